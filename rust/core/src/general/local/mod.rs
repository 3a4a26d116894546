//! Local search for any shop: simulated annealing over the machines' orders and the choice of
//! machines, with every change that is kept timed exactly.
//!
//! It cools in rounds, each from the best schedule and twice as long as the last, so it needs no
//! time limit; with one, the last round is fitted to end with it. Once rounds have their full length,
//! they begin hotter, and some go on from where the last one ended. It may pass through orders that
//! miss a deadline, at a price that rises for as long as they do. Only valid schedules are posted.

mod energy;
mod homing;
mod moves;
mod recipe;
mod sequencing;

use rand::Rng;

use self::energy::{Energy, Totals};
use self::moves::Proposer;
use self::recipe::Recipe;
use self::sequencing::{Node, Sequencing};
use super::aim::{Aim, Minimised};
use super::timing::Timetable;
use crate::Random;
use crate::board::Board;
use crate::model::{Cost, Time};

const COMPONENT: &str = "local search";
/// Effort is counted in operations timed. A batch is about a millisecond of that.
const BATCH: u64 = 15_000;
/// What timing an operation takes, in the units of [`crate::propagate::Engine::effort`].
const ENGINE_EFFORT: f64 = 2.0;
/// The effort of proposing where one operation goes.
const PROPOSAL: u64 = 3;
/// The effort of the first round, over the square of the number of operations.
const FIRST_ROUND: f64 = 20.0;
/// A round of full length begins up to this many times hotter, to reach other valleys.
const MAX_REHEAT: f64 = 6.0;
/// The moves for which one critical path is used.
const MOVES_PER_PATH: u64 = 16;
/// A better schedule is posted once the effort has grown by this share since the last was.
const POSTING_SHARE: f64 = 0.05;

/// One round of cooling.
#[derive(Default)]
struct Round {
    began: u64,
    length: f64,
    /// The seconds that were left at its start, if the clock may end it.
    seconds: Option<f64>,
    hot: f64,
}

/// One thread's search, which can be paused between batches of moves.
pub struct LocalSearch<'a> {
    board: &'a Board<'a, Aim<'a>>,
    recipe: Recipe,
    /// The shop's scale of time.
    tick: f64,
    random: Random,
    state: Sequencing<'a>,
    energy: Energy<'a>,
    totals: Totals,
    proposer: Proposer,
    round: Round,
    /// The effort so far, and what it was when a schedule was last posted.
    effort: u64,
    posted: u64,
    allowance: f64,
    /// The best score that this thread knows, and its timetable while that is not posted.
    record: (Cost, Time),
    unposted: Option<Timetable>,
}

impl<'a> LocalSearch<'a> {
    /// `start` is left-shifted, and need not be valid. The last round is fitted to an `allowance`
    /// of effort, as it is to a time limit.
    pub fn new(
        board: &'a Board<'a, Aim<'a>>,
        start: &Timetable,
        allowance: f64,
        random: Random,
    ) -> Self {
        let (plant, recipe) = (board.shop.plant, Recipe::of(board.shop));
        let tick = plant.typical_duration();
        let mut search = Self {
            board,
            recipe,
            tick,
            random,
            state: Sequencing::new(plant, start),
            energy: Energy::new(board.shop, recipe),
            totals: Totals::default(),
            proposer: Proposer::new(tick, recipe),
            round: Round::default(),
            effort: 0,
            posted: 0,
            allowance: allowance / ENGINE_EFFORT,
            record: (Cost::MAX, Time::MAX),
            unposted: None,
        };
        search.round = search.plan_round(FIRST_ROUND, recipe.hot);
        search
    }

    /// Makes about a millisecond of moves, and returns the effort spent, in the units of
    /// [`crate::propagate::Engine::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let (before, allowed, enough) = (self.effort, self.board.work_left(), self.board.enough());
        let cooling = (self.recipe.cold / self.round.hot).powf(self.progress().min(1.0));
        let temperature = self.tick * self.round.hot * cooling;
        self.record = self.record.min(self.board.ledger.score().unwrap_or(self.record));
        self.totals = self.energy.renew(&self.state, self.record.1);
        let mut moves = 0;
        // A large shop gets enough moves to pay for the renewal.
        let batch = BATCH.max(4 * self.state.nodes.len() as u64);
        while self.effort - before < batch && moves < allowed && self.record.0 > enough {
            if moves % MOVES_PER_PATH == 0 {
                let culprit = self.culprit();
                self.effort += self.proposer.trace(&self.state, culprit, &mut self.random);
            }
            moves += 1;
            self.step(temperature);
            let proposed = 1 + self.proposer.change.len() as u64;
            self.effort += PROPOSAL * proposed + std::mem::take(&mut self.state.effort);
        }
        self.board.spend(moves);
        let has_waited = (self.effort - self.posted) as f64 > POSTING_SHARE * self.effort as f64;
        if has_waited || self.record.0 <= enough {
            self.post();
        }
        if self.progress() >= 1.0 {
            self.begin_next_round();
        }
        (ENGINE_EFFORT * (self.effort - before) as f64) as u64
    }

    /// Offers the board the best schedule that it has not yet seen.
    pub fn post(&mut self) {
        if let Some(timetable) = self.unposted.take() {
            let plant = self.state.plant;
            self.board.offer(COMPONENT, timetable.left_shifted(plant).schedule(plant));
            self.posted = self.effort;
        }
    }

    fn begin_next_round(&mut self) {
        self.post();
        let (plant, Recipe { hot, longest_round, .. }) = (self.state.plant, self.recipe);
        let is_full = self.round.length >= longest_round;
        let roams = is_full && self.random.random();
        if let Some(best) = self.board.best().filter(|_| !roams) {
            self.state = Sequencing::new(plant, &Timetable::of(plant, &best).left_shifted(plant));
        }
        let reheat = if is_full { MAX_REHEAT.powf(self.random.random()) } else { 1.0 };
        self.round = self.plan_round(longest_round.min(2.0 * self.round.length), hot * reheat);
    }

    fn plan_round(&self, length: f64, hot: f64) -> Round {
        // A run with a work limit must not depend on the clock.
        let seconds = self.board.stop.remaining().filter(|_| self.board.goal.work_limit.is_none());
        Round { began: self.effort, length, seconds, hot }
    }

    /// How much of the round is over, by effort or by the clock.
    fn progress(&self) -> f64 {
        let size = self.state.plant.num_operations() as f64;
        let left = self.allowance - self.round.began as f64;
        let effort = (self.round.length * size * size).min(left).max(4.0 * BATCH as f64);
        let clock = self.round.seconds.zip(self.board.stop.remaining());
        let by_clock = clock.map_or(0.0, |(all, left)| 1.0 - left / all);
        ((self.effort - self.round.began) as f64 / effort).max(by_clock)
    }

    /// An operation that is too late or has moved, or the last of a job that costs something.
    fn culprit(&mut self) -> usize {
        let (plant, nodes, minimised) =
            (self.state.plant, &self.state.nodes, self.board.shop.minimised);
        let seeks_excess =
            self.totals.excess > 0 && (minimised == Minimised::Nothing || self.random.random());
        let seeks_moves = minimised == Minimised::Moves && !self.energy.is_too_costly(&self.totals);
        let is_culprit = |&op: &usize| {
            let (node, step) = (&nodes[op], &plant.steps[op]);
            let completion = node.end + step.lag;
            if seeks_excess {
                plant.excess(op, node.mode, (node.start, node.end)) > 0
            } else if seeks_moves {
                plant.has_moved(op, node.mode, node.start)
            } else if matches!(minimised, Minimised::Sum | Minimised::Moves) {
                step.closes_job && self.board.shop.charges[step.job as usize].at(completion) > 0
            } else {
                completion == self.totals.makespan
            }
        };
        let (count, first) =
            (plant.num_operations(), self.random.random_range(0..plant.num_operations()));
        let passed = (first..count).chain(0..first).position(|op| is_culprit(&op));
        self.effort += passed.unwrap_or(count) as u64 / 8;
        (first + passed.unwrap_or(0)) % count
    }

    /// Proposes one change, and takes it by Metropolis' rule.
    #[inline]
    fn step(&mut self, temperature: f64) {
        let Self { state, energy, proposer, random, .. } = self;
        let is_proposed = if state.plant.has_homes() {
            homing::propose(proposer, state, random)
        } else {
            proposer.propose(state, random)
        };
        if !is_proposed {
            return;
        }
        let allowed = -temperature * random.random::<f64>().ln();
        let hopeless = energy.of_jobs(&self.totals) + allowed + self.recipe.patience * self.tick;
        let mut totals = self.totals;
        let watch = |op: usize, old: &Node, new: &Node| {
            !energy.follow(&mut totals, op, old, new) || energy.of_jobs(&totals) <= hopeless
        };
        if !state.try_change(&proposer.change, watch) {
            return state.undo();
        }
        self.effort += energy.settle(&mut totals, state);
        if energy.of(&totals) - energy.of(&self.totals) > allowed {
            return state.undo();
        }
        state.keep(&proposer.change);
        self.totals = totals;
        if energy.score(&totals) < self.record && energy.fault(&totals) == 0.0 {
            self.record = energy.score(&totals);
            self.unposted = Some(state.timetable());
            self.effort += state.nodes.len() as u64 / 8;
        }
    }
}
