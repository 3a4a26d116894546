//! The one mutable plan, which answers "where does this fit?".
//!
//! A `plant` lays a shop out in a few primitives, with its `calendar`s and `changeovers`. A
//! [`Timeline`] keeps the operations that are *booked*, on a `track` for each machine, and `fit`
//! states every rule for one more. Times are fixed: nothing moves to make room or to close up. A
//! `timetable` is a whole plan at rest, `score` says what it costs, and `delays` why it is late.
//!
//! Invariant: booking what `fit` returns breaks no rule, and no earlier start would do.

mod calendar;
mod changeovers;
mod delays;
mod fit;
mod plant;
mod score;
#[cfg(test)]
mod tests;
mod timetable;
mod track;

pub use calendar::{Calendar, NEVER};
pub use changeovers::{Changeovers, Class, OPENING};
pub use delays::{Delays, Loss, Waits};
pub use fit::{Blocker, Fit, Reach};
pub use plant::{Before, Mode, Place, Plant, Station, Step};
pub use score::{Scale, Score, Tally, Term};
pub use timetable::Timetable;

use self::track::{Stay, Track};
use crate::model::Time;

/// Where and when an operation runs.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Placement {
    pub mode: Mode,
    pub start: Time,
    pub end: Time,
    /// Its start on the machine's working clock.
    pub from: Time,
}

impl Placement {
    #[inline]
    pub fn new(plant: &Plant, mode: Mode, (start, end): (Time, Time)) -> Self {
        Self { mode, start, end, from: plant.station(mode).calendar.worked(start) }
    }

    #[inline]
    pub fn run(&self) -> (Time, Time) {
        (self.start, self.end)
    }

    #[inline]
    pub fn to(&self) -> Time {
        self.from + self.mode.duration
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    is_booked: bool,
    is_journalled: bool,
    /// Where its track last had it, and where before the journal began.
    hint: u32,
    old_hint: u32,
}

#[derive(Clone)]
pub struct Timeline<'a> {
    pub plant: &'a Plant<'a>,
    pub reach: Reach,
    tracks: Vec<Track>,
    /// By operation. One that is not booked keeps its last.
    placements: Vec<Placement>,
    states: Vec<State>,
    /// Each operation that has been unbooked since the last `commit`, with its placement then.
    journal: Vec<(usize, Placement)>,
}

impl<'a> Timeline<'a> {
    /// With nothing booked.
    pub fn new(plant: &'a Plant<'a>, reach: Reach) -> Self {
        let (count, tracks) = (plant.num_operations(), vec![Track::new(&[]); plant.stations.len()]);
        let (placements, states) =
            (vec![Placement::default(); count], vec![State::default(); count]);
        Self { plant, reach, tracks, placements, states, journal: Vec::new() }
    }

    /// With all of a timetable booked, in which no two operations overlap.
    pub fn of(plant: &'a Plant<'a>, timetable: &Timetable, reach: Reach) -> Self {
        let (mut timeline, mut stays) =
            (Self::new(plant, reach), vec![vec![]; plant.stations.len()]);
        for op in 0..plant.num_operations() {
            timeline.placements[op] = timetable.placement(plant, op);
            timeline.states[op].is_booked = true;
            stays[timetable.modes[op].machine as usize].push(timeline.stay(op));
        }
        stays.iter_mut().for_each(|stays| stays.sort_unstable_by_key(Stay::key));
        Self { tracks: stays.iter().map(|stays| Track::new(stays)).collect(), ..timeline }
    }

    /// Every operation must be booked.
    pub fn timetable(&self) -> Timetable {
        let (modes, runs) = self.placements.iter().map(|own| (own.mode, own.run())).unzip();
        Timetable { modes, runs }
    }

    /// Unbooks everything, for good.
    pub fn clear(&mut self) {
        self.tracks.iter_mut().for_each(Track::clear);
        self.states.fill(State::default());
        self.journal.clear();
    }

    #[inline]
    pub fn is_booked(&self, op: usize) -> bool {
        self.states[op].is_booked
    }

    /// Its present or its last.
    #[inline]
    pub fn placement(&self, op: usize) -> Placement {
        self.placements[op]
    }

    #[inline(always)]
    pub fn book(&mut self, op: usize, placement: Placement) {
        debug_assert!(!self.is_booked(op));
        (self.placements[op], self.states[op].is_booked) = (placement, true);
        let (stay, state) = (self.stay(op), &mut self.states[op]);
        state.hint = self.tracks[placement.mode.machine as usize].insert(stay, state.hint);
    }

    #[inline]
    pub fn unbook(&mut self, op: usize) {
        let (placement, stay, state) = (self.placements[op], self.stay(op), &mut self.states[op]);
        state.hint = self.tracks[placement.mode.machine as usize].remove(stay, state.hint);
        state.is_booked = false;
        if !std::mem::replace(&mut state.is_journalled, true) {
            state.old_hint = state.hint;
            self.journal.push((op, placement));
        }
    }

    /// The operations that have been unbooked since the last `commit`, with where they were.
    #[inline]
    pub fn journal(&self) -> &[(usize, Placement)] {
        &self.journal
    }

    #[inline]
    pub fn is_journalled(&self, op: usize) -> bool {
        self.states[op].is_journalled
    }

    pub fn commit(&mut self) {
        self.journal.drain(..).for_each(|(op, _)| self.states[op].is_journalled = false);
    }

    /// Puts the journal's operations back where they were.
    pub fn undo(&mut self) {
        for index in 0..self.journal.len() {
            let (op, old) = self.journal[index];
            if self.is_booked(op) && self.placements[op] != old {
                self.unbook(op);
            }
            if !self.is_booked(op) {
                self.states[op].hint = self.states[op].old_hint;
                self.book(op, old);
            }
        }
        self.commit();
    }

    /// The operations of a machine that are not over at `time`, in order.
    #[inline]
    pub fn booked_after(&self, machine: u32, time: Time) -> impl Iterator<Item = usize> {
        let worked = self.plant.stations[machine as usize].calendar.worked(time);
        let (last, later) = self.tracks[machine as usize].around(worked + 1);
        let running = Some(last).filter(|last| last.to > worked);
        running.into_iter().chain(later).map_while(|stay| self.operation(stay))
    }

    pub fn last_on(&self, machine: u32) -> Option<usize> {
        self.operation(self.tracks[machine as usize].ending(0, 0).0)
    }

    /// `None` for the two ends of a track.
    #[inline]
    fn operation(&self, stay: &Stay) -> Option<usize> {
        self.plant.ranked.get(stay.rank as usize).copied()
    }

    #[inline]
    fn stay(&self, op: usize) -> Stay {
        Stay::new(self.placements[op].from, self.placements[op].mode, self.plant.steps[op].rank)
    }
}
