//! The timeline against the checker, on random shops with every rule.

mod supplied;

use rand::Rng;
use rand::seq::SliceRandom;

use super::*;
use crate::model::testing::judge;
use crate::model::{Problem, Violation};
use crate::random_stream;
use crate::search::tests::shops::random_problem;

/// What the checker finds in the operations that are booked, with `op` at one more place. Links and
/// dates are judged in the whole shop, and machines in the shop of just those operations.
fn violations(timeline: &Timeline, op: usize, mode: Mode, start: Time) -> Vec<Violation> {
    let (plant, problem): (_, &Problem) = (timeline.plant, timeline.plant.problem);
    let is_in = |other: usize| other == op || timeline.is_booked(other);
    let own = |other: usize| timeline.placement(other);
    let place = |&other: &usize| {
        if other == op {
            (start, mode.machine)
        } else {
            (own(other).start, own(other).mode.machine)
        }
    };
    let (starts, machines): (Vec<_>, Vec<_>) =
        (0..plant.num_operations()).map(|op| place(&op)).unzip();
    let mut found = judge(problem, &starts, &machines).violations;
    found.retain(|violation| match *violation {
        Violation::Precedence(first, second) => is_in(first) && is_in(second),
        Violation::Release(other) | Violation::Start(other) | Violation::Deadline(other) => {
            is_in(other)
        }
        _ => false,
    });
    let ops: Vec<_> = plant.ranked.iter().copied().filter(|&other| is_in(other)).collect();
    let (starts, machines): (Vec<_>, Vec<_>) = ops.iter().map(place).unzip();
    let part =
        problem.part(&ops, |rules| rules.jobs.iter_mut().for_each(|job| job.deadline = None));
    let on_machines = judge(&part.unwrap(), &starts, &machines).violations.into_iter();
    found.extend(on_machines.filter(|violation| !matches!(violation, Violation::Precedence(..))));
    found
}

#[test]
fn fit_gives_the_earliest_start_that_the_checker_accepts() {
    let (mut in_gaps, mut blockers) = (0, Vec::new());
    for seed in 0..1500 {
        let Some(problem) = random_problem(seed, 5, 3, 1) else { continue };
        let (plant, random) = (Plant::new(&problem), &mut random_stream(seed, 2));
        let (mut timeline, mut ops) = (Timeline::new(&plant, Reach::ALL), plant.ranked.clone());
        ops.shuffle(random);
        for op in ops {
            let mode = plant.modes_of(op)[random.random_range(0..plant.modes_of(op).len())];
            let from = random.random_range(-10..20).max(0);
            let fit = timeline.fit(op, mode, from);
            let is_valid = |&start: &Time| violations(&timeline, op, mode, start).is_empty();
            // The checker knows a release only at a job's first step, which may not be booked.
            let release = problem.job(problem.routes().job(op)).release;
            let earliest = (from.max(release)..fit.placement.start + 15).find(is_valid);
            assert_eq!(
                fit.blocked_by.is_none().then_some(fit.placement.start),
                earliest,
                "seed {seed}, {op}: {fit:?}"
            );
            blockers.extend([fit.waits_for].into_iter().chain(fit.blocked_by));
            if fit.blocked_by.is_none() {
                timeline.book(op, fit.placement);
                in_gaps += usize::from(fit.overtakes);
            }
        }
    }
    let kinds: std::collections::HashSet<_> = blockers.iter().map(std::mem::discriminant).collect();
    assert!(in_gaps > 500 && kinds.len() == 7, "{in_gaps} and {}", kinds.len());
}

#[test]
fn booking_at_the_ends_times_each_operation_as_the_specialists_do() {
    for problem in (0..1000).filter_map(|seed| random_problem(seed, 6, 3, 1)) {
        let plant = Plant::new(&problem);
        let mut timeline = Timeline::new(&plant, Reach::END);
        let mut last = vec![Before::NOTHING; plant.stations.len()];
        let mut order = plant.ranked.clone();
        order.sort_by_key(|&op| plant.predecessors(op).count() > 0);
        for op in order {
            let mode = plant.modes_of(op)[0];
            let ready = plant.ready(op, |other| timeline.placement(other).end);
            let (last, own) =
                (&mut last[mode.machine as usize], timeline.fit(op, mode, 0).placement);
            assert_eq!((own.start, own.end), plant.place(op, mode, ready, *last));
            *last = plant.before(op, mode, own.end);
            timeline.book(op, own);
        }
    }
}

#[test]
fn undo_puts_back_what_was_moved() {
    for (problem, seed) in (0..300).filter_map(|seed| random_problem(seed, 6, 3, 1).zip(Some(seed)))
    {
        let (plant, random) = (Plant::new(&problem), &mut random_stream(seed, 2));
        let modes = (0..plant.num_operations()).map(|op| plant.modes_of(op)[0]).collect();
        let first = Timetable::untimed(modes).left_shifted(&plant);
        let mut timeline = Timeline::of(&plant, &first, Reach::ALL);
        let on_machines = |timeline: &Timeline| -> Vec<_> {
            (0..plant.stations.len() as u32).flat_map(|at| timeline.booked_after(at, 0)).collect()
        };
        let before = on_machines(&timeline);
        for op in (0..8).map(|_| random.random_range(0..plant.num_operations())) {
            if timeline.is_booked(op) {
                timeline.unbook(op);
            } else {
                let mode = plant.modes_of(op)[plant.modes_of(op).len() - 1];
                timeline.book(op, timeline.fit(op, mode, 7).placement);
            }
        }
        timeline.undo();
        assert_eq!((timeline.timetable().runs, on_machines(&timeline)), (first.runs, before));
    }
}
