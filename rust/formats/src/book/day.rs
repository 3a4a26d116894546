//! Times of day, spans of the day and days of the week, as the cells of a calendar have them.

use crate::dates::{DAY, time_of_day, weekday};
use crate::error::{Question, Result};
use crate::grid::{Text, Type};
use crate::lists;
use crate::mapping::{ClockDecimals, Inquiry};
use crate::names::folded;
use crate::number::{count, float};
use crate::vocabulary::Value;

pub const EVERY_DAY: u8 = 0b111_1111;

/// From and to, in seconds from a midnight.
pub type Window = (i64, i64);

/// An end that is not after its start is on the next day.
pub fn overnight(from: i64, to: i64) -> Window {
    let to = if to >= DAY - 60 { DAY } else { to };
    (from, if to <= from { to + DAY } else { to })
}

/// How a table writes times of day that are mere numbers.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    /// Whether they are a spreadsheet's shares of a day, and whether 7.30 is half past seven.
    is_shares: bool,
    has_minutes: bool,
}

impl Clock {
    pub fn of<'a>(cells: impl Iterator<Item = Text<'a>> + Clone, inquiry: &Inquiry) -> Self {
        let numbers = cells.filter_map(|cell| Some((cell, float(cell.text)?)));
        let broken = numbers.clone().filter(|number| number.1.fract() != 0.0);
        let hundredths = broken.clone().map(|(_, number)| (number.fract() * 1e5).round() / 1e3);
        let all_are = |known: &[f64]| hundredths.clone().all(|own| known.contains(&own));
        let is_shares =
            numbers.clone().all(|number| number.1 <= 1.0) && broken.clone().next().is_some();
        let digits = |count: usize| {
            broken.clone().all(|(cell, _)| {
                cell.kind != Type::Number
                    && cell.text.rfind(['.', ',']) == Some(cell.text.len().wrapping_sub(count + 1))
            })
        };
        let may_be_minutes = hundredths.clone().all(|own| own < 60.0 && own.fract() == 0.0)
            && !all_are(&[25.0, 50.0]);
        let has_minutes = match inquiry.settings().clock_decimals {
            Some(said) => said == ClockDecimals::Minutes,
            None if is_shares || !may_be_minutes => false,
            None if all_are(&[15.0, 30.0, 45.0]) || digits(2) => true,
            None if digits(1) => false,
            None => broken.take(1).any(|(cell, _)| {
                let question = Question::new(
                    cell.error("the decimals of the time {} may be minutes, or parts of an hour"),
                );
                inquiry.insist("clock", || {
                    question.option("clock-decimals", &[("minutes", ""), ("hours", "")])
                });
                true
            }),
        };
        Self { is_shares, has_minutes }
    }

    /// A time of day, or its hours as in `6`, `6.5` and `0630`.
    pub fn read(self, cell: Text) -> Result<i64> {
        let digits =
            count(cell.text).filter(|_| cell.text.len() >= 3 && !cell.text.contains(['.', ',']));
        let minutes = |number: f64| match self {
            Self { is_shares: true, .. } => 1440.0 * number,
            Self { has_minutes: true, .. } => 60.0 * number.trunc() + 100.0 * number.fract(),
            _ => 60.0 * number,
        };
        let seconds = match digits {
            Some(digits) if digits % 100 < 60 && digits <= 2400 => {
                Some((digits / 100 * 3600 + digits % 100 * 60) as i64)
            }
            _ => time_of_day(cell.text)
                .or_else(|| Some((60.0 * minutes(float(cell.text)?).round()) as i64)),
        };
        seconds
            .filter(|seconds| (0..=DAY).contains(seconds))
            .ok_or_else(|| cell.error("{} is no time of day, such as 06:30"))
    }
}

/// A break belongs to its shift, be that on the day on which the shift began or on the next.
pub fn without(mut windows: Vec<Window>, breaks: &[Window]) -> Vec<Window> {
    for (start, end) in breaks.iter().flat_map(|&(from, to)| [(from, to), (from + DAY, to + DAY)]) {
        let parts =
            windows.iter().flat_map(|&(from, to)| [(from, to.min(start)), (from.max(end), to)]);
        windows = parts.filter(|(from, to)| from < to).collect();
    }
    windows
}

/// The days in `Mon-Fri`, `Sa, Su`, `1-5` or `daily`, as bits from Monday.
pub fn days_in(cell: Text, monday: Option<usize>) -> Result<u8> {
    let named = [
        (Value::Daily, EVERY_DAY),
        (Value::Workdays, 0b001_1111),
        (Value::SixDays, 0b011_1111),
        (Value::Weekend, 0b110_0000),
    ];
    let text = folded(cell.text);
    // Under "Days", a lone 5 may be how many.
    let may_count = monday.is_none() && text.len() == 1;
    let day = |name: &str| {
        let number = count(name).and_then(|number| number.checked_sub(monday.unwrap_or(1)));
        weekday(name).or(number.filter(|&day| day < 7 && !may_count))
    };
    let days_of = |item: &str| {
        let named = named.iter().find(|(value, _)| value.is(item));
        let range = lists::range(item).and_then(|(first, last)| day(first).zip(day(last)));
        let run = |(first, last)| {
            (0..=(last + 7 - first) % 7).fold(0_u8, |all, n| all | 1_u8 << ((first + n) % 7))
        };
        let each = |parts: Vec<&str>| {
            parts.into_iter().try_fold(0_u8, |all, part| Some(all | 1_u8 << day(part)?))
        };
        (named.map(|named| named.1))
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
