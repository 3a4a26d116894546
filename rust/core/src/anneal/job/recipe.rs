//! How the job annealer cools. Times are in mean durations, and energies in bits of probability.

use super::settings::{Ingredient, Settings};

/// The value at the beginning of a run, and at its end.
pub type Course = [f32; 2];

pub struct Recipe {
    /// What a conflict costs for each unit of its depth: the inverse of the temperature.
    pub bits: Course,
    /// What any conflict costs, as a depth.
    pub step: f32,
    /// What a sweep in conflict adds to a weight, for each unit of its depth. Quick weights drive
    /// the state out of local minima, and slow ones let it settle.
    pub pace: Course,
    /// The share of the best makespan by which the timespan is shorter.
    pub squeeze: Course,
    /// The share of the steps to a worse schedule that the walk takes.
    pub acceptance: Course,
    /// The sweeps between its steps. Fewer stray too little, and more lose what the state had.
    pub stretch: usize,
}

/// The share of a conflict's gain that also goes to the opposite order.
pub const SPILL: f32 = 0.5;
/// The share of its gains that a weight loses in a sweep, at a pace of 1.
const DECAY: f32 = 0.011;

/// The most operations of its machine that one may overtake in a repair, which bounds its time.
pub const OVERTAKEN: usize = 128;

/// A breach costs `weight * slope * (step + depth)`, for the cheaper way to resolve it.
#[derive(Debug, Clone, Copy)]
pub struct Penalty {
    pub step: f32,
    pub slope: f32,
}

/// A recipe at one moment, in ticks.
pub struct Mix {
    pub bits: f32,
    pub penalty: Penalty,
    /// What a sweep in breach adds to a weight, for each tick of its depth.
    pub gain: f32,
    pub decay: f32,
    pub squeeze: f64,
    pub acceptance: f64,
}

/// A course is geometric.
pub fn at([first, last]: Course, progress: f32) -> f32 {
    first * (last / first).powf(progress)
}

impl Recipe {
    pub fn mix(&self, progress: f32, mean: f32, settings: &Settings) -> Mix {
        let only = |ingredient, value: f32| if settings.uses(ingredient) { value } else { 0.0 };
        let linear = |[first, last]: Course| first + (last - first) * progress;
        let bits = only(Ingredient::Energy, at(self.bits, progress));
        let pace = only(Ingredient::AdaptiveWeights, at(self.pace, progress));
        let penalty = if settings.uses(Ingredient::GradedPenalty) {
            Penalty { step: self.step * mean, slope: bits / mean }
        } else {
            // Beside so long a step, no depth counts.
            Penalty { step: 1e15 * mean, slope: bits * (self.step + 0.5) / (1e15 * mean) }
        };
        Mix {
            bits,
            penalty,
            gain: pace / mean,
            decay: DECAY * pace,
            squeeze: only(Ingredient::LeftShift, linear(self.squeeze)).into(),
            acceptance: linear(self.acceptance).into(),
        }
    }
}
