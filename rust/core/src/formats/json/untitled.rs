//! Arrays with no key to say what they hold. Their machines are the numbers that look like routes.

use super::keys::{Kind, kind};
use super::rows::{
    BY_MACHINE, Jobs, Rows, build, flow_shop, have_one_shape, keys_as_names, numeric_rows, rows,
};
use super::value::{Json, Member};
use crate::formats::draft::Draft;
use crate::formats::matrix::{Likeness, likeness};
use crate::formats::{Format, Reading, Result, unmodelled};

const REVERSED: &str = "pairs of duration and machine";

/// Reads an object from jobs to objects from machines to durations. `None` if it is no such object.
pub fn read_by_machine(jobs: &Json) -> Option<Result<Reading>> {
    let is_visit = |(key, time): &Member| {
        matches!(time, Json::Number(_) | Json::Null)
            && unmodelled::feature(key).is_none()
            && !matches!(kind(key), Some(Kind::Duration | Kind::UnitTime | Kind::Quantity))
    };
    let is_job = |job: &Json| !job.members().is_empty() && job.members().iter().all(is_visit);
    let mut draft = Draft::default();
    draft.job_names =
        Some(keys_as_names(jobs).filter(|names| !names.is_empty() && jobs.items().all(is_job))?);
    draft.notes.push(BY_MACHINE.into());
    let visits = || jobs.items().flat_map(Json::members);
    let machines: Vec<_> = visits().map(|(machine, _)| Json::Text(machine.clone())).collect();
    let mut steps = machines.iter().zip(visits().map(|visit| &visit.1));
    let mut route = |job: &Json| {
        steps.by_ref().take(job.members().len()).filter(|step| !step.1.is_blank()).collect()
    };
    Some(build(draft, jobs.items().map(&mut route).collect(), false, Format::Json))
}

/// Whether a list, or an object from jobs, holds rows of numbers and nothing else.
pub fn is_table(value: &Json) -> bool {
    numeric_rows(value).is_some()
}

/// Reads rows of numbers that have no key to say what they are: machine and duration in turn, one
/// matrix above the other, or else the durations of a flow shop.
pub fn read_table(table: &Json, format: Format) -> Result<Reading> {
    let rows = numeric_rows(table).unwrap_or_default();
    let mut draft = Draft::default();
    draft.job_names = keys_as_names(table);
    let mut readings = Vec::new();
    if rows.iter().all(|row| row.len() % 2 == 0) && rows.iter().any(|row| row.len() > 2) {
        let jobs = rows.iter().map(|row| row.chunks(2).map(|p| (&p[0], &p[1])).collect());
        readings.push((jobs.collect(), "rows of machine and duration in turn"));
    }
    let (upper, lower) = rows.split_at(rows.len() / 2);
    if !table.is_object() && upper.len() > 1 && have_one_shape(upper, lower) {
        readings.push((zipped(lower, upper), "durations above machines"));
        readings.push((zipped(upper, lower), "machines above durations"));
    }
    match likeliest(readings).filter(|found| found.likeness >= Likeness::Distinct) {
        Some(Guess { jobs, layout, .. }) => {
            draft.notes.push(format!("the numbers were read as {layout}"));
            build(draft, jobs, false, format)
        }
        None => {
            let jobs: Vec<_> = rows.iter().map(|row| row.iter().collect()).collect();
            flow_shop(draft, &jobs, format)
        }
    }
}

fn zipped<'a>(machines: &[&'a [Json<'a>]], durations: &[&'a [Json<'a>]]) -> Jobs<'a> {
    machines
        .iter()
        .zip(durations)
        .map(|(route, times)| route.iter().zip(*times).collect())
        .collect()
}

struct Guess<'a> {
    jobs: Jobs<'a>,
    layout: &'static str,
    likeness: Likeness,
    /// Whether no other layout fits as well.
    is_clear: bool,
}

/// The first of the readings whose machines look the most like machines.
fn likeliest<'a>(readings: Vec<(Jobs<'a>, &'static str)>) -> Option<Guess<'a>> {
    let guesses = readings.into_iter().map(|(jobs, layout)| {
        let likeness = likeness(jobs.iter().map(|job| job.iter().map(|step| step.0.entry())));
        Guess { jobs, layout, likeness, is_clear: true }
    });
    guesses.reduce(|best, next| match next.likeness.cmp(&best.likeness) {
        std::cmp::Ordering::Greater => next,
        order => Guess { is_clear: best.is_clear && order.is_lt(), ..best },
    })
}

/// Reads an array of three dimensions, of which one tells machines from durations. `None` if it is
/// no such array.
pub fn read_block(block: &Json, format: Format) -> Option<Result<Reading>> {
    let planes: Vec<Rows> = block.items().map(rows).collect::<Option<_>>()?;
    planes.first()?;
    fn swapped<'a>(jobs: &Jobs<'a>) -> Jobs<'a> {
        jobs.iter()
            .map(|job| job.iter().map(|&(first, second)| (second, first)).collect())
            .collect()
    }
    let mut readings = Vec::new();
    if let [upper, lower] = &planes[..]
        && have_one_shape(upper, lower)
        && format != Format::Opl
        && !block.is_object()
    {
        readings.push((zipped(lower, upper), "a matrix of durations, then one of machines"));
        readings.push((zipped(upper, lower), "a matrix of machines, then one of durations"));
    }
    let mut usual = None;
    if planes.iter().flatten().all(|row| row.len() == 2) {
        let jobs = planes.iter().map(|job| job.iter().map(|pair| (&pair[0], &pair[1])).collect());
        let jobs: Jobs = jobs.collect();
        usual = Some(jobs.clone());
        let reversed = swapped(&jobs);
        readings.extend([(jobs, "pairs of machine and duration"), (reversed, REVERSED)]);
    } else if format != Format::Opl
        && planes.iter().all(|job| matches!(job[..], [a, b] if a.len() == b.len()))
    {
        let jobs: Jobs = planes.iter().map(|job| job[0].iter().zip(job[1]).collect()).collect();
        let reversed = swapped(&jobs);
        readings.push((jobs, "a row of machines and one of durations for each job"));
        readings.push((reversed, "a row of durations and one of machines for each job"));
    }
    let guess = likeliest(readings)?;
    let mut draft = Draft::default();
    draft.job_names = keys_as_names(block);
    let is_weak = guess.likeness == Likeness::None
        || guess.layout == REVERSED && guess.likeness < Likeness::Distinct;
    if is_weak {
        return Some(build(draft, usual?, false, format));
    }
    if !guess.is_clear || guess.layout == REVERSED {
        draft.notes.push(format!("the numbers were read as {}", guess.layout));
    }
    Some(build(draft, guess.jobs, false, format))
}
