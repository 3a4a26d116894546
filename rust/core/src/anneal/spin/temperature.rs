//! Schedules of the inverse temperature β, and a default range for them.

use rand::Rng;

use super::Instructions;
use super::graph::Graph;
use super::lanes::Level;
use super::noise::{Heat, Noise};
use super::single::Single;
use crate::random_stream;

/// How β moves from the first value of a range to the last.
#[derive(Debug, Clone, Copy)]
pub enum Spacing {
    Linear,
    Geometric,
}

/// The values of β that a read goes through.
#[derive(Debug, Clone, Copy)]
pub enum Betas<'a> {
    /// `count` values over `range`, or over a range that suits the model. A lone value is the last.
    Spaced {
        spacing: Spacing,
        count: u64,
        range: Option<(f64, f64)>,
    },
    Listed(&'a [f64]),
}

impl Betas<'_> {
    pub(super) fn count(&self) -> u64 {
        match self {
            Self::Spaced { count, .. } => *count,
            Self::Listed(values) => values.len() as u64,
        }
    }

    /// The first and the last value, unless they are left to the model.
    pub(super) fn range(&self) -> Option<(f64, f64)> {
        match self {
            Self::Spaced { range, .. } => *range,
            Self::Listed(values) => {
                Some(values.first().copied().zip(values.last().copied()).unwrap_or_default())
            }
        }
    }
}

/// [`Betas`] with the range settled.
pub(super) struct Cooling<'a> {
    betas: Betas<'a>,
    pub range: (f64, f64),
    /// The step from which β never falls again.
    pub rising_from: u64,
    pub coldest: f64,
}

impl<'a> Cooling<'a> {
    pub fn new(betas: Betas<'a>, default_range: impl FnOnce() -> (f64, f64)) -> Self {
        let range @ (first, last) = betas.range().unwrap_or_else(default_range);
        let (rising_from, coldest) = match betas {
            Betas::Spaced { count, .. } => (if first > last { count } else { 0 }, first.max(last)),
            Betas::Listed(values) => {
                let last_fall = values.windows(2).rposition(|pair| pair[0] > pair[1]);
                let coldest = values.iter().copied().fold(0.0, f64::max);
                (last_fall.map_or(0, |step| step as u64 + 1), coldest)
            }
        };
        Self { betas, range, rising_from, coldest }
    }

    /// How many of the first steps have a β of at most `limit`; none where β ever falls.
    pub fn steps_up_to(&self, limit: f64) -> u64 {
        let (mut low, mut high) = (0, if self.rising_from == 0 { self.betas.count() } else { 0 });
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                if self.beta(middle) <= limit { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    pub fn beta(&self, step: u64) -> f64 {
        let (first, last) = self.range;
        match self.betas {
            Betas::Listed(values) => values[step as usize],
            Betas::Spaced { count, .. } if step + 1 == count => last,
            Betas::Spaced { spacing, count, .. } => {
                let share = step as f64 / (count - 1) as f64;
                match spacing {
                    Spacing::Linear => first + (last - first) * share,
                    Spacing::Geometric => first * (last / first).min(f64::MAX).powf(share),
                }
            }
        }
    }
}

/// A range from what it costs to leave a few local minima by one flip. At the hot end the dearest
/// such flip is accepted one time in twenty. At the cold end, one sweep in a hundred accepts any
/// of the cheapest.
///
/// The coefficients alone are a poor guide to penalty models, in which few bits are ever set
/// together: bounds from their sums start far too hot.
pub(super) fn default_range<T: Level>(graph: &Graph<T>, instructions: Instructions) -> (f64, f64) {
    /// Enough quenches, and long enough ones, to see typical costs. They take 32 sweeps in all.
    const MINIMA: usize = 4;
    const DESCENT_SWEEPS: usize = 8;
    let mut random = random_stream(0, 0);
    let frozen = Heat::new(f64::INFINITY, graph.unit, false);
    let mut costs = Vec::new();
    for _ in 0..MINIMA {
        let bits: Vec<bool> = (0..graph.len()).map(|_| random.random()).collect();
        let noise = Noise::new(&mut random);
        let minimum = instructions.run(
            #[inline(always)]
            || {
                let mut read = Single::new(graph, &bits, noise);
                for _ in 0..DESCENT_SWEEPS {
                    read.sweep(frozen);
                }
                read
            },
        );
        costs.extend(minimum.flip_costs());
    }
    let dearest = costs.iter().copied().fold(0.0, f64::max);
    costs.retain(|&cost| cost > dearest * 1e-12); // Anything less is a rounded zero.
    if costs.is_empty() {
        return (0.1, 1.0);
    }
    // Real-valued models have a few costs near zero, which must not stretch the whole range.
    let twentieth = costs.len() / 20;
    let low = *costs.select_nth_unstable_by(twentieth, f64::total_cmp).1;
    let cheapest = costs.iter().copied().fold(low, f64::min).max(low / 8.0);
    let cheap = costs.iter().filter(|&&cost| cost < 1.5 * cheapest).count().div_ceil(MINIMA);
    let (hot, cold) = (20_f64.ln() / dearest, (100.0 * cheap as f64).ln() / cheapest);
    (hot.min(f64::MAX), cold.min(f64::MAX))
}
