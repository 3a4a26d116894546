//! A flexible shop or an assembly as tabu search sees it.

use rand::Rng;

use super::aim::Aim;
use super::calendar::NEVER;
use super::dispatch::dispatch_by;
use super::priorities;
use super::timing::Timetable;
use crate::Random;
use crate::heuristic::{Arrangement, Choice, Network, Outline, Sequenced};
use crate::model::Schedule;

impl Aim<'_> {
    /// Whether all that counts is a longest path: there is no time off, changeover, hard date or
    /// cap.
    pub(super) fn is_longest_path(&self) -> bool {
        let plant = self.plant;
        !self.is_sum()
            && self.is_uncapped()
            && plant.stations.iter().all(|station| station.is_plain())
            && plant.steps.iter().all(|step| step.start_by.min(step.end_by) == NEVER)
    }
}

/// Only for an aim that [`Aim::is_longest_path`].
impl Sequenced for Aim<'_> {
    fn network(&self) -> Network {
        let plant = self.plant;
        let mut network = Network::new(plant.num_operations(), plant.stations.len(), |op| {
            let (step, modes) = (&plant.steps[op], plant.modes_of(op).iter());
            Outline {
                choices: modes.map(|mode| Choice { machine: mode.machine, length: mode.duration }),
                predecessors: plant.predecessors(op),
                release: if step.opens_job { step.earliest } else { 0 },
                lag: step.lag,
            }
        });
        network.twins = plant.twins();
        network
    }

    fn dispatch_at_random(&self, random: &mut Random) -> Schedule {
        let plant = self.plant;
        let left = priorities::by_work_left(plant, 0.0);
        let noise = 1 - left.iter().min().unwrap_or(&0) / 2;
        let bias: Vec<_> = (0..plant.num_jobs()).map(|_| random.random_range(0..noise)).collect();
        let key = |op: usize| (0, left[op] + bias[plant.steps[op].job as usize]);
        let (keys, thrift) = ((0..left.len()).map(key).collect(), random.random_range(1.0..6.0));
        dispatch_by(plant, &priorities::Rule { keys, thrift }).schedule(plant)
    }

    fn arrangement(&self, schedule: &Schedule) -> Arrangement {
        Timetable::of(self.plant, schedule).arrangement(self.plant)
    }

    fn schedule(&self, arrangement: &Arrangement) -> Schedule {
        Timetable::arranged(self.plant, arrangement).schedule(self.plant)
    }
}
