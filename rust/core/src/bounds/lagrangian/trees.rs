//! The jobs, gathered into the trees that are routed as one.
//!
//! A route can follow precedences as long as at most one job waits for each. So a job keeps its link
//! to the weightiest of its followers, and the others wait for it only as if it were alone.
//!
//! Invariant: no operation is in two trees.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::bounds::capacity::Alone;
use crate::model::{Charge, Time};
use crate::timeline::{Mode, NEVER, Score};

/// A link that would make a tree larger than this is left out, so that one route stays brief.
const MAX_JOINED_OPERATIONS: usize = 256;

/// An operation in its tree.
pub struct Node {
    pub op: usize,
    /// The later node that waits for it, by its place in the tree.
    pub next: Option<usize>,
    /// Its earliest start and end, with the machines to itself.
    pub soonest: (Time, Time),
    pub lag: Time,
    /// That of its job, if it is the job's last.
    pub charge: Option<Charge>,
    ways: Range<usize>,
}

impl Node {
    /// What it is charged for an `end`. One that is rounded down counts as no sooner than it can be.
    #[inline]
    pub fn charge_at(&self, end: Time) -> f64 {
        self.charge.map_or(0.0, |charge| charge.approximately(end.max(self.soonest.1) + self.lag))
    }
}

/// A pool that can run an operation, and its shortest duration there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    pub pool: usize,
    pub length: Time,
}

pub struct Trees {
    nodes: Vec<Node>,
    ways: Vec<Way>,
    /// By tree: its nodes, each after those that it waits for.
    pub spans: Vec<Range<usize>>,
    /// About the most times that one route goes through the periods of a pool.
    pub breadth: usize,
}

impl Trees {
    /// Leaves out those that cost nothing however late they are, since they can wait for free time.
    pub fn new(score: &Score, alone: &Alone, pool_of: &[usize]) -> Self {
        let (plant, heirs) = (score.plant, heirs(score));
        let mut roots: Vec<_> = (0..plant.num_jobs()).collect();
        for &job in plant.problem.job_order().iter().rev() {
            roots[job] = heirs[job].map_or(job, |heir| roots[heir]);
        }
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &op in &plant.ranked {
            members.entry(roots[plant.steps[op].job as usize]).or_default().push(op);
        }
        let is_pressed = |&op: &usize| {
            let step = &plant.steps[op];
            score.charges[step.job as usize].weight > 0 || step.start_by.min(step.end_by) < NEVER
        };
        let way = |mode: &Mode| Way { pool: pool_of[mode.machine as usize], length: mode.duration };
        let mut trees = Self { nodes: Vec::new(), ways: Vec::new(), spans: Vec::new(), breadth: 1 };
        let (mut places, mut scratch) = (vec![0; plant.num_operations()], Vec::new());
        for ops in members.into_values().filter(|ops| ops.iter().any(is_pressed)) {
            ops.iter().enumerate().for_each(|(place, &op)| places[op] = place);
            trees.spans.push(trees.nodes.len()..trees.nodes.len() + ops.len());
            for op in ops {
                let (job, closes) = (plant.steps[op].job as usize, plant.steps[op].closes_job);
                let next = if closes {
                    heirs[job].map(|heir| plant.of_job(heir).start)
                } else {
                    Some(op + 1)
                };
                scratch.extend(plant.modes_of(op).iter().map(way));
                let ways = trees.add_ways(&mut scratch);
                trees.nodes.push(Node {
                    op,
                    next: next.map(|next| places[next]),
                    soonest: (alone.starts[op], alone.ends[op]),
                    lag: plant.steps[op].lag,
                    charge: closes.then_some(score.charges[job]),
                    ways,
                });
            }
        }
        trees.breadth =
            (0..trees.spans.len()).map(|tree| trees.breadth_of(tree)).fold(1, usize::max);
        trees
    }

    /// Takes the shortest of `ways` for each pool, and leaves it empty.
    fn add_ways(&mut self, ways: &mut Vec<Way>) -> Range<usize> {
        let first = self.ways.len();
        ways.sort_unstable();
        ways.dedup_by_key(|way| way.pool);
        self.ways.append(ways);
        first..self.ways.len()
    }

    pub fn all_nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn nodes(&self, tree: usize) -> &[Node] {
        &self.nodes[self.spans[tree].clone()]
    }

    /// In the order of their pools.
    pub fn ways(&self, node: &Node) -> &[Way] {
        &self.ways[node.ways.clone()]
    }

    /// Each way of a node is passed on to the ways of the next, at about a quarter of its own effort.
    fn breadth_of(&self, tree: usize) -> usize {
        let nodes = self.nodes(tree);
        let onward = |node: &Node| node.next.map_or(0, |next| nodes[next].ways.len() / 4);
        nodes.iter().map(|node| node.ways.len() * (1 + onward(node))).sum()
    }
}

/// By job: the follower that it stays linked to.
fn heirs(score: &Score) -> Vec<Option<usize>> {
    let (plant, problem) = (score.plant, score.plant.problem);
    let mut heirs = vec![None; plant.num_jobs()];
    let mut sizes: Vec<_> = (0..plant.num_jobs()).map(|job| plant.of_job(job).len()).collect();
    for &job in problem.job_order() {
        let Some(last) = plant.of_job(job).last() else { continue };
        let followers = plant.successors(last).map(|op| plant.steps[op].job as usize);
        let has_room = |&other: &usize| sizes[job] + sizes[other] <= MAX_JOINED_OPERATIONS;
        heirs[job] = followers.filter(has_room).max_by_key(|&other| score.charges[other].weight);
        heirs[job].inspect(|&heir| sizes[heir] += sizes[job]);
    }
    heirs
}
