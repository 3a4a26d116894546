//! Each component on its own, since "auto" settles a tiny shop before most of them have a turn.

use super::shops::varied_problem;
use super::truth::{brute_force, scores};
use super::{proof_alone, settled};
use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::general::bounds::Alone;
use crate::general::pricing::Pricing;
use crate::general::{Aim, Plant, Team, open, optimise};
use crate::heuristic::{Elite, Tabu};
use crate::ledger::Ledger;
use crate::model::{Cost, Objective, Problem};
use crate::random_stream;

/// The best price bound, and the job bound that it starts from.
fn price_bound(problem: &Problem, objective: usize) -> (Cost, Cost) {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::never(), Ledger::default());
    let aim = Aim::new(&plant, Objective::ALL[objective]).unwrap();
    let board = Board::new(&aim, &stop, Goal::default(), &ledger);
    let mut pricing = Pricing::new(&board, problem.horizon().min(30), random_stream(0, 0));
    while !pricing.is_done() {
        pricing.run_batch();
    }
    (board.lower(), Alone::new(&plant).job_bound(&aim))
}

/// The makespans that dispatching and then tabu search reach, if the shop suits it. Tabu search
/// stops at `optimum`.
fn tabu_alone(problem: &Problem, optimum: Cost) -> Option<(Cost, Cost)> {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::never(), Ledger::default());
    let aim = Aim::new(&plant, Objective::Makespan).filter(Aim::is_longest_path)?;
    let board =
        Board::new(&aim, &stop, Goal { within: Some(optimum), work_limit: Some(30_000) }, &ledger);
    open(&board, true);
    let (elite, first) = (Elite::new(&board, 1), board.best()?);
    let mut tabu = Tabu::new(&board, &elite, &first, random_stream(0, 0));
    while !board.is_over() {
        tabu.run_batch();
    }
    assert_eq!(scores(problem, &*board.best()?).expect("it is valid")[0].0, board.upper());
    Some((first.makespan, board.upper()))
}

/// benches/general_soundness.py runs this on more shops, and reads what it prints.
#[test]
fn no_component_claims_more_than_brute_force_finds() {
    let wanted = std::env::var("JSPQA_RANDOM_SHOPS").map_or(600, |count| count.parse().unwrap());
    let shops = (0..).filter_map(|seed| Some((seed, varied_problem(seed, 3, 3)?)));
    let (mut infeasible, mut with_twins, mut priced) = (0, 0, 0);
    for (seed, problem) in shops.take(wanted) {
        let (truth, objective) = (brute_force(&problem), seed as usize / 4 % 4);
        let expected = truth.map(|scores| scores[objective]);
        for threads in [1, 2] {
            let auto = |board: &Board<Aim>| _ = optimise(board, Team { seed, threads });
            assert_eq!(settled(&problem, objective, auto), expected, "seed {seed}");
        }
        let (proved, optimum) = (settled(&problem, objective, proof_alone), expected.map(|s| s.0));
        assert_eq!(proved.map(|score| score.0), optimum, "seed {seed}");
        for (sum, (optimum, _)) in truth.into_iter().flatten().enumerate().skip(1) {
            let (bound, alone) = price_bound(&problem, sum);
            assert!(bound <= optimum, "seed {seed}");
            priced += usize::from(bound > alone);
        }
        infeasible += usize::from(truth.is_none());
        with_twins += usize::from(!Plant::new(&problem).twins().is_empty());
    }
    println!("counts: {wanted} {infeasible} {with_twins} {priced}");
    assert!([infeasible, with_twins, priced].iter().all(|&count| 25 * count > wanted));
}

#[test]
fn tabu_search_reaches_what_the_proof_shows_to_be_optimal() {
    let (mut runs, mut improved, mut missed) = (0, 0, 0);
    for seed in (1..600).step_by(2) {
        let Some(problem) = varied_problem(seed, 8, 4) else { continue };
        let optimum = settled(&problem, 0, proof_alone).expect("nothing is hard").0;
        let (first, reached) = tabu_alone(&problem, optimum).expect("the shop is plain");
        assert!(reached >= optimum, "seed {seed}");
        runs += 1;
        improved += usize::from(reached < first);
        missed += usize::from(reached > optimum);
    }
    assert!(improved > 30 && 50 * missed < runs, "{runs}, {improved} and {missed}");
}
