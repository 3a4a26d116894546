//! The keys of a general shop's objects: what each means, and which went unused.

use std::collections::HashSet;
use std::fmt::Display;

use super::counts::{holds_counts, is_count, other_keys};
use super::value::{Json, Member};
use super::{jobs_of, own_kind};
use crate::formats::names::squash;
use crate::formats::number::Number;
use crate::formats::table::Role;
use crate::formats::unmodelled::{feature, never_modelled};
use crate::formats::{Result, error_at, quoted};

pub const STEPS_KEYS: [&str; 4] = ["operations", "tasks", "steps", "ops"];
const MAX_NAMED: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Name,
    /// What has been read before the jobs.
    Heading,
    Jobs,
    Operations,
    Release,
    Due,
    Deadline,
    Weight,
    After,
    Machines,
    Duration,
    Step,
    Lag,
    Family,
    Start,
    Off,
    Pauses,
    Changeovers,
}

/// The keys of one kind of object, in lower case and without spaces. The first of a field is ours.
pub struct Schema {
    pub noun: &'static str,
    fields: &'static [(Field, &'static [&'static str])],
    /// Fields that also go by the titles of a table's column.
    titled: &'static [(Field, Role)],
}

pub const SHOP: Schema = Schema {
    noun: "a shop",
    fields: &[
        (Field::Name, &["name", "instance"]),
        (Field::Jobs, &["jobs", "data", "operations", "jobsdata", "tasks"]),
        (Field::Machines, &["machines"]),
        (
            Field::Heading,
            &[
                "format",
                "version",
                "timescale",
                "labels",
                "numjobs",
                "nummachines",
                "jobnames",
                "machinenames",
            ],
        ),
    ],
    titled: &[],
};

pub const JOB: Schema = Schema {
    noun: "a job",
    fields: &[
        (Field::Name, &["name", "job", "jobid", "id", "jobname"]),
        (Field::Operations, &STEPS_KEYS),
        (Field::Release, &["release", "releasedate", "releasetime"]),
        (Field::Due, &["due", "duedate", "duetime"]),
        (Field::Deadline, &["deadline"]),
        (Field::Weight, &["weight"]),
        (Field::After, &["after"]),
    ],
    titled: &[],
};

pub const OPERATION: Schema = Schema {
    noun: "an operation",
    fields: &[
        (Field::Name, &["name"]),
        (Field::Machines, &["machines", "machine"]),
        (Field::Duration, &["duration"]),
        (Field::Lag, &["lag"]),
        (Field::Family, &["family"]),
        (Field::Start, &["start"]),
    ],
    titled: &[
        (Field::Machines, Role::Machine),
        (Field::Duration, Role::Duration),
        (Field::Step, Role::Step),
    ],
};

pub const MACHINE: Schema = Schema {
    noun: "a machine",
    fields: &[
        (Field::Name, &["name", "machine", "machineid", "id", "type"]),
        (Field::Off, &["off"]),
        (Field::Pauses, &["pauses"]),
        (Field::Changeovers, &["changeovers"]),
    ],
    titled: &[],
};

impl Schema {
    fn field(&self, key: &str) -> Option<Field> {
        let find = |key: &str| self.fields.iter().find(|(_, keys)| keys.contains(&key));
        let listed = find(key).or_else(|| find(&squash(key))).map(|&(field, _)| field);
        listed.or_else(|| self.titled.iter().find(|(_, role)| role.fits(key)).map(|found| found.0))
    }

    /// The member that gives a field. Of several, it is the one with the surest key.
    pub fn get<'a>(&self, object: &'a Json<'a>, field: Field) -> Option<&'a Member<'a>> {
        let keys = self.fields.iter().find(|known| known.0 == field)?.1;
        if let Some(ours) =
            object.members().iter().find(|m| m.0 == keys[0] && !matches!(m.1, Json::Null))
        {
            return Some(ours);
        }
        let rank = |key: &str| keys.iter().position(|known| *known == squash(key));
        let members = object.members().iter().filter(|member| !matches!(member.1, Json::Null));
        members
            .filter_map(|member| Some((rank(&member.0)?, member)))
            .min_by_key(|m| m.0)
            .map(|m| m.1)
    }

    /// Whether a key gives more than a name.
    pub fn is_rule(&self, key: &str) -> bool {
        self.field(key).is_some_and(|field| field != Field::Name)
    }

    /// Whether the value of a known key goes unused: another key wins, or the file is not ours.
    fn is_spare(&self, field: Field, object: &Json, value: &Json) -> bool {
        let loses_to = |used: Option<&Json>| used.is_some_and(|used| !std::ptr::eq(used, value));
        match field {
            Field::Name => loses_to(self.get(object, field).map(|member| &member.1)),
            Field::Operations => loses_to(object.value(&STEPS_KEYS)),
            Field::Jobs => !value.is_scalar() && loses_to(jobs_of(object)),
            Field::Heading => {
                let is_size =
                    |key| object.value(&[key]).is_some_and(|size| std::ptr::eq(size, value));
                own_kind(object).is_none() && !is_size("num_jobs") && !is_size("num_machines")
            }
            _ => false,
        }
    }

    /// Whether a key that is no field is used all the same, or is a rule that asks for nothing.
    fn is_accounted_for(&self, key: &str, value: &Json) -> bool {
        self.noun == MACHINE.noun && is_count(key, value)
            || self.noun == SHOP.noun && holds_counts(key, value)
            || value.is_void() && feature(key).or(never_modelled(key)).is_some()
    }

    /// Whether an object holds what only the general reader takes, or must refuse.
    pub fn asks_for_more(&self, object: &Json) -> bool {
        object.members().iter().any(|(key, value)| match self.field(key) {
            Some(Field::Name | Field::Operations | Field::Duration | Field::Step) => false,
            Some(Field::Machines) => value.is_object() || value.list().is_some_and(|l| l.len() > 1),
            Some(Field::Release | Field::Lag) => !value.is_void(),
            // In other programs' files, these may be a mass and a date.
            Some(Field::Weight | Field::Start) => Number::resembles(&value.to_string()),
            Some(_) => !value.is_blank(),
            None => never_modelled(key).is_some() && !value.is_void(),
        })
    }

    /// Why an unknown key cannot just be passed over, if it stands for a rule.
    fn refuse(&self, key: &str, value: &Json) -> Option<String> {
        let (word, shown) = (squash(key), quoted(key));
        let is_misplaced = [JOB, OPERATION, MACHINE].iter().any(|other| {
            other.fields.iter().any(|(field, keys)| *field != Field::Name && keys[0] == word)
        });
        if value.is_void() {
            None
        } else if let Some(rule) = never_modelled(key) {
            Some(format!(
                "{shown}: jspqa does not model {rule}; remove that data to solve without it"
            ))
        } else if is_misplaced || feature(key).is_some() {
            let keys: Vec<_> =
                self.fields.iter().filter(|f| f.0 != Field::Heading).map(|f| f.1[0]).collect();
            let rule = feature(key).unwrap_or("a rule");
            let (noun, keys) = (self.noun, keys.join(", "));
            Some(format!("{shown} seems to give {rule}, but the keys of {noun} are {keys}"))
        } else {
            None
        }
    }
}

/// Sorts the members of objects into fields, and remembers the keys that stood for none.
#[derive(Default)]
pub struct Fields {
    unused: Vec<String>,
    /// The key of the first duration. Another, such as "hours" after "minutes", may be another unit.
    duration_key: Option<String>,
}

impl Fields {
    /// The members that have a value. Fails on a key that asks for what the object cannot have.
    pub fn of<'a>(
        &mut self,
        schema: &Schema,
        object: &'a Json<'a>,
        place: impl Display + Copy,
    ) -> Result<Vec<(Field, &'a Json<'a>)>> {
        let mut found: Vec<(Field, &Json)> = Vec::new();
        for (key, value) in object.members().iter().filter(|m| !matches!(m.1, Json::Null)) {
            match schema.field(key) {
                Some(Field::Release | Field::Due | Field::Deadline | Field::Weight)
                    if value.is_blank() => {}
                Some(Field::Lag | Field::Start) if value.is_blank() => {}
                Some(field @ (Field::Name | Field::Jobs | Field::Heading))
                    if schema.is_spare(field, object, value) =>
                {
                    self.pass_over(key);
                }
                Some(Field::Heading | Field::Jobs) => {}
                Some(field) if found.iter().all(|known| known.0 != field) => {
                    if field == Field::Duration {
                        self.keep_one_unit(key).map_err(|cause| error_at(place, cause))?;
                    }
                    found.push((field, value));
                }
                None if value.says_nothing() || schema.is_accounted_for(key, value) => {}
                Some(_) => {
                    let cause = format!("{} gives again what another key has given", quoted(key));
                    return Err(error_at(place, cause));
                }
                None => {
                    schema
                        .refuse(key, value)
                        .map_or(Ok(()), |cause| Err(error_at(place, cause)))?;
                    self.pass_over_member(schema, key, value);
                }
            }
        }
        Ok(found)
    }

    fn keep_one_unit(&mut self, key: &str) -> std::result::Result<(), String> {
        let first = self.duration_key.get_or_insert_with(|| key.into());
        if first.eq_ignore_ascii_case(key) {
            return Ok(());
        }
        Err(format!(
            "both {} and {} hold durations; use one key and one unit",
            quoted(first),
            quoted(key)
        ))
    }

    /// Takes note of what the readers of a classic shop leave unused in an object.
    pub fn survey(&mut self, schema: &Schema, object: &Json) {
        let jobs = (schema.noun == SHOP.noun).then(|| jobs_of(object)).flatten();
        for (key, value) in object.members().iter().filter(|member| !member.1.says_nothing()) {
            let is_column = schema.noun == OPERATION.noun
                && [Role::Job, Role::Operation].iter().any(|role| role.fits(key));
            let is_unused = match schema.field(key) {
                None if jobs.is_some_and(|jobs| std::ptr::eq(jobs, value)) => false,
                None => !schema.is_accounted_for(key, value),
                Some(Field::Weight) => !value.is_void(),
                Some(field) => schema.is_spare(field, object, value),
            };
            if is_unused && !is_column {
                self.pass_over_member(schema, key, value);
            }
        }
    }

    /// Counts are taken from a list of machines under any key, so only its other keys go unused.
    fn pass_over_member(&mut self, schema: &Schema, key: &str, value: &Json) {
        match (schema.noun == SHOP.noun).then(|| other_keys(key, value)).flatten() {
            Some(others) => others.for_each(|key| self.pass_over(key)),
            None => self.pass_over(key),
        }
    }

    pub fn pass_over(&mut self, key: &str) {
        if self.unused.len() <= MAX_NAMED && !self.unused.iter().any(|known| known == key) {
            self.unused.push(key.into());
        }
    }

    pub fn name_unused(&self, notes: &mut Vec<String>) {
        name_unused(notes, self.unused.iter().map(String::as_str));
    }
}

/// Adds keys to the one note that names those that were not used.
pub fn name_unused<'a>(notes: &mut Vec<String>, keys: impl IntoIterator<Item = &'a str>) {
    const OPENING: &str = "these keys were not used: ";
    let earlier = notes.iter_mut().find(|note| note.starts_with(OPENING));
    let is_new = |key: &&str| earlier.as_ref().is_none_or(|note| !note.contains(&quoted(key)));
    match (listed(keys.into_iter().filter(is_new)), earlier) {
        (keys, _) if keys.is_empty() => {}
        (keys, Some(note)) => *note = format!("{note}, {keys}"),
        (keys, None) => notes.push(format!("{OPENING}{keys}")),
    }
}

/// Each key once, up to one more than a message has room for.
pub fn listed_once<'a>(keys: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    keys.filter(|&key| seen.insert(key)).take(MAX_NAMED + 1).collect()
}

/// Keys in quotation marks, each once.
pub fn listed<'a>(keys: impl Iterator<Item = &'a str>) -> String {
    let mut distinct = listed_once(keys).into_iter();
    let named: Vec<_> = distinct.by_ref().take(MAX_NAMED).map(quoted).collect();
    named.join(", ") + distinct.next().map_or("", |_| " and others")
}
