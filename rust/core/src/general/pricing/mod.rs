//! A lower bound on a sum of charges, by putting prices on the machines' time: the Lagrangian
//! relaxation of Luh and Hoitomt (1993).
//!
//! Let each job run as if it were alone, but pay for the working time that it takes. In a real
//! schedule the jobs together pay no more than all the time is worth. So the sum of their cheapest
//! routes, less that worth, is a lower bound, whatever the prices. Prices rise where the routes
//! crowd and fall where they leave room, so they find the bottlenecks and when those bind.
//!
//! In an *epoch*, the prices move after every few jobs, for some passes over all of them. Then one
//! pass at the epoch's mean prices gives a bound. Each epoch is longer and gentler than the last.
//!
//! Changeovers and hard dates are left out, and a job waits for others only as if those were alone.

mod route;
mod tariff;

use rand::seq::SliceRandom;

use self::route::Router;
use self::tariff::{Stride, Tariffs};
use super::aim::Aim;
use super::bounds::Alone;
use crate::Random;
use crate::board::Board;
use crate::model::{Cost, Time};

const COMPONENT: &str = "price bound";
/// The starts that are tried in one batch: about a millisecond.
const BATCH: u64 = 40_000;
/// A share of the sums that is far above their rounding errors, and is taken off the bound.
const ROUNDING: f64 = 1e-10;
/// The passes of the first epoch, their growth, and the most that are worth making.
const FIRST_PASSES: f64 = 2.0;
const GROWTH: f64 = 1.5;
const MAX_PASSES: f64 = 200.0;
/// The first [`Stride::pace`], and what each epoch leaves of it and of the spread. Prices that do
/// worse than none are mostly noise, so the pace then falls faster. All from trials on order books.
const FIRST_PACE: f64 = 6.0;
const SLOWING: f64 = 0.8;
const BRAKING: f64 = 0.5;
/// Under late jobs, a job pays its weight for about this many typical durations of waiting.
const FLAT_SPAN: f64 = 10.0;
/// It gives up if this many more gains like the last would not reach the board's bound.
const HOPE: f64 = 8.0;

/// The search for good prices, which can be paused between jobs.
pub struct Pricing<'a> {
    board: &'a Board<'a, Aim<'a>>,
    tariffs: Tariffs<'a>,
    router: Router,
    stride: Stride,
    random: Random,
    /// The jobs in the order of this pass, and how many of them have been routed.
    jobs: Vec<usize>,
    routed: usize,
    /// The jobs that had been routed when the prices last moved, and the router's effort then.
    stepped: (usize, u64),
    /// The passes of this epoch that move the prices, and how many are still to come.
    passes: f64,
    passes_left: u32,
    /// What the jobs of this pass have paid.
    paid: f64,
    /// The bound without prices, and that of the last epoch.
    free_bound: f64,
    last_bound: f64,
}

impl<'a> Pricing<'a> {
    /// Time is free from `until` on.
    pub fn new(board: &'a Board<'a, Aim<'a>>, until: Time, mut random: Random) -> Self {
        let (aim, plant) = (board.shop, board.shop.plant);
        let (alone, tick) = (Alone::new(plant), plant.typical_duration());
        let mut jobs: Vec<_> = (0..plant.num_jobs()).collect();
        jobs.shuffle(&mut random);
        let unit =
            aim.typical_weight() / if aim.charges[0].is_flat { FLAT_SPAN * tick } else { 1.0 };
        Self {
            board,
            tariffs: Tariffs::new(plant, until),
            router: Router::new(plant, &alone),
            stride: Stride { pace: FIRST_PACE, spread: tick, unit },
            random,
            jobs,
            routed: 0,
            stepped: (0, 0),
            passes: FIRST_PASSES,
            passes_left: FIRST_PASSES as u32,
            paid: 0.0,
            free_bound: alone.job_bound(aim) as f64,
            last_bound: f64::NEG_INFINITY,
        }
    }

    /// Whether more passes would gain next to nothing.
    pub fn is_done(&self) -> bool {
        self.passes > MAX_PASSES
    }

    /// Routes jobs for about a millisecond, and returns the effort spent, in the units of
    /// [`crate::propagate::Engine::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let (aim, before) = (self.board.shop, self.router.effort);
        while self.router.effort - before < BATCH && !self.is_done() {
            self.paid += self.router.route(aim, &mut self.tariffs, self.jobs[self.routed]);
            self.routed += 1;
            let is_last = self.routed == self.jobs.len();
            // A step visits every period, so it waits until the routes have cost as much.
            let is_due = self.router.effort - self.stepped.1 > self.tariffs.num_periods;
            if self.passes_left > 0 && (is_due || is_last) {
                let share = (self.routed - self.stepped.0) as f64 / self.jobs.len() as f64;
                self.tariffs.step(share, self.stride);
                self.router.effort += self.tariffs.num_periods / 4;
                self.stepped = (self.routed, self.router.effort);
            }
            if is_last {
                self.end_pass();
            }
        }
        self.router.effort - before
    }

    fn end_pass(&mut self) {
        match self.passes_left {
            0 => self.end_epoch(),
            1 => {
                self.tariffs.settle_on_mean();
                self.passes_left = 0;
            }
            _ => self.passes_left -= 1,
        }
        self.jobs.shuffle(&mut self.random);
        (self.routed, self.stepped.0, self.paid) = (0, 0, 0.0);
    }

    fn end_epoch(&mut self) {
        let (worth, operations) = (self.tariffs.worth(), self.board.shop.plant.num_operations());
        let bound = self.paid - worth - ROUNDING * (self.paid + operations as f64 * worth);
        self.board.prove(COMPONENT, bound.ceil() as Cost);
        let gain = (bound - std::mem::replace(&mut self.last_bound, bound)).abs();
        let has_hope = bound + HOPE * gain > self.board.lower() as f64;
        self.passes = if has_hope { GROWTH * self.passes } else { f64::INFINITY };
        self.passes_left = self.passes as u32;
        self.stride.pace *= if bound < self.free_bound { BRAKING } else { SLOWING };
        self.stride.spread *= SLOWING;
        self.tariffs.clear_demand();
    }
}
