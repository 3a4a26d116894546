//! The spans of work and of time off that one row gives.

use super::{Hours, WORK_OR_NOT, is_dated};
use crate::formats::book::cell::Cell;
use crate::formats::book::day::{
    EVERY_DAY, Window, clock, days_in, overnight, windows_in, without,
};
use crate::formats::book::off::Span;
use crate::formats::book::sheet::Line;
use crate::formats::book::statuses::flag;
use crate::formats::book::values::{Moment, Values};
use crate::formats::dates::{self, DAY, WEEK};
use crate::formats::number::{Exact, count, float};
use crate::formats::table::Role;
use crate::formats::table::header::Column;
use crate::formats::table::words::Title;
use crate::formats::units::Unit;
use crate::formats::{Result, error_at};

/// Shifts between two dates are laid out for no more days than these.
const MOST_DAYS: Exact = 3660;
/// A shift that crosses midnight and is longer than this may have lost its "pm".
const LONGEST_NIGHT: i64 = 16 * 3600;

impl<'a> Hours<'a> {
    /// Whether a row is time off, by its table or by a mark such as "break" or "working: no".
    fn is_off(&self, line: Line) -> Result<bool> {
        let mut is_work = false;
        for column in &self.marks {
            let (text, title) = (line.row.get(column.at), &column.title);
            let is_off = match flag(text) {
                Some(yes) if title.has_any("holiday downtime") => yes,
                Some(yes) if title.has_any("available work working open") => !yes,
                Some(_) => continue,
                None if self.is_off => continue,
                None => {
                    let name = Title::new(text);
                    is_work |= name.has_any("work working shift");
                    let is_beside = name.has_any("before after with shift");
                    if is_beside || !name.has_any("break downtime holiday") {
                        continue;
                    }
                    true
                }
            };
            self.sheet.mark(column.at, Role::Status);
            if is_off || self.is_off {
                return Ok(is_off);
            }
            is_work = true;
        }
        if !self.is_off && !is_work && self.sheet.name().has("exception") {
            return Err(error_at(line.row.place(), WORK_OR_NOT));
        }
        Ok(self.is_off)
    }

    /// The spans of a row, each with whether it is time off.
    pub fn spans(&self, line: Line<'a>, values: &mut Values) -> Result<Vec<(Span, bool)>> {
        let is_off = self.is_off(line)?;
        let [days, date, last_date] =
            [&self.days, &self.date, &self.last_date].map(|field| line.value(field.as_ref()?));
        let (date, days) = match days.filter(|&cell| is_dated(cell)) {
            Some(dated) => (date.or(Some(dated)), None),
            None => (date, days),
        };
        if let Some(days) = days.filter(|_| self.monday == Some(0)) {
            values.doubt(days.text, "days such as {} were counted from 0 for Monday");
        }
        let (mut found, mut windows) = (Vec::new(), Vec::new());
        for (start, end) in &self.pairs {
            let (start, end) = (line.value(start), end.as_ref().and_then(|end| line.value(end)));
            match (start, end) {
                (None, None) => {}
                (None, Some(end)) => return Err(end.text.error("{} ends what has no start")),
                (Some(start), Some(end)) if self.is_clock && !is_dated(start) => {
                    let window = window(start, end, values)?;
                    let is_closed = !is_off && self.is_closed(line, window, end, values);
                    windows.extend((!is_closed).then_some(window));
                }
                (Some(start), _) => found.push(between(start, end, values)?),
            }
        }
        let mut breaks = self.breaks(line, values)?;
        for &(at, is_break) in &self.spans {
            self.sheet.mark(at, if is_break { Role::BreakStart } else { Role::Shift });
            let list = if is_break && !is_off { &mut breaks } else { &mut windows };
            list.extend(windows_in(line.row.cell(at))?);
        }
        let has_hours = !windows.is_empty();
        if !has_hours && found.is_empty() && is_off && (date.is_some() || days.is_some()) {
            windows.push((0, DAY));
        }
        let windows = without(windows, &breaks);
        let weekly = || self.weekly(line, days, &windows, &breaks);
        let has_days = days.is_some() || !self.weekdays.is_empty();
        let first = date.map(|date| values.beginning(date)).transpose()?;
        match (first, last_date) {
            (Some(Some(day)), None) if self.last_date.is_none() || !has_days => {
                found.extend(windows.iter().map(|&window| on(day, window, values)));
            }
            (Some(None), None) if self.last_date.is_none() => {}
            (None, None) => found.extend(weekly()?),
            (first, last) => {
                let first = first.flatten().unwrap_or(values.seconds(-DAY));
                let until = last.map(|last| values.beginning(last)).transpose()?.flatten();
                if let Some(last) = last.filter(|_| until.is_some_and(|until| until < first)) {
                    return Err(last.text.error("the end {} lies before the start"));
                }
                match windows[..] {
                    [(from, to)] if is_off && !has_days => {
                        let to = values.seconds(if to > DAY { to - DAY } else { to });
                        found.push(Span::Once(first + values.seconds(from), until.map(|u| u + to)));
                    }
                    _ => found.extend(within(weekly()?, first, until, has_days, values)),
                }
            }
        }
        // Hours that are marked as not available are a shift that is not worked, and no downtime.
        let denies = |c: &&Column| {
            c.title.has_any("available work working open")
                && flag(line.row.get(c.at)) == Some(false)
        };
        if has_hours
            && date.is_none()
            && !self.is_off
            && self.machine.is_some()
            && self.marks.iter().any(denies)
            && found.iter().all(|span| matches!(span, Span::Weekly { .. }))
        {
            let none = (Span::Once(0, Some(0)), false);
            return Ok(found.into_iter().map(|span| (span, true)).chain([none]).collect());
        }
        Ok(found.into_iter().map(|span| (span, is_off)).collect())
    }

    /// Whether a shift from midnight to midnight means none, as it does beside real shifts.
    fn is_closed(&self, line: Line, (from, to): Window, end: Cell, values: &mut Values) -> bool {
        let machine = self.machine.map_or("", |at| line.row.get(at));
        let is_closed = (from, to) == (0, DAY)
            && clock(end.text) == Ok(0)
            && self.with_shifts.contains(machine);
        if is_closed {
            values
                .doubt(end.text, "from midnight to {} was read as no work; a whole day ends 24:00");
        } else if to > DAY && (LONGEST_NIGHT + 1..DAY).contains(&(to - from)) {
            values.doubt(end.text, "the shift was taken to end at {} of the next day");
        }
        is_closed
    }

    fn breaks(&self, line: Line<'a>, values: &mut Values) -> Result<Vec<Window>> {
        let mut breaks = Vec::new();
        for (start, end) in &self.breaks {
            if let Some(start) = line.value(start) {
                let end = end.as_ref().and_then(|end| line.value(end));
                let end = end.ok_or_else(|| start.text.error("the break at {} has no end"))?;
                breaks.push(window(start, end, values)?);
            }
        }
        Ok(breaks)
    }

    /// The spans on the row's `days`, or on those that have a column each.
    fn weekly(
        &self,
        line: Line,
        days: Option<Cell>,
        windows: &[Window],
        breaks: &[Window],
    ) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        let mut add = |days, windows: &[Window]| {
            spans.extend(windows.iter().map(|&(from, to)| Span::Weekly { days, from, to }));
        };
        if self.weekdays.is_empty() {
            add(days.map_or(Ok(EVERY_DAY), |cell| days_in(cell.text, self.monday))?, windows);
        }
        for &(at, day) in &self.weekdays {
            self.sheet.mark(at, Role::Days);
            let cell = line.row.cell(at);
            match flag(cell.text) {
                Some(true) if !windows.is_empty() => add(1 << day, windows),
                Some(false) => {}
                _ => add(1 << day, &without(windows_in(cell)?, breaks)),
            }
        }
        Ok(spans)
    }
}

fn on(day: Exact, (from, to): Window, values: &Values) -> Span {
    Span::Once(day + values.seconds(from), Some(day + values.seconds(to)))
}

/// Weekly spans on the days from `first` to `last`. Unless the row `has_days`, its last date is
/// the one on which a night shift ends.
fn within(
    weekly: Vec<Span>,
    first: Exact,
    last: Option<Exact>,
    has_days: bool,
    values: &Values,
) -> Vec<Span> {
    let length = values.seconds(DAY);
    let last = last.filter(|last| last / length < MOST_DAYS);
    if last.is_none() && first <= 0 {
        return weekly;
    }
    let skipped = (-first / length - 1).max(0);
    let midnights = (skipped..skipped + MOST_DAYS).map(|days| first + days * length);
    let (mut spans, monday) = (Vec::new(), values.at(dates::monday(values.origin.unwrap_or(0))));
    for day in midnights.take_while(|&day| last.is_none_or(|last| day <= last)) {
        let weekday = (day - monday).div_euclid(length).rem_euclid(7);
        for &span in &weekly {
            if let Span::Weekly { days, from, to } = span
                && days >> weekday & 1 == 1
                && (has_days || to <= DAY || day == first || Some(day) != last)
            {
                spans.push(on(day, (from, to), values));
            }
        }
    }
    spans
}

/// The span from one moment to another. A date without a time takes in its whole day.
fn between(start: Cell, end: Option<Cell>, values: &mut Values) -> Result<Span> {
    let (from, day): (Exact, _) = match values.moment(start)? {
        Moment::At(from) => (from, None),
        Moment::Day(from) => (from, Some(from + values.seconds(DAY))),
        Moment::Never => (0, None),
    };
    let until = match end {
        Some(length) if length.role == Role::Duration => Some(from + values.length(length)?),
        Some(end) => values.end(end)?,
        None => Some(day.ok_or_else(|| start.text.error("what starts at {} has no end"))?),
    };
    if until.is_some_and(|until| until < from) {
        return Err(end.unwrap_or(start).text.error("the end {} lies before the start"));
    }
    Ok(Span::Once(from, until))
}

fn window(start: Cell, end: Cell, values: &mut Values) -> Result<Window> {
    let clock = |cell: Cell| match count(cell.text.text).filter(|&minutes| minutes <= 1440) {
        Some(minutes) if cell.measure.unit == Some(Unit::Minute) => Ok(60 * minutes as i64),
        _ => clock(cell.text),
    };
    let from = clock(start)?;
    if end.role == Role::Duration {
        let seconds = values.length(end)? / values.seconds(1).max(1);
        return Ok((from, from + seconds.min(WEEK.into()) as i64));
    }
    let is_share =
        end.text.text == "1" && float(start.text.text).is_some_and(|n| 0.0 < n && n < 1.0);
    Ok(overnight(from, if is_share { DAY } else { clock(end)? }))
}
