//! What has been done already: statuses, finished quantities, remaining times and actual dates.

use foldhash::HashMap;

use super::values::{Moment, Values};
use crate::dates::DAY;
use crate::error::{Question, Result, Section};
use crate::mapping::Inquiry;
use crate::number::{Exact, ONE, is_amount};
use crate::table::{Cell, Line, Table};
use crate::units::nearest;
use crate::vocabulary::{Kind, Role, Status, Value, is_blank, tick};

/// The status in a column of a row. One that is not known is asked about.
fn status(line: Line, column: usize, inquiry: &Inquiry) -> Status {
    let (cell, own) = (line.text(column), &line.table.columns[column]);
    let is_of_order = line.table.is(Kind::Orders) || own.title.has_any("job order wo production");
    // A filter on the column has said which of its rows count.
    let is_open =
        is_blank(cell.text) || own.is_input || (is_of_order && Value::Confirmed.is(cell.text));
    inquiry.status(cell.text).unwrap_or_else(|| {
        let statuses = [
            ("open", "plans it"),
            ("running", ""),
            ("finished", ""),
            ("held", "leaves it out, and lists it"),
        ];
        let answer = |all: Question, (status, meaning): (&str, _)| {
            all.or(Section::Statuses, cell.text, status, meaning)
        };
        if !is_open {
            inquiry.ask(cell.text, || {
                statuses
                    .into_iter()
                    .fold(Question::new(cell.error("the status {} is not known")), answer)
            });
        }
        Status::Open
    })
}

/// Whether a row's status says that nothing is to be planned.
pub fn is_closed(line: Line, inquiry: &Inquiry) -> bool {
    is_held(line)
        || line.table.all(Role::Status).iter().any(|&at| status(line, at, inquiry).is_closed())
}

fn is_held(line: Line) -> bool {
    tick(line.name(Role::Held)) == Some(true)
}

/// Takes out the rows of products or routings that are no longer in use.
pub fn drop_obsolete(table: &mut Table, inquiry: &Inquiry) {
    if table.tells(Role::Status) {
        let rows: Vec<_> = table
            .lines()
            .filter(|&line| !is_closed(line, inquiry))
            .map(|line| line.index)
            .collect();
        table.select(&rows);
        table.retire(Role::Status);
    }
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
        let whole = match done.coding.whole {
            _ if text.ends_with('%') => 100 * ONE,
            _ if !is_amount(text) => {
                let marked =
                    tick(text).map(|yes| if yes { Status::Finished } else { Status::Open });
                let said = marked
                    .or(Status::of(text))
                    .ok_or_else(|| done.text.error("{} does not say how much is done"))?;
                self.reach(if said.is_closed() { said } else { Status::Open });
                return Ok(());
            }
            Some(whole) => Exact::from(whole) * ONE,
            None if values.amount(done)? == 0 && quantity().is_none() => ONE,
            None => {
                let cause = "{} pieces are done, but there is no quantity that they are part of";
                self.pieces_done = values.amount(done)?;
                values.amount(quantity().ok_or_else(|| done.text.error(cause))?)?
            }
        };
        let done = values.amount(done)?;
        // That the only piece is not done says nothing of how far it has come.
        self.is_counted = done > 0 || whole > ONE;
        if done >= whole {
            self.reach(Status::Finished);
        }
        self.share_left = nearest((whole - done).max(0) * ONE, whole.max(1));
        Ok(())
    }
}

/// Reads progress, and remembers each status that it has met.
pub struct Tracker<'a> {
    inquiry: &'a Inquiry<'a>,
    statuses: HashMap<(&'a str, bool), Status>,
}

impl<'a> Tracker<'a> {
    pub fn new(inquiry: &'a Inquiry) -> Self {
        Self { inquiry, statuses: HashMap::default() }
    }

    /// The status that some rows give. Among operations, that of their order can only close them.
    pub fn status(&mut self, lines: impl Iterator<Item = Line<'a>> + Clone) -> Status {
        let held = lines.clone().any(is_held).then_some(Status::Held);
        let cells =
            lines.flat_map(|line| line.table.all(Role::Status).iter().map(move |&at| (line, at)));
        let statuses = cells.map(|(line, at)| {
            let is_of_order = line.table.is(Kind::Operations)
                && line.table.columns[at].title.has_any("job order wo production");
            let is_of_step = line.table.columns[at].title.has_any("operation step task");
            let own = *self
                .statuses
                .entry((line.text(at).text, is_of_order))
                .or_insert_with(|| status(line, at, self.inquiry));
            let is_second = is_of_order
                || (!is_of_step
                    && line.table.all(Role::Status).len() > 1
                    && line.table.is(Kind::Operations));
            if is_second && !is_of_step && !own.is_closed() { Status::Open } else { own }
        });
        statuses.chain(held).max().unwrap_or_default()
    }

    /// `quantity` is asked for only where pieces are counted.
    pub fn read(
        &mut self,
        lines: impl Iterator<Item = Line<'a>> + Clone,
        quantity: impl Fn() -> Option<Cell<'a>>,
        values: &mut Values,
    ) -> Result<Progress> {
        let get = |role| lines.clone().find_map(|line| line.get(role));
        let mut progress = Progress { status: self.status(lines.clone()), ..Progress::NONE };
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
    let Some(cell) = cell else { return Ok((false, None)) };
    let closed = || Status::of(cell.text.text).map(Status::is_closed);
    if let Some(is_so) = tick(cell.text.text).or_else(closed) {
        return Ok((is_so, None));
    }
    let span = match values.moment(cell)? {
        Moment::At(time) => Some((time, time)),
        Moment::Day(time) => Some((time, time + values.seconds(DAY))),
        Moment::Never => None,
    };
    Ok((span.is_some(), span))
}
