//! Applegate and Cook's upper bound: the shifting bottleneck procedure, then shuffles.
//!
//! *Shifting bottleneck* orders one machine at a time. It solves each open machine alone, with the
//! heads and tails that the ordered ones give it, and fixes the one that takes longest. A *shuffle*
//! keeps the orders of a few machines, and searches the others exactly for a while.
//!
//! Invariant: the fixed orders never form a cycle, and what a shuffle proves stays on a board of
//! its own.
//!
//! Sources: Adams, Balas and Zawack (1988); Applegate and Cook (1991).

use rand::seq::SliceRandom;

use super::brucker::brucker_given;
use super::one_machine::{self, Task};
use super::tree::Decision;
use crate::Random;
use crate::board::{Board, Goal};
use crate::ledger::Ledger;
use crate::model::{Instance, Schedule, Time};

/// The nodes that the exact solver may spend on one shuffle.
const SHUFFLE_NODES: u64 = 2000;
/// The most times that the ordered machines are solved again after each new one.
const ROUNDS: usize = 3;

/// Posts a schedule by shifting bottleneck, then improves the best schedule by shuffles until a
/// whole round of them gains nothing.
pub fn applegate_cook(board: &Board, random: &mut Random) {
    if let Some(schedule) = shifting_bottleneck(board) {
        board.offer("shifting bottleneck", schedule);
    }
    let machines = board.shop.num_machines();
    let mut order: Vec<usize> = (0..machines).collect();
    // The fewer machines keep their order, the larger the neighbourhood, and the harder to search.
    let mut kept = machines * 2 / 3;
    while !board.is_over() {
        let before = board.upper();
        for _ in 0..machines {
            order.shuffle(random);
            shuffle(board, &order[..kept]);
        }
        if board.upper() == before {
            if kept <= 1 {
                return;
            }
            kept = kept * 2 / 3;
        }
    }
}

/// Keeps the best schedule's orders on some machines, and searches the rest exactly.
fn shuffle(board: &Board, kept: &[usize]) {
    let Some(best) = board.best().filter(|_| !board.is_over()) else { return };
    let mut arcs = Vec::new();
    for &machine in kept {
        let mut ops = board.shop.on_machine(machine).to_vec();
        ops.sort_unstable_by_key(|&op| (best.starts[op], board.shop.duration(op) > 0, op));
        arcs.extend(ops.windows(2).map(|pair| Decision::Arc(pair[0], pair[1])));
    }
    // What this search proves holds only under the kept orders, so it has a board of its own.
    let goal = Goal { within: None, work_limit: Some(SHUFFLE_NODES.min(board.work_left())) };
    let ledger = Ledger::default();
    let local = Board::new(board.shop, board.stop, goal, &ledger);
    local.offer("shuffle", (*best).clone());
    ledger.prove("shuffle", board.enough());
    brucker_given(&local, arcs);
    board.spend(local.work());
    if let Some(found) = local.best() {
        board.offer("shuffle", (*found).clone());
    }
}

/// The orders of the machines that are sequenced so far; the others' are empty.
struct Partial<'a> {
    shop: &'a Instance,
    orders: Vec<Vec<usize>>,
}

/// The longest paths of a partial selection.
struct Paths {
    tasks: Vec<Task>,
    /// A topological order.
    order: Vec<usize>,
}

impl Paths {
    fn makespan(&self) -> Time {
        self.tasks.iter().map(|task| task.head + task.length).max().unwrap_or(0)
    }

    fn sequence(&self, ops: &[usize]) -> (Time, Vec<usize>) {
        let tasks: Vec<Task> = ops.iter().map(|&op| self.tasks[op]).collect();
        let (makespan, order) = one_machine::sequence(&tasks);
        (makespan, order.into_iter().map(|task| ops[task]).collect())
    }
}

impl Partial<'_> {
    /// `None` where the orders form a cycle.
    fn paths(&self) -> Option<Paths> {
        let (shop, count) = (self.shop, self.shop.num_operations());
        let mut next: Vec<_> = (0..count).map(|op| [shop.next(op), None]).collect();
        let mut waits: Vec<_> =
            (0..count).map(|op| u8::from(shop.previous(op).is_some())).collect();
        for pair in self.orders.iter().flat_map(|order| order.windows(2)) {
            next[pair[0]][1] = Some(pair[1]);
            waits[pair[1]] += 1;
        }
        let mut tasks: Vec<_> =
            shop.durations().iter().map(|&length| Task { head: 0, length, tail: 0 }).collect();
        let mut order: Vec<usize> = (0..count).filter(|&op| waits[op] == 0).collect();
        for index in 0..count {
            let op = *order.get(index)?;
            for after in next[op].into_iter().flatten() {
                tasks[after].head = tasks[after].head.max(tasks[op].head + tasks[op].length);
                waits[after] -= 1;
                if waits[after] == 0 {
                    order.push(after);
                }
            }
        }
        for &op in order.iter().rev() {
            let tails = next[op].into_iter().flatten().map(|op| tasks[op].length + tasks[op].tail);
            tasks[op].tail = tails.max().unwrap_or(0);
        }
        Some(Paths { tasks, order })
    }

    /// Gives an unsequenced machine an order. One-machine solutions ignore paths through other
    /// machines and can close a cycle; the order of the heads in `without` never does.
    fn insert(&mut self, machine: usize, order: Vec<usize>, without: &Paths) -> Option<Paths> {
        self.orders[machine] = order;
        self.paths().or_else(|| {
            let ops = without.order.iter().copied().filter(|&op| self.shop.machine(op) == machine);
            self.orders[machine] = ops.collect();
            self.orders[machine].sort_by_key(|&op| without.tasks[op].head);
            self.paths()
        })
    }
}

/// Sequences the machine with the worst one-machine bound, then the earlier ones again, and so on.
/// `None` if the search is stopped first.
fn shifting_bottleneck(board: &Board) -> Option<Schedule> {
    let shop = board.shop;
    let running = || (!board.is_over()).then(|| board.spend(1));
    let mut partial = Partial { shop, orders: vec![Vec::new(); shop.num_machines()] };
    let mut open: Vec<usize> =
        (0..shop.num_machines()).filter(|&machine| shop.on_machine(machine).len() > 1).collect();
    let (mut done, mut paths) = (Vec::new(), partial.paths()?);
    while !open.is_empty() {
        let solve =
            |&machine| running().map(|()| (paths.sequence(shop.on_machine(machine)), machine));
        let solved: Vec<_> = open.iter().map(solve).collect::<Option<_>>()?;
        let ((_, order), bottleneck) = solved.into_iter().max_by_key(|((bound, _), _)| *bound)?;
        open.retain(|&machine| machine != bottleneck);
        done.push(bottleneck);
        paths = partial.insert(bottleneck, order, &paths)?;
        for _ in 0..ROUNDS {
            let before = paths.makespan();
            for &machine in &done {
                running()?;
                let old = std::mem::take(&mut partial.orders[machine]);
                let without = partial.paths()?;
                let with = partial.insert(machine, without.sequence(&old).1, &without)?;
                if with.makespan() <= paths.makespan() {
                    paths = with;
                } else {
                    partial.orders[machine] = old;
                }
            }
            if paths.makespan() == before {
                break;
            }
        }
    }
    Some(Schedule::from_order(shop, paths.order))
}
