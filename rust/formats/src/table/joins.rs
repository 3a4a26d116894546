//! Columns that a table of operations takes from another table, or that stand in for one.

use foldhash::{HashMap, HashSet};

use super::{Column, Table};
use crate::MAX_OPERATIONS;
use crate::error::{Result, error_at, past_limit};
use crate::grid::Text;
use crate::vocabulary::Role;

/// Gives a table of operations the machines and the times that a table of `choices` has for them.
pub fn join<'a>(steps: &mut Table<'a>, choices: &Table<'a>) -> Result<()> {
    let (Some(other), Some(_)) = (choices.find(Role::Operation), choices.find(Role::Machine))
    else {
        return Ok(());
    };
    let known: HashSet<_> = choices.texts(other).collect();
    let keys = [Role::Operation, Role::Step, Role::Id]
        .into_iter()
        .flat_map(|role| steps.all(role))
        .copied();
    let own =
        keys.rev().max_by_key(|&at| steps.texts(at).filter(|text| known.contains(text)).count());
    let own =
        own.ok_or_else(|| error_at(steps.titles.place(), "no column names the operations"))?;
    let listed: HashSet<_> = steps.texts(own).collect();
    if let Some(row) = choices.texts(other).position(|code| !listed.contains(code)) {
        return Err(choices.cell(row, other).error("there is no operation {}"));
    }
    let (by_code, mut pairs) = (crate::names::grouped(choices.texts(other).zip(0..)), Vec::new());
    for (row, code) in steps.texts(own).enumerate() {
        let ways = by_code
            .get(code)
            .ok_or_else(|| steps.cell(row, own).error("operation {} has no machine"))?;
        pairs.extend(ways.iter().enumerate().map(|(index, &way)| (row, way, index > 0)));
        if pairs.len() > MAX_OPERATIONS {
            return Err(past_limit(MAX_OPERATIONS, "operations"));
        }
    }
    steps.select(&pairs.iter().map(|pair| pair.0).collect::<Vec<_>>());
    steps.is_choice = pairs.iter().map(|pair| pair.2).collect();
    for role in
        [Role::Machine, Role::Duration, Role::Rate, Role::FixedTime, Role::Setup, Role::Efficiency]
    {
        for &at in choices.all(role) {
            let cells = pairs.iter().map(|pair| choices.cell(pair.1, at)).collect();
            let measures = choices.columns[at]
                .measures
                .as_ref()
                .map(|all| pairs.iter().map(|pair| all[pair.1]).collect());
            steps.columns.push(Column {
                at: None,
                cells: Some(cells),
                measures,
                roles: Vec::new(),
                ..choices.columns[at].clone()
            });
            steps.by_role[role as usize].push(steps.columns.len() - 1);
        }
    }
    Ok(())
}

/// Operations with no job take that of their precedences, as in ScheduleOpt's files.
pub fn take_jobs<'a>(steps: &mut Table<'a>, links: &Table<'a>) {
    let (Some(own), Some(job)) = (steps.find(Role::Operation), links.find(Role::Job)) else {
        return;
    };
    let ends =
        [Role::From, Role::After, Role::Before].into_iter().filter_map(|role| links.find(role));
    let jobs: HashMap<_, _> = ends.flat_map(|at| links.texts(at).zip(0..)).collect();
    let of_row = |row| {
        let code = steps.cell(row, own);
        jobs.get(code.text).map(|&link| links.cell(link, job))
    };
    if let Some(cells) = (0..steps.rows.len()).map(of_row).collect() {
        steps.replace(Role::Job, cells, None);
    }
}

impl<'a> Table<'a> {
    /// Gives every row one name in a role.
    pub fn fill(&mut self, role: Role, name: &'a str) {
        self.replace(
            role,
            self.rows
                .iter()
                .map(|row| Text { at: row.place(), ..row.cell(0).with(name) })
                .collect(),
            None,
        );
    }

    /// Lets a column stand in for a role, with no word of it in the report.
    pub fn alias(&mut self, column: usize, role: Role) {
        self.by_role[role as usize] = vec![column];
    }
}
