//! Each search and each proof alone, held to a search of all starts.

use rand::Rng;

use super::tasks::{MAX_TICKS, Project, Task, Way};
use super::{Batch, Plan, Specialist, Ticks};
use crate::{Random, random_stream};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Crews,
    WideCrews,
    Workers(usize),
    NoWait,
}

fn random_project(kind: Kind, random: &mut Random) -> Project {
    let capacities = match kind {
        Kind::Crews => vec![3, 4, 1],
        Kind::WideCrews => vec![3 << 40, 4 << 40, 1],
        _ => vec![1; 4],
    };
    let way = |random: &mut Random| {
        let duration = random.random_range(0..=4);
        let (first, count) = match kind {
            Kind::Workers(most) => (random.random_range(0..4), most),
            Kind::NoWait => (random.random_range(0..3), 1),
            _ => (0, 3 * usize::from(duration > 0)),
        };
        let uses = (first..first + count).map(|at| at % 4).map(|at| {
            (at as u32, random.random_range(0..=capacities[at]).max(i64::from(count == 1)))
        });
        Way { duration, uses: uses.filter(|own| own.1 > 0).collect() }
    };
    let mut tasks = Vec::<Task>::new();
    for number in 0..6 {
        let is_held = tasks.last().is_some_and(|task| task.max_lag.is_some());
        let after = (0..number)
            .filter(|&other| {
                (is_held && other + 1 == number) || (!is_held && random.random_bool(0.15))
            })
            .collect();
        let mut rarely =
            |most| if random.random_bool(0.25) { random.random_range(1..=most) } else { 0 };
        let (release, lag, leeway) = (rarely(5), rarely(2), rarely(2));
        let holds = kind == Kind::NoWait && number % 3 < 2;
        let count = if matches!(kind, Kind::Workers(_)) { random.random_range(1..=3) } else { 1 };
        let max_lag = holds.then_some(lag + if number == 0 { leeway } else { 0 });
        tasks.push(Task {
            ways: (0..count).map(|_| way(random)).collect(),
            after,
            release,
            lag,
            max_lag,
        });
    }
    Project { tasks, capacities, order: (0..6).collect() }
}

/// Whether the last of the tasks that a plan has so far keeps every rule with those before it.
fn last_fits(Project { tasks, capacities, .. }: &Project, plan: &Plan) -> bool {
    let (last, way) =
        (plan.starts.len() - 1, |task: usize| &tasks[task].ways[plan.ways[task] as usize]);
    let (start, end) = (plan.starts[last], |task: usize| plan.starts[task] + way(task).duration);
    let taken = |task: usize, resource| {
        way(task).uses.iter().find(|own| own.0 == resource).map_or(0, |own| own.1)
    };
    let has_room = |&(resource, _): &(u32, i64)| match capacities[resource as usize] {
        1 => (0..last).all(|other| {
            taken(other, resource) == 0 || end(other) <= start || end(last) <= plan.starts[other]
        }),
        capacity => (start..end(last)).all(|tick| {
            let running = (0..=last).filter(|&task| (plan.starts[task]..end(task)).contains(&tick));
            running.map(|task| taken(task, resource)).sum::<i64>() <= capacity
        }),
    };
    start >= tasks[last].release
        && end(last) + tasks[last].lag <= plan.makespan
        && tasks[last]
            .after
            .iter()
            .all(|&other| end(other as usize) + tasks[other as usize].lag <= start)
        && (last == 0 || tasks[last - 1].max_lag.is_none_or(|most| start <= end(last - 1) + most))
        && way(last).uses.iter().all(has_room)
}

/// Whether a plan can be completed within its makespan. It then is.
fn complete(project: &Project, plan: &mut Plan) -> bool {
    let Some(task) = project.tasks.get(plan.starts.len()) else { return true };
    for (start, way) in (0..=plan.makespan)
        .flat_map(|start| (0..task.ways.len() as u32).map(move |way| (start, way)))
    {
        plan.starts.push(start);
        plan.ways.push(way);
        if last_fits(project, plan) && complete(project, plan) {
            return true;
        }
        plan.starts.pop();
        plan.ways.pop();
    }
    false
}

fn assert_valid(project: &Project, plan: &Plan) {
    for count in 1..=project.tasks.len() {
        assert!(last_fits(
            project,
            &Plan { starts: plan.starts[..count].to_vec(), ..plan.clone() }
        ));
    }
}

/// The tasks one after another, from a time when all are released.
fn in_series(project: &Project) -> Plan {
    let mut plan = Plan { makespan: 5, ..Plan::default() };
    for task in &project.tasks {
        plan.starts.push(plan.makespan);
        plan.ways.push(0);
        plan.makespan += task.ways[0].duration + task.lag;
    }
    plan
}

fn hold_to_all_starts(kind: Kind) {
    for seed in 0..60 {
        let project = random_project(kind, &mut random_stream(seed, 0));
        let (specialist, first) = (Specialist::of(&project).unwrap(), in_series(&project));
        let optimum = (0..)
            .find(|&makespan| complete(&project, &mut Plan { makespan, ..Plan::default() }))
            .unwrap();
        let take = |batch: Batch, budget: &mut Ticks| {
            if let Some((_, plan)) = batch.found {
                assert_valid(&project, &plan);
                assert!(plan.makespan <= *budget);
                *budget = plan.makespan - 1;
            }
            batch.proved.map(|proved| proved.1)
        };

        let (mut search, mut budget) =
            (specialist.search(random_stream(seed, 1)), first.makespan - 1);
        search.begin(&first, 1e4);
        for batch in 0..100 {
            if budget >= optimum {
                assert_eq!(
                    take(search.run_batch(f64::from(batch % 2) / 2.0, budget), &mut budget),
                    None
                );
            }
        }
        assert_eq!(budget + 1, optimum, "seed {seed}");

        for mut budget in [MAX_TICKS, optimum, optimum - 1] {
            let Some((mut proof, _)) = specialist.proof() else { break };
            let bound = std::iter::repeat_with(|| take(proof.run_batch(budget), &mut budget))
                .flatten()
                .next();
            assert_eq!(bound, Some(optimum), "seed {seed}");
        }
    }
}

#[test]
fn lists_and_chronological_branching_find_the_optimum() {
    hold_to_all_starts(Kind::Crews);
    hold_to_all_starts(Kind::WideCrews);
}

#[test]
fn reinsertion_finds_the_optimum() {
    hold_to_all_starts(Kind::Workers(2));
    hold_to_all_starts(Kind::Workers(3));
}

#[test]
fn the_trees_of_distances_find_the_optimum() {
    hold_to_all_starts(Kind::NoWait);
}
