//! FJSPLIB: a row gives its number of operations, then for each its number of machines and a pair
//! of machine and duration for each of those.

use super::routes::{Operation, build};
use super::sections::{Body, Row};
use crate::formats::number::Number;
use crate::formats::unmodelled::{CHOICE, refuse};
use crate::formats::{Format, Reading, Result, error_at};

/// Each operation's pairs, if the row's counts account for all its numbers.
fn choices(row: &Row) -> Option<Vec<&[Number]>> {
    let (steps, mut rest) = row.numbers.split_first()?;
    let mut operations = Vec::new();
    for _ in 0..steps.count()? {
        let (machines, after) = rest.split_first()?;
        let (pairs, after) = after.split_at_checked(2 * machines.count().filter(|&n| n > 0)?)?;
        operations.push(pairs);
        rest = after;
    }
    rest.is_empty().then_some(operations)
}

/// Whether the first row has this layout.
pub fn opens(body: &Body) -> bool {
    body.rows.first().and_then(choices).is_some()
}

/// Whether every row has this layout.
pub fn fits(body: &Body) -> bool {
    opens(body) && body.rows.iter().all(|row| choices(row).is_some())
}

pub fn read(body: &Body) -> Result<Reading> {
    let job = |row: &Row| {
        let cause = "the counts of operations and machines do not match the numbers that follow";
        let operations = choices(row).ok_or_else(|| error_at(row.line, cause))?;
        let operation = |pairs: &[Number]| match *pairs {
            [machine, duration] => Ok(Operation::on(row.line, machine, duration)),
            _ => Err(refuse(row.line, CHOICE)),
        };
        operations.into_iter().map(operation).collect()
    };
    let jobs: Vec<_> = body.rows.iter().map(job).collect::<Result<_>>()?;
    body.expect_rows(body.jobs)?;
    build(&jobs, body.machines, Format::Fjsplib, &body.section.heading)
}
