//! `jspqa._native`: conversion between Python and the core crate, and nothing else.

use pyo3::prelude::*;

mod errors;
mod fingerprint;
mod formats;
mod gibbs;
mod gil;
mod jobs;
mod ledger;
mod pieces;
mod qubo;
mod replan;
mod shop;
mod solvers;
mod spin;
mod spots;
mod supervise;
mod terms;
mod timetable;
mod workbook;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    gil::register(module)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<ledger::Ledger>()?;
    module.add_class::<timetable::Timetable>()?;
    fingerprint::register(module)?;
    formats::register(module)?;
    gibbs::register(module)?;
    jobs::register(module)?;
    qubo::register(module)?;
    replan::register(module)?;
    shop::register(module)?;
    pieces::register(module)?;
    solvers::register(module)?;
    spin::register(module)?;
    spots::register(module)?;
    terms::register(module)?;
    workbook::register(module)
}
