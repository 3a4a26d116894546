//! Two ways to a schedule that lies between two members of the pool.
//!
//! *Path relinking* walks from one towards the other by swaps and transfers. A *blend* gets there
//! in one sort, but needs both to use the same machines.
//!
//! Invariant: the result has no cycle, and so is a schedule.
//!
//! Source: Peng, Lü and Cheng (2015) for path relinking. The blend is this project's own.

use std::ops::Range;

use rand::Rng;

use super::network::{BACKWARD, FORWARD, Network};
use super::pool::Member;
use super::sequence::{Move, Sequence};
use super::transfers::best_transfer;
use crate::Random;
use crate::control::Stop;

/// How far a blend, and a walk, goes from the first member towards the second. Too near, and tabu
/// search falls back into the first; further, and it has more to mend.
const BLENDED: Range<f64> = 0.3..0.5;
const RELINKED: Range<f64> = 0.2..0.4;
/// A walk takes at least this many steps, so that it leaves two members that are nearly the same.
const LEAST_STEPS: u64 = 10;
/// It ends early after this many draws for each operation without a step.
const MISSES: usize = 4;
/// The steps between two looks at the clock.
const POLL_STEPS: u64 = 16;

/// Orders the operations by a weighted mean of their times in two members that use the same
/// machines. That keeps every order on which they agree, and where they differ it sides with the one
/// in which the two operations lie further apart.
pub fn blend<'a>(
    network: &'a Network,
    [from, to]: [&Member; 2],
    random: &mut Random,
) -> Sequence<'a> {
    let parents = [from, to].map(|member| Sequence::new(network, &member.arrangement));
    let share = random.random_range(BLENDED);
    let end = |parent: usize, op: u32| parents[parent].reach[FORWARD][op as usize] as f64;
    let time = |op: u32| (1.0 - share) * end(0, op) + share * end(1, op);
    let mut arrangement = from.arrangement.clone();
    // Times never fall along a job, and a stable sort keeps ties in order.
    arrangement.order.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
    Sequence::new(network, &arrangement)
}

/// Swaps neighbours that `to` has in the other order, and sends operations to the machines that it
/// has for them, until part of the way there. Between two members that are nearly the same, a few
/// random swaps make up the difference.
pub fn relink<'a>(
    network: &'a Network,
    [from, to]: [&Member; 2],
    stop: &Stop,
    random: &mut Random,
) -> Sequence<'a> {
    let mut sequence = Sequence::new(network, &from.arrangement);
    let (size, goal) = (network.num_operations(), &to.arrangement.machines);
    let towards = (from.distance(to) as f64 * random.random_range(RELINKED)) as u64;
    let (mut steps, mut misses) = (0, 0);
    while steps < towards.max(LEAST_STEPS) && misses < MISSES * size {
        let op = random.random_range(0..size);
        let past = sequence.nodes[op].machine[BACKWARD] as usize;
        let swap = Move { op, past, side: FORWARD };
        let is_closer = || goal[past] == goal[op] && to.ranks[past] < to.ranks[op];
        misses += 1;
        if sequence.machines[op] != goal[op] {
            let choice = network.choice_on(op, goal[op]);
            let Some((transfer, _)) = best_transfer(&sequence, op, choice) else { continue };
            sequence.transfer(transfer);
        } else if past != sequence.none()
            && (steps >= towards || is_closer())
            && sequence.allows(swap)
        {
            sequence.apply(swap);
        } else {
            continue;
        }
        (steps, misses) = (steps + 1, 0);
        if steps % POLL_STEPS == 0 && stop.is_due() {
            break;
        }
    }
    sequence
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{random_shop, violations};
    use crate::orders::Sequenced;
    use crate::random_stream;

    #[test]
    fn a_blend_is_a_schedule_and_keeps_the_orders_that_its_parents_share() {
        for seed in 0..300 {
            let (shop, mut random) = (random_shop(seed, 9, 6, 9), random_stream(seed, 0));
            let network = shop.network();
            let member = |arrangement| Member::new(arrangement, 0, shop.num_machines(), &[]);
            let [from, to] =
                [(); 2].map(|()| member(shop.arrangement(&shop.dispatch_at_random(&mut random))));
            let mut arrangement = from.arrangement.clone();
            blend(&network, [&from, &to], &mut random).save(&mut arrangement);
            assert_eq!(violations(&shop, &shop.schedule(&arrangement).starts), []);
            let child = member(arrangement);
            for a in 0..shop.num_operations() {
                for &b in shop.on_machine(shop.machine(a)) {
                    let is_before = |member: &Member| member.ranks[a] < member.ranks[b];
                    assert!(
                        is_before(&child) || !is_before(&from) || !is_before(&to),
                        "seed {seed}"
                    );
                }
            }
        }
    }
}
