//! What the local search descends on: the cost, smoothed, plus a price on being too late.
//!
//! Energies are in ticks, whatever the objective, so that one range of temperatures suits them all.

use super::sequencing::{Node, Sequencing};
use crate::general::aim::Aim;
use crate::general::calendar::NEVER;
use crate::general::tune;
use crate::model::{Cost, Time};

/// What the orders come to. The sums follow each operation that moves.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// Of [`crate::general::plant::Plant::excess`].
    excess: i128,
    /// Of the jobs' charges. It can wrap only while a change with a cycle is being tried.
    sum: Cost,
    /// Of the jobs' smoothed charges.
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
    tick: f64,
    weight: f64,
    /// Under the makespan, completions after this are charged, which gives a plateau some slope.
    pub target: Time,
    /// The price of a tick of excess.
    pub penalty: f64,
    knobs: [f64; 4],
}

impl<'a> Energy<'a> {
    pub fn new(aim: &'a Aim<'a>) -> Self {
        let plant = aim.plant;
        let is_watched = |op: usize| {
            let (step, mut modes) = (&plant.steps[op], plant.modes_of(op).iter());
            step.closes_job
                || step.start_by < NEVER
                || modes.any(|&mode| plant.station(mode).calendar.closes < NEVER)
        };
        let is_watched = (0..plant.num_operations()).map(is_watched).collect();
        let (tick, weight) = (plant.typical_duration(), aim.typical_weight());
        let knobs = [tune("SLOPE", 0.3), tune("WORK", 0.1), tune("FLAT", 4.0), tune("FLATS", 0.5)];
        Self { aim, is_watched, tick, weight, target: 0, penalty: 4.0, knobs }
    }

    pub fn totals(&self, state: &Sequencing) -> Totals {
        let mut totals = Totals { is_outdated: true, ..Totals::default() };
        for op in 0..self.is_watched.len() {
            totals.work += state.nodes[op].mode.duration;
            self.count(&mut totals, op, &state.nodes[op], 1);
        }
        self.settle(&mut totals, state);
        totals
    }

    /// Takes in that an operation has changed.
    #[inline]
    pub fn follow(&self, totals: &mut Totals, op: usize, old: &Node, new: &Node) {
        totals.work += new.mode.duration - old.mode.duration;
        if self.is_watched[op] {
            self.count(totals, op, old, -1);
            self.count(totals, op, new, 1);
        }
    }

    #[inline]
    fn count(&self, totals: &mut Totals, op: usize, node: &Node, sign: Time) {
        let (plant, step) = (self.aim.plant, &self.aim.plant.steps[op]);
        totals.excess += i128::from(sign * plant.excess(op, node.mode, (node.start, node.end)));
        if step.closes_job {
            let completion = (node.end + step.lag).min(plant.problem.horizon());
            let charge = self.aim.charges[step.job as usize];
            totals.sum += sign * charge.at(completion);
            totals.smooth += sign as f64 * self.smoothed(step.job as usize, completion);
            totals.is_outdated |= sign < 0 && completion == totals.makespan;
            totals.makespan = totals.makespan.max(completion);
        }
    }

    /// Brings the makespan up to date once a change is complete. Returns the effort.
    #[inline]
    pub fn settle(&self, totals: &mut Totals, state: &Sequencing) -> u64 {
        let plant = self.aim.plant;
        if !std::mem::take(&mut totals.is_outdated) {
            return 0;
        }
        let completions =
            plant.last_operations().map(|op| state.nodes[op].end + plant.steps[op].lag);
        totals.makespan = completions.max().unwrap_or(0);
        plant.num_jobs() as u64 / 8
    }

    /// A job's part in the energy. It is positive exactly if ending sooner would help.
    #[inline]
    pub fn smoothed(&self, job: usize, completion: Time) -> f64 {
        let charge = self.aim.charges[job];
        let (late, weight) =
            ((completion - charge.from).max(0) as f64, charge.weight as f64 / self.weight);
        if !self.aim.is_sum {
            self.knobs[0] * (completion - self.target).max(0) as f64
        } else if charge.is_flat && late > 0.0 {
            // A job that is nearly on time is drawn in, and one that is far too late is let go.
            weight * (self.knobs[2] * self.tick + self.knobs[3] * (late * self.tick).sqrt())
        } else {
            weight * late
        }
    }

    /// How far the orders are from being a schedule of the aim, in ticks.
    #[inline]
    pub fn fault(&self, totals: &Totals) -> f64 {
        let over = if self.aim.is_sum { 0 } else { (totals.sum - self.aim.sum_cap).max(0) };
        let unit = if self.aim.charges[0].is_flat { self.tick } else { 1.0 };
        let excess = if totals.excess == 0 { 0.0 } else { totals.excess as f64 };
        excess + over as f64 * unit / self.weight
    }

    #[inline]
    pub fn of(&self, totals: &Totals) -> f64 {
        let makespan = totals.makespan as f64 * if self.aim.is_sum { 0.01 } else { 1.0 };
        totals.smooth
            + makespan
            + self.knobs[1] * totals.work as f64
            + self.penalty * self.fault(totals)
    }

    /// The cost, and the makespan that decides between equal costs.
    #[inline]
    pub fn score(&self, totals: &Totals) -> (Cost, Time) {
        (if self.aim.is_sum { totals.sum } else { totals.makespan }, totals.makespan)
    }
}
