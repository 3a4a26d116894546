//! Ways to find good schedules, without proof.

mod applegate_cook;
mod classic;
mod dispatch;
mod elite;
mod large;
mod moves;
mod network;
mod offspring;
mod one_machine;
mod pool;
mod sequence;
mod soft_paths;
mod tabu;
mod transfers;

pub use applegate_cook::applegate_cook;
pub use dispatch::{dispatch, dispatch_by};
pub use elite::Elite;
pub use large::LargeSearch;
pub use network::{Arrangement, Choice, Network, Outline, Sequenced};
pub use tabu::Tabu;
