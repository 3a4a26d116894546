//! What a book says of the shop floor: work that is closed or under way, and waits that have begun.
//!
//! The shop leaves all this out. What it means for the rest depends on the present time and on the
//! old plan, if there is one, and so the caller settles it.

use serde_json::{Value, json};

use super::cell::is_number;
use super::facts::Book;
use super::progress::{Progress, Span};
use super::report::unused_columns;
use super::sheet::{Kind, Sheet};
use super::statuses::{Status, flag, status};
use super::steps::Step;
use crate::formats::names::folded;
use crate::formats::number::{Exact, ONE};
use crate::formats::table::Role;
use crate::formats::table::header::Column;
use crate::model::MAX_TOTAL_WORK;

/// A step that is finished or cancelled.
pub struct Closed<'a> {
    /// The name of its job, and the number of that job's order.
    pub job: String,
    pub order: usize,
    pub step: &'a Step<'a>,
    pub position: usize,
    pub is_finished: bool,
    /// Those that it may have run on.
    pub machines: Vec<usize>,
    pub family: Option<&'a str>,
    pub end: Option<Span>,
}

/// What a wait counts from.
#[derive(Clone, Copy)]
pub enum Since {
    /// The end of the closed step of this number.
    Step(usize),
    Date(Span),
    Now,
}

/// A job's first open step, where that is running or partly done.
pub struct Begun {
    pub is_running: bool,
    /// Whether its times are for what remains of it.
    pub is_reduced: bool,
    pub start: Option<Span>,
    pub machine: Option<usize>,
    /// By machine, and whether its times have them.
    pub setups: Vec<(usize, Exact)>,
    pub counts_setup: bool,
    /// The working time that it has had before time 0.
    pub elapsed: Exact,
}

impl<'a> Book<'a> {
    /// The job's name is left for the caller to give.
    pub fn closed(&self, order: usize, position: usize, progress: Progress) -> Closed<'a> {
        let step = &self.routes[self.orders[order].route].steps[position];
        let is_finished = progress.status == Status::Finished;
        let actual = step.get(Role::ActualMachine).filter(|_| !self.by_product);
        // A machine that no open work can use is none of the shop's.
        let actual =
            actual.and_then(|cell| self.centres.machines(cell.text).unwrap_or(Some(Vec::new())));
        let routed =
            || step.ways.iter().flat_map(|w| self.centres.machines_of(w.machine.text)).collect();
        let machines = if is_finished { actual.unwrap_or_else(routed) } else { Vec::new() };
        let (job, end) = (String::new(), progress.end);
        Closed { job, order, step, position, is_finished, machines, family: None, end }
    }
}

/// Whether the book reports progress in any way, be it in a column that is not understood.
pub fn is_reported(book: &Book) -> bool {
    use Role::{ActualEnd, ActualStart, Done, Quantity, Remaining};
    const HINTS: [&str; 10] = [
        "confirm",
        "ruckgemeld",
        "rueckgemeld",
        "yield",
        "worked",
        "booked",
        "reported",
        "to go",
        "offen",
        "closed",
    ];
    let reports = |sheet: &Sheet| {
        let speaks = |column: &Column| {
            let title = folded(sheet.header.row.get(column.at));
            let is_measured = || sheet.texts(column.at).all(|t| is_number(t) || flag(t).is_some());
            column.title.has_any("status done progress remaining actual")
                || (HINTS.iter().any(|hint| title.contains(hint)) && is_measured())
        };
        let has_statuses = |column: &Column| {
            let statuses: Option<Vec<_>> = sheet.texts(column.at).map(status).collect();
            !column.is_assigned(Role::Ignore)
                && statuses.into_iter().flatten().max() > Some(Status::Open)
        };
        let is_balance = |(column, role): (&Column, _)| {
            role == Some(Quantity) && column.title.has_any("remaining open")
        };
        [Role::Status, Done, Remaining, ActualStart, ActualEnd]
            .into_iter()
            .any(|role| sheet.tells(role))
            || sheet.uses().any(is_balance)
            || unused_columns(sheet).into_iter().any(speaks)
            || sheet.header.columns.iter().any(has_statuses)
    };
    let is_of_work = |sheet: &&Sheet| match sheet.kind {
        Kind::Operations(_) => !book.by_product,
        kind => kind == Kind::Orders,
    };
    book.sheets.iter().filter(is_of_work).any(reports)
}

/// The times that a job's start may come to depend on, for which ticks must be fine enough.
pub fn times(
    begun: &Option<Begun>,
    waits: &[(Since, Exact)],
    closed: &[Closed],
) -> impl Iterator<Item = Exact> {
    let of_begun = begun.iter().flat_map(|begun| {
        let setups = begun.setups.iter().map(|setup| setup.1);
        setups.chain(begun.start.map(|start| start.1)).chain([begun.elapsed])
    });
    let of_waits = waits.iter().flat_map(|&(since, length)| {
        let date = match since {
            Since::Step(step) => closed[step].end,
            Since::Date(date) => Some(date),
            Since::Now => None,
        };
        date.map(|date| date.1).into_iter().chain([length])
    });
    of_begun.chain(of_waits)
}

/// Writes times as whole ticks, of which so many make one unit.
#[derive(Clone, Copy)]
pub struct Ticks(pub i64);

impl Ticks {
    /// The first tick from a time on.
    pub fn of(self, time: Exact) -> i64 {
        let ticks = time.saturating_mul(self.0.into()).saturating_add(ONE - 1).div_euclid(ONE);
        ticks.clamp((-MAX_TOTAL_WORK).into(), MAX_TOTAL_WORK.into()) as i64
    }

    fn span(self, span: Option<Span>) -> Option<[i64; 2]> {
        span.map(|(first, last)| [self.of(first), self.of(last)])
    }

    pub fn closed(self, closed: &Closed) -> Value {
        let Closed { job, is_finished, machines, family, .. } = closed;
        let step = closed.step.number(closed.position);
        json!([job, step, is_finished, machines, family, self.span(closed.end)])
    }

    pub fn wait(self, job: usize, (since, length): (Since, Exact)) -> Value {
        let (step, date) = match since {
            Since::Step(step) => (Some(step), None),
            Since::Date(date) => (None, Some(date)),
            Since::Now => (None, None),
        };
        json!([job, step, self.span(date), self.of(length)])
    }

    pub fn begun(self, job: usize, begun: &Begun) -> Value {
        let Begun { is_running, is_reduced, machine, counts_setup, .. } = begun;
        let setups: Vec<_> = begun.setups.iter().map(|&(at, time)| (at, self.of(time))).collect();
        let (start, elapsed) = (self.span(begun.start), -self.of(-begun.elapsed));
        json!([job, is_running, is_reduced, start, machine, setups, counts_setup, elapsed])
    }
}
