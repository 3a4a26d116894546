//! Telling the user how a book was understood, and what of it was not used.

use super::cell::is_moment;
use super::sheet::{Kind, Layout, Sheet};
use crate::formats::quoted;
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;
use crate::formats::unmodelled::is_blank;

/// A line of how a table was understood shows no more titles than this.
const MAX_SHOWN: usize = 16;
/// The note names no more columns of a table than this, and counts the rest.
const MAX_NAMED: usize = 200;

pub fn and_others(count: usize) -> String {
    match count {
        0 => String::new(),
        1 => " and 1 other".into(),
        _ => format!(" and {count} others"),
    }
}

fn is_read(sheet: &Sheet) -> bool {
    sheet.uses().any(|(_, role)| role.is_some())
}

/// A line for each table that was used, unless the only one has just our own titles.
pub fn understood(sheets: &[Sheet]) -> Vec<String> {
    let line = |sheet: &Sheet| {
        let is_by_machine = sheet.kind == Kind::Operations(Layout::ByMachine);
        let uses = sheet.uses().filter_map(|(column, role)| Some((column, role?)));
        let uses = uses.filter(|found| found.1 != Role::Ignore);
        let is_obvious = |(column, role): &(&Column, Role)| {
            sheet.header.row.get(column.at).eq_ignore_ascii_case(role.name())
        };
        let uses: Vec<_> = uses.collect();
        if sheets.len() == 1 && uses.iter().all(is_obvious) && sheet.rows.totals == 0 {
            return None;
        }
        let shown = uses.iter().take(MAX_SHOWN).map(|found @ &(column, role)| match role {
            _ if is_obvious(found) => role.name().into(),
            Role::Duration if is_by_machine => {
                format!("times on {}", sheet.header.title(column.at))
            }
            Role::Duration if column.title.pieces.is_some() => {
                format!("unit-time = {}", sheet.header.title(column.at))
            }
            _ => format!("{} = {}", role.name(), sheet.header.title(column.at)),
        });
        let (shown, more) =
            (shown.collect::<Vec<_>>().join(", "), uses.len().saturating_sub(MAX_SHOWN));
        let (label, kind) = (sheet.header.grid.label(), sheet.kind.name());
        let totals = if sheet.rows.totals > 0 { "; totals or footers were skipped" } else { "" };
        let place = if label.is_empty() { label } else { format!(" in {label}") };
        Some(format!("{kind}{place}: {shown}{}{totals}", and_others(more)))
    };
    sheets.iter().filter(|sheet| is_read(sheet)).filter_map(line).collect()
}

/// A line for each table whose hidden columns were not used. No output keeps such lines.
pub fn hidden(sheets: &[Sheet]) -> impl Iterator<Item = String> {
    sheets.iter().filter(|sheet| is_read(sheet)).filter_map(|sheet| {
        let columns = unused_columns(sheet).into_iter().filter(|column| sheet.is_private(column));
        let titles: Vec<_> = columns.take(MAX_NAMED).map(|c| sheet.header.title(c.at)).collect();
        let (label, titles) = (sheet.header.grid.label(), titles.join(", "));
        (!titles.is_empty()).then(|| format!("hidden in {label}, and not used: {titles}"))
    })
}

/// The columns of a table that have a value, and were neither used nor ignored.
pub fn unused_columns<'a>(sheet: &'a Sheet) -> Vec<&'a Column> {
    let mut is_filled = vec![false; sheet.header.row.last_column() + 1];
    let is_unused = |(column, role): &(&Column, Option<Role>)| {
        role.is_none() && !column.is_assigned(Role::Ignore)
    };
    let unused: Vec<_> = sheet.uses().filter(is_unused).map(|found| found.0).collect();
    for row in sheet.rows.data.iter().filter(|_| !unused.is_empty()) {
        for (at, _) in row.cells().filter(|cell| !is_blank(cell.1)) {
            is_filled.get_mut(at).into_iter().for_each(|is_filled| *is_filled = true);
        }
    }
    unused.into_iter().filter(|column| is_filled[column.at]).collect()
}

/// One note on everything that was not used. `others` are what is known of outside `sheets`.
pub fn unused(sheets: &[Sheet], titles: &[Text], others: Vec<String>) -> Option<String> {
    let has_quantity = sheets.iter().flat_map(Sheet::uses).any(|c| c.1 == Some(Role::Quantity));
    let (mut parts, mut hints) = (Vec::new(), Vec::new());
    for sheet in
        sheets.iter().filter(|sheet| !sheet.rows.data.is_empty() || sheet.kind == Kind::Other)
    {
        let label = sheet.header.grid.label();
        if !is_read(sheet) {
            parts.push(label);
            continue;
        }
        let mut columns = unused_columns(sheet);
        columns.retain(|column| !sheet.is_private(column));
        hints.extend(
            columns.iter().take(MAX_NAMED).filter_map(|column| hint(sheet, column, has_quantity)),
        );
        let mut names: Vec<_> =
            columns.iter().map(|column| sheet.header.title(column.at)).collect();
        names.extend(untitled(sheet));
        let more = and_others(names.len().saturating_sub(MAX_NAMED));
        let noun = if names.len() == 1 { "column" } else { "columns" };
        let place = if label.is_empty() { label } else { format!(" of {label}") };
        names.truncate(MAX_NAMED);
        parts.extend(
            (!names.is_empty()).then(|| format!("{noun} {}{more}{place}", names.join(", "))),
        );
    }
    parts.extend(titles.iter().map(|title| format!("column {} ({})", title.quoted(), title.at)));
    parts.extend(others);
    let hints: String = hints.iter().map(|hint| format!(". {hint}")).collect();
    (!parts.is_empty()).then(|| format!("not used: {}{hints}", parts.join("; ")))
}

fn untitled(sheet: &Sheet) -> Vec<String> {
    // The labels of a matrix's rows stand under its empty corner.
    let is_matrix = sheet.kind == Kind::Changeovers || super::kinds::is_count_row(sheet);
    let first = if is_matrix { sheet.header.row.first().0 } else { 0 };
    let titled: std::collections::HashSet<_> = sheet.header.columns.iter().map(|c| c.at).collect();
    let is_full = sheet.header.row.last_column() + 1 == titled.len();
    let rows = sheet.rows.data.iter().filter(|row| !is_full || row.last_column() >= titled.len());
    let cells = rows.flat_map(|row| row.cells().map(|cell| cell.0));
    let columns: std::collections::BTreeSet<_> =
        cells.filter(|at| *at >= first && !titled.contains(at)).collect();
    columns
        .into_iter()
        .map(|at| format!("{} (no title)", sheet.header.row.at(at).column_name()))
        .collect()
}

/// What would make a column count, where a user may have expected it to.
fn hint(sheet: &Sheet, column: &Column, has_quantity: bool) -> Option<String> {
    let header = &sheet.header;
    let option = |role| header.option(role, column.at);
    let is_of_work = matches!(sheet.kind, Kind::Operations(_));
    let used_as = |role| sheet.uses().find(|found| found.1 == Some(role)).map(|found| found.0.at);
    let rivals = [Role::Due, Role::Release, Role::Setup, Role::Lag, Role::Duration, Role::Step];
    let rival = rivals.into_iter().take(if is_of_work { 6 } else { 2 }).find(|&role| {
        if role == Role::Duration { column.is(role) } else { column.fit(role).is_some() }
    });
    let advice = match () {
        () if !is_of_work && sheet.kind != Kind::Orders && !column.is(Role::Count) => return None,
        () if column.is(Role::Priority) => format!(
            "it may run either way; use {} if more matters more, or {} if 1 comes first",
            option(Role::Weight),
            option(Role::Rank)
        ),
        () if column.is(Role::Weight) => {
            format!("{} makes it the weight of a job", option(Role::Weight))
        }
        () if column.is(Role::Start) && is_of_work => format!(
            "{} fixes each start, and {} makes it the earliest",
            option(Role::Start),
            option(Role::Release)
        ),
        () if column.is(Role::Quantity) && !has_quantity => {
            let times = used_as(Role::Duration).map(|at| header.option(Role::UnitTime, at));
            let times = times.unwrap_or("--column \"unit-time=TITLE\"".into());
            format!("it multiplies only times for one piece, which {times} makes them")
        }
        () if column.is(Role::Count) => {
            format!("{} makes it a count of machines", option(Role::Count))
        }
        () if column.title.has_any("worker tool")
            && is_of_work
            && !column.title.has_any("time other") =>
        {
            format!(
                "workers and tools are no second resource; {} plans on them instead",
                option(Role::Machine)
            )
        }
        () if sheet.texts(column.at).any(is_moment) => format!("{} would use it", option(rival?)),
        () => return None,
    };
    Some(format!("{} was ignored: {advice}", quoted(header.row.get(column.at))))
}
