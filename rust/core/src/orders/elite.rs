//! Where tabu walks start: between two members of a pool.
//!
//! One walk soon stays in one valley. Good schedules have much in common, so a schedule between two
//! of them is a better start than a random one. The pool converges over an *epoch*. Then a longer
//! epoch begins with an empty pool.
//!
//! Invariant: under a work limit, the clock steers nothing here.
//!
//! Sources: Peng, Lü and Cheng (2015); Constantino and Segura (2022). The numbers were tuned on the
//! shops of "Schedules in ten seconds" and "Flexible shops" in docs/benchmarks.md.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::network::{Arrangement, Network, Sequenced};
use super::offspring::{blend, relink};
use super::pool::{Member, Pool};
use super::sequence::Sequence;
use crate::Random;
use crate::board::Board;
use crate::model::Time;

/// Roughly how many operations a thread's moves update in a second, to size the pool by.
const UPDATES_PER_SECOND: f64 = 1.5e8;

/// How a number of moves is divided. A walk ends after `patience` times their root without a
/// better schedule, and no sooner than `least` for each operation. The pool holds `capacity` times
/// the root of the number of such walks.
struct Division {
    patience: f64,
    least: f64,
    capacity: f64,
}

const CLASSIC: Division = Division { patience: 1.2, least: 4.0, capacity: 0.29 };
/// With a choice of machines a walk levels off far sooner, and many short ones did better.
const FLEXIBLE: Division = Division { patience: 0.7, least: 1.5, capacity: 0.25 };

/// A first member is annealed for this many rounds for each move of patience, but for no more than
/// a share of the epoch: a cooling that the limit cuts short is worth nothing.
const ROUNDS_PER_PATIENCE: f64 = 4.0;
const MAX_COOLING_SHARE: f64 = 0.25;
/// A smaller shop is mostly closed in the time of a few coolings.
const LEAST_FOR_COOLING: f64 = 150.0;
/// A round of annealing takes about as long as this many moves.
const MOVES_PER_ROUND: u64 = 5;
/// A blend of two members that are closer than this would mostly be one of them.
const LEAST_FOR_BLEND: u64 = 30;
/// The first epoch has this many moves at this many operations, and grows with this power of the
/// size, as the time to converge does. A shorter one gives a good schedule early, and a worse one.
const FIRST_EPOCH: f64 = 1e5;
const EPOCH_SIZE: f64 = 100.0;
const EPOCH_POWER: i32 = 4;
/// An epoch of fewer moves would hardly hold a walk.
const LEAST_EPOCH: u64 = 10_000;
/// Admitting a member compares all pairs, so the pool holds no more than this.
const MAX_MEMBERS: f64 = 30.0;

#[derive(Default)]
struct Epoch {
    pool: Pool,
    moves: u64,
    planned_moves: u64,
    /// Those of the cooling that makes a first member.
    rounds: u64,
    /// The seconds that were left at the start, if the clock may end the epoch.
    seconds: Option<f64>,
    /// The best makespan that has come through the pool, in any epoch.
    record: Time,
}

/// Shared by all threads of a search.
pub struct Elite {
    pub(super) network: Network,
    epoch: Mutex<Epoch>,
    patience: AtomicU64,
    threads: usize,
}

impl Elite {
    pub fn new(board: &Board<impl Sequenced>, threads: usize) -> Self {
        let network = board.shop.network();
        let elite = Self { network, epoch: Mutex::default(), patience: 0.into(), threads };
        let size = board.shop.num_operations() as f64;
        let moves = FIRST_EPOCH * (size / EPOCH_SIZE).powi(EPOCH_POWER);
        *elite.epoch.lock().unwrap() = elite.plan(board, moves as u64, Time::MAX);
        elite
    }

    /// How many moves without a better schedule end a walk.
    pub fn patience(&self) -> u64 {
        self.patience.load(Ordering::Relaxed)
    }

    /// An epoch of at most `moves`, with a pool small enough to converge in the time left.
    fn plan(&self, board: &Board<impl Sequenced>, moves: u64, record: Time) -> Epoch {
        let size = board.shop.num_operations() as f64;
        // A run with a work limit must not depend on the clock.
        let seconds = board.stop.remaining().filter(|_| board.goal.work_limit.is_none());
        let rate = self.threads as f64 * UPDATES_PER_SECOND / self.network.effort_of_move() as f64;
        let planned_moves = moves.max(LEAST_EPOCH).min(board.work_left()).max(1);
        let expected = seconds.map_or(f64::MAX, |left| left * rate).min(planned_moves as f64);
        let division = if self.network.is_flexible() { FLEXIBLE } else { CLASSIC };
        let patience = (division.patience * expected.sqrt()).max(division.least * size);
        self.patience.store(patience as u64, Ordering::Relaxed);
        let capacity =
            (division.capacity * (expected / patience).sqrt()).clamp(1.0, MAX_MEMBERS) as usize;
        let affordable = MAX_COOLING_SHARE * expected / MOVES_PER_ROUND as f64;
        let rounds = (ROUNDS_PER_PATIENCE * patience).min(affordable) as u64;
        let rounds = if size < LEAST_FOR_COOLING { 0 } else { rounds };
        Epoch { pool: Pool::new(capacity), planned_moves, rounds, seconds, record, moves: 0 }
    }

    /// Takes in the best schedule of a walk of `moves` moves.
    pub(super) fn admit(
        &self,
        board: &Board<impl Sequenced>,
        best: &Arrangement,
        makespan: Time,
        moves: u64,
    ) {
        let newcomer =
            Member::new(best.clone(), makespan, self.network.num_machines, &self.network.twins);
        let mut epoch = self.epoch.lock().unwrap();
        epoch.moves += moves;
        epoch.record = epoch.record.min(makespan);
        let by_clock =
            epoch.seconds.zip(board.stop.remaining()).map(|(all, left)| 1.0 - left / all);
        let progress =
            (epoch.moves as f64 / epoch.planned_moves as f64).max(by_clock.unwrap_or(0.0));
        if epoch.moves > epoch.planned_moves {
            *epoch = self.plan(board, epoch.planned_moves.saturating_mul(2), epoch.record);
        } else {
            epoch.pool.admit(newcomer, progress);
        }
    }

    /// Where the next walk begins: at a better schedule that another component found, at a new one
    /// while the pool fills, and otherwise between two members. Also returns the moves that it cost.
    pub(super) fn next_start<S: Sequenced>(
        &self,
        board: &Board<S>,
        random: &mut Random,
    ) -> (Sequence<'_>, u64) {
        let (shop, network) = (board.shop, &self.network);
        let mut epoch = self.epoch.lock().unwrap();
        if let Some(best) = board.best().filter(|best| best.makespan < epoch.record) {
            epoch.record = best.makespan;
            return (Sequence::new(network, &shop.arrangement(&best)), 0);
        }
        let (parents, rounds) = (epoch.pool.parents(random), epoch.rounds);
        drop(epoch);
        let Some([from, to]) = &parents else {
            let dispatched = shop.dispatch_at_random(random);
            let annealed = S::annealed(board, &dispatched, rounds, random);
            let (start, rounds) = annealed.map_or((dispatched, 0), |start| (start, rounds));
            return (Sequence::new(network, &shop.arrangement(&start)), MOVES_PER_ROUND * rounds);
        };
        if network.is_flexible() || from.distance(to) < LEAST_FOR_BLEND {
            (relink(network, [from, to], board.stop, random), 0)
        } else {
            (blend(network, [from, to], random), 0)
        }
    }
}
