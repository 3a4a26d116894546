//! Each component on its own, since "auto" settles a tiny shop before most of them have a turn.

use rand::Rng;
use rayon::prelude::*;

use super::shops::{random_problem, varied_problem};
use super::truth::{brute_force, scores};
use super::{proof_alone, settled};
use crate::board::{Board, Goal};
use crate::bounds::{Alone, Pricing};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Instance, JobRules, Objective, Problem, Rules, Time};
use crate::orders::{Elite, Tabu, tabu};
use crate::random_stream;
use crate::search::no_delay::NoDelay;
use crate::search::sequenced::is_longest_path;
use crate::search::{Team, open, optimise};
use crate::timeline::{Plant, Score, Timetable};

/// The best price bound, and the job bound that it starts from. Times are `scale` times a tiny shop's.
fn price_bound(problem: &Problem, objective: usize, scale: Time) -> (Cost, Cost) {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::never(), Ledger::default());
    let score = Score::new(&plant, Objective::ALL[objective]).unwrap();
    let board = Board::new(&score, &stop, Goal::default(), &ledger);
    let until = problem.horizon().min(30 * scale);
    let mut pricing = Pricing::new(&board, until, random_stream(0, 0));
    while !pricing.is_done() {
        pricing.run_batch();
    }
    (board.lower(), Alone::new(&plant).job_bound(&score))
}

/// The makespans that dispatching and then tabu search reach, if the shop suits it. Tabu search
/// stops at `optimum`.
fn tabu_alone(problem: &Problem, optimum: Cost) -> Option<(Cost, Cost)> {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::never(), Ledger::default());
    let score = Score::new(&plant, Objective::Makespan)
        .filter(|score| is_longest_path(score, tabu::ACCEPTS))?;
    let board = Board::new(
        &score,
        &stop,
        Goal { within: Some(optimum), work_limit: Some(30_000) },
        &ledger,
    );
    open(&board, true);
    let (elite, first) = (Elite::new(&board, 1), board.best()?);
    let mut tabu = Tabu::new(&board, &elite, &first, random_stream(0, 0));
    while !board.is_over() {
        tabu.run_batch();
    }
    assert_eq!(scores(problem, &*board.best()?).expect("it is valid")[0].0, board.upper());
    Some((first.makespan, board.upper()))
}

/// Sets "auto" on one thread and two, the proof alone and the price bounds against brute force.
/// Returns whether the shop is infeasible, whether it has twins, and how many price bounds rose.
fn check_claims(seed: u64, problem: &Problem) -> [usize; 3] {
    let (truth, objective) = (brute_force(problem), seed as usize / 4 % 4);
    let expected = truth.map(|scores| scores[objective]);
    for threads in [1, 2] {
        let auto = |board: &Board<Score>| _ = optimise(board, Team { seed, threads });
        assert_eq!(settled(problem, objective, auto), expected, "seed {seed}");
    }
    let proved = settled(problem, objective, proof_alone);
    assert_eq!(proved.map(|score| score.0), expected.map(|score| score.0), "seed {seed}");
    let mut priced = 0;
    for (sum, (optimum, _)) in truth.into_iter().flatten().enumerate().skip(1) {
        let (bound, alone) = price_bound(problem, sum, 1);
        assert!(bound <= optimum, "seed {seed}");
        priced += usize::from(bound > alone);
    }
    [truth.is_none().into(), (!Plant::new(problem).twins().is_empty()).into(), priced]
}

/// `python -m benches.general soundness` runs this on more shops, and reads what it prints.
#[test]
fn no_component_claims_more_than_brute_force_finds() {
    let wanted = std::env::var("JSPQA_RANDOM_SHOPS").map_or(600, |count| count.parse().unwrap());
    let shop = |seed: u64| varied_problem(seed, 3, 3);
    let seeds: Vec<_> = (0..).filter(|&seed| shop(seed).is_some()).take(wanted).collect();
    let counts = seeds.into_par_iter().map(|seed| check_claims(seed, &shop(seed).unwrap()));
    let counts = counts.reduce(|| [0; 3], |a, b| std::array::from_fn(|at| a[at] + b[at]));
    println!("counts: {wanted} {} {} {}", counts[0], counts[1], counts[2]);
    assert!(counts.iter().all(|&count| 25 * count > wanted));
}

/// In a tiny shop a period is one tick. With longer times it is many, and routes are rounded.
#[test]
fn the_price_bound_holds_at_any_scale() {
    let mut priced = 0;
    for seed in 0..300 {
        let (scale, sum) = ([37, 1000, 1 << 30][seed as usize % 3], 1 + seed as usize / 3 % 3);
        let Some(problem) = random_problem(seed, 5, 2, scale) else { continue };
        let Some((optimum, _)) = settled(&problem, sum, proof_alone) else { continue };
        let (bound, alone) = price_bound(&problem, sum, scale);
        assert!(bound <= optimum, "seed {seed}");
        priced += usize::from(bound > alone);
    }
    assert!(priced > 15, "{priced}");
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

#[test]
fn schedules_without_delay_are_valid_with_lags_assemblies_and_instants() {
    let mut tried = 0;
    for problem in (1..600).step_by(2).filter_map(|seed| varied_problem(seed, 8, 4)) {
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::Makespan).unwrap();
        let board = Board::new(&score, &stop, Goal::default(), &ledger);
        let Some(mut tries) = NoDelay::new(&board, random_stream(0, 0)) else { continue };
        for _ in 0..60 {
            tries.run_batch();
            assert_eq!(scores(&problem, &board.best().unwrap()).unwrap()[0].0, board.upper());
        }
        tried += 1;
    }
    assert!(tried > 150, "{tried}");
}

/// A search with an allowance of effort does not rebuild.
#[test]
fn windows_alone_improve_each_sum_of_a_long_book() {
    let random = &mut random_stream(0, 0);
    let mut step = |_| (random.random_range(0..5), random.random_range(2..=12));
    let routes: Vec<_> = (0..1010).map(|_| [(); 3].map(&mut step)).collect();
    let dates =
        |job: Time| JobRules { release: 5 * job, due: Some(5 * job + 30), ..JobRules::default() };
    let rules = Rules { jobs: (0..1010).map(dates).collect(), ..Rules::default() };
    let problem = Problem::new(Instance::new(routes, 5).unwrap(), rules, 1).unwrap();
    for (objective, threads) in [(1, 1), (2, 2), (3, 3)] {
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::ALL[objective]).unwrap();
        let board = Board::new(&score, &stop, Goal::default(), &ledger);
        open(&board, true);
        let (dispatched, start) = (board.upper(), Timetable::of(&plant, &board.best().unwrap()));
        Team { seed: 0, threads }.search(&board, &start, 1e7);
        let cost = scores(&problem, &board.best().unwrap()).unwrap()[objective].0;
        assert!(cost == board.upper() && 100 * cost < 95 * dispatched, "{cost} from {dispatched}");
    }
}

#[test]
fn a_rule_that_no_engine_lists_gets_schedules_from_the_timeline_and_no_claim() {
    let mut improved = 0;
    for seed in (1..120).step_by(2) {
        let Some(problem) = varied_problem(seed, 8, 4).map(Problem::with_untaught_rule) else {
            continue;
        };
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::ALL[seed as usize / 2 % 4]).unwrap();
        let goal = Goal { within: None, work_limit: Some(2000) };
        optimise(&Board::new(&score, &stop, goal, &ledger), Team { seed, threads: 1 });
        assert_eq!(ledger.lower(), 0, "seed {seed}");
        let last = ledger.history(0).pop().unwrap().component;
        assert!(["dispatch", "local search"].contains(&&*last), "{last}");
        improved += usize::from(last == "local search");
    }
    assert!(improved > 10, "{improved}");
}

#[test]
fn tabu_search_still_runs_beside_a_rule_that_hardly_binds() {
    let random = &mut random_stream(0, 0);
    let mut route = |_| {
        let mut machines = Vec::from_iter(0..15);
        rand::seq::SliceRandom::shuffle(&mut machines[..], random);
        Vec::from_iter(machines.into_iter().map(|machine| (machine, random.random_range(1..100))))
    };
    let plain = Problem::from(Instance::new((0..20).map(&mut route), 15).unwrap());
    let amendments: [fn(&mut Rules); 4] = [
        |rules| rules.jobs[0].deadline = Some(100_000),
        |rules| rules.machines[0].off.push((100_000, Some(100_001))),
        |rules| rules.machines[0].off.push((300, Some(301))),
        |rules| {
            rules.machines.iter_mut().for_each(|own| {
                own.off = Vec::from_iter((1..200).map(|day| (100 * day, Some(100 * day + 50))))
            })
        },
    ];
    let finders = amendments.map(|amend| {
        let problem = plain.amended(amend).unwrap();
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::Makespan).unwrap();
        let goal = Goal { within: None, work_limit: Some(5000) };
        optimise(&Board::new(&score, &stop, goal, &ledger), Team { seed: 0, threads: 1 });
        assert_eq!(scores(&problem, &ledger.best().unwrap()).unwrap()[0].0, ledger.upper());
        ledger.history(0).iter().any(|entry| entry.component == "tabu search")
    });
    assert_eq!(finders, [true, true, true, false]);
}
