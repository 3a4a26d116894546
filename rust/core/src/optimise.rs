//! The classical ways from an instance to a result, and the portfolio that combines them.

use crate::board::Board;
use crate::control::on_threads;
use crate::exact::{Exchange, FailureDirected, brucker, martin_shmoys};
use crate::heuristic::{Elite, Tabu, applegate_cook, dispatch};
use crate::model::Time;
use crate::propagate::preemptive_bound;
use crate::{Random, random_stream};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Tabu search and failure-directed search, taking turns on every thread.
    Auto,
    Brucker,
    MartinShmoys,
    Tabu,
    ApplegateCook,
}

/// Works on the board's question until it is settled, a limit is reached, or the method has
/// nothing left to try. With one thread and no deadline, a seed always gives the same run.
pub fn optimise(board: &Board, method: Method, seed: u64, threads: usize) {
    if method != Method::MartinShmoys && board.best().is_none() {
        board.offer("dispatch", dispatch(board.shop));
    }
    board.prove("preemptive bound", preemptive_bound(board.shop));
    if board.is_over() {
        return;
    }
    match method {
        Method::Brucker => brucker(board, threads),
        Method::MartinShmoys => martin_shmoys(board, threads),
        Method::ApplegateCook => applegate_cook(board, &mut random_stream(seed, 0)),
        Method::Auto | Method::Tabu => {
            let (elite, exchange) = (Elite::new(board, threads), Exchange::default());
            let start = board.best().expect("dispatching has posted a schedule");
            on_threads(threads, |thread| {
                let stream = |part: u64| random_stream(seed, 2 * thread as u64 + part);
                let mut tabu = Tabu::new(board, &elite, &start, stream(0));
                if method == Method::Auto {
                    take_turns(board, &mut tabu, &exchange, stream(1), thread == 0);
                }
                while !board.is_over() {
                    tabu.run_batch();
                }
            });
        }
    }
}

/// Shares one thread between the tabu search, the proof that the best schedule is optimal and, on
/// a thread that `climbs`, proofs of lower bounds.
///
/// A proof only pays once the schedule is close to optimal, and the time that this takes grows
/// steeply with the size. So the tabu search has the thread at first, and the proof takes over.
fn take_turns<'a>(
    board: &'a Board<'a>,
    tabu: &mut Tabu,
    exchange: &'a Exchange,
    random: Random,
    climbs: bool,
) {
    const PROVING_PER_SEARCHING: f64 = 4.0;
    const OTHER_PER_CLIMBING: f64 = 16.0;
    /// In units of effort: a few milliseconds, within which most small shops are closed.
    const BRIEF: f64 = 1e5;
    let head_start = BRIEF * (board.shop.num_operations() as f64 / 100.0).powi(7);
    let mut prover = None;
    let mut climber = Climber { search: None, step: 1, effort: 0, patience: 1 << 18 };
    let (mut searched, mut proved, mut climbed) = (0.0, 0.0, 0.0);
    while !board.is_over() {
        if climbs && climbed * OTHER_PER_CLIMBING < searched + proved - BRIEF {
            climbed += climber.run_batch(board, exchange, &random) as f64;
        } else if proved < PROVING_PER_SEARCHING * (searched - head_start) {
            if prover.is_none() {
                prover = FailureDirected::new(board, exchange, board.timespan(), random.clone());
            }
            proved += prover.as_mut().map_or(0, FailureDirected::run_batch) as f64;
        } else {
            searched += tabu.run_batch() as f64;
        }
    }
}

/// Raises the lower bound by refuting timespans above it, in longer steps while that is quick.
struct Climber<'a> {
    search: Option<FailureDirected<'a>>,
    step: Time,
    effort: u64,
    patience: u64,
}

impl<'a> Climber<'a> {
    fn run_batch(&mut self, board: &'a Board<'a>, exchange: &'a Exchange, random: &Random) -> u64 {
        let mut effort = 0;
        if self.search.is_none() {
            self.step = self.step.min((board.timespan() - board.lower()) / 2).max(1);
            let timespan = board.lower() + self.step - 1;
            self.search = FailureDirected::new(board, exchange, timespan, random.clone());
            self.effort = 0;
            effort += 32 * board.shop.num_operations() as u64;
        }
        let Some(search) = &mut self.search else { return effort };
        effort += search.run_batch();
        self.effort += effort;
        if board.lower() > search.timespan() {
            self.step *= if self.effort < self.patience / 4 { 2 } else { 1 };
            self.patience = self.patience.max(4 * self.effort);
            self.search = None;
        } else if self.effort > self.patience && self.step > 1 {
            self.step /= 2;
            self.patience += self.patience / 2;
            self.search = None;
        }
        effort
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::Goal;
    use crate::control::Stop;
    use crate::model::testing::{brute_force_optimum, random_shop};
    use crate::model::{Instance, violations};

    /// Returns the bounds that `run` ends with, having checked its schedule.
    fn bounds(shop: &Instance, goal: Goal, run: impl Fn(&Board)) -> (Time, Time) {
        let stop = Stop::never();
        let board = Board::new(shop, &stop, goal, None, 0);
        run(&board);
        if let Some(best) = board.best() {
            assert_eq!(violations(shop, &best.starts), []);
        }
        (board.lower(), board.upper())
    }

    fn failure_directed(board: &Board) {
        let exchange = Exchange::default();
        let mut search =
            FailureDirected::new(board, &exchange, board.timespan(), random_stream(0, 0));
        while !board.is_over() {
            search.as_mut().unwrap().run_batch();
        }
    }

    #[test]
    fn exact_methods_match_brute_force() {
        for seed in 0..500 {
            let shop = random_shop(seed, 4, 3, 7);
            let (optimum, threads) = (brute_force_optimum(&shop), 1 + seed as usize % 2);
            for method in [Method::Auto, Method::Brucker, Method::MartinShmoys] {
                let found = bounds(&shop, Goal::default(), |b| optimise(b, method, seed, threads));
                assert_eq!(found, (optimum, optimum), "{method:?}, seed {seed}");
                for timespan in [optimum - 1, optimum, optimum + 2] {
                    let goal = Goal { timespan: Some(timespan), work_limit: None };
                    let (lower, upper) =
                        bounds(&shop, goal, |b| optimise(b, method, seed, threads));
                    assert!(lower <= optimum, "{method:?}, seed {seed}");
                    assert!(if timespan < optimum { lower > timespan } else { upper <= timespan });
                }
            }
        }
    }

    #[test]
    fn failure_directed_search_alone_agrees_with_block_branching() {
        for seed in 0..400 {
            let longest = if seed % 5 == 0 { 1 << 36 } else { 9 };
            let shop = random_shop(seed, 7, 7, longest);
            let (lower, upper) = bounds(&shop, Goal::default(), failure_directed);
            assert_eq!(lower, upper);
            assert_eq!(bounds(&shop, Goal::default(), |board| brucker(board, 1)), (lower, upper));
        }
    }

    #[test]
    fn heuristics_keep_to_their_work_limit_and_prove_nothing_false() {
        for seed in 0..150 {
            let shop = random_shop(seed, 8, 8, 5);
            let (optimum, _) = bounds(&shop, Goal::default(), |b| optimise(b, Method::Auto, 0, 1));
            for method in [Method::Tabu, Method::ApplegateCook] {
                let goal = Goal { timespan: None, work_limit: Some(5000) };
                let (lower, upper) = bounds(&shop, goal, |board| {
                    optimise(board, method, seed, 1);
                    assert!(board.work() <= 5000);
                });
                assert!(lower <= optimum && upper <= optimum + 2, "{method:?}, seed {seed}");
            }
        }
    }
}
