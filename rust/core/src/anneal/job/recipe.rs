//! The job annealer's temperature, penalty and step sizes, all relative to the mean duration.

use rand::Rng;

use super::clock::{Clock, Ticks};
use super::heat_bath::{CHOICES, Penalty};
use super::state::Gain;
use crate::Random;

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
    pub gain: Gain,
    /// The share of its gains that a weight loses in a sweep.
    pub decay: f32,
}

impl Mix {
    /// The best mix differs by instance, so each is drawn from a range that suits many.
    pub fn draw(clock: &Clock, without: &[Ingredient], random: &mut Random) -> Self {
        let mean = clock.mean_duration();
        // A larger shop needs fewer conflicts an operation: a colder state, and slower weights.
        let chill = (clock.durations.len() as f32 / 100.0).clamp(1.0, 8.0).sqrt().sqrt();
        let pace = 1.0 / (chill * chill);
        let bits = chill * random.random_range(7.0..13.0);
        let step = random.random_range(0.09..0.23);
        let penalty = if without.contains(&Ingredient::GradedPenalty) {
            // Beside so long a step, no depth counts.
            Penalty { step: 1e15, slope: bits * (step + 0.5) / 1e15 }
        } else {
            Penalty { step: step * mean, slope: bits / mean }
        };
        let gain = if without.contains(&Ingredient::AdaptiveWeights) {
            Gain::default()
        } else {
            Gain { step: 0.07 * pace, slope: 0.7 * pace / mean }
        };
        // A colder state needs its weights to fade sooner, or it freezes.
        Self { penalty, gain, decay: pace * bits * random.random_range(0.0006..0.001) }
    }
}

/// The spacings of the starts on offer: fine ones fit an operation into a gap, and coarse ones
/// carry a job far. None is coarser than the widest window needs.
pub fn strides(clock: &Clock) -> [Ticks; 16] {
    const FINEST: f32 = 0.055;
    const COARSEST: f32 = 0.4;
    let widths = clock.latest.iter().zip(&clock.earliest).map(|(last, first)| last - first);
    let spanning = widths.max().unwrap_or(0) as f32 / (CHOICES - 1) as f32;
    let finest = clock.mean_duration() * FINEST;
    std::array::from_fn(|index| {
        let stride = finest * (COARSEST / FINEST).powf(index as f32 / 15.0);
        stride.min(spanning).round().max(1.0) as Ticks
    })
}
