//! Cells from CSV, TSV and the like.

use super::grid::{Grid, Origin};
use crate::formats::{FormatError, Result};

pub const DELIMITERS: [u8; 5] = *b",;\t| ";

/// The start of a text, which is where its column titles must be.
pub fn opening(text: &str) -> &str {
    let lines = text.split_inclusive('\n').take(2 * super::header::MAX_TITLE_ROWS);
    let end = lines.map(str::len).sum::<usize>().min(1 << 16);
    &text[..(0..=end).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)]
}

pub fn cells(text: &str, delimiter: u8) -> Result<Grid> {
    let mut grid = Grid::new(Origin::Text { delimiter });
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|error| FormatError(error.to_string()))? {
        // A record's position is that of the empty lines before it.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line(), at.byte()));
        let skipped = text.as_bytes()[byte as usize..].iter().take_while(|&&b| b == b'\n').count();
        let line = line as usize + skipped;
        let fields = record.iter().filter(|field| delimiter != b' ' || !field.is_empty());
        for (column, field) in fields.enumerate() {
            if swallows_rows(field, delimiter, record.len()) {
                return Err(FormatError(format!("line {line}: a quotation mark is not closed")));
            }
            grid.push(line, column, unquoted(field))?;
        }
    }
    Ok(grid)
}

/// Whether a quoted field runs on over lines that look like rows of their own.
fn swallows_rows(field: &str, delimiter: u8, fields: usize) -> bool {
    let is_row = |line: &str| line.bytes().filter(|&b| b == delimiter).count() + 1 >= fields.max(3);
    field.contains('\n') && field.lines().skip(1).any(is_row)
}

/// After `, ` the CSV reader takes quotation marks for part of the text.
fn unquoted(field: &str) -> &str {
    let inner = || field.strip_prefix(' ')?.trim().strip_prefix('"')?.strip_suffix('"');
    inner().unwrap_or(field)
}
