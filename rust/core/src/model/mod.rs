//! Shops, schedules, their cost, and the independent checker.
//!
//! [`Instance`] is the classic job shop, which the tuned solvers take. [`Problem`] is any shop.

mod changeovers;
mod check;
mod cost;
mod instance;
mod problem;
mod resources;
mod rules;
mod schedule;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub use changeovers::{ANY, Changeovers, Side};
pub use check::{Usage, Verdict, Violation, check, phases};
pub use cost::{Charge, MAX_COST, Objective};
pub use instance::{Instance, InstanceError, MAX_TOTAL_WORK};
pub use problem::{Problem, ProblemError};
pub use resources::{Amount, Demands, MaterialRules, Need, Phase, ResourceRules};
pub use rules::{JobRules, MachineRules, OperationRules, Rule, Rules, UnderWay};
pub use schedule::Schedule;

/// A moment or a duration, in the instance's whole time units.
pub type Time = i64;
/// What a search minimises: a time, a weight, or a sum of their products.
pub type Cost = i64;

/// The greatest common divisor.
pub fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
