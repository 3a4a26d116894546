//! A bound on the makespan from people and tools: a group of them must have had the time for all
//! that only they can do.
//!
//! Invariant: an oven's needs and all pauses are left out, so no schedule takes less of a group.

use std::collections::BTreeSet;

use crate::control::Stop;
use crate::model::{Phase, Time};
use crate::timeline::{Plant, Want};

/// Groups are tried until they have weighed about this many modes.
const MAX_EFFORT: usize = 2_000_000;

pub fn energy_bound(plant: &Plant, stop: &Stop) -> Time {
    let Some(supply) = &plant.supply else { return 0 };
    let members = |want: &Want| want.candidates.iter().map(|own| own.resource).collect::<Vec<_>>();
    let lists = (0..plant.modes.len()).flat_map(|mode| supply.wants(mode).iter()).map(members);
    let mut groups: Vec<_> = lists.collect::<BTreeSet<_>>().into_iter().collect();
    groups.sort_by_key(Vec::len);
    groups.insert(0, (0..supply.free.len() as u32).collect());
    let bound = |group: &Vec<u32>| {
        let is_inside = |want: &&Want| {
            !want.is_shared
                && want.candidates.iter().all(|own| group.binary_search(&own.resource).is_ok())
        };
        let energy = |op: usize, mode: usize| {
            let (whole, setup) = (plant.modes[mode].duration, plant.problem.demands(op).setup);
            let length = |want: &Want| match want.during {
                Some(Phase::Setup) => setup,
                Some(Phase::Run) => whole - setup,
                None => whole,
            };
            let wants = supply.wants(mode).iter().filter(is_inside);
            wants.map(|want| i128::from(want.amount) * i128::from(length(want))).sum::<i128>()
        };
        let least = |op: usize| plant.mode_numbers(op).map(|mode| energy(op, mode)).min();
        let needed: i128 = (0..plant.num_operations()).filter_map(least).sum();
        let (mut low, mut high) = (0, plant.problem.horizon());
        while low < high {
            let middle = low + (high - low) / 2;
            let areas = group.iter().map(|&resource| supply.free[resource as usize].area(middle));
            if areas.fold(0, i128::saturating_add) < needed {
                low = middle + 1
            } else {
                high = middle
            }
        }
        low
    };
    let tried =
        groups.iter().take(1 + MAX_EFFORT / plant.modes.len()).take_while(|_| !stop.is_due());
    tried.map(bound).max().unwrap_or(0)
}
