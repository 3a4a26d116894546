//! The engine's windows for a general shop: first the operations' starts, then the completion of
//! each job, then for each mode of an operation with a choice a window from 0 (not used) to 1 (used).
//! Last come the pairs of operations of no length, and for each operation with a home a window
//! from 0 (it stays) to 1 (it may move).

use super::instants::Instants;
use crate::general::aim::Aim;
use crate::model::{Instance, Time};
use crate::propagate::{Bound, Engine, Outcome, Windows};

pub struct Encoding<'a> {
    pub aim: &'a Aim<'a>,
    pub relaxation: Instance,
    /// By machine: whether the relaxation leaves out some of what happens on it.
    pub needs_filter: Vec<bool>,
    pub instants: Instants,
    /// By operation: the window of its moving, if it has a home.
    pub moves: Vec<Option<usize>>,
    /// By window after the operations' own: the operation that it belongs to.
    owners: Vec<usize>,
    /// By job: the window of its completion.
    completions: Vec<usize>,
    /// By mode: its window, if its operation has a choice.
    switches: Vec<Option<usize>>,
    first_switch: usize,
    /// When all jobs must be complete.
    horizon: Time,
}

impl<'a> Encoding<'a> {
    /// Some best schedule is complete by the shop's horizon.
    pub fn new(aim: &'a Aim<'a>) -> Self {
        Self::until(aim, aim.plant.problem.horizon())
    }

    pub fn until(aim: &'a Aim<'a>, horizon: Time) -> Self {
        let (plant, routes) = (aim.plant, aim.plant.problem.routes());
        let count = plant.num_operations();
        let mut owners: Vec<_> = plant.last_operations().collect();
        let mut completions = vec![0; plant.num_jobs()];
        for (index, &op) in owners.iter().enumerate() {
            completions[routes.job(op)] = count + index;
        }
        let (first_switch, mut switches) = (count + owners.len(), vec![None; plant.modes.len()]);
        let has_choice = |op: usize| plant.modes_of(op).len() > 1;
        for op in (0..count).filter(|&op| has_choice(op)) {
            for mode in plant.mode_numbers(op) {
                switches[mode] = Some(count + owners.len());
                owners.push(op);
            }
        }
        let mut add_window = |op| {
            owners.push(op);
            count + owners.len() - 1
        };
        let instants = Instants::new(plant, &mut add_window);
        let moves = (0..count).map(|op| plant.home(op).map(|_| add_window(op))).collect();
        // What is on no real machine has one of its own, where it meets nothing.
        let own_machine = |window: usize| routes.num_machines() + window;
        let relaxed = |op: usize| {
            (if has_choice(op) { own_machine(op) } else { routes.machine(op) }, routes.duration(op))
        };
        let jobs = (0..plant.num_jobs()).map(|job| routes.of_job(job).map(relaxed).collect());
        let others = (count..count + owners.len()).map(|window| vec![(own_machine(window), 0)]);
        let relaxation = Instance::new(jobs.chain(others), own_machine(count + owners.len()));
        let needs_filter = (plant.stations.iter())
            .map(|station| {
                let has_options = station.candidates.iter().any(|&(op, _)| has_choice(op as usize));
                has_options || station.changeovers.is_some() || !station.calendar.is_plain()
            })
            .collect();
        let relaxation = relaxation.expect("it has the durations of the routes");
        Self {
            aim,
            relaxation,
            needs_filter,
            instants,
            moves,
            owners,
            completions,
            switches,
            first_switch,
            horizon,
        }
    }

    /// The windows before any propagation.
    pub fn windows(&self) -> Windows {
        let (plant, horizon) = (self.aim.plant, self.horizon);
        let range = |window: usize| match self.owner(window) {
            _ if window >= self.first_switch => (0, 1),
            (op, true) => (0, horizon.min(plant.steps[op].end_by + plant.steps[op].lag)),
            (op, false) => (plant.steps[op].earliest, horizon.min(plant.steps[op].start_by)),
        };
        let (earliest, latest) = (0..self.relaxation.num_operations()).map(range).unzip();
        Windows { earliest, latest }
    }

    /// The operation that a window belongs to, and whether it is the completion of that one's job.
    #[inline]
    pub fn owner(&self, window: usize) -> (usize, bool) {
        match window.checked_sub(self.aim.plant.num_operations()) {
            Some(index) => (self.owners[index], window < self.first_switch),
            None => (window, false),
        }
    }

    /// The window of the completion of the job that `op` closes.
    #[inline]
    pub fn completion(&self, op: usize) -> usize {
        self.completions[self.aim.plant.steps[op].job as usize]
    }

    /// The windows that must wait for `op` and its lag.
    #[inline]
    pub fn waiting_for(&self, op: usize) -> impl Iterator<Item = usize> {
        let completion = self.aim.plant.steps[op].closes_job.then(|| self.completion(op));
        self.aim.plant.successors(op).chain(completion)
    }

    /// The latest end that those windows leave `op`.
    #[inline]
    pub fn end_by(&self, engine: &Engine, op: usize) -> Time {
        let latest = self.waiting_for(op).map(|window| engine.latest(window)).min();
        latest.expect("a step follows, or the completion") - self.aim.plant.steps[op].lag
    }

    #[inline]
    pub fn is_possible(&self, engine: &Engine, mode: usize) -> bool {
        self.switches[mode].is_none_or(|window| engine.latest(window) == 1)
    }

    #[inline]
    pub fn is_chosen(&self, engine: &Engine, mode: usize) -> bool {
        self.switches[mode].is_none_or(|window| engine.earliest(window) == 1)
    }

    #[inline]
    pub fn choose(&self, engine: &mut Engine, mode: usize) -> Outcome {
        self.switches[mode].map_or(Ok(()), |window| engine.impose(Bound::starts_from(window, 1)))
    }

    /// Fails if the mode is chosen, or its operation's only one.
    #[inline]
    pub fn rule_out(&self, engine: &mut Engine, mode: usize) -> Outcome {
        let window = self.switches[mode].ok_or(crate::propagate::Halt::Refuted)?;
        engine.impose(Bound::ends_by(window, 0))
    }
}

/// Lets a window be taken no later than `time`.
#[inline]
pub fn start_by(engine: &mut Engine, window: usize, time: Time) -> Outcome {
    engine.impose(engine.opposite(Bound::starts_from(window, time + 1)))
}
