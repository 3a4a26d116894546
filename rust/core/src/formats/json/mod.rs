//! Instances in JSON: ours, the general shop, ScheduleOpt's, job_shop_lib's, and plain lists of jobs.

mod fields;
mod general;
mod machines;
mod pairs;
mod value;

use std::borrow::Cow;

use fields::STEPS_KEYS;
use pairs::{JobLabel, is_pair};
use value::{Json, Member};

use super::draft::Draft;
use super::names::Names;
use super::number::MAX_DECIMALS;
use super::table::{self, Grid, Origin};
use super::{Format, FormatError, Reading, Result, collect, error_at, quoted, unmodelled};

/// The newest version of our own objects that can be read.
const VERSION: usize = 2;

const MACHINE_KEYS: [&str; 4] = ["machines_matrix", "machine_matrix", "machines", "routes"];
const DURATION_KEYS: [&str; 5] =
    ["duration_matrix", "durations_matrix", "durations", "processing_times", "times"];
const JOBS_KEYS: [&str; 5] = ["data", "operations", "jobs", "jobs_data", "tasks"];

pub fn recognise(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let mut marks = lines.by_ref().flat_map(str::chars).filter(|mark| !mark.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), _) | (Some('['), Some('[' | '{' | ']' | '0'..='9'))
    )
}

/// Empties the lines that are `//` comments; no JSON string can span lines.
pub fn without_comments(text: &str) -> Cow<'_, str> {
    let is_comment = |line: &str| line.trim_start().starts_with("//");
    if !text.lines().any(is_comment) {
        return text.into();
    }
    text.lines().flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"]).collect()
}

fn parse(text: &str) -> Result<Json<'_>> {
    let values = serde_json::Deserializer::from_str(text).into_iter();
    let mut values: Vec<Json> = values.collect::<serde_json::Result<_>>().map_err(|error| {
        let cause =
            error.to_string().replace("recursion limit exceeded", "nested beyond the limit of 127");
        FormatError(format!("not valid JSON: {cause}"))
    })?;
    // Several values are JSON Lines.
    Ok(if values.len() == 1 { values.remove(0) } else { Json::List(values.into()) })
}

/// The instance in one of our own files; `None` for any other text.
pub fn read_own(text: &str) -> Option<Result<Reading>> {
    let text = without_comments(text);
    let root = parse(&text).ok()?;
    own_kind(&root).map(|kind| own(&root, kind))
}

/// Reads every instance of a JSON text.
pub fn read(text: &str) -> Result<Vec<Reading>> {
    let text = without_comments(text);
    let root = parse(&text)?;
    let is_instance = |value: &Json| matrices(value).is_some() || own_kind(value).is_some();
    match &root {
        Json::List(items) if items.first().is_some_and(is_instance) => {
            collect(items.iter().map(instance))
        }
        Json::Object(members)
            if !members.is_empty() && members.iter().all(|m| is_instance(&m.1)) =>
        {
            collect(members.iter().map(|(key, value)| {
                let reading = instance(value).map_err(|error| error_at(quoted(key), error))?;
                Ok(Reading { name: Some(key.to_string()), ..reading })
            }))
        }
        _ => Ok(vec![instance(&root)?]),
    }
}

fn own_kind<'a>(root: &'a Json) -> Option<&'a str> {
    root.value(&["format"])?.text()?.strip_prefix("jspqa-")
}

fn matrices<'a>(root: &'a Json<'a>) -> Option<(&'a Member<'a>, &'a Member<'a>)> {
    let matrix = |keys| root.get(keys).filter(|member| member.1.list().is_some());
    matrix(&MACHINE_KEYS).zip(matrix(&DURATION_KEYS))
}

fn instance(root: &Json) -> Result<Reading> {
    if let Some(kind) = own_kind(root) {
        return own(root, kind);
    }
    let is_job =
        |value: &Json| value.list().is_some_and(|steps| steps.first().is_some_and(is_pair));
    let holds_jobs =
        |value: &&Json| (value.is_object() || value.list().is_some()) && !is_job(value);
    let jobs = JOBS_KEYS.iter().filter_map(|key| root.value(&[key])).find(holds_jobs);
    let mut reading = if let Some((machines, durations)) = matrices(root) {
        refuse_unmodelled(root)?;
        let mut draft = Draft::default();
        pairs::from_matrices(&mut draft, machines, durations)?;
        draft.finish(Format::Json, 0)?
    } else if let Some(jobs) = jobs {
        read_jobs(jobs, Some(root), Draft::default())?
    } else if let Some((key, _)) = root.get(&[&MACHINE_KEYS[..2], &DURATION_KEYS[..2]].concat()) {
        let cause = "both 'machines_matrix' and 'duration_matrix' are needed, each a list of rows";
        return Err(error_at(quoted(key), cause));
    } else {
        read_jobs(root, None, Draft::default())?
    };
    reading.name = root.value(&["name", "instance"]).and_then(Json::text).map(String::from);
    let promised = |keys| root.value(keys).and_then(Json::count);
    let (jobs, machines) = (reading.shop.routes().num_jobs(), reading.shop.routes().num_machines());
    if let Some(promised) = promised(&["jobs", "num_jobs"]).filter(|&promised| promised != jobs) {
        return Err(FormatError(format!("the file promises {promised} jobs, but holds {jobs}")));
    }
    if let Some(promised) = promised(&["machines", "num_machines"]).filter(|&n| n != machines) {
        reading.notes.push(format!("the file promises {promised} machines, but holds {machines}"));
    }
    Ok(reading)
}

fn own(root: &Json, kind: &str) -> Result<Reading> {
    let member = |key| root.value(&[key]).ok_or_else(|| FormatError(format!("'{key}' is missing")));
    let version = match member("version")?.count() {
        Some(version @ 1..=VERSION) => version,
        Some(newer @ 1..) => {
            let cause = format!(
                "version {newer} is newer than this jspqa reads ({VERSION}); upgrade jspqa"
            );
            return Err(FormatError(cause));
        }
        _ => return Err(FormatError("'version' must be a whole number from 1".into())),
    };
    match kind {
        "instance" => {}
        "schedule" | "result" => return instance(member("instance")?),
        _ => {
            return Err(FormatError(format!(
                "this is a jspqa {} file, not an instance",
                quoted(kind)
            )));
        }
    }
    let names = |key| {
        let strings = |value: &Json| -> Option<Vec<String>> {
            value.list()?.iter().map(|n| n.text().map(String::from)).collect()
        };
        let invalid = || FormatError(format!("'{key}' must be a list of strings"));
        root.value(&[key]).map(|value| strings(value).ok_or_else(invalid)).transpose()
    };
    let mut draft = Draft::default();
    draft.name = root.value(&["name"]).and_then(Json::text).map(String::from);
    (draft.job_names, draft.machine_names) = (names("job_names")?, names("machine_names")?);
    if let Some(scale) = root.value(&["time_scale"]) {
        let decimals = (0..=MAX_DECIMALS).find(|&power| scale.count() == Some(10_usize.pow(power)));
        draft.decimals =
            decimals.ok_or_else(|| FormatError("'time_scale' must be a power of ten".into()))?;
    }
    if version == 1 {
        return read_jobs(member("jobs")?, Some(root), draft);
    }
    let jobs = member("jobs")?.list().ok_or_else(|| FormatError("'jobs' must be a list".into()))?;
    general::read(&entries(jobs), Some(root), draft)
}

/// Fails if a key for something that we do not model has a value, here or in an object inside.
fn refuse_unmodelled(object: &Json) -> Result<()> {
    for (key, value) in object.members() {
        match unmodelled::feature(key) {
            Some(feature) if !value.is_void() => {
                return Err(unmodelled::refuse(quoted(key), feature));
            }
            _ if !JOBS_KEYS.contains(&key.as_ref()) => refuse_unmodelled(value)?,
            _ => {}
        }
    }
    Ok(())
}

fn entries<'a>(jobs: &'a [Json<'a>]) -> Vec<general::Entry<'a>> {
    let name = |job: &Json| job.value(&["name", "job", "job_id", "id"]).map(Json::to_string);
    jobs.iter().enumerate().map(|(index, job)| (name(job), index, job)).collect()
}

/// Reads a list of jobs or of records, or an object from names to jobs. `shop` is the object that
/// holds them, if there is one.
fn read_jobs(root: &Json, shop: Option<&Json>, mut draft: Draft) -> Result<Reading> {
    let mut jobs = entries(root.list().unwrap_or(&[]));
    if jobs.first().is_some_and(|(_, _, job)| job.is_object() && job.value(&STEPS_KEYS).is_none()) {
        shop.map_or(Ok(()), refuse_unmodelled)?;
        if general::is_needed(&[], shop) {
            return Err(unmodelled::refuse("'machines'", "time off and changeovers"));
        }
        return read_records(jobs.into_iter().map(|(_, _, record)| (None, record)));
    }
    for (index, (key, job)) in root.members().iter().enumerate() {
        let is_list = job
            .value(&STEPS_KEYS)
            .unwrap_or(job)
            .list()
            .is_some_and(|steps| steps.iter().any(|s| is_pair(s) || s.is_object()));
        match (unmodelled::feature(key), job) {
            (Some(feature), _) if !is_list && !job.is_void() => {
                return Err(unmodelled::refuse(quoted(key), feature));
            }
            (Some(_), _) if !is_list => {}
            (_, Json::Text(_)) if key == "name" => {}
            (_, Json::Text(_) | Json::Number(_) | Json::Bool(_)) => {
                draft
                    .notes
                    .push(format!("{} is not a list of operations, and was ignored", quoted(key)));
            }
            _ => jobs.push((Some(key.to_string()), index, job)),
        }
    }
    if jobs.is_empty() {
        return Err(FormatError(
            "found no jobs; expected {\"job\": [[machine, duration], ...], ...}".into(),
        ));
    }

    if general::is_needed(&jobs, shop) {
        return general::read(&jobs, shop, draft);
    }
    shop.map_or(Ok(()), refuse_unmodelled)?;
    draft.notes.extend(general::note_on_classic(&jobs, shop));

    let mut lists = Vec::new();
    for (name, index, job) in &jobs {
        let label = JobLabel(name.as_deref(), *index);
        refuse_unmodelled(job).map_err(|error| error_at(label, error))?;
        lists.push((label, job.value(&STEPS_KEYS).unwrap_or(job)));
    }
    let names: Vec<_> = jobs
        .iter()
        .map(|(name, index, _)| name.clone().unwrap_or_else(|| index.to_string()))
        .collect();
    if !lists
        .iter()
        .any(|(_, job)| job.list().is_some_and(|steps| steps.iter().any(Json::is_object)))
    {
        pairs::from_lists(&mut draft, &lists)?;
        draft.job_names = draft.job_names.or(Some(names));
        return draft.finish(Format::Json, 0);
    }
    let mut records = Vec::new();
    for ((label, job), name) in lists.iter().zip(&names) {
        let steps = job.list().filter(|steps| !steps.is_empty());
        let steps = steps.ok_or_else(|| error_at(label, "expected a list of operations"))?;
        records.extend(steps.iter().map(|step| (Some(name.as_str()), step)));
    }
    let mut reading = read_records(records.into_iter())?;
    if reading.shop.routes().num_jobs() != names.len() {
        return Err(FormatError("two jobs have the same name".into()));
    }
    reading.notes.extend(draft.notes);
    Ok(reading)
}

/// Reads objects with a machine and a duration as the rows of a table. Each comes with its job's
/// name, unless it holds that itself.
fn read_records<'a>(
    records: impl Iterator<Item = (Option<&'a str>, &'a Json<'a>)> + Clone,
) -> Result<Reading> {
    let mut keys = Names::default();
    let is_nested = records.clone().any(|(job, _)| job.is_some());
    for (number, (job, record)) in (1..).zip(records.clone()) {
        if record.members().iter().all(|member| matches!(member.1, Json::Null)) {
            return Err(FormatError(format!("record {number}: expected a machine and a duration")));
        }
        job.map(|_| keys.index("job"));
        record.members().iter().for_each(|(key, _)| _ = keys.index(key));
    }
    let mut grid = Grid::new(Origin::Records);
    for (column, key) in keys.as_slice().iter().enumerate() {
        grid.push(0, column, key)?;
    }
    for (number, (job, record)) in (1..).zip(records) {
        let members = record.members().iter().filter(|(key, _)| job.is_none() || key != "job");
        let mut cells: Vec<_> =
            members.map(|(key, value)| (keys.index(key), value.to_string())).collect();
        cells.extend(job.map(|name| (0, name.into())));
        cells.sort_unstable();
        cells.iter().try_for_each(|(column, text)| grid.push(number, *column, text))?;
    }
    table::read_grid(&grid, Format::Json, keys.position("name").filter(|_| is_nested))
}
