use std::collections::HashMap;
use std::sync::Arc;

use super::*;
use crate::anneal::job::recipe::Penalty;
use crate::board::Goal;
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::Instance;
use crate::model::testing::{brute_force_optimum, random_shop, violations};
use crate::random_stream;
use crate::vector::Row;

fn attempt(
    instructions: Instructions,
    shop: &Instance,
    timespan: Time,
    settings: &Settings,
) -> Arc<Schedule> {
    let (ledger, stop) = (Ledger::default(), Stop::never());
    let board = Board::new(shop, &stop, Goal { within: Some(timespan), work_limit: None }, &ledger);
    anneal_with(instructions, &board, Windows::unpruned(shop, timespan), settings);
    ledger.best().inspect(|schedule| assert_eq!(violations(shop, &schedule.starts), [])).unwrap()
}

#[test]
fn reaches_the_optimum_of_small_shops_at_any_scale() {
    for seed in 0..600 {
        let shop = random_shop(seed, 4, 3, [2, 9, 5000, 1 << 44][seed as usize % 4]);
        let optimum = brute_force_optimum(&shop);
        let threads = 1 + seed as usize % 3;
        let settings = Settings { sweeps: Some(100_000), seed, threads, ..Settings::default() };
        let found = attempt(Instructions::widest(), &shop, optimum, &settings);
        assert_eq!(found.makespan, optimum, "seed {seed}");
    }
}

/// More jobs than one block of a machine holds.
fn crowded_shop() -> Instance {
    let operation = |job: usize, step: usize| ((job + step) % 6, (job * step % 37 + 1) as Time);
    let route = |job| (0..6).map(move |step| operation(job, step));
    Instance::new((0..19).map(route), 6).unwrap()
}

fn clock_for(shop: &Instance, timespan: Time) -> Clock {
    Clock::new(shop, &Windows::unpruned(shop, timespan).with_precedences(shop).unwrap(), timespan)
}

#[test]
fn a_seed_and_a_number_of_sweeps_reproduce_a_run_on_every_instruction_set() {
    let shop = crowded_shop();
    let run = |instructions, seed| {
        let settings = Settings { sweeps: Some(60), seed, threads: 1, ..Settings::default() };
        attempt(instructions, &shop, shop.machine_bound() - 1, &settings)
    };
    let expected = run(Instructions::widest(), 1);
    for instructions in Instructions::available() {
        assert_eq!(run(instructions, 1), expected);
        assert_ne!(run(instructions, 2), expected);
    }
}

/// Redraws the first job many times, and compares the counts with 2 to the power of −`bits`.
fn assert_draws_follow(
    state: &mut State,
    stride: Ticks,
    penalty: Penalty,
    bits: HashMap<Vec<Ticks>, f64>,
) {
    const DRAWS: usize = 200_000;
    let (ops, mut random) = (state.shop.of_job(0), random_stream(0, 0));
    let mut seen = HashMap::new();
    for _ in 0..DRAWS {
        redraw::<Row>(
            state,
            ops.clone(),
            stride,
            penalty,
            false,
            &mut [Offer::default(); 3],
            &mut random,
        );
        *seen.entry(state.starts()[ops.clone()].to_vec()).or_insert(0.0) += 1.0;
    }
    let total: f64 = bits.values().map(|bits| (-bits).exp2()).sum();
    for (starts, bits) in bits {
        let (mean, count) = (DRAWS as f64 * (-bits).exp2() / total, seen.remove(&starts));
        assert!((count.unwrap_or(0.0) - mean).abs() < 1.0 + 4.5 * mean.sqrt(), "{starts:?}");
    }
    assert_eq!(seen, HashMap::new());
}

/// What it costs in bits to run for `length` from `start` while a rival runs over `from..until`.
fn cost(
    penalty: Penalty,
    [ahead, behind]: [f32; 2],
    (start, length): (Ticks, Ticks),
    (from, until): (Ticks, Ticks),
) -> f64 {
    let (late, early) = ((start + length - from) as f32, (until - start) as f32);
    let cheaper = (ahead * (penalty.step + late)).min(behind * (penalty.step + early));
    if late.min(early) > 0.0 { (penalty.slope * cheaper).into() } else { 0.0 }
}

#[test]
fn a_draw_follows_the_boltzmann_distribution_of_the_job() {
    let shop = Instance::new([vec![(0, 2), (1, 0), (0, 1)], vec![(0, 2), (1, 3)]], 2).unwrap();
    let (clock, penalty) = (clock_for(&shop, 7), Penalty { step: 1.4, slope: 0.5 });
    let cost = |own, rival| cost(penalty, [1.0; 2], own, rival);
    let mut bits = HashMap::new();
    for a in 0..7 {
        for b in a + 2..7 {
            for c in b..7 {
                let sum = cost((a, 2), (1, 3)) + cost((b, 0), (3, 6)) + cost((c, 1), (1, 3));
                bits.insert(vec![a, b, c], sum);
            }
        }
    }
    assert_draws_follow(&mut State::new(&shop, &clock, &[0, 2, 2, 1, 3]), 1, penalty, bits);
}

#[test]
fn a_frozen_draw_takes_the_chain_of_least_energy() {
    let shop = Instance::new([vec![(0, 3), (1, 3)], vec![(1, 1), (0, 4), (1, 2)]], 2).unwrap();
    let (clock, penalty) = (clock_for(&shop, 8), Penalty { step: 0.5, slope: 500.0 });
    let (mut state, mut random) =
        (State::new(&shop, &clock, &[0, 3, 0, 1, 5]), random_stream(0, 0));
    let cost = |own, rival| cost(penalty, [1.0; 2], own, rival);
    let energy = |a, b| cost((a, 3), (1, 5)) + cost((b, 3), (5, 7));
    let all = (0..=2).flat_map(|a| (a + 3..=5).map(move |b| energy(a, b)));
    let least = all.fold(f64::INFINITY, f64::min);
    for _ in 0..50 {
        redraw::<Row>(&mut state, 0..2, 1, penalty, true, &mut [Offer::default(); 2], &mut random);
        assert_eq!(energy(state.starts()[0], state.starts()[1]), least);
    }
}

#[test]
fn a_draw_over_every_lane_weighs_the_order_that_was_blamed_the_more() {
    let shop = Instance::new([vec![(0, 31), (1, 7)], vec![(0, 60)]], 2).unwrap();
    let (clock, penalty) = (clock_for(&shop, 229), Penalty { step: 9.0, slope: 0.01 });
    let mut state = State::new(&shop, &clock, &[60, 101, 81]);
    assert_eq!(state.blame::<Row>(0..2, 0.4), 10.0);
    state.relax(0.5);
    let mut bits = HashMap::new();
    for a in (0..=186).step_by(6) {
        for b in (a + 35..=221).step_by(6) {
            bits.insert(vec![a, b], cost(penalty, [3.0, 2.0], (a, 31), (81, 141)));
        }
    }
    assert_draws_follow(&mut state, 6, penalty, bits);
}

#[test]
fn draws_keep_windows_and_precedences_when_the_probabilities_underflow() {
    let shop = crowded_shop();
    let (clock, mut random) = (clock_for(&shop, shop.job_bound() + 99), random_stream(0, 0));
    let mut state = State::new(&shop, &clock, &clock.earliest);
    for round in 0..3000 {
        let (ops, stride) = (shop.of_job(round % 19), random.random_range(1..4));
        let penalty = Penalty { step: 1.0, slope: 1000.0 };
        redraw::<Row>(
            &mut state,
            ops.clone(),
            stride,
            penalty,
            round % 4 == 0,
            &mut [Offer::default(); 6],
            &mut random,
        );
        state.blame::<Row>(ops.clone(), 1.0);
        for op in ops {
            let (earliest, latest) = state.window(op, &(op..op + 1));
            assert!((earliest..=latest).contains(&state.starts()[op]), "round {round}");
        }
    }
}
