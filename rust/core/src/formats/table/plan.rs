//! The cells of a plan. What they mean depends on the shop, which the caller has.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::repeat;

use super::grid::{Grid, Origin, Row};
use super::header::{Column, Header, MAX_TITLE_ROWS, is_same_title};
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
    /// The cells in which a plan of ours remembers how it was made, each once, empty or not.
    pub memo: Vec<String>,
    /// The other sheets that have our titles for orders, steps and starts, by their names.
    pub lists: Vec<(String, Vec<ListRow>)>,
}

/// A row's number, and its order, step, machine, start, end and duration.
pub type ListRow = (usize, [String; 6]);

/// What a table holds, as far as it matters before its file is replaced.
pub struct Outline {
    pub name: String,
    /// Its first row. Columns that have values and no title come last, by their letters.
    pub titles: Vec<String>,
    pub rows: usize,
    pub memo: Vec<String>,
}

/// The title of the column, or the label of the rows, that a plan's memo is in.
const MEMO: &str = "jspqa";

pub fn outline(grid: &Grid) -> Outline {
    let mut columns = BTreeMap::new();
    for row in grid.rows() {
        let is_titles = columns.is_empty();
        for (at, text) in row.cells() {
            let untitled = || format!("{} (no title)", row.at(at).column_name());
            columns.entry(at).or_insert_with(|| if is_titles { text.into() } else { untitled() });
        }
    }
    let (name, titles) = (grid.name().into(), columns.into_values().collect());
    Outline { name, titles, rows: grid.rows().count(), memo: memo(grid) }
}

fn memo(grid: &Grid) -> Vec<String> {
    let cells: Vec<_> = if grid.name() == "Summary" {
        let rows = grid.rows().filter(|row| row.first().1 == MEMO);
        rows.map(|row| row.get(row.first().0 + 1)).collect()
    } else {
        let below = titled(grid, [MEMO]).into_iter().flat_map(|([at], rows)| rows.zip(repeat(at)));
        below.filter_map(|(row, at)| Some(row.get(at?))).collect()
    };
    cells.into_iter().collect::<BTreeSet<_>>().into_iter().map(String::from).collect()
}

/// Where a row near the top has the first of some titles: the column of each, and the rows below.
fn titled<'a, const N: usize>(
    grid: &'a Grid,
    titles: [&str; N],
) -> Option<([Option<usize>; N], impl Iterator<Item = Row<'a>> + use<'a, N>)> {
    let column =
        |row: Row, title| row.cells().find(|cell| without_unit(cell.1) == title).map(|cell| cell.0);
    let index =
        grid.rows().take(MAX_TITLE_ROWS).position(|row| column(row, titles[0]).is_some())?;
    Some((titles.map(|title| column(grid.row(index), title)), grid.rows().skip(index + 1)))
}

fn without_unit(title: &str) -> &str {
    title.split_once(" (").map_or(title, |parts| parts.0)
}

fn list(grid: &Grid) -> Option<(String, Vec<ListRow>)> {
    let (columns, rows) = titled(grid, ["Order", "Step", "Machine", "Start", "End", "Duration"])?;
    let cells = |row: Row| (row.number(), columns.map(|at| at.map_or("", |at| row.get(at)).into()));
    columns[3].map(|_| (grid.name().into(), rows.map(cells).collect()))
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
        memo: grids.iter().flat_map(memo).collect(),
        lists: grids
            .iter()
            .filter(|&grid| !std::ptr::eq(grid, header.grid))
            .filter_map(list)
            .collect(),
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
        ("family", titled("family")),
        (
            "lag",
            sure(Role::Lag)
                .find(|column| header.row.get(column.at).to_lowercase().starts_with("lag")),
        ),
        ("operation", named.or(titled("name"))),
    ];
    Ok(found.into_iter().filter_map(|(key, column)| Some((key, column?.at))).collect())
}

fn begins(grid: &Grid) -> Option<String> {
    let row = grid.rows().take(20).find(|row| is_same_title("Plan begins", row.first().1))?;
    let (_, text) = row.cells().nth(1)?;
    dates::parse(text).map(|_| text.into())
}
