//! The changes that a team's threads have made to one plan, in the order that they were agreed.
//!
//! Each thread works on a copy. When it has drafted a change, it reads what the others have done
//! since it last looked, and drops its own if the two clash. In a large book they seldom do.
//!
//! Invariant: two operations of which one waits for the other are never moved without knowing of
//! each other.

use std::sync::Mutex;

use super::draft::Draft;
use super::seating::Seat;
use crate::general::plant::Plant;
use crate::general::timing::Timetable;

/// An operation and its new seat.
type Entry = (usize, Seat);

#[derive(Default)]
pub struct Minutes(Mutex<Vec<Entry>>);

/// How many entries one thread has seen, and room for those that it reads next.
#[derive(Default)]
pub struct Reader {
    seen: usize,
    news: Vec<Entry>,
}

impl Minutes {
    /// Keeps or undoes a complete draft, and brings its seating up to date.
    pub fn submit(&self, draft: &mut Draft, Reader { seen, news }: &mut Reader) {
        if draft.changes().next().is_none() {
            return draft.keep();
        }
        let mut entries = self.0.lock().unwrap();
        news.extend(&entries[*seen..]);
        let is_clear = |own| news.iter().all(|&other| !clash(draft.aim.plant, own, other));
        let is_agreed = draft.changes().all(is_clear);
        entries.extend(draft.changes().filter(|_| is_agreed));
        *seen = entries.len();
        drop(entries);
        if is_agreed {
            draft.keep()
        } else {
            draft.undo()
        }
        for (op, seat) in news.drain(..) {
            draft.seating.take_out(op);
            draft.seating.put_in(op, seat);
        }
    }

    /// The timetable that the copies began from, after all the changes.
    pub fn apply(self, mut timetable: Timetable) -> Timetable {
        for (op, seat) in self.0.into_inner().unwrap() {
            (timetable.modes[op], timetable.runs[op]) = (seat.mode, (seat.start, seat.end));
        }
        timetable
    }
}

#[inline]
fn clash(plant: &Plant, (op, seat): Entry, (other, theirs): Entry) -> bool {
    let overlap = seat.mode.machine == theirs.mode.machine
        && seat.from < theirs.to()
        && theirs.from < seat.to();
    let are_linked =
        || plant.predecessors(op).chain(plant.successors(op)).any(|next| next == other);
    overlap || op == other || are_linked()
}
