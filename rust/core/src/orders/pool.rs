//! A pool of good schedules that keep a distance from each other.
//!
//! The distance shrinks to nothing as the pool's time runs out, so it explores first and converges
//! last (Constantino and Segura, 2022).
//!
//! Invariant: the best member is never dropped.

use rand::Rng;

use super::network::Arrangement;
use crate::Random;
use crate::model::Cost;

/// What an operation on another machine adds to the distance between two members: as much as a swap
/// of two neighbours.
const TRANSFER_DISTANCE: u32 = 2;
/// The distance that members keep at first, as a share of their mean distance then.
const FIRST_DISTANCE: f64 = 0.4;

#[derive(Clone)]
pub struct Member {
    pub arrangement: Arrangement,
    /// Each operation's position on its machine.
    pub ranks: Vec<u32>,
    cost: Cost,
}

impl Member {
    /// `twins` are the sets of identical machines. They are numbered by the lowest operation on
    /// each, so that schedules which differ only in those names are one member.
    pub fn new(
        mut arrangement: Arrangement,
        cost: Cost,
        machines: usize,
        twins: &[Vec<u32>],
    ) -> Self {
        let (mut counts, mut lowest) = (vec![0; machines], vec![u32::MAX; machines]);
        let mut ranks = vec![0; arrangement.order.len()];
        for &op in &arrangement.order {
            let machine = arrangement.machines[op as usize] as usize;
            (ranks[op as usize], lowest[machine]) = (counts[machine], lowest[machine].min(op));
            counts[machine] += 1;
        }
        let mut names: Vec<_> = (0..machines as u32).collect();
        for set in twins {
            let mut sorted = set.clone();
            sorted.sort_by_key(|&machine| lowest[machine as usize]);
            sorted.into_iter().zip(set).for_each(|(old, &new)| names[old as usize] = new);
        }
        arrangement.machines.iter_mut().for_each(|machine| *machine = names[*machine as usize]);
        Self { arrangement, ranks, cost }
    }

    pub fn distance(&self, other: &Self) -> u64 {
        let (own, theirs) = (&self.arrangement.machines, &other.arrangement.machines);
        let apart = |op: usize| {
            if own[op] == theirs[op] {
                self.ranks[op].abs_diff(other.ranks[op])
            } else {
                TRANSFER_DISTANCE
            }
        };
        (0..own.len()).map(|op| u64::from(apart(op))).sum()
    }
}

#[derive(Default)]
pub struct Pool {
    members: Vec<Member>,
    pub capacity: usize,
    /// The mean distance between members when the pool was first full.
    spread: f64,
}

impl Pool {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    /// If the pool is then too full, drops the worse of the closest two members if they are too
    /// close, and else the worst. `progress` goes from 0 to 1.
    pub fn admit(&mut self, newcomer: Member, progress: f64) {
        self.members.insert(0, newcomer);
        if self.members.len() <= self.capacity {
            return;
        }
        self.members.sort_by_key(|member| member.cost);
        let members = &self.members;
        let pairs = (0..members.len()).flat_map(|worse| (0..worse).map(move |i| (i, worse)));
        let distances: Vec<_> =
            pairs.map(|(i, worse)| (members[i].distance(&members[worse]), worse)).collect();
        if self.spread == 0.0 {
            let total: u64 = distances.iter().map(|&(distance, _)| distance).sum();
            self.spread = total as f64 / distances.len() as f64;
        }
        let least = FIRST_DISTANCE * self.spread * (1.0 - progress).max(0.0);
        let crowded = distances.into_iter().min().filter(|&(distance, _)| distance as f64 <= least);
        self.members.remove(crowded.map_or(self.members.len() - 1, |(_, worse)| worse));
    }

    /// Two members, which differ if there are two; `None` while the pool is filling.
    pub fn parents(&self, random: &mut Random) -> Option<[Member; 2]> {
        let count = self.members.len();
        (count >= self.capacity).then(|| {
            let first = random.random_range(0..count);
            let second = (first + random.random_range(1..count.max(2))) % count;
            [first, second].map(|index| self.members[index].clone())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identical_machines_that_swap_their_work_make_the_same_member() {
        let member = |machines: [u32; 4], twins: &[Vec<u32>]| {
            Member::new(
                Arrangement { order: vec![2, 0, 3, 1], machines: machines.into() },
                0,
                3,
                twins,
            )
        };
        let distance = |twins| member([0, 1, 2, 2], twins).distance(&member([2, 1, 0, 0], twins));
        let twins = [vec![0, 2]];
        assert_eq!((distance(&twins), distance(&[])), (0, 6));
    }
}
