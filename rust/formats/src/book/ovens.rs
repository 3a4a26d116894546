//! Ovens: work centres that take several orders in one load, and the recipes that those must share.

use foldhash::HashMap;
use jspqa_core::model::Changeovers;

use super::centres::Centre;
use super::values::Values;
use super::work::{Job, Task};
use super::{Book, of_kind};
use crate::error::{Result, error_at, listed, quoted};
use crate::names::code;
use crate::number::{Exact, ONE, float};
use crate::table::{Cell, Line, Table};
use crate::vocabulary::{Kind, Role, Title};

/// What a load may be given in: orders, pieces, or whatever the book's other columns show.
pub const LOADS: [Role; 3] = [Role::LoadOrders, Role::LoadPieces, Role::Load];

fn load<'a>(centre: &Centre<'a>) -> Option<Cell<'a>> {
    // Exports give every other machine a load of 0 or 1.
    let is_load = |cell: &Cell| float(cell.text.text).is_none_or(|load| load != 0.0 && load != 1.0);
    LOADS
        .into_iter()
        .filter_map(|role| centre.get(role))
        .find(is_load)
        .filter(|_| !centre.is_unlimited)
}

pub fn is_oven(centre: &Centre) -> bool {
    load(centre).is_some()
}

/// Whether a step's time is said to be for pieces, by more than its being in a product's routing.
pub fn is_timed_by_piece(line: Line) -> bool {
    let is_cycle = line
        .table
        .column(Role::Duration)
        .is_some_and(|own| own.title.has("cycle") && own.title.pieces.is_none());
    let time = line.get(Role::Duration).or(line.get(Role::Rate));
    let is_timed = time.is_some_and(|own| float(own.text.text) != Some(0.0));
    let is_for_pieces =
        time.is_some_and(|own| own.measure.is_rate || (own.measure.pieces.is_some() && !is_cycle));
    is_timed && (is_for_pieces || line.get(Role::BaseQuantity).is_some())
}

/// Without a column of recipes, loads go by the families. Without ovens, nothing has a size.
pub fn settle(tables: &mut [Table]) {
    let has_ovens =
        of_kind(tables, Kind::Centres).any(|own| LOADS.iter().any(|&role| own.tells(role)));
    let has_recipes = tables.iter().any(|table| table.tells(Role::Recipe));
    // Routings may go by their recipe.
    let recipes = |table: &Table| {
        let named = table.find(Role::Routing).filter(|&at| table.columns[at].title.has("recipe"));
        named.or(table.find(Role::Family))
    };
    for table in tables {
        if !has_ovens {
            table.withdraw_all(Role::LoadSize, None);
        } else if let Some(at) = recipes(table).filter(|_| !has_recipes) {
            table.give(at, Role::Recipe);
        }
    }
}

/// Whether an oven's load is given in orders, as opposed to pieces or sizes. `None` if that is open.
fn is_in_orders(
    centre: &Centre,
    cell: Cell,
    book: &Book,
    jobs: &[Job],
    values: &mut Values,
) -> Result<Option<bool>> {
    let is_own = |line: &Line| line.get(cell.role).is_some();
    let Some((table, at)) =
        centre.lines().find(is_own).and_then(|own| Some((own.table, own.table.find(cell.role)?)))
    else {
        return Ok(None);
    };
    let title = Title::new(&table.columns[at].name.text.replace(['(', '['], " "));
    match cell.role {
        Role::LoadOrders => return Ok(Some(true)),
        Role::LoadPieces => return Ok(Some(false)),
        _ if title.has_any("order job") => return Ok(Some(true)),
        _ if book.tells(Role::LoadSize) => return Ok(Some(false)),
        _ if !title.has("mass") && !book.tells(Role::Quantity) => return Ok(Some(true)),
        _ => {}
    }
    let (room, mut count, mut larger) = (values.amount(cell)?, 0, 0);
    for own in jobs.iter().flat_map(|job| &job.tasks).filter_map(|task| task.demands.as_ref()) {
        if let Some(way) =
            own.ways.iter().find(|way| way.centre.is_some_and(|at| std::ptr::eq(at, centre)))
        {
            count += 1;
            let is_whole = !way.line.table.is_by_product && !is_timed_by_piece(way.line);
            larger += Exact::from(is_whole && own.pieces(values)? > 2 * room);
        }
    }
    // Most orders have one time for what would be several loads, and they outnumber the load.
    if 2 * larger > count && room < count * ONE && !title.has("mass") {
        let cause = "was read as orders a load, since most orders have far more pieces, and one time for all";
        book.inquiry.assume(table.question(at, cause, &[(Role::LoadPieces, "")]));
        return Ok(Some(true));
    }
    let answers = [
        (Role::LoadOrders, ""),
        (Role::LoadPieces, ""),
        (Role::Ignore, "takes one order at a time"),
    ];
    book.inquiry.ask("loads", || {
        table.question(at, "may count the orders of a load, or its pieces", &answers)
    });
    Ok(None)
}

/// Gives the ovens' steps their families and sizes, and returns each machine's room in a load.
pub fn read<'a>(
    book: &Book<'a>,
    jobs: &mut [Job<'a>],
    changeovers: &[Changeovers<Exact>],
    values: &mut Values,
    said: &mut Vec<String>,
) -> Result<Vec<Option<Exact>>> {
    let (mut rooms, mut names) = (vec![None; changeovers.len()], Vec::new());
    for centre in book.centres.all.iter().filter(|centre| !centre.machines.is_empty()) {
        let Some(cell) = load(centre) else { continue };
        if LOADS.iter().filter_map(|&role| centre.get(role)).count() > 1 {
            return Err(centre.name.error("the load of {} is given twice; an oven has one limit"));
        }
        if let Some(in_orders) = is_in_orders(centre, cell, book, jobs, values)? {
            rooms[centre.machines.clone()].fill(Some((values.amount(cell)?, in_orders)));
            names.push(centre.name.text);
        }
    }
    let mut spellings = HashMap::default();
    for Job { order, tasks, .. } in jobs.iter_mut().filter(|_| !names.is_empty()) {
        for task in
            tasks.iter_mut().filter(|task| task.choices.iter().any(|own| rooms[own.0].is_some()))
        {
            let step = task.step;
            let get = |role| step.get(role).or_else(|| order.get(role));
            let recipe = get(Role::Recipe).map(|cell| cell.text);
            if task.choices.iter().all(|own| changeovers[own.0].entries().next().is_none()) {
                task.family =
                    recipe.map(|own| *spellings.entry(code(own.text)).or_insert(own.text));
            } else if let Some(own) =
                recipe.filter(|own| Some(code(own.text)) != task.family.map(code))
            {
                return Err(own.error("an oven's changeovers must go by its recipes, such as {}"));
            }
            size(task, get(Role::LoadSize), &rooms, values)?;
        }
    }
    let alike = if book.tells(Role::Recipe) { "recipe and time" } else { "time" };
    let text = || {
        format!(
            "on {}, steps of the same {alike} may share a load",
            listed(names.iter().copied(), 10)
        )
    };
    said.extend((!names.is_empty()).then(text));
    Ok(rooms.into_iter().map(|room| room.map(|room| room.0)).collect())
}

/// A step keeps the ovens that it fits. If it fits none, it takes whole loads of the largest.
fn size(
    task: &mut Task,
    given: Option<Cell>,
    rooms: &[Option<(Exact, bool)>],
    values: &mut Values,
) -> Result<()> {
    let own: Vec<_> = task.choices.iter().filter_map(|choice| rooms[choice.0]).collect();
    if own.iter().all(|room| room.1) {
        return Ok(());
    }
    if own.iter().any(|room| room.1) {
        let name = quoted(task.step.line.name(Role::Machine));
        return Err(error_at(
            task.place(),
            format!("of the ovens for {name}, some count orders and some pieces"),
        ));
    }
    let (line, demands) = (task.step.line, task.demands());
    let size = given.map_or_else(|| Ok(0), |cell| values.amount(cell))?;
    let size = if given.is_some() { size } else { demands.pieces(values)? };
    let (least, most) =
        own.iter().fold((Exact::MAX, 0), |all, room| (all.0.min(room.0), all.1.max(room.0)));
    let fitted = size.min(if demands.is_running { least } else { most });
    demands.size = Some(fitted);
    let (setup, is_running) = (demands.setup, demands.is_running);
    task.choices.retain(|choice| rooms[choice.0].is_none_or(|room| room.0 >= fitted));
    if size > most && !is_timed_by_piece(line) && !is_running {
        let loads = (size + most - 1) / most;
        for choice in task.choices.iter_mut().filter(|choice| rooms[choice.0].is_some()) {
            choice.1 = choice.1.saturating_mul(loads).max(setup);
        }
        values.doubt(
            line.text(0),
            "an order that is more than a load has the oven to itself for as many as it takes",
        );
    }
    Ok(())
}
