//! The assignments of a MiniZinc or OPL data file, as a tree of values.
//!
//! Arrays, sets and tuples all become lists, and those with keys become objects.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use crate::json::{Json, Member};
use crate::vocabulary::Role;
use crate::{Format, FormatError, MAX_OPERATIONS, Result, error_at, quoted};

const MAX_VALUES: usize = 4 * MAX_OPERATIONS;
const MAX_NESTING: usize = 16;
/// The words that may open a declaration, as in `int: n = 3`.
const TYPES: [&str; 8] = ["int", "float", "string", "array", "set", "enum", "range", "par"];

pub struct Data<'a> {
    pub members: Vec<Member<'a>>,
    /// The lengths that `array2d` and its kin state for a member's flat list, where they are known.
    pub lengths: HashMap<&'a str, Vec<Option<usize>>>,
    /// The language whose marks the text has.
    pub format: Format,
}

pub struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    data: Data<'a>,
    /// The place of each member, by its name.
    places: HashMap<&'a str, usize>,
    name: &'a str,
    values_left: usize,
    /// How many numbers ranges may still stand for. More than the text has letters serve no shop.
    range_budget: usize,
    /// Whether an assignment has opened an array, as in no other format.
    pub has_met_array: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            rest: text,
            data: Data { members: Vec::new(), lengths: HashMap::new(), format: Format::MiniZinc },
            places: HashMap::new(),
            name: "",
            values_left: MAX_VALUES,
            range_budget: text.len(),
            has_met_array: false,
        }
    }

    pub fn into_data(self) -> Data<'a> {
        self.data
    }

    pub fn assignments(&mut self) -> Result<()> {
        while !self.skip_space().is_empty() {
            if self.take(";") {
                continue;
            }
            self.name = self.word().ok_or_else(|| self.expected("a name"))?;
            if TYPES.contains(&self.name) {
                self.declared_name();
            }
            if !self.take("=") {
                return Err(self.expected(format!("'=' after {}", quoted(self.name))));
            }
            if self.places.contains_key(self.name) {
                return Err(self.error(format!("{} is given twice", quoted(self.name))));
            }
            let value = self.value(0)?;
            self.places.insert(self.name, self.data.members.len());
            self.data.members.push((self.name.into(), value));
        }
        Ok(())
    }

    /// Skips a type. The name is the last word before `=` that is not in brackets.
    fn declared_name(&mut self) {
        let Some(end) = self.rest.find(['=', ';']) else { return };
        let head = self.rest[..end].trim_end();
        let head = if head.ends_with(']') { head.split('[').next().unwrap_or("") } else { head };
        self.name = head.trim_end().rsplit(|c| !is_in_word(c)).next().unwrap_or("");
        self.rest = &self.rest[end..];
    }

    fn error(&self, cause: impl Display) -> FormatError {
        let before = &self.text[..self.text.len() - self.rest.len()];
        let before = if self.rest.is_empty() { before.trim_end() } else { before };
        error_at(format!("line {}", 1 + before.matches('\n').count()), cause)
    }

    fn expected(&self, what: impl Display) -> FormatError {
        let found = self.rest.split_whitespace().next();
        self.error(format!("expected {what}, but found {}", found.map_or("the end".into(), quoted)))
    }

    fn skip_space(&mut self) -> &'a str {
        loop {
            self.rest = self.rest.trim_start();
            let end = match self.rest.as_bytes() {
                [b'/', b'*', ..] => "*/",
                [b'#', b'[' | b'<', ..] => return self.rest,
                [b'%' | b'#', ..] | [b'/', b'/', ..] => "\n",
                _ => return self.rest,
            };
            self.rest = self.rest.split_once(end).map_or("", |(_, rest)| rest);
        }
    }

    fn take(&mut self, mark: &str) -> bool {
        self.skip_space().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> Option<&'a str> {
        let text = self.skip_space();
        let (word, rest) = text.split_at(text.find(|c| !is_in_word(c)).unwrap_or(text.len()));
        word.starts_with(|c: char| !c.is_ascii_digit()).then(|| {
            self.rest = rest;
            word
        })
    }

    fn value(&mut self, depth: usize) -> Result<Json<'a>> {
        if depth > MAX_NESTING {
            return Err(self.error(format!("nested beyond the limit of {MAX_NESTING}")));
        }
        self.values_left = (self.values_left.checked_sub(1))
            .ok_or_else(|| self.error(format!("more than the limit of {MAX_VALUES} values")))?;
        if self.take("<>") {
            return Ok(Json::Null);
        }
        if self.take("[|") {
            self.has_met_array = true;
            return self.rows(depth);
        }
        for (open, close) in
            [("[", "]"), ("{", "}"), ("<", ">"), ("(", ")"), ("#[", "]#"), ("#<", ">#")]
        {
            if self.take(open) {
                self.has_met_array |= open != "(";
                if open.contains(['<', '#']) || (open == "[" && depth > 0) {
                    self.data.format = Format::Opl;
                }
                let items = self.items(&[close], depth)?;
                self.take(close);
                return Ok(if open == "#<" { in_usual_order(items) } else { items });
            }
        }
        let first = self.scalar(depth)?;
        if !self.take("..") {
            return Ok(first);
        }
        let last = self.scalar(depth)?;
        let range =
            first.count().zip(last.count()).map(|(first, last)| first..last.saturating_add(1));
        Ok(match range.filter(|range| range.len() <= self.range_budget) {
            Some(range) => {
                self.range_budget -= range.len();
                Json::List(range.map(|number| Json::Number(number as f64)).collect())
            }
            None => Json::Text(format!("{first}..{last}").into()),
        })
    }

    /// The values up to one of `ends`, which is left in place. Commas between them are optional.
    fn items(&mut self, ends: &[&str], depth: usize) -> Result<Json<'a>> {
        let (mut values, mut members, mut keys) = (Vec::new(), Vec::new(), HashSet::new());
        while !ends.iter().any(|end| self.skip_space().starts_with(end)) {
            if self.rest.is_empty() || self.rest.starts_with([';', ']', '}', '>', ')', '=']) {
                return Err(self.expected(quoted(ends[0])));
            }
            let value = self.value(depth + 1)?;
            if self.take(":") {
                let key = value.to_string();
                if !keys.insert(key.clone()) {
                    return Err(self.error(format!("the key {} is repeated", quoted(&key))));
                }
                members.push((Cow::Owned(key), self.value(depth + 1)?));
            } else {
                values.push(value);
            }
            self.take(",");
        }
        match (values.is_empty(), members.is_empty()) {
            (_, true) => Ok(Json::List(values.into())),
            (true, false) => Ok(Json::Object(members.into())),
            (false, false) => {
                Err(self.error("some values of this array have keys, and some do not"))
            }
        }
    }

    /// MiniZinc's `[| 1, 2 | 3, 4 |]`.
    fn rows(&mut self, depth: usize) -> Result<Json<'a>> {
        let mut rows = Vec::new();
        while !self.take("]") {
            let row = self.items(&["|"], depth)?;
            self.take("|");
            rows.extend((!row.is_blank()).then_some(row));
        }
        Ok(Json::List(rows.into()))
    }

    fn scalar(&mut self, depth: usize) -> Result<Json<'a>> {
        let text = self.skip_space();
        if let Some(mark) = text.chars().next().filter(|mark| ['"', '\''].contains(mark)) {
            let found = text[1..].split_once(mark).filter(|(inner, _)| !inner.contains('\n'));
            let (inner, rest) =
                found.ok_or_else(|| self.error("a quotation mark is not closed"))?;
            self.rest = rest;
            return Ok(Json::Text(inner.into()));
        }
        let Some(word) = self.word() else { return self.number().map(Json::Number) };
        if self.rest.starts_with('(')
            || word.starts_with("array") && self.skip_space().starts_with('(')
        {
            return self.call(word, depth);
        }
        Ok(match (word, self.named(word)) {
            ("_", _) => Json::Null,
            ("true" | "false", _) => Json::Bool(word == "true"),
            (_, Some(&Json::Number(number))) => {
                let offset = if self.take("-") { -self.number()? } else { 0.0 };
                Json::Number(number + offset)
            }
            _ => {
                // As in `0..n-1`, where only the model knows `n`.
                if self.take("-") {
                    self.number()?;
                }
                Json::Text(word.into())
            }
        })
    }

    fn named(&self, name: &str) -> Option<&Json<'a>> {
        self.places.get(name).map(|&place| &self.data.members[place].1)
    }

    fn number(&mut self) -> Result<f64> {
        let text = self.skip_space();
        let bytes = text.as_bytes();
        let is_inside = |at: usize| match bytes[at] {
            b'.' => bytes.get(at + 1) != Some(&b'.'),
            b'-' | b'+' => at == 0 || bytes[at - 1].eq_ignore_ascii_case(&b'e'),
            other => other.is_ascii_alphanumeric(),
        };
        let (digits, rest) =
            text.split_at((0..bytes.len()).take_while(|&at| is_inside(at)).count());
        // A sum such as `3-1` must not pass for two numbers.
        let number =
            digits.parse().ok().filter(|n: &f64| n.is_finite() && !rest.starts_with(['-', '+']));
        let number = number.ok_or_else(|| self.expected("a number"))?;
        self.rest = rest;
        Ok(number)
    }

    /// `array2d(rows, columns, values)` and its kin, and `anon_enum(size)`.
    fn call(&mut self, function: &str, depth: usize) -> Result<Json<'a>> {
        let is_array = function.starts_with("array") && depth == 0;
        if !is_array && function != "anon_enum" {
            return Err(self.error(format!("jspqa does not evaluate {}", quoted(function))));
        }
        self.take("(");
        self.has_met_array = true;
        let format = self.data.format;
        let arguments = self.items(&[")"], depth)?;
        self.take(")");
        self.data.format = format;
        let mut arguments =
            if let Json::List(items) = arguments { items.into_vec() } else { vec![] };
        let values = arguments.pop().unwrap_or(Json::Null);
        let length = |set: &Json| {
            let set = set.text().map_or(Some(set), |name| self.named(name))?;
            set.list().map(<[_]>::len).or(set.count())
        };
        if arguments.len() > 1 {
            let lengths = arguments.iter().map(length).collect();
            self.data.lengths.insert(self.name, lengths);
        }
        Ok(values)
    }
}

/// A tuple that names its machine and its duration, as a pair of those.
fn in_usual_order(tuple: Json) -> Json {
    let field = |wanted| tuple.members().iter().find(|member| super::is(&member.0, &[wanted]));
    match (field(Role::Machine), field(Role::Duration), tuple.members().len()) {
        (Some(machine), Some(duration), 2) => {
            Json::List([machine.1.clone(), duration.1.clone()].into())
        }
        _ => tuple,
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}
