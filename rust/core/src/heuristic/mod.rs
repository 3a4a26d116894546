//! Ways to find good schedules, without proof.

mod applegate_cook;
mod classic;
mod dispatch;
mod elite;
mod moves;
mod network;
mod one_machine;
mod pool;
mod sequence;
mod tabu;
mod transfers;

pub use applegate_cook::applegate_cook;
pub use dispatch::dispatch;
pub use elite::Elite;
pub use network::{Arrangement, Choice, Network, Outline, Sequenced};
pub use tabu::Tabu;
