//! Vectors of 32-bit integers, for kernels that the compiler does not vectorise well by itself.

use std::array::from_fn;

use super::{Floats, Row};

/// `WIDTH` lanes. Arithmetic wraps.
pub trait Ints: Copy {
    const WIDTH: usize;
    /// One truth value for each lane.
    type Mask: Copy;
    /// The floats of the same instructions.
    type Floats: Floats;

    fn splat(value: i32) -> Self;
    /// Reads the first `WIDTH` values.
    fn load(values: &[i32]) -> Self;
    fn store(self, values: &mut [i32]);
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn below(self, other: Self) -> Self::Mask;
    /// Takes `self` where the mask holds, and `other` elsewhere.
    fn or_else(self, mask: Self::Mask, other: Self) -> Self;
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    fn either(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    /// The mask of the lowest `WIDTH` bits.
    fn mask(bits: u64) -> Self::Mask;
    fn bits(mask: Self::Mask) -> u64;
}

/// Work that is written once for every kind of vector. `run` must be `#[inline(always)]`.
pub trait Kernel {
    type Output;
    fn run<V: Ints>(self) -> Self::Output;
}

/// The version for any processor, and the one that tests compare the others with.
#[derive(Clone, Copy)]
pub struct Portable([i32; 4]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(i32, i32) -> i32) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

impl Ints for Portable {
    const WIDTH: usize = 4;
    type Mask = Self;
    type Floats = Row;

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self([value; 4])
    }
    #[inline(always)]
    fn load(values: &[i32]) -> Self {
        Self(values[..4].try_into().expect("the slice has four values"))
    }
    #[inline(always)]
    fn store(self, values: &mut [i32]) {
        values[..4].copy_from_slice(&self.0);
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, i32::wrapping_add)
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, i32::wrapping_sub)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, i32::max)
    }
    #[inline(always)]
    fn below(self, other: Self) -> Self {
        self.zip(other, |a, b| -i32::from(a < b))
    }
    #[inline(always)]
    fn or_else(self, mask: Self, other: Self) -> Self {
        Self::either(Self::both(self, mask), other.zip(mask, |a, b| a & !b))
    }
    #[inline(always)]
    fn both(first: Self, second: Self) -> Self {
        first.zip(second, |a, b| a & b)
    }
    #[inline(always)]
    fn either(first: Self, second: Self) -> Self {
        first.zip(second, |a, b| a | b)
    }
    #[inline(always)]
    fn mask(bits: u64) -> Self {
        Self(from_fn(|lane| -i32::from(bits as i32 & (1 << lane) != 0)))
    }
    #[inline(always)]
    fn bits(mask: Self) -> u64 {
        (0..4).fold(0, |bits, lane| bits | (mask.0[lane] & (1 << lane))) as u64
    }
}
