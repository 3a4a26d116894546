//! What an old plan has begun by some time, and the shop that is left.

use super::under_way::pin;
use crate::model::{Problem, ProblemError, Time};
use crate::timeline::{Blocker, Fit, Mode, NEVER, Place, Placement, Plant, Reach, Timeline};

/// The operations that have begun. With each, so has all that it waits for.
pub struct Past<'a> {
    timeline: Timeline<'a>,
    now: Time,
}

/// The operations that have not begun, as a shop of their own.
pub struct Remainder {
    pub problem: Problem,
    /// The numbers that its jobs and its operations have in the whole shop.
    pub jobs: Vec<usize>,
    pub operations: Vec<usize>,
}

impl<'a> Past<'a> {
    /// An operation has begun if its fixed start, or else its `old` place, lies before `now`, and
    /// the shop's rules allow that after the others that have. It keeps its crew. If the absence of
    /// one of those makes it miss its old `end`, and others could do all of it sooner, it begins anew.
    pub fn new(plant: &'a Plant<'a>, old: &[Option<Place>], ends: &[Time], now: Time) -> Self {
        let mut timeline = Timeline::new(plant, Reach::END);
        // The old machine comes first. Only the shop's own word puts begun work on another.
        let modes = |op: usize, is_free: bool| {
            let own = old[op].and_then(|place| plant.mode_on(op, place.machine));
            own.into_iter().chain(plant.modes_of(op).iter().copied().filter(move |_| is_free))
        };
        let claim = |&op: &usize| {
            let fixed = plant.problem.operation(op).start;
            let start = fixed.or(old[op].map(|place| place.start)).filter(|&start| start < now)?;
            Some((start, modes(op, fixed.is_some()).next()?.duration, op, fixed.is_some()))
        };
        let mut claims: Vec<_> = plant.ranked.iter().filter_map(claim).collect();
        claims.sort_by_key(|&(start, duration, ..)| (start, duration > 0));
        for (start, _, op, is_fixed) in claims {
            let is_due = plant.predecessors(op).all(|other| timeline.is_booked(other));
            let fit = |mode: Mode| match old[op].and_then(|place| place.crew).filter(|_| !is_fixed)
            {
                Some(crew) => {
                    timeline.refit(op, Placement { mode, crew, ..Placement::default() }, start)
                }
                None => timeline.fit(op, mode, start),
            };
            let stands = |fit: &Fit| {
                let is_late = !is_fixed && fit.placement.end > ends[op].max(now);
                fit.blocked_by != Some(Blocker::Closing)
                    && !(is_late && is_handed_over(plant, op, fit.placement, now))
            };
            let mut fits = modes(op, is_fixed).map(fit).filter(|fit| is_due && stands(fit));
            if let Some(fit) = fits.find(|fit| fit.placement.start == start) {
                drop(fits);
                timeline.book(op, fit.placement);
            }
        }
        Self { timeline, now }
    }

    pub fn placement(&self, op: usize) -> Option<Placement> {
        self.timeline.is_booked(op).then(|| self.timeline.placement(op))
    }

    /// A job whose last operation has begun, and ends too late for its deadline.
    pub fn overdue_job(&self) -> Option<usize> {
        let (plant, steps) = (self.timeline.plant, &self.timeline.plant.steps);
        let is_overdue =
            |&op: &usize| self.placement(op).is_some_and(|own| own.end > steps[op].end_by);
        plant.last_operations().find(is_overdue).map(|op| steps[op].job as usize)
    }

    /// The shop whose schedules are exactly the ways to go on; `None` if everything has begun. An
    /// error has the numbers of the whole shop.
    pub fn remainder(&self) -> Result<Option<Remainder>, ProblemError> {
        let (timeline, plant) = (&self.timeline, self.timeline.plant);
        if plant.supply.is_some() {
            return self.pinned();
        }
        let operations: Vec<_> =
            plant.ranked.iter().copied().filter(|&op| !timeline.is_booked(op)).collect();
        let is_first = |&op: &usize| plant.steps[op].opens_job || timeline.is_booked(op - 1);
        let firsts: Vec<_> = operations.iter().copied().filter(is_first).collect();
        if firsts.is_empty() {
            return Ok(None);
        }
        let problem = plant.problem.part(&operations, |rules| {
            for (job, &first) in rules.jobs.iter_mut().zip(&firsts) {
                let begun = plant
                    .predecessors(first)
                    .filter_map(|other| Some(self.placement(other)?.end + plant.steps[other].lag));
                job.release = begun.fold(job.release.max(self.now), Time::max);
            }
            // A machine is off until its last begun operation ends, and opens with that one's family.
            for (machine, number) in rules.machines.iter_mut().zip(0..) {
                let Some(last) = timeline.last_on(number) else { continue };
                machine.off.push((0, Some(timeline.placement(last).end)));
                let family = plant.problem.operation(last).family.as_deref();
                machine.changeovers = machine.changeovers.after(family);
            }
        })?;
        let jobs = firsts.iter().map(|&op| plant.steps[op].job as usize).collect();
        Ok(Some(Remainder { problem, jobs, operations }))
    }

    /// Begun work goes on holding people, tools and its place in a load, and has taken its material.
    /// So in a shop with a supply it stays, with its start, its machine and its crew fixed.
    fn pinned(&self) -> Result<Option<Remainder>, ProblemError> {
        let plant = self.timeline.plant;
        let operations: Vec<_> = (0..plant.num_operations()).collect();
        if operations.iter().all(|&op| self.timeline.is_booked(op)) {
            return Ok(None);
        }
        let problem = plant.problem.amended(|rules| {
            for (op, rules) in rules.operations.iter_mut().enumerate() {
                match self.placement(op) {
                    Some(own) => pin(plant, op, own, rules),
                    None => {
                        let demands = rules.demands.get_or_insert_default();
                        demands.release = demands.release.max(self.now);
                    }
                }
            }
        })?;
        Ok(Some(Remainder { problem, jobs: (0..plant.num_jobs()).collect(), operations }))
    }
}

fn is_handed_over(plant: &Plant, op: usize, own: Placement, now: Time) -> bool {
    plant.supply.is_some()
        && plant.way(op, own.mode, own.crew).absentee(now, own.end).is_some()
        && plant.alone(op, now, |_| (-NEVER, -NEVER)).1 < own.end
}
