//! The local search of a large classic shop: coolings of soft-path annealing, each longer than the
//! last, with tabu search from the best schedule in between.
//!
//! Annealing does nearly all of the work where jobs and machines are equally busy. Where one machine
//! is the bottleneck, a few long moves of tabu search reach its bound sooner.

use rand::SeedableRng;

use super::elite::Elite;
use super::soft_paths::{COMPONENT, SoftPaths};
use super::tabu::Tabu;
use crate::Random;
use crate::board::Board;
use crate::model::Schedule;

/// The rounds of the first cooling, each a sweep there and back, and how much longer each later one
/// is. Short ones give a good schedule early; the last is fitted to the limit, and has most of it.
const FIRST_COOLING: f64 = 8.0;
const GROWTH: f64 = 4.0;
/// A cooling of fewer rounds starts below the full heat, from which it would not recover.
const ROUNDS_FOR_FULL_HEAT: f64 = 128.0;
/// A cooling has at least this many temperatures.
const LEAST_STEPS: f64 = 8.0;
/// The most rounds at one temperature, for each thread. One of them is on a single thread.
const MAX_ROUNDS: f64 = 8.0;
/// Tabu search ends after this share of the cooling before it without a better schedule.
const TABU_PATIENCE: f64 = 0.1;
/// The last cooling leaves this share of the limit to it.
const LEFT_TO_TABU: f64 = 0.03;

struct Cooling {
    /// Those planned, and those done.
    rounds: f64,
    done: f64,
    /// What was left of the limit at its start.
    left: Option<f64>,
    /// Whether the limit ends it, and `rounds` is only an estimate.
    is_last: bool,
}

/// Tabu search, with the effort that it may still spend in all, and without a better schedule.
struct Polish<'a> {
    tabu: Tabu<'a, crate::model::Instance>,
    left: f64,
    patience: f64,
    stale: f64,
}

pub struct LargeSearch<'a> {
    board: &'a Board<'a>,
    elite: Option<&'a Elite>,
    annealer: SoftPaths<'a>,
    threads: f64,
    cooling: Cooling,
    polish: Option<Polish<'a>>,
    /// What a round took of the limit in the latest cooling.
    cost_of_round: f64,
    random: Random,
}

impl<'a> LargeSearch<'a> {
    /// Without an `elite` there is no tabu search.
    pub fn new(
        board: &'a Board<'a>,
        elite: Option<&'a Elite>,
        start: &Schedule,
        threads: usize,
        mut random: Random,
    ) -> Self {
        let annealer = SoftPaths::new(board.shop, start, threads, Random::from_rng(&mut random));
        let left = board.left_of_limit();
        let cooling = Cooling { rounds: FIRST_COOLING, done: 0.0, left, is_last: false };
        let threads = threads as f64;
        Self { board, elite, annealer, threads, cooling, polish: None, cost_of_round: 0.0, random }
    }

    /// Works for a while, posts the best schedule, and returns the effort of one thread.
    pub fn run_batch(&mut self) -> u64 {
        if let Some(polish) = &mut self.polish {
            let (before, effort) = (self.board.upper(), polish.tabu.run_batch_alone() as f64);
            polish.stale = if self.board.upper() < before { 0.0 } else { polish.stale + effort };
            polish.left -= effort;
            if polish.left <= 0.0 || polish.stale >= polish.patience {
                self.begin_cooling();
            }
            return effort as u64;
        }
        let planned = self.cooling.rounds;
        let rounds = (planned / LEAST_STEPS).clamp(1.0, MAX_ROUNDS * self.threads) as u64;
        let rounds = rounds.min(self.board.work_left());
        let hottest = (planned / ROUNDS_FOR_FULL_HEAT).sqrt().min(1.0);
        self.cooling.done += rounds as f64;
        self.board.spend(rounds);
        let progress = self.progress().min(1.0);
        self.annealer.anneal((hottest * (1.0 - progress)) as f32, rounds, self.board.stop);
        self.board.offer(COMPONENT, self.annealer.schedule());
        if progress == 1.0 && !self.board.is_over() {
            self.end_cooling();
        }
        self.effort(rounds as f64) as u64
    }

    /// Timing one operation takes about one unit of effort.
    fn effort(&self, rounds: f64) -> f64 {
        2.0 * rounds * self.board.shop.num_operations() as f64 / self.threads
    }

    fn progress(&self) -> f64 {
        let Cooling { rounds, done, left, is_last } = self.cooling;
        let used = left.zip(self.board.left_of_limit()).map_or(0.0, |(all, left)| 1.0 - left / all);
        let by_limit = used / (1.0 - LEFT_TO_TABU);
        if is_last { by_limit } else { by_limit.max(done / rounds) }
    }

    fn end_cooling(&mut self) {
        let limit = self.cooling.left.zip(self.board.left_of_limit());
        self.cost_of_round = limit.map_or(0.0, |(all, left)| (all - left) / self.cooling.done);
        let Some((elite, best)) = self.elite.zip(self.board.best()) else {
            return self.begin_cooling();
        };
        let tabu = Tabu::new(self.board, elite, &best, Random::from_rng(&mut self.random));
        let left = self.effort(self.cooling.done);
        self.polish = Some(Polish { tabu, left, patience: TABU_PATIENCE * left, stale: 0.0 });
    }

    /// A cooling takes all that is left of the limit if the one after it would not fit.
    fn begin_cooling(&mut self) {
        let (rounds, left) = (GROWTH * self.cooling.rounds, self.board.left_of_limit());
        let affordable = left.map_or(f64::INFINITY, |left| left / self.cost_of_round);
        let is_last = affordable < GROWTH * rounds;
        let rounds = if is_last { affordable } else { rounds };
        (self.cooling, self.polish) = (Cooling { rounds, done: 0.0, left, is_last }, None);
    }
}
