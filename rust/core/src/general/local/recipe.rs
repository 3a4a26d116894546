//! The tuned numbers of the local search, for each kind of question.
//!
//! Times and energies are in typical durations. They were chosen by short runs on generated order
//! books and on eight public flexible shops, where halving or doubling one costs a per cent or two.

use crate::general::aim::{Aim, Minimised};

#[derive(Clone, Copy)]
pub struct Recipe {
    /// The temperatures at which a round begins and ends.
    pub hot: f64,
    pub cold: f64,
    /// The effort of the longest round, over the square of the number of operations. Longer rounds
    /// settle deeper, and shorter ones try more valleys.
    pub longest_round: f64,
    /// A change is given up half timed once the jobs' part of the energy has risen this much more
    /// than could be accepted. Less saves time, and loses changes that would have paid later.
    pub patience: f64,
    /// What a tick of the makespan adds to the energy.
    pub makespan_weight: f64,
    /// The share of moves that go to an operation of a critical path.
    pub critical_share: f64,
    /// The share of moves that shift a whole job.
    pub job_share: f64,
}

/// The makespan only breaks ties. Shifts make the landscape rough, so it is hot and restless.
const SUM: Recipe = Recipe {
    hot: 2.0,
    cold: 0.1,
    longest_round: 100.0,
    patience: 8.0,
    makespan_weight: 0.01,
    critical_share: 0.3,
    job_share: 0.25,
};

const MAKESPAN: Recipe = Recipe {
    hot: 0.3,
    cold: 0.02,
    longest_round: 1000.0,
    patience: 0.2,
    makespan_weight: 1.0,
    critical_share: 0.6,
    job_share: 0.08,
};

/// The energy is how late the deadlines are missed, which is a sum of tardiness too.
const FEASIBILITY: Recipe = Recipe { hot: 1.0, cold: 0.03, critical_share: 0.5, ..SUM };

/// A move costs about one typical duration, and most changes move many operations, so it is very
/// hot. On order books with a rush order or a breakdown, a twentieth of this moves twice as many.
const MOVES: Recipe = Recipe { hot: 12.0, cold: 1.0, patience: 16.0, makespan_weight: 0.0, ..SUM };

impl Recipe {
    pub fn of(aim: &Aim) -> Self {
        match aim.minimised {
            Minimised::Sum => SUM,
            Minimised::Makespan => MAKESPAN,
            Minimised::Moves => MOVES,
            Minimised::Nothing => FEASIBILITY,
        }
    }
}
