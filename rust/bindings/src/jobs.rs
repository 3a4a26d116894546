//! The job annealer.

use jspqa_core::anneal::job::{self, Ingredient, Settings};
use jspqa_core::control::Stop;
use jspqa_core::model::Time;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::shop::{IntsIn, Shop};
use crate::supervise::supervise;

const INGREDIENTS: [(&str, Ingredient); 5] = [
    ("whole-jobs", Ingredient::WholeJobs),
    ("graded-penalty", Ingredient::GradedPenalty),
    ("adaptive-weights", Ingredient::AdaptiveWeights),
    ("left-shift", Ingredient::LeftShift),
    ("warm-start", Ingredient::WarmStart),
];

fn parse_ingredient(name: &str) -> PyResult<Ingredient> {
    let found = INGREDIENTS.iter().find(|(known, _)| *known == name);
    found.map(|&(_, ingredient)| ingredient).ok_or_else(|| {
        let known = INGREDIENTS.map(|(known, _)| known).join(", ");
        InputError::new_err(format!("the job annealer has no ingredient {name:?}, only {known}"))
    })
}

#[pyclass(frozen, get_all, module = "jspqa._native")]
struct Annealed {
    starts: Option<Py<PyArray1<Time>>>,
    sweeps: u64,
    interrupted: bool,
}

#[pyfunction]
#[pyo3(signature = (
    shop, earliest, latest, *, start=None, time_limit=None, sweeps=None, seed=0, threads=1,
    without=Vec::new()
))]
#[allow(clippy::too_many_arguments)]
fn anneal_jobs(
    py: Python<'_>,
    shop: &Shop,
    earliest: IntsIn<'_>,
    latest: IntsIn<'_>,
    start: Option<IntsIn<'_>>,
    time_limit: Option<f64>,
    sweeps: Option<u64>,
    seed: u64,
    threads: usize,
    without: Vec<String>,
) -> PyResult<Annealed> {
    let windows = shop.windows(&earliest, &latest)?;
    let start = start.map(|starts| shop.schedule(&starts)).transpose()?;
    let without = without.iter().map(|name| parse_ingredient(name)).collect::<PyResult<_>>()?;
    let settings = Settings { start, sweeps, seed, threads, without };
    let stop = Stop::after(time_limit);
    let work = || job::anneal(&shop.0, windows, &settings, &stop);
    let ((best, sweeps), interrupted) = supervise(py, &stop, || Ok(false), work)?;
    let starts = best.map(|best| best.starts.into_pyarray(py).unbind());
    Ok(Annealed { starts, sweeps, interrupted })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Annealed>()?;
    module.add_function(wrap_pyfunction!(anneal_jobs, module)?)
}
