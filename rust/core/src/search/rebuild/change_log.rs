//! The changes that a team's threads have made to one plan, in the order that they were agreed.
//!
//! Each thread works on a copy. When it has drafted a change, it reads what the others have done
//! since it last looked, and drops its own if the two clash. In a large book they seldom do.
//!
//! Invariant: two operations of which one waits for the other are never moved without knowing of
//! each other, and no two overlap. A changeover that two changes leave too short is made up by the
//! left shift after the spell. Pairs do not show three bookings on a crew of two, so in a shop with a
//! supply a change is made again after the others', and must fit there by every rule.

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
        if change.score.plant.supply.is_some() {
            if news.is_empty() || repeat_after(change, news) {
                moves.extend(change.moved());
                change.keep();
            }
            *seen = moves.len();
            return;
        }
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
            timetable.set(op, placement);
        }
        timetable
    }
}

/// Puts the `news` under a complete change. False if that no longer fits, and has been undone.
fn repeat_after(change: &mut Change, news: &mut Vec<Move>) -> bool {
    let mut own: Vec<_> = change.moved().collect();
    change.undo();
    news.iter().for_each(|&(op, _)| change.take_out(op));
    let is_untouched = own.iter().all(|&(op, _)| change.timeline.is_booked(op));
    for (op, placement) in news.drain(..).rev() {
        if !change.timeline.is_booked(op) {
            change.put_in(op, placement);
        }
    }
    change.keep();
    if !is_untouched {
        return false;
    }
    own.sort_unstable_by_key(|&(op, placement)| (placement.run(), op));
    own.iter().for_each(|&(op, _)| change.take_out(op));
    let fits = own.iter().all(|&(op, placement)| {
        change.timeline.admits(op, placement).then(|| change.put_in(op, placement)).is_some()
    });
    change.count_links();
    let is_valid = fits
        && change.timeline.has_left_no_hole()
        && (change.is_mending || change.score.fault(&change.tally) == 0.0);
    if !is_valid {
        change.undo();
    }
    is_valid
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
