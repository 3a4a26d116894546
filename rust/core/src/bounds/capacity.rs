//! Lower bounds on each objective.
//!
//! The job bound times each job alone, on its quickest machines and with their time off.
//!
//! The capacity bound looks at a group of machines and a time t. Of the work that only the group
//! can do, what is due by t and does not fit into its working time up to t belongs to jobs that are
//! overdue at t. The least weight of such jobs is a fractional knapsack. It bounds the weight of the
//! late jobs, and its integral over t bounds the weighted tardiness. Flow time is tardiness with the
//! release as the due date, and a makespan leaves nothing overdue.
//!
//! Invariant: both only leave rules out, so no schedule costs less.

use std::collections::BTreeMap;

use super::energy::energy_bound;
use crate::control::Stop;
use crate::model::Rule::{self, *};
use crate::model::{Cost, Time};
use crate::timeline::{Mode, OPENING, Plant, Score};

/// Under any other rule both bounds are 0, and no job is hopeless.
const ACCEPTS: &[Rule] = &[
    Choice,
    Release,
    Deadline,
    After,
    Lag,
    Start,
    Off,
    Changeover,
    Resource,
    NoMachine,
    Oven,
    Material,
    MaxLag,
    SendAhead,
    StepRelease,
];
/// The times at which a group's overdue weight is worked out. Between two, the lower one counts.
const SAMPLES: Time = 256;
/// The most sets of alternative machines that are tried as groups, the most heavily loaded first.
const MAX_CHOICE_GROUPS: usize = 32;

/// Each operation as early as it could be with the machines to itself.
pub struct Alone {
    pub starts: Vec<Time>,
    pub ends: Vec<Time>,
    /// The least time from its end to its job's completion.
    pub tails: Vec<Time>,
    /// A job that breaks a deadline, a fixed start or a machine's closing even so.
    pub hopeless: Option<usize>,
}

impl Alone {
    pub fn new(plant: &Plant) -> Self {
        let zeros = vec![0; plant.num_operations()];
        let (mut starts, mut ends, mut tails) = (zeros.clone(), zeros.clone(), zeros);
        let mut hopeless = None;
        for &op in &plant.ranked {
            if plant.supply.is_some() {
                (starts[op], ends[op]) = plant.alone(op, 0, |other| (starts[other], ends[other]));
                let step = &plant.steps[op];
                let end_by = step.end_by.min(plant.problem.horizon());
                let is_late = starts[op] > step.start_by || ends[op] > end_by;
                if is_late && plant.problem.is_within(ACCEPTS) {
                    hopeless.get_or_insert(step.job as usize);
                }
                continue;
            }
            let ready = plant.ready(op, |other| ends[other]);
            let run = |alike: &[Mode]| {
                let set_up =
                    |&mode: &Mode| plant.station(mode).least_changeover(OPENING, mode.class);
                let (mode, set_up) = (alike[0], alike.iter().map(set_up).min().unwrap_or(0));
                let calendar = &plant.station(mode).calendar;
                let run = calendar.run(ready.max(calendar.after_work(0, set_up)), mode.duration);
                (run.0, run.1, plant.excess(op, mode, run))
            };
            let least = |a: (Time, Time, Time), b: (Time, Time, Time)| {
                (a.0.min(b.0), a.1.min(b.1), a.2.min(b.2))
            };
            let excess;
            (starts[op], ends[op], excess) =
                plant.like_modes(op).map(run).reduce(least).unwrap_or_default();
            if excess > 0 && plant.problem.is_within(ACCEPTS) {
                hopeless.get_or_insert(plant.steps[op].job as usize);
            }
        }
        let routes = plant.problem.routes();
        for op in (0..tails.len()).rev() {
            let work = |next| if plant.steps[op].sends_ahead { 0 } else { routes.duration(next) };
            let rest = routes.next(op).map_or(0, |next| work(next) + tails[next]);
            tails[op] = plant.steps[op].lag + rest;
        }
        Self { starts, ends, tails, hopeless }
    }

    fn completion(&self, plant: &Plant, job: usize) -> Time {
        plant.of_job(job).last().map_or(0, |op| self.ends[op] + plant.steps[op].lag)
    }

    pub fn job_bound(&self, score: &Score) -> Cost {
        let completions = (0..score.charges.len()).map(|job| self.completion(score.plant, job));
        if !score.plant.problem.is_within(ACCEPTS) {
            0
        } else if score.is_sum() {
            score.charges.iter().zip(completions).map(|(charge, time)| charge.at(time)).sum()
        } else {
            completions.max().unwrap_or(0)
        }
    }

    /// At least the job bound. When `stop` is due, it is that of the groups tried so far.
    pub fn capacity_bound(&self, score: &Score, stop: &Stop) -> Cost {
        let holds = score.plant.problem.is_within(ACCEPTS);
        let groups = groups(score.plant).into_iter().take_while(|_| holds && !stop.is_due());
        let groups = groups.filter_map(|machines| Group::new(score.plant, self, machines));
        let base = self.job_bound(score);
        let bound = |group: Group| {
            if score.is_sum() {
                base + group.further_charges(score, self)
            } else {
                group.makespan(self)
            }
        };
        let by_resources = (holds && !score.is_sum()).then(|| energy_bound(score.plant, stop));
        groups.map(bound).chain(by_resources).fold(base, Cost::max)
    }
}

/// By machine: one machine that stands for all those with which it shares work, directly or not.
pub fn joined_machines(plant: &Plant) -> Vec<u32> {
    let mut parent: Vec<u32> = (0..plant.stations.len() as u32).collect();
    let root = |parent: &mut [u32], mut machine: u32| {
        while parent[machine as usize] != machine {
            parent[machine as usize] = parent[parent[machine as usize] as usize];
            machine = parent[machine as usize];
        }
        machine
    };
    for pair in (0..plant.num_operations()).flat_map(|op| plant.modes_of(op).windows(2)) {
        let (first, second) =
            (root(&mut parent, pair[0].machine), root(&mut parent, pair[1].machine));
        parent[first as usize] = second;
    }
    (0..parent.len() as u32).map(|machine| root(&mut parent, machine)).collect()
}

/// Single machines, the sets that operations choose from, and the classes that those sets join.
fn groups(plant: &Plant) -> Vec<Vec<u32>> {
    let mut loads: BTreeMap<Vec<u32>, Time> = BTreeMap::new();
    for op in 0..plant.num_operations() {
        let machines = plant.modes_of(op).iter().map(|mode| mode.machine).collect();
        *loads.entry(machines).or_default() += plant.problem.routes().duration(op);
    }
    let mut joined: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for (class, machine) in joined_machines(plant).into_iter().zip(0..) {
        joined.entry(class).or_default().push(machine);
    }
    let mut sets: Vec<_> = loads.into_iter().collect();
    sets.sort_by_key(|(machines, load)| -load / machines.len() as Time);
    let (single, choices): (Vec<_>, Vec<_>) =
        sets.into_iter().map(|set| set.0).partition(|machines| machines.len() == 1);
    let joined = joined.into_values().filter(|machines| machines.len() > 1);
    joined.chain(single).chain(choices.into_iter().take(MAX_CHOICE_GROUPS)).collect()
}

/// Some machines, and the operations that can run on no other.
struct Group<'a> {
    plant: &'a Plant<'a>,
    machines: Vec<u32>,
    /// By earliest start.
    ops: Vec<usize>,
}

impl<'a> Group<'a> {
    fn new(plant: &'a Plant<'a>, alone: &Alone, machines: Vec<u32>) -> Option<Self> {
        let is_inside = |mode: &Mode| machines.binary_search(&mode.machine).is_ok();
        let candidates = machines.iter().flat_map(|&m| &plant.stations[m as usize].candidates);
        let once = candidates
            .filter(|&&(op, mode)| plant.mode_numbers(op as usize).start == mode as usize);
        let ops = once.map(|&(op, _)| op as usize);
        let mut ops: Vec<_> = ops.filter(|&op| plant.modes_of(op).iter().all(is_inside)).collect();
        ops.sort_by_key(|&op| alone.starts[op]);
        let are_single = machines.iter().all(|&at| plant.stations[at as usize].is_single());
        (are_single && !ops.is_empty()).then_some(Self { plant, machines, ops })
    }

    fn work(&self, op: usize) -> Time {
        self.plant.problem.routes().duration(op)
    }

    /// The working time of all the machines between two times.
    fn capacity(&self, from: Time, until: Time) -> Time {
        let calendars = self.machines.iter().map(|&m| &self.plant.stations[m as usize].calendar);
        let times =
            calendars.map(|calendar| (calendar.worked(until) - calendar.worked(from)).max(0));
        times.fold(0, Time::saturating_add)
    }

    /// The earliest time by which the machines can have done `work` since `from`.
    fn finish(&self, from: Time, work: Time) -> Time {
        let (mut low, mut high) = (from, self.plant.problem.horizon().max(from));
        while low < high {
            let middle = low + (high - low) / 2;
            if self.capacity(from, middle) < work { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// The operations from some earliest start on must all be done, and then one tail at least.
    fn makespan(&self, alone: &Alone) -> Time {
        let stride = self.ops.len().div_ceil(SAMPLES as usize);
        let (mut work, mut tail, mut bound) = (0, Time::MAX, 0);
        for (index, &op) in self.ops.iter().enumerate().rev() {
            (work, tail) = (work + self.work(op), tail.min(alone.tails[op]));
            if index % stride == 0 {
                bound = bound.max(self.finish(alone.starts[op], work) + tail);
            }
        }
        bound
    }

    /// What the group adds to the job bound. A job is overdue here once it costs more than alone.
    fn further_charges(&self, score: &Score, alone: &Alone) -> Cost {
        let mut work: BTreeMap<usize, Time> = BTreeMap::new();
        for &op in &self.ops {
            *work.entry(self.plant.steps[op].job as usize).or_default() += self.work(op);
        }
        let is_flat = score.charges[0].is_flat;
        let mut jobs: Vec<Claim> = work
            .into_iter()
            .filter_map(|(job, work)| {
                let (charge, soonest) = (score.charges[job], alone.completion(self.plant, job));
                let can_rise = charge.weight > 0 && !(is_flat && soonest > charge.from);
                let due = charge.from.max(soonest);
                (can_rise && work > 0).then_some(Claim { due, work, weight: charge.weight })
            })
            .collect();
        let product = |a: &Claim, b: &Claim| i128::from(a.weight) * i128::from(b.work);
        jobs.sort_by(|a, b| product(a, b).cmp(&product(b, a)));

        let opens = alone.starts[self.ops[0]];
        let tail = self.ops.iter().map(|&op| alone.tails[op]).min().unwrap_or(0);
        let first = jobs.iter().map(|job| job.due).min().unwrap_or(0);
        let last = self.finish(opens, jobs.iter().map(|job| job.work).sum()) + tail;
        let stride = ((last - first) / SAMPLES + 1).max(1);
        let overdue = (first..last).step_by(stride as usize).map(|time| {
            // At every tick of the stride, at least these jobs are due and no more work is done.
            let until = if is_flat { time } else { time + stride - 1 };
            overdue_weight(&jobs, time, self.capacity(opens, until - tail))
        });
        if is_flat { overdue.max().unwrap_or(0) } else { overdue.sum::<Cost>() * stride }
    }
}

/// A job's work on a group of machines.
struct Claim {
    due: Time,
    work: Time,
    weight: Cost,
}

/// The least weight of the jobs that are due by `time` and not done with `capacity`. `jobs` rise
/// in weight for each unit of work.
fn overdue_weight(jobs: &[Claim], time: Time, capacity: Time) -> Cost {
    let due = jobs.iter().filter(|job| job.due <= time);
    let mut left = due.clone().map(|job| job.work).sum::<Time>() - capacity;
    let mut weight = 0;
    for job in due {
        if left <= 0 {
            break;
        }
        let share = job.weight as u128 * left.min(job.work) as u128;
        weight += share.div_ceil(job.work as u128) as Cost;
        left -= job.work;
    }
    weight
}
