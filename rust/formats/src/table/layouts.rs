//! Wide layouts, and their reshaping to a row for each way to do a step, or for each changeover.

use foldhash::{HashMap, HashSet};

use super::{Column, Line, Measure, Table};
use crate::error::{Result, error_at, past_limit};
use crate::grid::Text;
use crate::names::machine_code;
use crate::number::float;
use crate::units::{Unit, is_length};
use crate::vocabulary::{Role, Sureness, Title, Value, is_blank};
use crate::{MAX_OPERATIONS, lists};

/// Whether a cell under a machine's title says that it has no time there.
pub(super) fn is_unable(text: &str) -> bool {
    is_blank(text) || Value::Unable.is(text)
}

/// The machine in a title such as `Saw (min)`.
pub(super) fn machine_in(title: Text) -> Text {
    let parts = title.text.strip_suffix([')', ']']).and_then(|text| text.rsplit_once(['(', '[']));
    parts
        .filter(|parts| Unit::named(parts.1).is_some())
        .map_or(title, |parts| title.with(parts.0.trim_end()))
}

impl<'a> Table<'a> {
    /// Whether it can be a matrix of changeovers, and is no list of them.
    pub(super) fn is_matrix(&self) -> bool {
        let is_list = [Role::To, Role::Duration, Role::Setup].iter().any(|&role| {
            let is_title = |c: &Column| {
                c.fits(role, Sureness::Weak)
                    && !c.fits(Role::From, Sureness::Guess)
                    && c.name.text.len() > 1
                    && c.suits(role)
            };
            self.columns.iter().skip(1).any(is_title)
        });
        let is_side = |own, other| {
            self.columns
                .iter()
                .any(|c| c.fits(own, Sureness::Worded) && !c.fits(other, Sureness::Guess))
        };
        let has_sides = is_side(Role::From, Role::To) && is_side(Role::To, Role::From);
        !is_list
            && !has_sides
            && self.columns.iter().any(|column| {
                column.mostly(is_length) || (column.is_filled && column.sample.is_empty())
            })
    }

    /// Makes a list of a matrix, which has "from" down its side unless its corner says otherwise.
    pub(super) fn melt(&mut self, unit: Option<Unit>) -> Result<()> {
        let mut free: Vec<_> =
            (0..self.columns.len()).filter(|&at| self.columns[at].roles.is_empty()).collect();
        free.sort_by_key(|&at| self.columns[at].at);
        let side = &self.columns[*free
            .first()
            .ok_or_else(|| error_at(self.titles.place(), "the matrix has no columns"))?];
        // Without labels down the side, the rows of a square are in the order of its columns.
        let is_bare = free.len() == self.rows.len()
            && side.fits.is_empty()
            && !side.title.squashed.is_empty()
            && side.sample.iter().all(|text| is_length(text));
        let corner = if is_bare { Title::default() } else { side.title.clone() };
        let measure =
            Measure { unit: self.name_title().unit.or(corner.unit).or(unit), ..Measure::default() };
        let places: HashMap<_, _> = free
            .iter()
            .skip(usize::from(!is_bare))
            .filter_map(|&at| Some((self.columns[at].at?, at)))
            .collect();
        let (mut rows, mut cells) = (Vec::new(), [Vec::new(), Vec::new(), Vec::new()]);
        for (index, row) in self.rows.iter().enumerate() {
            let label =
                if is_bare { self.columns[free[index]].name } else { self.cell(index, free[0]) };
            for (column, time) in
                row.cells().filter_map(|(at, time)| Some((&self.columns[*places.get(&at)?], time)))
            {
                rows.push(index);
                cells
                    .iter_mut()
                    .zip([label, column.name, time.checked()?])
                    .for_each(|(all, cell)| all.push(cell));
            }
        }
        let is_turned = corner.words.first().is_some_and(|word| word.standard == "to");
        free.into_iter().for_each(|at| self.columns[at].roles.push(Role::Spent));
        self.select(&rows);
        let roles = if is_turned {
            [Role::To, Role::From, Role::Duration]
        } else {
            [Role::From, Role::To, Role::Duration]
        };
        roles.into_iter().zip(cells).for_each(|(role, cells)| self.replace(role, cells, None));
        self.columns.last_mut().into_iter().for_each(|times| times.measure = measure);
        Ok(())
    }
}

/// One way to do a step.
#[derive(Clone, Copy)]
struct Way<'a> {
    machine: Text<'a>,
    time: Text<'a>,
    /// The column of its time.
    column: Option<usize>,
    /// Whether it is another way to do the step before it.
    is_choice: bool,
}

/// Gives a table of operations one column of machines and one of durations.
pub fn lengthen(table: &mut Table) -> Result<()> {
    let lists = |role| {
        table.column(role).is_some_and(|column| {
            column.sample.iter().any(|text| !is_length(text) || text.contains(','))
        })
    };
    let has_lists = table.has(Role::Machine)
        && (lists(Role::Duration)
            || !table.has(Role::Duration)
                && table
                    .column(Role::Machine)
                    .is_some_and(|c| c.mostly(|text| text.contains(['[', '(', ':']))));
    if !(table.has(Role::Route)
        || table.has(Role::MachineTime)
        || table.all(Role::Machine).len() > 1
        || has_lists)
    {
        return Ok(());
    }
    // Each step of a route takes a few bytes, so only a large table can have too many.
    let routes = || table.all(Role::Route).iter().flat_map(|&at| table.texts(at));
    let steps = |route| lists::sequence(route).len();
    if routes().map(str::len).sum::<usize>() > MAX_OPERATIONS
        && routes().map(steps).sum::<usize>() > MAX_OPERATIONS
    {
        return Err(past_limit(MAX_OPERATIONS, "operations"));
    }
    let is_one_row_each =
        !table.has(Role::Step) && table.key().is_some_and(|key| table.is_unique(key.1));
    let has_own_times = table.all(Role::Duration).len() != 1 || table.all(Role::Machine).len() == 1;
    let runs_across = is_one_row_each
        && has_own_times
        && !(table.has(Role::Operation) && table.has(Role::Duration));
    let places = [Role::MachineTime, Role::Machine, Role::Route]
        .map(|role| table.all(role))
        .into_iter()
        .find(|all| !all.is_empty());
    let places = places
        .unwrap_or_default()
        .iter()
        .enumerate()
        .chain(table.all(Role::Duration).iter().enumerate());
    let places: HashMap<_, _> =
        places.filter_map(|(position, &at)| Some((table.columns[at].at?, position))).collect();
    let (mut rows, mut ways) = (Vec::new(), Vec::new());
    for index in 0..table.rows.len() {
        // Through the row's own cells, so that a short job costs little under a wide header.
        let mut filled: Vec<_> =
            table.rows[index].cells().filter_map(|(at, _)| places.get(&at).copied()).collect();
        filled.sort_unstable();
        filled.dedup();
        let own = table.ways(index, &filled, runs_across)?;
        if own.is_empty() {
            return Err(error_at(table.rows[index].place(), "the machine is missing"));
        }
        rows.resize(rows.len() + own.len(), index);
        ways.extend(own);
        if ways.len() > MAX_OPERATIONS {
            return Err(past_limit(MAX_OPERATIONS, "operations"));
        }
    }
    if table.has(Role::MachineTime) && runs_across && !table.has(Role::Route) {
        let cause = "the titles were read as machines, which each job visits from left to right: a flow shop";
        table.notes.push(error_at(table.titles.place(), cause).to_string());
    }
    table.select(&rows);
    let measure = |(index, way): (usize, &Way)| {
        way.column.map(|at| Line { table, index }.cell(at, Role::Duration).measure)
    };
    let measures = ways.iter().enumerate().map(|way| measure(way).unwrap_or_default()).collect();
    // `Setup 2` goes with the time under `Time 2`.
    for role in [Role::Setup, Role::Lag, Role::Queue] {
        let number = |at: usize| table.columns[at].title.number;
        let own: HashMap<_, _> =
            table.all(role).iter().filter_map(|&at| Some((number(at)?, at))).collect();
        let cell = |(index, way): (usize, &Way<'_>)| {
            let at = own.get(&number(way.column?)?)?;
            Some((table.cell(index, *at), Line { table, index }.cell(*at, role).measure))
        };
        if !own.is_empty() && ways.iter().any(|way| way.column.and_then(number).is_some()) {
            let (cells, measures) = ways
                .iter()
                .enumerate()
                .map(|way| cell(way).unwrap_or((way.1.time.with(""), Measure::default())))
                .unzip();
            let plain: Vec<_> =
                table.all(role).iter().copied().filter(|&at| number(at).is_none()).collect();
            table.replace(role, cells, Some(measures));
            table.by_role[role as usize].extend(plain);
        }
    }
    table.replace(Role::Machine, ways.iter().map(|way| way.machine).collect(), None);
    if table.has(Role::Duration) || ways.iter().any(|way| !way.time.text.is_empty()) {
        table.replace(Role::Duration, ways.iter().map(|way| way.time).collect(), Some(measures));
    }
    table.is_choice = ways.iter().map(|way| way.is_choice).collect();
    Ok(())
}

impl<'a> Table<'a> {
    /// The ways of a row, whose machines or times are at the positions `filled` of their lists.
    fn ways(&self, row: usize, filled: &[usize], runs_across: bool) -> Result<Vec<Way<'a>>> {
        let is_zero = |way: &Way| float(way.time.text) == Some(0.0);
        let mut ways = Vec::new();
        if self.has(Role::MachineTime) {
            let columns = filled
                .iter()
                .filter_map(|&position| self.all(Role::MachineTime).get(position).copied());
            let way = |at: usize| Way {
                machine: machine_in(self.columns[at].name),
                time: self.cell(row, at),
                column: Some(at),
                is_choice: !runs_across,
            };
            ways.extend(columns.map(way).filter(|way| !is_unable(way.time.text)));
            if let Some(route) = self.find(Role::Route) {
                return in_order(ways, self.cell(row, route));
            }
            // In a choice, 0 beside real times is for a machine that cannot do the step.
            if !runs_across && !ways.iter().all(is_zero) {
                ways.retain(|way| !is_zero(way));
            }
        } else {
            let (is_route, times) = (self.has(Role::Route), self.all(Role::Duration));
            let machines = self.all(if is_route { Role::Route } else { Role::Machine });
            let positions = if machines.len() == 1 { &[0] } else { filled };
            for (&at, &position) in
                positions.iter().filter_map(|position| machines.get(*position).zip(Some(position)))
            {
                let (machine, column) = (
                    self.cell(row, at),
                    times.get(position).or(times.first().filter(|_| times.len() == 1)).copied(),
                );
                let time = column.map_or(machine.with(""), |at| self.cell(row, at));
                let is_empty = is_blank(machine.text) && (is_blank(time.text) || !runs_across);
                let is_eligible = machine.text.contains('|')
                    || self.columns[at].title.has_any("eligible alternative");
                let way = Way {
                    machine,
                    time,
                    column,
                    is_choice: !is_route && (!runs_across || is_eligible),
                };
                ways.extend(
                    (machines.len() == 1 || !is_empty)
                        .then(|| self.listed(way, is_route))
                        .into_iter()
                        .flatten(),
                );
            }
        }
        ways.first_mut().into_iter().for_each(|first| first.is_choice = false);
        Ok(ways)
    }

    /// The ways of a cell that lists machines, with a time in each or beside a list of those.
    fn listed(&self, way: Way<'a>, is_route: bool) -> Vec<Way<'a>> {
        let (machines, times) = (way.machine.text, way.time.text);
        // With commas between the machines, "4,3" is two times, unless commas mark decimals.
        let may_be_two =
            machines.contains(',') && times.contains(',') && self.grid.delimiter() != Some(b';');
        if !is_route && !may_be_two && is_length(times) {
            return vec![way];
        }
        let part = |machine, time, is_choice| Way {
            machine: way.machine.with(machine),
            time: way.time.with(time),
            is_choice,
            ..way
        };
        let cut = if is_route { lists::sequence } else { lists::items };
        let (items, lengths) = (cut(machines), cut(times));
        if items.len() == lengths.len() && !items.is_empty() {
            return items
                .into_iter()
                .zip(lengths)
                .map(|(machine, time)| part(machine, time, way.is_choice))
                .collect();
        }
        // The one step `(saw, 4)` looks like a list of two, and a step may be a choice: `a[4]|b[5]`.
        let items = if items.iter().all(|item| lists::timed(item).is_none()) {
            vec![machines]
        } else {
            items
        };
        let choices = |item| {
            let ways = lists::items(item).into_iter().map(lists::timed).collect::<Option<Vec<_>>>();
            let ways = ways
                .filter(|ways| ways.len() > 1)
                .unwrap_or_else(|| vec![lists::timed(item).unwrap_or((item, ""))]);
            ways.into_iter()
                .enumerate()
                .map(|(index, (machine, time))| part(machine, time, way.is_choice || index > 0))
        };
        if times.is_empty() { items.into_iter().flat_map(choices).collect() } else { vec![way] }
    }
}

/// A step for each machine that a cell lists. A machine that it leaves out can have no time.
fn in_order<'a>(ways: Vec<Way<'a>>, route: Text) -> Result<Vec<Way<'a>>> {
    let by_code: HashMap<_, _> =
        ways.iter().map(|way| (machine_code(way.machine.text), way)).collect();
    let names = lists::sequence(route.text);
    let codes: HashSet<_> = names.iter().map(|name| machine_code(name)).collect();
    let is_left = |way: &&Way| {
        !codes.contains(&machine_code(way.machine.text)) && float(way.time.text) != Some(0.0)
    };
    if let Some(way) = ways.iter().find(is_left) {
        return Err(way.time.error("the time {} is for a machine that the route lacks"));
    }
    let step = |name| {
        by_code
            .get(&machine_code(name))
            .ok_or_else(|| route.with(name).error("the job has no time on {}"))
    };
    names.into_iter().map(|name| Ok(Way { is_choice: false, ..**step(name)? })).collect()
}
