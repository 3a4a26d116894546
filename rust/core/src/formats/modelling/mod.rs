//! The data files of modelling languages: MiniZinc's .dzn and OPL's .dat.
//!
//! Such a file only assigns values to the names of a model that we do not see. So its arrays are
//! told by their names and their shapes, as those of JSON are.

mod flexible;
mod syntax;

use std::collections::HashSet;

use syntax::{Data, Parser};

use super::json::{Json, Kind, kind, matrices};
use super::{Format, FormatError, Reading, Result, error_at, quoted};

/// Reads the text if it opens with assignments, one of them of an array.
pub fn read_detected(text: &str) -> Option<Result<Reading>> {
    let mut parser = Parser::new(text);
    let outcome = parser.assignments();
    parser.has_met_array.then(|| outcome.and_then(|()| shop(parser.into_data())))
}

pub fn read(text: &str, format: Format) -> Result<Reading> {
    let mut parser = Parser::new(text);
    parser.assignments()?;
    shop(Data { format, ..parser.into_data() })
}

fn shop(Data { members, lengths, format }: Data) -> Result<Reading> {
    let mut root = Json::Object(members.into());
    if let Some(reading) = flexible::read(&root, format) {
        return reading;
    }
    let sizes = Sizes::of(&root);
    if let Json::Object(members) = &mut root {
        for (key, value) in members.iter_mut() {
            let stated = lengths.get(key.as_ref()).map(Vec::as_slice);
            let may_be_matrix =
                matches!(kind(key), Some(Kind::Duration | Kind::Machine | Kind::Route));
            let shape = match (stated, value.list()) {
                (Some(stated), Some(flat)) => sizes
                    .complete(stated, flat.len())
                    .ok_or_else(|| sizes.misfit(key, flat.len()))?,
                (None, Some(flat)) if may_be_matrix && sizes.is_flat_matrix(flat) => {
                    let shape = sizes.complete(&[None, None], flat.len());
                    shape.ok_or_else(|| sizes.misfit(key, flat.len()))?
                }
                _ => continue,
            };
            *value = reshaped(std::mem::replace(value, Json::Null), &shape);
        }
        // A set such as `Jobs = 1..3` only gives a size.
        members.iter_mut().filter(|(_, set)| is_range(set)).for_each(|(key, set)| {
            if !matches!(
                kind(key),
                None | Some(Kind::Duration | Kind::NumMachines | Kind::Capacity)
            ) {
                *set = Json::Number(set.items().count() as f64);
            }
        });
    }
    matrices::read_named(&root, format)
}

fn is_range(set: &Json) -> bool {
    let first = set.items().next().and_then(Json::count).filter(|&first| first <= 1);
    first.is_some_and(|first| set.items().zip(first..).all(|(item, n)| item.count() == Some(n)))
}

/// What the file tells of the shape of its flat lists.
struct Sizes {
    jobs: Option<usize>,
    steps: Option<usize>,
    /// The length of the flat list of durations.
    operations: Option<usize>,
}

impl Sizes {
    fn of(root: &Json) -> Self {
        let flat = |wanted| {
            let lists = root.members().iter().filter(|(key, _)| kind(key) == Some(wanted));
            let lists = lists.filter_map(|(_, list)| list.list());
            lists.filter(|list| list.iter().all(Json::is_scalar)).max_by_key(|l| l.len())
        };
        let listed_jobs = root.value(&["jobs", "job"]).and_then(Json::list).map(<[_]>::len);
        let size = |kind| matrices::size(root, kind);
        // With no size given, jobs that visit each machine once still show their length.
        let visited = flat(Kind::Machine).and_then(|route| {
            let distinct =
                |part: &[Json]| part.iter().map(Json::to_string).collect::<HashSet<_>>().len();
            let machines = distinct(route);
            (machines > 0 && route.chunks(machines).all(|job| distinct(job) == machines))
                .then_some(machines)
        });
        Self {
            jobs: size(Kind::NumJobs).or(listed_jobs),
            steps: size(Kind::NumSteps).or(size(Kind::NumMachines)).or(visited),
            operations: flat(Kind::Duration).map(<[_]>::len),
        }
    }

    fn is_flat_matrix(&self, list: &[Json]) -> bool {
        Some(list.len()) == self.operations && list.iter().all(Json::is_scalar)
    }

    /// The lengths of an array of `count` values, with jobs and steps for those not stated.
    fn complete(&self, stated: &[Option<usize>], count: usize) -> Option<Vec<usize>> {
        let mut lengths = stated.to_vec();
        for (axis, size) in [self.jobs, self.steps].into_iter().enumerate() {
            if lengths.iter().filter(|length| length.is_none()).count() > 1 {
                lengths[axis] = lengths[axis].or(size);
            }
        }
        let known = lengths.iter().flatten().try_fold(1_usize, |all, &one| all.checked_mul(one))?;
        let left = count.checked_div(known).filter(|&left| left > 0 && left * known == count)?;
        let fits = match lengths.iter().filter(|length| length.is_none()).count() {
            0 => left == 1,
            unknown => unknown == 1,
        };
        (fits && lengths.len() <= 3).then(|| lengths.iter().map(|l| l.unwrap_or(left)).collect())
    }

    fn misfit(&self, key: &str, count: usize) -> FormatError {
        let cause = match self.jobs.or(self.steps) {
            Some(_) => {
                format!("its {count} values do not fill the rows and columns that are stated")
            }
            None => format!("its {count} values need a number of jobs, as in 'n_jobs = 6;'"),
        };
        error_at(quoted(key), cause)
    }
}

fn reshaped<'a>(flat: Json<'a>, shape: &[usize]) -> Json<'a> {
    let Json::List(mut items) = flat else { return flat };
    for &length in shape[1..].iter().rev() {
        let (rows, mut values) = (items.len() / length, items.into_iter());
        items = (0..rows).map(|_| Json::List(values.by_ref().take(length).collect())).collect();
    }
    Json::List(items)
}
