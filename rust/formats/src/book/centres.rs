//! Work centres, and the machines that they stand for.
//!
//! A centre is one machine, a count of identical ones, or has no limit. A routing may name a
//! centre, a group of centres, or a list.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::of_kind;
use super::orders::Order;
use super::routes::{Route, Step};
use crate::error::{Question, Result, Section, listed, past_limit};
use crate::grid::{Text, Type};
use crate::mapping::Inquiry;
use crate::names::{MACHINE_WORDS, code, machine_code, numbered, without_point};
use crate::number::count;
use crate::table::{Cell, Line, Table};
use crate::vocabulary::{Kind, Role, Status, Sureness, Value, is_blank, tick};
use crate::{MAX_MACHINES, lists};

/// The most identical machines of a centre.
const MAX_COUNT: usize = 1000;

pub struct Centre<'a> {
    pub name: Text<'a>,
    count: usize,
    /// Whether it takes any number of orders at once. It then has a machine for each job.
    pub is_unlimited: bool,
    pub is_down: bool,
    pub line: Option<Line<'a>>,
    /// Its later rows, as in a table of ovens.
    others: Vec<Line<'a>>,
    /// Empty if no order needs it.
    pub machines: Range<usize>,
}

impl<'a> Centre<'a> {
    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.lines().find_map(|line| line.get(role))
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'a>> + Clone {
        self.line.into_iter().chain(self.others.iter().copied())
    }

    fn says(&self, role: Role, answer: bool) -> bool {
        self.get(role).is_some_and(|cell| tick(cell.text.text) == Some(answer))
    }

    pub fn is_unbroken(&self) -> bool {
        self.says(Role::Pauses, false) || self.says(Role::NoPauses, true)
    }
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
pub fn is_wait(step: &Step, machine: Text) -> bool {
    if machine.text.is_empty() {
        return step.name.split([' ', '-']).any(|word| Value::Waiting.is(word))
            || step.get(Role::LeadTime).is_some()
            || super::needs::are_named(step);
    }
    machine.kind != Type::Literal && Value::Wait.is(machine.text)
}

impl<'a> Centres<'a> {
    pub fn read(
        tables: &'a [Table],
        routes: &[Route<'a>],
        orders: &[Order],
        inquiry: &Inquiry,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        // As the orders meet them, which is how the machines are numbered.
        let (mut cells, mut seen, mut is_taken) =
            (Vec::new(), HashSet::default(), vec![false; routes.len()]);
        let taken =
            orders.iter().filter(|order| !std::mem::replace(&mut is_taken[order.route], true));
        for step in taken.flat_map(|order| &routes[order.route].steps) {
            let ways = step
                .ways()
                .map(|way| way.1)
                .filter(|&cell| !seen.contains(cell.text) && !is_wait(step, cell));
            for cell in ways.collect::<Vec<_>>() {
                cells.extend(seen.insert(cell.text).then_some(cell));
            }
        }
        let mut mentions: HashMap<&str, usize> = HashMap::default();
        for cell in &cells {
            let items = lists::items(cell.text).into_iter().filter(|&item| item != cell.text);
            items.chain([cell.text]).for_each(|item| *mentions.entry(item).or_default() += 1);
        }
        let (mut centres, wanted) =
            (Self::default(), mentions.keys().map(|name| machine_code(name)).collect());
        of_kind(tables, Kind::Centres)
            .try_for_each(|table| centres.list(table, &wanted, inquiry))?;
        let known = centres.all.len();
        for &cell in &cells {
            let names = centres.choices(cell, (&mentions, &seen), inquiry)?;
            let mut meaning: Vec<_> =
                names.into_iter().flat_map(|name| centres.admit(cell.with(name), known)).collect();
            for own in meaning.clone() {
                for other in
                    centres.all[own].line.into_iter().flat_map(|line| line.all(Role::Alternative))
                {
                    let unknown =
                        |name| other.text.with(name).error("there is no machine or work centre {}");
                    let names = if centres.known(other.text.text).is_some() {
                        vec![other.text.text]
                    } else {
                        lists::items(other.text.text)
                    };
                    names.into_iter().try_for_each(|name| {
                        centres
                            .known(name)
                            .map(|known| meaning.extend(known))
                            .ok_or_else(|| unknown(name))
                    })?;
                }
            }
            centres.meanings.insert(cell.text, meaning);
        }
        centres.count_in_routes(tables)?;
        centres.number(&cells, notes)?;
        centres.check_strangers(known, inquiry, notes);
        // What only idle routings name may still have shifts.
        for (_, cell) in routes
            .iter()
            .zip(is_taken)
            .filter(|(_, is_taken)| !is_taken)
            .flat_map(|(route, _)| &route.steps)
            .flat_map(Step::ways)
        {
            lists::items(cell.text)
                .into_iter()
                .for_each(|name| _ = centres.admit(cell.with(name), known));
        }
        Ok(centres)
    }

    /// A machine that a list of work centres lacks may be a misspelling of one that has no work.
    fn check_strangers(&self, known: usize, inquiry: &Inquiry, notes: &mut Vec<String>) {
        let (own, others) = self.all.split_at(known);
        let others: Vec<_> = others
            .iter()
            .filter(|centre| known > 0 && !inquiry.settings().other_machines.has(centre.name.text))
            .collect();
        let Some(first) = others.first() else { return };
        let text = format!(
            "{}: {} is not among the work centres",
            first.name.at,
            listed(others.iter().map(|centre| centre.name.text), 5)
        );
        if own.iter().any(|centre| centre.machines.is_empty()) {
            let answer = |all: Question, centre: &&Centre| {
                all.or(
                    Section::Options,
                    "other-machines",
                    centre.name.text,
                    "counts it as one machine",
                )
            };
            inquiry.ask("strangers", || others.iter().take(5).fold(Question::new(text), answer));
        } else {
            notes.push(format!("{text}, and counts as one machine"));
        }
    }

    fn add(&mut self, name: Text<'a>, line: Option<Line<'a>>) -> usize {
        self.exact.insert(name.text, vec![self.all.len()]);
        self.all.push(Centre {
            name,
            count: 1,
            is_unlimited: false,
            is_down: false,
            line,
            others: Vec::new(),
            machines: 0..0,
        });
        self.all.len() - 1
    }

    /// Adds the centres of a table. `wanted` are the codes that the routings use.
    fn list(
        &mut self,
        table: &'a Table,
        wanted: &HashSet<String>,
        inquiry: &Inquiry,
    ) -> Result<()> {
        let columns = || table.all(Role::Machine).iter().chain(table.all(Role::Group)).copied();
        let codes = |text: &'a str| {
            lists::items(text)
                .into_iter()
                .chain([text])
                .filter(|item| !is_blank(item))
                .map(machine_code)
        };
        let found = |at| {
            table
                .texts(at)
                .flat_map(codes)
                .filter(|code| wanted.contains(code))
                .collect::<HashSet<_>>()
                .len()
        };
        let best = table.all(Role::Machine).iter().copied().rev().max_by_key(|&at| {
            let column = &table.columns[at];
            // Routings may go by a type, of which this column tells the single machines.
            let is_single = column.title.has("machine")
                && !column.title.has_any("type group name")
                && found(at) == 0;
            let is_words = column.fits(Role::Machine, Sureness::Worded)
                || !column.mostly(|text| count(text).is_some());
            let is_prose = column.title.has_any("description type group");
            (
                column.is_given(Role::Machine),
                is_single,
                !is_prose && table.is_unique(at),
                !is_prose,
                is_words,
                found(at),
            )
        });
        let (Some(names), mut members) = (best, Vec::new()) else { return Ok(()) };
        for line in table.lines().filter(|line| !line.text(names).text.is_empty()) {
            let name = line.text(names);
            let index = self.exact.get(name.text).map(|known| known[0]);
            let is_new = index.is_none();
            let index = index.unwrap_or_else(|| self.add(name, Some(line)));
            let centre = &mut self.all[index];
            if let Some(cell) = line.get(Role::Count).map(|cell| cell.text) {
                centre.is_unlimited = Value::Unlimited.is(cell.text);
                let count = if centre.is_unlimited { 1 } else { machine_count(cell)? };
                if !is_new && count != centre.count {
                    return Err(name.error("work centre {} is listed with two counts"));
                }
                centre.count = count;
            }
            if let Some(other) = centre.lines().find(|&other| differ(other, line, centre.line)) {
                return Err(name.error(&format!(
                    "work centre {{}} is described here and at {}",
                    other.row().place()
                )));
            }
            centre.others.extend((!is_new).then_some(line));
            let is_asked = table
                .column(Role::Outside)
                .is_some_and(|c| c.is_given(Role::Outside) || c.title.has_any("outside unlimited"));
            let is_outside = |Cell { text: Text { text, .. }, .. }: Cell| match is_asked {
                true => tick(text).unwrap_or(!Value::Inside.is(text)),
                false => Value::Outside.is(text) || Value::Unlimited.is(text),
            };
            centre.is_unlimited |= centre.count <= 1
                && (line.get(Role::Outside).is_some_and(is_outside)
                    || centre.says(Role::Finite, false));
            centre.count = centre.count.max(centre.is_unlimited.into());
            centre.is_down |= centre.says(Role::Active, false)
                || centre.says(Role::Closed, true)
                || line.all(Role::Status).any(|cell| is_down(cell.text, inquiry));
            self.loose.entry(machine_code(name.text)).or_insert(vec![index]);
            members.extend(
                columns()
                    .filter(|&at| at != names)
                    .flat_map(|at| codes(line.text(at).text))
                    .map(|group| (group, index)),
            );
        }
        // Where routings go by a type, a machine that is called like its type is just one of them.
        members.sort_unstable();
        members.dedup();
        for group in members.chunk_by(|a, b| a.0 == b.0) {
            let own = self.loose.entry(group[0].0.clone()).or_default();
            if own.is_empty()
                || (group.len() > 1 && group.iter().any(|member| own.contains(&member.1)))
            {
                *own = group.iter().map(|member| member.1).collect();
            }
        }
        Ok(())
    }

    pub fn known(&self, name: &str) -> Option<&Vec<usize>> {
        self.exact.get(name).or_else(|| self.loose.get(&machine_code(name)))
    }

    /// The names that a cell offers. `Saw or Laser`, `M1|M2` and `[1, 2]` are choices; `Cut/Weld`
    /// is if one of those is met elsewhere, and `Saw, large` if both are.
    fn choices(
        &self,
        cell: Text<'a>,
        (mentions, cells): (&HashMap<&str, usize>, &HashSet<&str>),
        inquiry: &Inquiry,
    ) -> Result<Vec<&'a str>> {
        let (name, items) = (cell.text, lists::items(cell.text));
        if is_blank(name) && cell.kind != Type::Literal {
            return Err(cell.error("the machine is missing; write - for a step that needs none"));
        }
        let is_listed =
            self.known(name).is_some_and(|centres| self.all[centres[0]].name.text == name);
        if count(name).is_some()
            || is_listed
            || items.is_empty()
            || inquiry.settings().other_machines.has(name)
        {
            return Ok(vec![name]);
        }
        let are_machines = |marks: &[char]| {
            let parts: Vec<_> = name.split(marks).map(str::trim).collect();
            let is_alone = |part: &&str| self.known(part).is_some() || cells.contains(part);
            Some(parts).filter(|parts| parts.len() > 1 && parts.iter().all(is_alone))
        };
        if are_machines(&['&', '+']).is_some() {
            return Err(cell.error(
                "{} needs several machines at once, which is not modelled; part a choice by |",
            ));
        }
        if let Some(machines) = are_machines(&[' ']) {
            return Ok(machines);
        }
        let is_met =
            |item: &&str| mentions.get(item).is_some_and(|&n| n > 1) || self.known(item).is_some();
        let is_machine = |item: &&str| is_met(item) || numbered(item, &MACHINE_WORDS).is_some();
        let stem = |item: &&'a str| item.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_list = name.starts_with(['[', '{'])
            || (items.len() > 1
                && (["|", ";", " or ", " oder ", "、"].iter().any(|mark| name.contains(mark))
                    || items.iter().all(is_machine)
                    || items.iter().all(|item| stem(item) == stem(&items[0]))
                    || (name.contains('/') && items.iter().any(is_met))));
        if !is_list
            && (items.len() > 1 && !name.contains(" & ")
                || Value::Any.is(name)
                || ["?", "tbd", "TBD"].contains(&name))
        {
            let question = Question::new(
                cell.error("{} may be one machine, or a choice, which is parted by |"),
            );
            inquiry.ask(name, || {
                question.or(Section::Options, "other-machines", name, "counts it as one machine")
            });
        }
        Ok(if is_list { items } else { vec![name] })
    }

    /// The centres that a routing means by a name, which is a new one unless it is among the first
    /// `listed`, or has been met in another spelling.
    fn admit(&mut self, name: Text<'a>, listed: usize) -> Vec<usize> {
        let is_same = |known: &&Vec<usize>| {
            known[0] < listed || code(self.all[known[0]].name.text) == code(name.text)
        };
        let Some(known) = self.known(name.text).filter(is_same).cloned() else {
            let index = self.add(name, None);
            self.loose.entry(machine_code(name.text)).or_insert(vec![index]);
            return vec![index];
        };
        // The machine keeps the routing's first spelling.
        if let [index] = known[..]
            && machine_code(self.all[index].name.text) == machine_code(name.text)
            && !self.meanings.contains_key(self.all[index].name.text)
        {
            self.all[index].name = name;
        }
        known
    }

    /// A table of operations may give each machine's count in its rows.
    fn count_in_routes(&mut self, tables: &'a [Table]) -> Result<()> {
        let mut counts = HashMap::default();
        for line in of_kind(tables, Kind::Operations)
            .filter(|table| table.has(Role::Count))
            .flat_map(Table::lines)
        {
            let Some(cell) = line.get(Role::Count).map(|cell| cell.text) else { continue };
            let count =
                if Value::Unlimited.is(cell.text) { None } else { Some(machine_count(cell)?) };
            for &centre in self.meanings.get(line.name(Role::Machine)).into_iter().flatten() {
                if counts.insert(centre, count).is_some_and(|other| other != count) {
                    return Err(cell.error("the machine has a count other than {} above"));
                }
                (self.all[centre].count, self.all[centre].is_unlimited) =
                    (count.unwrap_or(1), count.is_none());
            }
        }
        Ok(())
    }

    /// Numbers the machines that some cells name: as they are met, or else by their own numbers.
    fn number(&mut self, cells: &[Text], notes: &mut Vec<String>) -> Result<()> {
        let mut is_met = vec![false; self.all.len()];
        let met = cells
            .iter()
            .flat_map(|cell| self.of(cell.text))
            .filter(|&&at| !std::mem::replace(&mut is_met[at], true));
        let mut met: Vec<_> = met.map(|&at| (count(self.all[at].name.text), at)).collect();
        let words: Vec<_> =
            met.iter().filter(|own| own.0.is_none()).map(|own| self.all[own.1].name).collect();
        if let Some(name) = words.first().filter(|_| 2 * words.len() < met.len()) {
            notes.push(name.error("{} was read as a machine, though most are numbers").to_string());
        }
        if words.is_empty() {
            met.sort_unstable();
        }
        if met.iter().map(|own| self.all[own.1].count).sum::<usize>() > MAX_MACHINES {
            return Err(past_limit(MAX_MACHINES, "machines"));
        }
        // Numbers from 0 with few gaps are the indices themselves.
        let are_indices = words.is_empty()
            && met.first().is_some_and(|own| own.0 == Some(0))
            && met[met.len() - 1].0 < Some(2 * met.len());
        let mut next = 0;
        for (number, at) in met {
            let gap = next..number.filter(|_| are_indices).unwrap_or(0);
            self.machine_names.extend(gap.map(|idle| idle.to_string()));
            let (centre, first) = (&mut self.all[at], self.machine_names.len());
            (centre.machines, next) = (first..first + centre.count, number.unwrap_or(0) + 1);
            let label = without_point(centre.name.text);
            for copy in 1..=centre.count {
                let name = if centre.count == 1 { label.into() } else { format!("{label} {copy}") };
                self.by_machine_name.insert(code(&name), self.machine_names.len());
                self.machine_names.push(name);
            }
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
        if let Some(machines) = find(cell.text) {
            return Ok(Some(machines));
        }
        if is_blank(cell.text) || Value::Every.is(cell.text) {
            return Ok(None);
        }
        let unknown = |name| cell.with(name).error("there is no machine or work centre {}");
        let lists =
            lists::items(cell.text).into_iter().map(|name| find(name).ok_or_else(|| unknown(name)));
        Ok(Some(lists.collect::<Result<Vec<_>>>()?.concat()))
    }
}

/// Whether a later row of a centre contradicts an earlier, or adds what is read only in its `first`.
fn differ(earlier: Line, later: Line, first: Option<Line>) -> bool {
    use Role::*;
    let roles = [
        Efficiency,
        Rate,
        Setup,
        Queue,
        Lag,
        LeadTime,
        Pauses,
        NoPauses,
        Release,
        Alternative,
        Shift,
        Active,
        Closed,
    ];
    let differs = |other: crate::table::Line, role| {
        later.get(role).is_some_and(|cell| cell.text.text != other.name(role))
    };
    let mut added = super::needs::PEOPLE.into_iter().chain(super::ovens::LOADS);
    roles.into_iter().any(|role| first.is_some_and(|first| differs(first, role)))
        || added.any(|role| earlier.get(role).is_some() && differs(earlier, role))
}

pub fn is_down(status: Text, inquiry: &Inquiry) -> bool {
    let said = inquiry.own_status(status.text).map(Status::is_closed);
    let known =
        || Value::among(&[Value::Down, Value::Up], status.text).map(|value| value == Value::Down);
    said.or_else(known).or_else(|| Some(Status::of(status.text)?.is_closed())).unwrap_or_else(
        || {
            let question = Question::new(status.error("the status {} is not known"));
            let question = question.or(Section::Statuses, status.text, "open", "gives it work");
            inquiry.ask(status.text, || {
                question.or(Section::Statuses, status.text, "held", "takes it out of service")
            });
            false
        },
    )
}

fn machine_count(cell: Text) -> Result<usize> {
    let cause = format!(
        "the count {{}} must be a whole number of machines, up to {MAX_COUNT}, or 'unlimited'"
    );
    count(cell.text).filter(|&count| count <= MAX_COUNT).ok_or_else(|| cell.error(&cause))
}
