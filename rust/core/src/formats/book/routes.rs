//! The routes of a table of operations, in each of its layouts.

use std::collections::HashMap;

use super::cell::{Cell, is_blank, is_length};
use super::kinds;
use super::lists;
use super::sheet::{Field, Kind, Layout, Line, Sheet};
use crate::formats::number::Number;
use crate::formats::table::grid::{Origin, Row, Text};
use crate::formats::table::header::Column;
use crate::formats::table::jobs::{self, Job, is_ditto, step_number};
use crate::formats::table::{Role, matrices};
use crate::formats::{Result, error_at, quoted};

/// The steps of a job, or of every order of a product.
pub struct Route<'a> {
    pub name: String,
    pub steps: Vec<Step<'a>>,
}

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
    fn of(ways: Vec<Way<'a>>) -> Self {
        Self { ways, ..Self::default() }
    }

    pub fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'a>> {
        self.ways.iter().filter_map(|way| way.line)
    }

    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.lines().find_map(|line| line.get(role))
    }
}

impl<'a> Way<'a> {
    pub fn start(&self) -> Option<Cell<'a>> {
        let line = self.line.filter(|_| self.time.role == Role::End)?;
        let column = *line.sheet.header.best(Role::Start).first()?;
        line.sheet.mark(column.at, Role::Start);
        Some(Cell { text: line.row.cell(column.at), ..self.time })
    }
}

pub fn of_matrices(jobs: matrices::Jobs) -> Vec<Route> {
    let way = |(machine, time)| Step::of(vec![Way { machine, time: Cell::bare(time), line: None }]);
    let names = jobs.names.into_iter().flatten().chain((0..).map(|job: usize| job.to_string()));
    let route =
        |(name, steps): (_, Vec<_>)| Route { name, steps: steps.into_iter().map(way).collect() };
    names.zip(jobs.steps).map(route).collect()
}

/// `key` is the column that names the routes, unless the table is one route.
pub fn read<'a>(
    sheet: &'a Sheet,
    key: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Vec<Route<'a>>> {
    let (header, rows) = (&sheet.header, &sheet.rows.data);
    let mut jobs = match key {
        Some(key) => jobs::group(header, key, rows, notes)?,
        None => vec![Job { name: header.grid.name().into(), rows: rows.clone() }],
    };
    let mut columns = Columns::of(sheet)?;
    let label =
        if columns.is_route { None } else { jobs::sort_steps(header, key, &mut jobs, notes)? };
    label.iter().for_each(|&at| sheet.mark(at, Role::Step));
    let name = name_column(sheet, key);
    let is_one_row_each = label.is_none() && jobs.iter().all(|job| job.rows.len() == 1);
    columns.runs_across = is_one_row_each && !(name.is_some() && columns.times.len() == 1);
    columns.runs_across &=
        columns.machines.is_empty() || columns.machines.len() == columns.times.len();
    if columns.machines.is_empty() && columns.runs_across {
        notes.push(format!(
            "{}: the titles were read as machines, which each job visits from left to right: a \
             flow shop",
            header.row.place()
        ));
    }

    let (mut routes, mut above) = (Vec::with_capacity(jobs.len()), Vec::new());
    let mut repeats = Repeats::default();
    for job in jobs {
        let mut steps = Vec::with_capacity(job.rows.len());
        for &row in &job.rows {
            let first = steps.len();
            columns.add_steps(Line { sheet, row }, &mut steps, &mut above)?;
            if let [step] = &mut steps[first..] {
                step.label = label.map_or("", |at| row.get(at));
                step.name = name.map_or("", |at| row.get(at));
            }
        }
        routes.push(Route { steps: repeats.merge(&job.name, steps)?, name: job.name });
    }
    notes.extend(repeats.note);
    Ok(routes)
}

/// Makes one list of the routes of several tables. Rows of one step are a choice of machines.
pub fn unite<'a>(routes: Vec<Route<'a>>) -> Result<Vec<Route<'a>>> {
    let (mut united, mut indices) = (Vec::<Route>::new(), HashMap::new());
    let mut grown = Vec::new();
    for route in routes {
        let index = *indices.entry(route.name.clone()).or_insert(united.len());
        match united.get_mut(index) {
            Some(known) => {
                known.steps.extend(route.steps);
                grown.push(index);
            }
            None => united.push(route),
        }
    }
    grown.sort_unstable();
    grown.dedup();
    for index in grown {
        let Route { name, steps } = &mut united[index];
        if let Some(way) = steps.iter().find(|step| step.label.is_empty()).map(|step| step.ways[0])
        {
            let cause = format!("{} is in two tables, so its steps need numbers", quoted(name));
            return Err(error_at(way.machine.at, cause));
        }
        steps.sort_by_cached_key(|step| step_number(step.ways[0].machine.with(step.label)).ok());
        *steps = Repeats::default().merge(name, std::mem::take(steps))?;
    }
    Ok(united)
}

/// Rows with the same step number.
#[derive(Default)]
struct Repeats {
    note: Option<String>,
}

impl Repeats {
    fn merge<'a>(&mut self, job: &str, mut steps: Vec<Step<'a>>) -> Result<Vec<Step<'a>>> {
        let number = |step: &Step| step_number(step.ways[0].machine.with(step.label)).ok();
        steps.dedup_by(|step, kept| {
            let is_same = !step.label.is_empty() && number(step) == number(kept);
            if is_same {
                self.note.get_or_insert_with(|| {
                    let (job, label) = (quoted(job), quoted(step.label));
                    format!(
                        "{}: {job} has step {label} in more than one row; such rows were read as \
                         a choice of machines, of which one is used",
                        step.ways[0].machine.at
                    )
                });
                kept.ways.append(&mut step.ways);
            }
            is_same
        });
        for step in steps.iter().filter(|step| step.ways.len() > 1 && !step.label.is_empty()) {
            let mut rows: HashMap<_, Row> = HashMap::new();
            for (machine, line) in step.ways.iter().filter_map(|w| Some((w.machine.text, w.line?)))
            {
                if let Some(first) = rows.insert(machine, line.row).filter(|r| !r.is(line.row)) {
                    return Err(jobs::twice(job, step.label, first, line.row));
                }
            }
        }
        Ok(steps)
    }
}

/// The column that names the operations: words rather than codes, and codes rather than nothing.
fn name_column(sheet: &Sheet, key: Option<usize>) -> Option<usize> {
    let header = &sheet.header;
    let is_free = |column: &&Column| {
        let is_words = || sheet.texts(column.at).take(100).any(|text| !Number::resembles(text));
        let is_likely = !column.is(Role::Job) && !sheet.is_used(column.at) && is_words();
        Some(column.at) != key && (column.is_assigned(Role::Operation) || is_likely)
    };
    let sure_steps = header.columns.iter().filter(|column| column.is(Role::Step));
    let columns = header.candidates(Role::Operation).into_iter().chain(sure_steps);
    let columns = columns.filter(|column| !column.title.has_unknown_word || column.is_known());
    let column = columns.filter(is_free).min_by_key(|column| {
        (!column.is_assigned(Role::Operation), column.title.has_any("id no code key"))
    })?;
    sheet.mark(column.at, Role::Operation);
    Some(column.at)
}

/// The columns of machines and of times.
struct Columns {
    /// Empty where the titles of the times are the machines.
    machines: Vec<usize>,
    times: Vec<Field>,
    /// Further machines that can do the same in the same time, or in a time of their own.
    alternatives: Vec<usize>,
    /// The position of each of `machines` and `times` in its list.
    positions: HashMap<usize, usize>,
    /// Whether a cell of machines is a job's whole route.
    is_route: bool,
    /// Whether a row's several machines are steps, and no choice.
    runs_across: bool,
}

impl Columns {
    fn of(sheet: &Sheet) -> Result<Self> {
        let header = &sheet.header;
        let layout =
            if let Kind::Operations(layout) = sheet.kind { layout } else { Layout::Columns };
        let is_rate = !header.has(Role::Duration) && header.has(Role::Rate);
        let role = if is_rate { Role::Rate } else { Role::Duration };
        let (mut machines, mut times, role) = match layout {
            Layout::Listed => {
                (kinds::route_column(sheet).into_iter().collect(), header.best(role), role)
            }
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
            let is_flag = |text| super::progress::flag(text).is_some();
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
        Ok(Self { machines, times, alternatives, positions, is_route, runs_across: false })
    }

    /// `above` holds the last machine of each column, for a ditto mark.
    fn add_steps<'a>(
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
                    steps.extend(ways.into_iter().map(|way| Step::of(vec![way])));
                    return Ok(());
                }
                Some((ways, false)) => ways,
                None => vec![way],
            }
        } else {
            // Through the row's own cells, so that a short job costs little under a wide header.
            let filled = row.cells().filter(|cell| !self.machines.is_empty() || !is_blank(cell.1));
            let mut positions: Vec<_> =
                filled.filter_map(|(at, _)| self.positions.get(&at)).collect();
            positions.sort_unstable();
            positions.dedup();
            let mut ways: Vec<_> = positions.into_iter().map(|&position| way(position)).collect();
            if self.runs_across {
                ways.retain(|way| way.machine.text != "-" || !is_blank(way.time.text.text));
                steps.extend(ways.into_iter().map(|way| Step::of(vec![way])));
                return Ok(());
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
    fn listed<'a>(&self, way: Way<'a>, line: Line) -> Option<(Vec<Way<'a>>, bool)> {
        let (machines, times) = (way.machine.text, way.time.text.text);
        let is_route = self.is_route || lists::has_arrows(machines);
        // With commas between the machines, "4,3" is two times, unless commas mark decimals.
        let is_semicolons =
            matches!(line.sheet.header.grid.origin, Origin::Text { delimiter: b';' });
        let may_be_two = machines.contains(',') && times.contains(',') && !is_semicolons;
        if !is_route && !may_be_two && is_length(times) {
            return None;
        }
        let cut = if is_route { lists::sequence } else { lists::items };
        let (machines, times) = (cut(machines), cut(times));
        // The one step `(saw, 4)` looks like a list of two.
        let is_pair = times.is_empty() && machines.iter().all(|item| lists::timed(item).is_none());
        let machines = if is_pair && lists::timed(way.machine.text).is_some() {
            vec![way.machine.text]
        } else {
            machines
        };
        let pairs: Vec<_> = if times.len() == machines.len() {
            machines.into_iter().zip(times).collect()
        } else if times.is_empty() {
            machines.into_iter().map(|item| lists::timed(item).unwrap_or((item, ""))).collect()
        } else {
            return None;
        };
        let way = |(machine, time)| Way {
            machine: way.machine.with(machine),
            time: way.time.with(time),
            ..way
        };
        let ways: Vec<_> = pairs.into_iter().map(way).collect();
        (!ways.is_empty()).then_some((ways, is_route || self.runs_across))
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
