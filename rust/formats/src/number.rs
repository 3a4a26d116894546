//! Exact decimal numbers, as people write them.

use std::borrow::Cow;
use std::str::FromStr;

use rust_decimal::Decimal;
use unicode_normalization::UnicodeNormalization;

use crate::error::quoted;
use crate::vocabulary::Value;
use jspqa_core::model::{MAX_TOTAL_WORK, gcd};

pub const MAX_DECIMALS: u32 = 9;
/// A day has 27 times a power of ten seconds, so with thirds any unit of time measures any other.
const MAX_THIRDS: u8 = 3;

/// A number as a whole multiple of the finest fraction that is held. One is [`ONE`].
pub type Exact = i128;
pub const ONE: Exact = 27_000_000_000;

/// The decimal mark that a number was written with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Mark {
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
    pub thirds: u8,
    pub mark: Mark,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    NotANumber,
    TooLarge,
    TooFine,
}

impl Number {
    pub fn whole(units: i64) -> Self {
        Self { units, ..Self::default() }
    }

    /// Reads `21`, `21.0`, `1,5` or `2.1e1`. A failure is told as a phrase about `text`.
    pub fn parse(text: &str) -> Result<Self, String> {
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
    pub fn resembles(text: &str) -> bool {
        Self::scan(text) != Err(Fault::NotANumber)
    }

    pub fn scan(text: &str) -> Result<Self, Fault> {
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
        let is_numeric = text.bytes().all(|byte| b"0123456789.,+-eE".contains(&byte));
        let size = is_numeric.then(|| float(text)).flatten().ok_or(Fault::NotANumber)?;
        let fault = if size.abs() < 1.0 { Fault::TooFine } else { Fault::TooLarge };
        let value = Decimal::from_str(&text.replace(',', ".")).or(Err(fault))?.normalize();
        if value.scale() > MAX_DECIMALS || (value.is_zero() && size != 0.0) {
            return Err(Fault::TooFine);
        }
        let units = i64::try_from(value.mantissa()).ok().filter(|n| n.abs() <= 2 * MAX_TOTAL_WORK);
        let unsigned = text.trim_start_matches(['-', '+']);
        let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or_default();
        let may_group = fraction.len() == 3
            && !fraction.contains(['e', 'E'])
            && (1..=3).contains(&whole.len())
            && !whole.starts_with('0');
        let mark = match (text.contains(','), may_group) {
            _ if fraction.is_empty() => Mark::None,
            (false, false) => Mark::Point,
            (false, true) => Mark::PointOrGroup,
            (true, false) => Mark::Comma,
            (true, true) => Mark::CommaOrGroup,
        };
        Ok(Self { units: units.ok_or(Fault::TooLarge)?, decimals: value.scale(), thirds: 0, mark })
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
    pub fn from_key(key: Exact) -> Option<Self> {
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
    pub fn fraction(self) -> (i64, i64) {
        (self.units, self.divisor())
    }

    fn divisor(self) -> i64 {
        10_i64.pow(self.decimals) * 3_i64.pow(self.thirds.into())
    }

    /// The least scale that is a multiple of `scale` and makes the number whole.
    pub fn refine(self, scale: i64) -> i64 {
        if self.is_whole() {
            return scale;
        }
        let denominator = self.divisor() / gcd(self.units.abs(), self.divisor());
        scale / gcd(scale, denominator) * denominator
    }

    /// The value in ticks, of which one has `scale`. They are fine enough for it.
    pub fn scaled(self, scale: i64) -> i64 {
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
    pub fn count(self) -> Option<usize> {
        usize::try_from(self.units).ok().filter(|_| self.is_whole())
    }

    pub fn is(self, value: i64) -> bool {
        self.is_whole() && self.units == value
    }

    /// The value in a form for comparing and for sums.
    pub fn key(self) -> Exact {
        i128::from(self.units) * i128::from(ONE as i64 / self.divisor())
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.units as f64 / self.divisor() as f64)
    }
}

/// A finite number with a decimal point or comma, to a float's precision.
pub fn float(text: &str) -> Option<f64> {
    let text = if text.contains(',') { Cow::from(text.replacen(',', ".", 1)) } else { text.into() };
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The value of text that is a whole number, not negative.
pub fn count(text: &str) -> Option<usize> {
    Number::scan(text).ok()?.count()
}

/// Spreadsheets show 15 digits, which hides the rounding errors of their formulas.
pub fn spreadsheet_text(number: f64) -> String {
    if number.fract() == 0.0 {
        return (number + 0.0).to_string();
    }
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

/// The number in an amount such as `22 pcs` or `85%`, without the marks between its thousands
/// where they can be nothing else.
pub fn bare_amount(text: &str, comma_groups: bool) -> Cow<'_, str> {
    let (number, word) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let text = if Value::Pieces.is(word) { number } else { text }.trim_end_matches([' ', '%']);
    let Some(mark) = text.chars().find(|c| !c.is_ascii_digit()) else { return text.into() };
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
    if !(is_grouped && is_sure) {
        return text.into();
    }
    (groups.concat() + decimals.trim_end_matches('0').trim_end_matches(['.', ','])).into()
}

pub fn is_amount(text: &str) -> bool {
    Number::resembles(&bare_amount(text, false))
}
