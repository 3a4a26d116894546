//! The numbers of rebuilding that differ between a shop of machines and one with a supply.
//!
//! Those for machines are near what an evolution strategy found on generated shops of 200 to 1,000
//! jobs. The others come from two factorial trials, on generated plants and on shops with ovens.

use std::ops::Range;

use crate::timeline::Score;

pub struct Tuning {
    /// The temperatures, in typical durations, at which a round begins and ends. Halving or doubling
    /// one costs a few per cent.
    pub hot: f64,
    pub cold: f64,
    /// A job that costs no more than it would alone is drawn again with this chance.
    pub redraw: f64,
    /// The most jobs that give way, and how many operations in a row do so at once.
    pub max_rivals: usize,
    pub string: usize,
    /// Jobs go back by their due dates, give or take so many typical durations. One with a typical
    /// weight more is this many of those earlier.
    pub jitter: f64,
    pub weight_lead: f64,
    /// The ticks of a later end that a tick less of machine time is worth. It is drawn for each job.
    pub thrifts: Range<f64>,
    /// Up to this many typical durations are added to a placement at random.
    pub noise: f64,
    /// A spell and its left shift take this many times the usual effort.
    pub slowness: u64,
}

const OF_MACHINES: Tuning = Tuning {
    hot: 13.0,
    cold: 0.5,
    redraw: 0.9,
    max_rivals: 6,
    string: 2,
    jitter: 40.0,
    weight_lead: 7.0,
    thrifts: 0.5..4.7,
    noise: 0.3,
    slowness: 1,
};

/// Machine time is seldom what such a shop lacks, and more must give way to make room.
const OF_SUPPLY: Tuning = Tuning {
    hot: 7.0,
    cold: 0.4,
    redraw: 0.93,
    max_rivals: 8,
    string: 3,
    jitter: 20.0,
    weight_lead: 4.0,
    thrifts: 0.07..0.7,
    noise: 0.8,
    slowness: 36,
};

impl Tuning {
    #[inline]
    pub fn of(score: &Score) -> &'static Self {
        if score.plant.supply.is_some() { &OF_SUPPLY } else { &OF_MACHINES }
    }
}
