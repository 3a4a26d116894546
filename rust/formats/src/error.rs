//! What a reader has to say: faults, and questions with their answers. Those are data, which the
//! caller words as options, keywords or the lines of a mapping.

use std::fmt::Display;

use serde::Serialize;

/// Why a file cannot be read, with the line or cell where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(pub(crate) String);

pub type Result<T> = std::result::Result<T, FormatError>;

/// An empty cause stays empty: it only ends a reading that has a question.
pub fn error_at(place: impl Display, cause: impl Display) -> FormatError {
    let cause = cause.to_string();
    FormatError(if cause.is_empty() { cause } else { format!("{place}: {cause}") })
}

pub fn past_limit(limit: usize, what: &str) -> FormatError {
    FormatError(format!("more than the limit of {limit} {what}"))
}

/// Quotes a piece of the user's file for a message: short, and with no control characters.
pub fn quoted(text: &str) -> String {
    let mut shown: String = text.chars().take(40).collect();
    if shown.len() < text.len() {
        shown.push_str("...");
    }
    format!("'{}'", shown.replace(char::is_control, "\u{fffd}"))
}

/// The first few of some names, and how many more there are.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>, most: usize) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(most).map(quoted).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Something that could change the plan, and that the file leaves open.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Question {
    pub text: String,
    pub samples: Vec<String>,
    pub answers: Vec<Answer>,
}

/// A line of a mapping, `key = value`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Answer {
    pub section: Section,
    pub key: String,
    pub value: String,
    /// What it would mean, unless its key says that.
    pub meaning: &'static str,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Section {
    Options,
    Columns,
    Statuses,
    Tables(String),
}

impl Question {
    pub fn new(text: impl Display) -> Self {
        Self { text: text.to_string(), ..Self::default() }
    }

    pub fn or(mut self, section: Section, key: &str, value: &str, meaning: &'static str) -> Self {
        self.answers.push(Answer { section, key: key.into(), value: value.into(), meaning });
        self
    }

    /// With the values of one option, each with its meaning.
    pub fn option(self, key: &str, values: &[(&str, &'static str)]) -> Self {
        values
            .iter()
            .fold(self, |all, (value, meaning)| all.or(Section::Options, key, value, meaning))
    }
}
