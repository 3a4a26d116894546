//! Random thresholds for a row of flips at a time.

use rand::RngCore;

use super::lanes::{LANES, Row};
use crate::Random;

const STREAMS: usize = LANES / 2;

/// Sixteen xoshiro128+ generators side by side.
#[derive(Clone, Copy)]
pub struct Noise([[u32; STREAMS]; 4]);

impl Noise {
    pub fn new(random: &mut Random) -> Self {
        let mut state = [[0; STREAMS]; 4].map(|words| words.map(|_| random.next_u32()));
        state[0] = state[0].map(|word| word | 1); // A state of all zeros would stay so.
        Self(state)
    }

    /// A flip is accepted if βΔE / ln 2 is below its threshold: with probability e^(−βΔE) by
    /// Metropolis' rule, or 1 / (1 + e^(βΔE)) by Gibbs'.
    #[inline(always)]
    pub fn thresholds(&mut self, gibbs: bool) -> Row<f32> {
        let mut words = [0; LANES];
        words[..STREAMS].copy_from_slice(&self.next());
        words[STREAMS..].copy_from_slice(&self.next());
        let mut thresholds = Row::default();
        for lane in 0..LANES {
            thresholds.0[lane] = surprise(words[lane]);
        }
        if gibbs {
            for lane in 0..LANES {
                thresholds.0[lane] -= surprise(!words[lane]);
            }
        }
        thresholds
    }

    #[inline(always)]
    fn next(&mut self) -> [u32; STREAMS] {
        let [a, b, c, d] = &mut self.0;
        let mut words = [0; STREAMS];
        for stream in 0..STREAMS {
            words[stream] = a[stream].wrapping_add(d[stream]);
            let shifted = b[stream] << 9;
            c[stream] ^= a[stream];
            d[stream] ^= b[stream];
            b[stream] ^= c[stream];
            a[stream] ^= d[stream];
            c[stream] ^= shifted;
            d[stream] = d[stream].rotate_left(11);
        }
        words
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
