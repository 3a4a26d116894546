//! Shops as arrays with a row for each job, from JSON, NumPy, MiniZinc or OPL.
//!
//! `named` finds them by their keys, and `untitled` by their numbers. Both give each job's steps,
//! which this module puts into the schema, with what else stands beside them.

pub mod likeness;
pub mod modelling;
pub mod named;
pub mod stacks;
pub mod untitled;

use likeness::{Entry, Likeness, drop_absent, drop_zeros, likeness};

use crate::draft::Draft;
use crate::error::{Result, error_at, past_limit};
use crate::json::{Json, Keys, Leftovers, Member, machine_entries};
use crate::names::Names;
use crate::number::{Number, count, float};
use crate::schema::{Job, Label, Leaf, Machine, Operation, Shop};
use crate::vocabulary::{Role, Title};
use crate::{Format, MAX_MACHINES, Reading};

pub const FLOW_SHOP: &str = "there are durations but no routes, so it was read as a flow shop: \
                             every job visits the machines in the order of its durations";

type Rows<'a> = Vec<&'a [Json<'a>]>;

/// One way to do a step.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    machine: &'a Json<'a>,
    /// What the machine is as a number.
    number: Entry,
    time: &'a Json<'a>,
    /// Whether it is another way to do the step before it.
    is_choice: bool,
}

type Jobs<'a> = Vec<Vec<Way<'a>>>;

#[derive(Default)]
pub struct Found<'a> {
    jobs: Jobs<'a>,
    names: Option<Vec<String>>,
    /// Unless they are indices, machines count from 1 where none is 0.
    are_indices: bool,
    /// The members that they came from.
    used: Vec<&'a Member<'a>>,
    note: Option<String>,
}

impl<'a> Way<'a> {
    fn new((machine, time): (&'a Json<'a>, &'a Json<'a>)) -> Self {
        Self { machine, number: entry(machine), time, is_choice: false }
    }
}

/// What a value is as a cell of a matrix. job_shop_lib puts a machine into a list of its own.
pub fn entry(value: &Json) -> Entry {
    match value {
        Json::Null => Entry::Absent,
        Json::Number(number) if *number < 0.0 => Entry::Absent,
        Json::Text(text) => Number::scan(text).map_or(Entry::Other, Entry::from),
        _ => value.count().map_or(Entry::Other, Entry::Whole),
    }
}

/// The rows of a list of lists, or of an object from jobs to lists.
fn rows<'a>(matrix: &'a Json<'a>) -> Option<Rows<'a>> {
    matrix.items().map(Json::list).collect::<Option<Rows>>().filter(|rows| !rows.is_empty())
}

/// The rows of a matrix that holds only numbers and nulls.
fn numeric_rows<'a>(matrix: &'a Json<'a>) -> Option<Rows<'a>> {
    let is_number = |cell: &Json| {
        matches!(cell, Json::Number(_) | Json::Null) || cell.text().is_some_and(Number::resembles)
    };
    rows(matrix).filter(|rows| rows.iter().all(|row| !row.is_empty() && row.iter().all(is_number)))
}

fn likeness_of(rows: &[&[Json]]) -> Likeness {
    likeness(rows.iter().map(|row| row.iter().map(entry)))
}

fn have_one_shape(first: &[&[Json]], second: &[&[Json]]) -> bool {
    first.iter().map(|row| row.len()).eq(second.iter().map(|row| row.len()))
}

fn keys_as_names(matrix: &Json) -> Option<Vec<String>> {
    matrix.is_object().then(|| matrix.members().iter().map(|member| member.0.to_string()).collect())
}

/// Durations alone, in which a null is a machine that the job skips.
fn flow_shop<'a>(jobs: Vec<Vec<&'a Json<'a>>>, names: Option<Vec<String>>) -> Result<Found<'a>> {
    let width = jobs.first().map_or(0, Vec::len);
    if let Some(index) = jobs.iter().position(|job| job.len() != width) {
        let (label, own) =
            (Label(names.as_ref().map(|names| &*names[index]), index), jobs[index].len());
        let cause = format!(
            "it has {own} durations and the first job has {width}; with no machines given, each job needs one for every machine"
        );
        return Err(error_at(label, cause));
    }
    let way =
        |(machine, time)| Way { number: Entry::Whole(machine), ..Way::new((&Json::Null, time)) };
    let route = |job: Vec<_>| {
        job.into_iter().enumerate().map(way).filter(|way| !matches!(way.time, Json::Null)).collect()
    };
    Ok(Found {
        jobs: jobs.into_iter().map(route).collect(),
        names,
        are_indices: true,
        used: Vec::new(),
        note: Some(FLOW_SHOP.into()),
    })
}

/// Makes the shop, with the names, the dates and the counts that `root` has beside the arrays.
pub fn build<'a>(
    found: Found<'a>,
    root: &'a Json<'a>,
    format: Format,
    keys: &Keys<'a>,
) -> Result<Reading> {
    let Found { mut jobs, names, are_indices, mut used, note } = found;
    drop_absent(&mut jobs, |way| (way.number, entry(way.time)));
    if !are_indices {
        drop_zeros(&mut jobs, |way| (way.number, entry(way.time)));
    }
    let mut rest = Leftovers::default();
    let (mut machines, lists) = machine_entries(root, keys, &mut rest)?;
    used.extend(lists);
    let mut names_under = |role, count: Option<usize>| {
        let is_it = |(key, list): &&'a Member<'a>| {
            keys.is(key, &[role])
                && texts(list).is_some_and(|names| count.is_none_or(|count| count == names.len()))
        };
        root.members()
            .iter()
            .find(is_it)
            .inspect(|&member| used.push(member))
            .and_then(|member| texts(&member.1))
    };
    let job_names = names.or_else(|| names_under(Role::Job, Some(jobs.len())));

    // Numbers are places in the list of machines.
    let numbers = || {
        jobs.iter()
            .flatten()
            .map(|way| if let Entry::Whole(number) = way.number { Some(number) } else { None })
    };
    let last = numbers().try_fold(0, |last, number| Some(number?.max(last)));
    let first = usize::from(!are_indices && numbers().all(|number| number != Some(0)));
    if last >= Some(MAX_MACHINES) {
        return Err(past_limit(MAX_MACHINES, "machines"));
    }
    let listed = names_under(Role::Machine, last.map(|last| last + 1 - first));
    if let Some(last) = last {
        let names =
            listed.unwrap_or_else(|| (first..=last).map(|number| number.to_string()).collect());
        machines = in_order(machines, names);
    }

    let mut shop = Shop { job_names, machines, ..Shop::default() };
    for ways in &jobs {
        let choice = |way: &Way<'a>| match way.number {
            Entry::Whole(number) if last.is_some() => {
                (Leaf::Listed(number - first, 1), way.time.clone().into())
            }
            _ => (way.machine.clone().into(), way.time.clone().into()),
        };
        let operation = |step: &[Way<'a>]| match (step, choice(&step[0])) {
            ([_], (machine, duration)) => Operation { machine, duration, ..Operation::default() },
            _ => Operation { machines: step.iter().map(choice).collect(), ..Operation::default() },
        };
        shop.jobs.push(Job {
            operations: Some(ways.chunk_by(|_, way| way.is_choice).map(operation).collect()),
            ..Job::default()
        });
    }
    let unit_of = |member: &Member| Title::of_key(&member.0).unit;
    let unit = used.iter().find_map(|member| unit_of(member)).or(keys.unit(root));
    for role in [Role::Release, Role::Due, Role::Deadline, Role::Weight] {
        let terms = |member: &'a Member<'a>| {
            let terms = member.1.list().filter(|terms| {
                terms.len() == jobs.len()
                    && keys.is(&member.0, &[role])
                    && !member.1.is_void()
                    && unit_of(member).is_none_or(|own| Some(own) == unit)
            })?;
            Some((member, terms.iter().map(|term| of_job(term, role)).collect::<Option<Vec<_>>>()?))
        };
        let Some((member, terms)) = root.members().iter().find_map(terms) else { continue };
        used.push(member);
        for (job, term) in shop.jobs.iter_mut().zip(terms) {
            *match role {
                Role::Release => &mut job.release,
                Role::Due => &mut job.due,
                Role::Deadline => &mut job.deadline,
                _ => &mut job.weight,
            } = term.clone().into();
        }
    }
    let used: foldhash::HashSet<_> = used.iter().map(|member| &*member.0).collect();
    rest.meet_rest(root, |member| used.contains(&*member.0));
    let mut reading = shop.build(format, Draft::default())?;
    reading.notes.extend(note);
    keys.finish(&mut reading, root, rest).map(|()| reading)
}

/// A list of distinct names.
fn texts(list: &Json) -> Option<Vec<String>> {
    let (names, mut known) =
        (list.list()?.iter().map(Json::text).collect::<Option<Vec<_>>>()?, Names::default());
    names
        .iter()
        .enumerate()
        .all(|(at, name)| count(name).is_none() && known.index(name) == at)
        .then(|| known.to_vec())
}

/// The machines of these names, each with its own entry, or else the one in its place. Entries
/// that name none of them follow.
fn in_order(mut entries: Vec<Machine>, names: Vec<String>) -> Vec<Machine> {
    let own: Vec<_> = entries.iter().map(|entry| entry.name.text("", "").ok().flatten()).collect();
    let are_words =
        own.len() == names.len() && own.iter().flatten().all(|name| count(name).is_none());
    let places: foldhash::HashMap<_, _> =
        own.iter().zip(0..).filter_map(|(name, at)| Some((name.as_ref()?, at))).collect();
    let (mut machines, mut is_taken) = (Vec::new(), vec![false; own.len()]);
    for (index, name) in names.into_iter().enumerate() {
        let at = places
            .get(&name)
            .copied()
            .or(Some(index).filter(|&at| are_words || own.get(at) == Some(&None)));
        let entry = at.map_or(Machine::default(), |at| {
            (is_taken[at] = true, std::mem::take(&mut entries[at])).1
        });
        machines.push(Machine {
            name: Leaf::name(at.and_then(|at| own[at].clone()).unwrap_or(name)),
            ..entry
        });
    }
    machines.extend(
        entries.into_iter().zip(is_taken).filter(|(_, is_taken)| !is_taken).map(|(entry, _)| entry),
    );
    machines
}

/// What a job has of a date or a weight. Of a row with one for each step, the first release and the
/// last of any other count, unless another of them would bind.
fn of_job<'a>(term: &'a Json<'a>, role: Role) -> Option<&'a Json<'a>> {
    let Some(row) = term.list() else { return Some(term) };
    let own = if role == Role::Release { row.first() } else { row.last() }?;
    let number = |value: &Json| float(&value.to_string());
    let is_idle = |other: &Json| match (number(other), number(own)) {
        (None, _) => other.is_blank(),
        (Some(other), own) if role == Role::Release => other <= own.unwrap_or(0.0),
        (other, own) => other == own || (role == Role::Deadline && own.is_some() && other > own),
    };
    row.iter().all(is_idle).then_some(own)
}
