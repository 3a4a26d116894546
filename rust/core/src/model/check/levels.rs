//! What is in use of each resource, and what is left of each material, through time.

use std::collections::BTreeSet;

use super::work::Work;
use super::{Verdict, Violation};
use crate::model::{Amount, Phase, Problem, Schedule, Time};

/// A time in which an operation takes some of a resource.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Usage {
    pub resource: usize,
    pub op: usize,
    pub amount: Amount,
    pub from: Time,
    pub until: Time,
}

fn usages(problem: &Problem, work: &Work, op: usize, skipped: usize) -> Vec<Usage> {
    let mut usages = Vec::new();
    for &(ref need, resource) in work.needs.iter().skip(skipped) {
        let (first, last) = match need.during {
            Some(Phase::Setup) => (work.start, work.has_had(work.setup)),
            Some(Phase::Run) => (work.has_had(work.setup + 1) - 1, work.end),
            None => (work.start, work.end),
        };
        let stretches: Vec<_> = match problem.rules().resources[resource].held {
            true => vec![(first, last)],
            false => work.stretches().collect(),
        };
        let usage = |(from, until): (Time, Time)| {
            let (from, until) = (from.max(first), until.min(last));
            (from < until).then_some(Usage { resource, op, amount: need.amount, from, until })
        };
        usages.extend(stretches.into_iter().filter_map(usage));
    }
    usages
}

pub fn check_resources(problem: &Problem, schedule: &Schedule, verdict: &mut Verdict) {
    let resources = &problem.rules().resources;
    if resources.is_empty() {
        return;
    }
    let mut is_passenger = vec![false; schedule.starts.len()];
    verdict.loads.iter().flat_map(|load| &load[1..]).for_each(|&op| is_passenger[op] = true);
    for (op, is_passenger) in is_passenger.into_iter().enumerate() {
        let work = Work::of(problem, schedule, op);
        let shared = if is_passenger { problem.machine(work.machine).needs.len() } else { 0 };
        verdict.usages.extend(usages(problem, &work, op, shared));
    }
    verdict.usages.sort_by_key(|usage| (usage.resource, usage.from));
    for usages in verdict.usages.chunk_by(|a, b| a.resource == b.resource) {
        let (resource, rules) = (usages[0].resource, &resources[usages[0].resource]);
        let mut times: Vec<_> = usages.iter().map(|usage| usage.from).collect();
        times.extend(rules.steps().map(|step| step.0));
        times.sort_unstable();
        times.dedup();
        // By their ends.
        let (mut active, mut begun, mut used) = (BTreeSet::<(Time, usize)>::new(), 0, 0_i128);
        let mut named = BTreeSet::new();
        for time in times {
            while let Some(usage) = usages.get(begun).filter(|usage| usage.from <= time) {
                active.insert((usage.until, begun));
                (used, begun) = (used + i128::from(usage.amount.0), begun + 1);
            }
            while let Some(&ended) = active.first().filter(|first| first.0 <= time) {
                active.remove(&ended);
                used -= i128::from(usages[ended.1].amount.0);
            }
            let capacity = rules.capacity_at(time).0.0;
            if capacity == 0 || used <= capacity.into() {
                continue;
            }
            let mut ops = active.iter().rev().map(|&(_, at)| usages[at].op);
            let newest = Some(usages[begun - 1]).filter(|usage| usage.from == time);
            let op = newest.map(|usage| usage.op).or_else(|| ops.next()).expect("some is in use");
            if named.insert(op) {
                let (other, used) = (ops.find(|&other| other != op), used.min(i64::MAX.into()));
                let used = Amount(used as i64);
                verdict.violations.push(Violation::Overuse { op, other, resource, time, used });
            }
        }
    }
}

pub fn check_materials(problem: &Problem, starts: &[Time], verdict: &mut Verdict) {
    let materials = &problem.rules().materials;
    // Material, time, the operation that takes it, and the change. So what is added comes first.
    let mut flows = Vec::new();
    for (material, rules) in materials.iter().enumerate() {
        let added = rules.arrivals.iter().copied().chain([(Time::MIN, rules.stock)]);
        flows.extend(added.map(|(time, amount)| (material, time, None, amount.0)));
    }
    for op in (0..starts.len()).filter(|_| !materials.is_empty()) {
        let (own, done) = (problem.demands(op), verdict.ends[op] + problem.operation(op).lag);
        flows.extend(own.produces.iter().map(|&(at, amount)| (at, done, None, amount.0)));
        flows
            .extend(own.consumes.iter().map(|&(at, amount)| (at, starts[op], Some(op), -amount.0)));
    }
    flows.sort_unstable();
    let mut levels = vec![0; materials.len()];
    for (material, _, taker, change) in flows {
        levels[material] += change;
        let (lack, taker) = (Amount(-levels[material]), taker.filter(|_| levels[material] < 0));
        verdict.violations.extend(taker.map(|op| Violation::Shortage { op, material, lack }));
    }
}
