//! An operation with its machine and its crew: when it works from a start on, and what it takes.
//!
//! It works while its machine does and each resource that it needs in that phase. Where set-up and
//! run need different things it is *phased*, and has three parts: the set-up, the wait for the run,
//! and the run. Otherwise all of it counts as the run.
//!
//! Invariant: no moment of a [`Run`] comes sooner when the start is later.

use std::ops::Range;

use smallvec::SmallVec;

use super::supply::{crew_of, picks};
use super::{Calendar, Crew, Mode, NEVER, Placement, Plant, Profile, Want};
use crate::model::{Amount, Phase, Time};

const SETUP: usize = 0;
const WAIT: usize = 1;
const RUN: usize = 2;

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

/// What it takes of one resource in each part: in all, and without what a load takes once.
#[derive(Clone, Copy)]
struct Take {
    resource: u32,
    is_held: bool,
    amounts: [[i64; 3]; 2],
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

/// The calendars that are ever off, each with its resource.
type Hours<'p> = SmallVec<[(&'p Calendar, Option<u32>); 3]>;

pub struct Way<'p> {
    pub op: usize,
    /// With the duration that its crew takes.
    pub mode: Mode,
    pub crew: Crew,
    pub setup: Time,
    /// The resources for the oven's needs, on which the operations of a load must agree.
    pub shared: SmallVec<[u32; 4]>,
    is_phased: bool,
    is_unbroken: bool,
    /// For the set-up and the run.
    hours: [Hours<'p>; 2],
    takes: SmallVec<[Take; 4]>,
}

impl Plant<'_> {
    /// The needs of an operation in a mode.
    #[inline]
    pub fn wants(&self, op: usize, mode: Mode) -> &[Want] {
        let Some(supply) = &self.supply else { return &[] };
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
    pub fn new(
        plant: &'p Plant,
        op: usize,
        mut mode: Mode,
        wants: &[Want],
        picks: impl Iterator<Item = Option<usize>>,
    ) -> Self {
        let (mut crew, mut digit, mut chosen) = (0, 1, SmallVec::<[_; 4]>::new());
        for (want, pick) in wants.iter().zip(picks) {
            crew += digit * pick.unwrap_or(0) as Crew;
            digit *= want.candidates.len() as Crew;
            chosen.extend(pick.map(|pick| (want, want.candidates[pick])));
        }
        mode.duration = chosen.iter().find_map(|own| own.1.duration).unwrap_or(mode.duration);
        let (setup, machine) = (plant.problem.demands(op).setup, &plant.station(mode).calendar);
        let shared =
            chosen.iter().filter(|own| own.0.is_shared).map(|own| own.1.resource).collect();
        chosen.retain(|(want, _)| match want.during {
            Some(Phase::Setup) => setup > 0,
            Some(Phase::Run) => mode.duration > setup,
            None => mode.duration > 0,
        });
        let is_phased =
            (1..mode.duration).contains(&setup) && chosen.iter().any(|own| own.0.during.is_some());
        let (is_unbroken, (hours, takes)) = (machine.is_unbroken(), Default::default());
        let mut way = Self { op, mode, crew, setup, shared, is_phased, is_unbroken, hours, takes };
        way.work_in(machine, None, None);
        for (want, candidate) in chosen {
            let (resource, during) = (candidate.resource, want.during.filter(|_| is_phased));
            let supply = plant.supply.as_ref().expect("there is a need");
            way.work_in(&supply.calendars[candidate.hours as usize], Some(resource), during);
            let at =
                way.takes.iter().position(|take| take.resource == resource).unwrap_or_else(|| {
                    let is_held = plant.problem.rules().resources[resource as usize].held;
                    way.takes.push(Take { resource, is_held, amounts: [[0; 3]; 2] });
                    way.takes.len() - 1
                });
            let parts = match during {
                Some(Phase::Setup) => SETUP..=SETUP,
                Some(Phase::Run) => RUN..=RUN,
                None => SETUP..=RUN,
            };
            for amounts in &mut way.takes[at].amounts[..if want.is_shared { 1 } else { 2 }] {
                amounts[parts.clone()].iter_mut().for_each(|sum| *sum += want.amount);
            }
        }
        way
    }

    fn work_in(&mut self, calendar: &'p Calendar, resource: Option<u32>, during: Option<Phase>) {
        if !calendar.is_plain() {
            let phases =
                [self.is_phased && during != Some(Phase::Run), during != Some(Phase::Setup)];
            let lists = self.hours.iter_mut().zip(phases).filter(|own| own.1);
            lists.for_each(|(hours, _)| hours.push((calendar, resource)));
        }
    }

    /// Whether it takes the same from any start on, and never pauses.
    pub fn is_steady(&self) -> bool {
        !self.is_phased && self.hours[1].is_empty()
    }

    pub fn resources(&self) -> impl Iterator<Item = u32> {
        self.takes.iter().map(|take| take.resource)
    }

    /// The first time from `time` on at which a part can work, and until when.
    #[inline]
    fn stretch(&self, part: usize, mut time: Time) -> Option<(Time, Time)> {
        let hours = &self.hours[part / RUN];
        let (mut agreed, mut until, mut at) = (0, NEVER, 0);
        while agreed < hours.len() && time < NEVER {
            let (from, end) = hours[at].0.stretch(time);
            (agreed, until) = if from > time { (1, end) } else { (agreed + 1, until.min(end)) };
            (time, at) = (from, if at + 1 == hours.len() { 0 } else { at + 1 });
        }
        (time < NEVER).then_some((time, until))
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
        if !self.is_phased {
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
            let lead = if self.is_phased { self.setup } else { 0 };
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
            _ if !self.is_phased => self.after(RUN, run.start, work),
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
            if self.is_phased { (SETUP, run.start) } else { (RUN, run.begun) };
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
            let is_of_run = self.is_phased && part == RUN;
            (amount > 0 && from < until).then_some(())?;
            found(Claim { resource, from, until, amount, is_of_run })
        };
        let waits = (WAIT, run.set.max(run.start), run.begun.min(run.end));
        let parts = [(SETUP, run.start, run.set), waits, (RUN, run.begun, run.end)];
        let parts = &parts[if self.is_phased { SETUP } else { RUN }..];
        let of_kind = |is_held: bool| self.takes.iter().filter(move |take| take.is_held == is_held);
        let held = of_kind(true).find_map(|take| parts.iter().find_map(|&part| claim(take, part)));
        held.or_else(|| {
            of_kind(false).next()?;
            self.stretches(run).find_map(|own| of_kind(false).find_map(|take| claim(take, own)))
        })
    }

    /// The parts in which it takes a resource, each with the first time from `time` on at which it
    /// would, if that part were under way.
    pub fn parts_taking(&self, resource: u32, time: Time) -> impl Iterator<Item = (usize, Time)> {
        let take = self.takes.iter().find(|take| take.resource == resource);
        (if self.is_phased { SETUP } else { RUN }..=RUN).filter_map(move |part| {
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
        let off = |own: &(&Calendar, _)| until - from - own.0.worked(until) + own.0.worked(from);
        let hours = self.hours.iter().flatten().rev().filter(|own| off(own) > 0);
        hours.max_by_key(|own| off(own))?.1
    }
}
