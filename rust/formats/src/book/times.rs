//! What all the times of a book say together: its unit, its order of day and month, and when the
//! plan begins.

use foldhash::HashSet;

use super::values::{Values, real_day};
use crate::dates::{self, Evidence, Stamp, Written};
use crate::draft::Draft;
use crate::error::{Question, Result, Section};
use crate::grid::Text;
use crate::mapping::Inquiry;
use crate::number::{Number, float};
use crate::table::{Cell, Table};
use crate::units::{Spelled, Unit, spelled};
use crate::vocabulary::{Cells, Kind, Role, is_blank};

/// The question of when the plan begins.
pub fn beginning(cause: &str) -> Question {
    Question::new(cause).option("from", &[("now", ""), ("DATE", "such as 2027-01-04")])
}

fn unit_question(text: impl std::fmt::Display) -> Question {
    Question::new(text).option("unit", &[("minutes", ""), ("hours", "")])
}

#[derive(Default)]
pub struct Survey<'a> {
    /// The units of work, and of all times.
    work_units: Vec<Unit>,
    units: Vec<Unit>,
    /// The first cell that brings its own unit to a column without one.
    spelled: Option<Text<'a>>,
    /// The first number other than 0 with no unit: a length, and a point in time.
    bare_length: Option<Text<'a>>,
    bare_moment: Option<Text<'a>>,
    largest_bare: f64,
    /// Each date once, but for those of different roles.
    dates: Vec<(Written, Cell<'a>)>,
    seen: HashSet<(&'a str, Role)>,
    evidence: Evidence,
    /// Whether something goes by the clock or the day of the week.
    pub has_clock: bool,
    /// Whether durations lie between dates.
    has_dated_work: bool,
}

impl<'a> Survey<'a> {
    /// Meets every time of a table, but for those of a calendar.
    pub fn table(&mut self, table: &'a Table) {
        let is_of_work = table.is(Kind::Operations) || table.is(Kind::Centres);
        let is_between = table.is(Kind::Operations) && table.has(Role::End);
        for role in Role::all().filter(|role| !matches!(role, Role::MachineTime)) {
            let is_work = is_of_work
                && matches!(role, Role::Duration | Role::Rate | Role::FixedTime | Role::Setup);
            for &at in table.all(role) {
                let cells = table.lines().map(|line| line.cell(at, role));
                match role.rule().cells {
                    // One cell speaks for a column whose title has the unit.
                    Cells::Length if table.columns[at].has_one_unit() => {
                        cells
                            .filter(|cell| {
                                float(cell.text.text) != Some(0.0) || role == Role::Duration
                            })
                            .filter(|cell| !is_blank(cell.text.text))
                            .take(1)
                            .for_each(|cell| self.length(cell, is_work));
                    }
                    Cells::Length => cells.for_each(|cell| self.length(cell, is_work)),
                    Cells::Moment | Cells::Actual => cells.for_each(|cell| self.moment(cell)),
                    Cells::Clock if is_between => cells.for_each(|cell| self.between(cell)),
                    Cells::Clock if table.is(Kind::Operations) => {
                        cells.for_each(|cell| self.moment(cell))
                    }
                    _ => {}
                }
            }
        }
    }

    fn between(&mut self, cell: Cell<'a>) {
        let Some(date) = cell.date() else { return self.length(cell, true) };
        self.evidence.meet(date, cell.text.text, cell.text.at);
        self.has_dated_work = true;
    }

    /// Durations and set-up times settle the unit.
    fn length(&mut self, cell: Cell<'a>, is_work: bool) {
        if let Some(unit) = self.unit_of(cell, true).filter(|_| is_work) {
            // A rate for each hour is seldom done in whole hours.
            add(
                &mut self.work_units,
                if cell.measure.is_rate { unit.min(Unit::Minute) } else { unit },
            );
        }
    }

    pub fn moment(&mut self, cell: Cell<'a>) {
        if cell.is_no_date() || !self.seen.insert((cell.text.text, cell.role)) {
            return;
        }
        let Some(date) = cell.date() else {
            self.unit_of(cell, false);
            return;
        };
        self.evidence.meet(date, cell.text.text, cell.text.at);
        self.dates.push((date, cell));
    }

    fn unit_of(&mut self, cell: Cell<'a>, is_length: bool) -> Option<Unit> {
        let number = float(cell.text.text);
        let is_tick = cell.role.rule().cells == Cells::Actual && number == Some(1.0);
        if is_blank(cell.text.text)
            || is_tick
            || (number == Some(0.0) && cell.role != Role::Duration)
        {
            return None;
        }
        let unit = cell.measure.unit.or_else(|| match number {
            Some(number) => {
                let bare = if is_length { &mut self.bare_length } else { &mut self.bare_moment };
                *bare = bare.or((number != 0.0).then_some(cell.text));
                self.largest_bare = self.largest_bare.max(if is_length { number } else { 0.0 });
                None
            }
            None => {
                let length = spelled(cell.text.text)?;
                self.spelled.get_or_insert(cell.text);
                Some(if let Spelled::Worded(_, unit) = length { unit } else { Unit::Minute })
            }
        })?;
        add(&mut self.units, unit);
        Some(unit)
    }

    /// `all_are_released` is whether each order has a release date.
    pub fn settle(
        self,
        inquiry: &Inquiry,
        mut draft: Draft,
        all_are_released: bool,
    ) -> Result<Values> {
        let (begin, has_calendar) =
            (inquiry.options.begin, self.has_clock || !self.dates.is_empty());
        let mut unit = inquiry.settings().unit.or_else(|| self.unit(inquiry));
        if has_calendar || begin.is_some() || self.has_dated_work {
            if let Some(bare) = self
                .bare_length
                .or(self.bare_moment)
                .filter(|_| !unit.is_some_and(|unit| unit.is_of_plans()))
            {
                match has_calendar || self.has_dated_work || unit.is_some() {
                    true => inquiry.insist("unit", || {
                        unit_question(bare.error("{} has no unit, which it needs beside dates"))
                    }),
                    false => inquiry.assume(
                        Question::new(
                            bare.error("{} has no unit, so times were taken to be in minutes"),
                        )
                        .option("unit", &[("hours", "")]),
                    ),
                }
            }
            unit = Some(unit.unwrap_or(Unit::Minute).clamp(Unit::Second, Unit::Day));
        }
        let mut orders = self.evidence.orders(inquiry.settings().date_order)?;
        if let Some((_, cell)) =
            self.dates.iter().find(|met| met.0.is_ambiguous() && orders[0].is_none())
        {
            let question = Question::new(cell.text.error("{} may have the day or the month first"));
            inquiry.insist("order", || question.option("date-order", &[("dmy", ""), ("mdy", "")]));
            orders[0] = Some(dates::DateOrder::DayFirst);
        }
        // Whoever writes 05.01.2027 may well write 1.200 for over a thousand.
        let has_points = |(date, cell): &(Written, Cell)| {
            date.has_points && matches!(cell.text.at.grid.delimiter(), Some(b'\t' | b'|'))
        };
        draft.comma_locale |= self.dates.first().is_some_and(has_points);
        let mut values =
            Values { draft, unit, origin: begin, orders, comma_groups: false, doubts: Vec::new() };
        if has_calendar && begin.is_none() {
            values.origin = Some(self.begin(inquiry, &values, all_are_released)?);
        }
        for &(date, cell) in &self.dates {
            if Number::resembles(cell.text.text) {
                values.doubt(cell.text, "numbers such as {} were read as dates");
            } else if date.has_zone {
                values.doubt(
                    cell.text,
                    "{} was read as the plant's wall clock, without its time zone",
                );
            }
            // `27-01-05` may have its year first.
            const LONG_AGO: Stamp = 5 * 365 * dates::DAY;
            let day = real_day(date, cell, orders)?
                .filter(|&day| Some(day + LONG_AGO) < values.origin)
                .map(dates::show_day);
            if let Some(day) = day.filter(|day| {
                !cell.text.text.contains(&day[..4]) && !Number::resembles(cell.text.text)
            }) {
                return Err(cell
                    .text
                    .error(&format!("{{}} would be the date {day}; write its year in full")));
            }
        }
        Ok(values)
    }

    /// The finest unit of work. A number without a unit is in the one unit that the file has,
    /// unless it is large enough to be minutes beside hours.
    fn unit(&self, inquiry: &Inquiry) -> Option<Unit> {
        const MOST_HOURS: f64 = 8.0;
        let finest = *self.work_units.iter().min().or(self.units.iter().min())?;
        let is_the_one = self.units == [finest] && self.spelled.is_none();
        let is_likely =
            finest == Unit::Minute || (finest == Unit::Hour && self.largest_bare <= MOST_HOURS);
        let bare_moment = self.bare_moment.filter(|_| !is_the_one && self.work_units.len() != 1);
        if let Some(bare) =
            self.bare_length.filter(|bare| is_the_one && is_likely && !bare.at.is_row())
        {
            let cause = format!(
                "{{}} has no unit, and was read in {}, the only one that the file names",
                finest.name()
            );
            inquiry.assume(Question::new(bare.error(&cause)).or(
                Section::Options,
                "unit",
                "UNIT",
                "",
            ));
        } else if let Some(bare) = self.bare_length.or(bare_moment) {
            let names: Vec<_> = self.units.iter().map(|unit| unit.name()).collect();
            let others = match self.spelled {
                Some(cell) => format!("{} is a clock time or has one ({})", cell.quoted(), cell.at),
                None => format!("other times are in {}", names.join(" and ")),
            };
            inquiry.insist("unit", || {
                unit_question(bare.error(&format!("{{}} has no unit, while {others}")))
            });
        }
        Some(finest)
    }

    /// No work is planned in the past.
    fn begin(&self, inquiry: &Inquiry, values: &Values, all_are_released: bool) -> Result<Stamp> {
        let (now, mut days) = (inquiry.options.now, Vec::new());
        for &(date, cell) in &self.dates {
            days.extend(real_day(date, cell, values.orders)?.map(|day| (day, cell.role)));
        }
        let of = |role| days.iter().filter(move |day| day.1 == role).map(|day| day.0);
        if self.dates.is_empty() {
            inquiry.insist("from", || {
                beginning("the book has shifts but no date, so its plan depends on when it begins")
            });
        } else if days.iter().all(|day| day.0 + dates::DAY <= now)
            && of(Role::Shift).next().is_some()
        {
            return Err(inquiry.stop(beginning("every dated shift has passed")));
        }
        let first = of(Role::Release).min().filter(|&first| all_are_released && first > now);
        let (begin, why) =
            first.map_or((now, "which is now"), |first| (first, "the day of the first release"));
        let question = Question::new(format!("the plan begins {}, {why}", dates::show(begin)));
        inquiry.assume(question.or(Section::Options, "from", "DATE", ""));
        Ok(begin)
    }
}

fn add(units: &mut Vec<Unit>, unit: Unit) {
    if !units.contains(&unit) {
        units.push(unit);
    }
}
