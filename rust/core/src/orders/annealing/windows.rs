//! Annealing a large book by windows of time.
//!
//! A thread claims a stretch of [the shared plan](super::shared_plan), and rolls a window through it.
//! Only the window's operations move. They and as many after them are timed, and shadow prices stand in
//! for the rest, so a move costs the same however long the book is. Once the stretch is written
//! back, the plan is timed exactly, and posted if it is the best.

use std::ops::Range;

use rand::Rng;

use super::cooling::{Cooling, Outset};
use super::recipe::Recipe;
use super::sequencing::Sequencing;
use super::shadow_prices::ShadowPrices;
use super::shared_plan::{Claim, SharedPlan};
use super::walk::Walk;
use super::{BATCH, COMPONENT, ENGINE_EFFORT};
use crate::Random;
use crate::board::Board;
use crate::timeline::Score;

/// A window has so many operations for each machine, or a number in this range if that is more.
/// Deeper ones let jobs go further, and make each move dearer.
const DEPTH: usize = 16;
const LEAST_WINDOW: Range<usize> = 400..1600;
/// The effort on a window, for each of its operations. Less is lost in copying the plan, and more
/// lets the threads' copies drift apart.
const EFFORT_PER_OPERATION: u64 = 100;
/// The effort of a claim and of its end, for each operation of the book.
const EFFORT_OF_COPYING: u64 = 4;
/// Claims differ in length, so that their ends fall elsewhere each time round.
const SHARES: Range<f64> = 0.6..1.0;

/// How far a thread has got with its claim.
struct Progress {
    claim: Claim,
    prices: ShadowPrices,
    /// The window that is open, and the effort at which it closes.
    window: Range<usize>,
    until: u64,
}

/// One thread's search, which can be paused between batches of moves.
pub struct WindowSearch<'a> {
    board: &'a Board<'a, Score<'a>>,
    book: &'a SharedPlan,
    walk: Walk<'a>,
    cooling: Cooling<'a>,
    progress: Option<Progress>,
}

impl<'a> WindowSearch<'a> {
    pub fn new(
        board: &'a Board<'a, Score<'a>>,
        book: &'a SharedPlan,
        outset: Outset,
        random: Random,
    ) -> Self {
        let (score, recipe) = (board.shop, Recipe::of(board.shop).for_windows());
        let walk = Walk::new(score, Sequencing::empty(score.plant), recipe, random);
        let cooling = Cooling::new(board, recipe, outset);
        Self { board, book, walk, cooling, progress: None }
    }

    /// Makes about a millisecond of moves, and returns the effort spent, in the units of
    /// [`crate::proof::propagate::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let before = self.walk.effort;
        let mut progress = self.progress.take().unwrap_or_else(|| self.claim());
        if self.walk.effort >= progress.until {
            self.open_next_window(&mut progress);
        }
        let (walk, allowed) = (&mut self.walk, self.board.work_left());
        let (first, until) = (walk.moves, progress.until.min(walk.effort + BATCH));
        let temperature = self.cooling.temperature(walk.effort);
        while walk.effort < until && walk.moves - first < allowed {
            walk.step(temperature);
        }
        debug_assert!(walk.energy.agrees(&walk.totals, &walk.state));
        self.board.spend(walk.moves - first);
        let effort = walk.effort;
        let is_through =
            effort >= progress.until && progress.window.end == progress.claim.stretch.end;
        self.progress = Some(progress);
        if is_through {
            self.post();
            if self.cooling.is_over(effort) {
                self.cooling.begin_round(effort, 1.0);
            }
        }
        (ENGINE_EFFORT * (effort - before) as f64) as u64
    }

    fn claim(&mut self) -> Progress {
        let Walk { state, random, effort, .. } = &mut self.walk;
        let (claim, timetable) = self.book.claim(random.random_range(SHARES));
        let (earlier, rest) = claim.order.split_at(claim.stretch.start);
        state.load(&timetable, &claim.order);
        state.pass(earlier);
        let foreign = if self.book.threads > 1 { claim.stretch.len() } else { rest.len() };
        let prices = ShadowPrices::new(self.board.shop, state, rest, foreign);
        *effort += EFFORT_OF_COPYING * claim.order.len() as u64;
        Progress { window: earlier.len()..earlier.len(), claim, prices, until: 0 }
    }

    fn open_next_window(&mut self, Progress { claim, prices, window, until }: &mut Progress) {
        let Walk { state, energy, totals, effort, random, .. } = &mut self.walk;
        state.write_order(&mut claim.order[window.clone()]);
        let size = random.random_range(LEAST_WINDOW).max(DEPTH * state.plant.stations.len());
        let left = claim.stretch.end - window.end;
        *window = window.end..window.end + left.div_ceil(left.div_ceil(size));
        state.focus(
            &claim.order[window.start..claim.order.len().min(window.end + size)],
            window.len(),
        );
        *totals = energy.open_window(state, prices);
        *until = *effort + EFFORT_PER_OPERATION * window.len() as u64;
        self.walk.forget_path();
    }

    /// Writes its stretch back as far as it has got, and offers the plan to the board.
    pub fn post(&mut self) {
        let Some(Progress { mut claim, window, .. }) = self.progress.take() else { return };
        let (score, state) = (self.board.shop, &mut self.walk.state);
        state.write_order(&mut claim.order[window]);
        let plan = self.book.write_back(score, claim, state.timetable().modes);
        if let Some((timetable, _)) = plan.filter(|plan| plan.1 <= self.board.upper()) {
            self.board.offer(COMPONENT, timetable.schedule(score.plant));
        }
    }
}
