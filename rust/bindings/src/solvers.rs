//! Shaving, bounds and the native solvers.

use std::time::Instant;

use jspqa_core::board::{Board, Goal};
use jspqa_core::control::Stop;
use jspqa_core::model::{Objective, Time};
use jspqa_core::proof::propagate::{self, Pruning};
use jspqa_core::search::classic::Method;
use jspqa_core::search::{self, Cause, Team};
use jspqa_core::timeline::Plant;
use jspqa_core::vector::Instructions;
use jspqa_core::{bounds, orders};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::gil;
use crate::ledger::{Ledger, score};
use crate::shop::{IntsIn, IntsOut, Shop};
use crate::supervise::{interruptible, supervise};
use crate::timetable::Timetable;

/// Up to this many operations, ICP ends sooner than a thread starts.
const QUICK_OPERATIONS: usize = 2000;

pub fn parse_pruning(name: &str) -> PyResult<Pruning> {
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
    let (shop, stop) = (shop.classic()?, Stop::after(time_limit));
    let work = || propagate::tighten(shop, windows, pruning, &stop);
    let quick = pruning != Pruning::Probe && shop.num_operations() <= QUICK_OPERATIONS;
    let windows = if quick { gil::detach(py, work) } else { interruptible(py, &stop, work)? };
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
    let shop = shop.classic()?;
    interruptible(py, &stop, || bounds::shaving_bound(shop, pruning, upper, &stop))
}

#[pyfunction]
fn dispatch(shop: &Bound<'_, Shop>) -> PyResult<Timetable> {
    let classic = shop.get().classic()?;
    Ok(Timetable::of(shop, gil::detach(shop.py(), || orders::dispatch(classic))))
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
) -> PyResult<(u64, bool, Vec<Named>)> {
    let method = parse_method(method)?;
    let (stop, goal) = (Stop::after(time_limit), Goal { within: timespan, work_limit });
    let (shop, poll) = (ledger.shop.get(), || gil::ask(&poll));
    let is_classic = shop.0.classic().is_some() && ledger.objective == Objective::Makespan;
    if is_classic || method != Method::Auto {
        let board = Board::new(shop.classic()?, &stop, goal, &ledger.entries);
        let work = || search::classic::optimise(&board, method, seed, threads);
        let ((), interrupted) = supervise(py, &stop, poll, work)?;
        return Ok((board.work(), interrupted, Vec::new()));
    }
    let plant = gil::detach(py, || Plant::new(&shop.0));
    let score = score(&plant, ledger.objective)?;
    let board = Board::new(&score, &stop, goal, &ledger.entries);
    let work = || search::optimise(&board, Team { seed, threads });
    let (conflict, interrupted) = supervise(py, &stop, poll, work)?;
    Ok((board.work(), interrupted, conflict.into_iter().map(named).collect()))
}

fn parse_method(name: &str) -> PyResult<Method> {
    match name {
        "auto" => Ok(Method::Auto),
        "brucker" => Ok(Method::Brucker),
        "martin-shmoys" => Ok(Method::MartinShmoys),
        "applegate-cook" => Ok(Method::ApplegateCook),
        _ => Err(InputError::new_err(format!("unknown method {name:?}"))),
    }
}

/// The clock is read on the search's own thread, since starting that takes longer than a small
/// search does.
#[pyfunction]
#[pyo3(signature = (shop, method, *, timespan, time_limit, repeat_for))]
fn time_search(
    py: Python<'_>,
    shop: &Shop,
    method: &str,
    timespan: Option<Time>,
    time_limit: f64,
    repeat_for: f64,
) -> PyResult<Option<f64>> {
    let (shop, method) = (shop.classic()?, parse_method(method)?);
    let stop = Stop::after(Some(time_limit));
    interruptible(py, &stop, || {
        let (opened, mut least) = (Instant::now(), None::<f64>);
        loop {
            let ledger = jspqa_core::ledger::Ledger::default();
            let goal = Goal { within: timespan, work_limit: None };
            let (board, began) = (Board::new(shop, &stop, goal, &ledger), Instant::now());
            search::classic::optimise(&board, method, 0, 1);
            let seconds = began.elapsed().as_secs_f64();
            if board.is_settled() {
                least = Some(least.map_or(seconds, |least| least.min(seconds)));
            }
            if stop.is_due() || opened.elapsed().as_secs_f64() >= repeat_for {
                return least;
            }
        }
    })
}

type Named = (&'static str, usize);

fn named(cause: Cause) -> Named {
    match cause {
        Cause::Lacks(material) => ("lacks", material),
        Cause::Oversize(op) => ("oversize", op),
        Cause::Impatient(op) => ("impatient", op),
        Cause::Unstaffed(op) => ("unstaffed", op),
        Cause::Job(job) => ("job", job),
        Cause::Waits(job) => ("waits", job),
        Cause::Resource(resource) => ("resource", resource),
        Cause::Material(material) => ("material", material),
    }
}

#[pyfunction]
fn open_general(
    py: Python<'_>,
    ledger: &Ledger,
    timespan: Option<Time>,
    dispatches: bool,
    time_limit: Option<f64>,
) -> PyResult<bool> {
    let (plant, stop) =
        (gil::detach(py, || Plant::new(&ledger.shop.get().0)), Stop::after(time_limit));
    let (score, goal) =
        (score(&plant, ledger.objective)?, Goal { within: timespan, work_limit: None });
    let board = Board::new(&score, &stop, goal, &ledger.entries);
    Ok(supervise(py, &stop, || Ok(false), || search::open(&board, dispatches))?.1)
}

#[pyfunction]
fn instruction_sets(allowed: usize) -> Vec<String> {
    Instructions::allow(allowed);
    Instructions::available().into_iter().map(Instructions::name).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(open_general, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)?;
    module.add_function(wrap_pyfunction!(tighten, module)?)?;
    module.add_function(wrap_pyfunction!(shaving_bound, module)?)?;
    module.add_function(wrap_pyfunction!(optimise, module)?)?;
    module.add_function(wrap_pyfunction!(time_search, module)?)?;
    module.add_function(wrap_pyfunction!(dispatch, module)?)
}
