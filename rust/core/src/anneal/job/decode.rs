//! Reading a valid schedule off start times that may collide.

use super::clock::Ticks;
use super::state::State;
use crate::model::{Instance, Schedule, Time};

/// Orders the operations by their midpoints, which separates each conflict the shorter way, and
/// shifts them left. It makes no choices of its own.
pub struct Decoder {
    /// Twice each midpoint, with its operation. Kept sorted, since a sweep changes little.
    order: Vec<(Ticks, usize)>,
    job_free: Vec<Time>,
    machine_free: Vec<Time>,
}

impl Decoder {
    pub fn new(shop: &Instance) -> Self {
        Self {
            order: (0..shop.num_operations()).map(|op| (0, op)).collect(),
            job_free: vec![0; shop.num_jobs()],
            machine_free: vec![0; shop.num_machines()],
        }
    }

    /// The schedule that `state` implies on the shop's own clock, if it is shorter than `than`.
    pub fn shorter(&mut self, state: &State, than: Time) -> Option<Schedule> {
        let shop = state.shop;
        for (middle, op) in &mut self.order {
            *middle = 2 * state.starts()[*op] + state.clock.durations[*op];
        }
        self.sort();
        self.job_free.fill(0);
        self.machine_free.fill(0);
        for &(_, op) in &self.order {
            let job = &mut self.job_free[shop.job(op)];
            let machine = &mut self.machine_free[shop.machine(op)];
            *job = (*job).max(*machine) + shop.duration(op);
            *machine = *job;
            if *job >= than {
                return None;
            }
        }
        Some(Schedule::from_order(shop, self.order.iter().map(|&(_, op)| op)))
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
            if shifts > 16 * order.len() {
                return order.sort_unstable();
            }
        }
    }
}
