//! Random instances and brute force, for the tests of every module.

use rand::Rng;

use super::{Instance, Schedule, Time, Violation, check};
use crate::random_stream;

/// What the checker finds wrong with the starts of a classic shop.
pub fn violations(shop: &Instance, starts: &[Time]) -> Vec<Violation> {
    judge(&shop.clone().into(), starts, &[]).violations
}

/// A ragged instance of at most the given size, with repeated machines and zero durations.
pub fn random_shop(seed: u64, jobs: usize, steps: usize, longest: Time) -> Instance {
    let mut random = random_stream(seed, 0);
    let machines = random.random_range(1..=steps);
    let jobs: Vec<Vec<_>> = (0..random.random_range(1..=jobs))
        .map(|_| {
            (0..random.random_range(1..=steps))
                .map(|_| (random.random_range(0..machines), random.random_range(0..=longest)))
                .collect()
        })
        .collect();
    Instance::new(jobs, machines).unwrap()
}

/// The least makespan over every interleaving of the jobs.
pub fn brute_force_optimum(shop: &Instance) -> Time {
    fn extend(shop: &Instance, order: &mut Vec<usize>, next: &mut [usize]) -> Time {
        if order.len() == shop.num_operations() {
            return Schedule::from_order(shop, order.iter().copied()).makespan;
        }
        let mut best = Time::MAX;
        for job in 0..shop.num_jobs() {
            if next[job] < shop.of_job(job).end {
                order.push(next[job]);
                next[job] += 1;
                best = best.min(extend(shop, order, next));
                next[job] -= 1;
                order.pop();
            }
        }
        best
    }
    extend(shop, &mut Vec::new(), &mut shop.job_offsets().to_vec())
}

pub fn judge(problem: &super::Problem, starts: &[Time], machines: &[u32]) -> super::Verdict {
    check(
        problem,
        &super::Schedule { starts: starts.into(), machines: machines.into(), ..Default::default() },
    )
}
