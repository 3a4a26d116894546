//! Operations that longest waits tie together, which are placed and shifted as one *chain*.
//!
//! Source: Bürgy and Gröflin (2013) for pushing earlier steps later when a wait grows too long.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Chooser, Fit, Plant, Reach, Timeline, Timetable, Wish};
use crate::model::Time;

/// The steps back for each operation of a chain, before it leaps ahead as a whole, and then between
/// leaps. Each leap is twice the last, which ends the search even where the hours allow no place.
const PATIENCE: usize = 128;
const BETWEEN_LEAPS: usize = 8;

impl Plant<'_> {
    #[inline]
    pub fn chain(&self, op: usize) -> Range<usize> {
        let (mut first, mut last) = (op, op);
        while !self.steps[first].opens_job && self.steps[first - 1].holds_next {
            first -= 1;
        }
        while self.steps[last].holds_next {
            last += 1;
        }
        first..last + 1
    }
}

impl Timeline<'_> {
    /// Books a chain, or its tail, of which nothing is booked, or else leaves it out and names the operation that
    /// has no place. `choose` gives the fit of an operation that ends no sooner than some time.
    pub fn book_chain(
        &mut self,
        ops: Range<usize>,
        mut choose: impl FnMut(&Self, usize, Time) -> Option<Fit>,
    ) -> Result<(), usize> {
        let mut ends_from: SmallVec<[Time; 8]> = SmallVec::from_elem(0, ops.len());
        let (mut op, mut steps_left, mut leap) = (ops.start, PATIENCE * ops.len().max(4), 1);
        while op < ops.end {
            let is_in_reach =
                |fit: &Fit| op > ops.start || self.kept_waiting(op, fit.placement.start).is_none();
            let Some(Fit { placement, .. }) =
                choose(self, op, ends_from[op - ops.start]).filter(is_in_reach)
            else {
                (ops.start..op).for_each(|booked| self.unbook(booked));
                return Err(op);
            };
            let Some(before) = self.kept_waiting(op, placement.start) else {
                self.book(op, placement);
                op += 1;
                continue;
            };
            let most = self.plant.problem.demands(before).max_lag.expect("it holds the next");
            ends_from[before - ops.start] = placement.start - most;
            steps_left -= 1;
            let back_to = if steps_left == 0 { ops.start } else { before };
            let head = self.placements[ops.start];
            (back_to..op).rev().for_each(|booked| self.unbook(booked));
            op = back_to;
            if steps_left == 0 {
                // Beyond all that is booked, a leap only wastes time, so one stops there first.
                let room = Some(self.frontier() - head.start).filter(|&room| room > 0);
                ends_from[0] =
                    ends_from[0].max(head.end + room.map_or(leap, |room| room.min(leap)));
                leap =
                    if room.is_some_and(|room| room <= leap) { 1 } else { (2 * leap).min(1 << 52) };
                steps_left = BETWEEN_LEAPS * ops.len();
            }
        }
        Ok(())
    }

    /// When the last machine is done.
    fn frontier(&self) -> Time {
        let last = (0..self.tracks.len() as u32).filter_map(|machine| self.last_on(machine));
        last.map(|op| self.placements[op].end).fold(0, Time::max)
    }

    /// Moves the chain of an operation as early as its machines' orders allow, with the chains of
    /// those in its loads, unless that would delay any of them.
    fn shift(&mut self, op: usize) {
        let (plant, mut chains) = (self.plant, SmallVec::<[Range<usize>; 4]>::new());
        let mates = plant.chain(op).flat_map(|own| self.load(self.placements[own]));
        for chain in [op].into_iter().chain(mates).map(|op| plant.chain(op)) {
            chains.extend((!chains.contains(&chain)).then_some(chain));
        }
        let floor = |op: usize| {
            let own = self.placements[op];
            let earlier = self.tracks[own.mode.machine as usize].before(own.from).next();
            let earlier = earlier.and_then(|stay| self.operation(stay));
            let is_outside = |mate: &usize| plant.chain(*mate).start == *mate;
            let ready = self.load(own).filter(is_outside).map(|mate| self.ready(mate, 0).0);
            let floor = ready.chain(earlier.map(|other| self.placements[other].start));
            (op, own, floor.fold(plant.hold(op, own.mode, own.start), Time::max).min(own.start))
        };
        let old: SmallVec<[_; 4]> = chains.iter().cloned().flatten().map(floor).collect();
        if old
            .iter()
            .any(|&(op, own, floor)| own.start == self.ready(op, floor).0 && old.len() == 1)
        {
            return;
        }
        old.iter().for_each(|own| self.unbook(own.0));
        let are_placed = chains.into_iter().all(|chain| {
            let choose = |timeline: &Self, op: usize, ends_from: Time| {
                let &(_, own, from) = old.iter().find(|own| own.0 == op)?;
                let wish = Wish { ends_from, ends_before: own.end + 1, ..Wish::from(from) };
                let fit = Chooser::plain().same(timeline, op, (own.mode, own.crew), wish);
                fit.filter(|fit| fit.placement.start <= own.start)
            };
            self.book_chain(chain, choose).is_ok()
        });
        if are_placed && old.iter().all(|own| self.is_in_place(own.0)) && self.has_left_no_hole() {
            self.commit()
        } else {
            self.undo()
        }
    }
}

impl Timetable {
    /// [`Self::left_shifted`] in a shop with a supply. Each operation is moved within the whole
    /// plan, since one that comes later may hold a resource or a material that it could take.
    pub(super) fn compacted(&self, plant: &Plant, order: &[u32]) -> Self {
        let mut timeline = Timeline::of(plant, self, Reach::ALL);
        let heads = order.iter().map(|&op| op as usize).filter(|&op| plant.chain(op).start == op);
        heads.for_each(|op| timeline.shift(op));
        timeline.timetable()
    }
}
