mod definitions;
mod engine;
mod examples;

use super::*;
use crate::bounds::{preemptive_bound, shaving_bound};
use crate::control::Stop;
use crate::model::testing::{brute_force_optimum, random_shop};
use crate::model::{Instance, Time};
use crate::orders::dispatch;

fn shave(shop: &Instance, timespan: Time, pruning: Pruning) -> Option<Windows> {
    tighten(shop, Windows::unpruned(shop, timespan), pruning, &Stop::never())
}

/// Each arc pushes the rest of a long job a little further.
#[test]
fn a_lean_trail_stays_short_and_changes_no_window() {
    const STEPS: usize = 1500;
    let shop = Instance::new([vec![(0, 2); STEPS], vec![(0, 1); STEPS]], 1).unwrap();
    let stop = Stop::never();
    let [(full, expected), (lean, found)] = [false, true].map(|is_lean| {
        let mut engine = Engine::within(&shop, 9 * STEPS as Time, Rules::Full, &stop).unwrap();
        if is_lean {
            engine.keep_trail_lean();
        }
        let mut windows = Vec::new();
        let mut marks = Vec::new();
        for steps in [0..0, 0..STEPS / 2, STEPS / 2..STEPS] {
            steps.for_each(|step| engine.impose_arc(step, STEPS + step).unwrap());
            engine.propagate().unwrap();
            windows.push(engine.windows());
            marks.push(engine.mark());
        }
        let changes = engine.num_changes();
        for (mark, then) in marks.into_iter().zip(&windows).rev() {
            engine.undo(mark);
            assert_eq!(engine.windows(), *then);
        }
        (changes, windows)
    });
    assert_eq!(found, expected);
    assert!(full > 1_000_000 && lean < 150_000, "{full} and {lean}");
}

/// Times too long for lanes go to the tree, which must find the same windows, scaled.
#[test]
fn the_tree_and_the_lanes_reach_the_same_fixpoint() {
    const SCALE: Time = 1 << 30;
    let mut narrowed = 0;
    for seed in 0..1500 {
        let shop = random_shop(seed, if seed % 4 == 0 { 40 } else { 8 }, 6, 9);
        let jobs = (0..shop.num_jobs())
            .map(|job| shop.of_job(job).map(|op| (shop.machine(op), shop.duration(op) * SCALE)));
        let scaled = Instance::new(jobs, shop.num_machines()).unwrap();
        let timespan = preemptive_bound(&shop) + seed as Time % 3;
        let by_lanes = shave(&shop, timespan, Pruning::Icp);
        narrowed += usize::from(by_lanes != shave(&shop, timespan, Pruning::Simple));
        let scale = |times: Vec<Time>| times.into_iter().map(|time| time * SCALE).collect();
        let expected = by_lanes
            .map(|found| Windows { earliest: scale(found.earliest), latest: scale(found.latest) });
        assert_eq!(shave(&scaled, timespan * SCALE, Pruning::Icp), expected, "seed {seed}");
    }
    assert!(narrowed > 500);
}

#[test]
fn no_bound_passes_the_optimum() {
    for seed in 0..400 {
        let shop = random_shop(seed, 3, 4, 6);
        let probed = shaving_bound(&shop, Pruning::Probe, shop.total_work(), &Stop::never());
        assert!(shop.job_bound().max(shop.machine_bound()) <= preemptive_bound(&shop));
        assert!(preemptive_bound(&shop) <= probed, "seed {seed}");
        assert!(probed <= brute_force_optimum(&shop), "seed {seed}");
    }
}

#[test]
fn the_full_rules_keep_a_known_schedule_and_undo_restores_the_windows() {
    let stop = Stop::never();
    for seed in 0..300 {
        let shop = random_shop(seed, 25, 5, 9);
        let known = dispatch(&shop);
        let mut engine = Engine::within(&shop, known.makespan, Rules::Full, &stop).unwrap();
        engine.propagate().unwrap();
        let (mark, before) = (engine.mark(), engine.windows());
        for op in 0..shop.num_operations() {
            engine.impose(Bound::starts_from(op, known.starts[op])).unwrap();
            engine.impose(Bound::ends_by(op, known.starts[op] + shop.duration(op))).unwrap();
            engine.propagate().unwrap();
        }
        engine.undo(mark);
        assert_eq!(engine.windows(), before);
    }
}

#[test]
fn a_cycle_of_short_operations_is_refuted_at_once_in_long_windows() {
    let shop = Instance::new([[(0, 1), (1, 1)], [(1, 1), (0, 1)]], 2).unwrap();
    let stop = Stop::never();
    let mut engine = Engine::within(&shop, 1 << 40, Rules::Full, &stop).unwrap();
    engine.impose_arc(1, 2).unwrap();
    engine.impose_arc(3, 0).unwrap();
    assert_eq!(engine.propagate(), Err(Halt::Refuted));
    assert!(engine.effort < 1000);
}
