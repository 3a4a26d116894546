//! Exact decimal numbers, as people write them.

use unicode_normalization::UnicodeNormalization;

use super::quoted;
use crate::model::MAX_TOTAL_WORK;

pub const MAX_DECIMALS: u32 = 9;
/// A day has 27 times a power of ten seconds, so with thirds any unit of time measures any other.
const MAX_THIRDS: u8 = 3;

/// A number as a whole multiple of the finest fraction that is held. One is [`ONE`].
pub(super) type Exact = i128;
pub(super) const ONE: Exact = 27_000_000_000;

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

/// `units / (10^decimals * 3^thirds)`, with as few decimals and thirds as can be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Number {
    pub units: i64,
    pub decimals: u32,
    pub(super) thirds: u8,
    pub(super) mark: Mark,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    NotANumber,
    TooLarge,
    TooFine,
}

impl Number {
    pub(super) fn whole(units: i64) -> Self {
        Self { units, ..Self::default() }
    }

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
            Ok(Self { units, ..Self::default() })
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
            return Ok(Self { mark, ..Self::default() });
        }
        let power = i64::from(exponent) + whole.len() as i64 - kept.len() as i64;
        if power < -i64::from(MAX_DECIMALS) {
            return Err(Fault::TooFine);
        }
        let factor = 10_i64.checked_pow(power.clamp(0, 20) as u32);
        let size = kept.parse::<i64>().ok().zip(factor).and_then(|(a, b)| a.checked_mul(b));
        let size = size.filter(|&size| size <= 2 * MAX_TOTAL_WORK).ok_or(Fault::TooLarge)?;
        let units = if text.starts_with('-') { -size } else { size };
        Ok(Self { units, decimals: (-power).max(0) as u32, thirds: 0, mark })
    }

    /// The short decimal that a float such as 0.30000000000000004 stands for, or the third that
    /// 0.333333333333333 does. Such a float has all its digits written out, and is off by no more
    /// than a long sum can make it.
    fn without_noise(text: &str) -> Option<Self> {
        const FLOAT_DIGITS: usize = 15;
        /// Enough for milliseconds in hours. With more, any float would pass for some 27th.
        const DECIMALS_OF_THIRDS: usize = 7;
        let mantissa = text.split(['e', 'E']).next()?.trim_start_matches(['-', '0', '.', ',']);
        let value = float(text).filter(|_| mantissa.len() >= FLOAT_DIGITS)?;
        let found = (0..=MAX_THIRDS).find_map(|thirds| {
            let value = value * 3_f64.powi(thirds.into());
            let noise = (value.abs() * 1e-13).max(1e-12);
            let most = if thirds == 0 { MAX_DECIMALS as usize } else { DECIMALS_OF_THIRDS };
            let mut rounded = (0..=most).map(|decimals| format!("{value:.decimals$}"));
            let nearest = rounded
                .find(|short| short.parse().is_ok_and(|r: f64| (r - value).abs() <= noise))?;
            let number = Self::scan_ascii(&nearest).ok()?;
            let is_short = number.units.abs() < 10_i64.pow(FLOAT_DIGITS as u32 - 4);
            is_short.then_some(Self { thirds, ..number })
        })?;
        let mark = if text.contains(',') { Mark::Comma } else { Mark::Point };
        Some(Self { mark, ..Self::from_key(found.key())? })
    }

    /// The number that [`Self::key`] gives `key` for, unless it is too large.
    pub(super) fn from_key(key: Exact) -> Option<Self> {
        // Division in 128 bits is slow, and a large book has millions of whole times.
        if let Some(key) = i64::try_from(key).ok().filter(|key| key % ONE as i64 == 0) {
            return Some(Self::whole(key / ONE as i64));
        }
        let (mut units, mut decimals, mut thirds) = (key, MAX_DECIMALS, MAX_THIRDS);
        if key % ONE == 0 {
            (units, decimals, thirds) = (key / ONE, 0, 0);
        }
        while thirds > 0 && units % 3 == 0 {
            (units, thirds) = (units / 3, thirds - 1);
        }
        while decimals > 0 && units % 10 == 0 {
            (units, decimals) = (units / 10, decimals - 1);
        }
        Some(Self { units: units.try_into().ok()?, decimals, thirds, mark: Mark::None })
    }

    /// A numerator and a denominator.
    pub(super) fn fraction(self) -> (i64, i64) {
        (self.units, self.divisor())
    }

    fn divisor(self) -> i64 {
        10_i64.pow(self.decimals) * 3_i64.pow(self.thirds.into())
    }

    /// The least scale that is a multiple of `scale` and makes the number whole.
    pub(super) fn refine(self, scale: i64) -> i64 {
        if self.is_whole() {
            return scale;
        }
        let denominator = self.divisor() / gcd(self.units.abs(), self.divisor());
        scale / gcd(scale, denominator) * denominator
    }

    /// The value in ticks, of which one has `scale`. They are fine enough for it.
    pub(super) fn scaled(self, scale: i64) -> i64 {
        if self.is_whole() {
            return self.units.saturating_mul(scale);
        }
        let ticks = i128::from(self.units) * i128::from(scale) / i128::from(self.divisor());
        ticks.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    fn is_whole(self) -> bool {
        self.decimals == 0 && self.thirds == 0
    }

    /// The value, if it is whole and not negative.
    pub(super) fn count(self) -> Option<usize> {
        usize::try_from(self.units).ok().filter(|_| self.is_whole())
    }

    pub(super) fn is(self, value: i64) -> bool {
        self.is_whole() && self.units == value
    }

    /// The value in a form for comparing and for sums.
    pub(super) fn key(self) -> Exact {
        i128::from(self.units) * i128::from(ONE as i64 / self.divisor())
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.units as f64 / self.divisor() as f64)
    }
}

/// A finite number with a decimal point or comma, to a float's precision.
pub(super) fn float(text: &str) -> Option<f64> {
    text.replacen(',', ".", 1).parse().ok().filter(|value: &f64| value.is_finite())
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The value of text that is a whole number, not negative.
pub(super) fn count(text: &str) -> Option<usize> {
    Number::scan(text).ok()?.count()
}
