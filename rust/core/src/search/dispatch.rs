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

use super::{priorities, serial};
use crate::control::Stop;
use crate::model::Time;
use crate::timeline::{Chooser, Mode, NEVER, Placement, Plant, Reach, Score, Timeline, Timetable};

/// Rules are tried until they have weighed about this many modes, which keeps dispatching within a
/// few tenths of a second wherever one pass allows it.
const PLACEMENTS: usize = 400_000;
/// In a shop with a supply, a mode takes about this many times as long to weigh.
const SUPPLIED: usize = 4;
/// A longer reach fills more gaps of a long book, and takes longer.
pub const REACH: Reach = Reach { first: 192, last: 192 };
/// The operations that are placed between two looks at the clock.
const POLL: usize = 1024;

/// An operation that keeps its place.
pub type Pin = (usize, Placement);

/// The timetables of some rules, the most promising first. The first rule is carried through
/// whatever `stop` says, though in haste where one pass is too much. In a shop with a supply, a
/// rule may give none.
pub fn dispatch<'a>(
    score: &'a Score,
    pins: &'a [Pin],
    stop: &'a Stop,
) -> impl Iterator<Item = Timetable> {
    let effort = score.plant.modes.len() * if score.plant.supply.is_some() { SUPPLIED } else { 1 };
    let tried = (PLACEMENTS / effort).max(1);
    let rules = priorities::rules(score).take(tried).enumerate();
    let rules = rules.take_while(move |(index, _)| *index == 0 || !stop.is_due());
    rules.filter_map(move |(index, rule)| {
        let pace = || match stop.is_due() {
            true if index > 0 => Pace::Stopped,
            true if score.plant.modes.len() > PLACEMENTS => Pace::Hasty,
            _ => Pace::Careful,
        };
        if score.plant.supply.is_none() {
            return fill(score.plant, pins, &rule, pace);
        }
        let (mut timeline, stop) =
            (Timeline::new(score.plant, REACH), Some(stop).filter(|_| index > 0));
        let chooser = &mut Chooser { thrift: rule.thrift, ..Chooser::plain() };
        serial::fill(&mut timeline, pins, &(&rule, stop), chooser).then(|| timeline.timetable())
    })
}

impl serial::Guide for (&priorities::Rule, Option<&Stop>) {
    type Key = (Time, Time);

    fn key(&self, op: usize) -> Self::Key {
        self.0.keys[op]
    }

    fn is_stopped(&self) -> bool {
        self.1.is_some_and(Stop::is_due)
    }
}

/// The timetable of one rule.
pub fn dispatch_by(plant: &Plant, rule: &priorities::Rule) -> Timetable {
    fill(plant, &[], rule, || Pace::Careful).expect("nothing stops it")
}

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Careful,
    /// Of machines that are alike, only the one that is free soonest is tried.
    Hasty,
    Stopped,
}

fn fill(
    plant: &Plant,
    pins: &[Pin],
    rule: &priorities::Rule,
    ask_pace: impl Fn() -> Pace,
) -> Option<Timetable> {
    let (mut timeline, mut pace) = (Timeline::new(plant, REACH), Pace::Careful);
    pins.iter().for_each(|&(op, placement)| timeline.book(op, placement));
    let is_open = |&op: &usize| plant.steps[op].start_by < NEVER && !timeline.is_booked(op);
    let mut fixed: Vec<_> = plant.ranked.iter().copied().filter(is_open).collect();
    fixed.sort_by_key(|&op| (plant.modes_of(op).len(), plant.steps[op].start_by));
    for op in fixed {
        timeline.book(op, best_placement(&timeline, op, 0.0, pace));
    }
    let ops = 0..plant.num_operations();
    let mut waits: Vec<_> = ops.clone().map(|op| plant.predecessors(op).count()).collect();
    let entry = |op: usize| Reverse((rule.keys[op], op));
    let mut queue: BinaryHeap<_> = ops.filter(|&op| waits[op] == 0).map(entry).collect();
    for placed in 0..plant.num_operations() {
        pace = if placed % POLL == 0 { ask_pace() } else { pace };
        let Reverse((_, op)) = queue.pop().filter(|_| pace != Pace::Stopped)?;
        if timeline.is_booked(op) && timeline.placement(op).start < timeline.ready(op, 0).0 {
            timeline.unbook(op);
        }
        if !timeline.is_booked(op) {
            timeline.book(op, best_placement(&timeline, op, rule.thrift, pace));
        }
        for next in plant.successors(op) {
            waits[next] -= 1;
            queue.extend((waits[next] == 0).then(|| entry(next)));
        }
    }
    let timetable = timeline.timetable();
    drop(timeline);
    Some(timetable.left_shifted(plant))
}

/// The one with the least excess, then the least end plus `thrift` times the machine's time.
fn best_placement(timeline: &Timeline, op: usize, thrift: f64, pace: Pace) -> Placement {
    let (plant, mut best) = (timeline.plant, None::<((Time, Time), Placement)>);
    let ready = timeline.ready(op, 0).0;
    for alike in plant.like_modes(op) {
        let (duration, calendar) = (alike[0].duration, &plant.station(alike[0]).calendar);
        let soonest = std::cell::LazyCell::new(|| calendar.run(ready, duration).1);
        let free_from =
            |mode: &&Mode| timeline.last_on(mode.machine).map(|last| timeline.placement(last).end);
        let freest = (pace == Pace::Hasty).then(|| alike.iter().min_by_key(free_from));
        for &mode in freest.flatten().map_or(alike, std::slice::from_ref) {
            // Beside a placement with no excess, another must end before this to be better.
            let to_beat = best.and_then(|((excess, end), _)| (excess == 0).then_some(end));
            let end_by = to_beat.map_or(Time::MAX, |end| end - (thrift * duration as f64) as Time);
            if to_beat.is_some() && *soonest >= end_by {
                break;
            }
            let Some(fit) = timeline.fit_before(op, mode, ready, end_by) else { continue };
            let (own, used) = (fit.placement, duration + fit.changeover);
            let rating =
                (plant.excess(op, mode, own.run()), own.end + (thrift * used as f64) as Time);
            if best.is_none_or(|(least, _)| rating < least) {
                best = Some((rating, own));
            }
        }
    }
    best.expect("every operation has a mode").1
}
