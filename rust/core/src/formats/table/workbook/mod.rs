//! Cells from workbooks. Dates become ISO text, and times `h:mm:ss`.

mod excel;
mod hidden;
mod ods;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

use super::grid::{Grid, Origin};
use crate::formats::archive::{Workbook, too_large};
use crate::formats::{FormatError, MAX_BYTES, MAX_TABLES, Result};

/// The cells of each worksheet that has any.
pub fn sheets(kind: Workbook, bytes: &[u8]) -> Result<Vec<Grid>> {
    Ok(all_sheets(kind, bytes)?.into_iter().filter(|sheet| sheet.rows().next().is_some()).collect())
}

/// With those that are empty, or hold only a chart.
pub fn all_sheets(kind: Workbook, bytes: &[u8]) -> Result<Vec<Grid>> {
    let read = || {
        let mut book = Book::default();
        match kind {
            Workbook::Xlsx => excel::read_xlsx(bytes, &mut book),
            Workbook::Xls => excel::read_xls(bytes, &mut book),
            Workbook::Ods => ods::read(bytes, &mut book),
        }?;
        book.end_row()?;
        Ok(book.sheets)
    };
    // calamine trusts the lengths and the addresses in a file.
    quietly_caught(read).unwrap_or_else(|| Err(damaged("a part of it is out of range")))
}

/// What a call returns, unless it panics. Nothing is printed then.
fn quietly_caught<T>(call: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                report(info);
            }
        }));
    });
    IS_QUIET.set(true);
    let outcome = panic::catch_unwind(call);
    IS_QUIET.set(false);
    outcome.ok()
}

fn damaged(cause: impl std::fmt::Display) -> FormatError {
    FormatError(format!("the workbook is damaged ({cause})"))
}

/// The sheets so far. Rows and columns count from 0.
#[derive(Default)]
struct Book {
    sheets: Vec<Grid>,
    size: usize,
    row: usize,
    cells: Vec<(usize, String)>,
    /// By column: the last row of a merged cell that has begun above, and its text.
    merged: BTreeMap<usize, (usize, String)>,
}

impl Book {
    fn begin_sheet(&mut self, name: String) -> Result<()> {
        self.end_row()?;
        if self.sheets.len() == MAX_TABLES {
            return Err(FormatError(format!("more than the limit of {MAX_TABLES} sheets")));
        }
        self.merged.clear();
        self.sheets.push(Grid::new(Origin::Sheet(name)));
        Ok(())
    }

    /// Adds a cell that is merged down to row `bottom`. It then counts in each of those rows.
    fn push(&mut self, row: usize, column: usize, text: String, bottom: usize) -> Result<()> {
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        self.charge(&text)?;
        if !text.is_empty() {
            if bottom > row {
                self.merged.insert(column, (bottom, text.clone()));
            }
            self.cells.push((column, text));
        }
        Ok(())
    }

    fn charge(&mut self, text: &str) -> Result<()> {
        self.size += text.len() + 1;
        if self.size > MAX_BYTES { Err(too_large("the cells hold")) } else { Ok(()) }
    }

    fn hide(&mut self, columns: RangeInclusive<usize>) {
        self.sheets.last_mut().into_iter().for_each(|sheet| sheet.hidden.push(columns.clone()));
    }

    fn mark_unsaved(&mut self, row: usize, column: usize) {
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.unsaved.push((row + 1, column));
        }
    }

    fn end_row(&mut self) -> Result<()> {
        let mut cells = std::mem::take(&mut self.cells);
        self.merged.retain(|_, merged| merged.0 >= self.row);
        if !cells.is_empty() && !self.merged.is_empty() {
            cells.extend(self.merged.iter().map(|(&column, merged)| (column, merged.1.clone())));
            cells.iter().try_for_each(|cell| self.charge(&cell.1))?;
            cells.sort_by_key(|cell| cell.0);
            cells.dedup_by_key(|cell| cell.0);
        }
        let Some(sheet) = self.sheets.last_mut() else { return Ok(()) };
        cells.iter().try_for_each(|(column, text)| sheet.push(self.row + 1, *column, text))
    }
}

/// Spreadsheets show 15 digits, which hides the rounding errors of their formulas.
fn number_text(number: f64) -> String {
    if number.fract() == 0.0 {
        return number.to_string();
    }
    format!("{number:.14e}").parse().unwrap_or(number).to_string()
}

fn clock_text(seconds: f64) -> String {
    let (sign, seconds) = (if seconds < 0.0 { "-" } else { "" }, seconds.abs().round() as i64);
    format!("{sign}{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
