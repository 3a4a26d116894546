//! Local search and failure-directed search on one board, taking turns on every thread.

use super::aim::Aim;
use super::local::LocalSearch;
use super::proof::{Encoding, General};
use super::timing::Timetable;
use crate::board::Board;
use crate::control::on_threads;
use crate::exact::{BRIEF, Exchange, Shares, take_turns};
use crate::random_stream;

/// The most windows that a proof is tried with. Beyond it, one node takes too long to be of use.
const MAX_PROVABLE_MODES: usize = 20_000;

#[derive(Clone, Copy)]
pub struct Team {
    pub seed: u64,
    pub threads: usize,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// After this much, each thread gives up.
    pub limit: f64,
    /// Whether the question is if there is a schedule at all.
    pub has_no_schedule: bool,
}

impl Team {
    /// Works on the board's question from `start`, which is left-shifted and need not be valid.
    pub fn search(self, board: &Board<Aim>, start: &Timetable, effort: Effort) {
        if board.is_over() {
            return;
        }
        let (encoding, exchange) = (std::sync::OnceLock::new(), Exchange::default());
        on_threads(self.threads, |thread| {
            let stream = |part: u64| random_stream(self.seed, 2 * thread as u64 + part);
            let mut local = LocalSearch::new(board, start, stream(0));
            let theory = || General::new(encoding.get_or_init(|| Encoding::new(board.shop)));
            let shares = shares(board.shop, thread, effort);
            take_turns(board, &exchange, theory, || local.run_batch(), shares, stream(1));
            local.post();
        });
    }
}

/// A small shop is soon settled by the proof, and a large one never. So the proof's share falls as
/// the shop grows, unless the question is whether it has a schedule, where either side may win.
fn shares(aim: &Aim, thread: usize, effort: Effort) -> Shares {
    let (size, modes) = (aim.plant.num_operations() as f64, aim.plant.modes.len());
    if effort.has_no_schedule {
        return Shares { head_start: 0.0, proving: 1.0, climbs: false, limit: effort.limit };
    }
    let head_start = BRIEF * (size / 30.0).powi(3);
    let proving =
        (super::tune("PROVE", if aim.is_sum { 30.0 } else { 60.0 }) / size).powi(2).min(3.0);
    let climbs = thread == 0 && modes <= MAX_PROVABLE_MODES;
    Shares { head_start, proving, climbs, limit: effort.limit }
}
