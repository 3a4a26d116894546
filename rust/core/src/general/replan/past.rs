//! What an old plan has begun by some time, and the shop that is left.

use crate::general::plant::{Before, Mode, Place, Plant};
use crate::model::{Instance, JobRules, MachineRules, Problem, ProblemError, Rules, Time};

/// The operations that have begun. With each, so has all that it waits for.
pub struct Past<'a> {
    plant: &'a Plant<'a>,
    now: Time,
    /// By operation: its place and its end.
    pub runs: Vec<Option<(Place, Time)>>,
    /// By machine: its last such operation.
    last: Vec<Option<(usize, Before)>>,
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
    /// the shop's rules allow that after the others that have.
    pub fn new(plant: &'a Plant<'a>, old: &[Option<Place>], now: Time) -> Self {
        let (runs, last) = (vec![None; plant.num_operations()], vec![None; plant.stations.len()]);
        let mut past = Self { plant, now, runs, last };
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
            let mut runs = modes(op, is_fixed).filter_map(|mode| past.earliest(op, mode, start));
            if let Some((mode, run)) = runs.find(|(_, run)| run.0 == start) {
                drop(runs);
                past.add(op, mode, run);
            }
        }
        past
    }

    /// The earliest run from `time` on, if all that `op` waits for has begun.
    fn earliest(&self, op: usize, mode: Mode, time: Time) -> Option<(Mode, (Time, Time))> {
        let plant = self.plant;
        let before = self.last[mode.machine as usize].map_or(Before::NOTHING, |last| last.1);
        let run = plant.place(op, mode, time.max(plant.ready(op, |other| self.end(other))), before);
        let is_due = plant.predecessors(op).all(|other| self.runs[other].is_some());
        (is_due && plant.station(mode).calendar.overrun(run.0, run.1) == 0).then_some((mode, run))
    }

    fn add(&mut self, op: usize, mode: Mode, (start, end): (Time, Time)) {
        self.runs[op] = Some((Place { machine: mode.machine, start }, end));
        self.last[mode.machine as usize] = Some((op, self.plant.before(op, mode, end)));
    }

    /// 0 for an operation that has not begun.
    fn end(&self, op: usize) -> Time {
        self.runs[op].map_or(0, |run| run.1)
    }

    /// A job whose last operation has begun, and ends too late for its deadline.
    pub fn overdue_job(&self) -> Option<usize> {
        let steps = &self.plant.steps;
        let is_overdue = |&op: &usize| self.runs[op].is_some_and(|run| run.1 > steps[op].end_by);
        self.plant.last_operations().find(is_overdue).map(|op| steps[op].job as usize)
    }

    /// The shop whose schedules are exactly the ways to go on; `None` if everything has begun. An
    /// error has the numbers of the whole shop.
    pub fn remainder(&self) -> Result<Option<Remainder>, ProblemError> {
        let (plant, whole, routes) = (self.plant, self.plant.problem, self.plant.problem.routes());
        let open = |job: usize| plant.of_job(job).filter(|&op| self.runs[op].is_none());
        let is_open = |&job: &usize| open(job).next().is_some();
        let jobs: Vec<_> = whole.job_order().iter().copied().filter(is_open).collect();
        let mut numbers = vec![None; plant.num_jobs()];
        jobs.iter().enumerate().for_each(|(new, &job)| numbers[job] = Some(new));
        let job_rules = |&job: &usize| {
            let (own, first) = (whole.job(job), open(job).next().expect("the job is open"));
            let begun = plant.predecessors(first).filter(|&other| self.runs[other].is_some());
            let done = begun.map(|other| self.end(other) + plant.steps[other].lag);
            let after = own.after.iter().filter_map(|&leader| numbers[leader]).collect();
            JobRules { release: done.fold(own.release.max(self.now), Time::max), after, ..*own }
        };
        let operations: Vec<_> = jobs.iter().flat_map(|&job| open(job)).collect();
        let rules = Rules {
            operations: operations.iter().map(|&op| whole.operation(op).clone()).collect(),
            jobs: jobs.iter().map(job_rules).collect(),
            machines: (0..routes.num_machines()).map(|machine| self.rules_of(machine)).collect(),
        };
        if jobs.is_empty() {
            return Ok(None);
        }
        let route = |&job: &usize| open(job).map(|op| (routes.machine(op), routes.duration(op)));
        let routes = Instance::new(jobs.iter().map(route), routes.num_machines());
        match Problem::new(routes.expect("it is part of a shop"), rules, whole.unit_weight()) {
            Ok(problem) => Ok(Some(Remainder { problem, jobs, operations })),
            Err(ProblemError::FitsNowhere(op)) => Err(ProblemError::FitsNowhere(operations[op])),
            Err(error) => Err(error),
        }
    }

    /// A machine is off until its last begun operation ends, and opens with that one's family.
    fn rules_of(&self, machine: usize) -> MachineRules {
        let mut rules = self.plant.problem.machine(machine).clone();
        if let Some((op, before)) = self.last[machine] {
            rules.off.push((0, Some(before.end)));
            let family = self.plant.problem.operation(op).family.as_deref();
            rules.changeovers = rules.changeovers.after(family);
        }
        rules
    }
}
