//! Work centres, and the machines that they stand for.
//!
//! A centre is one machine, or a count of identical ones. A routing may name a centre, a group of
//! centres, or a list.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::cell::is_blank;
use super::counts::{count_column, gives_size, machine_count};
use super::kinds::is_count_row;
use super::lists;
use super::orders::Order;
use super::routes::Route;
use super::sheet::{Kind, Line, Sheet};
use super::steps::Step;
use crate::formats::names::{MACHINE_WORDS, Names, code, folded, machine_code, numbered};
use crate::formats::number::count;
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;
use crate::formats::table::jobs::{check_name, plain};
use crate::formats::{FormatError, MAX_MACHINES, Result};

pub struct Centre<'a> {
    name: Text<'a>,
    count: usize,
    pub line: Option<Line<'a>>,
    /// Empty if no order needs it.
    pub machines: Range<usize>,
}

#[derive(Default)]
pub struct Centres<'a> {
    pub all: Vec<Centre<'a>>,
    /// The centres of each name and of each group, as it is written and by its code.
    exact: HashMap<&'a str, Vec<usize>>,
    loose: HashMap<String, Vec<usize>>,
    /// The centres that each cell of a routing means. None do for a wait.
    meanings: HashMap<&'a str, Vec<usize>>,
    pub machine_names: Vec<String>,
    by_machine_name: HashMap<String, usize>,
}

/// Whether a step's cell of machines says that it needs none.
pub fn is_wait(step: &Step, cell: Text) -> bool {
    let machine = cell.text;
    if machine.is_empty() {
        let words = ["wait", "cool", "dry", "cur", "outside", "extern", "subcon", "warte", "trock"];
        let name = folded(step.name);
        return name
            .split([' ', '-'])
            .any(|word| words.iter().any(|start| word.starts_with(start)));
    }
    const WAITS: &[&str] = &[
        "-",
        "–",
        "—",
        "--",
        "none",
        "(none)",
        "n.a.",
        "no machine",
        "no resource",
        "wait",
        "waiting",
    ];
    machine.len() <= 11
        && !cell.is_guarded()
        && WAITS.iter().any(|wait| machine.eq_ignore_ascii_case(wait))
}

impl<'a> Centres<'a> {
    pub fn read(
        sheets: &'a [Sheet],
        routes: &[Route<'a>],
        orders: &[Order],
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (mut cells, mut seen) = (Vec::new(), HashSet::new());
        for step in routes.iter().flat_map(|route| &route.steps) {
            let ways = step.ways.iter().filter(|way| !is_wait(step, way.machine));
            cells.extend(ways.map(|way| way.machine).filter(|cell| seen.insert(cell.text)));
        }
        let mut mentions: HashMap<&str, usize> = HashMap::new();
        for cell in &cells {
            let items = lists::items(cell.text).into_iter().filter(|&item| item != cell.text);
            items.chain([cell.text]).for_each(|item| *mentions.entry(item).or_default() += 1);
        }

        let mut centres = Self::default();
        let wanted = mentions.keys().map(|name| machine_code(name)).collect();
        for sheet in sheets.iter().filter(|sheet| sheet.kind == Kind::Centres) {
            centres.list(sheet, &wanted)?;
        }
        let listed = centres.all.len();
        for &cell in &cells {
            let names = centres.choices(cell, (&mentions, &seen), notes)?;
            let meaning =
                names.into_iter().flat_map(|name| centres.admit(cell.with(name))).collect();
            centres.meanings.insert(cell.text, meaning);
        }
        if let Some(centre) = centres.all.get(listed).filter(|_| listed > 0) {
            let others = super::report::and_others(centres.all.len() - listed - 1);
            let cause =
                format!("{{}}{others} is not among the work centres, and counts as one machine");
            notes.push(centre.name.error(&cause).to_string());
        }
        for (index, centre) in centres.all.iter().enumerate().skip(listed) {
            centres.loose.entry(machine_code(centre.name.text)).or_insert(vec![index]);
        }
        centres.count_in_routes(sheets)?;
        centres.number(routes, orders, notes)?;
        Ok(centres)
    }

    fn add(&mut self, name: Text<'a>, count: usize, line: Option<Line<'a>>) -> usize {
        self.exact.insert(name.text, vec![self.all.len()]);
        self.all.push(Centre { name, count, line, machines: 0..0 });
        self.all.len() - 1
    }

    /// Adds the centres of a table. `wanted` are the codes that the routings use.
    fn list(&mut self, sheet: &'a Sheet, wanted: &HashSet<String>) -> Result<()> {
        let header = &sheet.header;
        if is_count_row(sheet) {
            let row = sheet.rows.data[0];
            for (at, name) in header.row.cells().filter(|(at, _)| count(row.get(*at)).is_some()) {
                let index = self.add(header.row.cell(at), machine_count(row.cell(at))?, None);
                self.loose.insert(machine_code(name), vec![index]);
            }
            header.columns.iter().for_each(|column| sheet.mark(column.at, Role::Count));
            return Ok(());
        }
        let counts = count_column(sheet, true);
        let found = |at: usize| {
            let items =
                sheet.texts(at).flat_map(|text| lists::items(text).into_iter().chain([text]));
            items.map(machine_code).filter(|code| wanted.contains(code)).collect::<HashSet<_>>()
        };
        let mut columns = header.candidates(Role::Machine);
        let is_label = |c: &&Column| {
            c.fit(Role::Machine).is_none() && (!c.is_known() || c.is(Role::Operation))
        };
        columns.extend(header.columns.iter().filter(is_label).take(20));
        columns.retain(|column| Some(column.at) != counts);
        let columns: Vec<_> =
            columns.into_iter().map(|column| (column, found(column.at))).collect();
        let is_unique = |at: usize| {
            let mut seen = HashSet::new();
            sheet.rows.data.iter().all(|row| !row.get(at).is_empty() && seen.insert(row.get(at)))
        };
        let is_list = |at| sheet.texts(at).any(|text| lists::items(text).len() > 1);
        let best = columns.iter().rev().max_by_key(|(column, found)| {
            let is_machine = column.fit(Role::Machine).is_some();
            let is_words = is_machine || sheet.texts(column.at).any(|text| count(text).is_none());
            // Routings may go by a type, of which this column tells the single machines.
            let is_single = column.is(Role::Machine)
                && column.title.has("machine")
                && !column.title.has_any("type group name")
                && found.is_empty()
                && !is_list(column.at);
            (
                is_single,
                is_unique(column.at),
                is_machine || !is_list(column.at),
                is_words,
                found.len(),
            )
        });
        let Some((names, covered)) = best else { return Ok(()) };
        let groups = columns
            .iter()
            .filter(|(column, found)| column.at != names.at && !found.is_subset(covered));
        let groups: Vec<_> = groups.map(|(column, _)| column.at).collect();
        if covered.is_empty() && groups.is_empty() && counts.is_none() {
            return Ok(());
        }
        groups.iter().chain([&names.at]).for_each(|&at| sheet.mark(at, Role::Machine));
        let aliases = columns.iter().filter(|(c, _)| c.at != names.at && c.is(Role::Machine));
        let aliases: HashSet<_> = aliases.map(|(column, _)| column.at).chain(groups).collect();

        let mut members = Vec::new();
        for line in sheet.lines().filter(|line| !line.row.get(names.at).is_empty()) {
            let name = line.row.cell(names.at);
            let count = counts.map(|at| line.row.cell(at)).filter(|cell| !is_blank(cell.text));
            let count = count.map(machine_count).transpose()?;
            let index = match self.exact.get(check_name(name)?).map(|known| known[0]) {
                Some(index) if count.is_none_or(|count| count == self.all[index].count) => index,
                Some(_) => return Err(name.error("work centre {} is listed with two counts")),
                None => self.add(name, count.unwrap_or(1), Some(line)),
            };
            self.loose.entry(machine_code(name.text)).or_insert(vec![index]);
            let cells = aliases.iter().map(|&at| line.row.get(at)).filter(|text| !is_blank(text));
            let groups = cells.flat_map(|text| lists::items(text).into_iter().chain([text]));
            members.extend(groups.map(|group| (machine_code(group), index)));
        }
        members.retain(|(group, _)| !self.loose.contains_key(group));
        members.sort_unstable();
        members.dedup();
        members
            .into_iter()
            .for_each(|(group, index)| self.loose.entry(group).or_default().push(index));
        Ok(())
    }

    fn known(&self, name: &str) -> Option<&Vec<usize>> {
        self.exact.get(name).or_else(|| self.loose.get(&machine_code(name)))
    }

    /// The names that a cell offers. `Saw or Laser`, `M1|M2` and `[1, 2]` are choices; `Cut/Weld`
    /// is if one of those is met elsewhere, and `Saw, large` if both are.
    fn choices(
        &self,
        cell: Text<'a>,
        (mentions, cells): (&HashMap<&str, usize>, &HashSet<&str>),
        notes: &mut Vec<String>,
    ) -> Result<Vec<&'a str>> {
        let name = check_name(cell)?;
        if name.is_empty() {
            return Err(cell.error("the machine is missing; write - for a step that needs none"));
        }
        let items = lists::items(name);
        let is_met =
            |item: &&str| mentions.get(item).is_some_and(|&n| n > 1) || self.known(item).is_some();
        let is_listed =
            self.known(name).is_some_and(|centres| self.all[centres[0]].name.text == name);
        if count(name).is_some() || is_listed || items.is_empty() {
            return Ok(vec![name]);
        }
        let are_machines = |marks: &[char]| {
            let parts: Vec<_> = name.split(marks).map(str::trim).collect();
            let is_alone = |part: &&str| self.known(part).is_some() || cells.contains(part);
            Some(parts).filter(|parts| parts.len() > 1 && parts.iter().all(is_alone))
        };
        if are_machines(&['&', '+']).is_some() {
            let cause =
                "{} needs several machines at once, which is not modelled; part a choice by |";
            return Err(cell.error(cause));
        }
        if let Some(machines) = are_machines(&[' ']) {
            return Ok(machines);
        }
        if ["any", "all", "?", "tbd", "keine"].contains(&&*folded(name)) {
            notes.push(cell.error("{} was read as the name of a machine").to_string());
        }
        let is_machine = |item: &&str| is_met(item) || numbered(item, &MACHINE_WORDS).is_some();
        let stem = |item: &&'a str| item.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_list = name.starts_with(['[', '{'])
            || (items.len() > 1
                && (["|", ";", " or ", " oder "].iter().any(|mark| name.contains(mark))
                    || items.iter().all(is_machine)
                    || items.iter().all(|item| stem(item) == stem(&items[0]))
                    || (name.contains('/') && items.iter().any(is_met))));
        if !is_list && items.len() > 1 && !notes.iter().any(|note| note.ends_with("by |")) {
            let cause = "{} was read as one machine; part a choice of machines by |";
            notes.push(cell.error(cause).to_string());
        }
        Ok(if is_list { items } else { vec![name] })
    }

    /// The centres that a routing means by a name, which is a new one unless it is listed.
    fn admit(&mut self, name: Text<'a>) -> Vec<usize> {
        let Some(known) = self.known(name.text).cloned() else {
            return vec![self.add(name, 1, None)];
        };
        // The machine keeps the routing's spelling.
        if let [index] = known[..]
            && machine_code(self.all[index].name.text) == machine_code(name.text)
            && !self.meanings.contains_key(self.all[index].name.text)
        {
            self.all[index].name = name;
        }
        known
    }

    /// A table of operations may give each machine's count in its rows.
    fn count_in_routes(&mut self, sheets: &'a [Sheet]) -> Result<()> {
        for sheet in sheets.iter().filter(|sheet| matches!(sheet.kind, Kind::Operations(_))) {
            let [machine] = sheet.header.best(Role::Machine)[..] else { continue };
            if gives_size(sheet, self.all.len()) {
                continue;
            }
            let Some(at) = count_column(sheet, false) else { continue };
            let mut counts = HashMap::new();
            for row in sheet.rows.data.iter().filter(|row| !is_blank(row.get(at))) {
                let count = machine_count(row.cell(at))?;
                for &centre in self.meanings.get(row.get(machine.at)).into_iter().flatten() {
                    if counts.insert(centre, count).is_some_and(|other| other != count) {
                        return Err(row
                            .cell(at)
                            .error("the machine has a count other than {} above"));
                    }
                    self.all[centre].count = count;
                }
            }
        }
        Ok(())
    }

    /// Numbers the machines that the orders need, as they are met or else by their own numbers.
    fn number(
        &mut self,
        routes: &[Route],
        orders: &[Order],
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let (mut is_taken, mut seen) = (vec![false; routes.len()], HashSet::new());
        let taken =
            orders.iter().filter(|order| !std::mem::replace(&mut is_taken[order.route], true));
        let ways = taken.flat_map(|order| &routes[order.route].steps).flat_map(|step| &step.ways);
        let cells = ways.map(|way| way.machine.text).filter(|&text| seen.insert(text));
        let mut is_met = vec![false; self.all.len()];
        let met = cells
            .flat_map(|text| self.of(text))
            .filter(|&&c| !std::mem::replace(&mut is_met[c], true));
        let met: Vec<_> = met.copied().collect();

        let mut names = Names::default();
        met.iter().for_each(|&centre| _ = names.index(self.all[centre].name.text));
        let words: Vec<_> =
            met.iter().map(|&c| self.all[c].name).filter(|n| count(n.text).is_none()).collect();
        if let Some(name) = words.first().filter(|_| 2 * words.len() < met.len()) {
            notes.push(name.error("{} was read as a machine, though most are numbers").to_string());
        }
        let (slots, labels) = renumber(&names).unwrap_or_else(|| {
            notes.extend(names.lookalikes("machine"));
            ((0..names.as_slice().len()).collect(), names.to_vec())
        });
        let slot = |centre: &Centre| slots[names.position(centre.name.text).unwrap_or(0)];
        let mut counts = vec![1; labels.len()];
        met.iter().for_each(|&centre| counts[slot(&self.all[centre])] = self.all[centre].count);
        if counts.iter().sum::<usize>() > MAX_MACHINES {
            return Err(FormatError(format!("more than the limit of {MAX_MACHINES} machines")));
        }
        let mut ranges = Vec::new();
        for (label, count) in labels.into_iter().zip(counts) {
            ranges.push(self.machine_names.len()..self.machine_names.len() + count);
            if count == 1 {
                self.machine_names.push(label);
                continue;
            }
            for name in (1..=count).map(|copy| format!("{label} {copy}")) {
                self.by_machine_name.insert(code(&name), self.machine_names.len());
                self.machine_names.push(name);
            }
        }
        for centre in met {
            self.all[centre].machines = ranges[slot(&self.all[centre])].clone();
        }
        Ok(())
    }

    /// The centres that a routing's cell means.
    pub fn of(&self, cell: &str) -> &[usize] {
        self.meanings.get(cell).map_or(&[], Vec::as_slice)
    }

    /// The machines of those centres.
    pub fn machines_of(&self, cell: &str) -> impl Iterator<Item = usize> {
        self.of(cell).iter().flat_map(|&centre| self.all[centre].machines.clone())
    }

    /// The machines that a cell of a calendar or of the changeovers names. `None` is all of them.
    pub fn machines(&self, cell: Text) -> Result<Option<Vec<usize>>> {
        let find = |name: &str| {
            let centres = self.known(name).or(self.meanings.get(name));
            let machines =
                centres.map(|all| all.iter().flat_map(|&c| self.all[c].machines.clone()).collect());
            machines.or_else(|| Some(vec![*self.by_machine_name.get(&code(name))?]))
        };
        let every = "all allmachines allworkcentres allworkcenters allresources any * plant factory \
                     shop default alle todas todos tous";
        if let Some(machines) = find(cell.text) {
            return Ok(Some(machines));
        }
        if is_blank(cell.text) || every.split(' ').any(|word| word == code(cell.text)) {
            return Ok(None);
        }
        let unknown = |name| cell.with(name).error("there is no machine or work centre {}");
        let lists =
            lists::items(cell.text).into_iter().map(|name| find(name).ok_or_else(|| unknown(name)));
        Ok(Some(lists.collect::<Result<Vec<_>>>()?.concat()))
    }
}

/// If every name is a whole number: each name's index, and the machines' names in rising order.
/// Numbers from 0 with few gaps are the indices themselves.
fn renumber(names: &Names) -> Option<(Vec<usize>, Vec<String>)> {
    let names = names.as_slice();
    let numbers = names.iter().map(|name| count(name));
    let numbers: Vec<_> = numbers.collect::<Option<_>>()?;
    let mut rising = numbers.clone();
    rising.sort_unstable();
    rising.dedup();
    let last = *rising.last()?;
    if rising[0] == 0 && last < 2 * rising.len() {
        rising = (0..=last).collect();
    }
    let indices: Vec<_> =
        numbers.iter().map(|n| rising.partition_point(|other| other < n)).collect();
    let mut labels: Vec<_> = rising.iter().map(usize::to_string).collect();
    for (&index, name) in indices.iter().zip(names) {
        labels[index] = plain(name, rising[index]);
    }
    Some((indices, labels))
}
