//! Ruin and recreate on the timeline, for any shop and any level of the score.
//!
//! Where machines have gaps, as between shifts or in a wide plant, a job gains most by moving as a
//! whole, and a change of the machines' orders would retime all that follows it. So here times are
//! fixed: a `step` unbooks a few jobs and puts them back into gaps, and that `change` is judged by
//! Metropolis' rule. Threads share one plan through a `change_log`. After each *spell* of steps the
//! plan is left-shifted, which joins its gaps.
//!
//! Invariant: a spell keeps every precedence. The left shift then times the machines' orders by
//! all the rules, and the spell is dropped if that leaves the plan further from being valid.
//!
//! Source: Schrimpf, Schneider, Stamm-Wilbrandt and Dueck (2000).

mod change;
mod change_log;
mod heat;
mod step;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Mutex;

use self::change::Change;
use self::change_log::{ChangeLog, Reader};
use self::heat::heat;
use self::step::Stepper;
use self::tuning::Tuning;
use super::round::Round;
use crate::Random;
use crate::board::Board;
use crate::bounds::Alone;
use crate::control::on_threads;
use crate::model::Cost;
use crate::orders::annealing::COMPONENT;
use crate::timeline::{Score, Timetable};

/// Effort is counted in machines tried and operations taken out. This is what that takes in the
/// units of [`crate::proof::propagate::effort`].
const ENGINE_EFFORT: u64 = 3;
/// A batch is a fraction of a millisecond, since the threads wait for each other's last.
const BATCH: u64 = 1500;
/// The effort of a spell, and that of the left shift after it, for each operation.
const SPELL: u64 = 60;
const SHIFTING: u64 = 2;
/// A short round has shorter spells, so that each part of the plan is seen hot and cold.
const LEAST_SPELLS: f64 = 3.0;
/// The most operations among which a thread chooses at one time.
const FOCUS: usize = 500;
/// Without a limit, so many rounds follow the first.
const UNLIMITED_ROUNDS: usize = 2;

/// Runs a batch for the thread of some number, or other work in its place.
pub type Turns<'t> = &'t (dyn Fn(usize, &mut dyn FnMut() -> u64) + Sync);

pub struct Rebuilding<'a> {
    board: &'a Board<'a, Score<'a>>,
    turns: Turns<'a>,
    alone: Alone,
    /// By thread.
    randoms: Vec<Mutex<Random>>,
    round: Round<'a>,
    /// The plan that the round has come to, with its operations in order of time.
    plan: Timetable,
    order: Vec<u32>,
}

impl<'a> Rebuilding<'a> {
    /// It has a thread for each of the `randoms`, and each has an `allowance` for the first round,
    /// in the units of [`crate::proof::propagate::effort`]. `start` is left-shifted, and
    /// need not be valid.
    pub fn new(
        board: &'a Board<'a, Score<'a>>,
        randoms: impl Iterator<Item = Random>,
        turns: Turns<'a>,
        start: &Timetable,
        allowance: f64,
    ) -> Self {
        let (plant, randoms) = (board.shop.plant, Vec::from_iter(randoms.map(Mutex::new)));
        let round =
            Round::new(board, randoms.len() as f64 * allowance / ENGINE_EFFORT as f64, None);
        let (plan, order) = (start.clone(), start.compact_order(plant));
        Self { board, turns, alone: Alone::new(plant), randoms, round, plan, order }
    }

    /// Returns the least cost of the valid plans that it has met.
    pub fn finish_round(&mut self) -> Option<Cost> {
        let mut least = self.valid_cost(&self.plan);
        while self.round.progress().is_some() {
            least = least.into_iter().chain(self.advance()).min();
        }
        least
    }

    /// Ever longer rounds from the best schedule. The last takes what is left of a `share` of the
    /// limit.
    pub fn go_on(&mut self, share: f64) {
        let reserve = self.board.left_of_limit().map(|left| (1.0 - share) * left);
        let rounds = if reserve.is_some() { usize::MAX } else { UNLIMITED_ROUNDS };
        (0..rounds).try_for_each(|_| self.begin_round(reserve).map(|()| _ = self.finish_round()));
    }

    /// One spell, for a thread that takes turns with the proof. Returns the effort.
    pub fn run_batch(&mut self) -> u64 {
        if self.round.progress().is_none() {
            self.begin_round(Some(0.0));
        }
        let before = self.round.spent();
        self.advance();
        ENGINE_EFFORT * (self.round.spent() - before)
    }

    /// The board's best schedule, or while there is none, the plan that is nearest to being one.
    pub fn best(&self) -> Timetable {
        let plant = self.board.shop.plant;
        let best = self.board.best().map(|best| Timetable::of(plant, &best).left_shifted(plant));
        best.unwrap_or_else(|| self.plan.clone())
    }

    fn begin_round(&mut self, reserve: Option<f64>) -> Option<()> {
        (self.round, self.plan) = (self.round.next(reserve)?, self.best());
        self.order = self.plan.compact_order(self.board.shop.plant);
        Some(())
    }

    fn valid_cost(&self, plan: &Timetable) -> Option<Cost> {
        let (score, tally) = (self.board.shop, self.board.shop.tally(plan));
        (score.fault(&tally) == 0.0).then(|| score.cost_from(&tally, plan.makespan(score.plant)))
    }

    /// One spell and its left shift. Returns the cost, if that gives a valid plan.
    fn advance(&mut self) -> Option<Cost> {
        let (board, score, plant) = (self.board, self.board.shop, self.board.shop.plant);
        let (changed, fault) = self.spell();
        self.order = changed.compact_order(plant);
        let shifted = changed.timed_in(plant, &self.order);
        let cost = self.valid_cost(&shifted);
        if cost.is_some_and(|cost| cost <= board.upper()) {
            board.offer(COMPONENT, shifted.schedule(plant));
        }
        if cost.is_some() || score.fault(&score.tally(&shifted)) <= fault {
            self.plan = shifted;
        }
        cost
    }

    /// Each thread sweeps once through the operations in order of time, from a place of its own.
    /// That keeps what it works on in the processor's cache, and out of the others' way. Also
    /// returns the fault of the plan before.
    fn spell(&self) -> (Timetable, f64) {
        let (Self { board, round, plan, order, .. }, threads) = (self, self.randoms.len());
        let (score, log) = (board.shop, ChangeLog::default());
        let change = Change::new(score, &self.alone, plan, board.lower());
        let size = order.len() as u64 * Tuning::of(score).slowness;
        round.spend(SHIFTING * size);
        let began = round.spent();
        let length = (round.effort() / LEAST_SPELLS).min((SPELL * size) as f64);
        let parts: Vec<_> =
            order.chunks(order.len().div_ceil(order.len().div_ceil(FOCUS))).collect();
        on_threads(threads, |thread| {
            let mut random = self.randoms[thread].lock().unwrap();
            let (mut stepper, mut reader) =
                (Stepper::new(change.clone(), &mut random), Reader::default());
            let swept =
                || Some((round.spent() - began) as f64 / length).filter(|&share| share < 1.0);
            while let Some((swept, progress)) = swept().zip(round.progress()) {
                let place = (swept + thread as f64 / threads as f64) * parts.len() as f64;
                let (focus, temperature) =
                    (parts[place as usize % parts.len()], heat(score, progress) * score.scale.tick);
                (self.turns)(thread, &mut || {
                    let effort = self.run_steps(&mut stepper, |stepper| {
                        if stepper.propose(focus, temperature) {
                            log.submit(&mut stepper.change, &mut reader);
                        } else {
                            stepper.change.undo();
                        }
                    });
                    round.spend(effort);
                    ENGINE_EFFORT * effort
                });
            }
            debug_assert_eq!(
                stepper.change.tally,
                score.tally(&stepper.change.timeline.timetable())
            );
        });
        (log.apply(plan.clone()), score.fault(&change.tally))
    }

    /// Returns the effort.
    fn run_steps(&self, stepper: &mut Stepper, mut step: impl FnMut(&mut Stepper)) -> u64 {
        let (mut steps, allowed) = (0, self.board.work_left());
        while stepper.change.effort < BATCH && steps < allowed {
            step(stepper);
            steps += 1;
        }
        self.board.spend(steps);
        std::mem::take(&mut stepper.change.effort)
    }
}
