//! What changeovers add on one machine, by its working clock.
//!
//! Two operations are kept apart by the least changeover between them, and each waits for the full
//! changeover from the best of those that can be directly before it.

use super::encoding::{Encoding, start_by};
use super::instants::{MAX_INSTANTS, Pair};
use crate::model::Time;
use crate::proof::propagate::{Bound, Engine, Outcome, Span};
use crate::timeline::{Changeovers, Class, NEVER, OPENING, Plant, Station, Step};

/// The most pairs of operations that are compared on one machine. Beyond it, leaves do their work.
const MAX_PAIRS: usize = 1 << 16;

/// The operations that may run on a machine with changeovers, kept between calls.
#[derive(Default)]
pub struct Tasks {
    tasks: Vec<Task>,
    /// How many of them, the first, are sure to.
    sure: usize,
    arrivals: Vec<Arrival>,
}

impl Tasks {
    /// `modes` are operations with the numbers of their modes, and `spans` their slots.
    pub fn fill(&mut self, plant: &Plant, modes: &[(u32, u32)], spans: &[Span], sure: usize) {
        let task = |(&(op, mode), &Span { length, earliest, latest }): (&(u32, u32), &Span)| {
            let (op, mode) = (op as usize, mode as usize);
            let (Step { job, rank, .. }, class) = (&plant.steps[op], plant.modes[mode].class);
            let (job, rank) = (*job, *rank);
            Task { op, mode, class, length, earliest, latest, job, rank, bit: 0, barred: 0 }
        };
        self.tasks.clear();
        self.tasks.extend(modes.iter().zip(spans).map(task));
        self.sure = sure;
    }

    pub fn narrow(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        machine: usize,
        spans: &mut [Span],
    ) -> Outcome {
        let (station, pairs) = (&encoding.score.plant.stations[machine], self.sure * spans.len());
        self.order_instants(encoding, engine, machine)?;
        let Some(table) = station.changeovers.as_ref().filter(|_| pairs <= MAX_PAIRS) else {
            return Ok(());
        };
        (0..spans.len()).for_each(|task| self.separate(station, task, self.sure));
        self.change_over(station, table, self.sure);
        for (span, task) in spans.iter_mut().zip(&self.tasks) {
            (span.earliest, span.latest) = (task.earliest, task.latest);
        }
        engine.spend(4 * spans.len() + pairs / 4)
    }

    /// These rules are exact, but for detours and for operations that share an instant. Those can
    /// be tested as at a leaf, once all of the machine's operations are known.
    pub fn needs_leaf_test(&self, station: &Station) -> bool {
        self.sure == self.tasks.len()
            && self.sure * self.sure <= MAX_PAIRS
            && (station.has_detours() || self.tasks.iter().any(|task| task.length == 0))
    }

    /// Tells the tasks of no length what is decided of their order, and decides what they show.
    fn order_instants(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        machine: usize,
    ) -> Outcome {
        let sure = self.sure;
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
        let (station, tasks) = (&encoding.score.plant.stations[machine], &mut self.tasks);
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

    /// Delays each sure task by the changeover from whichever can be directly before it the
    /// soonest. The tasks are settled in order of time, as in Dijkstra's method. Otherwise two
    /// short ones would each count on the other, and climb to a long changeover in small steps.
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
}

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
    /// Among the paired operations of no length: its own bit, and those that it may not precede.
    bit: u32,
    barred: u32,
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
        let is_barred = is_later_step || self.barred & later.bit != 0;
        (self.earliest + lead <= later.latest && !is_barred, lead)
    }
}

/// The soonest start of a sure task over the direct predecessors that have been tried.
struct Arrival {
    index: usize,
    soonest: Time,
    /// Of the sure tasks that cannot follow it: the latest earliest end, whose, and the runner-up.
    ahead: Option<(Time, usize, Time)>,
}

impl Arrival {
    /// With the task first on the machine, if it can be.
    fn new(station: &Station, table: &Changeovers, sure: &[Task], index: usize) -> Self {
        let (task, mut ahead) = (sure[index], None);
        for (at, other) in sure.iter().enumerate() {
            if at != index && !task.precedes(other, station).0 {
                let (end, (top, owner, second)) =
                    (other.earliest + other.length, ahead.unwrap_or((-1, at, 0)));
                ahead =
                    Some(if end > top { (end, at, top) } else { (top, owner, end.max(second)) });
            }
        }
        let opening = if ahead.is_none() { table.direct(OPENING, task.class) } else { NEVER };
        Self { index, soonest: opening.max(task.earliest), ahead }
    }

    /// Tries a direct predecessor, which must come after all the others that cannot follow the task.
    #[inline]
    fn follow(&mut self, station: &Station, table: &Changeovers, tasks: &[Task], from: usize) {
        let (task, other) = (&tasks[self.index], &tasks[from]);
        let free =
            self.ahead.map_or(0, |(top, owner, second)| if owner == from { second } else { top });
        let start = other.earliest.max(free);
        if start <= other.latest && other.precedes(task, station).0 {
            let lead = other.lead(task, table.direct(other.class, task.class), true);
            self.soonest = self.soonest.min(task.earliest.max(start + lead));
        }
    }
}
