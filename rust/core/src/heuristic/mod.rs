//! Ways to find good schedules, without proof.

mod applegate_cook;
mod dispatch;
mod elite;
mod moves;
mod one_machine;
mod sequence;
mod tabu;

pub use applegate_cook::applegate_cook;
pub use dispatch::dispatch;
pub use elite::Elite;
pub use tabu::Tabu;
