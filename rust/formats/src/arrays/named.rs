//! Arrays under keys: a matrix of machines beside one of durations, or durations alone.

use foldhash::HashMap;

use super::likeness::Likeness;
use super::{
    Found, Way, flow_shop, have_one_shape, keys_as_names, likeness_of, numeric_rows, rows, untitled,
};
use crate::error::{FormatError, Result, error_at, listed, quoted};
use crate::json::{Json, Keys, Member};
use crate::schema::Label;
use crate::vocabulary::Role;
use crate::{Format, Reading};

/// Under these keys a machine's number is its index, whatever the lowest one is.
const MACHINE_KEYS: [&str; 4] = ["machines_matrix", "machine_matrix", "machines", "routes"];
const DURATION_KEYS: [&str; 5] =
    ["duration_matrix", "durations_matrix", "durations", "processing_times", "times"];

/// The machines, of which a flow shop has none, and the durations.
type Matrices<'a> = (Option<&'a Member<'a>>, &'a Member<'a>);

/// The two matrices under job_shop_lib's keys, or under the plainest others.
pub fn by_usual_keys<'a>(root: &'a Json<'a>) -> Option<Matrices<'a>> {
    let matrix = |keys| root.get(keys).filter(|member| member.1.list().is_some());
    let (machines, durations) = matrix(&MACHINE_KEYS).zip(matrix(&DURATION_KEYS))?;
    machines
        .1
        .items()
        .next()
        .is_none_or(|row| row.list().is_some())
        .then_some((Some(machines), durations))
}

/// Matrices under keys whose words say what they hold, if those cannot be the names of jobs.
fn by_words<'a>(root: &'a Json<'a>, keys: &Keys<'a>, may_be_jobs: bool) -> Option<Matrices<'a>> {
    let matrices = || root.members().iter().filter_map(|member| Some((member, rows(&member.1)?)));
    let of_roles = |roles: &'static [Role]| {
        root.members()
            .iter()
            .filter(move |member| keys.is(&member.0, roles))
            .filter_map(|member| Some((member, rows(&member.1)?)))
    };
    let is_wide = |row: &&[Json]| row.len() > 2 && row.iter().all(Json::is_scalar);
    let (durations, times) = of_roles(&[Role::Duration])
        .find(|(member, rows)| numeric_rows(&member.1).is_some() || rows.iter().all(is_wide))?;
    let others = || matrices().filter(|(member, _)| !std::ptr::eq(*member, durations));
    let named = of_roles(&[Role::Machine]).chain(of_roles(&[Role::Route, Role::Steps])).next();
    let has_key = named.is_some();
    let machines = named.or_else(|| {
        others().find(|(_, rows)| {
            have_one_shape(rows, &times) && likeness_of(rows) >= Likeness::Distinct
        })
    });
    // Rows of two may be the steps of jobs whose names happen to be such words.
    let is_sure = match &machines {
        _ if !may_be_jobs || !are_pairs(durations) || durations.1.is_object() => true,
        Some((_, rows)) => {
            let are_routes = rows.iter().copied().flatten().all(|cell| cell.text().is_some())
                || likeness_of(rows) == Likeness::Complete;
            has_key && are_routes && others().count() == 1 && have_one_shape(rows, &times)
        }
        None => {
            others().count() == 0
                && (durations.0.len() > "time".len() || keys.size(root, Role::Job).is_some())
        }
    };
    is_sure.then_some((machines.map(|machines| machines.0), durations))
}

fn are_pairs((_, rows): &Member) -> bool {
    rows.items().all(|row| row.is_pair() && !row.items().any(Json::is_blank))
}

/// `None` unless a JSON object has such matrices.
pub fn in_json<'a>(root: &'a Json<'a>, keys: &Keys<'a>) -> Option<Result<Found<'a>>> {
    if let Some(matrices) = by_usual_keys(root) {
        return Some(read(matrices, root, keys).map(|found| Found { are_indices: true, ..found }));
    }
    let found = by_words(root, keys, true);
    match root.get(&[&MACHINE_KEYS[..2], &DURATION_KEYS[..2]].concat()) {
        Some((key, _)) if found.is_none_or(|found| found.0.is_none()) => Some(Err(error_at(
            quoted(key),
            "both 'machines_matrix' and 'duration_matrix' are needed, each a list of rows",
        ))),
        _ => Some(read(found?, root, keys)),
    }
}

/// Reads a file that is nothing but named arrays and sizes.
pub fn read_all<'a>(root: &'a Json<'a>, format: Format, keys: &Keys<'a>) -> Result<Reading> {
    let tables: Vec<_> = root
        .members()
        .iter()
        .filter_map(|member| Some((member, numeric_rows(&member.1)?)))
        .collect();
    let by_likeness = || {
        let [first, second] = &tables[..] else { return None };
        let fits = [first, second].map(|table| likeness_of(&table.1));
        let (machines, durations) =
            if fits[0] > fits[1] { (first.0, second.0) } else { (second.0, first.0) };
        (have_one_shape(&first.1, &second.1) && fits.iter().any(|&fit| fit >= Likeness::Distinct))
            .then_some((Some(machines), durations))
    };
    let is_lone_table =
        |member: &'a Member<'a>| tables.len() == 1 && std::ptr::eq(tables[0].0, member);
    let by_numbers = |member: &'a Member<'a>| {
        let found = untitled::of_block(&member.1, format)
            .or_else(|| untitled::of_routes(&member.1).filter(|_| is_lone_table(member)))?;
        Some(Ok(Found { used: vec![member], ..found }))
    };
    let found =
        by_words(root, keys, false).or_else(by_likeness).map(|matrices| read(matrices, root, keys));
    let found = found.or_else(|| root.members().iter().filter(|member| !member.1.is_void()).find_map(by_numbers)).ok_or_else(|| {
        let names = listed(root.members().iter().map(|member| member.0.as_ref()), 40);
        FormatError(format!(
            "found no shop among {names}; expected arrays named like 'machines' and 'durations', or one of pairs of those, with a row for each job"
        ))
    });
    super::build(found??, root, format, keys)
}

fn read<'a>(
    (machines, durations): Matrices<'a>,
    root: &'a Json<'a>,
    keys: &Keys<'a>,
) -> Result<Found<'a>> {
    let (names, used) =
        (keys_as_names(&durations.1), machines.into_iter().chain([durations]).collect());
    let Some(machines) = machines else {
        return Ok(Found { used, ..flow_shop(flow_rows(durations, root, keys)?, names)? });
    };
    let is_told = keys.is(&machines.0, &[Role::Machine])
        || (keys.is(&machines.0, &[Role::Route, Role::Steps]) && !are_pairs(durations));
    let note = (!is_told && machines.0 != "routes")
        .then(|| format!("{} was read as the machines", quoted(&machines.0)));
    Ok(Found { jobs: paired(machines, durations)?, names, are_indices: false, used, note })
}

/// The durations by job. Only the sizes can tell that the rows are machines.
fn flow_rows<'a>(
    durations: &'a Member<'a>,
    root: &'a Json<'a>,
    keys: &Keys<'a>,
) -> Result<Vec<Vec<&'a Json<'a>>>> {
    let times = rows(&durations.1).unwrap_or_default();
    let could_be_routes = |(name, matrix): &&'a Member<'a>| {
        *name != durations.0
            && !matrix.is_void()
            && rows(matrix).is_some_and(|rows| have_one_shape(&rows, &times))
            && !keys.inquiry.waives(name)
    };
    if let Some((other, _)) = root.members().iter().find(could_be_routes) {
        let (key, other) = (quoted(&durations.0), quoted(other));
        return Err(FormatError(format!(
            "found no machines for {key}; name {other} 'machines' if it holds them, or remove it"
        )));
    }
    let (height, width) = (times.len(), times.first().map_or(0, |row| row.len()));
    let (jobs, machines) = (keys.size(root, Role::Job), keys.size(root, Role::Machine));
    let is_turned =
        height != width && (jobs == Some(width) || (jobs.is_none() && machines == Some(height)));
    Ok(match is_turned && times.iter().all(|row| row.len() == width) {
        true => (0..width).map(|job| times.iter().map(|row| &row[job]).collect()).collect(),
        false => times.iter().map(|row| row.iter().collect()).collect(),
    })
}

fn paired<'a>(machines: &'a Member<'a>, durations: &'a Member<'a>) -> Result<Vec<Vec<Way<'a>>>> {
    let keys = format!("{} and {}", quoted(&machines.0), quoted(&durations.0));
    let (mut routes, times): (Vec<_>, Vec<_>) =
        (machines.1.items().collect(), durations.1.items().collect());
    if routes.len() != times.len() {
        return Err(FormatError(format!("{keys} have {} and {} jobs", routes.len(), times.len())));
    }
    if machines.1.is_object() && durations.1.is_object() {
        let by_name: HashMap<_, _> = machines.1.entries().collect();
        let found =
            durations.1.entries().map(|(job, _)| by_name.get(&job).copied()).collect::<Option<_>>();
        routes = found.ok_or_else(|| FormatError(format!("{keys} name different jobs")))?;
    }
    // job_shop_lib lists the machines that can do a step.
    let ways = |(machines, time): (&'a Json<'a>, &'a Json<'a>)| {
        let machines = machines
            .list()
            .filter(|list| !list.is_empty())
            .unwrap_or(std::slice::from_ref(machines));
        machines
            .iter()
            .enumerate()
            .map(move |(at, machine)| Way { is_choice: at > 0, ..Way::new((machine, time)) })
    };
    let job = |(index, (route, times)): (usize, (&'a Json<'a>, &'a Json<'a>))| {
        let rows = route.list().zip(times.list()).filter(|(a, b)| a.len() == b.len());
        let unequal = || error_at(Label(None, index), format!("{keys} need rows of one length"));
        rows.map(|(route, times)| route.iter().zip(times).flat_map(ways).collect())
            .ok_or_else(unequal)
    };
    routes.into_iter().zip(times).enumerate().map(job).collect()
}
