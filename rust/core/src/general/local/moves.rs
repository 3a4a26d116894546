//! Proposing changes: one operation to another place or machine, two operations exchanged, or a
//! whole job taken out and put back earlier or later.
//!
//! Most go to operations on a critical path of a job that costs something. The test against cycles
//! is that of Dauzère-Pérès and Paulli (1997).

use rand::Rng;

use super::sequencing::{Relocation, Sequencing};
use crate::Random;
use crate::general::plant::Mode;
use crate::general::tune;
use crate::model::Time;

/// The most operations of a critical path that are traced, back from its end.
const MAX_PATH: usize = 256;

pub struct Proposer {
    pub change: Vec<Relocation>,
    path: Vec<usize>,
    /// The shop's scale of time.
    tick: f64,
    shares: [f64; 5],
}

impl Proposer {
    pub fn new(tick: f64, is_sum: bool) -> Self {
        let shares = [
            tune("CRIT", if is_sum { 0.5 } else { 0.8 }),
            tune("JOB", if is_sum { 0.15 } else { 0.02 }),
            tune("XCH", 0.15),
            tune("MACH", 0.5),
            tune("FAR", 0.4),
        ];
        Self { change: Vec::new(), path: Vec::new(), tick, shares }
    }

    /// Traces what holds up `op`: at each step, the predecessor that lets it start the latest.
    pub fn trace(&mut self, state: &Sequencing, mut op: usize, random: &mut Random) -> u64 {
        let plant = state.plant;
        self.path.clear();
        while !state.is_head(op) && self.path.len() < MAX_PATH {
            self.path.push(op);
            let node = &state.nodes[op];
            let previous = node.previous as usize;
            let by_machine = plant.machine_ready(op, node.mode, state.before(previous));
            let done = |other: usize| state.nodes[other].end + plant.steps[other].lag;
            let in_job = plant.predecessors(op).max_by_key(|&other| done(other));
            op = match in_job {
                Some(other) if done(other) + random.random_range(0..2) > by_machine => other,
                _ if by_machine >= plant.steps[op].earliest => previous,
                _ => break,
            };
        }
        self.path.len() as u64
    }

    /// Fills `change`; false if the draw led to nothing that can be done.
    pub fn propose(&mut self, state: &Sequencing, random: &mut Random) -> bool {
        self.change.clear();
        let op = if !self.path.is_empty() && random.random_bool(self.shares[0]) {
            self.path[random.random_range(0..self.path.len())]
        } else {
            random.random_range(0..state.plant.num_operations())
        };
        let (own, modes) = (state.nodes[op].mode, state.plant.modes_of(op));
        let kind: f64 = random.random();
        if kind < self.shares[1] {
            return self.shift_job(state, op, random);
        }
        let mut mode = own;
        if modes.len() > 1 && random.random_bool(self.shares[3]) {
            // The quicker of two draws, since slow machines are seldom the answer.
            let mut draw = || modes[random.random_range(0..modes.len())];
            mode = match (draw(), draw()) {
                (first, second)
                    if first == own || (second != own && second.duration < first.duration) =>
                {
                    second
                }
                (first, _) => first,
            };
        }
        let before = if mode == own {
            self.nearby(state, op, random)
        } else {
            self.elsewhere(state, op, mode, random)
        };
        if kind < self.shares[1] + self.shares[2] {
            return self.exchange(state, op, mode, before);
        }
        self.change.push(Relocation { op, mode, before });
        let previous = state.nodes[before].previous as usize;
        before != op && previous != op && may_lie_between(state, op, previous, before)
    }

    /// A node a few places earlier or later on the operation's own machine.
    fn nearby(&self, state: &Sequencing, op: usize, random: &mut Random) -> usize {
        let is_earlier = random.random();
        let mut node = op;
        loop {
            let links = &state.nodes[node];
            let further = if is_earlier { links.previous } else { links.next } as usize;
            if state.is_head(further) {
                break;
            }
            node = further;
            if !random.random_bool(self.shares[4]) {
                break;
            }
        }
        if is_earlier { node } else { state.nodes[node].next as usize }
    }

    /// A node of another machine, within the time that the operation's job leaves it.
    fn elsewhere(&self, state: &Sequencing, op: usize, mode: Mode, random: &mut Random) -> usize {
        let node = &state.nodes[op];
        let successors = state.plant.successors(op).map(|next| state.nodes[next].start);
        let until = successors.min().unwrap_or(node.end);
        let from = state.ready(op) - self.tick as Time / 2;
        state.first_from(mode.machine, random.random_range(from..=until.max(from)))
    }

    /// `op` takes the place of `other` in `mode`, and `other` takes the place of `op`.
    fn exchange(&mut self, state: &Sequencing, op: usize, mode: Mode, other: usize) -> bool {
        let (own, theirs) = (state.nodes[op], state.nodes[other]);
        let are_apart = other != op && own.next as usize != other && own.previous as usize != other;
        let jobs_differ = || state.plant.steps[op].job != state.plant.steps[other].job;
        if state.is_head(other) || !are_apart || !jobs_differ() {
            return false;
        }
        let Some(other_mode) = state.plant.mode_on(other, own.mode.machine) else { return false };
        self.change.push(Relocation { op, mode, before: theirs.next as usize });
        self.change.push(Relocation { op: other, mode: other_mode, before: own.next as usize });
        may_lie_between(state, op, theirs.previous as usize, theirs.next as usize)
            && may_lie_between(state, other, own.previous as usize, own.next as usize)
    }

    /// Takes out the job of `op`, or its part from or up to `op`, and puts it back at other times.
    /// Each operation goes before all that start from some time on. Those times rise along the job,
    /// and keep between its neighbours in the graph, so no cycle can arise.
    fn shift_job(&mut self, state: &Sequencing, op: usize, random: &mut Random) -> bool {
        let plant = state.plant;
        let job = plant.of_job(plant.steps[op].job as usize);
        let is_earlier: bool = random.random();
        let ops = match (random.random_bool(0.6), is_earlier) {
            (true, _) => job.clone(),
            (false, true) => job.start..op + 1,
            (false, false) => op..job.end,
        };
        let ops = if !is_earlier || random.random_bool(0.7) { ops } else { op..job.end };
        let start_of = |other: usize| state.nodes[other].start;
        let floor = plant.predecessors(ops.start).map(start_of).max().map_or(0, |time| time + 1);
        let ceiling = plant.successors(ops.end - 1).map(start_of).min().unwrap_or(Time::MAX);
        let shift = (self.tick * (tune_reach() * random.random::<f64>()).exp2() * 0.5) as Time;
        let (mut ready, mut from) = (state.ready(ops.start), floor);
        let is_packed = random.random_bool(0.5);
        for op in ops.clone() {
            let aimed = start_of(op) + if is_earlier { -shift } else { shift };
            let aimed = if is_packed && op > ops.start { ready } else { aimed.max(ready) };
            from = aimed.max(from).min(ceiling);
            let fit = |&mode: &Mode| {
                let mut before = state.first_from(mode.machine, from);
                while ops.contains(&before) {
                    before = state.nodes[before].next as usize;
                }
                let mut previous = state.nodes[before].previous as usize;
                while ops.contains(&previous) {
                    previous = state.nodes[previous].previous as usize;
                }
                let end = plant.place(op, mode, ready, state.before(previous)).1;
                (end + 2 * mode.duration, end, Relocation { op, mode, before })
            };
            let own = [state.nodes[op].mode];
            let modes = if random.random_bool(0.5) { plant.modes_of(op) } else { &own };
            let Some((_, end, relocation)) = modes.iter().map(fit).min_by_key(|fit| fit.0) else {
                return false;
            };
            self.change.push(relocation);
            ready = end + plant.steps[op].lag;
        }
        let is_new = |moved: &Relocation| state.nodes[moved.op].next as usize != moved.before;
        floor <= ceiling && self.change.iter().any(is_new)
    }
}

fn tune_reach() -> f64 {
    static R: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| tune("REACH", 6.0));
    *R
}

/// Whether `op` can stand between two nodes of a machine. A cycle would need a path from one of its
/// successors to the first, or from the second to one of its predecessors, and the times rule it out.
#[inline]
fn may_lie_between(state: &Sequencing, op: usize, first: usize, second: usize) -> bool {
    let may_lead =
        |from: usize, to: usize| from == to || state.nodes[from].end <= state.nodes[to].start;
    (state.is_head(first) || !state.plant.successors(op).any(|next| may_lead(next, first)))
        && (state.is_head(second)
            || !state.plant.predecessors(op).any(|other| may_lead(second, other)))
}
