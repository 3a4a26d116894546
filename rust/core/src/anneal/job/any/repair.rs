//! Reading a timetable without conflicts off a state.
//!
//! As for a classic shop, the starts are read as an order, and the operations are placed one by
//! one.
//!
//! Invariant: the result keeps every rule but perhaps a hard date, and `run` says if it does not.

use super::state::State;
use crate::model::Time;
use crate::timeline::{Reach, Timeline, Timetable};

/// Keeps the machines, orders the operations by their midpoints, and shifts each left into the first
/// gap that holds it. It is one pass, and compares no schedules.
pub struct Repair<'a> {
    pub table: Timetable,
    /// By operation: its midpoint and its end, raised to those of all that it waits for.
    keys: Vec<(Time, Time)>,
    /// Kept sorted, since a sweep changes little.
    order: Vec<usize>,
    timeline: Timeline<'a>,
    /// Whether no operation overtook another in the last run.
    pub keeps_orders: bool,
}

impl<'a> Repair<'a> {
    pub fn new(state: &State<'a>) -> Self {
        let (order, table) = (state.plant.ranked.clone(), state.table.clone());
        let timeline = Timeline::new(state.plant, Reach::END);
        Self { table, keys: vec![(0, 0); order.len()], order, timeline, keeps_orders: true }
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
        self.timeline.clear();
        self.timeline.reach.last = overtaken;
        self.order.iter().all(|&op| {
            let fit = self.timeline.fit(op, sample.modes[op], 0);
            self.timeline.book(op, fit.placement);
            self.table.runs[op] = fit.placement.run();
            self.keeps_orders &= !fit.overtakes;
            fit.is_in_time()
        })
    }

    /// Whether the `sample` that was last run is a valid schedule as it stands.
    pub fn was_valid(&mut self, sample: &Timetable) -> bool {
        self.timeline.clear();
        self.timeline.reach = Reach::END;
        self.order.iter().all(|&op| {
            let fit = self.timeline.fit(op, sample.modes[op], sample.runs[op].0);
            self.timeline.book(op, fit.placement);
            fit.placement.run() == sample.runs[op] && fit.is_in_time()
        })
    }
}
