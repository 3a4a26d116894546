//! How one pool's prices follow its load.
//!
//! Each period has a *base* price, which rises for as long as the period is overbooked and falls
//! while it has room. Its price lies a little ahead of the base, in the same direction, so that the
//! next job already avoids what the last has filled. Without that, jobs move in herds. This is the
//! method of multipliers, with the jobs taking turns.
//!
//! Invariant: no price is negative. Nothing else here bears on whether a bound holds.

use super::tariff::Tariff;
use crate::model::Time;

/// The passes by which a price lies ahead of its base.
const LEAD: f64 = 0.22;
/// A base may sink this many leads below 0, so that passing crowds do not put a price on idle time.
const OVERDRAFT: f64 = 0.7;
/// Room in a period counts only as far as this many times what its base can still fall in a lead.
/// Otherwise idle time would draw down the prices of the busy time beside it.
const ROOM_COUNTED: f64 = 2.0;
/// An excess counts up to this many machines, or this many times a large pool's capacity. With fewer,
/// a crowd of like jobs wanders about, and the room that it leaves undoes each rise. With more, the
/// first pass overshoots.
const MAX_CROWD: f64 = 100.0;
const MAX_EXCESS: f64 = 2.0;
/// An excess is spread over the periods nearby, and its own period has this share of it on top.
const OWN_SHARE: f64 = 0.4;
/// A base moves by this share of itself on top of the unit, so that high ones are reached soon.
/// That part counts an excess up to the second figure.
const COMPOUNDING: f64 = 0.25;
const MAX_COMPOUNDED: f64 = 6.0;
/// More machines have a steadier load, which allows larger steps, up to this many.
const MAX_STEADYING: f64 = 24.0;

/// How the prices move.
#[derive(Clone, Copy)]
pub struct Stride {
    /// The `unit`s by which a base rises in a pass that finds one machine too few.
    pub pace: f64,
    pub unit: f64,
    /// Over what clock time that is spread. So it hardly crosses a night, where prices jump.
    pub spread: f64,
}

#[derive(Clone, Copy, Default)]
struct Period {
    /// The work that is booked there.
    load: f64,
    base: f64,
    /// The sum of its prices before they are held to 0, each by the share of a pass that it had.
    sum: f64,
    /// How much of an excess carries over from the period before, and from the one after.
    carries: [f64; 2],
    /// In a step: its own excess, what has spread there from earlier periods, and its new price.
    excess: f64,
    from_earlier: f64,
    price: f64,
}

pub struct Market {
    periods: Vec<Period>,
    shift: u32,
    stride: Stride,
    /// The passes that the sums are over.
    passes: f64,
}

impl Market {
    /// It opens at the tariff's prices, with nothing booked.
    pub fn new(tariff: &Tariff, stride: Stride) -> Self {
        let carry = |at: usize| {
            let gap = tariff.begins[at] - tariff.begins[at.saturating_sub(1)];
            stride.spread / (gap as f64 + stride.spread)
        };
        let period = |(at, &base): (usize, &f64)| Period {
            base,
            carries: [carry(at.max(1)), carry(at + 1)],
            ..Period::default()
        };
        Self {
            periods: tariff.prices().iter().enumerate().map(period).collect(),
            shift: tariff.shift,
            stride: Stride { pace: stride.pace * tariff.pool.count.min(MAX_STEADYING), ..stride },
            passes: 0.0,
        }
    }

    /// Adds an operation's work to the load, or with a `sign` of -1 takes it off.
    #[inline]
    pub fn book(&mut self, mut start: Time, length: Time, sign: f64) {
        let (end, first) = (start + length, (start >> self.shift) as usize);
        for period in self.periods.iter_mut().skip(first) {
            let next = end.min(((start >> self.shift) + 1) << self.shift);
            period.load += sign * (next - start) as f64;
            if next == end {
                return;
            }
            start = next;
        }
    }

    /// Moves the prices, once a `share` of the jobs has been routed at the present ones.
    pub fn step(&mut self, tariff: &mut Tariff, share: f64) {
        let Stride { pace, unit, .. } = self.stride;
        let per_capacity = 1.0 / (tariff.pool.count * (1u64 << self.shift) as f64);
        let (floor, counted) =
            (-OVERDRAFT * LEAD * pace * unit, ROOM_COUNTED / (LEAD * pace * unit));
        let (most, mut spread) = (MAX_EXCESS.max(MAX_CROWD / tariff.pool.count), 0.0);
        for period in &mut self.periods {
            let excess = period.load * per_capacity - 1.0;
            period.excess = excess.max((floor - period.base) * counted).min(most);
            spread = spread * period.carries[0] + period.excess * (1.0 - period.carries[0]);
            period.from_earlier = spread;
        }
        spread = 0.0;
        for period in self.periods.iter_mut().rev() {
            spread = spread * period.carries[1] + period.excess * (1.0 - period.carries[1]);
            let excess = OWN_SHARE * period.excess + 0.5 * (period.from_earlier + spread);
            let compounded = COMPOUNDING * excess.min(MAX_COMPOUNDED) * period.base.max(0.0);
            let rise = pace * (excess * unit + compounded);
            period.base = (period.base + share * rise).max(floor);
            period.price = period.base + LEAD * rise;
            period.sum += share * period.price;
        }
        self.passes += share;
        tariff.set_prices(self.periods.iter().map(|period| period.price));
    }

    /// Leaves the prices so far out of the mean.
    pub fn forget(&mut self) {
        self.periods.iter_mut().for_each(|period| period.sum = 0.0);
        self.passes = 0.0;
    }

    /// Takes the mean prices. Single ones swing, and jobs would pick out the troughs.
    pub fn settle(&self, tariff: &mut Tariff) {
        tariff.set_prices(self.periods.iter().map(|period| period.sum / self.passes));
    }
}
