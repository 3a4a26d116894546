//! Every rule of a shop, as it bears on one operation beside those that are booked.
//!
//! A rule either pushes the start later or sets a limit. Each limit only gets harder to keep as the
//! start moves on, so if the earliest start that the pushes leave breaks one, every start does.

use super::track::Stay;
use super::{Chooser, Mode, NEVER, Placement, Plant, Station, Timeline, Wish};
use crate::model::Time;

/// How many of a machine's gaps are tried: the first from the ready time on, and the last before its
/// end. The end itself always is. A short reach keeps `fit` quick on a long and full machine.
#[derive(Clone, Copy)]
pub struct Reach {
    pub first: usize,
    pub last: usize,
}

impl Reach {
    pub const ALL: Self = Self { first: usize::MAX, last: 0 };
    /// Each machine keeps the order in which its operations are booked.
    pub const END: Self = Self { first: 0, last: 0 };
}

/// What keeps an operation from starting sooner, or from starting at all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blocker {
    /// Its release, its fixed start, or the time that was asked for.
    Date,
    /// This operation, which it waits for.
    Predecessor(usize),
    /// This operation before it on the machine, or else the machine's first changeover.
    Machine(Option<usize>),
    /// Others have this resource, or it is away.
    Resource(u32),
    Absent(u32),
    Material(usize),
    /// This operation, which waits for it, is booked too soon, or too late for its longest wait.
    Successor(usize),
    /// This operation before it would wait too long.
    Waiting(usize),
    FixedStart,
    Deadline,
    /// Its machine goes off. As a limit, it or a resource does so for good, or a material lacks.
    Closing,
}

/// The earliest placement of an operation.
#[derive(Debug, Clone, Copy)]
pub struct Fit {
    pub placement: Placement,
    /// The changeover before it, and the working time that it adds to all changeovers.
    pub changeover: Time,
    pub added_changeover: Time,
    /// Whether it is in a gap, and not the last on its machine.
    pub overtakes: bool,
    /// Whether it joins a load that is booked.
    pub joins: bool,
    /// The gaps that were tried.
    pub passed: usize,
    /// The last thing that it waits for, time off aside.
    pub waits_for: Blocker,
    /// The limit that it breaks, if any: then there is no valid start.
    pub blocked_by: Option<Blocker>,
}

/// A fit by the machine alone, the stay after it, and by when it must end on the working clock.
pub(super) struct Gap {
    pub fit: Fit,
    pub next: Stay,
    pub room: Time,
}

impl Fit {
    pub(super) fn at(placement: Placement, waits_for: Blocker) -> Self {
        let (changeover, added_changeover, overtakes, joins, passed, blocked_by) =
            Default::default();
        Self {
            placement,
            changeover,
            added_changeover,
            overtakes,
            joins,
            passed,
            waits_for,
            blocked_by,
        }
    }

    /// Whether it is valid once those that wait for it have made way.
    #[inline]
    pub fn is_in_time(&self) -> bool {
        matches!(self.blocked_by, None | Some(Blocker::Successor(_)))
    }
}

/// The working time that must lie between two neighbours. Those of no length run by rank within one
/// instant, so to go against that takes a tick.
#[inline(always)]
fn spacing(station: &Station, first: &Stay, second: &Stay) -> Time {
    let Some(table) = &station.changeovers else { return 0 };
    let are_tied = first.from == first.to && second.from == second.to && first.rank > second.rank;
    table.direct(first.class, second.class).max(are_tied.into())
}

impl Plant<'_> {
    /// By how much an operation is too late for its fixed start, its deadline and its machine.
    /// These are the limits of `fit`, as an amount that a search can bring down.
    #[inline]
    pub fn excess(&self, op: usize, mode: Mode, (start, end): (Time, Time)) -> Time {
        let step = &self.steps[op];
        let overrun = self.station(mode).calendar.overrun(start, end);
        (start - step.start_by).max(0) + (end - step.end_by).max(0) + overrun
    }
}

impl Timeline<'_> {
    /// The earliest placement from `from` on, for an operation that is not booked. Where there is a
    /// choice of crews, it has the one that ends it soonest.
    #[inline(always)]
    pub fn fit(&self, op: usize, mode: Mode, from: Time) -> Fit {
        if self.stores.is_some() {
            return self.or_never(mode, Chooser::plain().best(self, op, &[mode], Wish::from(from)));
        }
        self.fit_before(op, mode, from, 4 * NEVER).expect("a machine's end has room")
    }

    /// The same with the mode and the crew of a placement.
    pub fn refit(&self, op: usize, Placement { mode, crew, .. }: Placement, from: Time) -> Fit {
        match self.stores {
            Some(_) => {
                self.or_never(mode, Chooser::plain().same(self, op, (mode, crew), Wish::from(from)))
            }
            None => self.fit(op, mode, from),
        }
    }

    fn or_never(&self, mode: Mode, fit: Option<Fit>) -> Fit {
        let never = || Fit::at(Placement::new(self.plant, mode, (NEVER, NEVER)), Blocker::Closing);
        fit.unwrap_or_else(|| Fit { blocked_by: Some(Blocker::Closing), ..never() })
    }

    /// `fit` in a shop without a supply. It gives up at a gap that opens too late for an end before
    /// `end`.
    #[inline(always)]
    pub fn fit_before(&self, op: usize, mode: Mode, from: Time, end: Time) -> Option<Fit> {
        debug_assert!(self.stores.is_none());
        let Gap { fit, .. } = self.on_machine(op, mode, self.ready(op, from), end)?;
        Some(Fit { blocked_by: self.limit_broken(op, fit.placement), ..fit })
    }

    /// The first gap that holds its duration, once it is `ready`.
    #[inline(always)]
    pub(super) fn on_machine(
        &self,
        op: usize,
        mode: Mode,
        (ready, waits_for): (Time, Blocker),
        end: Time,
    ) -> Option<Gap> {
        let (plant, station) = (self.plant, self.plant.station(mode));
        let (calendar, track) = (&station.calendar, &self.tracks[mode.machine as usize]);
        let (soonest, own) = (calendar.worked(ready), Stay::new(0, mode, plant.steps[op].rank));
        let too_late = if end < NEVER { calendar.worked(end) + 1 } else { end } - mode.duration;
        let (mut last, mut later) = match self.reach.first {
            0 => track.ending(self.reach.last, soonest + mode.duration),
            _ => track.around(soonest + mode.duration),
        };
        let mut passed = 0;
        while last.to < too_late {
            let next = later.next()?;
            let first = std::mem::replace(&mut last, next);
            passed += 1;
            if passed == self.reach.first && !next.is_end() {
                (last, later) = track.ending(self.reach.last, next.from);
            }
            if next.from - first.to < mode.duration {
                continue;
            }
            let (into, onward) = (spacing(station, first, &own), spacing(station, &own, next));
            let (free, latest) = (first.to + into, next.from - onward - mode.duration);
            if free.max(soonest) > latest {
                continue;
            }
            let before = self.operation(first);
            let ended = || before.map_or(0, |before| self.placements[before].end);
            let ready = if free > soonest { calendar.after_work(ended(), into) } else { ready };
            let (start, end) = calendar.run(ready, mode.duration);
            let from =
                if calendar.is_unbroken() { calendar.worked(start) } else { free.max(soonest) };
            if from <= latest {
                let placement = Placement { mode, start, end, from, crew: 0 };
                // Within a break, only the wall clock tells which came last.
                let is_tied = || before.is_some() && calendar.after_work(ended(), into) >= ready;
                let is_pushed = free > soonest || (free == soonest && is_tied());
                let fit = Fit {
                    placement,
                    joins: false,
                    changeover: station.changeover(first.class, mode.class),
                    added_changeover: into + onward - station.changeover(first.class, next.class),
                    overtakes: !next.is_end(),
                    waits_for: if is_pushed { Blocker::Machine(before) } else { waits_for },
                    blocked_by: None,
                    passed,
                };
                return Some(Gap { fit, next: *next, room: next.from - onward });
            }
        }
        None
    }

    /// When its dates and the booked operations that it waits for let an operation start.
    #[inline(always)]
    pub fn ready(&self, op: usize, from: Time) -> (Time, Blocker) {
        let (plant, mut ready) =
            (self.plant, (from.max(self.plant.steps[op].earliest), Blocker::Date));
        let mut wait = |other: usize| {
            let mut done = self.placements[other].end + plant.steps[other].lag;
            if plant.steps[other].sends_ahead && self.is_booked(other) {
                done = self.sent_ahead(other, self.placements[other]);
            }
            if done >= ready.0 && self.is_booked(other) {
                ready = (done, Blocker::Predecessor(other));
            }
        };
        // Job chains are implicit, which keeps a simple shop quick.
        if plant.steps[op].opens_job {
            plant.leaders(op).iter().for_each(|&other| wait(other))
        } else {
            wait(op - 1)
        }
        ready
    }

    /// A successor is named last, since only that limit can be lifted, by unbooking it.
    #[inline(always)]
    pub(super) fn limit_broken(&self, op: usize, own: Placement) -> Option<Blocker> {
        let (step, Placement { mode, start, end, .. }) = (&self.plant.steps[op], own);
        if self.plant.station(mode).calendar.overrun(start, end) > 0 {
            Some(Blocker::Closing)
        } else if start > step.start_by {
            Some(Blocker::FixedStart)
        } else if end > step.end_by {
            Some(Blocker::Deadline)
        } else if let Some(before) = self.stores.as_ref().and_then(|_| self.kept_waiting(op, start))
        {
            Some(Blocker::Waiting(before))
        } else {
            self.too_soon(op, own).map(Blocker::Successor)
        }
    }

    /// An operation that waits for this one, and is booked too soon for that.
    #[inline(always)]
    pub(super) fn too_soon(&self, op: usize, own: Placement) -> Option<usize> {
        let step = &self.plant.steps[op];
        let is_too_soon = |&next: &usize| {
            self.is_booked(next) && self.placements[next].start < own.end + step.lag
        };
        if step.closes_job {
            return self.plant.followers(op).iter().copied().find(is_too_soon);
        }
        let overlaps = || step.sends_ahead && self.trails(op, own, self.placements[op + 1]);
        (is_too_soon(&(op + 1)) && !overlaps()).then_some(op + 1)
    }

    /// The mirror of `fit`, in a shop without a supply: the latest placement of a booked operation before the `next` on its
    /// machine and all that wait for it, which starts by `start_by` and ends by `end_by`.
    pub fn latest(
        &self,
        op: usize,
        next: Option<usize>,
        start_by: Time,
        end_by: Time,
    ) -> Option<Placement> {
        let (plant, mode) = (self.plant, self.placements[op].mode);
        let (station, calendar) = (plant.station(mode), &plant.station(mode).calendar);
        let on_machine = next
            .map(|next| self.stay(next))
            .map(|next| calendar.resumes(next.from - spacing(station, &self.stay(op), &next)));
        let waiting =
            plant.successors(op).map(|next| self.placements[next].start - plant.steps[op].lag);
        let start = calendar.latest_start(
            start_by,
            waiting.chain(on_machine).fold(end_by, Time::min),
            mode.duration,
        )?;
        Some(Placement::new(plant, mode, calendar.run(start, mode.duration)))
    }

    /// Whether nothing is missed that the journal's operations did where they were: shortening a
    /// changeover, or making a material in time.
    pub fn has_left_no_hole(&self) -> bool {
        if self.stores.is_none() {
            return self.journal.iter().all(|&(_, old)| self.can_do_without(old));
        }
        self.holes.iter().all(|&left| self.can_do_without(left))
            && self.is_stocked(self.journal.iter().map(|own| own.0))
    }

    /// Whether those on either side of a placement that was left have room for their changeover.
    fn can_do_without(&self, left: Placement) -> bool {
        let station = self.plant.station(left.mode);
        !station.has_detours() || {
            let (mut last, later) = self.tracks[left.mode.machine as usize].around(left.from);
            let pairs = later.map(|next| (std::mem::replace(&mut last, next), next));
            let is_load =
                |first: &Stay, next: &Stay| first.from == next.from && first.to > first.from;
            (pairs.take_while(|(first, _)| first.from <= left.from)).all(|(first, next)| {
                is_load(first, next) || next.from - first.to >= spacing(station, first, next)
            })
        }
    }
}
