//! The one vocabulary of all tables and keys. It is data: `data/vocabulary.toml` has the words, and
//! `data/tables.toml` the roles and the kinds of table that they make.

mod roles;
mod title;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use foldhash::HashMap;
pub use roles::{Cells, Fit, Kind, KindRule, Role, Sureness, TABLES, Topic};
use serde::Deserialize;
pub use title::Title;

use crate::names::folded;
use crate::units::Unit;

/// Words that are written with spaces between them, and held without case or accents.
#[derive(Default, Deserialize)]
#[serde(from = "String")]
pub struct Words(Vec<String>);

impl From<String> for Words {
    fn from(text: String) -> Self {
        Self(text.split_whitespace().map(folded).collect())
    }
}

impl Words {
    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.iter().map(String::as_str)
    }

    pub fn has(&self, word: &str) -> bool {
        self.iter().any(|own| own == word)
    }
}

#[derive(Deserialize)]
pub struct Vocabulary {
    labels: Words,
    asides: Words,
    prefixes: Words,
    pub machines: Words,
    words: BTreeMap<String, Words>,
    idioms: BTreeMap<String, Words>,
    keys: BTreeMap<String, Words>,
    multiples: BTreeMap<String, Words>,
    pub units: BTreeMap<Unit, Words>,
    pub dates: Dates,
    values: BTreeMap<Value, Words>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Dates {
    pub months: Vec<Words>,
    pub weekdays: Vec<Words>,
    pub fillers: Words,
    pub plain: Vec<String>,
    pub day_first: Vec<String>,
    pub month_first: Vec<String>,
    pub clocks: Vec<String>,
}

pub static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
    toml::from_str(include_str!("../../data/vocabulary.toml")).expect("a test reads it")
});

/// What a whole cell may say.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[rustfmt::skip]
pub enum Value {
    Blank, Error, Ditto, Sum, Footer, Yes, No, Pieces, Every, Wait, Waiting, Any, Opening, Unable,
    Each, Lot, Unlimited, Outside, Inside, Daily, Workdays, SixDays, Weekend, Low, Medium, High, Urgent,
    Open, Running, Finished, Cancelled, Held, Confirmed, Up, Down,
}

/// For each spelling, a bit for each value that it may be.
static VALUES: LazyLock<HashMap<&'static [u8], u64>> = LazyLock::new(|| {
    let mut bits = HashMap::default();
    for (&value, words) in &VOCABULARY.values {
        words.iter().for_each(|word| *bits.entry(word.as_bytes()).or_default() |= 1 << value as u8);
    }
    bits
});

/// The same by the first byte of each, which rules out most cells at once.
static INITIALS: LazyLock<[u64; 256]> = LazyLock::new(|| {
    let mut initials = [0; 256];
    VALUES.iter().for_each(|(word, bits)| initials[usize::from(word[0])] |= bits);
    initials
});

impl Value {
    pub fn is(self, text: &str) -> bool {
        Self::among(&[self], text).is_some()
    }

    /// The first of some values that a cell says. Every cell may be asked, so this does not allocate.
    pub fn among(values: &[Self], text: &str) -> Option<Self> {
        const LONGEST: usize = 30;
        let first = text.bytes().next()?.to_ascii_lowercase();
        if first.is_ascii()
            && values.iter().all(|&value| INITIALS[usize::from(first)] >> value as u8 & 1 == 0)
        {
            return None;
        }
        let is_number = text.len() > 4 && text.as_bytes()[0].is_ascii_digit();
        let wide = (!text.is_ascii() && text.len() <= LONGEST).then(|| folded(text));
        let text = wide.as_deref().unwrap_or(text).trim_end_matches(['.', ':']);
        if text.len() > LONGEST || is_number {
            return None;
        }
        let has_letters = text.starts_with(char::is_alphabetic);
        let (mut letters, mut length) = ([0; LONGEST], 0);
        for byte in text.bytes().filter(|byte| !has_letters || !b" _-".contains(byte)) {
            letters[length] = byte.to_ascii_lowercase();
            length += 1;
        }
        let bits = VALUES.get(&letters[..length])?;
        values.iter().copied().find(|&value| bits >> value as u8 & 1 == 1)
    }
}

/// Whether text stands for no value.
pub fn is_blank(text: &str) -> bool {
    text.bytes().next().is_none_or(|first| b"-nN[(\xE2".contains(&first) && Value::Blank.is(text))
}

/// What a cell says that can only say yes or no.
pub fn tick(text: &str) -> Option<bool> {
    Value::among(&[Value::Yes, Value::No], text).map(|value| value == Value::Yes)
}

/// How far some work has come. Of what several cells say, the last in this list counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[default]
    Open,
    Running,
    Held,
    Finished,
    Cancelled,
}

impl Status {
    pub fn of(text: &str) -> Option<Self> {
        const VALUES: [Value; 5] =
            [Value::Open, Value::Running, Value::Held, Value::Finished, Value::Cancelled];
        let all = [Self::Open, Self::Running, Self::Held, Self::Finished, Self::Cancelled];
        let of = |text: &str| Some(all[VALUES.iter().position(|value| value.is(text))?]);
        // Of SAP's codes, as in "REL PCNF PRC", the furthest counts.
        let is_code =
            |word: &str| word.chars().count() <= 4 && word.chars().all(char::is_uppercase);
        let are_codes = text.split(' ').all(is_code) && !text.starts_with("NO");
        of(text).or_else(|| text.split(' ').filter(|_| are_codes).filter_map(of).max())
    }

    /// Whether nothing is to be planned.
    pub fn is_closed(self) -> bool {
        self > Self::Running
    }
}
