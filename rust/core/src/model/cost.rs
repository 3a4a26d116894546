//! The four objectives. Each is a sum or a maximum of one rising function for each job's completion.

use super::problem::Problem;
use super::rules::Rule;
use super::{Cost, Time};

/// The most that a shop's schedules may cost, so that a solver can add two costs without a check.
pub const MAX_COST: Cost = 1 << 61;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    /// The latest completion.
    Makespan,
    /// The sum of weight × max(0, completion − due).
    Tardiness,
    /// The sum of the weights of the jobs that are complete after they are due.
    LateJobs,
    /// The sum of weight × (completion − release).
    FlowTime,
}

impl Objective {
    pub const ALL: [Self; 4] = [Self::Makespan, Self::Tardiness, Self::LateJobs, Self::FlowTime];

    pub fn name(self) -> &'static str {
        match self {
            Self::Makespan => "makespan",
            Self::Tardiness => "tardiness",
            Self::LateJobs => "late-jobs",
            Self::FlowTime => "flow-time",
        }
    }

    /// Tardiness for a shop with due dates, and otherwise the makespan.
    pub fn default_for(problem: &Problem) -> Self {
        if problem.kinds().contains(&Rule::Due) { Self::Tardiness } else { Self::Makespan }
    }

    pub fn charge(self, problem: &Problem, job: usize) -> Charge {
        let (rules, weight) = (problem.job(job), problem.weight(job));
        let (from, weight) = match (self, rules.due) {
            (Self::Makespan, _) => (0, 1),
            (Self::FlowTime, _) => (rules.release, weight),
            (Self::Tardiness | Self::LateJobs, Some(due)) => (due, weight),
            (Self::Tardiness | Self::LateJobs, None) => (0, 0),
        };
        Charge { from, weight, is_flat: self == Self::LateJobs }
    }

    /// The cost of a completion time for each job. It cannot overflow, however late they are.
    pub fn cost(self, problem: &Problem, completions: impl IntoIterator<Item = Time>) -> i128 {
        let costs = completions.into_iter().enumerate().map(|(job, completion)| {
            let charge = self.charge(problem, job);
            i128::from(charge.weight) * i128::from(charge.units(completion))
        });
        if self == Self::Makespan { costs.max().unwrap_or(0) } else { costs.sum() }
    }

    /// The most that a schedule without needless gaps can cost; `None` beyond [`MAX_COST`].
    pub fn ceiling(self, problem: &Problem) -> Option<Cost> {
        let latest = std::iter::repeat_n(problem.horizon(), problem.routes().num_jobs());
        Cost::try_from(self.cost(problem, latest)).ok().filter(|&cost| cost <= MAX_COST)
    }
}

/// What one job pays for a completion after `from`: its weight, for each tick or just once.
#[derive(Debug, Clone, Copy)]
pub struct Charge {
    pub from: Time,
    pub weight: Cost,
    pub is_flat: bool,
}

impl Charge {
    #[inline]
    fn units(self, completion: Time) -> Time {
        let late = (completion - self.from).max(0);
        if self.is_flat { late.min(1) } else { late }
    }

    /// The cost of a completion within the horizon of a shop that has a ceiling.
    #[inline]
    pub fn at(self, completion: Time) -> Cost {
        self.weight * self.units(completion)
    }

    /// The cost of any completion. It is exact up to 2^53.
    #[inline]
    pub fn approximately(self, completion: Time) -> f64 {
        self.weight as f64 * self.units(completion) as f64
    }

    /// The latest completion that costs at most `allowed`, which is not negative; `None` for any.
    #[inline]
    pub fn latest(self, allowed: Cost) -> Option<Time> {
        let units = allowed.checked_div(self.weight)?;
        (!self.is_flat || units == 0).then_some(self.from.saturating_add(units))
    }
}
