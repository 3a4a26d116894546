//! A schedule as it crosses the binding, and all that can be read off one.

use std::collections::HashMap;
use std::sync::OnceLock;

use jspqa_core::model::{Objective, Schedule, Time, Verdict, Violation, check};
use jspqa_core::timeline::{self, Delays, Loss, Plant};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::gil;
use crate::shop::{IntsIn, IntsOut, Shop, indices, parse_objective};

type Breach = (&'static str, usize, Option<usize>, Time, Time);
type Waits = (Option<(usize, Time)>, Vec<(u32, Time, Time, Time, Time)>);

/// It need not be valid. The checker is asked once, and only when something depends on it.
#[pyclass(frozen, module = "jspqa._native")]
pub struct Timetable {
    pub shop: Py<Shop>,
    schedule: Schedule,
    verdict: OnceLock<Verdict>,
    /// The starts, machines, ends and completions as Python has had them.
    arrays: [PyOnceLock<Py<PyArray1<i64>>>; 4],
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

impl Timetable {
    pub fn of(shop: &Bound<'_, Shop>, schedule: Schedule) -> Self {
        let arrays = std::array::from_fn(|_| PyOnceLock::new());
        Self { shop: shop.clone().unbind(), schedule, verdict: OnceLock::new(), arrays }
    }

    pub fn schedule(&self, py: Python<'_>) -> Schedule {
        Schedule { makespan: self.makespan(py), ..self.schedule.clone() }
    }

    pub fn cost_under(&self, py: Python<'_>, objective: Objective) -> i128 {
        match objective {
            Objective::Makespan => self.makespan(py).into(),
            sum => sum.cost(&self.shop.get().0, self.verdict(py).completions.iter().copied()),
        }
    }

    fn verdict(&self, py: Python<'_>) -> &Verdict {
        let judge = || check(&self.shop.get().0, &self.schedule.starts, &self.schedule.machines);
        self.verdict.get().unwrap_or_else(|| gil::detach(py, || self.verdict.get_or_init(judge)))
    }

    fn array<'py>(
        &self,
        py: Python<'py>,
        at: usize,
        make: impl FnOnce() -> IntsOut<'py>,
    ) -> IntsOut<'py> {
        self.arrays[at].get_or_init(py, || make().unbind()).bind(py).clone()
    }

    /// Only for a valid one.
    pub fn timed<T: Send>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&Plant, timeline::Timetable) -> T + Send,
    ) -> T {
        gil::detach(py, || {
            let plant = Plant::new(&self.shop.get().0);
            read(&plant, timeline::Timetable::of(&plant, &self.schedule))
        })
    }
}

#[pymethods]
impl Timetable {
    #[new]
    #[pyo3(signature = (shop, starts, machines=None))]
    fn new(
        shop: &Bound<'_, Shop>,
        starts: IntsIn<'_>,
        machines: Option<IntsIn<'_>>,
    ) -> PyResult<Self> {
        let own = shop.get();
        let machines = machines.map(|machines| own.times(&machines)).transpose()?;
        let machines = machines.into_iter().flatten().map(|machine| machine as u32).collect();
        Ok(Self::of(
            shop,
            Schedule { machines, ..Schedule::new(own.0.routes(), own.times(&starts)?) },
        ))
    }

    #[getter]
    fn starts<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        self.array(py, 0, || PyArray1::from_slice(py, &self.schedule.starts))
    }

    #[getter]
    fn machines<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        let (routes, given) = (self.shop.get().0.routes(), &self.schedule.machines);
        let machine = |op: usize| given.get(op).map_or(routes.machine(op), |&own| own as usize);
        self.array(py, 1, || indices(py, (0..routes.num_operations()).map(machine)))
    }

    #[getter]
    fn ends<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        let verdict = self.verdict(py);
        self.array(py, 2, || PyArray1::from_slice(py, &verdict.ends))
    }

    #[getter]
    fn completions<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        let verdict = self.verdict(py);
        self.array(py, 3, || PyArray1::from_slice(py, &verdict.completions))
    }

    #[getter]
    fn makespan(&self, py: Python<'_>) -> Time {
        match self.shop.get().0.classic() {
            Some(_) => self.schedule.makespan,
            None => self.verdict(py).completions.iter().copied().max().unwrap_or(0),
        }
    }

    fn is_valid(&self, py: Python<'_>) -> bool {
        self.verdict(py).violations.is_empty()
    }

    fn breaches(&self, py: Python<'_>) -> Vec<Breach> {
        self.verdict(py).violations.iter().copied().map(breach).collect()
    }

    fn cost(&self, py: Python<'_>, objective: &str) -> PyResult<i128> {
        Ok(self.cost_under(py, parse_objective(objective)?))
    }

    fn left_shifted(&self, py: Python<'_>) -> Self {
        let shifted = match self.shop.get().0.classic() {
            Some(shop) => self.schedule.left_shifted(shop),
            None => self.timed(py, |plant, table| table.left_shifted(plant).schedule(plant)),
        };
        Self::of(self.shop.bind(py), shifted)
    }

    fn critical_path<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        indices(py, self.timed(py, |plant, table| table.critical_path(plant)).into_iter())
    }

    fn without_slack<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        let (latest, starts) =
            (self.timed(py, |plant, table| table.latest(plant)), &self.schedule.starts);
        indices(py, (0..starts.len()).filter(|&op| latest.runs[op].0 == starts[op]))
    }

    fn changeovers<'py>(&self, py: Python<'py>) -> (IntsOut<'py>, IntsOut<'py>) {
        let changeovers = self.timed(py, |plant, table| table.changeovers(plant));
        let (times, begins): (Vec<_>, Vec<_>) = changeovers.into_iter().unzip();
        (times.into_pyarray(py), begins.into_pyarray(py))
    }

    fn delays(
        &self,
        py: Python<'_>,
        jobs: Vec<usize>,
        arrivals: Vec<Time>,
    ) -> HashMap<usize, (Time, Waits)> {
        self.timed(py, |plant, table| {
            let delays = Delays::new(plant, &table);
            let earliest = delays.earliest_completions(|job| arrivals[job]);
            let step =
                |(machine, Loss { busy, off, idle, slower })| (machine, busy, off, idle, slower);
            let of_job = |job: usize| {
                let waits = delays.waits(job, arrivals[job]);
                (job, (earliest[job], (waits.leader, waits.steps.into_iter().map(step).collect())))
            };
            jobs.into_iter().map(of_job).collect()
        })
    }
}
