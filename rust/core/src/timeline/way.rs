//! An operation with its machine and its crew: when it works from a start on, and what it takes.
//!
//! It works while its machine does and each resource that it needs in that phase. Where set-up and
//! run need different things it is *phased*, and has three parts: the set-up, the wait for the run,
//! and the run. Otherwise all of it counts as the run.
//!
//! Invariant: no moment of a [`Run`] comes sooner when the start is later.

use std::ops::{Deref, Range};

use smallvec::SmallVec;

use super::pattern::{Pattern, RUN, SETUP, Take, WAIT, common_stretch};
use super::supply::{NO_WANTS, crew_of, picks};
use super::{Calendar, Crew, Mode, NEVER, Placement, Plant, Profile, Wants};
use crate::model::{Amount, Time};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Run {
    pub start: Time,
    /// When a phased operation's set-up ends, and its run begins.
    pub set: Time,
    pub begun: Time,
    pub end: Time,
}

impl Run {
    /// The times of a part that [`Way::parts_taking`] names.
    pub fn part(&self, part: usize) -> Range<Time> {
        let moments = [self.start, self.set, self.begun, self.end];
        moments[part]..moments[part + 1]
    }
}

/// A time in which it takes some of a resource.
#[derive(Clone, Copy)]
pub struct Claim {
    pub resource: u32,
    pub from: Time,
    pub until: Time,
    pub amount: i64,
    /// Whether the claim goes on for as long as the run has begun, and not just the operation.
    pub is_of_run: bool,
}

pub struct Way<'p> {
    pub op: usize,
    /// With the duration that its crew takes.
    pub mode: Mode,
    pub crew: Crew,
    pub setup: Time,
    is_unbroken: bool,
    machine: &'p Calendar,
    calendars: &'p [Calendar],
    pattern: Kept<'p>,
}

/// A pattern of the supply's, or one that it has no room for.
enum Kept<'p> {
    Shared(&'p Pattern),
    Own(Box<Pattern>),
}

impl Deref for Kept<'_> {
    type Target = Pattern;

    #[inline(always)]
    fn deref(&self) -> &Pattern {
        match self {
            Self::Shared(pattern) => pattern,
            Self::Own(pattern) => pattern,
        }
    }
}

impl Plant<'_> {
    /// The needs of an operation in a mode.
    #[inline]
    pub fn wants(&self, op: usize, mode: Mode) -> &Wants {
        let Some(supply) = &self.supply else { return &NO_WANTS };
        let at = self.modes_of(op).iter().position(|own| own.machine == mode.machine);
        supply.wants(self.mode_numbers(op).start + at.expect("it is one of its modes"))
    }

    /// The resource for each need that a crew stands for.
    pub fn resources(&self, op: usize, mode: Mode, crew: Crew) -> impl Iterator<Item = u32> {
        let wants = self.wants(op, mode);
        wants
            .iter()
            .zip(picks(wants, crew).flatten())
            .map(|(want, pick)| want.candidates[pick].resource)
    }

    /// The crew of some resources on a machine, if those will do.
    pub fn crew(&self, op: usize, machine: u32, resources: &[u32]) -> Option<Crew> {
        self.supply
            .as_ref()
            .and_then(|_| crew_of(self.wants(op, self.mode_on(op, machine)?), resources))
    }

    pub fn way(&self, op: usize, mode: Mode, crew: Crew) -> Way<'_> {
        let wants = self.wants(op, mode);
        Way::new(self, op, mode, wants, picks(wants, crew))
    }
}

impl<'p> Way<'p> {
    /// A need whose pick is still open is left out.
    #[inline]
    pub fn new(
        plant: &'p Plant,
        op: usize,
        mut mode: Mode,
        wants: &'p Wants,
        picks: impl Iterator<Item = Option<usize>>,
    ) -> Self {
        let picks: SmallVec<[_; 4]> = picks.collect();
        let (mut crew, mut digit, mut slot) = (0, 1, 0_usize);
        for (want, &pick) in wants.iter().zip(&picks) {
            let count = want.candidates.len();
            (crew, digit) = (crew + digit * pick.unwrap_or(0) as Crew, digit * count as Crew);
            slot = slot.wrapping_mul(count + 1).wrapping_add(pick.unwrap_or(count));
            mode.duration =
                pick.and_then(|pick| want.candidates[pick].duration).unwrap_or(mode.duration);
        }
        let (setup, station) = (plant.problem.demands(op).setup, plant.station(mode));
        let (machine, has) = (&station.calendar, [setup > 0, mode.duration > setup]);
        let calendars = plant.supply.as_ref().map_or(&[][..], |supply| &supply.calendars);
        let new = || Box::new(Pattern::new(plant, machine, wants, picks.iter().copied(), has));
        let pattern = match wants.patterns.get(slot).zip(plant.supply.as_ref()) {
            None => Kept::Own(new()),
            Some((slots, supply)) => {
                Kept::Shared(slots[usize::from(has[0])][usize::from(has[1])].get_or_init(|| {
                    let mut pattern = new();
                    let calendar = |whose| calendar_of(machine, calendars, whose);
                    pattern.joint = pattern
                        .hours
                        .each_ref()
                        .map(|hours| supply.joint.get(station.calendar_of, hours, calendar));
                    pattern
                }))
            }
        };
        Self {
            op,
            mode,
            crew,
            setup,
            is_unbroken: machine.is_unbroken(),
            machine,
            calendars,
            pattern,
        }
    }

    /// The resources for the oven's needs, on which the operations of a load must agree.
    pub fn shared(&self) -> &[u32] {
        &self.pattern.shared
    }

    /// Whether it takes the same from any start on, and never pauses.
    pub fn is_steady(&self) -> bool {
        !self.pattern.is_phased && self.pattern.hours[1].is_empty()
    }

    pub fn resources(&self) -> impl Iterator<Item = u32> {
        self.pattern.takes.iter().map(|take| take.resource)
    }

    /// The first time from `time` on at which a part can work, and until when.
    #[inline]
    fn stretch(&self, part: usize, time: Time) -> Option<(Time, Time)> {
        let (hours, calendar) = (&self.pattern.hours[part / RUN], |whose| {
            calendar_of(self.machine, self.calendars, whose)
        });
        let found = match &self.pattern.joint[part / RUN] {
            Some(joint) => joint.stretch(time),
            None if hours.is_empty() => (time, NEVER),
            None => common_stretch(hours, calendar, time),
        };
        (found.0 < NEVER).then_some(found)
    }

    /// When a part first works from `time` on, and when it has had some `work`.
    #[inline]
    fn after(&self, part: usize, time: Time, mut work: Time) -> Option<(Time, Time)> {
        let (first, mut until) = self.stretch(part, time)?;
        let mut from = first;
        while until - from < work {
            work -= until - from;
            (from, until) = self.stretch(part, until)?;
        }
        Some((first, from + work))
    }

    /// Its run from `from` on, as if it could pause. `None` if it would never end.
    #[inline]
    pub fn pausing(&self, from: Time) -> Option<Run> {
        if !self.pattern.is_phased {
            let (start, end) = self.after(RUN, from, self.mode.duration)?;
            return Some(Run { start, set: start, begun: start, end });
        }
        let (start, set) = self.after(SETUP, from, self.setup)?;
        let (begun, end) = self.after(RUN, set, self.mode.duration - self.setup)?;
        Some(Run { start, set, begun, end })
    }

    /// Its earliest run from `from` on, with the shop to itself.
    #[inline]
    pub fn run(&self, mut from: Time) -> Option<Run> {
        loop {
            let run = self.pausing(from)?;
            if !self.is_unbroken || run.end - run.start == self.mode.duration {
                return Some(run);
            }
            // The part that pauses must begin after that pause.
            let lead = if self.pattern.is_phased { self.setup } else { 0 };
            from = match () {
                () if run.set - run.start > lead => self.stretch(SETUP, run.start)?.1,
                () if run.begun > run.set => run.begun - lead,
                () => self.stretch(RUN, run.begun)?.1 - lead,
            };
        }
    }

    /// The run of a start at which it does work.
    pub fn at(&self, start: Time) -> Run {
        self.pausing(start).expect("it was placed there")
    }

    pub fn placement(&self, plant: &Plant, run: Run) -> Placement {
        Placement { crew: self.crew, ..Placement::new(plant, self.mode, (run.start, run.end)) }
    }

    fn has_had(&self, run: Run, work: Time) -> Time {
        let found = match work - self.setup {
            _ if work == 0 => return run.start,
            _ if !self.pattern.is_phased => self.after(RUN, run.start, work),
            ..=0 => self.after(SETUP, run.start, work),
            rest => self.after(RUN, run.set, rest),
        };
        found.expect("the whole of it ends").1
    }

    /// When it has had its set-up and a share of its run.
    pub fn first_part(&self, run: Run, share: Amount) -> Time {
        self.has_had(run, self.setup + share.of(self.mode.duration - self.setup))
    }

    /// When it begins the last `share` of its run.
    pub fn last_part(&self, run: Run, share: Amount) -> Time {
        match share.of(self.mode.duration - self.setup) {
            0 => run.end,
            tail => self.has_had(run, self.mode.duration - tail + 1) - 1,
        }
    }

    /// The least time from `from` on such that a `moment` of the run from there is not before
    /// `target`. That moment lies at least `lead` after the start.
    pub fn delayed(
        &self,
        from: Time,
        target: Time,
        lead: Time,
        moment: impl Fn(Run) -> Time,
    ) -> Time {
        let is_late = |time: Time| self.pausing(time).is_none_or(|run| moment(run) >= target);
        let (mut low, mut high) = (from, (target - lead).min(NEVER));
        if low >= high || is_late(low) {
            return low;
        }
        // Without a pause, the first try settles it.
        let mut middle = high - 1;
        while low < middle {
            *(if is_late(middle) { &mut high } else { &mut low }) = middle;
            middle = low + (high - low) / 2;
        }
        high
    }

    pub fn ending_from(&self, from: Time, end: Time) -> Time {
        self.delayed(from, end, self.mode.duration, |run| run.end)
    }

    /// From where it begins the last `share` of its run no sooner than `time`.
    pub fn trailing(&self, from: Time, share: Amount, time: Time) -> Time {
        let lead = self.mode.duration - share.of(self.mode.duration - self.setup);
        self.delayed(from, time, lead, |run| self.last_part(run, share))
    }

    /// From where the part of it that has made a claim begins no sooner than `time`.
    #[inline]
    pub fn clear_of(&self, from: Time, claim: Claim, time: Time) -> Time {
        if claim.is_of_run { self.delayed(from, time, self.setup, |run| run.begun) } else { time }
    }

    /// The stretches in which it works, each with its part. A run whose moments are out of order
    /// has those that lie within their parts.
    #[inline]
    fn stretches(&self, run: Run) -> impl Iterator<Item = (usize, Time, Time)> {
        let (mut part, mut time) =
            if self.pattern.is_phased { (SETUP, run.start) } else { (RUN, run.begun) };
        std::iter::from_fn(move || {
            loop {
                let end = if part == SETUP { run.set } else { run.end };
                let next = (time < end).then(|| self.stretch(part, time)).flatten();
                match next.filter(|next| next.0 < end) {
                    Some((from, until)) => {
                        time = until;
                        return Some((part, from, until.min(end)));
                    }
                    None if part == SETUP => (part, time) = (RUN, run.begun),
                    None => return None,
                }
            }
        })
    }

    /// Whether two operations that start together work at the same times.
    pub fn works_with(&self, run: Run, other: &Way, theirs: Run) -> bool {
        let joined = |way: &Way, run: Run| {
            let mut all: SmallVec<[_; 4]> = way.stretches(run).map(|own| (own.1, own.2)).collect();
            all.dedup_by(|next, last| {
                let touches = next.0 == last.1;
                last.1 = if touches { next.1 } else { last.1 };
                touches
            });
            all
        };
        run.end == theirs.end
            && (run.end - run.start == self.mode.duration
                || joined(self, run) == joined(other, theirs))
    }

    /// Passes on each claim of a run, until `found` has an answer. A *passenger* joins a load, and
    /// makes none for the oven's needs.
    #[inline]
    pub fn claims<T>(
        &self,
        run: Run,
        is_passenger: bool,
        mut found: impl FnMut(Claim) -> Option<T>,
    ) -> Option<T> {
        let mut claim = |take: &Take, (part, from, until): (usize, Time, Time)| {
            let (resource, amount) = (take.resource, take.amounts[usize::from(is_passenger)][part]);
            let is_of_run = self.pattern.is_phased && part == RUN;
            (amount > 0 && from < until).then_some(())?;
            found(Claim { resource, from, until, amount, is_of_run })
        };
        let waits = (WAIT, run.set.max(run.start), run.begun.min(run.end));
        let parts = [(SETUP, run.start, run.set), waits, (RUN, run.begun, run.end)];
        let parts = &parts[if self.pattern.is_phased { SETUP } else { RUN }..];
        let of_kind =
            |is_held: bool| self.pattern.takes.iter().filter(move |take| take.is_held == is_held);
        let held = of_kind(true).find_map(|take| parts.iter().find_map(|&part| claim(take, part)));
        held.or_else(|| {
            of_kind(false).next()?;
            self.stretches(run).find_map(|own| of_kind(false).find_map(|take| claim(take, own)))
        })
    }

    /// The parts in which it takes a resource, each with the first time from `time` on at which it
    /// would, if that part were under way.
    pub fn parts_taking(&self, resource: u32, time: Time) -> impl Iterator<Item = (usize, Time)> {
        let take = self.pattern.takes.iter().find(|take| take.resource == resource);
        (if self.pattern.is_phased { SETUP } else { RUN }..=RUN).filter_map(move |part| {
            let take = take.filter(|take| take.amounts[0][part] > 0)?;
            match take.is_held {
                true => Some((part, time)),
                false => Some((part, self.stretch(part, time).filter(|_| part != WAIT)?.0)),
            }
        })
    }

    /// Adds its claims to what is `free`, or with a `sign` of -1 takes them off.
    pub fn release(&self, free: &mut [Profile], run: Run, is_passenger: bool, sign: i64) {
        self.claims(run, is_passenger, |Claim { resource, from, until, amount, .. }| {
            free[resource as usize].add(from, until, sign * amount);
            None::<()>
        });
    }

    /// If a run takes more than is `free`: of which resource, and the next time to try.
    #[inline]
    pub fn clash(&self, free: &[Profile], run: Run, is_passenger: bool) -> Option<(u32, Time)> {
        self.claims(run, is_passenger, |claim| {
            let own = &free[claim.resource as usize];
            let over = own.shortage_end(claim.from, claim.until, claim.amount)?;
            Some((claim.resource, self.clear_of(run.start, claim, over)))
        })
    }

    /// Its earliest run that starts from `from` to `last`, and takes no more than is `free`.
    pub fn first_clear(&self, free: &[Profile], mut from: Time, last: Time) -> Option<Run> {
        loop {
            let run = (from <= last).then(|| self.run(from))?.filter(|run| run.start <= last)?;
            let Some((_, next)) = self.clash(free, run, false) else { return Some(run) };
            from = next;
        }
    }

    /// The resource that is away longest between two times, unless the machine is off as long.
    pub fn absentee(&self, from: Time, until: Time) -> Option<u32> {
        let off = |whose| {
            let calendar = calendar_of(self.machine, self.calendars, whose);
            until - from - calendar.worked(until) + calendar.worked(from)
        };
        let hours = self.pattern.hours.iter().flatten().rev().filter(|&&whose| off(whose) > 0);
        hours.max_by_key(|&&whose| off(whose))?.map(|(resource, _)| resource)
    }
}

#[inline(always)]
fn calendar_of<'c>(
    machine: &'c Calendar,
    calendars: &'c [Calendar],
    whose: Option<(u32, u32)>,
) -> &'c Calendar {
    whose.map_or(machine, |(_, number)| &calendars[number as usize])
}
