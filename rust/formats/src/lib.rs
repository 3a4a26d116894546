//! The readers of jspqa: from the bytes of a file to a checked shop.
//!
//! ```text
//! bytes ─▶ grid: typed cells ─▶ table: roles ─▶ book: joins ─▶ schema ─▶ Reading
//!                                 ▲
//!                 vocabulary, overruled by the user's mapping
//! ```
//!
//! `json` and `arrays` lead into the same pipeline, and `text` has the benchmarks' own layouts.
//! Nothing that could change the plan is guessed or dropped: what a file leaves open is a
//! [`Question`], and a reading with questions has no shop.

mod archive;
mod arrays;
mod book;
mod dates;
mod draft;
mod error;
mod grid;
mod json;
mod lists;
mod mapping;
mod names;
mod number;
mod plan;
mod schema;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod units;
mod vocabulary;

use archive::Content;
pub use arrays::stacks::{Array, Values};
pub use dates::{DateOrder, read_dates};
pub use draft::read_numbers;
pub use error::{FormatError, Question};
use error::{Result, error_at, past_limit, quoted};
use grid::files::Grids;
pub use grid::files::is_table_file;
pub use json::read_own;
use jspqa_core::model::Problem;
use mapping::Inquiry;
pub use mapping::{Mapping, Options, Report, role_named, unit_named, veiled};
pub use plan::{ListRow, Outline, PlanRow, PlanTable, ScheduleFile, outline, read_schedule};
use table::Likeness;

/// The most bytes that a file may hold, or an archive expand to.
pub const MAX_BYTES: usize = 256 << 20;
/// The most operations, and the most jobs, of an instance.
pub const MAX_OPERATIONS: usize = 10_000_000;
/// The most machines of a file, over all its instances.
pub const MAX_MACHINES: usize = 1_000_000;
/// The most sheets of a workbook, and the most files of a folder or an archive.
pub const MAX_TABLES: usize = 1000;

pub use jspqa_core::model::ANY;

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
    Psplib,
    Workers,
}

impl Format {
    pub const ALL: [Self; 14] = [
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
        Self::Psplib,
        Self::Workers,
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
            Self::Psplib => "psplib",
            Self::Workers => "fjsw",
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
}

pub enum Input<'a> {
    File(&'a [u8]),
    /// The tables of one book, each with its file's name.
    Files(Vec<(String, &'a [u8])>),
    Arrays(Vec<Array>),
}

/// Reads every instance of a file that needs no options. There is at least one.
pub fn read(bytes: &[u8]) -> Result<Vec<Reading>> {
    let (readings, report) = read_with(Input::File(bytes), None, &Options::default());
    report.questions.first().map_or(readings, |question| Err(FormatError(question.text.clone())))
}

/// The instances, and what was found out on the way. If the report has questions, there are no
/// instances, and the error is empty unless the file has a fault as well.
pub fn read_with(
    input: Input,
    format: Option<Format>,
    options: &Options,
) -> (Result<Vec<Reading>>, Report) {
    let inquiry = Inquiry::new(options);
    let readings = match input {
        Input::File(bytes) => {
            archive::unpack(bytes).and_then(|content| read_content(content, format, &inquiry))
        }
        Input::Files(files) => read_files(&files, format, &inquiry),
        Input::Arrays(arrays) => arrays::stacks::read(arrays, &inquiry),
    };
    let report = inquiry.report.into_inner();
    let is_settled =
        |all| report.questions.is_empty().then_some(all).ok_or(FormatError(String::new()));
    (readings.and_then(is_settled), report)
}

fn read_content(
    content: Content,
    format: Option<Format>,
    inquiry: &Inquiry,
) -> Result<Vec<Reading>> {
    let bytes = match (content, format) {
        (book @ Content::Workbook(..), None | Some(Format::Xlsx)) => {
            return book::read(&Grids::of(book, None)?, Format::Xlsx, inquiry);
        }
        (Content::Workbook(..), Some(other)) => {
            return Err(FormatError(format!("this is an xlsx workbook, not {}", other.name())));
        }
        (Content::Files(files), _) => return read_files(&files, format, inquiry),
        (Content::Plain(bytes), _) => bytes,
    };
    let (text, guess) = archive::decode(&bytes, inquiry.options.code_page.as_deref())?;
    let readings = match format {
        _ if text.trim().is_empty() => Err(FormatError("the file is empty".into())),
        None => read_detected(&text, inquiry),
        Some(Format::Xlsx) => Err(FormatError("this is not an xlsx workbook".into())),
        Some(Format::Numpy) => Err(FormatError("this is not a NumPy file".into())),
        Some(Format::Json) => json::read(&text, inquiry),
        Some(format @ (Format::MiniZinc | Format::Opl)) => {
            arrays::modelling::read(&text, format, inquiry).map(|one| vec![one])
        }
        Some(Format::Csv) => read_delimited(&text, inquiry),
        Some(Format::Psplib) => text::psplib::read(&text).map(|one| vec![one]),
        Some(_) => text::read(&text, format),
    };
    readings.inspect(|readings| tell_code_page(guess, readings, inquiry))
}

fn read_files(
    files: &[(String, impl AsRef<[u8]>)],
    format: Option<Format>,
    inquiry: &Inquiry,
) -> Result<Vec<Reading>> {
    if let Some(other) = format.filter(|format| ![Format::Csv, Format::Xlsx].contains(format)) {
        let (count, name) = (files.len(), other.name());
        return Err(FormatError(format!("it holds {count} files, and {name} is a format of one")));
    }
    let grids = Grids::of_files(files, inquiry.options.code_page.as_deref())?.without_plans();
    book::read(&grids, Format::Csv, inquiry)
        .inspect(|readings| tell_code_page(grids.code_page, readings, inquiry))
}

/// Says which code page was taken, if a name depends on it.
fn tell_code_page(guess: Option<&str>, readings: &[Reading], inquiry: &Inquiry) {
    let mut names = readings.iter().flat_map(|reading| {
        let names = reading.job_names.iter().chain(&reading.machine_names).flatten();
        names.chain(reading.operation_names.iter().flatten())
    });
    if let Some(guess) = guess.filter(|_| names.any(|name| !name.is_ascii())) {
        let question = Question::new(format!("the text is not UTF-8, and was read as {guess}"));
        inquiry.assume(question.option("code-page", &[("NAME", "")]));
    }
}

fn read_delimited(text: &str, inquiry: &Inquiry) -> Result<Vec<Reading>> {
    book::read(&Grids::one(grid::delimited::cells(text)?), Format::Csv, inquiry)
}

fn read_detected(text: &str, inquiry: &Inquiry) -> Result<Vec<Reading>> {
    if json::recognise(text) {
        return json::read(text, inquiry);
    }
    if text::psplib::recognise(text) {
        return Ok(vec![text::psplib::read(text)?]);
    }
    if let Some(reading) = arrays::modelling::read_detected(text, inquiry) {
        return Ok(vec![reading?]);
    }
    match if text::recognise(text) { Likeness::None } else { table::likeness(text, inquiry) } {
        Likeness::Table => read_delimited(text, inquiry),
        Likeness::Titled => text::read(text, None).or_else(|_| read_delimited(text, inquiry)),
        Likeness::None => text::read(text, None),
    }
}

/// Reads the parts of a collection, whose machines count towards one limit.
fn collect(parts: impl Iterator<Item = Result<Reading>>) -> Result<Vec<Reading>> {
    let mut machines = 0;
    let counted = parts.map(|part| {
        let reading = part?;
        machines += reading.shop.routes().num_machines();
        if machines > MAX_MACHINES {
            Err(past_limit(MAX_MACHINES, "machines"))
        } else {
            Ok(reading)
        }
    });
    counted.collect()
}
