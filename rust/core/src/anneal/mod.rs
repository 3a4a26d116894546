//! Simulated annealing: of any Ising model, and of a job shop's start times.

pub mod job;
pub mod spin;
