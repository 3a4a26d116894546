//! A shop as tabu search sees it: a graph in which each node has at most two arcs in and two out.
//!
//! An operation has one arc each way for its job, and one for its machine. Whatever else it waits
//! for comes through *junctions*, which are nodes on no machine: a release or a lag is a junction
//! that takes time, and many arcs are gathered or spread by a chain of junctions that take none.
//! So longest paths cost the same in an assembly as in a classic shop.

use crate::Random;
use crate::board::{Board, Costed};
use crate::model::{Schedule, Time};

/// Forward time. On this side a node's reach is its earliest end.
pub const FORWARD: usize = 0;
/// Mirrored time. On this side a node's reach is its length plus its tail.
pub const BACKWARD: usize = 1;

/// A shop in which the best schedule is the one with the shortest longest path.
pub trait Sequenced: Costed + Sized {
    fn network(&self) -> Network;

    /// A fair schedule that differs from call to call.
    fn dispatch_at_random(&self, random: &mut Random) -> Schedule;

    fn arrangement(&self, schedule: &Schedule) -> Arrangement;

    fn schedule(&self, arrangement: &Arrangement) -> Schedule;

    /// `start` after a cooling of [soft paths](super::soft_paths), if this kind of shop has them.
    fn annealed(
        _board: &Board<Self>,
        _start: &Schedule,
        _rounds: u64,
        _random: &mut Random,
    ) -> Option<Schedule> {
        None
    }
}

/// A machine for each operation, and an order of all the operations that the machines follow.
#[derive(Clone)]
pub struct Arrangement {
    /// Each operation comes after all that it waits for.
    pub order: Vec<u32>,
    pub machines: Vec<u32>,
}

/// Its links point to what comes earlier on each side, or to a last, empty node. A junction uses
/// both kinds of link for any arc.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub job: [u32; 2],
    pub machine: [u32; 2],
    pub length: Time,
}

/// A machine that can run an operation, and how long it takes.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub machine: u32,
    pub length: Time,
}

/// What [`Network::new`] is told of an operation.
pub struct Outline<C, P> {
    pub choices: C,
    /// The operations that it waits for.
    pub predecessors: P,
    pub release: Time,
    pub lag: Time,
}

pub struct Network {
    /// The operations, with no length and on no machine; then the junctions; then the empty node.
    pub nodes: Vec<Node>,
    /// The nodes that nothing waits for.
    pub sinks: Vec<u32>,
    pub num_machines: usize,
    /// The sets of machines that cannot be told apart.
    pub twins: Vec<Vec<u32>>,
    choices: Vec<Choice>,
    /// By operation, and once more at the end: where its choices begin.
    first_choice: Vec<u32>,
    /// By operation: where the junctions before it begin, where those after it do, and their end.
    junctions: Vec<[u32; 3]>,
}

const UNLINKED: u32 = u32::MAX;

impl Network {
    pub fn new<C: Iterator<Item = Choice>, P: Iterator<Item = usize>>(
        operations: usize,
        num_machines: usize,
        outline: impl Fn(usize) -> Outline<C, P>,
    ) -> Self {
        let mut followers = vec![0; operations];
        (0..operations).flat_map(|op| outline(op).predecessors).for_each(|op| followers[op] += 1);
        let mut graph = Graph(Vec::new());
        (0..operations).for_each(|_| _ = graph.add(0));
        let (mut choices, mut first_choice, mut junctions) = (Vec::new(), vec![0], Vec::new());
        // The nodes at which the arcs between operations will end, and begin.
        let (mut entries, mut exits, mut next_exit) = (Vec::new(), Vec::new(), Vec::new());
        for op in 0..operations {
            let Outline { choices: own, predecessors, release, lag } = outline(op);
            choices.extend(own);
            first_choice.push(choices.len() as u32);
            let first = graph.0.len() as u32;
            let mut entry = (release > 0).then(|| graph.add(release));
            let leaders: Vec<_> = predecessors.collect();
            for (index, &leader) in leaders.iter().enumerate() {
                if entry.is_some() || index + 1 < leaders.len() {
                    entry = Some(graph.add_after(entry, 0));
                }
                entries.push((leader, entry.unwrap_or(op as u32)));
            }
            entry.inspect(|&entry| graph.link(entry, op as u32));
            let middle = graph.0.len() as u32;
            let mut exit = if lag > 0 { graph.add_after(Some(op as u32), lag) } else { op as u32 };
            next_exit.push(exits.len());
            for left in (0..followers[op]).rev() {
                if left > 0 {
                    exit = graph.add_after(Some(exit), 0);
                }
                exits.push(exit);
            }
            junctions.push([first, middle, graph.0.len() as u32]);
        }
        for (leader, entry) in entries {
            graph.link(exits[next_exit[leader]], entry);
            next_exit[leader] += 1;
        }
        let is_sink = |&node: &u32| graph.0[node as usize].job[BACKWARD] == UNLINKED;
        let sinks = (0..graph.0.len() as u32).filter(is_sink).collect();
        let (nodes, twins) = (graph.close(), Vec::new());
        Self { nodes, sinks, num_machines, twins, choices, first_choice, junctions }
    }

    #[inline]
    pub fn num_operations(&self) -> usize {
        self.junctions.len()
    }

    /// Whether any operation has a choice of machines.
    #[inline]
    pub fn is_flexible(&self) -> bool {
        self.choices.len() > self.num_operations()
    }

    /// The number of nodes that could be timed in the time of one move.
    pub fn effort_of_move(&self) -> u64 {
        /// What any move costs, and what transfers add for the root of the number of alternatives.
        const FIXED: f64 = 100.0;
        const TRANSFERS: f64 = 20.0;
        let alternatives = (self.choices.len() - self.num_operations()) as f64;
        (self.nodes.len() as f64 + FIXED + TRANSFERS * alternatives.sqrt()) as u64
    }

    #[inline]
    pub fn choices(&self, op: usize) -> &[Choice] {
        &self.choices[self.first_choice[op] as usize..self.first_choice[op + 1] as usize]
    }

    #[inline]
    pub fn choice_on(&self, op: usize, machine: u32) -> Choice {
        *self.choices(op).iter().find(|choice| choice.machine == machine).expect("it can run there")
    }

    /// An operation between its junctions, in the order of their arcs.
    pub fn with_junctions(&self, op: u32) -> impl Iterator<Item = u32> {
        let [first, middle, end] = self.junctions[op as usize];
        (first..middle).chain([op]).chain(middle..end)
    }
}

/// The nodes, while arcs are being added.
struct Graph(Vec<Node>);

impl Graph {
    fn add(&mut self, length: Time) -> u32 {
        self.0.push(Node { job: [UNLINKED; 2], machine: [UNLINKED; 2], length });
        self.0.len() as u32 - 1
    }

    fn add_after(&mut self, previous: Option<u32>, length: Time) -> u32 {
        let node = self.add(length);
        previous.inspect(|&previous| self.link(previous, node));
        node
    }

    fn link(&mut self, from: u32, to: u32) {
        for (node, side, other) in [(to, FORWARD, from), (from, BACKWARD, to)] {
            let Node { job, machine, .. } = &mut self.0[node as usize];
            *if job[side] == UNLINKED { &mut job[side] } else { &mut machine[side] } = other;
        }
    }

    /// Adds the empty node, and points the unused links at it.
    fn close(mut self) -> Vec<Node> {
        let none = self.add(0);
        for node in &mut self.0 {
            node.job.iter_mut().chain(&mut node.machine).for_each(|link| *link = none.min(*link));
        }
        self.0
    }
}
