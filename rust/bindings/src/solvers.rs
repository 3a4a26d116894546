//! Shaving, bounds and the native solvers.

use jspqa_core::board::{Board, Goal};
use jspqa_core::control::Stop;
use jspqa_core::heuristic;
use jspqa_core::model::Time;
use jspqa_core::optimise::Method;
use jspqa_core::propagate::{self, Pruning};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::InputError;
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

#[pyclass(frozen, get_all, module = "jspqa._native")]
struct Outcome {
    starts: Option<Py<PyArray1<Time>>>,
    lower_bound: Time,
    interrupted: bool,
    work: u64,
}

#[pyfunction]
#[pyo3(signature = (
    shop, method, *, start=None, lower_bound=0, timespan=None, time_limit=None, work_limit=None,
    seed=0, threads=1, report=None
))]
#[allow(clippy::too_many_arguments)]
fn optimise(
    py: Python<'_>,
    shop: &Shop,
    method: &str,
    start: Option<IntsIn<'_>>,
    lower_bound: Time,
    timespan: Option<Time>,
    time_limit: Option<f64>,
    work_limit: Option<u64>,
    seed: u64,
    threads: usize,
    report: Option<Bound<'_, PyAny>>,
) -> PyResult<Outcome> {
    let method = match method {
        "auto" => Method::Auto,
        "brucker" => Method::Brucker,
        "martin-shmoys" => Method::MartinShmoys,
        "tabu" => Method::Tabu,
        "applegate-cook" => Method::ApplegateCook,
        _ => return Err(InputError::new_err(format!("unknown method {method:?}"))),
    };
    let start = start.map(|starts| shop.schedule(&starts)).transpose()?;
    let stop = Stop::after(time_limit);
    let board = Board::new(&shop.0, &stop, Goal { timespan, work_limit }, start, lower_bound);
    let tell = || {
        let (news, mut enough) = (board.take_news(), false);
        let Some(report) = &report else { return Ok(false) };
        for item in news {
            let starts = item.schedule.map(|found| PyArray1::from_slice(py, &found.starts));
            if report.call1((item.seconds, item.component, item.value, starts))?.is_truthy()? {
                stop.request();
                enough = true;
            }
        }
        Ok(enough)
    };
    let work = || jspqa_core::optimise::optimise(&board, method, seed, threads);
    let ((), interrupted) = supervise(py, &stop, tell, work)?;
    tell()?;
    let starts = board.best().map(|best| PyArray1::from_slice(py, &best.starts).unbind());
    Ok(Outcome { starts, lower_bound: board.lower(), interrupted, work: board.work() })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tighten, module)?)?;
    module.add_function(wrap_pyfunction!(shaving_bound, module)?)?;
    module.add_class::<Outcome>()?;
    module.add_function(wrap_pyfunction!(optimise, module)?)?;
    module.add_function(wrap_pyfunction!(dispatch, module)?)
}
