//! Tables: CSV and its kin, workbooks, and lists of JSON records.

mod delimited;
mod grid;
mod header;
mod jobs;
mod machines;
mod matrices;
mod operations;
mod workbook;

pub use grid::{Grid, Origin};
use header::Header;
pub use header::Role;
use operations::NEEDED;

use super::number::Number;
use super::{Format, FormatError, Reading, Result, collect, error_at, quoted, unmodelled};

const SCHEDULE: [Role; 2] = [Role::Job, Role::Start];

/// How much a text looks like a table of operations.
pub enum Likeness {
    Whole,
    /// One column is missing, as the error says.
    Partial(FormatError),
    None,
}

pub fn recognise(text: &str) -> Likeness {
    let Some(grid) = best_opening(text, &NEEDED) else { return Likeness::None };
    match Header::find(&grid, &NEEDED) {
        Some(header)
            if header.count(&[Role::Job, Role::Step, Role::Machine, Role::Duration]) > 1 =>
        {
            header.missing(&NEEDED).map_or(Likeness::Whole, Likeness::Partial)
        }
        _ => Likeness::None,
    }
}

/// The first rows of a text, cut at the delimiter that reveals the most of the `needed` columns.
fn best_opening(text: &str, needed: &[Role]) -> Option<Grid> {
    let opening = delimited::opening(text);
    let grids = delimited::DELIMITERS.iter().filter_map(|&delimiter| {
        // Quotation marks that are out of balance are for the full reading to report.
        let lenient = |_| delimited::cells(&opening.replace('"', ""), delimiter);
        delimited::cells(opening, delimiter).or_else(lenient).ok()
    });
    grids.rev().max_by_key(|grid| Header::find(grid, needed).map_or(0, |h| h.count(needed)))
}

fn delimited_grid(text: &str, needed: &[Role]) -> Result<Grid> {
    match best_opening(text, needed).map(|grid| grid.origin) {
        Some(Origin::Text { delimiter }) => delimited::cells(text, delimiter),
        _ => delimited::cells(text, b','),
    }
}

pub fn read_delimited(text: &str) -> Result<Reading> {
    read_grid(&delimited_grid(text, &NEEDED)?, Format::Csv, None)
}

/// `names` is a column that names the operations.
pub fn read_grid(grid: &Grid, format: Format, names: Option<usize>) -> Result<Reading> {
    let untitled = || FormatError("found no columns titled job, machine and duration".into());
    operations::read(&Header::find(grid, &NEEDED).ok_or_else(untitled)?, format, names)
}

/// Reads each sheet of operations as an instance, or else two sheets of machines and times.
pub fn read_workbook(bytes: &[u8]) -> Result<Vec<Reading>> {
    let sheets = workbook::sheets(bytes)?;
    let mut tables = Vec::new();
    let mut incomplete = None;
    for sheet in &sheets {
        match Header::find(sheet, &NEEDED) {
            Some(header) if header.missing(&NEEDED).is_none() => tables.push(header),
            header => {
                if let Some(feature) = unmodelled::feature(sheet.sheet_name()) {
                    return Err(unmodelled::refuse(
                        format!("sheet {}", quoted(sheet.sheet_name())),
                        feature,
                    ));
                }
                if let Some(header) = header {
                    operations::refuse_unmodelled(&header, header.rows_below())?;
                    if header.count(&NEEDED) == 2 {
                        incomplete = incomplete.or(header.missing(&NEEDED));
                    }
                }
            }
        }
    }
    if !tables.is_empty() {
        return collect(tables.iter().map(|header| {
            let mut reading = operations::read(header, Format::Xlsx, None)?;
            reading.name = (tables.len() > 1).then(|| header.grid.sheet_name().into());
            Ok(reading)
        }));
    }
    match matrices::find(&sheets) {
        Some((routes, times)) => Ok(vec![matrices::read(routes, times)?]),
        None => Err(incomplete.unwrap_or_else(|| {
            FormatError(
                "found neither a sheet with columns titled job, machine and duration, nor one \
                 sheet named 'Machines' and one named 'Times'"
                    .into(),
            )
        })),
    }
}

/// One row of a schedule.
pub struct Start {
    pub place: String,
    pub machine: Option<String>,
    pub time: Number,
    /// What the row says of the duration, where that is a number.
    pub duration: Option<Number>,
}

/// A job's name, and its rows in the order of its steps.
pub type JobStarts = (String, Vec<Start>);

pub fn delimited_starts(text: &str) -> Result<Vec<JobStarts>> {
    starts(&[delimited_grid(text, &SCHEDULE)?])
}

pub fn workbook_starts(bytes: &[u8]) -> Result<Vec<JobStarts>> {
    starts(&workbook::sheets(bytes)?)
}

fn starts(grids: &[Grid]) -> Result<Vec<JobStarts>> {
    let headers = grids.iter().rev().filter_map(|grid| Header::find(grid, &SCHEDULE));
    let header = headers.max_by_key(|header| header.count(&SCHEDULE)).ok_or_else(|| {
        FormatError("found no schedule: neither columns titled job and start, nor JSON".into())
    })?;
    let (column, machine) = (header.required(Role::Start)?, header.column(Role::Machine)?);
    let duration = header.columns(Role::Duration).first().copied();
    let start = |row: grid::Row| {
        let time = Number::parse(row.get(column))
            .map_err(|cause| error_at(row.at(column), format!("the start {cause}")))?;
        let machine = machine.map(|column| row.get(column).into());
        let duration = duration.and_then(|column| Number::scan(row.get(column)).ok());
        Ok(Start { place: row.place().to_string(), machine, time, duration })
    };
    let jobs = jobs::group(&header, &jobs::data_rows(&header, column)?, &mut Vec::new())?;
    jobs.into_iter()
        .map(|job| Ok((job.name, job.rows.into_iter().map(start).collect::<Result<_>>()?)))
        .collect()
}
