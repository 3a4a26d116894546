//! The proof of the fewest moves from an old plan, against trying every set of operations to keep.

use rand::Rng;

use super::proof_alone;
use super::shops::random_problem;
use super::truth::brute_force;
use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Instance, Objective, Problem, Rules, Time};
use crate::random_stream;
use crate::timeline::{Place, Plant, Score};

/// The latest of the old plan's starts.
const LAST_HOME: Time = 14;

/// Whether there is a schedule in which each operation with a place is there.
fn can_keep(problem: &Problem, places: &[Option<Place>]) -> bool {
    let routes = problem.routes();
    let mut rules = Rules {
        operations: (0..places.len()).map(|op| problem.operation(op).clone()).collect(),
        jobs: (0..routes.num_jobs()).map(|job| problem.job(job).clone()).collect(),
        machines: (0..routes.num_machines()).map(|at| problem.machine(at).clone()).collect(),
        ..Rules::default()
    };
    for (operation, place) in rules.operations.iter_mut().zip(places) {
        let Some(place) = place else { continue };
        if operation.start.replace(place.start).is_some_and(|fixed| fixed != place.start) {
            return false;
        }
        operation.choices.clear();
    }
    let step = |op: usize| {
        let machine = places[op].map_or(routes.machine(op), |place| place.machine as usize);
        problem.choices(op).find(|choice| choice.0 == machine).unwrap()
    };
    let jobs = (0..routes.num_jobs()).map(|job| routes.of_job(job).map(step));
    let kept = Problem::new(Instance::new(jobs, routes.num_machines()).unwrap(), rules, 1);
    kept.is_ok_and(|kept| brute_force(&kept).is_some())
}

#[test]
fn the_proof_finds_the_fewest_moves() {
    let mut seen = [0; 3];
    for seed in 0..600 {
        let Some(problem) = random_problem(seed, 3, 2, 1) else { continue };
        let (problem, random) = (problem.reaching(LAST_HOME).unwrap(), &mut random_stream(seed, 2));
        let ops = 0..problem.routes().num_operations();
        let place = |op| {
            let choices: Vec<_> = problem.choices(op).collect();
            let machine = choices[random.random_range(0..choices.len())].0 as u32;
            Some(Place { machine, start: random.random_range(0..=LAST_HOME), crew: None })
        };
        let plant = Plant::new(&problem).with_homes(&ops.clone().map(place).collect::<Vec<_>>());
        let moves_of = |staying: usize| {
            let kept = |op: usize| plant.home(op).filter(|_| staying >> op & 1 == 1);
            let moves = ops.clone().filter(|&op| kept(op) != plant.home(op)).count() as Cost;
            can_keep(&problem, &ops.clone().map(kept).collect::<Vec<_>>()).then_some(moves)
        };
        let Some(fewest) = (0..1 << ops.len()).filter_map(moves_of).min() else { continue };

        let score =
            Score::new(&plant, Objective::Makespan).unwrap().below(problem.horizon()).unwrap();
        let (stop, ledger) = (Stop::after(Some(120.0)), Ledger::default());
        proof_alone(&Board::new(&score, &stop, Goal::default(), &ledger));
        assert_eq!((ledger.lower(), ledger.upper()), (fewest, fewest), "seed {seed}");
        seen[fewest.min(2) as usize] += 1;
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}
