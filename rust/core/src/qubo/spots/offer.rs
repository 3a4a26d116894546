//! Offering some operations a few spots each, while all others are held where they are.
//!
//! An operation need only start when it is first ready, or when another of its job or its machine
//! ends. Such spots are drawn at random, each with spots that let the rest of its job follow. No
//! spot is chosen for what it costs, and none is checked against another free operation's.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::menu::Spots;
use crate::Random;
use crate::model::Time;
use crate::timeline::{Mode, Placement, Plant, Reach, Timeline};

/// The draws for each variable of the budget. Most fruitless ones give a spot a second time.
const DRAWS: usize = 6;

/// An operation in one place.
#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub op: usize,
    pub mode: Mode,
    pub start: Time,
    pub end: Time,
}

pub struct Offers<'a> {
    plant: &'a Plant<'a>,
    /// The held operations are booked.
    timeline: Timeline<'a>,
    /// By operation. A held one has just its place.
    pub spots: Vec<Vec<Slot>>,
    /// By rank.
    free: Vec<usize>,
    is_free: Vec<bool>,
    /// By machine: the held operations in the order that they run, and the spots of the free ones.
    held: Vec<Vec<Slot>>,
    offered: Vec<Vec<Slot>>,
    /// By operation: its soonest end, and the latest that is of use.
    pub soonest: Vec<Time>,
    end_by: Vec<Time>,
    variables: usize,
}

impl<'a> Offers<'a> {
    /// `held` is in the order that they run. The `present` spots of the others are offered first.
    pub fn new(plant: &'a Plant<'a>, held: &[Slot], present: &[Slot]) -> Self {
        let (count, lines) = (plant.num_operations(), vec![Vec::new(); plant.stations.len()]);
        let mut offers = Self {
            plant,
            timeline: Timeline::new(plant, Reach::ALL),
            spots: vec![Vec::new(); count],
            free: Vec::new(),
            is_free: vec![true; count],
            held: lines.clone(),
            offered: lines,
            soonest: vec![0; count],
            end_by: plant.steps.iter().map(|step| step.end_by).collect(),
            variables: 0,
        };
        for &spot in held {
            offers.timeline.book(spot.op, Placement::new(plant, spot.mode, (spot.start, spot.end)));
            offers.spots[spot.op].push(spot);
            offers.held[spot.mode.machine as usize].push(spot);
            (offers.is_free[spot.op], offers.soonest[spot.op]) = (false, spot.end);
        }
        offers.free = plant.ranked.iter().copied().filter(|&op| offers.is_free[op]).collect();
        present.iter().for_each(|&spot| offers.add(spot));
        for op in offers.free.clone() {
            let spots = offers.first_fit(op).into_iter().chain(offers.spots[op].first().copied());
            offers.soonest[op] = spots.map(|spot| spot.end).min().unwrap_or(0);
        }
        offers
    }

    /// Draws spots that make at most `budget` variables, and end by `useful(op)`.
    pub fn fill(&mut self, useful: impl Fn(usize) -> Time, budget: usize, random: &mut Random) {
        let plant = self.plant;
        for &op in self.free.iter().rev() {
            let start_by = |next: usize| match self.is_free[next] {
                true => self.end_by[next] - plant.problem.routes().duration(next),
                false => self.spots[next][0].start,
            };
            let limits = plant.successors(op).map(|next| start_by(next) - plant.steps[op].lag);
            self.end_by[op] = limits.fold(self.end_by[op].min(useful(op)), Time::min);
        }
        for op in self.free.clone() {
            if let Some(first) = self.first_fit(op)
                && self.variables + self.price(first) <= budget
            {
                self.add(first);
            }
        }
        let mut chain = Vec::new();
        for _ in 0..DRAWS * budget {
            if self.variables + 1 >= budget {
                break;
            }
            chain.clear();
            if self.draw(&mut chain, random).is_some() {
                let price: usize = chain.iter().map(|&spot| self.price(spot)).sum();
                if self.variables + price <= budget {
                    chain.iter().for_each(|&spot| self.add(spot));
                }
            }
        }
    }

    /// `None` if some operation has none.
    pub fn sorted(&mut self) -> Option<Spots> {
        let mut sorted = Spots { offsets: vec![0], ..Spots::default() };
        for spots in &mut self.spots {
            spots.first()?;
            spots.sort_unstable_by_key(|spot| (spot.mode.machine, spot.start));
            sorted.machines.extend(spots.iter().map(|spot| spot.mode.machine));
            sorted.starts.extend(spots.iter().map(|spot| spot.start));
            sorted.offsets.push(sorted.starts.len());
        }
        Some(sorted)
    }

    /// A spot directly after some other, and then one for each free step that follows in its job.
    fn draw(&self, chain: &mut Vec<Slot>, random: &mut Random) -> Option<()> {
        let (plant, &op) = (self.plant, self.free.choose(random)?);
        let &mode = plant.modes_of(op).choose(random)?;
        let ready = plant.ready(op, |other| self.soonest[other]);
        let behind = |other: &Slot| {
            plant.machine_ready(op, mode, plant.before(other.op, other.mode, other.end))
        };
        let from = match random.random_range(0..4) {
            0 => {
                let done = |other: usize| {
                    self.spots[other].choose(random).map_or(0, |s| s.end + plant.steps[other].lag)
                };
                plant.predecessors(op).map(done).max().unwrap_or(0)
            }
            1 => {
                let line = &self.held[mode.machine as usize];
                let until = line.partition_point(|other| other.end <= self.end_by[op]);
                let near = &line[line[..until].partition_point(|other| other.end < ready)..until];
                near.choose(random).map_or(0, behind)
            }
            _ => {
                let rival = self.offered[mode.machine as usize].choose(random);
                rival.filter(|rival| rival.op != op).map_or(0, behind)
            }
        };
        let mut spot = self.fit(op, mode, from)?;
        loop {
            chain.push(spot);
            let (step, next) = (&plant.steps[spot.op], spot.op + 1);
            if step.closes_job || !self.is_free[next] {
                return Some(());
            }
            spot = self.fit(next, *plant.modes_of(next).choose(random)?, spot.end + step.lag)?;
        }
    }

    fn first_fit(&self, op: usize) -> Option<Slot> {
        let fits = self.plant.modes_of(op).iter().filter_map(|&mode| self.fit(op, mode, 0));
        fits.min_by_key(|spot| spot.end)
    }

    /// The earliest spot of use from `from` on that leaves the held operations in peace.
    fn fit(&self, op: usize, mode: Mode, from: Time) -> Option<Slot> {
        let fit = self.timeline.fit(
            op,
            mode,
            self.plant.ready(op, |other| self.soonest[other]).max(from),
        );
        let Placement { start, end, .. } = fit.placement;
        (fit.is_in_time() && end <= self.end_by[op]).then_some(Slot { op, mode, start, end })
    }

    /// The variables that a spot would add. A lone spot is no variable.
    fn price(&self, spot: Slot) -> usize {
        let own = &self.spots[spot.op];
        if own.contains(&spot) { 0 } else { [0, 2, 1][own.len().min(2)] }
    }

    fn add(&mut self, spot: Slot) {
        if !self.spots[spot.op].contains(&spot) {
            self.variables += self.price(spot);
            self.spots[spot.op].push(spot);
            self.offered[spot.mode.machine as usize].push(spot);
        }
    }
}
