//! What all the times of a book say together: its unit, its order of day and month, and when the
//! plan begins.

use super::cell::{Cell, Coding, LIKELY_SERIALS, is_blank, written};
use super::values::{Values, real_day};
use crate::formats::dates::{self, Evidence, Stamp, Written};
use crate::formats::draft::Draft;
use crate::formats::number::{Number, float};
use crate::formats::table::Role;
use crate::formats::table::grid::{Origin, Text};
use crate::formats::units::{Spelled, Unit, spelled};
use crate::formats::{FormatError, Hints, Result};

pub const ASK_FOR_BEGINNING: &str =
    "say with --from when the plan begins: \"now\", or a date such as 2027-01-04";

#[derive(Default)]
pub struct Survey<'a> {
    /// The units of work, and of all times, each once.
    work_units: Vec<Unit>,
    units: Vec<Unit>,
    /// The first cell that brings its own unit to a column without one.
    spelled: Option<Text<'a>>,
    /// The first number other than 0 with no unit: a length, and a point in time.
    bare_length: Option<Text<'a>>,
    bare_moment: Option<Text<'a>>,
    /// Such points in time: the first of each role, and the first that is as large as a coded date.
    bare_dates: Vec<Cell<'a>>,
    like_date: Option<Cell<'a>>,
    dates: Vec<(Written, Cell<'a>)>,
    evidence: Evidence,
    /// Whether something goes by the clock or the day of the week.
    pub has_clock: bool,
    /// Whether durations lie between dates.
    has_dated_work: bool,
}

impl<'a> Survey<'a> {
    /// Meets the duration or the set-up time of an operation. These settle the unit.
    pub fn work(&mut self, cell: Cell<'a>) {
        if let Some(date) = written(cell).filter(|_| cell.role != Role::Duration) {
            self.evidence.meet(date, cell.text.text, cell.text.at);
            self.has_dated_work = true;
        } else if let Some(unit) = self.unit_of(cell, true) {
            // A rate for each hour is seldom done in whole hours.
            add(
                &mut self.work_units,
                if cell.measure.is_rate { unit.min(Unit::Minute) } else { unit },
            );
        }
    }

    pub fn length(&mut self, cell: Cell<'a>) {
        self.unit_of(cell, true);
    }

    pub fn moment(&mut self, cell: Cell<'a>) {
        match written(cell) {
            Some(date) => {
                self.evidence.meet(date, cell.text.text, cell.text.at);
                self.dates.push((date, cell));
            }
            None => {
                self.unit_of(cell, false);
                let number = float(cell.text.text).filter(|_| cell.measure.unit.is_none());
                if number > Some(0.0) && self.bare_dates.iter().all(|met| met.role != cell.role) {
                    self.bare_dates.push(cell);
                }
                if number >= Some(LIKELY_SERIALS.start) {
                    self.like_date.get_or_insert(cell);
                }
            }
        }
    }

    fn unit_of(&mut self, cell: Cell<'a>, is_length: bool) -> Option<Unit> {
        let scanned = Number::scan(cell.text.text);
        if is_blank(cell.text.text) || scanned.is_ok_and(|n| n.is(0) && cell.role != Role::Duration)
        {
            return None;
        }
        let unit = cell.measure.unit.or_else(|| match scanned {
            Ok(number) if number.is(0) => None,
            Ok(_) => {
                let bare = if is_length { &mut self.bare_length } else { &mut self.bare_moment };
                bare.get_or_insert(cell.text);
                None
            }
            Err(_) => {
                let length = spelled(cell.text.text)?;
                self.spelled.get_or_insert(cell.text);
                Some(if let Spelled::Worded(_, unit) = length { unit } else { Unit::Minute })
            }
        })?;
        add(&mut self.units, unit);
        Some(unit)
    }

    /// `all_are_released` is whether each order has a release date.
    pub fn settle(self, hints: &Hints, mut draft: Draft, all_are_released: bool) -> Result<Values> {
        let is_dated = self.has_clock || !self.dates.is_empty() || hints.begin.is_some();
        let mut unit = self.unit(hints, &mut draft.notes)?;
        if is_dated || self.has_dated_work {
            let bare = self.bare_length.or(self.bare_moment);
            if let Some(bare) = bare.filter(|_| unit.is_none()) {
                let cause = "{} has no unit, so times were taken to be in minutes; if they are \
                             not, say so as in --unit hours";
                draft.notes.push(bare.error(cause).to_string());
            }
            unit = Some(unit.unwrap_or(Unit::Minute).clamp(Unit::Second, Unit::Day));
            let is_odd = |unit: &Unit| !(Unit::Second..=Unit::Day).contains(unit);
            if let Some(bare) =
                bare.filter(|_| hints.unit.is_none() && self.units.iter().all(is_odd))
                && !self.units.is_empty()
            {
                return Err(bare.error("{} has no unit; give one in its title, or with --unit"));
            }
        }
        let order = match hints.date_order {
            Some(order) => Some(order),
            None => self.evidence.order().map_err(FormatError)?,
        };
        self.note_odd_dates(&mut draft.notes);
        draft.comma_locale |= self.has_points_in_dates();
        let (origin, doubts) = (hints.begin, Vec::new());
        let mut values = Values { draft, unit, origin, order, comma_groups: false, doubts };
        if is_dated && hints.begin.is_none() {
            let (begin, why) = self.beginning(hints.now, &values, all_are_released)?;
            let shown = dates::show(begin);
            values.draft.notes.push(format!("the plan begins {shown}, {why}; choose with --from"));
            values.origin = Some(begin);
        }
        self.doubt_moments(&mut values)?;
        Ok(values)
    }

    /// Whoever writes 05.01.2027 may well write 1.200 for over a thousand.
    fn has_points_in_dates(&self) -> bool {
        self.dates.first().is_some_and(|(_, cell)| {
            let is_text = matches!(cell.text.at.origin(), Origin::Text { delimiter: b'\t' | b'|' });
            is_text && cell.text.text.matches('.').count() == 2
        })
    }

    /// Notes numbers that may be dates, and dates that may have been meant in another order.
    fn doubt_moments(&self, values: &mut Values) -> Result<()> {
        const LONG_AGO: Stamp = 5 * 365 * dates::DAY;
        let Some(origin) = values.origin else { return Ok(()) };
        let is_among_dates = |cell: &&Cell| self.dates.iter().any(|met| met.1.role == cell.role);
        if let Some(cell) = self.like_date.as_ref().or(self.bare_dates.iter().find(is_among_dates))
        {
            values.doubt(cell.text, "{} was read as a time from the beginning, and not as a date");
        }
        for &(date, cell) in self.dates.iter().filter(|met| met.1.role != Role::Shift) {
            let day = real_day(date, cell, values.order)?.filter(|&day| day < origin - LONG_AGO);
            if let Some(day) =
                day.map(dates::show_day).filter(|d| !cell.text.text.contains(&d[..4]))
            {
                let note = cell.text.error(&format!("{{}} was read as the date {day}"));
                values.draft.notes.push(note.to_string());
                break;
            }
        }
        Ok(())
    }

    /// The finest unit of work. A number without a unit is in the one unit that the file has.
    fn unit(&self, hints: &Hints, notes: &mut Vec<String>) -> Result<Option<Unit>> {
        let finest = self.work_units.iter().min().or(self.units.iter().min()).copied();
        let (None, Some(finest)) = (hints.unit, finest) else { return Ok(hints.unit) };
        let is_the_one = self.units == [finest] && self.spelled.is_none();
        let unclear = match (self.bare_length, self.bare_moment) {
            (Some(bare), _) if is_the_one => {
                let cause = format!(
                    "{{}} has no unit, and was read in {}, the only one that the file names; \
                     choose another with --unit",
                    finest.name()
                );
                notes.push(bare.error(&cause).to_string());
                None
            }
            (None, bare) => bare.filter(|_| !is_the_one && self.work_units.len() != 1),
            (bare, _) => bare,
        };
        let Some(bare) = unclear else { return Ok(Some(finest)) };
        let names: Vec<_> = self.units.iter().map(|unit| unit.name()).collect();
        let others = match self.spelled {
            Some(cell) => format!("{} is a clock time or has one ({})", cell.quoted(), cell.at),
            None => format!("other times are in {}", names.join(" and ")),
        };
        let advice = "give it in the column's title, or as in --unit minutes";
        Err(bare.error(&format!("{{}} has no unit, while {others}; {advice}")))
    }

    fn note_odd_dates(&self, notes: &mut Vec<String>) {
        let is_coded = |cell: Cell| {
            matches!(cell.coding, Coding::Serial | Coding::Compact)
                && Number::resembles(cell.text.text)
        };
        if let Some((date, cell)) = self.dates.iter().find(|met| is_coded(met.1)) {
            let day = dates::show_day(date.day("", None).unwrap_or(0));
            notes.push(cell.text.error(&format!("{{}} was read as the date {day}")).to_string());
        }
        if let Some((_, cell)) = self.dates.iter().find(|met| met.0.has_zone) {
            let cause = "{} was read as the plant's wall clock, without its time zone";
            notes.push(cell.text.error(cause).to_string());
        }
    }

    /// No work is planned in the past.
    fn beginning(
        &self,
        now: Stamp,
        values: &Values,
        all_are_released: bool,
    ) -> Result<(Stamp, &'static str)> {
        let mut days = Vec::new();
        for &(date, cell) in &self.dates {
            days.extend(real_day(date, cell, values.order)?.map(|day| (day, cell.role)));
        }
        let of = |role| days.iter().filter(move |day| day.1 == role).map(|day| day.0);
        let is_all_past = days.iter().all(|day| day.0 + dates::DAY <= now);
        if is_all_past && of(Role::Shift).next().is_some() {
            return Err(FormatError(format!("every dated shift has passed; {ASK_FOR_BEGINNING}")));
        }
        Ok(match of(Role::Release).min() {
            Some(first) if all_are_released && first > now => {
                (first, "the day of the first release")
            }
            _ => (now, "which is now"),
        })
    }
}

fn add(units: &mut Vec<Unit>, unit: Unit) {
    if !units.contains(&unit) {
        units.push(unit);
    }
}
