//! Changeovers, as a list of pairs or as a matrix, and the families that they go by.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::budget::Budget;
use super::cell::{Cell, is_blank, is_length};
use super::centres::Centres;
use super::facts::Book;
use super::orders::{self, Codes};
use super::report::and_others;
use super::sheet::{Field, Sheet};
use super::values::Values;
use super::work::{Job, Task};
use crate::formats::names::code;
use crate::formats::number::Exact;
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::words::Title;
use crate::formats::{Result, error_at};

pub struct Entry<'a> {
    machine: Option<Text<'a>>,
    from: &'a str,
    to: &'a str,
    pub time: Cell<'a>,
}

/// A machine's changeovers, by the families before and after.
pub type Table<'a> = BTreeMap<(Option<&'a str>, &'a str), Exact>;

/// What the keys of the changeovers may be, the likeliest first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Basis {
    Family,
    Product,
    Order,
    Operation,
}

pub fn entries<'a>(sheet: &'a Sheet, centres: &Centres) -> Result<Vec<Entry<'a>>> {
    let header = &sheet.header;
    let sure = |role| header.best(role).into_iter().find(|column| column.is(role));
    let machine = sure(Role::Machine).filter(|column| column.title.number.is_none()).map(|c| c.at);
    machine.iter().for_each(|&at| sheet.mark(at, Role::Machine));
    let in_name = machine_in_name(sheet, centres);
    let entry = |line: super::sheet::Line<'a>, from, to, time: &Field| {
        let machine = machine.map(|at| line.row.cell(at)).or(in_name);
        Some(Entry { machine, from, to, time: line.value(time)? })
    };
    let time = sure(Role::Setup).or(sure(Role::Duration));
    if header.has(Role::To) && (time.is_some() || header.has(Role::From)) {
        let time = time.map_or_else(|| header.required(Role::Duration), Ok)?;
        let (from, to) = (header.required(Role::From)?.at, header.required(Role::To)?.at);
        sheet.mark(from, Role::From);
        sheet.mark(to, Role::To);
        let time = sheet.field(Role::Duration, time);
        return Ok(sheet
            .lines()
            .filter_map(|line| entry(line, line.row.get(from), line.row.get(to), &time))
            .collect());
    }
    let firsts =
        sheet.rows.data.iter().filter_map(|row| row.cells().find(|c| Some(c.0) != machine));
    let from = firsts.map(|cell| cell.0).min().unwrap_or(0);
    let corner = Title::new(header.row.get(from));
    let unit = sheet.name().unit.or(corner.unit);
    let titles: Vec<_> =
        header.columns.iter().filter(|column| Some(column.at) != machine).collect();
    // Without labels down the side, the rows of a square are in the order of its columns.
    let is_bare = titles.len() == sheet.rows.data.len()
        && titles.first().is_some_and(|first| first.at == from && !first.is_known())
        && sheet.texts(from).all(is_length);
    let mut times = HashMap::new();
    for column in &titles {
        sheet.mark(column.at, if column.at == from && !is_bare { Role::From } else { Role::To });
        if column.at > from || is_bare {
            times.insert(column.at, sheet.field(Role::To, column).into_length(unit));
        }
    }
    let is_transposed = corner.words.first().is_some_and(|word| word.standard == "to");
    let mut entries = Vec::new();
    for (index, line) in sheet.lines().enumerate() {
        let label = if is_bare { header.row.get(titles[index].at) } else { line.row.get(from) };
        for (at, time) in line.row.cells().filter_map(|(at, _)| Some((at, times.get(&at)?))) {
            let title = header.row.get(at);
            let (from, to) = if is_transposed { (title, label) } else { (label, title) };
            entries.extend(entry(line, from, to, time));
        }
    }
    Ok(entries)
}

/// The machine in a name such as "Changeovers paint".
fn machine_in_name<'a>(sheet: &'a Sheet, centres: &Centres) -> Option<Text<'a>> {
    let name = Text { text: sheet.header.grid.name(), at: sheet.header.row.place() };
    let cuts = name.text.match_indices([' ', '_', '-', '(']);
    let parts = cuts.flat_map(|(at, _)| [&name.text[at + 1..], &name.text[..at]]);
    let mut parts = parts.map(|part| name.with(part.trim_matches([' ', '(', ')'])));
    parts.find(|&part| matches!(centres.machines(part), Ok(Some(_))))
}

fn is_any(key: &str) -> bool {
    ["*", "any", "all", "other", "others"].iter().any(|word| key.eq_ignore_ascii_case(word))
}

fn is_first(key: &str) -> bool {
    is_blank(key)
        || ["start", "initial", "idle", "empty"].iter().any(|w| key.eq_ignore_ascii_case(w))
}

fn family<'a>(basis: Basis, job: &Job<'a>, task: &Task<'a>) -> Option<&'a str> {
    let steps = || task.step.lines().chain(job.order.lines.iter().copied());
    match basis {
        Basis::Family => {
            steps().find_map(|line| line.peek(Role::Family)).map(|cell| cell.text.text)
        }
        Basis::Product => orders::product(job.order, job.route).map(|(line, at)| line.row.get(at)),
        Basis::Order => Some(job.order.group.unwrap_or(&job.order.name)),
        Basis::Operation => Some(task.step.name),
    }
    .filter(|family| !family.is_empty())
}

/// Gives the tasks their families, and returns each machine's changeovers.
pub fn read<'a>(
    entries: &[Entry<'a>],
    jobs: &mut [Job<'a>],
    book: &Book,
    values: &mut Values,
) -> Result<Vec<Table<'a>>> {
    let centres = book.centres;
    let mut tables = vec![Table::new(); centres.machine_names.len()];
    if entries.is_empty() {
        return Ok(tables);
    }
    let families = set_families(basis(entries, jobs)?, jobs);
    values.draft.notes.extend(strangers(entries, &families, book));
    let mut present = vec![BTreeSet::new(); tables.len()];
    for task in jobs.iter().flat_map(|job| &job.tasks) {
        task.choices.iter().for_each(|&(machine, _)| present[machine].extend(task.family));
    }
    let having: Vec<_> =
        (0..tables.len()).filter(|&machine| !present[machine].is_empty()).collect();

    let mut rules = Vec::new();
    for entry in entries {
        let machines = entry.machine.map(|cell| centres.machines(cell)).transpose()?.flatten();
        rules.push((entry, machines, values.length(entry.time)?));
    }
    // What is said of a machine or a family overrules what is said of all.
    rules.sort_by_key(|(entry, machines, _)| {
        (machines.is_some(), !is_any(entry.from), !is_any(entry.to))
    });
    let (mut budget, mut seen) = (Budget::default(), HashMap::new());
    for (entry, machines, time) in rules {
        let key = (entry.machine.map(|cell| cell.text), entry.from, entry.to);
        if seen.insert(key, time).is_some_and(|other| other != time) {
            return Err(entry
                .time
                .text
                .error("this changeover is given twice, and not as {} above"));
        }
        let (from, to) = (families.get(entry.from).copied(), families.get(entry.to).copied());
        for &machine in machines.as_ref().unwrap_or(&having) {
            let meant = |key, family: Option<&'a str>| match family {
                None if is_any(key) => present[machine].iter().copied().collect(),
                _ => Vec::from_iter(family.filter(|family| present[machine].contains(family))),
            };
            let mut olds: Vec<_> = meant(entry.from, from).into_iter().map(Some).collect();
            olds.extend((from.is_none() && is_first(entry.from)).then_some(None));
            let news = meant(entry.to, to);
            budget.spend((olds.len() * news.len()).max(1))?;
            let pairs = olds.iter().flat_map(|&old| news.iter().map(move |&new| (old, new)));
            let is_named = from.is_some() && to.is_some();
            let pairs = pairs.filter(|&(old, new)| is_named || old != Some(new));
            tables[machine].extend(pairs.map(|pair| (pair, time)));
        }
    }
    Ok(tables)
}

/// What the most keys are found among.
fn basis(entries: &[Entry], jobs: &[Job]) -> Result<Basis> {
    let keys: BTreeSet<_> = entries.iter().flat_map(|entry| [entry.from, entry.to]).collect();
    let keys: Vec<_> = keys.into_iter().filter(|key| !is_any(key) && !is_blank(key)).collect();
    let known = |basis| {
        let tasks = jobs.iter().flat_map(|job| job.tasks.iter().map(move |task| (job, task)));
        Codes::new(tasks.filter_map(|(job, task)| Some((family(basis, job, task)?, ()))))
    };
    let mut best = None;
    for basis in [Basis::Family, Basis::Product, Basis::Order, Basis::Operation] {
        let known = known(basis);
        let found = keys.iter().filter(|key| known.get(key).is_some()).count();
        // A column of families is meant, even if no order of today needs a changeover.
        let has_target = entries.iter().any(|e| is_any(e.to) || known.get(e.to).is_some());
        let is_meant = (found > 0 && has_target)
            || (!known.is_empty() && (basis == Basis::Family || keys.is_empty()));
        if is_meant && best.is_none_or(|(_, most)| found > most) {
            best = Some((basis, found));
        }
        if is_meant && (found == keys.len() || (basis == Basis::Family && found > 0)) {
            break;
        }
    }
    let place = entries[0].time.text.at;
    let cause = "these set-up times go from and to nothing that the operations have: no family, \
                 product, order or operation";
    best.map(|found| found.0).ok_or_else(|| error_at(place, cause))
}

/// A note on the keys that are nowhere else in the book, not even for a product without orders.
fn strangers(entries: &[Entry], families: &Codes<&str>, book: &Book) -> Option<String> {
    let mut keys: Vec<_> =
        entries.iter().flat_map(|e| [e.from, e.to].map(|k| e.time.text.with(k))).collect();
    keys.retain(|key| !is_any(key.text) && !is_first(key.text) && families.get(key.text).is_none());
    keys.first()?;
    let columns = book.sheets.iter().flat_map(|s| s.fact(Role::Family).map(|f| s.texts(f.at)));
    let names = book.routes.iter().map(|route| route.name.as_str());
    let known = Codes::new(columns.flatten().chain(names).map(|text| (text, ())));
    keys.retain(|key| known.get(key.text).is_none());
    let others = keys.iter().map(|key| key.text).collect::<BTreeSet<_>>().len().saturating_sub(1);
    let cause = format!(
        "no operation has the family {{}}{}, so such changeovers were not used",
        and_others(others)
    );
    Some(keys.first()?.error(&cause).to_string())
}

/// Returns the one spelling of each family.
fn set_families<'a>(basis: Basis, jobs: &mut [Job<'a>]) -> Codes<&'a str> {
    let (mut spellings, mut by_code) = (HashMap::new(), HashMap::new());
    for job in jobs {
        if let (Basis::Product, Some((line, at))) = (basis, orders::product(job.order, job.route)) {
            line.sheet.mark(at, Role::Family);
        }
        for index in 0..job.tasks.len() {
            if basis == Basis::Family {
                job.tasks[index].step.get(Role::Family).or_else(|| job.order.get(Role::Family));
            }
            let spelt = |name| {
                *spellings.entry(name).or_insert_with(|| *by_code.entry(code(name)).or_insert(name))
            };
            job.tasks[index].family = family(basis, job, &job.tasks[index]).map(spelt);
        }
    }
    Codes::new(spellings)
}
