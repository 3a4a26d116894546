//! Rows of 32 numbers, and the two operations that both kernels are made of.

use std::ops::{Add, Mul, Sub};

pub const LANES: usize = 32;

/// A type that holds whole multiples of a model's unit of energy. Sums within `LIMIT`, and their
/// differences, are exact, so fields that are updated flip by flip never drift.
pub trait Level:
    Copy
    + Default
    + PartialOrd
    + Send
    + Sync
    + From<i8>
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    const LIMIT: f64;

    fn from_whole(value: f64) -> Self;

    /// `value` for comparing with: a whole number is at most the one if it is at most the other.
    fn threshold(value: f32) -> Self;
}

impl Level for i16 {
    const LIMIT: f64 = (i16::MAX / 2) as f64;

    fn from_whole(value: f64) -> Self {
        value as Self
    }

    /// Rounds down by way of a float's last bits, since a cast does not vectorise.
    #[inline(always)]
    fn threshold(value: f32) -> Self {
        const SHIFT: f32 = (3 << 22) as f32;
        ((value - 0.5).clamp(Self::MIN.into(), Self::MAX.into()) + SHIFT).to_bits() as Self
    }
}

macro_rules! float_level {
    ($type:ty, $bits:expr) => {
        impl Level for $type {
            const LIMIT: f64 = (1_u64 << $bits) as f64;

            fn from_whole(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn threshold(value: f32) -> Self {
                value.into()
            }
        }
    };
}

float_level!(f32, 22);
float_level!(f64, 50);

/// One number for each lane, aligned to a cache line.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Row<T>(pub [T; LANES]);

/// What a flip would add to each lane's bit: 1 or −1.
pub type Moves = [i8; LANES];

impl<T: Level> Row<T> {
    /// Adds `factor` times `other`.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: T, other: Row<T>) {
        for lane in 0..LANES {
            self.0[lane] = self.0[lane] + factor * other.0[lane];
        }
    }

    /// The lanes, as bits, in which this field makes the move cost at most the threshold.
    #[inline(always)]
    pub fn accepts(&self, moves: &Moves, thresholds: &Row<T>) -> u32 {
        let mut answers = [0; LANES];
        for lane in 0..LANES {
            let accepted = self.0[lane] * T::from(moves[lane]) <= thresholds.0[lane];
            answers[lane] = if accepted { u8::MAX } else { 0 };
        }
        top_bits(answers)
    }
}

/// The top bit of each byte.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub fn portable_top_bits(bytes: [u8; LANES]) -> u32 {
    let mut mask = 0;
    for (index, eight) in bytes.as_chunks().0.iter().enumerate() {
        let tops = u64::from_le_bytes(*eight) & 0x8080_8080_8080_8080;
        mask |= ((tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u32) << (8 * index);
    }
    mask
}

#[cfg(not(target_arch = "x86_64"))]
pub use portable_top_bits as top_bits;

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
#[inline(always)]
pub fn top_bits(bytes: [u8; LANES]) -> u32 {
    use std::arch::x86_64::{__m128i, _mm_movemask_epi8};
    // SAFETY: any 32 bytes are two vectors, and every x86-64 processor has SSE2.
    unsafe {
        let [low, high] = std::mem::transmute::<[u8; LANES], [__m128i; 2]>(bytes);
        _mm_movemask_epi8(low) as u32 | (_mm_movemask_epi8(high) as u32) << 16
    }
}

/// The move that is open to a bit.
pub fn move_from(bit: bool) -> i8 {
    if bit { -1 } else { 1 }
}

/// The lowest `count` lanes, as bits.
#[inline(always)]
pub fn first_lanes(count: usize) -> u32 {
    ((1_u64 << count.min(LANES)) - 1) as u32
}
