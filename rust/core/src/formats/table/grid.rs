//! The cells of a sheet, a CSV file or a list of JSON records. Only filled cells are stored.

use std::fmt;
use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use crate::formats::archive::too_large;
use crate::formats::{FormatError, MAX_BYTES, MAX_OPERATIONS, Result, error_at, quoted};

const MAX_CELLS: usize = 5 * MAX_OPERATIONS;

/// Where the cells come from, which decides how a message names one.
#[derive(Clone)]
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
    /// The file's name, where it is one of several.
    pub file: Option<String>,
    /// The row and the column of each formula that was saved without its value.
    pub unsaved: Vec<(usize, usize)>,
    /// The columns that a workbook hides.
    pub hidden: Vec<RangeInclusive<usize>>,
    /// The row and the column of each short cell that an apostrophe marks as mere text.
    guarded: Vec<(usize, usize)>,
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

/// A cell's text, or a piece of it, and where it stands.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub text: &'a str,
    pub at: Place<'a>,
}

impl Grid {
    pub fn new(origin: Origin) -> Self {
        let (unsaved, hidden, guarded, cells, rows) = Default::default();
        Self { origin, file: None, unsaved, hidden, guarded, text: String::new(), cells, rows }
    }

    /// Adds a cell, trimmed and with its spaces and accents in one form. Cells come in order.
    pub fn push(&mut self, row: usize, column: usize, value: &str) -> Result<()> {
        let start = self.text.len();
        let bare = value.strip_prefix('\'').filter(|rest| needs_guard(rest));
        self.guarded.extend(bare.filter(|bare| bare.len() <= 3).map(|_| (row, column)));
        append_clean(&mut self.text, bare.unwrap_or(value));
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

    pub fn hides(&self, column: usize) -> bool {
        self.hidden.iter().any(|columns| columns.contains(&column))
    }

    /// The bytes of its text, and one more for each cell.
    pub fn size(&self) -> usize {
        self.text.len() + self.cells.len()
    }

    /// The name of its sheet, or else of its file without the folder and the extension.
    pub fn name(&self) -> &str {
        match (&self.origin, self.file.as_deref()) {
            (Origin::Sheet(name), _) => name,
            (_, Some(path)) => {
                let file = path.rsplit('/').next().unwrap_or(path).trim_end_matches(".gz");
                file.rsplit_once('.').map_or(file, |(stem, _)| stem)
            }
            _ => "",
        }
    }

    /// What messages call it. Empty for the only table of a file that has no sheets.
    pub fn label(&self) -> String {
        let sheet = if let Origin::Sheet(name) = &self.origin { Some(name) } else { None };
        let sheet = sheet.map(|name| format!("sheet {}", quoted(name)));
        self.file.iter().map(|file| quoted(file)).chain(sheet).collect::<Vec<_>>().join(", ")
    }

    /// Fails at the first formula without a value, among those in some columns.
    pub fn check_saved(&self, matters: impl Fn(usize) -> bool) -> Result<()> {
        let Some(&(row, column)) = self.unsaved.iter().find(|cell| matters(cell.1)) else {
            return Ok(());
        };
        let cause = "the formula has no saved value; open the workbook in a spreadsheet program \
                     and save it";
        Err(error_at(Place { grid: self, row, column: Some(column) }, cause))
    }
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

    /// The number that the user knows it by.
    pub fn number(self) -> usize {
        self.number
    }

    pub fn is(self, other: Self) -> bool {
        std::ptr::eq(self.cells, other.cells)
    }

    pub fn cell(self, column: usize) -> Text<'a> {
        Text { text: self.get(column), at: self.at(column) }
    }

    /// Whether the row opens with a word for a sum.
    pub fn is_total(self) -> bool {
        self.cells().take(2).any(|(_, text)| is_sum(text))
    }

    fn text(self, cell: &Cell) -> &'a str {
        &self.grid.text[cell.start as usize..cell.end as usize]
    }
}

/// Whether a cell holds just a word for a sum.
pub fn is_sum(text: &str) -> bool {
    const WORDS: &[&str] = &[
        "total",
        "totals",
        "subtotal",
        "subtotals",
        "grandtotal",
        "sum",
        "summe",
        "gesamt",
        "gesamtsumme",
        "zwischensumme",
        "ergebnis",
        "gesamtergebnis",
        "soustotal",
        "totalgeneral",
        "totale",
        "totaal",
        "toplam",
    ];
    let letters = || text.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase());
    let may_be = matches!(letters().next(), Some('t' | 's' | 'g' | 'z' | 'e'));
    ["Σ", "∑", "合計", "合计", "小計", "小计"].contains(&text)
        || (may_be && WORDS.iter().any(|w| w.chars().eq(letters())))
}

impl<'a> Text<'a> {
    pub fn with(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    /// Whether it is a name, though it looks like a dash or a ditto mark.
    pub fn is_guarded(self) -> bool {
        let Place { grid, row, column } = self.at;
        column.is_some_and(|column| grid.guarded.binary_search(&(row, column)).is_ok())
    }

    pub fn quoted(self) -> String {
        quoted(self.text)
    }

    /// An error at its place, with `{}` in the cause standing for its text.
    pub fn error(self, cause: &str) -> FormatError {
        error_at(self.at, cause.replacen("{}", &quoted(self.text), 1))
    }
}

impl<'a> Place<'a> {
    pub fn origin(self) -> &'a Origin {
        &self.grid.origin
    }

    pub fn column(self) -> Option<usize> {
        self.column
    }

    /// The column's letters in a sheet, and otherwise its number.
    pub fn column_name(&self) -> String {
        let column = self.column.unwrap_or(0);
        match self.grid.origin {
            Origin::Sheet(_) => letters(column),
            _ => (column + 1).to_string(),
        }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = self.row;
        if let Some(file) = &self.grid.file {
            write!(out, "{}, ", quoted(file))?;
        }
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
