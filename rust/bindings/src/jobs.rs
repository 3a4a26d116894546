//! The job annealer.

use jspqa_core::anneal::job::{Ingredient, Settings, any, classic};
use jspqa_core::board::{Board, Goal};
use jspqa_core::control::Stop;
use jspqa_core::model::Time;
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::gil;
use crate::ledger::{Ledger, score};
use crate::shop::IntsIn;
use crate::supervise::supervise;

const INGREDIENTS: [(&str, Ingredient); 8] = [
    ("whole-jobs", Ingredient::WholeJobs),
    ("graded-penalty", Ingredient::GradedPenalty),
    ("adaptive-weights", Ingredient::AdaptiveWeights),
    ("left-shift", Ingredient::LeftShift),
    ("warm-start", Ingredient::WarmStart),
    ("selection", Ingredient::Selection),
    ("temperature", Ingredient::Temperature),
    ("energy", Ingredient::Energy),
];

fn parse_ingredient(name: &str) -> PyResult<Ingredient> {
    let found = INGREDIENTS.iter().find(|(known, _)| *known == name);
    found.map(|&(_, ingredient)| ingredient).ok_or_else(|| {
        let known = INGREDIENTS.map(|(known, _)| known).join(", ");
        InputError::new_err(format!("the job annealer has no ingredient {name:?}, only {known}"))
    })
}

#[pyfunction]
#[pyo3(signature = (ledger, windows, *, goal, time_limit, is_timed, sweeps, seed, threads, without, poll))]
#[allow(clippy::too_many_arguments)]
fn anneal_jobs(
    py: Python<'_>,
    ledger: &Ledger,
    windows: Option<(IntsIn<'_>, IntsIn<'_>)>,
    goal: Option<Time>,
    time_limit: Option<f64>,
    is_timed: bool,
    sweeps: Option<u64>,
    seed: u64,
    threads: usize,
    without: Vec<String>,
    poll: Bound<'_, PyAny>,
) -> PyResult<(u64, bool)> {
    let (shop, poll) = (ledger.shop.get(), || gil::ask(&poll));
    let without = without.iter().map(|name| parse_ingredient(name)).collect::<PyResult<_>>()?;
    let settings = Settings { sweeps, seed, threads, without, is_timed };
    let (stop, goal) = (Stop::after(time_limit), Goal { within: goal, work_limit: None });
    if let Some((earliest, latest)) = windows {
        let windows = shop.windows(&earliest, &latest)?;
        let board = Board::new(shop.classic()?, &stop, goal, &ledger.entries);
        return supervise(py, &stop, poll, || classic::anneal(&board, windows, &settings));
    }
    let plant = shop.plant(py, any::ACCEPTS, "the job annealer")?;
    let score = score(&plant, ledger.objective)?;
    let board = Board::new(&score, &stop, goal, &ledger.entries);
    supervise(py, &stop, poll, || any::anneal(&board, &settings))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(anneal_jobs, module)?)
}
