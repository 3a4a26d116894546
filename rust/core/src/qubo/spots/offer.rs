//! Offering some operations a few spots each, while all others are held where they are.
//!
//! An operation need only start when it is first ready, or when another of its job or its machine
//! ends. Such spots are drawn at random, each with spots that let the rest of its job follow. No
//! spot is chosen for what it costs, and none is checked against another free operation's.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::menu::Spots;
use crate::Random;
use crate::control::Stop;
use crate::model::{Instance, Time};
use crate::proof::propagate::{Pruning, Windows, tighten};
use crate::timeline::{Mode, Placement, Timeline};

/// The draws for each variable of the budget. Most fruitless ones give a spot a second time.
const DRAWS: usize = 6;

/// The starts and ends of a free operation that are of use.
#[derive(Clone, Copy, Default)]
pub struct Window {
    pub from: Time,
    pub start_by: Time,
    pub end_by: Time,
    pub soonest_end: Time,
}

pub struct Offers<'a> {
    /// The held operations are booked.
    timeline: Timeline<'a>,
    /// By rank.
    pub free: Vec<usize>,
    /// Both by operation.
    pub windows: Vec<Window>,
    pub spots: Vec<Vec<Placement>>,
    /// By machine.
    offered: Vec<Vec<(usize, Placement)>>,
    variables: usize,
}

impl<'a> Offers<'a> {
    /// Each operation that is not booked starts `from` some time on. `None` if one then misses a
    /// hard date.
    pub fn new(timeline: Timeline<'a>, from: impl Fn(usize) -> Time) -> Option<Self> {
        let (plant, count) = (timeline.plant, timeline.plant.num_operations());
        let free = plant.ranked.iter().copied().filter(|&op| !timeline.is_booked(op)).collect();
        let (windows, spots) = (vec![Window::default(); count], vec![Vec::new(); count]);
        let offered = vec![Vec::new(); plant.stations.len()];
        let mut offers = Self { timeline, free, windows, spots, offered, variables: 0 };
        for op in offers.free.clone() {
            let from = plant.ready(op, |other| offers.windows[other].soonest_end).max(from(op));
            offers.windows[op] =
                Window { from, start_by: Time::MAX, end_by: Time::MAX, soonest_end: 0 };
            let first = offers.first_fit(op)?;
            let from = if plant.modes_of(op).len() == 1 { first.start } else { from };
            offers.windows[op] = Window { from, soonest_end: first.end, ..offers.windows[op] };
        }
        Some(offers)
    }

    /// Has each operation end by the time that is `useful`, and shaves the windows as those of a
    /// classic shop, in which one with a choice of machines meets no other. `None` if that refutes
    /// them.
    pub fn shave(
        &mut self,
        useful: impl Fn(usize) -> Time,
        pruning: Pruning,
        stop: &Stop,
    ) -> Option<()> {
        let (plant, routes) = (self.timeline.plant, self.timeline.plant.problem.routes());
        for &op in self.free.iter().rev() {
            let start_by = |next: usize| match self.timeline.is_booked(next) {
                true => self.timeline.placement(next).start,
                false => self.windows[next].start_by,
            };
            let limits = plant.successors(op).map(|next| start_by(next) - plant.steps[op].lag);
            let end_by = limits.fold(plant.steps[op].end_by.min(useful(op)), Time::min);
            (self.windows[op].start_by, self.windows[op].end_by) =
                (end_by - routes.duration(op), end_by);
        }
        let machines = routes.num_machines();
        let steps = self.free.iter().zip(machines..).map(|(&op, own)| {
            (
                routes.job(op),
                if plant.modes_of(op).len() == 1 { routes.machine(op) } else { own },
                routes.duration(op),
            )
        });
        let steps: Vec<_> = steps.collect();
        let jobs =
            steps.chunk_by(|a, b| a.0 == b.0).map(|job| job.iter().map(|step| (step.1, step.2)));
        let shop = Instance::new(jobs, machines + steps.len()).expect("it is part of a shop");
        let (earliest, latest) =
            self.free.iter().map(|&op| (self.windows[op].from, self.windows[op].start_by)).unzip();
        let shaved = Some(Windows { earliest, latest }).filter(|windows| !windows.is_refuted())?;
        let shaved = tighten(&shop, shaved, pruning, stop)?;
        for (at, &op) in self.free.iter().enumerate() {
            (self.windows[op].from, self.windows[op].start_by) =
                (shaved.earliest[at], shaved.latest[at]);
        }
        Some(())
    }

    /// Offers what is nearest to each operation's `present` place, then its earliest, and then
    /// draws spots, until they make `budget` variables. `None` if an operation is left without.
    pub fn fill(
        &mut self,
        present: impl Fn(usize) -> Option<(Mode, Time)>,
        budget: usize,
        random: &mut Random,
    ) -> Option<Spots> {
        for op in self.free.clone() {
            let nearest =
                |(mode, start): (_, Time)| self.fit(op, mode, start.min(self.windows[op].start_by));
            self.add(
                &[(op, present(op).and_then(nearest).or_else(|| self.first_fit(op))?)],
                budget,
            );
        }
        for op in self.free.clone() {
            self.first_fit(op).inspect(|&first| self.add(&[(op, first)], budget));
        }
        let mut chain = Vec::new();
        for _ in 0..DRAWS * budget {
            if self.variables + 1 >= budget {
                break;
            }
            chain.clear();
            if self.draw(&mut chain, random).is_some() {
                self.add(&chain, budget);
            }
        }
        let mut sorted = Spots { offsets: vec![0], ..Spots::default() };
        for &op in &self.free {
            self.spots[op].sort_unstable_by_key(|spot| (spot.mode.machine, spot.start));
            sorted.machines.extend(self.spots[op].iter().map(|spot| spot.mode.machine));
            sorted.starts.extend(self.spots[op].iter().map(|spot| spot.start));
            sorted.offsets.push(sorted.starts.len());
        }
        sorted.crews.resize(sorted.starts.len(), 0);
        Some(sorted)
    }

    /// A spot directly after some other, and then one for each free step that follows in its job.
    fn draw(&self, chain: &mut Vec<(usize, Placement)>, random: &mut Random) -> Option<()> {
        let (plant, mut op) = (self.timeline.plant, *self.free.choose(random)?);
        let (&mode, window) = (plant.modes_of(op).choose(random)?, self.windows[op]);
        let from = match random.random_range(0..4) {
            0 => {
                let done = |other: usize| {
                    Some(self.spots[other].choose(random)?.end + plant.steps[other].lag)
                };
                plant.predecessors(op).filter_map(done).max().unwrap_or(0)
            }
            1 => {
                let time = random.random_range(window.from..=window.start_by);
                let held = self.timeline.booked_after(mode.machine, time).next();
                held.map_or(0, |other| self.timeline.placement(other).end)
            }
            _ => match self.offered[mode.machine as usize].choose(random) {
                Some(&(rival, at)) if rival != op => {
                    plant.machine_ready(op, mode, plant.before(rival, at.mode, at.end))
                }
                _ => 0,
            },
        };
        let mut spot = self.fit(op, mode, from)?;
        loop {
            chain.push((op, spot));
            if plant.steps[op].closes_job || self.timeline.is_booked(op + 1) {
                return Some(());
            }
            let done = spot.end + plant.steps[op].lag;
            op += 1;
            spot = self.fit(op, *plant.modes_of(op).choose(random)?, done)?;
        }
    }

    fn first_fit(&self, op: usize) -> Option<Placement> {
        let fits =
            self.timeline.plant.modes_of(op).iter().filter_map(|&mode| self.fit(op, mode, 0));
        fits.min_by_key(|spot| spot.end)
    }

    /// The earliest spot of use from `from` on that leaves the held operations in peace.
    fn fit(&self, op: usize, mode: Mode, from: Time) -> Option<Placement> {
        let Window { start_by, end_by, .. } = self.windows[op];
        let fit = self.timeline.fit(op, mode, from.max(self.windows[op].from));
        let is_of_use = fit.placement.start <= start_by && fit.placement.end <= end_by;
        (fit.blocked_by.is_none() && is_of_use).then_some(fit.placement)
    }

    /// All of the spots or, past the budget, none. A lone spot is no variable.
    fn add(&mut self, spots: &[(usize, Placement)], budget: usize) {
        let new = spots.iter().filter(|(op, spot)| !self.spots[*op].contains(spot));
        let new: Vec<_> = new.collect();
        let price: usize = new.iter().map(|(op, _)| [0, 2, 1][self.spots[*op].len().min(2)]).sum();
        if self.variables + price <= budget {
            self.variables += price;
            for &(op, spot) in new {
                self.spots[op].push(spot);
                self.offered[spot.mode.machine as usize].push((op, spot));
            }
        }
    }
}
