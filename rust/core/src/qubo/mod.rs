//! The time-indexed QUBO: one bit for each operation and each time at which it may start.
//!
//! This is the paper's model of a classic shop. [`general`] has every other.

mod assemble;
pub mod general;
mod offer;
mod size;

pub use assemble::{Arrays, Candidates, Weights, assemble};
pub use offer::few_starts;
pub use size::{Run, Size, size};

/// The choices that decide which variables and couplers exist.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// Reward steps of a job that are in order, instead of penalising those that are not.
    pub reward: bool,
    /// An operation with a single start gets no variable: its bit is taken to be 1.
    pub eliminate: bool,
}
