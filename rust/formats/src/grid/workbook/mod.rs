//! Cells from workbooks. A cell's text shows its type: dates are ISO, with a time of day only if
//! they have one; times are `h:mm:ss`; percentages end in `%`, and a number that is shown
//! with a unit ends in that.

mod excel;
mod looks;
mod ods;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

use self::looks::Shown;
use super::{Grid, Origin, Type};
use crate::archive::{Workbook, too_large};
use crate::error::{FormatError, Result, past_limit};
use crate::number::spreadsheet_text;
use crate::{MAX_BYTES, MAX_TABLES};

/// The cells of each sheet, be it empty.
pub fn sheets(kind: Workbook, bytes: &[u8]) -> Result<Vec<Grid>> {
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

type Typed = (String, Type);

/// The sheets so far. Rows and columns count from 0.
#[derive(Default)]
struct Book {
    sheets: Vec<Grid>,
    size: usize,
    row: usize,
    cells: Vec<(usize, Typed)>,
    /// By column: the last row of a merged cell that has begun, its content, and whether it is
    /// only spread there from the left.
    merged: BTreeMap<usize, (usize, Typed, bool)>,
}

impl Book {
    fn begin_sheet(&mut self, name: String) -> Result<()> {
        self.end_row()?;
        if self.sheets.len() == MAX_TABLES {
            return Err(past_limit(MAX_TABLES, "sheets"));
        }
        self.merged.clear();
        self.sheets.push(Grid::new(Origin::Sheet(name)));
        Ok(())
    }

    /// Adds a cell that is merged as far as `last`. It then counts in each of those cells.
    fn push(
        &mut self,
        (row, column): (usize, usize),
        cell: Typed,
        last: (usize, usize),
    ) -> Result<()> {
        if cell.0.is_empty() {
            return Ok(());
        }
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        for at in (column..=last.1.min(MAX_COLUMNS)).filter(|_| last != (row, column)) {
            self.charge(&cell.0)?;
            self.merged.insert(at, (last.0, cell.clone(), at > column));
        }
        self.cells.push((column, cell));
        Ok(())
    }

    fn charge(&mut self, text: &str) -> Result<()> {
        self.size += text.len() + 8;
        if self.size > 2 * MAX_BYTES { Err(too_large("the cells hold")) } else { Ok(()) }
    }

    fn hide(&mut self, columns: RangeInclusive<usize>) {
        self.sheets.last_mut().into_iter().for_each(|sheet| sheet.hidden.push(columns.clone()));
    }

    fn end_row(&mut self) -> Result<()> {
        let mut cells = std::mem::take(&mut self.cells);
        self.merged.retain(|_, merged| merged.0 >= self.row);
        if !cells.is_empty() && !self.merged.is_empty() {
            // A caption that is merged across the sheet stays one cell.
            let merged = self.merged.iter().filter(|(_, merged)| cells.len() > 1 || !merged.2);
            let spread = |(&at, (_, cell, is_spread)): (_, &(_, Typed, bool))| {
                (at, (cell.0.clone(), if *is_spread { Type::Spread } else { cell.1 }))
            };
            cells.append(&mut merged.map(spread).collect());
            cells.sort_by_key(|cell| cell.0);
            cells.dedup_by_key(|cell| cell.0);
        }
        cells.iter().try_for_each(|(_, cell)| self.charge(&cell.0))?;
        let Some(sheet) = self.sheets.last_mut() else { return Ok(()) };
        cells
            .iter()
            .try_for_each(|(column, cell)| sheet.push(self.row + 1, *column, &cell.0, cell.1))
    }
}

const MAX_COLUMNS: usize = 1 << 14;

fn number(value: f64, shown: Shown) -> Typed {
    let text = spreadsheet_text(if shown.percentage { 100.0 * value } else { value });
    match shown.unit {
        "" if !shown.percentage => (text, Type::Number),
        "" | "%" => (text + "%", Type::Number),
        unit => (format!("{text} {unit}"), Type::Number),
    }
}

/// A formula that was saved without its value.
fn unsaved() -> Typed {
    ("=?".into(), Type::Unsaved)
}

fn clock_text(seconds: f64) -> String {
    let (sign, seconds) = (if seconds < 0.0 { "-" } else { "" }, seconds.abs().round() as i64);
    format!("{sign}{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
