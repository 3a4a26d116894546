//! Random general shops against brute force.

mod components;
mod large;
mod moves;
pub mod shops;
mod truth;

use self::shops::random_problem;
use self::truth::{brute_force, scores};
use super::*;
use crate::board::{Costed, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Objective, Problem, Time, check};
use crate::proof::propagate::{Pruning, Windows};
use crate::proof::propagators::{Encoding, Propagators};
use crate::proof::shave;
use crate::proof::{Exchange, FailureDirected, Theory};
use crate::random_stream;

/// The score that `run` proves optimal, or `None` if it proves that there is no schedule.
fn settled(
    problem: &Problem,
    objective: usize,
    run: impl Fn(&Board<Score>),
) -> Option<(Cost, Time)> {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::after(Some(120.0)), Ledger::default());
    let score = Score::new(&plant, Objective::ALL[objective]).unwrap();
    run(&Board::new(&score, &stop, Goal::default(), &ledger));
    assert_eq!(ledger.lower(), ledger.upper(), "not settled: {problem:?}");
    let score = ledger.best().map(|best| scores(problem, &best).expect("it is valid")[objective]);
    assert_eq!(score, ledger.score());
    score
}

fn proof_alone(board: &Board<Score>) {
    let (encoding, exchange) = (Encoding::new(board.shop), Exchange::default());
    let (theory, budget) = (Propagators::new(&encoding, true), board.shop.ceiling());
    let mut search = FailureDirected::new(board, &exchange, theory, budget, random_stream(0, 0));
    while !board.is_over() {
        search.as_mut().unwrap().run_batch();
    }
}

const ROUNDS: u64 = 1000;

#[test]
fn auto_and_the_proof_alone_match_brute_force() {
    let (mut feasible, mut infeasible) = (0, 0);
    for seed in 0..ROUNDS {
        let Some(problem) = random_problem(seed, 3, 3, 1) else { continue };
        let truth = brute_force(&problem);
        *if truth.is_some() { &mut feasible } else { &mut infeasible } += 1;
        let team = Team { seed, threads: 1 + seed as usize % 2 };
        for objective in 0..4 {
            let expected = truth.map(|scores| scores[objective]);
            let auto = |board: &Board<Score>| {
                assert_eq!(optimise(board, team).is_empty(), truth.is_some())
            };
            assert_eq!(settled(&problem, objective, auto), expected, "seed {seed}");
            let proved = settled(&problem, objective, proof_alone);
            assert_eq!(proved.map(|score| score.0), expected.map(|score| score.0), "seed {seed}");
        }
    }
    assert!(feasible > 300 && infeasible > 50, "{feasible} and {infeasible}");
}

fn assert_both_ways_agree(seed: u64, scale: Time) {
    let Some(problem) = random_problem(seed, 5, 3, scale) else { return };
    let objective = seed as usize / 2 % 4;
    let auto = settled(&problem, objective, |board| _ = optimise(board, Team { seed, threads: 1 }));
    let proved = settled(&problem, objective, proof_alone);
    assert_eq!(auto.map(|score| score.0), proved.map(|score| score.0), "seed {seed}");
}

#[test]
fn larger_shops_and_finer_ticks_give_the_same_answer_by_both_ways() {
    for seed in 0..ROUNDS / 4 {
        assert_both_ways_agree(seed, if seed % 2 == 0 { 1 } else { 1 << 30 });
    }
}

/// In these shops, operations of no length could pass each other a tick at a time.
#[test]
fn operations_of_no_length_are_settled_beside_long_changeovers() {
    for seed in [3159, 3763, 7653, 8411, 9011, 11315, 14107, 14643, 15547, 19207] {
        assert_both_ways_agree(seed, 1 << 30);
    }
}

#[test]
fn the_job_annealer_reaches_the_optimum_at_any_scale() {
    use crate::anneal::job::{Settings, any::anneal};

    for seed in 0..400 {
        let scale = [1, 1000, 1 << 32][seed as usize % 3];
        let Some(problem) = random_problem(seed, 3, 2, scale) else { continue };
        let (plant, stop) = (Plant::new(&problem), Stop::never());
        let score = Score::new(&plant, Objective::ALL[seed as usize % 4]).unwrap();
        let (exact, annealed) = (Ledger::default(), Ledger::default());
        optimise(&Board::new(&score, &stop, Goal::default(), &exact), Team { seed, threads: 1 });
        if exact.best().is_some() {
            annealed.prove("the exact solver", exact.upper());
            let settings =
                Settings { sweeps: Some(100_000), seed, threads: 1, ..Settings::default() };
            anneal(&Board::new(&score, &stop, Goal::default(), &annealed), &settings);
            assert_eq!(annealed.upper(), exact.upper(), "seed {seed}");
            let best = annealed.best().unwrap();
            assert_eq!(check(&problem, &best).violations, []);
        }
    }
}

#[test]
fn shaving_keeps_the_best_schedule_within_its_own_cost_and_makespan() {
    for seed in 0..1500 {
        let Some(problem) = random_problem(seed, 4, 2, 1) else { continue };
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::ALL[seed as usize % 4]).unwrap();
        optimise(&Board::new(&score, &stop, Goal::default(), &ledger), Team { seed, threads: 1 });
        let Some((cost, best)) = ledger.scored() else { continue };
        for pruning in [Pruning::None, Pruning::Simple, Pruning::Icp, Pruning::Probe] {
            let windows = shave(&score, best.makespan, Some(cost), pruning, &stop).unwrap();
            for op in 0..plant.num_operations() {
                let mut modes = plant.mode_numbers(op);
                let mode =
                    modes.find(|&mode| plant.modes[mode].machine == best.machines[op]).unwrap();
                let window = windows.earliest[mode]..=windows.latest[mode];
                assert!(window.contains(&best.starts[op]), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_dive_is_guided_by_values_that_the_proof_accepts() {
    let mut guided = 0;
    for seed in 0..300 {
        let Some(problem) = random_problem(seed, 4, 2, 1) else { continue };
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::Tardiness).unwrap();
        open(&Board::new(&score, &stop, Goal::default(), &ledger), true);
        let Some((cost, best)) = ledger.scored() else { continue };
        let encoding = Encoding::until(&score, problem.horizon());
        let mut theory = Propagators::new(&encoding, true);
        let engine = theory.root(cost, &stop).unwrap();
        let guide = theory.guide(&best, &mut random_stream(seed, 0)).unwrap();
        for (window, value) in guide.into_iter().enumerate() {
            let Some(value) = value else { continue };
            assert!((engine.earliest(window)..=engine.latest(window)).contains(&value));
            guided += 1;
        }
    }
    assert!(guided > 500, "{guided}");
}

/// The search is complete without any of its rules, so only a count shows one that has grown weaker.
/// The figures are what the rules leave today. Lower them when a rule is made stronger.
#[test]
fn shaving_leaves_no_more_than_a_known_number_of_starts() {
    let (stop, mut left) = (Stop::never(), [0; 2]);
    for seed in 0..1200 {
        let Some(problem) = shops::varied_problem(seed, 6, 2) else { continue };
        let (plant, ledger) = (Plant::new(&problem), Ledger::default());
        let score = Score::new(&plant, Objective::ALL[seed as usize / 4 % 2]).unwrap();
        open(&Board::new(&score, &stop, Goal::default(), &ledger), true);
        let (cost, timespan) = ledger.score().unwrap_or((score.ceiling(), problem.horizon()));
        for (count, pruning) in left.iter_mut().zip([Pruning::Icp, Pruning::Probe]) {
            for shorter in 0..3 {
                let shaved = shave(&score, (timespan - shorter).max(0), Some(cost), pruning, &stop);
                let Some(Windows { earliest, latest }) = shaved else { break };
                *count +=
                    earliest.iter().zip(&latest).map(|(from, to)| to - from + 1).sum::<Time>();
            }
        }
    }
    assert!(left[0] <= 75083 && left[1] <= 71096, "{left:?}");
}

/// The same for the rules that only a search wakes. A tenth more than today is allowed.
#[test]
fn the_proof_alone_takes_no_more_than_a_known_number_of_nodes() {
    let nodes = std::cell::Cell::new(0);
    for seed in 0..300 {
        let Some(problem) = shops::varied_problem(seed, 7, 3) else { continue };
        settled(&problem, seed as usize / 4 % 2, |board| {
            proof_alone(board);
            nodes.set(nodes.get() + board.work());
        });
    }
    assert!(nodes.get() <= 12_800, "{nodes:?}");
}
