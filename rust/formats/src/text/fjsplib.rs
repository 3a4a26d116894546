//! FJSPLIB: a row gives its number of operations, then for each its number of machines and a pair
//! of machine and duration for each of those.

use super::routes::MachineNumbers;
use super::sections::{Body, Row};
use crate::draft::Draft;
use crate::number::Number;
use crate::{Format, Reading, Result, error_at};
use jspqa_core::model::OperationRules;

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
    let cause = "the counts of operations and machines do not match the numbers that follow";
    let jobs = body.rows.iter().map(|row| choices(row).ok_or_else(|| error_at(row.line, cause)));
    let jobs: Vec<_> = jobs.collect::<Result<_>>()?;
    body.expect_rows(body.jobs)?;
    let used = jobs.iter().flatten().flat_map(|pairs| pairs.iter().step_by(2).copied());
    let numbers = MachineNumbers::find(used, body.machines, true);
    let mut draft = Draft::default();
    for (row, job) in body.rows.iter().zip(&jobs) {
        for pairs in job {
            let choices = numbers.choices(pairs, row.line)?;
            draft.push_with(OperationRules { choices, ..Default::default() }, None, row.line)?;
        }
        draft.end_job();
    }
    numbers.finish(draft, Format::Fjsplib, &body.section.heading)
}
