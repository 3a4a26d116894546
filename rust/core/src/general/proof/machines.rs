//! Propagation on one machine with time off, changeovers, or operations that may go elsewhere.
//!
//! On the machine's working clock it is a plain machine, so edge finding applies as it stands. Two
//! operations are also kept apart by the least changeover between them, and each waits for the full
//! changeover from the best of those that can be directly before it. An operation that may go
//! elsewhere loses this machine where it would overload it (Vilím, Barták and Čepek, 2005).

use super::encoding::{Encoding, start_by};
use super::leaf;
use crate::general::changeovers::{Changeovers, Class, OPENING};
use crate::general::plant::{Mode, Station, Step};
use crate::model::Time;
use crate::propagate::{Bound, Engine, Halt, Outcome, ThetaTree};

/// The most pairs of operations that are compared on one machine. Beyond it, leaves do their work.
const MAX_PAIRS: usize = 1 << 16;

/// An operation on the working clock.
#[derive(Clone, Copy)]
struct Task {
    op: usize,
    mode: usize,
    class: Class,
    length: Time,
    earliest: Time,
    latest: Time,
    job: u32,
    rank: u32,
}

impl Task {
    /// The least time from its start to that of a later task, given the changeover between them.
    #[inline]
    fn lead(&self, later: &Self, changeover: Time, has_changeovers: bool) -> Time {
        let is_tie = has_changeovers && self.length + later.length == 0 && self.rank > later.rank;
        self.length + changeover.max(is_tie.into())
    }

    /// Whether it can run some time before `later`, and if so the least `lead`.
    #[inline]
    fn precedes(&self, later: &Self, station: &Station) -> (bool, Time) {
        let changeover = station.least_changeover(self.class, later.class);
        let lead = self.lead(later, changeover, station.changeovers.is_some());
        let is_later_step = self.job == later.job && self.op > later.op;
        (self.earliest + lead <= later.latest && !is_later_step, lead)
    }
}

/// Scratch space, kept between calls.
#[derive(Default)]
pub struct MachineFilter {
    /// Those that are sure to run here come first.
    tasks: Vec<Task>,
    optional: Vec<Task>,
    tree: ThetaTree,
    columns: [Vec<Time>; 4],
    excluded: Vec<usize>,
}

impl MachineFilter {
    pub fn run(&mut self, encoding: &Encoding, engine: &mut Engine, machine: usize) -> Outcome {
        let station = &encoding.aim.plant.stations[machine];
        let sure = self.gather(encoding, engine, station)?;
        engine.spend(8 * self.tasks.len())?;
        if sure == 0 {
            return Ok(());
        }
        self.excluded.clear();
        let count = self.tasks.len();
        if sure * count <= MAX_PAIRS {
            engine.spend(sure * count / 4)?;
            let first = if station.changeovers.is_some() { 0 } else { sure };
            (first..count).for_each(|task| self.separate(station, task, sure));
            if let Some(table) = &station.changeovers {
                (0..sure).for_each(|task| self.change_over(station, table, task, sure));
            }
        }
        let is_empty = |task: &Task| task.earliest > task.latest;
        if self.tasks[..sure].iter().any(is_empty) || !self.find_edges(sure) {
            return Err(Halt::Refuted);
        }
        let crowded = self.excluded.iter().map(|&task| &self.tasks[task]);
        for task in crowded.chain(self.tasks.iter().filter(|task| is_empty(task))) {
            encoding.rule_out(engine, task.mode)?;
        }
        self.tasks[..sure].iter().try_for_each(|task| {
            engine.impose(Bound::starts_from(task.op, station.calendar.resumes(task.earliest)))?;
            start_by(engine, task.op, station.calendar.resumes(task.latest))
        })?;
        // The rules above are exact, but for detours and for operations that share an instant.
        let is_inexact = |table: &Changeovers| {
            table.has_detours || self.tasks.iter().any(|task| task.length == 0)
        };
        if sure == count
            && sure * count <= MAX_PAIRS
            && station.changeovers.as_ref().is_some_and(is_inexact)
        {
            leaf::enforce(encoding, engine, station)?;
        }
        Ok(())
    }

    /// Lists the operations that may run here, and returns how many are sure to.
    fn gather(
        &mut self,
        encoding: &Encoding,
        engine: &Engine,
        station: &Station,
    ) -> Result<usize, Halt> {
        self.tasks.clear();
        let calendar = &station.calendar;
        for &(op, mode) in &station.candidates {
            let (op, number) = (op as usize, mode as usize);
            if !encoding.is_possible(engine, number) {
                continue;
            }
            let (mode, end_by) = (encoding.aim.plant.modes[number], encoding.end_by(engine, op));
            let start = calendar.run(engine.earliest(op), mode.duration).0;
            let last = calendar.latest_start(engine.latest(op), end_by, mode.duration);
            let (earliest, latest) =
                (calendar.worked(start), calendar.worked(last.ok_or(Halt::Refuted)?));
            let Step { job, rank, .. } = encoding.aim.plant.steps[op];
            let Mode { class, duration: length, .. } = mode;
            let task = Task { op, mode: number, class, length, earliest, latest, job, rank };
            let list = if encoding.is_chosen(engine, number) {
                &mut self.tasks
            } else {
                &mut self.optional
            };
            list.push(task);
        }
        let sure = self.tasks.len();
        self.tasks.append(&mut self.optional);
        Ok(sure)
    }

    /// Moves a task clear of each sure one that it cannot precede, or cannot follow.
    fn separate(&mut self, station: &Station, index: usize, sure: usize) {
        let mut task = self.tasks[index];
        for other in (0..sure).filter(|&other| other != index).map(|other| &self.tasks[other]) {
            let ((may_lead, ahead), (may_follow, behind)) =
                (task.precedes(other, station), other.precedes(&task, station));
            if !may_lead {
                task.earliest = task.earliest.max(other.earliest + behind);
            }
            if !may_follow {
                task.latest = task.latest.min(other.latest - ahead);
            }
        }
        self.tasks[index] = task;
    }

    /// Delays a sure task by the changeover from whichever can be directly before it the soonest.
    /// That one must come after all the others that cannot follow the task.
    fn change_over(&mut self, station: &Station, table: &Changeovers, index: usize, sure: usize) {
        let task = self.tasks[index];
        let others = || self.tasks.iter().enumerate().filter(|&(other, _)| other != index);
        // The latest of their earliest ends, whose it is, and the runner-up.
        let mut ahead: Option<(Time, usize, Time)> = None;
        for (at, other) in others().filter(|(at, o)| *at < sure && !task.precedes(o, station).0) {
            let (end, (top, owner, second)) =
                (other.earliest + other.length, ahead.unwrap_or((-1, at, 0)));
            ahead = Some(if end > top { (end, at, top) } else { (top, owner, second.max(end)) });
        }
        let after = |(at, other): (usize, &Task)| {
            let free =
                ahead.map_or(0, |(top, owner, second)| if owner == at { second } else { top });
            let start = other.earliest.max(free);
            let lead = other.lead(&task, table.direct(other.class, task.class), true);
            (start <= other.latest && other.precedes(&task, station).0).then_some(start + lead)
        };
        let opening = ahead.is_none().then(|| table.direct(OPENING, task.class));
        let soonest = others().filter_map(after).chain(opening).min();
        self.tasks[index].earliest = task.earliest.max(soonest.unwrap_or(task.latest + 1));
    }

    /// Narrows the sure tasks from both sides, and lists the others that would overload the
    /// machine. Returns false if the sure ones do so already.
    fn find_edges(&mut self, sure: usize) -> bool {
        self.columns.iter_mut().for_each(Vec::clear);
        let [forward, backward, lengths, raised] = &mut self.columns;
        forward.extend(self.tasks.iter().map(|task| task.earliest));
        backward.extend(self.tasks.iter().map(|task| -task.latest - task.length));
        lengths.extend(self.tasks.iter().map(|task| task.length));
        for (heads, mirrored, is_forward) in
            [(&*forward, &*backward, true), (backward, forward, false)]
        {
            raised.clone_from(heads);
            if !self.tree.filter(&heads[..sure], &mirrored[..sure], &lengths[..sure], raised) {
                return false;
            }
            for (task, &value) in self.tasks[..sure].iter_mut().zip(raised.iter()) {
                if is_forward { task.earliest = value } else { task.latest = -value - task.length }
            }
        }
        if sure < self.tasks.len() {
            self.tree.exclude(forward, backward, lengths, sure, &mut self.excluded);
        }
        true
    }
}
