//! Brucker, Jurisch and Sievers's branch-and-bound on the disjunctive graph.
//!
//! Each node builds a schedule that obeys its arcs. Any shorter one moves an operation to the
//! front or the back of a block of its critical path, and those moves are the children. Immediate
//! selections come from the engine, whose overload test is Jackson's preemptive bound.

use std::cmp::Reverse;

use super::tree::{Branching, Children, Decision, search};
use crate::board::Board;
use crate::model::{Schedule, Time};
use crate::propagate::{Engine, Halt, Outcome, probe};

/// Searches all schedules for the shortest.
///
/// Branches chosen under a poor upper bound make a large tree. So a search that has improved on
/// its bound starts again, each time with more nodes to spend, and probing deeper below the root.
pub fn brucker(board: &Board, threads: usize) {
    let (mut nodes, mut probed_depth) = (2000_u64, 0);
    while !board.is_over() {
        let (limit, upper) = (board.work().saturating_add(nodes), board.upper());
        let give_up = || board.work() > limit && board.upper() < upper;
        search(board, Vec::new(), threads, give_up, || Blocks {
            probed_depth,
            ..Blocks::default()
        });
        nodes = nodes.saturating_add(nodes / 2);
        probed_depth = (probed_depth + 2).min(8);
    }
}

/// Searches the schedules that obey `given` for the shortest.
pub fn brucker_given(board: &Board, given: Vec<Decision>) {
    search(board, given, 1, || false, Blocks::default);
}

const NONE: usize = usize::MAX;

/// One end of a block: the operations `path[from..to]`, and whether it is their front.
#[derive(Clone, Copy)]
struct Side {
    from: usize,
    to: usize,
    front: bool,
}

/// Scratch space, so that a node allocates nothing.
#[derive(Default)]
struct Blocks {
    probed_depth: usize,
    starts: Vec<Time>,
    /// The operation whose end fixes each one's start.
    cause: Vec<usize>,
    waits: Vec<u32>,
    /// The operations whose predecessors are all placed, each with its earliest start.
    ready: Vec<(usize, Time)>,
    last_on_machine: Vec<(usize, Time)>,
    path: Vec<usize>,
    sides: Vec<Side>,
    candidates: Vec<(Time, usize, usize)>,
}

impl Branching for Blocks {
    const COMPONENT: &'static str = "brucker";

    fn expand(
        &mut self,
        engine: &mut Engine,
        board: &Board,
        depth: usize,
        children: &mut Children,
    ) -> Outcome {
        let mut makespan = self.build_schedule(engine)?;
        if depth < self.probed_depth && makespan >= board.upper() {
            probe(engine, 1)?;
            makespan = self.build_schedule(engine)?;
        }
        if makespan < board.upper() {
            board.offer(Self::COMPONENT, Schedule::new(board.shop, self.starts.clone()));
        }
        self.find_blocks(engine);
        self.branch(engine, children);
        Ok(())
    }
}

impl Blocks {
    /// Giffler and Thompson's rule, led by the windows: of the operations that compete with the
    /// first to end, the one with the least room goes next. Fills `path` with a critical path.
    fn build_schedule(&mut self, engine: &mut Engine) -> Result<Time, Halt> {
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
            engine.spend(1 + self.ready.len() / 16)?;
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
        self.path.clear();
        let causes = |&op: &usize| Some(self.cause[op]).filter(|&cause| cause != NONE);
        self.path.extend(std::iter::successors(Some(last.1), causes));
        self.path.reverse();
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

    /// A child moves one operation to one block end, and keeps all earlier ends as they are.
    fn branch(&mut self, engine: &Engine, children: &mut Children) {
        let path = &self.path;
        let holder = |side: Side| path[if side.front { side.from } else { side.to - 1 }];
        self.candidates.clear();
        for (index, &side) in self.sides.iter().enumerate() {
            let block = &path[side.from..side.to];
            for &op in block.iter().filter(|&&op| op != holder(side)) {
                let room = room_at_end(engine, block, op, side.front);
                let held =
                    self.sides[..index].iter().any(|&s| s.from == side.from && holder(s) == op);
                if room >= 0 && !held {
                    self.candidates.push((room, index, op));
                }
            }
            if room_at_end(engine, block, holder(side), side.front) < 0 {
                break;
            }
        }
        self.candidates.sort_unstable();
        let at_end = |side: Side, op: usize| {
            let others = path[side.from..side.to].iter().filter(move |&&other| other != op);
            others
                .map(move |&b| if side.front { Decision::Arc(op, b) } else { Decision::Arc(b, op) })
        };
        for &(_, index, op) in &self.candidates {
            let kept = self.sides[..index].iter().flat_map(|&side| at_end(side, holder(side)));
            children.add(at_end(self.sides[index], op).chain(kept));
        }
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
