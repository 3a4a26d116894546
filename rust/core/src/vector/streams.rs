//! Sixteen xoshiro128+ generators side by side.

use rand::RngCore;

use super::WIDTH;
use crate::Random;

#[derive(Clone, Copy)]
pub struct Streams([[u32; WIDTH]; 4]);

impl Streams {
    pub fn new(random: &mut Random) -> Self {
        let mut state = [[0; WIDTH]; 4].map(|words| words.map(|_| random.next_u32()));
        state[0] = state[0].map(|word| word | 1); // A state of all zeros would stay so.
        Self(state)
    }

    #[inline(always)]
    pub fn words(&mut self) -> [u32; WIDTH] {
        let [a, b, c, d] = &mut self.0;
        let mut words = [0; WIDTH];
        for stream in 0..WIDTH {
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
