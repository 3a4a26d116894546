//! Random thresholds: a flip is accepted if it costs at most its own.

use std::f64::consts::LN_2;

use super::lanes::{LANES, Level, Row};
use crate::Random;
use crate::vector::{Streams, WIDTH};

/// Just enough above 1 not to be rounded down.
const ONE_UNIT: f32 = 1.0 + f32::EPSILON;

/// A temperature and a rule for accepting flips, in the terms that thresholds are drawn in.
#[derive(Clone, Copy)]
pub struct Heat {
    /// The units of energy that halve the chance of a flip.
    halving: f32,
    gibbs: bool,
    /// Set if few thresholds reach one unit: the number of offers in which the chance halves that
    /// none has.
    pub sparse: Option<f32>,
}

impl Heat {
    /// Metropolis' rule accepts with probability e^(−βΔE), and Gibbs' with 1 / (1 + e^(βΔE)).
    pub fn new(beta: f64, unit: f64, gibbs: bool) -> Self {
        const SPARSE_BELOW: f64 = 0.1;
        let finite = |value: f64| (value.abs() as f32).min(f32::MAX);
        let chance = (-beta * unit).exp();
        let sparse = (!gibbs && chance < SPARSE_BELOW).then(|| finite(LN_2 / (-chance).ln_1p()));
        Self { halving: finite(LN_2 / (beta * unit)), gibbs, sparse }
    }

    /// The highest threshold that can be drawn.
    #[inline(always)]
    pub fn ceiling<T: Level>(self) -> Row<T> {
        Row([T::threshold(surprise(0) * self.halving); LANES])
    }
}

#[derive(Clone, Copy)]
pub struct Noise(Streams);

impl Noise {
    pub fn new(random: &mut Random) -> Self {
        Self(Streams::new(random))
    }

    /// A threshold for each lane.
    #[inline(always)]
    pub fn thresholds<T: Level>(&mut self, heat: Heat) -> Row<T> {
        let (surprises, mut thresholds) = (self.surprises(heat.gibbs), Row::default());
        for lane in 0..LANES {
            thresholds.0[lane] = T::threshold(surprises[lane] * heat.halving);
        }
        thresholds
    }

    /// The same for many rows at a sparse heat. Costs are whole numbers, so a threshold under one
    /// unit is as good as 0, and this jumps straight from one that is not to the next.
    #[inline(always)]
    pub fn sparse_thresholds<T: Level>(&mut self, heat: Heat, spacing: f32, rows: &mut [Row<T>]) {
        rows.fill(Row::default());
        let mut offer = 0;
        loop {
            for &[wait, excess] in self.surprises(false).as_chunks().0 {
                offer += (wait * spacing) as u32 as usize;
                let Some(row) = rows.get_mut(offer / LANES) else { return };
                row.0[offer % LANES] = T::threshold(ONE_UNIT + excess * heat.halving);
                offer += 1;
            }
        }
    }

    /// Exponential variates with a median of 1, or logistic ones with the same tail.
    #[inline(always)]
    fn surprises(&mut self, logistic: bool) -> [f32; LANES] {
        let (mut words, mut surprises) = ([0; LANES], [0.0; LANES]);
        words[..WIDTH].copy_from_slice(&self.0.words());
        words[WIDTH..].copy_from_slice(&self.0.words());
        for lane in 0..LANES {
            surprises[lane] = surprise(words[lane]);
        }
        if logistic {
            for lane in 0..LANES {
                surprises[lane] -= surprise(!words[lane]);
            }
        }
        surprises
    }
}

/// −log₂(word / 2³²), to within 10⁻⁴ and at most 31.
#[inline(always)]
pub(super) fn surprise(word: u32) -> f32 {
    const ONE: u32 = 127 << 23;
    let bits = (((word >> 1) | 1) as i32 as f32).to_bits();
    // A float's bits, read as an integer, are its logarithm with straight lines between powers of
    // two. A fitted polynomial in the mantissa adds the curve.
    let straight = ((ONE + (31 << 23) - bits) as i32) as f32 / (1 << 23) as f32;
    let m = f32::from_bits(bits & ((1 << 23) - 1) | ONE) - 1.0;
    straight
        - m * (1.0 - m)
            * ((0.441_740_3 - 0.266_029_9 * m) + m * m * (0.146_314_3 - 0.044_004_7 * m))
}
