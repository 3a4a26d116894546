//! Decided orders of two operations on a machine: the *arcs* of the disjunctive graph.
//!
//! An arc pushes heads forward and deadlines back, as a job does. The trail doubles as the list of
//! the changes that are still to be passed along arcs.
//!
//! Invariant: at a fixpoint, the second operation of each arc starts no sooner than the first can
//! end.

use super::{Engine, Halt, Outcome};
use crate::proof::propagate::Bound;

/// Once the ends have changed this often each in one call, a search for a cycle costs little more.
const CHANGES_BEFORE_CYCLE_TEST: usize = 4;

impl Engine<'_> {
    /// The operations that decided arcs put after `op`.
    pub fn successors(&self, op: usize) -> impl Iterator<Item = usize> {
        self.pushed[2 * op].iter().map(|&end| end as usize / 2)
    }

    /// The number of decided arcs into `op`.
    pub fn num_predecessors(&self, op: usize) -> usize {
        self.pushed[2 * op + 1].len()
    }

    pub(super) fn toggle_follower(&mut self, first: usize, second: usize) {
        let (first, second) = (self.ends[2 * first], self.ends[2 * second]);
        if let Some(lanes) = &mut self.machines[first.machine as usize] {
            lanes.followers[0][first.lane as usize] ^= 1 << second.lane;
            lanes.followers[1][second.lane as usize] ^= 1 << first.lane;
        }
    }

    /// Decides that `first` runs before `second` on their machine.
    pub fn impose_arc(&mut self, first: usize, second: usize) -> Outcome {
        if self.successors(first).any(|op| op == second) {
            return Ok(());
        }
        self.arcs.push((first, second));
        self.toggle_follower(first, second);
        self.enqueue(self.ends[2 * first].machine);
        let pairs = [(2 * first, 2 * second), (2 * second + 1, 2 * first + 1)];
        for (from, to) in pairs {
            self.pushed[from].push(to as u32);
        }
        pairs.into_iter().try_for_each(|(from, to)| self.push(from, to))?;
        self.tidy_trail()
    }

    #[inline]
    fn push(&mut self, from: usize, to: usize) -> Outcome {
        self.impose(Bound { end: to, value: self.ends[from].value + self.ends[from].length })
    }

    pub(super) fn follow_arcs(&mut self) -> Outcome {
        let (mut steps, suspicious) = (0, CHANGES_BEFORE_CYCLE_TEST * self.ends.len());
        while self.followed < self.trail.len() {
            let from = self.trail[self.followed].0 as usize;
            self.followed += 1;
            steps += 1;
            for index in 0..self.pushed[from].len() {
                self.push(from, self.pushed[from][index] as usize)?;
                self.tidy_trail()?;
            }
            // A cycle of short operations would take an age to empty a long window.
            if steps == suspicious && self.has_cycle() {
                return Err(Halt::Refuted);
            }
            self.spend(1)?;
        }
        Ok(())
    }

    fn has_cycle(&self) -> bool {
        let (shop, count) = (self.shop, self.shop.num_operations());
        let in_job = |op| usize::from(shop.previous(op).is_some());
        let mut waits: Vec<_> =
            (0..count).map(|op| self.num_predecessors(op) + in_job(op)).collect();
        let mut ready: Vec<_> = (0..count).filter(|&op| waits[op] == 0).collect();
        while let Some(op) = ready.pop() {
            for next in self.successors(op).chain(shop.next(op)) {
                waits[next] -= 1;
                if waits[next] == 0 {
                    ready.push(next);
                }
            }
        }
        waits.iter().any(|&left| left > 0)
    }
}
