//! The job annealer.

use jspqa_core::anneal::job::{self, Ingredient, Settings};
use jspqa_core::control::Stop;
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::ledger::Ledger;
use crate::shop::IntsIn;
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

#[pyfunction]
#[pyo3(signature = (ledger, earliest, latest, *, time_limit, sweeps, seed, threads, without))]
#[allow(clippy::too_many_arguments)]
fn anneal_jobs(
    py: Python<'_>,
    ledger: &Ledger,
    earliest: IntsIn<'_>,
    latest: IntsIn<'_>,
    time_limit: Option<f64>,
    sweeps: Option<u64>,
    seed: u64,
    threads: usize,
    without: Vec<String>,
) -> PyResult<(u64, bool)> {
    let shop = ledger.shop.get();
    let windows = shop.windows(&earliest, &latest)?;
    let without = without.iter().map(|name| parse_ingredient(name)).collect::<PyResult<_>>()?;
    let settings = Settings { sweeps, seed, threads, without };
    let stop = Stop::after(time_limit);
    let shop = shop.classic()?;
    let work = || job::anneal(shop, windows, &settings, &ledger.entries, &stop);
    supervise(py, &stop, || Ok(false), work)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(anneal_jobs, module)?)
}
