//! The spans of work and of time off that the rows of a table give.

use foldhash::HashSet;

use super::day::{Clock, EVERY_DAY, Window, days_in, overnight, without};
use super::off::{Span, on, within};
use super::times::Survey;
use super::values::{Moment, Values};
use crate::dates::{DAY, WEEK, time_of_day, weekday};
use crate::error::{Question, Result};
use crate::lists;
use crate::mapping::{EarlyEnds, Inquiry, OpenEnds};
use crate::number::{count, float};
use crate::table::{Cell, Line, Table, is_date};
use crate::units::Unit;
use crate::vocabulary::{Kind, Role, Status, Title, is_blank, tick};

const LONGEST_BREAK: i64 = 90 * 60;
/// Whose hours a row may give.
pub const OWNERS: [Role; 4] = [Role::Worker, Role::Crew, Role::Tool, Role::Machine];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Use {
    Shift,
    /// A shift that is said to come on top of the others, and one with a date of its own.
    Overtime,
    Dated,
    /// The time within which a work centre is there at all.
    Window,
    Off,
}

pub struct Hours<'a> {
    pub table: &'a Table<'a>,
    inquiry: &'a Inquiry<'a>,
    /// The number of Monday, if a lone number among the days is a day and no count of them.
    monday: Option<usize>,
    /// The day of a row's times of day, or the first and the last.
    dates: [Option<usize>; 2],
    /// Starts, each with its end or its length.
    pairs: Vec<(usize, Option<(usize, Role)>)>,
    /// Whether plain numbers are times of day, and how they are read then.
    is_clock: bool,
    clock: Clock,
    /// The cells of machines that have a shift which does not start at midnight.
    with_shifts: HashSet<&'a str>,
}

/// Whether a cell holds a date, and not a time of day that an export gave a dummy date.
fn is_dated(cell: Cell) -> bool {
    cell.date().is_some() && time_of_day(cell.text.text).is_none()
}

impl<'a> Hours<'a> {
    pub fn of(table: &'a Table, inquiry: &'a Inquiry) -> Option<Self> {
        let is_off = table.is(Kind::Downtime);
        table
            .first_of(&[
                Role::Start,
                Role::Date,
                Role::Hours,
                Role::Weekday,
                Role::Days,
                Role::DownStart,
            ])
            .filter(|_| !table.is(Kind::Operations))?;
        let (mut starts, mut ends) =
            (table.all(Role::Start).to_vec(), table.all(Role::End).to_vec());
        if starts.is_empty() && is_off {
            (starts, ends) =
                (table.all(Role::DownStart).to_vec(), table.all(Role::DownEnd).to_vec());
        }
        // Beside times of day, a start and an end that hold dates say on which days those count.
        let holds_dates = |at: &usize| table.columns[*at].mostly(is_date);
        let holds_clocks =
            |at: &usize| table.columns[*at].sample.iter().any(|text| time_of_day(text).is_some());
        let has_clock = table.has(Role::Hours)
            || table.has(Role::Weekday)
            || (starts.len() > 1 && !starts.iter().all(holds_dates));
        let mut dates = [&mut starts, &mut ends].map(|columns| {
            columns.iter().position(|at| has_clock && holds_dates(at)).map(|at| columns.remove(at))
        });
        dates[0] = dates[0].or(table.find(Role::Date));
        let ends = ends
            .into_iter()
            .map(|at| (at, Role::End))
            .chain(table.find(Role::Duration).map(|at| (at, Role::Duration)));
        let pairs: Vec<_> =
            starts.iter().copied().zip(ends.map(Some).chain(std::iter::repeat(None))).collect();
        let monday = table.column(Role::Days).and_then(|column| {
            let has_zero = table
                .all(Role::Days)
                .iter()
                .flat_map(|&at| table.texts(at))
                .any(|text| lists::sequence(text).contains(&"0"));
            has_zero.then_some(0).or(column.title.has("weekday").then_some(1))
        });
        let times = pairs
            .iter()
            .flat_map(|pair| {
                [Some(pair.0), pair.1.filter(|end| end.1 == Role::End).map(|end| end.0)]
            })
            .flatten();
        let times = times.chain(
            [Role::BreakStart, Role::BreakEnd]
                .into_iter()
                .flat_map(|role| table.all(role).iter().copied()),
        );
        let cells = times
            .clone()
            .flat_map(|at| table.lines().map(move |line| line.text(at)))
            .filter(|cell| !is_blank(cell.text));
        let is_hour = |text: &str| {
            let is_military = |time: usize| {
                (400..=2400).contains(&time) && (time % 100).is_multiple_of(15) && time % 100 < 60
            };
            float(text).is_some_and(|hour| hour <= 24.0)
                || (text.len() == 4 && text.starts_with('0'))
                || count(text).is_some_and(is_military)
        };
        let in_hours = !is_off
            && !starts.is_empty()
            && cells.clone().all(|cell| is_hour(cell.text))
            && times
                .clone()
                .all(|at| table.columns[at].title.unit.is_none_or(|unit| unit == Unit::Hour));
        let is_clock = table.has(Role::Days)
            || dates[0].is_some()
            || has_clock
            || in_hours
            || starts.iter().any(holds_clocks);
        let clock = if is_clock { Clock::of(cells, inquiry) } else { Clock::default() };
        let is_later = |line: &Line| {
            starts.iter().any(|&at| clock.read(line.text(at)).is_ok_and(|time| time > 0))
        };
        let with_shifts =
            table.lines().filter(is_later).map(|line| line.name(Role::Machine)).collect();
        Some(Self { table, inquiry, monday, dates, pairs, is_clock, clock, with_shifts })
    }

    pub fn survey(&self, survey: &mut Survey<'a>) {
        survey.has_clock |= self.is_clock && !self.table.rows.is_empty();
        for role in [Role::Start, Role::End, Role::Date, Role::Days, Role::DownStart, Role::DownEnd]
        {
            let own = if self.table.is(Kind::Shifts) && role != Role::DownStart {
                Role::Shift
            } else {
                Role::Date
            };
            for cell in self
                .table
                .lines()
                .flat_map(|line| line.all(role))
                .filter(|&cell| !self.is_clock || is_dated(cell))
            {
                survey.has_clock |= time_of_day(cell.text.text).is_some();
                survey.moment(Cell { role: own, ..cell });
            }
        }
    }

    /// What a row is, by its table or by a mark such as "break" or "working: no". `None` is a row of
    /// holidays that is marked as none.
    fn meaning(&self, line: Line) -> Result<Option<Use>> {
        let marks = [Role::Closed, Role::Active]
            .map(|role| line.get(role).and_then(|cell| tick(cell.text.text)));
        let is_off = marks[0]
            .or(marks[1].map(|is_active| !is_active))
            .filter(|_| !self.table.lists_things());
        if self.table.is(Kind::Downtime) {
            let is_cancelled = line
                .all(Role::Status)
                .any(|cell| self.inquiry.status(cell.text.text) == Some(Status::Cancelled));
            return Ok((is_off != Some(false) && !is_cancelled).then_some(Use::Off));
        }
        let names: Vec<_> = line
            .all(Role::Type)
            .chain(line.all(Role::Shift))
            .map(|cell| Title::new(cell.text.text))
            .collect();
        let says_off = |name: &Title| {
            name.has_any("break pause downtime holiday absence")
                && !name.has_any("before after with shift")
        };
        let says = |words| names.iter().any(|name| name.has_any(words));
        Ok(Some(match is_off {
            Some(true) => Use::Off,
            None if names.iter().any(says_off) && !self.table.lists_things() => Use::Off,
            _ if says("overtime") || self.table.name_title().has("overtime") => Use::Overtime,
            None if self.table.name_title().has("exception")
                && !says("work working shift")
                && self.table.own.is_none_or(|own| own.kind.is_none()) =>
            {
                let question = Question::new(format!(
                    "{}: this may be a time at which machines work, or at which they do not",
                    line.row().place()
                ));
                let question = question.or(self.table.section(), "kind", "shifts", "").or(
                    self.table.section(),
                    "kind",
                    "downtime",
                    "",
                );
                return Err(self.inquiry.stop(question));
            }
            _ => Use::Shift,
        }))
    }

    pub fn spans(&self, line: Line<'a>, values: &mut Values) -> Result<Vec<(Span, Use)>> {
        let Some(mut meaning) = self.meaning(line)? else { return Ok(Vec::new()) };
        let is_off = meaning == Use::Off;
        let value = |at, role| Some(line.cell(at, role)).filter(|cell| !is_blank(cell.text.text));
        let [date, last_date] = self.dates.map(|at| value(at?, Role::Date));
        let (date, days) = match line.get(Role::Days) {
            Some(dated) if is_dated(dated) => (date.or(Some(dated)), None),
            days => (date, days),
        };
        if let Some(days) = days.filter(|_| self.monday == Some(0)) {
            values.doubt(days.text, "days such as {} were counted from 0 for Monday");
        }
        let (mut found, mut windows, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for &(start, end) in &self.pairs {
            match (value(start, Role::Start), end.and_then(|(at, role)| value(at, role))) {
                (None, None) => {}
                (None, Some(end)) if end.role == Role::Duration && date.is_some() => {
                    return Err(end
                        .text
                        .error("{} hours of the day need the time at which they start"));
                }
                (None, Some(end)) => return Err(end.text.error("{} ends what has no start")),
                (Some(start), Some(end)) if self.is_clock && !is_dated(start) => {
                    windows.extend(self.window(line, (start, end), is_off, values)?)
                }
                (Some(start), last) => {
                    let own = if is_off {
                        meaning
                    } else if self.table.lists_things() {
                        Use::Window
                    } else {
                        Use::Dated
                    };
                    others.push((self.between(line, start, last, end.is_some(), values)?, own));
                }
            }
        }
        for (start, end) in line
            .table
            .all(Role::DownStart)
            .iter()
            .zip(line.table.all(Role::DownEnd).iter().map(Some).chain([None]))
            .filter(|_| !self.table.is(Kind::Downtime))
        {
            let Some(start) = value(*start, Role::Start) else { continue };
            let end = end.and_then(|&at| value(at, Role::End));
            let span = match end.filter(|_| time_of_day(start.text.text).is_some()) {
                Some(end) => self.weekly(
                    line,
                    days,
                    &Vec::from_iter(self.window(line, (start, end), true, values)?),
                    &[],
                )?,
                None => vec![self.between(line, start, end, true, values)?],
            };
            others.extend(span.into_iter().map(|span| (span, Use::Off)));
        }
        let mut breaks = Vec::new();
        for (index, &start) in line.table.all(Role::BreakStart).iter().enumerate() {
            let Some(start) = value(start, Role::Start) else { continue };
            let end =
                line.table.all(Role::BreakEnd).get(index).and_then(|&at| value(at, Role::End));
            breaks.extend(self.window(
                line,
                (start, end.ok_or_else(|| start.text.error("the break at {} has no end"))?),
                true,
                values,
            )?);
        }
        for &at in line.table.all(Role::Hours) {
            let is_break = line.table.columns[at].title.has_any("break downtime") && !is_off;
            if is_break { &mut breaks } else { &mut windows }.extend(self.windows_in(line, at)?);
        }
        let has_hours = !windows.is_empty();
        if !has_hours && others.is_empty() && is_off && (date.is_some() || days.is_some()) {
            if let Some(length) = line.get(Role::Duration) {
                let from = date.filter(|_| {
                    length.measure.unit >= Some(Unit::Day)
                        || date.and_then(Cell::date).is_some_and(|own| own.time.is_some())
                });
                let from = from.ok_or_else(|| {
                    length.text.error("{} of the day need the time at which they start")
                })?;
                return Ok(vec![(self.between(line, from, Some(length), true, values)?, meaning)]);
            }
            windows.push((0, DAY));
        }
        if meaning == Use::Shift
            && has_hours
            && windows.iter().all(|window| window.1 - window.0 <= LONGEST_BREAK)
        {
            self.doubt_break(line);
        }
        let windows = without(windows, &breaks);
        let weekly = || self.weekly(line, days, &windows, &breaks);
        let has_days = days.is_some() || line.table.has(Role::Weekday);
        let first = date.map(|date| values.day(date)).transpose()?;
        match (first, last_date) {
            (Some(Some(day)), None) if self.dates[1].is_none() || !has_days => {
                found.extend(windows.iter().map(|&window| on(day, window, values)));
                meaning = if is_off { meaning } else { Use::Dated };
            }
            (Some(None), None) if self.dates[1].is_none() => {}
            (None, None) => found.extend(weekly()?),
            (first, last) => {
                let first = first.flatten().unwrap_or(values.seconds(-DAY));
                let until = last.map(|last| values.day(last)).transpose()?.flatten();
                if let Some(last) = last.filter(|_| until.is_some_and(|until| until < first)) {
                    return Err(last.text.error("the end {} lies before the start"));
                }
                match windows[..] {
                    [(from, to)] if is_off && !has_days => {
                        let to = values.seconds(if to > DAY { to - DAY } else { to });
                        found.push(Span::Once(
                            first + values.seconds(from),
                            until.map(|until| until + to),
                        ));
                    }
                    _ => found.extend(within(weekly()?, first, until, has_days, values)),
                }
            }
        }
        // Hours that are marked as not available are a shift that is not worked, and no downtime.
        let is_denied = is_off
            && has_hours
            && date.is_none()
            && self.table.is(Kind::Shifts)
            && line.get(Role::Machine).is_some();
        others.extend(
            (is_denied && line.get(Role::Active).is_some())
                .then_some((Span::Once(0, Some(0)), Use::Shift)),
        );
        Ok(found.into_iter().map(|span| (span, meaning)).chain(others).collect())
    }

    /// A short row with a label that does not speak of work is most often a break.
    fn doubt_break(&self, line: Line) {
        let (table, is_marked) =
            (self.table, line.get(Role::Closed).or(line.get(Role::Active)).is_some());
        let mut labels = [Role::Type, Role::Shift, Role::Carry]
            .into_iter()
            .flat_map(|role| table.all(role))
            .filter(|_| !is_marked);
        let is_unclear = |&&at: &&usize| {
            !line.text(at).text.is_empty()
                && !Title::new(line.text(at).text).has_any("work working shift")
        };
        let Some(&at) = labels.find(is_unclear).filter(|_| table.is(Kind::Shifts)) else { return };
        let (title, label) = (table.columns[at].name.text, line.text(at));
        let formula = format!("[{title}] = '{}'", label.text.replace('\'', "''"));
        let question = Question::new(label.error("{} is short for a shift, and may be a break"));
        let question = question.or(table.section(), "closed", &formula, "makes it time off");
        self.inquiry
            .ask(label.text, || question.or(table.section(), "ignore", title, "takes it for work"));
    }

    /// `None` for a shift from midnight to midnight that means none, as it does beside real shifts.
    fn window(
        &self,
        line: Line,
        (start, end): (Cell, Cell),
        is_off: bool,
        values: &mut Values,
    ) -> Result<Option<Window>> {
        let clock = |cell: Cell| match count(cell.text.text).filter(|&minutes| minutes <= 1440) {
            Some(minutes) if cell.measure.unit == Some(Unit::Minute) => Ok(60 * minutes as i64),
            _ => self.clock.read(cell.text),
        };
        let from = clock(start)?;
        if end.role == Role::Duration {
            let seconds = values.length(end)? / values.seconds(1).max(1);
            return Ok(Some((from, from + seconds.min(WEEK.into()) as i64)));
        }
        let to = clock(end)?;
        if (from, to) == (0, 0) && !is_off && self.with_shifts.contains(line.name(Role::Machine)) {
            values
                .doubt(end.text, "from midnight to {} was read as no work; a whole day ends 24:00");
            return Ok(None);
        }
        Ok(Some(self.overnight(from, to, end.text)))
    }

    /// A shift that would cross midnight and last over 16 hours may have lost its "pm".
    fn overnight(&self, from: i64, to: i64, end: crate::grid::Text) -> Window {
        let (window, said) = (overnight(from, to), self.inquiry.settings().early_ends);
        if !(to > 0
            && (16 * 3600 + 1..DAY).contains(&(window.1 - from))
            && window.1 > DAY
            && from < 13 * 3600)
            || end.text.ends_with(['m', 'M'])
        {
            return window;
        }
        if said.is_none() {
            let question = Question::new(
                end.error("a shift that ends at {} may do so in the afternoon, or on the next day"),
            );
            self.inquiry.insist("early ends", || {
                question.option("early-ends", &[("afternoon", ""), ("next-day", "")])
            });
        }
        if said == Some(EarlyEnds::NextDay) { window } else { (from, to + DAY / 2) }
    }

    /// The windows in `06:00-12:00, 12:30-14:00`.
    fn windows_in(&self, line: Line, column: usize) -> Result<Vec<Window>> {
        let cell = line.text(column);
        if is_blank(cell.text) || Title::new(cell.text).has_any("downtime holiday") {
            return Ok(Vec::new());
        }
        let window = |item| {
            let no_span = || cell.with(item).error("{} is no span of the day, such as 06:00-14:00");
            let (from, to) = lists::range(item)
                .ok_or_else(no_span)
                .map(|(from, to)| (cell.with(from), cell.with(to)))?;
            let clock = Clock::of([from, to].into_iter(), self.inquiry);
            Ok(self.overnight(clock.read(from)?, clock.read(to)?, to))
        };
        lists::items(cell.text).into_iter().map(window).collect()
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
            spans.extend(windows.iter().map(|&(from, to)| Span::Weekly { days, from, to }))
        };
        if !line.table.has(Role::Weekday) {
            add(days.map_or(Ok(EVERY_DAY), |cell| days_in(cell.text, self.monday))?, windows);
        }
        for &at in line.table.all(Role::Weekday) {
            let title = line.table.columns[at].name;
            let day =
                1 << weekday(title.text).ok_or_else(|| title.error("{} is no day of the week"))?;
            match tick(line.text(at).text) {
                Some(true) if !windows.is_empty() => add(day, windows),
                Some(false) => {}
                _ => add(day, &without(self.windows_in(line, at)?, breaks)),
            }
        }
        Ok(spans)
    }

    /// The span from one moment to another. A date without a time takes in its whole day.
    fn between(
        &self,
        line: Line,
        start: Cell,
        end: Option<Cell>,
        has_ends: bool,
        values: &mut Values,
    ) -> Result<Span> {
        let (from, day) = match values.moment(start)? {
            Moment::At(from) => (from, None),
            Moment::Day(from) => (from, Some(from + values.seconds(DAY))),
            Moment::Never => (0, None),
        };
        // Programs give mere dates the time 00:00, and no span is meant to be empty.
        let whole_day =
            start.date().filter(|date| date.time == Some(0)).map(|_| from + values.seconds(DAY));
        let until = match end {
            Some(length) if length.role == Role::Duration => Some(from + values.length(length)?),
            Some(end) => {
                values.end(end)?.map(|until| whole_day.filter(|_| until == from).unwrap_or(until))
            }
            None if self.table.is(Kind::Shifts) && day.is_none() => {
                return Err(start.text.error("what starts at {} has no end"));
            }
            None if self.table.lists_things() => None,
            None if day.or(whole_day).is_some()
                && has_ends
                && OWNERS.iter().any(|&role| line.get(role).is_some()) =>
            {
                let said = self.inquiry.settings().open_ends;
                if said.is_none() {
                    let question = Question::new(start.text.error("what starts on {} has no end"));
                    self.inquiry.insist("open ends", || {
                        question.option("open-ends", &[("that-day", ""), ("for-good", "")])
                    });
                }
                day.or(whole_day).filter(|_| said != Some(OpenEnds::ForGood))
            }
            None => day.or(whole_day),
        };
        if until.is_some_and(|until| until < from) {
            return Err(end.unwrap_or(start).text.error("the end {} lies before the start"));
        }
        Ok(Span::Once(from, until))
    }
}
