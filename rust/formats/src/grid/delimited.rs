//! Cells from CSV, TSV and the like.

use std::cmp::Reverse;

use csv_nose::{Quote, Sniffer};

use super::{Grid, MAX_TITLE_ROWS, Origin, Type, check_rows};
use crate::error::{FormatError, Result};
use crate::vocabulary::Title;

/// The separator is told by so many lines, or by so many bytes if those hold a few whole ones.
const SAMPLE: (usize, usize) = (60, 1 << 15);

/// The text from the line of titles on, which is the first with the most words that we know.
fn without_captions(text: &str) -> &str {
    let lines = text.split_inclusive('\n').take(MAX_TITLE_ROWS);
    let starts = lines.scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
    let best = starts.min_by_key(|(_, line)| Reverse(Title::count_subjects(line)));
    &text[best.map_or(0, |best| best.0)..]
}

fn delimiter(text: &str) -> u8 {
    let text = without_captions(text);
    let lines = |count| text.split_inclusive('\n').take(count).map(str::len).sum::<usize>();
    let count = (5..=SAMPLE.0).take_while(|&count| lines(count) <= SAMPLE.1).last().unwrap_or(4);
    let sample = &text.as_bytes()[..lines(count).min(32 * SAMPLE.1)];
    let sniff = || Sniffer::new().quote(Quote::Some(b'"')).sniff_bytes(sample);
    // In a pool of its own, since the threads of rayon's global one would not survive a fork.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().ok();
    let found = pool.and_then(|pool| pool.install(sniff).ok()).map(|found| found.dialect.delimiter);
    found.filter(|mark| b",;\t| ".contains(mark)).unwrap_or(b',')
}

pub fn cells(text: &str) -> Result<Grid> {
    check_rows(
        text.as_bytes().windows(2).filter(|pair| pair[1] == b'\n' && pair[0] != b'\n').count(),
    )?;
    let delimiter = delimiter(text);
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
            grid.push(line, column, unquoted(field), Type::Plain)?;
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
