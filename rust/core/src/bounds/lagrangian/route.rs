//! The least that one tree of jobs can pay, for its time on the machines and for its completions,
//! by dynamic programming over the [stages](super::stage) of its operations.
//!
//! Only routes that are cheaper than the former one are sought, which bounds how late they can be.
//!
//! Invariant: the result is held to the former route's price, so any figure for that would be sound.

use std::ops::Range;

use super::BATCH;
use super::stage::{Stage, Terms};
use super::tariff::{Tariff, lower};
use super::trees::{Node, Trees, Way};
use crate::control::Stop;
use crate::model::{Cost, Time};
use crate::timeline::{NEVER, Plant};

/// The effort of a stage besides its periods, and that of timing an operation, in periods.
const STAGE_EFFORT: u64 = 40;

/// An operation on a pool, from a start on its working clock.
#[derive(Clone, Copy)]
pub struct Booking {
    pub way: Way,
    pub start: Time,
}

/// What routing a tree works out for each node.
#[derive(Clone)]
struct Visit {
    /// When all that it waits for are done, on the former route.
    ready: Time,
    /// A later end would break a hard date, or cost too much.
    end_by: Time,
    stages: Range<usize>,
    /// The last of the nodes that it waits for, and the one before it among those of its `next`.
    feeder: Option<usize>,
    sibling: Option<usize>,
}

pub struct Router<'a> {
    plant: &'a Plant<'a>,
    stop: &'a Stop,
    pub trees: Trees,
    /// By node of the tree.
    visits: Vec<Visit>,
    stages: Vec<Stage>,
    /// The values of all the stages.
    least: Vec<f64>,
    /// By period of a centre: the least that one node before the present one pays, and that all do.
    arrivals: Vec<f64>,
    awaited: Vec<f64>,
    /// About the periods that have been gone through.
    pub effort: u64,
}

impl<'a> Router<'a> {
    pub fn new(plant: &'a Plant<'a>, trees: Trees, stop: &'a Stop) -> Self {
        let (visits, stages, least, arrivals, awaited) = Default::default();
        Self { plant, stop, trees, visits, stages, least, arrivals, awaited, effort: 0 }
    }

    /// What the cheapest route of a tree pays.
    pub fn least(&mut self, terms: Terms, tree: usize, former: &[Booking]) -> f64 {
        self.search(terms, tree, former).0
    }

    /// Replaces the `bookings` of a tree by its cheapest route.
    pub fn reroute(&mut self, terms: Terms, tree: usize, bookings: &mut [Booking]) {
        let Some(last) = self.search(terms, tree, bookings).1 else { return };
        for (place, node) in self.trees.nodes(tree).iter().enumerate().rev() {
            bookings[place] = node.next.map_or(last, |next| {
                let Booking { way, start } = bookings[next];
                let start = terms.latest(way.pool, terms.tariffs[way.pool].period(start));
                let booked = self.cheapest(terms.tariffs, place, start - node.lag);
                booked.expect("the route came from here").1
            });
        }
    }

    /// What the cheapest route pays, and its last booking unless it is the former one. Many choices
    /// with calendars of their own can make that take a second, so it heeds `stop`. A route that
    /// is given up counts as free, which keeps a bound true.
    fn search(&mut self, terms: Terms, tree: usize, former: &[Booking]) -> (f64, Option<Booking>) {
        let ceiling = self.former_price(terms.tariffs, tree, former);
        if !self.limit_ends(tree, ceiling) {
            return (ceiling, None);
        }
        self.stages.clear();
        self.least.clear();
        let overdue = self.effort + BATCH;
        for place in 0..former.len() {
            if self.effort > overdue && self.stop.is_due() {
                return (0.0, None);
            }
            let (first, mut centre) = (self.stages.len(), None);
            for index in 0..self.trees.ways(&self.trees.nodes(tree)[place]).len() {
                let way = self.trees.ways(&self.trees.nodes(tree)[place])[index];
                let tariff = &terms.tariffs[way.pool];
                if centre.replace(tariff.pool.centre) != Some(tariff.pool.centre) {
                    self.gather_arrivals(terms, tree, place, way.pool);
                }
                self.add_stage(terms, tree, place, way);
            }
            self.visits[place].stages = first..self.stages.len();
        }
        let best = self.cheapest(terms.tariffs, former.len() - 1, NEVER);
        best.filter(|best| best.0 < ceiling).map_or((ceiling, None), |best| (best.0, Some(best.1)))
    }

    /// What the former route would pay now, with each operation put off until it can really start.
    /// Also sets up the visits.
    pub fn former_price(&mut self, tariffs: &[Tariff], tree: usize, former: &[Booking]) -> f64 {
        let blank = Visit { ready: 0, end_by: NEVER, stages: 0..0, feeder: None, sibling: None };
        self.visits.clear();
        self.visits.resize(former.len(), blank);
        self.effort += STAGE_EFFORT * former.len() as u64;
        let mut paid = 0.0;
        for (place, node) in self.trees.nodes(tree).iter().enumerate() {
            let Booking { way, start } = former[place];
            let (tariff, step) = (&tariffs[way.pool], &self.plant.steps[node.op]);
            let ready = tariff.begins[tariff.period(start)].max(self.visits[place].ready);
            let (start, end) = tariff.pool.calendar.run(ready.max(node.soonest.0), way.length);
            paid += tariff.price(tariff.worked(start), way.length);
            paid += node.charge_at(end);
            if start > step.start_by || end > step.end_by {
                paid = f64::INFINITY;
            }
            if let Some(next) = node.next {
                self.visits[next].ready = self.visits[next].ready.max(end + node.lag);
                self.visits[place].sibling = self.visits[next].feeder.replace(place);
            }
        }
        paid
    }

    /// Finds the latest ends at which the charges stay below `ceiling`; false if there are none.
    fn limit_ends(&mut self, tree: usize, ceiling: f64) -> bool {
        let (nodes, steps) = (self.trees.nodes(tree), &self.plant.steps);
        let alone = |node: &Node| node.charge_at(node.soonest.1);
        let room = ceiling - nodes.iter().map(alone).sum::<f64>();
        if room <= 0.0 {
            return false;
        }
        for (place, node) in nodes.iter().enumerate().rev() {
            let allowed = (alone(node) + room).ceil() as Cost - 1;
            let charged = node.charge.and_then(|charge| charge.latest(allowed));
            let awaited = node.next.map(|next| {
                let (op, end_by) = (nodes[next].op, self.visits[next].end_by);
                steps[op].start_by.min(end_by - self.plant.problem.routes().duration(op))
            });
            let done_by = charged.into_iter().chain(awaited).fold(NEVER, Time::min);
            self.visits[place].end_by = steps[node.op].end_by.min(done_by - node.lag);
        }
        true
    }

    /// The periods in which a node can start, if it takes `length`.
    fn periods(&self, tariff: &Tariff, tree: usize, place: usize, length: Time) -> Range<usize> {
        let node = &self.trees.nodes(tree)[place];
        let earliest = tariff.worked(node.soonest.0);
        let latest = tariff.worked(self.visits[place].end_by) - length;
        let latest = latest.min(tariff.worked(self.plant.steps[node.op].start_by));
        if latest < earliest { 0..0 } else { tariff.period(earliest)..tariff.period(latest) + 1 }
    }

    /// Works out `awaited` for a node, on any pool of the same centre as `pool`.
    fn gather_arrivals(&mut self, terms: Terms, tree: usize, place: usize, pool: usize) {
        let periods = self.periods(&terms.tariffs[pool], tree, place, 0);
        self.awaited.clear();
        self.awaited.resize(periods.len(), 0.0);
        let visits = &self.visits;
        for feeder in std::iter::successors(visits[place].feeder, |&other| visits[other].sibling) {
            let lag = self.trees.nodes(tree)[feeder].lag;
            self.arrivals.clear();
            self.arrivals.resize(periods.len(), f64::INFINITY);
            for stage in &self.stages[visits[feeder].stages.clone()] {
                let first = (pool, periods.start);
                self.effort += stage.pass_on(&self.least, lag, terms, first, &mut self.arrivals);
            }
            self.awaited.iter_mut().zip(&self.arrivals).for_each(|(sum, paid)| *sum += paid);
        }
    }

    fn add_stage(&mut self, terms: Terms, tree: usize, place: usize, way: Way) {
        let (node, tariff) = (&self.trees.nodes(tree)[place], &terms.tariffs[way.pool]);
        let (periods, from) = (self.periods(tariff, tree, place, way.length), self.least.len());
        if periods.is_empty() {
            return;
        }
        self.effort += STAGE_EFFORT + periods.len() as u64;
        self.least.resize(from + periods.len(), f64::INFINITY);
        self.stages.push(Stage { way, first: periods.start, values: from..self.least.len() });
        let (values, calendar) = (&mut self.least[from..], tariff.pool.calendar);
        terms.quote(way, periods.start, values);
        values.iter_mut().zip(&self.awaited).for_each(|(value, paid)| *value += paid);
        if node.charge.is_some() || calendar.is_unbroken() {
            self.effort += periods.len() as u64;
            let runs = calendar.runs(&tariff.begins[periods.clone()], way.length);
            for ((value, period), [_, end, worked]) in values.iter_mut().zip(periods).zip(runs) {
                let fits = tariff.period(worked) == period;
                *value += if fits { node.charge_at(end) } else { f64::INFINITY };
            }
        }
        let mut least = f64::INFINITY;
        for value in values {
            lower(&mut least, *value);
            *value = least;
        }
    }

    /// The least that a node and all before it pay if it ends by `end_by`, and its booking.
    fn cheapest(&self, tariffs: &[Tariff], place: usize, end_by: Time) -> Option<(f64, Booking)> {
        let offers = self.stages[self.visits[place].stages.clone()].iter().filter_map(|stage| {
            let (paid, start) = stage.cheapest(&self.least, tariffs, end_by)?;
            Some((paid, Booking { way: stage.way, start }))
        });
        offers.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
