//! The general shop: a classic instance, and the rules that are laid over it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::LazyLock;

use super::instance::{Instance, MAX_TOTAL_WORK};
use super::resources::{Amount, Demands, Need};
use super::rules::{JobRules, MachineRules, OperationRules, Rule, Rules};
use super::{Cost, Time};

static NO_OPERATION_RULES: LazyLock<OperationRules> = LazyLock::new(Default::default);
static NO_DEMANDS: LazyLock<Demands> = LazyLock::new(Default::default);
static NO_JOB_RULES: LazyLock<JobRules> = LazyLock::new(Default::default);
static NO_MACHINE_RULES: LazyLock<MachineRules> = LazyLock::new(Default::default);

/// Why rules do not make a shop. The caller puts it in the user's names.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ProblemError {
    /// Each of these jobs waits for the next, and the last for the first.
    Cycle(Vec<usize>),
    /// This job has no operations, and yet it has rules or is waited for.
    EmptyJob(usize),
    /// Every machine of this operation stops for good before it has had room for it.
    FitsNowhere(usize),
    /// A schedule might not end by [`MAX_TOTAL_WORK`].
    TooLong,
    /// The flows of this material add up to more than [`Amount::MAX`].
    TooMuch(usize),
}

/// Any shop. Without rules that constrain it, it is a classic one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    routes: Instance,
    rules: Rules,
    unit_weight: Cost,
    kinds: Vec<Rule>,
    /// By job: its place in `job_order`.
    rank: Vec<usize>,
    job_order: Vec<usize>,
    horizon: Time,
}

impl From<Instance> for Problem {
    fn from(routes: Instance) -> Self {
        Self::new(routes, Rules::default(), 1).expect("only rules can be at fault")
    }
}

impl Problem {
    /// `routes` has each operation on its quickest machine, and `unit_weight` is what a weight of
    /// one is written as. Apart from due dates, no time or weight may be negative, and none may be
    /// beyond [`MAX_TOTAL_WORK`].
    pub fn new(
        routes: Instance,
        mut rules: Rules,
        unit_weight: Cost,
    ) -> Result<Self, ProblemError> {
        rules.normalise(unit_weight);
        let (kinds, rank, job_order) = (rules.kinds(), vec![0; routes.num_jobs()], Vec::new());
        let mut problem = Self { routes, rules, unit_weight, kinds, rank, job_order, horizon: 0 };
        problem.check_empty_jobs()?;
        problem.job_order = problem.order_jobs()?;
        for (rank, &job) in problem.job_order.iter().enumerate() {
            problem.rank[job] = rank;
        }
        problem.horizon = problem.find_horizon(0).ok_or(ProblemError::TooLong)?;
        problem.check_room()?;
        problem.check_flows()?;
        Ok(problem)
    }

    /// The same shop, with a horizon that lets operations be held back until `date`.
    pub fn reaching(mut self, date: Time) -> Result<Self, ProblemError> {
        self.horizon = self.find_horizon(date).ok_or(ProblemError::TooLong)?;
        Ok(self)
    }

    /// The same shop in ticks that are `factor` times finer.
    pub fn refined(&self, factor: Time) -> Result<Self, ProblemError> {
        if self.horizon.saturating_mul(factor) > MAX_TOTAL_WORK {
            return Err(ProblemError::TooLong);
        }
        // Only due dates and deadlines can lie beyond the horizon.
        let finer = |time: Time| time.saturating_mul(factor).clamp(-MAX_TOTAL_WORK, MAX_TOTAL_WORK);
        let old = &self.routes;
        let route = |job| old.of_job(job).map(|op| (old.machine(op), finer(old.duration(op))));
        let routes = Instance::new((0..old.num_jobs()).map(route), old.num_machines());
        let rules = self.rules.clone().map(finer, |weight| weight);
        Self::new(routes.map_err(|_| ProblemError::TooLong)?, rules, self.unit_weight)
    }

    /// The same shop with other rules. An operation's `choices` may then list just one machine.
    pub fn amended(&self, amend: impl FnOnce(&mut Rules)) -> Result<Self, ProblemError> {
        let (old, mut rules) = (&self.routes, self.rules.clone());
        rules.operations.resize(old.num_operations(), OperationRules::default());
        rules.jobs.resize(old.num_jobs(), JobRules::default());
        rules.machines.resize(old.num_machines(), MachineRules::default());
        amend(&mut rules);
        for OperationRules { choices, demands, .. } in &mut rules.operations {
            if let Some((demands, least)) = demands.as_mut().zip(choices.iter().map(|c| c.1).min())
            {
                demands.setup = demands.setup.min(least);
                demands.timed.retain(|timed| choices.iter().any(|choice| choice.0 == timed.0));
                // Durations by resource keep their ratios to the least.
                for own in demands.timed.chunk_by_mut(|a, b| a.0 == b.0) {
                    let (machine, old) =
                        (own[0].0, own.iter().map(|timed| timed.2).min().unwrap_or(0));
                    let new =
                        choices.iter().find(|choice| choice.0 == machine).map_or(old, |own| own.1);
                    let scaled =
                        |time: Time| (i128::from(time) * i128::from(new)).checked_div(old.into());
                    own.iter_mut().for_each(|timed| {
                        timed.2 = scaled(timed.2).map_or(timed.2 + new, |t| t as Time)
                    });
                }
            }
        }
        let quickest = |op: usize| {
            let choices = rules.operations[op].choices.iter().copied();
            let found = choices.min_by_key(|&(machine, duration)| (duration, machine));
            found.unwrap_or((old.machine(op), old.duration(op)))
        };
        let jobs = (0..old.num_jobs()).map(|job| old.of_job(job).map(quickest));
        let routes = Instance::new(jobs, old.num_machines()).map_err(|_| ProblemError::TooLong)?;
        let with_one = rules.operations.iter_mut().filter(|rules| rules.choices.len() == 1);
        with_one.for_each(|rules| rules.choices.clear());
        Self::new(routes, rules, self.unit_weight)
    }

    /// The shop of some `operations`, listed job by job, each job after those that it waits for.
    /// Links to jobs that have none of them are dropped, and `amend` then changes its rules.
    pub fn part(
        &self,
        operations: &[usize],
        amend: impl FnOnce(&mut Rules),
    ) -> Result<Self, ProblemError> {
        let (old, mut numbers) = (&self.routes, vec![None; self.routes.num_jobs()]);
        let jobs = operations.chunk_by(|&a, &b| old.job(a) == old.job(b));
        jobs.clone().enumerate().for_each(|(new, ops)| numbers[old.job(ops[0])] = Some(new));
        let job = |ops: &[usize]| {
            let own = self.job(old.job(ops[0]));
            JobRules { after: own.after.iter().filter_map(|&job| numbers[job]).collect(), ..*own }
        };
        let mut rules = Rules {
            operations: operations.iter().map(|&op| self.operation(op).clone()).collect(),
            jobs: jobs.clone().map(job).collect(),
            machines: (0..old.num_machines()).map(|at| self.machine(at).clone()).collect(),
            resources: self.rules.resources.clone(),
            materials: self.rules.materials.clone(),
        };
        amend(&mut rules);
        let routes = jobs.map(|ops| ops.iter().map(|&op| (old.machine(op), old.duration(op))));
        let routes = Instance::new(routes, old.num_machines()).expect("it is part of a shop");
        Self::new(routes, rules, self.unit_weight).map_err(|error| match error {
            ProblemError::FitsNowhere(op) => ProblemError::FitsNowhere(operations[op]),
            other => other,
        })
    }

    /// The jobs and their steps, with each operation on its quickest machine and no other rule.
    #[inline]
    pub fn routes(&self) -> &Instance {
        &self.routes
    }

    /// The input of the classic solvers, if its schedules are exactly this shop's.
    pub fn classic(&self) -> Option<&Instance> {
        self.is_within(&[]).then_some(&self.routes)
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    pub fn kinds(&self) -> &[Rule] {
        &self.kinds
    }

    /// The kinds of rule in use that bear on validity, and are not among the `accepted`. Each
    /// engine and bound has such a list, so none takes a new rule before it has been taught.
    pub fn beyond(&self, accepted: &[Rule]) -> impl Iterator<Item = Rule> {
        self.kinds.iter().copied().filter(|kind| kind.constrains() && !accepted.contains(kind))
    }

    pub fn is_within(&self, accepted: &[Rule]) -> bool {
        self.beyond(accepted).next().is_none()
    }

    /// The same shop as if it had a rule that only the checker and the timeline know.
    #[cfg(test)]
    pub fn with_untaught_rule(mut self) -> Self {
        self.kinds.push(Rule::Untaught);
        self
    }

    #[inline]
    pub fn operation(&self, op: usize) -> &OperationRules {
        self.rules.operations.get(op).unwrap_or_else(|| &NO_OPERATION_RULES)
    }

    #[inline]
    pub fn demands(&self, op: usize) -> &Demands {
        self.operation(op).demands.as_deref().unwrap_or_else(|| &NO_DEMANDS)
    }

    /// What an operation needs on a machine, in the order of a schedule's resources: the machine's
    /// needs, the one that sets the duration, and its own.
    pub fn needs(&self, op: usize, machine: usize) -> Vec<Need> {
        let own = self.demands(op);
        let timed = own.timed.iter().filter(|timed| timed.0 == machine);
        let one_of: Vec<_> = timed.map(|timed| timed.1).collect();
        let timed =
            (!one_of.is_empty()).then_some(Need { one_of, amount: Amount::ONE, during: None });
        let mut needs = [&self.machine(machine).needs, timed.as_slice(), &own.needs].concat();
        for (need, &resource) in needs.iter_mut().zip(&own.assigned) {
            need.one_of = vec![resource];
        }
        needs
    }

    /// Its set-up and run on a machine, with a resource for each need. `None` if it cannot run there.
    pub fn duration(&self, op: usize, machine: usize, resources: &[u32]) -> Option<Time> {
        let by = resources.get(self.machine(machine).needs.len()).map(|&by| by as usize);
        let timed = self.demands(op).timed.iter().find(|own| (own.0, Some(own.1)) == (machine, by));
        let least = self.choices(op).find(|choice| choice.0 == machine)?.1;
        Some(timed.map_or(least, |timed| timed.2))
    }

    /// Without the one that stands for no machine.
    pub fn num_machines(&self) -> usize {
        self.routes.num_machines() - usize::from(self.kinds.contains(&Rule::NoMachine))
    }

    #[inline]
    pub fn job(&self, job: usize) -> &JobRules {
        self.rules.jobs.get(job).unwrap_or_else(|| &NO_JOB_RULES)
    }

    #[inline]
    pub fn machine(&self, machine: usize) -> &MachineRules {
        self.rules.machines.get(machine).unwrap_or_else(|| &NO_MACHINE_RULES)
    }

    /// Each machine that can run an operation, with its duration there, by rising number.
    pub fn choices(&self, op: usize) -> impl Iterator<Item = (usize, Time)> + Clone {
        let listed = &self.operation(op).choices;
        let only = listed.is_empty().then(|| (self.routes.machine(op), self.routes.duration(op)));
        listed.iter().copied().chain(only)
    }

    /// What a weight of one is written as: a power of ten.
    pub fn unit_weight(&self) -> Cost {
        self.unit_weight
    }

    pub fn weight(&self, job: usize) -> Cost {
        self.job(job).weight.unwrap_or(self.unit_weight)
    }

    /// The jobs in the order given, except that each comes after those that it waits for.
    pub fn job_order(&self) -> &[usize] {
        &self.job_order
    }

    /// Operations of no length can share an instant on a machine. They then run in this order,
    /// which decides the changeovers between them.
    #[inline]
    pub fn tie_order(&self, op: usize) -> (usize, usize) {
        (self.rank[self.routes.job(op)], op)
    }

    /// A time by which every schedule without needless gaps is complete.
    pub fn horizon(&self) -> Time {
        self.horizon
    }

    /// The work of the busiest machine that is no oven, of the operations that have no other.
    pub fn machine_bound(&self) -> Time {
        let work = |machine| {
            let ops = self.routes.on_machine(machine).iter();
            let bound = ops.filter(|&&op| self.operation(op).choices.is_empty());
            bound.map(|&op| self.routes.duration(op)).sum()
        };
        let is_single = |&machine: &usize| self.machine(machine).batch.is_none();
        (0..self.num_machines()).filter(is_single).map(work).max().unwrap_or(0)
    }

    fn check_empty_jobs(&self) -> Result<(), ProblemError> {
        let ruled = self.rules.jobs.iter().enumerate().flat_map(|(job, rules)| {
            let is_dated = rules.release > 0 || rules.due.is_some() || rules.deadline.is_some();
            let own = (is_dated || !rules.after.is_empty()).then_some(job);
            rules.after.iter().copied().chain(own)
        });
        let empty = ruled.into_iter().find(|&job| self.routes.of_job(job).is_empty());
        empty.map_or(Ok(()), |job| Err(ProblemError::EmptyJob(job)))
    }

    fn order_jobs(&self) -> Result<Vec<usize>, ProblemError> {
        let jobs = 0..self.routes.num_jobs();
        if !self.kinds.contains(&Rule::After) {
            return Ok(jobs.collect());
        }
        let mut waits: Vec<_> = jobs.clone().map(|job| self.job(job).after.len()).collect();
        let mut followers = vec![Vec::new(); waits.len()];
        for job in jobs.clone() {
            self.job(job).after.iter().for_each(|&leader| followers[leader].push(job));
        }
        let mut ready: BinaryHeap<_> = jobs.filter(|&job| waits[job] == 0).map(Reverse).collect();
        let mut order = Vec::with_capacity(waits.len());
        while let Some(Reverse(job)) = ready.pop() {
            order.push(job);
            for &follower in &followers[job] {
                waits[follower] -= 1;
                if waits[follower] == 0 {
                    ready.push(Reverse(follower));
                }
            }
        }
        // Each job that is left waits for another such, so following those leads into a cycle.
        let Some(mut job) = waits.iter().position(|&left| left > 0) else { return Ok(order) };
        let (mut path, mut step_of) = (Vec::new(), vec![None; waits.len()]);
        while step_of[job].is_none() {
            step_of[job] = Some(path.len());
            path.push(job);
            job = self.job(job).after.iter().copied().find(|&j| waits[j] > 0).unwrap_or(job);
        }
        Err(ProblemError::Cycle(path.split_off(step_of[job].unwrap_or(0))))
    }

    /// After `date` and the last date of any rule, a time in which nothing runs, changes over or
    /// lags can be cut out of a schedule, and every rule still holds. What is left is at most each
    /// operation at its slowest, after its machine's longest changeover.
    fn find_horizon(&self, date: Time) -> Option<Time> {
        let Rules { operations, jobs, machines, resources, materials } = &self.rules;
        let off = machines.iter().map(|own| &own.off).chain(resources.iter().map(|own| &own.off));
        let changes = resources.iter().map(|own| &own.changes);
        let dated = changes.chain(materials.iter().map(|own| &own.arrivals));
        let dates = (off.filter_map(|off| off.last()).map(|&(from, until)| until.unwrap_or(from)))
            .chain(dated.filter_map(|list| Some(list.last()?.0)))
            .chain(jobs.iter().map(|job| job.release))
            .chain(operations.iter().filter_map(|op| op.start))
            .chain(operations.iter().filter_map(|op| Some(op.demands.as_ref()?.release)));
        let changeover: Vec<_> = machines.iter().map(|rules| rules.changeovers.longest()).collect();
        (0..self.routes.num_operations()).try_fold(dates.fold(date, Time::max), |sum, op| {
            let timed = self.demands(op).timed.iter().map(|&(at, _, length)| (at, length));
            let times = self.choices(op).chain(timed);
            let times = times.map(|(at, length)| length + changeover.get(at).unwrap_or(&0));
            Some(sum + times.max()? + self.operation(op).lag).filter(|&sum| sum <= MAX_TOTAL_WORK)
        })
    }

    /// By material: all that is ever there, and all that is taken.
    pub fn flows(&self) -> Vec<[i128; 2]> {
        let supply = |stock: Amount, arrivals: &[(Time, Amount)]| {
            arrivals.iter().map(|own| own.1).chain([stock]).map(|own| i128::from(own.0)).sum()
        };
        let materials = self.rules.materials.iter();
        let mut flows: Vec<_> =
            materials.map(|own| [supply(own.stock, &own.arrivals), 0]).collect();
        for own in self.rules.operations.iter().filter_map(|op| op.demands.as_ref()) {
            for (side, list) in [&own.produces, &own.consumes].into_iter().enumerate() {
                list.iter().for_each(|&(at, amount)| flows[at][side] += i128::from(amount.0));
            }
        }
        flows
    }

    fn check_flows(&self) -> Result<(), ProblemError> {
        let is_vast = |&[added, taken]: &[i128; 2]| added.max(taken) > Amount::MAX.0.into();
        self.flows().iter().position(is_vast).map_or(Ok(()), |at| Err(ProblemError::TooMuch(at)))
    }

    fn check_room(&self) -> Result<(), ProblemError> {
        let room: Vec<_> = self.rules.machines.iter().map(longest_operation).collect();
        let fits = |(machine, length): (usize, Time)| {
            room.get(machine).is_none_or(|&longest| length.max(1) <= longest)
        };
        let misfit = (0..self.routes.num_operations()).find(|&op| !self.choices(op).any(fits));
        misfit.map_or(Ok(()), |op| Err(ProblemError::FitsNowhere(op)))
    }
}

/// The longest operation that a machine has room for.
fn longest_operation(machine: &MachineRules) -> Time {
    if machine.off.last().is_none_or(|(_, until)| until.is_some()) {
        return Time::MAX;
    }
    let begins = std::iter::once(0).chain(machine.off.iter().filter_map(|&(_, until)| until));
    let stretches = begins.zip(&machine.off).map(|(begin, &(end, _))| end - begin);
    if machine.unbroken { stretches.max().unwrap_or(0) } else { stretches.sum() }
}
