//! What the local search descends on: the cost, smoothed, plus a price on being too late.
//!
//! Energies are in ticks, whatever the objective, so that temperatures can be in typical durations.

use super::recipe::Recipe;
use super::sequencing::{Node, Sequencing};
use super::shadow_prices::{ShadowPrice, ShadowPrices};
use crate::model::{Cost, Time};
use crate::timeline::{NEVER, Plant, Score, Tally};

/// Under the makespan, the target lies so many typical durations below the best.
const TARGET_MARGIN: f64 = 0.2;
/// The range of the price of a tick of fault, and its factors after a batch that ends valid or not.
const PENALTIES: (f64, f64) = (0.5, 1e4);
const RELIEF: f64 = 0.9;
const PRESSURE: f64 = 1.2;
/// The price of a tick of fault in a window.
const PROHIBITIVE: f64 = 1e9;

/// What the orders come to. The sums follow each operation that moves.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub tally: Tally,
    /// Of [`Score::smoothed`], and of the shadow prices.
    smooth: f64,
    /// Of the durations in the chosen modes.
    work: Time,
    pub makespan: Time,
    /// Whether the job that gave the makespan may have become shorter.
    is_outdated: bool,
}

pub struct Energy<'a> {
    score: &'a Score<'a>,
    /// By operation: whether its times enter the totals.
    is_watched: Vec<bool>,
    /// By operation: its price in the open window. Empty for a whole shop.
    prices: Vec<ShadowPrice>,
    makespan_weight: f64,
    work_weight: f64,
    target: Time,
    /// The price of a tick of fault.
    penalty: f64,
}

impl<'a> Energy<'a> {
    pub fn new(score: &'a Score<'a>, Recipe { makespan_weight, work_weight, .. }: Recipe) -> Self {
        let plant = score.plant;
        let is_watched = (0..plant.num_operations()).map(|op| always_counts(plant, op)).collect();
        Self {
            score,
            is_watched,
            prices: Vec::new(),

            makespan_weight,
            work_weight,
            target: 0,
            penalty: 1.0,
        }
    }

    /// Moves the target and the price on, and works out the totals afresh. `shortest` is the
    /// makespan of the best schedule.
    pub fn renew(&mut self, state: &Sequencing, shortest: Time) -> Totals {
        let mut totals = Totals { is_outdated: true, ..Totals::default() };
        self.settle(&mut totals, state);
        self.target =
            shortest.min(totals.makespan) - 1 - (TARGET_MARGIN * self.score.scale.tick) as Time;
        self.count_all(&mut totals, state);
        if self.score.minimised().is_some() {
            let factor = if self.score.fault(&totals.tally) == 0.0 { RELIEF } else { PRESSURE };
            self.penalty = (self.penalty * factor).clamp(PENALTIES.0, PENALTIES.1);
        }
        totals
    }

    /// Works out the totals of a new window. In it, no hard rule is broken for any gain.
    pub fn open_window(&mut self, state: &Sequencing, prices: &ShadowPrices) -> Totals {
        self.prices.resize(self.is_watched.len(), ShadowPrice::NONE);
        for op in state.timed().iter().map(|&op| op as usize) {
            let price = prices.of(state, op);
            self.is_watched[op] = price.is_some() || always_counts(state.plant, op);
            self.prices[op] = price.unwrap_or(ShadowPrice::NONE);
        }
        (self.penalty, self.target) =
            (PROHIBITIVE, prices.makespan - self.score.scale.tick as Time);
        let mut totals = Totals::default();
        self.count_all(&mut totals, state);
        totals
    }

    /// Whether totals that have followed the changes are those of the orders as they now stand.
    pub fn agrees(&self, totals: &Totals, state: &Sequencing) -> bool {
        let mut fresh = Totals::default();
        self.count_all(&mut fresh, state);
        (fresh.tally, fresh.work) == (totals.tally, totals.work)
            && (fresh.smooth - totals.smooth).abs()
                <= 1e-6 * (fresh.smooth.abs() + self.score.scale.tick)
                    + 1e-9 * self.score.plant.problem.horizon() as f64
            && (!state.is_whole() || fresh.makespan == totals.makespan)
    }

    fn count_all(&self, totals: &mut Totals, state: &Sequencing) {
        for op in state.timed().iter().map(|&op| op as usize) {
            totals.work += state.nodes[op].mode.duration;
            totals.tally.links +=
                self.score.links.as_ref().map_or(0, |links| state.link(links, op));
            if self.is_watched[op] {
                self.count(totals, op, &state.nodes[op], 1);
            }
        }
    }

    /// Takes in that an operation has changed. Returns whether [`Self::of_jobs`] may have too.
    #[inline]
    pub fn follow(&self, totals: &mut Totals, op: usize, old: &Node, new: &Node) -> bool {
        totals.work += new.mode.duration - old.mode.duration;
        if self.is_watched[op] {
            self.count(totals, op, old, -1);
            self.count(totals, op, new, 1);
        }
        self.is_watched[op]
    }

    #[inline]
    fn count(&self, totals: &mut Totals, op: usize, node: &Node, sign: Time) {
        let (score, run) = (self.score, (node.start, node.end));
        score.count(&mut totals.tally, op, node.mode, run, sign);
        if let Some(price) = self.prices.get(op) {
            totals.tally.excess += i128::from(sign * (node.end - price.end_by).max(0));
            totals.smooth += sign as f64 * price.at(node.end);
        }
        totals.smooth += sign as f64 * score.smoothed(op, node.mode, run, self.target);
        if score.plant.steps[op].closes_job {
            let completion = score.completion(op, node.end);
            totals.is_outdated |= sign < 0 && completion == totals.makespan;
            totals.makespan = totals.makespan.max(completion);
        }
    }

    /// Brings the makespan up to date once a change is complete. Returns the effort.
    #[inline]
    pub fn settle(&self, totals: &mut Totals, state: &Sequencing) -> u64 {
        let plant = self.score.plant;
        if !std::mem::take(&mut totals.is_outdated) || !state.is_whole() {
            return 0;
        }
        let completions =
            plant.last_operations().map(|op| state.nodes[op].end + plant.steps[op].lag);
        totals.makespan = completions.max().unwrap_or(0);
        plant.num_jobs() as u64 / 8
    }

    /// The part of the energy that is up to date even half way through a change.
    #[inline]
    pub fn of_jobs(&self, totals: &Totals) -> f64 {
        totals.smooth + self.penalty * self.score.fault(&totals.tally)
    }

    #[inline]
    pub fn of(&self, totals: &Totals) -> f64 {
        let rest =
            self.makespan_weight * totals.makespan as f64 + self.work_weight * totals.work as f64;
        self.of_jobs(totals) + rest + self.score.link_weight * totals.tally.links as f64
    }

    /// The cost, and the makespan that decides between equal costs.
    #[inline]
    pub fn cost(&self, totals: &Totals) -> (Cost, Time) {
        (self.score.cost_from(&totals.tally, totals.makespan), totals.makespan)
    }
}

/// Whether an operation's times can cost something, or break a rule.
fn always_counts(plant: &Plant, op: usize) -> bool {
    let (step, mut modes) = (&plant.steps[op], plant.modes_of(op).iter());
    let may_close = modes.any(|&mode| plant.station(mode).calendar.closes < NEVER);
    step.closes_job || step.start_by < NEVER || may_close || plant.home(op).is_some()
}
