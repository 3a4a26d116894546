//! The schedule checker. It reads the rules as they were given, and shares no logic with a solver.
//!
//! It works out each operation's end from its machine's time off, then walks along each job, and
//! along each machine in order of time.
//!
//! Invariant: the list of violations is empty exactly if the schedule keeps every rule of
//! docs/shops.md.

mod violation;

pub use violation::Violation;

use super::Time;
use super::problem::Problem;
use super::rules::MachineRules;

/// What the checker makes of a start time and a machine for each operation.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Verdict {
    /// Nothing for a valid schedule. An operation that starts inside several others is listed
    /// once, with the one that ends last.
    pub violations: Vec<Violation>,
    /// By operation.
    pub ends: Vec<Time>,
    /// By job: the end of its last operation, plus that one's lag.
    pub completions: Vec<Time>,
}

/// Judges a schedule by every rule. `machines` is empty where each operation is on its quickest.
pub fn check(problem: &Problem, starts: &[Time], machines: &[u32]) -> Verdict {
    let routes = problem.routes();
    assert_eq!(starts.len(), routes.num_operations());
    let mut verdict = Verdict::default();
    let mut runs = vec![Vec::new(); routes.num_machines()];
    for (op, &start) in starts.iter().enumerate() {
        let machine = machines.get(op).map_or(routes.machine(op), |&machine| machine as usize);
        let end = match problem.choices(op).find(|choice| choice.0 == machine) {
            Some((_, length)) => {
                let end =
                    work(problem.machine(machine), op, start, length, &mut verdict.violations);
                runs[machine].push((start, end, problem.tie_order(op)));
                end
            }
            None => {
                verdict.violations.push(Violation::Machine(op));
                start
            }
        };
        verdict.ends.push(end);
    }
    check_jobs(problem, starts, &mut verdict);
    for (machine, mut runs) in runs.into_iter().enumerate() {
        runs.sort_unstable();
        let ops = runs.into_iter().map(|(.., (_, op))| op);
        check_machine(problem, problem.machine(machine), ops, starts, &mut verdict);
    }
    verdict
}

/// The intervals of time off that end after `time`.
fn off_after(machine: &MachineRules, time: Time) -> &[(Time, Option<Time>)] {
    &machine.off[machine.off.partition_point(|(_, until)| until.is_some_and(|end| end <= time))..]
}

/// When an operation has had its working time.
fn work(
    machine: &MachineRules,
    op: usize,
    start: Time,
    length: Time,
    found: &mut Vec<Violation>,
) -> Time {
    let mut end = start.saturating_add(length);
    for &(from, until) in off_after(machine, start) {
        if from <= start {
            found.push(Violation::Off(op, from));
            break;
        }
        if from >= end {
            break;
        }
        match until {
            Some(until) if !machine.unbroken => end += until - from,
            _ => {
                found.push(Violation::Broken(op, from));
                break;
            }
        }
    }
    end
}

fn check_jobs(problem: &Problem, starts: &[Time], verdict: &mut Verdict) {
    let (routes, Verdict { violations, ends, completions }) = (problem.routes(), verdict);
    let done = |op: usize| ends[op].saturating_add(problem.operation(op).lag);
    for job in 0..routes.num_jobs() {
        let (rules, ops) = (problem.job(job), routes.of_job(job));
        for op in ops.clone() {
            let opens = op == ops.start;
            if starts[op] < 0 {
                violations.push(Violation::Negative(op));
            } else if opens && starts[op] < rules.release {
                violations.push(Violation::Release(op));
            }
            if problem.operation(op).start.is_some_and(|fixed| fixed != starts[op]) {
                violations.push(Violation::Start(op));
            }
            let awaited = if opens { &rules.after[..] } else { &[] };
            let closing = awaited.iter().filter_map(|&other| routes.of_job(other).last());
            let unfinished = closing.chain(routes.previous(op)).filter(|&b| done(b) > starts[op]);
            violations.extend(unfinished.map(|before| Violation::Precedence(before, op)));
        }
        let last = ops.last();
        completions.push(last.map_or(0, done));
        let is_overdue = |&op: &usize| rules.deadline.is_some_and(|deadline| done(op) > deadline);
        violations.extend(last.filter(is_overdue).map(Violation::Deadline));
    }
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
