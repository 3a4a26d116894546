//! The prices of one pool's time, by periods of its working clock.
//!
//! Invariant: no price is negative, and the last period is free and never ends.

use super::pools::Pool;
use crate::model::Time;
use crate::timeline::NEVER;

pub struct Tariff<'a> {
    pub pool: Pool<'a>,
    /// A period has two to the power of this many ticks.
    pub shift: u32,
    /// By period: the time at which it begins, the price of a tick, and that of all time before it.
    pub begins: Vec<Time>,
    prices: Vec<f64>,
    before: Vec<f64>,
}

impl<'a> Tariff<'a> {
    /// It has only the last period.
    pub fn free_of_charge(pool: Pool<'a>) -> Self {
        let begins = vec![pool.calendar.resumes(0)];
        Self { pool, shift: 0, begins, prices: vec![0.0], before: vec![0.0] }
    }

    /// About the same prices for a `pool` with the same hours, in the periods of another `shift` that
    /// begin by `until`.
    pub fn recast(&self, pool: Pool<'a>, shift: u32, until: Time) -> Self {
        let (ticks, free) = (1 << shift, (self.worked(until) >> shift) as usize + 1);
        let next = |&time: &Time| Some(pool.calendar.after_work(time, ticks + 1) - 1);
        let begins = std::iter::successors(Some(self.begins[0]), next).take(free + 1).collect();
        let (prices, before) = (vec![0.0; free + 1], vec![0.0; free + 1]);
        let mut tariff = Self { pool, shift, begins, prices, before };
        tariff.set_prices((0..).map(|period| self.price(period << shift, ticks) / ticks as f64));
        tariff
    }

    /// The pool's working clock, at any time.
    #[inline]
    pub fn worked(&self, time: Time) -> Time {
        self.pool.calendar.worked(time.min(NEVER - 1))
    }

    /// The number of the last period.
    #[inline]
    pub fn free(&self) -> usize {
        self.prices.len() - 1
    }

    #[inline]
    pub fn period(&self, worked: Time) -> usize {
        ((worked >> self.shift) as usize).min(self.free())
    }

    /// Those of all periods but the last.
    pub fn prices(&self) -> &[f64] {
        &self.prices[..self.free()]
    }

    /// One that is negative counts as 0.
    pub fn set_prices(&mut self, prices: impl Iterator<Item = f64>) {
        let (mut before, ticks, free) = (0.0, (1u64 << self.shift) as f64, self.free());
        for ((own, sum), price) in
            self.prices[..free].iter_mut().zip(&mut self.before[1..]).zip(prices)
        {
            let price = price.max(0.0);
            before += ticks * price;
            (*own, *sum) = (price, before);
        }
    }

    /// The price of all the time of all the pool's machines.
    pub fn worth(&self) -> f64 {
        self.pool.count * self.before[self.free()]
    }

    /// The price of all working time up to `worked`.
    #[inline]
    fn up_to(&self, worked: Time) -> f64 {
        let period = self.period(worked);
        self.before[period]
            + self.prices[period] * (worked - ((period as Time) << self.shift)) as f64
    }

    #[inline]
    pub fn price(&self, start: Time, length: Time) -> f64 {
        self.up_to(start + length) - self.up_to(start)
    }

    /// Lowers `values`, by period from `first` on, to the price of a start `offset` ticks into it.
    #[inline]
    pub fn quote(&self, values: &mut [f64], first: usize, offset: Time, length: Time) {
        let up_to = |period: usize, ticks: Time| {
            let entries = self.before[period..].iter().zip(&self.prices[period..]);
            entries.map(move |(before, price)| before + price * ticks as f64)
        };
        let last = self.period(((first as Time) << self.shift) + offset + length);
        let ends = up_to(last, (offset + length) & ((1 << self.shift) - 1));
        let (within, beyond) = values.split_at_mut(values.len().min(self.free() - last));
        for ((value, start), end) in within.iter_mut().zip(up_to(first, offset)).zip(ends) {
            lower(value, end - start);
        }
        for (value, start) in beyond.iter_mut().zip(up_to(first + within.len(), offset)) {
            lower(value, self.before[self.free()] - start);
        }
    }
}

/// `f64::min` takes care of NaN, which keeps a loop from being vectorised.
#[inline(always)]
pub fn lower(value: &mut f64, limit: f64) {
    *value = if *value < limit { *value } else { limit };
}
