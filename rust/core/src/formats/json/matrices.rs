//! Shops given as named arrays: a matrix of machines beside one of durations, or durations alone.

use std::collections::{HashMap, HashSet};

use super::fields::{listed, name_unused};
use super::keys::{Kind, kind};
use super::pairs::{JobLabel, is_pair};
use super::rows::{
    Jobs, build, flow_shop, have_one_shape, keys_as_names, likeness_of, numeric_rows, rows,
};
use super::untitled::read_block;
use super::value::{Json, Member};
use super::{counts, refuse_unmodelled};
use crate::formats::draft::Draft;
use crate::formats::matrix::{Entry, Likeness};
use crate::formats::number::count;
use crate::formats::{Format, FormatError, Reading, Result, error_at, quoted, unmodelled};

/// Under these keys a machine's number is its index, whatever the lowest one is.
pub const MACHINE_KEYS: [&str; 4] = ["machines_matrix", "machine_matrix", "machines", "routes"];
pub const DURATION_KEYS: [&str; 5] =
    ["duration_matrix", "durations_matrix", "durations", "processing_times", "times"];

/// The members of an object that hold a shop.
pub struct Matrices<'a> {
    root: &'a Json<'a>,
    /// A flow shop has none.
    machines: Option<&'a Member<'a>>,
    durations: &'a Member<'a>,
    are_indices: bool,
}

/// A whole number that the object gives for a size.
pub fn size(root: &Json, wanted: Kind) -> Option<usize> {
    root.members().iter().find(|member| kind_of_size(member) == Some(wanted))?.1.count()
}

fn kind_of_size((key, value): &Member) -> Option<Kind> {
    value.count()?;
    match kind(key)? {
        Kind::Machine => Some(Kind::NumMachines),
        Kind::Steps => Some(Kind::NumSteps),
        Kind::Id if ["job", "jobs"].iter().any(|word| key.eq_ignore_ascii_case(word)) => {
            Some(Kind::NumJobs)
        }
        size @ (Kind::NumJobs | Kind::NumMachines | Kind::NumSteps) => Some(size),
        _ => None,
    }
}

impl<'a> Matrices<'a> {
    /// The two matrices under job_shop_lib's keys, or under the plainest others.
    pub fn by_usual_keys(root: &'a Json<'a>) -> Option<Self> {
        let matrix = |keys| root.get(keys).filter(|member| member.1.list().is_some());
        let (machines, durations) = matrix(&MACHINE_KEYS).zip(matrix(&DURATION_KEYS))?;
        let has_rows = machines.1.items().next().is_none_or(|row| row.list().is_some());
        has_rows.then_some(Self { root, machines: Some(machines), durations, are_indices: true })
    }

    /// Matrices under keys whose words say what they hold, if those keys cannot be the names of jobs.
    pub fn by_words(root: &'a Json<'a>, may_be_jobs: bool) -> Option<Self> {
        let matrices = || root.members().iter().filter_map(|m| Some((m, rows(&m.1)?)));
        let of_kind = |kinds: &'static [Kind]| {
            matrices().filter(move |(m, _)| kind(&m.0).is_some_and(|kind| kinds.contains(&kind)))
        };
        let (durations, times) = of_kind(&[Kind::Duration]).find(|(member, rows)| {
            let is_wide = |row: &&[Json]| row.len() > 2 && row.iter().all(Json::is_scalar);
            numeric_rows(&member.1).is_some() || rows.iter().all(is_wide)
        })?;
        let others = || matrices().filter(|(member, _)| !std::ptr::eq(*member, durations));
        let named = of_kind(&[Kind::Machine]).chain(of_kind(&[Kind::Route, Kind::Steps])).next();
        let has_key = named.is_some();
        let machines = named.or_else(|| {
            others().find(|(_, rows)| {
                have_one_shape(rows, &times) && likeness_of(rows) >= Likeness::Distinct
            })
        });
        // Rows of two may be the steps of jobs whose names happen to be such words.
        let are_surely_matrices = match &machines {
            _ if !may_be_jobs || !durations.1.items().all(is_pair) || durations.1.is_object() => {
                true
            }
            Some((_, rows)) => {
                let are_names = rows.iter().copied().flatten().all(|cell| cell.text().is_some());
                let are_routes = are_names || likeness_of(rows) == Likeness::Complete;
                has_key && are_routes && others().count() == 1 && have_one_shape(rows, &times)
            }
            None => {
                others().count() == 0
                    && (durations.0.len() > "time".len() || size(root, Kind::NumJobs).is_some())
            }
        };
        let machines = machines.map(|(member, _)| member);
        are_surely_matrices.then_some(Self { root, machines, durations, are_indices: false })
    }

    pub fn is_flow_shop(&self) -> bool {
        self.machines.is_none()
    }

    pub fn read(&self, format: Format) -> Result<Reading> {
        let Self { root, machines, durations, are_indices } = *self;
        refuse_unmodelled(root)?;
        let mut draft = Draft::default();
        draft.job_names = keys_as_names(&durations.1);
        let mut reading = match machines {
            Some(machines) => {
                let jobs = paired(machines, durations)?;
                let could_be_jobs = format == Format::Json && durations.1.items().all(is_pair);
                if !are_indices && (could_be_jobs || kind(&machines.0).is_none()) {
                    draft.notes.push(format!("{} was read as the machines", quoted(&machines.0)));
                }
                build(draft, jobs, are_indices, format)?
            }
            None => flow_shop(draft, &self.flow_rows()?, format)?,
        };
        let used: Vec<_> = machines.into_iter().chain([durations]).collect();
        finish(&mut reading, root, &used, are_indices)?;
        Ok(reading)
    }

    /// The durations by job. Only the sizes can tell that the rows are machines.
    fn flow_rows(&self) -> Result<Vec<Vec<&'a Json<'a>>>> {
        let (key, times) = (quoted(&self.durations.0), rows(&self.durations.1).unwrap_or_default());
        let could_be_routes = |(name, matrix): &&Member| {
            *name != self.durations.0
                && !matrix.is_void()
                && rows(matrix).is_some_and(|rows| have_one_shape(&rows, &times))
        };
        if let Some((other, _)) = self.root.members().iter().find(could_be_routes) {
            let other = quoted(other);
            let cause = format!(
                "found no machines for {key}; name {other} 'machines' if it holds them, or remove it"
            );
            return Err(FormatError(cause));
        }
        let (height, width) = (times.len(), times.first().map_or(0, |row| row.len()));
        let sizes = (size(self.root, Kind::NumJobs), size(self.root, Kind::NumMachines));
        let is_turned = height != width
            && (sizes.0 == Some(width) || sizes.0.is_none() && sizes.1 == Some(height))
            && times.iter().all(|row| row.len() == width);
        Ok(if is_turned {
            (0..width).map(|job| times.iter().map(|row| &row[job]).collect()).collect()
        } else {
            times.iter().map(|row| row.iter().collect()).collect()
        })
    }
}

/// Reads a file that is nothing but named arrays and sizes.
pub fn read_named(root: &Json, format: Format) -> Result<Reading> {
    let by_likeness = || {
        let mut tables = root.members().iter().filter_map(|m| Some((m, numeric_rows(&m.1)?)));
        let (first, second) = (tables.next()?, tables.next()?);
        let fits = [&first, &second].map(|table| likeness_of(&table.1));
        let is_pair = tables.next().is_none() && have_one_shape(&first.1, &second.1);
        let (machines, durations) =
            if fits[0] > fits[1] { (first.0, second.0) } else { (second.0, first.0) };
        (is_pair && fits.iter().any(|&fit| fit >= Likeness::Distinct)).then_some(Matrices {
            root,
            machines: Some(machines),
            durations,
            are_indices: false,
        })
    };
    refuse_unmodelled(root)?;
    let block = root
        .members()
        .iter()
        .filter(|member| !member.1.is_void())
        .find_map(|member| Some((member, read_block(&member.1, format)?)));
    let reading = match (Matrices::by_words(root, false).or_else(by_likeness), block) {
        (Some(matrices), _) => matrices.read(format)?,
        (None, Some((member, reading))) => {
            let mut reading = reading.map_err(|error| error_at(quoted(&member.0), error))?;
            finish(&mut reading, root, &[member], false)?;
            reading
        }
        (None, None) => {
            let names = listed(root.members().iter().map(|member| member.0.as_ref()));
            return Err(FormatError(format!(
                "found no shop among {names}; expected arrays named like 'machines' and \
                 'durations', or one of pairs of those, with a row for each job"
            )));
        }
    };
    counts::apply(reading, root)
}

/// Takes the names and checks the sizes that stand beside the `used` members, and names the rest.
/// Matrices that are read `as_released` take no names.
pub fn finish(
    reading: &mut Reading,
    root: &Json,
    used: &[&Member],
    as_released: bool,
) -> Result<()> {
    let (jobs, machines) = (reading.shop.routes().num_jobs(), reading.shop.routes().num_machines());
    if let Some(promised) = size(root, Kind::NumJobs).filter(|&size| size != jobs && !as_released) {
        return Err(FormatError(format!("the file promises {promised} jobs, but holds {jobs}")));
    }
    if let Some(promised) = size(root, Kind::NumMachines).filter(|&size| size != machines) {
        reading.notes.push(format!("the file promises {promised} machines, but holds {machines}"));
    }
    let are_numbered = reading.machine_names.iter().flatten().all(|name| count(name).is_some());
    let mut unused = Vec::new();
    let used: HashSet<_> = used.iter().map(|member| &member.0).collect();
    for member @ (key, value) in root.members().iter().filter(|member| !used.contains(&member.0)) {
        let is_of_jobs = key.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("job"));
        let is_of_machines = kind(key) == Some(Kind::Machine);
        match (names(value).filter(|_| !as_released), value) {
            _ if kind_of_size(member).is_some() || counts::holds_counts(key, value) => {}
            (_, Json::Text(name)) if key.eq_ignore_ascii_case("name") || key == "instance" => {
                reading.name = Some(name.to_string());
            }
            (Some(names), _) if is_of_machines && are_numbered && names.len() == machines => {
                reading.machine_names = Some(names);
            }
            (Some(names), _)
                if is_of_machines
                    && reading.machine_names.iter().flatten().all(|n| names.contains(n))
                    && !are_numbered => {}
            (Some(names), _) if is_of_jobs && names.len() == jobs => {
                reading.job_names = Some(names)
            }
            _ if value.says_nothing() || unmodelled::feature(key).is_some() => {}
            _ => unused.push(key.as_ref()),
        }
    }
    name_unused(&mut reading.notes, unused);
    Ok(())
}

pub fn is_list_of_names(value: &Json) -> bool {
    let is_name = |item: &Json| item.text().is_some() && item.entry() == Entry::Other;
    value.list().is_some_and(|items| items.iter().all(is_name))
}

/// A list of distinct names.
fn names(list: &Json) -> Option<Vec<String>> {
    let names: Vec<_> = list.list()?.iter().map(Json::text).collect::<Option<_>>()?;
    let distinct: HashSet<_> = names.iter().collect();
    (distinct.len() == names.len()).then(|| names.iter().map(|&name| name.into()).collect())
}

fn paired<'a>(machines: &'a Member, durations: &'a Member) -> Result<Jobs<'a>> {
    let keys = format!("{} and {}", quoted(&machines.0), quoted(&durations.0));
    let (mut routes, times): (Vec<_>, Vec<_>) =
        (machines.1.items().collect(), durations.1.items().collect());
    if routes.len() != times.len() {
        return Err(FormatError(format!("{keys} have {} and {} jobs", routes.len(), times.len())));
    }
    if machines.1.is_object() && durations.1.is_object() {
        let by_name: HashMap<_, _> =
            machines.1.members().iter().map(|(job, route)| (job, route)).collect();
        let found = durations.1.members().iter().map(|(job, _)| by_name.get(job).copied());
        let found = found.collect::<Option<_>>();
        routes = found.ok_or_else(|| FormatError(format!("{keys} name different jobs")))?;
    }
    let job = |(index, (route, times)): (usize, (&'a Json, &'a Json))| {
        let rows = route.list().zip(times.list()).filter(|(a, b)| a.len() == b.len());
        let unequal = || error_at(JobLabel(None, index), format!("{keys} need rows of one length"));
        rows.map(|(route, times)| route.iter().zip(times).collect()).ok_or_else(unequal)
    };
    routes.into_iter().zip(times).enumerate().map(job).collect()
}
