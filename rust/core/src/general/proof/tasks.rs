//! How operations can follow each other on one machine, by its working clock.

use crate::general::calendar::NEVER;
use crate::general::changeovers::{Changeovers, Class, OPENING};
use crate::general::plant::Station;
use crate::model::Time;

/// An operation on the working clock.
#[derive(Clone, Copy)]
pub struct Task {
    pub op: usize,
    pub mode: usize,
    pub class: Class,
    pub length: Time,
    pub earliest: Time,
    pub latest: Time,
    pub job: u32,
    pub rank: u32,
    /// Among the paired operations of no length: its own bit, and those that it may not precede.
    pub bit: u32,
    pub barred: u32,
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
    pub fn precedes(&self, later: &Self, station: &Station) -> (bool, Time) {
        let changeover = station.least_changeover(self.class, later.class);
        let lead = self.lead(later, changeover, station.changeovers.is_some());
        let is_later_step = self.job == later.job && self.op > later.op;
        let is_barred = is_later_step || self.barred & later.bit != 0;
        (self.earliest + lead <= later.latest && !is_barred, lead)
    }
}

/// The soonest start of a sure task over the direct predecessors that have been tried.
pub struct Arrival {
    pub index: usize,
    pub soonest: Time,
    /// Of the sure tasks that cannot follow it: the latest earliest end, whose, and the runner-up.
    ahead: Option<(Time, usize, Time)>,
}

impl Arrival {
    /// With the task first on the machine, if it can be.
    pub fn new(station: &Station, table: &Changeovers, sure: &[Task], index: usize) -> Self {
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
    pub fn follow(&mut self, station: &Station, table: &Changeovers, tasks: &[Task], from: usize) {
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
