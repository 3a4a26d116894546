//! NumPy's files: one array in an .npy, or named arrays in an .npz.
//!
//! The format is that of `numpy.lib.format`. Pickled objects are never loaded.

use std::io::Cursor;

use zip::ZipArchive;

use super::archive::{damaged, expand, too_large};
use super::json::{Json, Kind, kind, matrices, untitled};
use super::{Format, FormatError, MAX_BYTES, MAX_OPERATIONS, Reading, Result};
use super::{collect, error_at, quoted};

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_NUMBERS: usize = 2 * MAX_OPERATIONS;
const MAX_ARRAYS: usize = 1000;
const MAX_DIMENSIONS: usize = 4;

pub fn recognise(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || is_archive(bytes)
}

/// Whether it is a zip whose first file is an array.
fn is_archive(bytes: &[u8]) -> bool {
    const NAME_LENGTH: usize = 26;
    const NAME: usize = 30;
    let name = || {
        let length = u16::from_le_bytes(*bytes.get(NAME_LENGTH..)?.first_chunk()?);
        bytes.get(NAME..NAME + usize::from(length))
    };
    bytes.starts_with(b"PK\x03\x04") && name().is_some_and(|name| name.ends_with(b".npy"))
}

pub fn read(bytes: &[u8]) -> Result<Vec<Reading>> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large("the file is"));
    }
    if is_archive(bytes) {
        return read_archive(bytes);
    }
    if !bytes.starts_with(MAGIC) {
        return Err(FormatError("this is not a NumPy file".into()));
    }
    let array = Array::parse(bytes, &mut { MAX_NUMBERS })?;
    shops_of(&array.values()?, &array.shape)
}

fn read_archive(bytes: &[u8]) -> Result<Vec<Reading>> {
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if zip.len() > MAX_ARRAYS {
        return Err(FormatError(format!("more than the limit of {MAX_ARRAYS} arrays")));
    }
    let (mut bytes_left, mut numbers_left) = (MAX_BYTES, MAX_NUMBERS);
    let (mut members, mut shapes) = (Vec::new(), Vec::new());
    for index in 0..zip.len() {
        let file = zip.by_index(index).map_err(damaged)?;
        let name = file.name().map_err(damaged)?.trim_end_matches(".npy").to_owned();
        let mut content = Vec::new();
        bytes_left -= expand(file, &mut content, bytes_left)?;
        let at_name = |error| error_at(quoted(&name), error);
        let array = Array::parse(&content, &mut numbers_left).map_err(at_name)?;
        members.push((name.clone().into(), array.values().map_err(at_name)?));
        shapes.push(array.shape);
    }
    let root = Json::Object(members.into());
    let has = |rank| shapes.iter().filter(|shape| shape.len() == rank).count();
    if let [(key, only)] = root.members()
        && (has(2) == 0 || kind(key) != Some(Kind::Duration))
    {
        return shops_of(only, &shapes[0]);
    }
    let stacks: Vec<_> = shapes.iter().filter(|shape| shape.len() == 3).collect();
    if has(2) > 0 || stacks.len() < 2 || stacks.iter().any(|shape| shape[0] != stacks[0][0]) {
        return Ok(vec![matrices::read_named(&root, Format::Numpy)?]);
    }
    collect((0..stacks[0][0]).map(|index| {
        let layer = root.members().iter().zip(&shapes).map(|((key, array), shape)| {
            let layer = array.list().and_then(|layers| layers.get(index));
            let summary = || Json::Text("an array".into());
            let kept = if shape.is_empty() { array.clone() } else { summary() };
            (key.clone(), layer.filter(|_| shape.len() == 3).cloned().unwrap_or(kept))
        });
        matrices::read_named(&Json::Object(layer.collect()), Format::Numpy)
            .map_err(|error| error_at(format!("instance {}", index + 1), error))
    }))
}

/// The shops of an array that has no name to say what it holds.
fn shops_of(array: &Json, shape: &[usize]) -> Result<Vec<Reading>> {
    let misshapen = || {
        FormatError(format!(
            "found no shop in an array of shape {shape:?}; expected durations and machines as \
             [2, jobs, steps] or [jobs, steps, 2], with machines that count from 0 or 1"
        ))
    };
    let block = |block| untitled::read_block(block, Format::Numpy).ok_or_else(misshapen)?;
    match shape.len() {
        2 if untitled::is_table(array) => Ok(vec![untitled::read_table(array, Format::Numpy)?]),
        3 => Ok(vec![block(array)?]),
        4 => collect(array.items().zip(1..).map(|(layer, number)| {
            block(layer).map_err(|error| error_at(format!("instance {number}"), error))
        })),
        _ => Err(misshapen()),
    }
}

struct Array<'a> {
    shape: Vec<usize>,
    is_by_columns: bool,
    is_big_endian: bool,
    /// NumPy's letter for the type.
    letter: char,
    /// The bytes of one value.
    width: usize,
    data: &'a [u8],
}

impl<'a> Array<'a> {
    /// Reads the header, and takes the array's values off `budget`.
    fn parse(bytes: &'a [u8], budget: &mut usize) -> Result<Self> {
        let faulty = || FormatError("the NumPy file is damaged or cut short".into());
        let (header, data) = split_header(bytes).ok_or_else(faulty)?;
        let after = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
        let sizes = after("'shape'").and_then(|rest| rest.strip_prefix('(')?.split_once(')'));
        let sizes =
            sizes.ok_or_else(faulty)?.0.split(',').map(|size| size.trim_matches([' ', 'L']));
        let shape: Option<Vec<usize>> =
            sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok()).collect();
        let shape = shape.ok_or_else(faulty)?;
        // An empty array still has its rows.
        let count = shape.iter().fold(1_usize, |count, &size| count.saturating_mul(size.max(1)));
        *budget = budget.checked_sub(count).filter(|_| shape.len() <= MAX_DIMENSIONS).ok_or_else(
            || {
                let limits = format!("{MAX_NUMBERS} numbers or {MAX_DIMENSIONS} dimensions");
                FormatError(format!("more than the limit of {limits}"))
            },
        )?;

        let description = after("'descr'").ok_or_else(faulty)?;
        let mut letters = description.split('\'').nth(1).unwrap_or("").chars();
        let (order, letter) = (letters.next(), letters.next().unwrap_or('?'));
        let width = match (letter, letters.as_str().parse()) {
            ('i' | 'u' | 'b', Ok(width @ (1 | 2 | 4 | 8))) | ('f', Ok(width @ (4 | 8))) => width,
            ('U', Ok(length @ 1..=MAX_BYTES)) => 4 * length,
            _ => {
                let cause = "the array holds pickled objects, records or a rare type of number; \
                             save it as integers or floats, with -1 to fill up short jobs";
                return Err(FormatError(cause.into()));
            }
        };
        let length = if shape.contains(&0) { 0 } else { count * width };
        if data.len() > length {
            return Err(FormatError(
                "more follows the first array; save several with savez".into(),
            ));
        }
        let data = data.get(..length).ok_or_else(faulty)?;
        let is_by_columns = after("'fortran_order'").ok_or_else(faulty)?.starts_with("True");
        Ok(Self { shape, is_by_columns, is_big_endian: order == Some('>'), letter, width, data })
    }

    fn values(&self) -> Result<Json<'static>> {
        self.part(0, 0)
    }

    /// The values whose first `axis` indices lead to the place `first`.
    fn part(&self, axis: usize, first: usize) -> Result<Json<'static>> {
        let Some(&size) = self.shape.get(axis) else {
            return self.value(&self.data[first * self.width..][..self.width]);
        };
        let inner = if self.is_by_columns { &self.shape[..axis] } else { &self.shape[axis + 1..] };
        let stride: usize = inner.iter().product();
        let parts = (0..size).map(|index| self.part(axis + 1, first + index * stride));
        parts.collect::<Result<_>>().map(Json::List)
    }

    fn value(&self, bytes: &[u8]) -> Result<Json<'static>> {
        let bits = |bytes: &[u8]| {
            let add = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            if self.is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rfold(0, add) }
        };
        let spare_bits = 64 - 8 * self.width.min(8);
        let number = match (self.letter, self.width) {
            ('U', _) => {
                let codes = bytes.chunks(4).map(bits).take_while(|&code| code != 0);
                let text: Option<String> = codes.map(|code| char::from_u32(code as u32)).collect();
                let faulty = || FormatError("the array's text is not Unicode".into());
                return text.map(|text| Json::Text(text.into())).ok_or_else(faulty);
            }
            // By way of its shortest spelling, 0.1 stays 0.1.
            ('f', 4) => f32::from_bits(bits(bytes) as u32).to_string().parse().unwrap_or(f64::NAN),
            ('f', _) => f64::from_bits(bits(bytes)),
            ('i', _) => ((bits(bytes) << spare_bits) as i64 >> spare_bits) as f64,
            _ => bits(bytes) as f64,
        };
        Ok(if number.is_nan() { Json::Null } else { Json::Number(number) })
    }
}

fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((std::str::from_utf8(header).ok()?, data))
}
