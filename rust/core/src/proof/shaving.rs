//! Narrowing the start times that a timespan leaves each mode of a general shop.
//!
//! These are the levels of [`Pruning`] for any shop. The first two follow each job along its
//! machines' calendars. The others run the root of the proof, without its search.
//!
//! Invariant: no start of a valid schedule within the timespan and the budget is lost.

use super::propagate::{Halt, Pruning, Windows};
use super::propagators::{Encoding, Propagators};
use crate::control::Stop;
use crate::model::{Cost, Time};
use crate::timeline::{OPENING, Plant, Score};

/// The first and the last start of each mode, by its number. A mode that is ruled out has its first
/// after its last. No start of a valid schedule that is complete by `timespan` is lost, unless that
/// schedule's sum is above `budget`. `None` where there is no such schedule. When `stop` is due,
/// returns what has been narrowed so far.
pub fn shave(
    score: &Score,
    timespan: Time,
    budget: Option<Cost>,
    pruning: Pruning,
    stop: &Stop,
) -> Option<Windows> {
    shave_within(score, None, timespan, budget, pruning, stop)
}

/// The same for the schedules in which each operation starts within its `given` window.
pub fn shave_within(
    score: &Score,
    given: Option<&Windows>,
    timespan: Time,
    budget: Option<Cost>,
    pruning: Pruning,
    stop: &Stop,
) -> Option<Windows> {
    let plant = score.plant;
    let mut limits = Limits::own(plant, timespan);
    if let Some(given) = given {
        for op in 0..plant.num_operations() {
            limits.ready[op] = limits.ready[op].max(given.earliest[op]);
            limits.start_by[op] = limits.start_by[op].min(given.latest[op]);
        }
    }
    if pruning != Pruning::None {
        limits.along_jobs(plant)?;
    }
    if matches!(pruning, Pruning::Icp | Pruning::Probe) {
        let budget = budget.filter(|_| score.is_sum());
        match limits.propagate(score, given, timespan, budget, pruning == Pruning::Probe, stop) {
            Err(Halt::Refuted) => return None,
            Ok(()) | Err(Halt::Stopped) => {}
        }
    }
    let mut windows = Windows { earliest: Vec::new(), latest: Vec::new() };
    for op in 0..plant.num_operations() {
        limits.windows(plant, op).flatten().next()?;
        for (first, last) in limits.windows(plant, op).map(|window| window.unwrap_or((1, 0))) {
            windows.earliest.push(first);
            windows.latest.push(last);
        }
    }
    Some(windows)
}

/// By operation, apart from `is_open`, which is by mode.
struct Limits {
    ready: Vec<Time>,
    start_by: Vec<Time>,
    end_by: Vec<Time>,
    is_open: Vec<bool>,
}

impl Limits {
    /// What each operation's own dates allow.
    fn own(plant: &Plant, timespan: Time) -> Self {
        let steps = plant.steps.iter();
        Self {
            ready: steps.clone().map(|step| step.earliest).collect(),
            start_by: steps.clone().map(|step| step.start_by).collect(),
            end_by: steps.map(|step| step.end_by.min(timespan - step.lag)).collect(),
            is_open: vec![true; plant.modes.len()],
        }
    }

    /// The first and last start of each mode of `op`, if it has any.
    fn windows(&self, plant: &Plant, op: usize) -> impl Iterator<Item = Option<(Time, Time)>> {
        plant.mode_numbers(op).map(move |number| {
            let (mode, station) = (plant.modes[number], plant.station(plant.modes[number]));
            let calendar = &station.calendar;
            let set_up = calendar.after_work(0, station.least_changeover(OPENING, mode.class));
            let first = calendar.run(self.ready[op].max(set_up), mode.duration).0;
            let last = calendar.latest_start(self.start_by[op], self.end_by[op], mode.duration)?;
            (self.is_open[number] && first <= last).then_some((first, last))
        })
    }

    /// Leaves room for what comes before and after each operation in its job, and in linked jobs.
    fn along_jobs(&mut self, plant: &Plant) -> Option<()> {
        for &op in &plant.ranked {
            let ends =
                self.windows(plant, op).zip(plant.modes_of(op)).filter_map(|(starts, &m)| {
                    Some(plant.station(m).calendar.run(starts?.0, m.duration).1)
                });
            let done = ends.min()? + plant.steps[op].lag;
            plant.successors(op).for_each(|next| self.ready[next] = self.ready[next].max(done));
        }
        for &op in plant.ranked.iter().rev() {
            let last = self.windows(plant, op).flatten().map(|starts| starts.1).max()?;
            for before in plant.predecessors(op) {
                self.end_by[before] = self.end_by[before].min(last - plant.steps[before].lag);
            }
        }
        Some(())
    }

    /// Takes over what the propagators of the complete search conclude at its root.
    fn propagate(
        &mut self,
        score: &Score,
        given: Option<&Windows>,
        timespan: Time,
        budget: Option<Cost>,
        probes: bool,
        stop: &Stop,
    ) -> Result<(), Halt> {
        let (plant, any) = (score.plant, Score::any_schedule(score.plant));
        let mut encoding = Encoding::until(if budget.is_some() { score } else { &any }, timespan);
        encoding.given = given;
        let engine =
            Propagators::new(&encoding, true).shaved(budget.unwrap_or(timespan), probes, stop)?;
        for op in 0..plant.num_operations() {
            self.ready[op] = self.ready[op].max(engine.earliest(op));
            self.start_by[op] = self.start_by[op].min(engine.latest(op));
            self.end_by[op] = self.end_by[op].min(encoding.end_by(&engine, op));
        }
        for (mode, is_open) in self.is_open.iter_mut().enumerate() {
            *is_open = encoding.is_possible(&engine, mode);
        }
        Ok(())
    }
}
