//! Rows of 32 numbers, and the two operations that both kernels are made of.

use std::ops::{Add, Mul};

pub const LANES: usize = 32;

/// A type that holds whole multiples of a model's unit of energy. Sums within `LIMIT` are exact,
/// so fields that are updated flip by flip never drift.
pub trait Level:
    Copy
    + Default
    + PartialEq
    + Send
    + Sync
    + From<i8>
    + Into<f64>
    + Add<Output = Self>
    + Mul<Output = Self>
{
    const LIMIT: f64;
    fn from_whole(value: f64) -> Self;
    fn to_f32(self) -> f32;
}

macro_rules! level {
    ($type:ty, $limit:expr) => {
        impl Level for $type {
            const LIMIT: f64 = $limit as f64;

            fn from_whole(value: f64) -> Self {
                value as $type
            }

            #[inline(always)]
            fn to_f32(self) -> f32 {
                self as f32
            }
        }
    };
}

level!(i16, i16::MAX);
level!(f32, 1_u64 << 23);
level!(f64, 1_u64 << 50);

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

    /// The lanes, as bits, in which field × `costs` is under `thresholds`.
    #[inline(always)]
    pub fn below(&self, costs: &Row<f32>, thresholds: &Row<f32>) -> u32 {
        let mut mask = 0;
        for lane in 0..LANES {
            let accepted = self.0[lane].to_f32() * costs.0[lane] < thresholds.0[lane];
            mask |= u32::from(accepted) << lane;
        }
        mask
    }
}

/// What each unit of field costs a flip, at `scale` for each unit of energy.
#[inline(always)]
pub fn costs(moves: &Moves, scale: f32) -> Row<f32> {
    let mut costs = Row::default();
    for lane in 0..LANES {
        costs.0[lane] = f32::from(moves[lane]) * scale;
    }
    costs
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
