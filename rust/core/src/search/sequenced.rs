//! A flexible shop or an assembly as tabu search sees it.

use rand::Rng;

use super::dispatch::dispatch_by;
use super::priorities;
use crate::Random;
use crate::model::{Rule, Schedule};
use crate::orders::{Arrangement, Choice, Network, Outline, Sequenced};
use crate::timeline::{Plant, Score, Term, Timetable};

/// Whether all that counts is a longest path, or would be but for rules beyond the `accepted`.
pub fn is_longest_path(score: &Score, accepted: &[Rule]) -> bool {
    score.minimised() == Some(Term::Makespan)
        && score.is_uncapped()
        && score.links.is_none()
        && score.plant.problem.is_within(accepted)
}

/// Only for a score that [`is_longest_path`].
impl Sequenced for Score<'_> {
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
        let order = Timetable::of(self.plant, schedule).compact_order(self.plant);
        let machine =
            |op| *schedule.machines.get(op).unwrap_or(&self.plant.modes_of(op)[0].machine);
        Arrangement { machines: (0..order.len()).map(machine).collect(), order }
    }

    fn schedule(&self, arrangement: &Arrangement) -> Schedule {
        arranged(self.plant, arrangement).schedule(self.plant)
    }
}

/// Starts everything as early as an arrangement allows.
pub fn arranged(plant: &Plant, Arrangement { order, machines }: &Arrangement) -> Timetable {
    let mode = |(op, &machine)| plant.mode_on(op, machine).expect("it can run there");
    Timetable::untimed(machines.iter().enumerate().map(mode).collect()).timed_in(plant, order)
}
