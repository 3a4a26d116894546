//! The clock that the annealer counts time on.

use crate::model::{Instance, Time, gcd};
use crate::proof::propagate::Windows;

/// A time on the annealer's clock.
pub type Ticks = i32;

/// Single precision holds times up to this exactly, and their differences.
const MAX_TICKS: Time = 1 << 23;

/// A shop's durations and windows in ticks.
///
/// A tick is the greatest common divisor of the durations, since starts in between gain nothing.
/// If the timespan has too many of those, it is a multiple. All times are rounded down, which turns
/// every valid schedule into one without a conflict.
pub struct Clock {
    pub tick: Time,
    /// Whether no duration was rounded.
    pub is_exact: bool,
    pub durations: Vec<Ticks>,
    pub earliest: Vec<Ticks>,
    pub latest: Vec<Ticks>,
}

impl Clock {
    /// `windows` leave room for the rest of each job within `timespan`.
    pub fn new(shop: &Instance, windows: &Windows, timespan: Time) -> Self {
        let unit = shop.durations().iter().fold(0, |unit, &length| gcd(unit, length)).max(1);
        let tick = unit * (1 + timespan / unit / MAX_TICKS);
        let ticks = |times: &[Time]| times.iter().map(|time| (time / tick) as Ticks).collect();
        let (earliest, latest) = (ticks(&windows.earliest), ticks(&windows.latest));
        Self { tick, is_exact: tick == unit, durations: ticks(shop.durations()), earliest, latest }
    }

    pub fn nearest(&self, time: f64) -> Ticks {
        (time / self.tick as f64).round() as Ticks
    }

    /// By how much the latest starts can all be brought forward.
    pub fn least_width(&self) -> Ticks {
        self.latest.iter().zip(&self.earliest).map(|(to, from)| to - from).min().unwrap_or(0)
    }

    /// At least one tick.
    pub fn mean_duration(&self) -> f32 {
        let total: f64 = self.durations.iter().copied().map(f64::from).sum();
        (total / self.durations.len() as f64).max(1.0) as f32
    }
}
