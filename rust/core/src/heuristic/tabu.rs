//! Tabu search over machine orders. Each walk starts where the elite pool sends it.

use std::ops::RangeInclusive;

use rand::Rng;

use super::elite::Elite;
use super::moves::for_each_move;
use super::sequence::{FORWARD, Move, Sequence};
use crate::Random;
use crate::board::Board;
use crate::model::{Instance, Schedule, Time};

const COMPONENT: &str = "tabu search";
/// For how many moves a move may not be undone.
const TENURE: RangeInclusive<u64> = 7..=15;
/// Beyond this many pairs of operations, some share an entry of the tabu table.
const MAX_TABLE: usize = 1 << 22;

/// Until which move each ordered pair of operations may not be restored.
struct Forbidden {
    until: Vec<u64>,
    /// By operation: its row and its column.
    index: Vec<(usize, usize)>,
}

impl Forbidden {
    fn new(shop: &Instance) -> Self {
        let mut index = vec![(0, 0); shop.num_operations()];
        let mut size = 0;
        for ops in (0..shop.num_machines()).map(|machine| shop.on_machine(machine)) {
            for (column, &op) in ops.iter().enumerate() {
                index[op] = (size, column);
                size += ops.len();
            }
        }
        Self { until: vec![0; size.next_power_of_two().min(MAX_TABLE)], index }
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

/// One thread's search, which can be paused between batches of moves.
pub struct Tabu<'a> {
    board: &'a Board<'a>,
    elite: &'a Elite,
    random: Random,
    sequence: Sequence,
    forbidden: Forbidden,
    path: Vec<usize>,
    moves: u64,
    /// The best of this walk, and the moves at which the walk began and found it.
    best_order: Vec<u32>,
    best: Time,
    began: u64,
    improved: u64,
}

impl<'a> Tabu<'a> {
    pub fn new(board: &'a Board<'a>, elite: &'a Elite, start: &Schedule, random: Random) -> Self {
        let shop = board.shop;
        let sequence = Sequence::from_schedule(shop, start);
        Self {
            board,
            elite,
            random,
            forbidden: Forbidden::new(shop),
            path: Vec::new(),
            moves: 0,
            best_order: sequence.order.clone(),
            best: sequence.makespan,
            began: 0,
            improved: 0,
            sequence,
        }
    }

    /// Makes about a millisecond of moves, posts the best schedule, and returns the effort spent,
    /// in the units of [`crate::propagate::Engine::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let shop = self.board.shop;
        let size = shop.num_operations() as u64;
        let batch = (100_000 / (size + 100)).max(32).min(self.board.work_left());
        let (first, enough) = (self.moves, self.board.enough());
        let mut stuck = false;
        while self.moves - first < batch && self.best > enough && !stuck {
            stuck = !self.step() || (size > 20_000 && self.board.stop.is_due());
        }
        self.board.spend(self.moves - first);
        if self.best < self.board.upper() {
            let order = self.best_order.iter().map(|&op| op as usize);
            self.board.offer(COMPONENT, Schedule::from_order(shop, order));
        }
        let tired = self.moves - self.improved > self.elite.patience();
        if (stuck || tired) && !self.board.is_over() {
            self.start_next_walk();
        }
        (self.moves - first) * (size + 100) / 4
    }

    fn start_next_walk(&mut self) {
        let moves = self.moves - self.began;
        self.elite.admit(self.board, &self.best_order, self.best, moves);
        self.sequence = self.elite.next_start(self.board, &mut self.random);
        self.best_order.clone_from(&self.sequence.order);
        self.best = self.sequence.makespan;
        (self.began, self.improved) = (self.moves, self.moves);
    }

    /// Makes the best move that is not tabu, or else a random one; false if there is none at all.
    fn step(&mut self) -> bool {
        self.moves += 1;
        let Self { sequence, forbidden, random, moves: now, best, .. } = self;
        sequence.critical_path(&mut self.path, random);
        let (mut chosen, mut least, mut ties) = (None, Time::MAX, 0u32);
        let (mut fallback, mut refused) = (None, 0u32);
        for_each_move(sequence, &self.path, |change, estimate| {
            if estimate > least || !sequence.allows(change) {
                return;
            }
            let mut restores = |other| *forbidden.entry(other, change.op, change.side) > *now;
            if estimate >= *best && passed(sequence, change).any(&mut restores) {
                refused += 1;
                if chosen.is_none() && random.random_range(0..refused) == 0 {
                    fallback = Some(change);
                }
                return;
            }
            ties = if estimate < least { 1 } else { ties + 1 };
            if ties == 1 || random.random_range(0..ties) == 0 {
                (chosen, least) = (Some(change), estimate);
            }
        });
        let Some(change) = chosen.or(fallback) else { return false };
        let until = *now + random.random_range(TENURE);
        for other in passed(sequence, change) {
            *forbidden.entry(change.op, other, change.side) = until;
        }
        sequence.apply(change);
        if sequence.makespan < *best {
            *best = sequence.makespan;
            self.best_order.clone_from(&sequence.order);
            self.improved = *now;
        }
        true
    }
}
