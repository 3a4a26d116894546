//! What has been done already: statuses, finished quantities, remaining times and actual dates.

use super::cell::{Cell, Coding, is_number, is_zeros};
use super::sheet::Line;
use super::statuses::{Status, flag, status};
use super::values::{Moment, Values};
use crate::formats::Result;
use crate::formats::dates::DAY;
use crate::formats::number::{Exact, ONE};
use crate::formats::table::Role;
use crate::formats::units::nearest;

/// Whether a row's status says that nothing is left to plan.
pub fn is_closed(line: Line) -> bool {
    let says = |role| line.peek(role).map(|cell| cell.text.text);
    says(Role::Status).and_then(status).is_some_and(Status::is_closed)
}

/// The earliest and the latest that a moment may be: one time twice, or a whole day.
pub type Span = (Exact, Exact);

/// How far some work has come.
#[derive(Clone, Copy)]
pub struct Progress {
    pub status: Status,
    /// The share that is still to do, of [`ONE`].
    pub share_left: Exact,
    /// The pieces that are done.
    pub pieces_done: Exact,
    /// Whether the book says how much is done, be it nothing.
    pub is_counted: bool,
    pub start: Option<Span>,
    pub end: Option<Span>,
}

impl Progress {
    pub const NONE: Self = Self {
        status: Status::Open,
        share_left: ONE,
        pieces_done: 0,
        is_counted: false,
        start: None,
        end: None,
    };

    /// Of what several columns say, the furthest counts.
    fn reach(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    fn read_done<'a>(
        &mut self,
        done: Cell<'a>,
        quantity: impl Fn() -> Option<Cell<'a>>,
        values: &mut Values,
    ) -> Result<()> {
        let text = done.text.text;
        let whole = match done.coding {
            _ if text.ends_with('%') => 100 * ONE,
            _ if !is_number(text) => {
                let marked =
                    flag(text).map(|yes| if yes { Status::Finished } else { Status::Open });
                let said = marked.or(status(text));
                let said =
                    said.ok_or_else(|| done.text.error("{} does not say how much is done"))?;
                self.reach(if said.is_closed() { said } else { Status::Open });
                return Ok(());
            }
            Coding::Share(whole) => Exact::from(whole) * ONE,
            _ => {
                let cause = "{} pieces are done, but there is no quantity that they are part of";
                self.pieces_done = values.amount(done)?;
                values.amount(quantity().ok_or_else(|| done.text.error(cause))?)?
            }
        };
        let done = values.amount(done)?;
        self.is_counted = true;
        if done >= whole {
            self.reach(Status::Finished);
        }
        self.share_left = nearest((whole - done).max(0) * ONE, whole.max(1));
        Ok(())
    }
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
        if let Some(done) = get(Role::Done) {
            progress.read_done(done, quantity, values)?;
        }
        let remaining = get(Role::Remaining).map(|cell| values.length(cell)).transpose()?;
        let (has_started, has_ended);
        (has_started, progress.start) = actual(get(Role::ActualStart), values)?;
        (has_ended, progress.end) = actual(get(Role::ActualEnd), values)?;
        // Some systems put the end of the last report there, though pieces or hours are left.
        let is_partial = progress.share_left < ONE || remaining.is_some();
        if remaining == Some(0) || (has_ended && !is_partial) {
            progress.reach(Status::Finished);
        } else if has_started {
            progress.reach(Status::Running);
        }
        Ok(progress)
    }
}

/// Whether an actual start or end has taken place, and when.
fn actual(cell: Option<Cell>, values: &mut Values) -> Result<(bool, Option<Span>)> {
    let Some(cell) = cell.filter(|cell| !is_zeros(cell.text.text)) else {
        return Ok((false, None));
    };
    let closed = || status(cell.text.text).map(Status::is_closed);
    if let Some(is_so) = flag(cell.text.text).or_else(closed) {
        return Ok((is_so, None));
    }
    let span = match values.moment(cell)? {
        Moment::At(time) => Some((time, time)),
        Moment::Day(time) => Some((time, time + values.seconds(DAY))),
        Moment::Never => None,
    };
    Ok((span.is_some(), span))
}
