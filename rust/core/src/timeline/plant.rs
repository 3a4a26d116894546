//! A shop laid out for the solvers: modes, links between operations, and machines.
//!
//! [`Plant::place`] times an operation directly after another. It is all that the specialists know
//! of the rules, and [`super::Timeline`] is held to it by a test.

use std::collections::BTreeMap;
use std::ops::Range;

use super::calendar::{Calendar, NEVER};
use super::changeovers::{Changeovers, Class, OPENING};
use super::{Crew, Supply};
use crate::model::{Amount, Problem, Rule, Time};

/// One way to run an operation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Mode {
    pub machine: u32,
    pub class: Class,
    pub duration: Time,
}

/// Where and when an old plan has an operation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub machine: u32,
    pub start: Time,
    /// Its crew there, if that is known and will still do. Another one is no move.
    pub crew: Option<Crew>,
}

/// What holds for an operation on any machine.
pub struct Step {
    pub job: u32,
    /// Its place in [`Problem::tie_order`], which puts it after all that it waits for.
    pub rank: u32,
    pub opens_job: bool,
    pub closes_job: bool,
    /// Whether the next of its job may overlap it, and whether that may wait only so long.
    pub sends_ahead: bool,
    pub holds_next: bool,
    pub lag: Time,
    /// Its job's release, its own, or its fixed start, else 0.
    pub earliest: Time,
    /// Its fixed start, else [`NEVER`].
    pub start_by: Time,
    /// The end that its job's deadline allows, if it closes the job; else [`NEVER`].
    pub end_by: Time,
    modes: Range<u32>,
}

pub struct Station {
    pub calendar: Calendar,
    /// The first machine with the same hours. They share the calendar's memory.
    pub calendar_of: u32,
    pub changeovers: Option<Changeovers>,
    /// The room in a load, if it is an oven.
    pub batch: Option<Amount>,
    /// Whether it stands for no machine. Its track then stays empty.
    pub is_none: bool,
    /// The operations that it can run, each with the number of that mode.
    pub candidates: Vec<(u32, u32)>,
}

/// What a machine did last.
#[derive(Debug, Clone, Copy)]
pub struct Before {
    pub end: Time,
    pub class: Class,
    /// The rank of an operation of no length; 0 for any other.
    pub instant: u32,
}

impl Before {
    pub const NOTHING: Self = Self { end: 0, class: OPENING, instant: 0 };
}

pub struct Plant<'a> {
    pub problem: &'a Problem,
    pub steps: Vec<Step>,
    pub modes: Vec<Mode>,
    pub stations: Vec<Station>,
    pub supply: Option<Supply>,
    /// Both by job.
    leaders: Vec<Vec<usize>>,
    followers: Vec<Vec<usize>>,
    /// Every operation, by rank.
    pub ranked: Vec<usize>,
    /// By operation: its place in an old plan. One that is anywhere else has *moved*. Empty where
    /// there is no old plan.
    homes: Vec<Option<Place>>,
}

impl<'a> Plant<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let routes = problem.routes();
        let ranked: Vec<_> = problem.job_order().iter().flat_map(|&j| routes.of_job(j)).collect();
        let mut candidates = vec![Vec::new(); routes.num_machines()];
        let (mut steps, mut modes) = (Vec::new(), Vec::new());
        for op in 0..routes.num_operations() {
            let first_mode = modes.len() as u32;
            for (machine, duration) in problem.choices(op) {
                candidates[machine].push((op as u32, modes.len() as u32));
                modes.push(Mode { machine: machine as u32, class: OPENING, duration });
            }
            let (rules, job) = (problem.operation(op), problem.job(routes.job(op)));
            let (opens_job, closes_job) =
                (routes.previous(op).is_none(), routes.next(op).is_none());
            steps.push(Step {
                job: routes.job(op) as u32,
                rank: 0,
                opens_job,
                closes_job,
                sends_ahead: !closes_job && problem.demands(op).send_ahead.is_some(),
                holds_next: !closes_job && problem.demands(op).max_lag.is_some(),
                lag: rules.lag,
                earliest: job
                    .release
                    .max(problem.demands(op).release)
                    .max(rules.start.unwrap_or(0)),
                start_by: rules.start.unwrap_or(NEVER),
                end_by: job.deadline.filter(|_| closes_job).map_or(NEVER, |time| time - rules.lag),
                modes: first_mode..modes.len() as u32,
            });
        }
        ranked.iter().zip(0..).for_each(|(&op, rank)| steps[op].rank = rank);
        let mut stations: Vec<Station> = Vec::with_capacity(candidates.len());
        let mut by_hours = BTreeMap::new();
        for (machine, ops) in candidates.into_iter().enumerate() {
            let rules = problem.machine(machine);
            let twin =
                stations.get(*by_hours.entry((&rules.off, rules.unbroken)).or_insert(machine));
            stations.push(Station::new(problem, machine, ops, &mut modes, twin));
        }

        let mut leaders = vec![Vec::new(); routes.num_jobs()];
        let mut followers = leaders.clone();
        for job in 0..routes.num_jobs() {
            for &leader in &problem.job(job).after {
                leaders[job].push(routes.of_job(leader).end - 1);
                followers[leader].push(routes.of_job(job).start);
            }
        }
        let of_step =
            |(op, step): (usize, &Step)| step.modes.clone().map(move |at| (op, at as usize));
        let all = steps.iter().enumerate().flat_map(of_step).map(|(op, at)| (op, modes[at]));
        let supply = Supply::new(problem, &stations, all);
        Self {
            problem,
            steps,
            modes,
            stations,
            supply,
            leaders,
            followers,
            ranked,
            homes: Vec::new(),
        }
    }

    /// Gives the operations the `places` of an old plan as their homes. A place that an operation
    /// could not take even alone is left out, since it moves whatever is done.
    pub fn with_homes(mut self, places: &[Option<Place>]) -> Self {
        let is_open = |op: usize, place: &Place| {
            let mode = self.mode_on(op, place.machine);
            mode.and_then(|mode| self.run_at(op, mode, place.start)).is_some()
        };
        let homes = places.iter().enumerate().map(|(op, place)| place.filter(|p| is_open(op, p)));
        self.homes = homes.collect();
        self
    }

    /// The same, but a place need only be on one of the operation's machines.
    pub fn with_old_places(mut self, places: &[Option<Place>]) -> Self {
        let is_able = |op: usize, place: &Place| self.mode_on(op, place.machine).is_some();
        let homes =
            places.iter().enumerate().map(|(op, place)| place.filter(|own| is_able(op, own)));
        self.homes = homes.collect();
        self
    }

    pub fn has_homes(&self) -> bool {
        !self.homes.is_empty()
    }

    #[inline]
    pub fn home(&self, op: usize) -> Option<Place> {
        *self.homes.get(op)?
    }

    #[inline]
    pub fn has_moved(&self, op: usize, mode: Mode, start: Time) -> bool {
        self.home(op).is_some_and(|home| (home.machine, home.start) != (mode.machine, start))
    }

    /// How early an operation may be shifted from `start`: as far as its home if that lies on the
    /// way, and otherwise to 0.
    #[inline]
    pub fn hold(&self, op: usize, mode: Mode, start: Time) -> Time {
        let home = self.home(op).filter(|home| home.machine == mode.machine && home.start <= start);
        home.map_or(0, |home| home.start)
    }

    pub fn num_operations(&self) -> usize {
        self.steps.len()
    }

    pub fn num_jobs(&self) -> usize {
        self.leaders.len()
    }

    #[inline]
    pub fn of_job(&self, job: usize) -> Range<usize> {
        self.problem.routes().of_job(job)
    }

    /// The last operation of each job that has any.
    pub fn last_operations(&self) -> impl Iterator<Item = usize> {
        (0..self.num_jobs()).filter_map(|job| self.of_job(job).last())
    }

    /// The numbers of an operation's modes.
    #[inline]
    pub fn mode_numbers(&self, op: usize) -> Range<usize> {
        self.steps[op].modes.start as usize..self.steps[op].modes.end as usize
    }

    #[inline]
    pub fn modes_of(&self, op: usize) -> &[Mode] {
        &self.modes[self.mode_numbers(op)]
    }

    #[inline]
    pub fn mode_on(&self, op: usize, machine: u32) -> Option<Mode> {
        self.modes_of(op).iter().find(|mode| mode.machine == machine).copied()
    }

    #[inline]
    pub fn station(&self, mode: Mode) -> &Station {
        &self.stations[mode.machine as usize]
    }

    /// An operation's modes, in runs that would take the same time from any start.
    pub fn like_modes(&self, op: usize) -> impl Iterator<Item = &[Mode]> {
        let timing = |mode: &Mode| (self.station(*mode).calendar_of, mode.duration);
        self.modes_of(op).chunk_by(move |a, b| timing(a) == timing(b))
    }

    /// The last operations of the jobs that the job of `op` waits for.
    #[inline]
    pub fn leaders(&self, op: usize) -> &[usize] {
        &self.leaders[self.steps[op].job as usize]
    }

    /// The first operations of the jobs that wait for that of `op`.
    #[inline]
    pub fn followers(&self, op: usize) -> &[usize] {
        &self.followers[self.steps[op].job as usize]
    }

    /// The operations that `op` waits for, apart from those on its machine.
    #[inline]
    pub fn predecessors(&self, op: usize) -> impl Iterator<Item = usize> {
        let opens = self.steps[op].opens_job;
        (!opens)
            .then(|| op - 1)
            .into_iter()
            .chain(if opens { self.leaders(op) } else { &[] }.iter().copied())
    }

    /// The operations that wait for `op`, apart from those on its machine.
    #[inline]
    pub fn successors(&self, op: usize) -> impl Iterator<Item = usize> {
        let closes = self.steps[op].closes_job;
        (!closes)
            .then_some(op + 1)
            .into_iter()
            .chain(if closes { self.followers(op) } else { &[] }.iter().copied())
    }

    /// When its job lets an operation start, given the ends of those that it waits for.
    #[inline(always)]
    pub fn ready(&self, op: usize, end: impl Fn(usize) -> Time) -> Time {
        let (step, done) = (&self.steps[op], |other: usize| end(other) + self.steps[other].lag);
        if !step.opens_job {
            return step.earliest.max(done(op - 1));
        }
        self.leaders(op).iter().map(|&other| done(other)).fold(step.earliest, Time::max)
    }

    /// What its machine has done last, once an operation has ended.
    #[inline]
    pub fn before(&self, op: usize, mode: Mode, end: Time) -> Before {
        let instant = if mode.duration == 0 { self.steps[op].rank } else { 0 };
        Before { end, class: mode.class, instant }
    }

    /// When its machine lets an operation start, directly after `before`.
    #[inline(always)]
    pub fn machine_ready(&self, op: usize, mode: Mode, before: Before) -> Time {
        let Station { calendar, changeovers: Some(table), .. } = self.station(mode) else {
            return before.end;
        };
        let gap = table.direct(before.class, mode.class).max(self.tie_gap(op, mode, before));
        calendar.after_work(before.end, gap)
    }

    /// 1 if an operation would count as coming first by sharing an instant with `before`, else 0.
    #[inline]
    pub fn tie_gap(&self, op: usize, mode: Mode, before: Before) -> Time {
        Time::from(mode.duration == 0 && before.instant > self.steps[op].rank)
    }

    /// The earliest start and end of an operation that is `ready`, directly after `before`.
    #[inline(always)]
    pub fn place(&self, op: usize, mode: Mode, ready: Time, before: Before) -> (Time, Time) {
        let ready = ready.max(self.machine_ready(op, mode, before));
        self.station(mode).calendar.run(ready, mode.duration)
    }

    /// The start and end of an operation, if its own dates and its machine let it start just then.
    pub fn run_at(&self, op: usize, mode: Mode, start: Time) -> Option<(Time, Time)> {
        let calendar = &self.station(mode).calendar;
        let run = calendar.run(start.max(self.steps[op].earliest), mode.duration);
        (run.0 == start && self.excess(op, mode, run) == 0).then_some(run)
    }

    /// Also marks every job that a marked one waits for, directly or not.
    pub fn mark_leaders(&self, is_marked: &mut [bool]) {
        for &job in self.problem.job_order().iter().rev() {
            if is_marked[job] {
                self.problem.job(job).after.iter().for_each(|&leader| is_marked[leader] = true);
            }
        }
    }

    /// The sets of two or more machines that have the same rules and take the same operations in
    /// the same times, so that any two could swap all their work. There are none beside an old
    /// plan, or where times depend on who does the work.
    pub fn twins(&self) -> Vec<Vec<u32>> {
        let mut by_work: BTreeMap<Vec<(u32, Time)>, Vec<Vec<u32>>> = BTreeMap::new();
        let used = self.stations.iter().zip(0..).filter(|(s, _)| !s.candidates.is_empty());
        let is_timed = self.problem.kinds().contains(&Rule::Resource)
            && (0..self.num_operations()).any(|op| !self.problem.demands(op).timed.is_empty());
        for (station, machine) in used.filter(|_| !self.has_homes() && !is_timed) {
            let timed = |&(op, mode): &(u32, u32)| (op, self.modes[mode as usize].duration);
            let sets = by_work.entry(station.candidates.iter().map(timed).collect()).or_default();
            let rules = |machine: u32| self.problem.machine(machine as usize);
            match sets.iter_mut().find(|set| rules(set[0]) == rules(machine)) {
                Some(set) => set.push(machine),
                None => sets.push(vec![machine]),
            }
        }
        by_work.into_values().flatten().filter(|set| set.len() > 1).collect()
    }

    /// Whether two operations on one oven, in modes with their crews' durations, are alike enough
    /// to form a load.
    pub fn may_share(&self, op: usize, mode: Mode, other: usize, theirs: Mode) -> bool {
        let recipe = |op| (&self.problem.operation(op).family, self.problem.demands(op).setup);
        mode.duration == theirs.duration && mode.duration > 0 && recipe(op) == recipe(other)
    }

    /// That of the operations that take time, at their shortest. A few long ones do not sway it.
    pub fn median_duration(&self) -> f64 {
        let mut durations: Vec<_> =
            self.problem.routes().durations().iter().filter(|&&own| own > 0).collect();
        durations.sort_unstable();
        durations.get(durations.len() / 2).map_or(1.0, |&&own| own as f64)
    }

    /// The mean of the operations' shortest durations, and at least 1: the shop's scale of time.
    pub fn typical_duration(&self) -> f64 {
        (self.problem.routes().total_work() as f64 / self.num_operations() as f64).max(1.0)
    }
}

impl Station {
    /// Also gives the `modes` on this machine their classes.
    fn new(
        problem: &Problem,
        machine: usize,
        candidates: Vec<(u32, u32)>,
        modes: &mut [Mode],
        twin: Option<&Self>,
    ) -> Self {
        let rules = problem.machine(machine);
        let changeovers = (!rules.changeovers.is_empty()).then(|| {
            let describe = |&(op, mode): &(u32, u32)| {
                (problem.operation(op as usize).family.as_deref(), modes[mode as usize].duration)
            };
            let operations: Vec<_> = candidates.iter().map(describe).collect();
            let (table, classes) = Changeovers::new(rules, &operations);
            for (&(_, mode), class) in candidates.iter().zip(classes) {
                modes[mode as usize].class = class;
            }
            table
        });
        let (calendar, calendar_of) = match twin {
            Some(twin) => (twin.calendar.clone(), twin.calendar_of),
            None => (Calendar::new(rules), machine as u32),
        };
        Self {
            calendar,
            calendar_of,
            changeovers,
            batch: rules.batch,
            is_none: rules.is_none,
            candidates,
        }
    }

    /// Whether it runs one operation at a time.
    #[inline]
    pub fn is_single(&self) -> bool {
        self.batch.is_none() && !self.is_none
    }

    /// Whether it is never off, and has no changeovers.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.changeovers.is_none() && self.calendar.is_plain()
    }

    /// The working time between neighbours of two classes.
    #[inline]
    pub fn changeover(&self, from: Class, to: Class) -> Time {
        self.changeovers.as_ref().map_or(0, |table| table.direct(from, to))
    }

    /// Whether an operation between two others can shorten the time from one to the other.
    pub fn has_detours(&self) -> bool {
        self.changeovers.as_ref().is_some_and(|table| table.has_detours)
    }

    /// The least working time between operations of two classes, whatever runs between them.
    #[inline]
    pub fn least_changeover(&self, from: Class, to: Class) -> Time {
        self.changeovers.as_ref().map_or(0, |table| table.least(from, to))
    }
}
