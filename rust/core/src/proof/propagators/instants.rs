//! The order of the operations of no length on a machine with changeovers.
//!
//! Start times cannot tell that order: two such operations would pass each other a tick at a time,
//! for as long as a changeover lasts. So each pair has a window of its own, which is 1 if both run
//! on the machine and the one of higher rank is first, and otherwise 0.

use crate::proof::propagate::Engine;
use crate::timeline::{Plant, Station};

/// The most such operations that are paired on one machine. Beyond it, times alone order them.
pub const MAX_INSTANTS: usize = 32;

pub struct Pair {
    /// In order of rank.
    pub ops: [usize; 2],
    pub modes: [usize; 2],
    pub window: usize,
}

pub struct Instants {
    /// By machine.
    pub pairs: Vec<Vec<Pair>>,
    /// By mode: its place by rank among the paired ones of its machine.
    pub places: Vec<Option<u8>>,
}

impl Instants {
    /// `add_window` makes a window that belongs to an operation on a machine.
    pub fn new(plant: &Plant, mut add_window: impl FnMut(usize, u32) -> usize) -> Self {
        let mut places = vec![None; plant.modes.len()];
        let pairs_on = |station: &Station| {
            let all = station.candidates.iter().map(|&(op, mode)| (op as usize, mode as usize));
            let mut instants: Vec<_> =
                all.filter(|&(_, mode)| plant.modes[mode].duration == 0).collect();
            let mut pairs = Vec::new();
            if station.changeovers.is_none() || instants.len() > MAX_INSTANTS {
                return pairs;
            }
            instants.sort_unstable_by_key(|&(op, _)| plant.steps[op].rank);
            for (place, &(op, mode)) in instants.iter().enumerate() {
                places[mode] = Some(place as u8);
                pairs.extend(instants[..place].iter().map(|&(lower, lower_mode)| Pair {
                    ops: [lower, op],
                    modes: [lower_mode, mode],
                    window: add_window(op, plant.modes[mode].machine),
                }));
            }
            pairs
        };
        Self { pairs: plant.stations.iter().map(pairs_on).collect(), places }
    }

    /// Whether a mode may still run before another of the same machine.
    pub fn allows(&self, engine: &Engine, machine: usize, first: usize, second: usize) -> bool {
        let (Some(first), Some(second)) = (self.places[first], self.places[second]) else {
            return true;
        };
        let (low, high) = (usize::from(first.min(second)), usize::from(first.max(second)));
        let window = self.pairs[machine][high * (high - 1) / 2 + low].window;
        if first < second { engine.earliest(window) == 0 } else { engine.latest(window) == 1 }
    }

    /// Whether the jobs and the decided pairs form a cycle. Jobs follow the ranks, so a cycle holds a
    /// pair that goes against them. That takes a tick, so there is no schedule.
    pub fn has_cycle(
        &self,
        plant: &Plant,
        engine: &Engine,
        is_chosen: impl Fn(usize) -> bool,
    ) -> bool {
        let count = plant.num_operations();
        let mut arcs: Vec<Vec<_>> = (0..count).map(|op| plant.successors(op).collect()).collect();
        for &Pair { ops, modes, window } in self.pairs.iter().flatten() {
            let is_decided = engine.earliest(window) == engine.latest(window);
            if is_decided && modes.into_iter().all(&is_chosen) {
                let first = engine.earliest(window) as usize;
                arcs[ops[first]].push(ops[1 - first]);
            }
        }
        let mut waits = vec![0; count];
        arcs.iter().flatten().for_each(|&op| waits[op] += 1);
        let mut free: Vec<_> = (0..count).filter(|&op| waits[op] == 0).collect();
        while let Some(op) = free.pop() {
            for &next in &arcs[op] {
                waits[next] -= 1;
                if waits[next] == 0 {
                    free.push(next);
                }
            }
        }
        waits.iter().any(|&left| left > 0)
    }
}

#[cfg(test)]
mod tests {
    use crate::control::Stop;
    use crate::model::{self, Instance, MachineRules, OperationRules, Problem, Side};
    use crate::proof::propagate::{Bound, Engine, Rules};
    use crate::proof::propagators::Encoding;
    use crate::timeline::{Plant, Score};

    /// Of the eight ways to order each pair of three, two go round in a circle.
    #[test]
    fn the_pairs_of_three_operations_say_what_may_come_first_and_whether_they_are_an_order() {
        let mut booth = MachineRules::default();
        booth.changeovers.insert(Side::Family("red"), Side::Family("red"), 5);
        let operations =
            vec![OperationRules { family: Some("red".into()), ..Default::default() }; 3];
        let rules = model::Rules { operations, machines: vec![booth], ..Default::default() };
        let problem = Problem::new(Instance::new([[(0, 0)]; 3], 1).unwrap(), rules, 1).unwrap();
        let (plant, stop) = (Plant::new(&problem), Stop::never());
        let score = Score::any_schedule(&plant);
        let encoding @ Encoding { instants, .. } = &Encoding::new(&score);
        for turned in 0..8 {
            let engine = Engine::new(&encoding.relaxation, &encoding.windows(), Rules::Full, &stop);
            let mut engine = engine.unwrap();
            for (index, pair) in instants.pairs[0].iter().enumerate() {
                assert!(!instants.has_cycle(&plant, &engine, |_| true));
                let (is_turned, [low, high]) = (turned >> index & 1 == 1, pair.modes);
                let bound = Bound::starts_from(pair.window, 1);
                engine.impose(if is_turned { bound } else { engine.opposite(bound) }).unwrap();
                let allows = |first, second| instants.allows(&engine, 0, first, second);
                assert_eq!((allows(low, high), allows(high, low)), (!is_turned, is_turned));
            }
            assert_eq!(instants.has_cycle(&plant, &engine, |_| true), [2, 5].contains(&turned));
            assert!(!instants.has_cycle(&plant, &engine, |mode| mode > 0));
        }
    }
}
