//! Operations in two tables: one gives each its job, and the other its machines.

use std::collections::HashMap;

use super::sheet::Sheet;
use crate::formats::Result;
use crate::formats::table::header::is_same_title;
use crate::formats::table::{Grid, Role};

/// The table of machines, with the columns of each row's operation added on its right.
pub struct Joined<'a> {
    pub grid: Grid,
    pub parts: [&'a Grid; 2],
}

pub fn join<'a>(sheets: &[Sheet<'a>]) -> Result<Option<Joined<'a>>> {
    let has_both =
        |sheet: &Sheet| sheet.header.may_have(Role::Job) && sheet.header.has(Role::Machine);
    if sheets.iter().any(has_both) {
        return Ok(None);
    }
    let machines = sheets.iter().filter(|sheet| sheet.header.has(Role::Machine)).take(10);
    let mut pairs = machines.flat_map(|machines| {
        let steps = sheets.iter().filter(|sheet| sheet.header.has(Role::Job)).take(10);
        steps.filter_map(move |steps| Some((steps, machines, key(steps, machines)?)))
    });
    let Some((steps, machines, (own, other))) = pairs.next() else { return Ok(None) };
    let rows: HashMap<_, _> =
        steps.rows.data.iter().zip(1_usize..).map(|(&row, n)| (row.get(own), (row, n))).collect();
    let mut grid = Grid::new(machines.header.grid.origin.clone());
    grid.file.clone_from(&machines.header.grid.file);
    let width =
        machines.rows.data.iter().chain([&machines.header.row]).map(|r| r.last_column()).max();
    let (left, mut is_met) = (width.unwrap_or(0) + 1, vec![false; steps.rows.data.len()]);
    let titles = (machines.header.row, steps.header.row, "step".to_string());
    let mut lines = vec![titles];
    for &row in &machines.rows.data {
        let unknown = || row.cell(other).error("there is no operation {}");
        let &(step, number) = rows.get(row.get(other)).ok_or_else(unknown)?;
        is_met[number - 1] = true;
        lines.push((row, step, number.to_string()));
    }
    if let Some(index) = is_met.iter().position(|is_met| !is_met) {
        return Err(steps.rows.data[index].cell(own).error("operation {} has no machine"));
    }
    // Rows of one operation are a choice only if they have a step in common.
    let counter =
        (!steps.header.has(Role::Step)).then(|| left + steps.header.row.last_column() + 1);
    for (row, step, number) in lines {
        let added =
            step.cells().filter(|cell| cell.0 != own && cell.0 <= steps.header.row.last_column());
        let cells = row.cells().chain(added.map(|(at, text)| (left + at, text)));
        for (at, text) in cells.chain(counter.map(|at| (at, number.as_str()))) {
            grid.push(row.number(), at, text)?;
        }
    }
    Ok(Some(Joined { grid, parts: [steps.header.grid, machines.header.grid] }))
}

/// The columns of both tables that hold the operations' codes, each of which has one job.
fn key(steps: &Sheet, machines: &Sheet) -> Option<(usize, usize)> {
    let is_timed =
        steps.header.may_have(Role::Duration) || machines.header.may_have(Role::Duration);
    let codes = steps.header.candidates(Role::Operation).into_iter().filter(|c| !c.is(Role::Job));
    codes.filter(|_| is_timed).find_map(|column| {
        let title = steps.header.row.get(column.at);
        let other = machines.header.row.cells().find(|cell| is_same_title(cell.1, title))?.0;
        let mut seen = std::collections::HashSet::new();
        steps
            .rows
            .data
            .iter()
            .all(|row| seen.insert(row.get(column.at)))
            .then_some((column.at, other))
    })
}
