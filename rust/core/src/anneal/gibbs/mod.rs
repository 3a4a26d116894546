//! A Gibbs sampler of a job shop's QUBO that draws whole jobs.
//!
//! Its states give each operation one spot, and keep each job in order. Given all other jobs, the
//! operations of one form a Markov chain, which is drawn exactly by summing forwards and sampling
//! backwards. The energy is read from the QUBO's coefficients alone, so any penalty, cost, encoding
//! or added term is sampled as it stands. Each vector lane has a read.
//!
//! With several Trotter slices, each is such a state, and gains by agreeing with its two neighbours.
//!
//! Invariant: at a fixed β the chain has the Boltzmann distribution over those states.
//!
//! Sources: Geman and Geman (1984) for the sampler, Carter and Kohn (1994) for the draw of a chain,
//! and Martoňák, Santoro and Tosatti (2002) for the slices.

mod chains;
mod draw;
mod model;
mod run;
mod temperature;
#[cfg(test)]
mod tests;

pub use model::{MAX_PAIRS, Model};
pub use run::{Samples, Settings, sample};
