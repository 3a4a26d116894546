//! What the local search descends on: the cost, smoothed, plus a price on being too late.
//!
//! Energies are in ticks, whatever the objective, so that temperatures can be in typical durations.

use super::recipe::Recipe;
use super::sequencing::{Node, Sequencing};
use super::tolls::{Toll, Tolls};
use crate::general::aim::{Aim, Minimised};
use crate::general::calendar::NEVER;
use crate::general::plant::Plant;
use crate::model::{Charge, Cost, Time};

/// Under the makespan, each tick of a completion past a target adds this, which gives plateaus some
/// slope. The target lies so many typical durations below the best makespan.
const PLATEAU_SLOPE: f64 = 0.15;
const TARGET_MARGIN: f64 = 0.2;
/// A late job adds this many typical durations, and this share of the geometric mean of one of
/// those and its tardiness. So a job that is nearly on time is drawn in, and one far too late is not.
const LATE_STEP: f64 = 10.0;
const LATE_SLOPE: f64 = 1.0;
/// An operation that has moved adds one typical duration, and up to this share more the further it
/// is from home. It is half way there at so many typical durations.
const DISTANCE_SLOPE: f64 = 1.0;
const HALF_DISTANCE: f64 = 3.0;
/// The range of the price of a tick of fault, and its factors after a batch that ends valid or not.
const PENALTIES: (f64, f64) = (0.5, 1e4);
const RELIEF: f64 = 0.9;
const PRESSURE: f64 = 1.2;
/// The price of a tick of fault in a window.
const PROHIBITIVE: f64 = 1e9;

/// A shop's typical duration and weight.
#[derive(Clone, Copy)]
pub struct Scale {
    pub tick: f64,
    pub weight: f64,
}

impl Scale {
    pub fn of(aim: &Aim) -> Self {
        Self { tick: aim.plant.typical_duration(), weight: aim.typical_weight() }
    }

    /// What a job's charge adds to the energy of a sum.
    #[inline]
    pub fn smoothed(self, charge: Charge, completion: Time) -> f64 {
        let (late, weight) =
            ((completion - charge.from).max(0) as f64, charge.weight as f64 / self.weight);
        if charge.is_flat && late > 0.0 {
            weight * (LATE_STEP * self.tick + LATE_SLOPE * (late * self.tick).sqrt())
        } else {
            weight * late
        }
    }
}

/// What the orders come to. The sums follow each operation that moves.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// Of [`crate::general::plant::Plant::excess`].
    pub excess: i128,
    /// Of the jobs' charges.
    sum: Cost,
    /// Of the operations that are away from their homes.
    moves: Cost,
    /// Of the jobs' smoothed charges, or of the smoothed moves.
    smooth: f64,
    /// Of the durations in the chosen modes.
    work: Time,
    pub makespan: Time,
    /// Whether the job that gave the makespan may have become shorter.
    is_outdated: bool,
}

pub struct Energy<'a> {
    aim: &'a Aim<'a>,
    /// By operation: whether its times enter the totals.
    is_watched: Vec<bool>,
    /// By operation: its toll in the open window. Empty for a whole shop.
    tolls: Vec<Toll>,
    scale: Scale,
    makespan_weight: f64,
    work_weight: f64,
    target: Time,
    /// The price of a tick of fault.
    penalty: f64,
}

impl<'a> Energy<'a> {
    pub fn new(aim: &'a Aim<'a>, Recipe { makespan_weight, work_weight, .. }: Recipe) -> Self {
        let plant = aim.plant;
        let is_watched = (0..plant.num_operations()).map(|op| always_counts(plant, op)).collect();
        Self {
            aim,
            is_watched,
            tolls: Vec::new(),
            scale: Scale::of(aim),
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
        self.target = shortest.min(totals.makespan) - 1 - (TARGET_MARGIN * self.scale.tick) as Time;
        self.count_all(&mut totals, state);
        if self.aim.minimised != Minimised::Nothing {
            let factor = if self.fault(&totals) == 0.0 { RELIEF } else { PRESSURE };
            self.penalty = (self.penalty * factor).clamp(PENALTIES.0, PENALTIES.1);
        }
        totals
    }

    /// Works out the totals of a new window. In it, no hard rule is broken for any gain.
    pub fn open_window(&mut self, state: &Sequencing, tolls: &Tolls) -> Totals {
        self.tolls.resize(self.is_watched.len(), Toll::NONE);
        for op in state.timed().iter().map(|&op| op as usize) {
            let toll = tolls.of(state, op);
            self.is_watched[op] = toll.is_some() || always_counts(state.plant, op);
            self.tolls[op] = toll.unwrap_or(Toll::NONE);
        }
        (self.penalty, self.target) = (PROHIBITIVE, tolls.makespan - self.scale.tick as Time);
        let mut totals = Totals::default();
        self.count_all(&mut totals, state);
        totals
    }

    fn count_all(&self, totals: &mut Totals, state: &Sequencing) {
        for op in state.timed().iter().map(|&op| op as usize) {
            totals.work += state.nodes[op].mode.duration;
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
        let (plant, step) = (self.aim.plant, &self.aim.plant.steps[op]);
        totals.excess += i128::from(sign * plant.excess(op, node.mode, (node.start, node.end)));
        if let Some(toll) = self.tolls.get(op) {
            totals.excess += i128::from(sign * (node.end - toll.end_by).max(0));
            totals.smooth += sign as f64 * toll.at(node.end);
        }
        if plant.has_moved(op, node.mode, node.start) {
            totals.moves += sign;
            totals.smooth += sign as f64 * self.smoothed_move(op, node);
        }
        if step.closes_job {
            // Only half way through a change can a job seem to be later than the horizon.
            let completion = (node.end + step.lag).min(plant.problem.horizon());
            totals.sum += sign * self.aim.charges[step.job as usize].at(completion);
            totals.smooth += sign as f64 * self.smoothed(step.job as usize, completion);
            totals.is_outdated |= sign < 0 && completion == totals.makespan;
            totals.makespan = totals.makespan.max(completion);
        }
    }

    /// Brings the makespan up to date once a change is complete. Returns the effort.
    #[inline]
    pub fn settle(&self, totals: &mut Totals, state: &Sequencing) -> u64 {
        let plant = self.aim.plant;
        if !std::mem::take(&mut totals.is_outdated) || !state.is_whole() {
            return 0;
        }
        let completions =
            plant.last_operations().map(|op| state.nodes[op].end + plant.steps[op].lag);
        totals.makespan = completions.max().unwrap_or(0);
        plant.num_jobs() as u64 / 8
    }

    #[inline]
    fn smoothed(&self, job: usize, completion: Time) -> f64 {
        match self.aim.minimised {
            Minimised::Nothing | Minimised::Moves => 0.0,
            Minimised::Makespan => PLATEAU_SLOPE * (completion - self.target).max(0) as f64,
            Minimised::Sum => self.scale.smoothed(self.aim.charges[job], completion),
        }
    }

    fn smoothed_move(&self, op: usize, node: &Node) -> f64 {
        let home = self.aim.plant.home(op).filter(|_| self.aim.minimised == Minimised::Moves);
        home.map_or(0.0, |home| {
            let distance = (node.start - home.start).abs() as f64;
            self.scale.tick
                * (1.0 + DISTANCE_SLOPE * distance / (distance + HALF_DISTANCE * self.scale.tick))
        })
    }

    /// Whether the sum is above its cap.
    #[inline]
    pub fn is_too_costly(&self, totals: &Totals) -> bool {
        self.aim.minimised != Minimised::Sum && totals.sum > self.aim.sum_cap
    }

    /// How far the orders are from being a schedule of the aim, in ticks.
    #[inline]
    pub fn fault(&self, totals: &Totals) -> f64 {
        let mut excess = if totals.excess == 0 { 0.0 } else { totals.excess as f64 };
        if totals.moves > self.aim.moves_cap {
            excess += (totals.moves - self.aim.moves_cap) as f64 * self.scale.tick;
        }
        if !self.is_too_costly(totals) {
            return excess;
        }
        let unit = if self.aim.charges[0].is_flat { self.scale.tick } else { 1.0 };
        excess + (totals.sum - self.aim.sum_cap) as f64 * unit / self.scale.weight
    }

    /// The part of the energy that is up to date even half way through a change.
    #[inline]
    pub fn of_jobs(&self, totals: &Totals) -> f64 {
        totals.smooth + self.penalty * self.fault(totals)
    }

    #[inline]
    pub fn of(&self, totals: &Totals) -> f64 {
        let rest =
            self.makespan_weight * totals.makespan as f64 + self.work_weight * totals.work as f64;
        self.of_jobs(totals) + rest
    }

    /// The cost, and the makespan that decides between equal costs.
    #[inline]
    pub fn score(&self, totals: &Totals) -> (Cost, Time) {
        let cost = match self.aim.minimised {
            Minimised::Sum => totals.sum,
            Minimised::Moves => totals.moves,
            Minimised::Makespan | Minimised::Nothing => totals.makespan,
        };
        (cost, totals.makespan)
    }
}

/// Whether an operation's times can cost something, or break a rule.
fn always_counts(plant: &Plant, op: usize) -> bool {
    let (step, mut modes) = (&plant.steps[op], plant.modes_of(op).iter());
    let may_close = modes.any(|&mode| plant.station(mode).calendar.closes < NEVER);
    step.closes_job || step.start_by < NEVER || may_close || plant.home(op).is_some()
}
