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
/// keep their places. The first rule is carried through whatever `stop` says.
pub fn dispatch<'a>(
    aim: &'a Aim,
    pins: &'a [Pin],
    stop: &'a Stop,
) -> impl Iterator<Item = Timetable> {
    let tried = (PLACEMENTS / aim.plant.modes.len()).max(1);
    let rules = priorities::rules(aim).take(tried).enumerate();
    rules.map_while(|(index, rule)| {
        Booking::new(aim.plant, pins).fill(&rule, || index > 0 && stop.is_due())
    })
}

/// The timetable of one rule.
pub fn dispatch_by(plant: &Plant, rule: &priorities::Rule) -> Timetable {
    Booking::new(plant, &[]).fill(rule, || false).expect("nothing stops it")
}

/// The operations that have been placed so far.
struct Booking<'a> {
    plant: &'a Plant<'a>,
    /// By machine, in order of time.
    lines: Vec<Vec<Slot>>,
    slots: Vec<Option<Slot>>,
}

impl<'a> Booking<'a> {
    fn new(plant: &'a Plant<'a>, pins: &[Pin]) -> Self {
        let lines = vec![Vec::new(); plant.stations.len()];
        let mut booking = Self { plant, lines, slots: vec![None; plant.num_operations()] };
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

    fn fill(mut self, rule: &priorities::Rule, is_due: impl Fn() -> bool) -> Option<Timetable> {
        let plant = self.plant;
        let ops = 0..plant.num_operations();
        let mut waits: Vec<_> = ops.clone().map(|op| plant.predecessors(op).count()).collect();
        let entry = |op: usize| Reverse((rule.keys[op], op));
        let mut queue: BinaryHeap<_> = ops.filter(|&op| waits[op] == 0).map(entry).collect();
        for placed in 0..plant.num_operations() {
            let Reverse((_, op)) = queue.pop().filter(|_| placed % POLL > 0 || !is_due())?;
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
        let slots = self.plant.modes_of(op).iter().map(|&mode| self.earliest_slot(op, mode, ready));
        let score = |&(position, Slot { mode, start, end, .. }): &(usize, Slot)| {
            let class = self.line(mode).before(position).class;
            let used = mode.duration + self.plant.station(mode).changeover(class, mode.class);
            (self.plant.excess(op, mode, (start, end)), end + (thrift * used as f64) as Time)
        };
        slots.min_by_key(score).expect("every operation has a mode")
    }

    fn line(&self, mode: Mode) -> Line<'_> {
        Line(self.plant, &self.lines[mode.machine as usize])
    }

    fn earliest_slot(&self, op: usize, mode: Mode, ready: Time) -> (usize, Slot) {
        let line = self.line(mode);
        let (first, count) = (line.first_open(mode, ready), line.1.len());
        let near = first..count.min(first + MAX_GAPS);
        let far = near.end.max(count.saturating_sub(MAX_GAPS))..count;
        line.fit(op, mode, ready, near.chain(far))
    }
}
