//! The cells of a sheet, a CSV file or a list of JSON records. Only filled cells are stored.

use std::fmt;

use unicode_normalization::UnicodeNormalization;

use crate::formats::archive::too_large;
use crate::formats::{FormatError, MAX_BYTES, MAX_OPERATIONS, Result, quoted};

const MAX_CELLS: usize = 5 * MAX_OPERATIONS;

/// Where the cells come from, which decides how a message names one.
pub enum Origin {
    Text {
        delimiter: u8,
    },
    Sheet(String),
    /// The first row holds the keys, and record n is row n.
    Records,
}

struct Cell {
    column: u32,
    start: u32,
    end: u32,
}

pub struct Grid {
    pub origin: Origin,
    text: String,
    cells: Vec<Cell>,
    /// The number that the user knows each row by, and its first cell.
    rows: Vec<(usize, usize)>,
}

/// A row with at least one filled cell.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    grid: &'a Grid,
    number: usize,
    cells: &'a [Cell],
}

#[derive(Clone, Copy)]
pub struct Place<'a> {
    grid: &'a Grid,
    row: usize,
    column: Option<usize>,
}

impl Grid {
    pub fn new(origin: Origin) -> Self {
        Self { origin, text: String::new(), cells: Vec::new(), rows: Vec::new() }
    }

    /// Adds a cell, trimmed and with its spaces and accents in one form. Cells come in order.
    pub fn push(&mut self, row: usize, column: usize, value: &str) -> Result<()> {
        let start = self.text.len();
        append_clean(&mut self.text, value);
        if self.text.len() == start {
            return Ok(());
        }
        if self.text.len() > MAX_BYTES {
            return Err(too_large("the cells hold"));
        }
        if self.cells.len() == MAX_CELLS {
            return Err(FormatError(format!("more than the limit of {MAX_CELLS} cells")));
        }
        let last = self.rows.last().zip(self.cells.last()).map(|(r, c)| (r.0, c.column as usize));
        if last >= Some((row, column)) {
            let place = Place { grid: self, row, column: Some(column) };
            return Err(FormatError(format!("{place} is stored twice or out of order")));
        }
        if last.is_none_or(|(number, _)| number != row) {
            self.rows.push((row, self.cells.len()));
        }
        let (column, start, end) = (column as u32, start as u32, self.text.len() as u32);
        self.cells.push(Cell { column, start, end });
        Ok(())
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let (number, first) = self.rows[index];
        let end = self.rows.get(index + 1).map_or(self.cells.len(), |next| next.1);
        Row { grid: self, number, cells: &self.cells[first..end] }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    pub fn sheet_name(&self) -> &str {
        if let Origin::Sheet(name) = &self.origin { name } else { "" }
    }
}

fn append_clean(text: &mut String, value: &str) {
    // Writers of CSV guard what a spreadsheet would take for a formula with an apostrophe.
    let is_formula = |rest: &&str| {
        let rest = rest.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
        rest.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    let value = value.strip_prefix('\'').filter(is_formula).unwrap_or(value);
    if value.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.push_str(value);
    }
    let visible = value.replace(['\0', '\u{200b}', '\u{feff}'], "");
    for (index, word) in visible.split_whitespace().enumerate() {
        text.extend((index > 0).then_some(' '));
        text.extend(word.nfc());
    }
}

impl<'a> Row<'a> {
    /// The text of a cell; empty if it has none.
    pub fn get(self, column: usize) -> &'a str {
        let found = self.cells.binary_search_by_key(&column, |cell| cell.column as usize);
        found.map_or("", |index| self.text(&self.cells[index]))
    }

    /// The column and the text of each filled cell.
    pub fn cells(self) -> impl ExactSizeIterator<Item = (usize, &'a str)> + Clone {
        self.cells.iter().map(move |cell| (cell.column as usize, self.text(cell)))
    }

    pub fn first(self) -> (usize, &'a str) {
        (self.cells[0].column as usize, self.text(&self.cells[0]))
    }

    pub fn last_column(self) -> usize {
        self.cells[self.cells.len() - 1].column as usize
    }

    pub fn place(self) -> Place<'a> {
        Place { grid: self.grid, row: self.number, column: None }
    }

    pub fn at(self, column: usize) -> Place<'a> {
        Place { column: Some(column), ..self.place() }
    }

    /// Whether the row opens with a word for a sum.
    pub fn is_total(self) -> bool {
        let words = ["total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt"];
        self.cells()
            .take(2)
            .any(|(_, text)| words.contains(&crate::formats::names::squash(text).as_str()))
    }

    fn text(self, cell: &Cell) -> &'a str {
        &self.grid.text[cell.start as usize..cell.end as usize]
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = self.row;
        match (&self.grid.origin, self.column) {
            (Origin::Text { .. }, None) => write!(out, "line {row}"),
            (Origin::Text { .. }, Some(column)) => write!(out, "line {row}, column {}", column + 1),
            (Origin::Sheet(name), None) => write!(out, "sheet {}, row {row}", quoted(name)),
            (Origin::Sheet(name), Some(column)) => {
                write!(out, "sheet {}, cell {}{row}", quoted(name), letters(column))
            }
            (Origin::Records, _) if row == 0 => write!(out, "the records"),
            (Origin::Records, _) => write!(out, "record {row}"),
        }
    }
}

fn letters(column: usize) -> String {
    let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
