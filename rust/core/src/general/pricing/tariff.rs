//! The prices of working time, for pools of machines and periods of their working clock.

use std::collections::BTreeMap;

use crate::general::bounds::joined_machines;
use crate::general::calendar::Calendar;
use crate::general::plant::Plant;
use crate::model::Time;

/// The most periods of all pools together, which bounds the memory and the time of a step.
const MAX_PERIODS: f64 = 200_000.0;
/// The same for the periods of one pool times the steps of the longest job, which bounds one route.
const MAX_ROUTE: f64 = 1e6;
/// A period is a typical duration in a shop of this many operations or more. In smaller ones it is
/// shorter, down to this share, since finer prices give a better bound where there is time for
/// them.
const COARSE_FROM: f64 = 700.0;
const FINEST: f64 = 0.15;
/// A price moves by this share of itself on top of the unit, so that high ones are reached soon.
const COMPOUNDING: f64 = 0.2;

/// How the prices move.
#[derive(Clone, Copy)]
pub struct Stride {
    /// The `unit`s by which a price rises in a pass that puts twice the room's work there.
    pub pace: f64,
    pub unit: f64,
    /// Over what clock time that is spread.
    pub spread: f64,
}

/// Machines with one calendar and one list of prices.
pub struct Pool<'a> {
    pub calendar: &'a Calendar,
    count: f64,
    /// A period has two to the power of this many ticks.
    shift: u32,
    /// By period: the price of a tick, and of all time before it. The last is free, and never ends.
    prices: Vec<(f64, f64)>,
    /// By period: the work that has been booked since the last step.
    demand: Vec<f64>,
    /// By period: the sum of its prices in this epoch, each by the share of a pass that it held
    /// for.
    sums: Vec<f64>,
    /// By period: the clock time from the start of the one before.
    gaps: Vec<f64>,
}

impl Pool<'_> {
    #[inline]
    fn period(&self, worked: Time) -> usize {
        ((worked >> self.shift) as usize).min(self.prices.len() - 1)
    }

    /// The price of all working time up to `worked`.
    #[inline]
    fn up_to(&self, worked: Time) -> f64 {
        let period = self.period(worked);
        let (price, before) = self.prices[period];
        before + price * (worked - ((period as Time) << self.shift)) as f64
    }

    #[inline]
    pub fn price(&self, start: Time, length: Time) -> f64 {
        self.up_to(start + length) - self.up_to(start)
    }

    /// The first tick of the period after that of `worked`, unless that is the last.
    #[inline]
    pub fn next_period(&self, worked: Time) -> Option<Time> {
        let next = self.period(worked) + 1;
        (next < self.prices.len()).then_some((next as Time) << self.shift)
    }

    /// The lowest price of a start from `first` and before `until`, in one period, and that start.
    /// The price is linear in the start, but for where the end enters another period.
    #[inline]
    pub fn cheapest(&self, first: Time, until: Option<Time>, length: Time) -> (f64, Time) {
        let last = until.map_or(first, |until| until - 1);
        let turn = self.next_period(first + length).map_or(last, |next| last.min(next - length));
        let priced = |start| (self.price(start, length), start);
        [turn, last]
            .map(priced)
            .into_iter()
            .fold(priced(first), |a, b| if b.0 < a.0 { b } else { a })
    }

    pub fn book(&mut self, mut start: Time, length: Time) {
        let end = start + length;
        while let Some(next) = self.next_period(start).filter(|_| start < end) {
            let period = self.period(start);
            self.demand[period] += (next.min(end) - start) as f64;
            start = next;
        }
    }

    /// Moves each price by the work that a `share` of the jobs has put there, above their share of
    /// the room. That is spread over the periods nearby, but hardly across a night, where prices
    /// jump.
    fn step(&mut self, share: f64, Stride { pace, unit, spread }: Stride) {
        let room = self.count * (1u64 << self.shift) as f64;
        self.demand.iter_mut().for_each(|demand| *demand = *demand / room - share);
        let mut mean = self.demand[0];
        for (excess, gap) in self.demand.iter_mut().zip(&self.gaps) {
            mean += (*excess - mean) * gap / (gap + spread);
            *excess = mean;
        }
        let mut weight = 1.0;
        for (excess, gap) in self.demand.iter_mut().zip(&self.gaps).rev() {
            mean += (*excess - mean) * weight;
            (*excess, weight) = (mean, gap / (gap + spread));
        }
        for ((entry, excess), sum) in
            self.prices.iter_mut().zip(&mut self.demand).zip(&mut self.sums)
        {
            let change = pace * (COMPOUNDING * entry.0 + unit) * std::mem::take(excess).min(1.0);
            entry.0 = (entry.0 + change).max(0.0);
            *sum += share * entry.0;
        }
        self.add_up();
    }

    fn add_up(&mut self) {
        let (mut before, ticks) = (0.0, (1u64 << self.shift) as f64);
        for entry in &mut self.prices {
            entry.1 = before;
            before += ticks * entry.0;
        }
    }
}

pub struct Tariffs<'a> {
    pub pools: Vec<Pool<'a>>,
    /// By machine.
    pub pool_of: Vec<usize>,
    pub num_periods: u64,
    /// The passes that the pools' sums are over.
    passes: f64,
}

impl<'a> Tariffs<'a> {
    /// All prices are 0. Machines that share work and hours are one pool: prices of their own were
    /// slower to settle, and gave no better bounds.
    pub fn new(plant: &'a Plant, until: Time) -> Self {
        let joined = joined_machines(plant);
        let (mut numbers, mut members) = (BTreeMap::new(), Vec::new());
        let mut pool_of = Vec::new();
        for (machine, station) in plant.stations.iter().enumerate() {
            let rules = plant.problem.machine(machine);
            let number = *numbers
                .entry((joined[machine], &rules.off, rules.unbroken))
                .or_insert(members.len());
            if number == members.len() {
                members.push((&station.calendar, 0.0));
            }
            members[number].1 += 1.0;
            pool_of.push(number);
        }
        let working: f64 = members.iter().map(|(calendar, _)| calendar.worked(until) as f64).sum();
        let longest = (0..plant.num_jobs()).map(|job| plant.of_job(job).len()).max().unwrap_or(0);
        let least = working / MAX_PERIODS.min(MAX_ROUTE / longest as f64);
        let fineness = (plant.num_operations() as f64 / COARSE_FROM).clamp(FINEST, 1.0);
        let shift = ((fineness * plant.typical_duration()).max(2.0 * least) as u64).max(1).ilog2();
        let pool = |(calendar, count): (&'a Calendar, f64)| {
            let zeros = vec![0.0; (calendar.worked(until) >> shift) as usize + 1];
            let prices = vec![(0.0, 0.0); zeros.len() + 1];
            let begins = |period: Time| calendar.resumes(period.max(0) << shift) as f64;
            let gaps = (0..zeros.len() as Time).map(|at| begins(at) - begins(at - 1)).collect();
            Pool { calendar, count, shift, prices, demand: zeros.clone(), sums: zeros, gaps }
        };
        let pools: Vec<_> = members.into_iter().map(pool).collect();
        let num_periods = pools.iter().map(|pool| pool.prices.len() as u64).sum();
        Self { pools, pool_of, num_periods, passes: 0.0 }
    }

    /// The price of all the time of all the machines.
    pub fn worth(&self) -> f64 {
        self.pools.iter().map(|pool| pool.count * pool.prices[pool.demand.len()].1).sum()
    }

    /// Moves the prices by what a `share` of the jobs has booked.
    pub fn step(&mut self, share: f64, stride: Stride) {
        self.pools.iter_mut().for_each(|pool| pool.step(share, stride));
        self.passes += share;
    }

    /// Takes the mean prices since the last call. The jobs move in herds, so single prices swing.
    pub fn settle_on_mean(&mut self) {
        let passes = std::mem::take(&mut self.passes);
        for pool in &mut self.pools {
            pool.prices
                .iter_mut()
                .zip(&mut pool.sums)
                .for_each(|(entry, sum)| entry.0 = std::mem::take(sum) / passes);
            pool.add_up();
        }
    }

    pub fn clear_demand(&mut self) {
        self.pools.iter_mut().for_each(|pool| pool.demand.fill(0.0));
    }
}
