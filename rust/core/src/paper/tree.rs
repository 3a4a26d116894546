//! Depth-first search on several threads, for any way of branching.
//!
//! Each thread has an engine and a stack of open nodes. When another has nothing to do, it hands
//! over its shallowest open node as the list of decisions that lead there. The other replays them
//! on its own engine.
//!
//! Invariant: `unfinished` counts the subtrees that are not yet searched to the end. The proof is
//! posted only if it reaches 0.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use crate::board::Board;
use crate::control::on_threads;
use crate::model::Time;
use crate::proof::propagate::{Bound, Engine, Halt, Mark, Outcome, Rules};

#[derive(Debug, Clone, Copy)]
pub enum Decision {
    /// The first operation runs before the second, on their machine.
    Arc(usize, usize),
    Bound(Bound),
}

/// The decisions between two looks at the clock. One may scan all arcs of an operation.
const POLL_DECISIONS: usize = 256;

pub trait Branching {
    const COMPONENT: &'static str;
    /// An unexplored node, in brief. Its decisions are spelt out only when it is entered.
    type Child: Copy;

    /// Posts any schedule that it finds at a propagated node, and adds children that between them
    /// keep a best schedule of the node, if one is within the board's budget. The last one added
    /// is explored first.
    fn expand(
        &mut self,
        engine: &mut Engine,
        board: &Board,
        depth: usize,
        children: &mut Vec<Self::Child>,
    ) -> Outcome;

    /// Appends the decisions that a child adds to its parent, which is the node last expanded at
    /// `depth`.
    fn spell_out(&self, child: Self::Child, depth: usize, decisions: &mut Vec<Decision>);
}

/// An unexplored node, with the place of its parent among the ancestors.
#[derive(Clone, Copy)]
struct Open<C> {
    child: C,
    parent: usize,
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

/// Searches the subtree that `path` leads to, whose root is at depth `top`.
fn explore<B: Branching>(
    board: &Board,
    pool: &Pool,
    branching: &mut B,
    top: usize,
    mut path: Vec<Decision>,
) -> Outcome {
    let timespan = board.budget();
    let mut engine =
        Engine::within(board.shop, timespan, Rules::Full, board.stop).ok_or(Halt::Refuted)?;
    engine.keep_trail_lean();
    engine.propagate()?;
    // The first stands for the shop before any decision, and the second is the subtree's root.
    let mut ancestors = vec![Ancestor { mark: engine.mark(), timespan, decided: 0 }];
    let (mut open, mut children) = (Vec::new(), Vec::new());
    loop {
        if board.is_over() || (pool.give_up)() {
            return Err(Halt::Stopped);
        }
        board.spend(1);
        let (below_top, timespan) = (ancestors.len() - 1, board.budget());
        children.clear();
        let outcome = enter(&mut engine, &ancestors[below_top], timespan, &path)
            .and_then(|()| branching.expand(&mut engine, board, top + below_top, &mut children));
        match outcome {
            Err(Halt::Stopped) => return outcome,
            Err(Halt::Refuted) => {}
            Ok(()) => {
                open.extend(children.iter().map(|&child| Open { child, parent: ancestors.len() }));
                ancestors.push(Ancestor { mark: engine.mark(), timespan, decided: path.len() });
            }
        }
        if pool.hungry.load(Relaxed) > 0 {
            donate(pool, &mut open, |Open { child, parent }| {
                let mut decisions = path[..ancestors[parent].decided].to_vec();
                branching.spell_out(child, top + parent - 1, &mut decisions);
                (top + parent, decisions)
            });
        }
        let Some(Open { child, parent }) = open.pop() else { return Ok(()) };
        ancestors.truncate(parent + 1);
        engine.undo(ancestors[parent].mark);
        path.truncate(ancestors[parent].decided);
        branching.spell_out(child, top + parent - 1, &mut path);
    }
}

fn enter(engine: &mut Engine, parent: &Ancestor, timespan: Time, path: &[Decision]) -> Outcome {
    if timespan < parent.timespan {
        engine.impose_timespan(timespan)?;
    }
    for (count, &decision) in (1..).zip(&path[parent.decided..]) {
        match decision {
            Decision::Arc(first, second) => engine.impose_arc(first, second)?,
            Decision::Bound(bound) => engine.impose(bound)?,
        }
        if count % POLL_DECISIONS == 0 {
            engine.poll()?;
        }
    }
    engine.propagate()
}

/// Hands the most promising of the shallowest open nodes to a thread that has nothing to do.
fn donate<C>(
    pool: &Pool,
    open: &mut Vec<Open<C>>,
    subtree: impl FnOnce(Open<C>) -> (usize, Vec<Decision>),
) {
    let spare = (0..open.len().saturating_sub(1)).rev();
    let Some(index) = spare.min_by_key(|&index| open[index].parent) else { return };
    let mut state = pool.state.lock().unwrap();
    if state.waiting.len() < pool.hungry.load(Relaxed) {
        state.waiting.push(subtree(open.remove(index)));
        state.unfinished += 1;
        pool.changed.notify_one();
    }
}
