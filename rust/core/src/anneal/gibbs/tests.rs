//! The distribution itself is held to enumeration in the Python tests, on real models.

use rand::Rng;

use super::chains::Chains;
use super::model::{Model, Site};
use super::{Settings, sample};
use crate::control::Stop;
use crate::random_stream;
use crate::vector::Instructions;

/// Jobs of unit steps, each of which has the same `width` starts.
fn sites(jobs: usize, steps: usize, width: usize) -> Vec<Site> {
    let site = |op: usize| Site {
        bits: op * width..(op + 1) * width,
        is_wall: false,
        job: (op / steps) as u32,
        times: (0..width as i64).map(|start| (start, start + 1)).collect(),
    };
    (0..jobs * steps).map(site).collect()
}

fn settings(reads: usize) -> Settings {
    Settings {
        reads,
        sweeps: 10,
        betas: None,
        gammas: None,
        slices: 1,
        seed: 3,
        threads: 1,
        instructions: Instructions::widest(),
    }
}

#[test]
fn a_seed_fixes_the_reads_on_any_threads_and_instructions() {
    let (size, mut random) = (9 * 37, random_stream(0, 0));
    let linear: Vec<_> = (0..size).map(|_| random.random::<f64>()).collect();
    let pairs = (0..size).flat_map(|row| (row + 1..size).map(move |column| (row, column)));
    // The last job is drawn with ties, and the others are cut.
    let is_coupled = |&(row, column): &(i32, i32)| row < 6 * 37 || column / 37 <= row / 37 + 1;
    let (rows, columns): (Vec<_>, Vec<_>) = pairs.filter(is_coupled).step_by(7).unzip();
    let values: Vec<_> = rows.iter().map(|_| random.random_range(-1.0..1.0)).collect();
    let model = Model::of_sites(sites(3, 3, 37), &linear, (&rows, &columns, &values));
    let chains = Chains::new(&model, &Stop::never()).unwrap();
    assert_eq!(chains.ranges, [0..2, 2..3, 3..5, 5..6, 6..9]);
    for slices in [1, 3] {
        let usual = Settings { slices, ..settings(40) };
        let expected = sample(&model, usual, &Stop::never());
        assert_eq!(expected.as_ref().unwrap().energies.len(), 40);
        for instructions in Instructions::available() {
            let found =
                sample(&model, Settings { instructions, threads: 3, ..usual }, &Stop::never());
            assert_eq!(found, expected, "{}", instructions.name());
        }
    }
}

#[test]
fn a_job_with_too_many_states_is_cut_and_stays_in_order() {
    let (steps, width) = (80, 160);
    let linear = vec![0.0; steps * width];
    let model = Model::of_sites(sites(1, steps, width), &linear, (&[], &[], &[]));
    assert!(Chains::new(&model, &Stop::never()).unwrap().ranges.len() > 1);
    let found = sample(&model, Settings { sweeps: 200, ..settings(16) }, &Stop::never()).unwrap();
    let mut middles = 0;
    for read in found.bits.chunks(steps * width) {
        let starts: Vec<_> =
            read.chunks(width).map(|bits| bits.iter().position(|&bit| bit).unwrap()).collect();
        assert!(starts.is_sorted_by(|a, b| a < b), "{starts:?}");
        middles += starts[steps / 2];
    }
    // All states are alike, so the middle step is on average in the middle.
    assert!(middles.abs_diff(16 * width / 2) < 16 * 8, "{middles}");
}
