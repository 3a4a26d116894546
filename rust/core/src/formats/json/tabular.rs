//! JSON that holds tables: the lists of an order book, or a DataFrame as pandas writes it.

use super::fields::STEPS_KEYS;
use super::value::{Json, Member};
use crate::formats::names::{Names, squash};
use crate::formats::table::{Grid, Origin, Role, Tables};
use crate::formats::{Format, Hints, Reading, Result, book, dates};

/// The cells of a row, each under its key.
type Record<'a> = Vec<(&'a str, String)>;

/// Whether a value could stand in a cell.
fn is_cell(value: &Json) -> bool {
    !value.is_object() && value.items().all(Json::is_scalar)
}

fn record<'a>(members: impl IntoIterator<Item = &'a Member<'a>>) -> Option<Record<'a>> {
    let cell = |(key, value): &'a Member| is_cell(value).then(|| (key.as_ref(), value.to_string()));
    members.into_iter().map(cell).collect::<Option<Record>>().filter(|cells| !cells.is_empty())
}

fn records<'a>(list: &'a Json) -> Option<Vec<Record<'a>>> {
    list.list().filter(|list| !list.is_empty())?.iter().map(|item| record(item.members())).collect()
}

/// The keys are the titles, and record n is row n.
pub fn grid(records: &[Record]) -> Result<Grid> {
    let (mut grid, mut keys) = (Grid::new(Origin::Records), Names::default());
    records.iter().flatten().for_each(|cell| _ = keys.index(cell.0));
    for (column, key) in keys.as_slice().iter().enumerate() {
        grid.push(0, column, key)?;
    }
    for (number, record) in (1..).zip(records) {
        let mut cells: Vec<_> = record.iter().map(|(key, text)| (keys.index(key), text)).collect();
        cells.sort_by_key(|cell| cell.0);
        cells.dedup_by_key(|cell| cell.0);
        cells.iter().try_for_each(|(column, text)| grid.push(number, *column, text))?;
    }
    Ok(grid)
}

fn read(named: Vec<(&str, Vec<Record>)>, others: Vec<String>, hints: &Hints) -> Result<Reading> {
    let mut tables = Tables { others, ..Tables::default() };
    for (name, records) in named {
        let mut grid = grid(&records)?;
        grid.file = Some(name.to_string()).filter(|name| !name.is_empty());
        tables.grids.push(grid);
    }
    Ok(book::read(&tables, Format::Json, hints)?.swap_remove(0))
}

/// Reads an object with a list of orders, and others that they are joined to. Orders may also hold
/// their operations, if they have dates, which no other reader of JSON takes. `None` for any other.
pub fn read_book(root: &Json, hints: &Hints) -> Option<Result<Reading>> {
    let is_orders = |key: &str| ["jobs", "orders", "workorders", "demand"].contains(&&*squash(key));
    let (key, orders) = root.members().iter().find(|m| is_orders(&m.0) && !m.1.is_scalar())?;
    let (mut named, mut others) = (Vec::new(), Vec::new());
    let first = orders.list()?.first()?;
    if first.value(&STEPS_KEYS).is_some_and(|steps| !is_cell(steps)) {
        named.extend([key.as_ref(), "operations"].into_iter().zip(unnested(orders)?));
    } else if first.members().iter().any(|member| Role::Machine.fits(&member.0)) {
        return None;
    } else {
        named.push((key.as_ref(), records(orders)?));
    }
    for (name, value) in root.members().iter().filter(|m| m.0 != *key && !m.1.says_nothing()) {
        match records(value) {
            Some(records) => named.push((name, records)),
            None if value.list().is_some() && !is_cell(value) => return None,
            None if name == "name" => {}
            None => others.push(name.to_string()),
        }
    }
    (named.len() > 1).then(|| read(named, others, hints))
}

/// The jobs and their operations, as two tables.
fn unnested<'a>(jobs: &'a Json) -> Option<[Vec<Record<'a>>; 2]> {
    // Under the keys of a general shop, times are numbers.
    let is_dated = |(key, value): &&Member| {
        let fits = |role: Role| role.may_fit(key) && role.name() != key;
        value.text().and_then(dates::parse).is_some()
            && [Role::Due, Role::Release].into_iter().any(fits)
    };
    jobs.items().take(100).flat_map(Json::members).find(is_dated)?;
    let (mut orders, mut operations) = (Vec::new(), Vec::new());
    for (index, job) in jobs.items().enumerate() {
        let steps = job.value(&STEPS_KEYS)?;
        let name = job.value(&["name", "id", "job", "job_id", "order", "order_id"]);
        let is_other =
            |m: &&Member| ![Some(steps), name].iter().flatten().any(|v| std::ptr::eq(*v, &m.1));
        let own = ("job", name.map_or(index.to_string(), Json::to_string));
        let rest: Vec<_> = job.members().iter().filter(is_other).collect();
        let rest = if rest.is_empty() { Vec::new() } else { record(rest)? };
        orders.push([vec![own.clone()], rest].concat());
        operations
            .extend(records(steps)?.into_iter().map(|step| [vec![own.clone()], step].concat()));
    }
    Some([orders, operations])
}

/// Reads one table that is given by its columns, or as `columns` and `data`.
pub fn read_frame(root: &Json, hints: &Hints) -> Option<Result<Reading>> {
    let rows: Vec<Record> = match (root.value(&["columns"]), root.value(&["data"])) {
        (Some(titles), Some(data)) => {
            let titles = titles.items().map(Json::text).collect::<Option<Vec<_>>>()?;
            let row =
                |row: &Json| titles.iter().copied().zip(row.items().map(Json::to_string)).collect();
            let is_whole = |row: &Json| is_cell(row) && row.items().count() == titles.len();
            data.items().all(is_whole).then(|| data.items().map(row).collect())?
        }
        _ => {
            let first = root.items().next()?;
            let length = first.items().count();
            let is_column =
                |c: &Json| c.items().count() == length && c.items().all(Json::is_scalar);
            let mut rows = root.items().all(is_column).then(|| vec![Vec::new(); length])?;
            for (key, column) in root.members() {
                let labels = column.members().iter().map(|m| &m.0);
                if labels.ne(first.members().iter().map(|m| &m.0)) {
                    return None;
                }
                rows.iter_mut()
                    .zip(column.items())
                    .for_each(|(row, v)| row.push((key.as_ref(), v.to_string())));
            }
            rows
        }
    };
    let has =
        |role: Role| rows.first().is_some_and(|row| row.iter().any(|cell| role.may_fit(cell.0)));
    let is_table = has(Role::Job) && has(Role::Machine) && has(Role::Duration);
    is_table.then(|| read(vec![("", rows)], Vec::new(), hints))
}
