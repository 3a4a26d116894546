//! When failure-directed search looks for a better schedule instead of a proof.
//!
//! Taking the branch that fails first leaves the schedules to the very end of a search. So between
//! its runs it makes short *dives*, as in solution-guided search (Beck, 2007). A dive makes the
//! same splits, but sides with the best schedule for some of the jobs, and takes the roomier branch
//! for the rest. Dives get as many failures as the proof at first, and ever fewer while they find
//! nothing.
//!
//! Invariant: a dive only reorders the two branches of a split, so it is as sound as the proof.

/// The failures of one dive.
pub const LENGTH: f64 = 300.0;
/// A proof that takes fewer failures than this is not interrupted.
const GRACE: f64 = 2000.0;

pub struct Dives {
    /// The failures that dives may still have.
    credit: f64,
    /// Those of the proof since the budget last fell.
    stale: f64,
    /// After this many of those, dives have half their share.
    patience: f64,
}

impl Dives {
    pub fn new(patience: f64) -> Self {
        Self { credit: -GRACE, stale: 0.0, patience }
    }

    /// Takes in a run or a dive that has ended, and returns whether a dive is due.
    pub fn are_due(&mut self, was_dive: bool, failures: f64, has_improved: bool) -> bool {
        if was_dive {
            self.credit -= failures;
        } else {
            self.credit += failures * self.patience / (self.patience + self.stale);
            self.stale += failures;
        }
        if has_improved {
            self.stale = 0.0;
        }
        self.credit > 0.0
    }
}
