//! Local search for any shop: simulated annealing over the machines' orders and the choice of
//! machines, with every change timed exactly.
//!
//! It cools in rounds, each from the best schedule and twice as long as the last, so it needs no
//! time limit; with one, the last round is fitted to end with it. It may pass through orders that
//! miss a deadline, at a price that rises for as long as they do. Only valid schedules are posted.

mod energy;
mod moves;
mod sequencing;

use rand::Rng;

use self::energy::{Energy, Totals};
use self::moves::Proposer;
use self::sequencing::Sequencing;
use super::aim::Aim;
use super::timing::Timetable;
use super::tune;
use crate::Random;
use crate::board::Board;
use crate::model::{Cost, Time};

const COMPONENT: &str = "local search";
/// The effort of a batch: about a millisecond.
const BATCH: u64 = 40_000;
/// The effort of a proposal, beside that of timing it.
const PROPOSAL: u64 = 5;
/// The moves for which one critical path is used.
const MOVES_PER_PATH: u64 = 16;
/// A better schedule is posted once the effort has grown by this share since the last.
const POSTING_SHARE: f64 = 0.05;

/// One round of cooling.
struct Round {
    began: u64,
    length: u64,
    /// The seconds that were left at its start, if the clock may end it.
    seconds: Option<f64>,
}

/// One thread's search, which can be paused between batches of moves.
pub struct LocalSearch<'a> {
    board: &'a Board<'a, Aim<'a>>,
    random: Random,
    state: Sequencing<'a>,
    energy: Energy<'a>,
    totals: Totals,
    proposer: Proposer,
    round: Round,
    /// The effort so far, and what it was when a schedule was last posted.
    effort: u64,
    posted: u64,
    /// The best score that this thread knows, and its timetable while that is not posted.
    record: (Cost, Time),
    unposted: Option<Timetable>,
    knobs: [f64; 3],
}

impl<'a> LocalSearch<'a> {
    /// `start` is left-shifted, and need not be valid.
    pub fn new(board: &'a Board<'a, Aim<'a>>, start: &Timetable, random: Random) -> Self {
        let plant = board.shop.plant;
        let size = plant.num_operations() as u64;
        let s = board.shop.is_sum;
        let mut search = Self {
            board,
            random,
            state: Sequencing::new(plant, start),
            energy: Energy::new(board.shop),
            totals: Totals::default(),
            proposer: Proposer::new(plant.typical_duration(), s),
            round: Round { began: 0, length: 0, seconds: None },
            effort: 0,
            posted: 0,
            record: (Cost::MAX, Time::MAX),
            unposted: None,
            knobs: [
                tune("HOT", if s { 2.0 } else { 0.3 }),
                tune("COLD", if s { 0.1 } else { 0.02 }),
                tune("SWEEP", 1e4),
            ],
        };
        search.begin_round(BATCH.max(size * size * 20));
        search
    }

    /// Makes about a millisecond of moves, and returns the effort spent, in the units of
    /// [`crate::propagate::Engine::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let (before, allowed, enough) = (self.effort, self.board.work_left(), self.board.enough());
        let temperature = self.temperature();
        self.record = self.record.min(self.board.ledger.score().unwrap_or(self.record));
        self.energy.target = (self.record.1.min(self.totals.makespan) as f64
            - tune("TGT", 1.0) * self.state.plant.typical_duration())
            as Time;
        self.totals = self.energy.totals(&self.state);
        let mut moves = 0;
        while self.effort - before < BATCH
            && moves < allowed
            && (moves == 0 || self.record.0 > enough)
        {
            if moves % MOVES_PER_PATH == 0 {
                let culprit = self.culprit();
                self.effort += self.proposer.trace(&self.state, culprit, &mut self.random);
            }
            moves += 1;
            self.step(temperature);
            self.effort += PROPOSAL + std::mem::take(&mut self.state.effort);
        }
        self.board.spend(moves);
        let is_valid = self.energy.fault(&self.totals) == 0.0;
        self.energy.penalty =
            (self.energy.penalty * if is_valid { 0.9 } else { 1.2 }).clamp(0.5, 1e6);
        if self.record.0 <= enough
            || (self.effort - self.posted) as f64 > POSTING_SHARE * self.effort as f64
        {
            self.post();
        }
        if self.progress() >= 1.0 {
            self.post();
            self.begin_round(self.round.length.saturating_mul(2));
        }
        (self.effort - before) * 5 / 8
    }

    /// Offers the board the best schedule that it has not yet seen.
    pub fn post(&mut self) {
        if let Some(timetable) = self.unposted.take() {
            let plant = self.state.plant;
            self.board.offer(COMPONENT, timetable.left_shifted(plant).schedule(plant));
            self.posted = self.effort;
        }
    }

    fn begin_round(&mut self, length: u64) {
        let plant = self.state.plant;
        if let Some(best) = self.board.best() {
            self.state = Sequencing::new(plant, &Timetable::of(plant, &best).left_shifted(plant));
        }
        self.totals = self.energy.totals(&self.state);
        // A run with a work limit must not depend on the clock.
        let seconds = self.board.stop.remaining().filter(|_| self.board.goal.work_limit.is_none());
        self.round = Round { began: self.effort, length, seconds };
    }

    /// How much of the round is over, by effort or by the clock.
    fn progress(&self) -> f64 {
        let by_effort = (self.effort - self.round.began) as f64 / self.round.length as f64;
        let clock = self.round.seconds.zip(self.board.stop.remaining());
        by_effort.max(clock.map_or(0.0, |(all, left)| 1.0 - left / all))
    }

    fn temperature(&self) -> f64 {
        let [hot, cold, _] = self.knobs;
        self.state.plant.typical_duration() * hot * (cold / hot).powf(self.progress().min(1.0))
    }

    /// An operation that is too late, or the last of a job that costs something.
    fn culprit(&mut self) -> usize {
        let (plant, nodes) = (self.state.plant, &self.state.nodes);
        let is_faulty = self.energy.fault(&self.totals) > 0.0 && self.random.random();
        let first = self.random.random_range(0..plant.num_operations());
        let is_culprit = |&op: &usize| {
            let (node, step) = (&nodes[op], &plant.steps[op]);
            let completion = node.end + step.lag;
            if is_faulty {
                plant.excess(op, node.mode, (node.start, node.end)) > 0
            } else if self.board.shop.is_sum {
                step.closes_job && self.energy.smoothed(step.job as usize, completion) > 0.0
            } else {
                completion == self.totals.makespan
            }
        };
        let mut ops = (first..plant.num_operations()).chain(0..first);
        let found = ops.find(is_culprit).unwrap_or(first);
        self.effort += (plant.num_operations() - ops.count()) as u64 / 8;
        found
    }

    /// Proposes one change, and takes it by Metropolis' rule.
    #[inline]
    fn step(&mut self, temperature: f64) {
        let Self { state, energy, proposer, random, .. } = self;
        if !proposer.propose(state, random) {
            return;
        }
        let mut totals = self.totals;
        if !state
            .try_change(&proposer.change, |op, old, new| energy.follow(&mut totals, op, old, new))
        {
            return state.undo();
        }
        self.effort += energy.settle(&mut totals, state);
        let rise = energy.of(&totals) - energy.of(&self.totals);
        if rise > 0.0 && rise > -temperature * random.random::<f64>().ln() {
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
