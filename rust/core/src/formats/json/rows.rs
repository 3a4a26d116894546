//! Rows of numbers, one for each job, and the shop that they make.

use super::pairs::{JobLabel, Step, fill};
use super::value::Json;
use crate::formats::draft::Draft;
use crate::formats::matrix::{Entry, Likeness, drop_absent, drop_zeros, likeness};
use crate::formats::number::{Number, count};
use crate::formats::{Format, Reading, Result, error_at};

pub type Rows<'a> = Vec<&'a [Json<'a>]>;
pub type Jobs<'a> = Vec<Vec<Step<'a>>>;

/// The rows of a list of lists, or of an object from jobs to lists.
pub fn rows<'a>(matrix: &'a Json<'a>) -> Option<Rows<'a>> {
    matrix.items().map(Json::list).collect::<Option<Rows>>().filter(|rows| !rows.is_empty())
}

/// The rows of a matrix that holds only numbers and nulls.
pub fn numeric_rows<'a>(matrix: &'a Json<'a>) -> Option<Rows<'a>> {
    let is_number = |cell: &Json| match cell {
        Json::Text(text) => Number::resembles(text),
        _ => matches!(cell, Json::Number(_) | Json::Null),
    };
    rows(matrix).filter(|rows| rows.iter().all(|row| !row.is_empty() && row.iter().all(is_number)))
}

pub fn likeness_of(rows: &[&[Json]]) -> Likeness {
    likeness(rows.iter().map(|row| row.iter().map(Json::entry)))
}

pub fn have_one_shape(first: &[&[Json]], second: &[&[Json]]) -> bool {
    first.iter().map(|row| row.len()).eq(second.iter().map(|row| row.len()))
}

pub fn keys_as_names(matrix: &Json) -> Option<Vec<String>> {
    matrix.is_object().then(|| matrix.members().iter().map(|m| m.0.to_string()).collect())
}

/// Makes the shop. Unless they `are_indices`, machines count from 1 where none is 0.
pub fn build(
    mut draft: Draft,
    mut jobs: Jobs,
    are_indices: bool,
    format: Format,
) -> Result<Reading> {
    let entries = |(machine, duration): &Step| (machine.entry(), duration.entry());
    drop_absent(&mut jobs, entries);
    if !are_indices {
        drop_zeros(&mut jobs, entries);
    }
    let machines = || jobs.iter().flatten().map(|step| step.0);
    let numeric = machines().all(|machine| machine.text().is_none_or(|text| count(text).is_some()));
    let from_one = !are_indices && machines().all(|m| matches!(m.entry(), Entry::Whole(1..)));
    let names = draft.job_names.clone();
    let label = |index: usize| JobLabel(names.as_ref().map(|names| names[index].as_str()), index);
    let jobs: Vec<_> = jobs.into_iter().enumerate().map(|(at, job)| (label(at), job)).collect();
    fill(&mut draft, &jobs, numeric.then_some(usize::from(from_one)))?;
    let mut reading = draft.finish(format, 0)?;
    if from_one {
        let numbers = 1..=reading.shop.routes().num_machines();
        reading.machine_names = Some(numbers.map(|number| number.to_string()).collect());
    }
    Ok(reading)
}

pub const BY_MACHINE: &str =
    "each job was read as visiting its machines in the order of their keys";
pub const FLOW_SHOP: &str = "there are durations but no routes, so it was read as a flow shop: \
                             every job visits the machines in the order of its durations";

/// A null is a machine that the job skips.
pub fn flow_shop(mut draft: Draft, jobs: &[Vec<&Json>], format: Format) -> Result<Reading> {
    let (names, width) = (draft.job_names.clone(), jobs.first().map_or(0, Vec::len));
    for (index, job) in jobs.iter().enumerate() {
        let label = JobLabel(names.as_ref().and_then(|n| n.get(index)).map(String::as_str), index);
        if job.len() != width {
            let cause = format!(
                "it has {} durations and the first job has {width}; with no machines given, each \
                 job needs one for every machine",
                job.len()
            );
            return Err(error_at(label, cause));
        }
        for (step, time) in job.iter().enumerate().filter(|(_, time)| !matches!(time, Json::Null)) {
            draft.push_text(step, &time.to_string(), format_args!("{label}, step {step}"))?;
        }
        draft.end_job();
    }
    draft.notes.push(FLOW_SHOP.into());
    draft.finish(format, width)
}
