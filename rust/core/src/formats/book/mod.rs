//! Order books: one flat table of operations, or several tables that are joined on their codes.
//!
//! Each table is given a kind. The operations become routes, the orders take those, and the work
//! centres number the machines. Only then can the unit and the dates be settled, and with them the
//! durations, the changeovers and the calendars. A column counts as used once a cell of it has been
//! asked for, and one note names all the others.

mod budget;
mod calendars;
mod cell;
mod centres;
mod changeovers;
mod counts;
mod day;
mod facts;
mod floor;
mod hours;
mod joined;
mod kinds;
mod labels;
mod links;
mod lists;
mod off;
mod orders;
mod progress;
mod report;
mod routes;
mod sheet;
mod shop;
mod statuses;
mod steps;
#[cfg(test)]
mod tests;
mod times;
mod values;
mod weights;
mod work;

use orders::{Codes, Key};
use sheet::{Kind, Layout, Sheet};

use super::draft::Draft;
use super::table::header::{Header, is_same_title, is_veiled};
use super::table::{Grid, NEEDED, Origin, Role, Tables, jobs, matrices};
use super::{Format, FormatError, Hints, Reading, Result, collect, error_at, quoted, unmodelled};

/// Reads one shop, or one for each table of operations where no orders tie those together.
pub fn read(tables: &Tables, format: Format, hints: &Hints) -> Result<Vec<Reading>> {
    let mut others: Vec<_> = tables.others.iter().map(|name| quoted(name)).collect();
    let mut sheets = Vec::new();
    for grid in tables.grids.iter().filter(|grid| tables.grids.len() == 1 || !is_read_me(grid)) {
        match Header::find(grid, &NEEDED, &hints.columns) {
            Some(mut header) => {
                if tables.grids.len() == 1 {
                    header.complete();
                }
                sheets.push(Sheet::new(header));
            }
            None => others.push(grid.label()),
        }
    }
    check_assigned(&sheets, hints)?;
    let able = joined::by_capability(&mut sheets);
    let joined = joined::join(&sheets)?;
    if let Some(joined) = &joined {
        sheets.retain(|sheet| {
            !joined.parts.iter().any(|&part| std::ptr::eq(part, sheet.header.grid))
        });
        sheets.extend(Header::find(&joined.grid, &NEEDED, &hints.columns).map(Sheet::new));
    }
    let pair = sort_tables(&mut sheets, able, &others, tables.grids.len() == 1)?;

    let read = |sheets: &[Sheet]| {
        let reading = read_shop(sheets, pair, (format, hints), others.clone());
        for sheet in sheets {
            let matters = |at| sheet.is_used(at) || sheet.facts.iter().any(|field| field.at == at);
            sheet.header.grid.check_saved(matters)?;
        }
        reading
    };
    let (parts, shared): (Vec<_>, Vec<_>) =
        sheets.iter().partition(|sheet| is_of_operations(sheet));
    let is_one_shop = parts.len() <= 1
        || parts[0].kind == Kind::Operations(Layout::OneJob)
        || parts.iter().any(|sheet| sheet.name().has("alternative"))
        || shared.iter().any(|sheet| sheet.kind == Kind::Orders);
    if let [part] = parts[..]
        && let Some(instances) = part.by_instance()
    {
        return collect(instances.into_iter().map(|(name, part)| {
            let sheets: Vec<_> =
                [part].into_iter().chain(shared.iter().copied().cloned()).collect();
            Ok(Reading { name: Some(name.into()), ..read(&sheets)? })
        }));
    }
    if is_one_shop {
        return Ok(vec![read(&sheets)?]);
    }
    collect(parts.into_iter().map(|part| {
        let sheets: Vec<_> = [part].into_iter().chain(shared.iter().copied()).cloned().collect();
        Ok(Reading { name: Some(part.header.grid.name().into()), ..read(&sheets)? })
    }))
}

/// Gives each table its kind and its facts. The one at `able` is known to list machines. Returns
/// the matrices of machines and of times, if the operations come so, and takes those out.
fn sort_tables<'a>(
    sheets: &mut Vec<Sheet<'a>>,
    able: Option<usize>,
    others: &[String],
    is_alone: bool,
) -> Result<Option<(&'a Grid, &'a Grid)>> {
    let layouts: Vec<_> = sheets.iter().map(|s| kinds::layout(s, is_alone)).collect();
    let first = layouts.iter().flatten().min().copied();
    let pair =
        first.is_none_or(|first| first > Layout::Listed).then(|| matrix_pair(sheets)).flatten();
    if first.is_none() && pair.is_none() {
        return Err(no_operations(sheets, others));
    }
    for (at, (sheet, layout)) in sheets.iter_mut().zip(layouts).enumerate() {
        let is_matrix =
            pair.is_some_and(|(a, b)| [a, b].iter().any(|m| std::ptr::eq(*m, sheet.header.grid)));
        sheet.kind = match layout.filter(|&layout| Some(layout) == first && pair.is_none()) {
            _ if is_matrix => Kind::Operations(Layout::Columns),
            Some(layout) => Kind::Operations(layout),
            None if able == Some(at) => Kind::Centres,
            None => kinds::kind(sheet)?,
        };
    }
    sheets.retain(|sheet| pair.is_none() || !is_of_operations(sheet));
    kinds::settle(sheets);
    let has_no_orders = |sheet: &Sheet| !sheet.header.columns.iter().any(kinds::is_of_orders);
    let is_catalogue = sheets.iter().any(|sheet| is_of_operations(sheet) && has_no_orders(sheet))
        && sheets.iter().all(|sheet| sheet.kind != Kind::Orders || sheet.rows.data.is_empty());
    for sheet in sheets.iter_mut().filter(|sheet| sheet.kind != Kind::Other) {
        kinds::find_facts(sheet);
        check_rows(sheet, is_catalogue)?;
    }
    Ok(pair)
}

fn read_shop(
    sheets: &[Sheet],
    pair: Option<(&Grid, &Grid)>,
    options: (Format, &Hints),
    others: Vec<String>,
) -> Result<Reading> {
    let mut draft = Draft::default();
    let (mut routes, mut titles, mut is_named) = (Vec::new(), Vec::new(), true);
    let tables: Vec<_> = sheets.iter().filter(|sheet| is_of_operations(sheet)).collect();
    let has_keys = tables.iter().any(|sheet| sheet.kind != Kind::Operations(Layout::OneJob));
    let has_orders = sheets.iter().any(|sheet| sheet.kind == Kind::Orders);
    let mut keys = Vec::new();
    if let Some((machines, times)) = pair {
        let mut jobs = matrices::read(machines, times, &mut draft.notes)?;
        (titles, is_named) = (std::mem::take(&mut jobs.unused), jobs.names.is_some());
        routes = routes::of_matrices(jobs);
        let (machines, times) = (machines.label(), times.label());
        draft
            .understood
            .push(format!("each job's machines in {machines}, and its times in {times}"));
    } else if !has_keys {
        for sheet in &tables {
            routes.extend(routes::read(sheet, None, &mut draft.notes)?);
        }
    } else if has_orders {
        let codes = |at| Codes::new(tables[0].texts(at).map(|text| (text, ())));
        let columns = orders::code_columns(tables[0]).into_iter();
        keys.extend(columns.map(|column| Key { column: Some(column), codes: codes(column.at) }));
    }
    if keys.is_empty() && has_orders {
        keys.push(Key {
            column: None,
            codes: Codes::new(routes.iter().map(|r| (r.name.as_str(), ()))),
        });
    }
    let join = orders::join(sheets, &keys);
    let key = join
        .as_ref()
        .and_then(|join| Some(tables[0..].first()?.header.row.get(keys[join.key].column?.at)));
    for sheet in tables.iter().filter(|_| has_keys) {
        let joined = sheet.header.row.cells().find(|cell| Some(cell.1) == key).map(|cell| cell.0);
        let at = joined.map_or_else(|| jobs::job_column(&sheet.header, &sheet.rows.data), Ok)?;
        let by_product = join.as_ref().is_some_and(|join| join.by_product);
        sheet.mark(at, if by_product { Role::Product } else { Role::Job });
        routes.extend(routes::read(sheet, Some(at), &mut draft.notes)?);
    }
    if tables.len() > 1 {
        routes = routes::unite(routes)?;
    }
    let mut reading = shop::assemble(sheets, &routes, join.as_ref(), draft, options)?;
    if !is_named && join.is_none() && reading.shop.routes().num_jobs() == routes.len() {
        reading.job_names = None;
    }
    reading
        .understood
        .splice(..0, report::understood(sheets).into_iter().chain(report::hidden(sheets)));
    match sheets {
        [records] if matches!(records.header.grid.origin, Origin::Records) => {
            let keys = report::unused_columns(records).into_iter();
            reading.unused_keys =
                Some(keys.map(|key| records.header.row.get(key.at).into()).collect());
        }
        _ => reading.notes.extend(report::unused(sheets, &titles, others)),
    }
    Ok(reading)
}

fn is_of_operations(sheet: &Sheet) -> bool {
    matches!(sheet.kind, Kind::Operations(_))
}

/// A sheet of prose for people, as the template has.
fn is_read_me(grid: &Grid) -> bool {
    let is_prose = || grid.rows().all(|row| row.cells().len() <= 2);
    super::names::squash(grid.name()) == "readme" && grid.file.is_none() && is_prose()
}

fn matrix_pair<'a>(sheets: &[Sheet<'a>]) -> Option<(&'a Grid, &'a Grid)> {
    let is_list = |sheet: &&Sheet| {
        let header = &sheet.header;
        (header.has(Role::Machine) && header.has_any(&[Role::Count, Role::Shift]))
            || (header.has(Role::Product) && header.has(Role::Quantity))
    };
    let grids: Vec<_> =
        sheets.iter().filter(|sheet| !is_list(sheet)).map(|s| s.header.grid).collect();
    matrices::find(&grids)
}

fn check_assigned(sheets: &[Sheet], hints: &Hints) -> Result<()> {
    const MAX_LISTED: usize = 40;
    let titles = || sheets.iter().flat_map(|sheet| sheet.header.row.cells().map(|cell| cell.1));
    let mut needed = hints.columns.iter().filter(|(_, given)| !is_veiled(given));
    match needed.find(|(_, given)| !titles().any(|title| is_same_title(given, title))) {
        Some((role, given)) => {
            let listed: Vec<_> = titles().take(MAX_LISTED).map(quoted).collect();
            let (given, role, listed) = (quoted(given), role.name(), listed.join(", "));
            Err(FormatError(format!(
                "no column is titled {given}, to be the {role}; there are {listed}"
            )))
        }
        None => Ok(()),
    }
}

fn check_rows(sheet: &Sheet, is_catalogue: bool) -> Result<()> {
    let header = &sheet.header;
    // Without orders, each product of a catalogue would be planned once.
    if is_of_operations(sheet) || (sheet.kind == Kind::Orders && is_catalogue) {
        sheet.rows.check_any(header)?;
    }
    sheet.rows.check_widths(header)?;
    // A plan that breaks such a rule could spoil the work, so naming the column is not enough.
    let is_limit = |&(at, title): &(usize, &str)| {
        unmodelled::never_modelled(title) == Some(unmodelled::MAXIMUM_LAGS)
            && !sheet.column(at).is_assigned(Role::Ignore)
    };
    for (at, _) in header.row.cells().filter(is_limit) {
        if let Some(row) = sheet.rows.data.iter().find(|row| !unmodelled::is_void(row.get(at))) {
            let option = header.option(Role::Ignore, at);
            let cause =
                format!("jspqa cannot keep to maximum lags; plan without them with {option}");
            return Err(error_at(row.at(at), cause));
        }
    }
    Ok(())
}

/// Names the column that the likeliest table lacks, or else the tables that there are.
fn no_operations(sheets: &[Sheet], others: &[String]) -> FormatError {
    let found = |sheet: &&Sheet| NEEDED.iter().filter(|&&role| sheet.header.may_have(role)).count();
    let is_alone = sheets.len() + others.len() <= 1;
    let likeliest = sheets.iter().rev().max_by_key(found);
    if let Some(sheet) = likeliest.filter(|sheet| found(sheet) >= if is_alone { 1 } else { 2 }) {
        let lacking = NEEDED.into_iter().find(|&role| !sheet.header.may_have(role));
        return sheet.header.missing(lacking.unwrap_or(Role::Duration));
    }
    let labels = sheets.iter().map(|sheet| sheet.header.grid.label()).chain(others.iter().cloned());
    let labels: Vec<_> = labels.filter(|label| !label.is_empty()).take(20).collect();
    FormatError(match labels[..] {
        [] => "found no columns titled job, machine and duration".into(),
        _ => format!(
            "found neither a table with columns titled job, machine and duration, nor one named \
             'Machines' and one named 'Times'; there are {}",
            labels.join("; ")
        ),
    })
}
