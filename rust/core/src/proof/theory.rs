//! What failure-directed search needs to know about a kind of shop, and the classic kind.
//!
//! The search itself knows only windows. A *theory* says what they stand for: it adds its rules to
//! the engine's, and tests whether the earliest starts are a schedule. The general shop's is in
//! `propagators`.
//!
//! Invariant: a theory's conclusions keep some schedule within the budget, if the windows hold any.

use std::ops::Range;

use rand::Rng;

use super::propagate::{Engine, Halt, Outcome, Rules};
use crate::Random;
use crate::control::Stop;
use crate::model::{Cost, Instance, Schedule, Time};

/// What the earliest starts come to, once every split of the search is decided.
pub enum Leaf {
    /// They are a schedule within the budget.
    Solved(Schedule),
    /// They clash, and halving this window will tell more.
    Halve(usize),
    /// They clash, and the next question is whether this window is taken by this time or later.
    Split(usize, Time),
    /// The windows hold no schedule.
    Dead,
}

/// By window: its value in a good schedule, if a dive is to keep near that.
pub type Guide = Vec<Option<Time>>;

/// By job: whether a dive keeps it near the best schedule. Their share is drawn from `shares`.
pub fn guided_jobs(jobs: usize, shares: Range<f64>, random: &mut Random) -> Vec<bool> {
    let share = random.random_range(shares);
    (0..jobs).map(|_| random.random_bool(share)).collect()
}

/// The rules that a kind of shop adds to the engine's own.
pub trait Theory<'a> {
    /// The failures of the proof without a better schedule, after which dives have half their share.
    const DIVE_PATIENCE: f64;

    /// The windows that `budget` leaves at the root of the search.
    fn root(&mut self, budget: Cost, stop: &'a Stop) -> Result<Engine<'a>, Halt>;

    /// How far apart the first splits of a window are. The windows that are never split come last.
    fn spacing(&self, window: usize) -> Option<f64>;

    /// Lowers the budget, at the root.
    fn tighten(&mut self, engine: &mut Engine, budget: Cost) -> Outcome;

    /// What a [dive](super::dives) is to follow. `None` where local search finds schedules sooner.
    fn guide(&self, best: &Schedule, random: &mut Random) -> Option<Guide>;

    /// Comes before the first `propagate` of each node.
    fn begin_node(&mut self) {}

    /// Draws its conclusions from the engine's changes after the first `seen`, and from its own.
    fn propagate(&mut self, engine: &mut Engine, seen: usize) -> Outcome;

    fn leaf(&mut self, engine: &Engine) -> Leaf;
}

/// The share of a classic shop's jobs that a dive keeps near the best schedule.
const GUIDED_JOBS: Range<f64> = 0.5..1.0;

/// The engine knows every rule of a classic shop.
impl<'a> Theory<'a> for &'a Instance {
    const DIVE_PATIENCE: f64 = 15_000.0;

    fn root(&mut self, timespan: Time, stop: &'a Stop) -> Result<Engine<'a>, Halt> {
        Engine::within(self, timespan, Rules::Full, stop).ok_or(Halt::Refuted)
    }

    fn spacing(&self, _: usize) -> Option<f64> {
        Some(self.total_work() as f64 / self.num_operations() as f64)
    }

    fn tighten(&mut self, engine: &mut Engine, timespan: Time) -> Outcome {
        engine.impose_timespan(timespan)
    }

    fn guide(&self, best: &Schedule, random: &mut Random) -> Option<Guide> {
        let is_guided = guided_jobs(self.num_jobs(), GUIDED_JOBS, random);
        let start = |op: usize| is_guided[self.job(op)].then_some(best.starts[op]);
        Some((0..self.num_operations()).map(start).collect())
    }

    #[inline]
    fn propagate(&mut self, _: &mut Engine, _: usize) -> Outcome {
        Ok(())
    }

    /// Propagation keeps the jobs in order, so only machines can clash. The widest window among
    /// the clashing operations is halved.
    fn leaf(&mut self, engine: &Engine) -> Leaf {
        let run = |op: usize| (engine.earliest(op), engine.earliest(op) + self.duration(op));
        let mut clashing = Vec::new();
        for machine in 0..self.num_machines() {
            let mut ops = self.on_machine(machine).to_vec();
            ops.sort_unstable_by_key(|&op| (run(op), op));
            ops.into_iter().reduce(|busy, op| {
                if run(op).0 < run(busy).1 {
                    clashing.extend([busy, op]);
                }
                if run(op).1 > run(busy).1 { op } else { busy }
            });
        }
        match clashing.into_iter().max_by_key(|&op| engine.latest(op) - engine.earliest(op)) {
            Some(op) => Leaf::Halve(op),
            None => Leaf::Solved(Schedule::new(self, engine.earliest_starts()).left_shifted(self)),
        }
    }
}
