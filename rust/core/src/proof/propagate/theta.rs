//! Edge finding and immediate selections on one machine of any size, in O(n log n).
//!
//! The operations are the leaves of a balanced tree, in order of their heads. A leaf is *white* if
//! it is in the set under test (Θ), and *grey* if it might be added (Λ). All begin white, and turn
//! grey in order of falling deadline. If the white set cannot be done by its deadline, the machine
//! is overloaded. If it cannot with one grey operation more, that one must come after the whole
//! set: its head rises, and it leaves the tree.
//!
//! Invariant: each node sums up the leaves below it, so the root has the white set's earliest
//! completion, and the latest that one grey leaf can make it.
//!
//! Source: the Θ-Λ tree of Vilím, Barták and Čepek (2005). It makes the same updates as the
//! ascendant sets of Carlier and Pinson (1994).

use crate::model::Time;

const NEVER: Time = Time::MIN / 4;

/// The work and earliest completion of the white leaves below a node, and the most that each
/// becomes when one grey leaf joins them.
#[derive(Clone, Copy)]
struct Node {
    work: Time,
    end: Time,
    grey_work: Time,
    grey_end: Time,
}

const EMPTY: Node = Node { work: 0, end: NEVER, grey_work: 0, grey_end: NEVER };

impl Node {
    fn join(left: Self, right: Self) -> Self {
        Self {
            work: left.work + right.work,
            end: right.end.max(left.end + right.work),
            grey_work: (left.grey_work + right.work).max(left.work + right.grey_work),
            grey_end: (left.end + right.grey_work)
                .max(left.grey_end + right.work)
                .max(right.grey_end),
        }
    }
}

/// Scratch space, kept between calls.
#[derive(Default)]
pub struct ThetaTree {
    nodes: Vec<Node>,
    by_head: Vec<usize>,
    order: Vec<usize>,
    leaf: Vec<usize>,
    latest_ends: Vec<(Time, usize, Time)>,
}

impl ThetaTree {
    /// Raises `raised`, a copy of `heads`, for operations that must follow others. `mirrored`
    /// holds the negated deadlines. Returns false if the machine is overloaded.
    pub fn filter(
        &mut self,
        heads: &[Time],
        mirrored: &[Time],
        lengths: &[Time],
        raised: &mut [Time],
    ) -> bool {
        self.select(heads, mirrored, lengths, raised);
        self.plant(heads, lengths);
        let width = self.nodes.len() / 2;
        self.order.sort_unstable_by_key(|&op| mirrored[op]);
        for index in 0..heads.len() {
            let op = self.order[index];
            let deadline = -mirrored[op];
            if self.nodes[1].end > deadline {
                return false;
            }
            while self.nodes[1].grey_end > deadline {
                let leaf = self.responsible_leaf();
                let last = self.by_head[leaf - width];
                raised[last] = raised[last].max(self.nodes[1].end);
                self.set(leaf, EMPTY);
            }
            let leaf = self.leaf[op];
            self.set(leaf, Node { work: 0, end: NEVER, ..self.nodes[leaf] });
        }
        true
    }

    /// Lists the optional operations, which come after the first `sure`, that would each overload
    /// the machine together with sure ones. The sure ones alone must not overload it.
    pub fn exclude(
        &mut self,
        heads: &[Time],
        mirrored: &[Time],
        lengths: &[Time],
        sure: usize,
        excluded: &mut Vec<usize>,
    ) {
        self.order.clear();
        self.order.extend(0..heads.len());
        self.number_leaves(heads);
        let width = self.nodes.len() / 2;
        self.order.sort_unstable_by_key(|&op| -mirrored[op]);
        for index in 0..heads.len() {
            let op = self.order[index];
            let (work, end) = (lengths[op], heads[op] + lengths[op]);
            let grey = Node { grey_work: work, grey_end: end, ..EMPTY };
            self.set(self.leaf[op], if op < sure { Node { work, end, ..grey } } else { grey });
            while self.nodes[1].grey_end > self.nodes[1].end.max(-mirrored[op]) {
                let leaf = self.responsible_leaf();
                excluded.push(self.by_head[leaf - width]);
                self.set(leaf, EMPTY);
            }
        }
    }

    /// An operation follows each other one whose latest start is before its own earliest end.
    fn select(&mut self, heads: &[Time], mirrored: &[Time], lengths: &[Time], raised: &mut [Time]) {
        let latest = |op: usize| -mirrored[op] - lengths[op];
        self.order.clear();
        self.order.extend(0..heads.len());
        self.order.sort_unstable_by_key(|&op| latest(op));
        // For each prefix: the latest of its earliest ends, whose it is, and the runner-up.
        let mut top = (NEVER, usize::MAX, NEVER);
        self.latest_ends.clear();
        self.latest_ends.push(top);
        for &op in &self.order {
            let end = heads[op] + lengths[op];
            top = if end > top.0 { (end, op, top.0) } else { (top.0, top.1, top.2.max(end)) };
            self.latest_ends.push(top);
        }
        for op in 0..heads.len() {
            let count =
                self.order.partition_point(|&other| latest(other) < heads[op] + lengths[op]);
            let (end, owner, runner_up) = self.latest_ends[count];
            raised[op] = raised[op].max(if owner == op { runner_up } else { end });
        }
    }

    /// Makes an empty tree with a leaf for each operation of `order`, by rising head.
    fn number_leaves(&mut self, heads: &[Time]) {
        let width = heads.len().next_power_of_two();
        self.by_head.clone_from(&self.order);
        self.by_head.sort_unstable_by_key(|&op| heads[op]);
        self.nodes.clear();
        self.nodes.resize(2 * width, EMPTY);
        self.leaf.resize(heads.len(), 0);
        for (rank, &op) in self.by_head.iter().enumerate() {
            self.leaf[op] = width + rank;
        }
    }

    fn plant(&mut self, heads: &[Time], lengths: &[Time]) {
        self.number_leaves(heads);
        let width = self.nodes.len() / 2;
        for op in 0..heads.len() {
            let (work, end) = (lengths[op], heads[op] + lengths[op]);
            self.nodes[self.leaf[op]] = Node { work, end, grey_work: work, grey_end: end };
        }
        for node in (1..width).rev() {
            self.nodes[node] = Node::join(self.nodes[2 * node], self.nodes[2 * node + 1]);
        }
    }

    fn set(&mut self, mut node: usize, value: Node) {
        self.nodes[node] = value;
        while node > 1 {
            node /= 2;
            self.nodes[node] = Node::join(self.nodes[2 * node], self.nodes[2 * node + 1]);
        }
    }

    /// The grey leaf that makes the root's `grey_end` exceed its `end`.
    fn responsible_leaf(&self) -> usize {
        let (mut node, mut by_work) = (1, false);
        while node < self.nodes.len() / 2 {
            let (here, left, right) =
                (self.nodes[node], self.nodes[2 * node], self.nodes[2 * node + 1]);
            let go_right = if by_work {
                here.grey_work == left.work + right.grey_work
            } else if here.grey_end == right.grey_end {
                true
            } else {
                by_work = here.grey_end == left.end + right.grey_work;
                by_work
            };
            node = 2 * node + usize::from(go_right);
        }
        node
    }
}
