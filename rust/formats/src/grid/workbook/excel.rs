//! Excel's workbooks, through calamine.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, ExcelDateTime, Reader, Sheet, SheetType, SheetVisible, Style, Xls,
    XlsError, XlsOptions, Xlsx,
};

use super::looks::{self, Looks, Shown};
use super::{Book, Typed, clock_text, damaged, number, unsaved};
use crate::MAX_OPERATIONS;
use crate::dates::{self, DAY};
use crate::error::{FormatError, Result};
use crate::grid::Type;

pub fn read_xlsx(bytes: &[u8], book: &mut Book) -> Result<()> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut looks = looks::in_xlsx(bytes)?.into_iter();
    for sheet in workbook.sheets_metadata().to_vec() {
        let Some(name) = begin(sheet, &looks.next().unwrap_or_default(), book)? else { continue };
        let merged = Merged::new(workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?);
        // Cell by cell, since a whole range is allocated densely, however empty it is.
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let shown =
            |style: &Style| style.number_format.as_ref().map(|own| Shown::of(&own.format_code));
        let styles: Vec<_> =
            cells.styles().iter().map(|style| shown(style).unwrap_or_default()).collect();
        let mut has_empty_cell = false;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            has_empty_cell |= matches!(cell.get_value(), DataRef::Empty);
            let content = typed(cell.get_value().clone().into(), styles.get(style).copied());
            merged.push(cell.get_position(), content, book)?;
        }
        drop(cells);
        // Only a second pass tells which of the empty cells are formulas.
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let mut formulas = Vec::new();
        while has_empty_cell
            && let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)?
        {
            let is_unsaved = cell.formula.is_some() && matches!(cell.value, DataRef::Empty);
            formulas.extend(is_unsaved.then_some((cell.pos.0 as usize + 1, cell.pos.1 as usize)));
        }
        book.end_row()?;
        if let Some(sheet) = book.sheets.last_mut().filter(|_| !formulas.is_empty()) {
            *sheet = sheet.with_cells(&formulas, &unsaved())?;
        }
    }
    Ok(())
}

pub fn read_xls(bytes: &[u8], book: &mut Book) -> Result<()> {
    let mut options = XlsOptions::default();
    options.max_cells = MAX_OPERATIONS;
    let explain = |error| match error {
        XlsError::Password | XlsError::Cfb(_) => FormatError(format!(
            "this is a workbook with a password, a damaged one, or no workbook ({error}); save \
             it as plain .xlsx"
        )),
        other => damaged(other),
    };
    let mut workbook = Xls::new_with_options(Cursor::new(bytes), options).map_err(explain)?;
    let mut looks = looks::in_xls(bytes)?.into_iter();
    for sheet in workbook.sheets_metadata().to_vec() {
        let looks = looks.next().unwrap_or_default();
        let Some(name) = begin(sheet, &looks, book)? else { continue };
        let merged = Merged::new(workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?);
        let range = workbook.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let place = (top + row as u32, left + column as u32);
            merged.push(place, typed(value.clone(), looks.formats.get(&place).copied()), book)?;
        }
    }
    Ok(())
}

/// Returns the sheet's name, if it is one that has cells.
fn begin(sheet: Sheet, looks: &Looks, book: &mut Book) -> Result<Option<String>> {
    book.begin_sheet(sheet.name.clone())?;
    looks.hidden.iter().for_each(|columns| book.hide(columns.clone()));
    if sheet.visible != SheetVisible::Visible {
        book.hide(0..=usize::MAX);
    }
    Ok((sheet.typ == SheetType::WorkSheet).then_some(sheet.name))
}

/// The last row and column of each merged cell, by its first.
struct Merged(HashMap<(u32, u32), (u32, u32)>);

impl Merged {
    fn new(cells: Vec<Dimensions>) -> Self {
        Self(cells.into_iter().map(|cell| (cell.start, cell.end)).collect())
    }

    fn push(&self, first: (u32, u32), content: Typed, book: &mut Book) -> Result<()> {
        let last = self.0.get(&first).unwrap_or(&first);
        book.push((first.0 as usize, first.1 as usize), content, (last.0 as usize, last.1 as usize))
    }
}

fn typed(value: Data, shown: Option<Shown>) -> Typed {
    let shown = shown.unwrap_or_default();
    match value {
        Data::String(text) => (text, Type::Plain),
        Data::Float(value) => number(value, shown),
        Data::Int(value) => number(value as f64, shown),
        Data::DateTime(time) => (date_text(&time, shown.time), Type::Plain),
        Data::Error(error) => (error.to_string(), Type::Error),
        other => (other.to_string(), Type::Plain),
    }
}

fn date_text(time: &ExcelDateTime, shows_time: bool) -> String {
    // A day number below this is a length of time, such as 26:30, in a format that wraps hours.
    const FIRST_DATE: f64 = 366.0;
    let days = time.as_f64();
    // This is a formula that points at an empty cell.
    if days == 0.0 && !shows_time {
        return String::new();
    }
    let day = (FIRST_DATE..3e6).contains(&days).then(|| time.to_ymd_hms_milli());
    let day = day.filter(|_| !time.is_duration());
    let stamp = day.and_then(|(year, month, day, hour, minute, second, milli)| {
        let clock = 3600 * i64::from(hour) + 60 * i64::from(minute) + i64::from(second);
        Some(dates::civil(year.into(), month.into(), day.into())? + clock + i64::from(milli >= 500))
    });
    match stamp {
        Some(stamp) if stamp % DAY == 0 && !shows_time => dates::show_day(stamp),
        Some(stamp) => dates::show(stamp),
        None => clock_text(days * DAY as f64),
    }
}
