//! Depth-first search on several threads, for any way of branching.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use crate::board::Board;
use crate::control::on_threads;
use crate::model::Time;
use crate::propagate::{Bound, Engine, Halt, Mark, Outcome, Rules};

#[derive(Debug, Clone, Copy)]
pub enum Decision {
    /// The first operation runs before the second, on their machine.
    Arc(usize, usize),
    Bound(Bound),
}

/// A stack of unexplored nodes, each given by the decisions that it adds to its parent.
#[derive(Default)]
pub struct Children {
    decisions: Vec<Decision>,
    /// Each child's first decision, its depth, and whether another thread has taken it.
    entries: Vec<(usize, usize, bool)>,
    depth: usize,
}

impl Children {
    /// Adds a child. The last one added is explored first.
    pub fn add(&mut self, decisions: impl IntoIterator<Item = Decision>) {
        self.entries.push((self.decisions.len(), self.depth, false));
        self.decisions.extend(decisions);
    }
}

pub trait Branching {
    const COMPONENT: &'static str;

    /// Posts any schedule that it finds at a propagated node, and adds children that between them
    /// keep a best schedule of the node, if one is within the board's budget.
    fn expand(
        &mut self,
        engine: &mut Engine,
        board: &Board,
        depth: usize,
        children: &mut Children,
    ) -> Outcome;
}

/// Subtrees that wait for a thread, each with its depth and all its decisions.
struct Pool<'a> {
    give_up: &'a (dyn Fn() -> bool + Sync),
    state: Mutex<PoolState>,
    changed: Condvar,
    hungry: AtomicUsize,
}

struct PoolState {
    waiting: Vec<(usize, Vec<Decision>)>,
    /// Subtrees that wait or are being searched. One that is abandoned counts for good.
    unfinished: usize,
}

impl Pool<'_> {
    fn take(&self, board: &Board) -> Option<(usize, Vec<Decision>)> {
        let mut state = self.state.lock().unwrap();
        while state.unfinished > 0 && !board.is_over() && !(self.give_up)() {
            if let Some(subtree) = state.waiting.pop() {
                return Some(subtree);
            }
            self.hungry.fetch_add(1, Relaxed);
            state = self.changed.wait_timeout(state, Duration::from_millis(10)).unwrap().0;
            self.hungry.fetch_sub(1, Relaxed);
        }
        None
    }
}

/// Searches all schedules that obey `given`, and posts the proof if it comes to an end.
/// Once `give_up` is true, it must stay so.
pub fn search<B: Branching>(
    board: &Board,
    given: Vec<Decision>,
    threads: usize,
    give_up: impl Fn() -> bool + Sync,
    branching: impl Fn() -> B + Sync,
) {
    let state = Mutex::new(PoolState { waiting: vec![(0, given)], unfinished: 1 });
    let pool = Pool { give_up: &give_up, state, changed: Condvar::new(), hungry: 0.into() };
    on_threads(threads, |_| {
        let mut branching = branching();
        while let Some((depth, decisions)) = pool.take(board) {
            if explore(board, &pool, &mut branching, depth, decisions) != Err(Halt::Stopped) {
                pool.state.lock().unwrap().unfinished -= 1;
            }
            pool.changed.notify_all();
        }
    });
    let exhausted = pool.state.into_inner().unwrap().unfinished == 0;
    // A schedule within a goal's timespan ends the search early, with no proof.
    if exhausted && board.goal.within.is_none_or(|timespan| board.upper() > timespan) {
        board.prove(B::COMPONENT, board.budget() + 1);
    }
}

/// A node on the way down: its state, the timespan that it has, and how many decisions led to it.
struct Ancestor {
    mark: Mark,
    timespan: Time,
    decided: usize,
}

fn explore(
    board: &Board,
    pool: &Pool,
    branching: &mut impl Branching,
    top: usize,
    decisions: Vec<Decision>,
) -> Outcome {
    let timespan = board.budget();
    let mut engine =
        Engine::within(board.shop, timespan, Rules::Full, board.stop).ok_or(Halt::Refuted)?;
    engine.propagate()?;
    let mut ancestors = vec![Ancestor { mark: engine.mark(), timespan, decided: 0 }];
    let mut path = Vec::new();
    let mut open = Children::default();
    open.add(decisions);
    while let Some((first, depth, taken)) = open.entries.pop() {
        if taken {
            open.decisions.truncate(first);
            continue;
        }
        if board.is_over() || (pool.give_up)() {
            return Err(Halt::Stopped);
        }
        board.spend(1);
        ancestors.truncate(depth + 1);
        let parent = &ancestors[depth];
        engine.undo(parent.mark);
        path.truncate(parent.decided);
        path.extend(open.decisions.drain(first..));
        let timespan = board.budget();
        open.depth = depth + 1;
        let outcome = enter(&mut engine, parent, timespan, &path)
            .and_then(|()| branching.expand(&mut engine, board, top + depth, &mut open));
        match outcome {
            Err(Halt::Stopped) => return outcome,
            Err(Halt::Refuted) => {}
            Ok(()) => {
                ancestors.push(Ancestor { mark: engine.mark(), timespan, decided: path.len() })
            }
        }
        if pool.hungry.load(Relaxed) > 0 {
            donate(pool, &mut open, &ancestors, &path, top);
        }
    }
    Ok(())
}

fn enter(engine: &mut Engine, parent: &Ancestor, timespan: Time, path: &[Decision]) -> Outcome {
    if timespan < parent.timespan {
        engine.impose_timespan(timespan)?;
    }
    for &decision in &path[parent.decided..] {
        match decision {
            Decision::Arc(first, second) => engine.impose_arc(first, second)?,
            Decision::Bound(bound) => engine.impose(bound)?,
        }
    }
    engine.propagate()
}

/// Hands the most promising of the shallowest open nodes to a thread that has nothing to do.
fn donate(pool: &Pool, open: &mut Children, ancestors: &[Ancestor], path: &[Decision], top: usize) {
    let entries = &mut open.entries;
    let spare = (0..entries.len().saturating_sub(1)).rev().filter(|&index| !entries[index].2);
    let Some(index) = spare.min_by_key(|&index| entries[index].1) else { return };
    let mut state = pool.state.lock().unwrap();
    if state.waiting.len() < pool.hungry.load(Relaxed) {
        let (first, depth, _) = entries[index];
        entries[index].2 = true;
        let own = &open.decisions[first..entries[index + 1].0];
        state.waiting.push((top + depth, [&path[..ancestors[depth].decided], own].concat()));
        state.unfinished += 1;
        pool.changed.notify_one();
    }
}
