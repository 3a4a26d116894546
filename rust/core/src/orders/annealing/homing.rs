//! Proposing changes where operations have homes. One is at its home only if it has the right
//! neighbours and is held back until then, so changes also set holds and lift them.

use rand::Rng;

use super::moves::Proposer;
use super::sequencing::{Relocation, Sequencing};
use crate::Random;

/// The shares of changes that send operations home, and that lift the holds along a critical path.
const HOMING_SHARE: f64 = 0.4;
const LIFTING_SHARE: f64 = 0.05;
/// The operations that are looked at to find one that has moved.
const DRAWS: usize = 16;
/// The most jobs that go home together, and the chance of each further one.
const MAX_JOBS: usize = 8;
const FURTHER: f64 = 0.5;
/// Of a very long job, only so many steps on either side go along.
const REACH: usize = 16;

/// Fills the proposer's change, and sets the holds that go with it; false if there is none.
pub fn propose(proposer: &mut Proposer, state: &mut Sequencing, random: &mut Random) -> bool {
    let kind: f64 = random.random();
    proposer.change.clear();
    if kind < HOMING_SHARE {
        let ops = strays(state, random);
        return send_home(&mut proposer.change, state, ops);
    }
    if kind < HOMING_SHARE + LIFTING_SHARE && !proposer.path.is_empty() {
        let length = random.random_range(1..=proposer.path.len());
        proposer.path[..length].iter().for_each(|&op| state.hold(op, 0));
        return true;
    }
    let is_proposed = proposer.propose(state, random);
    if is_proposed && random.random() {
        proposer.change.iter().for_each(|moved| state.hold(moved.op, 0));
    }
    is_proposed
}

/// An operation that has moved; or all such of its job, and perhaps of the jobs that are in the way.
fn strays(state: &Sequencing, random: &mut Random) -> Vec<usize> {
    let plant = state.plant;
    let has_moved = |&op: &usize| plant.has_moved(op, state.nodes[op].mode, state.nodes[op].start);
    let drawn = (0..DRAWS).map(|_| random.random_range(0..plant.num_operations())).find(has_moved);
    let Some(mut op) = drawn else { return Vec::new() };
    if random.random() {
        return vec![op];
    }
    let mut ops = Vec::new();
    for _ in 0..MAX_JOBS {
        let job = plant.of_job(plant.steps[op].job as usize);
        let near = job.start.max(op.saturating_sub(REACH))..job.end.min(op + REACH);
        let found: Vec<_> = near.filter(|other| has_moved(other) && !ops.contains(other)).collect();
        ops.extend(found);
        let home = plant.home(ops[random.random_range(0..ops.len())]).expect("it has moved");
        let next = state.first_from(home.machine, home.start);
        op = if random.random() { next } else { state.nodes[next].previous as usize };
        if state.is_fixed(op)
            || !has_moved(&op)
            || ops.contains(&op)
            || !random.random_bool(FURTHER)
        {
            break;
        }
    }
    ops
}

/// Puts each of `ops` before all that start from the time of its home on, and holds it until then.
fn send_home(change: &mut Vec<Relocation>, state: &mut Sequencing, mut ops: Vec<usize>) -> bool {
    let plant = state.plant;
    let home = |op: usize| plant.home(op).expect("it has moved");
    ops.sort_by_key(|&op| (home(op).start, plant.steps[op].rank));
    // Links that follow one order of all the operations hold no cycle.
    let turn = |op: usize| {
        let is_sent = ops.contains(&op);
        (if is_sent { home(op).start } else { state.nodes[op].start }, !is_sent)
    };
    for &op in &ops {
        let is_in_turn = plant.predecessors(op).all(|other| turn(other) <= turn(op))
            && plant.successors(op).all(|other| turn(op) <= turn(other));
        if !is_in_turn {
            return false;
        }
        let mode = plant.mode_on(op, home(op).machine).expect("a home is on one of its machines");
        let mut before = state.first_from(mode.machine, home(op).start);
        while ops.contains(&before) {
            before = state.nodes[before].next as usize;
        }
        change.push(Relocation { op, mode, before });
    }
    ops.iter().for_each(|&op| state.hold(op, home(op).start));
    !ops.is_empty()
}
