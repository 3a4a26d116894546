//! A lower bound on a sum of charges, by putting prices on the machines' time: the Lagrangian
//! relaxation of Luh and Hoitomt (1993).
//!
//! Let each job run as if it were alone, but pay for the working time that it takes. In a real
//! schedule the jobs together pay no more than all the time is worth. So the sum of their cheapest
//! routes, less that worth, is a lower bound. Prices rise where the routes crowd and fall where they
//! leave room, so they find the bottlenecks and when those bind.
//!
//! Jobs that wait for each other take one `route` as `trees`, and `pools` of machines have one
//! `tariff`. In an `epoch`, each `market` moves its prices after every few routes, for some passes
//! over all the trees. Then one pass at the mean prices, in shorter periods, gives a bound.
//!
//! Invariant: the bound holds at any prices. Changeovers are left out, which can only lower it.

mod epoch;
mod market;
mod pools;
mod route;
mod stage;
mod tariff;
#[cfg(test)]
mod tests;
mod trees;

use std::ops::Range;

use rand::Rng;
use rand::seq::SliceRandom;

use self::epoch::Epoch;
use self::market::{Market, Stride};
use self::pools::{Pool, Pools};
use self::route::{Booking, Router};
use self::stage::{Rounding, Terms};
use self::tariff::Tariff;
use self::trees::{Trees, Way};
use super::capacity::Alone;
use crate::Random;
use crate::board::Board;
use crate::model::Rule::{self, *};
use crate::model::{Cost, Time};
use crate::timeline::Score;

/// The rules under which the bound holds.
pub const ACCEPTS: &[Rule] = &[Choice, Release, Deadline, After, Lag, Start, Off, Changeover];
const COMPONENT: &str = "price bound";
/// Effort is counted in periods gone through. A batch is about a millisecond of that, and so many
/// take as long as a unit of [`crate::proof::propagate::effort`].
const BATCH: u64 = 400_000;
const PERIODS_PER_EFFORT: u64 = 10;
/// The effort of a step of the prices, for each period. In between, routes have at least so many
/// times that, and this share of a pass.
const STEP_EFFORT: u64 = 4;
const ROUTING_PER_STEP: u64 = 2;
const LEAST_SHARE: f64 = 0.01;
/// The most periods of all pools together, which bounds the memory and the time of a step, and the
/// most that one route goes through.
const MAX_PERIODS: f64 = 1e6;
const MAX_ROUTE: f64 = 4e6;
/// A bound is worked out in periods that are halved this often. Each step of a route gains up to one.
const HALVINGS: u32 = 3;
/// A share of the sums that is far above their rounding errors, and is taken off the bound.
const ROUNDING: f64 = 1e-10;
/// [`Stride::spread`], in typical durations.
const SPREAD: f64 = 4.0;
/// Under late jobs, a job pays its weight for about this many typical durations of waiting.
const FLAT_SPAN: f64 = 30.0;
/// Prices are promising once they give this share of the board's bound.
const PROMISING: f64 = 0.5;
/// After so many epochs of machines, it gives up if so many more gains like the last would not raise
/// the board's bound by this share.
const TRIAL_EPOCHS: i32 = 2;
const HOPE: f64 = 12.0;
const LEAST_GAIN: f64 = 0.003;

/// What a pass over the trees is for.
enum Pass<'a> {
    /// Moving the prices. This many more such passes follow.
    Trading(u32),
    /// Adding up what the routes pay under these tariffs.
    Bounding(Vec<Tariff<'a>>, f64),
    Done,
}

/// The search for good prices, which can be paused between routes.
pub struct Pricing<'a> {
    board: &'a Board<'a, Score<'a>>,
    alone: Alone,
    until: Time,
    random: Random,
    router: Router<'a>,
    /// By node of the trees.
    bookings: Vec<Booking>,
    /// By pool.
    tariffs: Vec<Tariff<'a>>,
    markets: Vec<Market>,
    epoch: Epoch,
    pass: Pass<'a>,
    /// The trees in the order of this pass, and how many of them have been routed.
    order: Vec<usize>,
    routed: usize,
    /// The trees that had been routed when the prices last moved, and the effort of the next move.
    stepped: usize,
    next_step: u64,
    last_bound: Option<f64>,
}

impl<'a> Pricing<'a> {
    /// Time is free from `until` on.
    pub fn new(board: &'a Board<'a, Score<'a>>, until: Time, mut random: Random) -> Self {
        let (score, plant) = (board.shop, board.shop.plant);
        let (alone, pools) = (Alone::new(plant), Pools::centres(plant));
        let trees = Trees::new(score, &alone, &pools.numbers);
        let soonest = trees.all_nodes().iter().map(|node| {
            let way = quickest(trees.ways(node).iter(), &mut random);
            Booking { way, start: pools.list[way.pool].calendar.worked(node.soonest.0) }
        });
        let (bookings, order) = (soonest.collect(), Vec::from_iter(0..trees.spans.len()));
        let mut pricing = Self {
            board,
            alone,
            until,
            random,
            router: Router::new(plant, trees, board.stop),
            bookings,
            tariffs: pools.list.iter().map(|&pool| Tariff::free_of_charge(pool)).collect(),
            markets: Vec::new(),
            epoch: Epoch::default(),
            pass: Pass::Done,
            order,
            routed: 0,
            stepped: 0,
            next_step: 0,
            last_bound: None,
        };
        if !pricing.order.is_empty() {
            pricing.begin_epoch();
        }
        pricing
    }

    /// Whether more passes would gain next to nothing.
    pub fn is_done(&self) -> bool {
        matches!(self.pass, Pass::Done)
    }

    /// False while its prices do far worse than what is known. Such a shop mostly has room to spare.
    pub fn is_promising(&self) -> bool {
        self.last_bound.is_none_or(|bound| bound >= PROMISING * self.board.lower() as f64)
    }

    /// Routes jobs for about a millisecond, and returns the effort spent, in the units of
    /// [`crate::proof::propagate::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let before = self.router.effort;
        while self.router.effort - before < BATCH && !self.is_done() {
            if self.routed == 0 {
                self.order.shuffle(&mut self.random);
            }
            let tree = self.order[self.routed];
            self.routed += 1;
            if let Pass::Bounding(tariffs, paid) = &mut self.pass {
                let former = &self.bookings[self.router.trees.spans[tree].clone()];
                *paid +=
                    self.router.least(Terms { tariffs, rounding: Rounding::Down }, tree, former);
            } else {
                self.trade(tree);
            }
            if self.routed == self.order.len() {
                self.end_pass();
            }
        }
        (self.router.effort - before) / PERIODS_PER_EFFORT
    }

    /// Books a tree's cheapest route in place of its former one, and moves the prices if that is due.
    fn trade(&mut self, tree: usize) {
        let nodes = self.router.trees.spans[tree].clone();
        self.book(nodes.clone(), -1.0);
        let terms = Terms { tariffs: &self.tariffs, rounding: Rounding::Nearest };
        self.router.reroute(terms, tree, &mut self.bookings[nodes.clone()]);
        self.book(nodes, 1.0);
        let share = (self.routed - self.stepped) as f64 / self.order.len() as f64;
        let is_due = self.router.effort >= self.next_step && share >= LEAST_SHARE;
        if is_due || self.routed == self.order.len() {
            let mut effort = 0;
            for (market, tariff) in self.markets.iter_mut().zip(&mut self.tariffs) {
                market.step(tariff, share);
                effort += STEP_EFFORT * tariff.free() as u64;
            }
            self.router.effort += effort;
            self.stepped = self.routed;
            self.next_step = self.router.effort + ROUTING_PER_STEP * effort;
        }
    }

    fn book(&mut self, nodes: Range<usize>, sign: f64) {
        for &Booking { way, start } in &self.bookings[nodes] {
            self.markets[way.pool].book(start, way.length, sign);
        }
    }

    fn end_pass(&mut self) {
        (self.routed, self.stepped) = (0, 0);
        match std::mem::replace(&mut self.pass, Pass::Done) {
            Pass::Trading(0) => {
                let pools = self.markets.iter().zip(&mut self.tariffs);
                pools.for_each(|(market, tariff)| market.settle(tariff));
                if self.epoch.gives_a_bound() {
                    let shift = self.tariffs[0].shift.saturating_sub(HALVINGS);
                    self.pass = Pass::Bounding(self.in_periods_of(shift), 0.0);
                } else {
                    self.end_epoch();
                }
            }
            Pass::Trading(left) => {
                if left == self.epoch.passes() / 2 {
                    self.markets.iter_mut().for_each(Market::forget);
                }
                self.pass = Pass::Trading(left - 1);
            }
            Pass::Bounding(tariffs, paid) => {
                if self.prove(paid, tariffs.iter().map(Tariff::worth).sum()) {
                    self.end_epoch();
                }
            }
            Pass::Done => {}
        }
    }

    /// Posts a bound, and returns whether there is hope of a higher one.
    fn prove(&mut self, paid: f64, worth: f64) -> bool {
        let bound = paid - worth - ROUNDING * (paid + self.bookings.len() as f64 * worth);
        self.board.prove(COMPONENT, bound.ceil() as Cost);
        let gain =
            self.last_bound.replace(bound).map_or(f64::INFINITY, |last| (bound - last).abs());
        let is_early = self.epoch.of_machines().is_none_or(|past| past < TRIAL_EPOCHS);
        is_early || bound + HOPE * gain > (1.0 + LEAST_GAIN) * self.board.lower() as f64
    }

    fn end_epoch(&mut self) {
        if let Some(next) = self.epoch.next() {
            self.epoch = next;
            self.begin_epoch();
        }
    }

    fn begin_epoch(&mut self) {
        let (score, tick) = (self.board.shop, self.board.shop.plant.typical_duration());
        let shift = ((self.epoch.period() * tick) as u64).max(1).ilog2();
        self.tariffs = match self.epoch.of_machines() {
            Some(0) => self.divide_centres(shift),
            _ => self.in_periods_of(shift),
        };
        let span = if score.charges[0].is_flat { FLAT_SPAN * tick } else { 1.0 };
        let (pace, unit) = (self.epoch.pace(), score.scale.weight / span);
        let stride = Stride { pace, unit, spread: SPREAD * tick };
        self.markets = self.tariffs.iter().map(|tariff| Market::new(tariff, stride)).collect();
        self.book(0..self.bookings.len(), 1.0);
        self.pass = Pass::Trading(self.epoch.passes() - 1);
    }

    /// Gives each booking the quickest machine of its centre. Returns the centres' prices for their
    /// machines, as [`Self::in_periods_of`] does.
    fn divide_centres(&mut self, shift: u32) -> Vec<Tariff<'a>> {
        let pools = Pools::machines(self.board.shop.plant);
        let trees = Trees::new(self.board.shop, &self.alone, &pools.numbers);
        for (node, Booking { way, .. }) in trees.all_nodes().iter().zip(&mut self.bookings) {
            let ways =
                trees.ways(node).iter().filter(|new| pools.list[new.pool].centre == way.pool);
            *way = quickest(ways, &mut self.random);
        }
        self.router.trees = trees;
        let shift = shift.max(self.least_shift(&pools.list));
        let tariff = |&pool: &Pool<'a>| self.tariffs[pool.centre].recast(pool, shift, self.until);
        pools.list.iter().map(tariff).collect()
    }

    /// The present prices, in periods of two to the power of `shift` if those are not too many.
    fn in_periods_of(&self, shift: u32) -> Vec<Tariff<'a>> {
        let pools: Vec<_> = self.tariffs.iter().map(|tariff| tariff.pool).collect();
        let shift = shift.max(self.least_shift(&pools));
        self.tariffs.iter().map(|tariff| tariff.recast(tariff.pool, shift, self.until)).collect()
    }

    fn least_shift(&self, pools: &[Pool]) -> u32 {
        let working = pools.iter().map(|pool| pool.calendar.worked(self.until) as f64);
        let of_route = working.clone().fold(0.0, f64::max) * self.router.trees.breadth as f64;
        let ticks = (working.sum::<f64>() / MAX_PERIODS).max(of_route / MAX_ROUTE);
        (ticks.min(self.until as f64) as u64).next_power_of_two().ilog2()
    }
}

/// One of the shortest, at random.
fn quickest<'w>(ways: impl Iterator<Item = &'w Way>, random: &mut Random) -> Way {
    *ways.min_by_key(|way| (way.length, random.random::<u32>())).expect("it can run somewhere")
}
