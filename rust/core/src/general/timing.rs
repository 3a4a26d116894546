//! Timing given machine orders, and reading those orders off a schedule.

use super::plant::{Before, Mode, Plant};
use crate::heuristic::Arrangement;
use crate::model::{Cost, Schedule, Time};

/// A mode, a start and an end for each operation.
#[derive(Clone)]
pub struct Timetable {
    pub modes: Vec<Mode>,
    pub runs: Vec<(Time, Time)>,
}

impl Timetable {
    /// The timetable of a valid schedule.
    pub fn of(plant: &Plant, schedule: &Schedule) -> Self {
        let mode = |op: usize| match schedule.machines.get(op) {
            Some(&machine) => plant.mode_on(op, machine).expect("the schedule is valid"),
            None => plant.modes_of(op)[0],
        };
        let modes: Vec<_> = (0..plant.num_operations()).map(mode).collect();
        let run = |(&mode, &start)| plant.station(mode).calendar.run(start, mode.duration);
        Self { runs: modes.iter().zip(&schedule.starts).map(run).collect(), modes }
    }

    /// Starts everything as early as an arrangement allows.
    pub fn arranged(plant: &Plant, Arrangement { order, machines }: &Arrangement) -> Self {
        let mode = |(op, &machine)| plant.mode_on(op, machine).expect("it can run there");
        Self::untimed(machines.iter().enumerate().map(mode).collect()).timed_in(plant, order)
    }

    pub fn untimed(modes: Vec<Mode>) -> Self {
        Self { runs: vec![(0, 0); modes.len()], modes }
    }

    pub fn arrangement(&self, plant: &Plant) -> Arrangement {
        Arrangement {
            order: self.compact_order(plant),
            machines: self.modes.iter().map(|mode| mode.machine).collect(),
        }
    }

    /// The operations in the order that they run, which respects every job and machine.
    pub fn order(&self, plant: &Plant) -> Vec<usize> {
        let mut order = plant.ranked.clone();
        order.sort_by_key(|&op| self.runs[op]);
        order
    }

    /// The same in half the memory, as the local searches keep it.
    pub fn compact_order(&self, plant: &Plant) -> Vec<u32> {
        self.order(plant).into_iter().map(|op| op as u32).collect()
    }

    /// Keeps the machines and their orders, and starts everything as early as those allow. No
    /// operation leaves or passes its home.
    pub fn left_shifted(self, plant: &Plant) -> Self {
        let order = self.compact_order(plant);
        self.timed_in(plant, &order)
    }

    /// The same for the machine orders of `order`, which has each operation after those that it
    /// waits for.
    pub fn timed_in(mut self, plant: &Plant, order: &[u32]) -> Self {
        let mut last = vec![Before::NOTHING; plant.stations.len()];
        for op in order.iter().map(|&op| op as usize) {
            let (mode, ready) = (self.modes[op], plant.ready(op, |other| self.runs[other].1));
            let ready = ready.max(plant.hold(op, mode, self.runs[op].0));
            let last = &mut last[mode.machine as usize];
            self.runs[op] = plant.place(op, mode, ready, *last);
            *last = plant.before(op, mode, self.runs[op].1);
        }
        self
    }

    /// When the operation's job can go on, or is complete.
    #[inline]
    pub fn done(&self, plant: &Plant, op: usize) -> Time {
        self.runs[op].1 + plant.steps[op].lag
    }

    pub fn completions(&self, plant: &Plant) -> Vec<Time> {
        let completion = |job| plant.of_job(job).last().map_or(0, |op| self.done(plant, op));
        (0..plant.num_jobs()).map(completion).collect()
    }

    pub fn makespan(&self, plant: &Plant) -> Time {
        plant.last_operations().map(|op| self.done(plant, op)).max().unwrap_or(0)
    }

    /// How many operations are away from their homes.
    pub fn moves(&self, plant: &Plant) -> Cost {
        let has_moved = |&op: &usize| plant.has_moved(op, self.modes[op], self.runs[op].0);
        (0..self.runs.len()).filter(has_moved).count() as Cost
    }

    /// The sum of [`Plant::excess`]. A left-shifted timetable is valid exactly if this is 0.
    pub fn excess(&self, plant: &Plant) -> i128 {
        let excess = |op| i128::from(plant.excess(op, self.modes[op], self.runs[op]));
        (0..self.runs.len()).map(excess).sum()
    }

    pub fn schedule(&self, plant: &Plant) -> Schedule {
        Schedule {
            starts: self.runs.iter().map(|run| run.0).collect(),
            machines: self.modes.iter().map(|mode| mode.machine).collect(),
            makespan: self.makespan(plant),
        }
    }

    /// By operation: the one before it on its machine.
    fn machine_predecessors(&self, plant: &Plant) -> Vec<Option<usize>> {
        let mut last = vec![None; plant.stations.len()];
        let mut previous = vec![None; self.runs.len()];
        for op in self.order(plant) {
            previous[op] = last[self.modes[op].machine as usize].replace(op);
        }
        previous
    }

    /// A chain of operations that is complete at the makespan, in which each starts as soon as the
    /// one before lets it.
    pub fn critical_path(&self, plant: &Plant) -> Vec<usize> {
        let previous = self.machine_predecessors(plant);
        let last = plant.last_operations().max_by_key(|&op| self.done(plant, op));
        let cause = |&op: &usize| {
            let (mode, run) = (self.modes[op], self.runs[op]);
            let on_machine = previous[op].map(|other| {
                let before = plant.before(other, self.modes[other], self.runs[other].1);
                (plant.machine_ready(op, mode, before), other)
            });
            let in_job = plant.predecessors(op).map(|other| (self.done(plant, other), other));
            let (ready, other) = in_job.chain(on_machine).max_by_key(|&(ready, _)| ready)?;
            (plant.station(mode).calendar.run(ready, mode.duration) == run).then_some(other)
        };
        let mut path: Vec<_> = std::iter::successors(last, cause).collect();
        path.reverse();
        path
    }

    /// By operation: the changeover before it, and the latest time at which that can begin.
    pub fn changeovers(&self, plant: &Plant) -> Vec<(Time, Time)> {
        let changeover = |(op, previous): (usize, Option<usize>)| {
            let (station, start) = (plant.station(self.modes[op]), self.runs[op].0);
            let from = previous.map_or(Before::NOTHING.class, |other| self.modes[other].class);
            let time = station.changeover(from, self.modes[op].class);
            (time, station.calendar.resumes(station.calendar.worked(start) - time))
        };
        self.machine_predecessors(plant).into_iter().enumerate().map(changeover).collect()
    }
}
