//! The sets of machines that have one list of prices.
//!
//! Prices settle soonest for a whole *centre*: the machines that share work and hours. They give a
//! higher bound once each machine has its own, since an operation then has only its own machines to
//! choose from, each with its own duration.

use std::collections::BTreeMap;

use crate::bounds::capacity::joined_machines;
use crate::timeline::{Calendar, Plant};

#[derive(Clone, Copy)]
pub struct Pool<'a> {
    pub calendar: &'a Calendar,
    pub count: f64,
    /// Its number among [`Pools::centres`].
    pub centre: usize,
}

/// Those of one centre are neighbours.
pub struct Pools<'a> {
    pub list: Vec<Pool<'a>>,
    /// By machine.
    pub numbers: Vec<usize>,
}

impl<'a> Pools<'a> {
    pub fn centres(plant: &'a Plant) -> Self {
        Self::divided(plant, |_| 0)
    }

    /// Only identical machines stay together.
    pub fn machines(plant: &'a Plant) -> Self {
        let mut firsts: Vec<_> = (0..plant.stations.len() as u32).collect();
        for twins in plant.twins() {
            twins.iter().for_each(|&machine| firsts[machine as usize] = twins[0]);
        }
        Self::divided(plant, |machine| firsts[machine])
    }

    /// The centres, divided by the `part` of each machine.
    fn divided(plant: &'a Plant, part: impl Fn(usize) -> u32) -> Self {
        let joined = joined_machines(plant);
        let mut centres: BTreeMap<_, BTreeMap<u32, Vec<usize>>> = BTreeMap::new();
        for (machine, &class) in joined.iter().enumerate() {
            let rules = plant.problem.machine(machine);
            let parts = centres.entry((class, &rules.off, rules.unbroken)).or_default();
            parts.entry(part(machine)).or_default().push(machine);
        }
        let (mut list, mut numbers) = (Vec::new(), vec![0; joined.len()]);
        for (centre, parts) in centres.into_values().enumerate() {
            for machines in parts.into_values() {
                machines.iter().for_each(|&machine| numbers[machine] = list.len());
                let calendar = &plant.stations[machines[0]].calendar;
                list.push(Pool { calendar, count: machines.len() as f64, centre });
            }
        }
        Self { list, numbers }
    }
}
