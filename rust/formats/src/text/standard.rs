//! A row for each job, of machine and duration in turn.

use super::routes::{Operation, build, is_permutation, machines_used};
use super::sections::{Body, Line, Row, Section};
use crate::number::Number;
use crate::{Format, FormatError, MAX_MACHINES, Reading, Result, error_at};

pub fn read(body: &Body) -> Result<Reading> {
    let &Body { section, jobs: promised, mut machines, rows, .. } = body;
    let mut notes = Vec::new();
    let jobs = if rows.len() != promised && is_wrapped(body) {
        unwrapped(body)
    } else if rows.len() != promised && is_swapped(body) {
        let jobs = pairs_of(rows, 0)?;
        notes.push(format!(
            "line {} says '{promised} {machines}', but {machines} jobs of {promised} operations \
             follow; the header was taken to be swapped",
            body.line
        ));
        machines = machines_used(&jobs);
        jobs
    } else {
        body.expect_rows(promised)?;
        let counted =
            |row: &Row| row.numbers[0].count().is_some_and(|n| row.numbers.len() == 1 + 2 * n);
        pairs_of(rows, usize::from(rows.iter().all(counted)))?
    };
    if body.extras > 0 {
        notes.push(format!("line {}: the numbers after jobs and machines were ignored", body.line));
    }
    notes.extend(cut_short(section, &jobs));

    let format = if section.heading.or_library { Format::OrLibrary } else { Format::Standard };
    let reversed = looks_reversed(&jobs, machines).then_some(
        "the pairs look like duration then machine, but the format is machine then duration",
    );
    let mut reading =
        build(&jobs, machines, format, &section.heading).map_err(|error| match reversed {
            Some(hint) => FormatError(format!("{error}; {hint}")),
            None => error,
        })?;
    reading.notes.extend(notes.into_iter().chain(reversed.map(String::from)));
    Ok(reading)
}

/// Reads the tables of D-Wave's examples: sizes in comments, and each row opening with a job id.
pub fn read_dwave(section: &Section) -> Result<Reading> {
    let Section { heading, rows, .. } = section;
    if let Some(promised) = heading.jobs.filter(|&promised| promised != rows.len()) {
        let found = rows.len();
        return Err(FormatError(format!(
            "the header promises {promised} jobs, but {found} follow"
        )));
    }
    let jobs = pairs_of(rows, 1)?;
    let machines = heading.machines.unwrap_or_else(|| machines_used(&jobs));
    if !(1..=MAX_MACHINES).contains(&machines) {
        let cause = format!("{machines} machines is outside the limits, 1 to {MAX_MACHINES}");
        return Err(FormatError(cause));
    }
    let mut seen = std::collections::HashSet::new();
    if let Some(row) = rows.iter().find(|row| !seen.insert(row.numbers[0].key())) {
        return Err(error_at(row.line, format!("job {} has a row already", row.numbers[0])));
    }
    let mut reading = build(&jobs, machines, Format::Dwave, heading)?;
    reading.job_names = Some(rows.iter().map(|row| row.numbers[0].to_string()).collect());
    reading.notes.extend(cut_short(section, &jobs));
    Ok(reading)
}

/// The jobs of rows whose pairs begin after `skip` numbers.
pub fn pairs_of(rows: &[Row], skip: usize) -> Result<Vec<Vec<Operation>>> {
    rows.iter().map(|row| pairs(row.line, &row.numbers[skip..])).collect()
}

fn pairs(line: Line, mut numbers: &[Number]) -> Result<Vec<Operation>> {
    if numbers.len() % 2 == 1 {
        let found = numbers.len();
        let cause = format!("expected pairs of machine and duration, but found {found} numbers");
        return Err(error_at(line, cause));
    }
    while let [rest @ .., machine, duration] = numbers
        && machine.is(-1)
        && duration.is(-1)
    {
        numbers = rest;
    }
    Ok(numbers.chunks(2).map(|pair| Operation::on(line, pair[0], pair[1])).collect())
}

/// Whether the size line gives the operations of a job first, and the jobs second.
pub fn is_swapped(body: &Body) -> bool {
    body.rows.len() == body.machines && body.rows.iter().all(|r| r.numbers.len() == 2 * body.jobs)
}

/// Whether the numbers, whatever their lines, are jobs that visit each machine once.
pub fn is_wrapped(body: &Body) -> bool {
    let total: usize = body.rows.iter().map(|row| row.numbers.len()).sum();
    total == 2 * body.jobs * body.machines
        && unwrapped(body).iter().all(|job| is_permutation(job.iter().map(|op| op.machine)))
}

fn unwrapped(body: &Body) -> Vec<Vec<Operation>> {
    let mut numbers = body.rows.iter().flat_map(|row| row.numbers.iter().map(|&n| (row.line, n)));
    let mut operations = std::iter::from_fn(|| {
        let ((machine_line, machine), (duration_line, duration)) =
            (numbers.next()?, numbers.next()?);
        Some(Operation { machine, machine_line, duration, duration_line })
    });
    (0..body.jobs).map(|_| operations.by_ref().take(body.machines).collect()).collect()
}

fn cut_short(section: &Section, jobs: &[Vec<Operation>]) -> Option<String> {
    let (last, others) = jobs.split_last()?;
    let usual = others.first()?.len();
    let line = section.rows.last()?.line;
    (section.ends_abruptly && last.len() < usual && others.iter().all(|job| job.len() == usual))
        .then(|| {
            format!("{line}: only the last job is shorter than the rest; is the file cut short?")
        })
}

/// Whether the durations, and not the machines, run through every machine number in every job.
fn looks_reversed(jobs: &[Vec<Operation>], machines: usize) -> bool {
    let all_permute = |part: fn(&Operation) -> Number| {
        jobs.iter().all(|job| job.len() == machines && is_permutation(job.iter().map(part)))
    };
    jobs.len() >= 3
        && machines >= 3
        && all_permute(|op| op.duration)
        && !all_permute(|op| op.machine)
}
