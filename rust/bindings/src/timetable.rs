//! A schedule as it crosses the binding, and all that can be read off one.

use std::collections::HashMap;
use std::sync::OnceLock;

use jspqa_core::model::{Amount, Objective, Schedule, Time, Verdict, Violation, check, phases};
use jspqa_core::timeline::{self, Blocker, Delays, Loss, Plant};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pythonize::pythonize;

use crate::errors::InputError;
use crate::gil;
use crate::shop::{IntsIn, IntsOut, Shop, indices, parse_objective};

type Breach = (&'static str, usize, Option<usize>, Time, Time, usize, Amount);
type Waits = (
    Option<(usize, Time)>,
    Vec<(u32, Time, Time, Time, Time)>,
    Vec<(&'static str, usize, Time)>,
    Vec<(usize, Time)>,
);

/// It need not be valid. The checker is asked once, and only when something depends on it.
#[pyclass(frozen, module = "jspqa._native")]
pub struct Timetable {
    pub shop: Py<Shop>,
    schedule: Schedule,
    verdict: OnceLock<Verdict>,
    /// The starts, machines, ends and completions as Python has had them.
    arrays: [PyOnceLock<Py<PyArray1<i64>>>; 4],
}

/// (rule, operation, the other operation, a time, another time, a resource or material, an amount).
fn breach(violation: Violation) -> Breach {
    let of = |rule, op, other, time| (rule, op, other, time, 0, 0, Amount(0));
    match violation {
        Violation::Machine(op) => of("machine", op, None, 0),
        Violation::Negative(op) => of("negative", op, None, 0),
        Violation::Release(op) => of("release", op, None, 0),
        Violation::StepRelease(op) => of("step release", op, None, 0),
        Violation::Start(op) => of("start", op, None, 0),
        Violation::Precedence(before, op) => of("precedence", op, Some(before), 0),
        Violation::MaxLag(before, op) => of("max lag", op, Some(before), 0),
        Violation::Ahead(before, op, time) => of("ahead", op, Some(before), time),
        Violation::Overtakes(before, op, time) => of("overtakes", op, Some(before), time),
        Violation::Deadline(op) => of("deadline", op, None, 0),
        Violation::Off(op, time) => of("off", op, None, time),
        Violation::Broken(op, time) => of("broken", op, None, time),
        Violation::Overlap(before, op) => of("overlap", op, Some(before), 0),
        Violation::Changeover { before, op, needed, given } => {
            ("changeover", op, before, needed, given, 0, Amount(0))
        }
        Violation::Unmet(op, need) => ("unmet", op, None, 0, 0, need, Amount(0)),
        Violation::Absent { op, resource, time } => {
            ("absent", op, None, time, 0, resource, Amount(0))
        }
        Violation::Halted { op, resource, time } => {
            ("halted", op, None, time, 0, resource, Amount(0))
        }
        Violation::Overuse { op, other, resource, time, used } => {
            ("overuse", op, other, time, 0, resource, used)
        }
        Violation::Overfull { op, size } => ("overfull", op, None, 0, 0, 0, size),
        Violation::Shortage { op, material, lack } => ("shortage", op, None, 0, 0, material, lack),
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
        let judge = || check(&self.shop.get().0, &self.schedule);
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
    #[pyo3(signature = (shop, starts, machines=None, resources=None))]
    fn new(
        shop: &Bound<'_, Shop>,
        starts: IntsIn<'_>,
        machines: Option<IntsIn<'_>>,
        resources: Option<Vec<Vec<u32>>>,
    ) -> PyResult<Self> {
        let (own, mut resources) = (shop.get(), resources.unwrap_or_default());
        let known = own.0.rules().resources.len();
        if resources.iter().flatten().any(|&resource| resource as usize >= known) {
            return Err(InputError::new_err(format!("the shop has only {known} resources")));
        }
        resources.resize(if known > 0 { own.0.routes().num_operations() } else { 0 }, Vec::new());
        let machines = machines.map(|machines| own.times(&machines)).transpose()?;
        let machines = machines.into_iter().flatten().map(|machine| machine as u32).collect();
        Ok(Self::of(
            shop,
            Schedule { machines, resources, ..Schedule::new(own.0.routes(), own.times(&starts)?) },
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
    fn resources(&self) -> Vec<Vec<u32>> {
        self.schedule.resources.clone()
    }

    #[getter]
    fn durations<'py>(&self, py: Python<'py>) -> IntsOut<'py> {
        let (shop, schedule) = (&self.shop.get().0, &self.schedule);
        let duration = |op: usize| {
            let machine =
                schedule.machines.get(op).map_or(shop.routes().machine(op), |&at| at as usize);
            shop.duration(op, machine, schedule.resources_of(op)).unwrap_or(0)
        };
        PyArray1::from_iter(py, (0..schedule.starts.len()).map(duration))
    }

    fn loads(&self, py: Python<'_>) -> Vec<Vec<usize>> {
        self.verdict(py).loads.clone()
    }

    fn usages<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let usages = self.verdict(py).usages.iter();
        let rows = usages.map(|own| (own.resource, own.op, own.amount, own.from, own.until));
        Ok(pythonize(py, &rows.collect::<Vec<_>>())?)
    }

    fn phases(&self) -> (Vec<Time>, Vec<(usize, Time, Time)>) {
        let (mut setup_ends, mut pauses) = (Vec::new(), Vec::new());
        for op in 0..self.schedule.starts.len() {
            let (setup_end, stretches) = phases(&self.shop.get().0, &self.schedule, op);
            setup_ends.push(setup_end);
            pauses.extend(stretches.windows(2).map(|pair| (op, pair[0].1, pair[1].0)));
        }
        (setup_ends, pauses)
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

    fn breaches<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let breaches = self.verdict(py).violations.iter().copied().map(breach);
        Ok(pythonize(py, &breaches.collect::<Vec<_>>())?)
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
        let tight = self.timed(py, |plant, table| {
            if plant.supply.is_some() {
                return table.critical_path(plant);
            }
            let latest = table.latest(plant);
            (0..table.runs.len()).filter(|&op| latest.runs[op].0 == table.runs[op].0).collect()
        });
        indices(py, tight.into_iter())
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
            let mut delays = Delays::new(plant, &table);
            let earliest = delays.earliest_completions(|job| arrivals[job]);
            let step =
                |(machine, Loss { busy, off, idle, slower })| (machine, busy, off, idle, slower);
            let of_job = |job: usize| {
                let waits = delays.waits(job, arrivals[job]);
                let supplies = waits.supplies.into_iter().filter_map(|(cause, time)| match cause {
                    Blocker::Resource(resource) => Some(("busy", resource as usize, time)),
                    Blocker::Absent(resource) => Some(("away", resource as usize, time)),
                    Blocker::Material(material) => Some(("material", material, time)),
                    _ => None,
                });
                let steps = waits.steps.into_iter().map(step).collect();
                (job, (earliest[job], (waits.leader, steps, supplies.collect(), waits.readies)))
            };
            jobs.into_iter().map(of_job).collect()
        })
    }
}
