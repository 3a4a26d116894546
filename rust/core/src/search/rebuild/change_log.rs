//! The changes that a team's threads have made to one plan, in the order that they were agreed.
//!
//! Each thread works on a copy. When it has drafted a change, it reads what the others have done
//! since it last looked, and drops its own if the two clash. In a large book they seldom do.
//!
//! Invariant: two operations of which one waits for the other are never moved without knowing of
//! each other, and no two overlap. A changeover that two changes leave too short is made up by the
//! left shift after the spell.

use std::sync::Mutex;

use super::change::Change;
use crate::timeline::{Placement, Plant, Timetable};

/// An operation and its new placement.
type Move = (usize, Placement);

#[derive(Default)]
pub struct ChangeLog(Mutex<Vec<Move>>);

/// How many moves one thread has seen, and room for those that it reads next.
#[derive(Default)]
pub struct Reader {
    seen: usize,
    news: Vec<Move>,
}

impl ChangeLog {
    /// Keeps or undoes a complete change, and brings its timeline up to date.
    pub fn submit(&self, change: &mut Change, Reader { seen, news }: &mut Reader) {
        if change.moved().next().is_none() {
            return change.keep();
        }
        let mut moves = self.0.lock().unwrap();
        news.extend(&moves[*seen..]);
        let is_clear = |own| news.iter().all(|&other| !clash(change.score.plant, own, other));
        let is_agreed = change.moved().all(is_clear);
        moves.extend(change.moved().filter(|_| is_agreed));
        *seen = moves.len();
        drop(moves);
        if is_agreed {
            change.keep()
        } else {
            change.undo()
        }
        for (op, placement) in news.drain(..) {
            change.take_out(op);
            change.put_in(op, placement);
        }
        change.keep();
    }

    /// The timetable that the copies began from, after all the changes.
    pub fn apply(self, mut timetable: Timetable) -> Timetable {
        for (op, placement) in self.0.into_inner().unwrap() {
            (timetable.modes[op], timetable.runs[op]) = (placement.mode, placement.run());
        }
        timetable
    }
}

#[inline]
fn clash(plant: &Plant, (op, placement): Move, (other, theirs): Move) -> bool {
    let overlap = placement.mode.machine == theirs.mode.machine
        && placement.from < theirs.to()
        && theirs.from < placement.to();
    let are_linked =
        || plant.predecessors(op).chain(plant.successors(op)).any(|next| next == other);
    overlap || op == other || are_linked()
}
