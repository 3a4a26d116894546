//! The columns of a table that tell when machines work, or when they do not.

mod rows;

use std::collections::HashSet;

use super::cell::{Cell, written};
use super::kinds::{self, is_of_flags, says_off};
use super::lists;
use super::sheet::{Field, Kind, Sheet};
use super::times::Survey;
use crate::formats::dates::{self, time_of_day};
use crate::formats::number::float;
use crate::formats::table::Role;
use crate::formats::table::grid::Row;
use crate::formats::table::header::{Column, the_best};
use crate::formats::units::Unit;
use crate::formats::{Result, error_at};

const WORK_OR_NOT: &str = "are these the times at which machines work, or do not? Say 'shift' or \
                           'downtime' in the table's name or in the titles";

pub struct Hours<'a> {
    pub sheet: &'a Sheet<'a>,
    pub machine: Option<usize>,
    /// The name by which work centres refer to a shift.
    pub name: Option<usize>,
    is_off: bool,
    days: Option<Field>,
    /// The number of Monday, if a lone number among the days is a day and no count of them.
    monday: Option<usize>,
    /// The day of a row's times of day, or the first and the last.
    date: Option<Field>,
    last_date: Option<Field>,
    weekdays: Vec<(usize, usize)>,
    /// Starts, each with its end or its length.
    pairs: Vec<(Field, Option<Field>)>,
    breaks: Vec<(Field, Option<Field>)>,
    /// Cells such as `06:00-14:00`, and whether they are breaks.
    spans: Vec<(usize, bool)>,
    /// The columns that may mark a row as time off, or as work.
    marks: Vec<&'a Column>,
    /// Whether plain numbers are times of day.
    is_clock: bool,
    /// The cells of machines that have a shift which does not start at midnight.
    with_shifts: HashSet<&'a str>,
}

/// Whether a cell holds a date, and not a time of day that an export gave a dummy date.
fn is_dated(cell: Cell) -> bool {
    written(cell).is_some() && time_of_day(cell.text.text).is_none()
}

fn paired(starts: Vec<Field>, ends: Vec<Field>) -> Vec<(Field, Option<Field>)> {
    starts.into_iter().zip(ends.into_iter().map(Some).chain(std::iter::repeat(None))).collect()
}

impl<'a> Hours<'a> {
    /// A table that has both shifts and downtime is read once for each.
    pub fn of(sheet: &'a Sheet) -> Result<Vec<Self>> {
        let is_flat = matches!(sheet.kind, Kind::Operations(_));
        let is_own = [Kind::Shifts, Kind::Downtime].contains(&sheet.kind);
        if sheet.rows.data.is_empty() || !(is_own || is_flat || sheet.kind == Kind::Centres) {
            return Ok(Vec::new());
        }
        let is_meant = |column: &Column| !is_flat || column.title.has_any("shift downtime");
        if sheet.kind == Kind::Downtime || !kinds::is_of_work_and_time_off(sheet) {
            let is_off = sheet.kind == Kind::Downtime || kinds::titles_say_off(sheet);
            return Ok(Vec::from_iter(Self::among(sheet, &is_meant, is_own, is_off)?));
        }
        let work = Self::among(sheet, &|c| is_meant(c) && !says_off(sheet, c), is_own, false)?;
        let off = Self::among(sheet, &|c| says_off(sheet, c), false, true)?;
        Ok(work.into_iter().chain(off).collect())
    }

    /// `is_own` is whether the table is there for these hours.
    fn among(
        sheet: &'a Sheet,
        is_meant: &dyn Fn(&Column) -> bool,
        is_own: bool,
        is_off: bool,
    ) -> Result<Option<Self>> {
        let header = &sheet.header;
        let candidates = |role| {
            let mut columns = header.candidates(role);
            columns.retain(|column| (is_own || column.is(role)) && is_meant(column));
            columns
        };
        let fields = |role, columns| -> Vec<_> {
            the_best(columns, role).into_iter().map(|column| sheet.field(role, column)).collect()
        };
        let mut spans = kinds::span_columns(sheet);
        spans.retain(|column| is_meant(column));
        let spans: Vec<_> = spans.iter().map(|c| (c.at, c.title.has("break"))).collect();
        let is_no_span = |at: usize| spans.iter().all(|span| span.0 != at);
        let is_flat = matches!(sheet.kind, Kind::Operations(_));
        let mut weekdays = if is_flat { Vec::new() } else { kinds::weekday_columns(sheet) };
        weekdays.retain(|day| is_meant(sheet.column(day.0)));

        // Beside times of day, a start and an end that hold dates say on which days those count.
        let holds =
            |column: &Column, test: fn(&str) -> bool| sheet.texts(column.at).take(20).any(test);
        let holds_dates = |column: &Column| {
            holds(column, |text| dates::parse(text).is_some() && time_of_day(text).is_none())
        };
        let (mut starts, mut ends) = (candidates(Role::Start), candidates(Role::End));
        let has_clock = !spans.is_empty()
            || starts.iter().any(|column| {
                holds(column, |text| time_of_day(text).is_some()) && !holds_dates(column)
            });
        let [first_date, last_date] = [&mut starts, &mut ends].map(|columns| {
            let at = columns.iter().position(|column| has_clock && holds_dates(column));
            at.map(|at| sheet.field(Role::Date, columns.remove(at)))
        });
        starts.retain(|column| is_no_span(column.at));
        let (starts, mut ends) = (fields(Role::Start, starts), fields(Role::End, ends));
        if ends.is_empty() && is_own {
            ends = fields(Role::Duration, candidates(Role::Duration));
            ends.retain(|field| is_off || sheet.column(field.at).title.unit != Some(Unit::Day));
        }
        let has_days_spans = weekdays.iter().any(|day| sheet.texts(day.0).any(|t| t.contains('-')));
        if !is_own && spans.is_empty() && !has_days_spans && (starts.is_empty() || ends.is_empty())
        {
            return Ok(None);
        }
        let is_days = |column: &&Column| {
            let is_marks = is_of_flags(sheet, column) && header.has(Role::Date);
            let is_other = is_marks || ends.iter().any(|end| end.at == column.at);
            column.is(Role::Days) && !is_other && (is_flat && !is_off || is_meant(column))
        };
        let days = header.candidates(Role::Days).into_iter().find(is_days);
        let monday = days.and_then(|column| {
            let has_zero = |text| lists::sequence(text).contains(&"0");
            let counts_from_zero = sheet.texts(column.at).any(has_zero).then_some(0);
            counts_from_zero.or(column.title.has("weekday").then_some(1))
        });
        let days = days.map(|column| sheet.field(Role::Days, column));
        let break_ends = fields(Role::BreakEnd, candidates(Role::BreakEnd));
        let mut breaks = fields(Role::BreakStart, candidates(Role::BreakStart));
        breaks.retain(|field| is_no_span(field.at) && !break_ends.is_empty());
        let is_date = |column: &&Column| {
            let mut bound = starts.iter().chain(&ends).chain(&days).chain(&last_date);
            let may_be = is_own && is_meant(column) && (column.is(Role::Date) || starts.is_empty());
            may_be && bound.all(|field| field.at != column.at) && holds_dates(column)
        };
        let date = first_date.or_else(|| {
            let mut columns = header.candidates(Role::Date).into_iter().chain(&header.columns);
            columns.find(is_date).map(|column| sheet.field(Role::Date, column))
        });

        let mut numbers = starts.iter().chain(&ends).flat_map(|field| sheet.texts(field.at));
        let in_hours = !is_off
            && starts.iter().all(|field| sheet.column(field.at).title.unit == Some(Unit::Hour))
            && numbers.all(|text| float(text) <= Some(24.0));
        let is_clock = days.is_some()
            || date.is_some()
            || !weekdays.is_empty()
            || (!starts.is_empty() && in_hours)
            || starts.iter().flat_map(|f| sheet.texts(f.at)).any(|t| time_of_day(t).is_some());
        let words = "shift calendar available working capacity open";
        let says_work =
            sheet.name().has_any(words) || header.columns.iter().any(|c| c.title.has_any(words));
        if !(is_off || says_work || is_clock || starts.is_empty()) {
            return Err(error_at(header.row.place(), WORK_OR_NOT));
        }
        let machine = header.best(Role::Machine).first().map(|column| column.at);
        let mut names = header.candidates(Role::Shift).into_iter().map(|column| column.at);
        let name = names.find(|&at| is_own && is_no_span(at));
        let is_later = |row: &&Row| {
            starts.iter().any(|start| time_of_day(row.get(start.at)).is_some_and(|time| time > 0))
        };
        let with_shifts = sheet.rows.data.iter().filter(is_later);
        let with_shifts = with_shifts.map(|row| machine.map_or("", |at| row.get(at))).collect();
        let is_mark = |column: &&Column| {
            let words = "type status reason shift name description available work working open \
                         holiday downtime";
            let is_other = [machine, days.as_ref().map(|days| days.at)].contains(&Some(column.at));
            let is_time = column.is(Role::Start) || column.is(Role::End);
            !is_flat && column.title.has_any(words) && !is_other && !is_time
        };
        let marks = header.columns.iter().take(100).filter(is_mark).collect();
        let (pairs, breaks) = (paired(starts, ends), paired(breaks, break_ends));
        Ok(Some(Self {
            sheet,
            machine,
            name,
            is_off,
            days,
            monday,
            date,
            last_date,
            weekdays,
            pairs,
            breaks,
            spans,
            marks,
            is_clock,
            with_shifts,
        }))
    }

    pub fn survey(&self, survey: &mut Survey<'a>) {
        survey.has_clock |= self.is_clock || !self.spans.is_empty();
        let ends = self.pairs.iter().flat_map(|pair| &pair.1);
        let days = [&self.date, &self.last_date, &self.days].into_iter().flatten();
        for field in self.pairs.iter().map(|pair| &pair.0).chain(ends).chain(days) {
            for cell in self.sheet.rows.data.iter().map(|&row| field.peek(row)) {
                if cell.role == Role::Duration {
                    survey.length(cell);
                } else if !self.is_clock || is_dated(cell) {
                    survey.moment(Cell {
                        role: if self.is_off { Role::Date } else { Role::Shift },
                        ..cell
                    });
                }
            }
        }
    }
}
