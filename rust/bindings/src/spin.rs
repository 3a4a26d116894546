//! The generic annealer.

use std::sync::OnceLock;

use jspqa_core::anneal::spin::{self, Betas, Instructions, Model, Settings, Spacing};
use jspqa_core::control::Stop;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::gil;
use crate::supervise::supervise;

type In<'py, T> = PyReadonlyArray1<'py, T>;

/// `jspqa.samplers.annealing_options.Options`.
#[derive(FromPyObject)]
struct Options<'py> {
    num_reads: usize,
    num_betas: u64,
    num_sweeps_per_beta: u64,
    beta_range: Option<(f64, f64)>,
    beta_schedule: Option<In<'py, f64>>,
    geometric: bool,
    initial_bits: In<'py, bool>,
    gibbs: bool,
    randomize_order: bool,
    seed: u64,
    threads: usize,
}

#[pyclass(frozen, get_all, module = "jspqa._native")]
struct SpinSamples {
    bits: Py<PyArray1<bool>>,
    energies: Py<PyArray1<f64>>,
    beta_range: (f64, f64),
    arithmetic: &'static str,
    complete: bool,
    interrupted: bool,
}

#[pyfunction]
fn anneal_spins<'py>(
    py: Python<'py>,
    linear: In<'py, f64>,
    couplers: (In<'py, i32>, In<'py, i32>, In<'py, f64>),
    spins: bool,
    options: Options<'py>,
    time_limit: Option<f64>,
    interrupt_function: Option<Py<PyAny>>,
) -> PyResult<SpinSamples> {
    let stop = Stop::after(time_limit);
    let linear = linear.as_slice()?;
    let couplers = (couplers.0.as_slice()?, couplers.1.as_slice()?, couplers.2.as_slice()?);
    let spacing = if options.geometric { Spacing::Geometric } else { Spacing::Linear };
    let settings = Settings {
        reads: options.num_reads,
        betas: match &options.beta_schedule {
            Some(values) => Betas::Listed(values.as_slice()?),
            None => Betas::Spaced { spacing, count: options.num_betas, range: options.beta_range },
        },
        sweeps_per_beta: options.num_sweeps_per_beta,
        initial_states: options.initial_bits.as_slice()?,
        gibbs: options.gibbs,
        random_order: options.randomize_order,
        seed: options.seed,
        threads: options.threads,
        instructions: Instructions::widest(),
    };
    let failure = OnceLock::new();
    let enough = || {
        interrupt_function.as_ref().is_some_and(|function| {
            let answer = gil::attach(|py| gil::ask(function.bind(py)));
            answer.unwrap_or_else(|error| failure.set(error).is_ok())
        })
    };
    let work = || {
        Model::new(linear, couplers, spins)
            .map(|model| spin::anneal(&model, settings, &stop, &enough))
    };
    let (samples, interrupted) = supervise(py, &stop, || Ok(false), work)?;
    if let Some(error) = failure.into_inner() {
        return Err(error);
    }
    let samples = samples.map_err(|error| InputError::new_err(error.to_string()))?;
    let states: Vec<&[bool]> = samples.reads.iter().map(|read| &read.bits[..]).collect();
    Ok(SpinSamples {
        bits: PyArray1::from_vec(py, states.concat()).unbind(),
        energies: PyArray1::from_iter(py, samples.reads.iter().map(|read| read.energy)).unbind(),
        beta_range: samples.beta_range,
        arithmetic: samples.arithmetic,
        complete: samples.reads.iter().all(|read| read.complete),
        interrupted,
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<SpinSamples>()?;
    module.add_function(wrap_pyfunction!(anneal_spins, module)?)
}
