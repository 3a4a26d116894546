//! Propagation on one machine with time off, changeovers, or operations that may go elsewhere.
//!
//! On the machine's working clock it is a plain machine, so edge finding applies as it stands. Two
//! operations are also kept apart by the least changeover between them, and each waits for the full
//! changeover from the best of those that can be directly before it. An operation that may go
//! elsewhere loses this machine where it would overload it (Vilím, Barták and Čepek, 2005).

use super::encoding::{Encoding, start_by};
use super::instants::{MAX_INSTANTS, Pair};
use super::leaf;
use super::tasks::{Arrival, Task};
use crate::general::changeovers::Changeovers;
use crate::general::plant::{Mode, Station, Step};
use crate::model::Time;
use crate::propagate::{Bound, Engine, Halt, Outcome, ThetaTree};

/// The most pairs of operations that are compared on one machine. Beyond it, leaves do their work.
const MAX_PAIRS: usize = 1 << 16;

/// Scratch space, kept between calls.
#[derive(Default)]
pub struct MachineFilter {
    /// Those that are sure to run here come first.
    tasks: Vec<Task>,
    optional: Vec<Task>,
    arrivals: Vec<Arrival>,
    tree: ThetaTree,
    columns: [Vec<Time>; 4],
    excluded: Vec<usize>,
}

impl MachineFilter {
    pub fn run(&mut self, encoding: &Encoding, engine: &mut Engine, machine: usize) -> Outcome {
        let station = &encoding.aim.plant.stations[machine];
        let sure = self.gather(encoding, engine, station)?;
        engine.spend(8 * self.tasks.len())?;
        self.order_instants(encoding, engine, machine, sure)?;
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
                self.change_over(station, table, sure);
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
            let task = Task {
                op,
                mode: number,
                class,
                length,
                earliest,
                latest,
                job,
                rank,
                bit: 0,
                barred: 0,
            };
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

    /// Tells the tasks of no length what is decided of their order, and decides what they show.
    fn order_instants(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        machine: usize,
        sure: usize,
    ) -> Outcome {
        let (places, pairs) = (&encoding.instants.places, &encoding.instants.pairs[machine]);
        if pairs.is_empty() {
            return Ok(());
        }
        engine.spend(pairs.len())?;
        let mut indices = [None; MAX_INSTANTS];
        for (index, task) in self.tasks.iter_mut().enumerate() {
            if let Some(place) = places[task.mode] {
                (indices[usize::from(place)], task.bit) = (Some(index), 1 << place);
            }
        }
        let (station, tasks) = (&encoding.aim.plant.stations[machine], &mut self.tasks);
        for &Pair { modes, window, .. } in pairs {
            let found = modes.map(|mode| places[mode].and_then(|at| indices[usize::from(at)]));
            let [Some(low), Some(high)] = found else {
                start_by(engine, window, 0)?;
                continue;
            };
            if !tasks[high].precedes(&tasks[low], station).0 {
                start_by(engine, window, 0)?;
            }
            if low.max(high) < sure && !tasks[low].precedes(&tasks[high], station).0 {
                engine.impose(Bound::starts_from(window, 1))?;
            }
            if engine.latest(window) == 0 {
                tasks[high].barred |= tasks[low].bit;
            } else if engine.earliest(window) == 1 {
                tasks[low].barred |= tasks[high].bit;
            }
        }
        Ok(())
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

    /// Delays each sure task by the changeover from whichever can be directly before it the soonest.
    /// The tasks are settled in order of time, as in Dijkstra's method. Otherwise two short ones
    /// would each count on the other, and climb to a long changeover in small steps.
    fn change_over(&mut self, station: &Station, table: &Changeovers, sure: usize) {
        let Self { tasks, arrivals, .. } = self;
        arrivals.clear();
        arrivals.extend((0..sure).map(|index| Arrival::new(station, table, &tasks[..sure], index)));
        let pass_on = |arrivals: &mut [Arrival], tasks: &[Task], from: usize| {
            arrivals.iter_mut().for_each(|arrival| arrival.follow(station, table, tasks, from));
        };
        (sure..tasks.len()).for_each(|from| pass_on(arrivals, tasks, from));
        while let Some(next) = (0..arrivals.len()).min_by_key(|&at| arrivals[at].soonest) {
            let Arrival { index, soonest, .. } = arrivals.swap_remove(next);
            tasks[index].earliest = soonest.min(tasks[index].latest + 1);
            pass_on(arrivals, tasks, index);
        }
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
