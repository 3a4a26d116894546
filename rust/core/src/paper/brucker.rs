//! Branch-and-bound on the blocks of a critical path.
//!
//! Each node builds a schedule that obeys its arcs. A *block* is a stretch of that schedule's
//! critical path on one machine. Reordering the inside of a block leaves the path as long as it
//! was. So any shorter schedule moves an operation to the front or the back of a block, and those
//! moves are the children. Immediate selections come from the engine, whose overload test is
//! Jackson's preemptive bound.
//!
//! Invariant: the children of a node share no schedule, and between them hold a best one of those
//! that are shorter than its own.
//!
//! Source: Brucker, Jurisch and Sievers (1994), with the dispatching of Giffler and Thompson
//! (1960). The restarts and the probing are additions.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::tree::{Branching, Decision, search};
use crate::board::Board;
use crate::model::{Schedule, Time};
use crate::proof::propagate::{Engine, Halt, Outcome, effort, probe};

/// The bytes that the open nodes of all threads may hold. Only a shop of many thousands of
/// operations comes near it, and no such search would end.
const MEMORY: usize = 256 << 20;
/// What a thread may hold however many others there are.
const LEAST_MEMORY: usize = 32 << 20;
/// What a node holds for each change to a window.
const CHANGE_BYTES: usize = 16;
/// And at most for each operation on its path: its place there, its moves, and its arcs.
const PATH_BYTES: usize = 160;
/// The nodes before a search that has improved starts again. Each later one gets half as many more.
const FIRST_NODES: u64 = 2000;
/// Probing shrinks the tree most near its root, and costs as much at any depth. Each restart probes
/// this many levels deeper, up to the most.
const PROBED_PER_RESTART: usize = 2;
const MAX_PROBED: usize = 8;

/// Searches all schedules for the shortest. Ends early, with no proof, if it runs out of memory.
///
/// Branches chosen under a poor upper bound make a large tree. So a search that has improved on
/// its bound starts again, each time with more nodes to spend, and probing deeper below the root.
pub fn brucker(board: &Board, threads: usize) {
    search_with_restarts(board, threads, (MEMORY / threads.max(1)).max(LEAST_MEMORY));
}

fn search_with_restarts(board: &Board, threads: usize, bytes_each: usize) {
    let (mut nodes, mut probed_depth) = (FIRST_NODES, 0);
    while !board.is_over() {
        let (limit, upper) = (board.work().saturating_add(nodes), board.upper());
        let room = Room::new(bytes_each);
        let give_up = || room.is_full() || board.work() > limit && board.upper() < upper;
        search(board, Vec::new(), threads, give_up, || Blocks::new(&room, probed_depth));
        if room.is_full() && board.upper() == upper {
            return;
        }
        nodes = nodes.saturating_add(nodes / 2);
        probed_depth = (probed_depth + PROBED_PER_RESTART).min(MAX_PROBED);
    }
}

/// Searches the schedules that obey `given` for the shortest.
pub fn brucker_given(board: &Board, given: Vec<Decision>) {
    let room = Room::new(MEMORY);
    search(board, given, 1, || room.is_full(), || Blocks::new(&room, 0));
}

/// The memory that each thread may hold, and whether one has needed more.
struct Room {
    bytes: usize,
    full: AtomicBool,
}

impl Room {
    fn new(bytes: usize) -> Self {
        Self { bytes, full: false.into() }
    }

    fn is_full(&self) -> bool {
        self.full.load(Relaxed)
    }

    fn hold(&self, bytes: usize) -> Outcome {
        if bytes <= self.bytes {
            return Ok(());
        }
        self.full.store(true, Relaxed);
        Err(Halt::Stopped)
    }
}

const NONE: usize = usize::MAX;

/// One end of a block: the operations `path[from..to]`, and whether it is their front.
#[derive(Clone, Copy)]
struct Side {
    from: usize,
    to: usize,
    front: bool,
}

/// What the children of a node are spelt out from.
#[derive(Default)]
struct Node {
    /// A critical path of its schedule.
    path: Vec<usize>,
    sides: Vec<Side>,
    /// The length of its path and those of its ancestors.
    held: usize,
}

/// A child: `op` goes to one side of its block, and all earlier sides stay as they are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    slack: Time,
    side: usize,
    op: usize,
}

/// The nodes on the way down, by depth, and scratch space so that a node allocates nothing.
struct Blocks<'a> {
    room: &'a Room,
    probed_depth: usize,
    nodes: Vec<Node>,
    dispatcher: Dispatcher,
}

#[derive(Default)]
struct Dispatcher {
    starts: Vec<Time>,
    /// The operation whose end fixes each one's start.
    cause: Vec<usize>,
    waits: Vec<u32>,
    /// The operations whose predecessors are all placed, each with its earliest start.
    ready: Vec<(usize, Time)>,
    last_on_machine: Vec<(usize, Time)>,
}

impl<'a> Blocks<'a> {
    fn new(room: &'a Room, probed_depth: usize) -> Self {
        Self { room, probed_depth, nodes: Vec::new(), dispatcher: Dispatcher::default() }
    }
}

impl Branching for Blocks<'_> {
    const COMPONENT: &'static str = "brucker";
    type Child = Move;

    fn expand(
        &mut self,
        engine: &mut Engine,
        board: &Board,
        depth: usize,
        children: &mut Vec<Move>,
    ) -> Outcome {
        self.nodes.resize_with(self.nodes.len().max(depth + 1), Node::default);
        let above = depth.checked_sub(1).map_or(0, |parent| self.nodes[parent].held);
        let (node, dispatcher) = (&mut self.nodes[depth], &mut self.dispatcher);
        let mut makespan = dispatcher.build_schedule(engine, &mut node.path)?;
        if depth < self.probed_depth && makespan >= board.upper() {
            probe(engine, 1)?;
            makespan = dispatcher.build_schedule(engine, &mut node.path)?;
        }
        if makespan < board.upper() {
            board.offer(Self::COMPONENT, Schedule::new(board.shop, dispatcher.starts.clone()));
        }
        node.held = above + node.path.len();
        self.room.hold(CHANGE_BYTES * engine.num_changes() + PATH_BYTES * node.held)?;
        node.find_blocks(engine);
        node.branch(engine, children)
    }

    fn spell_out(&self, child: Move, depth: usize, decisions: &mut Vec<Decision>) {
        let node = &self.nodes[depth];
        decisions.extend(node.arcs_to_end(node.sides[child.side], child.op));
        for &side in &node.sides[..child.side] {
            decisions.extend(node.arcs_to_end(side, node.holder(side)));
        }
    }
}

impl Dispatcher {
    /// Giffler and Thompson's rule, led by the windows: of the operations that compete with the
    /// first to end, the one with the least room goes next. Fills `path` with a critical path.
    fn build_schedule(&mut self, engine: &mut Engine, path: &mut Vec<usize>) -> Result<Time, Halt> {
        let shop = engine.shop;
        let count = shop.num_operations();
        self.starts.resize(count, 0);
        self.cause.resize(count, NONE);
        self.last_on_machine.clear();
        self.last_on_machine.resize(shop.num_machines(), (NONE, 0));
        self.waits.clear();
        self.ready.clear();
        for op in 0..count {
            let waits = engine.num_predecessors(op) + usize::from(shop.previous(op).is_some());
            self.waits.push(waits as u32);
            if waits == 0 {
                self.ready.push((op, engine.earliest(op)));
            }
        }
        let mut last = (0, NONE);
        for _ in 0..count {
            engine.spend(1 + self.ready.len() / effort::SCAN_STEPS)?;
            let ready = self.ready.iter().copied().enumerate();
            // With nothing ready, the arcs form a cycle.
            let (mut index, (first, from)) = (ready.clone())
                .min_by_key(|&(_, (op, from))| from + shop.duration(op))
                .ok_or(Halt::Refuted)?;
            let (machine, until) = (shop.machine(first), from + shop.duration(first));
            let urgency = |op: usize| engine.latest(op) + shop.duration(op);
            let mut least = urgency(first);
            for (other, (op, from)) in ready {
                if shop.machine(op) == machine && from < until && urgency(op) < least {
                    (index, least) = (other, urgency(op));
                }
            }
            let (op, from) = self.ready.swap_remove(index);
            let end = self.place(engine, op, from + shop.duration(op));
            if end >= last.0 {
                last = (end, op);
            }
        }
        path.clear();
        let causes = |&op: &usize| Some(self.cause[op]).filter(|&cause| cause != NONE);
        path.extend(std::iter::successors(Some(last.1), causes));
        path.reverse();
        Ok(last.0)
    }

    /// Starts `op` as early as its job and machine allow, and returns its end. What is ready is
    /// held back to `planned_end`, which also respects the heads.
    fn place(&mut self, engine: &Engine, op: usize, planned_end: Time) -> Time {
        let shop = engine.shop;
        let machine = shop.machine(op);
        let end_of = |op: usize| self.starts[op] + shop.duration(op);
        let on_machine = Some(self.last_on_machine[machine].0).filter(|&other| other != NONE);
        let cause = shop.previous(op).into_iter().chain(on_machine).max_by_key(|&op| end_of(op));
        self.starts[op] = cause.map_or(0, end_of);
        self.cause[op] = cause.unwrap_or(NONE);
        self.last_on_machine[machine] = (op, planned_end);
        for (other, from) in &mut self.ready {
            if shop.machine(*other) == machine {
                *from = planned_end.max(*from);
            }
        }
        for next in engine.successors(op).chain(shop.next(op)) {
            self.waits[next] -= 1;
            if self.waits[next] == 0 {
                let after_job =
                    shop.previous(next).map_or(0, |op| self.starts[op] + shop.duration(op));
                let free = self.last_on_machine[shop.machine(next)].1;
                self.ready.push((next, engine.earliest(next).max(after_job).max(free)));
            }
        }
        self.starts[op] + shop.duration(op)
    }
}

impl Node {
    /// Lists the block ends at which a change can shorten the path, longest blocks first.
    fn find_blocks(&mut self, engine: &Engine) {
        self.sides.clear();
        let mut from = 0;
        for block in self.path.chunk_by(|&a, &b| engine.shop.machine(a) == engine.shop.machine(b)) {
            let to = from + block.len();
            for (front, helps) in [(true, from > 0), (false, to < self.path.len())] {
                if helps && block.len() > 1 {
                    self.sides.push(Side { from, to, front });
                }
            }
            from = to;
        }
        self.sides
            .sort_unstable_by_key(|side| (Reverse(side.to - side.from), side.from, !side.front));
    }

    /// The operation that is at a block's end now.
    fn holder(&self, side: Side) -> usize {
        self.path[if side.front { side.from } else { side.to - 1 }]
    }

    /// The arcs that put `op` at one end of its block.
    fn arcs_to_end(&self, side: Side, op: usize) -> impl Iterator<Item = Decision> {
        let others = self.path[side.from..side.to].iter().filter(move |&&other| other != op);
        others.map(move |&b| if side.front { Decision::Arc(op, b) } else { Decision::Arc(b, op) })
    }

    /// Lists the moves that the windows allow, the one with the most slack last.
    fn branch(&self, engine: &mut Engine, moves: &mut Vec<Move>) -> Outcome {
        for (index, &side) in self.sides.iter().enumerate() {
            let block = &self.path[side.from..side.to];
            // A block's back comes straight after its front, whose holder then stays there.
            let front = self.sides[..index].last().filter(|other| other.from == side.from);
            let (holder, held) = (self.holder(side), front.map(|&front| self.holder(front)));
            for &op in block.iter().filter(|&&op| op != holder && Some(op) != held) {
                engine.spend(block.len() / effort::SCAN_STEPS)?;
                let slack = room_at_end(engine, block, op, side.front);
                if slack >= 0 {
                    moves.push(Move { slack, side: index, op });
                }
            }
            if room_at_end(engine, block, holder, side.front) < 0 {
                break;
            }
        }
        moves.sort_unstable();
        Ok(())
    }
}

/// The slack that the windows leave if `op` runs first (or last) of its block.
fn room_at_end(engine: &Engine, block: &[usize], op: usize, front: bool) -> Time {
    let (near, far) = if front { (0, 1) } else { (1, 0) };
    let end = engine.value(2 * op + near) + engine.shop.duration(op);
    let (mut room, mut work, mut deadline) = (Time::MAX, 0, Time::MIN);
    for &other in block.iter().filter(|&&other| other != op) {
        let (length, until) = (engine.shop.duration(other), -engine.value(2 * other + far));
        (room, work, deadline) =
            (room.min(until - length - end), work + length, deadline.max(until));
    }
    room.min(deadline - work - end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::Goal;
    use crate::control::Stop;
    use crate::ledger::Ledger;
    use crate::model::testing::random_shop;
    use crate::orders::dispatch;

    #[test]
    fn a_search_that_runs_out_of_memory_ends_and_proves_nothing_false() {
        let mut cut_short = 0;
        for seed in 0..200 {
            let (shop, stop) = (random_shop(seed, 8, 8, 50), Stop::never());
            let [(optimum, _), (lower, upper)] = [MEMORY, seed as usize % 20 * 500].map(|bytes| {
                let ledger = Ledger::default();
                let board = Board::new(&shop, &stop, Goal::default(), &ledger);
                board.offer("dispatch", dispatch(&shop));
                search_with_restarts(&board, 1 + seed as usize % 2, bytes);
                (board.lower(), board.upper())
            });
            assert!(lower <= optimum && optimum <= upper, "seed {seed}");
            cut_short += usize::from(lower < upper);
        }
        assert!((10..190).contains(&cut_short), "{cut_short}");
    }
}
