//! Reading a valid schedule off start times that may collide.
//!
//! The starts are read as an order of the operations, which are then placed one by one: the serial
//! scheme of Kolisch (1996).
//!
//! Invariant: the order respects every job, so the result is valid whatever the conflicts.

use super::clock::Ticks;
use super::state::State;
use crate::model::{Instance, Schedule, Time};

/// Past this many shifts for each operation, a sort from scratch is quicker than insertion.
const MAX_SHIFTS: usize = 16;

/// Orders the operations by their midpoints, which separates each conflict the shorter way, and
/// shifts each left into the first gap that holds it. It is one pass, and compares no schedules.
pub struct Repair {
    /// Twice each midpoint, with its operation. Kept sorted, since a sweep changes little.
    order: Vec<(Ticks, usize)>,
    starts: Vec<Time>,
    job_free: Vec<Time>,
    /// By machine: the starts and ends so far, in order.
    lines: Vec<Vec<(Time, Time)>>,
}

impl Repair {
    pub fn new(shop: &Instance) -> Self {
        Self {
            order: (0..shop.num_operations()).map(|op| (0, op)).collect(),
            starts: vec![0; shop.num_operations()],
            job_free: vec![0; shop.num_jobs()],
            lines: vec![Vec::new(); shop.num_machines()],
        }
    }

    /// The schedule that `state` implies on the shop's own clock, if it is shorter than `than`. With
    /// none `overtaken`, every machine keeps its order.
    pub fn shorter(&mut self, state: &State, overtaken: usize, than: Time) -> Option<Schedule> {
        let shop = state.shop;
        for (middle, op) in &mut self.order {
            *middle = 2 * state.starts()[*op] + state.clock.durations[*op];
        }
        self.sort();
        self.job_free.fill(0);
        self.lines.iter_mut().for_each(Vec::clear);
        for &(_, op) in &self.order {
            let (ready, line) =
                (&mut self.job_free[shop.job(op)], &mut self.lines[shop.machine(op)]);
            let length = shop.duration(op);
            let later =
                line.iter().rev().take(overtaken).take_while(|run| run.0 >= *ready + length);
            let mut gap = line.len() - later.count();
            let mut start = line[..gap].last().map_or(*ready, |run| run.1.max(*ready));
            while gap < line.len() && start + length > line[gap].0 {
                (start, gap) = (line[gap].1, gap + 1);
            }
            line.insert(gap, (start, start + length));
            (self.starts[op], *ready) = (start, start + length);
            if *ready >= than {
                return None;
            }
        }
        Some(Schedule::new(shop, self.starts.clone()))
    }

    /// By insertion, for as long as that is the quicker way.
    fn sort(&mut self) {
        let order = &mut self.order[..];
        let mut shifts = 0;
        for index in 1..order.len() {
            let (entry, mut place) = (order[index], index);
            while place > 0 && order[place - 1] > entry {
                order[place] = order[place - 1];
                place -= 1;
            }
            order[place] = entry;
            shifts += index - place;
            if shifts > MAX_SHIFTS * order.len() {
                return order.sort_unstable();
            }
        }
    }
}
