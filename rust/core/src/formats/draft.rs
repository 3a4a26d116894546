//! An instance as a reader gathers it, before its durations are scaled to whole ticks.

use std::fmt::Display;

use super::number::{Mark, Number};
use super::{Format, FormatError, MAX_MACHINES, MAX_OPERATIONS, Reading, Result, error_at};
use crate::model::Instance;

#[derive(Default)]
pub struct Draft {
    job_ends: Vec<usize>,
    operations: Vec<(usize, Number)>,
    /// The first place where each kind of decimal mark was met.
    marks: Vec<(Mark, String)>,
    /// The decimals that a tick must resolve.
    pub decimals: u32,
    /// Whether the file comes from where a point groups thousands.
    pub comma_locale: bool,
    pub name: Option<String>,
    pub job_names: Option<Vec<String>>,
    pub machine_names: Option<Vec<String>>,
    pub notes: Vec<String>,
}

impl Draft {
    /// Adds an operation to the current job.
    pub fn push(&mut self, machine: usize, duration: Number, place: impl Display) -> Result<()> {
        if duration.units < 0 {
            return Err(error_at(place, format!("the duration {duration} is negative")));
        }
        if machine >= MAX_MACHINES {
            return Err(error_at(place, format!("more than the limit of {MAX_MACHINES} machines")));
        }
        if self.operations.len() == MAX_OPERATIONS {
            let cause = format!("more than the limit of {MAX_OPERATIONS} operations");
            return Err(error_at(place, cause));
        }
        if duration.mark != Mark::None && self.place_of(duration.mark).is_none() {
            self.marks.push((duration.mark, place.to_string()));
        }
        self.decimals = self.decimals.max(duration.decimals);
        self.operations.push((machine, duration));
        Ok(())
    }

    /// Adds an operation whose duration is still text.
    pub fn push_text(&mut self, machine: usize, duration: &str, place: impl Display) -> Result<()> {
        match Number::parse(duration) {
            Ok(duration) => self.push(machine, duration, place),
            Err(_) if duration.is_empty() => Err(error_at(place, "the duration is missing")),
            Err(cause) => Err(error_at(place, format!("the duration {cause}"))),
        }
    }

    pub fn end_job(&mut self) {
        self.job_ends.push(self.operations.len());
    }

    pub fn num_jobs(&self) -> usize {
        self.job_ends.len()
    }

    /// Makes the instance, which has at least `machines` machines.
    pub fn finish(self, format: Format, machines: usize) -> Result<Reading> {
        self.check_marks()?;
        let used = self.operations.iter().map(|&(machine, _)| machine + 1).max().unwrap_or(0);
        let machines = machines.max(used).max(self.machine_names.as_ref().map_or(0, Vec::len));
        if machines > MAX_MACHINES || self.num_jobs() > MAX_OPERATIONS {
            let limits = format!("{MAX_OPERATIONS} jobs or {MAX_MACHINES} machines");
            return Err(FormatError(format!("more than the limit of {limits}")));
        }
        check_names("job", &self.job_names, self.num_jobs())?;
        check_names("machine", &self.machine_names, machines)?;

        let scaled = |&(machine, time): &(usize, Number)| {
            (machine, time.units.saturating_mul(10_i64.pow(self.decimals - time.decimals)))
        };
        let firsts = std::iter::once(&0).chain(&self.job_ends);
        let jobs =
            firsts.zip(&self.job_ends).map(|(&a, &b)| self.operations[a..b].iter().map(scaled));
        let shop = Instance::new(jobs, machines).map_err(|error| FormatError(error.to_string()))?;
        let Self { name, job_names, machine_names, notes, decimals, .. } = self;
        let time_scale = 10_i64.pow(decimals);
        Ok(Reading { shop, format, name, job_names, machine_names, time_scale, notes })
    }

    fn place_of(&self, mark: Mark) -> Option<&String> {
        self.marks.iter().find(|(met, _)| *met == mark).map(|(_, place)| place)
    }

    /// A duration such as `1,250` is read only if other durations show what its mark means.
    fn check_marks(&self) -> Result<()> {
        let point = self.place_of(Mark::Point).is_some();
        let comma = self.place_of(Mark::Comma).is_some();
        let unclear = |mark| {
            format!(
                "the {mark} in the duration may mark decimals or group thousands; \
                 leave it out, or add a 0 after the decimals"
            )
        };
        if let Some(place) = self.place_of(Mark::CommaOrGroup).filter(|_| point || !comma) {
            return Err(error_at(place, unclear("comma")));
        }
        match self.place_of(Mark::PointOrGroup) {
            Some(place) if comma || (self.comma_locale && !point) => {
                Err(error_at(place, unclear("point")))
            }
            _ => Ok(()),
        }
    }
}

fn check_names(what: &str, names: &Option<Vec<String>>, expected: usize) -> Result<()> {
    let Some(names) = names else { return Ok(()) };
    if names.len() != expected {
        let given = names.len();
        return Err(FormatError(format!("there are {expected} {what}s, but {given} {what} names")));
    }
    let mut seen = std::collections::HashSet::with_capacity(expected);
    match names.iter().find(|&name| !seen.insert(name)) {
        Some(name) => Err(FormatError(format!("two {what}s are named {}", super::quoted(name)))),
        None => Ok(()),
    }
}
