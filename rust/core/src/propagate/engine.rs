use std::collections::VecDeque;

use super::Windows;
use super::lanes::{self, FAR, Lanes};
use super::theta::ThetaTree;
use crate::control::Stop;
use crate::model::{Instance, Time};

const NONE: u32 = u32::MAX;
/// The effort between two looks at the clock.
const POLL_EFFORT: u64 = 4096;

/// Which one-machine rules run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    /// Immediate selections and ascendant sets: the paper's ICP.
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

/// The claim that one end of a window has moved inwards to `value`. End `2 * op` is the earliest
/// start, and end `2 * op + 1` the negated latest completion, so that both only rise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bound {
    pub end: usize,
    pub value: Time,
}

impl Bound {
    pub fn starts_from(op: usize, time: Time) -> Self {
        Self { end: 2 * op, value: time }
    }

    pub fn ends_by(op: usize, time: Time) -> Self {
        Self { end: 2 * op + 1, value: -time }
    }
}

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

/// A machine's copy of its windows, in the narrowest lanes that hold it.
enum Machine {
    Narrow(Box<Lanes<16>>),
    Medium(Box<Lanes<32>>),
    Wide(Box<Lanes<64>>),
    Tree,
}

impl Machine {
    #[inline]
    fn store(&mut self, side: usize, lane: usize, value: Time) {
        match self {
            Self::Narrow(lanes) => lanes.heads[side][lane] = value as i32,
            Self::Medium(lanes) => lanes.heads[side][lane] = value as i32,
            Self::Wide(lanes) => lanes.heads[side][lane] = value as i32,
            Self::Tree => {}
        }
    }
}

/// Windows, the machine orders decided so far, and a trail of changes to both.
pub struct Engine<'a> {
    pub shop: &'a Instance,
    stop: &'a Stop,
    rules: Rules,
    ends: Vec<End>,
    machines: Vec<Machine>,
    /// By end: the ends that a decided arc pushes.
    pushed: Vec<Vec<u32>>,
    /// By side, machine and lane: the lanes that a decided arc puts later.
    followers: [Vec<Vec<u64>>; 2],
    arcs: Vec<(usize, usize)>,
    trail: Vec<(u32, Time)>,
    /// How much of the trail has been passed along decided arcs.
    followed: usize,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    updates: Vec<Bound>,
    tree: ThetaTree,
    columns: [Vec<Time>; 4],
    next_poll: u64,
    /// Operations filtered so far: a measure of time that does not depend on the clock.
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
        let fits = extreme.unwrap_or(0) + 2 * shop.machine_bound() < Time::from(FAR);
        let mut ends = Vec::with_capacity(2 * shop.num_operations());
        let mut counts = vec![0; shop.num_machines()];
        let mut machines: Vec<Machine> = (0..shop.num_machines())
            .map(|machine| {
                let ops = shop.on_machine(machine);
                let lengths: Vec<Time> = ops.iter().map(|&op| shop.duration(op)).collect();
                match ops.len() {
                    2..=16 if fits => Machine::Narrow(Box::new(Lanes::new(&lengths))),
                    17..=32 if fits => Machine::Medium(Box::new(Lanes::new(&lengths))),
                    33..=64 if fits => Machine::Wide(Box::new(Lanes::new(&lengths))),
                    _ => Machine::Tree,
                }
            })
            .collect();
        for op in 0..shop.num_operations() {
            let (machine, length) = (shop.machine(op), shop.duration(op));
            let values = [windows.earliest[op], -windows.latest[op] - length];
            for (side, next) in [shop.next(op), shop.previous(op)].into_iter().enumerate() {
                let (value, lane) = (values[side], counts[machine]);
                let next = next.map_or(NONE, |next| (2 * next + side) as u32);
                ends.push(End { value, length, next, machine: machine as u32, lane });
                machines[machine].store(side, lane as usize, value);
            }
            counts[machine] += 1;
        }
        let masks: Vec<_> = counts.iter().map(|&count| vec![0; count.min(64) as usize]).collect();
        Some(Self {
            shop,
            stop,
            rules,
            pushed: vec![Vec::new(); ends.len()],
            ends,
            machines,
            followers: [masks.clone(), masks],
            arcs: Vec::new(),
            trail: Vec::new(),
            followed: 0,
            queue: (0..shop.num_machines() as u32).collect(),
            queued: vec![true; shop.num_machines()],
            updates: Vec::new(),
            tree: ThetaTree::default(),
            columns: Default::default(),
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

    /// The operations that decided arcs put after `op`.
    pub fn successors(&self, op: usize) -> impl Iterator<Item = usize> {
        self.pushed[2 * op].iter().map(|&end| end as usize / 2)
    }

    /// The number of decided arcs into `op`.
    pub fn num_predecessors(&self, op: usize) -> usize {
        self.pushed[2 * op + 1].len()
    }

    /// The number of changes made, and not undone.
    pub fn num_changes(&self) -> usize {
        self.trail.len()
    }

    /// The end that a change moved, and its value before.
    pub fn change(&self, index: usize) -> (usize, Time) {
        (self.trail[index].0 as usize, self.trail[index].1)
    }

    /// Marks the present state, which must be a fixpoint.
    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), arcs: self.arcs.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (end, value) in self.trail.drain(mark.trail..).rev() {
            let entry = &mut self.ends[end as usize];
            entry.value = value;
            self.machines[entry.machine as usize].store(
                end as usize % 2,
                entry.lane as usize,
                value,
            );
        }
        self.followed = mark.trail;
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

    fn toggle_follower(&mut self, first: usize, second: usize) {
        let (first, second) = (self.ends[2 * first], self.ends[2 * second]);
        if first.lane.max(second.lane) < 64 {
            let machine = first.machine as usize;
            self.followers[0][machine][first.lane as usize] ^= 1 << second.lane;
            self.followers[1][machine][second.lane as usize] ^= 1 << first.lane;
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
                .max(1e-12);
            self.trail.push((end as u32, old.value));
            self.ends[end].value = value;
            self.machines[old.machine as usize].store(end % 2, old.lane as usize, value);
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

    /// Decides that `first` runs before `second` on their machine. The caller keeps arcs acyclic.
    pub fn impose_arc(&mut self, first: usize, second: usize) -> Outcome {
        if self.successors(first).any(|op| op == second) {
            return Ok(());
        }
        self.arcs.push((first, second));
        self.toggle_follower(first, second);
        self.enqueue(self.ends[2 * first].machine);
        let pairs = [(2 * first, 2 * second), (2 * second + 1, 2 * first + 1)];
        for (from, to) in pairs {
            self.pushed[from].push(to as u32);
        }
        pairs.into_iter().try_for_each(|(from, to)| self.push(from, to))
    }

    #[inline]
    fn push(&mut self, from: usize, to: usize) -> Outcome {
        self.impose(Bound { end: to, value: self.ends[from].value + self.ends[from].length })
    }

    /// Runs all rules to a fixpoint.
    pub fn propagate(&mut self) -> Outcome {
        loop {
            while !self.arcs.is_empty() && self.followed < self.trail.len() {
                let from = self.trail[self.followed].0 as usize;
                self.followed += 1;
                for index in 0..self.pushed[from].len() {
                    self.push(from, self.pushed[from][index] as usize)?;
                }
                self.spend(1)?;
            }
            self.followed = self.trail.len();
            let Some(machine) = self.queue.pop_front() else { return Ok(()) };
            self.queued[machine as usize] = false;
            self.filter(machine as usize)?;
            for index in 0..self.updates.len() {
                self.impose(self.updates[index])?;
            }
        }
    }

    /// Counts effort, and looks at the clock now and then.
    #[inline]
    pub fn spend(&mut self, effort: usize) -> Outcome {
        self.effort += effort as u64;
        if self.effort >= self.next_poll {
            if self.stop.is_due() {
                return Err(Halt::Stopped);
            }
            self.next_poll = self.effort + POLL_EFFORT;
        }
        Ok(())
    }

    /// Fills `updates` with what the rules find on one machine.
    fn filter(&mut self, machine: usize) -> Outcome {
        let ops = self.shop.on_machine(machine);
        self.updates.clear();
        let followers = [&self.followers[0][machine][..], &self.followers[1][machine][..]];
        let (rules, updates) = (self.rules, &mut self.updates);
        let (fits, cost) = match &self.machines[machine] {
            Machine::Narrow(lanes) => (filter_lanes(lanes, ops, followers, rules, updates), 1),
            Machine::Medium(lanes) => (filter_lanes(lanes, ops, followers, rules, updates), 2),
            Machine::Wide(lanes) => (filter_lanes(lanes, ops, followers, rules, updates), 4),
            Machine::Tree => (ops.len() < 2 || self.filter_by_tree(ops), 12),
        };
        if fits { self.spend(cost * ops.len()) } else { Err(Halt::Refuted) }
    }

    fn filter_by_tree(&mut self, ops: &[usize]) -> bool {
        self.columns.iter_mut().for_each(Vec::clear);
        let [forward, backward, lengths, raised] = &mut self.columns;
        forward.extend(ops.iter().map(|&op| self.ends[2 * op].value));
        backward.extend(ops.iter().map(|&op| self.ends[2 * op + 1].value));
        lengths.extend(ops.iter().map(|&op| self.ends[2 * op].length));
        for (side, heads, mirrored) in [(0, &*forward, &*backward), (1, &*backward, &*forward)] {
            raised.clone_from(heads);
            if !self.tree.filter(heads, mirrored, lengths, raised) {
                return false;
            }
            let risen = (0..ops.len()).filter(|&lane| raised[lane] > heads[lane]);
            self.updates
                .extend(risen.map(|lane| Bound { end: 2 * ops[lane] + side, value: raised[lane] }));
        }
        true
    }
}

#[inline]
fn filter_lanes<const L: usize>(
    machine: &Lanes<L>,
    ops: &[usize],
    followers: [&[u64]; 2],
    rules: Rules,
    updates: &mut Vec<Bound>,
) -> bool {
    let mut raised = [[0; L]; 2];
    let changed = match rules {
        Rules::Paper => lanes::filter::<L, false>(machine, followers, &mut raised),
        Rules::Full => lanes::filter::<L, true>(machine, followers, &mut raised),
    };
    let Some(changed) = changed else { return false };
    for (side, mut mask) in changed.into_iter().enumerate() {
        while mask != 0 {
            let lane = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            updates.push(Bound { end: 2 * ops[lane] + side, value: raised[side][lane].into() });
        }
    }
    true
}
