//! Instance files: finding their format and reading them.
//!
//! Bytes are unpacked, decoded, and handed to the reader of text layouts, of tables or of JSON.
//! A reader never guesses in silence: it refuses, naming the place, or it leaves a note.

mod archive;
mod draft;
mod encoding;
mod json;
mod matrix;
mod modelling;
mod names;
mod number;
mod numpy;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod unmodelled;

use std::fmt::Display;

use archive::Content;
pub use json::read_own;
pub use number::Number;
pub use table::{JobStarts, Start};

use crate::model::Problem;

/// The most bytes that a file may hold, or an archive expand to.
pub const MAX_BYTES: usize = 256 << 20;
/// The most operations, and the most jobs, of an instance.
pub const MAX_OPERATIONS: usize = 10_000_000;
/// The most machines of a file, over all its instances.
pub const MAX_MACHINES: usize = 1_000_000;

/// Why a file cannot be read, with the line or cell where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct FormatError(String);

type Result<T> = std::result::Result<T, FormatError>;

fn error_at(place: impl Display, cause: impl Display) -> FormatError {
    FormatError(format!("{place}: {cause}"))
}

/// Quotes a piece of the user's file for a message: short, and with no control characters.
fn quoted(text: &str) -> String {
    let mut shown: String = text.chars().take(40).collect();
    if shown.len() < text.len() {
        shown.push_str("...");
    }
    format!("'{}'", shown.replace(char::is_control, "\u{fffd}"))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Standard,
    OrLibrary,
    Taillard,
    Fjsplib,
    Dwave,
    Json,
    Csv,
    Xlsx,
    Assembly,
    MiniZinc,
    Opl,
    Numpy,
}

impl Format {
    pub const ALL: [Self; 12] = [
        Self::Standard,
        Self::OrLibrary,
        Self::Taillard,
        Self::Fjsplib,
        Self::Dwave,
        Self::Json,
        Self::Csv,
        Self::Xlsx,
        Self::Assembly,
        Self::MiniZinc,
        Self::Opl,
        Self::Numpy,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::OrLibrary => "orlib",
            Self::Taillard => "taillard",
            Self::Fjsplib => "fjsplib",
            Self::Dwave => "dwave",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Xlsx => "xlsx",
            Self::Assembly => "assembly",
            Self::MiniZinc => "dzn",
            Self::Opl => "opl",
            Self::Numpy => "numpy",
        }
    }
}

/// One instance of a file, with what the file says about it.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    pub shop: Problem,
    pub format: Format,
    pub name: Option<String>,
    pub job_names: Option<Vec<String>>,
    pub machine_names: Option<Vec<String>>,
    /// By operation. The list may end early.
    pub operation_names: Vec<Option<String>>,
    /// Ticks in one of the file's time units: a power of ten.
    pub time_scale: i64,
    /// Doubts that the user should hear of.
    pub notes: Vec<String>,
}

impl Reading {
    /// Adds a doubt about the encoding, if a name depends on it.
    fn with_doubt(mut self, doubt: &Option<String>) -> Self {
        let names = self.job_names.iter().chain(&self.machine_names).flatten();
        let mut names = names.chain(self.operation_names.iter().flatten());
        if doubt.is_some() && names.any(|name| !name.is_ascii()) {
            self.notes.extend(doubt.clone());
        }
        self
    }
}

/// Reads every instance of a file; there is at least one. The format and the encoding are found
/// from the content unless they are given.
pub fn read(bytes: &[u8], format: Option<Format>, encoding: Option<&str>) -> Result<Vec<Reading>> {
    if format.map_or_else(|| numpy::recognise(bytes), |format| format == Format::Numpy) {
        return numpy::read(bytes);
    }
    let bytes = match (archive::unpack(bytes)?, format) {
        (Content::Workbook(bytes), None | Some(Format::Xlsx)) => {
            return table::read_workbook(&bytes);
        }
        (Content::Workbook(_), Some(other)) => {
            return Err(FormatError(format!("this is an xlsx workbook, not {}", other.name())));
        }
        (Content::Plain(bytes), _) => bytes,
    };
    let (text, doubt) = encoding::decode(&bytes, encoding)?;
    let readings = match format {
        None => read_detected(&text).map_err(|error| encoding::blame(error, &doubt))?,
        Some(Format::Xlsx) => return Err(FormatError("this is not an xlsx workbook".into())),
        Some(Format::Json) => json::read(&text).map_err(|error| encoding::blame(error, &doubt))?,
        Some(format @ (Format::MiniZinc | Format::Opl)) => vec![modelling::read(&text, format)?],
        Some(Format::Csv) => vec![table::read_delimited(&text)?],
        Some(_) => text::read(&text, format)?,
    };
    Ok(readings.into_iter().map(|reading| reading.with_doubt(&doubt)).collect())
}

fn read_detected(text: &str) -> Result<Vec<Reading>> {
    if json::recognise(text) {
        json::read(text)
    } else if let Some(reading) = modelling::read_detected(text) {
        Ok(vec![reading?])
    } else if text::recognise(text) {
        text::read(text, None)
    } else {
        match table::recognise(text) {
            table::Likeness::Whole => Ok(vec![table::read_delimited(text)?]),
            table::Likeness::Partial(missing) => text::read(text, None).map_err(|_| missing),
            table::Likeness::None => text::read(text, None),
        }
    }
}

/// What a file of start times holds.
pub enum ScheduleFile {
    /// Text for the caller to parse, with the instance in it if it is a file of our own.
    Json(String, Option<Box<Result<Reading>>>),
    Table(Vec<JobStarts>),
}

/// Unpacks and decodes a schedule, and reads it if it is a table.
pub fn read_schedule(bytes: &[u8]) -> Result<ScheduleFile> {
    match archive::unpack(bytes)? {
        Content::Workbook(bytes) => table::workbook_starts(&bytes).map(ScheduleFile::Table),
        Content::Plain(bytes) => {
            let (text, doubt) = encoding::decode(&bytes, None)?;
            if !json::recognise(&text) {
                return table::delimited_starts(&text).map(ScheduleFile::Table);
            }
            let own = json::read_own(&text).map(|own| own.map(|own| own.with_doubt(&doubt)).into());
            Ok(ScheduleFile::Json(json::without_comments(&text).into_owned(), own))
        }
    }
}

/// Reads the parts of a collection, whose machines count towards one limit.
fn collect(parts: impl Iterator<Item = Result<Reading>>) -> Result<Vec<Reading>> {
    let mut machines = 0;
    let counted = parts.map(|part| {
        let reading = part?;
        machines += reading.shop.routes().num_machines();
        if machines > MAX_MACHINES {
            return Err(FormatError(format!("more than the limit of {MAX_MACHINES} machines")));
        }
        Ok(reading)
    });
    counted.collect()
}
