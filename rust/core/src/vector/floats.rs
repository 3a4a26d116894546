//! Vectors of sixteen floats. The width is the same on every processor, and so are the results.

use std::array::from_fn;

pub const WIDTH: usize = 16;

/// What a vector is stored as.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Row(pub [f32; WIDTH]);

/// No lane may be NaN.
pub trait Floats: Copy {
    /// One truth value for each lane.
    type Mask: Copy;

    fn splat(value: f32) -> Self;
    /// Reads the first `WIDTH` values.
    fn load(values: &[f32]) -> Self;
    fn row(self) -> Row;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn below(self, other: Self) -> Self::Mask;
    /// Takes `self` where the mask holds, and `other` elsewhere.
    fn or_else(self, mask: Self::Mask, other: Self) -> Self;
    fn bits(mask: Self::Mask) -> u32;
    /// Moves each value up by at most 8 lanes. Zeros come in.
    fn shifted(self, lanes: usize) -> Self;
    /// Adds the last nine bits of `other` to the exponent.
    fn raised(self, other: Self) -> Self;

    /// Takes `self` where the mask holds, and 0 elsewhere.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        self.or_else(mask, Self::splat(0.0))
    }

    /// For each lane, the sum up to and including it.
    #[inline(always)]
    fn prefix_sums(self) -> Self {
        let twos = self.plus(self.shifted(1));
        let fours = twos.plus(twos.shifted(2));
        let eights = fours.plus(fours.shifted(4));
        eights.plus(eights.shifted(8))
    }

    /// The least of lanes that are not negative. Those compare as their bits do.
    #[inline(always)]
    fn least(self) -> f32 {
        f32::from_bits(self.row().0.iter().fold(u32::MAX, |bits, lane| bits.min(lane.to_bits())))
    }

    /// 2 to the power of each lane, to four digits, well inside the range of exponents.
    #[inline(always)]
    fn exp2(self) -> Self {
        let rounder = Self::splat((3 << 22) as f32);
        let whole = self.plus(rounder);
        let rest = self.minus(whole.minus(rounder));
        let mut fraction = Self::splat(0.055_01);
        for coefficient in [0.242_21, 0.693_28, 1.0] {
            fraction = fraction.times(rest).plus(Self::splat(coefficient));
        }
        fraction.raised(whole)
    }
}

impl Row {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        let mut row = self;
        for lane in 0..WIDTH {
            row.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        row
    }
}

/// The version for any processor, and the one that tests compare the others with.
impl Floats for Row {
    type Mask = [u32; WIDTH];

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; WIDTH])
    }
    #[inline(always)]
    fn load(values: &[f32]) -> Self {
        Self(values[..WIDTH].try_into().expect("the slice has sixteen values"))
    }
    #[inline(always)]
    fn row(self) -> Row {
        self
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
    #[inline(always)]
    fn over(self, other: Self) -> Self {
        self.zip(other, |a, b| a / b)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self.zip(self, |a, _| a.abs())
    }
    #[inline(always)]
    fn below(self, other: Self) -> Self::Mask {
        from_fn(|lane| if self.0[lane] < other.0[lane] { u32::MAX } else { 0 })
    }
    #[inline(always)]
    fn or_else(self, mask: Self::Mask, other: Self) -> Self {
        let bits = |k: usize| self.0[k].to_bits() & mask[k] | other.0[k].to_bits() & !mask[k];
        Self(from_fn(|lane| f32::from_bits(bits(lane))))
    }
    #[inline(always)]
    fn bits(mask: Self::Mask) -> u32 {
        (0..WIDTH).fold(0, |bits, lane| bits | (mask[lane] & (1 << lane)))
    }
    #[inline(always)]
    fn shifted(self, lanes: usize) -> Self {
        Self(from_fn(|lane| if lane < lanes { 0.0 } else { self.0[lane - lanes] }))
    }
    #[inline(always)]
    fn raised(self, other: Self) -> Self {
        self.zip(other, |a, b| f32::from_bits(a.to_bits().wrapping_add(b.to_bits() << 23)))
    }
}
