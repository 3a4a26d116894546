//! JSON that has the keys of the schema: our own files, and shops that are written like them.

use std::sync::LazyLock;

use serde::Deserialize;
use serde_path_to_error::Segment;

use super::shapes::Jobs;
use super::{Json, Keys, Leftovers, Member};
use crate::draft::Draft;
use crate::error::{FormatError, Result, error_at, quoted};
use crate::number::Number;
use crate::schema::{
    DEMAND_KEYS, JOB_KEYS, Job, Label, Leaf, MACHINE_KEYS, MATERIAL_KEYS, Machine, Material,
    OPERATION_KEYS, RESOURCE_KEYS, Resource, Shop,
};
use crate::vocabulary::{Role, TABLES, Title};
use crate::{Format, Reading, dates};

/// The newest version of our own objects that can be read.
const VERSION: usize = 3;

/// The keys whose values may hold objects.
const NESTED: [&str; 5] = ["operations", "machines", "needs", "consumes", "produces"];
static STEP_KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| [*OPERATION_KEYS, *DEMAND_KEYS].concat());

pub fn own_kind<'a>(root: &'a Json) -> Option<&'a str> {
    root.members().iter().find(|member| member.0 == "format")?.1.text()?.strip_prefix("jspqa-")
}

pub fn own<'a>(root: &'a Json<'a>, keys: &Keys<'a>) -> Result<Reading> {
    let member = |key| root.get(&[key]).ok_or_else(|| FormatError(format!("'{key}' is missing")));
    match member("version")?.1.count() {
        Some(1..=VERSION) => {}
        Some(newer @ 1..) => {
            return Err(FormatError(format!(
                "version {newer} is newer than this jspqa reads ({VERSION}); upgrade jspqa"
            )));
        }
        _ => return Err(FormatError("'version' must be a whole number from 1".into())),
    }
    match own_kind(root).unwrap_or_default() {
        "instance" => {}
        "schedule" | "result" => return own(&member("instance")?.1, keys),
        kind => {
            return Err(FormatError(format!(
                "this is a jspqa {} file, not an instance",
                quoted(kind)
            )));
        }
    }
    let (holder, mut rest) = (member("jobs")?, Leftovers::default());
    let jobs = Jobs { holder: Some(holder), all: holder.1.entries().collect() };
    jobs.check_size()?;
    let ours = ["jobs", "machines", "time_scale", "job_names", "machine_names", "labels"];
    rest.meet_rest(root, |member| ours.contains(&&*member.0) || is_store(member));
    let shop =
        Shop { machines: machine_entries(root, keys, &mut rest)?.0, ..parse(root, "the shop")? };
    let mut reading = with_jobs(shop, root, &jobs, &mut rest)?;
    reading.understood.extend(rest.settle(keys.inquiry, Some(&reading)));
    Ok(reading)
}

/// Whether nothing in a shop needs the vocabulary: it has our keys, and beside them only labels.
pub fn suits<'a>(jobs: &Jobs<'a>, root: &'a Json<'a>, keys: &Keys<'a>) -> bool {
    use Role::{
        Carry, Group, Id, Ignore, JobCount, Line, Operation, Product, Steps, Type, Version,
    };
    let labels = [
        Role::Job,
        Product,
        Version,
        Line,
        Id,
        Operation,
        Group,
        Type,
        Steps,
        JobCount,
        Carry,
        Ignore,
    ];
    let planned: Vec<_> = Role::all().filter(|role| !labels.contains(role)).collect();
    let is_dated = |value: &Json| {
        value.text().is_some_and(|text| !Number::resembles(text) && dates::parse(text).is_some())
    };
    let is_staffed = is_staffed(jobs, root);
    let step_keys = if is_staffed { &STEP_KEYS[..] } else { &OPERATION_KEYS[..] };
    let has_ours = |object: &'a Json<'a>, ours: &[&str]| {
        object.members().iter().all(|(key, value)| match ours.contains(&&**key) {
            true => {
                keys.inquiry.role_of(key).is_none()
                    && !is_dated(value)
                    && (NESTED.contains(&&**key) || !value.is_object())
            }
            false => value.is_blank() || keys.is(key, &[Type, Carry]) || !keys.is(key, &planned),
        })
    };
    let is_step = |step: &'a Json<'a>| match step {
        Json::Object(members) => {
            let is_flat = |(key, value): &'a Member<'a>| {
                // A number of its own may put it elsewhere than the list does.
                let is_counter = value.count().is_some()
                    && !step_keys.contains(&&**key)
                    && keys.is(key, &[Id, Operation, Role::Job]);
                !is_counter
                    && if key == "machine" {
                        value.is_scalar()
                    } else {
                        (is_staffed && NESTED.contains(&&**key))
                            || !value.items().any(Json::is_object)
                    }
            };
            has_ours(step, step_keys)
                && members.iter().all(is_flat)
                && members.iter().any(|member| {
                    matches!(&*member.0, "machine" | "machines")
                        || (is_staffed && member.0 == "duration")
                })
        }
        _ => step.items().all(Json::is_scalar),
    };
    let is_job = |&(name, job): &(Option<&str>, &'a Json<'a>)| {
        let steps = job
            .members()
            .iter()
            .find(|member| member.0 == "operations")
            .map_or(job, |member| &member.1);
        let is_named = name.is_some() || keys.name_of(job).is_none_or(|member| member.0 == "name");
        !steps.is_object()
            && is_named
            && has_ours(job, &JOB_KEYS)
            && keys.children(job).is_none()
            && steps.items().all(is_step)
    };
    let is_of_jobs = jobs.has();
    let is_beside = |member @ (key, value): &'a Member<'a>| match key.as_ref() {
        _ if is_of_jobs(member) || keys.is(key, &[Ignore]) => true,
        "resources" if is_staffed => value.items().all(|own| has_ours(own, &RESOURCE_KEYS)),
        "materials" if is_staffed => value.items().all(|own| has_ours(own, &MATERIAL_KEYS)),
        "machines" => value.items().all(|machine| {
            has_ours(machine, &MACHINE_KEYS)
                && !machine.members().iter().any(|member| {
                    Title::of_key(&member.0).has("capacity") && !keys.is(&member.0, &[Ignore])
                })
                && keys.name_of(machine).is_none_or(|name| name.0 == "name")
        }),
        _ => !value.items().next().is_some_and(Json::is_object) || TABLES.harmless.keys.has(key),
    };
    !jobs.all.iter().any(|job| std::ptr::eq(job.1, root))
        && jobs.all.iter().all(is_job)
        && root.members().iter().all(is_beside)
}

pub fn read<'a>(
    jobs: &Jobs<'a>,
    root: &'a Json<'a>,
    keys: &Keys<'a>,
    rest: &mut Leftovers<'a>,
) -> Result<Reading> {
    let ((machines, used), is_of_jobs) = (machine_entries(root, keys, rest)?, jobs.has());
    let stores = if is_staffed(jobs, root) { root } else { &Json::Null };
    rest.meet_rest(root, |member| {
        is_of_jobs(member)
            || (stores.is_object() && is_store(member))
            || used.iter().any(|own| std::ptr::eq(*own, member))
    });
    with_jobs(Shop { machines, ..Shop::default() }, stores, jobs, rest)
}

/// `root` has the lists of resources and materials.
fn with_jobs<'a>(
    mut shop: Shop<'a>,
    root: &'a Json<'a>,
    jobs: &Jobs<'a>,
    rest: &mut Leftovers<'a>,
) -> Result<Reading> {
    let steps = |job: &'a Json<'a>| job.value(&["operations"]).unwrap_or(job);
    for (index, &(key, value)) in jobs.all.iter().enumerate() {
        let label = Label(key.or_else(|| value.value(&["name"])?.text()), index);
        let mut job = match value {
            Json::List(_) => Job { operations: parse(value, label)?, ..Job::default() },
            _ => parse(value, label)?,
        };
        job.name = key.map_or(job.name, Leaf::name);
        meet_others(value, &JOB_KEYS, rest);
        for (at, step) in steps(value).items().enumerate() {
            let mut others = step.members().iter().filter(|own| !OPERATION_KEYS.contains(&&*own.0));
            if others.any(|(key, _)| DEMAND_KEYS.contains(&&**key))
                && let Some(operation) = job.operations.as_mut().and_then(|all| all.get_mut(at))
            {
                operation.demands = Some(parse(step, format_args!("{label}, step {at}"))?);
            }
            meet_others(step, &STEP_KEYS, rest);
        }
        shop.jobs.push(job);
    }
    shop.resources =
        entries(root, "resources", &RESOURCE_KEYS, |own: &mut Resource| &mut own.name, rest)?;
    shop.materials =
        entries(root, "materials", &MATERIAL_KEYS, |own: &mut Material| &mut own.name, rest)?;
    shop.build(Format::Json, Draft::default())
}

/// Whether a member of a shop lists its resources or its materials.
fn is_store((key, list): &Member) -> bool {
    matches!(&**key, "resources" | "materials") && !list.is_scalar()
}

/// The resources or the materials: a list of names or objects, or an object by name.
fn entries<'a, T: Deserialize<'a> + Default>(
    root: &'a Json<'a>,
    key: &str,
    ours: &[&str],
    name: for<'t> fn(&'t mut T) -> &'t mut Leaf<'a>,
    rest: &mut Leftovers<'a>,
) -> Result<Vec<T>> {
    let list = root.members().iter().find(|member| member.0 == key && is_store(member));
    let entry = |(index, (label, value)): (usize, (Option<&'a str>, &'a Json<'a>))| {
        let is_name = label.is_none() && value.is_scalar();
        let place = label.or_else(|| value.value(&["name"])?.text());
        let place = place.map_or(format!("entry {} of '{key}'", index + 1), |name| {
            format!("{} {}", key.trim_end_matches('s'), quoted(name))
        });
        let given = if is_name { None } else { parse::<Option<T>>(value, place)? };
        let mut entry = given.unwrap_or_default();
        if let Some(own) = label.map(Leaf::name).or(is_name.then(|| value.clone().into())) {
            *name(&mut entry) = own;
        }
        meet_others(value, ours, rest);
        Ok(entry)
    };
    list.into_iter().flat_map(|list| list.1.entries()).enumerate().map(entry).collect()
}

/// Whether a shop is written with our people, tools, ovens or materials. Other programs call their
/// machines "resources", and mean other things by "size" and "materials".
fn is_staffed<'a>(jobs: &Jobs<'a>, root: &'a Json<'a>) -> bool {
    let steps =
        || jobs.all.iter().flat_map(|job| job.1.value(&["operations"]).unwrap_or(job.1).items());
    let machines = root.value(&["machines"]).into_iter().flat_map(Json::items);
    let asks = |part: &Json| {
        part.members().iter().any(|(key, value)| match &**key {
            "needs" | "consumes" | "produces" | "max_lag" | "send_ahead" => true,
            "release" => part.value(&["machines"]).is_some_and(Json::is_object),
            "batch" => part.get(&["machine", "machines"]).is_none(),
            "machines" => value.members().iter().any(|choice| choice.1.is_object()),
            _ => false,
        })
    };
    let is_bare = || {
        let listed = root.value(&["resources"]).into_iter().flat_map(Json::entries);
        let names: foldhash::HashSet<_> =
            listed.filter_map(|(key, own)| key.or_else(|| own.value(&["name"])?.text())).collect();
        let is_listed = |machine: &Json| {
            let mut own = machine.entries().filter_map(|(key, item)| key.or(item.text()));
            own.any(|name| names.contains(name))
                || machine.text().is_some_and(|n| names.contains(n))
        };
        let mut used = steps().map(|step| step.value(&["machine", "machines"]).unwrap_or(step));
        !names.is_empty() && !used.any(is_listed)
    };
    steps().chain(machines).any(asks) || is_bare()
}

fn meet_others<'a>(object: &'a Json<'a>, ours: &[&str], rest: &mut Leftovers<'a>) {
    let others = object.members().iter().filter(|member| !ours.contains(&&*member.0));
    others.for_each(|(key, value)| rest.meet(key, value));
}

/// The machines that a shop lists or counts, and the members that say so.
pub fn machine_entries<'a>(
    root: &'a Json<'a>,
    keys: &Keys<'a>,
    rest: &mut Leftovers<'a>,
) -> Result<(Vec<Machine<'a>>, Vec<&'a Member<'a>>)> {
    let is_list = |(key, list): &&'a Member<'a>| {
        let is_entry = |item: &Json| {
            if list.is_object() {
                !matches!(item, Json::Number(_) | Json::List(_))
            } else {
                item.list().is_none()
            }
        };
        key.eq_ignore_ascii_case("machines")
            && !list.is_scalar()
            && list.items().all(is_entry)
            && !keys.is(key, &[Role::Ignore])
    };
    let (list, mut machines) = (root.members().iter().find(is_list), Vec::new());
    for (index, (key, value)) in list.into_iter().flat_map(|list| list.1.entries()).enumerate() {
        let label = key.or_else(|| value.value(&["name"])?.text());
        let place = label.map_or(format!("entry {} of 'machines'", index + 1), |name| {
            format!("machine {}", quoted(name))
        });
        let mut machine = match value {
            Json::Text(_) | Json::Number(_) if key.is_none() => {
                Machine { name: value.clone().into(), ..Machine::default() }
            }
            _ => parse::<Option<Machine>>(value, place)?.unwrap_or_default(),
        };
        machine.name = key.map_or(machine.name, Leaf::name);
        machines.push(machine);
        meet_others(value, &MACHINE_KEYS, rest);
    }
    let is_counts = |(key, counts): &&'a Member<'a>| {
        counts.items().next().is_some()
            && counts.items().all(|count| count.count().is_some())
            && keys.is(key, &[Role::Count])
    };
    let counts = root.members().iter().find(is_counts);
    let mut places: foldhash::HashMap<_, _> = machines
        .iter()
        .zip(0..)
        .filter_map(|(machine, at)| Some((machine.name.text("", "").ok()??, at)))
        .collect();
    for (index, (key, count)) in
        counts.into_iter().flat_map(|counts| counts.1.entries()).enumerate()
    {
        let at = key.map_or(index, |name| *places.entry(name.into()).or_insert(machines.len()));
        if at == machines.len() {
            machines
                .push(Machine { name: key.map_or(Leaf::Absent, Leaf::name), ..Machine::default() });
        }
        machines[at].count = count.clone().into();
    }
    Ok((machines, list.into_iter().chain(counts).collect()))
}

/// A fault names its step, or else its key.
fn parse<'a, T: Deserialize<'a>>(value: &'a Json<'a>, place: impl std::fmt::Display) -> Result<T> {
    T::deserialize(value).or_else(|_| serde_path_to_error::deserialize(value)).map_err(|error| {
        let path: Vec<_> = error.path().iter().collect();
        let within = match path[..] {
            [Segment::Map { key }, ..] if key != "operations" => format!(", {}", quoted(key)),
            [Segment::Seq { index }, ..] | [_, Segment::Seq { index }, ..] => {
                format!(", step {index}")
            }
            _ => String::new(),
        };
        let cause = error.inner().to_string();
        let cause = cause
            .split_once(", expected ")
            .map_or(cause.clone(), |parts| format!("expected {}", parts.1));
        let expected = match within.as_str() {
            ", 'off'" => "expected a list of [start, end]",
            ", 'changeovers'" => "expected a list of [from, to, time]",
            ", 'changes'" => "expected a list of [time, capacity]",
            ", 'arrivals'" => "expected a list of [time, amount]",
            ", 'pauses'" | ", 'held'" => "expected true or false",
            _ => &cause.replace("a sequence", "a list"),
        };
        error_at(format!("{place}{within}"), expected)
    })
}
