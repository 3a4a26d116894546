//! Sorting the rows of a table into jobs, and each job's rows into steps.

use std::collections::HashSet;

use super::grid::{Origin, Row};
use super::header::{Header, Role, is_unit};
use crate::formats::names::{Names, numbered, squash};
use crate::formats::number::Number;
use crate::formats::unmodelled::{CHOICE, refuse};
use crate::formats::{Result, error_at, quoted};

pub const STEP_WORDS: [&str; 7] = ["o", "op", "operation", "s", "step", "t", "task"];

pub struct Job<'a> {
    pub name: String,
    pub rows: Vec<Row<'a>>,
}

/// The rows that hold data: no rulers, comments, units, totals or repeated titles. `value` is a
/// column that holds a number in each of them.
pub fn data_rows<'a>(header: &Header<'a>, value: usize) -> Result<Vec<Row<'a>>> {
    let machine = header.columns(Role::Machine).first().copied();
    let is_decoration = |index: usize, row: Row| {
        if Number::resembles(row.get(value)) {
            return machine.is_some_and(|column| row.get(column).is_empty()) && row.is_total();
        }
        row.cells().all(|(_, text)| text.chars().all(|c| "-=:+".contains(c)))
            || (row.cells().len() == 1 && row.first().1.starts_with('#'))
            || row.cells().eq(header.row.cells())
            || (index == 0 && is_unit(&squash(row.get(value))))
    };
    let kept = header.rows_below().enumerate().filter(|&(index, row)| !is_decoration(index, row));
    let rows: Vec<_> = kept.map(|(_, row)| row).collect();
    if rows.is_empty() {
        return Err(error_at(header.row.place(), "there are no rows below the column titles"));
    }
    if let Origin::Text { delimiter } = header.grid.origin {
        let last = header.row.last_column();
        let is_off = |row: &&Row| {
            row.last_column() > last || (delimiter == b' ' && row.last_column() < last)
        };
        if let Some(row) = rows.iter().find(is_off) {
            let cause = "the cells do not match the column titles; put quotation marks around a \
                         name or a number that holds the separator";
            return Err(error_at(row.place(), cause));
        }
    }
    Ok(rows)
}

/// Groups rows by job. Jobs keep the order of the table, unless they count up from 0 or 1.
pub fn group<'a>(
    header: &Header<'a>,
    rows: &[Row<'a>],
    notes: &mut Vec<String>,
) -> Result<Vec<Job<'a>>> {
    let column = job_column(header, rows)?;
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
            (name, _) => names.index(check_name(row, column, name)?),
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
    match step_column(header, column, &jobs)? {
        Some(step) => {
            jobs.iter_mut().try_for_each(|job| sort_steps(header, step, job))?;
            notes.extend(missing_step(step, &jobs));
        }
        None => notes.extend(repeated_operation(header, &jobs)),
    }
    Ok(jobs)
}

/// "Order" is a job, unless it counts the steps of what another column names.
fn job_column(header: &Header, rows: &[Row]) -> Result<usize> {
    let best = header.required(Role::Job)?;
    let counts_steps_of = |&other: &usize| {
        let (mut pairs, mut orders) = (HashSet::new(), HashSet::new());
        orders.extend(rows.iter().map(|row| row.get(best)));
        orders.len() < rows.len()
            && orders.iter().all(|order| Number::resembles(order))
            && rows.iter().all(|row| pairs.insert((row.get(other), row.get(best))))
    };
    let may_be_step =
        Role::Operation.fits(header.row.get(best)) && header.count(&[Role::Step]) == 0;
    let other = header.candidates(Role::Job).get(1).copied().filter(|_| may_be_step);
    Ok(other.filter(counts_steps_of).unwrap_or(best))
}

/// Where no column is called "job", an order of several parts may be meant as several jobs.
fn merged_jobs(header: &Header, column: usize, jobs: &[Job]) -> Option<String> {
    if squash(header.row.get(column)).starts_with("job") {
        return None;
    }
    let others = header.candidates(Role::Job).into_iter().take(8);
    let mut others = others.filter(|&at| at != column && !Role::Operation.fits(header.row.get(at)));
    let other = others.find(|&other| jobs.iter().any(|job| varies(job, other)))?;
    let (used, other) = (header.title(column), header.title(other));
    Some(format!(
        "{used} was read as the job, though {other} varies within one; title a column 'job' to choose"
    ))
}

fn varies(job: &Job, column: usize) -> bool {
    let mut filled = job.rows.iter().map(|row| row.get(column)).filter(|text| !text.is_empty());
    filled.next().is_some_and(|first| filled.any(|text| text != first))
}

/// Where most jobs count their steps from 0 or 1, one that skips has lost a row to a typing error.
fn missing_step(column: usize, jobs: &[Job]) -> Option<String> {
    (0..=1).find_map(|first| {
        let skips = jobs.iter().filter_map(|job| {
            let is_step = |row: &Row, step| {
                numbered(row.get(column), &STEP_WORDS).is_some_and(|n| n.is(step))
            };
            let (row, step) =
                job.rows.iter().zip(first..).find(|&(row, step)| !is_step(row, step))?;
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
pub fn check_name<'a>(row: Row, column: usize, name: &'a str) -> Result<&'a str> {
    const FAILURES: &str = "#N/A #REF! #VALUE! #NAME? #DIV/0! #NV NaN nan inf n/a N/A NULL";
    if name.len() > 2 && FAILURES.split(' ').any(|failure| failure == name) {
        return Err(error_at(
            row.at(column),
            format!("{} stands where a name belongs", quoted(name)),
        ));
    }
    Ok(name)
}

fn step_column(header: &Header, job_column: usize, jobs: &[Job]) -> Result<Option<usize>> {
    if let Some(column) = header.column(Role::Step)? {
        return Ok(Some(column));
    }
    let orders_steps = |&column: &usize| {
        let rows = jobs.iter().flat_map(|job| &job.rows);
        let numbers = rows.clone().filter(|row| numbered(row.get(column), &STEP_WORDS).is_some());
        // "Order" may be the customer's order, which is the same throughout a job.
        let is_label =
            Role::Job.fits(header.row.get(column)) && !jobs.iter().any(|job| varies(job, column));
        column != job_column && !is_label && 2 * numbers.count() > rows.count()
    };
    Ok(header.candidates(Role::Operation).into_iter().find(orders_steps))
}

fn sort_steps(header: &Header, column: usize, job: &mut Job) -> Result<()> {
    let mut steps = Vec::with_capacity(job.rows.len());
    for &row in &job.rows {
        let text = row.get(column);
        let step = numbered(text, &STEP_WORDS).ok_or_else(|| match text {
            "" => error_at(row.at(column), "the step is missing"),
            _ => error_at(row.at(column), format!("the step {} is not a number", quoted(text))),
        })?;
        steps.push((step.key(), row));
    }
    steps.sort_by_key(|step| step.0);
    if let Some(pair) = steps.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let (first, second) = (pair[0].1, pair[1].1);
        let (job, step) = (quoted(&job.name), quoted(first.get(column)));
        let twice = format!("job {job} has step {step} here and at {}", first.place());
        let differs = header.columns(Role::Machine).iter().any(|&m| first.get(m) != second.get(m));
        let repeat = error_at(second.place(), twice);
        return Err(if differs { refuse(repeat, CHOICE) } else { repeat });
    }
    job.rows = steps.into_iter().map(|step| step.1).collect();
    Ok(())
}

/// With named operations, one name in two rows running may mean a choice of machines.
fn repeated_operation(header: &Header, jobs: &[Job]) -> Option<String> {
    let column = *header.candidates(Role::Operation).first()?;
    if Role::Job.fits(header.row.get(column)) {
        return None;
    }
    let mut pairs = jobs.iter().flat_map(|job| job.rows.windows(2));
    let row =
        pairs.find(|p| !p[0].get(column).is_empty() && p[0].get(column) == p[1].get(column))?[1];
    let (place, name) = (row.at(column), quoted(row.get(column)));
    Some(format!(
        "{place}: {name} is repeated; it was read as one more step, not as a choice of machines"
    ))
}
