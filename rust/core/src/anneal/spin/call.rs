//! What one call of the annealer is given, and the reads that it gives back.

use super::model::Model;
use super::temperature::Betas;
use crate::control::Stop;
use crate::vector::Instructions;

/// What to anneal with.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub reads: usize,
    pub betas: Betas<'a>,
    pub sweeps_per_beta: u64,
    /// The bits of the first reads, one read after another. Further reads start at random.
    pub initial_states: &'a [bool],
    /// Accept flips by Gibbs' rule instead of Metropolis'.
    pub gibbs: bool,
    /// Offer flips to variables drawn at random, instead of to each in turn.
    pub random_order: bool,
    pub seed: u64,
    pub threads: usize,
    pub instructions: Instructions,
}

/// The state that one read ended in.
#[derive(Debug, Clone, PartialEq)]
pub struct Read {
    pub bits: Vec<bool>,
    pub energy: f64,
    /// False if it was stopped before the end of its schedule.
    pub complete: bool,
}

pub(super) struct Call<'a> {
    pub model: &'a Model<'a>,
    pub settings: Settings<'a>,
    pub stop: &'a Stop,
    pub enough: &'a (dyn Fn() -> bool + Sync),
    /// Whether the graph holds the model without rounding.
    pub exact: bool,
}
