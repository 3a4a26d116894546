//! What a search of a general shop minimises.

use super::plant::Plant;
use super::timing::Timetable;
use crate::board::Costed;
use crate::model::{Charge, Cost, Objective, Schedule};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Minimised {
    Sum,
    Makespan,
    /// The number of operations that are away from their homes.
    Moves,
    /// Any schedule will do. Its cost is still its makespan.
    Nothing,
}

/// Every search has a sum of charges, a number of moves and a makespan. It minimises one, and may
/// cap those before it.
pub struct Aim<'a> {
    pub plant: &'a Plant<'a>,
    /// By job. They weigh nothing under the makespan objective.
    pub charges: Vec<Charge>,
    pub minimised: Minimised,
    /// The most that the sum may be while something else is minimised, and the same for the moves.
    pub sum_cap: Cost,
    pub moves_cap: Cost,
    objective: Objective,
    ceiling: Cost,
}

impl<'a> Aim<'a> {
    /// `None` if the costs could overflow.
    pub fn new(plant: &'a Plant<'a>, objective: Objective) -> Option<Self> {
        let is_sum = objective != Objective::Makespan;
        let charge = |job| {
            let charge = objective.charge(plant.problem, job);
            if is_sum { charge } else { Charge { weight: 0, ..charge } }
        };
        let charges = (0..plant.num_jobs()).map(charge).collect();
        let ceiling = objective.ceiling(plant.problem)?;
        let minimised = if is_sum { Minimised::Sum } else { Minimised::Makespan };
        Some(Self {
            plant,
            charges,
            minimised,
            sum_cap: 0,
            moves_cap: Cost::MAX,
            objective,
            ceiling,
        })
    }

    fn makespan(plant: &'a Plant<'a>) -> Self {
        Self::new(plant, Objective::Makespan).expect("a horizon is a small cost")
    }

    pub fn any_schedule(plant: &'a Plant<'a>) -> Self {
        Self { minimised: Minimised::Nothing, ..Self::makespan(plant) }
    }

    /// Whether the cost is the sum. Otherwise it is the makespan or the moves.
    pub fn is_sum(&self) -> bool {
        self.minimised == Minimised::Sum
    }

    /// Whether it minimises an objective, with no cap on another and no old plan.
    pub fn is_uncapped(&self) -> bool {
        let is_free = || self.charges.iter().all(|charge| charge.weight == 0);
        !self.plant.has_homes()
            && (self.is_sum() || (self.minimised == Minimised::Makespan && is_free()))
    }

    /// The least makespan among the schedules whose sum, or whose moves, are at most `cost`.
    pub fn soonest_end_at(&self, cost: Cost) -> Self {
        let (sum_cap, moves_cap) =
            if self.is_sum() { (cost, self.moves_cap) } else { (self.sum_cap, cost) };
        Self { charges: self.charges.clone(), sum_cap, moves_cap, ..Self::makespan(self.plant) }
    }

    /// The fewest moves among the schedules that cost at most `cost`. A cap on the makespan is
    /// one of 0 on the time by which jobs pass it.
    pub fn fewest_moves_at(&self, cost: Cost) -> Self {
        let (charges, sum_cap) = if self.is_sum() {
            (self.charges.clone(), cost)
        } else {
            (vec![Charge { from: cost, weight: 1, is_flat: false }; self.charges.len()], 0)
        };
        let (minimised, ceiling) = (Minimised::Moves, self.plant.num_operations() as Cost);
        Self { charges, sum_cap, minimised, ceiling, ..Self::makespan(self.plant) }
    }

    /// The cost of a timetable that is complete by the horizon.
    pub fn cost_of(&self, timetable: &Timetable) -> Cost {
        if self.minimised == Minimised::Moves {
            return timetable.moves(self.plant);
        }
        self.objective.cost(self.plant.problem, timetable.completions(self.plant)) as Cost
    }

    /// The mean weight of the jobs that have one, and at least 1: the scale of a charge.
    pub fn typical_weight(&self) -> f64 {
        let weights = self.charges.iter().map(|charge| charge.weight as f64).filter(|&w| w > 0.0);
        (weights.clone().sum::<f64>() / weights.count().max(1) as f64).max(1.0)
    }
}

impl Costed for Aim<'_> {
    fn num_operations(&self) -> usize {
        self.plant.num_operations()
    }

    fn ceiling(&self) -> Cost {
        self.ceiling
    }

    fn cost(&self, schedule: &Schedule) -> Cost {
        self.cost_of(&Timetable::of(self.plant, schedule))
    }
}
