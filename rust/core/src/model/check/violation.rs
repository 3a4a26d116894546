//! What the checker can find.

use crate::model::{Amount, Time};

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
    /// It starts before its own release.
    StepRelease(usize),
    /// The second starts longer after the end of the first than that may wait.
    MaxLag(usize, usize),
    /// The second starts before this time, at which the first part of the lot is there.
    Ahead(usize, usize, Time),
    /// The second begins the last part of its run before this time, at which that part is there.
    Overtakes(usize, usize, Time),
    /// It lacks a resource that will do for the need of this number, or has more than it has needs.
    Unmet(usize, usize),
    /// It starts at this time, when there is too little of the resource for it.
    Absent { op: usize, resource: usize, time: Time },
    /// From this time there is too little of the resource, and it cannot pause or never resumes.
    Halted { op: usize, resource: usize, time: Time },
    /// From this time more of a resource is in use than there is. `other` also has some.
    Overuse { op: usize, other: Option<usize>, resource: usize, time: Time, used: Amount },
    /// The sizes of its load add up to more than the oven takes.
    Overfull { op: usize, size: Amount },
    /// Once it has taken its part, at its start, so much of a material is lacking.
    Shortage { op: usize, material: usize, lack: Amount },
}
