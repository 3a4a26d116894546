//! A cell with what its column says of it, and what kind of value it holds.

use std::borrow::Cow;

use crate::formats::dates::{self, DAY, Stamp, Written};
use crate::formats::names::folded;
use crate::formats::number::{Number, count, float};
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;
use crate::formats::table::words::Title;
use crate::formats::units::{Unit, spelled};

/// The roles whose cells are lengths of time.
pub const LENGTHS: [Role; 6] =
    [Role::Duration, Role::Rate, Role::Setup, Role::Lag, Role::Queue, Role::Remaining];

/// The roles whose cells are dates of an order or a step.
pub const DATES: [Role; 5] =
    [Role::Release, Role::Due, Role::Deadline, Role::ActualStart, Role::ActualEnd];

/// Excel's number for the first day of 1970.
const SERIAL_OF_1970: f64 = 25_569.0;
/// Excel's numbers for the years 2010 to 2060.
pub const LIKELY_SERIALS: std::ops::Range<f64> = 40_179.0..58_440.0;

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub text: Text<'a>,
    pub role: Role,
    pub measure: Measure,
    pub coding: Coding,
    /// A date's time of day, where that has a column of its own.
    pub clock: Option<i32>,
}

/// What a number is a number of.
#[derive(Clone, Copy, Default)]
pub struct Measure {
    pub unit: Option<Unit>,
    pub pieces: Option<usize>,
    pub is_rate: bool,
    /// Whether it is said to be for a whole order.
    pub is_fixed: bool,
    /// Whether 1.30 is an hour and a half.
    pub has_minutes_as_decimals: bool,
}

impl Measure {
    pub fn of(title: &Title) -> Self {
        let is_fixed = title.has_any("fixed total batch lot");
        let Title { unit, pieces, is_rate, has_minutes_as_decimals, .. } = *title;
        Self { unit, pieces, is_rate, is_fixed, has_minutes_as_decimals }
    }

    /// What `h`, `min/pc` or `pcs/hour` say in a column of units.
    pub fn in_cell(text: &str) -> Option<Self> {
        let bare = Unit::named(text).map(|unit| Self { unit: Some(unit), ..Self::default() });
        bare.or_else(|| {
            let title = Title::new(text);
            (title.unit.is_some() && !title.has_unknown_word).then(|| Self::of(&title))
        })
    }
}

impl<'a> Cell<'a> {
    /// A duration that has no column of its own.
    pub fn bare(text: Text<'a>) -> Self {
        Self {
            text,
            role: Role::Duration,
            measure: Measure::default(),
            coding: Coding::Plain,
            clock: None,
        }
    }

    pub fn with(self, text: &'a str) -> Self {
        Self { text: self.text.with(text), ..self }
    }
}

/// Whether text stands for no value.
pub fn is_blank(text: &str) -> bool {
    let words = ["", "-", "–", "—", "--", "none", "null", "n/a", "nan", "nat", "[]"];
    text.len() <= 4 && words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether text is how exports write no date: `0`, or `00.00.0000`.
pub fn is_zeros(text: &str) -> bool {
    text.starts_with('0') && !text.contains(|c: char| c.is_alphanumeric() && c != '0')
}

/// What all the cells of a column show about each of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    Plain,
    /// Dates as Excel counts them.
    Serial,
    /// Dates such as 20270104.
    Compact,
    /// Dates that are all at midnight, which is how programs write a day.
    Days,
    /// Shares of so many.
    Share(u8),
}

impl Coding {
    pub fn of<'a>(
        role: Role,
        column: &Column,
        title: &str,
        texts: impl Iterator<Item = &'a str> + Clone,
    ) -> Self {
        let all = |test: &dyn Fn(&str) -> bool| texts.clone().all(test);
        let is_dated = DATES.contains(&role) || role == Role::Date;
        let may_end_day = DATES.contains(&role) && role != Role::Release;
        let may_be_date = column.title.unit.is_none() && (is_dated || column.title.has("date"));
        let is_date = |text: &str| !Number::resembles(text) && dates::parse(text).is_some();
        let has_serials = || {
            texts.clone().any(is_serial)
                && all(&|text| is_serial(text) || is_date(text))
                && (column.title.has_any("date termin") || texts.clone().any(is_date))
        };
        let is_midnight = |text: &str| dates::parse(text).is_some_and(|d| d.time.unwrap_or(0) == 0);
        match role {
            Role::Done if column.title.has_any("quantity piece unit") => Self::Plain,
            Role::Done if all(&|text| float(text).is_some_and(|n| n <= 1.0)) => Self::Share(1),
            Role::Done if column.title.has("progress") || title.contains('%') => Self::Share(100),
            _ if !may_be_date => Self::Plain,
            _ if all(&|text| compact(text).is_some()) => Self::Compact,
            _ if has_serials() => Self::Serial,
            _ if may_end_day && all(&is_midnight) => Self::Days,
            _ => Self::Plain,
        }
    }
}

fn is_serial(text: &str) -> bool {
    float(text).is_some_and(|number| LIKELY_SERIALS.contains(&number))
}

fn compact(text: &str) -> Option<Stamp> {
    let digits = count(text).filter(|n| (19_000_101..=99_991_231).contains(n))? as i64;
    dates::civil(digits / 10_000, digits / 100 % 100, digits % 100)
}

/// The date that a cell holds, if it holds one.
pub fn written(cell: Cell) -> Option<Written> {
    let mut date = decoded(cell.text.text, cell.coding)?;
    date.time = cell.clock.map(i64::from).or(date.time);
    Some(date)
}

fn decoded(text: &str, coding: Coding) -> Option<Written> {
    match coding {
        Coding::Compact => Some(Written::of_day(compact(text)?, None)),
        Coding::Serial if is_serial(text) => {
            let stamp = ((float(text)? - SERIAL_OF_1970) * DAY as f64).round() as Stamp;
            let time = Some(stamp % DAY).filter(|&time| time > 0);
            Some(Written::of_day(dates::midnight(stamp), time))
        }
        _ if Number::resembles(text) => None,
        Coding::Days => dates::parse(text).map(Written::without_time),
        _ => dates::parse(text),
    }
}

pub fn is_number(text: &str) -> bool {
    Number::resembles(&ungrouped(text, false))
}

/// The number in `22 pcs`.
fn without_pieces(text: &str) -> &str {
    let (number, word) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let words = "pc pcs piece pieces ea each st stk stuck unit units";
    let word = folded(word.trim_end_matches('.'));
    if words.split(' ').any(|known| known == word) { number.trim_end() } else { text }
}

pub fn is_length(text: &str) -> bool {
    Number::resembles(text) || spelled(text).is_some()
}

pub fn is_moment(text: &str) -> bool {
    is_length(text) || dates::parse(text).is_some()
}

/// An amount without the marks between its thousands, where they can be nothing else.
pub fn ungrouped(text: &str, comma_groups: bool) -> Cow<'_, str> {
    let Some(mark) = text.chars().find(|c| !c.is_ascii_digit()) else { return text.into() };
    let text = without_pieces(text);
    let point = text.rfind(['.', ',']).filter(|&at| !text[at..].starts_with(mark));
    let (whole, decimals) = text.split_at(point.unwrap_or(text.len()));
    let groups: Vec<_> = whole.split(mark).collect();
    let is_grouped = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && groups[1..].iter().all(|group| group.len() == 3)
        && (1..=3).contains(&groups[0].len())
        && !text.starts_with('0');
    let is_sure = match mark {
        ',' | '.' => groups.len() > 2 || point.is_some() || (mark == ',' && comma_groups),
        _ => " '’".contains(mark),
    };
    if is_grouped && is_sure {
        let decimals = decimals.trim_end_matches('0').trim_end_matches(['.', ',']);
        (groups.concat() + decimals).into()
    } else {
        text.into()
    }
}
