//! Changeovers, as a list of pairs or as a matrix, and the families that they go by.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::budget::Budget;
use super::cell::{Cell, is_blank, is_length};
use super::centres::Centres;
use super::facts::Book;
use super::floor::{Closed, Ticks};
use super::orders::{self, Codes, Order};
use super::report::and_others;
use super::sheet::{Field, Sheet};
use super::steps::Step;
use super::values::Values;
use super::work::Job;
use crate::formats::names::code;
use crate::formats::number::Exact;
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::words::Title;
use crate::formats::{ANY, Result, error_at};
use crate::model::{Changeovers, Side};

pub struct Entry<'a> {
    machine: Option<Text<'a>>,
    from: &'a str,
    to: &'a str,
    pub time: Cell<'a>,
}

/// Up to this many families, a machine's changeovers are spelled out as pairs, which is how
/// version 2 of our files holds them.
const MAX_SPELLED: usize = 16;

/// An entry as it was understood. It holds for all machines unless it has some.
pub struct Rule<'a> {
    machines: Option<Vec<usize>>,
    from: Side<'a>,
    to: Side<'a>,
    time: Exact,
}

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

fn family<'a>(basis: Basis, book: &Book<'a>, order: &'a Order, step: &'a Step) -> Option<&'a str> {
    let lines = || step.lines().chain(order.lines.iter().copied());
    match basis {
        Basis::Family => {
            lines().find_map(|line| line.peek(Role::Family)).map(|cell| cell.text.text)
        }
        Basis::Product => {
            orders::product(order, &book.routes[order.route]).map(|(line, at)| line.row.get(at))
        }
        Basis::Order => Some(order.group.unwrap_or(&order.name)),
        Basis::Operation => Some(step.name),
    }
    .filter(|family| !family.is_empty())
}

/// Gives the steps their families, and returns the rules. Of two for one pair, the later counts.
pub fn read<'a>(
    entries: &[Entry<'a>],
    (jobs, closed): (&mut [Job<'a>], &mut [Closed<'a>]),
    book: &Book<'a>,
    values: &mut Values,
) -> Result<Vec<Rule<'a>>> {
    if entries.is_empty() {
        return Ok(Vec::new());
    }
    let open = jobs.iter_mut().flat_map(|Job { order, tasks, .. }| {
        tasks.iter_mut().map(|task| (*order, task.step, &mut task.family))
    });
    let closed = closed.iter_mut().map(|c| (&book.orders[c.order], c.step, &mut c.family));
    let mut steps: Vec<_> = open.chain(closed).collect();
    let families = set_families(basis(entries, book, &steps)?, book, &mut steps);
    values.draft.notes.extend(strangers(entries, &families, book));

    let side = |key: &'a str| match families.get(key) {
        Some(family) => Side::Family(family),
        None if is_any(key) => Side::Any,
        None => Side::Family(key),
    };
    let (mut rules, mut seen) = (Vec::new(), HashMap::new());
    for entry in entries {
        let machines = entry.machine.map(|cell| book.centres.machines(cell)).transpose()?.flatten();
        let time = values.length(entry.time)?;
        values.time(time, entry.time.text.at)?;
        let key = (entry.machine.map(|cell| cell.text), entry.from, entry.to);
        if seen.insert(key, time).is_some_and(|other| other != time) {
            let cause = "this changeover is given twice, and not as {} above";
            return Err(entry.time.text.error(cause));
        }
        let opens = is_first(entry.from) && families.get(entry.from).is_none();
        let from = if opens { Side::Opening } else { side(entry.from) };
        rules.push(Rule { machines, from, to: side(entry.to), time });
    }
    // What is said of a machine or a family overrules what is said of all.
    rules.sort_by_key(|rule| {
        (rule.machines.is_some(), rule.from != Side::Any, rule.to != Side::Any)
    });
    Ok(rules)
}

/// Each machine's changeovers between the families that it may run.
pub fn tables(rules: &[Rule], jobs: &[Job], machines: usize) -> Result<Vec<Changeovers<Exact>>> {
    let mut tables = vec![Changeovers::default(); machines];
    let mut present = vec![BTreeSet::new(); machines];
    let mut having: HashMap<_, Vec<_>> = HashMap::new();
    for task in jobs.iter().flat_map(|job| &job.tasks) {
        let Some(family) = task.family else { continue };
        for &(machine, _) in task.choices.iter().filter(|choice| present[choice.0].insert(family)) {
            having.entry(Side::Family(family)).or_default().push(machine);
        }
    }
    having.insert(Side::Any, (0..machines).filter(|&at| !present[at].is_empty()).collect());
    let mut budget = Budget::default();
    for &Rule { ref machines, from, to, time } in rules {
        let named = if to == Side::Any && from != Side::Opening { from } else { to };
        for &machine in machines.as_ref().or(having.get(&named)).into_iter().flatten() {
            let is_there = |side| match side {
                Side::Family(family) => present[machine].contains(family),
                _ => true,
            };
            let is_meant = is_there(from) && is_there(to);
            budget.spend(if is_meant { tables[machine].overrule(from, to, time) } else { 1 })?;
        }
    }
    for (table, families) in tables.iter_mut().zip(present).filter(|(table, _)| table.has_any()) {
        // Beside a family of that name, our files have no way to say "any".
        if families.len() <= MAX_SPELLED || having.contains_key(&Side::Family(ANY)) {
            budget.spend(families.len().pow(2))?;
            *table = table.spelled_out(families.iter().copied());
        }
    }
    Ok(tables)
}

/// A list of `[machines, from, to, time]`, in which `true` is any family.
pub fn as_json(rules: &[Rule], ticks: Ticks) -> String {
    let side = |side| match side {
        Side::Opening => Value::Null,
        Side::Any => Value::Bool(true),
        Side::Family(family) => Value::from(family),
    };
    let entries = rules.iter().map(|r| (&r.machines, side(r.from), side(r.to), ticks.of(r.time)));
    serde_json::to_string(&entries.collect::<Vec<_>>()).expect("they are plain values")
}

/// A step with its order, and the place for its family.
type Sorted<'a, 'b> = (&'a Order<'a>, &'a Step<'a>, &'b mut Option<&'a str>);

/// What the most keys are found among.
fn basis<'a>(entries: &[Entry], book: &Book<'a>, steps: &[Sorted<'a, '_>]) -> Result<Basis> {
    let keys: BTreeSet<_> = entries.iter().flat_map(|entry| [entry.from, entry.to]).collect();
    let keys: Vec<_> = keys.into_iter().filter(|key| !is_any(key) && !is_blank(key)).collect();
    let known = |basis| {
        Codes::new(
            steps
                .iter()
                .filter_map(|&(order, step, _)| Some((family(basis, book, order, step)?, ()))),
        )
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
fn set_families<'a>(basis: Basis, book: &Book<'a>, steps: &mut [Sorted<'a, '_>]) -> Codes<&'a str> {
    let (mut spellings, mut by_code) = (HashMap::new(), HashMap::new());
    for (order, step, own) in steps {
        match basis {
            Basis::Family => _ = step.get(Role::Family).or_else(|| order.get(Role::Family)),
            Basis::Product => {
                let product = orders::product(order, &book.routes[order.route]);
                product.into_iter().for_each(|(line, at)| line.sheet.mark(at, Role::Family));
            }
            _ => {}
        }
        let spelt = |name| {
            *spellings.entry(name).or_insert_with(|| *by_code.entry(code(name)).or_insert(name))
        };
        **own = family(basis, book, order, step).map(spelt);
    }
    Codes::new(spellings)
}
