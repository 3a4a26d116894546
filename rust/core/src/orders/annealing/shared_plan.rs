//! The plan of a large book, which threads share out by stretches of time.
//!
//! It is a list of the operations in about the order that they run. Any order within a stretch of
//! the list fits any order within the others, so a thread can change its own and write it back. Two
//! stretches that were each better alone can be worse together, and then the later one is dropped.

use std::ops::Range;
use std::sync::Mutex;

use crate::model::Cost;
use crate::timeline::{Mode, Score, Timetable};

/// Below this many operations, annealing the whole shop on each thread did as well.
const LEAST_OPERATIONS: usize = 3000;
/// A thread's share of a plan has at least so many operations for each machine, and so many in all.
/// Thinner shares would be all border.
const LEAST_DEPTH: usize = 12;
const LEAST_SHARE: usize = 500;

/// One plan for each team of threads. There are several only where one has no room for them all.
pub struct SharedPlans {
    books: Vec<SharedPlan>,
    team: usize,
}

impl SharedPlans {
    /// `None` where the shop is better annealed whole. `start` is left-shifted.
    pub fn new(score: &Score, start: &Timetable, threads: usize) -> Option<Self> {
        let (plant, count) = (score.plant, score.plant.num_operations());
        if count < LEAST_OPERATIONS || !score.is_uncapped() || start.excess(plant) > 0 {
            return None;
        }
        let team = (count / LEAST_SHARE.max(LEAST_DEPTH * plant.stations.len())).clamp(1, threads);
        let (order, cost) = (start.compact_order(plant), score.cost_of(start));
        let book = |first: usize| {
            let (timetable, order) = (start.clone(), order.clone());
            let plan = Plan { timetable, order, cost, version: 0, claims: Vec::new(), cursor: 0 };
            SharedPlan { plan: plan.into(), threads: team.min(threads - first) }
        };
        Some(Self { books: (0..threads).step_by(team).map(book).collect(), team })
    }

    pub fn of(&self, thread: usize) -> &SharedPlan {
        &self.books[thread / self.team]
    }
}

pub struct SharedPlan {
    plan: Mutex<Plan>,
    pub threads: usize,
}

/// It is always valid.
struct Plan {
    timetable: Timetable,
    /// Each operation comes after all that it waits for, on its machine too.
    order: Vec<u32>,
    cost: Cost,
    /// How many stretches have been written back.
    version: u64,
    claims: Vec<Range<usize>>,
    /// Where the next claim begins.
    cursor: usize,
}

/// A thread's copy of the plan's order, and the places in it that are its own.
pub struct Claim {
    pub order: Vec<u32>,
    pub stretch: Range<usize>,
    version: u64,
}

impl SharedPlan {
    /// The next stretch that is free, of up to `share` of a thread's part, and the plan's times.
    pub fn claim(&self, share: f64) -> (Claim, Timetable) {
        let mut plan = self.plan.lock().unwrap();
        let count = plan.order.len();
        let mut start = plan.cursor % count;
        while let Some(taken) = plan.claims.iter().find(|taken| taken.contains(&start)) {
            start = taken.end % count;
        }
        let length = (share * (count / self.threads) as f64).ceil() as usize;
        let later = plan.claims.iter().map(|taken| taken.start).filter(|&other| other > start);
        let stretch = start..later.fold(count.min(start + length), usize::min);
        plan.cursor = stretch.end;
        plan.claims.push(stretch.clone());
        let (timetable, mut order, version) =
            (plan.timetable.clone(), plan.order.clone(), plan.version);
        drop(plan);
        order[stretch.clone()].sort_by_key(|&op| timetable.runs[op as usize]);
        (Claim { order, stretch, version }, timetable)
    }

    /// Ends a claim, with the `modes` that its thread has for all operations. Returns the new plan
    /// and its cost, unless the stretch is dropped.
    pub fn write_back(
        &self,
        score: &Score,
        claim: Claim,
        modes: Vec<Mode>,
    ) -> Option<(Timetable, Cost)> {
        let (plant, Claim { order, stretch, version }) = (score.plant, claim);
        let mut plan = self.plan.lock().unwrap();
        plan.claims.retain(|taken| *taken != stretch);
        let (mut timetable, own) = (plan.timetable.clone(), &order[stretch.clone()]);
        own.iter().for_each(|&op| timetable.modes[op as usize] = modes[op as usize]);
        let merged = [&plan.order[..stretch.start], own, &plan.order[stretch.end..]].concat();
        let timetable = timetable.timed_in(plant, &merged);
        if timetable.excess(plant) > 0 {
            return None;
        }
        let cost = score.cost_of(&timetable);
        let alone = || score.cost_of(&Timetable::untimed(modes).timed_in(plant, &order));
        if plan.version != version && cost > plan.cost && cost > alone() {
            return None;
        }
        (plan.timetable, plan.order, plan.cost) = (timetable.clone(), merged, cost);
        plan.version += 1;
        Some((timetable, cost))
    }
}
