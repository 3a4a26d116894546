//! A change to a timeline that is under way, and what it adds to the energy.
//!
//! Invariant: an operation that is out counts with the least energy that it could have.

use std::ops::Range;

use crate::bounds::Alone;
use crate::model::{Cost, Time};
use crate::timeline::{Fit, Placement, Reach, Score, Tally, Term, Timeline, Timetable};

/// A gap further off is seldom worth the search for it.
const REACH: Reach = Reach { first: 512, last: 0 };
/// What a tick of machine time adds to the energy. Room on the machines is what other jobs gain by.
const WORK_WEIGHT: f64 = 0.8;
/// The factors that bring the smoothed makespan and moves to the temperatures that suit a sum.
const MAKESPAN_WEIGHT: f64 = 40.0;
const MOVE_WEIGHT: f64 = 4.0;
/// The same for links beside the makespan: what a tick of the last job then comes to.
const MAKESPAN_LINKS: f64 = 6.0;
/// The makespan's target lies this share of the way to the lower bound. Further off, more jobs count.
const AMBITION: f64 = 0.15;
/// The price of a tick of fault: while the plan has some, and once it is valid.
const MENDING: f64 = 3.0;
const PROHIBITIVE: f64 = 1e9;

#[derive(Clone)]
pub struct Change<'a> {
    pub score: &'a Score<'a>,
    alone: &'a Alone,
    pub timeline: Timeline<'a>,
    /// Of the operations that are booked, and the same before the change.
    pub tally: Tally,
    before: Tally,
    /// The rise in energy, faults aside.
    smooth: f64,
    target: Time,
    weight: f64,
    link_weight: f64,
    /// Whether the plan was not valid at first. Operations may then be too late, at a price.
    pub is_mending: bool,
    /// In machines tried and operations taken out.
    pub effort: u64,
}

impl<'a> Change<'a> {
    /// No schedule costs less than `lower`.
    pub fn new(score: &'a Score<'a>, alone: &'a Alone, plan: &Timetable, lower: Cost) -> Self {
        let (mut timeline, tally) = (Timeline::of(score.plant, plan, REACH), score.tally(plan));
        timeline.links = score.links.as_ref().map(|links| (links, tally.links));
        let (makespan, is_mending) = (plan.makespan(score.plant), score.fault(&tally) > 0.0);
        let target = makespan - 1 - (AMBITION * (makespan - lower.min(makespan)) as f64) as Time;
        let weight = match score.minimised() {
            Some(Term::Makespan) => MAKESPAN_WEIGHT,
            Some(Term::Moves) => MOVE_WEIGHT,
            _ => 1.0,
        };
        Self {
            score,
            alone,
            timeline,
            tally,
            before: tally,
            smooth: 0.0,
            target,
            weight,
            link_weight: score.link_weight
                * if score.minimised() == Some(Term::Makespan) { MAKESPAN_LINKS } else { 1.0 },
            is_mending,
            effort: 0,
        }
    }

    /// What an operation adds to the minimised term, above what it would alone.
    #[inline]
    fn delay(&self, op: usize, own: Placement) -> f64 {
        let (score, least) = (self.score, self.alone.ends[op]);
        let cost = score.smoothed(op, own.mode, own.run(), self.target);
        if cost == 0.0 || score.minimised() == Some(Term::Moves) {
            return cost;
        }
        cost - score.smoothed(op, own.mode, (least, least), self.target)
    }

    /// Whether a booked operation costs more than it would alone, or is too late.
    #[inline]
    pub fn is_culprit(&self, op: usize) -> bool {
        let own = self.timeline.placement(op);
        self.delay(op, own) > 0.0
            || (self.is_mending && self.score.plant.excess(op, own.mode, own.run()) > 0)
    }

    #[inline]
    pub fn rise(&self) -> f64 {
        let price = if self.is_mending { MENDING } else { PROHIBITIVE };
        self.smooth + price * (self.score.fault(&self.tally) - self.score.fault(&self.before))
    }

    /// Takes in the links, which say nothing until every operation is back.
    #[inline]
    pub fn count_links(&mut self) {
        if let Some((_, links)) = self.timeline.links {
            self.smooth += self.link_weight * (links - self.tally.links) as f64;
            self.tally.links = links;
        }
    }

    #[inline]
    fn count(&mut self, op: usize, own: Placement, sign: Time) {
        let detour = own.mode.duration - self.score.plant.problem.routes().duration(op);
        self.smooth +=
            sign as f64 * (self.weight * self.delay(op, own) + WORK_WEIGHT * detour as f64);
        self.score.count(&mut self.tally, op, own.mode, own.run(), sign);
    }

    #[inline]
    pub fn take_out(&mut self, op: usize) {
        if self.timeline.is_booked(op) {
            self.timeline.unbook(op);
            self.count(op, self.timeline.placement(op), -1);
            self.effort += 1;
        }
    }

    #[inline]
    pub fn put_in(&mut self, op: usize, placement: Placement) {
        self.timeline.book(op, placement);
        self.count(op, placement, 1);
    }

    /// [`Timeline::book_chain`] for operations that have been taken out.
    pub fn put_in_chain(
        &mut self,
        ops: Range<usize>,
        choose: impl FnMut(&Timeline<'a>, usize, Time) -> Option<Fit>,
    ) -> bool {
        let is_placed = self.timeline.book_chain(ops.clone(), choose).is_ok();
        ops.filter(|_| is_placed).for_each(|op| self.count(op, self.timeline.placement(op), 1));
        is_placed
    }

    /// The operations that are back in another place, with that place.
    pub fn moved(&self) -> impl Iterator<Item = (usize, Placement)> + Clone {
        let now = |&(op, old)| Some((op, self.timeline.placement(op))).filter(|new| new.1 != old);
        self.timeline.journal().iter().filter_map(now)
    }

    /// Every operation must be back.
    pub fn keep(&mut self) {
        self.count_links();
        self.timeline.commit();
        (self.before, self.smooth) = (self.tally, 0.0);
    }

    pub fn undo(&mut self) {
        self.timeline.undo();
        (self.tally, self.smooth) = (self.before, 0.0);
    }
}
