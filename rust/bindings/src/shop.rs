//! The native side of `jspqa.Instance`.

use jspqa_core::model::{self, Instance, MAX_TOTAL_WORK, Schedule, Time, Violation};
use jspqa_core::propagate::Windows;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::InputError;

pub type IntsIn<'py> = PyReadonlyArray1<'py, i64>;
pub type IntsOut<'py> = Bound<'py, PyArray1<i64>>;

/// An instance without its names.
#[pyclass(frozen, module = "jspqa._native")]
pub struct Shop(pub Instance);

fn indices(py: Python<'_>, values: impl Iterator<Item = usize>) -> IntsOut<'_> {
    PyArray1::from_iter(py, values.map(|value| value as i64))
}

impl Shop {
    /// Copies an array that holds one time for each operation.
    pub fn times(&self, values: &IntsIn<'_>) -> PyResult<Vec<Time>> {
        let (values, expected) = (values.as_array().to_vec(), self.0.num_operations());
        if values.len() != expected {
            let message = format!("expected {expected} times, got {}", values.len());
            return Err(InputError::new_err(message));
        }
        match values.iter().find(|time| time.unsigned_abs() > 4 * MAX_TOTAL_WORK as u64) {
            Some(time) => Err(InputError::new_err(format!("the time {time} is beyond 2^52"))),
            None => Ok(values),
        }
    }

    pub fn schedule(&self, starts: &IntsIn<'_>) -> PyResult<Schedule> {
        Ok(Schedule::new(&self.0, self.times(starts)?))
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
        shop.map(Self).map_err(|error| InputError::new_err(error.to_string()))
    }

    fn arrays<'py>(&self, py: Python<'py>) -> (IntsOut<'py>, IntsOut<'py>, IntsOut<'py>) {
        (
            indices(py, self.0.job_offsets().iter().copied()),
            indices(py, (0..self.0.num_operations()).map(|op| self.0.machine(op))),
            PyArray1::from_slice(py, self.0.durations()),
        )
    }

    fn num_machines(&self) -> usize {
        self.0.num_machines()
    }

    fn job_bound(&self) -> Time {
        self.0.job_bound()
    }

    fn machine_bound(&self) -> Time {
        self.0.machine_bound()
    }

    fn violations(&self, starts: IntsIn<'_>) -> PyResult<Vec<(&'static str, usize, usize)>> {
        let found = model::violations(&self.0, &self.times(&starts)?);
        let described = found.into_iter().map(|violation| match violation {
            Violation::Negative(op) => ("negative", op, op),
            Violation::Precedence(first, second) => ("precedence", first, second),
            Violation::Overlap(first, second) => ("overlap", first, second),
        });
        Ok(described.collect())
    }

    fn left_shift<'py>(&self, py: Python<'py>, starts: IntsIn<'_>) -> PyResult<IntsOut<'py>> {
        Ok(self.schedule(&starts)?.left_shifted(&self.0).starts.into_pyarray(py))
    }

    fn critical_path<'py>(&self, py: Python<'py>, starts: IntsIn<'_>) -> PyResult<IntsOut<'py>> {
        Ok(indices(py, self.schedule(&starts)?.critical_path(&self.0).into_iter()))
    }
}
