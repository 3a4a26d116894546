//! Vectors of integers, for kernels that the compiler does not vectorise well by itself.

use std::array::from_fn;

use super::{Floats, Row};

/// `WIDTH` lanes of 32 bits. Arithmetic wraps.
pub trait Vector: Copy {
    const WIDTH: usize;
    /// One truth value for each number.
    type Mask: Copy;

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
    fn bits(mask: Self::Mask) -> u64;
}

/// One number in each lane.
pub trait Ints: Vector {
    /// The floats and the pairs of the same instructions.
    type Floats: Floats;
    type Pairs: Pairs;

    fn either(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    /// The mask of the lowest `WIDTH` bits.
    fn mask(bits: u64) -> Self::Mask;
    /// Puts `self` into the low half of each lane, and `high` into the other.
    fn pair_with(self, high: Self) -> Self::Pairs;
    fn halves(pairs: Self::Pairs) -> [Self; 2];
}

/// Two numbers of 16 bits in each lane, the low one first.
pub trait Pairs: Vector {
    /// How many of [`Vector::bits`] each number has.
    const BITS: usize;

    fn equals(self, other: Self) -> Self::Mask;
    /// Adds 1 where the mask holds.
    fn counting(self, mask: Self::Mask) -> Self;
    /// Is 0 where the mask holds.
    fn unless(self, mask: Self::Mask) -> Self;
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

impl Vector for Portable {
    const WIDTH: usize = 4;
    type Mask = Self;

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
    fn bits(mask: Self) -> u64 {
        (0..4).fold(0, |bits, lane| bits | (mask.0[lane] & (1 << lane))) as u64
    }
}

impl Ints for Portable {
    type Floats = Row;
    type Pairs = PortablePairs;

    #[inline(always)]
    fn either(first: Self, second: Self) -> Self {
        first.zip(second, |a, b| a | b)
    }
    #[inline(always)]
    fn mask(bits: u64) -> Self {
        Self(from_fn(|lane| -i32::from(bits as i32 & (1 << lane) != 0)))
    }
    #[inline(always)]
    fn pair_with(self, high: Self) -> PortablePairs {
        PortablePairs::load(&self.zip(high, |low, high| (low & 0xFFFF) | (high << 16)).0)
    }
    #[inline(always)]
    fn halves(pairs: PortablePairs) -> [Self; 2] {
        from_fn(|half| Self(from_fn(|lane| pairs.0[2 * lane + half].into())))
    }
}

#[derive(Clone, Copy)]
pub struct PortablePairs([i16; 8]);

impl PortablePairs {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(i16, i16) -> i16) -> Self {
        Self(from_fn(|half| combine(self.0[half], other.0[half])))
    }
}

impl Vector for PortablePairs {
    const WIDTH: usize = 4;
    type Mask = Self;

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self::load(&[value; 4])
    }
    #[inline(always)]
    fn load(values: &[i32]) -> Self {
        Self(from_fn(|half| (values[half / 2] >> (half % 2 * 16)) as i16))
    }
    #[inline(always)]
    fn store(self, values: &mut [i32]) {
        for (value, pair) in values[..4].iter_mut().zip(self.0.chunks(2)) {
            *value = i32::from(pair[0] as u16) | (i32::from(pair[1]) << 16);
        }
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_add)
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_sub)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, i16::max)
    }
    #[inline(always)]
    fn below(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a < b))
    }
    #[inline(always)]
    fn or_else(self, mask: Self, other: Self) -> Self {
        Self::both(self, mask).zip(other.unless(mask), |a, b| a | b)
    }
    #[inline(always)]
    fn both(first: Self, second: Self) -> Self {
        first.zip(second, |a, b| a & b)
    }
    #[inline(always)]
    fn bits(mask: Self) -> u64 {
        (0..8).fold(0, |bits, half| bits | (mask.0[half] & (1 << half))) as u64
    }
}

impl Pairs for PortablePairs {
    const BITS: usize = 1;

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a == b))
    }
    #[inline(always)]
    fn counting(self, mask: Self) -> Self {
        self.minus(mask)
    }
    #[inline(always)]
    fn unless(self, mask: Self) -> Self {
        self.zip(mask, |a, b| a & !b)
    }
}
