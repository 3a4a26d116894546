//! A start for each operation, and the orders that those imply.

use super::{Instance, Time};

/// A start time and a machine for each operation, and the latest completion that they give.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Schedule {
    pub starts: Vec<Time>,
    /// Empty in a classic shop, where each operation has only one.
    pub machines: Vec<u32>,
    /// By operation: one for each of [`super::Problem::needs`]. Empty in a shop without resources.
    pub resources: Vec<Vec<u32>>,
    pub makespan: Time,
}

impl Schedule {
    pub fn resources_of(&self, op: usize) -> &[u32] {
        self.resources.get(op).map_or(&[], Vec::as_slice)
    }
}

/// For classic shops. [`crate::timeline`] does the same for the others.
impl Schedule {
    pub fn new(shop: &Instance, starts: Vec<Time>) -> Self {
        let ends = starts.iter().zip(shop.durations()).map(|(start, length)| start + length);
        Self { makespan: ends.max().unwrap_or(0), starts, ..Self::default() }
    }

    /// Starts each operation in turn as early as its job and machine allow. `order` lists every
    /// operation once, each after its job predecessor.
    pub fn from_order(shop: &Instance, order: impl IntoIterator<Item = usize>) -> Self {
        let mut starts = vec![0; shop.num_operations()];
        let mut job_free = vec![0; shop.num_jobs()];
        let mut machine_free = vec![0; shop.num_machines()];
        for op in order {
            let (job, machine) = (shop.job(op), shop.machine(op));
            starts[op] = Time::max(job_free[job], machine_free[machine]);
            job_free[job] = starts[op] + shop.duration(op);
            machine_free[machine] = job_free[job];
        }
        Self::new(shop, starts)
    }

    /// The operations in the order that they run, which respects every job and machine.
    pub fn order(&self, shop: &Instance) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.starts.len()).collect();
        order.sort_unstable_by_key(|&op| (self.starts[op], shop.duration(op) > 0, op));
        order
    }

    /// The same machine orders with no needless idle time.
    pub fn left_shifted(&self, shop: &Instance) -> Self {
        Self::from_order(shop, self.order(shop))
    }
}
