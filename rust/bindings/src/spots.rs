//! The QUBO of any shop: its spots, their costs and its coefficients.

use jspqa_core::control::Stop;
use jspqa_core::model::{Cost, Time};
use jspqa_core::proof::propagate::Windows;
use jspqa_core::qubo::spots::{self as qubo, Menu, Penalties, Spots};
use jspqa_core::timeline::Plant;
use jspqa_core::{proof, search};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::gil;
use crate::ledger::score;
use crate::shop::{IntsIn, IntsOut, Shop, indices, parse_objective};
use crate::solvers::parse_pruning;
use crate::supervise::{interruptible, supervise, unless_interrupted};

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Each operation's first spot, and each spot's machine and start.
type SpotsIn<'py> = (IntsIn<'py>, IntsIn<'py>, IntsIn<'py>);
pub type SpotsOut<'py> = (IntsOut<'py>, IntsOut<'py>, IntsOut<'py>);
/// The spots, the levels of the makespan, whether they are walls, and whether lone spots are spared.
pub type Layout<'py> = (SpotsIn<'py>, Vec<Time>, bool, bool);
type Couplers<'py> = (Array<'py, i32>, Array<'py, i32>, Array<'py, f64>);

fn spots_in((offsets, machines, starts): &SpotsIn<'_>) -> Spots {
    Spots {
        offsets: offsets.as_array().iter().map(|&offset| offset as usize).collect(),
        machines: machines.as_array().iter().map(|&machine| machine as u32).collect(),
        starts: starts.as_array().to_vec(),
    }
}

pub fn spots_out(py: Python<'_>, spots: Spots) -> SpotsOut<'_> {
    let machines = indices(py, spots.machines.into_iter().map(|machine| machine as usize));
    (indices(py, spots.offsets.into_iter()), machines, spots.starts.into_pyarray(py))
}

/// Like [`supervise_menu`] for work with no partial result.
fn with_menu<T: Send>(
    py: Python<'_>,
    shop: &Shop,
    layout: Layout<'_>,
    time_limit: Option<f64>,
    work: impl FnOnce(&Menu, &Stop) -> T + Send,
) -> PyResult<T> {
    unless_interrupted(supervise_menu(py, shop, layout, time_limit, work)?)
}

/// Runs `work` on the menu of a layout, and says whether Ctrl-C cut it short. A ValueError holds an
/// operation whose spots are wrong.
pub fn supervise_menu<T: Send>(
    py: Python<'_>,
    shop: &Shop,
    (spots, levels, has_walls, eliminate): Layout<'_>,
    time_limit: Option<f64>,
    work: impl FnOnce(&Menu, &Stop) -> T + Send,
) -> PyResult<(T, bool)> {
    let (spots, stop) = (spots_in(&spots), Stop::after(time_limit));
    let plant = shop.plant(py, qubo::ACCEPTS, "a QUBO")?;
    let (outcome, interrupted) = supervise(
        py,
        &stop,
        || Ok(false),
        || Menu::new(&plant, &spots, &levels, has_walls, eliminate).map(|menu| work(&menu, &stop)),
    )?;
    Ok((outcome.map_err(PyValueError::new_err)?, interrupted))
}

#[pyfunction]
fn shave_modes<'py>(
    py: Python<'py>,
    shop: &Shop,
    objective: &str,
    timespan: Option<Time>,
    budget: Option<Cost>,
    pruning: &str,
    time_limit: Option<f64>,
) -> PyResult<Option<(IntsOut<'py>, IntsOut<'py>, IntsOut<'py>)>> {
    let (plant, stop) = (shop.plant(py, qubo::ACCEPTS, "shaving")?, Stop::after(time_limit));
    let (score, pruning) = (score(&plant, parse_objective(objective)?)?, parse_pruning(pruning)?);
    let timespan = timespan.unwrap_or(shop.0.horizon());
    let found =
        interruptible(py, &stop, || proof::shave(&score, timespan, budget, pruning, &stop))?;
    let firsts = indices(py, (0..plant.num_operations()).map(|op| plant.mode_numbers(op).start));
    Ok(found.map(|found| (firsts, found.earliest.into_pyarray(py), found.latest.into_pyarray(py))))
}

#[pyfunction]
fn list_spots<'py>(
    shop: &Shop,
    earliest: IntsIn<'py>,
    latest: IntsIn<'py>,
    limit: usize,
) -> Option<SpotsOut<'py>> {
    let py = latest.py();
    let windows =
        Windows { earliest: earliest.as_array().to_vec(), latest: latest.as_array().to_vec() };
    let spots = gil::detach(py, || Spots::inside(&Plant::new(&shop.0), &windows, limit));
    spots.map(|spots| spots_out(py, spots))
}

#[pyfunction]
fn spot_charges<'py>(
    py: Python<'py>,
    shop: &Shop,
    objective: &str,
    spots: SpotsIn<'py>,
) -> PyResult<Array<'py, f64>> {
    let objective = parse_objective(objective)?;
    let charges = with_menu(py, shop, (spots, Vec::new(), false, false), None, |menu, _| {
        let mut charges = vec![0.0; menu.spots.len()];
        for op in menu.plant.last_operations() {
            let step = &menu.plant.steps[op];
            let charge = objective.charge(&shop.0, step.job as usize);
            for spot in menu.spots_of(op) {
                charges[spot] = charge.approximately(menu.spots[spot].1 + step.lag);
            }
        }
        charges
    });
    Ok(charges?.into_pyarray(py))
}

#[pyfunction]
fn dispatched_cost(
    py: Python<'_>,
    shop: &Shop,
    objective: &str,
    timespan: Time,
) -> PyResult<Option<Cost>> {
    let (plant, stop) = (gil::detach(py, || Plant::new(&shop.0)), Stop::never());
    let score = score(&plant, parse_objective(objective)?)?;
    interruptible(py, &stop, || search::dispatched_cost(&score, timespan, &stop))
}

#[pyfunction]
fn machines_with_detours(shop: &Shop) -> Vec<usize> {
    let stations = Plant::new(&shop.0).stations;
    (0..stations.len()).filter(|&machine| stations[machine].has_detours()).collect()
}

#[pyfunction]
fn count_couplers(
    py: Python<'_>,
    shop: &Shop,
    layout: Layout<'_>,
    limit: u64,
    time_limit: Option<f64>,
) -> PyResult<Option<u64>> {
    with_menu(py, shop, layout, time_limit, |menu, stop| qubo::count(menu, limit, stop))
}

#[pyfunction]
fn assemble_spots<'py>(
    shop: &Shop,
    layout: Layout<'py>,
    costs: PyReadonlyArray1<'py, f64>,
    penalties: Penalties,
    couplers: usize,
) -> PyResult<(Array<'py, f64>, Couplers<'py>, f64, Array<'py, i8>)> {
    let (py, costs) = (costs.py(), costs.as_slice()?);
    let work = |menu: &Menu, stop: &Stop| qubo::assemble(menu, costs, penalties, couplers, stop);
    let out = with_menu(py, shop, layout, None, work)?.ok_or_else(|| PyMemoryError::new_err(()))?;
    let (rows, columns) = (out.rows.into_pyarray(py), out.columns.into_pyarray(py));
    let couplers = (rows, columns, out.values.into_pyarray(py));
    Ok((out.linear.into_pyarray(py), couplers, out.offset, out.terms.into_pyarray(py)))
}

#[pyfunction]
fn clique_rows<'py>(
    py: Python<'py>,
    shop: &Shop,
    layout: Layout<'py>,
    limit: usize,
) -> PyResult<Option<[IntsOut<'py>; 5]>> {
    let found = with_menu(py, shop, layout, None, |menu, stop| qubo::rows(menu, limit, stop))?;
    Ok(found.map(|rows| {
        let arrays = [rows.offsets, rows.variables, rows.factors, rows.limits, rows.terms];
        arrays.map(|array| array.into_pyarray(py))
    }))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(shave_modes, module)?)?;
    module.add_function(wrap_pyfunction!(list_spots, module)?)?;
    module.add_function(wrap_pyfunction!(spot_charges, module)?)?;
    module.add_function(wrap_pyfunction!(dispatched_cost, module)?)?;
    module.add_function(wrap_pyfunction!(machines_with_detours, module)?)?;
    module.add_function(wrap_pyfunction!(count_couplers, module)?)?;
    module.add_function(wrap_pyfunction!(assemble_spots, module)?)?;
    module.add_function(wrap_pyfunction!(clique_rows, module)?)
}
