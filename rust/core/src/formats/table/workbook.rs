//! Cells from an xlsx workbook.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};

use super::grid::{Grid, Origin};
use crate::formats::{FormatError, MAX_BYTES, Result, archive};

const MAX_SHEETS: usize = 1000;

/// The cells of each worksheet that has any.
pub fn sheets(bytes: &[u8]) -> Result<Vec<Grid>> {
    // calamine's arithmetic on cell addresses can overflow.
    std::panic::catch_unwind(|| read_sheets(bytes))
        .unwrap_or_else(|_| Err(FormatError("the workbook is damaged".into())))
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<Grid>> {
    let damaged = |error: XlsxError| FormatError(format!("the workbook is damaged ({error})"));
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if sheets.len() > MAX_SHEETS {
        return Err(FormatError(format!("more than the limit of {MAX_SHEETS} sheets")));
    }
    let mut grids = Vec::new();
    let mut size = 0;
    for sheet in sheets {
        // Cell by cell, since a whole range is allocated densely, however empty it is.
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        let mut grid = Grid::new(Origin::Sheet(sheet.name));
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
            size += text.len() + 1;
            if size > MAX_BYTES {
                return Err(archive::too_large("the cells hold"));
            }
            grid.push(row as usize + 1, column as usize, &text)?;
        }
        if grid.rows().next().is_some() {
            grids.push(grid);
        }
    }
    Ok(grids)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        // Spreadsheets show 15 digits, which hides the rounding errors of their formulas.
        DataRef::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) if time.as_f64() == 0.0 => "0".into(),
        DataRef::DateTime(time) if time.is_duration() || !(1.0..3e6).contains(&time.as_f64()) => {
            let minutes = (time.as_f64() * 1440.0).round() as i64;
            format!("{}:{:02}", minutes / 60, minutes % 60)
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
        }
    }
}
