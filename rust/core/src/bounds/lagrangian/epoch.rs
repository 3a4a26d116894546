//! The numbers of each epoch of the price bound.
//!
//! The first epochs price whole centres, in long periods and large steps, and so find the shape of
//! the prices cheaply. The later ones price single machines. The periods, paces and passes are near
//! what an evolution strategy found on order books of 50 to 1,000 orders and a 10×10 shop.

/// The epochs that price centres, and those that price machines.
const OF_CENTRES: i32 = 6;
const OF_MACHINES: i32 = 14;
/// Working out a bound costs more than an early epoch does, and the first give none of any use.
const UNBOUNDED: i32 = 2;
/// The first period in typical durations, what each epoch leaves of it, and the shortest.
const FIRST_PERIOD: f64 = 2.3;
const SHORTENING: f64 = 0.76;
const LEAST_PERIOD: f64 = 0.1;
/// The first pace and what each epoch leaves of it, for centres and for machines.
const CENTRE_PACE: (f64, f64) = (2.5, 0.52);
const MACHINE_PACE: (f64, f64) = (0.2, 0.72);
/// The passes of an epoch, and their growth once machines are priced.
const PASSES: f64 = 8.0;
const GROWTH: f64 = 1.25;

#[derive(Clone, Copy, Default)]
pub struct Epoch(i32);

impl Epoch {
    pub fn next(self) -> Option<Self> {
        (self.0 + 1 < OF_CENTRES + OF_MACHINES).then_some(Self(self.0 + 1))
    }

    /// How many epochs have priced machines before this one; `None` if it prices centres.
    pub fn of_machines(self) -> Option<i32> {
        (self.0 >= OF_CENTRES).then_some(self.0 - OF_CENTRES)
    }

    pub fn gives_a_bound(self) -> bool {
        self.0 >= UNBOUNDED
    }

    /// In typical durations.
    pub fn period(self) -> f64 {
        (FIRST_PERIOD * SHORTENING.powi(self.0)).max(LEAST_PERIOD)
    }

    /// By how many units a price rises in a pass that finds one machine too few.
    pub fn pace(self) -> f64 {
        let slowed = |(first, slowing): (f64, f64), epochs| first * slowing.powi(epochs);
        self.of_machines().map_or(slowed(CENTRE_PACE, self.0), |past| slowed(MACHINE_PACE, past))
    }

    pub fn passes(self) -> u32 {
        (PASSES * GROWTH.powi(self.of_machines().unwrap_or(0))) as u32
    }
}
