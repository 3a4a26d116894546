//! What has been done already: statuses, finished quantities and remaining times.

use super::cell::{Cell, Coding, is_number};
use super::sheet::Line;
use super::statuses::{Status, flag, status};
use super::values::Values;
use crate::formats::Result;
use crate::formats::dates;
use crate::formats::number::{Exact, ONE};
use crate::formats::table::Role;
use crate::formats::units::nearest;

/// Whether a row's status says that nothing is left to plan.
pub fn is_closed(line: Line) -> bool {
    let says = |role| line.peek(role).map(|cell| cell.text.text);
    says(Role::Status).and_then(status) == Some(Status::Closed)
}

/// How far some work has come.
#[derive(Clone, Copy)]
pub struct Progress {
    pub status: Status,
    /// The share that is still to do, of [`ONE`].
    pub share_left: Exact,
    /// The pieces that are done.
    pub pieces_done: Exact,
}

impl Progress {
    pub const NONE: Self = Self { status: Status::Open, share_left: ONE, pieces_done: 0 };
}

/// Reads progress, and keeps the first status that it does not know.
#[derive(Default)]
pub struct Tracker {
    pub doubt: Option<String>,
}

impl Tracker {
    /// `quantity` is asked for only where pieces are counted.
    pub fn read<'a>(
        &mut self,
        get: impl Fn(Role) -> Option<Cell<'a>>,
        quantity: impl Fn() -> Option<Cell<'a>>,
        values: &mut Values,
    ) -> Result<Progress> {
        let mut progress = Progress::NONE;
        if let Some(cell) = get(Role::Status) {
            progress.status = status(cell.text.text).unwrap_or_else(|| {
                let cause = "the status {} is not known, and such work was planned as open";
                self.doubt.get_or_insert_with(|| cell.text.error(cause).to_string());
                Status::Open
            });
        }
        let Some(done) = get(Role::Done) else { return Ok(progress) };
        let text = done.text.text;
        let whole = match done.coding {
            _ if text.ends_with('%') => 100 * ONE,
            _ if !is_number(text) => {
                let is_closed = status(text).map(|status| status == Status::Closed);
                let is_done = flag(text).or(is_closed).or(dates::parse(text).map(|_| true));
                if is_done.ok_or_else(|| done.text.error("{} does not say how much is done"))? {
                    progress.status = Status::Closed;
                }
                return Ok(progress);
            }
            Coding::Share(whole) => Exact::from(whole) * ONE,
            _ => {
                let cause = "{} pieces are done, but there is no quantity that they are part of";
                progress.pieces_done = values.amount(done)?;
                values.amount(quantity().ok_or_else(|| done.text.error(cause))?)?
            }
        };
        let done = values.amount(done)?;
        if done >= whole {
            progress.status = Status::Closed;
        }
        progress.share_left = nearest((whole - done).max(0) * ONE, whole.max(1));
        Ok(progress)
    }
}
