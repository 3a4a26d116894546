//! Flexible shops, as the example models of both languages lay them out.
//!
//! OPL has `Ops` of <id, job, position> and `Modes` of <operation, machine, duration>. MiniZinc has
//! the `tasks` of each job and the options (`optts`) of each task, which are places in `optt_mach`
//! and `optt_dur`.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::arrays::{Found, Way};
use crate::error::{Result, error_at, quoted};
use crate::json::{Json, Member};

/// Each step's machines and durations.
type Job<'a> = Vec<Vec<(&'a Json<'a>, &'a Json<'a>)>>;

/// `None` if the data has neither layout.
pub fn read<'a>(root: &'a Json<'a>) -> Option<Result<Found<'a>>> {
    let all = |keys: &[&str]| keys.iter().map(|key| root.get(&[key])).collect::<Option<Vec<_>>>();
    let (used, found) = if let Some(used) = all(&["tasks", "optts", "optt_mach", "optt_dur"]) {
        let found = by_places(&used).map(|jobs| (jobs, None));
        (used, found)
    } else {
        let used = vec![root.get(&["ops", "operations"])?, root.get(&["modes"])?];
        let found = by_ids(used[0], used[1]).map(|(jobs, names)| (jobs, Some(names)));
        (used, found)
    };
    let ways = |step: Vec<_>| {
        step.into_iter().enumerate().map(|(at, way)| Way { is_choice: at > 0, ..Way::new(way) })
    };
    let routes = |jobs: Vec<Job<'a>>| {
        jobs.into_iter().map(|job| job.into_iter().flat_map(ways).collect()).collect()
    };
    Some(found.map(|(jobs, names)| Found { jobs: routes(jobs), names, used, ..Found::default() }))
}

fn by_places<'a>(members: &[&'a Member<'a>]) -> Result<Vec<Job<'a>>> {
    let mut taken = HashSet::new();
    let mut at = |list: usize, place: &Json| {
        let (key, items) = members[list];
        let index = place.count().and_then(|place| place.checked_sub(1));
        let item = index.and_then(|index| items.list()?.get(index));
        let place = quoted(&place.to_string());
        let cause = || format!("its entry {place} is missing, or is used twice");
        item.filter(|_| taken.insert((list, index))).ok_or_else(|| error_at(quoted(key), cause()))
    };
    let mut jobs = Vec::new();
    for tasks in members[0].1.items() {
        let mut job = Vec::new();
        for task in tasks.items() {
            let options = at(1, task)?.items().map(|option| Ok((at(2, option)?, at(3, option)?)));
            let options: Vec<_> = options.collect::<Result<_>>()?;
            let none = || error_at(quoted(&members[1].0), format!("task {task} has no option"));
            job.push(Some(options).filter(|options| !options.is_empty()).ok_or_else(none)?);
        }
        jobs.push(job);
    }
    for (list, (key, items)) in members.iter().enumerate().skip(1) {
        if let Some(spare) = (0..items.items().count()).find(|&i| !taken.contains(&(list, Some(i))))
        {
            return Err(error_at(
                quoted(key),
                format!("its entry {} belongs to no job", spare + 1),
            ));
        }
    }
    Ok(jobs)
}

fn triples<'a>((key, set): &'a Member, fields: &str) -> Result<Vec<&'a [Json<'a>; 3]>> {
    let triple = |(tuple, number): (&'a Json, usize)| {
        let misshapen = || error_at(quoted(key), format!("tuple {number} is not <{fields}>"));
        tuple.list().and_then(|tuple| tuple.try_into().ok()).ok_or_else(misshapen)
    };
    set.items().zip(1..).map(triple).collect()
}

fn by_ids<'a>(operations: &'a Member, modes: &'a Member) -> Result<(Vec<Job<'a>>, Vec<String>)> {
    let mut choices: HashMap<_, Vec<_>> = HashMap::new();
    for [id, machine, duration] in triples(modes, "operation, machine, duration")? {
        choices.entry(id.to_string()).or_default().push((machine, duration));
    }
    let (mut names, mut numbers, mut jobs) = (Vec::new(), HashMap::new(), Vec::new());
    for [id, job, position] in triples(operations, "id, job, position")? {
        let fault = |cause| error_at(format!("operation {}", quoted(&id.to_string())), cause);
        let number = *numbers.entry(job.to_string()).or_insert_with(|| {
            names.push(job.to_string());
            jobs.push(BTreeMap::new());
            jobs.len() - 1
        });
        let position = position.count().ok_or_else(|| fault("its position is no whole number"))?;
        let own = choices.remove(&id.to_string());
        let own = own.ok_or_else(|| fault("it has no mode, or is listed twice"))?;
        if jobs[number].insert(position, own).is_some() {
            return Err(fault("its job has another at the same position"));
        }
    }
    if let Some(id) = choices.keys().min() {
        return Err(error_at(quoted(&modes.0), format!("there is no operation {}", quoted(id))));
    }
    Ok((jobs.into_iter().map(|steps| steps.into_values().collect()).collect(), names))
}
