//! Rules that a layout has no place for, and rules that jspqa lacks. Both are refused by name.

use std::fmt::Display;

use super::names::squash;
use super::number::Number;
use super::{FormatError, error_at};

pub const CHOICE: &str = "a choice of machines (a flexible job shop)";
pub const MAXIMUM_LAGS: &str = "maximum lags";

/// Each feature, with what a label for it starts with, and what it may hold anywhere.
const FEATURES: [(&str, &[&str], &[&str]); 7] = [
    (
        "release dates",
        &["ready", "arrival", "earliest", "availab", "notbefore", "startafter", "freigabe"],
        &["release"],
    ),
    (
        "deadlines or due dates",
        &["due", "latest", "deliverydate", "finishby", "liefertermin"],
        &["deadline", "duedate", "duetime", "jobdue", "orderdue"],
    ),
    ("set-up times", &["rüst", "ruest"], &["setup", "changeover"]),
    (CHOICE, &["altmachine", "machineoption"], &["alternat", "eligib"]),
    (
        "precedences beyond the order of a job's steps",
        &["depend", "successor"],
        &["preceden", "predecess"],
    ),
    (
        "time lags",
        &["minlag", "maxlag", "lagtime"],
        &["timelag", "transporttime", "traveltime", "transfertime"],
    ),
    ("machine downtime", &["maintenance", "unavailab"], &["downtime"]),
];

/// The feature that a column title, a key or a sheet name stands for, if any.
pub fn feature(label: &str) -> Option<&'static str> {
    let label = squash(label);
    let found = FEATURES.iter().find(|(_, starts, parts)| {
        starts.iter().any(|word| label.starts_with(word))
            || parts.iter().any(|word| label.contains(word))
    });
    found.map(|&(feature, _, _)| feature)
}

/// The rule that a key stands for, if it is one that no layout can give.
pub fn never_modelled(key: &str) -> Option<&'static str> {
    let key = squash(key);
    // As in "workers", "tool id" or "transport times", but not in "tooltip" or "traveler".
    const ENDINGS: [&str; 7] = ["", "s", "id", "ids", "time", "times", "matrix"];
    let is_one_of = |words: &[&str]| {
        words.iter().filter_map(|word| key.strip_prefix(word)).any(|rest| ENDINGS.contains(&rest))
    };
    if is_one_of(&["worker", "tool", "secondresource"]) {
        Some("workers or tools as second resources")
    } else if is_one_of(&["maxlag", "maximumlag", "maxwait", "nowait"]) {
        Some(MAXIMUM_LAGS)
    } else {
        is_one_of(&["transport", "travel"]).then_some("transport by pair of machines")
    }
}

/// Whether text stands for no value.
pub fn is_blank(value: &str) -> bool {
    ["", "-", "none", "null", "n/a"].iter().any(|word| value.eq_ignore_ascii_case(word))
}

/// Whether a value under such a label asks for nothing.
pub fn is_void(value: &str) -> bool {
    is_blank(value) || Number::scan(value).is_ok_and(|number| number.is(0))
}

pub fn refuse(place: impl Display, feature: &str) -> FormatError {
    let advice = match feature {
        CHOICE => "give each operation one machine",
        _ => "remove that data to solve without it",
    };
    let cause = format!(
        "jspqa does not read {feature} in this form; use the JSON of a general shop, or {advice}"
    );
    error_at(place, cause)
}
