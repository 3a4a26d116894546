//! The steps that one row of operations gives, in each layout.

use std::collections::HashMap;

use super::cell::{Cell, is_blank, is_length};
use super::sheet::{Field, Kind, Layout, Line, Sheet};
use super::{kinds, lists};
use crate::formats::names::machine_code;
use crate::formats::number::count;
use crate::formats::table::Role;
use crate::formats::table::grid::{Origin, Text};
use crate::formats::table::header::Column;
use crate::formats::table::jobs::{is_ditto, plain};
use crate::formats::{Result, error_at, unmodelled};

#[derive(Default)]
pub struct Step<'a> {
    /// The user's number for it, and its name. Either may be empty.
    pub label: &'a str,
    pub name: &'a str,
    pub ways: Vec<Way<'a>>,
}

/// One way to do a step. Its cell of machines may still list several.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub machine: Text<'a>,
    /// The duration, or the end if there is a start.
    pub time: Cell<'a>,
    pub line: Option<Line<'a>>,
}

impl<'a> Step<'a> {
    pub fn of(ways: Vec<Way<'a>>) -> Self {
        Self { ways, ..Self::default() }
    }

    /// What outputs call it: the user's number, or else its `position` in its route, from 1.
    pub fn number(&self, position: usize) -> String {
        match self.label {
            "" => (position + 1).to_string(),
            label => count(label).map_or(label.into(), |number| plain(label, number)),
        }
    }

    pub fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'a>> {
        self.ways.iter().filter_map(|way| way.line)
    }

    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.lines().find_map(|line| line.get(role))
    }
}

impl<'a> Way<'a> {
    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.line?.beside(role, self.time)
    }

    pub fn start(&self) -> Option<Cell<'a>> {
        let line = self.line.filter(|_| self.time.role == Role::End)?;
        let column = *line.sheet.header.best(Role::Start).first()?;
        line.sheet.mark(column.at, Role::Start);
        Some(Cell { text: line.row.cell(column.at), ..self.time })
    }
}

/// The columns of machines and of times.
pub struct Columns {
    /// Empty where the titles of the times are the machines.
    pub machines: Vec<usize>,
    pub times: Vec<Field>,
    /// Further machines that can do the same in the same time, or in a time of their own.
    alternatives: Vec<usize>,
    /// The position of each of `machines` and `times` in its list.
    positions: HashMap<usize, usize>,
    /// Where the titles are machines: a column with the order in which a job visits them.
    pub visits: Option<usize>,
    /// Whether a cell of machines is a job's whole route.
    pub is_route: bool,
    /// Whether a row's several machines are steps, and no choice.
    pub runs_across: bool,
}

impl Columns {
    pub fn of(sheet: &Sheet) -> Result<Self> {
        let header = &sheet.header;
        let layout =
            if let Kind::Operations(layout) = sheet.kind { layout } else { Layout::Columns };
        let is_rate = !header.has(Role::Duration) && header.has(Role::Rate);
        let role = if is_rate { Role::Rate } else { Role::Duration };
        let (mut machines, mut times, role) = match layout {
            Layout::Listed => (route_columns(sheet), header.best(role), role),
            Layout::ByMachine => (Vec::new(), kinds::machine_columns(sheet), Role::Duration),
            Layout::StartEnd => (header.best(Role::Machine), header.best(Role::End), Role::End),
            _ => (header.best(Role::Machine), header.best(role), role),
        };
        if layout != Layout::ByMachine {
            if times.len() > 1 && times.len() != machines.len() {
                return Err(header.either(role, times[0].at, times[1].at));
            }
            check_one_part(sheet, &times)?;
            machines.sort_by_key(|column| column.title.number);
            times.sort_by_key(|column| column.title.number);
        }
        let mut alternatives = header.candidates(Role::Alternative);
        let lists_machines = |column: &&Column| {
            let is_flag = |text| super::statuses::flag(text).is_some();
            column.is_assigned(Role::Alternative)
                || (column.is(Role::Alternative)
                    && (column.title.words.len() > 1 || !sheet.texts(column.at).all(is_flag)))
        };
        alternatives
            .retain(|column| lists_machines(column) && machines.iter().all(|m| m.at != column.at));
        let marked = |columns: Vec<&Column>, role| {
            columns.iter().for_each(|column| sheet.mark(column.at, role));
            columns.iter().map(|column| column.at).collect::<Vec<_>>()
        };
        let is_route =
            layout == Layout::Listed && machines.iter().all(|c| c.fit(Role::Route).is_some());
        let machines = marked(machines, if is_route { Role::Route } else { Role::Machine });
        times.iter().for_each(|column| sheet.mark(column.at, role));
        let times: Vec<_> = times.into_iter().map(|column| sheet.field(role, column)).collect();
        times.iter().for_each(|field| sheet.mark_units(field));
        let positions =
            machines.iter().copied().zip(0..).chain(times.iter().map(|t| t.at).zip(0..));
        let (positions, alternatives) =
            (positions.collect(), marked(alternatives, Role::Alternative));
        let lists_visits = |column: &&Column| {
            let titles = times.iter().map(|time| machine_in(header.row.cell(time.at)).text);
            let titles: Vec<_> = titles.map(machine_code).collect();
            sheet.texts(column.at).take(20).map(lists::sequence).any(|visits| {
                visits.len() > 1 && visits.iter().all(|name| titles.contains(&machine_code(name)))
            })
        };
        let visits = [Role::Route, Role::Step].into_iter().flat_map(|role| header.candidates(role));
        let visits = visits.take(8).filter(|_| layout == Layout::ByMachine).find(lists_visits);
        let visits = marked(Vec::from_iter(visits), Role::Route).pop();
        Ok(Self { machines, times, alternatives, positions, visits, is_route, runs_across: false })
    }

    /// `above` holds the last machine of each column, for a ditto mark.
    pub fn add_steps<'a>(
        &self,
        line: Line<'a>,
        steps: &mut Vec<Step<'a>>,
        above: &mut Vec<&'a str>,
    ) -> Result<()> {
        let (row, titles) = (line.row, line.sheet.header.row);
        above.resize(self.machines.len(), "");
        let mut way = |position: usize| {
            let time = self.times.get(position).or(self.times.first()).map(|field| field.peek(row));
            let mut machine = match self.machines.get(position) {
                Some(&at) => row.cell(at),
                None => machine_in(titles.cell(self.times[position].at)),
            };
            if let Some(above) = above.get_mut(position) {
                machine.text = if is_ditto(machine) { above } else { machine.text };
                *above = machine.text;
            }
            Way { machine, time: time.unwrap_or(Cell::bare(machine.with(""))), line: Some(line) }
        };
        let mut ways = if self.machines.len() == 1 {
            let way = way(0);
            match self.listed(way, line) {
                Some((ways, true)) => {
                    steps.extend(ways.into_iter().map(Step::of));
                    return Ok(());
                }
                Some((ways, false)) => ways.concat(),
                None => vec![way],
            }
        } else {
            // Through the row's own cells, so that a short job costs little under a wide header.
            let filled = row
                .cells()
                .filter(|cell| !self.machines.is_empty() || !kinds::is_ineligible(cell.1));
            let mut positions: Vec<_> =
                filled.filter_map(|(at, _)| self.positions.get(&at)).collect();
            positions.sort_unstable();
            positions.dedup();
            let mut ways: Vec<_> = positions.into_iter().map(|&position| way(position)).collect();
            for way in ways.iter_mut().filter(|_| self.times.is_empty()) {
                if let Some((machine, time)) = lists::timed(way.machine.text) {
                    (way.machine.text, way.time.text.text) = (machine, time);
                }
            }
            if let Some(at) = self.visits {
                steps.extend(in_order(ways, row.cell(at))?);
                return Ok(());
            }
            if self.runs_across {
                ways.retain(|way| way.machine.text != "-" || !is_blank(way.time.text.text));
                steps.extend(ways.into_iter().map(|way| Step::of(vec![way])));
                return Ok(());
            }
            // In a choice by titles, 0 beside real times is for a machine that cannot do the step.
            let is_real = |way: &Way| !unmodelled::is_void(way.time.text.text);
            if self.machines.is_empty() && ways.iter().any(is_real) {
                ways.retain(is_real);
            }
            if ways.iter().any(|way| !is_blank(way.machine.text)) {
                ways.retain(|way| !is_blank(way.machine.text));
            }
            ways
        };
        let first = *ways.first().ok_or_else(|| error_at(row.place(), "the machine is missing"))?;
        let others = self.alternatives.iter().map(|&at| row.cell(at)).filter(|m| !is_blank(m.text));
        ways.extend(others.map(|machine| Way { machine, ..first }));
        steps.push(Step::of(ways));
        Ok(())
    }

    /// The ways of a cell that lists machines with a time for each, and whether they are steps.
    fn listed<'a>(&self, way: Way<'a>, line: Line) -> Option<(Vec<Vec<Way<'a>>>, bool)> {
        let (machines, times) = (way.machine.text, way.time.text.text);
        let is_route = self.is_route || lists::has_arrows(machines);
        // With commas between the machines, "4,3" is two times, unless commas mark decimals.
        let is_semicolons =
            matches!(line.sheet.header.grid.origin, Origin::Text { delimiter: b';' });
        let may_be_two = machines.contains(',') && times.contains(',') && !is_semicolons;
        if !is_route && !may_be_two && is_length(times) {
            return None;
        }
        let is_choice = machines.contains('|')
            || line.sheet.column(self.machines[0]).title.has_any("eligible alternative");
        let cut = if is_route { lists::sequence } else { lists::items };
        let (machines, times) = (cut(machines), cut(times));
        // The one step `(saw, 4)` looks like a list of two.
        let is_pair = times.is_empty() && machines.iter().all(|item| lists::timed(item).is_none());
        let machines = if is_pair && lists::timed(way.machine.text).is_some() {
            vec![way.machine.text]
        } else {
            machines
        };
        let way = |(machine, time)| Way {
            machine: way.machine.with(machine),
            time: way.time.with(time),
            ..way
        };
        // A step of a route may be a choice, as `saw[4]|laser[5]` is.
        let timed = |item| {
            let ways = lists::items(item).into_iter().map(lists::timed).collect::<Option<Vec<_>>>();
            let alone = || vec![lists::timed(item).unwrap_or((item, ""))];
            ways.filter(|ways| ways.len() > 1).unwrap_or_else(alone).into_iter().map(way).collect()
        };
        let ways: Vec<_> = if times.len() == machines.len() {
            machines.into_iter().zip(times).map(|pair| vec![way(pair)]).collect()
        } else if times.is_empty() {
            machines.into_iter().map(timed).collect()
        } else {
            return None;
        };
        (!ways.is_empty()).then_some((ways, is_route || (self.runs_across && !is_choice)))
    }
}

/// The column of the routes, or `Op1`, `Op2` and so on if each has a step.
fn route_columns<'a>(sheet: &'a Sheet) -> Vec<&'a Column> {
    let Some(first) = kinds::route_column(sheet) else { return Vec::new() };
    let is_sibling = |column: &&Column| {
        let are_numbered = column.title.number.is_some() && first.title.number.is_some();
        column.at == first.at || (are_numbered && column.title.words == first.title.words)
    };
    sheet.header.columns.iter().filter(is_sibling).collect()
}

/// A step for each machine that a cell lists. A machine that it leaves out can have no time.
fn in_order<'a>(ways: Vec<Way<'a>>, visits: Text) -> Result<Vec<Step<'a>>> {
    let codes: HashMap<_, _> =
        ways.iter().map(|way| machine_code(way.machine.text)).zip(0..).collect();
    let (mut steps, mut is_visited) = (Vec::new(), vec![false; ways.len()]);
    for name in lists::sequence(visits.text) {
        let index: usize = *codes
            .get(&machine_code(name))
            .ok_or_else(|| visits.with(name).error("the job has no time on {}"))?;
        is_visited[index] = true;
        steps.push(Step::of(vec![ways[index]]));
    }
    let mut left = ways.iter().zip(is_visited).filter(|(_, is_visited)| !is_visited);
    match left.find(|(way, _)| !unmodelled::is_void(way.time.text.text)) {
        Some((way, _)) => {
            Err(way.time.text.error("the time {} is for a machine that the route lacks"))
        }
        None => Ok(steps),
    }
}

/// The machine in a title such as `Saw (min)`.
fn machine_in(title: Text) -> Text {
    let parts = title.text.strip_suffix([')', ']']).and_then(|text| text.rsplit_once(['(', '[']));
    let is_unit = |parts: &(&str, &str)| crate::formats::units::Unit::named(parts.1).is_some();
    parts.filter(is_unit).map_or(title, |(machine, _)| title.with(machine.trim_end()))
}

/// Columns titled "hours" and "minutes" may be the two parts of one duration.
fn check_one_part(sheet: &Sheet, used: &[&Column]) -> Result<()> {
    let is_bare_unit = |column: &Column| {
        column.title.words.is_empty()
            && column.is(Role::Duration)
            && !column.is_assigned(Role::Duration)
    };
    let [used] = used else { return Ok(()) };
    let mut others = sheet.header.columns.iter().filter(|other| other.at != used.at);
    match others.find(|other| is_bare_unit(used) && is_bare_unit(other)) {
        Some(other) => {
            let (used, other) = (sheet.header.title(used.at), sheet.header.title(other.at));
            let cause = format!("both {used} and {other} hold durations; give them in one column");
            Err(error_at(sheet.header.row.place(), cause))
        }
        None => Ok(()),
    }
}
