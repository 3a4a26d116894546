//! Ruin and recreate, for a sum of charges in a large shop.
//!
//! Where machines have gaps, as between shifts or in a wide plant, a job gains most by moving as a
//! whole, and a change of the machines' orders would retime all that follows it. So here times are
//! fixed: a `step` takes a few jobs out of the `seating` and puts them back into gaps, and its
//! `draft` is judged by Metropolis' rule. Threads share one plan through its `minutes`. After each
//! *spell* of steps the plan is left-shifted, which joins its gaps.
//!
//! Invariant: a spell keeps every precedence. The left shift then times the machines' orders by
//! all the rules, and the spell is dropped if that misses a hard date.
//!
//! Source: Schrimpf, Schneider, Stamm-Wilbrandt and Dueck (2000).

mod draft;
mod minutes;
mod round;
mod row;
mod seating;
mod step;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use self::draft::Draft;
use self::minutes::{Minutes, Reader};
use self::round::Round;
use self::seating::{Seating, shared_calendars};
use self::step::Stepper;
use super::COMPONENT;
use super::energy::Scale;
use crate::Random;
use crate::board::Board;
use crate::control::on_threads;
use crate::general::aim::Aim;
use crate::general::bounds::Alone;
use crate::general::calendar::Calendar;
use crate::general::timing::Timetable;
use crate::model::Cost;

/// Effort is counted in machines tried and operations taken out. This is what that takes in the
/// units of [`crate::propagate::Engine::effort`].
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
    board: &'a Board<'a, Aim<'a>>,
    turns: Turns<'a>,
    scale: Scale,
    alone: Alone,
    calendars: Vec<&'a Calendar>,
    /// By thread.
    randoms: Vec<Mutex<Random>>,
    last_round: Option<Round<'a>>,
}

impl<'a> Rebuilding<'a> {
    /// It has a thread for each of the `randoms`.
    pub fn new(
        board: &'a Board<'a, Aim<'a>>,
        randoms: impl Iterator<Item = Random>,
        turns: Turns<'a>,
    ) -> Self {
        let (plant, randoms) = (board.shop.plant, randoms.map(Mutex::new).collect());
        let (scale, alone) = (Scale::of(board.shop), Alone::new(plant));
        let calendars = shared_calendars(plant);
        Self { board, turns, scale, alone, calendars, randoms, last_round: None }
    }

    /// A first round from a valid and left-shifted `start`, with an `allowance` for each thread in
    /// the units of [`crate::propagate::Engine::effort`]. Returns the least cost that it came to.
    pub fn begin(&mut self, start: &Timetable, allowance: f64) -> Cost {
        let effort = self.randoms.len() as f64 * allowance / ENGINE_EFFORT as f64;
        self.cool(start.clone(), Round::new(self.board, effort, None))
    }

    /// Ever longer rounds from the best schedule. The last takes what is left of a `share` of the
    /// limit.
    pub fn go_on(&mut self, share: f64) {
        let (board, plant) = (self.board, self.board.shop.plant);
        let reserve = board.left_of_limit().map(|left| (1.0 - share) * left);
        for _ in 0..if reserve.is_some() { usize::MAX } else { UNLIMITED_ROUNDS } {
            let round = self.last_round.take().and_then(|last| last.next(reserve));
            let Some((round, best)) = round.zip(board.best()) else { return };
            self.cool(Timetable::of(plant, &best).left_shifted(plant), round);
        }
    }

    fn cool(&mut self, mut plan: Timetable, round: Round<'a>) -> Cost {
        let (board, aim, plant) = (self.board, self.board.shop, self.board.shop.plant);
        let (mut least, mut order) = (aim.cost_of(&plan), plan.compact_order(plant));
        while round.heat().is_some() {
            let changed = self.spell(&plan, &order, &round);
            order = changed.compact_order(plant);
            let shifted = changed.timed_in(plant, &order);
            if shifted.excess(plant) == 0 {
                let cost = aim.cost_of(&shifted);
                if cost <= board.upper() {
                    board.ledger.offer(COMPONENT, shifted.schedule(plant), cost);
                }
                (plan, least) = (shifted, least.min(cost));
            }
        }
        self.last_round = Some(round);
        least
    }

    /// Each thread sweeps once through the operations in `order` of time, from a place of its own.
    /// That keeps what it works on in the processor's cache, and out of the others' way.
    fn spell(&self, plan: &Timetable, order: &[u32], round: &Round) -> Timetable {
        let (aim, minutes, threads) = (self.board.shop, Minutes::default(), self.randoms.len());
        let seating = Seating::new(aim.plant, &self.calendars, plan);
        round.spend(SHIFTING * order.len() as u64);
        let began = round.spent();
        let length = (round.effort() / LEAST_SPELLS).min((SPELL * order.len() as u64) as f64);
        let parts: Vec<_> =
            order.chunks(order.len().div_ceil(order.len().div_ceil(FOCUS))).collect();
        on_threads(threads, |thread| {
            let mut random = self.randoms[thread].lock().unwrap();
            let draft = Draft::new(aim, self.scale, &self.alone, seating.clone());
            let (mut stepper, mut reader) = (Stepper::new(draft, &mut random), Reader::default());
            let swept =
                || Some((round.spent() - began) as f64 / length).filter(|&share| share < 1.0);
            while let Some((swept, heat)) = swept().zip(round.heat()) {
                let place = (swept + thread as f64 / threads as f64) * parts.len() as f64;
                let (focus, temperature) =
                    (parts[place as usize % parts.len()], heat * self.scale.tick);
                (self.turns)(thread, &mut || {
                    let effort = self.run_batch(&mut stepper, |stepper| {
                        if stepper.propose(focus, temperature) {
                            minutes.submit(&mut stepper.draft, &mut reader);
                        } else {
                            stepper.draft.undo();
                        }
                    });
                    round.spend(effort);
                    ENGINE_EFFORT * effort
                });
            }
        });
        minutes.apply(plan.clone())
    }

    /// Returns the effort.
    fn run_batch(&self, stepper: &mut Stepper, mut step: impl FnMut(&mut Stepper)) -> u64 {
        let (mut steps, allowed) = (0, self.board.work_left());
        while stepper.draft.seating.effort < BATCH && steps < allowed {
            step(stepper);
            steps += 1;
        }
        self.board.spend(steps);
        std::mem::take(&mut stepper.draft.seating.effort)
    }
}
