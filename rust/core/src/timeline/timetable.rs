//! A whole plan at rest, and the passes that go through it in order on a timeline.

use super::{Blocker, Crew, Fit, Mode, Placement, Plant, Reach, Timeline};
use crate::model::{Cost, Schedule, Time};

/// A mode, a start and an end for each operation.
#[derive(Clone)]
pub struct Timetable {
    pub modes: Vec<Mode>,
    pub runs: Vec<(Time, Time)>,
    /// Empty in a shop without a supply.
    pub crews: Vec<Crew>,
}

impl Timetable {
    /// The timetable of a valid schedule.
    pub fn of(plant: &Plant, schedule: &Schedule) -> Self {
        let mode = |op: usize| match schedule.machines.get(op) {
            Some(&machine) => plant.mode_on(op, machine).expect("the schedule is valid"),
            None => plant.modes_of(op)[0],
        };
        let modes: Vec<_> = (0..plant.num_operations()).map(mode).collect();
        if plant.supply.is_some() {
            let placed = modes.into_iter().enumerate().map(|(op, mode)| {
                let crew = plant.crew(op, mode.machine, schedule.resources_of(op));
                let way = plant.way(op, mode, crew.expect("the schedule is valid"));
                (way.mode, (schedule.starts[op], way.at(schedule.starts[op]).end), way.crew)
            });
            let (modes, runs, crews) = placed.collect();
            return Self { modes, runs, crews };
        }
        let run = |(&mode, &start)| plant.station(mode).calendar.run(start, mode.duration);
        Self {
            runs: modes.iter().zip(&schedule.starts).map(run).collect(),
            modes,
            crews: Vec::new(),
        }
    }

    pub fn untimed(modes: Vec<Mode>) -> Self {
        Self { runs: vec![(0, 0); modes.len()], modes, crews: Vec::new() }
    }

    #[inline]
    pub fn placement(&self, plant: &Plant, op: usize) -> Placement {
        let crew = self.crews.get(op).copied().unwrap_or(0);
        Placement { crew, ..Placement::new(plant, self.modes[op], self.runs[op]) }
    }

    #[inline]
    pub fn set(&mut self, op: usize, placement: Placement) {
        (self.modes[op], self.runs[op]) = (placement.mode, placement.run());
        if let Some(crew) = self.crews.get_mut(op) {
            *crew = placement.crew;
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
        if plant.supply.is_some() {
            return self.compacted(plant, order);
        }
        let mut timeline = Timeline::new(plant, Reach::END);
        for op in order.iter().map(|&op| op as usize) {
            let (mode, start) = (self.modes[op], self.runs[op].0);
            let placement = timeline.fit(op, mode, plant.hold(op, mode, start)).placement;
            timeline.book(op, placement);
            self.runs[op] = placement.run();
        }
        self
    }

    /// Keeps the machines and their orders, and starts the `last` operations of [`Self::order`] as
    /// late as those allow. `limits` gives the latest start and end of each. `None` if one would
    /// have to start before time 0.
    pub fn right_shifted(
        &self,
        plant: &Plant,
        last: &[usize],
        limits: impl Fn(usize) -> (Time, Time),
    ) -> Option<Self> {
        let (mut timeline, mut shifted) = (Timeline::of(plant, self, Reach::END), self.clone());
        let mut behind = vec![None; plant.stations.len()];
        for &op in last.iter().rev() {
            let (next, (start_by, end_by)) =
                (behind[self.modes[op].machine as usize].replace(op), limits(op));
            timeline.placements[op] = timeline.latest(op, next, start_by, end_by)?;
            shifted.runs[op] = timeline.placements[op].run();
        }
        Some(shifted)
    }

    /// With everything as late as it can be without delaying the makespan. Fixed starts and
    /// deadlines do not count: they hold an operation, not the makespan.
    pub fn latest(&self, plant: &Plant) -> Self {
        let makespan = self.makespan(plant);
        let limits = |op: usize| (makespan, makespan - plant.steps[op].lag);
        self.right_shifted(plant, &self.order(plant), limits).expect("it fits as it stands")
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
        let resources =
            |(op, &crew): (usize, &Crew)| plant.resources(op, self.modes[op], crew).collect();
        let crews = if plant.problem.rules().resources.is_empty() { &[] } else { &self.crews[..] };
        Schedule {
            resources: crews.iter().enumerate().map(resources).collect(),
            starts: self.runs.iter().map(|run| run.0).collect(),
            machines: self.modes.iter().map(|mode| mode.machine).collect(),
            makespan: self.makespan(plant),
        }
    }

    /// By operation: what `read` makes of its earliest fit behind those that run before it, from
    /// its own start on if it `stays`.
    pub fn fits<T: Clone + Default>(
        &self,
        plant: &Plant,
        stays: bool,
        read: impl Fn(&Timeline, usize, Fit) -> T,
    ) -> Vec<T> {
        let (mut timeline, mut found) =
            (Timeline::new(plant, Reach::END), vec![T::default(); self.runs.len()]);
        for op in self.order(plant) {
            let own = self.placement(plant, op);
            found[op] =
                read(&timeline, op, timeline.refit(op, own, if stays { own.start } else { 0 }));
            timeline.book(op, own);
        }
        found
    }

    /// A chain of operations that is complete at the makespan, in which each starts as soon as the
    /// one before lets it.
    pub fn critical_path(&self, plant: &Plant) -> Vec<usize> {
        let causes = self.fits(plant, false, |timeline, op, fit| match fit.waits_for {
            _ if fit.placement.start != self.runs[op].0 => None,
            Blocker::Predecessor(other) | Blocker::Machine(Some(other)) => Some(other),
            Blocker::Resource(resource) => timeline.last_user(resource, self.runs[op].1 - 1),
            _ => None,
        });
        let last = plant.last_operations().max_by_key(|&op| self.done(plant, op));
        let mut path: Vec<_> = std::iter::successors(last, |&op| causes[op]).collect();
        path.reverse();
        path
    }

    /// By operation: the changeover before it, and the latest time at which that can begin. That of
    /// a load counts for its first operation.
    pub fn changeovers(&self, plant: &Plant) -> Vec<(Time, Time)> {
        self.fits(plant, true, |_, op, Fit { changeover, .. }| {
            let calendar = &plant.station(self.modes[op]).calendar;
            (changeover, calendar.resumes(calendar.worked(self.runs[op].0) - changeover))
        })
    }
}
