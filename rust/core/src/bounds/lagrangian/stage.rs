//! One operation on one pool, in the dynamic programme of a [route](super::route).
//!
//! For each period, a stage holds the least that the operation and all before it can pay if it starts
//! by then. A period stands for all its starts, with the lowest price, the earliest end and the
//! latest start of any of them.
//!
//! Invariant: with [`Rounding::Down`], no real start that is as early pays less.

use std::ops::Range;

use super::tariff::{Tariff, lower};
use super::trees::Way;
use crate::model::Time;
use crate::timeline::NEVER;

/// The effort of each stretch of working time that a stage meets, in periods.
const STRETCH_EFFORT: u64 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    /// In the route's favour, which gives a bound.
    Down,
    /// To the nearest start of a period. That is quicker, and shows better what jobs would do.
    Nearest,
}

/// What a route is sought under. The periods of all the tariffs are equally long.
#[derive(Clone, Copy)]
pub struct Terms<'t> {
    pub tariffs: &'t [Tariff<'t>],
    pub rounding: Rounding,
}

impl Terms<'_> {
    /// Until when a start in a period can wait for what comes before it.
    #[inline]
    pub fn latest(&self, pool: usize, period: usize) -> Time {
        let tariff = &self.tariffs[pool];
        if period == tariff.free() {
            return NEVER;
        }
        let last = (1 << tariff.shift) - 1;
        let grace = if self.rounding == Rounding::Down { last } else { last / 2 };
        tariff.pool.calendar.after_work(tariff.begins[period], grace + 1) - 1
    }

    /// Lowers `values`, by period from `first` on, to the price of a start there.
    #[inline]
    pub fn quote(&self, Way { pool, length }: Way, first: usize, values: &mut [f64]) {
        let tariff = &self.tariffs[pool];
        // The price is linear in the start, but for where the end enters another period.
        let last = (1 << tariff.shift) - 1;
        let corners = [0, -length & last, last];
        for &offset in if self.rounding == Rounding::Down { &corners[..] } else { &corners[..1] } {
            tariff.quote(values, first, offset, length);
        }
    }
}

pub struct Stage {
    pub way: Way,
    /// Its first period, and its part of a list that all stages share. That part never rises.
    pub first: usize,
    pub values: Range<usize>,
}

impl Stage {
    /// The least that it pays if it ends by `end_by`, and its start on the working clock.
    pub fn cheapest(&self, least: &[f64], tariffs: &[Tariff], end_by: Time) -> Option<(f64, Time)> {
        let (tariff, values) = (&tariffs[self.way.pool], &least[self.values.clone()]);
        let start = tariff.worked(end_by) - self.way.length;
        let reached = usize::try_from((start >> tariff.shift) - self.first as Time).ok()?;
        let paid = values[reached.min(values.len() - 1)];
        let period = self.first + values.partition_point(|&value| value > paid);
        Some((paid, (period as Time) << tariff.shift))
    }

    /// Lowers the `arrivals` of a next operation, by period of its pool from a first one on, to what
    /// this one pays if it ends a `lag` before. Returns the effort.
    ///
    /// While neither calendar begins or ends a break, their periods stay a fixed number apart.
    #[inline]
    pub fn pass_on(
        &self,
        least: &[f64],
        lag: Time,
        terms: Terms,
        (pool, mut period): (usize, usize),
        mut arrivals: &mut [f64],
    ) -> u64 {
        let (own, next) = (terms.tariffs[self.way.pool].pool.calendar, &terms.tariffs[pool]);
        let (values, mut effort) = (&least[self.values.clone()], arrivals.len() as u64 / 4);
        while !arrivals.is_empty() && period < next.free() {
            let start = terms.latest(pool, period);
            let (worked, runs, steady) =
                if start < lag { (-1, false, lag - start) } else { own.phase(start - lag) };
            let reached = ((worked - self.way.length) >> next.shift) - self.first as Time;
            if reached + 1 >= values.len() as Time {
                break;
            }
            let steady = ((steady.min(next.pool.calendar.phase(start).2) - 1) >> next.shift) + 1;
            let steady = match (runs, reached < 0) {
                (false, _) => steady,
                (true, true) => steady.min(-reached),
                (true, false) => steady.min(values.len() as Time - reached),
            };
            let count = (steady as usize).min(arrivals.len()).min(next.free() - period);
            let (now, later) = arrivals.split_at_mut(count);
            match usize::try_from(reached) {
                Ok(at) if runs => now.iter_mut().zip(&values[at..]).for_each(|(a, &b)| lower(a, b)),
                Ok(at) => now.iter_mut().for_each(|arrival| lower(arrival, values[at])),
                Err(_) => {}
            }
            (arrivals, period, effort) = (later, period + count, effort + STRETCH_EFFORT);
        }
        arrivals.iter_mut().for_each(|arrival| lower(arrival, values[values.len() - 1]));
        effort
    }
}
