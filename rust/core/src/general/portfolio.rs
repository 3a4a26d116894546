//! Local search, failure-directed search and the price bound on one board, taking turns on every
//! thread.

use std::sync::{Arc, OnceLock};

use super::aim::{Aim, Minimised};
use super::local::{Books, WholeSearch, WindowSearch};
use super::pricing::Pricing;
use super::proof::{Encoding, General};
use super::timing::Timetable;
use crate::board::Board;
use crate::control::on_threads;
use crate::exact::{BRIEF, Exchange, Shares, take_turns};
use crate::heuristic::{Elite, Tabu};
use crate::model::Schedule;
use crate::random_stream;

/// The operations of a shop in which the proof has as much of a thread as the local search: about
/// twice the size up to which proofs take seconds.
const EVEN_FOR_SUMS: f64 = 180.0;
const EVEN_FOR_LONGEST_PATH: f64 = 300.0;
const EVEN_FOR_MAKESPAN: f64 = 120.0;
const EVEN_FOR_MOVES: f64 = 60.0;
const EVEN_FOR_FEASIBILITY: f64 = 60.0;
/// At that size the local search first has this many times [`BRIEF`] alone, about a fifth of a
/// second, since a proof gains much from a good schedule.
const HEAD_START: f64 = 60.0;
/// The most that the proof has for each unit of the local search.
const MAX_PROVING: f64 = 3.0;
/// What the price bound has for each unit of the last thread's local search until it is done, and
/// while it is not promising.
const PRICING: f64 = 0.3;
const DOUBTFUL_PRICING: f64 = 0.06;
/// Beyond this many modes, one node of a proof takes too long to raise the lower bound.
const MAX_CLIMBED_MODES: usize = 20_000;

#[derive(Clone, Copy)]
pub struct Team {
    pub seed: u64,
    pub threads: usize,
}

/// The kind of local search that suits a question, with what its threads share.
enum Improver {
    Tabu(Box<Elite>, Arc<Schedule>),
    Windows(Books),
    Whole,
}

impl Team {
    /// Works on the board's question from `start`, which is left-shifted and need not be valid.
    /// Each thread gives up after an effort of `limit`.
    pub fn search(self, board: &Board<Aim>, start: &Timetable, limit: f64) {
        if board.is_over() {
            return;
        }
        let (aim, encoding, exchange) = (board.shop, OnceLock::new(), Exchange::default());
        let improver = match board.best().filter(|_| aim.is_longest_path()) {
            Some(first) => Improver::Tabu(Elite::new(board, self.threads).into(), first),
            None => Books::new(aim, start, self.threads).map_or(Improver::Whole, Improver::Windows),
        };
        on_threads(self.threads, |thread| {
            let stream = |part: u64| random_stream(self.seed, 2 * thread as u64 + part);
            let shares = shares(aim, thread, limit);
            let allowance = limit / (1.0 + shares.proving);
            let theory = || General::new(encoding.get_or_init(|| Encoding::new(aim)));
            let is_pricing = aim.is_sum() && thread + 1 == self.threads;
            let pricing = || Pricing::new(board, start.makespan(aim.plant), stream(1));
            let run = |improve: &mut dyn FnMut() -> u64| {
                let improve = with_pricing(improve, is_pricing.then_some(pricing));
                take_turns(board, &exchange, theory, improve, shares, stream(1));
            };
            match &improver {
                Improver::Tabu(elite, first) => {
                    let mut search = Tabu::new(board, elite, first, stream(0));
                    run(&mut || search.run_batch());
                }
                Improver::Windows(books) => {
                    let mut search =
                        WindowSearch::new(board, books.of(thread), allowance, stream(0));
                    run(&mut || search.run_batch());
                    search.post();
                }
                Improver::Whole => {
                    let mut search = WholeSearch::new(board, start, allowance, stream(0));
                    run(&mut || search.run_batch());
                    search.post();
                }
            }
        });
    }
}

/// Gives some of the turns of `improve` to the price bound, if there is a way to `begin` one.
fn with_pricing<'a>(
    mut improve: impl FnMut() -> u64,
    begin: Option<impl Fn() -> Pricing<'a>>,
) -> impl FnMut() -> u64 {
    let (mut pricing, mut credit) = (None, -BRIEF / PRICING);
    move || {
        let due =
            begin.as_ref().filter(|_| credit > 0.0).map(|begin| pricing.get_or_insert_with(begin));
        if let Some(pricing) = due.filter(|pricing| !pricing.is_done()) {
            let share = if pricing.is_promising() { PRICING } else { DOUBTFUL_PRICING };
            credit -= pricing.run_batch() as f64 / share;
            return 0;
        }
        let effort = improve();
        credit += effort as f64;
        effort
    }
}

/// A small shop is soon settled by the proof, and a large one never. So the proof's share falls as
/// the shop grows, unless the question is whether it has a schedule, where either side may win.
fn shares(aim: &Aim, thread: usize, limit: f64) -> Shares {
    let size = aim.plant.num_operations() as f64;
    let even = match aim.minimised {
        Minimised::Nothing => {
            let proving = (EVEN_FOR_FEASIBILITY / size).clamp(1.0 / MAX_PROVING, 1.0);
            return Shares { head_start: 0.0, near_gap: 0.0, proving, climbs: false, limit };
        }
        Minimised::Sum => EVEN_FOR_SUMS,
        Minimised::Moves => EVEN_FOR_MOVES,
        Minimised::Makespan if aim.is_longest_path() => EVEN_FOR_LONGEST_PATH,
        Minimised::Makespan => EVEN_FOR_MAKESPAN,
    };
    Shares {
        head_start: HEAD_START * BRIEF * (size / even).powi(3),
        near_gap: 0.0,
        proving: (even / size).powi(3).min(MAX_PROVING),
        climbs: thread == 0 && aim.plant.modes.len() <= MAX_CLIMBED_MODES,
        limit,
    }
}
