//! Rebuilding alone, on random shops with every rule, against the checker.

use super::*;
use crate::board::Costed;
use crate::board::Goal;
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Instance, JobRules, Objective, OperationRules, Problem, Rules, Time, check};
use crate::random_stream;
use crate::search::dispatch::dispatch;
use crate::search::tests::shops::{random_problem, varied_problem};
use crate::search::{Team, open, optimise};
use crate::timeline::{Place, Plant};

/// The costs of dispatching and of rebuilding from there, if dispatching finds a schedule.
fn rebuilt(problem: &Problem, objective: Objective, threads: u64) -> Option<(Cost, Cost)> {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::never(), Ledger::default());
    let score = Score::new(&plant, objective).unwrap();
    let board = Board::new(&score, &stop, Goal::default(), &ledger);
    open(&board, true);
    let start = Timetable::of(&plant, &*board.best()?);
    let turns = |_, batch: &mut dyn FnMut() -> u64| _ = batch();
    let randoms = (0..threads).map(|thread| random_stream(0, thread));
    let least = Rebuilding::new(&board, randoms, &turns, &start, 6e4).finish_round()?;
    let best = board.best()?;
    let verdict = check(problem, &best);
    assert_eq!(verdict.violations, []);
    assert_eq!(objective.cost(problem, verdict.completions), least.into());
    Some((score.cost_of(&start), least))
}

#[test]
fn it_gives_valid_schedules_on_any_threads_and_mostly_reaches_the_optimum() {
    let (mut open, mut closed) = (0, 0);
    for seed in 0..600 {
        let objective = Objective::ALL[seed as usize % 4];
        let Some(problem) = random_problem(seed, 6, 3, [1, 1 << 30][seed as usize / 4 % 2]) else {
            continue;
        };
        let Some((dispatched, least)) = rebuilt(&problem, objective, 1 + seed / 8 % 3) else {
            continue;
        };
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, objective).unwrap();
        optimise(&Board::new(&score, &stop, Goal::default(), &ledger), Team { seed, threads: 1 });
        open += usize::from(dispatched > ledger.lower());
        closed += usize::from(dispatched > ledger.lower() && least == ledger.lower());
    }
    assert!(open > 30 && 2 * closed > open, "{closed} of {open}");
}

#[test]
fn it_finds_a_first_schedule_where_dispatching_misses_a_hard_date() {
    let (mut missed, mut mended) = (0, 0);
    for problem in (0..3000).filter_map(|seed| random_problem(seed, 6, 3, 1)) {
        let (plant, stop) = (Plant::new(&problem), Stop::never());
        let score = Score::any_schedule(&plant);
        let goal = Goal { within: Some(score.ceiling()), work_limit: None };
        let start = dispatch(&score, &[], &stop).next().unwrap();
        let (exact, rebuilt) = (Ledger::default(), Ledger::default());
        if start.excess(&plant) > 0 {
            let makespan = Score::new(&plant, Objective::Makespan).unwrap();
            optimise(&Board::new(&makespan, &stop, goal, &exact), Team { seed: 0, threads: 1 });
        }
        if exact.best().is_some() {
            let (board, turns) =
                (Board::new(&score, &stop, goal, &rebuilt), |_, batch: &mut dyn FnMut() -> u64| {
                    _ = batch()
                });
            Rebuilding::new(&board, [random_stream(0, 0)].into_iter(), &turns, &start, 6e4)
                .finish_round();
            (missed, mended) = (missed + 1, mended + usize::from(rebuilt.best().is_some()));
        }
    }
    assert!(missed > 30 && 10 * mended > 7 * missed, "{mended} of {missed}");
}

#[test]
fn it_takes_a_plan_back_towards_an_old_one_within_a_cap_on_the_cost() {
    let (mut before, mut after) = (0, 0);
    for problem in (1..200).step_by(2).filter_map(|seed| varied_problem(seed, 12, 4)) {
        let (bare, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let first = |objective| {
            dispatch(&Score::new(&bare, objective).unwrap(), &[], &stop).next().unwrap()
        };
        let (old, new) = (first(Objective::Makespan), first(Objective::FlowTime));
        let place = |op: usize| {
            Some(Place { machine: old.modes[op].machine, start: old.runs[op].0, crew: None })
        };
        let plant =
            Plant::new(&problem).with_homes(&Vec::from_iter((0..old.runs.len()).map(place)));
        let top = Score::new(&plant, Objective::FlowTime).unwrap();
        let cap = top.cost_of(&old).max(top.cost_of(&new));
        let (score, turns) =
            (top.below(cap).unwrap(), |_, batch: &mut dyn FnMut() -> u64| _ = batch());
        let board = Board::new(&score, &stop, Goal::default(), &ledger);
        board.offer("start", new.schedule(&plant));
        Rebuilding::new(&board, [random_stream(0, 0)].into_iter(), &turns, &new, 2e5)
            .finish_round();
        assert!(top.cost(&board.best().unwrap()) <= cap);
        (before, after) = (before + new.moves(&plant), after + board.upper());
    }
    assert!(before > 500 && 5 * after < before, "{after} from {before}");
}

/// Two copies take turns, so that each often drafts a change before it has read the other's.
#[test]
fn copies_that_lag_behind_still_agree_on_a_valid_plan() {
    let (mut agreed, mut dropped) = (0, 0);
    for seed in (1..400).step_by(2) {
        let Some(problem) = varied_problem(seed, 12, 4) else { continue };
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let score = Score::new(&plant, Objective::FlowTime).unwrap();
        open(&Board::new(&score, &stop, Goal::default(), &ledger), true);
        let start = Timetable::of(&plant, &ledger.best().unwrap());
        let alone = Alone::new(&plant);
        let mut randoms = [0, 1].map(|thread| random_stream(seed, thread));
        let mut copies = randoms.each_mut().map(|random| {
            let change = Change::new(&score, &alone, &start, 0);
            (Stepper::new(change, random), Reader::default())
        });
        let (log, focus) = (ChangeLog::default(), start.compact_order(&plant));
        for turn in 0..200 {
            let (stepper, reader) = &mut copies[turn % 2];
            let before = stepper.change.timeline.timetable().runs;
            if !stepper.propose(&focus, 5.0) {
                stepper.change.undo();
                assert_eq!(stepper.change.timeline.timetable().runs, before);
                continue;
            }
            let changes: Vec<_> = stepper.change.moved().collect();
            log.submit(&mut stepper.change, reader);
            let is_kept =
                changes.iter().all(|&(op, new)| stepper.change.timeline.placement(op) == new);
            *if is_kept { &mut agreed } else { &mut dropped } += usize::from(!changes.is_empty());
        }
        let plan = log.apply(start).schedule(&plant);
        assert_eq!(check(&problem, &plan).violations, [], "seed {seed}");
    }
    assert!(agreed > 1000 && dropped > 1000, "{agreed} and {dropped}");
}

#[test]
fn rounds_grow_until_one_is_stretched_to_the_reserve() {
    let problem = varied_problem(1, 12, 4).unwrap();
    let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
    let score = Score::new(&plant, Objective::FlowTime).unwrap();
    let goal = Goal { within: None, work_limit: Some(10_000) };
    let board = Board::new(&score, &stop, goal, &ledger);
    let (mut next, mut lengths) = (Some(Round::new(&board, 10.0, None)), Vec::new());
    while let Some(round) = next {
        let mut heats = Vec::new();
        while let Some(progress) = round.progress() {
            heats.push(heat(&score, progress));
            round.spend(1);
            board.spend(1);
        }
        assert!(heats.is_sorted_by(|a, b| a > b) && heats[0] > 10.0 * heats[heats.len() - 1]);
        lengths.push(heats.len());
        next = round.next(Some(1000.0));
    }
    assert_eq!(lengths, [10, 80, 640, 8270]);
}

/// Each diamond doubles the paths along which a change can run on.
#[test]
fn a_step_is_brief_where_jobs_wait_for_each_other_in_diamonds() {
    const JOBS: usize = 5 * 16 + 1;
    let job = |job: usize| {
        let after = match job % 5 {
            _ if job == 0 => vec![],
            0 => vec![job - 3, job - 1],
            3 => vec![job - 3],
            _ => vec![job - 1],
        };
        JobRules { after, ..JobRules::default() }
    };
    let choices = (0..8).map(|machine| (machine, 100 + machine as Time)).collect();
    let rules = Rules {
        jobs: (0..JOBS).map(job).collect(),
        operations: vec![OperationRules { choices, ..OperationRules::default() }; JOBS],
        ..Rules::default()
    };
    let problem = Problem::new(Instance::new([[(0, 100)]; JOBS], 8).unwrap(), rules, 1).unwrap();
    let plant = Plant::new(&problem);
    let score = Score::new(&plant, Objective::Tardiness).unwrap();
    let modes = (0..JOBS).map(|op| plant.modes_of(op)[0]).collect();
    let order: Vec<_> = plant.ranked.iter().map(|&op| op as u32).collect();
    let start = Timetable::untimed(modes).timed_in(&plant, &order);
    let alone = Alone::new(&plant);
    let change = Change::new(&score, &alone, &start, 0);
    let mut random = random_stream(0, 0);
    let mut stepper = Stepper::new(change, &mut random);
    let effort = |_| {
        stepper.propose(&order, 1e9);
        stepper.change.undo();
        std::mem::take(&mut stepper.change.effort)
    };
    let most = (0..100).map(effort).max().unwrap();
    assert!((1000..5000).contains(&most), "{most}");
}
