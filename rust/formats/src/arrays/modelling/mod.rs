//! The data files of modelling languages: MiniZinc's .dzn and OPL's .dat.
//!
//! Such a file only assigns values to the names of a model that we do not see. So its arrays are
//! told by their names and their shapes, as those of JSON are.

mod flexible;
mod syntax;

use std::collections::HashSet;

use syntax::{Data, Parser};

use super::named;
use super::stacks::reshaped;
use crate::error::{FormatError, Result, error_at, quoted};
use crate::json::{Json, Keys};
use crate::mapping::Inquiry;
use crate::vocabulary::{Role, Title};
use crate::{Format, Reading};

/// Reads the text if it opens with assignments, one of them of an array.
pub fn read_detected(text: &str, inquiry: &Inquiry) -> Option<Result<Reading>> {
    let mut parser = Parser::new(text);
    let outcome = parser.assignments();
    parser.has_met_array.then(|| outcome.and_then(|()| shop(parser.into_data(), inquiry)))
}

pub fn read(text: &str, format: Format, inquiry: &Inquiry) -> Result<Reading> {
    let mut parser = Parser::new(text);
    parser.assignments()?;
    shop(Data { format, ..parser.into_data() }, inquiry)
}

fn shop(Data { members, lengths, format }: Data, inquiry: &Inquiry) -> Result<Reading> {
    let mut root = Json::Object(members.into());
    if let Some(found) = flexible::read(&root) {
        return super::build(found?, &root, format, &Keys::new(inquiry));
    }
    let sizes = Sizes::of(&root, &Keys::new(inquiry));
    if let Json::Object(members) = &mut root {
        for (key, value) in members.iter_mut() {
            let stated = lengths.get(key.as_ref()).map(Vec::as_slice);
            let may_be_matrix = is(key, &[Role::Duration, Role::Machine, Role::Route]);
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
            if let Json::List(flat) = std::mem::replace(value, Json::Null) {
                *value = reshaped(&mut flat.into_iter(), &shape);
            }
        }
        // A set such as `Jobs = 1..3` only gives a size.
        members.iter_mut().filter(|(_, set)| is_range(set)).for_each(|(key, set)| {
            if is(key, &[Role::Job, Role::Product, Role::Machine, Role::Steps]) {
                *set = Json::Number(set.items().count() as f64);
            }
        });
    }
    named::read_all(&root, format, &Keys::new(inquiry))
}

fn is(key: &str, roles: &[Role]) -> bool {
    let title = Title::of_key(key);
    roles.iter().any(|role| role.fits(&title))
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
    fn of<'a>(root: &'a Json<'a>, keys: &Keys<'a>) -> Self {
        let flat = |wanted| {
            let lists = root.members().iter().filter(|(key, _)| keys.is(key, &[wanted]));
            let lists = lists.filter_map(|(_, list)| list.list());
            lists.filter(|list| list.iter().all(Json::is_scalar)).max_by_key(|l| l.len())
        };
        let listed_jobs = root.value(&["jobs", "job"]).and_then(Json::list).map(<[_]>::len);
        let size = |role| keys.size(root, role);
        // With no size given, jobs that visit each machine once still show their length.
        let visited = flat(Role::Machine).and_then(|route| {
            let distinct =
                |part: &[Json]| part.iter().map(Json::to_string).collect::<HashSet<_>>().len();
            let machines = distinct(route);
            (machines > 0 && route.chunks(machines).all(|job| distinct(job) == machines))
                .then_some(machines)
        });
        Self {
            jobs: size(Role::Job).or(listed_jobs),
            steps: size(Role::Step).or(size(Role::Machine)).or(visited),
            operations: flat(Role::Duration).map(<[_]>::len),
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
