//! Sorting the rows of a table into jobs, and each job's rows into steps.

use std::collections::HashSet;

use super::grid::{Origin, Row, Text};
use super::header::{Column, Header};
use super::roles::Role;
use crate::formats::names::{Names, numbered};
use crate::formats::number::{Exact, Number, count};
use crate::formats::{FormatError, Result, error_at, quoted};

pub const STEP_WORDS: [&str; 7] = ["o", "op", "operation", "s", "step", "t", "task"];

pub struct Job<'a> {
    pub name: String,
    pub rows: Vec<Row<'a>>,
}

/// Whether a cell says "as above".
pub fn is_ditto(cell: Text) -> bool {
    const MARKS: &[&str] = &[
        "\"",
        "''",
        "″",
        "”",
        "“",
        "„",
        "〃",
        "-\"-",
        "ditto",
        "do.",
        "dito",
        "dto.",
        "idem",
        "as above",
        "same as above",
        "s.o.",
    ];
    cell.text.len() <= 13
        && MARKS.iter().any(|mark| cell.text.eq_ignore_ascii_case(mark))
        && !cell.is_guarded()
}

/// Groups rows by job. Jobs keep the order of the table, unless they count up from 0 or 1.
pub fn group<'a>(
    header: &Header<'a>,
    column: usize,
    rows: &[Row<'a>],
    notes: &mut Vec<String>,
) -> Result<Vec<Job<'a>>> {
    let mut names = Names::default();
    let mut jobs: Vec<Job> = Vec::new();
    let (mut previous, mut first_blank) = (None, None);
    for &row in rows {
        let index = match (row.get(column), previous) {
            ("", Some(above)) if !matches!(header.grid.origin, Origin::Records) => {
                first_blank.get_or_insert(row);
                above
            }
            ("", _) => return Err(error_at(row.at(column), "the job is missing")),
            (_, Some(above)) if is_ditto(row.cell(column)) => above,
            _ => names.index(check_name(row.cell(column))?),
        };
        if index == jobs.len() {
            jobs.push(Job { name: row.get(column).into(), rows: Vec::new() });
        }
        jobs[index].rows.push(row);
        previous = Some(index);
    }
    if let Some(row) = first_blank {
        notes.push(format!("{}: an empty job cell was read as the job above it", row.at(column)));
    }
    notes.extend(names.lookalikes("job"));
    notes.extend(merged_jobs(header, column, &jobs));

    if let Some(numbers) = names.numbers() {
        let counts_up = numbers.iter().all(|&number| number <= jobs.len());
        let mut numbered: Vec<_> = numbers.into_iter().zip(jobs).collect();
        if counts_up {
            numbered.sort_by_key(|pair| pair.0);
        }
        jobs =
            numbered.into_iter().map(|(n, job)| Job { name: plain(&job.name, n), ..job }).collect();
    }
    Ok(jobs)
}

/// Puts each job's rows in the order of its steps, and returns the column that numbers those.
pub fn sort_steps(
    header: &Header,
    job_column: Option<usize>,
    jobs: &mut [Job],
    notes: &mut Vec<String>,
) -> Result<Option<usize>> {
    let Some(column) = step_column(header, job_column, jobs)? else {
        notes.extend(repeated_operation(header, jobs));
        notes.extend(sort_by_codes(header, jobs));
        return check_row_order(header, jobs).map(|()| None);
    };
    for job in &mut *jobs {
        let steps = job.rows.iter().map(|&row| Ok((step_number(row.cell(column))?, row)));
        let mut steps = steps.collect::<Result<Vec<_>>>()?;
        steps.sort_by_key(|step| step.0);
        job.rows = steps.into_iter().map(|step| step.1).collect();
    }
    notes.extend(missing_step(column, jobs));
    Ok(Some(column))
}

/// Sorts the rows of each job whose operations have codes such as `J1_O2`, that differ only in
/// their last number. Returns a note if that changes anything.
fn sort_by_codes(header: &Header, jobs: &mut [Job]) -> Option<String> {
    let is_of_codes =
        |c: &&Column| c.is(Role::Operation) && !c.is(Role::Job) && c.title.has_any("id code");
    let at = header.candidates(Role::Operation).into_iter().find(is_of_codes)?.at;
    let stem = |row: &Row| row.get(at).trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let number = |row: &Row| count(&row.get(at)[stem(row)..]);
    let mut note = None;
    for job in jobs {
        let first = job.rows[0];
        let is_alike = |row: &Row| row.get(at)[..stem(row)] == first.get(at)[..stem(&first)];
        let has_own = first.get(at)[..stem(&first)].contains(&job.name);
        if has_own
            && job.rows.iter().all(|row| is_alike(row) && number(row).is_some())
            && !job.rows.is_sorted_by_key(number)
        {
            job.rows.sort_by_key(number);
            let cause = "steps were put in the order of the numbers that end their codes, as in {}";
            note.get_or_insert_with(|| first.cell(at).error(cause).to_string());
        }
    }
    note
}

pub fn step_number(step: Text) -> Result<Exact> {
    numbered(step.text, &STEP_WORDS).map(Number::key).ok_or_else(|| match step.text {
        "" => step.error("the step is missing"),
        _ => step.error("the step {} is not a number"),
    })
}

/// The error for a step that a job has in two rows.
pub fn twice(job: &str, step: &str, first: Row, second: Row) -> FormatError {
    let (job, step) = (quoted(job), quoted(step));
    error_at(second.place(), format!("job {job} has step {step} here and at {}", first.place()))
}

/// "Order" is a job, unless it counts the steps of what another column names.
pub fn job_column(header: &Header, rows: &[Row]) -> Result<usize> {
    let best = header.required(Role::Job)?;
    let counts_steps_of = |&other: &usize| {
        let (mut pairs, mut orders) = (HashSet::new(), HashSet::new());
        orders.extend(rows.iter().map(|row| row.get(best.at)));
        orders.len() < rows.len()
            && orders.iter().all(|order| Number::resembles(order))
            && rows.iter().all(|row| pairs.insert((row.get(other), row.get(best.at))))
    };
    let may_be_step = best.is(Role::Operation) && !header.has(Role::Step);
    let others = header.candidates(Role::Job);
    // In Odoo, a work order is one step of a manufacturing order.
    let whole = others.iter().find(|other| other.title.pair("production", "order").is_some());
    if let Some(whole) =
        whole.filter(|_| best.title.pair("work", "order").is_some() && !best.is_assigned(Role::Job))
    {
        let mut pairs = HashSet::new();
        if rows.iter().all(|row| pairs.insert((row.get(whole.at), row.get(best.at)))) {
            return Ok(whole.at);
        }
    }
    let other = others.get(1).filter(|other| may_be_step && other.is(Role::Job));
    Ok(other.map(|other| other.at).filter(counts_steps_of).unwrap_or(best.at))
}

/// Where no column is called "job", an order of several parts may be meant as several jobs.
fn merged_jobs(header: &Header, column: usize, jobs: &[Job]) -> Option<String> {
    let candidates = header.candidates(Role::Job);
    let used = candidates.iter().find(|candidate| candidate.at == column)?;
    if used.title.has("job") || used.is_assigned(Role::Job) {
        return None;
    }
    let is_rival = |c: &&&Column| c.is(Role::Job) && !c.is(Role::Operation);
    let mut others = candidates.iter().take(8).filter(is_rival).map(|other| other.at);
    let other = others.find(|&at| at != column && jobs.iter().any(|job| varies(&job.rows, at)))?;
    let (used, option) = (header.title(column), header.option(Role::Job, other));
    let other = header.title(other);
    Some(format!("{used} was read as the job, though {other} varies within one; see {option}"))
}

pub fn varies(rows: &[Row], column: usize) -> bool {
    let mut filled = rows.iter().map(|row| row.get(column)).filter(|text| !text.is_empty());
    filled.next().is_some_and(|first| filled.any(|text| text != first))
}

/// Where most jobs count their steps from 0 or 1, one that skips has lost a row to a typing error.
fn missing_step(column: usize, jobs: &[Job]) -> Option<String> {
    (0..=1).find_map(|first| {
        let skips = jobs.iter().filter_map(|job| {
            let is_step = |row: &Row, step| {
                numbered(row.get(column), &STEP_WORDS).is_some_and(|n| n.is(step))
            };
            let steps = job.rows.chunk_by(|a, b| a.get(column) == b.get(column));
            let mut steps = steps.map(|rows| &rows[0]).zip(first..);
            let (row, step) = steps.find(|&(row, step)| !is_step(row, step))?;
            Some((job, row, step))
        });
        let (job, row, step) = skips.clone().next().filter(|_| 2 * skips.count() < jobs.len())?;
        let (place, job) = (row.at(column), quoted(&job.name));
        Some(format!(
            "{place}: job {job} has no step {step}; is a row missing, or a name misspelt?"
        ))
    })
}

/// `3.0` is a number that lost its type, while `003` is a name.
pub fn plain(name: &str, number: usize) -> String {
    if name.contains(['.', ',']) { number.to_string() } else { name.into() }
}

/// Refuses what a failed formula or export leaves where a name belongs.
pub fn check_name(name: Text<'_>) -> Result<&str> {
    const FAILURES: &[&str] = &[
        "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NV", "NaN", "nan", "inf", "n/a", "N/A",
        "NULL", "null", "(blank)",
    ];
    if name.text.len() > 2 && FAILURES.contains(&name.text) {
        return Err(name.error("{} stands where a name belongs"));
    }
    Ok(name.text)
}

fn step_column(header: &Header, job_column: Option<usize>, jobs: &[Job]) -> Result<Option<usize>> {
    let rows = || jobs.iter().flat_map(|job| &job.rows);
    let numbers = |at| rows().filter(|row| numbered(row.get(at), &STEP_WORDS).is_some()).count();
    if header.has(Role::Step) {
        let column = header.required(Role::Step)?;
        // Under "Step" there may be names, as long as all are.
        // SAP's "Sequence" is the same throughout a routing, and its "Operation" counts the steps.
        let counts = |column: &Column| jobs.iter().any(|job| varies(&job.rows, column.at));
        let rival = |other: &&Column| {
            other.is(Role::Operation) && !other.is(Role::Job) && numbers(other.at) == rows().count()
        };
        let is_idle = !counts(column) && header.columns.iter().filter(rival).any(counts);
        if column.is_assigned(Role::Step) || (numbers(column.at) > 0 && !is_idle) {
            return Ok(Some(column.at));
        }
    }
    let mut candidates = header.candidates(Role::Operation);
    let sure = candidates.iter().filter(|column| column.is(Role::Operation)).count();
    candidates.splice(sure..sure, header.candidates(Role::Step));
    let orders_steps = candidates.into_iter().find(|column| {
        // "Order" may be the customer's order, which is the same throughout a job.
        let is_label = column.is(Role::Job) && !jobs.iter().any(|job| varies(&job.rows, column.at));
        let counts = if column.is(Role::Operation) {
            2 * numbers(column.at) > rows().count()
        } else {
            numbers(column.at) == rows().count() && jobs.iter().all(|job| differ(job, column.at))
        };
        let is_name = column.is_assigned(Role::Operation) || column.title.has("type");
        Some(column.at) != job_column && !is_label && !is_name && counts
    });
    Ok(orders_steps.map(|column| column.at))
}

fn differ(job: &Job, column: usize) -> bool {
    let mut seen = HashSet::new();
    job.rows.iter().all(|row| seen.insert(row.get(column)))
}

/// A column titled "#" or "No." may count rows or steps. It must not contradict the order used.
fn check_row_order(header: &Header, jobs: &[Job]) -> Result<()> {
    let is_counter =
        |title: &str| ["#", "no", "no.", "nr", "nr."].contains(&&*title.to_lowercase());
    let Some((column, _)) = header.row.cells().find(|(_, title)| is_counter(title)) else {
        return Ok(());
    };
    let falls = |pair: &&[Row]| {
        let numbers = count(pair[0].get(column)).zip(count(pair[1].get(column)));
        numbers.is_some_and(|(first, second)| first > second)
    };
    jobs.iter().flat_map(|job| job.rows.windows(2)).find(falls).map_or(Ok(()), |pair| {
        let cause =
            format!("{} falls within a job; title it 'step' or remove it", header.title(column));
        Err(error_at(pair[1].at(column), cause))
    })
}

/// With named operations, one name in two rows running may mean a choice of machines.
fn repeated_operation(header: &Header, jobs: &[Job]) -> Option<String> {
    let column = *header.candidates(Role::Operation).first()?;
    let column = (column.is(Role::Operation) && !column.is(Role::Job)).then_some(column.at)?;
    let mut pairs = jobs.iter().flat_map(|job| job.rows.windows(2));
    let row =
        pairs.find(|p| !p[0].get(column).is_empty() && p[0].get(column) == p[1].get(column))?[1];
    let (place, name) = (row.at(column), quoted(row.get(column)));
    Some(format!(
        "{place}: {name} is repeated; it was read as one more step, not as a choice of machines, \
         which needs a column of step numbers"
    ))
}
