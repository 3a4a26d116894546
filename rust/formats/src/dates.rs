//! Dates and times of day, as ISO or local text. All are on the plant's wall clock, with no zone.

use std::fmt::Display;
use std::sync::LazyLock;

use chrono::format::{Item, Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, Timelike};
use serde::Deserialize;

use crate::error::{FormatError, Result, error_at, quoted};
use crate::names::folded;
use crate::vocabulary::VOCABULARY;

/// Seconds since the beginning of 1970.
pub type Stamp = i64;

pub const DAY: i64 = 86_400;
pub const WEEK: i64 = 7 * DAY;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum DateOrder {
    #[serde(rename = "dmy")]
    DayFirst,
    #[serde(rename = "mdy")]
    MonthFirst,
}

/// A date as it is written: its day in each order, and its time of day if it has one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Written {
    days: [Option<Stamp>; 2],
    pub time: Option<i64>,
    /// Whether a time zone followed, and was left off.
    pub has_zone: bool,
    /// Whoever writes dates with points seldom puts the month first.
    pub has_points: bool,
}

impl Written {
    pub fn of_day(day: Stamp, time: Option<i64>) -> Self {
        Self { days: [Some(day); 2], time, ..Self::default() }
    }

    pub fn is_ambiguous(self) -> bool {
        matches!(self.days, [Some(first), Some(second)] if first != second) && !self.has_points
    }

    /// The beginning of its day. A failure is told as a phrase about `text`.
    pub fn day(self, text: &str, order: Option<DateOrder>) -> std::result::Result<Stamp, String> {
        let (day, cause) = match order {
            Some(DateOrder::DayFirst) => (self.days[0], "is no date with the day first"),
            Some(DateOrder::MonthFirst) => (self.days[1], "is no date with the month first"),
            None if self.is_ambiguous() => (
                None,
                "may have the day or the month first; say which with date_order= or --date-order",
            ),
            None => (self.days[0].or(self.days[1]), ""),
        };
        day.ok_or_else(|| format!("{} {cause}", quoted(text)))
    }

    pub fn stamp(self, text: &str, order: Option<DateOrder>) -> std::result::Result<Stamp, String> {
        Ok(self.day(text, order)? + self.time.unwrap_or(0))
    }
}

/// The order of day and month that the dates of a file show, as `25/01/2027` does.
#[derive(Default)]
pub struct Evidence {
    /// For dates without and with points: the first that shows each order, and where it stands.
    shown: [[Option<String>; 2]; 2],
}

/// The order of the dates without points, and of those with them.
pub type Orders = [Option<DateOrder>; 2];

impl Evidence {
    pub fn meet(&mut self, date: Written, text: &str, place: impl Display) {
        if let Some(missing) = date.days.iter().position(Option::is_none) {
            let shown = &mut self.shown[usize::from(date.has_points)][1 - missing];
            shown.get_or_insert_with(|| format!("{} ({place})", quoted(text)));
        }
    }

    /// Fails if dates show both orders, and none is `given`.
    pub fn orders(&self, given: Option<DateOrder>) -> Result<Orders> {
        let order = |shown: &[Option<String>; 2]| match shown {
            _ if given.is_some() => Ok(given),
            [Some(day), Some(month)] => Err(FormatError(format!(
                "{day} has the day first, and {month} the month; write all dates in one way"
            ))),
            [Some(_), None] => Ok(Some(DateOrder::DayFirst)),
            [None, month] => Ok(month.as_ref().map(|_| DateOrder::MonthFirst)),
        };
        Ok([order(&self.shown[0])?, order(&self.shown[1])?])
    }
}

/// Reads a column of dates, each with its place, as seconds since 1970. What is no date is `None`.
pub fn read_dates(
    cells: &[(String, String)],
    order: Option<DateOrder>,
) -> Result<Vec<Option<Stamp>>> {
    let dates: Vec<_> =
        cells.iter().map(|(text, place)| Some((parse(text)?, text, place))).collect();
    let mut evidence = Evidence::default();
    dates.iter().flatten().for_each(|&(date, text, place)| evidence.meet(date, text, place));
    let orders = evidence.orders(order)?;
    let stamp = |(date, text, place): (Written, &String, &String)| {
        date.stamp(text, orders[usize::from(date.has_points)])
            .map_err(|cause| error_at(place, cause))
    };
    dates.into_iter().map(|date| date.map(stamp).transpose()).collect()
}

pub fn civil(year: i64, month: i64, day: i64) -> Option<Stamp> {
    stamp(NaiveDate::from_ymd_opt(
        year.try_into().ok()?,
        month.try_into().ok()?,
        day.try_into().ok()?,
    )?)
}

fn stamp(date: NaiveDate) -> Option<Stamp> {
    (1753..=9999)
        .contains(&date.year())
        .then(|| date.and_time(NaiveTime::MIN).and_utc().timestamp())
}

/// As `2027-01-04 07:30`, with seconds only if there are any.
pub fn show(stamp: Stamp) -> String {
    let text = DateTime::from_timestamp(stamp, 0).unwrap_or_default().naive_utc().to_string();
    text.strip_suffix(":00").unwrap_or(&text).into()
}

/// As `2027-01-04`.
pub fn show_day(stamp: Stamp) -> String {
    DateTime::from_timestamp(stamp, 0).unwrap_or_default().date_naive().to_string()
}

pub fn monday(stamp: Stamp) -> Stamp {
    // 1970 began on a Thursday.
    stamp - (stamp + 3 * DAY).rem_euclid(WEEK)
}

/// The day of the week that a name stands for, from 0 for Monday.
pub fn weekday(name: &str) -> Option<usize> {
    let name = folded(name.trim_end_matches('.'));
    let is_it =
        |own: &str| own == name || (name.len() > 1 && name.is_ascii() && own.starts_with(&name));
    VOCABULARY.dates.weekdays.iter().position(|names| names.iter().any(is_it))
}

type Formats = Vec<Vec<Item<'static>>>;

/// Those of plain dates, of dates with the day first and the month first, and of times of day.
static FORMATS: LazyLock<[Formats; 4]> = LazyLock::new(|| {
    let dates = &VOCABULARY.dates;
    [&dates.plain, &dates.day_first, &dates.month_first, &dates.clocks]
        .map(|formats| formats.iter().map(|format| StrftimeItems::new(format).collect()).collect())
});

fn parsed<T>(text: &str, formats: &Formats, value: fn(Parsed) -> Option<T>) -> Option<T> {
    formats.iter().find_map(|format| {
        let mut parsed = Parsed::new();
        chrono::format::parse(&mut parsed, text, format.iter()).ok().and_then(|()| value(parsed))
    })
}

/// Reads `2027-01-04T07:30`, `04.01.27`, `1/4/2027 7:30 AM`, `Mon 4 Jan 2027` and the like.
pub fn parse(text: &str) -> Option<Written> {
    const MONTHS: &str = "janfebmaraprmayjunjulaugsepoctnovdec";
    if !(6..=60).contains(&text.len()) {
        return None;
    }
    let text = folded(text);
    let half = || text.strip_suffix("am").or(text.strip_suffix("pm")).map(str::trim_end);
    let hours = text.split_once(':').map(|parts| parts.0).or_else(half);
    let begins = hours.map(|hours| hours.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (date, clock) = text.split_at(begins.unwrap_or(text.len()));
    let bare = clock.split(['+', '-', 'z']).next()?.trim_end_matches("utc").trim_end();
    let time = if bare.is_empty() { None } else { Some(time_of_day(bare)?) };

    let (mut parts, mut count) = (String::with_capacity(date.len()), 0);
    for run in date.as_bytes().chunk_by(|a, b| {
        (a.is_ascii_digit(), a.is_ascii_alphabetic())
            == (b.is_ascii_digit(), b.is_ascii_alphabetic())
    }) {
        let Some(word) = str::from_utf8(run).ok().filter(|_| run[0].is_ascii_alphanumeric()) else {
            continue;
        };
        let words = &VOCABULARY.dates;
        let month =
            || words.months.iter().position(|names| names.iter().any(|n| word.starts_with(n)));
        parts += match (!run[0].is_ascii_digit()).then(month) {
            None => word,
            Some(Some(month)) => &MONTHS[3 * month..][..3],
            Some(None) if words.fillers.has(word) || weekday(word).is_some() => continue,
            Some(None) => return None,
        };
        parts.push(' ');
        count += 1;
    }
    let parts = Some(parts.trim_end()).filter(|_| count == 3)?;
    let has_year = |own: &str| {
        own.split(' ').any(|part| part.len() == 4) || own.rfind(' ') == Some(own.len() - 3)
    };
    let day = |formats| parsed(parts, formats, |parsed| stamp(parsed.to_naive_date().ok()?));
    let [plain, day_first, month_first, _] = &*FORMATS;
    let days = day(plain).map_or_else(|| [day(day_first), day(month_first)], |day| [Some(day); 2]);
    let (has_zone, has_points) = (bare.len() < clock.len(), date.contains('.'));
    (days != [None; 2] && has_year(parts)).then_some(Written { days, time, has_zone, has_points })
}

/// The seconds since midnight of `7:30`, `07:30:00`, `7h30`, `3 pm` or `24:00`.
pub fn time_of_day(text: &str) -> Option<i64> {
    // Access, Excel and pandas give a mere time one of these dates.
    let dummies = ["1899-12-30 ", "1899-12-31 ", "1900-01-01 "];
    let text = dummies.iter().find_map(|date| text.strip_prefix(date)).unwrap_or(text);
    let mut text = folded(Some(text).filter(|text| text.len() <= 20)?).replace(".m.", "m");
    // chrono wants minutes, and has no end of the day.
    let letters = text.find(|c: char| !c.is_ascii_digit()).filter(|&at| at > 0)?;
    if !text[letters..].contains(|c: char| c.is_ascii_digit()) {
        text.insert_str(letters, ":00");
    }
    if ["24:00", "24:00:00"].contains(&&*text) {
        return Some(DAY);
    }
    let time = parsed(&text, &FORMATS[3], |parsed| parsed.to_naive_time().ok())?;
    Some(i64::from(time.num_seconds_from_midnight()) + i64::from(time.nanosecond() >= 500_000_000))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: Option<DateOrder>) -> Option<String> {
        let date = parse(text)?;
        Some(show(date.stamp(text, order).ok()?))
    }

    #[test]
    fn dates_are_read_as_people_and_programs_write_them() {
        for text in [
            "2027-02-05 15:30",
            "2027-02-05T15:30:00.000Z",
            "2027/2/5 3:30 PM",
            "05.02.27 15:30 Uhr",
            "Fri, 5th Feb 2027 at 15:30",
            "February 5, 2027 3:30 p.m.",
            "5-févr.-27 15:30",
            "2027年2月5日 15:30",
        ] {
            assert_eq!(read(text, None).as_deref(), Some("2027-02-05 15:30"), "{text}");
        }
        for text in ["", "12", "1.5", "7:30", "2027-02-30", "13/13/2027", "week 5 2027", "1-2-3"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert_eq!(read("05/02/2027", None), None);
        assert_eq!(read("05/02/2027", Some(DateOrder::MonthFirst)).unwrap(), "2027-05-02 00:00");
        assert_eq!(read("25/02/2027", None).unwrap(), "2027-02-25 00:00");
        assert_eq!(read("25/02/2027", Some(DateOrder::MonthFirst)), None);
        assert_eq!(read("02/02/2027", None).unwrap(), "2027-02-02 00:00");
    }

    #[test]
    fn weeks_begin_on_monday() {
        let sunday = civil(2027, 1, 10).unwrap();
        assert_eq!(show(monday(sunday + DAY - 1)), "2027-01-04 00:00");
        assert_eq!(["Mo", "tues", "Sun.", "x"].map(weekday), [Some(0), Some(1), Some(6), None]);
    }
}
