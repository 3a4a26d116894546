//! What the job annealers of both kinds of shop are told, and what they call their finds.

use std::ops::Range;

use crate::control::Stop;
use crate::model::Instance;

/// A part of the recipe, which can be left out to see what it earns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ingredient {
    /// Without it, one operation is redrawn at a time.
    WholeJobs,
    /// Without it, every conflict costs the same, as in the paper.
    GradedPenalty,
    AdaptiveWeights,
    /// Without it, only a sample with no conflict gives a schedule.
    LeftShift,
    WarmStart,
    /// Without it, the state never goes back to a better sample.
    Selection,
    /// Without it, a draw takes the starts of least energy.
    Temperature,
    /// Without it, a draw takes any starts alike, and only the repair is left.
    Energy,
}

#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// The most sweeps, over all threads.
    pub sweeps: Option<u64>,
    pub seed: u64,
    pub threads: usize,
    pub without: Vec<Ingredient>,
    /// Whether cooling keeps pace with the deadline too. The clock then steers the run.
    pub is_timed: bool,
}

impl Settings {
    pub fn uses(&self, ingredient: Ingredient) -> bool {
        !self.without.contains(&ingredient)
    }

    pub fn is_spent(&self, sweeps: u64, stop: &Stop) -> bool {
        self.sweeps.is_some_and(|limit| sweeps >= limit) || stop.is_due()
    }

    /// How far the run has come towards its nearer limit, from 0 to 1.
    pub fn progress(&self, sweeps: u64, stop: &Stop) -> f32 {
        let by_sweeps = self.sweeps.map_or(0.0, |limit| sweeps as f64 / limit.max(1) as f64);
        let (elapsed, left) = (stop.elapsed(), stop.remaining().filter(|_| self.is_timed));
        by_sweeps.max(left.map_or(0.0, |left| elapsed / (elapsed + left))).min(1.0) as f32
    }
}

/// A sample that breaks no rule is the annealer's own, although its gaps are closed.
pub fn credit(is_valid: bool) -> &'static str {
    if is_valid { "job annealer" } else { "job annealer + repair" }
}

/// The runs of operations that are redrawn together: jobs, cut into pieces of at most `longest`.
pub fn chains(shop: &Instance, longest: usize, settings: &Settings) -> Vec<Range<usize>> {
    let longest = if settings.uses(Ingredient::WholeJobs) { longest } else { 1 };
    let cut = |ops: Range<usize>| {
        ops.clone().step_by(longest).map(move |op| op..ops.end.min(op + longest))
    };
    (0..shop.num_jobs()).flat_map(|job| cut(shop.of_job(job))).collect()
}
