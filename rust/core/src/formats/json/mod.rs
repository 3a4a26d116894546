//! Instances in JSON: ours, the general shop, ScheduleOpt's, job_shop_lib's, plain lists of jobs,
//! and what other programs make of those.

mod choices;
mod collection;
mod counts;
mod dialect;
mod fields;
mod general;
mod keys;
mod lists;
mod machines;
pub mod matrices;
mod pairs;
mod rows;
mod tabular;
mod translation;
pub mod untitled;
mod value;

use std::borrow::Cow;

use collection::{Collection, is_shop};
use dialect::Dialect;
use fields::{Field, JOB, listed, listed_once, name_unused};
pub use keys::{Kind, kind};
use lists::read_jobs;
use matrices::{DURATION_KEYS, MACHINE_KEYS, Matrices};
use pairs::is_pair;
pub use value::{Json, Member};

use super::draft::Draft;
use super::table::Role;
use super::{Format, FormatError, Hints, Reading, Result, collect, error_at, quoted, unmodelled};

/// The newest version of our own objects that can be read.
const VERSION: usize = 3;

/// Keys that hold a shop without naming it.
const WRAPPERS: [&str; 6] = ["data", "instance", "problem", "shop", "input", "model"];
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
    own_kind(&root).map(|kind| counts::apply(own(&root, kind)?, &root))
}

/// Reads every instance of a JSON text.
pub fn read(text: &str, hints: &Hints) -> Result<Vec<Reading>> {
    let text = without_comments(text);
    let mut root = parse(&text)?;
    choices::normalise(&mut root);
    match tabular::read_book(&root, hints).or_else(|| tabular::read_frame(&root, hints)) {
        Some(Ok(mut reading)) => {
            reading.name = root.value(&["name", "instance"]).and_then(Json::text).map(String::from);
            Ok(vec![reading])
        }
        Some(Err(error)) => read_shops(&root, hints).or(Err(error)),
        None => read_shops(&root, hints),
    }
}

fn read_shops<'a>(root: &'a Json<'a>, hints: &Hints) -> Result<Vec<Reading>> {
    let is_instance = |v: &Json| Matrices::by_usual_keys(v).is_some() || own_kind(v).is_some();
    let dialect = Dialect::default();
    let inside = || Collection::inside(root, &dialect);
    let lists_records = root.items().filter(|list| mixes_jobs(list)).count() > 1;
    if root.items().next().is_some() && root.items().all(is_instance)
        || lists_records && root.get(&JOBS_KEYS).is_none()
    {
        return read_collection(&inside(), hints);
    }
    let error = match instance(root, hints) {
        Ok(reading) => return Ok(vec![reading]),
        Err(error) if is_shop(root, &dialect) => return Err(error),
        Err(error) => error,
    };
    let collection = inside();
    if !collection.shops.is_empty() {
        return read_collection(&collection, hints);
    }
    let mut keys = Vec::new();
    gather_keys(root, &mut keys);
    Err(if keys.is_empty() {
        error
    } else {
        FormatError(format!("{error}; the file's keys are {}", listed(keys.into_iter())))
    })
}

/// The keys of an object, and of the first item of each list, at every depth.
fn gather_keys<'a>(value: &'a Json, keys: &mut Vec<&'a str>) {
    keys.extend(value.members().iter().map(|member| member.0.as_ref()));
    let inner = value.items().take(if value.is_object() { usize::MAX } else { 1 });
    inner.for_each(|item| gather_keys(item, keys));
}

fn read_collection(
    Collection { shops, others }: &Collection,
    hints: &Hints,
) -> Result<Vec<Reading>> {
    let beside = Json::Object(others.iter().copied().cloned().collect());
    refuse_unmodelled(&beside)?;
    let unused: Vec<_> =
        beside.members().iter().filter(|member| !member.1.says_nothing()).collect();
    let unused = listed_once(unused.iter().map(|member| member.0.as_ref()));
    collect(shops.iter().zip(1..).map(|(&(key, shop), number)| {
        let place = || key.map_or(format!("instance {number}"), quoted);
        let mut reading = instance(shop, hints).map_err(|error| error_at(place(), error))?;
        name_unused(&mut reading.notes, unused.iter().copied());
        let is_wrapper = |key: &str| WRAPPERS.contains(&key.to_lowercase().as_str());
        reading.name = key.filter(|key| !is_wrapper(key)).map(String::from).or(reading.name);
        Ok(reading)
    }))
}

fn own_kind<'a>(root: &'a Json) -> Option<&'a str> {
    root.value(&["format"])?.text()?.strip_prefix("jspqa-")
}

/// The member that holds the jobs, or the records of operations.
fn jobs_of<'a>(root: &'a Json<'a>) -> Option<&'a Json<'a>> {
    let is_job =
        |value: &Json| value.list().is_some_and(|steps| steps.first().is_some_and(is_pair));
    let holds_jobs = |value: &&Json| !value.is_scalar() && !is_job(value);
    let by_key = JOBS_KEYS.iter().filter_map(|key| root.value(&[key])).find(holds_jobs);
    by_key.or_else(|| root.items().find(|list| root.is_object() && mixes_jobs(list)))
}

/// The job that an operation's record names.
fn job_of_record(record: &Json) -> Option<String> {
    let has_machine = || record.members().iter().any(|member| Role::Machine.fits(&member.0));
    let job = record.value(&["job", "job_id", "jobid", "job_name", "order_id", "work_order"]);
    job.filter(|job| job.is_scalar() && has_machine()).map(Json::to_string)
}

/// Whether a list holds the records of more than one job.
fn mixes_jobs(list: &Json) -> bool {
    let mut jobs = list.list().unwrap_or(&[]).iter().map_while(job_of_record);
    jobs.next().is_some_and(|first| jobs.any(|job| job != first))
}

/// Reads one shop. Only where the usual keys fail, or would leave work out, are others looked for.
fn instance<'a>(root: &'a Json<'a>, hints: &Hints) -> Result<Reading> {
    if let Some(kind) = own_kind(root) {
        return counts::apply(own(root, kind)?, root);
    }
    let dialect = Dialect::default();
    let translated = || translation::read(root, &dialect);
    let mut reading = match dialect.is_needed(root).then(translated).flatten() {
        Some(reading) => reading?,
        None => by_usual_keys(root, hints).or_else(|error| {
            let other = || dialect.is_foreign(root).then(translated).flatten();
            other().or_else(|| by_numbers(root)).unwrap_or(Err(error))
        })?,
    };
    let name = root.value(&["name", "instance"]).and_then(Json::text);
    reading.name = name.map(String::from);
    let promised = |keys| root.value(keys).and_then(Json::count);
    let (jobs, machines) = (reading.shop.routes().num_jobs(), reading.shop.routes().num_machines());
    if let Some(promised) = promised(&["jobs", "num_jobs"]).filter(|&promised| promised != jobs) {
        return Err(FormatError(format!("the file promises {promised} jobs, but holds {jobs}")));
    }
    let doubt = promised(&["machines", "num_machines"]).filter(|&promised| promised != machines);
    let doubt = doubt.map(|n| format!("the file promises {n} machines, but holds {machines}"));
    reading.notes.extend(doubt.filter(|doubt| !reading.notes.contains(doubt)));
    counts::apply(reading, root)
}

fn by_usual_keys(root: &Json, hints: &Hints) -> Result<Reading> {
    let jobs = jobs_of(root).filter(|jobs| !jobs.items().all(Json::is_scalar));
    let worded = || Matrices::by_words(root, true).filter(|_| jobs.is_none());
    let half = root.get(&[&MACHINE_KEYS[..2], &DURATION_KEYS[..2]].concat());
    let matrices = Matrices::by_usual_keys(root).or_else(worded);
    if let Some(matrices) = matrices.filter(|found| half.is_none() || !found.is_flow_shop()) {
        matrices.read(Format::Json)
    } else if let Some(jobs) = jobs_of(root) {
        read_jobs(jobs, Some(root), Draft::default(), hints)
    } else if let Some((key, _)) = half {
        let cause = "both 'machines_matrix' and 'duration_matrix' are needed, each a list of rows";
        Err(error_at(quoted(key), cause))
    } else {
        read_jobs(root, None, Draft::default(), hints)
    }
}

/// Reads numbers whose keys, if they have any, do not say what they are.
fn by_numbers(root: &Json) -> Option<Result<Reading>> {
    let held = jobs_of(root);
    let is_job = |(key, value): &&Member| match held {
        Some(jobs) => std::ptr::eq(jobs, value),
        None => !value.is_scalar() && !matrices::is_list_of_names(value) && is_name_of_job(key),
    };
    let used: Vec<_> = root.members().iter().filter(is_job).collect();
    let by_name = Json::Object(used.iter().filter(|_| held.is_none()).copied().cloned().collect());
    let numbers = held.unwrap_or(if root.is_object() { &by_name } else { root });
    let is_alone =
        root.items().filter(|v| !v.is_scalar() && !matrices::is_list_of_names(v)).count()
            == used.len();
    let reading = match numbers.list() {
        _ if held.is_none() && root.is_object() && !is_alone => return None,
        _ if untitled::is_table(numbers) => untitled::read_table(numbers, Format::Json),
        Some([_, _]) if !numbers.items().flat_map(Json::items).all(is_pair) => {
            untitled::read_block(numbers, Format::Json)?
        }
        _ => untitled::read_by_machine(numbers)?,
    };
    Some(reading.and_then(|mut reading| {
        refuse_unmodelled(root)?;
        matrices::finish(&mut reading, root, &used, false)?;
        Ok(reading)
    }))
}

fn is_name_of_job(key: &str) -> bool {
    let is_plain = || key.len() < 2 || key.ends_with(char::is_numeric);
    is_plain() || kind(key).is_none_or(|k| k == Kind::Id) && unmodelled::feature(key).is_none()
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
        "schedule" | "result" => return instance(member("instance")?, &Hints::default()),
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
    draft.predates_any = version < 3;
    draft.name = root.value(&["name"]).and_then(Json::text).map(String::from);
    (draft.job_names, draft.machine_names) = (names("job_names")?, names("machine_names")?);
    if let Some(scale) = root.value(&["time_scale"])
        && !scale.count().is_some_and(|scale| draft.set_scale(scale))
    {
        let cause = "'time_scale' must be a power of ten, or a scale of clock times such as 60";
        return Err(FormatError(cause.into()));
    }
    draft.labels = root.value(&["labels"]).map(|labels| as_value(labels).to_string());
    if version == 1 {
        return read_jobs(member("jobs")?, Some(root), draft, &Hints::default());
    }
    let jobs = member("jobs")?.list().ok_or_else(|| FormatError("'jobs' must be a list".into()))?;
    general::read(&entries(jobs), Some(root), draft)
}

fn as_value(json: &Json) -> serde_json::Value {
    match json {
        Json::Null => serde_json::Value::Null,
        Json::Bool(truth) => (*truth).into(),
        Json::Number(number) => json.count().map_or((*number).into(), Into::into),
        Json::Text(text) => text.as_ref().into(),
        Json::List(items) => items.iter().map(as_value).collect(),
        Json::Object(members) => members.iter().map(|(k, v)| (k.as_ref(), as_value(v))).collect(),
    }
}

/// Fails if a key for something that we do not model has a value, here or in an object inside.
pub fn refuse_unmodelled(object: &Json) -> Result<()> {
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
    let name = |job: &Json| JOB.get(job, Field::Name).map(|member| member.1.to_string());
    jobs.iter().enumerate().map(|(index, job)| (name(job), index, job)).collect()
}
