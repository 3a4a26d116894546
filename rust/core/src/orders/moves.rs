//! The moves of tabu search on one machine, each with an estimate of its makespan in constant time.
//!
//! Only a new first or last operation can shorten a *block*: a stretch of the critical path on one
//! machine. So a move takes an operation from inside a block to one of its ends, or from an end to
//! the inside. The literature calls this neighbourhood N7. The estimate is the longest path through
//! the operations that move, with the heads and tails of all others as they are.
//!
//! Invariant: a `Run` sums up its operations exactly, so joining two gives what a scan of both
//! would.
//!
//! Sources: Zhang, Li, Guan and Rao (2007) for the moves; Balas and Vazacopoulos (1998) for the
//! estimate.

use super::network::{BACKWARD, FORWARD};
use super::sequence::{Move, Sequence};
use crate::model::Time;

/// Consecutive operations on a machine, summed up by the longest paths through them.
#[derive(Clone, Copy)]
struct Run {
    /// From the machine's previous operation to its next.
    work: Time,
    /// From any job into the run, and on to the machine's next operation.
    entering: Time,
    /// From the machine's previous operation, and out along any job.
    leaving: Time,
    /// In along a job, and out along a job.
    crossing: Time,
}

impl Run {
    #[inline(always)]
    fn of(sequence: &Sequence, op: usize, side: usize) -> Self {
        let node = &sequence.nodes[op];
        let head = sequence.reach[side][node.job[side] as usize];
        let tail = sequence.reach[1 - side][node.job[1 - side] as usize];
        let work = node.length;
        Self { work, entering: head + work, leaving: work + tail, crossing: head + work + tail }
    }

    #[inline(always)]
    fn then(self, next: Self) -> Self {
        Self {
            work: self.work + next.work,
            entering: next.entering.max(self.entering + next.work),
            leaving: self.leaving.max(self.work + next.leaving),
            crossing: self.crossing.max(next.crossing).max(self.entering + next.leaving),
        }
    }
}

/// The longest path through `passed` and the moved operation, once it stands behind them.
#[inline(always)]
fn estimate(sequence: &Sequence, Move { op, past, side }: Move, passed: Run) -> Time {
    let head = sequence.reach[side][sequence.nodes[op].machine[side] as usize];
    let tail = sequence.reach[1 - side][sequence.nodes[past].machine[1 - side] as usize];
    let run = passed.then(Run::of(sequence, op, side));
    run.crossing.max(head + run.leaving).max(run.entering.max(head + run.work) + tail)
}

/// Calls `visit` with each move that changes the first or last operation of a block of the
/// critical `path` (last operation first), and its estimated makespan. A move may close a cycle.
#[inline(always)]
pub fn for_each_move(sequence: &Sequence, path: &[usize], mut visit: impl FnMut(Move, Time)) {
    let mut from = 0;
    for to in 1..=path.len() {
        let (node, next) = (path[to - 1], path.get(to).copied());
        if next == Some(sequence.nodes[node].machine[FORWARD] as usize)
            && sequence.is_operation(node)
        {
            continue;
        }
        let block = &path[from..to];
        // A new first operation cannot shorten a block that opens the path, nor a new last one a
        // block that closes it.
        let (front, back) = (to < path.len(), from > 0);
        let size = block.len();
        if size > 1 {
            of_block(sequence, FORWARD, size, |i| block[size - 1 - i], front, back, &mut visit);
        }
        if size > 2 {
            of_block(sequence, BACKWARD, size, |i| block[i], back, front, &mut visit);
        }
        from = to;
    }
}

/// The moves of one block towards later on `side`. Swaps of neighbours belong to one side only.
#[inline(always)]
fn of_block(
    sequence: &Sequence,
    side: usize,
    size: usize,
    block: impl Fn(usize) -> usize,
    new_first: bool,
    new_last: bool,
    visit: &mut impl FnMut(Move, Time),
) {
    let mut offer = |from: usize, to: usize, passed: Run| {
        if side == FORWARD || to > from + 1 {
            let change = Move { op: block(from), past: block(to), side };
            visit(change, estimate(sequence, change, passed));
        }
    };
    if new_last {
        let mut passed = Run::of(sequence, block(size - 1), side);
        for from in (0..size - 1).rev() {
            offer(from, size - 1, passed);
            passed = Run::of(sequence, block(from), side).then(passed);
        }
    }
    if new_first {
        let mut passed = Run::of(sequence, block(1), side);
        for to in 1..size - usize::from(new_last) {
            if to > 1 {
                passed = passed.then(Run::of(sequence, block(to), side));
            }
            offer(0, to, passed);
        }
    }
}
