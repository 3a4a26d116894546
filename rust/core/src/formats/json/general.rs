//! The general shop: jobs, operations and machines as objects, with every rule.
//!
//! Shops that are built in Python come through here too, so there is one schema and one scaling.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use super::counts::{holds_counts, is_count};
use super::fields::{Field, Fields, JOB, MACHINE, OPERATION, SHOP, STEPS_KEYS, Schema};
use super::machines::Machines;
use super::pairs::JobLabel;
use super::value::Json;
use crate::formats::draft::Draft;
use crate::formats::number::Number;
use crate::formats::{Format, Reading, Result, error_at, quoted};
use crate::model::{JobRules, OperationRules};

/// A job as the file has it: its name if any, its position, and its object or list of operations.
pub type Entry<'a> = (Option<String>, usize, &'a Json<'a>);

/// Each object of a shop, with the keys that it may have.
fn objects<'a>(
    jobs: &'a [Entry],
    shop: Option<&'a Json>,
) -> impl Iterator<Item = (&'static Schema, &'a Json<'a>)> {
    let of_job = |&(_, _, job): &'a Entry| {
        let steps = job.value(&STEPS_KEYS).unwrap_or(job).list().unwrap_or(&[]);
        [(&JOB, job)].into_iter().chain(steps.iter().map(|step| (&OPERATION, step)))
    };
    let machines =
        shop.and_then(|shop| shop.value(&["machines"])).into_iter().flat_map(|machines| {
            // An object is one from names to machines, or else a machine that lacks its list.
            let named = machines.members().iter().map(|member| &member.1);
            let lone = machines.value(&["off", "changeovers"]).map(|_| machines);
            machines.list().unwrap_or(&[]).iter().chain(named).chain(lone)
        });
    jobs.iter().flat_map(of_job).chain(machines.map(|machine| (&MACHINE, machine)))
}

/// Whether the jobs or the machines have something that a classic shop lacks.
pub fn is_needed(jobs: &[Entry], shop: Option<&Json>) -> bool {
    objects(jobs, shop).any(|(schema, object)| schema.asks_for_more(object))
}

/// Names the keys that go unused where the general reader is not needed.
pub fn note_on_classic(jobs: &[Entry], shop: Option<&Json>, reading: &mut Reading) {
    let mut fields = Fields::default();
    let objects = objects(jobs, shop).chain(shop.map(|shop| (&SHOP, shop)));
    let of_records = reading.unused_keys.take();
    let objects = objects.filter(|found| of_records.is_none() || found.0.noun != OPERATION.noun);
    objects.for_each(|(schema, object)| fields.survey(schema, object));
    of_records.iter().flatten().for_each(|key| fields.pass_over(key));
    // A list of machines adds nothing to a classic shop, but for their counts.
    if let Some((key, list)) = shop.and_then(|shop| shop.get(&["machines"])) {
        let known: HashSet<_> = reading.machine_names.iter().flatten().cloned().collect();
        let is_used = |machine: &Json| {
            known.contains(&machine.to_string())
                || machine.items().any(|label| known.contains(&label.to_string()))
                || machine.members().iter().any(|(key, value)| is_count(key, value))
        };
        let is_read =
            list.list().map_or(list.items().any(Json::is_object), |l| l.iter().any(is_used));
        if !(is_read || list.is_scalar() || list.says_nothing() || holds_counts(key, list)) {
            fields.pass_over(key);
        }
    }
    fields.name_unused(&mut reading.notes);
}

/// `shop` is the object that holds the jobs, and perhaps a list of machines.
pub fn read(jobs: &[Entry], shop: Option<&Json>, draft: Draft) -> Result<Reading> {
    let name = |(name, index, _): &Entry| name.clone().unwrap_or_else(|| index.to_string());
    let names: Vec<String> = jobs.iter().map(name).collect();
    let numbers = names.iter().map(String::as_str).zip(0..).collect();
    let mut reader =
        Reader { draft, numbers, machines: Machines::default(), fields: Fields::default() };
    for (name, index, job) in jobs {
        reader.job(JobLabel(name.as_deref(), *index), job)?;
    }
    let Reader { mut draft, machines: used, mut fields, .. } = reader;
    let members = fields.of(&SHOP, shop.unwrap_or(&Json::Null), "the shop")?;
    let machines = members.into_iter().find(|(field, _)| *field == Field::Machines);
    let machines = machines.filter(|(_, list)| !holds_counts("machines", list));
    used.finish(machines.map(|(_, list)| list), &mut fields, &mut draft)?;
    fields.name_unused(&mut draft.notes);
    draft.job_names = Some(names);
    draft.finish(Format::Json, 0)
}

struct Reader<'a> {
    draft: Draft,
    /// Each job's number, by its name.
    numbers: HashMap<&'a str, usize>,
    machines: Machines,
    fields: Fields,
}

impl Reader<'_> {
    fn job(&mut self, label: JobLabel, job: &Json) -> Result<()> {
        let mut rules = JobRules::default();
        let mut steps = job.list();
        for (field, value) in self.fields.of(&JOB, job, label)? {
            let draft = &mut self.draft;
            match field {
                Field::Operations => steps = value.list(),
                Field::Release => rules.release = draft.time("release date", value, label)?,
                Field::Due => rules.due = Some(draft.signed_time("due date", value, label)?),
                Field::Deadline => rules.deadline = Some(draft.time("deadline", value, label)?),
                Field::Weight => rules.weight = Some(draft.weight(value, label)?),
                Field::After => rules.after = self.awaited(value, label)?,
                _ => {}
            }
        }
        let steps = steps.ok_or_else(|| error_at(label, "expected a list of operations"))?;
        let mut last_number = None;
        for (step, operation) in steps.iter().enumerate() {
            self.operation(operation, &mut last_number, format_args!("{label}, step {step}"))?;
        }
        self.draft.end_job_with(rules);
        Ok(())
    }

    fn awaited(&self, names: &Json, label: JobLabel) -> Result<Vec<usize>> {
        let number = |name: &Json| {
            let name = name.to_string();
            let unknown =
                || error_at(label, format!("it is after an unknown job, {}", quoted(&name)));
            self.numbers.get(name.as_str()).copied().ok_or_else(unknown)
        };
        names.list().unwrap_or(std::slice::from_ref(names)).iter().map(number).collect()
    }

    /// `last_number` is the number that the file gave the step before, if it numbers its steps.
    fn operation(
        &mut self,
        operation: &Json,
        last_number: &mut Option<Number>,
        place: impl Display + Copy,
    ) -> Result<()> {
        let (mut rules, mut name) = (OperationRules::default(), None);
        let (mut machines, mut duration) = match operation.list() {
            Some([machine, duration]) if machine.list().is_none() => {
                (Some(machine), Some(duration))
            }
            None if operation.is_object() => (None, None),
            _ => return Err(error_at(place, "expected an object, or [machine, duration]")),
        };
        for (field, value) in self.fields.of(&OPERATION, operation, place)? {
            match field {
                Field::Machines => machines = Some(value),
                Field::Duration => duration = Some(value),
                Field::Name => name = Some(value.as_name("name", place)?),
                Field::Family => rules.family = Some(value.as_name("family", place)?),
                Field::Lag => rules.lag = self.draft.time("lag", value, place)?,
                Field::Start => rules.start = Some(self.draft.time("start", value, place)?),
                Field::Step => {
                    let number = self.draft.number("step", value, place)?;
                    if last_number.replace(number).is_some_and(|last| last.key() >= number.key()) {
                        let cause = "the step numbers do not rise; list the operations in order";
                        return Err(error_at(place, cause));
                    }
                }
                _ => {}
            }
        }
        let machines = machines.ok_or_else(|| error_at(place, "the machine is missing"))?;
        rules.choices = self.choices(machines, duration, place)?;
        self.draft.push_with(rules, name, place)
    }

    /// Reads one machine, a list of machines with one duration, a list of [machine, duration], or
    /// an object from machines to durations.
    fn choices(
        &mut self,
        machines: &Json,
        common: Option<&Json>,
        place: impl Display + Copy,
    ) -> Result<Vec<(usize, Number)>> {
        let mut given = Vec::new();
        for (name, duration) in machines.members() {
            given.push((self.machines.named(name), Some(duration)));
        }
        let alone = if machines.is_object() { &[] } else { std::slice::from_ref(machines) };
        for item in machines.list().unwrap_or(alone) {
            given.push(match item.list() {
                Some([machine, duration]) => (self.machines.meet(machine, place)?, Some(duration)),
                _ => (self.machines.meet(item, place)?, None),
            });
        }
        let choice = |(machine, own): (usize, Option<&Json>)| match (own, common) {
            (Some(_), Some(_)) => Err(error_at(
                place,
                "there is a duration for each machine, and another beside them",
            )),
            _ => {
                let duration = own.or(common).unwrap_or(&Json::Null);
                Ok((machine, self.draft.time("duration", duration, place)?))
            }
        };
        given.into_iter().map(choice).collect()
    }
}
