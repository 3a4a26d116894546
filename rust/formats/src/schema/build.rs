//! From the schema to a checked shop in whole ticks.

use std::fmt::{self, Display};

use foldhash::HashMap;
use jspqa_core::model::{Demands, JobRules, MachineRules, OperationRules, UnderWay};

use super::machines::Machines;
use super::resources::Stores;
use super::{Job, Leaf, Operation, Shop};
use crate::draft::{Draft, not_negative};
use crate::error::{FormatError, Result, error_at, past_limit, quoted};
use crate::json::Json;
use crate::number::Number;
use crate::{Format, MAX_OPERATIONS, Reading};

/// A job's name, or else its index.
#[derive(Clone, Copy)]
pub struct Label<'a>(pub Option<&'a str>, pub usize);

impl Display for Label<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "job {}", self.0.map_or_else(|| self.1.to_string(), quoted))
    }
}

impl Leaf<'_> {
    /// Text, or a number as text. Messages call it `what`.
    pub fn text(&self, what: &str, place: impl Display) -> Result<Option<String>> {
        match self {
            Self::Absent => Ok(None),
            Self::Written(name @ (Json::Text(_) | Json::Number(_))) => Ok(Some(name.to_string())),
            _ => Err(error_at(place, format!("the {what} must be text or a number"))),
        }
    }

    pub(super) fn number(
        &self,
        what: &str,
        draft: &mut Draft,
        place: impl Display,
    ) -> Result<Option<Number>> {
        match self {
            Self::Exact(number) => Ok(Some(*number)),
            Self::Written(value) => match value.count().filter(|&whole| whole < 1 << 50) {
                Some(whole) => Ok(Some(Number::whole(whole as i64))),
                None if value.is_blank() && what != "duration" => Ok(None),
                None => draft.number(what, value, place).map(Some),
            },
            _ => Ok(None),
        }
    }

    /// Only a due date, and the end of time off, may lie before 0.
    pub(super) fn time(
        &self,
        what: &str,
        draft: &mut Draft,
        place: impl Display,
    ) -> Result<Option<Number>> {
        let Some(time) = self.number(what, draft, &place)? else { return Ok(None) };
        let may_be_negative = what == "due date" || what.starts_with("end");
        let time = if may_be_negative { time } else { not_negative(what, time, place)? };
        Ok(Some(draft.resolve(time)))
    }

    pub(super) fn needed(
        &self,
        what: &str,
        draft: &mut Draft,
        place: impl Display,
    ) -> Result<Number> {
        self.time(what, draft, &place)?
            .ok_or_else(|| error_at(place, format!("the {what} is missing")))
    }
}

impl<'a> Shop<'a> {
    /// `draft` brings what a reader has found out about the numbers.
    pub fn build(mut self, format: Format, mut draft: Draft) -> Result<Reading> {
        if let Leaf::Written(scale) = &self.time_scale
            && !scale.count().is_some_and(|scale| draft.set_scale(scale))
        {
            let cause = "'time_scale' must be a power of ten, or a scale of clock times such as 60";
            return Err(FormatError(cause.into()));
        }
        let jobs = std::mem::take(&mut self.jobs);
        if jobs.iter().flat_map(|job| &job.operations).map(Vec::len).sum::<usize>() > MAX_OPERATIONS
        {
            return Err(past_limit(MAX_OPERATIONS, "operations"));
        }
        let own =
            jobs.iter().enumerate().map(|(index, job)| job.name.text("name", Label(None, index)));
        let own: Vec<_> = own.collect::<Result<_>>()?;
        let has_names = own.iter().any(Option::is_some);
        let numbered = own
            .iter()
            .zip(0..)
            .map(|(own, index): (_, usize)| own.clone().unwrap_or(index.to_string()));
        let names: Vec<_> = self.job_names.take().unwrap_or_else(|| numbered.collect());
        let has_links = jobs.iter().any(|job| !job.after.is_empty());
        let numbers = names.iter().map(String::as_str).zip(0..).filter(|_| has_links).collect();

        let stores = Stores::new(&self.resources, &self.materials, &mut draft)?;
        let machines = Machines::new(&self, &jobs, &stores, &mut draft)?;
        let mut builder = Builder { draft, numbers, machines, stores };
        for (index, job) in jobs.into_iter().enumerate() {
            builder.job(job, Label(own[index].as_deref().filter(|_| has_names), index))?;
        }
        let Builder { mut draft, machines, .. } = builder;
        (draft.job_names, draft.machine_names) = (Some(names), Some(machines.names));
        let (name, labels) =
            (self.name.text("name", "the shop")?, self.labels.map(|labels| labels.to_string()));
        Ok(Reading { name, labels, ..draft.finish(format, 0)? })
    }
}

struct Builder<'a> {
    draft: Draft,
    /// Each job's number, by its name.
    numbers: HashMap<&'a str, usize>,
    machines: Machines,
    stores: Stores,
}

impl Builder<'_> {
    fn job(&mut self, job: Job, label: Label) -> Result<()> {
        let awaited = |other: &Leaf| {
            let Leaf::Listed(number, _) = other else {
                let name = other.text("job that it is after", label)?.unwrap_or_default();
                let unknown =
                    || error_at(label, format!("it is after an unknown job, {}", quoted(&name)));
                return self.numbers.get(name.as_str()).copied().ok_or_else(unknown);
            };
            Ok(*number)
        };
        let (after, draft) =
            (job.after.iter().map(awaited).collect::<Result<_>>()?, &mut self.draft);
        let weight = job.weight.number("weight", draft, label)?;
        let rules = JobRules {
            release: job.release.time("release date", draft, label)?.unwrap_or_default(),
            due: job.due.time("due date", draft, label)?,
            deadline: job.deadline.time("deadline", draft, label)?,
            weight: weight.map(|weight| draft.weight(weight, label)).transpose()?,
            after,
        };
        let operations =
            job.operations.ok_or_else(|| error_at(label, "expected a list of operations"))?;
        for (step, operation) in operations.into_iter().enumerate() {
            if step > 0 && !matches!(operation.under_way, Leaf::Absent) {
                let cause =
                    "only a job's first step can be under way; leave out those that are done";
                return Err(error_at(format_args!("{label}, step {step}"), cause));
            }
            self.operation(operation, format_args!("{label}, step {step}"))?;
        }
        self.draft.end_job_with(rules);
        Ok(())
    }

    fn operation(&mut self, operation: Operation, place: impl Display + Copy) -> Result<()> {
        // Most operations of a large shop are a machine and a duration, and need no more than that.
        if let Operation {
            machine,
            duration,
            machines,
            name: Leaf::Absent,
            family: Leaf::Absent,
            lag: Leaf::Absent,
            start: Leaf::Absent,
            under_way: Leaf::Absent,
            demands: None,
        } = &operation
            && !matches!(machine, Leaf::Absent)
            && let Ok(only) = self.machines.copies(machine, place)
            && (only.len(), machines.len()) == (1, 0)
        {
            let time = duration.needed("duration", &mut self.draft, place)?;
            return self.draft.push(only.start, time, place);
        }
        let given = operation.demands.as_deref();
        let demands = given.map(|own| self.stores.demands(own, &mut self.draft, place));
        let mut demands = demands.transpose()?.unwrap_or_default();
        let choices = self.choices(&operation, &mut demands, place)?;
        self.check_assigned(&choices, &demands, place)?;
        let draft = &mut self.draft;
        let rules = OperationRules {
            choices,
            demands: (given.is_some() || !demands.timed.is_empty()).then(|| demands.into()),
            lag: operation.lag.time("lag", draft, place)?.unwrap_or_default(),
            family: operation.family.text("family", place)?,
            start: operation.start.time("start", draft, place)?,
            under_way: match operation.under_way.text("'under_way'", place)?.as_deref() {
                None => None,
                Some("whole") => Some(UnderWay::Whole),
                Some("rest") => Some(UnderWay::Rest),
                Some(_) => {
                    return Err(error_at(place, "'under_way' must be \"whole\" or \"rest\""));
                }
            },
        };
        draft.push_with(rules, operation.name.text("name", place)?, place)
    }

    /// Each machine with its set-up and run together. Durations by resource go to the `demands`.
    fn choices(
        &mut self,
        operation: &Operation,
        demands: &mut Demands<Number>,
        place: impl Display + Copy,
    ) -> Result<Vec<(usize, Number)>> {
        let (Self { draft, machines, stores, .. }, setup) = (self, demands.setup.key());
        let mut total = |run: &Leaf| match run.needed("duration", draft, place)? {
            run if setup == 0 => Ok(run),
            run => Number::from_key(run.key() + setup)
                .ok_or_else(|| error_at(place, "the duration is too large; use a coarser unit")),
        };
        let mut choices = Vec::with_capacity(operation.machines.len().max(1));
        for (machine, own) in operation.choices() {
            let copies = machines.copies(machine, place)?;
            let time = match (own, &operation.duration) {
                (Leaf::Timed(times), Leaf::Absent) => {
                    let timed =
                        |(by, run): &(Leaf, Leaf)| Ok((stores.resource(by, place)?, total(run)?));
                    let times: Vec<_> = times.iter().map(timed).collect::<Result<_>>()?;
                    let on = |copy| times.iter().map(move |&(by, time)| (copy, by, time));
                    demands.timed.extend(copies.clone().flat_map(on));
                    let least = times.iter().map(|own| own.1).min_by_key(|time| time.key());
                    least.ok_or_else(|| error_at(place, "the duration is missing"))?
                }
                (Leaf::Absent, time) | (time, Leaf::Absent) => total(time)?,
                _ => {
                    let cause = "there is a duration for each machine, and another beside them";
                    return Err(error_at(place, cause));
                }
            };
            choices.extend(copies.map(|copy| (copy, time)));
        }
        if operation.choices().next().is_none() && !matches!(operation.duration, Leaf::Absent) {
            choices.push((machines.names.len(), total(&operation.duration)?));
            draft.set_machine(choices[0].0, MachineRules { is_none: true, ..Default::default() });
        }
        if choices.is_empty() {
            return Err(error_at(place, "no machine is given for it"));
        }
        Ok(choices)
    }

    fn check_assigned(
        &self,
        choices: &[(usize, Number)],
        Demands { needs, timed, assigned, .. }: &Demands<Number>,
        place: impl Display,
    ) -> Result<()> {
        if assigned.is_empty() {
            return Ok(());
        }
        let by: Vec<_> = timed.iter().map(|timed| timed.1).collect();
        let shared = self.draft.rules.machines.get(choices[0].0).map_or(&[][..], |own| &own.needs);
        let lists = shared.iter().map(|need| &need.one_of).chain((!by.is_empty()).then_some(&by));
        let lists: Vec<_> = lists.chain(needs.iter().map(|need| &need.one_of)).collect();
        let are_met = lists.iter().zip(assigned).all(|(list, resource)| list.contains(resource));
        if choices.len() > 1 || lists.len() != assigned.len() || !are_met {
            let cause = "'assigned' takes one machine, and a resource that will do for each need: \
                         first the machine's, then the one that sets the duration, then its own";
            return Err(error_at(place, cause));
        }
        Ok(())
    }
}

impl<'a> Operation<'a> {
    /// Each machine, with its own duration if it has one.
    pub(super) fn choices(&self) -> impl Iterator<Item = (&Leaf<'a>, &Leaf<'a>)> {
        let lone =
            Some((&self.machine, &Leaf::Absent)).filter(|lone| !matches!(lone.0, Leaf::Absent));
        lone.into_iter().chain(self.machines.iter().map(|(machine, time)| (machine, time)))
    }
}
