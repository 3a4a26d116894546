//! Narrowing the windows of start times that a timespan leaves.
//!
//! [`Engine`] runs the one-machine rules and the job precedences to a fixpoint, and can undo what
//! it did. Shaving, the lower bounds and every exact solver are built on it.

mod bounds;
mod engine;
mod lanes;
mod optional;
mod paired;
mod probe;
mod shave;
#[cfg(test)]
mod tests;
mod theta;
mod windows;

pub use bounds::{preemptive_bound, shaving_bound};
pub use engine::{Engine, Halt, Mark, Outcome, Rules};
pub use optional::{OneMachine, Span};
pub use probe::{probe, probe_by};
pub use shave::{Pruning, tighten};
pub use windows::{Bound, Windows};
