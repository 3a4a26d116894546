//! Dates and times of day, as ISO or local text. All are on the plant's wall clock, with no zone.

use std::fmt::Display;

use chrono::{DateTime, NaiveDate};

use super::names::folded;
use super::quoted;

/// Seconds since the beginning of 1970.
pub type Stamp = i64;
pub const DAY: i64 = 86_400;
pub const WEEK: i64 = 7 * DAY;

/// How each month's name begins in English, German, French, Spanish, Italian and Portuguese.
const MONTHS: [&str; 12] = [
    "jan ene gen",
    "feb fev",
    "mar mrz",
    "apr avr abr",
    "may mai mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
];
/// From Monday: the whole names, of which any beginning of two letters or more will do.
const WEEKDAYS: [&str; 7] = [
    "mondays montags lundi lunes",
    "tuesdays dienstags mardi martes",
    "wednesdays weds mittwochs mercredi miercoles",
    "thursdays donnerstags jeudi jueves",
    "fridays freitags vendredi viernes",
    "saturdays samstags sonnabend samedi sabado",
    "sundays sonntags dimanche domingo",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A date as it is written: what it is in each order, and its time of day if it has one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Written {
    day_first: Option<Stamp>,
    month_first: Option<Stamp>,
    pub time: Option<i64>,
    /// Whether a time zone followed, and was left off.
    pub has_zone: bool,
}

impl Written {
    /// The order that this date shows its file to be in, as `25/01/2027` does.
    pub fn evidence(self) -> Option<DateOrder> {
        match (self.day_first, self.month_first) {
            (Some(_), None) => Some(DateOrder::DayFirst),
            (None, Some(_)) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }

    /// The beginning of its day. A failure is told as a phrase about `text`.
    pub fn day(self, text: &str, order: Option<DateOrder>) -> Result<Stamp, String> {
        let (day, cause) = match order {
            Some(DateOrder::DayFirst) => (self.day_first, "is no date with the day first"),
            Some(DateOrder::MonthFirst) => (self.month_first, "is no date with the month first"),
            None if self.evidence().is_some() => (self.day_first.or(self.month_first), ""),
            None => (
                self.day_first.filter(|_| self.day_first == self.month_first),
                "may have the day or the month first; say which with --date-order dmy or \
                 --date-order mdy",
            ),
        };
        day.ok_or_else(|| format!("{} {cause}", quoted(text)))
    }

    pub fn without_time(self) -> Self {
        Self { time: None, ..self }
    }

    pub fn of_day(day: Stamp, time: Option<i64>) -> Self {
        Self { day_first: Some(day), month_first: Some(day), time, has_zone: false }
    }
}

/// The order of day and month that the dates of a file show.
#[derive(Default, Clone)]
pub struct Evidence {
    /// The first date that shows each order, and where it stands.
    shown: [Option<String>; 2],
}

impl Evidence {
    pub fn meet(&mut self, date: Written, text: &str, place: impl Display) {
        if let Some(order) = date.evidence() {
            self.shown[order as usize].get_or_insert_with(|| format!("{} ({place})", quoted(text)));
        }
    }

    /// Fails if dates show both orders.
    pub fn order(&self) -> Result<Option<DateOrder>, String> {
        match &self.shown {
            [Some(day), Some(month)] => Err(format!(
                "{day} has the day first, and {month} the month; write all dates in one way"
            )),
            [Some(_), None] => Ok(Some(DateOrder::DayFirst)),
            [None, month] => Ok(month.as_ref().map(|_| DateOrder::MonthFirst)),
        }
    }
}

pub fn civil(year: i64, month: i64, day: i64) -> Option<Stamp> {
    let year = (1900..=9999).contains(&year).then_some(year as i32)?;
    let date = NaiveDate::from_ymd_opt(year, month.try_into().ok()?, day.try_into().ok()?)?;
    Some(date.and_hms_opt(0, 0, 0)?.and_utc().timestamp())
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

pub fn midnight(stamp: Stamp) -> Stamp {
    stamp - stamp.rem_euclid(DAY)
}

pub fn monday(stamp: Stamp) -> Stamp {
    // 1970 began on a Thursday.
    stamp - (stamp + 3 * DAY).rem_euclid(WEEK)
}

/// The day of the week that a name stands for, from 0 for Monday.
pub fn weekday(name: &str) -> Option<usize> {
    let name = folded(name.trim_end_matches('.'));
    let begins = |names: &&str| name.len() > 1 && names.split(' ').any(|n| n.starts_with(&name));
    WEEKDAYS.iter().position(begins)
}

/// Reads `2027-01-04T07:30`, `04.01.27`, `1/4/2027 7:30 AM`, `Mon 4 Jan 2027` and the like.
pub fn parse(text: &str) -> Option<Written> {
    if text.len() > 60 {
        return None;
    }
    let text = folded(text);
    let (date, clock) = text.split_at(clock_begins(&text).unwrap_or(text.len()));
    let (time, has_zone) = match without_zone(clock) {
        ("", _) => (None, false),
        (clock, has_zone) => (Some(time_of_day(clock)?), has_zone),
    };
    let numbers = date.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let numbers: Vec<(i64, usize)> =
        numbers.map(|n| Some((n.parse().ok()?, n.len()))).collect::<Option<_>>()?;
    let mut month = None;
    for word in date.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty()) {
        let is_filler = ["t", "st", "nd", "rd", "th", "of", "de", "at"].contains(&word);
        match MONTHS.iter().position(|names| names.split(' ').any(|n| word.starts_with(n))) {
            Some(index) => month = Some(index as i64 + 1),
            None if is_filler || weekday(word).is_some() => {}
            None => return None,
        }
    }
    let year = |(year, digits)| if digits == 2 { 2000 + year } else { year };
    let (day_first, month_first) = match (month, &numbers[..]) {
        (None, &[(year, 4), (month, _), (day, _)]) | (Some(month), &[(year, 4), (day, _)]) => {
            (civil(year, month, day), civil(year, month, day))
        }
        (Some(month), &[(day, _), y]) => (civil(year(y), month, day), civil(year(y), month, day)),
        // Nobody who writes dates with points puts the month first.
        (None, &[(a, _), (b, _), y]) if date.contains('.') && b <= 12 => {
            (civil(year(y), b, a), civil(year(y), b, a))
        }
        (None, &[(a, _), (b, _), y]) => (civil(year(y), b, a), civil(year(y), a, b)),
        _ => return None,
    };
    day_first.or(month_first).map(|_| Written { day_first, month_first, time, has_zone })
}

/// Where the hours of a time of day begin, in a text that has a date before them.
fn clock_begins(text: &str) -> Option<usize> {
    let half = || text.strip_suffix("am").or(text.strip_suffix("pm")).map(str::trim_end);
    let hours = text.split_once(':').map(|parts| parts.0).or_else(half)?;
    Some(hours.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}

fn without_zone(clock: &str) -> (&str, bool) {
    let bare = clock.split(['+', '-', 'z']).next().unwrap_or("").trim_end_matches("utc").trim_end();
    (bare, bare.len() < clock.len())
}

/// The seconds since midnight of `7:30`, `07:30:00`, `7h30`, `3 pm` or `24:00`.
pub fn time_of_day(text: &str) -> Option<i64> {
    // Access, Excel and pandas give a mere time one of these dates.
    let dummies = ["1899-12-30 ", "1899-12-31 ", "1900-01-01 "];
    let text = dummies.iter().find_map(|date| text.strip_prefix(date)).unwrap_or(text);
    let text = folded(text).replace(".m.", "m");
    let halves = [("am", Some(0)), ("pm", Some(12)), ("uhr", None), ("h", None)];
    let suffix = halves.iter().find_map(|&(end, half)| Some((text.strip_suffix(end)?, half)));
    let (clock, half) = suffix.unwrap_or((&text, None));
    let mut parts = clock.trim_end().split([':', 'h']);
    let number = |part: &str| part.parse::<u8>().ok().filter(|_| !part.starts_with('+'));
    let hours = i64::from(number(parts.next()?)?);
    let minutes = match parts.next() {
        Some(minutes) => i64::from(number(minutes).filter(|&minutes| minutes < 60)?),
        None => suffix.map(|_| 0)?,
    };
    let seconds = parts.next().map_or(Some(0.0), super::number::float)?;
    let hours = half.map_or(Some(hours), |half| (hours <= 12).then_some(hours % 12 + half))?;
    let time = (0.0..60.0).contains(&seconds).then(|| 3600 * hours + 60 * minutes)?;
    Some(time + seconds.round() as i64).filter(|&time| time <= DAY && parts.next().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: Option<DateOrder>) -> Option<String> {
        let date = parse(text)?;
        Some(show(date.day(text, order).ok()? + date.time.unwrap_or(0)))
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
