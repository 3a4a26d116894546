//! What a book says of the shop floor: work that is closed or under way, and waits that have begun.
//!
//! The shop leaves all this out. What it means for the rest depends on the present time and on the
//! old plan, if there is one, and so the caller settles it.

use serde_json::{Value, json};

use super::off::Calendar;
use super::progress::{Progress, Span};
use super::routes::Step;
use super::values::Values;
use super::work::Job;
use super::{Book, labels};
use crate::number::{Exact, ONE};
use crate::table::Table;
use crate::vocabulary::{Kind, Role, Status};
use jspqa_core::model::MAX_TOTAL_WORK;

/// A step that is finished or cancelled.
pub struct Closed<'a> {
    /// The name of its job, and the number of that job's order.
    pub job: String,
    pub order: usize,
    pub step: &'a Step<'a>,
    pub position: usize,
    /// Whether it is the time outside that follows the step.
    pub is_extra: bool,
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

impl Begun {
    /// Finds the working time that it has had before time 0, on whichever machine it may be.
    pub fn count_elapsed(&mut self, calendars: &[Calendar], values: &Values) {
        let Some((_, start)) = self.start.filter(|span| span.1 < 0) else { return };
        let machines = self.setups.iter().map(|setup| setup.0);
        let own = machines.filter(|&machine| self.machine.is_none_or(|own| own == machine));
        self.elapsed =
            own.map(|machine| calendars[machine].worked_since(start, values)).min().unwrap_or(0);
    }
}

impl<'a> Book<'a> {
    pub fn closed(
        &self,
        job: &str,
        order: usize,
        (position, is_extra): (usize, bool),
        progress: Progress,
    ) -> Closed<'a> {
        let step = &self.routes[self.orders[order].route].steps[position];
        let is_finished = progress.status == Status::Finished;
        // A machine that no open work can use is none of the shop's.
        let actual = step.get(Role::ActualMachine);
        let actual =
            actual.and_then(|cell| self.centres.machines(cell.text).unwrap_or(Some(Vec::new())));
        let routed = || step.ways().flat_map(|way| self.centres.machines_of(way.1.text)).collect();
        let machines =
            if is_finished && !is_extra { actual.unwrap_or_else(routed) } else { Vec::new() };
        Closed {
            job: job.into(),
            order,
            step,
            position,
            is_extra,
            is_finished,
            machines,
            family: None,
            end: progress.end,
        }
    }
}

/// Whether the book reports progress in any way, be it in a column that is only carried.
pub fn is_reported(book: &Book) -> bool {
    let reports = |table: &Table| {
        let speaks = |&at: &usize| {
            table.columns[at].is_filled
                && table.columns[at]
                    .title
                    .has_any("status done confirmed progress remaining actual open yield")
        };
        let is_balance = |&at: &usize| table.columns[at].title.has_any("remaining open");
        [Role::Status, Role::Done, Role::Remaining, Role::ActualStart, Role::ActualEnd]
            .into_iter()
            .any(|role| table.tells(role))
            || table.all(Role::Quantity).iter().any(is_balance)
            || table.all(Role::Carry).iter().any(speaks)
    };
    let is_of_work = |table: &&Table| {
        table.is(Kind::Orders) || (table.is(Kind::Operations) && !table.is_by_product)
    };
    book.tables.iter().filter(is_of_work).any(reports)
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

    /// All that a book says of the floor, as JSON.
    pub fn progress(self, jobs: &[Job], closed: &[Closed]) -> Option<String> {
        let (mut begun, mut waits) = (Vec::new(), Vec::new());
        for (index, job) in jobs.iter().enumerate() {
            begun.extend(job.begun.iter().map(|own| self.begun(index, own)));
            waits.extend(job.waits.iter().map(|&wait| self.wait(index, wait)));
        }
        let closed: Vec<_> = closed.iter().map(|step| self.closed(step)).collect();
        let is_told = !(closed.is_empty() && begun.is_empty() && waits.is_empty());
        is_told.then(|| json!({"closed": closed, "begun": begun, "waits": waits}).to_string())
    }

    fn closed(self, closed: &Closed) -> Value {
        let Closed { job, is_finished, machines, family, .. } = closed;
        let step = labels::number(closed.step, closed.position, closed.is_extra);
        json!([job, step, is_finished, machines, family, self.span(closed.end)])
    }

    fn wait(self, job: usize, (since, length): (Since, Exact)) -> Value {
        let (step, date) = match since {
            Since::Step(step) => (Some(step), None),
            Since::Date(date) => (None, Some(date)),
            Since::Now => (None, None),
        };
        json!([job, step, self.span(date), self.of(length)])
    }

    fn begun(self, job: usize, begun: &Begun) -> Value {
        let Begun { is_running, is_reduced, machine, counts_setup, .. } = begun;
        let setups: Vec<_> = begun.setups.iter().map(|&(at, time)| (at, self.of(time))).collect();
        let (start, elapsed) = (self.span(begun.start), -self.of(-begun.elapsed));
        json!([job, is_running, is_reduced, start, machine, setups, counts_setup, elapsed])
    }
}
