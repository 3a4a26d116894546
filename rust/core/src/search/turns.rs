//! Sharing a thread between a local search, the proof that its best schedule is optimal, and proofs
//! of lower bounds.
//!
//! Each works in batches of about a millisecond, and the next batch goes to whichever is behind its
//! share. The local search has a head start, since a proof under a poor budget is wasted. The
//! *climber* refutes budgets just above the lower bound, so that a run which ends without a proof
//! still has a small gap.
//!
//! Invariant: turns go by [effort](crate::proof::propagate::effort), never by the clock.

use crate::Random;
use crate::board::{Board, Costed};
use crate::model::Cost;
use crate::proof::{Exchange, FailureDirected, Theory};

/// In units of effort: a few milliseconds, within which most small shops are closed.
pub const BRIEF: f64 = 1e5;
/// Raising the bound from below seldom closes a shop, so it gets one part in this many.
const OTHER_PER_CLIMBING: f64 = 16.0;
/// However near the bounds are, this share of a head start stays: a large shop has no proof.
const LEAST_HEAD_START: f64 = 0.004;
/// While a proof is near, it has this many times its usual share.
const NEAR_BOOST: f64 = 4.0;
/// The effort after which the climber first gives a step up, and tries one half as long.
const FIRST_PATIENCE: u64 = 1 << 18;
/// A refutation is quick if it takes less than the patience over this. Then the next step is twice
/// as long. The patience also stays this many times what any refutation took.
const QUICK: u64 = 4;
/// The effort of setting a search up, for each operation.
const SET_UP: u64 = 32;

/// How one thread divides its effort.
#[derive(Clone, Copy)]
pub struct Shares {
    /// What the local search has before the proof begins.
    pub head_start: f64,
    /// A gap between the bounds below this share of the cost shows that a proof is near, and
    /// shortens the head start by the cube of their ratio.
    pub near_gap: f64,
    /// What the proof has from then on, for each unit of the local search.
    pub proving: f64,
    /// Whether this thread also raises the lower bound.
    pub climbs: bool,
    /// The effort after which the thread gives up.
    pub limit: f64,
}

impl Shares {
    /// The head start at the present gap, and the factor on the proof's share.
    fn now(&self, board: &Board<impl Costed>) -> (f64, f64) {
        let gap = (1.0 - board.lower() as f64 / board.upper() as f64).max(0.0);
        if gap < self.near_gap {
            (self.head_start * (gap / self.near_gap).powi(3).max(LEAST_HEAD_START), NEAR_BOOST)
        } else {
            (self.head_start, 1.0)
        }
    }
}

/// Takes turns until the board's search is over. `improve` runs a batch of the local search, and
/// returns its effort in the units of [`crate::proof::propagate::effort`].
pub fn take_turns<'a, S: Costed, T: Theory<'a>>(
    board: &'a Board<'a, S>,
    exchange: &'a Exchange,
    theory: impl Fn() -> T,
    mut improve: impl FnMut() -> u64,
    shares: Shares,
    random: Random,
) {
    let refute = |budget| FailureDirected::new(board, exchange, theory(), budget, random.clone());
    let mut prover = None;
    let mut climber = Climber { search: None, step: 1, effort: 0, patience: FIRST_PATIENCE };
    let (mut searched, mut proved, mut climbed) = (0.0, 0.0, 0.0);
    // The part of `proved` that counts against the proof's share.
    let mut charged = 0.0;
    while !board.is_over() && searched + proved + climbed < shares.limit {
        let (head_start, boost) = shares.now(board);
        if shares.climbs && climbed * OTHER_PER_CLIMBING < searched + proved - BRIEF {
            climbed += climber.run_batch(board, refute) as f64;
        } else if charged < shares.proving * (searched - head_start) {
            if prover.is_none() {
                prover = refute(board.budget());
            }
            let effort = prover.as_mut().map_or(0, FailureDirected::run_batch) as f64;
            (proved, charged) = (proved + effort, charged + effort / boost);
        } else {
            searched += improve() as f64;
        }
    }
}

/// Raises the lower bound by refuting budgets above it, in longer steps while that is quick.
struct Climber<'a, S, T> {
    search: Option<FailureDirected<'a, S, T>>,
    step: Cost,
    effort: u64,
    patience: u64,
}

impl<'a, S: Costed, T: Theory<'a>> Climber<'a, S, T> {
    fn run_batch(
        &mut self,
        board: &Board<S>,
        refute: impl Fn(Cost) -> Option<FailureDirected<'a, S, T>>,
    ) -> u64 {
        let mut effort = 0;
        if self.search.is_none() {
            let lower = board.lower().min(board.shop.ceiling());
            self.step = self.step.min((board.budget() - lower) / 2).max(1);
            self.search = refute(lower + self.step - 1);
            self.effort = 0;
            effort += SET_UP * board.shop.num_operations() as u64;
        }
        let Some(search) = &mut self.search else {
            self.step *= 2;
            return effort;
        };
        effort += search.run_batch();
        self.effort += effort;
        if board.lower() > search.budget() {
            self.step *= if self.effort < self.patience / QUICK { 2 } else { 1 };
            self.patience = self.patience.max(QUICK * self.effort);
            self.search = None;
        } else if self.effort > self.patience && self.step > 1 {
            self.step /= 2;
            self.patience += self.patience / 2;
            self.search = None;
        }
        effort
    }
}
