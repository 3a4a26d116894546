//! Proposing changes: one operation to another place or machine, two operations exchanged, or a
//! whole job taken out and put back earlier or later.
//!
//! Most go to operations on a critical path of a job that costs something. The test against cycles
//! is that of Dauzère-Pérès and Paulli (1997).

use rand::Rng;

use super::recipe::Recipe;
use super::sequencing::{Relocation, Sequencing};
use crate::Random;
use crate::model::Time;
use crate::timeline::{Links, Mode};

/// The most operations of a critical path that are traced, back from its end.
const MAX_PATH: usize = 256;
/// The most jobs that are shifted along with one that they wait for, or that waits for them.
const MAX_LINKED_JOBS: usize = 4;
/// The share of shifts that take those jobs along.
const LINKED_SHARE: f64 = 0.7;
/// A job is shifted by half a typical duration, doubled up to this many times.
const SHIFT_OCTAVES: f64 = 6.0;
/// The share of moves that exchange two operations.
const EXCHANGE_SHARE: f64 = 0.2;
/// The share of an operation's moves that go to another machine, if it has one.
const OTHER_MACHINE_SHARE: f64 = 0.4;
/// The chance that a move along a machine passes yet another operation.
const FURTHER: f64 = 0.4;
/// The operations that are looked at to find one that is disturbed.
const MAX_DRAWS: usize = 16;

/// An operation that is taken out, to go back about `shift` later. Once it has its place, that is
/// before all that start `from` some time on, and it is expected to `end` then.
#[derive(Clone, Copy)]
struct Shifted {
    op: usize,
    shift: Time,
    from: Time,
    end: Time,
}

impl Shifted {
    fn new(op: usize, shift: Time) -> Self {
        Self { op, shift, from: 0, end: 0 }
    }
}

pub struct Proposer {
    shifted: Vec<Shifted>,
    pub change: Vec<Relocation>,
    pub path: Vec<usize>,
    /// The shop's scale of time.
    tick: f64,
    recipe: Recipe,
}

impl Proposer {
    pub fn new(tick: f64, recipe: Recipe) -> Self {
        Self { change: Vec::new(), shifted: Vec::new(), path: Vec::new(), tick, recipe }
    }

    /// Traces what holds up `op`: at each step, the predecessor that lets it start the latest.
    pub fn trace(&mut self, state: &Sequencing, mut op: usize, random: &mut Random) -> u64 {
        let plant = state.plant;
        self.path.clear();
        while !state.is_fixed(op) && self.path.len() < MAX_PATH {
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
        let op = if !self.path.is_empty() && random.random_bool(self.recipe.critical_share) {
            self.path[random.random_range(0..self.path.len())]
        } else {
            state.free()[random.random_range(0..state.free().len())] as usize
        };
        let (own, modes) = (state.nodes[op].mode, state.plant.modes_of(op));
        let kind: f64 = random.random();
        if kind < self.recipe.job_share {
            return self.shift_job(state, op, random);
        }
        let mut mode = own;
        if modes.len() > 1 && random.random_bool(OTHER_MACHINE_SHARE) {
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
        if kind < self.recipe.job_share + EXCHANGE_SHARE {
            return self.exchange(state, op, mode, before);
        }
        self.change.push(Relocation { op, mode, before });
        let previous = state.nodes[before].previous as usize;
        before != op && previous != op && may_lie_between(state, op, previous, before)
    }

    /// Puts a disturbed operation back behind the one that an old plan had before it.
    pub fn restore(&mut self, state: &Sequencing, links: &Links, random: &mut Random) -> bool {
        self.change.clear();
        let mut draws = (0..MAX_DRAWS)
            .map(|_| state.free()[random.random_range(0..state.free().len())] as usize);
        let found = draws.find(|&op| state.link(links, op) > 0).and_then(|op| {
            let (machine, previous) = links.old(op)?;
            let previous =
                previous.map_or(state.plant.num_operations() + machine as usize, |op| op as usize);
            let (mode, before) =
                (state.plant.mode_on(op, machine)?, state.nodes[previous].next as usize);
            let is_open = state.nodes[previous].mode.machine == machine
                && (state.is_whole() || !state.is_fixed(previous));
            (is_open && may_lie_between(state, op, previous, before)).then_some(Relocation {
                op,
                mode,
                before,
            })
        });
        self.change.extend(found);
        found.is_some()
    }

    /// A node a few places earlier or later on the operation's own machine.
    fn nearby(&self, state: &Sequencing, op: usize, random: &mut Random) -> usize {
        let is_earlier = random.random();
        let mut node = op;
        loop {
            let links = &state.nodes[node];
            let further = if is_earlier { links.previous } else { links.next } as usize;
            if state.is_fixed(further) {
                break;
            }
            node = further;
            if !random.random_bool(FURTHER) {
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
        if state.is_fixed(other) || !are_apart || !jobs_differ() {
            return false;
        }
        let Some(other_mode) = state.plant.mode_on(other, own.mode.machine) else { return false };
        self.change.push(Relocation { op, mode, before: theirs.next as usize });
        self.change.push(Relocation { op: other, mode: other_mode, before: own.next as usize });
        may_lie_between(state, op, theirs.previous as usize, theirs.next as usize)
            && may_lie_between(state, other, own.previous as usize, own.next as usize)
    }

    /// Takes out the job of `op`, or its part from or up to `op`, and puts it back earlier or later.
    /// The jobs that it would run into along `after` may go with it.
    fn shift_job(&mut self, state: &Sequencing, op: usize, random: &mut Random) -> bool {
        let plant = state.plant;
        let job_of = |op: usize| plant.of_job(plant.steps[op].job as usize);
        let (job, is_earlier) = (job_of(op), random.random());
        let distance = (self.tick * (SHIFT_OCTAVES * random.random::<f64>() - 1.0).exp2()) as Time;
        let shift = if is_earlier { -distance } else { distance };
        let ops = match random.random_range(0..5) {
            0 => job.start..op + 1,
            1 => op..job.end,
            _ => job.clone(),
        };
        self.shifted.clear();
        self.shifted.extend(ops.clone().map(|op| Shifted::new(op, shift)));
        if random.random_bool(LINKED_SHARE) {
            let leaders =
                plant.predecessors(ops.start).filter(|_| is_earlier && ops.start == job.start);
            let followers =
                plant.successors(ops.end - 1).filter(|_| !is_earlier && ops.end == job.end);
            let linked = leaders.chain(followers).take(MAX_LINKED_JOBS).flat_map(job_of);
            self.shifted.extend(linked.map(|op| Shifted::new(op, shift)));
        }
        self.shifted.retain(|shifted| !state.is_fixed(shifted.op));
        self.shifted.sort_by_key(|shifted| plant.steps[shifted.op].rank);
        let is_packed = random.random();
        (0..self.shifted.len()).all(|index| self.put_back(state, index, is_packed, random))
            && self.change.iter().any(|moved| state.nodes[moved.op].next as usize != moved.before)
    }

    /// Puts a shifted operation before all that start from some time on. Those times rise along the
    /// precedences, so no cycle can arise. If `is_packed`, it follows its job as closely as it can.
    fn put_back(
        &mut self,
        state: &Sequencing,
        index: usize,
        is_packed: bool,
        random: &mut Random,
    ) -> bool {
        let (plant, Shifted { op, shift, .. }) = (state.plant, self.shifted[index]);
        let find = |node: usize| {
            let rank = plant.steps.get(node)?.rank;
            let found =
                self.shifted.binary_search_by_key(&rank, |other| plant.steps[other.op].rank);
            found.ok().map(|index| self.shifted[index])
        };
        let start_of = |other: usize| state.nodes[other].start;
        let floors =
            plant.predecessors(op).map(|other| find(other).map_or(start_of(other) + 1, |s| s.from));
        let ceilings = plant.successors(op).filter(|&other| find(other).is_none()).map(start_of);
        let (floor, ceiling) = (floors.max().unwrap_or(0), ceilings.min().unwrap_or(Time::MAX));
        let ready = plant.ready(op, |other| find(other).map_or(state.nodes[other].end, |s| s.end));
        let follows = is_packed && plant.predecessors(op).any(|other| find(other).is_some());
        let from =
            if follows { ready } else { ready.max(start_of(op) + shift) }.max(floor).min(ceiling);
        let fit = |&mode: &Mode| {
            let mut before = state.first_from(mode.machine, from);
            while find(before).is_some() {
                before = state.nodes[before].next as usize;
            }
            let mut previous = state.nodes[before].previous as usize;
            while find(previous).is_some() {
                previous = state.nodes[previous].previous as usize;
            }
            let end = plant.place(op, mode, ready, state.before(previous)).1;
            (end, Relocation { op, mode, before })
        };
        let own = [state.nodes[op].mode];
        let modes = if random.random() { plant.modes_of(op) } else { &own };
        let best = modes.iter().map(fit).min_by_key(|(end, moved)| end + 2 * moved.mode.duration);
        let Some((end, relocation)) = best.filter(|_| floor <= ceiling) else { return false };
        self.shifted[index] = Shifted { op, shift, from, end };
        self.change.push(relocation);
        true
    }
}

/// Whether `op` can stand between two nodes of a machine. A cycle would need a path from one of its
/// successors to the first, or from the second to one of its predecessors, and the times rule it out.
#[inline]
fn may_lie_between(state: &Sequencing, op: usize, first: usize, second: usize) -> bool {
    let may_lead =
        |from: usize, to: usize| from == to || state.nodes[from].end <= state.nodes[to].start;
    (state.is_fixed(first) || !state.plant.successors(op).any(|next| may_lead(next, first)))
        && (state.is_fixed(second)
            || !state.plant.predecessors(op).any(|other| may_lead(second, other)))
}
