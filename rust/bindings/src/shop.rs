//! The native side of `jspqa.Instance`: the shop's rules.

use std::collections::BTreeSet;

use jspqa_core::model::{
    Instance, JobRules, MAX_TOTAL_WORK, Objective, OperationRules, Problem, Rule, Rules, Time,
    UnderWay,
};
use jspqa_core::proof::propagate::Windows;
use jspqa_core::timeline::{self, Plant};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};

use crate::errors::InputError;
use crate::gil;

pub type IntsIn<'py> = PyReadonlyArray1<'py, i64>;
pub type IntsOut<'py> = Bound<'py, PyArray1<i64>>;

/// An instance without its names.
#[pyclass(frozen, eq, module = "jspqa._native")]
pub struct Shop(pub Problem);

/// What is under way does not count, since the same schedules are valid.
impl PartialEq for Shop {
    fn eq(&self, other: &Self) -> bool {
        let at_rest =
            |rules: &mut Rules| rules.operations.iter_mut().for_each(|op| op.under_way = None);
        let has_begun = [self, other].iter().any(|shop| shop.0.kinds().contains(&Rule::UnderWay));
        self.0 == other.0 || (has_begun && self.0.amended(at_rest) == other.0.amended(at_rest))
    }
}

/// One machine's working time.
#[pyclass(frozen, module = "jspqa._native")]
struct Calendar(timeline::Calendar);

#[pymethods]
impl Calendar {
    fn worked(&self, time: Time) -> Time {
        self.0.worked(time.min(self.0.closes))
    }

    fn run(&self, ready: Time, duration: Time) -> (Time, Time) {
        let (start, end) =
            self.0.run(ready.clamp(0, timeline::NEVER / 2), duration.min(MAX_TOTAL_WORK));
        if self.0.overrun(start, end) > 0 {
            (timeline::NEVER, timeline::NEVER)
        } else {
            (start, end)
        }
    }
}

pub fn indices(py: Python<'_>, values: impl Iterator<Item = usize>) -> IntsOut<'_> {
    PyArray1::from_iter(py, values.map(|value| value as i64))
}

pub fn parse_objective(name: &str) -> PyResult<Objective> {
    let found = Objective::ALL.into_iter().find(|objective| objective.name() == name);
    found.ok_or_else(|| InputError::new_err(format!("unknown objective {name:?}")))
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

    /// The input of an engine that takes the `accepted` rules. It is called `who`.
    pub fn plant(&self, py: Python<'_>, accepted: &[Rule], who: &str) -> PyResult<Plant<'_>> {
        match self.0.beyond(accepted).next() {
            Some(rule) => Err(InputError::new_err(format!(
                "{who} cannot take {}; solve with method 'auto' can",
                rule.name()
            ))),
            None => Ok(gil::detach(py, || Plant::new(&self.0))),
        }
    }

    pub fn windows(&self, earliest: &IntsIn<'_>, latest: &IntsIn<'_>) -> PyResult<Windows> {
        Ok(Windows { earliest: self.times(earliest)?, latest: self.times(latest)? })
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
        self.0.num_machines()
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

    fn job<'py>(&self, py: Python<'py>, job: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(
            py,
            &JobRules { weight: Some(self.0.weight(job)), ..self.0.job(job).clone() },
        )?)
    }

    fn operation<'py>(&self, py: Python<'py>, op: usize) -> PyResult<Bound<'py, PyAny>> {
        let choices = self.0.choices(op).collect();
        Ok(pythonize(py, &OperationRules { choices, ..self.0.operation(op).clone() })?)
    }

    fn machine<'py>(&self, py: Python<'py>, machine: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, self.0.machine(machine))?)
    }

    fn resource<'py>(&self, py: Python<'py>, resource: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.rules().resources[resource])?)
    }

    fn material<'py>(&self, py: Python<'py>, material: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.rules().materials[material])?)
    }

    fn resource_names(&self) -> Vec<&str> {
        self.0.rules().resources.iter().map(|own| &*own.name).collect()
    }

    fn material_names(&self) -> Vec<&str> {
        self.0.rules().materials.iter().map(|own| &*own.name).collect()
    }

    fn needs<'py>(
        &self,
        py: Python<'py>,
        op: usize,
        machine: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.needs(op, machine))?)
    }

    fn capacities<'py>(&self, py: Python<'py>, resource: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.rules().resources[resource].steps().collect::<Vec<_>>())?)
    }

    fn calendar(&self, machine: usize) -> Calendar {
        Calendar(timeline::Calendar::new(self.0.machine(machine)))
    }

    fn with_under_way(&self, parts: Bound<'_, PyAny>) -> PyResult<Self> {
        let parts: Vec<(usize, Option<UnderWay>)> = depythonize(&parts)?;
        let mark = |rules: &mut Rules| {
            parts.into_iter().for_each(|(op, part)| rules.operations[op].under_way = part)
        };
        Ok(Self(self.0.amended(mark).expect("no time changes")))
    }

    fn under_way(&self) -> Vec<usize> {
        let operations = self.0.rules().operations.iter().enumerate();
        operations.filter_map(|(op, rules)| rules.under_way.map(|_| op)).collect()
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
        let mut families = vec![BTreeSet::new(); self.0.routes().num_machines()];
        for op in 0..self.0.routes().num_operations() {
            let Some(family) = self.0.operation(op).family.as_deref() else { continue };
            self.0.choices(op).for_each(|(machine, _)| _ = families[machine].insert(family));
        }
        families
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
}

#[pyfunction]
fn objective_names() -> Vec<&'static str> {
    Objective::ALL.map(Objective::name).into()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Shop>()?;
    module.add_class::<Calendar>()?;
    module.add("NEVER", timeline::NEVER)?;
    module.add_function(wrap_pyfunction!(objective_names, module)?)
}
