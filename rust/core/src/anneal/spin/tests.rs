use rand::Rng;

use super::lanes::{LANES, Level, portable_top_bits, top_bits};
use super::noise::surprise;
use super::*;
use crate::control::Stop;
use crate::random_stream;

struct Problem {
    linear: Vec<f64>,
    rows: Vec<i32>,
    columns: Vec<i32>,
    values: Vec<f64>,
}

impl Problem {
    /// Each pair is coupled with probability `density`. Coefficients are whole numbers up to 2 in
    /// size, plus up to `fraction`.
    fn random(size: i32, density: f64, fraction: f64) -> Self {
        let mut random = random_stream(1, 0);
        let pairs = (0..size).flat_map(|row| (0..row).map(move |column| (row, column)));
        let (rows, columns): (Vec<_>, _) = pairs.filter(|_| random.random_bool(density)).unzip();
        let mut draw = |count| {
            let one =
                |_| f64::from(random.random_range(-2..=2)) + fraction * random.random::<f64>();
            (0..count).map(one).collect()
        };
        Self { linear: draw(size as usize), values: draw(rows.len()), rows, columns }
    }

    /// Gives all couplers one weight, so that neighbours come in runs.
    fn with_equal_couplers(mut self, weight: f64) -> Self {
        self.values.fill(weight);
        self
    }

    /// Adds a variable with so large a field that the rest need double precision.
    fn with_heavy_variable(mut self) -> Self {
        self.linear.push(1e9);
        self
    }

    fn model(&self, spins: bool) -> Model<'_> {
        Model::new(&self.linear, (&self.rows, &self.columns, &self.values), spins).unwrap()
    }
}

fn settings(reads: usize, count: u64, range: Option<(f64, f64)>) -> Settings<'static> {
    Settings {
        reads,
        betas: Betas::Spaced { spacing: Spacing::Geometric, count, range },
        sweeps_per_beta: 1,
        initial_states: &[],
        gibbs: false,
        random_order: false,
        seed: 7,
        threads: 1,
        instructions: Instructions::widest(),
    }
}

fn sample(model: &Model, settings: Settings) -> Samples {
    anneal(model, settings, &Stop::never(), &|| false)
}

/// Pearson's test of the reads against e^(−βE), with the rare states pooled.
fn assert_boltzmann(model: &Model, beta: f64, reads: &[Read]) {
    let size = model.num_variables();
    let energies: Vec<f64> = (0..1 << size)
        .map(|state| model.energy(&Vec::from_iter((0..size).map(|bit| state >> bit & 1 == 1))))
        .collect();
    let least = energies.iter().copied().fold(f64::MAX, f64::min);
    let weights: Vec<f64> = energies.iter().map(|energy| (beta * (least - energy)).exp()).collect();
    let mut counts = vec![0.0; weights.len()];
    for read in reads {
        counts[read.bits.iter().rev().fold(0, |state, &bit| state << 1 | usize::from(bit))] += 1.0;
    }
    let scale = reads.len() as f64 / weights.iter().sum::<f64>();
    let cells = counts.iter().zip(&weights).map(|(&count, weight)| (count, weight * scale));
    let (mut cells, rare): (Vec<_>, Vec<_>) = cells.partition(|cell| cell.1 >= 10.0);
    cells.push(rare.iter().fold((1.0, 1.0), |sum, cell| (sum.0 + cell.0, sum.1 + cell.1)));
    let chi_squared: f64 = cells.iter().map(|(seen, due)| (seen - due).powi(2) / due).sum();
    let freedom = cells.len() as f64;
    assert!(freedom >= 5.0, "too few likely states to test");
    assert!(chi_squared < freedom + 5.0 * (2.0 * freedom).sqrt(), "χ² = {chi_squared}, {freedom}");
}

#[test]
fn a_fixed_temperature_gives_the_boltzmann_distribution_on_every_path() {
    const BETA: f64 = 0.4;
    let problems = [
        ("i16", Problem::random(5, 1.0, 0.0)),
        ("i16", Problem::random(7, 1.0, 0.0).with_equal_couplers(1.0)),
        ("f32", Problem::random(5, 1.0, 0.7)),
        ("f64", Problem::random(5, 1.0, 0.7).with_heavy_variable()),
    ];
    for (arithmetic, problem) in &problems {
        for instructions in Instructions::available() {
            for (spins, gibbs, random_order) in
                [(false, false, false), (true, true, false), (true, false, true)]
            {
                let model = problem.model(spins);
                let fixed = settings(LANES, 60, Some((BETA, BETA)));
                let fixed = Settings { instructions, gibbs, random_order, ..fixed };
                // Full batches run side by side, and lone reads by themselves.
                for (calls, reads) in [(1, 8192), (4096, 1)] {
                    let mut found = Vec::new();
                    for seed in 0..calls {
                        let samples = sample(&model, Settings { seed, reads, ..fixed });
                        assert_eq!(samples.arithmetic, *arithmetic);
                        found.extend(samples.reads);
                    }
                    assert_boltzmann(&model, BETA, &found);
                }
            }
        }
    }
}

#[test]
fn sparse_thresholds_give_the_boltzmann_distribution_on_every_path() {
    const BETA: f64 = 2.4;
    let problem = Problem {
        linear: vec![1.0, 2.0, -1.0, 1.0, -2.0, 1.0],
        rows: vec![0, 2, 4],
        columns: vec![1, 3, 5],
        values: vec![-1.0, 1.0, 1.0],
    };
    let model = problem.model(false);
    for instructions in Instructions::available() {
        let fixed = Settings { instructions, ..settings(100_000, 12, Some((BETA, BETA))) };
        assert_boltzmann(&model, BETA, &sample(&model, fixed).reads);
    }
}

#[test]
fn samples_depend_on_neither_instructions_nor_threads() {
    for (density, fraction) in [(0.02, 0.7), (0.9, 0.0)] {
        let light = Problem::random(70, density, fraction);
        let heavy = Problem::random(70, density, fraction).with_heavy_variable();
        let runs = Problem::random(70, density, fraction).with_equal_couplers(1.0 + fraction);
        for (problem, spins) in [(&runs, false), (&light, false), (&light, true), (&heavy, true)] {
            let (model, usual) = (problem.model(spins), settings(67, 220, None));
            let expected = sample(&model, usual);
            for read in &expected.reads {
                assert!((read.energy - model.energy(&read.bits)).abs() < 1e-9);
            }
            for (index, instructions) in Instructions::available().into_iter().enumerate() {
                let other = Settings { instructions, threads: index + 2, ..usual };
                assert_eq!(sample(&model, other), expected);
            }
        }
    }
}

#[test]
fn a_frozen_read_ends_where_no_flip_gains() {
    for problem in [
        Problem::random(100, 0.03, 0.7),
        Problem::random(100, 0.8, 1e-4),
        Problem::random(100, 0.9, 0.7).with_equal_couplers(0.3),
    ] {
        let model = problem.model(true);
        for mut read in sample(&model, settings(33, 100, Some((0.1, 1e12)))).reads {
            for variable in 0..100 {
                read.bits[variable] ^= true;
                assert!(model.energy(&read.bits) > read.energy);
                read.bits[variable] ^= true;
            }
        }
    }
}

#[test]
fn double_precision_goes_on_from_where_the_hot_sweeps_in_single_precision_end() {
    // Two wells, of which a quench from random spins would fill each by half.
    let wells =
        Problem { linear: vec![0.3; 2], rows: vec![0], columns: vec![1], values: vec![-1.3] };
    let values = [[1.0; 60].as_slice(), &[1e9]].concat();
    let quenched = Settings { betas: Betas::Listed(&values), ..settings(2048, 0, None) };
    let samples = sample(&wells.model(true), quenched);
    assert_eq!(samples.arithmetic, "f64");
    assert!(samples.reads.iter().all(|read| read.bits[0] == read.bits[1]));
    let deeper = samples.reads.iter().filter(|read| !read.bits[0]).count() as f64 / 2048.0;
    assert!((0.7..0.82).contains(&deeper), "{deeper}");
}

#[test]
fn a_frozen_read_thaws_when_the_schedule_heats_it() {
    let problem = Problem { linear: vec![0.7, 1.3], rows: vec![], columns: vec![], values: vec![] };
    let model = problem.model(false);
    let betas = Betas::Listed(&[100.0, 100.0, 100.0, 0.0]);
    // At β = 0 every flip is accepted.
    let samples = sample(&model, Settings { betas, ..settings(1, 0, None) });
    assert_eq!(samples.reads[0].bits, [true, true]);
}

#[test]
fn a_read_that_has_frozen_for_good_skips_its_other_sweeps() {
    let problem = Problem::random(100, 0.03, 0.7);
    let endless = settings(3, 1 << 60, Some((1e9, 1e9)));
    let samples = anneal(&problem.model(true), endless, &Stop::after(Some(60.0)), &|| false);
    assert_eq!(samples.reads.iter().filter(|read| read.complete).count(), 3);
}

#[test]
fn surprise_is_the_negative_logarithm() {
    let words = (0..32).flat_map(|shift| (1..1000).map(move |k| (u32::MAX / 999 * k) >> shift));
    for word in words.chain([u32::MAX]) {
        let exact = -(f64::from((word >> 1) | 1) / f64::from(1_u32 << 31)).log2();
        assert!((f64::from(surprise(word)) - exact).abs() < 1e-4);
        assert!((0.0..=surprise(0)).contains(&surprise(word)));
    }
}

#[test]
fn integer_thresholds_round_down_and_saturate() {
    let values = [0.0, 0.99, 1.01, -0.01, -7.5, 1e9, f32::NEG_INFINITY];
    assert_eq!(values.map(i16::threshold), [0, 0, 1, -1, -8, i16::MAX, i16::MIN]);
}

#[test]
fn both_ways_of_gathering_bits_agree() {
    let mut random = random_stream(0, 0);
    for _ in 0..1000 {
        let bytes = random.random();
        assert_eq!(top_bits(bytes), portable_top_bits(bytes));
    }
}

#[test]
fn malformed_models_are_refused() {
    let error = |column, value| Model::new(&[0.0; 2], (&[0], &[column], &[value]), true).err();
    assert_eq!(error(1, f64::NAN), Some(ModelError::NotFinite));
    assert_eq!(error(1, f64::MAX), Some(ModelError::NotFinite));
    for column in [-1, 0, 2] {
        assert_eq!(error(column, 1.0), Some(ModelError::BadCoupler));
    }
}
