//! The classic shop as tabu search sees it.

use rand::{Rng, SeedableRng};

use super::dispatch::dispatch_by;
use super::network::{Arrangement, Choice, Network, Outline, Sequenced};
use super::soft_paths;
use crate::Random;
use crate::board::Board;
use crate::model::{Instance, Schedule};

impl Sequenced for Instance {
    fn network(&self) -> Network {
        Network::new(self.num_operations(), self.num_machines(), |op| {
            let only = Choice { machine: self.machine(op) as u32, length: self.duration(op) };
            let predecessors = self.previous(op).into_iter();
            Outline { choices: [only].into_iter(), predecessors, release: 0, lag: 0 }
        })
    }

    fn dispatch_at_random(&self, random: &mut Random) -> Schedule {
        let (tails, noise) = (self.tails(), 1 + self.job_bound() / 2);
        let bias: Vec<_> = (0..self.num_jobs()).map(|_| random.random_range(0..noise)).collect();
        dispatch_by(self, |op| tails[op] + bias[self.job(op)])
    }

    fn arrangement(&self, schedule: &Schedule) -> Arrangement {
        Arrangement {
            order: schedule.order(self).into_iter().map(|op| op as u32).collect(),
            machines: (0..self.num_operations()).map(|op| self.machine(op) as u32).collect(),
        }
    }

    fn schedule(&self, arrangement: &Arrangement) -> Schedule {
        Schedule::from_order(self, arrangement.order.iter().map(|&op| op as usize))
    }

    fn annealed(
        board: &Board,
        start: &Schedule,
        rounds: u64,
        random: &mut Random,
    ) -> Option<Schedule> {
        Some(soft_paths::cool(board, start, rounds, Random::from_rng(random)))
    }
}
