//! Order books: one flat table of operations, or several tables that are joined on their codes.
//!
//! `table` makes each table canonical, and `settle` decides what takes more than one. Then the
//! operations become routes, the orders take those, and the work centres number the machines. Only
//! then can the unit and the dates be settled, and with them the calendars, the durations and the
//! changeovers. `demands` adds what steps ask for beyond a machine, and `shop` puts it all into the schema.

mod budget;
mod calendars;
mod centres;
mod changeovers;
mod day;
mod demands;
mod floor;
mod hours;
mod labels;
mod lengths;
mod links;
mod materials;
mod needs;
mod new_order;
mod off;
mod orders;
mod ovens;
mod pools;
mod progress;
pub mod routes;
mod settle;
mod shop;
mod stops;
#[cfg(test)]
mod tests;
mod ties;
mod times;
mod values;
mod weights;
mod work;

use crate::error::{FormatError, Result, listed, quoted};
use crate::grid::files::Grids;
use crate::mapping::Inquiry;
use crate::names::Names;
use crate::table::{Cell, Table, kinds};
use crate::vocabulary::{Kind, Role};
use crate::{Format, MAX_TABLES, Reading, collect};

/// Reads one shop, or one for each table of operations where no orders tie those together.
pub fn read(grids: &Grids, format: Format, inquiry: &Inquiry) -> Result<Vec<Reading>> {
    let Some(order) = &inquiry.options.mapping.new_order else {
        return shops(grids, format, inquiry);
    };
    let (grids, notes) = new_order::enter(grids, order, inquiry)?;
    let mut readings = shops(&grids, format, inquiry)?;
    readings.iter_mut().for_each(|reading| reading.notes.clone_from(&notes));
    Ok(readings)
}

fn shops<'a>(grids: &'a Grids, format: Format, inquiry: &'a Inquiry) -> Result<Vec<Reading>> {
    let mut passed = Vec::new();
    let mut tables = kinds::tables(grids, inquiry, &mut passed)?;
    let is_one_shop = settle::settle(&mut tables, inquiry);
    kinds::check_met(kinds::all_titles(&grids.grids, inquiry), inquiry)?;
    let is_one_shop = is_one_shop?;
    let shop = |tables: &[Table]| {
        let mut reading = shop::assemble(tables, format, inquiry)?;
        reading
            .understood
            .splice(..0, tables.iter().flat_map(|table| understood(table, tables.len() == 1)));
        reading.notes.splice(..0, tables.iter().flat_map(|table| table.notes.clone()));
        reading
            .notes
            .extend((!passed.is_empty()).then(|| format!("not used: {}", passed.join("; "))));
        Ok(reading)
    };
    let (parts, shared): (Vec<_>, Vec<_>) =
        tables.iter().partition(|table| table.is(Kind::Operations));
    let parts = match parts[..] {
        [part] if part.tells(Role::Instance) => by_instance(part)?,
        [_, _, ..] if !is_one_shop => {
            parts.into_iter().map(|part| (part.name, part.clone())).collect()
        }
        _ => Vec::new(),
    };
    if parts.len() < 2 {
        return Ok(vec![shop(&tables)?]);
    }
    collect(parts.into_iter().map(|(name, part)| {
        let tables: Vec<_> = [part].into_iter().chain(shared.iter().copied().cloned()).collect();
        Ok(Reading { name: Some(name.into()), ..shop(&tables)? })
    }))
}

/// The table of each instance that a column tells apart.
fn by_instance<'a>(table: &Table<'a>) -> Result<Vec<(&'a str, Table<'a>)>> {
    let (mut names, mut parts) = (Names::default(), Vec::<Vec<usize>>::new());
    for (row, name) in table.all(Role::Instance).iter().flat_map(|&at| table.texts(at).enumerate())
    {
        let index = names.index(name);
        parts.resize(parts.len().max(index + 1), Vec::new());
        parts[index].push(row);
    }
    if parts.len() > MAX_TABLES || names.position("").is_some() {
        return Err(FormatError(format!(
            "each row needs its instance, of which there may be {MAX_TABLES}"
        )));
    }
    Ok(names.as_slice().iter().copied().zip(parts.iter().map(|rows| table.part(rows))).collect())
}

/// How a table was understood, unless it is the only one and has just our own titles.
fn understood(table: &Table, is_alone: bool) -> Option<String> {
    const MAX_SHOWN: usize = 24;
    let (carried, used): (Vec<_>, Vec<_>) = table
        .uses()
        .filter(|found| found.1 != Role::Ignore)
        .partition(|found| found.1 == Role::Carry);
    let shown = used.iter().take(MAX_SHOWN).map(|(column, role)| match column.name.text {
        title if title.eq_ignore_ascii_case(role.name()) => role.name().into(),
        title => format!("{} = {}", role.name(), quoted(title)),
    });
    let mut parts = vec![shown.collect::<Vec<String>>().join(", ")];
    let is_shown = table.is(Kind::Orders) || table.is(Kind::Operations);
    for (is_hidden, what) in
        [(false, if is_shown { "carried to the plan" } else { "not needed" }), (true, "hidden")]
    {
        let titles = carried
            .iter()
            .filter(|found| found.0.is_private() == is_hidden)
            .map(|found| found.0.name.text);
        parts.extend(
            titles.clone().next().map(|_| format!("{what}: {}", listed(titles, MAX_SHOWN))),
        );
    }
    parts.extend(table.has_totals.then(|| "totals or footers were skipped".into()));
    if parts[0].is_empty() && table.rows.is_empty() {
        parts[0] = "no rows".into();
    } else if parts[0].is_empty() {
        parts[0] = "each job's times, beside a sheet of its machines".into();
    }
    let (label, kind) = (table.grid.label(), table.kind?.name());
    let is_obvious = is_alone && parts.len() == 1 && !parts[0].contains(['=', '\'']);
    (!is_obvious).then(|| {
        format!("{kind}{}{label}: {}", if label.is_empty() { "" } else { " in " }, parts.join("; "))
    })
}

/// A book whose tables have been joined.
struct Book<'a> {
    tables: &'a [Table<'a>],
    orders: &'a [orders::Order<'a>],
    routes: &'a [routes::Route<'a>],
    centres: &'a centres::Centres<'a>,
    inquiry: &'a Inquiry<'a>,
}

impl<'a> Book<'a> {
    /// What holds for a whole order: from its own rows, or else from those of its steps.
    fn fact(&self, order: &orders::Order<'a>, role: Role) -> Option<Cell<'a>> {
        let mut steps = self.routes[order.route].steps.iter().filter_map(|step| step.get(role));
        let is_of_end = [Role::Due, Role::Deadline].contains(&role);
        order.get(role).or_else(|| if is_of_end { steps.next_back() } else { steps.next() })
    }

    /// Whether the orders or their steps have values in a role.
    fn tells(&self, role: Role) -> bool {
        let is_of_work = |kind: Kind| !kind.lists_things() && !kind.is_of_materials();
        self.tables.iter().any(|table| table.tells(role) && table.kind.is_some_and(is_of_work))
    }
}

fn of_kind<'a, 'b>(
    tables: &'b [Table<'a>],
    kind: Kind,
) -> impl Iterator<Item = &'b Table<'a>> + Clone {
    tables.iter().filter(move |table| table.is(kind))
}
