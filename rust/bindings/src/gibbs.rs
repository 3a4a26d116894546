//! The Gibbs sampler.

use jspqa_core::anneal::gibbs::{self, MAX_PAIRS, Model, Settings};
use jspqa_core::control::Stop;
use jspqa_core::vector::Instructions;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::shop::Shop;
use crate::spots::{Layout, supervise_menu};

type In<'py, T> = PyReadonlyArray1<'py, T>;

/// `jspqa.samplers.gibbs.Options`.
#[derive(FromPyObject)]
struct Options {
    num_reads: usize,
    num_sweeps: u64,
    beta_range: Option<(f64, f64)>,
    gamma_range: Option<(f64, f64)>,
    trotter: usize,
    seed: u64,
    threads: usize,
}

#[pyclass(frozen, get_all, module = "jspqa._native")]
struct GibbsSamples {
    bits: Py<PyArray1<bool>>,
    energies: Py<PyArray1<f64>>,
    beta_range: (f64, f64),
    gamma_range: (f64, f64),
    complete: bool,
}

#[pyfunction]
fn sample_gibbs<'py>(
    py: Python<'py>,
    shop: &Shop,
    layout: Layout<'py>,
    linear: In<'py, f64>,
    couplers: (In<'py, i32>, In<'py, i32>, In<'py, f64>),
    options: Options,
    time_limit: Option<f64>,
) -> PyResult<(Option<GibbsSamples>, bool)> {
    let linear = linear.as_slice()?;
    let couplers = (couplers.0.as_slice()?, couplers.1.as_slice()?, couplers.2.as_slice()?);
    let settings = Settings {
        reads: options.num_reads,
        sweeps: options.num_sweeps,
        betas: options.beta_range,
        gammas: options.gamma_range,
        slices: options.trotter,
        seed: options.seed,
        threads: options.threads,
        instructions: Instructions::widest(),
    };
    let (found, interrupted) =
        supervise_menu(py, shop, layout, time_limit, |menu, stop: &Stop| {
            let model = Model::new(menu, linear, couplers);
            match model.num_pairs() {
                0..=MAX_PAIRS => Ok(gibbs::sample(&model, settings, stop)),
                pairs => Err(PyMemoryError::new_err((pairs, MAX_PAIRS))),
            }
        })?;
    let samples = found?.map(|found| GibbsSamples {
        bits: PyArray1::from_vec(py, found.bits).unbind(),
        energies: PyArray1::from_vec(py, found.energies).unbind(),
        beta_range: found.betas,
        gamma_range: found.gammas,
        complete: found.complete,
    });
    Ok((samples, interrupted))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<GibbsSamples>()?;
    module.add_function(wrap_pyfunction!(sample_gibbs, module)?)
}
