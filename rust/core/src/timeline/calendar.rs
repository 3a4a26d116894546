//! A machine's working time, and the two clocks that it gives: the wall clock, and the working
//! clock, which stands still during time off. On the working clock an operation always takes just
//! its duration.

use std::sync::Arc;

use crate::model::{MachineRules, Time};

/// Later than any time of a schedule, and small enough to add to.
pub const NEVER: Time = 1 << 60;
/// Buckets of the index for each stretch. More make a lookup shorter, and the index larger.
const BUCKETS_PER_STRETCH: usize = 16;

/// A stretch of working time.
#[derive(Clone, Copy)]
struct Stretch {
    begin: Time,
    end: Time,
    /// The working time before it.
    worked: Time,
}

impl Stretch {
    #[inline]
    fn length(&self) -> Time {
        self.end - self.begin
    }

    /// The working clock at a time within it, or in the break before it.
    #[inline]
    fn clock(&self, time: Time) -> Time {
        self.worked + (time - self.begin).max(0)
    }
}

fn nearest_longer(stretches: &[Stretch]) -> Vec<[Option<u32>; 2]> {
    let (mut longer, count) = (vec![[None; 2]; stretches.len()], stretches.len());
    for side in 0..2 {
        let mut falling: Vec<usize> = Vec::new();
        for at in (0..count).map(|at| if side == 0 { at } else { count - 1 - at }) {
            while falling
                .pop_if(|other| stretches[*other].length() <= stretches[at].length())
                .is_some()
            {}
            longer[at][side] = falling.last().map(|&other| other as u32);
            falling.push(at);
        }
    }
    longer
}

/// Its copies share their memory.
#[derive(Clone)]
pub struct Calendar {
    /// The last never ends, even if the machine closes: what runs past that is timed, and faulted.
    stretches: Arc<[Stretch]>,
    /// By time, shifted right by `shift`: the first stretch that ends after the bucket begins.
    index: Arc<[u32]>,
    shift: u32,
    /// By stretch, on an unbroken machine: the nearest longer one before it, if any, and after it.
    longer: Arc<[[Option<u32>; 2]]>,
    unbroken: bool,
    is_plain: bool,
    /// When it goes off for good, or [`NEVER`].
    pub closes: Time,
}

impl Calendar {
    pub fn new(rules: &MachineRules) -> Self {
        let (mut stretches, mut closes) = (Vec::new(), NEVER);
        let (mut begin, mut worked) = (0, 0);
        for &(from, until) in &rules.off {
            let Some(until) = until else {
                closes = from;
                break;
            };
            stretches.extend((from > begin).then_some(Stretch { begin, end: from, worked }));
            (begin, worked) = (until, worked + from - begin);
        }
        stretches.push(Stretch { begin, end: NEVER, worked });
        let buckets = BUCKETS_PER_STRETCH * stretches.len();
        let shift = (begin as u64 / buckets as u64 + 1).next_power_of_two().ilog2();
        let mut passed = 0;
        let first = |bucket: Time| {
            passed += stretches[passed..].iter().take_while(|s| s.end <= bucket << shift).count();
            passed as u32
        };
        let index = (0..=(begin >> shift) + 1).map(first).collect();
        let is_plain = begin == 0 && closes == NEVER;
        let longer = if rules.unbroken { nearest_longer(&stretches) } else { Vec::new() };
        let (stretches, longer) = (stretches.into(), longer.into());
        Self { stretches, index, shift, longer, unbroken: rules.unbroken, is_plain, closes }
    }

    /// Whether it is never off.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// Whether an operation must lie within one stretch of working time.
    #[inline]
    pub fn is_unbroken(&self) -> bool {
        self.unbroken
    }

    /// The first stretch that ends after `time`, which is not negative.
    #[inline]
    fn at(&self, time: Time) -> usize {
        let Some(&first) = self.index.get((time >> self.shift) as usize) else {
            return self.stretches.len() - 1;
        };
        let first = first as usize;
        if time < self.stretches[first].end {
            return first;
        }
        let last =
            self.index.get((time >> self.shift) as usize + 1).map_or(first, |&at| at as usize);
        first + self.stretches[first..last].partition_point(|stretch| stretch.end <= time)
    }

    /// The working clock at a time of the wall clock.
    #[inline]
    pub fn worked(&self, time: Time) -> Time {
        self.stretches[self.at(time.max(0))].clock(time)
    }

    /// The working clock at a time that is not negative, whether it runs then, and for how many
    /// ticks that stays so.
    #[inline]
    pub fn phase(&self, time: Time) -> (Time, bool, Time) {
        let stretch = self.stretches[self.at(time)];
        let runs = time >= stretch.begin;
        (stretch.clock(time), runs, if runs { stretch.end } else { stretch.begin } - time)
    }

    /// The first working time from `time` on, which is not negative, and until when it lasts. Both
    /// are [`NEVER`] once it has closed.
    #[inline]
    pub fn stretch(&self, time: Time) -> (Time, Time) {
        let stretch = self.stretches[self.at(time)];
        let from = time.max(stretch.begin);
        if from < self.closes { (from, stretch.end.min(self.closes)) } else { (NEVER, NEVER) }
    }

    /// The time at which the working clock goes on from `worked`.
    #[inline]
    pub fn resumes(&self, worked: Time) -> Time {
        let next = self.stretches.partition_point(|stretch| stretch.worked <= worked);
        let stretch = self.stretches[next.max(1) - 1];
        stretch.begin + worked - stretch.worked
    }

    /// The time by which there has been `work` of working time since `time`.
    #[inline]
    pub fn after_work(&self, time: Time, work: Time) -> Time {
        if work == 0 { time } else { self.pausing(self.at(time), time, work).1 }
    }

    /// The earliest start from `ready` on for an operation of `duration`, and its end.
    #[inline(always)]
    pub fn run(&self, ready: Time, duration: Time) -> (Time, Time) {
        let first = if self.stretches.len() == 1 { 0 } else { self.at(ready) };
        let start = ready.max(self.stretches[first].begin);
        if start + duration <= self.stretches[first].end {
            return (start, start + duration);
        }
        self.run_past(first, ready, duration)
    }

    /// The same for rising times, which is quicker, with the working clock at each start.
    #[inline(always)]
    pub fn runs(&self, ready: &[Time], duration: Time) -> impl Iterator<Item = [Time; 3]> {
        let mut at = ready.first().map_or(0, |&time| self.at(time));
        ready.iter().map(move |&time| {
            while self.stretches[at].end <= time {
                at += 1;
            }
            let stretch = self.stretches[at];
            let start = time.max(stretch.begin);
            if start + duration <= stretch.end {
                return [start, start + duration, stretch.worked + start - stretch.begin];
            }
            let (start, end) = self.run_past(at, time, duration);
            [start, end, self.worked(start)]
        })
    }

    /// The same for an operation that reaches past the `first` stretch that is open to it.
    fn run_past(&self, first: usize, ready: Time, duration: Time) -> (Time, Time) {
        if !self.unbroken {
            return self.pausing(first, ready, duration);
        }
        let start = self.next_with_room(first, 1, duration).map_or(NEVER, |stretch| stretch.begin);
        (start, start + duration)
    }

    /// The nearest stretch before (`side` 0) or after (1) the one `at` that holds `duration`. It
    /// passes only over ever longer ones, so over as many as there are lengths of shifts.
    fn next_with_room(&self, at: usize, side: usize, duration: Time) -> Option<Stretch> {
        let mut at = (at + 2 * side).checked_sub(1)?;
        while self.stretches.get(at)?.length() < duration {
            at = self.longer[at][side]? as usize;
        }
        Some(self.stretches[at])
    }

    #[inline]
    fn pausing(&self, at: usize, ready: Time, duration: Time) -> (Time, Time) {
        let (first, start) = (self.stretches[at], ready.max(self.stretches[at].begin));
        let done = first.worked + start - first.begin + duration;
        let is_short = |stretch: &Stretch| stretch.worked + stretch.length() < done;
        let near = self.stretches[at..].iter().take(2).find(|stretch| !is_short(stretch));
        let last = near.unwrap_or_else(|| {
            &self.stretches[self.stretches.partition_point(is_short).min(self.stretches.len() - 1)]
        });
        (start, last.begin + done - last.worked)
    }

    /// The latest start, up to `start_by`, that lets an operation of `duration` end by `end_by`.
    pub fn latest_start(&self, start_by: Time, end_by: Time, duration: Time) -> Option<Time> {
        let start_by = start_by.min(end_by).min(self.closes - 1);
        let worked = Time::min(
            self.worked(start_by + 1) - 1,
            self.worked(end_by.min(self.closes)) - duration,
        );
        let start = (worked >= 0).then(|| self.resumes(worked))?;
        if !self.unbroken {
            return Some(start);
        }
        let (at, length) = (self.at(start), duration.max(1));
        let within = start.min(self.stretches[at].end - length);
        if within >= self.stretches[at].begin {
            return Some(within);
        }
        self.next_with_room(at, 0, length).map(|stretch| stretch.end - length)
    }

    /// How far an operation reaches past the time when the machine goes off for good.
    #[inline]
    pub fn overrun(&self, start: Time, end: Time) -> Time {
        (end.max(start + 1) - self.closes).max(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn calendar(unbroken: bool) -> Calendar {
        let off = vec![(0, Some(2)), (5, Some(9)), (11, Some(12)), (20, None)];
        Calendar::new(&MachineRules { off, unbroken, ..MachineRules::default() })
    }

    #[test]
    fn an_operation_pauses_over_breaks_or_waits_for_a_stretch() {
        assert_eq!(calendar(false).run(0, 3), (2, 5));
        assert_eq!(calendar(false).run(4, 4), (4, 13));
        assert_eq!(calendar(false).run(5, 0), (9, 9));
        assert_eq!(calendar(true).run(3, 3), (12, 15));
        assert_eq!(calendar(true).after_work(3, 3), 10);
    }

    #[test]
    fn lookups_in_a_long_ragged_calendar_match_a_walk_through_its_ticks() {
        use rand::Rng;

        let mut random = crate::random_stream(0, 0);
        let works: Vec<bool> =
            (0..600).map(|tick| tick >= 400 || random.random_bool(0.8)).collect();
        let idle = (0..).zip(&works).filter(|&(_, works)| !works);
        let off: Vec<_> = idle.map(|(tick, _)| (tick, Some(tick + 1))).collect();
        for (unbroken, duration) in (0..50).map(|case| (case % 2 == 0, 1 + case / 2)) {
            let rules = MachineRules { off: off.clone(), unbroken, ..MachineRules::default() };
            let run_at = |start: Time| {
                let end = (start..).filter(|&t| works[t as usize]).nth(duration as usize - 1)? + 1;
                (works[start as usize] && (!unbroken || end == start + duration))
                    .then_some((start, end))
            };
            let calendar = Calendar::new(&rules);
            for time in 0..450 {
                assert_eq!(Some(calendar.run(time, duration)), (time..).find_map(run_at));
                let latest = (0..=time).rev().find_map(run_at).map(|run| run.0);
                assert_eq!(calendar.latest_start(time, NEVER, duration), latest);
            }
        }
    }

    #[test]
    fn runs_for_rising_times_are_those_of_each() {
        let times: Vec<_> = (0..24).collect();
        for (calendar, duration) in (0..10).map(|case| (calendar(case % 2 == 0), case / 2)) {
            for (&time, [start, end, worked]) in times.iter().zip(calendar.runs(&times, duration)) {
                assert_eq!((start, end), calendar.run(time, duration));
                assert_eq!(worked, calendar.worked(start));
            }
        }
    }

    #[test]
    fn the_latest_start_is_the_last_that_running_forwards_allows() {
        for calendar in [calendar(false), calendar(true)] {
            for (start_by, end_by, duration) in
                (-1..24).flat_map(|s| (-1..24).flat_map(move |e| (0..5).map(move |d| (s, e, d))))
            {
                let expected = (0..=start_by).rev().find(|&start| {
                    let (from, end) = calendar.run(start, duration);
                    from == start && end <= end_by && calendar.overrun(start, end) == 0
                });
                assert_eq!(calendar.latest_start(start_by, end_by, duration), expected);
            }
        }
    }
}
