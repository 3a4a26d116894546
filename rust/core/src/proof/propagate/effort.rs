//! *Effort*: a measure of time that does not depend on the clock.
//!
//! Components share a thread by the effort that they have spent, so a seed repeats a run on any
//! machine. One unit is about the time that vector lanes take to filter one operation of a small
//! machine. The weights are rough: an error only shifts time from one component to another.

/// The units for each operation that the tree filters.
pub const OF_TREE: usize = 32;
/// The steps of a plain scan over operations that make one unit.
pub const SCAN_STEPS: usize = 16;

/// The units for passing `operations` through the lanes of `members`.
pub fn of_lanes(operations: usize, members: usize) -> usize {
    operations * members.div_ceil(SCAN_STEPS)
}
