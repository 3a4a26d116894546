//! Machine orders with their times, which follow as operations move.
//!
//! A change marks the operations whose predecessors differ. Those are timed again in the order of
//! their old starts, and each that moves marks its successors, so the work ends where the change
//! dies out. The order is only a guide: an operation that is marked again is timed again. Every
//! write goes into a journal, from which a change can be taken back.

mod focus;

use super::marks::Marks;
use crate::model::{Cost, Time};
use crate::timeline::{Before, Links, Mode, Plant, Timetable};

/// A change that makes the timing go back this often has closed a cycle, or as good as.
const MAX_RETURNS: usize = 48;
/// The order is sorted again after one return for this many operations, which costs about the same.
const OPERATIONS_PER_RETURN: usize = 8;

const UNTIMED: u32 = u32::MAX;

/// An operation, or beyond those the head of one machine's ring of operations.
#[derive(Clone, Copy)]
pub struct Node {
    pub start: Time,
    pub end: Time,
    pub mode: Mode,
    pub previous: u32,
    pub next: u32,
}

/// Puts `op` into `mode`, directly before the node `before`, which does not move itself.
#[derive(Clone, Copy)]
pub struct Relocation {
    pub op: usize,
    pub mode: Mode,
    pub before: usize,
}

pub struct Sequencing<'a> {
    pub plant: &'a Plant<'a>,
    pub nodes: Vec<Node>,
    /// By machine: its free operations in order, as of the last change that was kept, and the node
    /// that comes after them.
    lines: Vec<Vec<u32>>,
    exits: Vec<u32>,
    /// The operations that are timed, by their starts of some time ago. The first `free` are free.
    order: Vec<u32>,
    free: usize,
    /// By node: its place in `order`, or [`UNTIMED`].
    place: Vec<u32>,
    /// The places whose operations are to be timed.
    marked: Marks,
    returns: usize,
    /// What nodes held before the present change wrote to them.
    journal: Vec<(u32, Node)>,
    /// By operation: a time before which it does not start, so that it can be at its home. Empty
    /// where there are no homes. The second list has what the present change overwrote.
    holds: Vec<Time>,
    old_holds: Vec<(usize, Time)>,
    /// Operations timed or sorted so far.
    pub effort: u64,
}

impl<'a> Sequencing<'a> {
    /// With no orders yet.
    pub fn empty(plant: &'a Plant<'a>) -> Self {
        let machines = plant.stations.len();
        let (nodes, order, journal, holds, old_holds, marked) = Default::default();
        let (lines, exits) = (vec![Vec::new(); machines], vec![0; machines]);
        let place = vec![UNTIMED; plant.num_operations() + machines];
        Self {
            plant,
            nodes,
            lines,
            exits,
            order,
            free: 0,
            place,
            marked,
            returns: 0,
            journal,
            holds,
            old_holds,
            effort: 0,
        }
    }

    /// With every operation free. `timetable` is left-shifted.
    pub fn whole(plant: &'a Plant<'a>, timetable: &Timetable) -> Self {
        let order = timetable.compact_order(plant);
        let mut sequencing = Self::empty(plant);
        sequencing.load(timetable, &order);
        sequencing.focus(&order, order.len());
        sequencing
    }

    pub fn timetable(&self) -> Timetable {
        let nodes = self.nodes[..self.plant.num_operations()].iter();
        let (modes, runs) = nodes.map(|node| (node.mode, (node.start, node.end))).unzip();
        Timetable { modes, runs, crews: Vec::new() }
    }

    #[inline]
    pub fn free(&self) -> &[u32] {
        &self.order[..self.free]
    }

    pub fn timed(&self) -> &[u32] {
        &self.order
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.free == self.plant.num_operations()
    }

    #[inline]
    pub fn is_timed(&self, node: usize) -> bool {
        self.place[node] != UNTIMED
    }

    /// Whether a node is a machine's head, or an operation that is not free.
    #[inline]
    pub fn is_fixed(&self, node: usize) -> bool {
        self.place[node] as usize >= self.free
    }

    /// The first free operation of a machine that starts at `time` or later, or else its exit.
    #[inline]
    pub fn first_from(&self, machine: u32, time: Time) -> usize {
        let line = &self.lines[machine as usize];
        let position = line.partition_point(|&op| self.nodes[op as usize].start < time);
        *line.get(position).unwrap_or(&self.exits[machine as usize]) as usize
    }

    /// What a machine has done last once `node` has ended.
    #[inline]
    pub fn before(&self, node: usize) -> Before {
        self.plant.before(node, self.nodes[node].mode, self.nodes[node].end)
    }

    /// A node's part in some links.
    #[inline]
    pub fn link(&self, links: &Links, node: usize) -> Cost {
        let (count, Node { mode, previous, .. }) = (self.plant.num_operations(), self.nodes[node]);
        let before = Some(previous as usize)
            .filter(|&op| op < count)
            .map(|op| (op, self.nodes[op].mode.class));
        if node < count { links.of(self.plant, before, node, mode, false) } else { 0 }
    }

    #[inline(always)]
    pub fn ready(&self, op: usize) -> Time {
        self.plant.ready(op, |other| self.nodes[other].end)
    }

    /// Lets an operation start no earlier than `time`, as part of the change that is tried next.
    pub fn hold(&mut self, op: usize, time: Time) {
        self.old_holds.push((op, std::mem::replace(&mut self.holds[op], time)));
        self.mark(op);
    }

    /// Makes a change, to be kept or undone. `watch` hears of each operation whose mode or times
    /// change, with what it was and is, and returns whether to go on. Returns false, half way, if it
    /// says no or the orders hold a cycle.
    #[inline]
    pub fn try_change(
        &mut self,
        change: &[Relocation],
        mut watch: impl FnMut(usize, &Node, &Node) -> bool,
    ) -> bool {
        for &Relocation { op, .. } in change {
            let Node { previous, next, .. } = self.nodes[op];
            self.write(previous as usize).next = next;
            self.write(next as usize).previous = previous;
            self.mark(next as usize);
        }
        for &relocation in change {
            let old = self.nodes[relocation.op];
            self.insert(relocation);
            self.mark(relocation.before);
            watch(relocation.op, &old, &self.nodes[relocation.op]);
        }
        // Their old places are no guide for the operations that moved, so they are timed at once.
        change.iter().for_each(|moved| _ = self.retime(moved.op, &mut watch));
        let (allowed, horizon) =
            (self.returns + MAX_RETURNS + change.len(), self.plant.problem.horizon());
        let mut last = 0;
        while let Some(place) = self.marked.pop_first() {
            self.returns += usize::from(place < last);
            last = place + 1;
            let op = self.order[place] as usize;
            let is_promising = self.retime(op, &mut watch);
            if !is_promising || self.returns > allowed || self.nodes[op].end > horizon {
                self.marked.clear();
                return false;
            }
        }
        true
    }

    pub fn undo(&mut self) {
        while let Some((node, old)) = self.journal.pop() {
            self.nodes[node as usize] = old;
        }
        while let Some((op, old)) = self.old_holds.pop() {
            self.holds[op] = old;
        }
    }

    pub fn keep(&mut self, change: &[Relocation]) {
        for moved in change {
            let old = self.journal.iter().find(|entry| entry.0 as usize == moved.op);
            let machine = old.expect("linking wrote to it").1.mode.machine;
            self.lines[machine as usize].retain(|&op| op as usize != moved.op);
        }
        for &Relocation { op, mode, before } in change {
            let line = &mut self.lines[mode.machine as usize];
            let position = line.iter().position(|&other| other as usize == before);
            line.insert(position.unwrap_or(line.len()), op as u32);
            self.effort += line.len() as u64 / 16;
        }
        self.journal.clear();
        self.old_holds.clear();
        if self.returns * OPERATIONS_PER_RETURN > self.free {
            self.sort();
        }
    }

    fn sort(&mut self) {
        let (nodes, steps) = (&self.nodes, &self.plant.steps);
        let key = |op: usize| (nodes[op].start, nodes[op].end, steps[op].rank);
        self.order[..self.free].sort_by_key(|&op| key(op as usize));
        self.order[..self.free]
            .iter()
            .zip(0..)
            .for_each(|(&op, place)| self.place[op as usize] = place);
        self.returns = 0;
        self.effort += self.free as u64;
    }

    #[inline]
    fn write(&mut self, node: usize) -> &mut Node {
        self.journal.push((node as u32, self.nodes[node]));
        &mut self.nodes[node]
    }

    #[inline]
    fn insert(&mut self, Relocation { op, mode, before }: Relocation) {
        let previous = std::mem::replace(&mut self.write(before).previous, op as u32);
        self.write(previous as usize).next = op as u32;
        let node = self.write(op);
        (node.mode, node.previous, node.next) = (mode, previous, before as u32);
    }

    #[inline]
    fn mark(&mut self, node: usize) {
        if self.is_timed(node) {
            self.marked.insert(self.place[node] as usize);
        }
    }

    #[inline(always)]
    fn retime(&mut self, op: usize, watch: &mut impl FnMut(usize, &Node, &Node) -> bool) -> bool {
        self.effort += 1;
        let (plant, old) = (self.plant, self.nodes[op]);
        let ready = self.ready(op).max(self.holds.get(op).copied().unwrap_or(0));
        let run = plant.place(op, old.mode, ready, self.before(old.previous as usize));
        if run == (old.start, old.end) {
            return true;
        }
        self.mark(old.next as usize);
        if plant.steps[op].closes_job {
            plant.successors(op).for_each(|next| self.mark(next));
        } else {
            self.mark(op + 1);
        }
        let node = self.write(op);
        (node.start, node.end) = run;
        watch(op, &old, node)
    }
}
