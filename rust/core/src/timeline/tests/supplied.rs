//! `fit` against the checker, and the searches' bookkeeping, on random shops with a supply.

use rand::Rng;

use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{
    Amount, MaterialRules, Need, Objective, Phase, Problem, ResourceRules, Schedule, check,
};
use crate::search::tests::shops::varied_problem;
use crate::search::{Team, optimise};
use crate::timeline::*;
use crate::{Random, random_stream};

fn needs(random: &mut Random) -> Vec<Need> {
    let need = Need {
        one_of: [vec![0], vec![1], vec![0, 1], vec![1, 2]][random.random_range(0..4)].clone(),
        amount: Amount(Amount::ONE.0 / random.random_range(1..3)),
        during: [None, Some(Phase::Setup), Some(Phase::Run)][random.random_range(0..3)],
    };
    Vec::from_iter(random.random_bool(0.5).then_some(need))
}

fn supplied_problem(seed: u64, jobs: usize) -> Option<Problem> {
    let random = &mut random_stream(seed, 3);
    let problem = varied_problem(seed, jobs, 3)?;
    let amended = problem.amended(|rules| {
        for name in ["a", "b", "c"].map(String::from) {
            let (from, capacity) = (random.random_range(0..20), Amount::whole(2));
            let changes = vec![
                (random.random_range(0..9), Amount::ONE),
                (random.random_range(9..30), capacity),
            ];
            let off = vec![(from, Some(from + 3))];
            rules.resources.push(ResourceRules {
                name,
                capacity,
                changes,
                off,
                held: random.random(),
            });
        }
        let arrivals = vec![(7, Amount::ONE), (30, Amount::whole(3 * jobs as i64))];
        rules.materials.push(MaterialRules { name: "x".into(), stock: Amount::ONE, arrivals });
        rules.jobs.iter_mut().for_each(|job| job.deadline = None);
        for machine in &mut rules.machines {
            (machine.needs, machine.batch) =
                (needs(random), random.random_bool(0.4).then_some(Amount::whole(2)));
            machine.off.retain(|off| off.1.is_some());
        }
        for (op, rules) in rules.operations.iter_mut().enumerate() {
            let (lag, own) = (rules.lag, rules.demands.get_or_insert_default());
            own.needs = needs(random);
            own.setup = random.random_range(0..2).min(problem.routes().duration(op));
            own.max_lag = random.random_bool(0.2).then(|| lag + random.random_range(0..12));
            own.send_ahead = random.random_bool(0.3).then_some(Amount(Amount::ONE.0 / 3));
            for flows in [&mut own.consumes, &mut own.produces] {
                flows.extend(random.random_bool(0.2).then_some((0, Amount::ONE)));
            }
            rules.start = None;
        }
    });
    amended.ok()
}

/// In a debug build the checker judges every offer, and each tally is held to a recount.
fn solved(plant: &Plant, seed: u64, threads: usize, work: u64) -> Option<Schedule> {
    let score = Score::new(plant, Objective::ALL[seed as usize % 4])?;
    let (stop, ledger) = (Stop::never(), Ledger::default());
    let goal = Goal { within: None, work_limit: Some(work) };
    optimise(&Board::new(&score, &stop, goal, &ledger), Team { seed, threads });
    assert!(ledger.lower() <= ledger.upper(), "seed {seed}");
    Some((*ledger.best()?).clone())
}

#[test]
fn with_any_crew_fit_gives_the_earliest_start_that_the_checker_accepts() {
    let (mut joins, mut kinds) = (0, std::collections::HashSet::new());
    for (problem, seed) in (0..400).filter_map(|seed| supplied_problem(seed, 5).zip(Some(seed))) {
        let (plant, random) = (Plant::new(&problem), &mut random_stream(seed, 2));
        let Some(best) = solved(&plant, seed, 1, 5) else { continue };
        let plan = Timetable::of(&plant, &best);
        let mut timeline = Timeline::of(&plant, &plan, Reach::ALL);
        for op in 0..plant.num_operations() {
            let mode = plant.modes_of(op)[random.random_range(0..plant.modes_of(op).len())];
            let crews: Crew =
                plant.wants(op, mode).iter().map(|want| want.candidates.len() as Crew).product();
            let (way, from) =
                (plant.way(op, mode, random.random_range(0..crews)), random.random_range(0..12));
            let mut tried = best.clone();
            (tried.machines[op], tried.resources[op]) =
                (mode.machine, plant.resources(op, mode, way.crew).collect());
            timeline.unbook(op);
            // Others may rely on where it was, which is no concern of `fit`.
            if timeline.has_left_no_hole() {
                let fit = timeline.fit_way(&way, Wish::from(from), &mut 0, |_, _, _| ());
                let last =
                    fit.map_or(60, |fit| fit.placement.start + 10).min(problem.horizon() - 30);
                let earliest = (from..last).find(|&start| {
                    tried.starts[op] = start;
                    check(&problem, &tried).violations.is_empty()
                });
                let found =
                    fit.filter(|fit| fit.blocked_by.is_none()).map(|fit| fit.placement.start);
                assert_eq!(
                    found.filter(|&start| start < last),
                    earliest,
                    "seed {seed}, {op}: {fit:?}"
                );
                kinds.extend(
                    fit.iter()
                        .flat_map(|fit| [Some(fit.waits_for), fit.blocked_by])
                        .flatten()
                        .map(|own| std::mem::discriminant(&own)),
                );
                joins += usize::from(fit.is_some_and(|fit| fit.joins));
            }
            timeline.undo();
        }
    }
    assert!(joins > 10 && kinds.len() >= 7, "{joins} and {}", kinds.len());
}

#[test]
fn threads_that_share_a_plan_never_overbook_a_crew() {
    let large = (0..12).filter_map(|seed| supplied_problem(seed, 400).zip(Some(seed)));
    let large = large.filter(|(problem, _)| problem.routes().num_operations() >= 300);
    let planned = large.take(4).filter_map(|(problem, seed)| {
        let best = solved(&Plant::new(&problem), 4 * seed + 1, 3, 6000)?;
        assert_eq!(check(&problem, &best).violations, []);
        Some(best)
    });
    assert!(planned.count() >= 3);
}
