//! Annealing a whole shop on one thread.
//!
//! Each round begins at the best schedule, but of the rounds of full length some go on from where
//! the last one ended. It may pass through orders that miss a deadline, at a price that rises for
//! as long as they do. Only valid schedules are posted.

use rand::Rng;

use super::cooling::{Cooling, Outset};
use super::recipe::Recipe;
use super::sequencing::Sequencing;
use super::walk::Walk;
use super::{BATCH, COMPONENT, ENGINE_EFFORT};
use crate::Random;
use crate::board::Board;
use crate::model::{Cost, Time};
use crate::timeline::{Score, Timetable};

/// A round of full length begins up to this many times hotter, to reach other valleys.
const MAX_REHEAT: f64 = 6.0;
/// A better schedule is posted once the effort has grown by this share since the last was.
const POSTING_SHARE: f64 = 0.05;
/// The least effort of a batch for each operation, so that a large shop gets enough moves to pay for
/// the renewal that opens it.
const BATCH_PER_OPERATION: u64 = 4;

/// One thread's search, which can be paused between batches of moves.
pub struct WholeSearch<'a> {
    board: &'a Board<'a, Score<'a>>,
    walk: Walk<'a>,
    cooling: Cooling<'a>,
    /// The effort at which a schedule was last posted.
    posted: u64,
    /// The best score that this thread knows, and its timetable while that is not posted.
    record: (Cost, Time),
    unposted: Option<Timetable>,
}

impl<'a> WholeSearch<'a> {
    /// `start` is left-shifted, and need not be valid.
    pub fn new(
        board: &'a Board<'a, Score<'a>>,
        start: &Timetable,
        outset: Outset,
        random: Random,
    ) -> Self {
        let (score, recipe) = (board.shop, Recipe::of(board.shop));
        Self {
            board,
            walk: Walk::new(score, Sequencing::whole(score.plant, start), recipe, random),
            cooling: Cooling::new(board, recipe, outset),
            posted: 0,
            record: (Cost::MAX, Time::MAX),
            unposted: None,
        }
    }

    /// Makes about a millisecond of moves, and returns the effort spent, in the units of
    /// [`crate::proof::propagate::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let (walk, allowed, enough) = (&mut self.walk, self.board.work_left(), self.board.enough());
        let (before, first, temperature) =
            (walk.effort, walk.moves, self.cooling.temperature(walk.effort));
        self.record = self.record.min(self.board.ledger.score().unwrap_or(self.record));
        walk.totals = walk.energy.renew(&walk.state, self.record.1);
        let size = walk.state.nodes.len() as u64;
        let until = before + BATCH.max(BATCH_PER_OPERATION * size);
        while walk.effort < until && walk.moves - first < allowed && self.record.0 > enough {
            if walk.step(temperature)
                && walk.energy.cost(&walk.totals) < self.record
                && self.board.shop.fault(&walk.totals.tally) == 0.0
            {
                self.record = walk.energy.cost(&walk.totals);
                self.unposted = Some(walk.state.timetable());
                walk.effort += size / 8;
            }
        }
        debug_assert!(walk.energy.agrees(&walk.totals, &walk.state));
        self.board.spend(walk.moves - first);
        let effort = walk.effort;
        if (effort - self.posted) as f64 > POSTING_SHARE * effort as f64 || self.record.0 <= enough
        {
            self.post();
        }
        if self.cooling.is_over(effort) {
            self.begin_round();
        }
        (ENGINE_EFFORT * (effort - before) as f64) as u64
    }

    /// Offers the board the best schedule that it has not yet seen.
    pub fn post(&mut self) {
        if let Some(timetable) = self.unposted.take() {
            let plant = self.board.shop.plant;
            self.board.offer(COMPONENT, timetable.left_shifted(plant).schedule(plant));
            self.posted = self.walk.effort;
        }
    }

    fn begin_round(&mut self) {
        self.post();
        let (plant, walk, is_full) =
            (self.board.shop.plant, &mut self.walk, self.cooling.is_full());
        let roams = is_full && walk.random.random();
        if let Some(best) = self.board.best().filter(|_| !roams) {
            walk.state = Sequencing::whole(plant, &Timetable::of(plant, &best).left_shifted(plant));
        }
        let heat = if is_full { MAX_REHEAT.powf(walk.random.random()) } else { 1.0 };
        self.cooling.begin_round(walk.effort, heat);
    }
}
