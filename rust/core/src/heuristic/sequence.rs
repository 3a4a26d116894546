//! Machine orders with their heads and tails, kept up to date as operations move.

use rand::Rng;

use crate::Random;
use crate::model::{Instance, Schedule, Time};

/// Forward time. On this side `reach` is an operation's earliest end.
pub const FORWARD: usize = 0;
/// Mirrored time. On this side `reach` is an operation's duration plus its tail.
pub const BACKWARD: usize = 1;

/// Takes `op` off its place and puts it just beyond `past`, which lies later on `side`.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub op: usize,
    pub past: usize,
    pub side: usize,
}

/// An operation. Its links point to what comes earlier on each side, or to a last, empty node.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub job: [u32; 2],
    pub machine: [u32; 2],
    pub length: Time,
}

pub struct Sequence {
    pub nodes: Vec<Node>,
    /// By side: the longest path from that side's start of time to the end of each operation.
    pub reach: [Vec<Time>; 2],
    pub makespan: Time,
    /// A topological order, and each operation's place in it.
    pub order: Vec<u32>,
    place: Vec<u32>,
    last_ops: Vec<u32>,
    dragged: Vec<bool>,
    held: Vec<u32>,
}

impl Sequence {
    /// `order` lists every operation once, each after its job predecessor.
    pub fn new(shop: &Instance, order: &[u32]) -> Self {
        let count = shop.num_operations();
        let none = count as u32;
        let link = |op: Option<usize>| op.map_or(none, |op| op as u32);
        let mut nodes = vec![Node { job: [none; 2], machine: [none; 2], length: 0 }; count + 1];
        let mut place = vec![0; count + 1];
        let mut last = vec![none; shop.num_machines()];
        for (index, &op) in order.iter().enumerate() {
            let before = std::mem::replace(&mut last[shop.machine(op as usize)], op);
            nodes[before as usize].machine[BACKWARD] = op;
            let op = op as usize;
            let job = [link(shop.previous(op)), link(shop.next(op))];
            nodes[op] = Node { job, machine: [before, none], length: shop.duration(op) };
            place[op] = index as u32;
        }
        let last_ops = (0..shop.num_jobs()).filter_map(|job| shop.of_job(job).last());
        let mut sequence = Self {
            nodes,
            reach: [vec![0; count + 1], vec![0; count + 1]],
            makespan: 0,
            order: order.to_vec(),
            place,
            last_ops: last_ops.map(|op| op as u32).collect(),
            dragged: vec![false; count + 1],
            held: Vec::new(),
        };
        sequence.update(0, count - 1);
        sequence
    }

    pub fn from_schedule(shop: &Instance, schedule: &Schedule) -> Self {
        let order: Vec<u32> = schedule.order(shop).into_iter().map(|op| op as u32).collect();
        Self::new(shop, &order)
    }

    /// The number of the empty node.
    #[inline]
    pub fn none(&self) -> usize {
        self.order.len()
    }

    /// Recomputes the heads from place `first` on, and the tails from place `last` back.
    fn update(&mut self, first: usize, last: usize) {
        let nodes = &self.nodes[..];
        let [ends, tails] = &mut self.reach;
        let (ends, tails) = (&mut ends[..nodes.len()], &mut tails[..nodes.len()]);
        let relax = |reach: &mut [Time], op: u32, side: usize| {
            let node = &nodes[op as usize];
            let before = reach[node.job[side] as usize].max(reach[node.machine[side] as usize]);
            reach[op as usize] = before + node.length;
        };
        self.order[first..].iter().for_each(|&op| relax(ends, op, FORWARD));
        self.order[..=last].iter().rev().for_each(|&op| relax(tails, op, BACKWARD));
        self.makespan = self.last_ops.iter().map(|&op| ends[op as usize]).max().unwrap_or(0);
    }

    /// Whether a move is sure to leave no cycle: no path leads from the job's next operation to
    /// `past`. Such a path would show in the order, the heads and the tails alike.
    #[inline]
    pub fn allows(&self, Move { op, past, side }: Move) -> bool {
        let next = self.nodes[op].job[1 - side] as usize;
        let (near, far) = (&self.reach[side], &self.reach[1 - side]);
        let later = (self.place[next] > self.place[past]) == (side == FORWARD);
        next == self.none()
            || (next != past
                && (later
                    || far[next] - self.nodes[next].length < far[past]
                    || near[next] > near[past] - self.nodes[past].length))
    }

    /// Makes a move that [`Self::allows`].
    pub fn apply(&mut self, Move { op, past, side }: Move) {
        let (earlier, later) = (side, 1 - side);
        let links = self.nodes[op].machine;
        self.nodes[links[earlier] as usize].machine[later] = links[later];
        self.nodes[links[later] as usize].machine[earlier] = links[earlier];
        let beyond = std::mem::replace(&mut self.nodes[past].machine[later], op as u32);
        self.nodes[beyond as usize].machine[earlier] = op as u32;
        self.nodes[op].machine[earlier] = past as u32;
        self.nodes[op].machine[later] = beyond;

        // Between the two places, whatever depends on `op` goes with it, and the rest closes up.
        let (from, to) = (self.place[op] as usize, self.place[past] as usize);
        let at = |step: usize| if side == FORWARD { from + step } else { from - step };
        let mut filled = 0;
        self.held.clear();
        for step in 0..=from.abs_diff(to) {
            let other = self.order[at(step)];
            let node = &self.nodes[other as usize];
            if step == 0
                || self.dragged[node.job[earlier] as usize]
                || self.dragged[node.machine[earlier] as usize]
            {
                self.dragged[other as usize] = true;
                self.held.push(other);
            } else {
                self.order[at(filled)] = other;
                self.place[other as usize] = at(filled) as u32;
                filled += 1;
            }
        }
        debug_assert!(!self.dragged[past]);
        for (step, &other) in (filled..).zip(&self.held) {
            self.dragged[other as usize] = false;
            self.order[at(step)] = other;
            self.place[other as usize] = at(step) as u32;
        }
        self.update(from.min(to), from.max(to));
    }

    /// Fills `path` with a longest path, last operation first, choosing at random where two tie.
    pub fn critical_path(&self, path: &mut Vec<usize>, random: &mut Random) {
        let ends = &self.reach[FORWARD];
        let (mut op, mut ties) = (0, 0);
        for &last in self.last_ops.iter().filter(|&&last| ends[last as usize] == self.makespan) {
            ties += 1;
            if ties == 1 || random.random_range(0..ties) == 0 {
                op = last as usize;
            }
        }
        path.clear();
        let mut coins: u64 = random.random();
        loop {
            path.push(op);
            let node = &self.nodes[op];
            if ends[op] == node.length {
                return;
            }
            let (job, machine) = (node.job[FORWARD] as usize, node.machine[FORWARD] as usize);
            coins = coins.rotate_left(1);
            op = if ends[job] + (coins & 1) as Time > ends[machine] { job } else { machine };
        }
    }
}
