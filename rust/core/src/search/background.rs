//! Work that takes some of the turns of one thread's local search, until it is done.

use super::no_delay::NoDelay;
use super::turns::BRIEF;
use crate::Random;
use crate::board::Board;
use crate::bounds::Pricing;
use crate::model::Time;
use crate::timeline::Score;

/// What the price bound has for each unit of the last thread's local search until it is done, and
/// while it is not promising.
const PRICING: f64 = 0.3;
const DOUBTFUL_PRICING: f64 = 0.06;
/// What tabu search has on the last thread before schedules without delay are tried beside it. Most
/// small shops are closed by then.
const BEFORE_NO_DELAY: f64 = 25.0 * BRIEF;

/// The price bound, which begins once it has a turn, and the effort that it is owed.
pub struct Pricer<'a> {
    board: &'a Board<'a, Score<'a>>,
    until: Time,
    random: Random,
    pricing: Option<Pricing<'a>>,
    credit: f64,
}

impl<'a> Pricer<'a> {
    pub fn new(board: &'a Board<'a, Score<'a>>, until: Time, random: Random) -> Self {
        Self { board, until, random, pricing: None, credit: -BRIEF / PRICING }
    }

    /// Returns the effort of `improve`, or 0 if the turn went to the prices.
    pub fn turn(&mut self, improve: &mut dyn FnMut() -> u64) -> u64 {
        let begin = || Pricing::new(self.board, self.until, self.random.clone());
        let due = (self.credit > 0.0).then(|| self.pricing.get_or_insert_with(begin));
        if let Some(pricing) = due.filter(|pricing| !pricing.is_done()) {
            let share = if pricing.is_promising() { PRICING } else { DOUBTFUL_PRICING };
            self.credit -= pricing.run_batch() as f64 / share;
            return 0;
        }
        let effort = improve();
        self.credit += effort as f64;
        effort
    }
}

/// Lets the `tries` go ahead of tabu search, once that has had a while to `improve`.
pub fn with_tries(
    mut improve: impl FnMut() -> u64,
    mut tries: Option<NoDelay>,
) -> impl FnMut() -> u64 {
    let mut walked = 0.0;
    move || {
        tries.take_if(|tries| tries.is_done());
        if let Some(tries) = tries.as_mut().filter(|_| walked > BEFORE_NO_DELAY) {
            return tries.run_batch();
        }
        let effort = improve();
        walked += effort as f64;
        effort
    }
}
