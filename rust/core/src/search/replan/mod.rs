//! Planning again, given an old plan.
//!
//! What has begun is cut off (`past`), which leaves an ordinary shop, in which the near future may be
//! `frozen`. By default the `calm` search then sets out from the old plan's order.
//!
//! If disturbances cost nothing, the old plan is mended into a first schedule, and the usual search
//! brings the cost down. Then `settle` looks among the schedules of that cost for the one that moves
//! the fewest operations.

mod calm;
mod frozen;
mod mending;
mod ordered;
mod past;
mod under_way;

pub use calm::Calm;
pub use frozen::frozen;
pub use mending::mend;
pub use past::{Past, Remainder};
pub use under_way::staffed;

use super::descent::{DESCENDING, descend};
use super::improve;
use super::portfolio::Team;
use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Schedule};
use crate::timeline::{Score, Timetable};

/// The effort for moving less where there is no limit: some seconds on each thread.
const SETTLING: f64 = 4.0 * DESCENDING;

/// The schedule with the fewest moves that is found among those that cost at most `cost`, as
/// `start` does, and whether it is proved that none has fewer. The score's plant has homes.
pub fn settle(
    score: &Score,
    cost: Cost,
    start: &Schedule,
    stop: &Stop,
    work_limit: Option<u64>,
    team: Team,
) -> (Schedule, bool) {
    let (plant, ledger) = (score.plant, Ledger::default());
    let calm = score.below(cost).expect("the moves come next");
    let board = Board::new(&calm, stop, Goal { within: None, work_limit }, &ledger);
    let start = Timetable::of(plant, start);
    let cheap = mend(score, stop).filter(|mended| score.cost_of(mended) <= cost);
    for timetable in cheap.chain([start]) {
        board.offer("start", timetable.left_shifted(plant).schedule(plant));
    }
    let is_limited = stop.remaining().is_some() || work_limit.is_some();
    improve(&board, team, if is_limited { f64::INFINITY } else { SETTLING });
    let is_fewest = board.is_settled();
    // A plan in which every operation is at home has nothing left to choose.
    let is_free =
        board.upper() > 0 || (0..plant.num_operations()).any(|op| plant.home(op).is_none());
    if is_fewest && is_free {
        descend(&board, team);
    }
    ((*board.best().expect("the start was offered")).clone(), is_fewest)
}
