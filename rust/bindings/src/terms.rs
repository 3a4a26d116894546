//! The same shop with other dates and weights, to ask another question of it.

use jspqa_core::model::{Rules, Time};
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::shop::Shop;

/// A job's due date, deadline and weight.
type Terms = (Option<Time>, Option<Time>, Time);

#[pyfunction]
fn with_terms(shop: &Shop, terms: Vec<Terms>) -> PyResult<Shop> {
    let amended = shop.0.amended(|Rules { jobs, .. }| {
        for (job, (due, deadline, weight)) in jobs.iter_mut().zip(terms) {
            (job.due, job.deadline, job.weight) = (due, deadline, Some(weight));
        }
    });
    let too_late = |_| InputError::new_err("the dates are too late: they could pass 2^50 ticks");
    amended.map(Shop).map_err(too_late)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(with_terms, module)?)
}
