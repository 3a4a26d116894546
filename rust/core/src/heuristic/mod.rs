//! Ways to find good schedules, which may end without a proof.
//!
//! `dispatch` makes the first schedule. `tabu` improves it by `moves` and `transfers` on a
//! `sequence`, and `elite` starts each walk from the `offspring` of a `pool`. A shop too large for
//! that goes to `packing`, and then to the `soft_paths` of `large`. `applegate_cook` is the paper's
//! upper bound.

mod applegate_cook;
mod classic;
mod dispatch;
mod elite;
mod large;
mod moves;
mod network;
mod offspring;
mod one_machine;
mod packing;
mod pool;
mod sequence;
mod soft_paths;
mod tabu;
mod transfers;

pub use applegate_cook::applegate_cook;
pub use dispatch::dispatch;
pub use elite::Elite;
pub use large::LargeSearch;
pub use network::{Arrangement, Choice, Network, Outline, Sequenced};
pub use packing::pack;
pub use tabu::Tabu;
