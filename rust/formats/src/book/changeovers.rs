//! Changeovers, and the families that they go by.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use jspqa_core::model::{Changeovers, Side};

use super::budget::Budget;
use super::floor::{Closed, Ticks};
use super::values::Values;
use super::work::Job;
use super::{Book, of_kind};
use crate::ANY;
use crate::error::{Question, Result, Section, listed};
use crate::grid::Text;
use crate::mapping::Inquiry;
use crate::names::{Codes, code};
use crate::number::Exact;
use crate::table::Table;
use crate::vocabulary::{Kind, Role, Value, is_blank};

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

/// What a key such as `RAL*` or `A.*` stands for the beginning of.
fn prefix(key: &str) -> Option<&str> {
    key.strip_suffix(".*")
        .or(key.strip_suffix('*'))
        .filter(|prefix| !prefix.is_empty() && *prefix != ".")
}

/// Leaves the role of the family to the columns that the changeovers go by: to those of families
/// that have their keys, or else to the products, the orders or the operations.
pub fn settle(tables: &mut [Table], inquiry: &Inquiry) {
    let keys = |roles: &[Role]| -> HashSet<_> {
        let lists = of_kind(tables, Kind::Changeovers);
        let keys: HashSet<_> = lists
            .flat_map(|table| {
                roles.iter().flat_map(|&role| table.all(role)).flat_map(|&at| table.texts(at))
            })
            .collect();
        keys.into_iter()
            .map(|key| {
                if is_blank(key) || Value::Any.is(key) || prefix(key).is_some() {
                    ANY.into()
                } else {
                    code(key)
                }
            })
            .collect()
    };
    let (targets, mut keys) = (keys(&[Role::To]), keys(&[Role::From, Role::To]));
    keys.remove(ANY);
    let columns = |role| {
        let own = tables.iter().enumerate().filter(|(_, table)| {
            matches!(table.kind, Some(Kind::Operations | Kind::Orders | Kind::Products))
        });
        own.flat_map(move |(index, table)| {
            table
                .all(role)
                .iter()
                .filter(|&&at| table.columns[at].is_filled)
                .map(move |&at| (index, at))
        })
    };
    let found = |&(table, at): &(usize, usize)| {
        let codes: HashSet<_> =
            tables[table].texts(at).collect::<HashSet<_>>().into_iter().map(code).collect();
        let has_target = targets.contains(ANY) || !codes.is_disjoint(&targets);
        if has_target { codes.intersection(&keys).count() } else { 0 }
    };
    let families: Vec<_> = columns(Role::Family).collect();
    let given: Vec<_> = families
        .iter()
        .copied()
        .filter(|&(table, at)| tables[table].columns[at].is_given(Role::Family))
        .collect();
    let matching = |role| columns(role).filter(|column| found(column) > 0).collect::<Vec<_>>();
    let others = || {
        [Role::Recipe, Role::Tool, Role::Product, Role::Job, Role::Operation]
            .map(matching)
            .into_iter()
            .rev()
            .max_by_key(|own| own.iter().map(found).max())
    };
    let any = || {
        [Role::Family, Role::Product, Role::Job]
            .map(|role| columns(role).collect::<Vec<_>>())
            .into_iter()
            .find(|own| !own.is_empty())
    };
    let choices =
        [Some(given), Some(matching(Role::Family)), others(), any()].into_iter().flatten();
    let chosen =
        choices.into_iter().find(|own| !own.is_empty() && !targets.is_empty()).unwrap_or_default();
    if let [first, second, ..] = chosen[..]
        && keys.is_empty()
        && families.contains(&second)
        && !tables[first.0].columns[first.1].is_given(Role::Family)
    {
        let (table, other) = (&tables[first.0], tables[second.0].columns[second.1].name);
        let question = table.question(
            first.1,
            &format!("and {} could both be the family", other.quoted()),
            &[(Role::Family, "")],
        );
        inquiry
            .insist("family", || question.or(tables[second.0].section(), "family", other.text, ""));
    }
    for (table, at) in families.into_iter().filter(|column| !chosen.contains(column)) {
        let table = &mut tables[table];
        table.withdraw(at, Role::Family);
        table.give(at, Role::Carry);
        let note =
            table.question(at, "was not used, since the changeovers go by another", &[]).text;
        table.notes.extend((!chosen.is_empty() && !table.columns[at].is_private()).then_some(note));
    }
    for (table, at) in chosen
        .into_iter()
        .rev()
        .filter(|&(table, at)| !tables[table].all(Role::Family).contains(&at))
        .collect::<Vec<_>>()
    {
        tables[table].alias(at, Role::Family);
    }
}

/// The machine in a name such as "Changeovers paint".
fn machine_in_name<'a>(table: &'a Table, book: &Book) -> Option<Text<'a>> {
    let name = Text { at: table.titles.place(), ..table.titles.cell(0).with(table.grid.name()) };
    let cuts = name.text.match_indices([' ', '_', '-', '(']);
    let parts = cuts.flat_map(|(at, _)| [&name.text[at + 1..], &name.text[..at]]);
    let mut parts = parts.map(|part| name.with(part.trim_matches([' ', '(', ')'])));
    parts.find(|&part| matches!(book.centres.machines(part), Ok(Some(_))))
}

/// Gives the steps their families, and returns the rules. Of two for one pair, the later counts.
pub fn read<'a>(
    book: &Book<'a>,
    (jobs, closed): (&mut [Job<'a>], &mut [Closed<'a>]),
    values: &mut Values,
) -> Result<Vec<Rule<'a>>> {
    if of_kind(book.tables, Kind::Changeovers).all(|table| table.rows.is_empty()) {
        return Ok(Vec::new());
    }
    let open = jobs.iter_mut().flat_map(|Job { order, tasks, .. }| {
        tasks
            .iter_mut()
            .filter(|task| !task.is_extra)
            .map(|task| (*order, task.step, &mut task.family))
    });
    let closed = closed.iter_mut().map(|own| (&book.orders[own.order], own.step, &mut own.family));
    let (mut spellings, mut by_code) = (HashMap::default(), HashMap::default());
    for (order, step, family) in open.chain(closed) {
        let name =
            step.get(Role::Family).or_else(|| order.get(Role::Family)).map(|cell| cell.text.text);
        *family = name.map(|name| {
            *spellings.entry(name).or_insert_with(|| *by_code.entry(code(name)).or_insert(name))
        });
    }
    let (all, families): (BTreeSet<_>, Codes<_>) =
        (by_code.into_values().collect(), spellings.into_iter().collect());

    let (mut rules, mut seen, mut strangers, mut budget) =
        (Vec::new(), HashMap::default(), Vec::new(), Budget::default());
    for table in of_kind(book.tables, Kind::Changeovers) {
        let in_name = machine_in_name(table, book);
        for line in table.lines() {
            let Some(cell) = line.get(Role::Duration) else { continue };
            let machine = line
                .get(Role::Machine)
                .map(|cell| cell.text)
                .or(in_name.filter(|_| !table.has(Role::Machine)));
            let machines = machine.map(|cell| book.centres.machines(cell)).transpose()?.flatten();
            let (time, keys) =
                (values.length(cell)?, [Role::From, Role::To].map(|role| line.name(role)));
            values.time(time, cell.text.at)?;
            if seen
                .insert((machine.map(|cell| cell.text), keys), time)
                .is_some_and(|other| other != time)
            {
                return Err(cell.text.error("this changeover is given twice, and not as {} above"));
            }
            // Each with how particular it is.
            let mut sides = |key: &'a str, may_open: bool| match (families.get(key), prefix(key)) {
                (Some(family), _) => (2, vec![Side::Family(family)]),
                _ if Value::Any.is(key) || (is_blank(key) && !may_open) => (0, vec![Side::Any]),
                _ if may_open && (is_blank(key) || Value::Opening.is(key)) => {
                    (2, vec![Side::Opening])
                }
                (_, Some(prefix)) => (
                    1,
                    all.range(prefix..)
                        .take_while(|own| own.starts_with(prefix))
                        .map(|own| Side::Family(own))
                        .collect(),
                ),
                _ => (2, vec![(strangers.push(cell.text.with(key)), Side::Family(key)).1]),
            };
            let (from, to) = (sides(keys[0], true), sides(keys[1], false));
            budget.spend(from.1.len() * to.1.len())?;
            let pairs =
                from.1.iter().flat_map(|&first| to.1.iter().map(move |&second| (first, second)));
            let rank = (machines.is_some(), from.0, to.0);
            rules.extend(
                pairs.map(|(from, to)| (rank, Rule { machines: machines.clone(), from, to, time })),
            );
        }
    }
    let is_known = |side| {
        matches!(side, Side::Any) || matches!(side, Side::Family(name) if all.contains(name))
    };
    check_strangers(strangers, &all, rules.iter().any(|rule| is_known(rule.1.to)), book, values);
    // What is said of a machine or a family overrules what is said of all.
    rules.sort_by_key(|rule| rule.0);
    Ok(rules.into_iter().map(|rule| rule.1).collect())
}

/// Changeovers may well name families that no order has today. But if none is in use, or one is a
/// letter off one that is, they were meant for the families that there are.
fn check_strangers(
    mut keys: Vec<Text>,
    families: &BTreeSet<&str>,
    is_any_used: bool,
    book: &Book,
    values: &mut Values,
) {
    let elsewhere = book
        .tables
        .iter()
        .filter(|_| !keys.is_empty())
        .flat_map(|table| table.all(Role::Family).iter().flat_map(|&at| table.texts(at)));
    let (known, mut seen): (Codes<_>, _) = (
        elsewhere
            .chain(book.routes.iter().map(|route| &*route.name))
            .map(|name| (name, ()))
            .collect(),
        HashSet::default(),
    );
    keys.retain(|key| {
        seen.insert(key.text)
            && known.get(key.text).is_none()
            && !book.inquiry.settings().other_families.has(key.text)
    });
    let Some(first) = keys.first() else { return };
    let is_near = |key: &&Text| {
        let is_word = key.text.len() > 3 && !key.text.contains(char::is_numeric);
        key.text.contains(['[', '^', '|', '?', '+'])
            || (is_word
                && families
                    .iter()
                    .take(1000)
                    .any(|own| strsim::osa_distance(&code(own), &code(key.text)) == 1))
    };
    match keys.iter().take(1000).find(is_near).or(Some(first).filter(|_| !is_any_used)) {
        Some(key) => book.inquiry.ask("families", || {
            let cause = format!(
                "no family, product, order or operation is called {{}}; the work has {}",
                listed(families.iter().copied(), 5)
            );
            Question::new(key.error(&cause)).or(
                Section::Options,
                "other-families",
                if is_any_used { key.text } else { ANY },
                "leaves such changeovers out",
            )
        }),
        None => values.doubt(
            *first,
            "no operation has families such as {}, so their changeovers were not used",
        ),
    }
}

/// Each machine's changeovers between the families that it may run.
pub fn tables(rules: &[Rule], jobs: &[Job], machines: usize) -> Result<Vec<Changeovers<Exact>>> {
    let mut tables = vec![Changeovers::default(); machines];
    let mut present = vec![BTreeSet::new(); machines];
    let mut having: HashMap<_, Vec<_>> = HashMap::default();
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
        Side::Opening => serde_json::Value::Null,
        Side::Any => true.into(),
        Side::Family(family) => family.into(),
    };
    let entries = rules.iter().map(|r| (&r.machines, side(r.from), side(r.to), ticks.of(r.time)));
    serde_json::to_string(&entries.collect::<Vec<_>>()).expect("they are plain values")
}
