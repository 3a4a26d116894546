//! A cell with what its column says of it, and what kind of value it holds.

use super::{Column, Table};
use crate::dates::{self, DAY, Stamp, Written, time_of_day};
use crate::grid::Text;
use crate::number::{Number, count, float, is_amount};
use crate::units::{Unit, is_length};
use crate::vocabulary::{Cells, Role, Status, Sureness, Title, Value, is_blank, tick};

/// Excel's number for the first day of 1970, and its numbers for the years 2010 to 2060.
const SERIAL_OF_1970: f64 = 25_569.0;
const LIKELY_SERIALS: std::ops::Range<f64> = 40_179.0..58_440.0;

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub text: Text<'a>,
    pub role: Role,
    pub measure: Measure,
    pub coding: Coding,
    /// A date's time of day, where that has a column of its own.
    pub clock: &'a str,
}

/// What a number is a number of.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Measure {
    pub unit: Option<Unit>,
    pub pieces: Option<u32>,
    pub is_rate: bool,
    /// Whether it is said to be for a whole order.
    pub is_fixed: bool,
    /// Whether 1.30 is an hour and a half.
    pub has_minutes_as_decimals: bool,
}

/// What all the cells of a column show about each of them.
#[derive(Clone, Copy, Default)]
pub struct Coding {
    /// Whether a number may be a date, as Excel counts them or as in 20270104.
    pub serials: bool,
    pub compact: bool,
    /// Whether other cells hold dates, so that no number is a time from the beginning.
    pub among_dates: bool,
    /// Whether its dates are all at midnight, which is how programs write a day.
    pub days: bool,
    /// The number that stands for the whole, where the numbers are shares.
    pub whole: Option<u8>,
}

impl Measure {
    pub fn of(title: &Title) -> Self {
        let Title { unit, is_rate, has_minutes_as_decimals, .. } = *title;
        let pieces = title.pieces.map(|pieces| pieces.try_into().unwrap_or(u32::MAX));
        Self {
            unit,
            pieces,
            is_rate,
            is_fixed: title.has_any("fixed total batch lot"),
            has_minutes_as_decimals,
        }
    }

    /// What `h`, `min/pc` or `pcs/hour` say in a column of units.
    pub fn in_cell(text: &str) -> Option<Self> {
        let bare = Unit::named(text).map(|unit| Self { unit: Some(unit), ..Self::default() });
        bare.or_else(|| {
            let title = Title::new(text);
            (title.unit.is_some() && !title.has_unknown_word).then(|| Self::of(&title))
        })
    }

    /// With what a title says, where this says nothing.
    pub fn with(self, title: Self) -> Self {
        let (is_rate, is_fixed) = (self.is_rate || title.is_rate, self.is_fixed || title.is_fixed);
        Self {
            unit: self.unit.or(title.unit),
            pieces: self.pieces.or(title.pieces),
            is_rate,
            is_fixed,
            ..self
        }
    }
}

impl Cell<'_> {
    /// The date that it holds, if it holds one.
    pub fn date(self) -> Option<Written> {
        let text = self.text.text;
        let mut date = match float(text) {
            Some(number) if self.coding.serials && LIKELY_SERIALS.contains(&number) => {
                let stamp = ((number - SERIAL_OF_1970) * DAY as f64).round() as Stamp;
                Written::of_day(stamp - stamp % DAY, Some(stamp % DAY).filter(|&time| time > 0))
            }
            Some(_) => {
                let digits = count(text)
                    .filter(|n| self.coding.compact && (19_000_101..=99_991_231).contains(n))?
                    as i64;
                Written::of_day(
                    dates::civil(digits / 10_000, digits / 100 % 100, digits % 100)?,
                    None,
                )
            }
            None => dates::parse(text)?,
        };
        date.time = time_of_day(self.clock).or(date.time.filter(|_| !self.coding.days));
        Some(date)
    }

    /// Whether it is how exports write no date: `00.00.0000`, or `0` among dates.
    pub fn is_no_date(self) -> bool {
        let text = self.text.text;
        let is_zeros =
            text.starts_with('0') && !text.contains(|c: char| c.is_alphanumeric() && c != '0');
        ["00.01.1900", "1900-01-00", "1/0/1900"].contains(&text)
            || (is_zeros
                && (self.coding.among_dates
                    || self.role.rule().cells == Cells::Actual
                    || text.matches(['.', '-', '/']).count() > 1))
    }
}

pub fn is_date(text: &str) -> bool {
    !Number::resembles(text) && dates::parse(text).is_some() && time_of_day(text).is_none()
}

impl Column<'_> {
    /// Whether its values can be those of a role. A plain title is believed on the strength of one.
    pub fn suits(&self, role: Role) -> bool {
        let is_moment =
            |text: &str| is_length(text) || dates::parse(text).is_some() || text.starts_with("00");
        let is_state = |text: &str| tick(text).is_some() || Status::of(text).is_some();
        if self.sample.contains(&super::leftovers::NESTED) {
            return false;
        }
        let all = |test: &dyn Fn(&str) -> bool| self.sample.iter().all(|text| test(text));
        let test: &dyn Fn(&str) -> bool = match role.rule().cells {
            // Under a bare "Set-up", words are families and numbers are times.
            Cells::Any if (Role::Worker..=Role::Tool).contains(&role) => {
                let is_tick = |text: &str| text.len() > 1 && tick(text).is_some();
                return !self.mostly(|text| is_tick(text) || is_date(text));
            }
            Cells::Any => {
                return role != Role::Family
                    || !(self.title.has_only("setup") && self.mostly(is_length));
            }
            Cells::Tick
                if role == Role::Fixed
                    && all(&|text| Value::among(&[Value::Each, Value::Lot], text).is_some()) =>
            {
                return self.is_filled;
            }
            Cells::Tick => return all(&|text| tick(text).is_some()) && self.is_filled,
            // "Need" and "Target" may as well be quantities.
            Cells::Moment
                if !self.fits(role, Sureness::Worded)
                    && self.title.unit.is_none()
                    && self.title.has_only("need required target") =>
            {
                &is_date
            }
            Cells::Names => {
                let is_ticks = role == Role::Alternative
                    && self.title.words.len() == 1
                    && self.mostly(|text| tick(text).is_some() && count(text).is_none());
                return !is_ticks && !self.mostly(|text| is_date(text) || text.contains(':'));
            }
            Cells::Outside if !self.title.has_any("outside unlimited") => {
                return self
                    .sample
                    .iter()
                    .any(|text| Value::Outside.is(text) || Value::Unlimited.is(text));
            }
            Cells::Outside => {
                return all(&|text| tick(text).is_some()) || self.title.has("outside");
            }
            // Among pieces and kilograms, `m` is for metres.
            Cells::Unit => {
                let is_unit = |text: &str| Measure::in_cell(text).is_some();
                return all(&is_unit) || self.mostly(|text| is_unit(text) && text != "m");
            }
            Cells::Length => {
                &|text| is_length(text) || crate::lists::sequence(text).into_iter().all(is_length)
            }
            Cells::Number => &is_amount,
            Cells::Count => &|text| is_amount(text) || Value::Unlimited.is(text),
            Cells::Moment => &is_moment,
            Cells::Date => &|text| is_date(text) || float(text) >= Some(LIKELY_SERIALS.start),
            Cells::Clock => &|text| is_moment(text) || time_of_day(text).is_some(),
            Cells::Progress => &|text| is_amount(text) || is_state(text) || is_date(text),
            Cells::Actual => &|text| is_moment(text) || is_state(text),
        };
        self.sample.is_empty()
            || self.mostly(test)
            || (self.fits(role, Sureness::Plain) && self.sample.iter().any(|text| test(text)))
    }
}

impl Table<'_> {
    /// Settles what the numbers of each used column stand for. `unit` is that of bare ones.
    pub(super) fn settle_cells(&mut self, unit: Option<Unit>, is_dated: bool) {
        for at in 0..self.columns.len() {
            let Some(&role) = self.columns[at].roles.first() else { continue };
            let (cells, units) = (role.rule().cells, self.units_of(at, role));
            let column = &mut self.columns[at];
            column.measure.is_rate |= role == Role::Rate;
            // A time for each cycle is one for each piece.
            let is_cycle =
                role == Role::Duration && column.title.has("cycle") && !column.measure.is_fixed;
            if is_cycle && !column.is_given(role) {
                column.measure.pieces.get_or_insert(1);
            }
            let own = column.measure.with(Measure {
                unit: unit.filter(|_| cells == Cells::Length),
                ..Measure::default()
            });
            let mut known = foldhash::HashMap::default();
            let measure = |text| {
                *known
                    .entry(text)
                    .or_insert_with(|| Measure::in_cell(text).map_or(own, |cell| cell.with(own)))
            };
            self.columns[at].measures = units.map(|units| self.texts(units).map(measure).collect());
            self.columns[at].coding = self.coding(at, role, is_dated);
            self.columns[at].measure = own;
        }
        // `Due time`, beside `Due date`.
        for role in [Role::Release, Role::Due, Role::Deadline, Role::ActualStart, Role::ActualEnd] {
            let columns = self.candidates(role, Sureness::Weak);
            let with = |test: fn(&str) -> bool| {
                columns.iter().copied().find(|&at| self.columns[at].mostly(test))
            };
            let clock = with(|text| time_of_day(text).is_some());
            if let Some((date, clock)) = with(is_date).zip(clock).filter(|_| self.has(role))
                && [date, clock]
                    .iter()
                    .all(|&at| self.columns[at].roles.iter().all(|&own| own == role))
            {
                [date, clock].into_iter().for_each(|at| self.columns[at].roles = vec![role]);
                self.by_role[role as usize].retain(|at| ![date, clock].contains(at));
                self.by_role[role as usize].insert(0, date);
                (self.columns[date].clock, self.columns[date].coding) =
                    (Some(clock), self.coding(date, role, true));
            }
        }
    }

    fn coding(&self, at: usize, role: Role, is_dated: bool) -> Coding {
        let (column, texts) = (&self.columns[at], self.texts(at).filter(|text| !is_blank(text)));
        let largest = || texts.clone().filter_map(float).fold(0.0, f64::max);
        let whole = match role {
            Role::Done if column.title.has_any("quantity piece unit") => None,
            Role::Done if largest() <= 1.0 => Some(1),
            Role::Done if column.title.has_any("progress percent") => {
                Some(if largest() < 2.0 { 1 } else { 100 })
            }
            Role::Efficiency => Some(if largest() < 10.0 { 1 } else { 100 }),
            Role::SendAhead | Role::Overlap => Some(if largest() < 1.0 { 1 } else { 100 }),
            _ => None,
        };
        let cells = role.rule().cells;
        let compact = matches!(cells, Cells::Moment | Cells::Actual | Cells::Clock | Cells::Date)
            && column.title.unit.is_none();
        let among_dates = column.sample.iter().any(|text| is_date(text));
        let says_date = column.title.has_any("date termin") || among_dates;
        let is_large =
            column.mostly(|text| float(text).is_some_and(|n| LIKELY_SERIALS.contains(&n)));
        let serials = compact && (says_date || (is_large && (is_dated || cells != Cells::Moment)));
        let is_midnight = |text: &str| {
            !text.contains(':') || dates::parse(text).is_some_and(|date| date.time == Some(0))
        };
        let days = matches!(cells, Cells::Moment | Cells::Actual) && texts.clone().all(is_midnight);
        Coding { serials, compact, among_dates, days, whole }
    }

    /// The column that gives the unit of each length in another: its own, or else the next to the
    /// right.
    fn units_of(&self, at: usize, role: Role) -> Option<usize> {
        let owner = |column: &Column| {
            let owners = [
                ("setup", Role::Setup),
                ("move wait", Role::Lag),
                ("queue", Role::Queue),
                ("run processing", Role::Duration),
            ];
            owners.into_iter().find(|(words, _)| column.title.has_any(words)).map(|owner| owner.1)
        };
        let own = &self.columns[at];
        let is_bare = role.rule().cells == Cells::Length && own.measure.unit.is_none();
        let units = self
            .all(Role::Unit)
            .iter()
            .filter(|_| is_bare)
            .map(|&other| (other, &self.columns[other]));
        let units = units.filter(|(_, column)| owner(column).is_none_or(|owner| owner == role));
        let shared = |column: &Column| {
            column.title.words.iter().filter(|word| own.title.has(word.standard)).count()
        };
        let best = units.min_by_key(|&(other, column)| {
            (
                owner(column).is_none(),
                usize::MAX - shared(column) * usize::from(owner(column).is_some()),
                other < at,
                other.abs_diff(at),
            )
        });
        best.map(|best| best.0)
    }
}
