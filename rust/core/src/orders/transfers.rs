//! Moving an operation to its best place on another machine, after Mastrolilli and Gambardella
//! (2000).
//!
//! On the other machine, it loses nothing by following all that end before its job is ready, nor
//! by preceding all whose tails are shorter than its job's. Only the places in between are tried,
//! each in constant time, and none of them can close a cycle unless operations have no length.

use super::network::{BACKWARD, Choice, FORWARD};
use super::sequence::{Sequence, Transfer};
use crate::model::Time;

/// The longest path through `op` if it took no time and waited for no machine.
#[inline(always)]
pub fn job_path(sequence: &Sequence, op: usize) -> [Time; 2] {
    [FORWARD, BACKWARD].map(|side| sequence.reach[side][sequence.nodes[op].job[side] as usize])
}

/// The place on the machine of `choice` where the longest path through `op` is shortest, and that
/// path's length. `None` if the place might close a cycle.
#[inline(always)]
pub fn best_transfer(sequence: &Sequence, op: usize, choice: Choice) -> Option<(Transfer, Time)> {
    let ([ends, tails], [head, tail]) = (&sequence.reach, job_path(sequence, op));
    let (line, none) = (sequence.line(choice.machine), sequence.none());
    let mut position = line.partition_point(|&other| ends[other as usize] <= head);
    let (mut start, mut best) = (head, (Time::MAX, position));
    loop {
        let next = line.get(position).map_or(none, |&next| next as usize);
        let path = start + tails[next].max(tail);
        if path < best.0 {
            best = (path, position);
        }
        if tails[next] <= tail {
            break;
        }
        (start, position) = (ends[next], position + 1);
    }
    let transfer = Transfer { op, choice, position: best.1 };
    sequence.allows_transfer(transfer).then_some((transfer, best.0 + choice.length))
}
