//! What a general shop has beyond a classic one, as plain data.
//!
//! `T` is a time or a weight: whole ticks in a [`super::Problem`], and a decimal number while a
//! file is being read. They serialise under the keys of the stored JSON, which is how Python and the
//! fingerprint see them.

use serde::{Deserialize, Serialize, Serializer};

use super::Time;
use super::changeovers::Changeovers;
use super::resources::{Amount, Demands, MaterialRules, Need, ResourceRules};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct OperationRules<T = Time> {
    /// Each machine that can run it, with its duration there. Empty where there is only one.
    #[serde(rename = "machines")]
    pub choices: Vec<(usize, T)>,
    /// Clock time that must pass after its end before the job goes on, or is complete.
    pub lag: T,
    /// What changeovers go by.
    pub family: Option<String>,
    /// It starts exactly then.
    pub start: Option<T>,
    pub under_way: Option<UnderWay>,
    #[serde(flatten)]
    pub demands: Option<Box<Demands<T>>>,
}

/// Work that has begun, by what its durations are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum UnderWay {
    Whole,
    Rest,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct JobRules<T = Time> {
    pub release: T,
    /// A completion after this is tardy.
    pub due: Option<T>,
    /// A completion after this is not allowed.
    pub deadline: Option<T>,
    /// `None` is a weight of one.
    pub weight: Option<T>,
    /// The jobs whose completion its first operation waits for.
    pub after: Vec<usize>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct MachineRules<T = Time> {
    /// Half-open intervals in which it does not work. One without an end lasts for good.
    pub off: Vec<(T, Option<T>)>,
    /// Whether an operation must lie within one stretch of working time, and cannot pause.
    #[serde(rename = "pauses", serialize_with = "negated")]
    pub unbroken: bool,
    pub changeovers: Changeovers<T>,
    /// Those of every operation on it, or of every load.
    pub needs: Vec<Need>,
    /// The room in a load, if it is an oven.
    pub batch: Option<Amount>,
    /// Whether it only stands for "no machine", and takes any number of operations at once. It is
    /// then the last, and has no other rule.
    #[serde(skip)]
    pub is_none: bool,
}

/// Rules by number. A list may end early: the rest then have none, so a classic shop costs nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[serde(bound = "T: Copy + Serialize")]
pub struct Rules<T = Time> {
    pub operations: Vec<OperationRules<T>>,
    pub jobs: Vec<JobRules<T>>,
    pub machines: Vec<MachineRules<T>>,
    pub resources: Vec<ResourceRules<T>>,
    pub materials: Vec<MaterialRules<T>>,
}

impl<T: Copy> Rules<T> {
    /// The same rules in other numbers.
    pub fn map(self, time: impl Fn(T) -> Time, weight: impl Fn(T) -> Time) -> Rules {
        let time = &time;
        let operation =
            |OperationRules { choices, lag, family, start, under_way, demands }| OperationRules {
                choices: choices
                    .into_iter()
                    .map(|(machine, length)| (machine, time(length)))
                    .collect(),
                lag: time(lag),
                family,
                start: start.map(time),
                under_way,
                demands: demands.map(|demands: Box<Demands<T>>| demands.map(time).into()),
            };
        let job = |rules: JobRules<T>| JobRules {
            release: time(rules.release),
            due: rules.due.map(time),
            deadline: rules.deadline.map(time),
            weight: rules.weight.map(&weight),
            after: rules.after,
        };
        let machine =
            |MachineRules { off, unbroken, changeovers, needs, batch, is_none }| MachineRules {
                off: off.into_iter().map(|(from, until)| (time(from), until.map(time))).collect(),
                unbroken,
                changeovers: Changeovers::map(changeovers, time),
                needs,
                batch,
                is_none,
            };
        Rules {
            operations: self.operations.into_iter().map(operation).collect(),
            jobs: self.jobs.into_iter().map(job).collect(),
            machines: self.machines.into_iter().map(machine).collect(),
            resources: self.resources.into_iter().map(|own| own.map(time)).collect(),
            materials: self.materials.into_iter().map(|own| own.map(time)).collect(),
        }
    }
}

impl Rules {
    /// Puts everything in one form, so that rules which mean the same are equal: lists sorted, time
    /// off merged, and what asks for nothing left out.
    pub(super) fn normalise(&mut self, unit_weight: Time) {
        for operation in &mut self.operations {
            operation.choices.sort_unstable();
            operation.demands.iter_mut().for_each(|demands| demands.normalise());
            operation.demands.take_if(|demands| **demands == Demands::default());
        }
        for job in &mut self.jobs {
            job.weight = job.weight.filter(|&weight| weight != unit_weight);
            job.after.sort_unstable();
            job.after.dedup();
        }
        for machine in &mut self.machines {
            machine.off = merged(std::mem::take(&mut machine.off));
            machine.unbroken &= !machine.off.is_empty() || !self.resources.is_empty();
            machine.changeovers.normalise();
        }
        for resource in &mut self.resources {
            resource.off = merged(std::mem::take(&mut resource.off));
            resource.changes.sort_unstable();
        }
        self.materials.iter_mut().for_each(|material| material.arrivals.sort_unstable());
        trim(&mut self.operations);
        trim(&mut self.jobs);
        trim(&mut self.machines);
    }

    /// Each kind of rule that is in use.
    pub fn kinds(&self) -> Vec<Rule> {
        let operation = |has: fn(&OperationRules) -> bool| self.operations.iter().any(has);
        let job = |has: fn(&JobRules) -> bool| self.jobs.iter().any(has);
        let machine = |has: fn(&MachineRules) -> bool| self.machines.iter().any(has);
        let demand = |has: fn(&Demands) -> bool| {
            self.operations.iter().filter_map(|op| op.demands.as_deref()).any(has)
        };
        let kinds = [
            (Rule::Choice, operation(|op| !op.choices.is_empty())),
            (Rule::Release, job(|job| job.release > 0)),
            (Rule::Due, job(|job| job.due.is_some())),
            (Rule::Weight, job(|job| job.weight.is_some())),
            (Rule::Deadline, job(|job| job.deadline.is_some())),
            (Rule::After, job(|job| !job.after.is_empty())),
            (Rule::Lag, operation(|op| op.lag > 0)),
            (Rule::Start, operation(|op| op.start.is_some())),
            (Rule::UnderWay, operation(|op| op.under_way.is_some())),
            (Rule::Off, machine(|machine| !machine.off.is_empty())),
            (Rule::Changeover, machine(|machine| !machine.changeovers.is_empty())),
            (Rule::Family, operation(|op| op.family.is_some())),
            (Rule::Setup, demand(|own| own.setup > 0)),
            (Rule::Resource, !self.resources.is_empty()),
            (Rule::NoMachine, machine(|machine| machine.is_none)),
            (Rule::Oven, machine(|machine| machine.batch.is_some())),
            (Rule::Size, demand(|own| own.size.is_some())),
            (Rule::Material, !self.materials.is_empty()),
            (Rule::MaxLag, demand(|own| own.max_lag.is_some())),
            (Rule::SendAhead, demand(|own| own.send_ahead.is_some())),
            (Rule::StepRelease, demand(|own| own.release > 0)),
        ];
        kinds.into_iter().filter_map(|(kind, used)| used.then_some(kind)).collect()
    }
}

fn negated<S: Serializer>(flag: &bool, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_bool(!flag)
}

fn trim<R: Default + PartialEq>(rules: &mut Vec<R>) {
    let none = R::default();
    rules.truncate(rules.iter().rposition(|rule| *rule != none).map_or(0, |last| last + 1));
    rules.shrink_to_fit();
}

/// The same time off as sorted intervals that are not empty and do not touch.
fn merged(mut off: Vec<(Time, Option<Time>)>) -> Vec<(Time, Option<Time>)> {
    off.retain(|&(from, until)| until != Some(from));
    off.sort_unstable();
    off.dedup_by(|(from, until), (_, reached)| {
        let touches = reached.is_none_or(|reached| *from <= reached);
        if touches {
            *reached = reached.zip(*until).map(|(a, b)| a.max(b));
        }
        touches
    });
    off
}

/// A kind of rule, by which engines, bounds and formats say what they can take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Choice,
    Release,
    Due,
    Weight,
    Deadline,
    After,
    Lag,
    Start,
    UnderWay,
    Off,
    Changeover,
    Family,
    Setup,
    Resource,
    NoMachine,
    Oven,
    Size,
    Material,
    MaxLag,
    SendAhead,
    StepRelease,
    #[cfg(test)]
    Untaught,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Self::Choice => "a choice of machines",
            Self::Release => "release dates",
            Self::Due => "due dates",
            Self::Weight => "weights",
            Self::Deadline => "deadlines",
            Self::After => "precedences between jobs (after)",
            Self::Lag => "lags",
            Self::Start => "fixed starts",
            Self::UnderWay => "work under way",
            Self::Off => "time off",
            Self::Changeover => "changeovers",
            Self::Family => "families",
            Self::Setup => "set-ups",
            Self::Resource => "people or tools (resources)",
            Self::NoMachine => "operations with no machine",
            Self::Oven => "ovens (batch)",
            Self::Size => "sizes",
            Self::Material => "materials",
            Self::MaxLag => "longest waits (max_lag)",
            Self::SendAhead => "overlapping lots (send_ahead)",
            Self::StepRelease => "release dates of steps",
            #[cfg(test)]
            Self::Untaught => "an untaught rule",
        }
    }

    /// Whether it bears on which schedules are valid, and not just on their cost or their labels.
    pub fn constrains(self) -> bool {
        !matches!(
            self,
            Self::Due | Self::Weight | Self::UnderWay | Self::Family | Self::Setup | Self::Size
        )
    }
}
