//! The classic job shop. Operations are numbered job by job, and each has one machine and a
//! duration.

use std::ops::Range;

use super::Time;

/// The most that an instance's durations may add up to. Sums of a few such times fit 64 bits with
/// room to spare, and each is exact as an `f64`.
pub const MAX_TOTAL_WORK: Time = 1 << 50;

/// Why a list of jobs is not an instance. Jobs and steps count from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum InstanceError {
    #[error("an instance needs at least one operation")]
    Empty,
    #[error("job {job}, step {step}: the duration {duration} is negative")]
    NegativeDuration { job: usize, step: usize, duration: Time },
    #[error("job {job}, step {step}: machine {machine} is not among the {machines} machines")]
    UnknownMachine { job: usize, step: usize, machine: usize, machines: usize },
    #[error("job {job}, step {step}: the durations add up to more than 2^50; use a coarser unit")]
    TooLong { job: usize, step: usize },
}

/// A job shop. Operations are numbered job by job, in each job's order. A job may be empty or
/// visit a machine many times, and a duration may be zero.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Instance {
    job_offsets: Vec<usize>,
    job: Vec<u32>,
    machine: Vec<u32>,
    duration: Vec<Time>,
    on_machine: Vec<Vec<usize>>,
    total_work: Time,
}

impl Instance {
    /// Builds an instance from jobs of `(machine, duration)`.
    pub fn new<J>(jobs: impl IntoIterator<Item = J>, machines: usize) -> Result<Self, InstanceError>
    where
        J: IntoIterator<Item = (usize, Time)>,
    {
        let mut shop = Self {
            job_offsets: vec![0],
            job: Vec::new(),
            machine: Vec::new(),
            duration: Vec::new(),
            on_machine: vec![Vec::new(); machines],
            total_work: 0,
        };
        for (job, operations) in jobs.into_iter().enumerate() {
            for (step, (machine, duration)) in operations.into_iter().enumerate() {
                if duration < 0 {
                    return Err(InstanceError::NegativeDuration { job, step, duration });
                }
                if machine >= machines {
                    return Err(InstanceError::UnknownMachine { job, step, machine, machines });
                }
                if duration > MAX_TOTAL_WORK - shop.total_work {
                    return Err(InstanceError::TooLong { job, step });
                }
                shop.total_work += duration;
                shop.on_machine[machine].push(shop.job.len());
                shop.job.push(job as u32);
                shop.machine.push(machine as u32);
                shop.duration.push(duration);
            }
            shop.job_offsets.push(shop.job.len());
        }
        if shop.job.is_empty() { Err(InstanceError::Empty) } else { Ok(shop) }
    }

    pub fn num_jobs(&self) -> usize {
        self.job_offsets.len() - 1
    }

    pub fn num_machines(&self) -> usize {
        self.on_machine.len()
    }

    pub fn num_operations(&self) -> usize {
        self.job.len()
    }

    /// Each job's first operation, then the number of operations.
    pub fn job_offsets(&self) -> &[usize] {
        &self.job_offsets
    }

    /// The operations of a job, in order.
    #[inline]
    pub fn of_job(&self, job: usize) -> Range<usize> {
        self.job_offsets[job]..self.job_offsets[job + 1]
    }

    /// The operations of a machine, by rising number.
    #[inline]
    pub fn on_machine(&self, machine: usize) -> &[usize] {
        &self.on_machine[machine]
    }

    #[inline]
    pub fn job(&self, op: usize) -> usize {
        self.job[op] as usize
    }

    #[inline]
    pub fn machine(&self, op: usize) -> usize {
        self.machine[op] as usize
    }

    #[inline]
    pub fn duration(&self, op: usize) -> Time {
        self.duration[op]
    }

    pub fn durations(&self) -> &[Time] {
        &self.duration
    }

    /// The operation before `op` in its job.
    #[inline]
    pub fn previous(&self, op: usize) -> Option<usize> {
        (op > 0 && self.job[op - 1] == self.job[op]).then(|| op - 1)
    }

    /// The operation after `op` in its job.
    #[inline]
    pub fn next(&self, op: usize) -> Option<usize> {
        (self.job.get(op + 1) == Some(&self.job[op])).then_some(op + 1)
    }

    /// The sum of all durations, which no left-shifted schedule exceeds.
    pub fn total_work(&self) -> Time {
        self.total_work
    }

    /// The work of the longest job.
    pub fn job_bound(&self) -> Time {
        let work = |job| self.duration[self.of_job(job)].iter().sum();
        (0..self.num_jobs()).map(work).max().unwrap_or(0)
    }

    /// The work of the busiest machine.
    pub fn machine_bound(&self) -> Time {
        let work = |ops: &Vec<usize>| ops.iter().map(|&op| self.duration[op]).sum();
        self.on_machine.iter().map(work).max().unwrap_or(0)
    }

    /// For each operation, the work before it in its job (r).
    pub fn heads(&self) -> Vec<Time> {
        let mut heads = vec![0; self.num_operations()];
        for op in 0..heads.len() {
            heads[op] = self.previous(op).map_or(0, |before| heads[before] + self.duration[before]);
        }
        heads
    }

    /// For each operation, the work after it in its job (q).
    pub fn tails(&self) -> Vec<Time> {
        let mut tails = vec![0; self.num_operations()];
        for op in (0..tails.len()).rev() {
            tails[op] = self.next(op).map_or(0, |after| tails[after] + self.duration[after]);
        }
        tails
    }
}
