//! Counting and assembling the QUBO. Python allocates the arrays and validates the start times.

use jspqa_core::qubo::{self, Arrays, Layout, Run, Weights};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

use crate::gil;
use crate::shop::{IntsIn, Shop};

type Out<'py, T> = PyReadwriteArray1<'py, T>;

fn by_operation<'a, T>(offsets: &[i64], values: &'a [T]) -> Vec<&'a [T]> {
    offsets.windows(2).map(|ends| &values[ends[0] as usize..ends[1] as usize]).collect()
}

#[pyfunction]
fn count_qubo(
    py: Python<'_>,
    shop: &Shop,
    offsets: IntsIn<'_>,
    first: IntsIn<'_>,
    last: IntsIn<'_>,
    reward: bool,
    eliminate: bool,
) -> PyResult<(u128, u128)> {
    let (first, last) = (first.as_array(), last.as_array());
    let runs: Vec<Run> = first.iter().copied().zip(last.iter().copied()).collect();
    let starts = by_operation(offsets.as_slice()?, &runs);
    let shop = shop.classic()?;
    let size = gil::detach(py, || qubo::size(shop, &starts, Layout { reward, eliminate }));
    Ok((size.variables, size.couplers))
}

#[pyfunction]
fn assemble_qubo(
    shop: &Shop,
    offsets: IntsIn<'_>,
    times: IntsIn<'_>,
    reward: bool,
    eliminate: bool,
    weights: (f64, f64, f64, Option<i64>),
    mut out: (Out<'_, f64>, Out<'_, i32>, Out<'_, i32>, Out<'_, f64>),
) -> PyResult<f64> {
    let candidates = by_operation(offsets.as_slice()?, times.as_slice()?);
    let (start_once, overlap, precedence, graded_step) = weights;
    let weights = Weights { start_once, overlap, precedence, graded_step };
    let arrays = Arrays {
        linear: out.0.as_slice_mut()?,
        rows: out.1.as_slice_mut()?,
        columns: out.2.as_slice_mut()?,
        values: out.3.as_slice_mut()?,
    };
    let (shop, layout) = (shop.classic()?, Layout { reward, eliminate });
    Ok(gil::detach(times.py(), || qubo::assemble(shop, &candidates, layout, weights, arrays)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(count_qubo, module)?)?;
    module.add_function(wrap_pyfunction!(assemble_qubo, module)?)
}
