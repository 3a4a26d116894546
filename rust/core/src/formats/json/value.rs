//! A JSON tree that borrows its strings, keeps the order of keys and refuses a repeated key.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use crate::formats::matrix::Entry;
use crate::formats::number::Number;
use crate::formats::{FormatError, error_at, quoted, unmodelled};

pub type Member<'a> = (Cow<'a, str>, Json<'a>);

#[derive(Clone)]
pub enum Json<'a> {
    Null,
    Bool(bool),
    Number(f64),
    Text(Cow<'a, str>),
    List(Box<[Json<'a>]>),
    Object(Box<[Member<'a>]>),
}

impl<'a> Json<'a> {
    pub fn members(&self) -> &[Member<'a>] {
        if let Self::Object(members) = self { members } else { &[] }
    }

    /// The member under the first of `keys` that is there, in any case.
    pub fn get(&self, keys: &[&str]) -> Option<&Member<'a>> {
        keys.iter().find_map(|key| self.members().iter().find(|m| m.0.eq_ignore_ascii_case(key)))
    }

    pub fn value(&self, keys: &[&str]) -> Option<&Self> {
        self.get(keys).map(|member| &member.1)
    }

    pub fn list(&self) -> Option<&[Self]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// The items of a list, or the values of an object.
    pub fn items(&self) -> impl Iterator<Item = &Self> + Clone {
        self.list().unwrap_or(&[]).iter().chain(self.members().iter().map(|member| &member.1))
    }

    /// Whether it is neither a list nor an object.
    pub fn is_scalar(&self) -> bool {
        !matches!(self, Self::List(_) | Self::Object(_))
    }

    /// What it is as a cell of a matrix.
    pub fn entry(&self) -> Entry {
        match *self {
            Self::Null => Entry::Absent,
            Self::Number(number) if number < 0.0 => Entry::Absent,
            Self::Text(ref text) => Number::scan(text).map_or(Entry::Other, Entry::from),
            _ => self.count().map_or(Entry::Other, Entry::Whole),
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn count(&self) -> Option<usize> {
        match *self {
            Self::Number(number) if number >= 0.0 && number.fract() == 0.0 => Some(number as usize),
            _ => None,
        }
    }

    pub fn is_object(&self) -> bool {
        matches!(self, Self::Object(_))
    }

    /// Text, or a number as text. Messages call it `what`.
    pub fn as_name(&self, what: &str, place: impl fmt::Display) -> Result<String, FormatError> {
        match self {
            Self::Text(_) | Self::Number(_) => Ok(self.to_string()),
            _ => Err(error_at(place, format!("the {what} must be text or a number"))),
        }
    }

    /// Whether it is null, an empty list, or text such as "-" that stands for no value.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Null)
            || self.text().is_some_and(unmodelled::is_blank)
            || self.list().is_some_and(<[_]>::is_empty)
    }

    /// Whether it is blank, or an object without members.
    pub fn says_nothing(&self) -> bool {
        self.is_blank() || self.is_object() && self.members().is_empty()
    }

    /// Whether it holds nothing but nulls and zeros.
    pub fn is_void(&self) -> bool {
        match self {
            Self::List(items) => items.iter().all(Self::is_void),
            Self::Object(members) => members.iter().all(|member| member.1.is_void()),
            Self::Bool(truth) => !truth,
            _ => unmodelled::is_void(&self.to_string()),
        }
    }
}

/// As the cell of a table would hold it.
impl fmt::Display for Json<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Bool(truth) => write!(out, "{truth}"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Text(text) => out.write_str(text),
            Self::List(items) => items.iter().enumerate().try_for_each(|(index, item)| {
                write!(out, "{}{item}", if index == 0 { "" } else { "|" })
            }),
            Self::Object(_) => out.write_str("{...}"),
        }
    }
}

impl<'de> Deserialize<'de> for Json<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Builder)
    }
}

struct Builder;

impl<'de> Visitor<'de> for Builder {
    type Value = Json<'de>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Self::Value, E> {
        Ok(Json::Bool(truth))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Self::Value, E> {
        Ok(Json::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self::Value, E> {
        // Beyond 53 bits a float would make two long job numbers one.
        Ok(if number >> 53 == 0 {
            Json::Number(number as f64)
        } else {
            Json::Text(number.to_string().into())
        })
    }

    fn visit_f64<E>(self, number: f64) -> Result<Self::Value, E> {
        Ok(Json::Number(number))
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Json::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Self::Value, A::Error> {
        let items = std::iter::from_fn(|| source.next_element().transpose());
        items.collect::<Result<_, _>>().map(Json::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some((Json::Text(key), value)) = source.next_entry()? {
            members.push((key, value));
        }
        let mut seen = HashSet::with_capacity(members.len());
        if let Some((key, _)) = members.iter().find(|member| !seen.insert(&member.0)) {
            let key = quoted(key);
            return Err(A::Error::custom(format!(
                "the key {key} is repeated in the object ending"
            )));
        }
        Ok(Json::Object(members.into()))
    }
}
