//! Simulated annealing over the machines' orders and the choice of machines. Each thread anneals a
//! small shop whole, and they share a large one out by windows of time.
//!
//! A `walk` proposes one of the `moves`, has `sequencing` time it, and takes it if its `energy`
//! passes the Metropolis rule at the present `cooling`.
//!
//! Invariant: every state is a set of machine orders without a cycle, so only a hard date can make
//! it invalid. Only valid schedules are posted.
//!
//! Source: van Laarhoven, Aarts and Lenstra (1992), with the moves of Dauzère-Pérès and Paulli
//! (1997).

mod cooling;
mod energy;
mod homing;
mod marks;
mod moves;
mod recipe;
mod sequencing;
mod shadow_prices;
mod shared_plan;
mod walk;
mod whole;
mod windows;

pub use cooling::Outset;
pub use shared_plan::SharedPlans;
pub use whole::WholeSearch;
pub use windows::WindowSearch;

use crate::model::Rule::{self, *};

/// The rules that [`crate::timeline::Plant::place`] and `excess` know.
pub const ACCEPTS: &[Rule] = &[Choice, Release, Deadline, After, Lag, Start, Off, Changeover];
pub const COMPONENT: &str = "local search";
/// Effort is counted in operations timed. A batch is about a millisecond of that.
const BATCH: u64 = 15_000;
/// What timing an operation takes, in the units of [`crate::proof::propagate::effort`].
const ENGINE_EFFORT: f64 = 2.0;
