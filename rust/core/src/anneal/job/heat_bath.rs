//! Drawing all start times of one job at once, with the other jobs held still.
//!
//! The job is then a chain, so its Boltzmann distribution can be sampled exactly: a forward pass of
//! prefix sums, and a backward draw. Each operation is offered [`LANES`] evenly spaced starts that
//! include its present one, so a draw costs the same whatever the width of the windows. The loops
//! are plain Rust, compiled once for each instruction set.

use rand::Rng;

use super::state::{BLOCK, State};
use crate::Random;
use crate::model::Time;

pub const LANES: usize = 32;
type Row = [f32; LANES];

/// Probabilities are kept between these, so that no product of two overflows or turns subnormal.
const HUGE: f32 = (1u64 << 58) as f32;
const TINY: f32 = 1.0 / HUGE;

/// A conflict costs its pair's weight times `step + slope * depth`, in bits of probability.
#[derive(Debug, Clone, Copy)]
pub struct Penalty {
    pub step: f32,
    pub slope: f32,
}

/// The starts on offer to one operation: `count` of them, from `first` on.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Offer {
    /// Each start's Boltzmann factor; after the forward pass, the mass of all starts up to it.
    mass: Row,
    first: Time,
    count: usize,
    /// How many lanes this operation must be ahead of the one before.
    lead: Time,
}

impl Default for Offer {
    fn default() -> Self {
        Self { mass: [0.0; LANES], first: 0, count: 0, lead: 0 }
    }
}

#[inline(always)]
fn each(value: impl Fn(usize) -> f32) -> Row {
    let mut row = [0.0; LANES];
    for lane in 0..LANES {
        row[lane] = value(lane);
    }
    row
}

#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// 2 to the power of `x`, to four digits, for `x` well inside the range of exponents.
#[inline(always)]
fn exp2(x: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = x + ROUNDER;
    let rest = x - (shifted - ROUNDER);
    let fraction = 1.0 + rest * (0.693_28 + rest * (0.242_21 + rest * 0.055_01));
    f32::from_bits(fraction.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// The quotient rounded down. A float division is exact for times, and far quicker than an integer one.
#[inline(always)]
fn floor_div(time: Time, stride: Time) -> Time {
    (time as f64 / stride as f64).floor() as Time
}

/// Redraws the consecutive operations `ops` of one job, on starts `stride` apart.
#[inline(always)]
pub fn redraw(
    state: &mut State,
    ops: std::ops::Range<usize>,
    stride: Time,
    penalty: Penalty,
    offers: &mut [Offer],
    random: &mut Random,
) {
    let shop = state.shop;
    let offers = &mut offers[..ops.len()];
    let below = Time::from(random.random::<u32>()) % LANES as Time;
    let times = std::hint::black_box(each(|lane| lane as f32 * stride as f32));
    let mut ready = 0;
    for (op, offer) in ops.clone().zip(offers.iter_mut()) {
        let (start, (earliest, latest)) = (state.start(op), state.window(op, &ops));
        let (down, up) = (floor_div(start - earliest, stride), floor_div(latest - start, stride));
        let down = down.min(below.max(LANES as Time - 1 - up));
        offer.first = start - down * stride;
        offer.count = (down + up + 1).min(LANES as Time) as usize;
        offer.lead = -floor_div(offer.first - ready, stride);
        ready = offer.first + shop.duration(op);
        offer.mass = factors(state, op, offer, stride, &times, penalty);
    }

    let mut before = [0.0; 3 * LANES];
    before[LANES..].fill(1.0);
    offers[0].lead = -(LANES as Time);
    for offer in offers.iter_mut() {
        let from = (LANES as Time - offer.lead).clamp(0, 2 * LANES as Time) as usize;
        let reach = &before[from..from + LANES];
        offer.mass = prefix_sums(each(|lane| offer.mass[lane] * reach[lane]));
        let scale = HUGE / offer.mass[LANES - 1];
        let kept = |mass: f32| if mass > 0.0 { -least(-mass * scale, -TINY) } else { 0.0 };
        before[LANES..2 * LANES].copy_from_slice(&each(|lane| kept(offer.mass[lane])));
        before[2 * LANES..].fill(HUGE);
    }

    let mut last = LANES as Time;
    for (op, offer) in ops.zip(offers.iter()).rev() {
        let limit = last.clamp(0, offer.count as Time - 1) as usize;
        let drawn = offer.mass[limit % LANES] * random.random::<f32>();
        let passed = (0..LANES).fold(0, |mask, k| mask | u32::from(offer.mass[k] <= drawn) << k);
        let lane = (passed.trailing_ones() as usize).min(limit) as Time;
        state.set_start(op, offer.first + lane * stride);
        last = lane - offer.lead;
    }
}

/// The Boltzmann factor of each start on offer, and zero in the spare lanes.
#[inline(always)]
fn factors(
    state: &State,
    op: usize,
    offer: &Offer,
    stride: Time,
    times: &Row,
    penalty: Penalty,
) -> Row {
    let (from, length) = (offer.first, state.shop.duration(op));
    let until = from + (offer.count as Time - 1) * stride + length;
    let mut energy = [0.0; LANES];
    let rivals = state.rivals(op);
    for (index, block) in rivals.blocks.iter().enumerate() {
        let mut near = block.meeting(from, until, rivals.job);
        while near != 0 {
            let slot = near.trailing_zeros() as usize % BLOCK;
            near &= near - 1;
            let weight = rivals.weight(index * BLOCK + slot);
            let opens = (block.starts[slot] - length - from) as f32;
            let closes = (block.ends[slot] - from) as f32;
            let (step, slope) = (weight * penalty.step, weight * penalty.slope);
            energy = each(|lane| {
                let depth = least(times[lane] - opens, closes - times[lane]);
                energy[lane] + if depth > 0.0 { step + slope * depth } else { 0.0 }
            });
        }
    }
    let last = (offer.count - 1) as f32 * stride as f32;
    let energy = each(|lane| energy[lane] + if times[lane] > last { 1e30 } else { 0.0 });
    // Floats that are not negative compare as their bits do, which vectorises.
    let floor = f32::from_bits(energy.iter().fold(u32::MAX, |bits, e| bits.min(e.to_bits())));
    let factor = |lane: usize| exp2(58.0 - least(energy[lane] - floor, 116.0));
    each(|lane| factor(lane) * if times[lane] > last { 0.0 } else { 1.0 })
}

/// In five doubling steps, each one vector addition.
#[inline(always)]
fn prefix_sums(row: Row) -> Row {
    let mut padded = [0.0; 2 * LANES];
    let mut row = row;
    for step in [1, 2, 4, 8, 16] {
        padded[LANES..].copy_from_slice(&row);
        // Hidden from the optimiser, which would else split the row into scalars.
        let padded = std::hint::black_box(&padded);
        row = each(|lane| row[lane] + padded[LANES + lane - step]);
    }
    row
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::model::Instance;
    use crate::propagate::Windows;
    use crate::random_stream;

    #[test]
    fn a_draw_follows_the_boltzmann_distribution_of_the_job() {
        let shop = Instance::new([vec![(0, 2), (1, 0), (0, 1)], vec![(0, 2), (1, 3)]], 2).unwrap();
        let windows = Windows::unpruned(&shop, 7).with_precedences(&shop).unwrap();
        let mut state = State::new(&shop, &windows);
        state.restart_from(&[0, 2, 2, 1, 3]);
        let penalty = Penalty { step: 0.7, slope: 0.5 };
        let cost = |start: Time, length: Time, from: Time, until: Time| {
            let depth = (start + length - from).min(until - start) as f64;
            if depth > 0.0 { 0.7 + 0.5 * depth } else { 0.0 }
        };
        let mut expected = HashMap::new();
        for a in 0..7 {
            for b in a + 2..7 {
                for c in b..7 {
                    let bits = cost(a, 2, 1, 3) + cost(b, 0, 3, 6) + cost(c, 1, 1, 3);
                    expected.insert([a, b, c], (-bits).exp2());
                }
            }
        }
        const DRAWS: usize = 200_000;
        let (mut random, mut seen) = (random_stream(0, 0), HashMap::new());
        for _ in 0..DRAWS {
            redraw(&mut state, 0..3, 1, penalty, &mut [Offer::default(); 3], &mut random);
            *seen.entry([0, 1, 2].map(|op| state.start(op))).or_insert(0.0) += 1.0;
        }
        assert_eq!(seen.len(), expected.len());
        let total: f64 = expected.values().sum();
        for (starts, factor) in expected {
            let mean = DRAWS as f64 * factor / total;
            assert!((seen[&starts] - mean).abs() < 4.5 * mean.sqrt(), "{starts:?}");
        }
    }
}
