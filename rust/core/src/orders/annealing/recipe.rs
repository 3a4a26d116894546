//! The tuned numbers of the local search, for each kind of question.
//!
//! Times and energies are in typical durations. They were chosen by short runs on generated order
//! books and on a few public shops, where halving or doubling one costs a per cent or two.

use crate::timeline::{Score, Term};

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
    /// The same for a tick of machine time. It favours quick machines where all else is equal.
    pub work_weight: f64,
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
    work_weight: 0.1,
    critical_share: 0.3,
    job_share: 0.25,
};

/// Without time off, small steps along the critical paths pay.
const PLAIN_SUM: Recipe =
    Recipe { hot: 0.9, patience: 3.0, critical_share: 0.7, job_share: 0.12, ..SUM };

const MAKESPAN: Recipe = Recipe {
    hot: 0.3,
    cold: 0.02,
    longest_round: 1000.0,
    patience: 0.2,
    makespan_weight: 1.0,
    work_weight: 0.1,
    critical_share: 0.6,
    job_share: 0.08,
};

/// The energy is how late the deadlines are missed, which is a sum of tardiness too.
const FEASIBILITY: Recipe = Recipe { hot: 1.0, cold: 0.03, critical_share: 0.5, ..SUM };

/// A move costs about one typical duration, and most changes move many operations, so it is very
/// hot. On order books with a rush order or a breakdown, a twentieth of this moves twice as many.
const MOVES: Recipe = Recipe { hot: 12.0, cold: 1.0, patience: 16.0, makespan_weight: 0.0, ..SUM };

/// A typical changeover costs one typical duration.
const CHANGEOVERS: Recipe = Recipe { hot: 0.4, cold: 0.05, patience: 1.0, work_weight: 0.0, ..SUM };

/// Beside an old plan, a round begins at so many times the price of a disturbance. Hotter, it loses
/// the old order and does not find it again.
const CALM_HEAT: f64 = 0.6;

/// No proof backs a search that counts changeovers, so a tiny shop is heated until it roams through
/// all its orders: to this, over its number of operations.
const ROAMING: f64 = 30.0;

/// In windows each operation gets few moves, so heat is not worked off. It is this much cooler, and
/// sets this much more store by quick machines.
const WINDOW_HEAT: f64 = 0.4;
const WINDOW_THRIFT: f64 = 3.0;

impl Recipe {
    pub fn of(score: &Score) -> Self {
        let is_plain = || score.plant.stations.iter().all(|station| station.calendar.is_plain());
        let usual = match score.minimised() {
            Some(Term::Charges) if is_plain() => PLAIN_SUM,
            Some(Term::Charges) => SUM,
            Some(Term::Makespan) => MAKESPAN,
            Some(Term::Moves) => MOVES,
            Some(Term::Changeovers) => CHANGEOVERS,
            None => FEASIBILITY,
        };
        let hot =
            (CALM_HEAT * score.link_weight / score.scale.tick).clamp(2.0 * usual.cold, usual.hot);
        let roaming = ROAMING / score.plant.num_operations() as f64;
        match score.links {
            Some(_) if score.is_calm() => Self { hot, work_weight: 0.0, ..usual },
            Some(_) => Self {
                hot: usual.hot.max(roaming),
                patience: usual.patience.max(4.0 * roaming),
                ..usual
            },
            None => usual,
        }
    }

    /// A window does not know the makespan. Its shadow prices stand in for it.
    pub fn for_windows(self) -> Self {
        let (hot, work_weight) = (WINDOW_HEAT * self.hot, WINDOW_THRIFT * self.work_weight);
        Self { hot, work_weight, makespan_weight: 0.0, ..self }
    }
}
