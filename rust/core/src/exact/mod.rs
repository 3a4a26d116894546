//! Exhaustive searches, which can prove a schedule optimal.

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
