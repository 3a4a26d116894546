//! The windows under propagation, and the trail by which changes to them are undone.
//!
//! Each window has two *ends*, stored so that narrowing only ever raises a number. Raising one
//! pushes the rest of its job at once, and puts its machine in a queue. Propagation filters the
//! queued machines until none is left, which is the *fixpoint*. Every change first writes the old
//! value to the *trail*, so a search goes back to a [`Mark`] by reading that backwards.
//!
//! Invariant: unless a call has returned [`Halt::Refuted`], no window is empty, each job is in
//! order, and every machine with a change since it was last filtered is in the queue. After a
//! refutation, only [`Engine::undo`] makes the windows meaningful again.
//!
//! Source: with [`Rules::Paper`], this is the iterated Carlier and Pinson procedure (ICP) of
//! Venturelli, Marchand and Rojo (2015).

mod arcs;
mod filter;

use std::cell::Cell;
use std::collections::VecDeque;

use super::lanes::{FAR, Lanes, MAX_LANES, Raised};
use super::optional::{ByTree, Span};
use super::paired::{NEAR, Paired};
use super::{Bound, Windows};
use crate::control::Stop;
use crate::model::{Instance, Time};
use crate::vector::Instructions;

const NONE: u32 = u32::MAX;
/// The effort between two looks at the clock.
const POLL_EFFORT: u64 = 4096;
/// The changes to each end, on average, between two squeezes of a lean trail. A squeeze costs a
/// pass over all ends, which so many changes make negligible.
const CHANGES_PER_SQUEEZE: usize = 8;
/// A trail that has grown by less than this, a megabyte, is not worth squeezing.
const LEAST_SQUEEZE: usize = 1 << 16;
/// `shrinkage` falls no further, since floats too close to 0 are slow.
const LEAST_SHRINKAGE: f32 = 1e-12;

/// Which one-machine rules run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    /// Immediate selections and edge finding: the paper's ICP.
    Paper,
    /// Also detectable precedences and not-first/not-last, on machines that fit vector lanes.
    Full,
}

/// Why propagation ended early. After `Stopped` the windows are sound, but no fixpoint.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    Refuted,
    Stopped,
}

pub type Outcome = Result<(), Halt>;

/// A state to come back to with [`Engine::undo`].
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    trail: usize,
    arcs: usize,
}

#[derive(Clone, Copy)]
struct End {
    value: Time,
    length: Time,
    /// The same end of the job's next operation on this side of time.
    next: u32,
    machine: u32,
    lane: u32,
}

impl End {
    #[inline]
    fn copy_to(&self, machines: &mut [Option<Box<Lanes>>], side: usize) {
        if let Some(lanes) = &mut machines[self.machine as usize] {
            lanes.heads[side][self.lane as usize % MAX_LANES] = self.value as i32;
        }
    }
}

/// Windows, the machine orders decided so far, and a trail of changes to both.
pub struct Engine<'a> {
    pub shop: &'a Instance,
    stop: &'a Stop,
    rules: Rules,
    ends: Vec<End>,
    /// A copy of the windows of each machine that fits vector lanes.
    machines: Vec<Option<Box<Lanes>>>,
    instructions: Instructions,
    raised: Raised,
    /// Only where all times fit 16 bits.
    paired: Option<Box<Paired>>,
    /// By end: the ends that a decided arc pushes.
    pushed: Vec<Vec<u32>>,
    arcs: Vec<(usize, usize)>,
    trail: Vec<(u32, Time)>,
    /// How much of the trail has been passed along decided arcs.
    followed: usize,
    /// The trail's length at the latest mark that can still be undone to.
    marked: Cell<usize>,
    /// The length at which the trail is next squeezed.
    next_squeeze: usize,
    queue: VecDeque<u32>,
    /// By machine. One with nothing to order counts as queued for good, and so never runs.
    queued: Vec<bool>,
    updates: Vec<Bound>,
    by_tree: ByTree,
    spans: Vec<Span>,
    next_poll: u64,
    /// The [effort](super::effort) so far.
    pub effort: u64,
    /// Multiplied by the share of each window that a change leaves.
    pub shrinkage: f32,
}

impl<'a> Engine<'a> {
    /// Starts from `windows`, narrowed by the job precedences; `None` if those refute them.
    pub fn new(
        shop: &'a Instance,
        windows: &Windows,
        rules: Rules,
        stop: &'a Stop,
    ) -> Option<Self> {
        let windows = windows.clone().with_precedences(shop)?;
        let extreme = windows.earliest.iter().chain(&windows.latest).map(|time| time.abs()).max();
        let reach = extreme.unwrap_or(0) + 2 * shop.machine_bound();
        let fits = reach < Time::from(FAR);
        let is_paired = rules == Rules::Full && reach < Time::from(NEAR);
        let mut ends = Vec::with_capacity(2 * shop.num_operations());
        let mut counts = vec![0; shop.num_machines()];
        let mut machines: Vec<_> = (0..shop.num_machines())
            .map(|machine| {
                let ops = shop.on_machine(machine);
                let lengths = ops.iter().map(|&op| shop.duration(op));
                (fits && (2..=MAX_LANES).contains(&ops.len())).then(|| Lanes::new(lengths).into())
            })
            .collect();
        for op in 0..shop.num_operations() {
            let (machine, length) = (shop.machine(op), shop.duration(op));
            let values = [windows.earliest[op], -windows.latest[op] - length];
            for (side, next) in [shop.next(op), shop.previous(op)].into_iter().enumerate() {
                let (value, lane) = (values[side], counts[machine]);
                let next = next.map_or(NONE, |next| (2 * next + side) as u32);
                let end = End { value, length, next, machine: machine as u32, lane };
                end.copy_to(&mut machines, side);
                ends.push(end);
            }
            counts[machine] += 1;
        }
        Some(Self {
            shop,
            stop,
            rules,
            pushed: vec![Vec::new(); ends.len()],
            ends,
            machines,
            instructions: Instructions::widest(),
            raised: Raised::default(),
            paired: is_paired.then(Box::default),
            arcs: Vec::new(),
            trail: Vec::new(),
            followed: 0,
            marked: Cell::new(0),
            next_squeeze: usize::MAX,
            queue: (0..).zip(counts).filter(|&(_, count)| count > 1).map(|(at, _)| at).collect(),
            queued: vec![true; shop.num_machines()],
            updates: Vec::new(),
            by_tree: ByTree::default(),
            spans: Vec::new(),
            next_poll: 0,
            effort: 0,
            shrinkage: 1.0,
        })
    }

    /// An engine for the question whether `timespan` is enough.
    pub fn within(
        shop: &'a Instance,
        timespan: Time,
        rules: Rules,
        stop: &'a Stop,
    ) -> Option<Self> {
        Self::new(shop, &Windows::unpruned(shop, timespan), rules, stop)
    }

    #[inline]
    pub fn value(&self, end: usize) -> Time {
        self.ends[end].value
    }

    #[inline]
    pub fn earliest(&self, op: usize) -> Time {
        self.ends[2 * op].value
    }

    #[inline]
    pub fn latest(&self, op: usize) -> Time {
        let end = &self.ends[2 * op + 1];
        -end.value - end.length
    }

    pub fn earliest_starts(&self) -> Vec<Time> {
        (0..self.shop.num_operations()).map(|op| self.earliest(op)).collect()
    }

    pub fn windows(&self) -> Windows {
        let latest = (0..self.shop.num_operations()).map(|op| self.latest(op)).collect();
        Windows { earliest: self.earliest_starts(), latest }
    }

    #[inline]
    pub fn holds(&self, bound: Bound) -> bool {
        self.ends[bound.end].value >= bound.value
    }

    /// The claim that holds exactly when `bound` does not.
    #[inline]
    pub fn opposite(&self, bound: Bound) -> Bound {
        Bound { end: bound.end ^ 1, value: 1 - bound.value - self.ends[bound.end].length }
    }

    /// The number of changes made, and not undone.
    pub fn num_changes(&self) -> usize {
        self.trail.len()
    }

    /// The end that a change moved, and its value before.
    pub fn change(&self, index: usize) -> (usize, Time) {
        (self.trail[index].0 as usize, self.trail[index].1)
    }

    /// From now on, repeated changes to an end since the latest mark may be merged into one. A
    /// change runs down a whole job, so with long jobs the trail would otherwise grow quadratically.
    pub fn keep_trail_lean(&mut self) {
        self.next_squeeze =
            self.trail.len() + (CHANGES_PER_SQUEEZE * self.ends.len()).max(LEAST_SQUEEZE);
    }

    #[inline]
    fn tidy_trail(&mut self) -> Outcome {
        if self.trail.len() < self.next_squeeze { Ok(()) } else { self.squeeze_trail() }
    }

    /// Keeps each end's first change among those already followed, and among the rest. Also looks
    /// at the clock, since changes do not count as effort.
    #[cold]
    fn squeeze_trail(&mut self) -> Outcome {
        let mut kept = self.marked.get();
        let parts = [kept..self.followed, self.followed..self.trail.len()];
        [self.followed, kept] = parts.map(|part| {
            let mut met = vec![false; self.ends.len()];
            for index in part {
                self.trail[kept] = self.trail[index];
                kept +=
                    usize::from(!std::mem::replace(&mut met[self.trail[kept].0 as usize], true));
            }
            kept
        });
        self.trail.truncate(kept);
        self.keep_trail_lean();
        self.poll()
    }

    /// Marks the present state, which must be a fixpoint.
    pub fn mark(&self) -> Mark {
        self.marked.set(self.trail.len());
        Mark { trail: self.trail.len(), arcs: self.arcs.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (end, value) in self.trail.drain(mark.trail..).rev() {
            let entry = &mut self.ends[end as usize];
            entry.value = value;
            entry.copy_to(&mut self.machines, end as usize % 2);
        }
        self.followed = mark.trail;
        self.marked.set(mark.trail);
        for index in (mark.arcs..self.arcs.len()).rev() {
            let (first, second) = self.arcs[index];
            self.pushed[2 * first].pop();
            self.pushed[2 * second + 1].pop();
            self.toggle_follower(first, second);
        }
        self.arcs.truncate(mark.arcs);
        for machine in self.queue.drain(..) {
            self.queued[machine as usize] = false;
        }
    }

    #[inline]
    fn enqueue(&mut self, machine: u32) {
        if !std::mem::replace(&mut self.queued[machine as usize], true) {
            self.queue.push_back(machine);
        }
    }

    /// Narrows a window, and those after it in its job.
    #[inline]
    pub fn impose(&mut self, bound: Bound) -> Outcome {
        let Bound { mut end, mut value } = bound;
        while value > self.ends[end].value {
            let old = self.ends[end];
            let limit = -self.ends[end ^ 1].value - old.length;
            if value > limit {
                return Err(Halt::Refuted);
            }
            self.shrinkage = (self.shrinkage
                * ((limit - value + 1) as f32 / (limit - old.value + 1) as f32))
                .max(LEAST_SHRINKAGE);
            self.trail.push((end as u32, old.value));
            self.ends[end].value = value;
            self.ends[end].copy_to(&mut self.machines, end % 2);
            self.enqueue(old.machine);
            if old.next == NONE {
                break;
            }
            (end, value) = (old.next as usize, value + old.length);
        }
        Ok(())
    }

    /// Makes every operation end by `timespan`.
    pub fn impose_timespan(&mut self, timespan: Time) -> Outcome {
        let shop = self.shop;
        let mut last_ops = (0..shop.num_jobs()).filter_map(|job| shop.of_job(job).last());
        last_ops.try_for_each(|op| self.impose(Bound::ends_by(op, timespan)))
    }

    /// Runs all rules to a fixpoint.
    pub fn propagate(&mut self) -> Outcome {
        self.propagate_for(u64::MAX).map(|_| ())
    }

    /// The same, with a pause after about `effort`. Returns whether the fixpoint is reached.
    pub fn propagate_for(&mut self, effort: u64) -> Result<bool, Halt> {
        let pause = self.effort.saturating_add(effort);
        while self.effort < pause {
            if !self.arcs.is_empty() {
                self.follow_arcs()?;
            }
            self.followed = self.trail.len();
            let Some(machine) = self.queue.pop_front() else { return Ok(true) };
            self.queued[machine as usize] = false;
            self.filter(machine as usize)?;
            for index in 0..self.updates.len() {
                self.impose(self.updates[index])?;
                self.tidy_trail()?;
            }
        }
        Ok(false)
    }

    /// Looks at the clock.
    pub fn poll(&self) -> Outcome {
        if self.stop.is_due() { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// Counts effort, and looks at the clock now and then.
    #[inline]
    pub fn spend(&mut self, effort: usize) -> Outcome {
        self.effort += effort as u64;
        if self.effort >= self.next_poll {
            self.poll()?;
            self.next_poll = self.effort + POLL_EFFORT;
        }
        Ok(())
    }
}
