//! The names of jobs and machines.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::number::{Number, count};
use super::quoted;

pub const MACHINE_WORDS: [&str; 3] = ["m", "mc", "machine"];

/// A label in lower case, with only its letters and digits and without what is in brackets.
pub fn squash(label: &str) -> String {
    let label = label.split(['(', '[']).find(|part| !part.is_empty()).unwrap_or("");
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

    pub fn contains(&self, name: &str) -> bool {
        self.indices.contains_key(name)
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
        let mut seen = HashMap::new();
        self.names.iter().find_map(|&name| {
            let (first, second) = (quoted(seen.insert(code(name), name)?), quoted(name));
            Some(format!("{first} and {second} look alike, but were read as two {what}s"))
        })
    }

    /// Each name's number, if all are whole numbers and no two are equal.
    pub fn numbers(&self) -> Option<Vec<usize>> {
        let numbers: Vec<_> = self.names.iter().map(|name| count(name)).collect::<Option<_>>()?;
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        sorted.windows(2).all(|pair| pair[0] < pair[1]).then_some(numbers)
    }
}

fn loosely(name: &str) -> String {
    let letters = name.trim_end_matches('.').nfkc().filter(|c| !matches!(c, ' ' | '_' | '-'));
    letters.flat_map(char::to_lowercase).collect()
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
    count(name).map_or_else(|| loosely(name), |number| number.to_string())
}

/// A code in which `M1` and `1` are the same.
pub fn machine_code(name: &str) -> String {
    let number = numbered(name, &MACHINE_WORDS).and_then(|number| number.count());
    number.map_or_else(|| code(name), |number| number.to_string())
}
