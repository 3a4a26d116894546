//! Each machine's calendar, from the rows of all tables of shifts and of downtime.

use std::collections::{HashMap, HashSet};

use super::budget::Budget;
use super::cell::is_blank;
use super::centres::Centres;
use super::hours::Hours;
use super::lists;
use super::off::Calendar;
use super::sheet::Line;
use super::values::Values;
use crate::formats::Result;
use crate::formats::names::code;
use crate::formats::number::count;
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;

pub fn read(tables: &[Hours], centres: &Centres, values: &mut Values) -> Result<Vec<Calendar>> {
    let mut calendars = vec![Calendar::default(); centres.machine_names.len()];
    let (mut general, mut named) = (Calendar::default(), HashMap::<_, Calendar>::new());
    let references = references(tables, centres);
    let mut budget = Budget::default();
    for table in tables {
        let mut seen = HashSet::new();
        for line in table.sheet.lines() {
            let cell = table.machine.map(|at| line.row.cell(at));
            table.machine.iter().for_each(|&at| table.sheet.mark(at, Role::Machine));
            let mut spans = table.spans(line, values)?;
            budget.spend(spans.len())?;
            let name = table.name.filter(|_| !references.is_empty()).map(|at| line.row.get(at));
            spans.retain(|&span| seen.insert((cell.map(|cell| cell.text), name, span)));
            match cell.map(|cell| centres.machines(cell)).transpose()?.flatten() {
                Some(machines) => {
                    budget.spend(machines.len() * spans.len())?;
                    machines.into_iter().for_each(|machine| calendars[machine].add(&spans));
                }
                None => match name.filter(|name| !name.is_empty()) {
                    Some(name)
                        if spans.iter().any(|span| !span.1) || named.contains_key(&code(name)) =>
                    {
                        table.name.iter().for_each(|&at| table.sheet.mark(at, Role::Shift));
                        named.entry(code(name)).or_default().add(&spans);
                    }
                    _ => general.add(&spans),
                },
            }
        }
    }
    for (centre, cell) in references {
        let whole = named.contains_key(&code(cell.text)).then(|| vec![cell.text]);
        let items =
            || lists::items(cell.text).into_iter().flat_map(|item| item.split('+')).collect();
        for name in whole.unwrap_or_else(items) {
            let unknown = || cell.with(name).error("there is no shift or calendar {}");
            let calendar = named.get(&code(name)).ok_or_else(unknown)?;
            for machine in centres.all[centre].machines.clone() {
                budget.spend(calendar.size())?;
                calendars[machine].work.extend(&calendar.work);
                calendars[machine].off.extend(&calendar.off);
            }
        }
    }
    for calendar in &mut calendars {
        budget.spend(general.size())?;
        // Its own shifts replace the plant's, unless they only add days, as overtime does.
        if calendar.work.is_empty() || calendar.adds_days_to(&general) {
            calendar.work.extend(&general.work);
        }
        calendar.off.extend(&general.off);
    }
    Ok(calendars)
}

/// The cells in which work centres name their shifts.
fn references<'a>(tables: &[Hours], centres: &Centres<'a>) -> Vec<(usize, Text<'a>)> {
    let names =
        tables.iter().flat_map(|table| table.name.into_iter().flat_map(|at| table.sheet.texts(at)));
    let names: HashSet<_> = names.map(code).collect();
    let mut columns = HashMap::new();
    let reference = |(index, centre): (usize, &super::centres::Centre<'a>)| {
        let Line { sheet, row } = centre.line.filter(|_| !names.is_empty())?;
        let at = *columns.entry(std::ptr::from_ref(sheet)).or_insert_with(|| {
            let is_name = |text| names.contains(&code(text)) || count(text).is_none();
            // "Shifts: 2" counts them.
            let counts = |column: &Column| column.title.words.iter().any(|word| word.spelling == 1);
            let refers = |c: &&Column| {
                sheet.texts(c.at).any(|t| is_name(t) && !(counts(c) && count(t).is_some()))
            };
            sheet.header.candidates(Role::Shift).into_iter().find(refers).map(|column| column.at)
        });
        sheet.mark(at?, Role::Shift);
        Some((index, row.cell(at?))).filter(|(_, cell)| !is_blank(cell.text))
    };
    centres.all.iter().enumerate().filter_map(reference).collect()
}
