//! The classical ways from an instance to a result, and the portfolio that combines them.

use super::turns::{BRIEF, Shares, take_turns};
use crate::board::Board;
use crate::bounds::preemptive_bound;
use crate::control::on_threads;
use crate::orders::{Elite, LargeSearch, Tabu, dispatch, pack};
use crate::paper::{applegate_cook, brucker, martin_shmoys};
use crate::proof::Exchange;
use crate::random_stream;

/// From this many operations, one long cooling finds shorter schedules than a pool of short ones.
const LARGE: usize = 2500;
/// The fewest operations for which a further thread on one schedule pays for its borders.
const LEAST_STRETCH: usize = 2000;
/// Beyond this, tabu search makes too few moves a second to be worth its memory.
const MAX_FOR_TABU: usize = 200_000;
/// Beyond this, one node of a proof would hold up a whole crew, for no higher bound.
const MAX_FOR_CLIMBING: usize = 20_000;

/// Where the bounds were closer than this share after a second or two, a proof took minutes at most.
const NEAR_GAP: f64 = 0.04;
/// What the proof has after the head start, for each unit of the local search.
const PROVING: f64 = 6.0;
/// The head start is [`BRIEF`] at this many operations, and grows with this power of the size. That
/// makes it under a second at 15×15, where proofs take seconds, and half a minute at 20×20.
const BRIEF_SIZE: f64 = 100.0;
const HEAD_START_POWER: i32 = 7;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Local search and failure-directed search, taking turns on every thread.
    Auto,
    Brucker,
    MartinShmoys,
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
        Method::Auto if board.shop.num_operations() >= LARGE => search_large(board, seed, threads),
        Method::Auto => search(board, seed, threads),
    }
}

fn search(board: &Board, seed: u64, threads: usize) {
    let (elite, exchange) = (Elite::new(board, threads), Exchange::default());
    let start = board.best().expect("dispatching has posted a schedule");
    on_threads(threads, |thread| {
        let stream = |part: u64| random_stream(seed, 2 * thread as u64 + part);
        let mut tabu = Tabu::new(board, &elite, &start, stream(0));
        let (theory, improve) = (|| board.shop, || tabu.run_batch());
        take_turns(board, &exchange, theory, improve, shares(board, thread), stream(1));
    });
}

/// The threads work in crews, each on one schedule.
fn search_large(board: &Board, seed: u64, threads: usize) {
    pack(board);
    if board.is_over() {
        return;
    }
    let size = board.shop.num_operations();
    let crews = threads.div_ceil((size / LEAST_STRETCH).max(1));
    let (elite, exchange) =
        ((size <= MAX_FOR_TABU).then(|| Elite::new(board, 1)), Exchange::default());
    let start = board.best().expect("dispatching has posted a schedule");
    on_threads(crews, |crew| {
        let stream = |part: u64| random_stream(seed, 2 * crew as u64 + part);
        let members = (threads + crew) / crews;
        let mut search = LargeSearch::new(board, elite.as_ref(), &start, members, stream(0));
        let (theory, improve) = (|| board.shop, || search.run_batch());
        take_turns(board, &exchange, theory, improve, shares(board, crew), stream(1));
    });
}

/// A proof only pays once the schedule is close to optimal, and the time that this takes grows
/// steeply with the size. So the local search has the threads at first, and the proof takes over.
fn shares(board: &Board, thread: usize) -> Shares {
    let head_start =
        BRIEF * (board.shop.num_operations() as f64 / BRIEF_SIZE).powi(HEAD_START_POWER);
    let climbs = thread == 0 && board.shop.num_operations() <= MAX_FOR_CLIMBING;
    Shares { head_start, near_gap: NEAR_GAP, proving: PROVING, climbs, limit: f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::Goal;
    use crate::control::Stop;
    use crate::ledger::Ledger;
    use crate::model::testing::{brute_force_optimum, random_shop, violations};
    use crate::model::{Instance, Time};
    use crate::proof::FailureDirected;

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
    fn the_search_of_large_shops_is_exact_on_small_ones() {
        for seed in 0..300 {
            let shop = random_shop(seed, 7, 7, if seed % 5 == 0 { 1 << 36 } else { 9 });
            let expected = bounds(&shop, Goal::default(), |board| brucker(board, 1));
            let found = bounds(&shop, Goal::default(), |board| {
                board.offer("dispatch", dispatch(&shop));
                search_large(board, seed, 1 + seed as usize % 3);
            });
            assert_eq!(found, expected, "seed {seed}");
        }
    }

    #[test]
    fn packing_settles_a_timespan_rightly_or_gives_up() {
        let mut settled = [0; 2];
        for seed in 0..1500 {
            let shop = random_shop(seed, 5, 4, 7);
            let (optimum, _) = bounds(&shop, Goal::default(), |board| brucker(board, 1));
            for timespan in [(optimum - 1).max(0), optimum] {
                let (lower, upper) =
                    bounds(&shop, Goal { within: Some(timespan), work_limit: None }, pack);
                assert!(lower <= optimum, "seed {seed}");
                settled[0] += usize::from(lower > timespan);
                settled[1] += usize::from(upper <= timespan);
            }
        }
        assert!(settled.iter().all(|&count| count > 20), "{settled:?}");
    }

    #[test]
    fn methods_keep_to_their_work_limit_and_prove_nothing_false() {
        for seed in 0..150 {
            let shop = random_shop(seed, 8, 8, 5);
            let (optimum, _) = bounds(&shop, Goal::default(), |b| optimise(b, Method::Auto, 0, 1));
            for method in [Method::Auto, Method::ApplegateCook] {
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
