//! Simulated annealing: of any Ising model, and of a job shop's start times.

pub mod general;
pub mod job;
mod recipe;
mod settings;
pub mod spin;
mod walk;

pub use settings::{Ingredient, Settings};
