//! Reading a timetable without conflicts off a state.
//!
//! As for a classic shop, the starts are read as an order, and the operations are placed one by
//! one.
//!
//! Invariant: the result keeps every rule but perhaps a hard date, and `run` says if it does not.

use super::state::State;
use crate::general::{Before, Line, Plant, Slot, Timetable};
use crate::model::Time;

/// Keeps the machines, orders the operations by their midpoints, and shifts each left into the first
/// gap that holds it. It is one pass, and compares no schedules.
pub struct Repair {
    pub table: Timetable,
    /// By operation: its midpoint and its end, raised to those of all that it waits for.
    keys: Vec<(Time, Time)>,
    /// Kept sorted, since a sweep changes little.
    order: Vec<usize>,
    lines: Vec<Vec<Slot>>,
    /// Whether no operation overtook another in the last run.
    pub keeps_orders: bool,
}

impl Repair {
    pub fn new(state: &State) -> Self {
        let (order, table) = (state.plant.ranked.clone(), state.table.clone());
        let lines = vec![Vec::new(); state.plant.stations.len()];
        Self { table, keys: vec![(0, 0); order.len()], order, lines, keeps_orders: true }
    }

    /// Returns whether `table` then keeps every hard date, and so is a valid schedule. With none
    /// `overtaken`, every machine keeps its order.
    pub fn run(&mut self, state: &State, overtaken: usize) -> bool {
        let (plant, sample, keys) = (state.plant, &state.table, &mut self.keys);
        for &op in &plant.ranked {
            let (mode, (start, end)) = (sample.modes[op], sample.runs[op]);
            let middle = plant.station(mode).calendar.after_work(start, mode.duration / 2);
            keys[op] =
                plant.predecessors(op).map(|other| keys[other]).fold((middle, end), Ord::max);
        }
        self.order.sort_by_key(|&op| (keys[op], plant.steps[op].rank));
        self.table.modes.clone_from(&sample.modes);
        self.keeps_orders = true;
        self.lines.iter_mut().for_each(Vec::clear);
        for &op in &self.order {
            let (mode, ready) =
                (sample.modes[op], plant.ready(op, |other| self.table.runs[other].1));
            let slots = &mut self.lines[mode.machine as usize];
            let line = Line(plant, slots);
            let first = line.first_open(mode, ready).max(slots.len().saturating_sub(overtaken));
            let (gap, slot) = line.fit(op, mode, ready, first..slots.len());
            self.table.runs[op] = (slot.start, slot.end);
            if plant.excess(op, mode, self.table.runs[op]) > 0 {
                return false;
            }
            self.keeps_orders &= gap == slots.len();
            slots.insert(gap, slot);
        }
        true
    }

    /// Whether the `sample` that was last run is a valid schedule as it stands.
    pub fn was_valid(&self, plant: &Plant, sample: &Timetable) -> bool {
        let mut last = vec![Before::NOTHING; self.lines.len()];
        self.order.iter().all(|&op| {
            let (mode, run) = (sample.modes[op], sample.runs[op]);
            let before = plant.before(op, mode, run.1);
            let before = std::mem::replace(&mut last[mode.machine as usize], before);
            let ready = plant.ready(op, |other| sample.runs[other].1);
            plant.place(op, mode, ready, before).0 <= run.0 && plant.excess(op, mode, run) == 0
        })
    }
}
