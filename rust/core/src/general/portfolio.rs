//! Local search and failure-directed search on one board, taking turns on every thread.

use super::aim::{Aim, Minimised};
use super::local::LocalSearch;
use super::proof::{Encoding, General};
use super::timing::Timetable;
use crate::board::Board;
use crate::control::on_threads;
use crate::exact::{BRIEF, Exchange, Shares, take_turns};
use crate::random_stream;

/// The operations of a shop in which the proof has as much of a thread as the local search. The proof
/// reasons less well about sums than about the makespan.
const EVEN_FOR_SUMS: f64 = 30.0;
const EVEN_FOR_MAKESPAN: f64 = 60.0;
const EVEN_FOR_MOVES: f64 = 60.0;
/// The most that the proof has for each unit of the local search.
const MAX_PROVING: f64 = 3.0;
/// Beyond this many modes, one node of a proof takes too long to raise the lower bound.
const MAX_CLIMBED_MODES: usize = 20_000;

#[derive(Clone, Copy)]
pub struct Team {
    pub seed: u64,
    pub threads: usize,
}

impl Team {
    /// Works on the board's question from `start`, which is left-shifted and need not be valid.
    /// Each thread gives up after an effort of `limit`.
    pub fn search(self, board: &Board<Aim>, start: &Timetable, limit: f64) {
        if board.is_over() {
            return;
        }
        let (encoding, exchange) = (std::sync::OnceLock::new(), Exchange::default());
        on_threads(self.threads, |thread| {
            let stream = |part: u64| random_stream(self.seed, 2 * thread as u64 + part);
            let shares = shares(board.shop, thread, limit);
            let mut local =
                LocalSearch::new(board, start, limit / (1.0 + shares.proving), stream(0));
            let theory = || General::new(encoding.get_or_init(|| Encoding::new(board.shop)));
            take_turns(board, &exchange, theory, || local.run_batch(), shares, stream(1));
            local.post();
        });
    }
}

/// A small shop is soon settled by the proof, and a large one never. So the proof's share falls as
/// the shop grows, unless the question is whether it has a schedule, where either side may win.
fn shares(aim: &Aim, thread: usize, limit: f64) -> Shares {
    let size = aim.plant.num_operations() as f64;
    let even = match aim.minimised {
        Minimised::Nothing => {
            let proving = (EVEN_FOR_MAKESPAN / size).clamp(1.0 / MAX_PROVING, 1.0);
            return Shares { head_start: 0.0, proving, climbs: false, limit };
        }
        Minimised::Sum => EVEN_FOR_SUMS,
        Minimised::Moves => EVEN_FOR_MOVES,
        Minimised::Makespan => EVEN_FOR_MAKESPAN,
    };
    Shares {
        head_start: BRIEF * (size / EVEN_FOR_SUMS).powi(3),
        proving: (even / size).powi(2).min(MAX_PROVING),
        climbs: thread == 0 && aim.plant.modes.len() <= MAX_CLIMBED_MODES,
        limit,
    }
}
