//! Instances, schedules and the independent checker.

mod check;
mod instance;
mod schedule;
#[cfg(test)]
pub(crate) mod testing;

pub use check::{Violation, violations};
pub use instance::{Instance, InstanceError, MAX_TOTAL_WORK};
pub use schedule::Schedule;

/// A moment or a duration, in the instance's whole time units.
pub type Time = i64;
/// What a search minimises.
pub type Cost = i64;
