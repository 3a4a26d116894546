//! Taillard's layout: a matrix of times, then one of machines, each with a row for each job.
//!
//! The rows of a short job may end early, or be filled up with -1 or 0.

use super::routes::{Operation, build, is_permutation};
use super::sections::{Body, Label, Line, Row, Section};
use crate::arrays::likeness::{Entry, Likeness, drop_absent, drop_zeros, likeness};
use crate::{Format, FormatError, Reading, Result, error_at};

/// Whether rows with no labels are two such matrices, of jobs that visit each machine once.
pub fn fits(body: &Body) -> bool {
    body.rows.len() == 2 * body.jobs
        && body.rows.iter().all(|row| row.numbers.len() == body.machines)
        && body.rows.chunks(body.jobs).any(are_routes)
}

/// How much the rows look like two matrices of any jobs. Comments that label them settle it.
pub fn loose_fit(body: &Body) -> Likeness {
    let halves = Halves::find(body.section, 1).filter(|_| body.rows.len() == 2 * body.jobs);
    let is_known = |number: usize| number <= body.machines;
    match halves {
        Some(halves) if halves.is_labelled => Likeness::Complete,
        Some(halves)
            if halves
                .routes
                .iter()
                .flat_map(|row| &row.numbers)
                .filter_map(|n| n.count())
                .all(is_known) =>
        {
            halves.likeness
        }
        _ => Likeness::None,
    }
}

fn are_routes(rows: &[Row]) -> bool {
    rows.iter().all(|row| is_permutation(row.numbers.iter().copied()))
}

/// The two matrices.
pub struct Halves<'a> {
    times: &'a [Row],
    routes: &'a [Row],
    pub are_machines_first: bool,
    pub is_labelled: bool,
    /// That of the machines.
    pub likeness: Likeness,
}

impl<'a> Halves<'a> {
    /// Cuts the rows after the first `skip` in two, if the halves have one shape.
    pub fn find(section: &'a Section, skip: usize) -> Option<Self> {
        let rows = &section.rows[skip..];
        let (upper, lower) = rows.split_at(rows.len() / 2);
        let lengths = |rows: &'a [Row]| rows.iter().map(|row| row.numbers.len());
        if upper.is_empty() || !lengths(upper).eq(lengths(lower)) {
            return None;
        }
        let [above, below] = [upper, lower]
            .map(|rows| likeness(rows.iter().map(|row| row.numbers.iter().map(|&n| n.into()))));
        let labels = section.labels.iter().map(|&(label, above)| (label, above + 1));
        let label = labels.chain(section.hints.iter().copied()).find_map(|(label, above)| {
            let is_second = above == skip + upper.len();
            (is_second || above == skip).then_some((label == Label::Machines) != is_second)
        });
        let are_machines_first = label.unwrap_or(above > below);
        let (times, routes, likeness) =
            if are_machines_first { (lower, upper, above) } else { (upper, lower, below) };
        Some(Self { times, routes, are_machines_first, is_labelled: label.is_some(), likeness })
    }

    pub fn jobs(&self) -> Vec<Vec<Operation>> {
        let job = |(times, route): (&Row, &Row)| {
            let (machine_line, duration_line) = (route.line, times.line);
            let operation = |(&machine, &duration)| Operation {
                machine,
                machine_line,
                duration,
                duration_line,
            };
            route.numbers.iter().zip(&times.numbers).map(operation).collect()
        };
        let mut jobs: Vec<Vec<_>> = self.times.iter().zip(self.routes).map(job).collect();
        let entries = |op: &Operation| (Entry::from(op.machine), Entry::from(op.duration));
        drop_absent(&mut jobs, entries);
        // Where every job visits every machine, a last step of 0 on machine 0 is a real one.
        if self.likeness < Likeness::Complete {
            drop_zeros(&mut jobs, entries);
        }
        jobs
    }
}

pub fn read(body: &Body) -> Result<Reading> {
    body.expect_rows(2 * body.jobs)?;
    let Some(halves) = Halves::find(body.section, 1) else { return Err(unequal_rows(body)) };
    if body.section.labels.iter().any(|&(_, above)| above != 0 && above != body.jobs) {
        let cause = format!("'Times' and 'Machines' must each head {} rows", body.jobs);
        return Err(error_at(Line(body.line), cause));
    }
    let mut reading =
        build(&halves.jobs(), body.machines, Format::Taillard, &body.section.heading)?;
    let line = body.rows[0].line;
    if halves.is_labelled {
        return Ok(reading);
    }
    if halves.are_machines_first {
        reading.notes.push(format!("{line}: read as machines above times, not the usual order"));
    } else if halves.likeness < Likeness::Distinct {
        reading.notes.push(format!("{line}: read as a matrix of times above one of machines"));
    }
    Ok(reading)
}

/// Blames the row of a job's two that is not as long as there are machines.
fn unequal_rows(body: &Body) -> FormatError {
    let (upper, lower) = body.rows.split_at(body.jobs);
    let mut pairs = upper.iter().zip(lower);
    let (first, second) =
        pairs.find(|(a, b)| a.numbers.len() != b.numbers.len()).unwrap_or((&upper[0], &lower[0]));
    let (right, wrong) =
        if first.numbers.len() == body.machines { (first, second) } else { (second, first) };
    let (expected, found) = (right.numbers.len(), wrong.numbers.len());
    error_at(
        wrong.line,
        format!("expected {expected} numbers as on {}, but found {found}", right.line),
    )
}
