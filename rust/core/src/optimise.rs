//! The classical ways from an instance to a result, and the portfolio that combines them.

use crate::board::Board;
use crate::control::on_threads;
use crate::exact::{BRIEF, Exchange, Shares, brucker, martin_shmoys, take_turns};
use crate::heuristic::{Elite, Tabu, applegate_cook, dispatch};
use crate::propagate::preemptive_bound;
use crate::random_stream;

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
                    let (theory, improve) = (|| board.shop, || tabu.run_batch());
                    take_turns(board, &exchange, theory, improve, shares(board, thread), stream(1));
                }
                while !board.is_over() {
                    tabu.run_batch();
                }
            });
        }
    }
}

/// A proof only pays once the schedule is close to optimal, and the time that this takes grows
/// steeply with the size. So the tabu search has the threads at first, and the proof takes over.
fn shares(board: &Board, thread: usize) -> Shares {
    let head_start = BRIEF * (board.shop.num_operations() as f64 / 100.0).powi(7);
    Shares { head_start, proving: 4.0, climbs: thread == 0, limit: f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::Goal;
    use crate::control::Stop;
    use crate::exact::FailureDirected;
    use crate::ledger::Ledger;
    use crate::model::testing::{brute_force_optimum, random_shop, violations};
    use crate::model::{Instance, Time};

    /// Returns the bounds that `run` ends with, having checked its schedule.
    fn bounds(shop: &Instance, goal: Goal, run: impl Fn(&Board)) -> (Time, Time) {
        let (stop, ledger) = (Stop::never(), Ledger::default());
        let board = Board::new(shop, &stop, goal, &ledger);
        run(&board);
        if let Some(best) = board.best() {
            assert_eq!(violations(shop, &best.starts), []);
        }
        (board.lower(), board.upper())
    }

    fn failure_directed(board: &Board) {
        let exchange = Exchange::default();
        let mut search =
            FailureDirected::new(board, &exchange, board.shop, board.budget(), random_stream(0, 0));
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
                    let goal = Goal { within: Some(timespan), work_limit: None };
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
                let goal = Goal { within: None, work_limit: Some(5000) };
                let (lower, upper) = bounds(&shop, goal, |board| {
                    optimise(board, method, seed, 1);
                    assert!(board.work() <= 5000);
                });
                assert!(lower <= optimum && upper <= optimum + 2, "{method:?}, seed {seed}");
            }
        }
    }
}
