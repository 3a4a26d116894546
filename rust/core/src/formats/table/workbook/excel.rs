//! Excel's workbooks, through calamine.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, ExcelDateTime, Reader, Sheet, SheetType, SheetVisible, Style, Xls,
    XlsError, XlsOptions, Xlsx,
};

use super::hidden::{self, Hidden};
use super::{Book, clock_text, damaged, number_text};
use crate::formats::dates::{self, DAY};
use crate::formats::{FormatError, MAX_OPERATIONS, Result};

pub fn read_xlsx(bytes: &[u8], book: &mut Book) -> Result<()> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut hidden = hidden::in_xlsx(bytes)?.into_iter();
    for sheet in workbook.sheets_metadata().to_vec() {
        let Some(name) = begin(sheet, hidden.next(), book)? else { continue };
        let bottoms = bottoms(workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?);
        // Cell by cell, since a whole range is allocated densely, however empty it is.
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let mut has_empty_cell = false;
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let ((row, column), value) = (cell.get_position(), cell.get_value());
            has_empty_cell |= matches!(value, DataRef::Empty);
            let text = text(&value.clone().into(), || cells.styles().get(style).is_some_and(timed));
            let bottom = bottoms.get(&(row, column)).copied().unwrap_or(0);
            book.push(row as usize, column as usize, text, bottom)?;
        }
        drop(cells);
        if has_empty_cell {
            let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                if cell.formula.is_some() && matches!(cell.value, DataRef::Empty) {
                    book.mark_unsaved(cell.pos.0 as usize, cell.pos.1 as usize);
                }
            }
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
    let mut hidden = hidden::in_xls(bytes)?.into_iter();
    for sheet in workbook.sheets_metadata().to_vec() {
        let Some(name) = begin(sheet, hidden.next(), book)? else { continue };
        let bottoms = bottoms(workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?);
        let range = workbook.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let (row, column) = (top + row as u32, left + column as u32);
            let bottom = bottoms.get(&(row, column)).copied().unwrap_or(0);
            book.push(row as usize, column as usize, text(value, || false), bottom)?;
        }
    }
    Ok(())
}

/// Returns the sheet's name, if it is one that has cells.
fn begin(sheet: Sheet, hidden: Option<Hidden>, book: &mut Book) -> Result<Option<String>> {
    book.begin_sheet(sheet.name.clone())?;
    hidden.into_iter().flatten().for_each(|columns| book.hide(columns));
    if sheet.visible != SheetVisible::Visible {
        book.hide(0..=usize::MAX);
    }
    Ok((sheet.typ == SheetType::WorkSheet).then_some(sheet.name))
}

/// The last row of each merged cell, by its first row and column.
fn bottoms(merged: Vec<Dimensions>) -> HashMap<(u32, u32), usize> {
    merged.into_iter().map(|cell| (cell.start, cell.end.0 as usize)).collect()
}

/// Whether a style shows the time of day.
fn timed(style: &Style) -> bool {
    style.number_format.as_ref().is_some_and(|format| format.format_code.contains(":m"))
}

fn text(value: &Data, shows_time: impl FnOnce() -> bool) -> String {
    match value {
        Data::Float(number) => number_text(*number),
        Data::DateTime(time) => date_text(time, shows_time()),
        other => other.to_string(),
    }
}

fn date_text(time: &ExcelDateTime, shows_time: bool) -> String {
    // A day number below this is a length of time, such as 26:30, in a format that wraps hours.
    const FIRST_DATE: f64 = 366.0;
    let days = time.as_f64();
    if days == 0.0 && !shows_time {
        return "0".into();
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
