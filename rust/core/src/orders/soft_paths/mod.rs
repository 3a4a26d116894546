//! Soft-path annealing: simulated annealing in which a move takes constant time, whatever the size
//! of the shop.
//!
//! The makespan is the longest path through the jobs and the machine orders. In a large shop it is
//! a poor guide: thousands of paths are nearly as long, and tabu search retimes the whole shop to
//! shorten one. Here the maximum is made *soft* (log-sum-exp), so that every path counts, the more
//! the longer it is. A sweep in order of time then has fresh heads behind it and the last sweep's
//! tails before it, which is all that a swap of two neighbours needs. So one sweep tries a swap at
//! every queue of the shop, for the price of a few tabu moves.
//!
//! Soft times only steer. A schedule is timed exactly, from the order alone.
//!
//! The method is this project's own. It joins the annealing of van Laarhoven, Aarts and Lenstra
//! (1992) to the forward and backward passes of Li and Willis (1992).

mod heat;
mod sweep;

use std::sync::Mutex;

use rand::{Rng, SeedableRng};

use self::heat::Heat;
use self::sweep::{Border, Entry, Stretch};
use crate::Random;
use crate::board::Board;
use crate::control::{Stop, on_threads};
use crate::model::{Instance, Schedule};

pub const COMPONENT: &str = "soft-path annealing";
/// The cuts between the threads' stretches move by up to this share of a stretch, so that no
/// operation stays at a border.
const JITTER: f64 = 0.04;

/// Anneals `start` from the full heat down, on one thread, and posts the result. Without rounds
/// it posts nothing, since the schedule is not its own.
pub fn cool(board: &Board, start: &Schedule, rounds: u64, random: Random) -> Schedule {
    /// The rounds between two looks at the board.
    const BATCH: u64 = 4;
    if rounds == 0 {
        return start.clone();
    }
    let mut paths = SoftPaths::new(board.shop, start, 1, random);
    for step in (0..rounds.div_ceil(BATCH)).rev().take_while(|_| !board.is_over()) {
        let batch = BATCH.min(board.work_left());
        board.spend(batch);
        paths.anneal((BATCH * step) as f32 / rounds as f32, batch, board.stop);
    }
    let schedule = paths.schedule();
    board.offer(COMPONENT, schedule.clone());
    schedule
}

/// A schedule under annealing.
pub struct SoftPaths<'a> {
    shop: &'a Instance,
    whole: Stretch,
    /// One for each thread, or none for a single one.
    parts: Vec<Stretch>,
    random: Random,
}

impl<'a> SoftPaths<'a> {
    pub fn new(shop: &'a Instance, start: &Schedule, threads: usize, mut random: Random) -> Self {
        let unit = (shop.total_work() as f64).max(1.0) / shop.num_operations() as f64;
        let entry = |op: usize| Entry {
            op: op as u32,
            job: shop.job(op) as u32,
            machine: shop.machine(op) as u32,
            length: (shop.duration(op) as f64 / unit) as f32,
            by_job: 0.0,
            by_machine: 0.0,
        };
        let mut stretch = |entries| {
            let (jobs, machines) = (vec![0.0; shop.num_jobs()], vec![0.0; shop.num_machines()]);
            Stretch::new(entries, Border { jobs, machines }, Random::from_rng(&mut random))
        };
        let mut whole = stretch(start.order(shop).into_iter().map(entry).collect());
        whole.sweep_twice(Heat::at(0.0), false);
        let parts = (0..threads).filter(|_| threads > 1).map(|_| stretch(Vec::new())).collect();
        Self { shop, whole, parts, random }
    }

    /// Sweeps there and back `rounds` times, at a `warmth` from 1 down to 0. The last round takes the
    /// schedule whole, and the others give a stretch of it to each thread.
    pub fn anneal(&mut self, warmth: f32, rounds: u64, stop: &Stop) {
        let heat = Heat::at(warmth);
        let sweep = |stretch: &mut Stretch, rounds: u64| {
            (0..rounds)
                .take_while(|_| !stop.is_due())
                .for_each(|_| stretch.sweep_twice(heat, true));
        };
        if self.parts.is_empty() || rounds < 2 {
            return sweep(&mut self.whole, rounds);
        }
        self.cut(heat);
        let (threads, waiting) = (self.parts.len(), Mutex::new(self.parts.iter_mut()));
        let take = || waiting.lock().unwrap().next();
        on_threads(threads, |_| std::iter::from_fn(take).for_each(|part| sweep(part, rounds - 1)));
        self.whole.entries.clear();
        self.parts.iter().for_each(|part| self.whole.entries.extend(&part.entries));
        sweep(&mut self.whole, 1);
    }

    fn cut(&mut self, heat: Heat) {
        let (count, mut rest) = (self.parts.len(), &self.whole.entries[..]);
        let mut heads = self.whole.borders[0].clone();
        for (index, part) in self.parts.iter_mut().enumerate() {
            let share = (1.0 + self.random.random_range(-JITTER..JITTER)) / (count - index) as f64;
            let size = (share * rest.len() as f64) as usize;
            let own;
            (own, rest) = rest.split_at(if index + 1 < count { size } else { rest.len() });
            own.clone_into(&mut part.entries);
            part.borders[0].clone_from(&heads);
            part.borders[1].close(own);
            heads.advance(own, heat);
        }
    }

    pub fn schedule(&self) -> Schedule {
        Schedule::from_order(self.shop, self.whole.entries.iter().map(|entry| entry.op as usize))
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;

    use super::*;
    use crate::board::Goal;
    use crate::ledger::Ledger;
    use crate::model::testing::{random_shop, violations};
    use crate::orders::dispatch;
    use crate::random_stream;

    #[test]
    fn every_sweep_leaves_a_schedule_on_any_number_of_threads() {
        for seed in 0..400 {
            let shop = random_shop(seed, 12, 12, [1, 9, 1 << 36][seed as usize % 3]);
            let threads = 1 + seed as usize % 4;
            let mut paths =
                SoftPaths::new(&shop, &dispatch(&shop), threads, random_stream(seed, 0));
            for warmth in [1.0, 0.5, 0.0] {
                paths.anneal(warmth, 3, &Stop::never());
                let mut ops: Vec<_> = paths.whole.entries.iter().map(|entry| entry.op).collect();
                ops.sort_unstable();
                assert!(ops.into_iter().eq(0..shop.num_operations() as u32), "seed {seed}");
                assert_eq!(violations(&shop, &paths.schedule().starts), [], "seed {seed}");
            }
        }
    }

    #[test]
    fn only_a_cooling_with_rounds_is_credited() {
        let (shop, stop, ledger) = (random_shop(0, 12, 12, 9), Stop::never(), Ledger::default());
        let board = Board::new(&shop, &stop, Goal::default(), &ledger);
        for (rounds, is_posted) in [(0, false), (4, true)] {
            cool(&board, &dispatch(&shop), rounds, random_stream(0, 0));
            assert_eq!(board.best().is_some(), is_posted);
        }
    }

    #[test]
    fn a_cooling_is_far_shorter_than_dispatching_whole_or_in_stretches() {
        let mut random = random_stream(0, 0);
        let job = |_| {
            let mut route: Vec<_> =
                (0..40).map(|machine| (machine, random.random_range(1..100))).collect();
            route.shuffle(&mut random);
            route
        };
        let shop = Instance::new((0..40).map(job), 40).unwrap();
        let start = dispatch(&shop);
        for threads in [1, 2] {
            let mut paths = SoftPaths::new(&shop, &start, threads, random_stream(0, 1));
            (0..100).rev().for_each(|step| paths.anneal(step as f32 / 100.0, 8, &Stop::never()));
            let makespan = paths.schedule().makespan;
            assert!(100 * makespan < 92 * start.makespan, "{makespan} from {}", start.makespan);
        }
    }
}
