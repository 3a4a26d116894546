//! Random general shops against brute force.

use rand::Rng;

use super::proof::{Encoding, General};
use super::*;
use crate::board::Costed;
use crate::control::Stop;
use crate::exact::{Exchange, FailureDirected};
use crate::model::testing::random_shop;
use crate::model::{
    JobRules, MachineRules, Objective, OperationRules, Problem, Rules, Schedule, Time, check,
};
use crate::propagate::Pruning;
use crate::{Random, random_stream};

const FAMILIES: [Option<&str>; 4] = [None, Some("a"), Some("b"), Some("c")];

fn random_machine(random: &mut Random) -> MachineRules {
    let mut rules = MachineRules { unbroken: random.random(), ..MachineRules::default() };
    for _ in 0..random.random_range(0..4) {
        let from = random.random_range(0..25);
        let until = random.random_bool(0.93).then(|| from + random.random_range(0..6));
        rules.off.push((from, until));
    }
    for _ in 0..random.random_range(0..2) * 8 {
        let from = FAMILIES[random.random_range(0..4)].map(String::from);
        let to = FAMILIES[random.random_range(1..4)].unwrap().into();
        rules.changeovers.entry(from).or_default().insert(to, [1, 2, 9][random.random_range(0..3)]);
    }
    rules
}

/// A small shop with every rule, zero durations and all times multiplied by `scale`.
fn random_problem(seed: u64, jobs: usize, steps: usize, scale: Time) -> Option<Problem> {
    let (routes, random) = (random_shop(seed, jobs, steps, 4), &mut random_stream(seed, 1));
    let mut rules = Rules::<Time>::default();
    for op in 0..routes.num_operations() {
        let (machine, duration) = (routes.machine(op), routes.duration(op));
        let other = random.random_range(0..routes.num_machines());
        let choices = vec![(machine, duration), (other, duration + random.random_range(0..3))];
        rules.operations.push(OperationRules {
            choices: if other == machine { Vec::new() } else { choices },
            lag: random.random_range(-6..4).max(0),
            family: FAMILIES[random.random_range(0..4)].map(String::from),
            start: random.random_bool(0.06).then(|| random.random_range(0..20)),
        });
    }
    let mut order: Vec<usize> = (0..routes.num_jobs()).collect();
    order.rotate_left(random.random_range(0..routes.num_jobs()));
    for job in 0..routes.num_jobs() {
        let earlier = order.iter().copied().take_while(|&other| other != job);
        rules.jobs.push(JobRules {
            after: earlier.filter(|_| random.random_bool(0.2)).collect(),
            release: random.random_range(-9..9).max(0),
            due: random.random_bool(0.8).then(|| random.random_range(-2..20)),
            deadline: random.random_bool(0.2).then(|| random.random_range(5..30)),
            weight: Some(random.random_range(0..4)),
        });
    }
    rules.machines = (0..routes.num_machines()).map(|_| random_machine(random)).collect();
    let route =
        |job| routes.of_job(job).map(|op| (routes.machine(op), routes.duration(op) * scale));
    let scaled =
        crate::model::Instance::new((0..routes.num_jobs()).map(route), routes.num_machines());
    Problem::new(scaled.unwrap(), rules.map(|time| time * scale, |weight| weight), 1).ok()
}

/// The least (cost, makespan) of each objective, over every order and choice of machines. It times
/// them tick by tick, and lets the checker judge them.
fn brute_force(problem: &Problem) -> Option<[(Cost, Time); 4]> {
    struct Search<'a> {
        problem: &'a Problem,
        /// Operation, machine, start and end.
        placed: Vec<(usize, usize, Time, Time)>,
        best: Option<[(Cost, Time); 4]>,
    }
    impl Search<'_> {
        fn time(
            &self,
            op: usize,
            machine: usize,
            duration: Time,
            ready: Time,
        ) -> Option<(Time, Time)> {
            let (problem, rules) = (self.problem, self.problem.machine(machine));
            let works =
                |t: &Time| !rules.off.iter().any(|&(a, b)| a <= *t && b.is_none_or(|b| *t < b));
            let last = self.placed.iter().rfind(|run| run.1 == machine);
            let family = |op: usize| problem.operation(op).family.clone();
            let from = last.map_or(Some(None), |run| family(run.0).map(Some));
            let needed = from.zip(family(op)).and_then(|(a, b)| rules.changeovers.get(&a)?.get(&b));
            let free = last.map_or(0, |run| run.3);
            (ready.max(free)..=problem.horizon()).filter(works).find_map(|start| {
                let mut ticks = (start..=problem.horizon()).filter(works);
                let end = if duration == 0 { start } else { ticks.nth(duration as usize - 1)? + 1 };
                let is_out_of_turn = !rules.changeovers.is_empty()
                    && last.is_some_and(|run| {
                        run.2 == end && problem.tie_order(run.0) > problem.tie_order(op)
                    });
                let is_set_up =
                    (free..start).filter(works).count() as Time >= *needed.unwrap_or(&0);
                let is_whole = !rules.unbroken || end == start + duration;
                (is_set_up && is_whole && !is_out_of_turn).then_some((start, end))
            })
        }

        fn extend(&mut self) {
            let (problem, routes) = (self.problem, self.problem.routes());
            if self.placed.len() == routes.num_operations() {
                return self.judge();
            }
            for op in 0..routes.num_operations() {
                let (job, end) =
                    (problem.job(routes.job(op)), |op| self.placed.iter().find(|r| r.0 == op));
                let leaders = job.after.iter().map(|&leader| routes.of_job(leader).end - 1);
                let done = |other| end(other).map(|run| run.3 + problem.operation(other).lag);
                let waits: Option<Vec<_>> = leaders.chain(routes.previous(op)).map(done).collect();
                let Some(waits) = waits.filter(|_| end(op).is_none()) else { continue };
                let ready = waits
                    .into_iter()
                    .chain(problem.operation(op).start)
                    .fold(job.release, Time::max);
                for (machine, duration) in problem.choices(op) {
                    let run = self.time(op, machine, duration, ready);
                    // Every schedule is also reached in the order of its starts.
                    if let Some((start, end)) =
                        run.filter(|run| self.placed.last().is_none_or(|r| r.2 <= run.0))
                    {
                        self.placed.push((op, machine, start, end));
                        self.extend();
                        self.placed.pop();
                    }
                }
            }
        }

        fn judge(&mut self) {
            let mut runs = self.placed.clone();
            runs.sort_unstable();
            let (starts, machines): (Vec<_>, Vec<_>) =
                runs.iter().map(|r| (r.2, r.1 as u32)).unzip();
            if let Some(scores) = scores(self.problem, &Schedule { starts, machines, makespan: 0 })
            {
                let best = self.best.unwrap_or(scores);
                self.best = Some(std::array::from_fn(|index| best[index].min(scores[index])));
            }
        }
    }
    let mut search = Search { problem, placed: Vec::new(), best: None };
    search.extend();
    search.best
}

/// The (cost, makespan) under each objective, if the checker finds the schedule valid.
fn scores(problem: &Problem, schedule: &Schedule) -> Option<[(Cost, Time); 4]> {
    let verdict = check(problem, &schedule.starts, &schedule.machines);
    let cost = |objective: Objective| objective.cost(problem, verdict.completions.clone()) as Cost;
    verdict
        .violations
        .is_empty()
        .then(|| Objective::ALL.map(|o| (cost(o), cost(Objective::Makespan))))
}

/// The score that `run` proves optimal, or `None` if it proves that there is no schedule.
fn settled(problem: &Problem, objective: usize, run: impl Fn(&Board<Aim>)) -> Option<(Cost, Time)> {
    let (plant, stop, ledger) = (Plant::new(problem), Stop::after(Some(120.0)), Ledger::default());
    let aim = Aim::new(&plant, Objective::ALL[objective]).unwrap();
    run(&Board::new(&aim, &stop, Goal::default(), &ledger));
    assert_eq!(ledger.lower(), ledger.upper(), "not settled: {problem:?}");
    let score = ledger.best().map(|best| scores(problem, &best).expect("it is valid")[objective]);
    assert_eq!(score, ledger.score());
    score
}

fn proof_alone(board: &Board<Aim>) {
    let (encoding, exchange) = (Encoding::new(board.shop), Exchange::default());
    let (theory, budget) = (General::new(&encoding), board.shop.ceiling());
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
            let auto =
                |board: &Board<Aim>| assert_eq!(optimise(board, team).is_empty(), truth.is_some());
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
    use crate::anneal::{Settings, general::anneal};

    for seed in 0..400 {
        let scale = [1, 1000, 1 << 32][seed as usize % 3];
        let Some(problem) = random_problem(seed, 3, 2, scale) else { continue };
        let (plant, stop) = (Plant::new(&problem), Stop::never());
        let aim = Aim::new(&plant, Objective::ALL[seed as usize % 4]).unwrap();
        let (exact, annealed) = (Ledger::default(), Ledger::default());
        optimise(&Board::new(&aim, &stop, Goal::default(), &exact), Team { seed, threads: 1 });
        if exact.best().is_some() {
            annealed.prove("the exact solver", exact.upper());
            let settings =
                Settings { sweeps: Some(100_000), seed, threads: 1, ..Settings::default() };
            anneal(&Board::new(&aim, &stop, Goal::default(), &annealed), &settings);
            assert_eq!(annealed.upper(), exact.upper(), "seed {seed}");
            let best = annealed.best().unwrap();
            assert_eq!(check(&problem, &best.starts, &best.machines).violations, []);
        }
    }
}

#[test]
fn shaving_keeps_the_best_schedule_within_its_own_cost_and_makespan() {
    for seed in 0..1500 {
        let Some(problem) = random_problem(seed, 4, 2, 1) else { continue };
        let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
        let aim = Aim::new(&plant, Objective::ALL[seed as usize % 4]).unwrap();
        optimise(&Board::new(&aim, &stop, Goal::default(), &ledger), Team { seed, threads: 1 });
        let Some((cost, best)) = ledger.scored() else { continue };
        for pruning in [Pruning::None, Pruning::Simple, Pruning::Icp, Pruning::Probe] {
            let windows = shave(&aim, best.makespan, Some(cost), pruning, &stop).unwrap();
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
