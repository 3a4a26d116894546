//! A JSON tree that borrows its strings, keeps the order of keys and refuses a repeated key.

use std::borrow::Cow;
use std::fmt;

use foldhash::HashSet;
use serde::de::value::{BorrowedStrDeserializer, Error as Fault, MapDeserializer, SeqDeserializer};
use serde::de::{
    Deserialize, Deserializer, Error, IntoDeserializer, MapAccess, SeqAccess, Visitor,
};

use crate::error::quoted;
use crate::number::float;
use crate::table::leftovers::NESTED;
use crate::vocabulary::is_blank;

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

    /// The same, each with its key if it has one.
    pub fn entries(&self) -> impl Iterator<Item = (Option<&str>, &Self)> + Clone {
        self.items()
            .enumerate()
            .map(|(at, item)| (self.members().get(at).map(|member| &*member.0), item))
    }

    /// Whether it is neither a list nor an object.
    pub fn is_scalar(&self) -> bool {
        !matches!(self, Self::List(_) | Self::Object(_))
    }

    /// Whether it is a machine and a duration.
    pub fn is_pair(&self) -> bool {
        matches!(self.list(), Some([Self::Number(_) | Self::Text(_), time]) if time.is_scalar())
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

    /// Whether it is null, an empty list, or text such as "-" that stands for no value.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Null)
            || self.text().is_some_and(is_blank)
            || self.list().is_some_and(<[_]>::is_empty)
    }

    /// Whether it holds nothing but nulls and zeros.
    pub fn is_void(&self) -> bool {
        match self {
            Self::List(items) => items.iter().all(Self::is_void),
            Self::Object(members) => members.iter().all(|member| member.1.is_void()),
            Self::Bool(truth) => !truth,
            _ => self.is_blank() || float(&self.to_string()) == Some(0.0),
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
            Self::List(items) if items.iter().any(Self::is_object) => out.write_str(NESTED),
            Self::List(items) => items.iter().enumerate().try_for_each(|(index, item)| {
                write!(out, "{}{item}", if index == 0 { "" } else { "|" })
            }),
            Self::Object(_) => out.write_str(NESTED),
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Json<'a> {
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
        let mut seen = HashSet::default();
        let is_repeated = |&(at, (key, _)): &(usize, &Member)| match members.len() {
            ..16 => members[..at].iter().any(|other| other.0 == *key),
            _ => !seen.insert(&*members[at].0),
        };
        if let Some((_, (key, _))) = members.iter().enumerate().find(is_repeated) {
            let key = quoted(key);
            return Err(A::Error::custom(format!(
                "the key {key} is repeated in the object ending"
            )));
        }
        Ok(Json::Object(members.into()))
    }
}

/// The tree as the source of the schema.
impl<'de> Deserializer<'de> for &'de Json<'de> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self {
            Json::Null => visitor.visit_unit(),
            Json::Bool(truth) => visitor.visit_bool(*truth),
            Json::Number(whole) if *whole == *whole as i64 as f64 && whole.abs() < 1e15 => {
                visitor.visit_i64(*whole as i64)
            }
            Json::Number(number) => visitor.visit_f64(*number),
            Json::Text(text) => visitor.visit_borrowed_str(text),
            Json::List(items) => SeqDeserializer::new(items.iter()).deserialize_any(visitor),
            Json::Object(members) => {
                let members =
                    members.iter().map(|(key, value)| (BorrowedStrDeserializer::new(key), value));
                MapDeserializer::new(members).deserialize_any(visitor)
            }
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if let Json::Null = self { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    /// A list stands for the first two fields, and no more.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.list().map(<[_]>::len) {
            Some(length) if length != 2 => Err(Fault::invalid_length(length, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier
    }
}

impl<'de> IntoDeserializer<'de> for &'de Json<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
