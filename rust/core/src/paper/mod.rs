//! The classical methods that the paper measures annealing against, for a classic shop.
//!
//! `brucker` and `martin_shmoys` are exact, and share the depth-first search of `tree`.
//! `applegate_cook` is the upper bound, which sequences `one_machine` at a time.

mod applegate_cook;
mod brucker;
mod martin_shmoys;
mod one_machine;
mod tree;

pub use applegate_cook::applegate_cook;
pub use brucker::brucker;
pub use martin_shmoys::martin_shmoys;
