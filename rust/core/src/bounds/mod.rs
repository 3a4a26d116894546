//! Lower bounds that need no search. Each lists the rules under which it holds.
//!
//! `capacity` times each job alone and weighs the work against the machines' time, `energy`
//! does so for people and tools, `lagrangian` puts prices on that time, and `makespan` has the bounds of a classic shop.

pub mod capacity;
mod energy;
pub mod lagrangian;
mod makespan;

pub use capacity::Alone;
pub use lagrangian::Pricing;
pub use makespan::{preemptive_bound, shaving_bound};
