//! The time-indexed QUBO: one bit for each operation and each time at which it may start.
//!
//! This is the paper's model of a classic shop. [`spots`] has every other.
//!
//! Three penalties make its energy: for an operation that does not start exactly once, for two that
//! overlap on a machine, and for a step that starts before the one before it has ended.
//!
//! Invariant: the lowest energy is reached by exactly the valid schedules, if the starts on offer
//! hold any.
//!
//! Source: Venturelli, Marchand and Rojo (2015).

mod assemble;
mod size;
pub mod spots;

pub use assemble::{Arrays, Candidates, Weights, assemble};
pub use size::{Run, Size, size};

/// The choices that decide which variables and couplers exist.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// Reward steps of a job that are in order, instead of penalising those that are not.
    pub reward: bool,
    /// An operation with a single start gets no variable: its bit is taken to be 1.
    pub eliminate: bool,
}
