//! One sweep over a stretch of a schedule: it times each operation, and may swap it with the one
//! before it on its machine.
//!
//! Sweeps go forward and backward in turn, and both are this same code. A *head* is the soft length
//! of the paths on the side that the sweep comes from, and a *tail* that on the other side.
//!
//! Invariant: the entries are in an order that respects every job and machine. An operation is
//! only put back behind another while nothing that follows it has been timed, so no swap can close a
//! cycle, whatever the rounding of the floats.

use rand::RngCore;

use super::heat::Heat;
use crate::Random;

/// Between sweeps the entries are sorted into this many bins for each mean duration. Finer bins
/// only cost time: the order just has to bring a machine's neighbours together before their jobs
/// go on.
const BINS: f32 = 8.0;
/// The end of an entry that a swap has listed again further on.
const WITHDRAWN: f32 = -1.0;

/// An operation. Times are in mean durations.
#[derive(Clone, Copy)]
pub struct Entry {
    pub op: u32,
    pub job: u32,
    pub machine: u32,
    pub length: f32,
    /// The paths beyond it, by way of its job and of its machine. A sweep finds its tails here, and
    /// leaves its heads, which are the tails of the next sweep.
    pub by_job: f32,
    pub by_machine: f32,
}

/// The paths that cross one end of a stretch, by job and by machine.
#[derive(Clone)]
pub struct Border {
    pub jobs: Vec<f32>,
    pub machines: Vec<f32>,
}

impl Border {
    /// Moves the border at which `entries` begin to their end.
    pub fn advance(&mut self, entries: &[Entry], heat: Heat) {
        for entry in entries {
            let (job, machine) = (entry.job as usize, entry.machine as usize);
            let end = heat.soft_max(self.jobs[job], self.machines[machine]) + entry.length;
            (self.jobs[job], self.machines[machine]) = (end, end);
        }
    }

    /// Takes the tails with which each job and machine leaves `entries`.
    pub fn close(&mut self, entries: &[Entry]) {
        for entry in entries {
            self.jobs[entry.job as usize] = entry.by_job;
            self.machines[entry.machine as usize] = entry.by_machine;
        }
    }
}

/// What a sweep has timed last in a job.
#[derive(Clone, Copy)]
struct JobFront {
    end: f32,
    place: u32,
}

/// The same on a machine, with that operation's job and the tail along it.
#[derive(Clone, Copy)]
struct MachineFront {
    end: f32,
    place: u32,
    job: u32,
    job_tail: f32,
}

/// Consecutive operations of a schedule, between two borders that stay as they are.
pub struct Stretch {
    /// In the order of the next sweep.
    pub entries: Vec<Entry>,
    /// Where the next sweep begins, and where it ends.
    pub borders: [Border; 2],
    random: Random,
    jobs: Vec<JobFront>,
    machines: Vec<MachineFront>,
    /// The entries in the order that they were timed, with their ends.
    timed: Vec<(Entry, f32)>,
    bins: Vec<u32>,
}

impl Stretch {
    pub fn new(entries: Vec<Entry>, border: Border, random: Random) -> Self {
        let (jobs, machines, timed, bins) = Default::default();
        Self { entries, borders: [border.clone(), border], random, jobs, machines, timed, bins }
    }

    /// Sweeps there and back. Without `swaps`, it only brings the tails up to date.
    pub fn sweep_twice(&mut self, heat: Heat, swaps: bool) {
        for _ in 0..2 {
            self.open();
            self.time(heat, swaps);
            self.turn();
        }
    }

    /// The two kinds of front get places that never match.
    fn open(&mut self) {
        let Border { jobs, machines } = &self.borders[0];
        let idle = |&end| MachineFront { end, place: u32::MAX - 1, job: 0, job_tail: 0.0 };
        self.jobs.clear();
        self.jobs.extend(jobs.iter().map(|&end| JobFront { end, place: u32::MAX }));
        self.machines.clear();
        self.machines.extend(machines.iter().map(idle));
        self.timed.clear();
    }

    fn time(&mut self, heat: Heat, swaps: bool) {
        let Self { entries, jobs, machines, timed, random, .. } = self;
        for &entry in entries.iter() {
            let front = &mut machines[entry.machine as usize];
            let job_head = jobs[entry.job as usize].end;
            if swaps && jobs[front.job as usize].place == front.place && front.job != entry.job {
                let rival = timed[front.place as usize].0;
                // Whichever goes first has its job's head, and the other its job's tail, on a path
                // through both. The path along the machine alone is the same in both orders.
                let through_both = |first_head: f32, second_tail: f32| {
                    let along_job = heat.soft_max(rival.by_machine, first_head) + second_tail;
                    heat.soft_max(along_job, first_head + entry.by_machine)
                };
                let kept = through_both(rival.by_job, entry.by_job);
                let swapped = through_both(job_head, front.job_tail);
                if swapped < kept + heat.leeway(random.next_u32()) {
                    timed[front.place as usize].1 = WITHDRAWN;
                    let first = append(timed, entry, job_head, rival.by_machine, heat);
                    let second = append(timed, rival, rival.by_job, first.end, heat);
                    (jobs[entry.job as usize], jobs[rival.job as usize]) = (first, second);
                    (front.end, front.place) = (second.end, second.place);
                    continue;
                }
            }
            let JobFront { end, place } = append(timed, entry, job_head, front.end, heat);
            jobs[entry.job as usize] = JobFront { end, place };
            *front = MachineFront { end, place, job: entry.job, job_tail: entry.by_job };
        }
    }

    /// Sorts the entries for the way back, by falling end. Ends never fall along a job or a machine,
    /// and a counting sort keeps ties in order.
    fn turn(&mut self) {
        let Self { entries, timed, bins, .. } = self;
        let standing = || timed.iter().filter(|(_, end)| *end != WITHDRAWN);
        // The bits of floats from 0 up are in the order of their values, and quicker to compare.
        let widen = |(low, high): (u32, i32), &(_, end): &(Entry, f32)| {
            (low.min(end.to_bits()), high.max(end.to_bits() as i32))
        };
        let (low, high) = timed.iter().fold((u32::MAX, 0), widen);
        let (first, last) = (f32::from_bits(low), f32::from_bits(high as u32));
        let scale = BINS.min(entries.len() as f32 / (last - first));
        let bin = |end: f32| ((end - first) * scale) as u32 as usize;
        bins.clear();
        bins.resize(bin(last) + 1, 0);
        standing().for_each(|&(_, end)| bins[bin(end)] += 1);
        let mut above = entries.len() as u32;
        for count in bins.iter_mut() {
            (*count, above) = (above, above - *count);
        }
        for &(entry, end) in standing() {
            bins[bin(end)] -= 1;
            entries[bins[bin(end)] as usize] = entry;
        }
        self.borders.swap(0, 1);
    }
}

/// Times an operation from its two heads.
#[inline(always)]
fn append(
    timed: &mut Vec<(Entry, f32)>,
    entry: Entry,
    by_job: f32,
    by_machine: f32,
    heat: Heat,
) -> JobFront {
    let end = heat.soft_max(by_job, by_machine) + entry.length;
    timed.push((Entry { by_job, by_machine, ..entry }, end));
    JobFront { end, place: timed.len() as u32 - 1 }
}
