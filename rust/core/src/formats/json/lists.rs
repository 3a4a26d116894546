//! Jobs under the usual keys: as lists of pairs or of objects, or as the records of a table.

use super::fields::{STEPS_KEYS, name_unused};
use super::pairs::{self, JobLabel, is_pair};
use super::value::Json;
use super::{entries, general, refuse_unmodelled, tabular};
use crate::formats::draft::Draft;
use crate::formats::table::{Role, Tables};
use crate::formats::{
    Format, FormatError, Hints, Reading, Result, book, error_at, quoted, unmodelled,
};

/// Reads a list of jobs or of records, or an object from names to jobs. `shop` is the object that
/// holds them, if there is one.
pub fn read_jobs(
    root: &Json,
    shop: Option<&Json>,
    mut draft: Draft,
    hints: &Hints,
) -> Result<Reading> {
    let mut jobs = entries(root.list().unwrap_or(&[]));
    if jobs.first().is_some_and(|(_, _, job)| job.is_object() && job.value(&STEPS_KEYS).is_none()) {
        shop.map_or(Ok(()), refuse_unmodelled)?;
        if general::is_needed(&[], shop) {
            return Err(unmodelled::refuse("'machines'", "time off and changeovers"));
        }
        let mut reading =
            read_records(jobs.into_iter().map(|(_, _, record)| (None, record)), hints)?;
        general::note_on_classic(&[], shop, &mut reading);
        return Ok(reading);
    }
    let mut unused = Vec::new();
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
            (_, Json::Text(_) | Json::Number(_) | Json::Bool(_)) => unused.push(key.as_ref()),
            _ => jobs.push((Some(key.to_string()), index, job)),
        }
    }
    if jobs.is_empty() {
        return Err(FormatError(
            "found no jobs; expected {\"job\": [[machine, duration], ...], ...}".into(),
        ));
    }

    name_unused(&mut draft.notes, unused);
    if general::is_needed(&jobs, shop) {
        return general::read(&jobs, shop, draft);
    }
    shop.map_or(Ok(()), refuse_unmodelled)?;
    let mut reading = read_classic(&jobs, draft, hints)?;
    general::note_on_classic(&jobs, shop, &mut reading);
    Ok(reading)
}

fn read_classic(jobs: &[general::Entry], mut draft: Draft, hints: &Hints) -> Result<Reading> {
    let mut lists = Vec::new();
    for (name, index, job) in jobs {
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
    let mut reading = read_records(records.into_iter(), hints)?;
    if names.iter().collect::<std::collections::HashSet<_>>().len() < names.len() {
        return Err(FormatError("two jobs have the same name".into()));
    }
    reading.notes.extend(draft.notes);
    Ok(reading)
}

/// Reads objects with a machine and a duration as the rows of a table. Each comes with its job's
/// name, unless it holds that itself.
fn read_records<'a>(
    records: impl Iterator<Item = (Option<&'a str>, &'a Json<'a>)>,
    hints: &Hints,
) -> Result<Reading> {
    let (mut rows, mut is_named) = (Vec::new(), false);
    for (number, (job, record)) in (1..).zip(records) {
        if record.members().iter().all(|member| matches!(member.1, Json::Null)) {
            return Err(FormatError(format!("record {number}: expected a machine and a duration")));
        }
        is_named |= job.is_some() && record.members().iter().any(|member| member.0 == "name");
        let cells = record.members().iter().map(|(key, value)| (key.as_ref(), value.to_string()));
        rows.push(job.map(|name| ("job", name.into())).into_iter().chain(cells).collect());
    }
    let grid = tabular::grid(&rows)?;
    let mut hints = hints.clone();
    hints.columns.extend(is_named.then(|| (Role::Operation, "name".into())));
    let tables = Tables { grids: vec![grid], ..Tables::default() };
    Ok(book::read(&tables, Format::Json, &hints)?.swap_remove(0))
}
