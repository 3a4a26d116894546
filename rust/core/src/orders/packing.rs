//! A search at the lower bound, for shops that fill it.
//!
//! Where the machines have next to no idle time within the bound, edge finding fixes nearly every
//! start, from both ends of time inwards. What stays open are small knots that hardly touch each
//! other. Failure-directed search, which jumps about and restarts, seldom gets through thousands of
//! them; taking them in order of time does. In any other shop this gives up after a few passes.
//!
//! Invariant: both orders of a clashing pair are tried, so running out of them refutes the
//! timespan. Giving up proves nothing.
//!
//! The method is this project's own.

use super::dispatch::dispatch_by;
use crate::board::Board;
use crate::model::{Schedule, Time};
use crate::proof::propagate::{Engine, Halt, Mark, Outcome, Rules, effort};

const COMPONENT: &str = "packing search";
/// The effort of filtering every machine once, for each operation.
const PASS: u64 = effort::OF_TREE as u64;
/// After the first few passes, propagation goes on only while it fixes this share of the starts in
/// each. Tight shops of 100,000 operations had ten times as much.
const FIXED_PER_PASS: f64 = 0.001;
const FREE_PASSES: f64 = 2.0;
/// With more than this share of the windows open, they are no longer small knots.
const MAX_OPEN: f64 = 0.25;
/// The most passes' worth of effort for the search, which is a few times what tight shops took.
const MAX_PASSES: u64 = 400;

/// Looks for a schedule that settles the board's question, and posts it or a proof that there is
/// none, unless it gives up.
pub fn pack(board: &Board) {
    let timespan = board.enough();
    let engine = Engine::within(board.shop, timespan, Rules::Full, board.stop);
    let outcome = engine.ok_or(Halt::Refuted).and_then(|mut engine| {
        let open = narrow(&mut engine)?;
        board.offer(COMPONENT, dispatch_by(board.shop, |op| -engine.latest(op)));
        Knots::new(&engine, open).untie(board, &mut engine)
    });
    if outcome == Err(Halt::Refuted) {
        board.prove(COMPONENT, timespan + 1);
    }
}

/// Propagates to a fixpoint, and returns the operations whose start is still open.
fn narrow(engine: &mut Engine) -> Result<Vec<usize>, Halt> {
    let (size, mut passes) = (engine.shop.num_operations(), 0.0);
    engine.keep_trail_lean();
    loop {
        let is_done = engine.propagate_for(PASS * size as u64)?;
        let open = (0..size).filter(|&op| engine.earliest(op) < engine.latest(op));
        let open_share = open.clone().count() as f64 / size as f64;
        passes += 1.0;
        if is_done && open_share <= MAX_OPEN {
            return Ok(open.collect());
        }
        if is_done || 1.0 - open_share < FIXED_PER_PASS * (passes - FREE_PASSES) {
            return Err(Halt::Stopped);
        }
    }
}

/// The open operations. At a fixpoint, the earliest run of one overlaps no fixed operation.
struct Knots {
    by_time: Vec<usize>,
    by_machine: Vec<Vec<usize>>,
}

impl Knots {
    fn new(engine: &Engine, mut by_time: Vec<usize>) -> Self {
        by_time.sort_by_key(|&op| engine.earliest(op));
        let mut by_machine = vec![Vec::new(); engine.shop.num_machines()];
        by_time.iter().for_each(|&op| by_machine[engine.shop.machine(op)].push(op));
        Self { by_time, by_machine }
    }

    /// Orders clashing pairs, depth first, until the earliest starts are a schedule.
    fn untie(&self, board: &Board, engine: &mut Engine) -> Outcome {
        let limit = engine.effort + MAX_PASSES * PASS * engine.shop.num_operations() as u64;
        // For each decision whose opposite is untried: the state before it, and that opposite.
        let mut untried: Vec<(Mark, usize, [usize; 2])> = Vec::new();
        let mut place = 0;
        while let Some(mut pair) = self.next_clash(engine, &mut place)? {
            untried.push((engine.mark(), place, [pair[1], pair[0]]));
            loop {
                if engine.effort > limit || board.is_over() {
                    return Err(Halt::Stopped);
                }
                board.spend(1);
                match engine.impose_arc(pair[0], pair[1]).and_then(|()| engine.propagate()) {
                    Err(Halt::Refuted) => {}
                    other => break other?,
                }
                let mark;
                (mark, place, pair) = untried.pop().ok_or(Halt::Refuted)?;
                engine.undo(mark);
            }
        }
        let schedule = Schedule::new(board.shop, engine.earliest_starts());
        board.offer(COMPONENT, schedule.left_shifted(board.shop));
        Ok(())
    }

    /// Two operations whose earliest runs overlap, in the order that leaves more room. The scan
    /// goes once round from `place`, and leaves it at the clash.
    fn next_clash(
        &self,
        engine: &mut Engine,
        place: &mut usize,
    ) -> Result<Option<[usize; 2]>, Halt> {
        let shop = engine.shop;
        for _ in 0..self.by_time.len() {
            let op = self.by_time[*place];
            let rivals = &self.by_machine[shop.machine(op)];
            engine.spend(1 + rivals.len() / effort::SCAN_STEPS)?;
            let end = |op: usize| engine.earliest(op) + shop.duration(op);
            let clashes = |&&other: &&usize| {
                other != op && engine.earliest(other) < end(op) && engine.earliest(op) < end(other)
            };
            if let Some(&other) = rivals.iter().find(clashes) {
                let room =
                    |&[first, second]: &[usize; 2]| -> Time { engine.latest(second) - end(first) };
                return Ok([[op, other], [other, op]].into_iter().max_by_key(room));
            }
            *place = (*place + 1) % self.by_time.len();
        }
        Ok(None)
    }
}
