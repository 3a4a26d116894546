//! The QUBO of any shop: its spots, their costs and its coefficients.

use jspqa_core::control::Stop;
use jspqa_core::model::{Cost, Time};
use jspqa_core::proof::propagate::Windows;
use jspqa_core::qubo::spots::{self as qubo, Menu, Penalties, Sharing, Spots};
use jspqa_core::timeline::{NEVER, Plant};
use jspqa_core::{proof, search};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::gil;
use crate::ledger::score;
use crate::shop::{IntsIn, IntsOut, Shop, indices, parse_objective};
use crate::solvers::parse_pruning;
use crate::supervise::{interruptible, supervise, unless_interrupted};
use crate::timetable::Timetable;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Each operation's first spot, and each spot's machine, start and crew.
type SpotsIn<'py> = (IntsIn<'py>, IntsIn<'py>, IntsIn<'py>, IntsIn<'py>);
pub type SpotsOut<'py> = (IntsOut<'py>, IntsOut<'py>, IntsOut<'py>, IntsOut<'py>);
/// The spots, the levels of the makespan, whether they are walls, and whether lone spots are spared.
pub type Layout<'py> = (SpotsIn<'py>, Vec<Time>, bool, bool);
type Couplers<'py> = (Array<'py, i32>, Array<'py, i32>, Array<'py, f64>);

fn spots_in((offsets, machines, starts, crews): &SpotsIn<'_>) -> Spots {
    Spots {
        offsets: offsets.as_array().iter().map(|&offset| offset as usize).collect(),
        machines: machines.as_array().iter().map(|&machine| machine as u32).collect(),
        starts: starts.as_array().to_vec(),
        crews: crews.as_array().iter().map(|&crew| crew as u64).collect(),
    }
}

pub fn spots_out(py: Python<'_>, spots: Spots) -> SpotsOut<'_> {
    let machines = indices(py, spots.machines.into_iter().map(|machine| machine as usize));
    let crews = indices(py, spots.crews.into_iter().map(|crew| crew as usize));
    (indices(py, spots.offsets.into_iter()), machines, spots.starts.into_pyarray(py), crews)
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
#[pyo3(signature = (shop, objective, timespan, budget, pruning, time_limit, given=None))]
#[allow(clippy::too_many_arguments)]
fn shave_modes<'py>(
    py: Python<'py>,
    shop: &Shop,
    objective: &str,
    timespan: Option<Time>,
    budget: Option<Cost>,
    pruning: &str,
    time_limit: Option<f64>,
    given: Option<(IntsIn<'py>, IntsIn<'py>)>,
) -> PyResult<Option<(IntsOut<'py>, IntsOut<'py>, IntsOut<'py>)>> {
    let (plant, stop) = (shop.plant(py, qubo::ACCEPTS, "shaving")?, Stop::after(time_limit));
    let (score, pruning) = (score(&plant, parse_objective(objective)?)?, parse_pruning(pruning)?);
    let timespan = timespan.unwrap_or(shop.0.horizon());
    let given = given.map(|(earliest, latest)| shop.windows(&earliest, &latest)).transpose()?;
    let work = || proof::shave_within(&score, given.as_ref(), timespan, budget, pruning, &stop);
    let found = interruptible(py, &stop, work)?;
    let firsts = indices(py, (0..plant.num_operations()).map(|op| plant.mode_numbers(op).start));
    Ok(found.map(|found| (firsts, found.earliest.into_pyarray(py), found.latest.into_pyarray(py))))
}

#[pyfunction]
fn list_spots<'py>(
    shop: &Shop,
    earliest: IntsIn<'py>,
    latest: IntsIn<'py>,
    timespan: Option<Time>,
    limit: usize,
) -> Option<SpotsOut<'py>> {
    let py = latest.py();
    let windows =
        Windows { earliest: earliest.as_array().to_vec(), latest: latest.as_array().to_vec() };
    let timespan = timespan.unwrap_or(NEVER);
    let spots = gil::detach(py, || Spots::inside(&Plant::new(&shop.0), &windows, timespan, limit));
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
fn spot_details<'py>(
    py: Python<'py>,
    shop: &Shop,
    spots: SpotsIn<'py>,
) -> PyResult<(IntsOut<'py>, Vec<usize>, Vec<Vec<u32>>)> {
    let (ends, (counts, resources)) =
        with_menu(py, shop, (spots, Vec::new(), false, false), None, |menu, _| {
            let blocks = menu.blocks.iter().flatten().map(|own| {
                (own.spots.len(), menu.plant.resources(own.op, own.mode, own.crew).collect())
            });
            (menu.spots.iter().map(|spot| spot.1).collect::<Vec<_>>(), blocks.unzip())
        })?;
    Ok((ends.into_pyarray(py), counts, resources))
}

#[pyfunction]
fn count_violations<'py>(
    py: Python<'py>,
    shop: &Shop,
    spots: SpotsIn<'py>,
    taken: PyReadonlyArray2<'py, i64>,
) -> PyResult<Vec<[i64; 3]>> {
    let taken = taken.as_array();
    with_menu(py, shop, (spots, Vec::new(), false, false), None, |menu, stop| {
        let rows = taken.rows().into_iter().take_while(|_| !stop.is_due());
        let spots = rows.map(|row| row.iter().map(|&spot| usize::try_from(spot).ok()).collect());
        spots.map(|row: Vec<_>| qubo::violations(menu, &row)).collect()
    })
}

#[pyfunction]
fn dispatched(py: Python<'_>, shop: &Bound<'_, Shop>, objective: &str) -> PyResult<Vec<Timetable>> {
    let problem = &shop.get().0;
    let (plant, stop) = (gil::detach(py, || Plant::new(problem)), Stop::never());
    let score = score(&plant, parse_objective(objective)?)?;
    let found = interruptible(py, &stop, || search::dispatched(&score, &stop))?;
    Ok(found.into_iter().map(|schedule| Timetable::of(shop, schedule)).collect())
}

#[pyfunction]
fn beyond_spots(shop: &Shop) -> (Vec<&'static str>, Vec<usize>, Option<usize>) {
    let plant = Plant::new(&shop.0);
    let kinds = qubo::sharing(&plant).into_iter().enumerate();
    let is_crowded = |&op: &usize| {
        plant.modes_of(op).iter().any(|&mode| qubo::num_crews(&plant, op, mode) > qubo::MAX_CREWS)
    };
    (
        shop.0.beyond(qubo::ACCEPTS).map(|rule| rule.name()).collect(),
        kinds.filter(|own| own.1 == Sharing::Some).map(|own| own.0).collect(),
        (0..plant.num_operations()).find(is_crowded),
    )
}

#[pyfunction]
fn has_choice_of_crews(shop: &Shop) -> bool {
    let plant = Plant::new(&shop.0);
    (0..plant.num_operations())
        .any(|op| plant.modes_of(op).iter().any(|&mode| qubo::num_crews(&plant, op, mode) > 1))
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
    module.add_function(wrap_pyfunction!(spot_details, module)?)?;
    module.add_function(wrap_pyfunction!(count_violations, module)?)?;
    module.add_function(wrap_pyfunction!(dispatched, module)?)?;
    module.add_function(wrap_pyfunction!(beyond_spots, module)?)?;
    module.add_function(wrap_pyfunction!(has_choice_of_crews, module)?)?;
    module.add("MAX_CREWS", qubo::MAX_CREWS)?;
    module.add_function(wrap_pyfunction!(machines_with_detours, module)?)?;
    module.add_function(wrap_pyfunction!(count_couplers, module)?)?;
    module.add_function(wrap_pyfunction!(assemble_spots, module)?)?;
    module.add_function(wrap_pyfunction!(clique_rows, module)?)
}
