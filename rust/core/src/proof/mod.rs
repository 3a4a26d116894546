//! The exhaustive search that proves a schedule optimal.
//!
//! It looks for a schedule within the *budget*, which is one less than the best cost so far. It
//! splits the question into cases, and propagation closes those that hold no such schedule. A
//! schedule that it finds lowers the budget. Once every case is closed, the best schedule is
//! optimal.
//!
//! Invariant: a search posts a bound only for a budget whose cases it has all closed. One that is
//! stopped proves nothing.
//!
//! `failure_directed` is that search. It splits at `choices`, remembers `nogoods`, and knows a kind
//! of shop through a `theory`. `propagate` has the engine and the one-machine rules, which are all
//! that a classic shop needs, and `propagators` the theory of any other. `shaving` is their root
//! without a search.

mod choices;
mod dives;
mod failure_directed;
mod nogoods;
pub mod propagate;
pub mod propagators;
pub mod shaving;
mod theory;

pub use failure_directed::FailureDirected;
pub use nogoods::Exchange;
pub use shaving::{shave, shave_within};
pub use theory::{Guide, Leaf, Theory, guided_jobs};
