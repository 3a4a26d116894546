//! Jobs given as lists of [machine, duration].

use std::fmt;

use super::value::Json;
use crate::formats::draft::Draft;
use crate::formats::names::Names;
use crate::formats::number::count;
use crate::formats::unmodelled::{CHOICE, refuse};
use crate::formats::{Result, error_at, quoted};

/// A job's name, or else its index.
#[derive(Clone, Copy)]
pub struct JobLabel<'a>(pub Option<&'a str>, pub usize);

impl fmt::Display for JobLabel<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "job {}", self.0.map_or_else(|| self.1.to_string(), quoted))
    }
}

/// A machine and a duration.
pub type Step<'a> = (&'a Json<'a>, &'a Json<'a>);
type Job<'a> = (JobLabel<'a>, Vec<Step<'a>>);

pub fn is_pair(value: &Json) -> bool {
    matches!(value.list(), Some([Json::Number(_) | Json::Text(_), Json::Number(_) | Json::Text(_)]))
}

pub fn from_lists<'a>(draft: &mut Draft, lists: &[(JobLabel<'a>, &'a Json<'a>)]) -> Result<()> {
    let mut jobs = Vec::new();
    for &(label, job) in lists {
        let operations =
            job.list().ok_or_else(|| error_at(label, "expected a list of operations"))?;
        let pair = |(step, operation): (usize, &'a Json<'a>)| match operation.list() {
            Some([Json::List(only)]) if only.len() == 2 => Ok((&only[0], &only[1])),
            Some(options @ [_, _, ..]) if options.iter().all(is_pair) => {
                Err(refuse(format!("{label}, step {step}"), CHOICE))
            }
            Some([machine, duration]) => Ok((machine, duration)),
            _ => Err(error_at(format!("{label}, step {step}"), "expected [machine, duration]")),
        };
        jobs.push((label, operations.iter().enumerate().map(pair).collect::<Result<_>>()?));
    }
    fill(draft, &jobs, None)
}

/// Machines are all indices, or all names, numbered as they are met. If they count from a
/// `first` number, text is a number in quotation marks.
pub fn fill(draft: &mut Draft, jobs: &[Job], first: Option<usize>) -> Result<()> {
    let mut names = Names::default();
    let mut indexed = false;
    for (label, operations) in jobs {
        for (step, &(machine, duration)) in operations.iter().enumerate() {
            let place = format_args!("{label}, step {step}");
            let machine = match machine.list() {
                Some([only]) => only,
                Some([_, _, ..]) => return Err(refuse(place, CHOICE)),
                _ => machine,
            };
            let name = machine.text().filter(|_| first.is_none());
            indexed |= name.is_none();
            let number = || {
                machine.count().or_else(|| count(machine.text()?))?.checked_sub(first.unwrap_or(0))
            };
            let index = name.map(|name| names.index(name)).or_else(number);
            let Some(index) = index.filter(|_| !indexed || names.as_slice().is_empty()) else {
                return Err(error_at(place, "machines must be all names, or all indices from 0"));
            };
            draft.push_text(index, duration.to_string().trim(), place)?;
        }
        draft.end_job();
    }
    if !indexed {
        draft.notes.extend(names.lookalikes("machine"));
        draft.machine_names = Some(names.to_vec());
    }
    Ok(())
}
