//! Constraint propagation: narrowing the windows of start times that a timespan leaves.
//!
//! An operation's *window* runs from its earliest start, the *head*, to its latest. Its *deadline*
//! is its latest end. Two kinds of rule narrow windows: the operations of a job push each other
//! along, and those of a machine must fit on it one after another. The one-machine rules are these:
//!
//! - *Overload checking*: if some operations cannot all be done between their first head and their
//!   last deadline, there is no schedule.
//! - *Immediate selections*: if `b` cannot end before `a` must start, then `a` comes first, and `b`
//!   starts no sooner than `a` can end.
//! - *Detectable precedences*: the same, but `b` waits until all such `a` together can be done.
//! - *Edge finding*, which the paper calls *ascendant sets*: if a set would be overloaded with `b`
//!   anywhere before its deadline, then `b` comes after the whole set.
//! - *Not-first/not-last*: if a set cannot be done before `b` must start, then `b` is not last, and
//!   ends by the latest start of one of them.
//!
//! Each rule is written for heads alone. Run in *mirrored* time, where a head is a negated
//! deadline, the same code lowers deadlines. Immediate selections and edge finding, repeated until
//! nothing changes, are the paper's *iterated Carlier and Pinson* procedure (ICP).
//!
//! Invariant: no rule removes a start that a schedule within the present windows uses. So an empty
//! window proves that there is none.
//!
//! Read `windows` first, then `engine`, which runs the rules to a fixpoint and can undo what it
//! did. `theta` has the rules for a machine of any size, and `lanes` and `paired` have quicker
//! forms for small ones. `tests/examples` works each rule through on a few operations.
//!
//! Sources: Carlier and Pinson (1989, 1994); Vilím, Barták and Čepek (2005).

pub mod effort;
mod engine;
mod lanes;
mod optional;
mod paired;
mod probe;
mod shave;
#[cfg(test)]
mod tests;
mod theta;
mod windows;

pub use engine::{Engine, Halt, Mark, Outcome, Rules};
pub use optional::{OneMachine, Span};
pub use probe::{probe, probe_by};
pub use shave::{Pruning, tighten};
pub use windows::{Bound, Windows};
