//! Typed cells, from a sheet, a CSV file or a list of JSON records. Only filled cells are stored.

pub mod delimited;
pub mod extended;
pub mod files;
pub mod workbook;

use std::fmt;
use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use crate::archive::too_large;
use crate::error::{FormatError, Result, error_at, past_limit, quoted};
use crate::units::Unit;
use crate::vocabulary::{Kind, Value};
use crate::{MAX_BYTES, MAX_OPERATIONS};

/// The titles must be among this many filled rows.
pub const MAX_TITLE_ROWS: usize = 50;
const MAX_CELLS: usize = 5 * MAX_OPERATIONS;
const MAX_ROWS: usize = MAX_OPERATIONS;

/// Where the cells come from, which decides how a message names one.
#[derive(Clone)]
pub enum Origin {
    Text {
        delimiter: u8,
    },
    Sheet(String),
    /// The first row holds the keys, and record n is row n. Where the records are the steps of
    /// jobs, this has the row at which each run of them begins, its job, and its first step.
    Records(Vec<(usize, String, usize)>),
}

/// What a cell's text does not show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Plain,
    /// A number of a workbook or of JSON, whose point marks decimals.
    Number,
    /// Text that an apostrophe marks as a name, though it looks like a dash or a ditto mark.
    Literal,
    /// A copy of the cell on its left, which is merged across it.
    Spread,
    Error,
    /// A formula that was saved without its value.
    Unsaved,
}

struct Cell {
    /// Where its text ends. It begins where that of the cell before it ends.
    end: u32,
    column: u16,
    kind: Type,
}

pub struct Grid {
    pub origin: Origin,
    /// The file's name, where it is one of several.
    pub file: Option<String>,
    /// The columns that a workbook hides.
    pub hidden: Vec<RangeInclusive<usize>>,
    /// What its rows are, where its source shows that.
    pub kind: Option<Kind>,
    /// That of its bare times, where its source states one.
    pub unit: Option<Unit>,
    text: String,
    cells: Vec<Cell>,
    /// The number that the user knows each row by, and its first cell.
    rows: Vec<(u32, u32)>,
}

/// A row with at least one filled cell.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    grid: &'a Grid,
    index: usize,
}

#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub grid: &'a Grid,
    row: u32,
    column: Option<u16>,
}

/// A cell's text, or a piece of it, and where it stands.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    pub kind: Type,
    pub at: Place<'a>,
}

impl Grid {
    pub fn new(origin: Origin) -> Self {
        let (file, hidden, kind, unit, text, cells, rows) = Default::default();
        Self { origin, file, hidden, kind, unit, text, cells, rows }
    }

    /// Adds a cell, trimmed and with its spaces and accents in one form. Cells come in order.
    pub fn push(&mut self, row: usize, column: usize, value: &str, kind: Type) -> Result<()> {
        let (value, kind) = match value.strip_prefix('\'').filter(|rest| needs_guard(rest)) {
            Some(bare) => (bare, Type::Literal),
            None if value.starts_with('#') && Value::Error.is(value) => (value, Type::Error),
            None => (value, kind),
        };
        let start = self.text.len();
        append_clean(&mut self.text, value);
        if self.text.len() == start {
            return Ok(());
        }
        if self.text.len() > MAX_BYTES {
            return Err(too_large("the cells hold"));
        }
        let column = u16::try_from(column).map_err(|_| past_limit(1 << 16, "columns"))?;
        let (row, last) = (row as u32, self.rows.last().zip(self.cells.last()));
        let last = last.map(|(row, cell)| (row.0, cell.column));
        if last >= Some((row, column)) {
            let place = Place { grid: self, row, column: Some(column) };
            return Err(FormatError(format!("{place} is stored twice or out of order")));
        }
        if last.is_none_or(|(number, _)| number != row) {
            check_rows(self.rows.len() + 1)?;
            self.rows.push((row, self.cells.len() as u32));
        }
        if self.cells.len() == MAX_CELLS {
            return Err(past_limit(MAX_CELLS, "cells"));
        }
        self.cells.push(Cell { end: self.text.len() as u32, column, kind });
        Ok(())
    }

    /// The same with more cells, which all have one content.
    fn with_cells(&self, places: &[(usize, usize)], (text, kind): &(String, Type)) -> Result<Self> {
        let own = self.rows().flat_map(|row| {
            row.cells().map(move |(at, cell)| (row.number(), at, cell.text, cell.kind))
        });
        let mut all: Vec<_> =
            own.chain(places.iter().map(|&(row, at)| (row, at, text.as_str(), *kind))).collect();
        all.sort_by_key(|cell| (cell.0, cell.1));
        all.dedup_by_key(|cell| (cell.0, cell.1));
        let mut grid = Self { hidden: self.hidden.clone(), ..Self::new(self.origin.clone()) };
        all.into_iter().try_for_each(|(row, at, text, kind)| grid.push(row, at, text, kind))?;
        Ok(grid)
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        Row { grid: self, index }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    pub fn hides(&self, column: usize) -> bool {
        self.hidden.iter().any(|columns| columns.contains(&column))
    }

    pub fn delimiter(&self) -> Option<u8> {
        if let Origin::Text { delimiter } = self.origin { Some(delimiter) } else { None }
    }

    pub fn is_of_records(&self) -> bool {
        matches!(self.origin, Origin::Records(_))
    }

    /// The name of its sheet, or else of its file without the folder and the extension.
    pub fn name(&self) -> &str {
        match (&self.origin, self.file.as_deref()) {
            (Origin::Sheet(name), _) => name,
            (_, path) => path.map_or("", files::stem),
        }
    }

    /// What messages call it. Empty for the only table of a file that has no sheets.
    pub fn label(&self) -> String {
        let sheet = if let Origin::Sheet(name) = &self.origin { Some(name) } else { None };
        let sheet = sheet.map(|name| format!("sheet {}", quoted(name)));
        self.file.iter().map(|file| quoted(file)).chain(sheet).collect::<Vec<_>>().join(", ")
    }
}

fn check_rows(rows: usize) -> Result<()> {
    if rows > MAX_ROWS { Err(past_limit(MAX_ROWS, "rows")) } else { Ok(()) }
}

/// Writers of CSV put an apostrophe before what a spreadsheet would take for a formula, and ours
/// before a name that is a ditto mark.
fn needs_guard(text: &str) -> bool {
    let rest = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    rest.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || text.trim_start_matches('\'') == "\""
        || (text.len() > 1 && text.bytes().all(|byte| byte == b'\''))
}

fn append_clean(text: &mut String, value: &str) {
    let is_plain = value.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ');
    if is_plain && !value.contains("  ") {
        return text.push_str(value.trim_ascii());
    }
    let visible = value.replace(['\0', '\u{200b}', '\u{feff}'], "");
    for (index, word) in visible.split_whitespace().enumerate() {
        text.extend((index > 0).then_some(' '));
        text.extend(word.nfc());
    }
}

impl<'a> Row<'a> {
    fn range(self) -> std::ops::Range<usize> {
        let Grid { rows, cells, .. } = self.grid;
        rows[self.index].1 as usize
            ..rows.get(self.index + 1).map_or(cells.len(), |next| next.1 as usize)
    }

    fn stored(self, index: usize) -> Text<'a> {
        let Grid { text, cells, .. } = self.grid;
        let (start, cell) =
            (index.checked_sub(1).map_or(0, |before| cells[before].end), &cells[index]);
        Text {
            text: &text[start as usize..cell.end as usize],
            kind: cell.kind,
            at: self.at(cell.column.into()),
        }
    }

    /// Its text is empty if it has none.
    pub fn cell(self, column: usize) -> Text<'a> {
        let range = self.range();
        let cells = &self.grid.cells[range.clone()];
        let is_full = cells.get(column).is_some_and(|cell| usize::from(cell.column) == column);
        let search = || cells.binary_search_by_key(&column, |cell| cell.column.into()).ok();
        match if is_full { Some(column) } else { search() } {
            Some(index) => self.stored(range.start + index),
            None => Text { text: "", kind: Type::Plain, at: self.at(column) },
        }
    }

    pub fn get(self, column: usize) -> &'a str {
        self.cell(column).text
    }

    /// Each filled cell, with its column.
    pub fn cells(self) -> impl ExactSizeIterator<Item = (usize, Text<'a>)> + Clone {
        self.range().map(move |index| (self.grid.cells[index].column.into(), self.stored(index)))
    }

    pub fn texts(self) -> impl ExactSizeIterator<Item = &'a str> + Clone {
        self.cells().map(|(_, cell)| cell.text)
    }

    pub fn first(self) -> (usize, &'a str) {
        let index = self.range().start;
        (self.grid.cells[index].column.into(), self.stored(index).text)
    }

    pub fn last_column(self) -> usize {
        self.grid.cells[self.range().end - 1].column.into()
    }

    pub fn place(self) -> Place<'a> {
        Place { grid: self.grid, row: self.grid.rows[self.index].0, column: None }
    }

    pub fn at(self, column: usize) -> Place<'a> {
        Place { column: Some(column as u16), ..self.place() }
    }

    /// The number that the user knows it by.
    pub fn number(self) -> usize {
        self.place().row as usize
    }

    pub fn is(self, other: Self) -> bool {
        self.index == other.index
    }

    pub fn below(self) -> impl Iterator<Item = Row<'a>> + Clone {
        self.grid.rows().skip(self.index + 1)
    }
}

impl<'a> Text<'a> {
    pub fn with(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    pub fn quoted(self) -> String {
        quoted(self.text)
    }

    /// Whether it says "as above".
    pub fn is_ditto(self) -> bool {
        self.kind != Type::Literal && Value::Ditto.is(self.text)
    }

    /// Fails on what a failed formula leaves.
    pub fn checked(self) -> Result<Self> {
        match self.kind {
            Type::Error => Err(self.error("{} stands where a value belongs")),
            Type::Unsaved => Err(self.error(
                "the formula has no saved value; open the workbook in a spreadsheet program and save it",
            )),
            _ => Ok(self),
        }
    }

    /// An error at its place, with `{}` in the cause standing for its text.
    pub fn error(self, cause: &str) -> FormatError {
        error_at(self.at, cause.replacen("{}", &quoted(self.text), 1))
    }
}

impl Place<'_> {
    /// Whether it is a whole row, as that of a formula's result is.
    pub fn is_row(&self) -> bool {
        self.column.is_none()
    }

    /// The column's letters in a sheet, and otherwise its number.
    pub fn column_name(&self) -> String {
        fn letters(column: usize) -> String {
            let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
            format!("{before}{}", char::from(b'A' + (column % 26) as u8))
        }
        let column = usize::from(self.column.unwrap_or(0));
        if let Origin::Sheet(_) = self.grid.origin {
            letters(column)
        } else {
            (column + 1).to_string()
        }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (row, column, label) = (self.row as usize, self.column_name(), self.grid.label());
        if let Origin::Records(jobs) = &self.grid.origin
            && let Some((first, job, step)) =
                jobs[..jobs.partition_point(|job| job.0 <= row)].last()
        {
            return write!(out, "job {}, step {}", quoted(job), step + row - first);
        }
        write!(out, "{label}{}", if label.is_empty() { "" } else { ", " })?;
        match (&self.grid.origin, self.column) {
            (Origin::Text { .. }, None) => write!(out, "line {row}"),
            (Origin::Text { .. }, Some(_)) => write!(out, "line {row}, column {column}"),
            (Origin::Sheet(_), None) => write!(out, "row {row}"),
            (Origin::Sheet(_), Some(_)) => write!(out, "cell {column}{row}"),
            (Origin::Records(_), _) if row == 0 => write!(out, "the records"),
            (Origin::Records(_), _) => write!(out, "record {row}"),
        }
    }
}
