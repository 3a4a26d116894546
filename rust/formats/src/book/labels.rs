//! What a book says beyond the shop, for the outputs to repeat: the unit, the date of time 0, the
//! user's step numbers and other columns, the quantities left, the work centres, and the dialect of its CSV.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use serde_json::{Map, Value, json};

use super::calendars::Machines;
use super::routes::name_column;
use super::values::Values;
use super::work::{Job, Task};
use super::{Book, floor, of_kind};
use crate::dates;
use crate::grid::Type;
use crate::names::without_point;
use crate::number::{Exact, ONE, count};
use crate::table::{Cell, Line, Table};
use crate::units::Unit;
use crate::vocabulary::{Kind, Role};

/// Other columns are repeated only while they have no more cells than this together.
const MAX_CELLS: usize = 10_000_000;

pub fn of(book: &Book, jobs: &[Job], values: &mut Values) -> Map<String, Value> {
    let mut labels = Map::new();
    labels.extend(
        values.unit.filter(Unit::is_of_plans).map(|unit| ("unit".into(), unit.name().into())),
    );
    labels.extend(values.origin.map(|origin| ("origin".into(), dates::show(origin).into())));
    labels.extend(steps(jobs).map(|steps| ("steps".into(), steps)));
    labels.extend(quantities(book, jobs).map(|left| ("quantities".into(), left)));
    labels.extend(floor::is_reported(book).then(|| ("reports_progress".into(), true.into())));
    for (key, columns) in ["job_columns", "operation_columns"].into_iter().zip(columns(
        book,
        jobs,
        &mut values.draft.notes,
    )) {
        labels.extend((!columns.is_empty()).then(|| (key.into(), columns.into())));
    }
    if let Some(delimiter) =
        of_kind(book.tables, Kind::Operations).next().and_then(|table| table.grid.delimiter())
    {
        let delimiter = if delimiter == b' ' { ',' } else { char::from(delimiter) };
        let (comma, point) = values.draft.marks_met();
        let mark = if !point && (comma || delimiter == ';') { ',' } else { '.' };
        labels.extend(
            ((delimiter, mark) != (',', '.')).then(|| ("dialect".into(), json!([delimiter, mark]))),
        );
    }
    labels
}

/// What outputs call the time outside that follows a step: `20.1` after `20`.
pub fn number(step: &super::routes::Step, position: usize, is_extra: bool) -> String {
    let own = step.number(position);
    if is_extra { format!("{own}{}1", if own.contains('.') { "" } else { "." }) } else { own }
}

/// What is left of a quantity, of which a share is still to do. Begun pieces are not done.
pub fn left<'a>(quantity: Option<Cell<'a>>, share: Exact, values: &mut Values) -> Cow<'a, str> {
    let Some(cell) = quantity.filter(|cell| !cell.text.text.is_empty()) else { return "".into() };
    if share == ONE {
        return cell.text.text.into();
    }
    let Ok(whole) = values.amount(cell) else { return "".into() };
    let left = (whole as f64 / ONE as f64 * share as f64 / ONE as f64 * 1e3).round() / 1e3;
    (if whole % ONE == 0 { left.ceil() } else { left }).to_string().into()
}

/// What each operation has left to do, unless the quantities are hidden or there are none.
fn quantities(book: &Book, jobs: &[Job]) -> Option<Value> {
    let hides = |table: &Table| {
        let is_of_work = table.is(Kind::Orders) || table.is(Kind::Operations);
        is_of_work && table.all(Role::Quantity).iter().any(|&at| table.columns[at].is_private())
    };
    let left = || jobs.iter().flat_map(|job| &job.tasks).map(|task| &*task.left);
    (left().any(|text| !text.is_empty()) && !book.tables.iter().any(hides))
        .then(|| left().collect())
}

/// The work centres that are not just one machine: the name of each, whether it is outside, and
/// the names of its machines.
pub fn centres(book: &Book, machines: &Machines) -> Vec<Value> {
    let (name, mut outside) = (|at: usize| &machines.names[at], machines.outside_by_centre());
    let mut found = Vec::new();
    for centre in book.centres.all.iter().filter(|centre| !centre.machines.is_empty()) {
        let label = without_point(centre.name.text);
        if let Some(own) = outside.remove(&Some(centre.machines.start)) {
            found.push(json!([label, true, own.into_iter().map(name).collect::<Vec<_>>()]));
        }
        if centre.machines.len() > 1 {
            found.push(json!([
                label,
                false,
                centre.machines.clone().map(name).collect::<Vec<_>>()
            ]));
        }
    }
    let rest: Vec<_> = outside.into_values().flatten().map(name).collect();
    found.extend((!rest.is_empty()).then(|| json!(["Outside", true, rest])));
    found
}

/// The user's number of each operation, unless all jobs count 1, 2, 3.
fn steps(jobs: &[Job]) -> Option<Value> {
    let tasks = || jobs.iter().flat_map(|job| job.tasks.iter().zip(1..));
    let counts_up = tasks().all(|(task, number)| match task.step.label {
        "" => task.position + 1 == number,
        label => count(label) == Some(number) && !label.starts_with('0'),
    });
    (!counts_up).then(|| {
        tasks()
            .map(|(task, _): (&Task, _)| number(task.step, task.position, task.is_extra))
            .collect()
    })
}

/// The columns that are carried, and those that a work list needs, such as product and quantity.
fn shown<'a>(table: &Table<'a>) -> Vec<(&'a str, usize)> {
    use Role::*;
    let (name, key) =
        (name_column(table), table.key().filter(|_| table.is(Kind::Operations)).map(|key| key.1));
    let labels =
        [Carry, Product, Routing, Version, Line, Id, Operation, Quantity, Priority, Rank, Recipe];
    let is_shown = |&(at, column): &(usize, &crate::table::Column)| {
        let is_label = column.roles.iter().all(|role| labels.contains(role))
            && column.at.is_some()
            && column.is_filled;
        is_label && !column.is_private() && ![name, key].contains(&Some(at))
    };
    table
        .columns
        .iter()
        .enumerate()
        .filter(is_shown)
        .map(|(at, column)| (column.name.text, at))
        .collect()
}

/// Those of the jobs, and those of the operations.
fn columns(book: &Book, jobs: &[Job], notes: &mut Vec<String>) -> [Vec<Value>; 2] {
    let (mut columns, mut cells, mut titles) = ([Vec::new(), Vec::new()], 0, HashSet::default());
    let operations: usize = jobs.iter().map(|job| job.tasks.len()).sum();
    let tables =
        book.tables.iter().filter(|table| table.is(Kind::Orders) || table.is(Kind::Operations));
    // Tables of one kind share a column by its title.
    let places: HashMap<_, _> = tables
        .clone()
        .flat_map(|table| {
            shown(table)
                .into_iter()
                .rev()
                .map(move |(title, at)| ((std::ptr::from_ref(table), title), at))
        })
        .collect();
    for (table, (title, own)) in
        tables.flat_map(|table| shown(table).into_iter().map(move |column| (table, column)))
    {
        let is_of_orders = table.is(Kind::Orders);
        if !titles.insert((is_of_orders, title)) {
            continue;
        }
        cells += if is_of_orders { jobs.len() } else { operations };
        if cells > MAX_CELLS {
            notes.push(format!(
                "the plan has no room for column {} and those after it",
                crate::error::quoted(title)
            ));
            break;
        }
        let text = |line: Line<'_>| {
            let at = if std::ptr::eq(line.table, table) {
                own
            } else {
                *places.get(&(std::ptr::from_ref(line.table), title))?
            };
            let cell = line.text(at);
            Some(cell.text.to_owned()).filter(|text| !text.is_empty() && cell.kind != Type::Unsaved)
        };
        if is_of_orders {
            let of_order =
                |job: &Job| job.order.lines.iter().copied().find_map(text).unwrap_or_default();
            columns[0].push(json!([title, jobs.iter().map(of_order).collect::<Value>()]));
            continue;
        }
        let of_task = |task: &Task| task.step.lines().find_map(text).unwrap_or_default();
        let by_job: Vec<Vec<_>> =
            jobs.iter().map(|job| job.tasks.iter().map(of_task).collect()).collect();
        let is_of_jobs = by_job.iter().all(|texts| texts.iter().all(|text| *text == texts[0]));
        let texts = by_job
            .into_iter()
            .flat_map(|texts| texts.into_iter().take(if is_of_jobs { 1 } else { usize::MAX }));
        columns[usize::from(!is_of_jobs)].push(Value::Array(vec![title.into(), texts.collect()]));
    }
    columns
}
