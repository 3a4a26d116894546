//! Machine orders with their heads and tails, kept up to date as operations move.
//!
//! Heads and tails are longest paths, which take one pass each in a topological order. A move
//! disturbs that order only between its two places. So it is mended there, heads are timed from the
//! first place on, and tails from the second back.
//!
//! Invariant: the graph has no cycle, `order` is a topological order of it, and `reach` is exact.
//!
//! Source: the test against cycles sharpens those of Balas and Vazacopoulos (1998).

use rand::Rng;

use super::network::{Arrangement, BACKWARD, Choice, FORWARD, Network, Node};
use crate::Random;
use crate::model::Time;

/// Takes `op` off its place and puts it just beyond `past`, which lies later on `side`.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub op: usize,
    pub past: usize,
    pub side: usize,
}

/// Puts `op` on the machine of `choice`, behind the first `position` operations there.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    pub op: usize,
    pub choice: Choice,
    pub position: usize,
}

pub struct Sequence<'a> {
    pub network: &'a Network,
    pub nodes: Vec<Node>,
    /// By side: the longest path from that side's start of time to the end of each node.
    pub reach: [Vec<Time>; 2],
    pub makespan: Time,
    /// By operation.
    pub machines: Vec<u32>,
    /// By machine: its operations in order. Only a flexible shop needs them.
    lines: Vec<Vec<u32>>,
    /// A topological order, and each node's place in it.
    order: Vec<u32>,
    place: Vec<u32>,
    dragged: Vec<bool>,
    held: Vec<u32>,
}

impl<'a> Sequence<'a> {
    pub fn new(network: &'a Network, Arrangement { order, machines }: &Arrangement) -> Self {
        let mut nodes = network.nodes.clone();
        let count = nodes.len() - 1;
        let mut lines = vec![Vec::new(); network.num_machines];
        for &op in order {
            let machine = machines[op as usize];
            let line = &mut lines[machine as usize];
            let before = line.last().copied().unwrap_or(count as u32);
            line.push(op);
            nodes[before as usize].machine[BACKWARD] = op;
            nodes[op as usize].machine[FORWARD] = before;
            nodes[op as usize].length = network.choice_on(op as usize, machine).length;
        }
        let order: Vec<_> = order.iter().flat_map(|&op| network.with_junctions(op)).collect();
        let mut place = vec![0; count + 1];
        order.iter().zip(0..).for_each(|(&node, index)| place[node as usize] = index);
        let mut sequence = Self {
            network,
            nodes,
            reach: [vec![0; count + 1], vec![0; count + 1]],
            makespan: 0,
            machines: machines.clone(),
            lines: if network.is_flexible() { lines } else { Vec::new() },
            order,
            place,
            dragged: vec![false; count + 1],
            held: Vec::new(),
        };
        sequence.update(0, count - 1);
        sequence
    }

    /// Overwrites an arrangement of the same shop with this one.
    pub fn save(&self, Arrangement { order, machines }: &mut Arrangement) {
        order.clone_from(&self.order);
        if order.len() > machines.len() {
            order.retain(|&node| self.is_operation(node as usize));
        }
        if self.network.is_flexible() {
            machines.clone_from(&self.machines);
        }
    }

    #[inline]
    pub fn is_operation(&self, node: usize) -> bool {
        node < self.machines.len()
    }

    #[inline]
    pub fn line(&self, machine: u32) -> &[u32] {
        &self.lines[machine as usize]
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
        self.makespan = self.network.sinks.iter().map(|&op| ends[op as usize]).max().unwrap_or(0);
    }

    fn agrees_with_a_whole_update(&mut self) -> bool {
        let followed = self.reach.clone();
        self.update(0, self.order.len() - 1);
        followed == self.reach
    }

    /// Whether a path may lead from one node to another that is later on `side`. It would show in
    /// the order, the heads and the tails alike.
    #[inline]
    fn may_lead(&self, from: usize, to: usize, side: usize) -> bool {
        let (near, far) = (&self.reach[side], &self.reach[1 - side]);
        from != self.none()
            && (from == to
                || ((self.place[from] < self.place[to]) == (side == FORWARD)
                    && far[from] - self.nodes[from].length >= far[to]
                    && near[from] <= near[to] - self.nodes[to].length))
    }

    /// Whether a move is sure to leave no cycle: no path leads from the job's next node to `past`.
    #[inline]
    pub fn allows(&self, Move { op, past, side }: Move) -> bool {
        !self.may_lead(self.nodes[op].job[1 - side] as usize, past, side)
    }

    /// What a transferred operation would follow on each side.
    #[inline]
    fn neighbours(&self, Transfer { choice, position, .. }: Transfer) -> [usize; 2] {
        let line = self.line(choice.machine);
        [position.wrapping_sub(1), position]
            .map(|at| line.get(at).map_or(self.none(), |&op| op as _))
    }

    /// Whether a transfer is sure to leave no cycle.
    #[inline]
    pub fn allows_transfer(&self, transfer: Transfer) -> bool {
        (self.neighbours(transfer).into_iter().enumerate()).all(|(side, past)| {
            past == self.none() || self.allows(Move { op: transfer.op, past, side })
        })
    }

    /// Makes a move that [`Self::allows`].
    pub fn apply(&mut self, change @ Move { op, past, side }: Move) {
        if !self.lines.is_empty() {
            let (from, to) = (self.position(op), self.position(past));
            let line = &mut self.lines[self.machines[op] as usize];
            if from < to { line[from..=to].rotate_left(1) } else { line[to..=from].rotate_right(1) }
        }
        let mut neighbours = [past; 2];
        neighbours[1 - side] = self.nodes[past].machine[1 - side] as usize;
        self.relink(op, neighbours);
        self.drag(change);
    }

    /// Makes a transfer that [`Self::allows_transfer`].
    pub fn transfer(&mut self, transfer @ Transfer { op, choice, position }: Transfer) {
        let (neighbours, from) = (self.neighbours(transfer), self.position(op));
        self.lines[self.machines[op] as usize].remove(from);
        self.lines[choice.machine as usize].insert(position, op as u32);
        (self.machines[op], self.nodes[op].length) = (choice.machine, choice.length);
        self.relink(op, neighbours);
        let is_out_of_order = |&(side, past): &(usize, usize)| {
            past != self.none() && (self.place[op] < self.place[past]) == (side == FORWARD)
        };
        let (side, past) =
            neighbours.into_iter().enumerate().find(is_out_of_order).unwrap_or((FORWARD, op));
        self.drag(Move { op, past, side });
    }

    /// How many operations come before `op` on its machine.
    #[inline]
    fn position(&self, op: usize) -> usize {
        let is_earlier = |&other: &u32| self.place[other as usize] < self.place[op];
        self.line(self.machines[op]).partition_point(is_earlier)
    }

    /// Closes the gap that `op` leaves, and gives it new neighbours.
    #[inline]
    fn relink(&mut self, op: usize, neighbours: [usize; 2]) {
        let links = self.nodes[op].machine;
        for side in [FORWARD, BACKWARD] {
            self.nodes[links[side] as usize].machine[1 - side] = links[1 - side];
        }
        for side in [FORWARD, BACKWARD] {
            self.nodes[neighbours[side]].machine[1 - side] = op as u32;
            self.nodes[op].machine[side] = neighbours[side] as u32;
        }
    }

    /// Mends the order and the times once `op` stands beyond `past`. Between their two places,
    /// whatever depends on `op` goes with it, and the rest closes up.
    #[inline]
    fn drag(&mut self, Move { op, past, side }: Move) {
        let (from, to) = (self.place[op] as usize, self.place[past] as usize);
        let at = |step: usize| if side == FORWARD { from + step } else { from - step };
        let mut filled = 0;
        self.held.clear();
        for step in 0..=from.abs_diff(to) {
            let other = self.order[at(step)];
            let node = &self.nodes[other as usize];
            if step == 0
                || self.dragged[node.job[side] as usize]
                || self.dragged[node.machine[side] as usize]
            {
                self.dragged[other as usize] = true;
                self.held.push(other);
            } else {
                self.order[at(filled)] = other;
                self.place[other as usize] = at(filled) as u32;
                filled += 1;
            }
        }
        debug_assert!(past == op || !self.dragged[past]);
        for (step, &other) in (filled..).zip(&self.held) {
            self.dragged[other as usize] = false;
            self.order[at(step)] = other;
            self.place[other as usize] = at(step) as u32;
        }
        self.update(from.min(to), from.max(to));
        debug_assert!(self.agrees_with_a_whole_update());
    }

    /// Fills `path` with a longest path, last operation first, choosing at random where two tie.
    pub fn critical_path(&self, path: &mut Vec<usize>, random: &mut Random) {
        let ends = &self.reach[FORWARD];
        let (mut op, mut ties) = (0, 0);
        for &last in self.network.sinks.iter().filter(|&&last| ends[last as usize] == self.makespan)
        {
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
