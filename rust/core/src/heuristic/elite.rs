//! The pool of good schedules that tabu walks start between, by path relinking.
//!
//! Members must keep a distance from each other. It shrinks to nothing over an epoch, so the pool
//! explores first and converges last. Then a longer epoch begins with an empty pool.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::Rng;

use super::dispatch::dispatch_by;
use super::sequence::{BACKWARD, FORWARD, Move, Sequence};
use crate::Random;
use crate::board::Board;
use crate::model::{Instance, Time};

/// Roughly how many operations a thread's moves update in a second, to size the pool by.
const UPDATES_PER_SECOND: f64 = 1.5e8;

#[derive(Clone)]
struct Member {
    order: Vec<u32>,
    /// Each operation's position on its machine.
    ranks: Vec<u32>,
    makespan: Time,
}

impl Member {
    fn new(shop: &Instance, order: &[u32], makespan: Time) -> Self {
        let mut counts = vec![0; shop.num_machines()];
        let mut ranks = vec![0; order.len()];
        for &op in order {
            let count = &mut counts[shop.machine(op as usize)];
            ranks[op as usize] = *count;
            *count += 1;
        }
        Self { order: order.to_vec(), ranks, makespan }
    }

    fn distance(&self, other: &Self) -> u64 {
        self.ranks.iter().zip(&other.ranks).map(|(a, b)| u64::from(a.abs_diff(*b))).sum()
    }
}

#[derive(Default)]
struct Epoch {
    members: Vec<Member>,
    capacity: usize,
    moves: u64,
    planned_moves: u64,
    /// The seconds that were left at the start, if the clock may end the epoch.
    seconds: Option<f64>,
    /// The mean distance between members when the pool was first full.
    spread: f64,
    /// The best makespan that has come through the pool, in any epoch.
    record: Time,
}

/// Shared by all threads of a search.
pub struct Elite {
    epoch: Mutex<Epoch>,
    patience: AtomicU64,
    threads: usize,
}

impl Elite {
    pub fn new(board: &Board, threads: usize) -> Self {
        let elite = Self { epoch: Mutex::default(), patience: 0.into(), threads };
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
    fn plan(&self, board: &Board, moves: u64, record: Time) -> Epoch {
        let size = board.shop.num_operations() as f64;
        // A run with a work limit must not depend on the clock.
        let seconds = board.stop.remaining().filter(|_| board.goal.work_limit.is_none());
        let rate = self.threads as f64 * UPDATES_PER_SECOND / (size + 100.0);
        let planned_moves = moves.max(10_000).min(board.work_left()).max(1);
        let expected = seconds.map_or(f64::MAX, |left| left * rate).min(planned_moves as f64);
        let patience = (6.0 * expected.sqrt()).max(20.0 * size);
        self.patience.store(patience as u64, Ordering::Relaxed);
        let capacity = (0.4 * (expected / patience).sqrt()).clamp(1.0, 30.0) as usize;
        Epoch { capacity, planned_moves, seconds, record, ..Epoch::default() }
    }

    /// Takes in the best schedule of a walk of `moves` moves.
    pub(super) fn admit(&self, board: &Board, order: &[u32], makespan: Time, moves: u64) {
        let newcomer = Member::new(board.shop, order, makespan);
        let mut epoch = self.epoch.lock().unwrap();
        epoch.moves += moves;
        epoch.record = epoch.record.min(makespan);
        let by_clock =
            epoch.seconds.zip(board.stop.remaining()).map(|(all, left)| 1.0 - left / all);
        let progress =
            (epoch.moves as f64 / epoch.planned_moves as f64).max(by_clock.unwrap_or(0.0));
        epoch.members.insert(0, newcomer);
        if epoch.moves > epoch.planned_moves {
            *epoch = self.plan(board, epoch.planned_moves.saturating_mul(2), epoch.record);
        } else if epoch.members.len() > epoch.capacity {
            epoch.drop_one(progress);
        }
    }

    /// Where the next walk begins: at a better schedule that another component found, at a random
    /// one while the pool fills, and otherwise on the way from one member to another.
    pub(super) fn next_start(&self, board: &Board, random: &mut Random) -> Sequence {
        let shop = board.shop;
        let mut epoch = self.epoch.lock().unwrap();
        if let Some(best) = board.best().filter(|best| best.makespan < epoch.record) {
            epoch.record = best.makespan;
            return Sequence::from_schedule(shop, &best);
        }
        let count = epoch.members.len();
        if count < epoch.capacity {
            drop(epoch);
            let tails = shop.tails();
            let noise = 1 + shop.job_bound() / 2;
            let bias: Vec<_> =
                (0..shop.num_jobs()).map(|_| random.random_range(0..noise)).collect();
            let schedule = dispatch_by(shop, |op| tails[op] + bias[shop.job(op)]);
            return Sequence::from_schedule(shop, &schedule);
        }
        let first = random.random_range(0..count);
        let second = (first + random.random_range(1..count.max(2))) % count;
        let (from, to) = (epoch.members[first].clone(), epoch.members[second].clone());
        drop(epoch);
        relink(board, &from, &to, random)
    }
}

impl Epoch {
    /// Drops the worse of the closest two members if they are too close, and else the worst.
    fn drop_one(&mut self, progress: f64) {
        self.members.sort_by_key(|member| member.makespan);
        let members = &self.members;
        let pairs = (0..members.len()).flat_map(|worse| (0..worse).map(move |i| (i, worse)));
        let distances: Vec<_> =
            pairs.map(|(i, worse)| (members[i].distance(&members[worse]), worse)).collect();
        if self.spread == 0.0 {
            let total: u64 = distances.iter().map(|&(distance, _)| distance).sum();
            self.spread = total as f64 / distances.len() as f64;
        }
        let least = 0.4 * self.spread * (1.0 - progress).max(0.0);
        let crowded = distances.into_iter().min().filter(|&(distance, _)| distance as f64 <= least);
        self.members.remove(crowded.map_or(self.members.len() - 1, |(_, worse)| worse));
    }
}

/// Swaps neighbours that `to` has in the other order, until about half way there. Between two
/// members that are nearly the same, a few random swaps make up the difference.
fn relink(board: &Board, from: &Member, to: &Member, random: &mut Random) -> Sequence {
    const LEAST_SWAPS: u64 = 10;
    let mut sequence = Sequence::new(board.shop, &from.order);
    let size = sequence.none();
    let towards = (from.distance(to) as f64 * random.random_range(0.2..0.4)) as u64;
    let (mut swaps, mut misses) = (0, 0);
    while swaps < towards.max(LEAST_SWAPS) && misses < 4 * size {
        let op = random.random_range(0..size);
        let past = sequence.nodes[op].machine[BACKWARD] as usize;
        let change = Move { op, past, side: FORWARD };
        misses += 1;
        if past != size
            && (swaps >= towards || to.ranks[past] < to.ranks[op])
            && sequence.allows(change)
        {
            sequence.apply(change);
            (swaps, misses) = (swaps + 1, 0);
            if swaps % 16 == 0 && board.stop.is_due() {
                break;
            }
        }
    }
    sequence
}
