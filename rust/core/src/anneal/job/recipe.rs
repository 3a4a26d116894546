//! The job annealer's temperature, penalty and step sizes, all relative to the mean duration.

use rand::Rng;

use super::heat_bath::{LANES, Penalty};
use crate::Random;
use crate::model::{Instance, Time};
use crate::propagate::Windows;

/// A part of the recipe, which can be left out to see what it earns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ingredient {
    /// Without it, one operation is redrawn at a time.
    WholeJobs,
    /// Without it, every conflict costs the same, as in the paper.
    GradedPenalty,
    AdaptiveWeights,
    /// Without it, only a sample with no conflict gives a schedule.
    LeftShift,
    WarmStart,
}

/// The temperature, and the pace of the weights.
pub struct Mix {
    pub penalty: Penalty,
    /// What a pair's weight gains by a sweep in conflict.
    pub gain: f32,
    /// The share of its gains that a weight loses in a sweep.
    pub decay: f32,
}

impl Mix {
    /// The best mix differs by instance, so each is drawn from a range that suits many.
    pub fn draw(shop: &Instance, without: &[Ingredient], random: &mut Random) -> Self {
        let bits = random.random_range(4.0..7.5);
        let step = random.random_range(0.12..0.3);
        let penalty = if without.contains(&Ingredient::GradedPenalty) {
            Penalty { step: bits * (step + 0.5), slope: 0.0 }
        } else {
            Penalty { step: bits * step, slope: bits / mean_duration(shop) as f32 }
        };
        let gain = if without.contains(&Ingredient::AdaptiveWeights) { 0.0 } else { 1.0 };
        // A colder state needs its weights to fade sooner, or it freezes.
        Self { penalty, gain, decay: bits * random.random_range(0.0014..0.0022) }
    }
}

fn mean_duration(shop: &Instance) -> f64 {
    (shop.total_work() as f64 / shop.num_operations() as f64).max(1.0)
}

/// The spacings of the starts on offer, in multiples of `unit`: fine ones fit an operation into a
/// gap, and coarse ones carry a job far. None is coarser than the widest window needs.
pub fn strides(shop: &Instance, windows: &Windows, unit: Time) -> [Time; 16] {
    const FINEST: f64 = 0.03;
    const COARSEST: f64 = 0.8;
    let widths = windows.latest.iter().zip(&windows.earliest).map(|(last, first)| last - first);
    let spanning = widths.max().unwrap_or(0) as f64 / (LANES - 1) as f64;
    std::array::from_fn(|index| {
        let stride = mean_duration(shop) * FINEST * (COARSEST / FINEST).powf(index as f64 / 15.0);
        (stride.min(spanning) / unit as f64).round().max(1.0) as Time * unit
    })
}
