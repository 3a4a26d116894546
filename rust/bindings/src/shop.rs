//! The native side of `jspqa.Instance`: the shop's rules, and what it makes of a schedule.

use std::collections::BTreeSet;

use jspqa_core::model::{
    self, Instance, JobRules, MAX_TOTAL_WORK, Objective, Problem, Schedule, Side, Time, Violation,
};
use jspqa_core::proof::propagate::Windows;
use jspqa_core::timeline::{Plant, Timetable};
use jspqa_formats::ANY;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::gil;

pub type IntsIn<'py> = PyReadonlyArray1<'py, i64>;
pub type IntsOut<'py> = Bound<'py, PyArray1<i64>>;

type Job = (Time, Option<Time>, Option<Time>, i64, Vec<usize>);
type Operation<'a> = (Vec<(usize, Time)>, Time, Option<&'a str>, Option<Time>);
type Machine<'a> = (Vec<(Time, Option<Time>)>, bool, Vec<(Option<&'a str>, &'a str, Time)>);
type Breach = (&'static str, usize, Option<usize>, Time, Time);

/// An instance without its names.
#[pyclass(frozen, eq, module = "jspqa._native")]
#[derive(PartialEq)]
pub struct Shop(pub Problem);

pub fn indices(py: Python<'_>, values: impl Iterator<Item = usize>) -> IntsOut<'_> {
    PyArray1::from_iter(py, values.map(|value| value as i64))
}

pub fn parse_objective(name: &str) -> PyResult<Objective> {
    let found = Objective::ALL.into_iter().find(|objective| objective.name() == name);
    found.ok_or_else(|| InputError::new_err(format!("unknown objective {name:?}")))
}

/// (rule, operation, the other operation, a time, another time).
fn breach(violation: Violation) -> Breach {
    match violation {
        Violation::Machine(op) => ("machine", op, None, 0, 0),
        Violation::Negative(op) => ("negative", op, None, 0, 0),
        Violation::Release(op) => ("release", op, None, 0, 0),
        Violation::Start(op) => ("start", op, None, 0, 0),
        Violation::Precedence(before, op) => ("precedence", op, Some(before), 0, 0),
        Violation::Deadline(op) => ("deadline", op, None, 0, 0),
        Violation::Off(op, time) => ("off", op, None, time, 0),
        Violation::Broken(op, time) => ("broken", op, None, time, 0),
        Violation::Overlap(before, op) => ("overlap", op, Some(before), 0, 0),
        Violation::Changeover { before, op, needed, given } => {
            ("changeover", op, before, needed, given)
        }
    }
}

impl Shop {
    /// The input of what takes only classic shops. Python refuses the others first, by name.
    pub fn classic(&self) -> PyResult<&Instance> {
        self.0.classic().ok_or_else(|| InputError::new_err("this takes only a classic job shop"))
    }

    /// Copies an array that holds one time for each operation.
    pub fn times(&self, values: &IntsIn<'_>) -> PyResult<Vec<Time>> {
        let (values, expected) = (values.as_array().to_vec(), self.0.routes().num_operations());
        if values.len() != expected {
            let message = format!("expected {expected} times, got {}", values.len());
            return Err(InputError::new_err(message));
        }
        match values.iter().find(|time| time.unsigned_abs() > 4 * MAX_TOTAL_WORK as u64) {
            Some(time) => Err(InputError::new_err(format!("the time {time} is beyond 2^52"))),
            None => Ok(values),
        }
    }

    /// The makespan is that of a classic shop, and for any other is yet to be found.
    pub fn schedule(
        &self,
        starts: &IntsIn<'_>,
        machines: Option<IntsIn<'_>>,
    ) -> PyResult<Schedule> {
        let machines = machines.map(|machines| self.times(&machines)).transpose()?;
        let machines = machines.into_iter().flatten().map(|machine| machine as u32).collect();
        Ok(Schedule { machines, ..Schedule::new(self.0.routes(), self.times(starts)?) })
    }

    pub fn windows(&self, earliest: &IntsIn<'_>, latest: &IntsIn<'_>) -> PyResult<Windows> {
        Ok(Windows { earliest: self.times(earliest)?, latest: self.times(latest)? })
    }

    /// Gives `read` the timetable of a valid schedule.
    fn timed<T>(&self, schedule: &Schedule, read: impl FnOnce(&Plant, Timetable) -> T) -> T {
        let plant = Plant::new(&self.0);
        read(&plant, Timetable::of(&plant, schedule))
    }
}

#[pymethods]
impl Shop {
    #[new]
    fn new(
        job_offsets: Vec<usize>,
        machines: IntsIn<'_>,
        durations: IntsIn<'_>,
        num_machines: usize,
    ) -> PyResult<Self> {
        let (machines, durations) = (machines.as_array(), durations.as_array());
        let operation = |op: usize| (machines[op] as usize, durations[op]);
        let jobs = job_offsets.windows(2).map(|ends| (ends[0]..ends[1]).map(operation));
        let shop = Instance::new(jobs, num_machines);
        shop.map(|shop| Self(shop.into())).map_err(|error| InputError::new_err(error.to_string()))
    }

    fn routes<'py>(&self, py: Python<'py>) -> (IntsOut<'py>, IntsOut<'py>, IntsOut<'py>) {
        let routes = self.0.routes();
        (
            indices(py, routes.job_offsets().iter().copied()),
            indices(py, (0..routes.num_operations()).map(|op| routes.machine(op))),
            PyArray1::from_slice(py, routes.durations()),
        )
    }

    fn num_machines(&self) -> usize {
        self.0.routes().num_machines()
    }

    fn total_work(&self) -> Time {
        self.0.routes().total_work()
    }

    fn job_bound(&self) -> Time {
        self.0.routes().job_bound()
    }

    fn machine_bound(&self) -> Time {
        self.0.machine_bound()
    }

    fn unit_weight(&self) -> i64 {
        self.0.unit_weight()
    }

    fn default_objective(&self) -> &'static str {
        Objective::default_for(&self.0).name()
    }

    fn rules(&self) -> Vec<(&'static str, bool)> {
        self.0.kinds().iter().map(|kind| (kind.name(), kind.constrains())).collect()
    }

    fn job(&self, job: usize) -> Job {
        let JobRules { release, due, deadline, after, .. } = self.0.job(job).clone();
        (release, due, deadline, self.0.weight(job), after)
    }

    fn operation(&self, op: usize) -> Operation<'_> {
        let rules = self.0.operation(op);
        (self.0.choices(op).collect(), rules.lag, rules.family.as_deref(), rules.start)
    }

    fn machine(&self, machine: usize) -> Machine<'_> {
        let rules = self.0.machine(machine);
        let name = |side| match side {
            Side::Opening => None,
            Side::Any => Some(ANY),
            Side::Family(family) => Some(family),
        };
        let entries = rules.changeovers.entries();
        let changeovers =
            entries.filter_map(|(from, to, time)| Some((name(from), name(to)?, time)));
        (rules.off.clone(), !rules.unbroken, changeovers.collect())
    }

    fn changeover(&self, machine: usize, before: Option<&str>, after: &str) -> Time {
        self.0.machine(machine).changeovers.between(before, after).unwrap_or(0)
    }

    fn families(&self) -> Vec<Option<&str>> {
        let operations = 0..self.0.routes().num_operations();
        operations.map(|op| self.0.operation(op).family.as_deref()).collect()
    }

    fn lags<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        let operations = 0..self.0.routes().num_operations();
        PyArray1::from_iter(py, operations.map(|op| self.0.operation(op).lag))
    }

    fn families_by_machine(&self) -> Vec<BTreeSet<&str>> {
        let mut families = vec![BTreeSet::new(); self.num_machines()];
        for op in 0..self.0.routes().num_operations() {
            let Some(family) = self.0.operation(op).family.as_deref() else { continue };
            self.0.choices(op).for_each(|(machine, _)| _ = families[machine].insert(family));
        }
        families
    }

    fn check<'py>(
        &self,
        starts: IntsIn<'py>,
        machines: Option<IntsIn<'py>>,
    ) -> PyResult<(Vec<Breach>, IntsOut<'py>, IntsOut<'py>)> {
        let (py, schedule) = (starts.py(), self.schedule(&starts, machines)?);
        let verdict =
            gil::detach(py, || model::check(&self.0, &schedule.starts, &schedule.machines));
        let breaches = verdict.violations.into_iter().map(breach).collect();
        Ok((breaches, verdict.ends.into_pyarray(py), verdict.completions.into_pyarray(py)))
    }

    #[pyo3(signature = (starts, machines=None))]
    fn is_valid(&self, starts: IntsIn<'_>, machines: Option<IntsIn<'_>>) -> PyResult<bool> {
        let schedule = self.schedule(&starts, machines)?;
        Ok(model::check(&self.0, &schedule.starts, &schedule.machines).violations.is_empty())
    }

    fn cost(&self, objective: &str, completions: IntsIn<'_>) -> PyResult<i128> {
        Ok(parse_objective(objective)?.cost(&self.0, completions.as_array().iter().copied()))
    }

    fn durations<'py>(&self, machines: IntsIn<'py>) -> PyResult<IntsOut<'py>> {
        let duration = |(op, machine): (usize, i64)| {
            self.0
                .choices(op)
                .find(|choice| choice.0 as i64 == machine)
                .map_or(0, |choice| choice.1)
        };
        let durations = self.times(&machines)?.into_iter().enumerate().map(duration);
        Ok(PyArray1::from_iter(machines.py(), durations))
    }

    #[pyo3(signature = (starts, machines=None))]
    fn left_shift<'py>(
        &self,
        starts: IntsIn<'py>,
        machines: Option<IntsIn<'py>>,
    ) -> PyResult<IntsOut<'py>> {
        let schedule = self.schedule(&starts, machines)?;
        let shifted = match self.0.classic() {
            Some(shop) => schedule.left_shifted(shop),
            None => self.timed(&schedule, |plant, table| table.left_shifted(plant).schedule(plant)),
        };
        Ok(shifted.starts.into_pyarray(starts.py()))
    }

    fn critical_path<'py>(
        &self,
        starts: IntsIn<'py>,
        machines: IntsIn<'py>,
    ) -> PyResult<IntsOut<'py>> {
        let schedule = self.schedule(&starts, Some(machines))?;
        let path = self.timed(&schedule, |plant, table| table.critical_path(plant));
        Ok(indices(starts.py(), path.into_iter()))
    }

    fn changeovers<'py>(
        &self,
        starts: IntsIn<'py>,
        machines: IntsIn<'py>,
    ) -> PyResult<(IntsOut<'py>, IntsOut<'py>)> {
        let schedule = self.schedule(&starts, Some(machines))?;
        let changeovers = self.timed(&schedule, |plant, table| table.changeovers(plant));
        let (times, begins): (Vec<_>, Vec<_>) = changeovers.into_iter().unzip();
        Ok((times.into_pyarray(starts.py()), begins.into_pyarray(starts.py())))
    }
}

#[pyfunction]
fn objective_names() -> Vec<&'static str> {
    Objective::ALL.map(Objective::name).into()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Shop>()?;
    module.add_function(wrap_pyfunction!(objective_names, module)?)
}
