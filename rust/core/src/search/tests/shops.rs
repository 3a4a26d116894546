//! Random general shops.

use rand::Rng;

use crate::model::testing::random_shop;
use crate::model::{Instance, JobRules, MachineRules, OperationRules, Problem, Rules, Side, Time};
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
        let from = FAMILIES[random.random_range(0..4)].map_or(Side::Opening, Side::Family);
        let to = Side::Family(FAMILIES[random.random_range(1..4)].unwrap());
        let time = [1, 2, 9][random.random_range(0..3)];
        // Of the longest, those between like families stand for any other.
        let (from, to) = if from == to && time == 9 { (Side::Any, to) } else { (from, to) };
        rules.changeovers.insert(from, to, time);
    }
    rules
}

fn random_rules(seed: u64, jobs: usize, steps: usize) -> (Instance, Rules<Time>) {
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
            ..OperationRules::default()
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
    (routes, rules)
}

/// A small shop with every rule, zero durations and all times multiplied by `scale`.
pub fn random_problem(seed: u64, jobs: usize, steps: usize, scale: Time) -> Option<Problem> {
    let (routes, rules) = random_rules(seed, jobs, steps);
    scaled(&routes, rules, scale)
}

/// The same with or without time off, changeovers and hard dates; with or without a twin of the
/// first machine; and at times crowded, with nothing to wait for but the machines.
pub fn varied_problem(seed: u64, jobs: usize, steps: usize) -> Option<Problem> {
    let (mut routes, mut rules) = random_rules(seed, jobs, steps);
    if seed % 2 == 1 {
        rules.machines.fill(MachineRules::default());
        rules.jobs.iter_mut().for_each(|job| job.deadline = None);
        rules.operations.iter_mut().for_each(|op| op.start = None);
    }
    if seed.is_multiple_of(3) {
        rules.operations.iter_mut().for_each(|op| op.lag = 0);
        rules.jobs.iter_mut().for_each(|job| (job.release, job.after) = (0, Vec::new()));
    }
    if seed % 4 >= 2 {
        let twin = routes.num_machines();
        rules.machines.push(rules.machines[0].clone());
        for (op, OperationRules { choices, .. }) in rules.operations.iter_mut().enumerate() {
            let own = [(routes.machine(op), routes.duration(op))];
            let listed = if choices.is_empty() { own.to_vec() } else { choices.clone() };
            if let Some(&(_, length)) = listed.iter().find(|choice| choice.0 == 0) {
                *choices = [listed, vec![(twin, length)]].concat();
            }
        }
        let route = |job| routes.of_job(job).map(|op| (routes.machine(op), routes.duration(op)));
        routes = Instance::new((0..routes.num_jobs()).map(route), twin + 1).unwrap();
    }
    scaled(&routes, rules, 1)
}

fn scaled(routes: &Instance, rules: Rules<Time>, scale: Time) -> Option<Problem> {
    let route =
        |job| routes.of_job(job).map(|op| (routes.machine(op), routes.duration(op) * scale));
    let scaled = Instance::new((0..routes.num_jobs()).map(route), routes.num_machines());
    Problem::new(scaled.unwrap(), rules.map(|time| time * scale, |weight| weight), 1).ok()
}
