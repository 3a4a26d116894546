//! When an operation works: while its machine does, and each resource that it needs in that phase.

use super::Violation;
use crate::model::{MachineRules, Need, Phase, Problem, Schedule, Time};

/// An operation as a schedule has it. After a fault, the rest of it is taken to run unbroken.
pub struct Work {
    pub machine: usize,
    /// Whether the machine can run it.
    pub is_able: bool,
    pub setup: Time,
    pub run: Time,
    pub start: Time,
    pub end: Time,
    /// From and until, in order.
    pauses: Vec<(Time, Time)>,
    /// With the resource of each, if all are met.
    pub needs: Vec<(Need, usize)>,
    pub faults: [Option<Violation>; 2],
}

/// The intervals of time off that end after `time`.
pub fn off_after(machine: &MachineRules, time: Time) -> &[(Time, Option<Time>)] {
    &machine.off[machine.off.partition_point(|(_, until)| until.is_some_and(|end| end <= time))..]
}

/// What stops an operation at some time: the machine's time off from a time, or a resource.
enum Stop {
    Off(Time),
    Lacks(usize),
}

impl Work {
    pub fn of(problem: &Problem, schedule: &Schedule, op: usize) -> Self {
        let machine = schedule.machines.get(op).map(|&machine| machine as usize);
        let machine = machine.unwrap_or_else(|| problem.routes().machine(op));
        let (start, chosen) = (schedule.starts[op], schedule.resources_of(op));
        let length = problem.duration(op, machine, chosen);
        let setup = length.map_or(0, |_| problem.demands(op).setup);
        let mut work = Self {
            machine,
            is_able: length.is_some(),
            setup,
            run: length.unwrap_or(0) - setup,
            start,
            end: start.saturating_add(length.unwrap_or(0)),
            pauses: Vec::new(),
            needs: Vec::new(),
            faults: [length.is_none().then_some(Violation::Machine(op)), None],
        };
        if work.is_able && !problem.rules().resources.is_empty() {
            let needs = problem.needs(op, machine);
            let is_met = |at: usize| {
                let given = needs.get(at).zip(chosen.get(at));
                given.is_some_and(|(need, &by)| need.one_of.contains(&(by as usize)))
            };
            match (0..needs.len().max(chosen.len())).find(|&at| !is_met(at)) {
                Some(at) => work.faults[0] = Some(Violation::Unmet(op, at)),
                None => {
                    work.needs =
                        needs.into_iter().zip(chosen.iter().map(|&by| by as usize)).collect()
                }
            }
        }
        if work.is_able {
            work.faults[1] = work.find_pauses(problem, op).err();
        }
        work
    }

    /// What stops it in a phase at a time, if anything, and when that may next change.
    fn state(&self, problem: &Problem, phase: Phase, time: Time) -> (Option<Stop>, Option<Time>) {
        let mut next = match off_after(problem.machine(self.machine), time).first() {
            Some(&(from, until)) if from <= time => return (Some(Stop::Off(from)), until),
            later => later.map(|off| off.0),
        };
        let needs =
            self.needs.iter().filter(|(need, _)| need.during.is_none_or(|own| own == phase));
        for &(ref need, resource) in needs.filter(|_| self.setup + self.run > 0) {
            let (capacity, changes) = problem.rules().resources[resource].capacity_at(time);
            if capacity < need.amount {
                return (Some(Stop::Lacks(resource)), changes);
            }
            next = next.into_iter().chain(changes).min();
        }
        (None, next)
    }

    fn find_pauses(&mut self, problem: &Problem, op: usize) -> Result<(), Violation> {
        let (mut time, mut done, mut since) = (self.start, 0, self.start);
        // Even one of no length must start where it could work.
        while done < (self.setup + self.run).max(1) {
            let is_setup = done < self.setup;
            let phase = if is_setup { Phase::Setup } else { Phase::Run };
            let (stop, next) = self.state(problem, phase, time);
            let Some(stop) = stop else {
                let left = if is_setup { self.setup } else { self.setup + self.run } - done;
                let step = next.map_or(left, |next| left.min(next.saturating_sub(time))).max(1);
                (time, done) = (time.saturating_add(step), done + step);
                since = time;
                continue;
            };
            let may_pause = time > self.start && !problem.machine(self.machine).unbroken;
            let Some(until) = next.filter(|_| may_pause) else {
                return Err(match stop {
                    Stop::Off(from) if time == self.start => Violation::Off(op, from),
                    Stop::Off(from) => Violation::Broken(op, from),
                    Stop::Lacks(resource) if time == self.start => {
                        Violation::Absent { op, resource, time }
                    }
                    Stop::Lacks(resource) => Violation::Halted { op, resource, time },
                });
            };
            self.pauses.pop_if(|last| last.0 == since);
            self.pauses.push((since, until));
            (self.end, time) = (self.end + until - time, until);
        }
        Ok(())
    }

    /// From and until, in order.
    pub fn stretches(&self) -> impl Iterator<Item = (Time, Time)> {
        let begins = [self.start].into_iter().chain(self.pauses.iter().map(|pause| pause.1));
        begins.zip(self.pauses.iter().map(|pause| pause.0).chain([self.end]))
    }

    /// The time by which it has had some of its working time.
    pub fn has_had(&self, work: Time) -> Time {
        let pause = |time: Time, &(from, until): &(Time, Time)| {
            if from < time { time + until - from } else { time }
        };
        self.pauses.iter().fold(self.start + work, pause)
    }
}
