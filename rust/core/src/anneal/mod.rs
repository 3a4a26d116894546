//! Annealing: of any Ising model, of a job shop's QUBO, and of its start times.

pub mod gibbs;
pub mod job;
pub mod spin;
