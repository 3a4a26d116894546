//! Simulated annealing of any binary quadratic model.
//!
//! A sweep offers each variable one flip, in order. There are two ways to fill vector lanes with
//! that. While many flips are accepted, [`batch`] gives each lane a read, so that one pass over a
//! variable's neighbours serves them all. Once flips are rare, [`single`] gives each lane a
//! variable of one read, and pays only for the flips that happen. Both are the same Markov chain.
//! The change-over depends on counts, never on clocks, so a seed fixes the samples.
//!
//! Invariant: at a fixed temperature the chain has the Boltzmann distribution, by either way and in
//! every arithmetic.
//!
//! Source: Kirkpatrick, Gelatt and Vecchi (1983). The two layouts in lanes are this project's own.

mod batch;
mod call;
mod graph;
mod lanes;
mod model;
mod noise;
mod reads;
mod run;
mod single;
mod temperature;
#[cfg(test)]
mod tests;

pub use crate::vector::Instructions;
pub use call::{Read, Settings};
pub use model::{Model, ModelError};
pub use run::{Samples, anneal};
pub use temperature::{Betas, Spacing};
