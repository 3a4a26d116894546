//! What the checker can find.

use crate::model::Time;

/// A rule that a schedule breaks. The numbers are operations, unless they are said to be jobs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Violation {
    /// It is on a machine that cannot run it.
    Machine(usize),
    /// It starts before time 0.
    Negative(usize),
    /// It opens its job, and starts before the job's release.
    Release(usize),
    /// It does not start when it must.
    Start(usize),
    /// The second starts before the first has ended and its lag has passed. The first comes before
    /// it in its job, or closes a job that its own waits for.
    Precedence(usize, usize),
    /// It closes its job, which is complete only after the deadline.
    Deadline(usize),
    /// It starts in its machine's time off, which began at this time.
    Off(usize, Time),
    /// It runs into time off that begins at this time, and cannot pause or would never resume.
    Broken(usize, Time),
    /// The two hold their machine at once. An operation of no length may touch the boundary of
    /// another, but not lie strictly inside it.
    Overlap(usize, usize),
    /// Too little working time lies before `op`, since the operation before it or since time 0.
    Changeover { before: Option<usize>, op: usize, needed: Time, given: Time },
}
