//! Units of time, and lengths of time that bring their own: `45 min`, `1h 30m`, `1:30`, `PT90M`.

use serde::Deserialize;

use crate::names::folded;
use crate::number::{Exact, Mark, Number, ONE};
use crate::vocabulary::VOCABULARY;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub enum Unit {
    #[serde(rename = "milliseconds")]
    Millisecond,
    #[serde(rename = "seconds")]
    Second,
    #[serde(rename = "minutes")]
    Minute,
    #[serde(rename = "hours")]
    Hour,
    #[serde(rename = "days")]
    Day,
    #[serde(rename = "weeks")]
    Week,
}

/// Each unit's name and its milliseconds.
const UNITS: [(&str, i128); 6] = [
    ("milliseconds", 1),
    ("seconds", 1000),
    ("minutes", 60_000),
    ("hours", 3_600_000),
    ("days", 86_400_000),
    ("weeks", 604_800_000),
];

impl Unit {
    pub fn spellings() -> impl Iterator<Item = (Self, &'static str)> {
        VOCABULARY.units.iter().flat_map(|(&unit, others)| {
            [unit.name()].into_iter().chain(others.iter()).map(move |word| (unit, word))
        })
    }

    /// The unit that a cell or an option names, in any case and with or without brackets.
    pub fn named(text: &str) -> Option<Self> {
        let word = folded(text.trim_matches(|c: char| !c.is_alphanumeric()));
        // As a title's word, "std" is short for "standard".
        let german = (word == "std").then_some(Self::Hour);
        Self::spellings().find(|(_, known)| *known == word).map(|found| found.0).or(german)
    }

    pub fn name(self) -> &'static str {
        UNITS[self as usize].0
    }

    /// Whether a plan can be in it.
    pub fn is_of_plans(&self) -> bool {
        (Self::Second..=Self::Day).contains(self)
    }

    /// A length in this unit as one in another, to the nearest that is held.
    pub fn convert(self, length: Exact, to: Self) -> Exact {
        if self == to {
            return length;
        }
        nearest(length.saturating_mul(UNITS[self as usize].1), UNITS[to as usize].1)
    }
}

/// The whole number that is nearest to a ratio.
pub fn nearest(numerator: i128, denominator: i128) -> i128 {
    numerator.saturating_add(denominator / 2).div_euclid(denominator)
}

/// A length of time that is more than a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spelled {
    /// With words for its units: the length in the finest of them.
    Worded(Exact, Unit),
    /// As `1:30`, in sixtieths: of an hour, unless the column says minutes.
    Sixtieths(Exact),
    /// As `1:30:00`, in seconds.
    Clock(Exact),
}

pub fn spelled(text: &str) -> Option<Spelled> {
    if let Some(rest) = text.strip_prefix('P').filter(|rest| !rest.starts_with(['D', 'H'])) {
        let (days, time) = rest.split_once('T').unwrap_or((rest, ""));
        let seconds = worded(&[days, time].concat()).filter(|_| !days.contains('M'))?;
        return Some(Spelled::Clock(seconds.1.convert(seconds.0, Unit::Second)));
    }
    if !text.contains(':') {
        return worded(text).map(|(length, unit)| Spelled::Worded(length, unit));
    }
    // Python and pandas write `1 day, 2:00:00`, and people write `1:30 h`.
    let (days, clock) = match text.rsplit_once(' ') {
        Some((clock, unit)) if Unit::named(unit) == Some(Unit::Hour) => ("", clock),
        split => split.unwrap_or(("", text)),
    };
    let days = if days.is_empty() { (0, Unit::Day) } else { worded(days.trim_end_matches(','))? };
    let mut parts = clock.split(':').map(plain);
    let (first, second) = (parts.next()??, parts.next()??);
    let sixtieths = (first % ONE == 0 && second < 60 * ONE).then(|| 60 * first + second)?;
    let days = days.1.convert(days.0, Unit::Second);
    match (parts.next(), parts.next()) {
        (None, _) if clock == text => Some(Spelled::Sixtieths(sixtieths)),
        (None, _) => Some(Spelled::Clock(days + 60 * sixtieths)),
        (Some(Some(seconds)), None) if seconds < 60 * ONE => {
            Some(Spelled::Clock(days + 60 * sixtieths + seconds))
        }
        _ => None,
    }
}

/// Whether text is a length of time, with or without a unit.
pub fn is_length(text: &str) -> bool {
    Number::resembles(text) || spelled(text).is_some()
}

/// A number with no sign, whose mark is in no doubt.
fn plain(text: &str) -> Option<Exact> {
    let number = Number::scan(text).ok().filter(|_| !text.starts_with(['-', '+']))?;
    (number.mark != Mark::CommaOrGroup).then(|| number.key())
}

/// Numbers and ever finer units in turn. `1h30` may leave out its minutes' word.
fn worded(mut text: &str) -> Option<(Exact, Unit)> {
    let mut sum: Option<(Exact, Unit)> = None;
    while !text.is_empty() {
        let (digits, rest) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let (word, rest) = rest.split_at(rest.find(char::is_numeric).unwrap_or(rest.len()));
        let amount = plain(digits.trim())?;
        let unit = match (word, sum) {
            ("", Some((_, Unit::Hour))) => Unit::Minute,
            ("時間", None) => Unit::Hour,
            _ => Unit::named(word).filter(|&unit| sum.is_none_or(|(_, last)| unit < last))?,
        };
        let before = sum.map_or(0, |(length, last)| last.convert(length, unit));
        sum = Some((before.checked_add(amount)?, unit));
        text = rest;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_read_as_people_and_programs_write_them() {
        for text in ["90 min", "1h30", "1 h 30 min", "90 Min.", "0d 1h 30m"] {
            assert_eq!(spelled(text), Some(Spelled::Worded(90 * ONE, Unit::Minute)), "{text}");
        }
        for text in ["01:30:00", "1:30 h", "0 days 01:30:00", "PT1H30M", "PT01H30M00S"] {
            assert_eq!(spelled(text), Some(Spelled::Clock(5400 * ONE)), "{text}");
        }
        assert_eq!(spelled("1:30"), Some(Spelled::Sixtieths(90 * ONE)));
        for text in ["", "h", "1:75", "-1:30", "30 min 1 h", "5 kg", "P1M", "1,250 h", "1:2:3:4"] {
            assert_eq!(spelled(text), None, "{text}");
        }
    }
}
