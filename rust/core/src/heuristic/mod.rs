//! Ways to find good schedules, without proof.

mod dispatch;

pub use dispatch::dispatch;
