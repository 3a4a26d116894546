//! Lower bounds on the makespan.
//!
//! The *preemptive bound* keeps one machine, and lets its operations be interrupted. Running the
//! ready operation with the longest tail at every moment is then optimal: Jackson's preemptive
//! schedule. The *shaving bound* bisects for the shortest timespan that propagation cannot refute.
//!
//! Invariant: no schedule is shorter than a bound, even one that was stopped early.
//!
//! Sources: Carlier (1982); Venturelli, Marchand and Rojo (2015).

use std::collections::BinaryHeap;

use crate::control::Stop;
use crate::model::{Instance, Time};
use crate::proof::propagate::{Pruning, Windows, tighten};

/// The longest of Jackson's preemptive schedules of each machine, which is at least the job bound
/// and the machine bound.
pub fn preemptive_bound(shop: &Instance) -> Time {
    let (heads, tails) = (shop.heads(), shop.tails());
    let mut bound = 0;
    let mut ready = BinaryHeap::new();
    for machine in 0..shop.num_machines() {
        let mut ops = shop.on_machine(machine).to_vec();
        ops.sort_unstable_by_key(|&op| heads[op]);
        for (index, &op) in ops.iter().enumerate() {
            ready.push((tails[op], shop.duration(op)));
            let mut now = heads[op];
            let release = ops.get(index + 1).map_or(Time::MAX, |&next| heads[next]);
            while let Some((tail, left)) = ready.pop() {
                if left > release - now {
                    ready.push((tail, left - (release - now)));
                    break;
                }
                now += left;
                bound = bound.max(now + tail);
            }
        }
    }
    bound
}

/// One more than the largest timespan below `upper` that `pruning` refutes, found by bisection.
/// When `stop` is due, returns the bound proved so far.
pub fn shaving_bound(shop: &Instance, pruning: Pruning, upper: Time, stop: &Stop) -> Time {
    let mut low = match pruning {
        Pruning::None | Pruning::Simple => return shop.job_bound().min(upper),
        Pruning::Icp => preemptive_bound(shop).min(upper),
        Pruning::Probe => shaving_bound(shop, Pruning::Icp, upper, stop),
    };
    // On large shops the first bound is usually tight, so it is tried first.
    let (mut high, mut timespan) = (upper, low);
    while low < high && !stop.is_due() {
        match tighten(shop, Windows::unpruned(shop, timespan), pruning, stop) {
            None => low = timespan + 1,
            Some(_) => high = timespan,
        }
        timespan = low + (high - low) / 2;
    }
    low
}
