//! People and tools, as far as pairs of spots can state them.
//!
//! A spot has a crew, which settles when it works and what it takes. So hours and pauses only keep
//! spots off the menu, or move their ends. What is left is a conflict between two spots that take a
//! resource at one time, if no two can ever share it. One that has room for all its users at once
//! needs no coupler. Any other can be overused by three of which each two fit, and is refused.

use std::ops::Range;

use crate::model::Time;
use crate::timeline::{Crew, Mode, Plant, Run, Way};

/// The most crews of one operation on one machine. Each has spots of its own.
pub const MAX_CREWS: Crew = 10_000;

/// How many of its users a resource has room for at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    One,
    Some,
    All,
}

/// By resource.
pub fn sharing(plant: &Plant) -> Vec<Sharing> {
    let resources = &plant.problem.rules().resources;
    // By resource, for each operation that may take it: the least and the most that it would.
    let mut users = vec![Vec::<(usize, i64, i128)>::new(); resources.len()];
    for op in 0..plant.num_operations() {
        for &mode in plant.modes_of(op) {
            let wants = plant.wants(op, mode).iter();
            let mut amounts: Vec<_> = wants
                .flat_map(|want| want.candidates.iter().map(|own| (own.resource, want.amount)))
                .collect();
            amounts.sort_unstable();
            for own in amounts.chunk_by(|a, b| a.0 == b.0) {
                let (list, least) = (&mut users[own[0].0 as usize], own[0].1);
                let most = own.iter().map(|need| i128::from(need.1)).sum();
                let known = list.pop_if(|last| last.0 == op).unwrap_or((op, least, most));
                list.push((op, least.min(known.1), most.max(known.2)));
            }
        }
    }
    let kinds = resources.iter().zip(users).map(|(rules, mut users)| {
        users.sort_unstable_by_key(|user| user.1);
        let capacities = || rules.steps().map(|step| step.1.0).filter(|&capacity| capacity > 0);
        let total: i128 = users.iter().map(|user| user.2).sum();
        match users[..] {
            _ if capacities().all(|capacity| total <= capacity.into()) => Sharing::All,
            [a, b, ..] if capacities().any(|capacity| a.1 + b.1 <= capacity) => Sharing::Some,
            _ => Sharing::One,
        }
    });
    kinds.collect()
}

/// The number of ways to meet the needs of an operation on a machine.
pub fn num_crews(plant: &Plant, op: usize, mode: Mode) -> Crew {
    let choices = plant.wants(op, mode).iter().map(|want| want.candidates.len() as Crew);
    choices.fold(1, Crew::saturating_mul)
}

/// The runs that start from `first` to `last`, are complete by `timespan`, and break no rule alone.
pub fn runs<'a>(
    plant: &'a Plant,
    way: &'a Way,
    (first, last): (Time, Time),
    timespan: Time,
) -> impl Iterator<Item = Run> {
    let free = plant.supply.as_ref().map_or(&[][..], |supply| &supply.free);
    let (step, from) = (&plant.steps[way.op], move |time| way.first_clear(free, time, last));
    let all = std::iter::successors(from(first.max(step.earliest)), move |run| from(run.start + 1));
    all.take_while(move |run| {
        plant.excess(way.op, way.mode, (run.start, run.end)) == 0 && run.end + step.lag <= timespan
    })
}

/// What the spots of one block take of the resources that no two can share.
pub struct Takings<'a> {
    pub way: Way<'a>,
    pub resources: Vec<u32>,
    /// The number of the block's first spot, and the run of each.
    pub first: usize,
    pub runs: Vec<Run>,
}

impl Takings<'_> {
    /// Shows `visit` each resource that a spot takes, from when and until when.
    pub fn claims(&self, spot: usize, mut visit: impl FnMut(u32, Range<Time>)) {
        self.way.claims(self.runs[spot - self.first], false, |claim| {
            if self.resources.contains(&claim.resource) {
                visit(claim.resource, claim.from..claim.until);
            }
            None::<()>
        });
    }

    /// The spots that take a resource at some of the `times`: those that do so in their set-up, and
    /// so on. For a single tick, no spot comes twice.
    pub fn taking(&self, resource: u32, times: Range<Time>) -> impl Iterator<Item = Range<usize>> {
        let ranges = self.way.parts_taking(resource, times.start).map(move |(part, since)| {
            let over = self.runs.partition_point(|run| run.part(part).end <= since);
            let begun = self.runs.partition_point(|run| run.part(part).start < times.end);
            self.first + over..self.first + if since < times.end { begun } else { over }
        });
        ranges.filter(|spots| !spots.is_empty())
    }
}
