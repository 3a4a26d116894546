//! What a book says beyond the shop, for the outputs to repeat: the unit, the date of time 0, the
//! user's step numbers and other columns, and the dialect of its CSV.

use serde_json::{Map, Value, json};

use super::report::unused_columns;
use super::sheet::{Kind, Line, Sheet};
use super::values::Values;
use super::work::{Job, Task};
use crate::formats::dates;
use crate::formats::number::count;
use crate::formats::table::jobs::varies;
use crate::formats::table::{Origin, Role};
use crate::formats::units::Unit;

/// Other columns are repeated only while they have no more cells than this together.
const MAX_CELLS: usize = 10_000_000;

pub fn of(sheets: &[Sheet], jobs: &[Job], values: &Values) -> Map<String, Value> {
    let mut labels = Map::new();
    let unit = values.unit.filter(|unit| (Unit::Second..=Unit::Day).contains(unit));
    labels.extend(unit.map(|unit| ("unit".into(), unit.name().into())));
    labels.extend(values.origin.map(|origin| ("origin".into(), dates::show(origin).into())));
    labels.extend(steps(jobs).map(|steps| ("steps".into(), steps)));
    let (by_job, by_operation) = columns(sheets, jobs);
    for (key, columns) in [("job_columns", by_job), ("operation_columns", by_operation)] {
        labels.extend((!columns.is_empty()).then(|| (key.into(), columns.into())));
    }
    let operations = sheets.iter().find(|sheet| matches!(sheet.kind, Kind::Operations(_)));
    if let Some(&Origin::Text { delimiter }) = operations.map(|sheet| &sheet.header.grid.origin) {
        let delimiter = if delimiter == b' ' { ',' } else { char::from(delimiter) };
        let (comma, point) = values.draft.marks_met();
        let mark = if !point && (comma || delimiter == ';') { ',' } else { '.' };
        labels.extend(
            ((delimiter, mark) != (',', '.')).then(|| ("dialect".into(), json!([delimiter, mark]))),
        );
    }
    labels
}

/// The user's number of each operation, unless all jobs count 1, 2, 3.
fn steps(jobs: &[Job]) -> Option<Value> {
    let tasks = || jobs.iter().flat_map(|job| job.tasks.iter().zip(1..));
    let counts_up = tasks().all(|(task, number)| match task.step.label {
        "" => task.position + 1 == number,
        label => count(label) == Some(number) && !label.starts_with('0'),
    });
    (!counts_up)
        .then(|| tasks().map(|(task, _): (&Task, _)| task.step.number(task.position)).collect())
}

/// The columns that were not used, and those that a work list needs: product and quantity.
fn columns(sheets: &[Sheet], jobs: &[Job]) -> (Vec<Value>, Vec<Value>) {
    let (mut by_job, mut by_operation, mut cells) = (Vec::new(), Vec::new(), 0);
    let operations: usize = jobs.iter().map(|job| job.tasks.len()).sum();
    let mut titles = std::collections::HashSet::new();
    for sheet in
        sheets.iter().filter(|sheet| matches!(sheet.kind, Kind::Orders | Kind::Operations(_)))
    {
        let is_own = |line: &Line| std::ptr::eq(line.sheet, sheet);
        let is_shown = |role| match role {
            Some(Role::Product) => sheet.kind == Kind::Orders,
            role => matches!(role, Some(Role::Quantity | Role::Priority | Role::Rank)),
        };
        let shown = sheet.uses().filter(|found| is_shown(found.1)).map(|found| found.0);
        let public = shown.chain(unused_columns(sheet)).filter(|column| !sheet.is_private(column));
        let mut columns: Vec<_> = public.map(|column| column.at).collect();
        columns.sort_unstable();
        for at in columns {
            let title = sheet.header.row.get(at);
            cells += if sheet.kind == Kind::Orders { jobs.len() } else { operations };
            if cells > MAX_CELLS || !titles.insert((sheet.kind == Kind::Orders, title)) {
                continue;
            }
            // Tables of one kind share a column by its title.
            let text = |line: Line<'_>| -> Option<String> {
                let same =
                    || line.sheet.header.row.cells().find(|cell| cell.1 == title).map(|c| c.0);
                let at = if is_own(&line) {
                    at
                } else {
                    same().filter(|_| line.sheet.kind == sheet.kind)?
                };
                let is_shown = |text: &&str| !text.is_empty() && !line.sheet.header.grid.hides(at);
                Some(line.row.get(at)).filter(is_shown).map(String::from)
            };
            let rows = |job: &Job<'_>| -> Vec<String> {
                job.tasks
                    .iter()
                    .map(|task| task.step.lines().find_map(text).unwrap_or_default())
                    .collect()
            };
            if sheet.kind == Kind::Orders {
                let of_order =
                    |job: &Job| job.order.lines.iter().copied().find_map(text).unwrap_or_default();
                by_job.push(json!([title, jobs.iter().map(of_order).collect::<Vec<_>>()]));
            } else if is_of_whole_jobs(sheet, at, jobs) {
                let first =
                    |job| rows(job).into_iter().find(|text| !text.is_empty()).unwrap_or_default();
                by_job.push(json!([title, jobs.iter().map(first).collect::<Vec<_>>()]));
            } else {
                by_operation.push(json!([title, jobs.iter().flat_map(rows).collect::<Vec<_>>()]));
            }
        }
    }
    (by_job, by_operation)
}

/// Whether a column of the operations has the same in all rows of each job.
fn is_of_whole_jobs(sheet: &Sheet, at: usize, jobs: &[Job]) -> bool {
    let is_same = |job: &Job| {
        let lines = job.tasks.iter().flat_map(|task| task.step.lines());
        let rows: Vec<_> =
            lines.filter(|line| std::ptr::eq(line.sheet, sheet)).map(|l| l.row).collect();
        let filled = rows.iter().filter(|row| !row.get(at).is_empty()).count();
        !rows.is_empty() && !varies(&rows, at) && (filled == 0 || filled == rows.len())
    };
    jobs.iter().all(is_same)
}
