//! Where tabu walks start: between two members of a pool, by path relinking.
//!
//! The pool converges over an epoch. Then a longer epoch begins with an empty pool.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::Rng;

use super::network::{Arrangement, BACKWARD, FORWARD, Network, Sequenced};
use super::pool::{Member, Pool};
use super::sequence::{Move, Sequence};
use super::transfers::best_transfer;
use crate::Random;
use crate::board::Board;
use crate::control::Stop;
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

const CLASSIC: Division = Division { patience: 6.0, least: 20.0, capacity: 0.4 };
/// With a choice of machines a walk levels off far sooner, and many short ones did better.
const FLEXIBLE: Division = Division { patience: 0.7, least: 1.5, capacity: 0.25 };

#[derive(Default)]
struct Epoch {
    pool: Pool,
    moves: u64,
    planned_moves: u64,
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
        let moves = 1e5 * (size / 100.0).powi(4);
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
        let planned_moves = moves.max(10_000).min(board.work_left()).max(1);
        let expected = seconds.map_or(f64::MAX, |left| left * rate).min(planned_moves as f64);
        let division = if self.network.is_flexible() { FLEXIBLE } else { CLASSIC };
        let patience = (division.patience * expected.sqrt()).max(division.least * size);
        self.patience.store(patience as u64, Ordering::Relaxed);
        let capacity = (division.capacity * (expected / patience).sqrt()).clamp(1.0, 30.0) as usize;
        Epoch { pool: Pool::new(capacity), planned_moves, seconds, record, moves: 0 }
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

    /// Where the next walk begins: at a better schedule that another component found, at a random
    /// one while the pool fills, and otherwise on the way from one member to another.
    pub(super) fn next_start(
        &self,
        board: &Board<impl Sequenced>,
        random: &mut Random,
    ) -> Sequence<'_> {
        let shop = board.shop;
        let mut epoch = self.epoch.lock().unwrap();
        if let Some(best) = board.best().filter(|best| best.makespan < epoch.record) {
            epoch.record = best.makespan;
            return Sequence::new(&self.network, &shop.arrangement(&best));
        }
        let parents = epoch.pool.parents(random);
        drop(epoch);
        match parents {
            Some([from, to]) => relink(&self.network, &from, &to, board.stop, random),
            None => {
                Sequence::new(&self.network, &shop.arrangement(&shop.dispatch_at_random(random)))
            }
        }
    }
}

/// Swaps neighbours that `to` has in the other order, and sends operations to the machines that it
/// has for them, until about half way there. Between two members that are nearly the same, a few
/// random swaps make up the difference.
fn relink<'a>(
    network: &'a Network,
    from: &Member,
    to: &Member,
    stop: &Stop,
    random: &mut Random,
) -> Sequence<'a> {
    const LEAST_STEPS: u64 = 10;
    let mut sequence = Sequence::new(network, &from.arrangement);
    let (size, goal) = (network.num_operations(), &to.arrangement.machines);
    let towards = (from.distance(to) as f64 * random.random_range(0.2..0.4)) as u64;
    let (mut steps, mut misses) = (0, 0);
    while steps < towards.max(LEAST_STEPS) && misses < 4 * size {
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
        if steps % 16 == 0 && stop.is_due() {
            break;
        }
    }
    sequence
}
