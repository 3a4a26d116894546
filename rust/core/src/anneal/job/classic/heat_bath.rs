//! Drawing all start times of one job at once, with the other jobs held still.
//!
//! The job is then a chain, so its Boltzmann distribution can be sampled exactly: a forward pass of
//! prefix sums, and a backward draw. Each operation is offered [`CHOICES`] evenly spaced starts that
//! include its present one, so a draw costs the same whatever the width of the windows.
//!
//! Invariant: a draw keeps the job in order, and each operation in its window.

use std::hint::black_box;
use std::ops::Range;

use rand::Rng;

use super::clock::Ticks;
use super::state::State;
use crate::Random;
use crate::anneal::job::recipe::Penalty;
use crate::vector::{Floats, Row, WIDTH};

const ROWS: usize = 2;
pub const CHOICES: i32 = (ROWS * WIDTH) as i32;

/// A number for each choice, dealt out to the rows in turn. Prefix sums then mostly add whole rows.
type Table<V> = [V; ROWS];

/// Probabilities are kept between these, so that no product of two overflows or turns subnormal.
const HUGE: f32 = (1_u64 << RANGE as u32) as f32;
const TINY: f32 = 1.0 / HUGE;
const RANGE: f32 = 58.0;
/// The energy of a choice past an offer's last start.
const BARRED: f32 = f32::MAX;

/// The starts on offer to one operation: `count` of them, from `first` on.
#[derive(Clone, Copy, Default)]
pub struct Offer {
    /// Each start's energy; after the forward pass, the mass of all starts up to it.
    table: Table<Row>,
    least_energy: f32,
    first: Ticks,
    count: i32,
    /// How many choices this operation must be ahead of the one before.
    lead: i32,
}

impl Offer {
    fn at(&mut self, choice: i32) -> &mut f32 {
        &mut self.table[choice as usize % ROWS].0[choice as usize / ROWS]
    }
}

/// The rows of an offer's mass, each between what holds before its first start and after its last.
#[repr(align(64))]
struct Reach(Table<[[f32; WIDTH]; 3]>);

/// Redraws the consecutive operations `ops` of one job, on starts `stride` apart. If it
/// `is_frozen`, they take the starts of least energy.
#[inline(always)]
pub fn redraw<V: Floats>(
    state: &mut State,
    ops: Range<usize>,
    stride: Ticks,
    penalty: Penalty,
    is_frozen: bool,
    offers: &mut [Offer],
    random: &mut Random,
) {
    let offers = &mut offers[..ops.len()];
    lay_out(state, ops.clone(), stride, offers, random);
    let mut times = [V::splat(0.0); ROWS];
    let first_choices = V::splat(ROWS as f32).prefix_sums().shifted(1);
    for row in 0..ROWS {
        times[row] = first_choices.plus(V::splat(row as f32)).times(V::splat(stride as f32));
    }

    // Apart from the forward pass, whose steps wait for each other, these can overlap.
    for (op, offer) in ops.clone().zip(offers.iter_mut()) {
        let last = ((offer.count - 1) * stride) as f32;
        let energies = energies(state, op, offer.first, last, times, penalty);
        let mut least = V::splat(BARRED);
        for row in 0..ROWS {
            let energy = V::splat(BARRED).or_else(V::splat(last).below(times[row]), energies[row]);
            offer.table[row] = energy.row();
            least = least.min(energy);
        }
        offer.least_energy = least.least();
    }

    if is_frozen {
        return descend(state, ops, stride, offers, random);
    }
    let mut reach = Reach([[[0.0; WIDTH], [1.0; WIDTH], [1.0; WIDTH]]; ROWS]);
    for offer in offers.iter_mut() {
        accumulate::<V>(offer, &mut reach);
    }

    let mut last = CHOICES;
    for (op, offer) in ops.zip(offers.iter()).rev() {
        let limit = last.min(offer.count - 1) as usize;
        let within_reach = offer.table[limit % ROWS].0[limit / ROWS % WIDTH];
        let drawn = V::splat(within_reach * random.random::<f32>());
        let mut passed = 0;
        for mass in &offer.table {
            passed += (V::bits(drawn.below(V::load(&mass.0))) | 1 << WIDTH).trailing_zeros();
        }
        let choice = passed.min(limit as u32) as i32;
        state.set_start(op, offer.first + choice * stride);
        last = choice - offer.lead;
    }
}

/// The draw at zero temperature: least sums in place of masses, with ties broken at random.
fn descend(
    state: &mut State,
    ops: Range<usize>,
    stride: Ticks,
    offers: &mut [Offer],
    random: &mut Random,
) {
    let mut reach = [0.0; CHOICES as usize];
    for offer in offers.iter_mut() {
        let (before, mut least, salt) = (reach, BARRED, random.random::<u32>() | 1);
        for (choice, reached) in (0..CHOICES).zip(&mut reach) {
            let earlier = usize::try_from((choice - offer.lead).min(CHOICES - 1));
            let noise = (salt.wrapping_mul(choice as u32 + 1) as f32) * 1e-13;
            let energy = offer.at(choice);
            *energy = BARRED.min(*energy + noise + earlier.map_or(BARRED, |at| before[at]));
            least = least.min(*energy);
            *reached = least;
        }
    }
    let mut last = CHOICES;
    for (op, offer) in ops.zip(offers.iter_mut()).rev() {
        let open = 0..=last.min(offer.count - 1);
        let choice = open.min_by_key(|&choice| offer.at(choice).to_bits()).unwrap_or(0);
        state.set_start(op, offer.first + choice * stride);
        last = choice - offer.lead;
    }
}

/// Chooses the starts on offer.
#[inline(always)]
fn lay_out(
    state: &State,
    ops: Range<usize>,
    stride: Ticks,
    offers: &mut [Offer],
    random: &mut Random,
) {
    let inverse = 1.0 / f64::from(stride);
    // Rounds the quotient down by way of a float's last bits, far sooner than a division would.
    let strides_in = |time: Ticks| {
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        ((f64::from(time) + 0.5) * inverse - 0.5 + ROUNDER).to_bits() as i32
    };
    let below = (random.random::<u32>() % CHOICES as u32) as i32;
    let mut ready = 0;
    for (op, offer) in ops.clone().zip(offers.iter_mut()) {
        let (start, (earliest, latest)) = (state.starts()[op], state.window(op, &ops));
        let (down, up) = (strides_in(start - earliest), strides_in(latest - start));
        let down = down.min(below.max(CHOICES - 1 - up));
        offer.first = start - down * stride;
        offer.count = (down + up + 1).min(CHOICES);
        offer.lead = -strides_in(offer.first - ready);
        ready = offer.first + state.clock.durations[op];
    }
    offers[0].lead = -CHOICES;
}

/// What the conflicts of `op` cost if it starts each of `times` after `first`, up to `last`.
#[inline(always)]
fn energies<V: Floats>(
    state: &State,
    op: usize,
    first: Ticks,
    last: f32,
    times: Table<V>,
    penalty: Penalty,
) -> Table<V> {
    let (first, length) = (first as f32, state.clock.durations[op] as f32);
    let (zero, step, slope) = (V::splat(0.0), V::splat(penalty.step), V::splat(penalty.slope));
    let mut energies = [zero; ROWS];
    for (index, block) in state.rivals(op).iter().enumerate() {
        let depths = block.depths(first, first + last + length, state.shop.job(op));
        let mut near = V::bits(zero.below(depths));
        // Each rival adds a tent, which is cut off where the conflict opens and closes.
        let opens = V::load(&block.starts.0).minus(V::splat(first + length));
        let closes = V::load(&block.ends.0).minus(V::splat(first));
        let [ahead, behind] = state.weights::<V>(op, index);
        let tents = [
            [opens.row(), opens.minus(step).row(), ahead.times(slope).row()],
            [closes.row(), closes.plus(step).row(), behind.times(slope).row()],
        ];
        // Kept in memory, from where a lane is the cheapest to spread over a vector.
        let [[opens, left_feet, rises], [closes, right_feet, falls]] = black_box(&tents);
        while near != 0 {
            let slot = near.trailing_zeros() as usize % WIDTH;
            near &= near - 1;
            for (energy, time) in energies.iter_mut().zip(times) {
                let rise = time.minus(V::splat(left_feet.0[slot])).times(V::splat(rises.0[slot]));
                let fall = V::splat(right_feet.0[slot]).minus(time).times(V::splat(falls.0[slot]));
                let cost = rise.min(fall).only(V::splat(opens.0[slot]).below(time));
                *energy = energy.plus(cost.only(time.below(V::splat(closes.0[slot]))));
            }
        }
    }
    energies
}

/// One step of the forward pass. `reach` comes from the operation before, and goes to the next.
#[inline(always)]
fn accumulate<V: Floats>(offer: &mut Offer, reach: &mut Reach) {
    let (shift, zero) = ((CHOICES - offer.lead).clamp(0, 2 * CHOICES) as usize, V::splat(0.0));
    let (mut masses, mut sum) = ([zero; ROWS], zero);
    for row in 0..ROWS {
        let energy = V::load(&offer.table[row].0);
        let bits = V::splat(offer.least_energy).minus(energy).plus(V::splat(RANGE));
        let factor = bits.max(V::splat(-RANGE)).exp2().only(energy.below(V::splat(BARRED)));
        let from = shift + row;
        let reached = V::load(&reach.0[from % ROWS].as_flattened()[from / ROWS..]);
        sum = sum.plus(factor.times(reached));
        masses[row] = sum;
    }
    let sums = sum.prefix_sums();
    let (before, total) = (sums.shifted(1), sums.row().0[WIDTH - 1]);
    let scale = HUGE / total.max(TINY);
    for row in 0..ROWS {
        let mass = masses[row].plus(before);
        let kept = mass.times(V::splat(scale)).max(V::splat(TINY)).only(zero.below(mass));
        offer.table[row] = mass.row();
        reach.0[row][1] = kept.row().0;
        reach.0[row][2] = V::splat(total * scale).row().0;
    }
}
