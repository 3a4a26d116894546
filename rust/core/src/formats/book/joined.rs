//! Operations whose machines stand in another table: with a time for each, or as what they can do.

use std::collections::{HashMap, HashSet};

use super::lists;
use super::sheet::Sheet;
use crate::formats::Result;
use crate::formats::names::code;
use crate::formats::number::count;
use crate::formats::table::header::{Column, Header, is_same_title};
use crate::formats::table::{Grid, Role};

/// The table of machines, with the columns of each row's operation added on its right.
pub struct Joined<'a> {
    pub grid: Grid,
    pub parts: [&'a Grid; 2],
}

/// The tables of steps, each with a table of machines, by their indices. There are none if a table
/// has both jobs and machines.
fn pairs(sheets: &[Sheet]) -> Vec<(usize, usize)> {
    let with = |test: fn(&Header) -> bool| {
        (0..sheets.len()).filter(move |&at| test(&sheets[at].header)).take(10)
    };
    let has_both =
        with(|header| header.may_have(Role::Job) && header.may_have(Role::Machine)).count() > 0;
    let machines = with(|header| header.has(Role::Machine)).filter(|_| !has_both);
    machines
        .flat_map(|at| with(|header| header.has(Role::Job)).map(move |steps| (steps, at)))
        .collect()
}

/// Where a table of machines lists the operations that each can do, those stand for groups of
/// machines. Returns that table's index.
pub fn by_capability(sheets: &mut [Sheet]) -> Option<usize> {
    let listed = |steps: &Sheet, machines: &Sheet| {
        let is_listed = |column: &&Column| {
            let title = steps.header.row.get(column.at);
            let mut others = machines
                .header
                .columns
                .iter()
                .take(20)
                .filter(|c| !c.is(Role::Machine) || c.title.has("type"));
            others.any(|other| {
                let known: HashSet<_> =
                    machines.texts(other.at).flat_map(lists::items).map(code).collect();
                let is_same = is_same_title(title, machines.header.row.get(other.at));
                let is_known =
                    |text| known.contains(&code(text)) && (is_same || count(text).is_none());
                steps.rows.data.iter().all(|row| is_known(row.get(column.at)))
            })
        };
        let is_timed = steps.header.has(Role::Duration) && !machines.header.has(Role::Duration);
        let columns = steps.header.candidates(Role::Operation).into_iter().take(4);
        columns
            .filter(|column| is_timed && !column.is(Role::Job))
            .find(is_listed)
            .map(|column| column.at)
    };
    let mut pairs = pairs(sheets).into_iter();
    let (steps, machines, at) =
        pairs.find_map(|(a, b)| Some((a, b, listed(&sheets[a], &sheets[b])?)))?;
    sheets[steps].header.take_for(Role::Machine, at);
    Some(machines)
}

pub fn join<'a>(sheets: &[Sheet<'a>]) -> Result<Option<Joined<'a>>> {
    let mut pairs = pairs(sheets).into_iter().map(|(a, b)| (&sheets[a], &sheets[b]));
    let found = pairs.find_map(|(steps, machines)| Some((steps, machines, key(steps, machines)?)));
    let Some((steps, machines, (own, other))) = found else { return Ok(None) };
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
        let mut seen = HashSet::new();
        steps
            .rows
            .data
            .iter()
            .all(|row| seen.insert(row.get(column.at)))
            .then_some((column.at, other))
    })
}
