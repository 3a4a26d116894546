//! The exact draw of one chain given all others, in sixteen reads at once.
//!
//! Forwards, each spot gets the weight of all ways to reach it in order. Backwards, each step is
//! drawn among the spots that leave the next in order. A weight is kept as a least energy and a
//! count of states at that energy, to which dearer states add fractions. So nothing underflows, and
//! at an infinite β the draw is uniform among the cheapest.

use std::array::from_fn;
use std::ops::Range;

use rand::RngCore;

use super::chains::{Chains, FORBIDDEN, Step};
use crate::Random;
use crate::vector::{Floats, Row, WIDTH};

/// A spot, or a rank, for each read.
pub type Lanes = [u32; WIDTH];

/// Less than any uniform variate, and enough to keep products clear of subnormal numbers.
const NEGLIGIBLE: f32 = 1.0 / (1u64 << 40) as f32;
const LEAST_EXPONENT: f32 = -126.0;

/// The neighbouring Trotter slices, and by step the energy of agreeing with one.
pub struct Neighbours<'a> {
    pub slices: &'a [&'a [Lanes]],
    pub agreement: &'a [f32],
}

impl Neighbours<'_> {
    pub const NONE: Self = Self { slices: &[], agreement: &[] };
}

/// count × 2^(−bits × energy).
#[derive(Clone, Copy)]
struct Weight<V> {
    energy: V,
    count: V,
}

impl<V: Floats> Weight<V> {
    #[inline(always)]
    fn of(energy: f32) -> Self {
        Self { energy: V::splat(energy), count: V::splat(1.0) }
    }

    #[inline(always)]
    fn dearer(self, energy: V) -> Self {
        Self { energy: self.energy.plus(energy), ..self }
    }

    /// The sum, and the share of it that is `self`.
    #[inline(always)]
    fn plus(self, other: Self, bits: f32) -> (Self, V) {
        let rise = other.energy.minus(self.energy).abs();
        let factor = rise.times(V::splat(-bits)).max(V::splat(LEAST_EXPONENT)).exp2();
        let (is_cheaper, one) = (other.energy.below(self.energy), V::splat(1.0));
        let own = self.count.times(factor.or_else(is_cheaper, one));
        let count = own.plus(other.count.times(one.or_else(is_cheaper, factor)));
        let share = own.max(count.times(V::splat(NEGLIGIBLE))).over(count);
        (Self { energy: self.energy.min(other.energy), count }, share)
    }
}

/// One thread's room for draws.
pub struct Drawer<'a, V> {
    chains: &'a Chains,
    /// By read, the energies of one step's spots.
    energies: Vec<Row>,
    /// By number of ranks, the sum of their weights: for the step before, and for this one.
    sums: [Vec<Weight<V>>; 2],
    /// By rank, for all steps of a chain: the chance that a draw up to it takes an earlier one.
    passes: Vec<V>,
    /// The same way, each rank's own weight. It is kept only where the next step has a tie.
    weights: Vec<Weight<V>>,
}

impl<'a, V: Floats> Drawer<'a, V> {
    #[inline(always)]
    pub fn new(chains: &'a Chains) -> Self {
        let width = |step: &Step| step.spots.len();
        let widest = chains.steps.iter().map(width).max().unwrap_or(0);
        let spots = |ops: &Range<usize>| chains.steps[ops.clone()].iter().map(width).sum();
        let longest = chains.ranges.iter().map(spots).max().unwrap_or(0);
        let nothing = Weight::of(FORBIDDEN);
        Self {
            chains,
            energies: vec![Row::default(); widest.next_multiple_of(WIDTH)],
            sums: [vec![nothing; widest + 1], vec![nothing; widest + 1]],
            passes: vec![V::splat(0.0); longest],
            weights: vec![nothing; longest],
        }
    }

    /// Redraws every chain. Each unit of energy costs so many `bits` of probability.
    #[inline(always)]
    pub fn sweep(
        &mut self,
        state: &mut [Lanes],
        bits: f32,
        neighbours: &Neighbours,
        random: &mut Random,
    ) {
        for ops in &self.chains.ranges {
            let end = self.forwards(ops.clone(), state, bits, neighbours);
            self.backwards(ops.clone(), end, state, bits, random);
        }
    }

    /// For each read, a row with the energy of each spot of a step, given the other chains.
    #[inline(always)]
    pub fn energies(&mut self, op: usize, state: &[Lanes], neighbours: &Neighbours) -> &[Row] {
        let step = &self.chains.steps[op];
        let (stride, energies) = (step.fields.len(), &mut self.energies[..]);
        for (at, &field) in step.fields.iter().enumerate() {
            (0..WIDTH).for_each(|lane| energies[lane * stride + at] = field);
        }
        for link in &step.links {
            for (lane, &spot) in state[link.other].iter().enumerate() {
                let to = lane * stride + link.firsts[spot as usize] as usize;
                let from = spot as usize * link.length;
                for (sum, row) in energies[to..to + link.length]
                    .iter_mut()
                    .zip(&link.rows[from..from + link.length])
                {
                    *sum = V::load(&sum.0).plus(V::load(&row.0)).row();
                }
            }
        }
        for slice in neighbours.slices {
            for (lane, spot) in slice[op].map(|spot| spot as usize).into_iter().enumerate() {
                energies[lane * stride + spot / WIDTH].0[spot % WIDTH] += neighbours.agreement[op];
            }
        }
        &energies[..WIDTH * stride]
    }

    /// Returns the number of ranks in the chain.
    #[inline(always)]
    fn forwards(
        &mut self,
        ops: Range<usize>,
        state: &[Lanes],
        bits: f32,
        neighbours: &Neighbours,
    ) -> usize {
        let (steps, mut first) = (&self.chains.steps, 0);
        for op in ops.clone() {
            self.energies(op, state, neighbours);
            let Self { energies, sums: [before, sums], passes, weights, .. } = self;
            let (step, is_tied) = (&steps[op], op + 1 < ops.end && !steps[op + 1].tie.is_empty());
            let rows: [&[Row]; WIDTH] =
                from_fn(|lane| &energies[lane * step.fields.len()..][..step.fields.len()]);
            let mut sum = Weight::of(FORBIDDEN);
            for (rank, (&spot, &after)) in step.spots.iter().zip(&step.after).enumerate() {
                let (spot, after) = (spot as usize, after as usize);
                let reached = if op == ops.start {
                    Weight::of(0.0)
                } else if step.tie.is_empty() {
                    before[after]
                } else {
                    let count = steps[op - 1].spots.len();
                    let mut reached = Weight::of(FORBIDDEN);
                    for (weight, &energy) in
                        weights[first - count..].iter().zip(&step.tie[rank * count..][..after])
                    {
                        reached = reached.plus(weight.dearer(V::splat(energy)), bits).0;
                    }
                    reached
                };
                let own: [f32; WIDTH] = from_fn(|lane| rows[lane][spot / WIDTH].0[spot % WIDTH]);
                let weight = reached.dearer(V::load(&own));
                (sum, passes[first + rank]) = sum.plus(weight, bits);
                sums[rank + 1] = sum;
                if is_tied {
                    weights[first + rank] = weight;
                }
            }
            std::mem::swap(before, sums);
            first += step.spots.len();
        }
        first
    }

    #[inline(always)]
    fn backwards(
        &mut self,
        ops: Range<usize>,
        mut end: usize,
        state: &mut [Lanes],
        bits: f32,
        random: &mut Random,
    ) {
        let (mut ranks, mut next) = ([0; WIDTH], None::<&Step>);
        for op in ops.rev() {
            let step = &self.chains.steps[op];
            let count = step.spots.len();
            let passes = &mut self.passes[end - count..end];
            end -= count;
            if let Some(Step { tie, .. }) = next.filter(|next| !next.tie.is_empty()) {
                let mut sum = Weight::of(FORBIDDEN);
                for (rank, pass) in passes.iter_mut().enumerate() {
                    let energies = ranks.map(|own| tie[own as usize * count + rank]);
                    (sum, *pass) =
                        sum.plus(self.weights[end + rank].dearer(V::load(&energies)), bits);
                }
            }
            let limits = next
                .map_or([count as u32; WIDTH], |next| ranks.map(|rank| next.after[rank as usize]));
            ranks = pick(passes, limits, random);
            state[op] = ranks.map(|rank| step.spots[rank as usize]);
            next = Some(step);
        }
    }
}

/// For each read a rank below its limit: going down from there, the first that is not passed over.
#[inline(always)]
fn pick<V: Floats>(passes: &[V], limits: Lanes, random: &mut Random) -> Lanes {
    let mut words = [0; WIDTH];
    for pair in words.as_chunks_mut().0 {
        let word = random.next_u64();
        *pair = [word as u32, (word >> 32) as u32];
    }
    let uniform = V::load(&words.map(|word| (word >> 8 | 1) as i32 as f32 / (1 << 24) as f32));
    let (one, highest) = (V::splat(1.0), limits.into_iter().fold(0, u32::max) as usize);
    let limits = V::load(&limits.map(|limit| limit as i32 as f32));
    let (mut passed, mut picked, mut rank) = (one, V::splat(0.0), V::splat(highest as f32));
    for pass in passes[..highest].iter().skip(1).rev() {
        rank = rank.minus(one);
        passed = passed.times(pass.or_else(rank.below(limits), one)).max(V::splat(NEGLIGIBLE));
        picked = picked.plus(one.only(passed.below(uniform)));
    }
    picked.row().0.map(|rank| rank as u32)
}
