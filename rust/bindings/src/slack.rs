//! The operations of a schedule that have no slack.

use jspqa_core::timeline::{Plant, Timetable};
use pyo3::prelude::*;

use crate::gil;
use crate::shop::{IntsIn, IntsOut, Shop, indices};

#[pyfunction]
fn without_slack<'py>(
    shop: &Shop,
    starts: IntsIn<'py>,
    machines: IntsIn<'py>,
) -> PyResult<IntsOut<'py>> {
    let (py, schedule) = (starts.py(), shop.schedule(&starts, Some(machines))?);
    let found = gil::detach(py, || {
        let plant = Plant::new(&shop.0);
        Timetable::of(&plant, &schedule).without_slack(&plant)
    });
    Ok(indices(py, found.into_iter()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(without_slack, module)?)
}
