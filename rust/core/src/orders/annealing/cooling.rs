//! The temperature of the local search.
//!
//! It cools in rounds, each twice as long as the last, so it needs no limit of time or work; with
//! one, the last round is fitted to end with it.

use super::ENGINE_EFFORT;
use super::recipe::Recipe;
use crate::board::Board;
use crate::timeline::Score;

/// The effort of the first round, over the square of the number of operations.
const FIRST_ROUND: f64 = 20.0;
/// An operation meets no more than about this many others, so beyond it rounds grow only linearly.
const MAX_RIVALS: f64 = 2000.0;
/// No round is shorter than a few batches.
const LEAST_EFFORT: f64 = 60_000.0;

/// What a search is given.
#[derive(Clone, Copy)]
pub struct Outset {
    /// In the units of [`crate::proof::propagate::effort`]. The last round is fitted to it, as
    /// it is to a time limit.
    pub allowance: f64,
    /// Where the first round begins, from 0 for as cold as it ends to 1 for as hot as usual.
    pub heat: f64,
}

pub struct Cooling<'a> {
    board: &'a Board<'a, Score<'a>>,
    recipe: Recipe,
    /// The effort after which the search ends.
    allowance: f64,
    /// The effort at which this round began, its length in the units of [`FIRST_ROUND`], and its
    /// heat.
    began: u64,
    length: f64,
    hot: f64,
    /// What was left of the limit at its start.
    left: Option<f64>,
}

impl<'a> Cooling<'a> {
    pub fn new(board: &'a Board<'a, Score<'a>>, recipe: Recipe, outset: Outset) -> Self {
        let hot = recipe.cold * (recipe.hot / recipe.cold).powf(outset.heat);
        let (length, left) = (FIRST_ROUND, board.left_of_limit());
        let allowance = outset.allowance / ENGINE_EFFORT;
        Self { board, recipe, allowance, began: 0, length, hot, left }
    }

    /// In ticks, after an `effort` in all.
    pub fn temperature(&self, effort: u64) -> f64 {
        let cooled = (self.recipe.cold / self.hot).powf(self.progress(effort).min(1.0));
        self.board.shop.plant.typical_duration() * self.hot * cooled
    }

    pub fn is_over(&self, effort: u64) -> bool {
        self.progress(effort) >= 1.0
    }

    /// Whether rounds have reached their full length.
    pub fn is_full(&self) -> bool {
        self.length >= self.recipe.longest_round
    }

    /// Begins the next round, `heat` times as hot as usual.
    pub fn begin_round(&mut self, effort: u64, heat: f64) {
        self.length = self.recipe.longest_round.min(2.0 * self.length);
        (self.began, self.hot, self.left) =
            (effort, heat * self.recipe.hot, self.board.left_of_limit());
    }

    /// How much of the round is over, by effort or by the limit.
    fn progress(&self, effort: u64) -> f64 {
        let size = self.board.shop.plant.num_operations() as f64;
        let planned = self.length * size * size.min(MAX_RIVALS);
        let planned = planned.min(self.allowance - self.began as f64).max(LEAST_EFFORT);
        let limit = self.left.zip(self.board.left_of_limit());
        let by_limit = limit.map_or(0.0, |(all, left)| 1.0 - left / all);
        ((effort - self.began) as f64 / planned).max(by_limit)
    }
}
