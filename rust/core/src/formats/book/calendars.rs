//! Shifts, breaks, holidays and downtime, as the rows of a table give them.

use std::collections::{HashMap, HashSet};

use super::budget::Budget;
use super::cell::{Cell, is_blank, written};
use super::centres::Centres;
use super::kinds;
use super::lists;
use super::off::{Calendar, Span};
use super::progress::flag;
use super::sheet::{Field, Kind, Line, Sheet};
use super::times::Survey;
use super::values::{Moment, Values};
use crate::formats::dates::{self, DAY, time_of_day, weekday};
use crate::formats::names::{code, folded};
use crate::formats::number::{Exact, count, float};
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;
use crate::formats::table::words::Title;
use crate::formats::units::Unit;
use crate::formats::{Result, error_at};

const EVERY_DAY: u8 = 0b111_1111;

/// The columns of a table that tell when machines work, or when they do not.
pub struct Hours<'a> {
    sheet: &'a Sheet<'a>,
    is_off: bool,
    machine: Option<usize>,
    /// The name by which work centres refer to a shift.
    name: Option<usize>,
    days: Option<Field>,
    date: Option<Field>,
    weekdays: Vec<(usize, usize)>,
    /// Starts, each with its end or its length.
    pairs: Vec<(Field, Option<Field>)>,
    breaks: Vec<(Field, Option<Field>)>,
    /// Cells such as `06:00-14:00`, and whether they are breaks.
    spans: Vec<(usize, bool)>,
    /// Whether plain numbers are times of day.
    is_clock: bool,
}

impl<'a> Hours<'a> {
    pub fn of(sheet: &'a Sheet) -> Result<Option<Self>> {
        let (header, name) = (&sheet.header, sheet.name());
        let is_own = [Kind::Shifts, Kind::Downtime].contains(&sheet.kind);
        let is_flat = matches!(sheet.kind, Kind::Operations(_));
        if sheet.rows.data.is_empty() || !(is_own || is_flat || sheet.kind == Kind::Centres) {
            return Ok(None);
        }
        let is_meant = |column: &&Column| !is_flat || column.title.has_any("shift downtime");
        let sure = |role| {
            let mut columns = header.best(role);
            columns.retain(|column| (is_own || column.is(role)) && is_meant(column));
            columns.into_iter().map(|column| sheet.field(role, column)).collect::<Vec<_>>()
        };
        let paired = |starts: Vec<Field>, ends: Vec<Field>| {
            starts
                .into_iter()
                .zip(ends.into_iter().map(Some).chain(std::iter::repeat(None)))
                .collect()
        };
        let spans = kinds::span_columns(sheet).into_iter().filter(is_meant);
        let spans: Vec<_> = spans.map(|column| (column.at, column.title.has("break"))).collect();
        let is_no_span = |field: &Field| spans.iter().all(|span| span.0 != field.at);
        let [mut starts, mut ends, mut breaks] =
            [Role::Start, Role::End, Role::BreakStart].map(sure);
        starts.retain(is_no_span);
        let is_days = |field: &Field| sheet.column(field.at).title.unit == Some(Unit::Day);
        let days = header.candidates(Role::Days).into_iter().find(|c| c.is(Role::Days));
        let days = days.map(|column| sheet.field(Role::Days, column));
        if ends.is_empty() && is_own {
            ends = sure(Role::Duration);
            ends.retain(|field| !is_days(field) || sheet.kind == Kind::Downtime);
        }
        let days = days.filter(|days| ends.iter().all(|end| end.at != days.at));
        let break_ends = sure(Role::BreakEnd);
        breaks.retain(|field| is_no_span(field) && !break_ends.is_empty());
        let weekdays = if is_flat { Vec::new() } else { kinds::weekday_columns(sheet) };
        let has_weekday_spans =
            weekdays.iter().any(|day| sheet.texts(day.0).any(|t| t.contains('-')));
        if !is_own
            && spans.is_empty()
            && !has_weekday_spans
            && (starts.is_empty() || ends.is_empty())
        {
            return Ok(None);
        }
        let holds_dates =
            |c: &&Column| sheet.texts(c.at).take(20).any(|t| dates::parse(t).is_some());
        let is_bound = |c: &&Column| starts.iter().chain(&ends).chain(&days).any(|f| f.at == c.at);
        let date = header.candidates(Role::Date).into_iter().chain(&header.columns);
        let date =
            date.filter(|c| is_own && (c.is(Role::Date) || starts.is_empty()) && !is_bound(c));
        let date = date.into_iter().find(holds_dates).map(|column| sheet.field(Role::Date, column));

        let times = || starts.iter().flat_map(|field| sheet.texts(field.at));
        let is_off = sheet.kind == Kind::Downtime || kinds::titles_say_off(sheet);
        let in_hours = !is_off
            && starts.iter().all(|field| sheet.column(field.at).title.unit == Some(Unit::Hour))
            && starts
                .iter()
                .chain(&ends)
                .flat_map(|f| sheet.texts(f.at))
                .all(|t| float(t) <= Some(24.0));
        let is_clock = days.is_some()
            || date.is_some()
            || !weekdays.is_empty()
            || (!starts.is_empty() && in_hours)
            || times().any(|text| time_of_day(text).is_some());
        let words = "shift calendar available working capacity open";
        let says_work =
            name.has_any(words) || header.columns.iter().any(|c| c.title.has_any(words));
        if !(is_off || says_work || is_clock || starts.is_empty()) {
            let cause = "are these the times at which machines work, or do not? Say 'shift' or \
                         'downtime' in the table's name or in the titles";
            return Err(error_at(header.row.place(), cause));
        }
        let machine = header.best(Role::Machine).first().map(|column| column.at);
        let name = header.candidates(Role::Shift).into_iter().map(|column| column.at);
        let name =
            name.into_iter().find(|&at| spans.iter().all(|span| span.0 != at)).filter(|_| is_own);
        let (pairs, breaks) = (paired(starts, ends), paired(breaks, break_ends));
        Ok(Some(Self {
            sheet,
            is_off,
            machine,
            name,
            days,
            date,
            weekdays,
            pairs,
            breaks,
            spans,
            is_clock,
        }))
    }

    pub fn survey(&self, survey: &mut Survey<'a>) {
        survey.has_clock |= self.is_clock || !self.spans.is_empty();
        let ends = self.pairs.iter().flat_map(|pair| &pair.1);
        let fields =
            self.pairs.iter().map(|pair| &pair.0).chain(ends).chain(&self.date).chain(&self.days);
        for field in fields {
            for cell in self.sheet.rows.data.iter().map(|&row| field.peek(row)) {
                if cell.role == Role::Duration {
                    survey.length(cell);
                } else if !self.is_clock || written(cell).is_some() {
                    survey.moment(Cell {
                        role: if self.is_off { Role::Date } else { Role::Shift },
                        ..cell
                    });
                }
            }
        }
    }

    /// Whether a row of shifts is marked as a break, a holiday or the like.
    fn is_marked_off(&self, line: Line) -> bool {
        let telling =
            "type status reason shift name description available working open holiday downtime";
        let is_telling = |c: &&Column| c.title.has_any(telling) && Some(c.at) != self.machine;
        let columns = self.sheet.header.columns.iter().take(100).filter(is_telling);
        columns.filter(|c| !c.is(Role::Start) && !c.is(Role::End) && !c.is(Role::Days)).any(
            |column| {
                let (text, title) = (line.row.get(column.at), &column.title);
                let is_off = match flag(text) {
                    Some(yes) if title.has_any("holiday downtime") => yes,
                    Some(yes) => !yes && title.has_any("available working open"),
                    None => Title::new(text).has_any("break downtime holiday"),
                };
                if is_off
                    || (flag(text).is_some() && title.has_any("available working open holiday"))
                {
                    self.sheet.mark(column.at, Role::Status);
                }
                is_off
            },
        )
    }

    /// The spans of a row, each with whether it is time off.
    fn spans(&self, line: Line<'a>, values: &mut Values) -> Result<Vec<(Span, bool)>> {
        let is_off = self.is_off || self.is_marked_off(line);
        let days = self.days.as_ref().and_then(|field| line.value(field));
        let date = self.date.as_ref().and_then(|field| line.value(field));
        let date = date.or(days.filter(|&cell| written(cell).is_some()));
        let (mut found, mut windows) = (Vec::new(), Vec::new());
        for (start, end) in &self.pairs {
            let (start, end) = (line.value(start), end.as_ref().and_then(|end| line.value(end)));
            match (start, end) {
                (None, None) => {}
                (None, Some(end)) => return Err(end.text.error("{} ends what has no start")),
                (Some(start), Some(end)) if self.is_clock && written(start).is_none() => {
                    windows.push(window(start, end, values)?);
                }
                (Some(start), _) => found.extend(between(start, end, values)?.map(|s| (s, is_off))),
            }
        }
        let mut breaks = Vec::new();
        for &(at, is_break) in &self.spans {
            self.sheet.mark(at, if is_break { Role::BreakStart } else { Role::Shift });
            let list = if is_break && !is_off { &mut breaks } else { &mut windows };
            list.extend(windows_in(line.row.cell(at))?);
        }
        for (start, end) in &self.breaks {
            if let Some(start) = line.value(start) {
                let end = end.as_ref().and_then(|end| line.value(end));
                let end = end.ok_or_else(|| start.text.error("the break at {} has no end"))?;
                breaks.push(window(start, end, values)?);
            }
        }
        if windows.is_empty() && found.is_empty() && is_off && (date.is_some() || days.is_some()) {
            windows.push((0, DAY));
        }
        let windows = without(windows, &breaks);
        if let Some(date) = date {
            let Some(day) = values.beginning(date)? else { return Ok(found) };
            let span =
                |(from, to)| Span::Once(day + values.seconds(from), Some(day + values.seconds(to)));
            found.extend(windows.into_iter().map(|window| (span(window), is_off)));
            return Ok(found);
        }
        let mut weekly = |days, windows: &[(i64, i64)]| {
            found.extend(
                windows.iter().map(|&(from, to)| (Span::Weekly { days, from, to }, is_off)),
            );
        };
        if self.weekdays.is_empty() {
            let is_numbered =
                self.days.iter().any(|f| self.sheet.column(f.at).title.has("weekday"));
            weekly(days.map_or(Ok(EVERY_DAY), |cell| days_in(cell.text, is_numbered))?, &windows);
        }
        for &(at, day) in &self.weekdays {
            self.sheet.mark(at, Role::Days);
            let cell = line.row.cell(at);
            match flag(cell.text) {
                Some(true) if !windows.is_empty() => weekly(1 << day, &windows),
                Some(false) => {}
                _ => weekly(1 << day, &without(windows_in(cell)?, &breaks)),
            }
        }
        Ok(found)
    }
}

/// Reads the rows of all tables into a calendar for each machine.
pub fn read(tables: &[Hours], centres: &Centres, values: &mut Values) -> Result<Vec<Calendar>> {
    let mut calendars = vec![Calendar::default(); centres.machine_names.len()];
    let (mut general, mut named) = (Calendar::default(), HashMap::<_, Calendar>::new());
    let references = references(tables, centres);
    let mut budget = Budget::default();
    for table in tables {
        let mut seen = HashSet::new();
        for line in table.sheet.lines() {
            let cell = table.machine.map(|at| line.row.cell(at));
            table.machine.iter().for_each(|&at| table.sheet.mark(at, Role::Machine));
            let mut spans = table.spans(line, values)?;
            let name = table.name.filter(|_| !references.is_empty()).map(|at| line.row.get(at));
            spans.retain(|&span| seen.insert((cell.map(|cell| cell.text), name, span)));
            match cell.map(|cell| centres.machines(cell)).transpose()?.flatten() {
                Some(machines) => {
                    budget.spend(machines.len() * spans.len())?;
                    machines.into_iter().for_each(|machine| calendars[machine].add(&spans));
                }
                None => match name.filter(|name| !name.is_empty()) {
                    Some(name)
                        if spans.iter().any(|span| !span.1) || named.contains_key(&code(name)) =>
                    {
                        table.name.iter().for_each(|&at| table.sheet.mark(at, Role::Shift));
                        named.entry(code(name)).or_default().add(&spans);
                    }
                    _ => general.add(&spans),
                },
            }
        }
    }
    for (centre, cell) in references {
        let whole = named.contains_key(&code(cell.text)).then(|| vec![cell.text]);
        let items =
            || lists::items(cell.text).into_iter().flat_map(|item| item.split('+')).collect();
        for name in whole.unwrap_or_else(items) {
            let unknown = || cell.with(name).error("there is no shift or calendar {}");
            let calendar = named.get(&code(name)).ok_or_else(unknown)?;
            for machine in centres.all[centre].machines.clone() {
                budget.spend(calendar.size())?;
                calendars[machine].work.extend(&calendar.work);
                calendars[machine].off.extend(&calendar.off);
            }
        }
    }
    for calendar in &mut calendars {
        budget.spend(general.size())?;
        if calendar.work.is_empty() {
            calendar.work.extend(&general.work);
        }
        calendar.off.extend(&general.off);
    }
    Ok(calendars)
}

/// The cells in which work centres name their shifts.
fn references<'a>(tables: &[Hours], centres: &Centres<'a>) -> Vec<(usize, Text<'a>)> {
    let names =
        tables.iter().flat_map(|table| table.name.into_iter().flat_map(|at| table.sheet.texts(at)));
    let names: HashSet<_> = names.map(code).collect();
    let mut columns = HashMap::new();
    let reference = |(index, centre): (usize, &super::centres::Centre<'a>)| {
        let Line { sheet, row } = centre.line.filter(|_| !names.is_empty())?;
        let at = *columns.entry(std::ptr::from_ref(sheet)).or_insert_with(|| {
            let is_name = |text| names.contains(&code(text)) || count(text).is_none();
            // "Shifts: 2" counts them.
            let counts = |column: &Column| column.title.words.iter().any(|word| word.spelling == 1);
            let refers = |c: &&Column| {
                sheet.texts(c.at).any(|t| is_name(t) && !(counts(c) && count(t).is_some()))
            };
            sheet.header.candidates(Role::Shift).into_iter().find(refers).map(|column| column.at)
        });
        sheet.mark(at?, Role::Shift);
        Some((index, row.cell(at?))).filter(|(_, cell)| !is_blank(cell.text))
    };
    centres.all.iter().enumerate().filter_map(reference).collect()
}

/// The span from one moment to another. A date without a time takes in its whole day.
fn between(start: Cell, end: Option<Cell>, values: &mut Values) -> Result<Option<Span>> {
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
    Ok(Some(Span::Once(from, until)))
}

/// Seconds from a midnight. An end that is not after its start is on the next day.
fn window(start: Cell, end: Cell, values: &mut Values) -> Result<(i64, i64)> {
    let from = clock(start.text)?;
    if end.role == Role::Duration {
        let seconds = values.length(end)? / values.seconds(1).max(1);
        return Ok((from, from + seconds.min(dates::WEEK.into()) as i64));
    }
    Ok(overnight(from, clock(end.text)?))
}

fn overnight(from: i64, to: i64) -> (i64, i64) {
    let to = if to >= DAY - 60 { DAY } else { to };
    (from, if to <= from { to + DAY } else { to })
}

/// A time of day, or its hours as in `6`, `6.5` and `0630`.
fn clock(cell: Text) -> Result<i64> {
    let digits =
        count(cell.text).filter(|_| cell.text.len() >= 3 && !cell.text.contains(['.', ',']));
    let as_hours = |hours: f64| ((hours * 4.0).fract() == 0.0).then_some((hours * 3600.0) as i64);
    let seconds = match digits {
        Some(digits) if digits % 100 < 60 => Some((digits / 100 * 3600 + digits % 100 * 60) as i64),
        _ => time_of_day(cell.text).or_else(|| as_hours(float(cell.text)?)),
    };
    let cause = "{} is no time of day, such as 06:30";
    seconds.filter(|seconds| (0..=DAY).contains(seconds)).ok_or_else(|| cell.error(cause))
}

/// The windows in `06:00-12:00, 12:30-14:00`.
fn windows_in(cell: Text) -> Result<Vec<(i64, i64)>> {
    if is_blank(cell.text) || Title::new(cell.text).has_any("downtime holiday") {
        return Ok(Vec::new());
    }
    let window = |item| {
        let no_span = || cell.with(item).error("{} is no span of the day, such as 06:00-14:00");
        let (from, to) = lists::range(item).ok_or_else(no_span)?;
        Ok(overnight(clock(cell.with(from))?, clock(cell.with(to))?))
    };
    lists::items(cell.text).into_iter().map(window).collect()
}

/// A break belongs to its shift, be that on the day on which the shift began or on the next.
fn without(mut windows: Vec<(i64, i64)>, breaks: &[(i64, i64)]) -> Vec<(i64, i64)> {
    for (start, end) in breaks.iter().flat_map(|&(from, to)| [(from, to), (from + DAY, to + DAY)]) {
        let parts =
            windows.iter().flat_map(|&(from, to)| [(from, to.min(start)), (from.max(end), to)]);
        windows = parts.filter(|(from, to)| from < to).collect();
    }
    windows
}

/// The days in `Mon-Fri`, `Sa, Su`, `1-5` or `daily`, as bits from Monday.
fn days_in(cell: Text, is_numbered: bool) -> Result<u8> {
    const NAMED: [(u8, &str); 3] = [
        (EVERY_DAY, "all daily everyday alldays * taglich 24/7"),
        (0b001_1111, "weekday weekdays workdays workingdays werktags wochentags mf"),
        (0b110_0000, "weekend weekends wochenende"),
    ];
    let text = folded(cell.text);
    // Under "Days", a lone 5 may be how many.
    let may_count = !is_numbered && text.len() == 1;
    let day = |name: &str| {
        let number = count(name).filter(|number| (1..=7).contains(number) && !may_count);
        weekday(name).or(number.map(|number| number - 1))
    };
    let days_of = |item: &str| {
        let named = NAMED.iter().find(|(_, names)| names.split(' ').any(|name| name == code(item)));
        let range = lists::range(item).and_then(|(first, last)| day(first).zip(day(last)));
        let run = |(first, last)| {
            (0..=(last + 7 - first) % 7).fold(0_u8, |all, n| all | 1_u8 << ((first + n) % 7))
        };
        let each = |parts: Vec<&str>| {
            parts.into_iter().try_fold(0_u8, |all, part| Some(all | 1_u8 << day(part)?))
        };
        (named.map(|named| named.0))
            .or(range.map(run))
            .or_else(|| {
                each(
                    item.split([' ', '+', '-'])
                        .filter(|w| !["", "and", "und"].contains(w))
                        .collect(),
                )
            })
            .or_else(|| each(item.split_inclusive(|_| true).collect()))
    };
    let listed =
        || lists::items(&text).into_iter().try_fold(0_u8, |all, item| Some(all | days_of(item)?));
    let cause = "{} names no days of the week, such as Mon-Fri";
    days_of(&text).or_else(listed).ok_or_else(|| cell.error(cause))
}
