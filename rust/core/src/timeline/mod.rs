//! The one mutable plan, which answers "where does this fit?".
//!
//! A `plant` lays a shop out in a few primitives, with its `calendar`s and `changeovers`. A
//! [`Timeline`] keeps the operations that are *booked*, on a `track` for each machine, and `fit`
//! states every rule for one more. Times are fixed: nothing moves to make room or to close up. A
//! `timetable` is a whole plan at rest, `score` says what it costs with its `links`, and `delays` why it is late.
//!
//! A shop with people, tools, ovens, materials or ties between its steps also has a `supply`. There
//! an operation is timed as a `way`, by the `pattern` of its crew; the `stores` keep a `profile` of each resource
//! and material; `pushes` is the rest of `fit`; the `chooser` picks a crew; and `chains` keeps
//! longest waits.
//!
//! Invariant: booking what `fit` returns breaks no rule, and no earlier start would do.

mod alone;
mod calendar;
mod chains;
mod changeovers;
mod chooser;
mod delays;
mod fit;
mod links;
mod pattern;
mod plant;
mod profile;
mod pushes;
mod score;
mod stores;
mod supply;
#[cfg(test)]
mod tests;
mod timetable;
mod track;
mod way;

pub use calendar::{Calendar, NEVER};
pub use changeovers::{Changeovers, Class, OPENING};
pub use chooser::Chooser;
pub use delays::{Delays, Loss, Waits};
pub use fit::{Blocker, Fit, Reach};
pub use links::Links;
pub use plant::{Before, Mode, Place, Plant, Station, Step};
pub use profile::Profile;
pub use pushes::Wish;
pub use score::{Scale, Score, Tally, Term};
pub use supply::{Crew, Supply, Want, Wants, picks};
pub use timetable::Timetable;
pub use way::{Claim, Run, Way};

use self::stores::Stores;
use self::track::{Stay, Track};
use crate::model::{Cost, Time};

/// Where and when an operation runs.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Placement {
    pub mode: Mode,
    pub start: Time,
    pub end: Time,
    /// Its start on the machine's working clock.
    pub from: Time,
    pub crew: Crew,
}

impl Placement {
    #[inline]
    pub fn new(plant: &Plant, mode: Mode, (start, end): (Time, Time)) -> Self {
        Self { mode, start, end, from: plant.station(mode).calendar.worked(start), crew: 0 }
    }

    #[inline]
    pub fn run(&self) -> (Time, Time) {
        (self.start, self.end)
    }

    /// Its end on that clock, unless a resource makes it pause.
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
    /// Where they are counted, with their sum over the operations that are booked.
    pub links: Option<(&'a Links, Cost)>,
    tracks: Vec<Track>,
    /// Only in a shop with a supply.
    stores: Option<Box<Stores>>,
    /// By operation. One that is not booked keeps its last.
    placements: Vec<Placement>,
    states: Vec<State>,
    /// Each operation that has been unbooked since the last `commit`, with its placement then.
    journal: Vec<(usize, Placement)>,
    /// In a shop with a supply: each placement that has been left since then, on a machine
    /// with detours. No left shift makes up for a changeover there.
    holes: Vec<Placement>,
}

impl<'a> Timeline<'a> {
    /// With nothing booked.
    pub fn new(plant: &'a Plant<'a>, reach: Reach) -> Self {
        let (count, tracks) = (plant.num_operations(), vec![Track::new(&[]); plant.stations.len()]);
        let (placements, states) =
            (vec![Placement::default(); count], vec![State::default(); count]);
        let stores = plant.supply.as_ref().map(|supply| Stores::new(supply).into());
        Self {
            plant,
            reach,
            links: None,
            tracks,
            stores,
            placements,
            states,
            journal: Vec::new(),
            holes: Vec::new(),
        }
    }

    /// With all of a timetable booked, in which no two operations overlap.
    pub fn of(plant: &'a Plant<'a>, timetable: &Timetable, reach: Reach) -> Self {
        let (mut timeline, mut stays) =
            (Self::new(plant, reach), vec![vec![]; plant.stations.len()]);
        if plant.supply.is_some() {
            timetable
                .order(plant)
                .into_iter()
                .for_each(|op| timeline.book(op, timetable.placement(plant, op)));
            return timeline;
        }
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
        let crews =
            self.placements.iter().map_while(|own| self.stores.as_ref().and(Some(own.crew)));
        Timetable { modes, runs, crews: crews.collect() }
    }

    /// Unbooks everything, for good.
    pub fn clear(&mut self) {
        self.tracks.iter_mut().for_each(Track::clear);
        if let Some((stores, supply)) = self.stores.as_mut().zip(self.plant.supply.as_ref()) {
            stores.clear(supply);
        }
        self.states.fill(State::default());
        self.journal.clear();
        self.holes.clear();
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
        if self.stores.is_some() {
            self.draw(op, true);
            if self.plant.station(placement.mode).is_none {
                return;
            }
        }
        let (stay, state) = (self.stay(op), &mut self.states[op]);
        state.hint = self.tracks[placement.mode.machine as usize].insert(stay, state.hint);
        if self.links.is_some() {
            self.count_links(op, 1);
        }
    }

    /// Adds what an operation on its track makes of the links, or with a `sign` of -1 takes it off.
    #[inline(never)]
    fn count_links(&mut self, op: usize, sign: Cost) {
        let (Some((links, sum)), machine) = (self.links, self.placements[op].mode.machine as usize)
        else {
            return;
        };
        if self.plant.stations[machine].is_none {
            return;
        }
        let (before, own, next) = self.tracks[machine].beside(self.states[op].hint, self.stay(op));
        let link = |first: &Stay, second: &Stay| {
            let (before, joins) = (
                self.operation(first).map(|op| (op, first.class)),
                first.from == second.from && first.to > first.from,
            );
            self.operation(second)
                .map_or(0, |op| links.of(self.plant, before, op, self.placements[op].mode, joins))
        };
        self.links =
            Some((links, sum + sign * (link(before, own) + link(own, next) - link(before, next))));
    }

    #[inline]
    pub fn unbook(&mut self, op: usize) {
        if self.links.is_some() {
            self.count_links(op, -1);
        }
        let (placement, stay, state) = (self.placements[op], self.stay(op), &mut self.states[op]);
        if self.stores.is_none() || !self.plant.station(placement.mode).is_none {
            state.hint = self.tracks[placement.mode.machine as usize].remove(stay, state.hint);
        }
        state.is_booked = false;
        if !std::mem::replace(&mut state.is_journalled, true) {
            state.old_hint = state.hint;
            self.journal.push((op, placement));
        }
        if self.stores.is_some() {
            self.draw(op, false);
            self.holes
                .extend(self.plant.station(placement.mode).has_detours().then_some(placement));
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
        self.holes.clear();
        self.journal.drain(..).for_each(|(op, _)| self.states[op].is_journalled = false);
    }

    /// Puts the journal's operations back where they were.
    pub fn undo(&mut self) {
        // Half way, two operations that only happen to start together would count as one load.
        for index in 0..if self.stores.is_some() { self.journal.len() } else { 0 } {
            let (op, old) = self.journal[index];
            if self.is_booked(op) && self.placements[op] != old {
                self.unbook(op);
            }
        }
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
        let own = &self.placements[op];
        let stay = Stay::new(own.from, own.mode, self.plant.steps[op].rank);
        match self.stores {
            Some(_) => Stay { to: self.plant.station(own.mode).calendar.worked(own.end), ..stay },
            None => stay,
        }
    }
}
