//! Times of day, spans of the day and days of the week, as the cells of a calendar have them.

use super::cell::is_blank;
use super::lists;
use crate::formats::Result;
use crate::formats::dates::{DAY, time_of_day, weekday};
use crate::formats::names::{code, folded};
use crate::formats::number::{count, float};
use crate::formats::table::grid::Text;
use crate::formats::table::words::Title;

pub const EVERY_DAY: u8 = 0b111_1111;

/// From and to, in seconds from a midnight.
pub type Window = (i64, i64);

/// An end that is not after its start is on the next day.
pub fn overnight(from: i64, to: i64) -> Window {
    let to = if to >= DAY - 60 { DAY } else { to };
    (from, if to <= from { to + DAY } else { to })
}

/// A time of day, its hours as in `6`, `6.5` and `0630`, or a spreadsheet's share of a day.
pub fn clock(cell: Text) -> Result<i64> {
    let digits =
        count(cell.text).filter(|_| cell.text.len() >= 3 && !cell.text.contains(['.', ',']));
    let as_hours = |number: f64| match (0.0..1.0).contains(&number) {
        true => Some(60 * (number * 1440.0).round() as i64),
        false => ((number * 4.0).fract() == 0.0).then_some((number * 3600.0) as i64),
    };
    let seconds = match digits {
        Some(digits) if digits % 100 < 60 && digits <= 2400 => {
            Some((digits / 100 * 3600 + digits % 100 * 60) as i64)
        }
        _ => time_of_day(cell.text).or_else(|| as_hours(float(cell.text)?)),
    };
    let cause = "{} is no time of day, such as 06:30";
    seconds.filter(|seconds| (0..=DAY).contains(seconds)).ok_or_else(|| cell.error(cause))
}

/// The windows in `06:00-12:00, 12:30-14:00`.
pub fn windows_in(cell: Text) -> Result<Vec<Window>> {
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
    const NAMED: [(u8, &str); 4] = [
        (EVERY_DAY, "all daily everyday alldays * taglich 24/7"),
        (0b001_1111, "weekday weekdays workdays workingdays werktags wochentags mf 24/5"),
        (0b011_1111, "24/6"),
        (0b110_0000, "weekend weekends wochenende"),
    ];
    let text = folded(cell.text);
    // Under "Days", a lone 5 may be how many.
    let may_count = monday.is_none() && text.len() == 1;
    let day = |name: &str| {
        let number = count(name).and_then(|number| number.checked_sub(monday.unwrap_or(1)));
        weekday(name).or(number.filter(|&day| day < 7 && !may_count))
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
