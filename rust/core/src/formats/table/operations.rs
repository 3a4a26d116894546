//! A table with a row for each operation, or with a row for each job and two columns for each step.

use std::collections::HashMap;

use super::grid::{Origin, Row};
use super::header::{Header, Role};
use super::jobs::{Job, data_rows, group};
use super::machines::{Cell, fill};
use crate::formats::draft::Draft;
use crate::formats::names::squash;
use crate::formats::number::count;
use crate::formats::unmodelled::{self, CHOICE, refuse};
use crate::formats::{Format, Reading, Result, error_at, quoted};

pub const NEEDED: [Role; 3] = [Role::Job, Role::Machine, Role::Duration];

/// `names` is a column that names the operations.
pub fn read(header: &Header, format: Format, names: Option<usize>) -> Result<Reading> {
    header.missing(&NEEDED).map_or(Ok(()), Err)?;
    let (machines, durations) = (header.columns(Role::Machine), header.columns(Role::Duration));
    let rows = data_rows(header, durations[0])?;
    refuse_unmodelled(header, rows.iter().copied())?;
    check_one_unit(header, &rows)?;
    check_one_part(header, durations[0])?;

    let mut draft = Draft::default();
    draft.comma_locale = matches!(header.grid.origin, Origin::Text { delimiter: b';' });
    let jobs = group(header, &rows, &mut draft.notes)?;
    let cells: Vec<Vec<_>> = if machines.len() == 1 {
        let (machine, duration) = (machines[0], header.required(Role::Duration)?);
        let cells = |&row| ((row, machine), (row, duration));
        jobs.iter().map(|job| job.rows.iter().map(cells).collect()).collect()
    } else {
        across(header, &jobs, machines, durations.clone())?
    };
    check_row_order(header, &jobs)?;
    fill(&mut draft, &cells)?;
    if let Some(column) = names {
        let texts = cells.iter().flatten().map(|((row, _), _)| row.get(column));
        draft.name_operations(texts.map(|text| (!text.is_empty()).then(|| text.into())));
    }
    draft.notes.extend(ignored_columns(header, &rows, &durations));
    draft.job_names = Some(jobs.into_iter().map(|job| job.name).collect());
    draft.finish(format, 0)
}

/// The operations of jobs that have one row each. Several rows of several machines are choices.
fn across<'a>(
    header: &Header,
    jobs: &[Job<'a>],
    mut machines: Vec<usize>,
    mut durations: Vec<usize>,
) -> Result<Vec<Vec<(Cell<'a>, Cell<'a>)>>> {
    if machines.len() != durations.len()
        || header.count(&[Role::Step, Role::Operation]) > 0
        || jobs.iter().any(|job| job.rows.len() > 1)
    {
        let (first, second) = (header.title(machines[0]), header.title(machines[1]));
        return Err(refuse(error_at(header.row.place(), format!("{first} and {second}")), CHOICE));
    }
    let number = |&column: &usize| {
        count(squash(header.row.get(column)).trim_start_matches(char::is_alphabetic))
    };
    machines.sort_by_cached_key(number);
    durations.sort_by_cached_key(number);
    let step_of: HashMap<_, _> =
        machines.iter().zip(0..).chain(durations.iter().zip(0..)).collect();
    // Through the row's own cells, so that a short job costs little under a wide header.
    let operations = |row: Row<'a>| {
        let mut steps: Vec<usize> =
            row.cells().filter_map(|(at, _)| step_of.get(&at).copied()).collect();
        steps.sort_unstable();
        steps.dedup();
        steps.into_iter().map(|step| ((row, machines[step]), (row, durations[step]))).collect()
    };
    Ok(jobs.iter().map(|job| operations(job.rows[0])).collect())
}

/// Fails if a column for something that we do not model has a value in it.
pub fn refuse_unmodelled<'a>(header: &Header, rows: impl Iterator<Item = Row<'a>>) -> Result<()> {
    let features =
        header.row.cells().filter_map(|(at, title)| Some((at, unmodelled::feature(title)?)));
    let features: HashMap<_, _> = features.collect();
    if features.is_empty() {
        return Ok(());
    }
    for row in rows {
        for (column, value) in row.cells() {
            if let Some(feature) = features.get(&column).filter(|_| !unmodelled::is_void(value)) {
                return Err(refuse(
                    format!("{} ({})", row.at(column), header.title(column)),
                    feature,
                ));
            }
        }
    }
    Ok(())
}

fn check_one_unit(header: &Header, rows: &[Row]) -> Result<()> {
    let Some(column) = header.titled(&["unit", "units", "timeunit", "durationunit", "uom"]) else {
        return Ok(());
    };
    let mut timed = rows.iter().filter(|row| super::header::is_unit(&squash(row.get(column))));
    let Some(first) = timed.next().map(|row| row.get(column)) else { return Ok(()) };
    timed.find(|row| squash(row.get(column)) != squash(first)).map_or(Ok(()), |row| {
        let (first, other) = (quoted(first), quoted(row.get(column)));
        Err(error_at(
            row.at(column),
            format!("durations are in {first} and in {other}; use one unit"),
        ))
    })
}

/// Columns titled "hours" and "minutes" may be the two parts of one duration.
fn check_one_part(header: &Header, used: usize) -> Result<()> {
    let is_bare_unit = |column: usize| super::header::is_unit(&squash(header.row.get(column)));
    let mut others = header.candidates(Role::Duration).into_iter().filter(|&other| other != used);
    match others.find(|&other| is_bare_unit(used) && is_bare_unit(other)) {
        Some(other) => {
            let (used, other) = (header.title(used), header.title(other));
            let cause = format!("both {used} and {other} hold durations; give them in one column");
            Err(error_at(header.row.place(), cause))
        }
        None => Ok(()),
    }
}

/// A column titled "#" or "No." may count rows or steps. It must not contradict the order used.
fn check_row_order(header: &Header, jobs: &[Job]) -> Result<()> {
    let is_counter = |title: &str| title == "#" || ["no", "nr"].contains(&squash(title).as_str());
    let Some((column, _)) = header.row.cells().find(|(_, title)| is_counter(title)) else {
        return Ok(());
    };
    let falls = |pair: &&[Row]| {
        let numbers = count(pair[0].get(column)).zip(count(pair[1].get(column)));
        numbers.is_some_and(|(first, second)| first > second)
    };
    match jobs.iter().flat_map(|job| job.rows.windows(2)).find(falls) {
        Some(pair) if header.count(&[Role::Step]) == 0 => {
            let title = header.title(column);
            let cause = format!("{title} falls within a job; title it 'step' or remove it");
            Err(error_at(pair[1].at(column), cause))
        }
        _ => Ok(()),
    }
}

/// Notes on the unused columns that a user may have expected to count.
fn ignored_columns(header: &Header, rows: &[Row], durations: &[usize]) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(&other) = header.candidates(Role::Duration).get(durations.len()) {
        let (used, other) = (header.title(durations[0]), header.title(other));
        notes.push(format!("durations were taken from {used}, and {other} was ignored"));
    }
    let amounts =
        header.titled(&["quantity", "qty", "batchsize", "lotsize", "pieces", "menge", "capacity"]);
    let amounts =
        amounts.filter(|&at| rows.iter().any(|row| count(row.get(at)).is_some_and(|n| n != 1)));
    let starts = header.columns(Role::Start).first().copied().or(header.titled(&["startdate"]));
    for (column, meaning) in [
        (amounts, "each operation runs once, alone on its machine, for its duration"),
        (starts, "any job may start at time 0"),
    ] {
        notes.extend(
            column.map(|at| format!("the column {} was ignored: {meaning}", header.title(at))),
        );
    }
    notes
}
