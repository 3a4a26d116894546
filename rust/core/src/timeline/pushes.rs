//! `fit` in a shop with a supply, for an operation whose machine and crew are given.
//!
//! Its links and its materials give a first time. From there its hours, its machine and its
//! resources each push the start in turn, until none does. On an oven it may also join a load.

use super::{Blocker, Fit, NEVER, Place, Placement, Run, Timeline, Way};
use crate::model::{Amount, Time};

/// A push takes about as long as passing this many gaps of a machine.
const GAPS_PER_PUSH: usize = 16;
/// Near the ends of its machine and resources, a [`super::Reach`] counts for this many times less,
/// since each of them adds its own gaps.
const CROWDING: usize = 2;

/// Where a search would have an operation.
#[derive(Clone, Copy)]
pub struct Wish {
    pub from: Time,
    /// Its end lies in this range.
    pub ends_from: Time,
    pub ends_before: Time,
    /// It joins a load that starts up to this much later than one of its own could.
    pub patience: Time,
}

impl Wish {
    pub fn from(from: Time) -> Self {
        Self { from, ends_from: 0, ends_before: NEVER, patience: 0 }
    }
}

impl Timeline<'_> {
    /// When the first part of the lot of a booked operation is ready for the next of its job.
    #[cold]
    pub(super) fn sent_ahead(&self, op: usize, own: Placement) -> Time {
        let way = self.plant.way(op, own.mode, own.crew);
        let share = self.plant.problem.demands(op).send_ahead.expect("it sends ahead");
        way.first_part(way.at(own.start), share) + self.plant.steps[op].lag
    }

    /// Whether an operation that is placed `next` is late enough for the `own` one before it.
    pub(super) fn trails(&self, op: usize, own: Placement, next: Placement) -> bool {
        let (plant, done) = (self.plant, own.end + self.plant.steps[op].lag);
        let share = plant.problem.demands(op).send_ahead.filter(|_| next.start < done);
        share.map_or(next.start >= done, |share| {
            let way = plant.way(op + 1, next.mode, next.crew);
            next.start >= self.sent_ahead(op, own)
                && way.last_part(way.at(next.start), share) >= done
        })
    }

    /// The booked operation before this one in its job, if a `start` would keep it waiting too long.
    pub(super) fn kept_waiting(&self, op: usize, start: Time) -> Option<usize> {
        let before = (!self.plant.steps[op].opens_job).then(|| op - 1)?;
        let most = self.plant.problem.demands(before).max_lag.filter(|_| self.is_booked(before))?;
        (start > self.placements[before].end + most).then_some(before)
    }

    /// Whether a booked operation starts when the booked ones that it waits for allow.
    #[inline]
    pub fn is_in_place(&self, op: usize) -> bool {
        let own = self.placements[op];
        let follows = || !self.plant.steps[op].opens_job && self.is_booked(op - 1);
        own.start >= self.ready(op, 0).0
            && (self.stores.is_none()
                || !follows()
                || (self.trails(op - 1, self.placements[op - 1], own)
                    && self.kept_waiting(op, own.start).is_none()))
    }

    /// When its materials let an operation start, and which is the last. [`NEVER`] if one lacks. What
    /// it gives back itself, it only borrows.
    pub fn stocked(&self, op: usize) -> Option<(Time, usize)> {
        let own = self.plant.problem.demands(op);
        let returned =
            |at| own.produces.iter().find(|flow| flow.0 == at).map_or(0, |flow| flow.1.0);
        let enough = |&(at, amount): &(usize, Amount)| {
            (self.stores().stocks[at].enough_from(amount.0 - returned(at)), at)
        };
        own.consumes.iter().map(enough).max()
    }

    /// A material that it could not borrow for a run, and the next time to try.
    fn unlent(&self, op: usize, run: Run) -> Option<(Time, usize)> {
        let (own, done) = (self.plant.problem.demands(op), run.end + self.plant.steps[op].lag);
        let mut taken =
            own.consumes.iter().filter(|_| !own.produces.is_empty() && done > run.start);
        taken.find_map(|&(at, amount)| {
            Some((self.stores().stocks[at].shortage_end(run.start, done, amount.0)?, at))
        })
    }

    /// The first time that its links and its materials leave.
    fn first_time(&self, way: &Way, wish: Wish) -> (Time, Blocker) {
        let (plant, op, step) = (self.plant, way.op, &self.plant.steps[way.op]);
        let mut first = self.ready(op, wish.from);
        let mut push = |blocker: Blocker, later: &dyn Fn(Time) -> Time| {
            let time = later(first.0);
            first = if time > first.0 { (time, blocker) } else { first };
        };
        if !step.opens_job
            && self.is_booked(op - 1)
            && let Some(share) = plant.problem.demands(op - 1).send_ahead
        {
            let done = self.placements[op - 1].end + plant.steps[op - 1].lag;
            push(Blocker::Predecessor(op - 1), &|time| way.trailing(time, share, done));
        }
        if let Some((stocked, material)) = self.stocked(op) {
            push(Blocker::Material(material), &|_| stocked);
        }
        let most = plant.problem.demands(op).max_lag;
        if let Some(most) = most.filter(|_| !step.closes_job && self.is_booked(op + 1)) {
            let end = self.placements[op + 1].start - most;
            push(Blocker::Successor(op + 1), &|time| way.ending_from(time, end));
        }
        push(Blocker::Date, &|time| way.ending_from(time, wish.ends_from));
        first
    }

    /// The earliest placement that a wish allows. `waited` hears of each push: by what, from when
    /// and until when.
    pub fn fit_way(
        &self,
        way: &Way,
        wish: Wish,
        effort: &mut usize,
        waited: impl FnMut(Blocker, Time, Time),
    ) -> Option<Fit> {
        let plant = self.plant;
        if self.stores.is_none() {
            return self.fit_before(way.op, way.mode, wish.from, wish.ends_before);
        }
        let is_too_large = |room| plant.problem.demands(way.op).size() > room;
        if plant.station(way.mode).batch.is_some_and(is_too_large) {
            return None;
        }
        let first = self.first_time(way, wish);
        let complete_by = plant.problem.horizon() - plant.steps[way.op].lag;
        let ends_before = wish.ends_before.min(complete_by + 1);
        let alone = self.push_on(way, first, ends_before, effort, waited);
        let joined = plant.station(way.mode).batch.and_then(|room| {
            let last = alone.map_or(NEVER, |fit| fit.placement.start + wish.patience);
            self.join(way, first, last.min(ends_before - way.mode.duration - 1), room.0, effort)
        });
        let fit = joined.or(alone)?;
        Some(Fit { blocked_by: self.limit_broken(way.op, fit.placement), ..fit })
    }

    fn push_on(
        &self,
        way: &Way,
        (mut time, mut waits_for): (Time, Blocker),
        ends_before: Time,
        effort: &mut usize,
        mut waited: impl FnMut(Blocker, Time, Time),
    ) -> Option<Fit> {
        let (plant, station) = (self.plant, self.plant.station(way.mode));
        for pushes in 1.. {
            *effort += GAPS_PER_PUSH;
            if pushes * CROWDING == self.reach.first {
                let count = self.reach.last / CROWDING;
                let ends = way.resources().map(|own| self.stores().last_users(own, count));
                time = ends.fold(time, Time::max);
            }
            let run = (time < NEVER).then(|| way.run(time))?.filter(|run| run.end < ends_before)?;
            if run.start > time {
                let absent = way.absentee(time, run.start.max(time + way.mode.duration));
                waited(absent.map_or(Blocker::Closing, Blocker::Absent), time, run.start);
            }
            let gap = self.on_machine(way.op, way.mode, (run.start, waits_for), ends_before)?;
            *effort += gap.fit.passed;
            (time, waits_for) = if gap.fit.placement.start > run.start {
                (gap.fit.placement.start, gap.fit.waits_for)
            } else if station.calendar.worked(run.end) > gap.room {
                let next = self.operation(&gap.next);
                (station.calendar.resumes(gap.next.to).max(run.start + 1), Blocker::Machine(next))
            } else if let Some((resource, next)) = way.clash(&self.stores().free, run, false) {
                (next, Blocker::Resource(resource))
            } else if let Some((next, material)) = self.unlent(way.op, run) {
                (next, Blocker::Material(material))
            } else {
                return Some(Fit { placement: way.placement(plant, run), waits_for, ..gap.fit });
            };
            waited(waits_for, run.start, time);
        }
        None
    }

    /// The first load that has room for it, of those that start from its `first` time to the `last`.
    fn join(
        &self,
        way: &Way,
        (first, waits_for): (Time, Blocker),
        last: Time,
        room: i64,
        effort: &mut usize,
    ) -> Option<Fit> {
        let (plant, calendar) = (self.plant, &self.plant.station(way.mode).calendar);
        let stays =
            self.tracks[way.mode.machine as usize].around(calendar.worked(first.min(last))).1;
        let ops = stays.map_while(|stay| self.operation(stay));
        let mut tried = -1;
        ops.take_while(|&op| self.placements[op].start <= last).find_map(|op| {
            let theirs = self.placements[op];
            *effort += 2;
            if theirs.start < first.max(tried + 1)
                || !plant.may_share(way.op, way.mode, op, theirs.mode)
            {
                return None;
            }
            tried = theirs.start;
            let sizes =
                self.load(theirs).chain([way.op]).map(|op| plant.problem.demands(op).size().0);
            (sizes.sum::<i64>() <= room).then_some(())?;
            *effort += GAPS_PER_PUSH;
            let run = way.run(theirs.start).filter(|run: &Run| run.start == theirs.start)?;
            let other = plant.way(op, theirs.mode, theirs.crew);
            let fits = way.shared().iter().all(|own| other.shared().contains(own))
                && (way.shared().len() < other.shared().len() || way.shared() == other.shared())
                && way.works_with(run, &other, other.at(run.start))
                && way.clash(&self.stores().free, run, true).is_none()
                && self.unlent(way.op, run).is_none();
            let waits_for = if run.start > first { Blocker::Machine(Some(op)) } else { waits_for };
            fits.then(|| Fit { joins: true, ..Fit::at(way.placement(plant, run), waits_for) })
        })
    }

    /// The fit of an operation at its home, if that is free: with its old crew, or else another.
    pub fn fit_at_home(&self, op: usize) -> Option<Fit> {
        let home = self.plant.home(op)?;
        Some(self.fit_near(op, home)?).filter(|fit| fit.placement.start == home.start)
    }

    /// The earliest fit on the machine of a place, from its start on. It keeps the crew unless that
    /// would delay it.
    pub fn fit_near(&self, op: usize, Place { machine, start, crew }: Place) -> Option<Fit> {
        let mode = self.plant.mode_on(op, machine)?;
        let free = self.fit(op, mode, start);
        let kept =
            crew.map(|crew| self.refit(op, Placement { mode, crew, ..free.placement }, start));
        let is_as_good =
            |kept: &Fit| kept.placement.start == start && kept.placement.end <= free.placement.end;
        Some(kept.filter(is_as_good).unwrap_or(free))
    }

    /// Whether an operation that is not booked can go just there, its dates aside.
    pub fn admits(&self, op: usize, own: Placement) -> bool {
        let way = self.plant.way(op, own.mode, own.crew);
        let wish = Wish { ends_before: own.end + 1, ..Wish::from(own.start) };
        let fit = self.fit_way(&way, wish, &mut 0, |_, _, _| ());
        fit.is_some_and(|fit| fit.placement == own)
            && self.kept_waiting(op, own.start).is_none()
            && self.too_soon(op, own).is_none()
    }
}
