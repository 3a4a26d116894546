//! Time off that has a date of its own: breakdowns, holidays and absences, each with its reason.
//!
//! The shop only knows when a machine or a worker is off. These labels let the outputs tell a
//! breakdown from a night.

use foldhash::HashMap;
use serde_json::{Value, json};

use super::Book;
use super::calendars::Machines;
use super::hours::{Hours, Use};
use super::off::Span;
use super::pools::Pools;
use super::values::Values;
use crate::grid::{Text, Type};
use crate::lists;
use crate::names::without_point;
use crate::number::{Exact, ONE};
use crate::table::{Line, Table};
use crate::vocabulary::{Kind, Role};

/// Each is its start and its end in the plan's unit, its reason, the title of that one's column,
/// and the names of its machines and of its people and tools. A holiday of the plant has no names.
pub fn of(
    tables: &[Hours],
    book: &Book,
    (machines, pools): (&Machines, &Pools),
    values: &mut Values,
) -> Vec<Value> {
    let names = &book.centres.machine_names;
    let mut holders = HashMap::<Span, Vec<usize>>::default();
    for (machine, calendar) in machines.calendars.iter().enumerate().take(names.len()) {
        calendar.off.iter().for_each(|&span| holders.entry(span).or_default().push(machine));
    }
    let mut stops = Vec::new();
    let mut add = |span, (title, reason): (&str, &str), own: &[usize], people: &[String]| {
        let Span::Once(from, until) = span else { return };
        let number = |time: Exact| time as f64 / ONE as f64;
        let own: Vec<_> = own.iter().map(|&machine| &names[machine]).collect();
        if until.is_none_or(|until| until > from.max(0)) {
            stops.push(json!([number(from), until.map(number), reason, title, own, people]));
        }
    };
    for hours in tables {
        let (columns, is_downtime) = (reason_columns(hours.table), hours.table.is(Kind::Downtime));
        for line in hours.table.lines() {
            let (own, people) = match (pools.owner(line, book), line.get(Role::Machine)) {
                (Some((role, _)), _) if !is_downtime && role != Role::Machine => continue,
                (Some((role, cell)), _) => (Some(Vec::new()), absentees(pools, role, cell)),
                (None, Some(cell)) => {
                    (book.centres.machines(cell.text).unwrap_or(None), Vec::new())
                }
                (None, None) => (None, Vec::new()),
            };
            if own.as_ref().is_some_and(Vec::is_empty) && people.is_empty() {
                continue;
            }
            let mut spans = hours.spans(line, values).unwrap_or_default();
            spans.retain(|span| span.1 == Use::Off);
            // Among shifts, what comes again day after day is a break.
            if !is_downtime && !hours.table.lists_things() && spans.len() > 1 {
                continue;
            }
            for (span, _) in spans {
                let reason = reason(line, &columns);
                match (&own, line.get(Role::Shift).and(holders.get(&span))) {
                    (Some(own), _) => add(span, reason, own, &people),
                    (None, Some(own)) if own.len() < names.len() => add(span, reason, own, &[]),
                    _ => add(span, reason, &[], &[]),
                }
            }
        }
    }
    for centre in book.centres.all.iter().filter(|centre| !centre.machines.is_empty()) {
        let own: Vec<_> = centre.machines.clone().collect();
        if centre.is_down {
            add(Span::Once(0, None), ("", ""), &own, &[]);
        } else if let Ok(Some(free)) = super::calendars::free_from(centre, values) {
            add(Span::Once(0, Some(free)), ("", ""), &own, &[]);
        }
    }
    stops
}

/// The columns that may say why, the likeliest first. None is hidden or ignored.
fn reason_columns(table: &Table) -> Vec<usize> {
    let speaks = |&at: &usize| table.columns[at].title.has_any("reason description note name");
    let carried = table.all(Role::Carry).iter().copied().filter(speaks);
    let mut columns: Vec<_> = table.all(Role::Type).iter().copied().chain(carried).collect();
    columns.retain(|&at| {
        let column = &table.columns[at];
        let is_its_own = !table.lists_things() || column.title.has("reason");
        column.at.is_some() && !column.is_private() && is_its_own
    });
    columns.sort_by_key(|&at| !table.columns[at].title.has("reason"));
    columns
}

/// With the title of its column.
fn reason<'a>(line: Line<'a>, columns: &[usize]) -> (&'a str, &'a str) {
    let mut cells = columns.iter().map(|&at| (line.table.columns[at].name.text, line.text(at)));
    let said = cells.find(|(_, cell)| !cell.text.is_empty() && cell.kind != Type::Unsaved);
    said.map_or(("", ""), |(title, cell)| (title, cell.text))
}

/// The names that the shop has for those in a cell. A crew stands for its members too.
fn absentees(pools: &Pools, role: Role, cell: Text) -> Vec<String> {
    let find =
        |name| pools.find(name, role == Role::Tool).or(pools.find(name, role != Role::Worker));
    let named: Vec<_> = match find(cell.text) {
        Some(at) => vec![at],
        None => lists::items(cell.text).into_iter().filter_map(find).collect(),
    };
    let members = named.iter().flat_map(|&at| &pools.all[at].members);
    let name = |&at: &usize| {
        let name = without_point(pools.all[at].name.text);
        let is_twin = pools.all[at].role == Role::Tool && pools.find(name, false).is_some();
        format!("{name}{}", if is_twin { " (tool)" } else { "" })
    };
    named.iter().chain(members).map(name).collect()
}
