//! A range of β that suits a model, whatever its size, its unit of time and its penalties.
//!
//! A few reads are quenched. In them, each spot costs so much more than the cheapest of its step.
//! Those excitations, pooled, are the density of states of an average step, and both ends of the
//! range are read off that.

use std::collections::BTreeMap;

use super::chains::{Chains, FORBIDDEN};
use super::draw::{Drawer, Neighbours};
use crate::random_stream;
use crate::vector::{Floats, WIDTH};

/// The extremes of β, in bits for each unit of energy: all states alike, and only the cheapest.
pub const BITS: [f32; 2] = [1e-18, 1e18];
/// At the hot end, a step has this share of the energy that it has at infinite temperature. Hotter
/// sweeps are wasted, and colder ones leave the first conflicts frozen in.
const MELTED: f64 = 0.1;
/// At the cold end, so many steps of a read are excited. More spoil the reads that had a schedule.
const EXCITED: f64 = 0.1;
const QUENCH_SWEEPS: usize = 3;
/// Excitations that agree in this many bits of their mantissa are pooled.
const POOLED_BITS: u32 = 3;

/// The first and the last β, for each unit of the chains' energy.
#[inline(always)]
pub fn default_range<V: Floats>(chains: &Chains, drawer: &mut Drawer<V>) -> (f64, f64) {
    let mut state: Vec<_> = chains.earliest.iter().map(|&spot| [spot; WIDTH]).collect();
    let mut random = random_stream(0, 0);
    for sweep in 0..=QUENCH_SWEEPS {
        drawer.sweep(&mut state, BITS[usize::from(sweep > 0)], &Neighbours::NONE, &mut random);
    }
    // By pool: the number of excitations for each of the cheapest spots, and their energy.
    let mut pools = BTreeMap::<u32, (f64, f64)>::new();
    for (op, step) in chains.steps.iter().enumerate() {
        for row in drawer.energies(op, &state, &Neighbours::NONE).chunks(step.fields.len()) {
            let energies = || row.iter().flat_map(|row| row.0).take(step.spots.len());
            let least = energies().fold(FORBIDDEN, f32::min);
            let share = 1.0 / (WIDTH * energies().filter(|&energy| energy == least).count()) as f64;
            for rise in energies()
                .map(|energy| energy - least)
                .filter(|&rise| rise > 0.0 && rise < FORBIDDEN / 2.0)
            {
                let pool = pools.entry(rise.to_bits() >> (23 - POOLED_BITS)).or_default();
                *pool = (pool.0 + share, pool.1 + share * f64::from(rise));
            }
        }
    }
    let levels: Vec<_> = pools.into_values().map(|(count, sum)| (count, sum / count)).collect();
    range_of(&levels, chains.steps.len() as f64)
}

/// `levels` are a number of excitations and their energy, in rising order.
fn range_of(levels: &[(f64, f64)], steps: f64) -> (f64, f64) {
    let (Some(lowest), Some(highest)) = (levels.first(), levels.last()) else { return (1.0, 1.0) };
    let sum = |beta: f64, power| {
        levels
            .iter()
            .map(|(count, rise)| count * rise.powi(power) * (-beta * rise).exp())
            .sum::<f64>()
    };
    let energy = |beta| sum(beta, 1) / (steps + sum(beta, 0));
    let least_with = |is_cold: &dyn Fn(f64) -> bool| {
        let (mut low, mut high) = (1.0 / highest.1, 64.0 / lowest.1);
        while high > 1.01 * low {
            let middle = (low * high).sqrt();
            *(if is_cold(middle) { &mut high } else { &mut low }) = middle;
        }
        high
    };
    let melted = MELTED * energy(0.0);
    let hot = least_with(&|beta| energy(beta) < melted);
    (hot, least_with(&|beta| sum(beta, 0) < EXCITED).max(hot))
}
