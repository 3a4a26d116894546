//! Exhaustive searches, which can prove a schedule optimal.
//!
//! Each looks for a schedule within the *budget*, which is one less than the best cost so far. It
//! splits the question into cases, and propagation closes those that hold no such schedule. A
//! schedule that it finds lowers the budget. Once every case is closed, the best schedule is
//! optimal.
//!
//! Invariant: a search posts a bound only for a budget whose cases it has all closed. One that is
//! stopped proves nothing.
//!
//! `brucker` and `martin_shmoys` are the paper's two baselines, and share the depth-first search of
//! `tree`. `failure_directed` is the proof of "auto". It splits at `choices`, remembers `nogoods`,
//! knows a kind of shop through a `theory`, and shares its thread by `turns`.

mod brucker;
mod choices;
mod dives;
mod failure_directed;
mod martin_shmoys;
mod nogoods;
mod theory;
mod tree;
mod turns;

pub use brucker::{brucker, brucker_given};
pub use failure_directed::FailureDirected;
pub use martin_shmoys::martin_shmoys;
pub use nogoods::Exchange;
pub use theory::{Guide, Leaf, Theory, guided_jobs};
pub use tree::Decision;
pub use turns::{BRIEF, Shares, take_turns};
