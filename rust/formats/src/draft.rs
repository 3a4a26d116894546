//! An instance as a reader gathers it, before its times are scaled to whole ticks.

use std::cell::Cell;
use std::fmt::Display;

use crate::error::{FormatError, Result, error_at, past_limit, quoted};
use crate::number::{Mark, Number, ONE, float};
use crate::{Format, MAX_MACHINES, MAX_OPERATIONS, Reading};
use jspqa_core::model::{
    Instance, InstanceError, JobRules, MAX_TOTAL_WORK, MachineRules, OperationRules, Problem,
    ProblemError, Rules,
};

#[derive(Default)]
pub struct Draft {
    job_ends: Vec<usize>,
    /// Each operation's quickest machine, and its duration there.
    operations: Vec<(usize, Number)>,
    pub rules: Rules<Number>,
    operation_names: Vec<Option<String>>,
    /// The first place where each kind of decimal mark was met, and in what.
    marks: Vec<(Mark, String, String)>,
    /// The fewest ticks in one unit that make every time so far whole. `None` is 1.
    scale: Option<i64>,
    /// Whether the file states a scale that its decimals can only come close to.
    rounds_to_scale: bool,
    weight_decimals: u32,
    /// Whether the file comes from where a point groups thousands.
    pub comma_locale: bool,
    pub job_names: Option<Vec<String>>,
    pub machine_names: Option<Vec<String>>,
    pub notes: Vec<String>,
}

/// Puts `item` at `index` of a list that ends early, unless it is what a gap stands for anyway.
fn set<T: Default + PartialEq + Clone>(list: &mut Vec<T>, index: usize, item: T) {
    if item != T::default() {
        list.resize(list.len().max(index + 1), T::default());
        list[index] = item;
    }
}

impl Draft {
    /// Reads a number, which messages call `what`.
    pub fn number(
        &mut self,
        what: &str,
        text: impl Display,
        place: impl Display,
    ) -> Result<Number> {
        let text = text.to_string();
        if self.rounds_to_scale && what != "weight" {
            let scale = self.scale.unwrap_or(1);
            let ticks = float(&text).map(|time| time * scale as f64).filter(|t| t.abs() < 1e16);
            let ticks = ticks.filter(|ticks| (ticks - ticks.round()).abs() <= 1e-14 * ticks.abs());
            let key = ticks.map(|ticks| ticks.round() as i128 * (ONE / i128::from(scale)));
            if let Some(number) = key.and_then(Number::from_key) {
                return Ok(number);
            }
        }
        match Number::parse(text.trim()) {
            Ok(number) => Ok(self.marked(what, number, place)),
            Err(_) if text.is_empty() => Err(error_at(place, format!("the {what} is missing"))),
            Err(cause) => Err(error_at(place, format!("the {what} {cause}"))),
        }
    }

    /// Makes ticks at least as fine as a file of ours says. False unless we could have written it.
    pub fn set_scale(&mut self, scale: usize) -> bool {
        let is_known =
            scale > 0 && ONE % scale as i128 == 0 && final_scale(scale as i64) == scale as i64;
        if is_known {
            (self.scale, self.rounds_to_scale) = (Some(scale as i64), scale.is_multiple_of(3));
        }
        is_known
    }

    /// Makes ticks fine enough for a time.
    pub fn resolve(&mut self, time: Number) -> Number {
        self.scale = Some(time.refine(self.scale.unwrap_or(1)));
        time
    }

    /// Whether numbers have been written with a decimal comma, and with a decimal point.
    pub fn marks_met(&self) -> (bool, bool) {
        let met = |marks: [Mark; 2]| marks.iter().any(|&mark| self.place_of(mark).is_some());
        (met([Mark::Comma, Mark::CommaOrGroup]), met([Mark::Point, Mark::PointOrGroup]))
    }

    /// Makes a weight of one large enough for a weight to be whole.
    pub fn weight(&mut self, weight: Number, place: impl Display) -> Result<Number> {
        if not_negative("weight", weight, &place)?.thirds > 0 {
            return Err(error_at(
                place,
                format!("the weight {weight} has too many decimals; round it"),
            ));
        }
        self.weight_decimals = self.weight_decimals.max(weight.decimals);
        Ok(weight)
    }

    fn marked(&mut self, what: &str, number: Number, place: impl Display) -> Number {
        if number.mark != Mark::None && self.place_of(number.mark).is_none() {
            self.marks.push((number.mark, place.to_string(), what.into()));
        }
        number
    }

    fn admit(&mut self, machine: usize, duration: Number, place: impl Display) -> Result<()> {
        if machine >= MAX_MACHINES {
            return Err(error_at(place, past_limit(MAX_MACHINES, "machines")));
        }
        self.resolve(duration);
        self.marked("duration", not_negative("duration", duration, &place)?, &place);
        Ok(())
    }

    /// Adds an operation to the current job.
    pub fn push(&mut self, machine: usize, duration: Number, place: impl Display) -> Result<()> {
        self.admit(machine, duration, &place)?;
        if self.operations.len() == MAX_OPERATIONS {
            return Err(error_at(place, past_limit(MAX_OPERATIONS, "operations")));
        }
        self.operations.push((machine, duration));
        Ok(())
    }

    /// Adds an operation with its rules, whose `choices` are all its machines, be it only one.
    pub fn push_with(
        &mut self,
        mut rules: OperationRules<Number>,
        name: Option<String>,
        place: impl Display,
    ) -> Result<()> {
        let choices = &mut rules.choices;
        choices.sort_unstable_by_key(|choice| choice.0);
        for alike in choices.chunk_by(|a, b| a.1 == b.1) {
            let (machine, time) = alike[alike.len() - 1];
            self.admit(machine, time, &place)?;
        }
        choices.dedup_by(|a, b| a.0 == b.0 && a.1.key() == b.1.key());
        if choices.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(error_at(place, "an operation has two durations on one machine"));
        }
        let none = || error_at(&place, "no machine can run the operation");
        let (machine, duration) = quickest(choices).ok_or_else(none)?;
        if choices.len() == 1 {
            *choices = Vec::new();
        }
        set(&mut self.rules.operations, self.operations.len(), rules);
        set(&mut self.operation_names, self.operations.len(), name);
        self.push(machine, duration, place)
    }

    pub fn end_job(&mut self) {
        self.job_ends.push(self.operations.len());
    }

    pub fn end_job_with(&mut self, rules: JobRules<Number>) {
        set(&mut self.rules.jobs, self.job_ends.len(), rules);
        self.end_job();
    }

    pub fn set_machine(&mut self, machine: usize, rules: MachineRules<Number>) {
        set(&mut self.rules.machines, machine, rules);
    }

    fn num_jobs(&self) -> usize {
        self.job_ends.len()
    }

    /// Makes the shop, which has at least `machines` machines. This is where decimals are scaled.
    pub fn finish(mut self, format: Format, machines: usize) -> Result<Reading> {
        self.check_marks()?;
        let used = self.operations.iter().map(|&(machine, _)| machine + 1).max().unwrap_or(0);
        let machines = machines.max(used).max(self.machine_names.as_ref().map_or(0, Vec::len));
        if machines > MAX_MACHINES || self.num_jobs() > MAX_OPERATIONS {
            let limits = format!("{MAX_OPERATIONS} jobs or {MAX_MACHINES} machines");
            return Err(FormatError(format!("more than the limit of {limits}")));
        }
        check_names("job", &self.job_names, self.num_jobs())?;
        let unnamed = self.rules.machines.last().filter(|last| last.is_none).iter().len();
        check_names("machine", &self.machine_names, machines - unnamed)?;

        let time_scale = final_scale(self.scale.unwrap_or(1));
        let scaled = |&(machine, time): &(usize, Number)| (machine, time.scaled(time_scale));
        let firsts = std::iter::once(&0).chain(&self.job_ends);
        let jobs =
            firsts.zip(&self.job_ends).map(|(&a, &b)| self.operations[a..b].iter().map(scaled));
        let routes = Instance::new(jobs, machines).map_err(|error| self.explain_routes(error))?;
        let unit_weight = 10_i64.pow(self.weight_decimals);
        let materials: Vec<_> = self.rules.materials.iter().map(|own| quoted(&own.name)).collect();
        let rules = self.scaled_rules(time_scale, unit_weight)?;
        let shop = Problem::new(routes, rules, unit_weight)
            .map_err(|error| self.explain(error, &materials))?;
        let Self { job_names, machine_names, operation_names, notes, .. } = self;
        let (name, understood, labels, progress, changeovers) = Default::default();
        Ok(Reading {
            shop,
            format,
            name,
            job_names,
            machine_names,
            operation_names,
            time_scale,
            notes,
            understood,
            labels,
            progress,
            changeovers,
        })
    }

    fn scaled_rules(&mut self, time_scale: i64, unit_weight: i64) -> Result<Rules> {
        let too_large = Cell::new(None);
        let scale = |what: &'static str, scale: i64| {
            let too_large = &too_large;
            move |number: Number| {
                let ticks = number.scaled(scale);
                if ticks.unsigned_abs() > MAX_TOTAL_WORK as u64 {
                    too_large.set(Some((what, number)));
                }
                ticks
            }
        };
        let (time, weight) = (scale("time", time_scale), scale("weight", unit_weight));
        let rules = std::mem::take(&mut self.rules).map(time, weight);
        too_large.get().map_or(Ok(rules), |(what, number)| {
            let cause = "is more than 2^50 of the finest decimal in use; use a coarser unit";
            Err(FormatError(format!("the {what} {number} {cause}")))
        })
    }

    /// A job's name in quotation marks, or else its number.
    fn job_label(&self, job: usize) -> String {
        let name = self.job_names.as_ref().map(|names| &names[job]);
        name.filter(|&name| *name != job.to_string()).map_or(job.to_string(), |name| quoted(name))
    }

    fn explain_routes(&self, error: InstanceError) -> FormatError {
        match error {
            InstanceError::TooLong { job, step } => error_at(
                format!("job {}, step {step}", self.job_label(job)),
                "the durations add up to more than 2^50; use a coarser unit",
            ),
            other => FormatError(other.to_string()),
        }
    }

    fn explain(&self, error: ProblemError, materials: &[String]) -> FormatError {
        const MAX_NAMED: usize = 8;
        FormatError(match error {
            ProblemError::Cycle(jobs) => {
                let mut names: Vec<_> =
                    jobs.iter().take(MAX_NAMED).map(|&j| self.job_label(j)).collect();
                names.extend((jobs.len() > MAX_NAMED).then(|| "...".into()));
                let (chain, first) = (names.join(" is after "), &names[0]);
                format!("the jobs wait for each other in a cycle: {chain} is after {first}")
            }
            ProblemError::EmptyJob(job) => format!(
                "job {} has no operations, so it can have no dates, and no place in 'after'",
                self.job_label(job)
            ),
            ProblemError::FitsNowhere(op) => {
                let job = self.job_ends.partition_point(|&end| end <= op);
                let step = op - job.checked_sub(1).map_or(0, |before| self.job_ends[before]);
                let (machine, duration) = self.operations[op];
                let name = self.machine_names.as_ref().map(|names| quoted(&names[machine]));
                format!(
                    "job {}, step {step}: the operation fits no stretch of working time: it needs \
                     {duration} on machine {}, and none of its machines has room before it goes \
                     off for good",
                    self.job_label(job),
                    name.unwrap_or(machine.to_string()),
                )
            }
            ProblemError::TooMuch(material) => format!(
                "the amounts of material {} add up to more than 200 billion; use a larger unit",
                materials[material]
            ),
            ProblemError::TooLong => {
                "the last date and all durations, lags and changeovers add up \
                                      to more than 2^50; use a coarser unit"
                    .into()
            }
        })
    }

    fn place_of(&self, mark: Mark) -> Option<(&String, &String)> {
        self.marks.iter().find(|met| met.0 == mark).map(|(_, place, what)| (place, what))
    }

    /// A number such as `1,250` is read only if other numbers show what its mark means.
    pub fn check_marks(&self) -> Result<()> {
        let point = self.place_of(Mark::Point).is_some();
        let comma = self.place_of(Mark::Comma).is_some();
        let unclear = |mark, what| {
            format!(
                "the {mark} in the {what} may mark decimals or group thousands; \
                 leave it out, or add a 0 after the decimals"
            )
        };
        if let Some((place, what)) = self.place_of(Mark::CommaOrGroup).filter(|_| point || !comma) {
            return Err(error_at(place, unclear("comma", what)));
        }
        match self.place_of(Mark::PointOrGroup) {
            Some((place, what)) if comma || (self.comma_locale && !point) => {
                Err(error_at(place, unclear("point", what)))
            }
            _ => Ok(()),
        }
    }
}

/// A scale that decimals can hold is raised to a power of ten.
fn final_scale(scale: i64) -> i64 {
    (0..=9).map(|power| 10_i64.pow(power)).find(|power| power % scale == 0).unwrap_or(scale)
}

pub fn not_negative(what: &str, number: Number, place: impl Display) -> Result<Number> {
    if number.units < 0 {
        return Err(error_at(place, format!("the {what} {number} is negative")));
    }
    Ok(number)
}

fn quickest(choices: &[(usize, Number)]) -> Option<(usize, Number)> {
    let alike = choices.chunk_by(|a, b| a.1 == b.1 && a.0 < b.0);
    alike.map(|alike| alike[0]).min_by_key(|&(machine, time)| (time.key(), machine))
}

fn check_names(what: &str, names: &Option<Vec<String>>, expected: usize) -> Result<()> {
    let Some(names) = names else { return Ok(()) };
    if names.len() != expected {
        let given = names.len();
        return Err(FormatError(format!("there are {expected} {what}s, but {given} {what} names")));
    }
    let mut seen = foldhash::HashSet::default();
    match names.iter().find(|&name| !seen.insert(name)) {
        Some(name) => Err(FormatError(format!("two {what}s are named {}", quoted(name)))),
        None => Ok(()),
    }
}

/// Reads a column of numbers, each with its place, as fractions. Messages call each `what`.
pub fn read_numbers(
    cells: &[(String, String)],
    what: &str,
    comma_locale: bool,
) -> Result<Vec<(i64, i64)>> {
    let mut draft = Draft { comma_locale, ..Draft::default() };
    let numbers =
        cells.iter().map(|(text, place)| draft.number(what, text, place).map(Number::fraction));
    let numbers = numbers.collect::<Result<_>>()?;
    draft.check_marks().map(|()| numbers)
}
