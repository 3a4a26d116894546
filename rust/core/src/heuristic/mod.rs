//! Ways to find good schedules, which may end without a proof.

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
