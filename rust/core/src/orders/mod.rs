//! Specialists that search the orders of the operations on the machines.
//!
//! Where the cost is a longest path, `tabu` improves a schedule by `moves` and `transfers` on a
//! `sequence`, and `elite` starts each walk from the `offspring` of a `pool`. A classic shop has its
//! own `dispatch`, and if it is too large for that goes to `packing`, and then to the `soft_paths` of
//! `large`. `annealing` takes any objective, with time off, changeovers and hard dates.

pub mod annealing;
mod classic;
mod dispatch;
mod elite;
mod large;
mod moves;
mod network;
mod offspring;
mod packing;
mod pool;
mod sequence;
mod soft_paths;
pub mod tabu;
mod transfers;

pub use dispatch::dispatch;
pub use elite::Elite;
pub use large::LargeSearch;
pub use network::{Arrangement, Choice, Network, Outline, Sequenced};
pub use packing::pack;
pub use tabu::Tabu;
