//! The names of jobs and machines.

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use crate::error::quoted;
use crate::number::{Number, count};

pub const STEP_WORDS: [&str; 7] = ["o", "op", "operation", "s", "step", "t", "task"];
pub const MACHINE_WORDS: [&str; 3] = ["m", "mc", "machine"];

/// A label in lower case, with only its letters and digits and without what is in brackets.
pub fn squash(label: &str) -> String {
    let label = label.split(['(', '[', '（']).find(|part| !part.is_empty()).unwrap_or("");
    let letters = label.chars().take(80).nfkc().filter(|letter| letter.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// The number in `7`, or after one of `words`, as in `M7` or `Op. 7`.
pub fn numbered(label: &str, words: &[&str]) -> Option<Number> {
    let (word, digits) = label.split_at(label.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
    let after_word = !word.is_empty() && words.contains(&squash(word).as_str());
    Number::scan(if after_word { digits } else { label }).ok()
}

/// Distinct names, numbered in the order that they are met.
#[derive(Default)]
pub struct Names<'a> {
    indices: HashMap<&'a str, usize>,
    names: Vec<&'a str>,
}

impl<'a> Names<'a> {
    pub fn index(&mut self, name: &'a str) -> usize {
        *self.indices.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub fn as_slice(&self) -> &[&'a str] {
        &self.names
    }

    pub fn to_vec(&self) -> Vec<String> {
        self.names.iter().map(|&name| name.into()).collect()
    }

    /// A note on the first two names that may be one name typed in two ways.
    pub fn lookalikes(&self, what: &str) -> Option<String> {
        let mut seen = HashMap::default();
        self.names.iter().find_map(|&name| {
            let (first, second) = (quoted(seen.insert(code(name), name)?), quoted(name));
            Some(format!("{first} and {second} look alike, but were read as two {what}s"))
        })
    }
}

/// What two spellings of one name have in common: its letters in any case, and with any spacing.
pub fn spelling(name: &str) -> String {
    if name.is_ascii() {
        return name.to_ascii_lowercase().replace(' ', "");
    }
    name.nfkc().filter(|&letter| letter != ' ').flat_map(char::to_lowercase).collect()
}

/// Text in lower case, and without accents.
pub fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters =
        text.nfkd().filter(|&letter| !unicode_normalization::char::is_combining_mark(letter));
    letters.flat_map(char::to_lowercase).collect::<String>().replace('ß', "ss").replace('ı', "i")
}

/// What two spellings of one code have in common: `007`, `7` and `7.0`, or `Saw` and `SAW`.
pub fn code(name: &str) -> String {
    count(name).map_or_else(
        || {
            // Between digits a dash still counts: `1-11` is not `11-1`.
            let name = spelling(name.trim_end_matches('.'));
            let parts_digits = |at: usize| {
                name[..at].ends_with(char::is_numeric)
                    && name[at + 1..].starts_with(char::is_numeric)
            };
            let letters =
                name.char_indices().filter(|&(at, c)| !"_-".contains(c) || parts_digits(at));
            letters.map(|(_, letter)| letter).collect()
        },
        |number| number.to_string(),
    )
}

/// A code in which `M1` and `1` are the same.
pub fn machine_code(name: &str) -> String {
    let number = numbered(name, &MACHINE_WORDS).and_then(|number| number.count());
    number.map_or_else(|| code(name), |number| number.to_string())
}

/// `3.0` is a number that lost its type, while `003` is a name.
pub fn without_point(name: &str) -> &str {
    name.split_once(['.', ',']).filter(|_| count(name).is_some()).map_or(name, |parts| parts.0)
}

/// Values by their codes, which are matched as they are written if they can be.
pub struct Codes<'a, T> {
    exact: HashMap<&'a str, T>,
    /// Made when a code is first not found as it is written.
    loose: std::cell::OnceCell<HashMap<String, &'a str>>,
}

impl<'a, T> Codes<'a, T> {
    pub fn get(&self, name: &str) -> Option<&T> {
        self.exact.get(name).or_else(|| {
            let loose = self.loose.get_or_init(|| {
                let mut names: Vec<_> = self.exact.keys().copied().collect();
                names.sort_unstable();
                names.into_iter().map(|name| (code(name), name)).collect()
            });
            self.exact.get(loose.get(&code(name))?)
        })
    }
}

impl<'a, T> FromIterator<(&'a str, T)> for Codes<'a, T> {
    fn from_iter<I: IntoIterator<Item = (&'a str, T)>>(entries: I) -> Self {
        let mut exact = HashMap::default();
        entries.into_iter().for_each(|(name, value)| _ = exact.entry(name).or_insert(value));
        Self { exact, loose: Default::default() }
    }
}

/// The things of each name, by their places.
pub fn grouped<'a>(names: impl IntoIterator<Item = (&'a str, usize)>) -> Codes<'a, Vec<usize>> {
    let mut exact = HashMap::<_, Vec<_>>::default();
    names.into_iter().for_each(|(name, index)| exact.entry(name).or_default().push(index));
    Codes { exact, loose: Default::default() }
}
