//! Tabu search over machine orders and choices.
//!
//! Each step makes the change on a critical path with the best estimate, even if that is worse than
//! the present. So that the next step does not simply undo it, restoring an order that it reversed
//! is *tabu* for a few steps. A walk ends when it has long found nothing, and the next starts where
//! the elite pool sends it.
//!
//! Invariant: only changes that cannot close a cycle are made, so every state is a schedule.
//! Estimates only choose; the makespan is timed exactly.
//!
//! Sources: Zhang, Li, Guan and Rao (2007); Mastrolilli and Gambardella (2000) for transfers.

use std::ops::RangeInclusive;

use rand::Rng;

use super::elite::Elite;
use super::moves::for_each_move;
use super::network::{Arrangement, FORWARD, Network, Sequenced};
use super::sequence::{Move, Sequence, Transfer};
use super::transfers::{best_transfer, job_path};
use crate::Random;
use crate::board::Board;
use crate::model::Rule::{self, After, Choice, Lag, Release};
use crate::model::{Schedule, Time};

/// The rules that are arcs of a [`Network`].
pub const ACCEPTS: &[Rule] = &[Choice, Release, After, Lag];
const COMPONENT: &str = "tabu search";
/// For how many moves a move may not be undone.
const TENURE: RangeInclusive<u64> = 7..=15;
/// The same in a flexible shop, which has more ways to get away, and for how many a transferred
/// operation stays on its new machine.
const FLEXIBLE_TENURE: RangeInclusive<u64> = 3..=8;
const TRANSFER_TENURE: RangeInclusive<u64> = 4..=11;
/// Each tick of further work adds up to this much to the estimate of a transfer. Where one stage is
/// the bottleneck, about 1 does best, and elsewhere about 0; so each walk draws its own.
const MAX_THRIFT: f64 = 1.2;
/// A transfer seldom gains more than this many of the critical path's mean durations, because other
/// paths are nearly as long. So among those that promise more, thrift decides.
const MAX_GAIN: Time = 2;
/// Beyond this many pairs of operations, some share an entry of the tabu table.
const MAX_TABLE: usize = 1 << 22;
/// A batch times about this many nodes, and has at least this many moves.
const BATCH_NODES: u64 = 100_000;
const LEAST_BATCH: u64 = 32;
/// Where a move times more nodes than this, the clock is looked at after each.
const SLOW_MOVE: u64 = 20_000;
/// Timing this many nodes is a unit of effort.
const NODES_PER_EFFORT: u64 = 4;

/// Until which move each ordered pair of operations may not be restored, and each operation may not
/// be transferred again.
struct Forbidden {
    until: Vec<u64>,
    /// By operation: its row and its column.
    index: Vec<(usize, usize)>,
    transfers: Vec<u64>,
}

impl Forbidden {
    fn new(network: &Network) -> Self {
        // In a flexible shop, any two operations may meet.
        let group =
            |op| if network.is_flexible() { 0 } else { network.choices(op)[0].machine as _ };
        let (ops, mut counts) = (0..network.num_operations(), vec![0; network.num_machines]);
        let mut index = Vec::new();
        for op in ops.clone() {
            index.push((0, counts[group(op)]));
            counts[group(op)] += 1;
        }
        let mut size: usize = 0;
        for op in ops {
            index[op].0 = size;
            size += counts[group(op)];
        }
        let transfers = vec![0; if network.is_flexible() { index.len() } else { 0 }];
        Self { until: vec![0; size.next_power_of_two().min(MAX_TABLE)], index, transfers }
    }

    /// The entry for `first` before `second`, on `side`.
    #[inline]
    fn entry(&mut self, first: usize, second: usize, side: usize) -> &mut u64 {
        let (row, column) = if side == FORWARD { (first, second) } else { (second, first) };
        let slot = (self.index[row].0 + self.index[column].1) & (self.until.len() - 1);
        &mut self.until[slot]
    }
}

/// The operations that a move passes.
fn passed<'s>(sequence: &'s Sequence, change: Move) -> impl Iterator<Item = usize> + 's {
    let step = move |op: usize| sequence.nodes[op].machine[change.side] as usize;
    std::iter::successors(Some(change.past), move |&op| Some(step(op)))
        .take_while(move |&op| op != change.op)
}

#[derive(Clone, Copy)]
enum Change {
    Move(Move),
    Transfer(Transfer),
}

/// Picks the change with the least estimate that is not tabu, or else a random one that is.
struct Ballot<'r> {
    random: &'r mut Random,
    chosen: Option<Change>,
    least: Time,
    /// The changes that `chosen` was drawn from.
    ties: u32,
}

impl Ballot<'_> {
    #[inline(always)]
    fn enter(&mut self, change: Change, estimate: Time, is_tabu: bool) {
        let estimate = if is_tabu { Time::MAX } else { estimate };
        if estimate <= self.least {
            self.ties = if estimate < self.least { 1 } else { self.ties + 1 };
            if self.ties == 1 || self.random.random_range(0..self.ties) == 0 {
                (self.chosen, self.least) = (Some(change), estimate);
            }
        }
    }
}

/// One thread's search, which can be paused between batches of moves.
pub struct Tabu<'a, S> {
    board: &'a Board<'a, S>,
    elite: &'a Elite,
    random: Random,
    sequence: Sequence<'a>,
    forbidden: Forbidden,
    path: Vec<usize>,
    thrift: f64,
    moves: u64,
    /// The best of this walk, and the moves at which the walk began and found it.
    best_arrangement: Arrangement,
    best: Time,
    began: u64,
    improved: u64,
}

impl<'a, S: Sequenced> Tabu<'a, S> {
    pub fn new(
        board: &'a Board<'a, S>,
        elite: &'a Elite,
        start: &Schedule,
        random: Random,
    ) -> Self {
        let best_arrangement = board.shop.arrangement(start);
        let sequence = Sequence::new(&elite.network, &best_arrangement);
        Self {
            board,
            elite,
            random,
            forbidden: Forbidden::new(&elite.network),
            path: Vec::new(),
            thrift: MAX_THRIFT / 2.0,
            moves: 0,
            best_arrangement,
            best: sequence.makespan,
            began: 0,
            improved: 0,
            sequence,
        }
    }

    /// Makes about a millisecond of moves, posts the best schedule, and returns the effort spent,
    /// in the units of [`crate::proof::propagate::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let first = self.moves;
        let is_stuck = !self.walk();
        let is_tired = self.moves - self.improved > self.elite.patience();
        if (is_stuck || is_tired) && !self.board.is_over() {
            self.start_next_walk();
        }
        self.effort_since(first)
    }

    /// The same without the pool: the walk goes on, however long it has found nothing.
    pub fn run_batch_alone(&mut self) -> u64 {
        let first = self.moves;
        self.walk();
        self.effort_since(first)
    }

    fn effort_since(&self, first: u64) -> u64 {
        (self.moves - first) * self.elite.network.effort_of_move() / NODES_PER_EFFORT
    }

    /// False if it finds no move at all.
    fn walk(&mut self) -> bool {
        let effort = self.elite.network.effort_of_move();
        let batch = (BATCH_NODES / effort).max(LEAST_BATCH).min(self.board.work_left());
        let (first, enough) = (self.moves, self.board.enough());
        let mut stuck = false;
        while self.moves - first < batch && self.best > enough && !stuck {
            stuck = !self.step() || (effort > SLOW_MOVE && self.board.stop.is_due());
        }
        self.board.spend(self.moves - first);
        if self.best < self.board.upper() {
            self.board.offer(COMPONENT, self.board.shop.schedule(&self.best_arrangement));
        }
        !stuck
    }

    fn start_next_walk(&mut self) {
        let moves = self.moves - self.began;
        self.elite.admit(self.board, &self.best_arrangement, self.best, moves);
        let cost;
        (self.sequence, cost) = self.elite.next_start(self.board, &mut self.random);
        (self.began, self.moves) = (self.moves, self.moves + cost);
        self.sequence.save(&mut self.best_arrangement);
        self.best = self.sequence.makespan;
        self.thrift = self.random.random_range(0.0..MAX_THRIFT);
        self.improved = self.moves;
    }

    /// Makes the best change that is not tabu, or else a random one; false if there is none at all.
    fn step(&mut self) -> bool {
        self.moves += 1;
        let Some(change) = self.choose() else { return false };
        let Self { sequence, forbidden, random, moves: now, .. } = self;
        match change {
            Change::Move(change) => {
                let tenure = if sequence.network.is_flexible() { FLEXIBLE_TENURE } else { TENURE };
                let until = *now + random.random_range(tenure);
                for other in passed(sequence, change) {
                    *forbidden.entry(change.op, other, change.side) = until;
                }
                sequence.apply(change);
            }
            Change::Transfer(transfer) => {
                forbidden.transfers[transfer.op] = *now + random.random_range(TRANSFER_TENURE);
                sequence.transfer(transfer);
            }
        }
        if sequence.makespan < self.best {
            self.best = sequence.makespan;
            sequence.save(&mut self.best_arrangement);
            self.improved = *now;
        }
        true
    }

    /// A tabu change is allowed after all if it promises the best schedule of the walk.
    #[inline]
    fn choose(&mut self) -> Option<Change> {
        let Self { sequence, forbidden, random, path, .. } = self;
        let (now, best, network) = (self.moves, self.best, sequence.network);
        sequence.critical_path(path, random);
        let mut ballot = Ballot { random, chosen: None, least: Time::MAX, ties: 0 };
        for_each_move(sequence, path, |change, estimate| {
            if estimate <= ballot.least && sequence.allows(change) {
                let restores = |other| *forbidden.entry(other, change.op, change.side) > now;
                let is_tabu = estimate >= best && passed(sequence, change).any(restores);
                ballot.enter(Change::Move(change), estimate, is_tabu);
            }
        });
        if !network.is_flexible() {
            return ballot.chosen;
        }
        let floor = sequence.makespan - MAX_GAIN * sequence.makespan / path.len() as Time;
        for &op in path.iter().filter(|&&node| sequence.is_operation(node)) {
            let ([head, tail], is_tabu) = (job_path(sequence, op), forbidden.transfers[op] > now);
            for &choice in network.choices(op) {
                let waste =
                    (self.thrift * (choice.length - sequence.nodes[op].length) as f64) as Time;
                if choice.machine != sequence.machines[op]
                    && (head + choice.length + tail).max(floor) + waste <= ballot.least
                    && let Some((transfer, estimate)) = best_transfer(sequence, op, choice)
                {
                    let is_tabu = is_tabu && estimate >= best;
                    ballot.enter(Change::Transfer(transfer), estimate.max(floor) + waste, is_tabu);
                }
            }
        }
        ballot.chosen
    }
}
