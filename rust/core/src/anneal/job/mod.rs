//! The job annealer. It is a heuristic on the states of H_T, and no sampler of it: the energy
//! changes as it runs.
//!
//! Every state starts each operation once and keeps each job in order. A sweep redraws each job by a
//! heat bath, and then makes the breaches that remain weigh more, which drives the state out of local
//! minima. The timespan stays a little below the best makespan, so most schedules are repaired
//! samples. One `driver` cools either of two kernels: for a `classic` shop, or for `any`.
//!
//! Invariant: only valid schedules are posted, and no bound is.
//!
//! Sources: the states are those of Venturelli, Marchand and Rojo (2015), and the weights follow
//! the breakout method of Morris (1993). The rest is this project's own.

pub mod any;
pub mod classic;
mod driver;
mod recipe;
mod settings;
mod walk;

pub use settings::{Ingredient, Settings};
