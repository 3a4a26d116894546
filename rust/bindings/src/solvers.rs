//! Shaving, bounds and the native solvers.

use jspqa_core::board::{Board, Goal};
use jspqa_core::control::Stop;
use jspqa_core::heuristic;
use jspqa_core::model::Time;
use jspqa_core::optimise::Method;
use jspqa_core::propagate::{self, Pruning};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::ledger::Ledger;
use crate::shop::{IntsIn, IntsOut, Shop};
use crate::supervise::{interruptible, supervise};

/// Up to this many operations, ICP ends sooner than a thread starts.
const QUICK_OPERATIONS: usize = 2000;

fn parse_pruning(name: &str) -> PyResult<Pruning> {
    match name {
        "none" => Ok(Pruning::None),
        "simple" => Ok(Pruning::Simple),
        "icp" => Ok(Pruning::Icp),
        "probe" => Ok(Pruning::Probe),
        _ => Err(InputError::new_err(format!("unknown pruning {name:?}"))),
    }
}

#[pyfunction]
#[pyo3(signature = (shop, earliest, latest, pruning, time_limit=None))]
fn tighten<'py>(
    py: Python<'py>,
    shop: &Shop,
    earliest: IntsIn<'_>,
    latest: IntsIn<'_>,
    pruning: &str,
    time_limit: Option<f64>,
) -> PyResult<Option<(IntsOut<'py>, IntsOut<'py>)>> {
    let (windows, pruning) = (shop.windows(&earliest, &latest)?, parse_pruning(pruning)?);
    let stop = Stop::after(time_limit);
    let work = || propagate::tighten(&shop.0, windows, pruning, &stop);
    let quick = pruning != Pruning::Probe && shop.0.num_operations() <= QUICK_OPERATIONS;
    let windows = if quick { py.detach(work) } else { interruptible(py, &stop, work)? };
    Ok(windows.map(|found| (found.earliest.into_pyarray(py), found.latest.into_pyarray(py))))
}

#[pyfunction]
#[pyo3(signature = (shop, pruning, upper, time_limit=None))]
fn shaving_bound(
    py: Python<'_>,
    shop: &Shop,
    pruning: &str,
    upper: Time,
    time_limit: Option<f64>,
) -> PyResult<Time> {
    let (pruning, stop) = (parse_pruning(pruning)?, Stop::after(time_limit));
    interruptible(py, &stop, || propagate::shaving_bound(&shop.0, pruning, upper, &stop))
}

#[pyfunction]
fn dispatch<'py>(py: Python<'py>, shop: &Shop) -> IntsOut<'py> {
    py.detach(|| heuristic::dispatch(&shop.0)).starts.into_pyarray(py)
}

#[pyfunction]
#[pyo3(signature = (ledger, method, *, timespan, time_limit, work_limit, seed, threads, poll))]
#[allow(clippy::too_many_arguments)]
fn optimise(
    py: Python<'_>,
    ledger: &Ledger,
    method: &str,
    timespan: Option<Time>,
    time_limit: Option<f64>,
    work_limit: Option<u64>,
    seed: u64,
    threads: usize,
    poll: Bound<'_, PyAny>,
) -> PyResult<(u64, bool)> {
    let method = match method {
        "auto" => Method::Auto,
        "brucker" => Method::Brucker,
        "martin-shmoys" => Method::MartinShmoys,
        "tabu" => Method::Tabu,
        "applegate-cook" => Method::ApplegateCook,
        _ => return Err(InputError::new_err(format!("unknown method {method:?}"))),
    };
    let (stop, goal) = (Stop::after(time_limit), Goal { within: timespan, work_limit });
    let board = Board::new(&ledger.shop.get().0, &stop, goal, &ledger.entries);
    let work = || jspqa_core::optimise::optimise(&board, method, seed, threads);
    let ((), interrupted) = supervise(py, &stop, || poll.call0()?.is_truthy(), work)?;
    Ok((board.work(), interrupted))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tighten, module)?)?;
    module.add_function(wrap_pyfunction!(shaving_bound, module)?)?;
    module.add_function(wrap_pyfunction!(optimise, module)?)?;
    module.add_function(wrap_pyfunction!(dispatch, module)?)
}
