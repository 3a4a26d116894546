//! Exact decimal numbers, as people write them.

use unicode_normalization::UnicodeNormalization;

use super::quoted;
use crate::model::MAX_TOTAL_WORK;

pub const MAX_DECIMALS: u32 = 9;

/// The decimal mark that a number was written with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mark {
    #[default]
    None,
    Point,
    Comma,
    /// As in `1.250`, where the mark may as well group thousands.
    PointOrGroup,
    CommaOrGroup,
}

/// `units / 10^decimals`, with as few decimals as can be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Number {
    pub units: i64,
    pub decimals: u32,
    pub(super) mark: Mark,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    NotANumber,
    TooLarge,
    TooFine,
}

impl Number {
    /// Reads `21`, `21.0`, `1,5` or `2.1e1`. A failure is told as a phrase about `text`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        Self::scan(text).map_err(|fault| {
            let cause = match fault {
                Fault::TooLarge => "is too large; use a coarser unit",
                Fault::TooFine => "has more than 9 decimals; round it",
                Fault::NotANumber if text.contains(':') => "is a date or clock time, not a number",
                Fault::NotANumber => "is not a number",
            };
            format!("{} {cause}", quoted(text))
        })
    }

    /// Whether `text` is written as a number, be it one out of range.
    pub(super) fn resembles(text: &str) -> bool {
        Self::scan(text) != Err(Fault::NotANumber)
    }

    pub(super) fn scan(text: &str) -> Result<Self, Fault> {
        if (1..=15).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit()) {
            let units = text.bytes().fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'));
            Ok(Self { units, decimals: 0, mark: Mark::None })
        } else if text.is_ascii() {
            Self::scan_ascii(text).or_else(|fault| Self::without_noise(text).ok_or(fault))
        } else if text.chars().all(|c| c.is_ascii() || ('！'..='～').contains(&c)) {
            Self::scan_ascii(&text.nfkc().collect::<String>())
        } else {
            Err(Fault::NotANumber)
        }
    }

    fn scan_ascii(text: &str) -> Result<Self, Fault> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((left, right)) => (left, right.parse::<i16>().or(Err(Fault::NotANumber))?),
            None => (unsigned, 0),
        };
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Fault::NotANumber);
        }
        let may_group = mantissa == unsigned
            && fraction.len() == 3
            && (1..=3).contains(&whole.len())
            && !whole.starts_with('0');
        let mark = match (mantissa.contains(','), may_group) {
            _ if fraction.is_empty() => Mark::None,
            (false, false) => Mark::Point,
            (false, true) => Mark::PointOrGroup,
            (true, false) => Mark::Comma,
            (true, true) => Mark::CommaOrGroup,
        };
        let kept = digits.trim_end_matches('0');
        if kept.is_empty() {
            return Ok(Self { units: 0, decimals: 0, mark });
        }
        let power = i64::from(exponent) + whole.len() as i64 - kept.len() as i64;
        if power < -i64::from(MAX_DECIMALS) {
            return Err(Fault::TooFine);
        }
        let factor = 10_i64.checked_pow(power.clamp(0, 20) as u32);
        let size = kept.parse::<i64>().ok().zip(factor).and_then(|(a, b)| a.checked_mul(b));
        let size = size.filter(|&size| size <= 2 * MAX_TOTAL_WORK).ok_or(Fault::TooLarge)?;
        let units = if text.starts_with('-') { -size } else { size };
        Ok(Self { units, decimals: (-power).max(0) as u32, mark })
    }

    /// The short decimal that a float such as 0.30000000000000004 stands for. Such a float has all
    /// its digits written out, and is off by no more than a long sum can make it.
    fn without_noise(text: &str) -> Option<Self> {
        const FLOAT_DIGITS: usize = 15;
        let mantissa = text.split(['e', 'E']).next()?.trim_start_matches(['-', '0', '.']);
        let value: f64 = text.parse().ok().filter(|_| mantissa.len() >= FLOAT_DIGITS)?;
        let noise = (value.abs() * 1e-13).max(1e-12);
        let mut rounded = (0..=MAX_DECIMALS as usize).map(|decimals| format!("{value:.decimals$}"));
        let nearest =
            rounded.find(|short| short.parse().is_ok_and(|r: f64| (r - value).abs() <= noise))?;
        let number = Self::scan_ascii(&nearest).ok()?;
        let is_short = number.units.abs() < 10_i64.pow(FLOAT_DIGITS as u32 - 4);
        is_short.then_some(Self { mark: Mark::Point, ..number })
    }

    /// The value in ticks of `decimals` places, which are no fewer than its own.
    pub(super) fn scaled(self, decimals: u32) -> i64 {
        self.units.saturating_mul(10_i64.pow(decimals - self.decimals))
    }

    /// The value, if it is whole and not negative.
    pub(super) fn count(self) -> Option<usize> {
        usize::try_from(self.units).ok().filter(|_| self.decimals == 0)
    }

    pub(super) fn is(self, value: i64) -> bool {
        self.decimals == 0 && self.units == value
    }

    /// The value in units of the finest decimal, for comparing.
    pub(super) fn key(self) -> i128 {
        i128::from(self.units) * 10_i128.pow(MAX_DECIMALS - self.decimals)
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.units as f64 / 10_f64.powi(self.decimals as i32))
    }
}

/// The value of text that is a whole number, not negative.
pub(super) fn count(text: &str) -> Option<usize> {
    Number::scan(text).ok()?.count()
}
