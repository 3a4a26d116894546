//! Instance files: finding their format and reading them.
//!
//! Bytes are unpacked, decoded, and handed to the reader of text layouts, of tables or of JSON.
//! A reader never guesses in silence: it refuses, naming the place, or it leaves a note.

mod archive;
mod book;
mod dates;
mod draft;
mod encoding;
mod hints;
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
mod units;
mod unmodelled;

use std::fmt::Display;

use archive::Content;
pub use hints::{Hints, read_dates, read_numbers};
pub use json::read_own;
use number::Number;
pub use table::header::veiled;
pub use table::is_table_file;
pub use table::plan::{ListRow, Outline, PlanRow, PlanTable};
use table::{Likeness, Tables};

use crate::model::Problem;

/// The most bytes that a file may hold, or an archive expand to.
pub const MAX_BYTES: usize = 256 << 20;
/// The most operations, and the most jobs, of an instance.
pub const MAX_OPERATIONS: usize = 10_000_000;
/// The most machines of a file, over all its instances.
pub const MAX_MACHINES: usize = 1_000_000;
/// The most sheets of a workbook, and the most files of a folder or an archive.
pub const MAX_TABLES: usize = 1000;

/// How JSON and Python write any family.
pub const ANY: &str = "*";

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
    /// Ticks in one of the file's time units: a power of ten, unless there are thirds.
    pub time_scale: i64,
    /// Doubts that the user should hear of.
    pub notes: Vec<String>,
    /// How its tables were understood, in a few lines.
    pub understood: Vec<String>,
    /// A JSON object of what only outputs need: the unit, the date of time 0, other columns.
    pub labels: Option<String>,
    /// A JSON object of what a book says has been done, which the shop does not yet take in.
    pub progress: Option<String>,
    /// A JSON list of a book's changeovers, with those from families that no operation has.
    pub changeovers: Option<String>,
    /// For JSON records that were read as a table: their keys that were not used.
    unused_keys: Option<Vec<String>>,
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
    read_with(bytes, format, encoding, &Hints::default())
}

/// As [`read`]. The hints are for tables; no other format looks at them.
pub fn read_with(
    bytes: &[u8],
    format: Option<Format>,
    encoding: Option<&str>,
    hints: &Hints,
) -> Result<Vec<Reading>> {
    if format.map_or_else(|| numpy::recognise(bytes), |format| format == Format::Numpy) {
        return numpy::read(bytes);
    }
    let bytes = match (archive::unpack(bytes)?, format) {
        (Content::Workbook(kind, bytes), None | Some(Format::Xlsx)) => {
            let tables =
                Tables { grids: table::workbook::sheets(kind, &bytes)?, ..Tables::default() };
            return book::read(&tables, Format::Xlsx, hints);
        }
        (Content::Workbook(..), Some(other)) => {
            return Err(FormatError(format!("this is an xlsx workbook, not {}", other.name())));
        }
        (Content::Files(files), _) => return read_files(&files, format, encoding, hints),
        (Content::Plain(bytes), _) => bytes,
    };
    let (text, doubt) = encoding::decode(&bytes, encoding)?;
    let readings = match format {
        None => read_detected(&text, hints).map_err(|error| encoding::blame(error, &doubt))?,
        Some(Format::Xlsx) => return Err(FormatError("this is not an xlsx workbook".into())),
        Some(Format::Json) => {
            json::read(&text, hints).map_err(|error| encoding::blame(error, &doubt))?
        }
        Some(format @ (Format::MiniZinc | Format::Opl)) => vec![modelling::read(&text, format)?],
        Some(Format::Csv) => read_delimited(&text, hints)?,
        Some(_) => text::read(&text, format)?,
    };
    Ok(readings.into_iter().map(|reading| reading.with_doubt(&doubt)).collect())
}

/// Reads named files as the tables of one book.
pub fn read_files(
    files: &[(String, impl AsRef<[u8]>)],
    format: Option<Format>,
    encoding: Option<&str>,
    hints: &Hints,
) -> Result<Vec<Reading>> {
    if let Some(other) = format.filter(|format| ![Format::Csv, Format::Xlsx].contains(format)) {
        let cause =
            format!("it holds {} files, and {} is a format of one", files.len(), other.name());
        return Err(FormatError(cause));
    }
    let mut tables = Tables::of_files(files, encoding, &hints.columns)?;
    tables.set_plans_aside();
    let readings = book::read(&tables, Format::Csv, hints)?.into_iter();
    Ok(readings.map(|reading| reading.with_doubt(&tables.doubt)).collect())
}

fn read_delimited(text: &str, hints: &Hints) -> Result<Vec<Reading>> {
    let grids = vec![table::delimited_grid(text, &table::NEEDED, &hints.columns)?];
    book::read(&Tables { grids, ..Tables::default() }, Format::Csv, hints)
}

fn read_detected(text: &str, hints: &Hints) -> Result<Vec<Reading>> {
    if json::recognise(text) {
        return json::read(text, hints);
    }
    if let Some(reading) = modelling::read_detected(text) {
        return Ok(vec![reading?]);
    }
    if text::recognise(text) {
        return text::read(text, None);
    }
    match table::recognise(text, &hints.columns) {
        Likeness::Whole => read_delimited(text, hints),
        Likeness::Titled => {
            read_delimited(text, hints).or_else(|error| text::read(text, None).or(Err(error)))
        }
        Likeness::None if hints.columns.is_empty() => text::read(text, None),
        likeness => text::read(text, None).or_else(|as_text| {
            let is_table = likeness == Likeness::Partial || !hints.columns.is_empty();
            read_delimited(text, hints)
                .map_err(|as_table| if is_table { as_table } else { as_text })
        }),
    }
}

/// What a file of start times holds.
pub enum ScheduleFile {
    /// Text for the caller to parse, with the instance in it if it is a file of our own.
    Json(String, Option<Box<Result<Reading>>>),
    Table(PlanTable),
}

/// Unpacks and decodes a schedule, and reads it if it is a table.
pub fn read_schedule(bytes: &[u8]) -> Result<ScheduleFile> {
    let grids = match archive::unpack(bytes)? {
        Content::Workbook(kind, bytes) => table::workbook::sheets(kind, &bytes)?,
        Content::Files(files) => Tables::of_files(&files, None, &[])?.grids,
        Content::Plain(bytes) => {
            let (text, doubt) = encoding::decode(&bytes, None)?;
            if json::recognise(&text) {
                let own = json::read_own(&text);
                let own = own.map(|own| own.map(|own| own.with_doubt(&doubt)).into());
                return Ok(ScheduleFile::Json(json::without_comments(&text).into_owned(), own));
            }
            vec![table::delimited_grid(&text, &table::plan::NEEDED, &[])?]
        }
    };
    table::plan::read(&grids).map(ScheduleFile::Table)
}

/// The outline of each sheet of a workbook, or of the one table that any other text is taken for.
pub fn outline(bytes: &[u8]) -> Result<Vec<Outline>> {
    let grids = match archive::unpack(bytes)? {
        Content::Workbook(kind, bytes) => table::workbook::all_sheets(kind, &bytes)?,
        Content::Files(files) => Tables::of_files(&files, None, &[])?.grids,
        Content::Plain(bytes) => {
            vec![table::delimited_grid(
                &encoding::decode(&bytes, None)?.0,
                &table::plan::NEEDED,
                &[],
            )?]
        }
    };
    Ok(grids.iter().map(table::plan::outline).collect())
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
