//! Time-oriented branch-and-bound: start the next operation now, or delay it.
//!
//! Each node probes to a fixpoint, and takes the open operation that can start first. One child
//! starts it then. The other delays it until some operation in its way can end, since a shorter
//! wait gains nothing.
//!
//! Invariant: the children keep every *active* schedule of their node: one in which nothing can
//! start sooner without delaying something else. Some best schedule is active.
//!
//! Source: Martin and Shmoys (1996).

use super::tree::{Branching, Decision, search};
use crate::board::Board;
use crate::model::Schedule;
use crate::proof::propagate::{Bound, Engine, Outcome, probe};

/// Looks for an active schedule within the board's budget, shaving at every node.
pub fn martin_shmoys(board: &Board, threads: usize) {
    search(board, Vec::new(), threads, || false, || StartOrDelay);
}

struct StartOrDelay;

impl Branching for StartOrDelay {
    const COMPONENT: &'static str = "martin-shmoys";
    type Child = Bound;

    fn expand(
        &mut self,
        engine: &mut Engine,
        board: &Board,
        _depth: usize,
        children: &mut Vec<Bound>,
    ) -> Outcome {
        probe(engine, usize::MAX)?;
        let shop = engine.shop;
        let is_open = |op: usize| engine.earliest(op) < engine.latest(op);
        let available =
            (0..shop.num_jobs()).filter_map(|job| shop.of_job(job).find(|&op| is_open(op)));
        let Some(op) = available.min_by_key(|&op| (engine.earliest(op), engine.latest(op))) else {
            let schedule = Schedule::new(shop, engine.earliest_starts());
            board.offer(Self::COMPONENT, schedule.left_shifted(shop));
            return Ok(());
        };
        let (now, end) = (engine.earliest(op), engine.earliest(op) + shop.duration(op));
        // In an active schedule an operation waits only for one that is in its way, so a delay
        // lasts at least until such a one can end.
        let in_the_way = shop.on_machine(shop.machine(op)).iter().filter(|&&other| {
            other != op
                && engine.earliest(other) < end
                && engine.latest(other) + shop.duration(other) > now
        });
        if let Some(free) =
            in_the_way.map(|&other| engine.earliest(other) + shop.duration(other)).min()
        {
            children.push(Bound::starts_from(op, free.max(now + 1)));
        }
        children.push(Bound::ends_by(op, end));
        Ok(())
    }

    fn spell_out(&self, child: Bound, _depth: usize, decisions: &mut Vec<Decision>) {
        decisions.push(Decision::Bound(child));
    }
}
