//! Local search and failure-directed search on one board, taking turns on every thread. A large
//! shop is first rebuilt for as long as that promises more than annealing.

use std::sync::{Arc, Mutex, OnceLock};

use super::background::{Pricer, with_tries};
use super::no_delay::NoDelay;
use super::rebuild::Rebuilding;
use super::sequenced::is_longest_path;
use super::turns::{BRIEF, Shares, take_turns};
use crate::board::Board;
use crate::bounds::lagrangian;
use crate::control::on_threads;
use crate::model::Schedule;
use crate::orders::annealing::{self, Outset, SharedPlans, WholeSearch, WindowSearch};
use crate::orders::{Elite, Tabu, tabu};
use crate::proof::Exchange;
use crate::proof::propagators::{self, Encoding, Propagators};
use crate::timeline::{Score, Term, Timetable};
use crate::{Random, random_stream};

/// The operations of a shop in which the proof has as much of a thread as the local search: about
/// twice the size up to which proofs take seconds.
const EVEN_FOR_SUMS: f64 = 180.0;
const EVEN_FOR_LONGEST_PATH: f64 = 300.0;
const EVEN_FOR_MAKESPAN: f64 = 120.0;
const EVEN_WITH_SUPPLY: f64 = 60.0;
const EVEN_FOR_MOVES: f64 = 60.0;
const EVEN_FOR_FEASIBILITY: f64 = 60.0;
/// At that size the local search first has this many times [`BRIEF`] alone, about a fifth of a
/// second, since a proof gains much from a good schedule.
const HEAD_START: f64 = 60.0;
/// The most that the proof has for each unit of the local search.
const MAX_PROVING: f64 = 3.0;
/// Its share of a trial in which nothing else runs: some milliseconds.
const BRIEF_PROVING: f64 = 0.06;
/// Beyond this many modes, one node of a proof takes too long to raise the lower bound.
const MAX_CLIMBED_MODES: usize = 20_000;
/// From this many operations rebuilding is tried. It and annealing each have this effort on a
/// thread, about a tenth of a second, or in a vast shop enough to pay for setting out.
const LEAST_REBUILT: usize = 500;
const TRIAL: f64 = 40.0 * BRIEF;
const TRIAL_PER_OPERATION: f64 = 40.0;
/// Its lead is its gain over that of annealing. It has this share of the limit for each unit of its
/// lead above the least, and leaves some for annealing, which can push operations aside. On
/// generated shops it was mostly below 1.5 where annealing alone did best.
const LEAST_LEAD: f64 = 0.8;
const SHARE_PER_LEAD: f64 = 0.4;
const MAX_REBUILDING: f64 = 0.85;
/// Its share while there is no valid plan, where neither has a gain to show.
const MENDING: f64 = 0.3;
/// Each of its threads repeats the changes of all the others, so more would add little.
const MAX_REBUILDERS: usize = 8;

#[derive(Clone, Copy)]
pub struct Team {
    pub seed: u64,
    pub threads: usize,
}

/// The kind of local search that suits a question, with what its threads share.
enum Improver {
    Tabu(Box<Elite>, Arc<Schedule>),
    Windows(SharedPlans),
    Whole,
    Rebuild,
}

impl Team {
    /// Works on the board's question from `start`, which is left-shifted and need not be valid.
    /// Each thread gives up after an effort of `limit`.
    pub fn search(self, board: &Board<Score>, start: &Timetable, limit: f64) {
        let (score, plant) = (board.shop, board.shop.plant);
        let pricer = Pricer::new(board, start.makespan(plant), self.stream(self.threads - 1, 1));
        let portfolio = Portfolio { team: self, board, pricer: pricer.into() };
        let is_large = plant.num_operations() >= LEAST_REBUILT && limit == f64::INFINITY;
        if !is_large || score.links.is_some() || is_longest_path(score, tabu::ACCEPTS) {
            return portfolio.improve_and_prove(start, limit, 1.0);
        }
        let (share, plan) = portfolio.rebuild(start);
        // With little of the limit left, annealing must not melt what has been built.
        portfolio.improve_and_prove(&plan, limit, (1.0 - share).sqrt());
    }

    /// Only rebuilding, from `start`, for a share of the limit. The first round has some `effort` on each
    /// thread, and the share depends on whether that met a valid plan.
    pub fn rebuild(
        self,
        board: &Board<Score>,
        start: &Timetable,
        effort: f64,
        share: impl Fn(bool) -> f64,
    ) {
        let streams = (0..self.threads.min(MAX_REBUILDERS))
            .map(|thread| self.stream(self.threads + thread, 0));
        let turns = |_, batch: &mut dyn FnMut() -> u64| _ = batch();
        let mut rebuilding = Rebuilding::new(board, streams, &turns, start, effort);
        let is_valid = rebuilding.finish_round().is_some();
        rebuilding.go_on(share(is_valid));
    }

    /// A short turn of the proof and of the climb from the lower bound, with no local search.
    pub fn prove_briefly(self, board: &Board<Score>) {
        let usual = shares(board.shop, 0, TRIAL);
        if usual.climbs {
            let (encoding, shares) = (
                Encoding::new(board.shop),
                Shares { head_start: 0.0, proving: BRIEF_PROVING, ..usual },
            );
            let theory = || Propagators::new(&encoding, false);
            take_turns(
                board,
                &Exchange::default(),
                theory,
                || BRIEF as u64,
                shares,
                self.stream(0, 1),
            );
        }
    }

    /// Each thread has two `part`s.
    pub(super) fn stream(self, thread: usize, part: u64) -> Random {
        random_stream(self.seed, 2 * thread as u64 + part)
    }
}

struct Portfolio<'a> {
    team: Team,
    board: &'a Board<'a, Score<'a>>,
    /// The last thread has it.
    pricer: Mutex<Pricer<'a>>,
}

impl Portfolio<'_> {
    /// Tries annealing and rebuilding from the same `start`, and gives rebuilding a share of the
    /// limit by how it did. It is far the quicker where machines have gaps, and the slower where
    /// they are full. Returns that share, and the plan to go on from.
    fn rebuild(&self, start: &Timetable) -> (f64, Timetable) {
        let (Self { team, board, .. }, first) = (self, self.board.shop.cost_of(start));
        let trial = TRIAL.max(TRIAL_PER_OPERATION * start.runs.len() as f64);
        self.improve_and_prove(start, trial, 1.0);
        if board.is_over() {
            return (0.0, start.clone());
        }
        let annealed = first - board.upper();
        let threads = team.threads.min(MAX_REBUILDERS);
        let streams = (0..threads).map(|thread| team.stream(team.threads + thread, 0));
        let turns =
            |thread, batch: &mut dyn FnMut() -> u64| _ = self.turn(thread + 1 == threads, batch);
        let mut rebuilding = Rebuilding::new(board, streams, &turns, start, trial);
        let share = rebuilding.finish_round().map_or(MENDING, |least| {
            let lead = (first - least) as f64 / annealed.max(1) as f64;
            (SHARE_PER_LEAD * (lead - LEAST_LEAD)).clamp(0.0, MAX_REBUILDING)
        });
        if share > 0.0 {
            rebuilding.go_on(share);
        }
        (share, rebuilding.best())
    }

    /// An annealer begins at a `heat`, as in [`Outset`].
    fn improve_and_prove(&self, start: &Timetable, limit: f64, heat: f64) {
        let (Self { team, board, .. }, score) = (self, self.board.shop);
        if board.is_over() {
            return;
        }
        let (encoding, exchange) = (OnceLock::new(), Exchange::default());
        let improver = match board.best().filter(|_| is_longest_path(score, tabu::ACCEPTS)) {
            Some(first) => Improver::Tabu(Elite::new(board, team.threads).into(), first),
            None if !score.plant.problem.is_within(annealing::ACCEPTS) => Improver::Rebuild,
            None => SharedPlans::new(score, start, team.threads)
                .map_or(Improver::Whole, Improver::Windows),
        };
        on_threads(team.threads, |thread| {
            let stream = |part: u64| team.stream(thread, part);
            let (shares, is_last) = (shares(score, thread, limit), thread + 1 == team.threads);
            let outset = Outset { allowance: limit / (1.0 + shares.proving), heat };
            // Tabu search finds schedules sooner than dives do.
            let dives = !matches!(improver, Improver::Tabu(..));
            let theory = || Propagators::new(encoding.get_or_init(|| Encoding::new(score)), dives);
            let run = |improve: &mut dyn FnMut() -> u64| {
                let improve = || self.turn(is_last, improve);
                take_turns(board, &exchange, theory, improve, shares, stream(1));
            };
            match &improver {
                Improver::Tabu(elite, first) => {
                    let mut search = Tabu::new(board, elite, first, stream(0));
                    let tries = is_last.then(|| NoDelay::new(board, stream(1))).flatten();
                    run(&mut with_tries(|| search.run_batch(), tries));
                }
                Improver::Windows(books) => {
                    let mut search = WindowSearch::new(board, books.of(thread), outset, stream(0));
                    run(&mut || search.run_batch());
                    search.post();
                }
                Improver::Rebuild => {
                    let (random, turns) =
                        ([stream(0)].into_iter(), |_, batch: &mut dyn FnMut() -> u64| _ = batch());
                    let mut search = Rebuilding::new(board, random, &turns, start, BRIEF);
                    run(&mut || search.run_batch());
                }
                Improver::Whole => {
                    let mut search = WholeSearch::new(board, start, outset, stream(0));
                    run(&mut || search.run_batch());
                    search.post();
                }
            }
        });
    }

    /// A batch of `improve` and its effort, or on the last thread at times one of the price bound.
    fn turn(&self, is_last: bool, improve: &mut dyn FnMut() -> u64) -> u64 {
        let score = self.board.shop;
        if is_last
            && score.is_sum()
            && score.links.is_none()
            && score.plant.problem.is_within(lagrangian::ACCEPTS)
        {
            self.pricer.lock().unwrap().turn(improve)
        } else {
            improve()
        }
    }
}

/// A small shop is soon settled by the proof, and a large one never. So the proof's share falls as
/// the shop grows, unless the question is whether it has a schedule, where either side may win.
pub fn shares(score: &Score, thread: usize, limit: f64) -> Shares {
    let size = score.plant.num_operations() as f64;
    let alone = Shares { head_start: 0.0, near_gap: 0.0, proving: 0.0, climbs: false, limit };
    let even = match score.minimised() {
        _ if score.links.is_some() || !score.plant.problem.is_within(propagators::ACCEPTS) => {
            return alone;
        }
        None => {
            let proving = (EVEN_FOR_FEASIBILITY / size).clamp(1.0 / MAX_PROVING, 1.0);
            return Shares { proving, ..alone };
        }
        Some(_) if score.plant.supply.is_some() => EVEN_WITH_SUPPLY,
        Some(Term::Charges) => EVEN_FOR_SUMS,
        Some(Term::Moves) => EVEN_FOR_MOVES,
        Some(Term::Makespan) if is_longest_path(score, tabu::ACCEPTS) => EVEN_FOR_LONGEST_PATH,
        Some(_) => EVEN_FOR_MAKESPAN,
    };
    Shares {
        head_start: HEAD_START * BRIEF * (size / even).powi(3),
        proving: (even / size).powi(3).min(MAX_PROVING),
        climbs: thread == 0 && score.plant.modes.len() <= MAX_CLIMBED_MODES,
        ..alone
    }
}
