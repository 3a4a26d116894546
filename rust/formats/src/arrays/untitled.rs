//! Arrays with no key to say what they hold. Their machines are the numbers that look like routes.

use super::likeness::{Likeness, likeness};
use super::{Found, Jobs, Rows, Way, flow_shop, have_one_shape, keys_as_names, numeric_rows, rows};
use crate::Format;
use crate::error::Result;
use crate::json::{Json, Keys, Member};
use crate::vocabulary::{Role, Title};

const REVERSED: &str = "pairs of duration and machine";

/// `None` unless a JSON value is rows of numbers, alone, under `jobs`, or each under its job's name.
pub fn in_json<'a>(root: &'a Json<'a>, keys: &Keys<'a>) -> Option<Result<Found<'a>>> {
    let holder = root
        .members()
        .iter()
        .find(|(key, rows)| !rows.is_scalar() && ["jobs", "data"].contains(&&*key.to_lowercase()));
    if let Some(numbers) = holder.map(|holder| &holder.1).or(root.list().map(|_| root)) {
        let found = of_table(numbers).or_else(|| of_block(numbers, Format::Json).map(Ok))?;
        return Some(found.map(|found| Found { used: Vec::from_iter(holder), ..found }));
    }
    let is_job = |(key, times): &&'a Member<'a>| {
        let is_plain = key.len() < 2 || key.ends_with(char::is_numeric);
        let is_field = || {
            keys.is(key, &[Role::Machine, Role::Count, Role::Duration, Role::Quantity])
                || Title::of_key(key).speaks_of_rule()
        };
        !times.is_scalar() && (is_plain || !is_field())
    };
    let used: Vec<_> = root.members().iter().filter(is_job).collect();
    let is_number = |time: &Json| matches!(time, Json::Number(_) | Json::Null);
    let rows = used
        .iter()
        .map(|job| job.1.list().filter(|row| !row.is_empty() && row.iter().all(is_number)));
    let (rows, names) = (
        rows.collect::<Option<Rows>>().filter(|rows| !rows.is_empty())?,
        used.iter().map(|job| job.0.to_string()),
    );
    Some(of_rows(&rows, Some(names.collect())).map(|found| Found { used, ..found }))
}

/// Rows of numbers. `None` if it is anything else.
pub fn of_table<'a>(table: &'a Json<'a>) -> Option<Result<Found<'a>>> {
    Some(of_rows(&numeric_rows(table)?, keys_as_names(table)))
}

/// The same, unless it would be a flow shop.
pub fn of_routes<'a>(table: &'a Json<'a>) -> Option<Found<'a>> {
    routes_in(&numeric_rows(table)?, keys_as_names(table))
}

fn of_rows<'a>(rows: &Rows<'a>, names: Option<Vec<String>>) -> Result<Found<'a>> {
    routes_in(rows, names.clone())
        .map_or_else(|| flow_shop(rows.iter().map(|row| row.iter().collect()).collect(), names), Ok)
}

/// Machine and duration in turn, or one matrix above the other.
fn routes_in<'a>(rows: &Rows<'a>, names: Option<Vec<String>>) -> Option<Found<'a>> {
    let mut readings = Vec::new();
    if rows.iter().all(|row| row.len() % 2 == 0) && rows.iter().any(|row| row.len() > 2) {
        let jobs = rows
            .iter()
            .map(|row| row.chunks(2).map(|pair| Way::new((&pair[0], &pair[1]))).collect());
        readings.push((jobs.collect(), "rows of machine and duration in turn"));
    }
    let (upper, lower) = rows.split_at(rows.len() / 2);
    if names.is_none() && upper.len() > 1 && have_one_shape(upper, lower) {
        readings.push((zipped(lower, upper), "durations above machines"));
        readings.push((zipped(upper, lower), "machines above durations"));
    }
    let Guess { jobs, layout, .. } =
        likeliest(readings).filter(|found| found.likeness >= Likeness::Distinct)?;
    Some(Found {
        jobs,
        names,
        note: Some(format!("the numbers were read as {layout}")),
        ..Found::default()
    })
}

fn zipped<'a>(machines: &[&'a [Json<'a>]], durations: &[&'a [Json<'a>]]) -> Jobs<'a> {
    machines
        .iter()
        .zip(durations)
        .map(|(route, times)| route.iter().zip(*times).map(Way::new).collect())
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
        let likeness = likeness(jobs.iter().map(|job| job.iter().map(|way| way.number)));
        Guess { jobs, layout, likeness, is_clear: true }
    });
    guesses.reduce(|best, next| match next.likeness.cmp(&best.likeness) {
        std::cmp::Ordering::Greater => next,
        order => Guess { is_clear: best.is_clear && order.is_lt(), ..best },
    })
}

/// An array of three dimensions, of which one tells machines from durations.
pub fn of_block<'a>(block: &'a Json<'a>, format: Format) -> Option<Found<'a>> {
    let planes: Vec<Rows> = block
        .items()
        .map(rows)
        .collect::<Option<_>>()
        .filter(|planes: &Vec<_>| !planes.is_empty())?;
    planes.iter().flatten().all(|row| row.iter().all(Json::is_scalar)).then_some(())?;
    let swapped = |jobs: &Jobs<'a>| {
        jobs.iter()
            .map(|job| job.iter().map(|way| Way::new((way.time, way.machine))).collect())
            .collect()
    };
    let (mut readings, mut usual) = (Vec::new(), None);
    if let [upper, lower] = &planes[..]
        && have_one_shape(upper, lower)
        && format != Format::Opl
        && !block.is_object()
    {
        readings.push((zipped(lower, upper), "a matrix of durations, then one of machines"));
        readings.push((zipped(upper, lower), "a matrix of machines, then one of durations"));
    }
    if planes.iter().flatten().all(|row| row.len() == 2) {
        let jobs: Jobs = planes
            .iter()
            .map(|job| job.iter().map(|pair| Way::new((&pair[0], &pair[1]))).collect())
            .collect();
        readings
            .extend([(jobs.clone(), "pairs of machine and duration"), (swapped(&jobs), REVERSED)]);
        usual = Some(jobs);
    } else if format != Format::Opl
        && planes.iter().all(|job| matches!(job[..], [a, b] if a.len() == b.len()))
    {
        let jobs: Jobs =
            planes.iter().map(|job| job[0].iter().zip(job[1]).map(Way::new).collect()).collect();
        let reversed = swapped(&jobs);
        readings.push((jobs, "a row of machines and one of durations for each job"));
        readings.push((reversed, "a row of durations and one of machines for each job"));
    }
    let (Guess { jobs, layout, likeness, is_clear }, names) =
        (likeliest(readings)?, keys_as_names(block));
    if likeness == Likeness::None || (layout == REVERSED && likeness < Likeness::Distinct) {
        return Some(Found { jobs: usual?, names, ..Found::default() });
    }
    let note =
        (!is_clear || layout == REVERSED).then(|| format!("the numbers were read as {layout}"));
    Some(Found { jobs, names, note, ..Found::default() })
}
