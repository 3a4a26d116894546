//! Taillard's layout: a matrix of times, then one of machines, each with a row for each job.

use super::routes::{Operation, build, is_permutation};
use super::sections::{Body, Label, Line, Row};
use crate::formats::{Format, Reading, Result, error_at};

/// Whether rows with no labels are two such matrices.
pub fn fits(body: &Body) -> bool {
    body.rows.len() == 2 * body.jobs
        && body.rows.iter().all(|row| row.numbers.len() == body.machines)
        && body.rows.chunks(body.jobs).any(are_routes)
}

fn are_routes(rows: &[Row]) -> bool {
    rows.iter().all(|row| is_permutation(row.numbers.iter().copied()))
}

pub fn read(body: &Body) -> Result<Reading> {
    body.expect_rows(2 * body.jobs)?;
    if let Some(row) = body.rows.iter().find(|row| row.numbers.len() != body.machines) {
        let (expected, found) = (body.machines, row.numbers.len());
        return Err(error_at(row.line, format!("expected {expected} numbers, but found {found}")));
    }
    let (upper, lower) = body.rows.split_at(body.jobs);
    let labels = &body.section.labels;
    if labels.iter().any(|&(_, above)| above != 0 && above != body.jobs) {
        let cause = format!("'Times' and 'Machines' must each head {} rows", body.jobs);
        return Err(error_at(Line(body.line), cause));
    }
    let machines_first = match labels.first() {
        Some(&(label, above)) => (label == Label::Machines) == (above == 0),
        None => are_routes(upper) && !are_routes(lower),
    };
    let (times, routes) = if machines_first { (lower, upper) } else { (upper, lower) };
    let job = |(times, route): (&Row, &Row)| {
        let (machine_line, duration_line) = (route.line, times.line);
        let pairs = route.numbers.iter().zip(&times.numbers);
        pairs
            .map(|(&machine, &duration)| Operation {
                machine,
                machine_line,
                duration,
                duration_line,
            })
            .collect()
    };
    let jobs: Vec<_> = times.iter().zip(routes).map(job).collect();
    let mut reading = build(&jobs, body.machines, Format::Taillard, &body.section.heading)?;
    if machines_first && labels.is_empty() {
        let line = upper[0].line;
        reading.notes.push(format!("{line}: read as machines above times, not the usual order"));
    }
    Ok(reading)
}
