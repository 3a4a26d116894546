//! The schedule checker. It reads the rules as they were given, and shares no logic with a solver.
//!
//! It works out when each operation is at `work`, then walks along each job, along each machine in
//! order of time, and through the `levels` of each resource and material.
//!
//! Invariant: the list of violations is empty exactly if the schedule keeps every rule of
//! docs/shops.md.

mod levels;
mod violation;
mod work;

pub use levels::Usage;
pub use violation::Violation;

use self::work::{Work, off_after};
use super::problem::Problem;
use super::rules::MachineRules;
use super::{Amount, Schedule, Time};

/// What the checker makes of a schedule.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Verdict {
    /// Nothing for a valid schedule. An operation that starts inside several others is listed
    /// once, with the one that ends last.
    pub violations: Vec<Violation>,
    /// By operation.
    pub ends: Vec<Time>,
    /// By job: the end of its last operation, plus that one's lag.
    pub completions: Vec<Time>,
    /// The operations of each load of an oven.
    pub loads: Vec<Vec<usize>>,
    /// A machine's needs count for the first operation of a load.
    pub usages: Vec<Usage>,
}

/// Judges a schedule by every rule. Its makespan is not looked at.
pub fn check(problem: &Problem, schedule: &Schedule) -> Verdict {
    let (routes, starts) = (problem.routes(), &schedule.starts);
    assert_eq!(starts.len(), routes.num_operations());
    let mut verdict = Verdict::default();
    let mut runs = vec![Vec::new(); routes.num_machines()];
    for (op, &start) in starts.iter().enumerate() {
        let work = Work::of(problem, schedule, op);
        verdict.violations.extend(work.faults.iter().flatten());
        verdict.ends.push(work.end);
        if work.is_able {
            runs[work.machine].push((start, work.end, problem.tie_order(op)));
        }
    }
    check_jobs(problem, schedule, &mut verdict);
    for (machine, mut runs) in runs.into_iter().enumerate().take(problem.num_machines()) {
        runs.sort_unstable();
        let (rules, ops) = (problem.machine(machine), runs.into_iter().map(|(.., (_, op))| op));
        match rules.batch {
            Some(room) => {
                let firsts = check_loads(problem, schedule, ops, room, &mut verdict);
                check_machine(problem, rules, firsts.into_iter(), starts, &mut verdict);
            }
            None => check_machine(problem, rules, ops, starts, &mut verdict),
        }
    }
    levels::check_resources(problem, schedule, &mut verdict);
    levels::check_materials(problem, starts, &mut verdict);
    verdict
}

/// When an operation's set-up ends, and the stretches in which it works.
pub fn phases(problem: &Problem, schedule: &Schedule, op: usize) -> (Time, Vec<(Time, Time)>) {
    let work = Work::of(problem, schedule, op);
    (work.has_had(work.setup), work.stretches().collect())
}

fn check_jobs(problem: &Problem, schedule: &Schedule, verdict: &mut Verdict) {
    let (routes, Verdict { violations, ends, completions, .. }) = (problem.routes(), verdict);
    let starts = &schedule.starts;
    let done = |op: usize| ends[op].saturating_add(problem.operation(op).lag);
    for job in 0..routes.num_jobs() {
        let (rules, ops) = (problem.job(job), routes.of_job(job));
        for op in ops.clone() {
            let opens = op == ops.start;
            if starts[op] < 0 {
                violations.push(Violation::Negative(op));
            } else if opens && starts[op] < rules.release {
                violations.push(Violation::Release(op));
            } else if starts[op] < problem.demands(op).release {
                violations.push(Violation::StepRelease(op));
            }
            if problem.operation(op).start.is_some_and(|fixed| fixed != starts[op]) {
                violations.push(Violation::Start(op));
            }
            let mut previous = routes.previous(op);
            if let Some((before, link)) = previous.map(|before| (before, problem.demands(before))) {
                if link.max_lag.is_some_and(|most| starts[op] - ends[before] > most) {
                    violations.push(Violation::MaxLag(before, op));
                }
                if let Some(share) = link.send_ahead {
                    violations.extend(check_overlap(problem, schedule, before, share));
                    previous = None;
                }
            }
            let awaited = if opens { &rules.after[..] } else { &[] };
            let closing = awaited.iter().filter_map(|&other| routes.of_job(other).last());
            let unfinished = closing.chain(previous).filter(|&b| done(b) > starts[op]);
            violations.extend(unfinished.map(|before| Violation::Precedence(before, op)));
        }
        let last = ops.last();
        completions.push(last.map_or(0, done));
        let is_overdue = |&op: &usize| rules.deadline.is_some_and(|deadline| done(op) > deadline);
        violations.extend(last.filter(is_overdue).map(Violation::Deadline));
    }
}

/// Between an operation that sends a `share` of its lot ahead, and the next of its job.
fn check_overlap(
    problem: &Problem,
    schedule: &Schedule,
    op: usize,
    share: Amount,
) -> Option<Violation> {
    let [first, next] = [op, op + 1].map(|op| Work::of(problem, schedule, op));
    let lag = problem.operation(op).lag;
    let (part, whole) = (first.has_had(first.setup + share.of(first.run)) + lag, first.end + lag);
    if schedule.starts[op + 1] < part {
        return Some(Violation::Ahead(op, op + 1, part));
    }
    let last_part = match share.of(next.run) {
        0 => next.end,
        tail => next.has_had(next.setup + next.run - tail + 1) - 1,
    };
    (last_part < whole).then_some(Violation::Overtakes(op, op + 1, whole))
}

/// Gathers an oven's operations, which are in order of time, into loads. Returns the first of each.
fn check_loads(
    problem: &Problem,
    schedule: &Schedule,
    ops: impl Iterator<Item = usize>,
    room: Amount,
    verdict: &mut Verdict,
) -> Vec<usize> {
    let are_together = |&a: &usize, &b: &usize| {
        let [one, other] = [a, b].map(|op| Work::of(problem, schedule, op));
        let shared = problem.machine(one.machine).needs.len();
        let staff = |op: usize| schedule.resources_of(op).iter().take(shared);
        (one.setup, one.run) == (other.setup, other.run)
            && one.setup + one.run > 0
            && one.stretches().eq(other.stretches())
            && problem.operation(a).family == problem.operation(b).family
            && staff(a).eq(staff(b))
    };
    let mut firsts = Vec::new();
    for load in ops.collect::<Vec<_>>().chunk_by(are_together) {
        let size = load.iter().map(|&op| problem.demands(op).size().0).fold(0, i64::saturating_add);
        if size > room.0 {
            verdict.violations.push(Violation::Overfull { op: load[0], size: Amount(size) });
        }
        verdict.loads.push(load.to_vec());
        firsts.push(load[0]);
    }
    firsts
}

/// `ops` are the machine's operations in the order that they run.
fn check_machine(
    problem: &Problem,
    machine: &MachineRules,
    ops: impl Iterator<Item = usize>,
    starts: &[Time],
    Verdict { violations, ends, .. }: &mut Verdict,
) {
    let family = |op: usize| problem.operation(op).family.as_deref();
    let mut holder: Option<usize> = None;
    for op in ops {
        // After an operation with no family, no changeover is listed.
        let from = holder.map_or(Some(None), |before| family(before).map(Some));
        let needed =
            from.zip(family(op)).and_then(|(from, to)| machine.changeovers.between(from, to));
        if let Some(other) = holder.filter(|&other| starts[op] < ends[other]) {
            violations.push(Violation::Overlap(other, op));
        } else if let Some(needed) = needed {
            let given = working_time(machine, holder.map_or(0, |other| ends[other]), starts[op]);
            if given < needed {
                violations.push(Violation::Changeover { before: holder, op, needed, given });
            }
        }
        if holder.is_none_or(|other| starts[op] >= ends[other] || ends[op] > ends[other]) {
            holder = Some(op);
        }
    }
}

fn working_time(machine: &MachineRules, begin: Time, end: Time) -> Time {
    let inside = off_after(machine, begin).iter().take_while(|&&(from, _)| from < end);
    let off: Time =
        inside.map(|&(from, until)| until.unwrap_or(end).min(end) - from.max(begin)).sum();
    end.saturating_sub(begin).saturating_sub(off).max(0)
}
