//! Pieces of a schedule, for a sampler that is too small for the whole shop.

use jspqa_core::control::Stop;
use jspqa_core::model::Time;
use jspqa_core::qubo::spots::{self, Request};
use jspqa_core::random_stream;
use jspqa_core::timeline;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::gil;
use crate::ledger::{Ledger, score};
use crate::shop::{IntsOut, Shop, indices};
use crate::solvers::parse_pruning;
use crate::spots::{SpotsOut, spots_out};
use crate::timetable::Timetable;

type Piece<'py> = (Shop, IntsOut<'py>, Timetable, SpotsOut<'py>, Bound<'py, PyArray1<f64>>, f64);

#[pyfunction]
#[pyo3(signature = (ledger, present, timespan, *, size, budget, slack, pruning, time_limit, seed))]
#[allow(clippy::too_many_arguments)]
fn cut_piece<'py>(
    py: Python<'py>,
    ledger: &Ledger,
    present: Option<&Timetable>,
    timespan: Option<Time>,
    size: usize,
    budget: usize,
    slack: Time,
    pruning: &str,
    time_limit: Option<f64>,
    seed: u64,
) -> PyResult<Option<Piece<'py>>> {
    let (shop, stop, mut random) =
        (ledger.shop.get(), Stop::after(time_limit), random_stream(seed, 0));
    let (plant, present) = (
        shop.plant(py, spots::PIECES_ACCEPT, "a decomposition")?,
        present.map(|own| own.schedule(py)),
    );
    let (score, pruning) = (score(&plant, ledger.objective)?, parse_pruning(pruning)?);
    let request = Request { size, budget, slack, pruning, stop: &stop };
    let piece = gil::detach(py, || match present {
        Some(now) => {
            spots::cut(&score, &timeline::Timetable::of(&plant, &now), &request, &mut random)
        }
        None => spots::sparse(&plant, timespan.unwrap_or(shop.0.horizon()), &request, &mut random),
    });
    Ok(piece.map(|piece| {
        let whole = Timetable::of(ledger.shop.bind(py), piece.whole.schedule(&plant));
        let (operations, spots) =
            (indices(py, piece.operations.into_iter()), spots_out(py, piece.spots));
        (Shop(piece.shop), operations, whole, spots, piece.costs.into_pyarray(py), piece.present)
    }))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(cut_piece, module)?)
}
