//! The cells of a plan. What they mean depends on the shop, which the caller has.

use super::grid::{Grid, Origin, Row};
use super::header::{Column, Header, is_same_title};
use super::jobs::{group, job_column, sort_steps, step_number, twice};
use super::roles::Role;
use super::rows;
use crate::formats::units::Unit;
use crate::formats::{FormatError, Result, dates};

pub const NEEDED: [Role; 2] = [Role::Job, Role::Start];

/// A row's place, and its cells by what they hold.
pub type PlanRow = (String, Vec<(&'static str, String)>);

pub struct PlanTable {
    /// Each job's name, and its rows in the order of its steps.
    pub jobs: Vec<(String, Vec<PlanRow>)>,
    /// The date of time 0, where a workbook of ours says it.
    pub begins: Option<String>,
    /// The unit that the title of the starts or of the durations names.
    pub unit: Option<&'static str>,
    /// Whether it comes from where a point groups thousands.
    pub comma_locale: bool,
}

/// Reads the first of the tables that look most like a plan.
pub fn read(grids: &[Grid]) -> Result<PlanTable> {
    let headers = grids.iter().rev().filter_map(|grid| Header::find(grid, &NEEDED, &[]));
    let likeness = |header: &Header| {
        (NEEDED.iter().filter(|&&role| header.has(role)).count(), header.has(Role::Machine))
    };
    let header = headers.max_by_key(likeness).filter(|header| header.has_any(&NEEDED));
    let header = header.ok_or_else(|| {
        FormatError("found no schedule: neither columns titled job and start, nor JSON".into())
    })?;
    let rows = rows::below(&header);
    let mut columns = columns(&header)?;
    header.grid.check_saved(|at| columns.iter().any(|column| column.1 == at))?;
    rows.check_any(&header).and(rows.check_widths(&header))?;
    let job = job_column(&header, &rows.data)?;
    let mut jobs = group(&header, job, &rows.data, &mut Vec::new())?;
    if let Some(step) = sort_steps(&header, Some(job), &mut jobs, &mut Vec::new())? {
        let number = |row: Row| step_number(row.cell(step)).ok();
        for job in &jobs {
            if let Some(pair) = job.rows.windows(2).find(|pair| number(pair[0]) == number(pair[1]))
            {
                return Err(twice(&job.name, pair[0].get(step), pair[0], pair[1]));
            }
        }
        columns.retain(|column| column.1 != step);
        columns.push(("step", step));
    }
    let cells = |row: Row| {
        let cells = columns.iter().map(|&(key, at)| (key, row.get(at).into()));
        (row.place().to_string(), cells.collect())
    };
    let jobs = jobs.into_iter().map(|job| (job.name, job.rows.into_iter().map(cells).collect()));
    let mut jobs: Vec<(String, Vec<PlanRow>)> = jobs.collect();
    let unit_of = |role| header.best(role).first().and_then(|column| column.title.unit);
    let unit = unit_of(Role::Start).or(unit_of(Role::Duration));
    if unit_of(Role::Duration).is_some_and(|own| Some(own) != unit) {
        jobs.iter_mut()
            .flat_map(|job| &mut job.1)
            .for_each(|row| row.1.retain(|c| c.0 != "duration"));
    }
    Ok(PlanTable {
        jobs,
        begins: grids.iter().find_map(begins),
        unit: unit.filter(|unit| (Unit::Second..=Unit::Day).contains(unit)).map(Unit::name),
        comma_locale: matches!(header.grid.origin, Origin::Text { delimiter: b';' }),
    })
}

fn columns(header: &Header) -> Result<Vec<(&'static str, usize)>> {
    let sure = |role| header.candidates(role).into_iter().filter(move |column| column.is(role));
    let start = header.required(Role::Start)?;
    let end = sure(Role::End).next();
    // Our CSV has both: numbers under "start", and dates under "start date".
    let dated = |role, first: Option<&Column>| {
        sure(role).find(|c| c.title.has("date") && Some(c.at) != first.map(|first| first.at))
    };
    let titled = |title| header.columns.iter().find(|c| is_same_title(title, header.row.get(c.at)));
    let named = sure(Role::Operation).find(|column| !column.is(Role::Job));
    let found = [
        ("start", Some(start)),
        ("end", end),
        ("start date", dated(Role::Start, Some(start))),
        ("end date", dated(Role::End, end)),
        ("machine", header.column(Role::Machine)?.filter(|column| column.is(Role::Machine))),
        ("duration", sure(Role::Duration).next()),
        ("due", titled("due")),
        ("offset", titled("offset")),
        ("step no", titled("step no")),
        ("operation", named.or(titled("name"))),
    ];
    Ok(found.into_iter().filter_map(|(key, column)| Some((key, column?.at))).collect())
}

fn begins(grid: &Grid) -> Option<String> {
    let row = grid.rows().take(20).find(|row| is_same_title("Plan begins", row.first().1))?;
    let (_, text) = row.cells().nth(1)?;
    dates::parse(text).map(|_| text.into())
}
