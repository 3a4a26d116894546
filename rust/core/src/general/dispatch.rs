//! First schedules by priority rules, in the serial scheme: the most urgent operation that is ready
//! goes into the earliest gap of the machine that finishes it soonest.
//!
//! Operations with a fixed start have their places kept for them. Nothing else makes a rule meet a
//! deadline, so a timetable may still be too late somewhere.
//!
//! Invariant: what is placed keeps every other rule, and is never moved again.
//!
//! Source: Kolisch (1996).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::aim::Aim;
use super::calendar::NEVER;
use super::line::{Line, Slot};
use super::plant::{Mode, Plant};
use super::priorities;
use super::timing::Timetable;
use crate::control::Stop;
use crate::model::Time;

/// Rules are tried until they have weighed about this many modes, which keeps dispatching within a
/// few tenths of a second wherever one pass allows it.
const PLACEMENTS: usize = 400_000;
/// The gaps that are tried from an operation's ready time on, and then again at the machine's end.
const MAX_GAPS: usize = 192;
/// The operations that are placed between two looks at the clock.
const POLL: usize = 1024;

/// An operation with its mode and its start.
pub type Pin = (usize, Mode, Time);

/// The timetables of some rules, the most promising first. The `pins`, in the order that they run,
/// keep their places. The first rule is carried through whatever `stop` says, though in haste where
/// one pass is too much.
pub fn dispatch<'a>(
    aim: &'a Aim,
    pins: &'a [Pin],
    stop: &'a Stop,
) -> impl Iterator<Item = Timetable> {
    let tried = (PLACEMENTS / aim.plant.modes.len()).max(1);
    let rules = priorities::rules(aim).take(tried).enumerate();
    rules.map_while(|(index, rule)| {
        let pace = || match stop.is_due() {
            true if index > 0 => Pace::Stopped,
            true if aim.plant.modes.len() > PLACEMENTS => Pace::Hasty,
            _ => Pace::Careful,
        };
        Booking::new(aim.plant, pins).fill(&rule, pace)
    })
}

/// The timetable of one rule.
pub fn dispatch_by(plant: &Plant, rule: &priorities::Rule) -> Timetable {
    Booking::new(plant, &[]).fill(rule, || Pace::Careful).expect("nothing stops it")
}

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Careful,
    /// Of machines that are alike, only the one that is free soonest is tried.
    Hasty,
    Stopped,
}

/// The operations that have been placed so far.
struct Booking<'a> {
    plant: &'a Plant<'a>,
    /// By machine, in order of time.
    lines: Vec<Vec<Slot>>,
    slots: Vec<Option<Slot>>,
    pace: Pace,
}

impl<'a> Booking<'a> {
    fn new(plant: &'a Plant<'a>, pins: &[Pin]) -> Self {
        let lines = vec![Vec::new(); plant.stations.len()];
        let mut booking =
            Self { plant, lines, slots: vec![None; plant.num_operations()], pace: Pace::Careful };
        for &(op, mode, start) in pins {
            let end = plant.station(mode).calendar.run(start, mode.duration).1;
            booking.book(booking.lines[mode.machine as usize].len(), Slot { op, mode, start, end });
        }
        let is_open = |&op: &usize| plant.steps[op].start_by < NEVER && booking.slots[op].is_none();
        let mut fixed: Vec<_> = plant.ranked.iter().copied().filter(is_open).collect();
        fixed.sort_by_key(|&op| (plant.modes_of(op).len(), plant.steps[op].start_by));
        for op in fixed {
            let (position, slot) = booking.best_slot(op, plant.steps[op].start_by, 0.0);
            booking.book(position, slot);
        }
        booking
    }

    fn fill(mut self, rule: &priorities::Rule, pace: impl Fn() -> Pace) -> Option<Timetable> {
        let plant = self.plant;
        let ops = 0..plant.num_operations();
        let mut waits: Vec<_> = ops.clone().map(|op| plant.predecessors(op).count()).collect();
        let entry = |op: usize| Reverse((rule.keys[op], op));
        let mut queue: BinaryHeap<_> = ops.filter(|&op| waits[op] == 0).map(entry).collect();
        for placed in 0..plant.num_operations() {
            self.pace = if placed % POLL == 0 { pace() } else { self.pace };
            let Reverse((_, op)) = queue.pop().filter(|_| self.pace != Pace::Stopped)?;
            let ready = plant.ready(op, |other| self.slots[other].map_or(0, |slot| slot.end));
            if let Some(missed) = self.slots[op].take_if(|slot| slot.start < ready) {
                self.lines[missed.mode.machine as usize].retain(|slot| slot.op != op);
            }
            if self.slots[op].is_none() {
                let (position, slot) = self.best_slot(op, ready, rule.thrift);
                self.book(position, slot);
            }
            for next in plant.successors(op) {
                waits[next] -= 1;
                queue.extend((waits[next] == 0).then(|| entry(next)));
            }
        }
        let (modes, runs) = self.slots.iter().flatten().map(|s| (s.mode, (s.start, s.end))).unzip();
        Some(Timetable { modes, runs }.left_shifted(plant))
    }

    fn book(&mut self, position: usize, slot: Slot) {
        self.lines[slot.mode.machine as usize].insert(position, slot);
        self.slots[slot.op] = Some(slot);
    }

    /// The slot with the least excess, then the least end plus `thrift` times the machine's time.
    fn best_slot(&self, op: usize, ready: Time, thrift: f64) -> (usize, Slot) {
        let (plant, mut best) = (self.plant, None::<((Time, Time), (usize, Slot))>);
        for alike in plant.like_modes(op) {
            let (duration, calendar) = (alike[0].duration, &plant.station(alike[0]).calendar);
            let soonest = std::cell::LazyCell::new(|| calendar.run(ready, duration).1);
            let free_from = |mode: &&Mode| self.line(**mode).1.last().map(|slot| slot.end);
            let freest = (self.pace == Pace::Hasty).then(|| alike.iter().min_by_key(free_from));
            for &mode in freest.flatten().map_or(alike, std::slice::from_ref) {
                // Beside a slot with no excess, another must end before this to be better.
                let to_beat = best.and_then(|((excess, end), _)| (excess == 0).then_some(end));
                let end_by =
                    to_beat.map_or(Time::MAX, |end| end - (thrift * duration as f64) as Time);
                if to_beat.is_some() && *soonest >= end_by {
                    break;
                }
                let Some((position, slot)) = self.earliest_slot(op, mode, ready, end_by) else {
                    continue;
                };
                let class = self.line(mode).before(position).class;
                let used = duration + plant.station(mode).changeover(class, mode.class);
                let excess = plant.excess(op, mode, (slot.start, slot.end));
                let score = (excess, slot.end + (thrift * used as f64) as Time);
                if best.is_none_or(|(least, _)| score < least) {
                    best = Some((score, (position, slot)));
                }
            }
        }
        best.expect("every operation has a mode").1
    }

    fn line(&self, mode: Mode) -> Line<'_> {
        Line(self.plant, &self.lines[mode.machine as usize])
    }

    /// Gaps are tried only while the slot could end before `end_by`. `None` if none is that early.
    fn earliest_slot(
        &self,
        op: usize,
        mode: Mode,
        ready: Time,
        end_by: Time,
    ) -> Option<(usize, Slot)> {
        let line = self.line(mode);
        let (first, count) = (line.first_open(mode, ready), line.1.len());
        let is_early = |&gap: &usize| gap == 0 || line.1[gap - 1].end + mode.duration < end_by;
        let near = first..count.min(first + MAX_GAPS);
        let far = near.end.max(count.saturating_sub(MAX_GAPS))..count;
        is_early(&first).then(|| line.fit(op, mode, ready, near.chain(far).take_while(is_early)))
    }
}
