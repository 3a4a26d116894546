//! Priority dispatching: a free machine starts the most urgent operation that waits for it.
//!
//! It plays the shop forward in time, from one end of an operation to the next.
//!
//! Invariant: no machine is idle while an operation waits for it, so the schedule is *non-delay*.
//!
//! Source: Giffler and Thompson (1960).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{Instance, Schedule, Time};

/// Rules are tried until they have placed about this many operations, which keeps dispatching
/// within a few hundredths of a second wherever one pass allows it.
const PLACEMENTS: usize = 150_000;

/// Returns the best schedule of a few priority rules.
pub fn dispatch(shop: &Instance) -> Schedule {
    let tails = shop.tails();
    let steps_left = |op: usize| (shop.of_job(shop.job(op)).end - op) as Time;
    // The most work after it, without and with its own; the most steps left; two blends of a long
    // tail with a short duration; and the shortest duration.
    let rules: [&dyn Fn(usize) -> Time; 6] = [
        &|op| tails[op],
        &|op| tails[op] + shop.duration(op),
        &steps_left,
        &|op| tails[op] - 3 * shop.duration(op),
        &|op| 256 * tails[op] / (shop.duration(op) + 1),
        &|op| -shop.duration(op),
    ];
    let tried = (PLACEMENTS / shop.num_operations()).max(1);
    let schedules = rules.into_iter().take(tried).map(|rule| dispatch_by(shop, rule));
    schedules.min_by_key(|schedule| schedule.makespan).expect("one rule is always tried")
}

/// Returns the non-delay schedule in which higher priorities go first, in O(n log n).
pub fn dispatch_by(shop: &Instance, priority: impl Fn(usize) -> Time) -> Schedule {
    let mut starts = vec![0; shop.num_operations()];
    let mut waiting = vec![BinaryHeap::new(); shop.num_machines()];
    let mut busy = vec![false; shop.num_machines()];
    let mut running = BinaryHeap::new();
    let mut woken = Vec::new();
    let mut arrived: Vec<usize> =
        (0..shop.num_jobs()).filter_map(|job| shop.of_job(job).next()).collect();
    let mut now = 0;
    loop {
        for op in arrived.drain(..) {
            waiting[shop.machine(op)].push((priority(op), Reverse(op)));
            woken.push(shop.machine(op));
        }
        for machine in woken.drain(..) {
            if !busy[machine]
                && let Some((_, Reverse(op))) = waiting[machine].pop()
            {
                busy[machine] = true;
                starts[op] = now;
                running.push(Reverse((now + shop.duration(op), op)));
            }
        }
        let Some(&Reverse((next_end, _))) = running.peek() else {
            return Schedule::new(shop, starts);
        };
        now = next_end;
        while let Some(&Reverse((end, op))) = running.peek()
            && end == now
        {
            running.pop();
            busy[shop.machine(op)] = false;
            woken.push(shop.machine(op));
            arrived.extend(shop.next(op));
        }
    }
}
