//! Machines that are there several times. Each copy gets a number, and may run what the others do.

use std::collections::{HashMap, HashSet};

use super::keys::{Kind, kind};
use super::value::{Json, Member};
use crate::formats::number;
use crate::formats::{
    FormatError, MAX_MACHINES, MAX_OPERATIONS, Reading, Result, error_at, quoted,
};
use crate::model::{Instance, OperationRules, Problem, Rules};

/// A larger capacity is more likely minutes or pieces than machines.
const MAX_CAPACITY: usize = 20;

/// Whether a member of a machine's object says how many of it there are.
pub fn is_count(key: &str, value: &Json) -> bool {
    match kind(key) {
        _ if value.is_blank() || matches!(value, Json::Bool(_)) => false,
        Some(Kind::Count | Kind::Quantity | Kind::NumMachines) => true,
        Some(Kind::Capacity) => value.count().is_some_and(|n| (1..=MAX_CAPACITY).contains(&n)),
        _ => false,
    }
}

/// Whether a member of a shop is a list of counts, or an object from machines to counts.
pub fn holds_counts(key: &str, value: &Json) -> bool {
    let numbers: Option<Vec<_>> = value.items().map(Json::count).collect();
    let Some(numbers) = numbers.filter(|numbers| !numbers.is_empty()) else { return false };
    let are_few = numbers.iter().all(|n| (1..=MAX_CAPACITY).contains(n));
    match kind(key) {
        Some(Kind::NumMachines) => true,
        Some(Kind::Capacity) => are_few,
        // Numbers that count up are the machines' own.
        Some(Kind::Machine) => value.is_object() && are_few && !(1..=numbers.len()).eq(numbers),
        _ => false,
    }
}

fn is_label(key: &str) -> bool {
    matches!(kind(key), Some(Kind::Name | Kind::Id | Kind::Machine)) || key == "type"
}

/// If a member of a shop lists machines with counts: their keys that give neither name nor count.
pub fn other_keys<'a>(key: &str, list: &'a Json) -> Option<impl Iterator<Item = &'a str>> {
    let members = || list.items().flat_map(Json::members);
    let is_other = |(key, value): &&Member| !is_label(key) && !is_count(key, value);
    (kind(key) == Some(Kind::Machine) && members().any(|(key, value)| is_count(key, value)))
        .then(|| members().filter(is_other).map(|member| member.0.as_ref()))
}

/// Each count, with its key and what its machine may be called.
fn stated<'a>(shop: &'a Json, names: &[String]) -> Vec<(&'a str, Vec<String>, &'a Json<'a>)> {
    // Counts without names go by a list of names, or else by the machines' numbers.
    let lists_names = |(key, list): &&Member| {
        kind(key) == Some(Kind::Machine)
            && list.items().next().is_some_and(|name| name.text().is_some())
    };
    let listed = shop.members().iter().find(lists_names).and_then(|member| member.1.list());
    let mut found = Vec::new();
    for (key, list) in shop.members() {
        let are_bare = holds_counts(key, list);
        if !are_bare && (!list.items().any(Json::is_object) || kind(key) != Some(Kind::Machine)) {
            continue;
        }
        for (index, machine) in list.items().enumerate() {
            let counted = machine.members().iter().find(|(key, value)| is_count(key, value));
            let Some((key, count)) =
                counted.map(|(k, v)| (k, v)).or(are_bare.then_some((key, machine)))
            else {
                continue;
            };

            let labels = machine.members().iter().filter(|member| is_label(&member.0));
            let mut labels: Vec<_> = labels.map(|member| member.1.to_string()).collect();
            labels.sort_by_key(|label| label.parse::<f64>().is_ok());
            labels.splice(..0, list.members().get(index).map(|member| member.0.to_string()));
            if labels.is_empty() {
                let listed = listed.and_then(|names| names.get(index)).map(Json::to_string);
                let numbered =
                    names.get(index).filter(|name| number::count(name).is_some()).cloned();
                labels.push(listed.or(numbered).unwrap_or(index.to_string()));
            }
            found.push((key.as_ref(), labels, count));
        }
    }
    found
}

/// Gives the shop as many of each machine as its object says.
pub fn apply(mut reading: Reading, shop: &Json) -> Result<Reading> {
    let numbered = || (0..reading.shop.routes().num_machines()).map(|m| m.to_string()).collect();
    let names: Vec<String> = reading.machine_names.clone().unwrap_or_else(numbered);
    let numbers: HashMap<_, _> = names.iter().zip(0..).collect();
    let mut counts = vec![1; names.len()];
    let (mut stranger, mut doubtful) = (None, None);
    for (key, labels, count) in stated(shop, &names) {
        let place = format!("machine {}", quoted(&labels[0]));
        let count =
            count.to_string().trim().parse().ok().filter(|n| (1..=MAX_MACHINES).contains(n));
        let cause = || format!("{} must be a whole number from 1 to {MAX_MACHINES}", quoted(key));
        let count: usize = count.ok_or_else(|| error_at(&place, cause()))?;
        let known = labels.iter().filter_map(|label| numbers.get(label).copied());
        let routes = reading.shop.routes();
        match known.min_by_key(|&machine| routes.on_machine(machine).is_empty()) {
            _ if count == 1 => {}
            Some(machine) => {
                counts[machine] = count;
                if matches!(kind(key), Some(Kind::Capacity | Kind::Machine)) {
                    doubtful = Some(quoted(key));
                }
            }
            None => _ = stranger.get_or_insert(place),
        }
    }
    let notes = &mut reading.notes;
    notes.extend(doubtful.map(|key| format!("{key} was read as numbers of identical machines")));
    notes.extend(stranger.map(|place| format!("{place} has a count, but no operation runs on it")));
    if counts.iter().any(|&count| count > 1) {
        reading.shop = multiplied(&reading.shop, &counts)?;
        reading.machine_names = Some(names_of_copies(&names, &counts)?);
    }
    Ok(reading)
}

fn names_of_copies(names: &[String], counts: &[usize]) -> Result<Vec<String>> {
    let copies = names.iter().zip(counts).flat_map(|(name, &count)| {
        (1..=count)
            .map(move |copy| if count == 1 { name.clone() } else { format!("{name} {copy}") })
    });
    let copies: Vec<_> = copies.collect();
    let mut seen = HashSet::new();
    match copies.iter().find(|&name| !seen.insert(name)) {
        Some(name) => {
            Err(error_at(quoted(name), "a machine and the copy of another have this name"))
        }
        None => Ok(copies),
    }
}

fn multiplied(shop: &Problem, counts: &[usize]) -> Result<Problem> {
    let routes = shop.routes();
    let operations = 0..routes.num_operations();
    let choices = operations.clone().flat_map(|op| shop.choices(op)).map(|(m, _)| counts[m]);
    let copied_rules = counts.iter().enumerate().map(|(machine, count)| {
        let rules = shop.machine(machine);
        count * (rules.off.len() + rules.changeovers.entries().count())
    });
    let total: usize = counts.iter().sum();
    if total > MAX_MACHINES || choices.chain(copied_rules).sum::<usize>() > MAX_OPERATIONS {
        let limits = format!("{MAX_MACHINES} machines, or {MAX_OPERATIONS} choices and rules");
        return Err(FormatError(format!("the counts make more than the limit of {limits}")));
    }
    let firsts = counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count)));
    let firsts: Vec<usize> = firsts.collect();
    let operation = |op| {
        let copies =
            |(m, time): (usize, _)| (firsts[m]..firsts[m] + counts[m]).map(move |c| (c, time));
        let choices: Vec<_> = shop.choices(op).flat_map(copies).collect();
        let choices = if choices.len() > 1 { choices } else { Vec::new() };
        OperationRules { choices, ..shop.operation(op).clone() }
    };
    let copies = |(machine, &count)| std::iter::repeat_n(shop.machine(machine).clone(), count);
    let rules = Rules {
        operations: operations.map(operation).collect(),
        jobs: (0..routes.num_jobs()).map(|job| shop.job(job).clone()).collect(),
        machines: counts.iter().enumerate().flat_map(copies).collect(),
    };
    let step = |op| (firsts[routes.machine(op)], routes.duration(op));
    let jobs = (0..routes.num_jobs()).map(|job| routes.of_job(job).map(step));
    let routes = Instance::new(jobs, total).ok();
    let shop = routes.and_then(|routes| Problem::new(routes, rules, shop.unit_weight()).ok());
    shop.ok_or_else(|| FormatError("the times add up to more than 2^50; use a coarser unit".into()))
}
