//! One cooling of a search, which its threads may share.
//!
//! Each round is many times as long as the last, so that a search which is cut short has a cold
//! plan, and yet little is lost by the early rounds. With a limit, the last is stretched to fit it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::board::Board;
use crate::timeline::Score;

/// A round is this many times as long as the one before.
const GROWTH: f64 = 8.0;

pub struct Round<'a> {
    board: &'a Board<'a, Score<'a>>,
    /// That of all threads, as planned and so far.
    effort: f64,
    spent: AtomicU64,
    /// What was left of the limit at its start, and what is to be left at its end if it goes by that.
    left: Option<f64>,
    reserve: Option<f64>,
}

impl<'a> Round<'a> {
    /// It ends after its `effort`, or else when only a `reserve` of the limit is left.
    pub fn new(board: &'a Board<'a, Score<'a>>, effort: f64, reserve: Option<f64>) -> Self {
        Self { board, effort, spent: 0.into(), left: board.left_of_limit(), reserve }
    }

    /// The round after this one, if there is room for one before the `reserve`.
    pub fn next(&self, reserve: Option<f64>) -> Option<Self> {
        let (board, spent) = (self.board, self.spent() as f64);
        let limits = self.left.zip(board.left_of_limit()).zip(reserve);
        let room = limits.map(|((before, left), reserve)| (left - reserve) / (before - left));
        match room {
            _ if board.is_over() => None,
            Some(room) if room < GROWTH * GROWTH => {
                (room > 0.0).then(|| Self::new(board, room * spent, reserve))
            }
            _ => Some(Self::new(board, GROWTH * spent, None)),
        }
    }

    pub fn effort(&self) -> f64 {
        self.effort
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    pub fn spend(&self, effort: u64) {
        self.spent.fetch_add(effort, Relaxed);
    }

    /// From 0 to 1; `None` once the round or the search is over.
    pub fn progress(&self) -> Option<f64> {
        let progress = match (self.left, self.board.left_of_limit(), self.reserve) {
            (Some(first), Some(left), Some(last)) => (first - left) / (first - last),
            _ => self.spent() as f64 / self.effort,
        };
        let is_on = (0.0..1.0).contains(&progress) && !self.board.is_over();
        is_on.then_some(progress)
    }
}
