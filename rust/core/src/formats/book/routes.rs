//! The routes of a table of operations, in each of its layouts.

use std::collections::HashMap;

use super::cell::Cell;
use super::kinds::is_of_orders;
use super::sheet::{Kind, Layout, Line, Sheet};
use super::steps::{Columns, Step, Way};
use crate::formats::dates::parse;
use crate::formats::names::Names;
use crate::formats::number::Number;
use crate::formats::table::grid::Row;
use crate::formats::table::header::Column;
use crate::formats::table::jobs::{self, Job, step_number};
use crate::formats::table::{Role, matrices};
use crate::formats::{Result, error_at, quoted};

/// The steps of a job, or of every order of a product.
pub struct Route<'a> {
    pub name: String,
    pub steps: Vec<Step<'a>>,
    /// The order that it is one part of.
    pub whole: Option<&'a str>,
}

pub fn of_matrices(jobs: matrices::Jobs) -> Vec<Route> {
    let way = |(machine, time)| Step::of(vec![Way { machine, time: Cell::bare(time), line: None }]);
    let names = jobs.names.into_iter().flatten().chain((0..).map(|job: usize| job.to_string()));
    let route = |(name, steps): (_, Vec<_>)| Route {
        name,
        steps: steps.into_iter().map(way).collect(),
        whole: None,
    };
    names.zip(jobs.steps).map(route).collect()
}

/// `key` is the column that names the routes, unless the table is one route.
pub fn read<'a>(
    sheet: &'a Sheet,
    key: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Vec<Route<'a>>> {
    let (header, rows) = (&sheet.header, &sheet.rows.data);
    let mut jobs = match key {
        Some(key) => jobs::group(header, key, rows, notes)?,
        None => vec![Job { name: header.grid.name().into(), rows: rows.clone() }],
    };
    let mut columns = Columns::of(sheet)?;
    let is_listed = columns.is_route || columns.visits.is_some();
    let label = if is_listed { None } else { jobs::sort_steps(header, key, &mut jobs, notes)? };
    label.iter().for_each(|&at| sheet.mark(at, Role::Step));
    if label.is_none() && sheet.kind == Kind::Operations(Layout::StartEnd) {
        jobs.iter_mut().for_each(|job| sort_by_start(sheet, job));
    }
    let label = own_numbers(sheet, &jobs).filter(|_| label.is_some()).or(label);
    label.iter().for_each(|&at| sheet.mark(at, Role::Step));
    let jobs = split_into_parts(sheet, jobs, key.zip(label), notes);
    let name = name_column(sheet, key);
    let is_one_row_each = label.is_none() && jobs.iter().all(|(job, _)| job.rows.len() == 1);
    columns.runs_across = is_one_row_each && !(name.is_some() && columns.times.len() == 1);
    columns.runs_across &=
        columns.machines.is_empty() || columns.machines.len() == columns.times.len();
    columns.runs_across |= columns.times.is_empty() && columns.machines.len() > 1;
    if columns.machines.is_empty() && columns.runs_across && !is_listed {
        notes.push(format!(
            "{}: the titles were read as machines, which each job visits from left to right: a \
             flow shop",
            header.row.place()
        ));
    }

    let (mut routes, mut above) = (Vec::with_capacity(jobs.len()), Vec::new());
    let mut repeats = Repeats::default();
    for (job, whole) in jobs {
        let mut steps = Vec::with_capacity(job.rows.len());
        for &row in &job.rows {
            let first = steps.len();
            columns.add_steps(Line { sheet, row }, &mut steps, &mut above)?;
            if let [step] = &mut steps[first..] {
                step.label = label.map_or("", |at| row.get(at));
                step.name = name.map_or("", |at| row.get(at));
            }
        }
        routes.push(Route { steps: repeats.merge(&job.name, steps)?, name: job.name, whole });
    }
    notes.extend(repeats.note);
    Ok(routes)
}

/// Without step numbers, an old plan's steps are in the order of their starts, if all are clear.
fn sort_by_start(sheet: &Sheet, job: &mut Job) {
    let Some(at) = sheet.header.best(Role::Start).first().map(|column| column.at) else { return };
    let start = |row: &Row| {
        let text = row.get(at);
        let dated = || {
            parse(text).and_then(|date| Some(date.day(text, None).ok()? + date.time.unwrap_or(0)))
        };
        Number::scan(text).map(Number::key).ok().or_else(|| dated().map(Into::into))
    };
    if job.rows.iter().all(|row| start(row).is_some()) {
        job.rows.sort_by_cached_key(start);
    }
}

/// In a CSV file of ours, `step` counts from 1, and the user's numbers stand under `step no`.
fn own_numbers(sheet: &Sheet, jobs: &[Job]) -> Option<usize> {
    let titled = |title| sheet.header.row.cells().find(|cell| cell.1 == title).map(|cell| cell.0);
    let at = titled("step").and(titled("step no"))?;
    let rise = |job: &Job| {
        let numbers = job.rows.iter().map(|row| step_number(row.cell(at)).ok());
        numbers.clone().all(|number| number.is_some()) && numbers.is_sorted_by(|a, b| a < b)
    };
    jobs.iter().all(rise).then_some(at)
}

/// An order that has a step once for each of its parts or assemblies is a job for each. `columns`
/// are those of the orders and of the steps. Each job comes with its order, if it is such a part.
fn split_into_parts<'a>(
    sheet: &Sheet,
    jobs: Vec<Job<'a>>,
    columns: Option<(usize, usize)>,
    notes: &mut Vec<String>,
) -> Vec<(Job<'a>, Option<&'a str>)> {
    let parts_steps = |at: usize, job: &Job| {
        let (_, step) = columns.unwrap_or_default();
        let mut pairs = job.rows.windows(2);
        job.rows.iter().all(|row| !row.get(at).is_empty())
            && pairs.any(|p| p[0].get(step) == p[1].get(step) && p[0].get(at) != p[1].get(at))
    };
    let is_of_parts = |column: &&Column| {
        columns.is_some_and(|(key, step)| {
            ![key, step].contains(&column.at) && is_of_orders(sheet.column(key))
        }) && (column.is(Role::Product) || column.title.has("assembly"))
    };
    let candidates: Vec<_> = sheet.header.columns.iter().filter(is_of_parts).take(8).collect();
    let (mut all, mut note) = (Vec::with_capacity(jobs.len()), None);
    for job in jobs {
        let Some(column) = candidates.iter().find(|column| parts_steps(column.at, &job)) else {
            all.push((job, None));
            continue;
        };
        sheet.mark(column.at, Role::Job);
        let whole = job.rows.iter().map(|row| row.get(columns.unwrap_or_default().0)).max();
        let (first, mut parts) = (all.len(), Names::default());
        for &row in &job.rows {
            let index = first + parts.index(row.get(column.at));
            if index == all.len() {
                let name = format!("{}/{}", job.name, row.get(column.at));
                all.push((Job { name, rows: Vec::new() }, whole));
            }
            all[index].0.rows.push(row);
        }
        note.get_or_insert_with(|| {
            let (order, title) = (quoted(&job.name), sheet.header.title(column.at));
            let cause = format!(
                "{order} has a step once for each {title}, so each is a job that waits for no \
                 other, such as {}",
                quoted(&all[first].0.name)
            );
            error_at(job.rows[0].place(), cause).to_string()
        });
    }
    notes.extend(note);
    all
}

/// Makes one list of the routes of several tables. Rows of one step are a choice of machines.
pub fn unite<'a>(routes: Vec<Route<'a>>) -> Result<Vec<Route<'a>>> {
    let (mut united, mut indices) = (Vec::<Route>::new(), HashMap::new());
    let mut grown = Vec::new();
    for route in routes {
        let index = *indices.entry(route.name.clone()).or_insert(united.len());
        match united.get_mut(index) {
            Some(known) => {
                known.steps.extend(route.steps);
                grown.push(index);
            }
            None => united.push(route),
        }
    }
    grown.sort_unstable();
    grown.dedup();
    for index in grown {
        let Route { name, steps, .. } = &mut united[index];
        if let Some(way) = steps.iter().find(|step| step.label.is_empty()).map(|step| step.ways[0])
        {
            let cause = format!("{} is in two tables, so its steps need numbers", quoted(name));
            return Err(error_at(way.machine.at, cause));
        }
        steps.sort_by_cached_key(|step| step_number(step.ways[0].machine.with(step.label)).ok());
        *steps = Repeats::default().merge(name, std::mem::take(steps))?;
    }
    Ok(united)
}

/// Rows with the same step number.
#[derive(Default)]
struct Repeats {
    note: Option<String>,
}

impl Repeats {
    fn merge<'a>(&mut self, job: &str, mut steps: Vec<Step<'a>>) -> Result<Vec<Step<'a>>> {
        let number = |step: &Step| step_number(step.ways[0].machine.with(step.label)).ok();
        steps.dedup_by(|step, kept| {
            let is_same = !step.label.is_empty() && number(step) == number(kept);
            if is_same {
                self.note.get_or_insert_with(|| {
                    let (job, label) = (quoted(job), quoted(step.label));
                    format!(
                        "{}: {job} has step {label} in more than one row; such rows were read as \
                         a choice of machines, of which one is used",
                        step.ways[0].machine.at
                    )
                });
                kept.ways.append(&mut step.ways);
            }
            is_same
        });
        for step in steps.iter().filter(|step| step.ways.len() > 1 && !step.label.is_empty()) {
            let mut rows: HashMap<_, Row> = HashMap::new();
            for (machine, line) in step.ways.iter().filter_map(|w| Some((w.machine.text, w.line?)))
            {
                if let Some(first) = rows.insert(machine, line.row).filter(|r| !r.is(line.row)) {
                    return Err(jobs::twice(job, step.label, first, line.row));
                }
            }
        }
        Ok(steps)
    }
}

/// The column that names the operations: words rather than codes, and codes rather than nothing.
fn name_column(sheet: &Sheet, key: Option<usize>) -> Option<usize> {
    let header = &sheet.header;
    let is_free = |column: &&Column| {
        let is_words = || sheet.texts(column.at).take(100).any(|text| !Number::resembles(text));
        let is_spare = !sheet.is_used(column.at) && !sheet.is_private(column);
        let is_likely = !column.is(Role::Job) && is_spare && is_words();
        Some(column.at) != key && (column.is_assigned(Role::Operation) || is_likely)
    };
    let sure_steps = header.columns.iter().filter(|column| column.is(Role::Step));
    let columns = header.candidates(Role::Operation).into_iter().chain(sure_steps);
    let columns = columns.filter(|column| !column.title.has_unknown_word || column.is_known());
    let column = columns.filter(is_free).min_by_key(|column| {
        (!column.is_assigned(Role::Operation), column.title.has_any("id no code key"))
    })?;
    sheet.mark(column.at, Role::Operation);
    Some(column.at)
}
