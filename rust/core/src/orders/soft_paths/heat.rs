//! The two temperatures of soft-path annealing, in mean durations.

use std::f32::consts::LN_2;

/// The softness at the start and the end of a cooling. Halving or doubling both changed little on
/// square shops of 600 to 10,000 operations; with none, paths that are nearly critical go unseen.
const SOFTNESS: [f32; 2] = [0.3, 0.06];
/// The mean leeway of a swap. Above the first, a schedule is no better than dispatching's, and
/// below the second it has frozen.
const NOISE: [f32; 2] = [0.5, 0.04];
/// The bump of [`Heat::soft_max`] ends this many softnesses away, which gives it the height ln 2.
const REACH: f32 = 8.0 * LN_2;

#[derive(Clone, Copy)]
pub struct Heat {
    reach: f32,
    curvature: f32,
    noise: f32,
}

impl Heat {
    /// `share` falls from 1 to 0 over a whole cooling.
    pub fn at(share: f32) -> Self {
        let reach = REACH * SOFTNESS[1] * (SOFTNESS[0] / SOFTNESS[1]).powf(share);
        let noise = NOISE[1] + (NOISE[0] - NOISE[1]) * share;
        Self { reach, curvature: 0.125 / reach.powi(3), noise }
    }

    /// Near s·ln(exp(a/s) + exp(b/s)) for the softness s, and never less than either.
    #[inline(always)]
    pub fn soft_max(self, a: f32, b: f32) -> f32 {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let square = larger(self.reach - (a - b).abs(), 0.0).powi(2);
        larger(a, b) + square * square * self.curvature
    }

    /// How much longer a swap may make its paths: exponentially distributed, as in the Metropolis
    /// rule. The bits of a float are nearly its logarithm.
    #[inline(always)]
    pub fn leeway(self, random_bits: u32) -> f32 {
        let uniform = ((random_bits >> 8) + 1) as f32 / (1 << 24) as f32;
        (1.0_f32.to_bits() - uniform.to_bits()) as f32 * (LN_2 / (1 << 23) as f32) * self.noise
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_soft_maximum_follows_log_sum_exp() {
        let (heat, softness) = (Heat::at(1.0), SOFTNESS[0]);
        for step in -40..=40 {
            let other = step as f32 / 10.0;
            let exact = softness * (1.0 + (other / softness).exp()).ln();
            assert!((heat.soft_max(0.0, other) - exact).abs() < 0.05 * softness, "{other}");
            assert!(heat.soft_max(0.0, other) >= other.max(0.0));
        }
    }

    #[test]
    fn the_mean_leeway_is_the_noise() {
        let leeways = (0..4096).map(|step| Heat::at(1.0).leeway(step << 20 | 1 << 19));
        assert!((leeways.sum::<f32>() / 4096.0 / NOISE[0] - 1.0).abs() < 0.05);
    }
}
