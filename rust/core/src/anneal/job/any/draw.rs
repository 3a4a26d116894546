//! Drawing the machines and start times of one job at once, with the other jobs held still.
//!
//! Each operation is offered [`CHOICES`] evenly spaced starts around its present one, on each of its
//! machines. Each offer's energy gets Gumbel noise, and the chain of least energy is found by dynamic
//! programming (perturb-and-MAP: Papandreou and Yuille, 2011). For one operation that is a draw from
//! the Boltzmann distribution. For a chain it is near one, and no energy is too large for it.
//!
//! Invariant: a draw keeps the chain in order, and each start in working time.

use std::array::from_fn;
use std::ops::Range;

use rand::Rng;

use super::state::State;
use crate::Random;
use crate::anneal::job::recipe::Penalty;
use crate::model::Time;
use crate::timeline::{Before, Mode, Score};

pub const CHOICES: usize = 32;
/// The noise is read from a table of this many values, at a random place.
const NOISES: usize = 1 << 12;
const BARRED: f32 = f32::INFINITY;
/// Energies are kept below this, so that their sums stay finite.
const HIGHEST: f32 = 1e30;

type Row<T = f32> = [T; CHOICES];

/// Energies, in bits of probability at a `heat` of 1.
#[derive(Clone, Copy)]
pub struct Prices {
    pub penalty: Penalty,
    /// What a unit of the objective costs.
    pub cost: f32,
    pub heat: f32,
}

/// The best way to an operation's offer that leaves the next one free to take a given choice.
#[derive(Clone, Copy, Default)]
struct Way {
    energy: f32,
    mode: u16,
    choice: u16,
}

#[derive(Clone, Default)]
struct Offer {
    /// The time of choice 0. A choice starts at its time, or as soon after as it can.
    first: Time,
    /// By the choice of the next operation. For the last of a chain, any.
    ways: Row<Way>,
}

pub struct Drawer<'a> {
    score: &'a Score<'a>,
    /// By operation: its earliest start, and the least time from its start to its job's completion.
    heads: Vec<Time>,
    tails: Vec<Time>,
    offers: Vec<Offer>,
    noise: Vec<f32>,
}

impl<'a> Drawer<'a> {
    pub fn new(score: &'a Score<'a>, heads: Vec<Time>, random: &mut Random) -> Self {
        let (plant, routes) = (score.plant, score.plant.problem.routes());
        let mut tails = vec![0; plant.num_operations()];
        for &op in plant.ranked.iter().rev() {
            let rest = plant.successors(op).map(|next| tails[next]).max().unwrap_or(0);
            tails[op] = routes.duration(op) + plant.steps[op].lag + rest;
        }
        let gumbel = |_| (-random.random_range(1e-9..1.0_f32).ln()).log2();
        let noise = (0..NOISES + CHOICES).map(gumbel).collect();
        Self { score, heads, tails, offers: Vec::new(), noise }
    }

    /// Redraws the consecutive operations `ops` of one job, on starts `stride` apart.
    #[inline(always)]
    pub fn redraw(
        &mut self,
        state: &mut State,
        ops: Range<usize>,
        stride: Time,
        prices: Prices,
        random: &mut Random,
    ) {
        let plant = state.plant;
        state.pick_up(ops.clone());
        self.offers.resize(self.offers.len().max(ops.len()), Offer::default());
        let below = random.random_range(0..CHOICES as Time);
        for (op, offer) in ops.clone().zip(&mut self.offers) {
            let start = state.table.runs[op].0;
            let room_below = (start - self.heads[op] + stride - 1) / stride;
            let room_above = (state.timespan - self.tails[op] - start).max(0) / stride;
            let down = room_below.min(below.max(CHOICES as Time - 1 - room_above));
            offer.first = start - down * stride;
        }

        let mut reach = [0.0; CHOICES];
        for (index, op) in ops.clone().enumerate() {
            let mut ways = [Way { energy: BARRED, ..Way::default() }; CHOICES];
            let first = self.offers[index].first;
            let next =
                (op + 1 < ops.end).then(|| self.offers[index + 1].first - plant.steps[op].lag);
            for (number, &mode) in plant.modes_of(op).iter().enumerate().take(u16::MAX.into()) {
                let runs = self.runs(op, mode, first, stride);
                let mut energies = self.energies(state, op, &ops, mode, &runs, prices);
                let noise = &self.noise[random.random::<u32>() as usize % NOISES..][..CHOICES];
                for choice in 0..CHOICES {
                    let own = energies[choice].min(HIGHEST) + prices.heat * noise[choice];
                    energies[choice] = own + runs.bars[choice] + reach[choice];
                }
                // The ends rise with the choice, and so does the first choice that they leave open.
                let (mut open, mut time) = (0, next.unwrap_or(Time::MAX));
                for (choice, (&energy, &end)) in energies.iter().zip(&runs.ends).enumerate() {
                    while time < end && open < CHOICES {
                        (open, time) = (open + 1, time + stride);
                    }
                    let Some(way) = ways.get_mut(open) else { break };
                    let own = Way { energy, mode: number as u16, choice: choice as u16 };
                    *way = std::hint::select_unpredictable(energy < way.energy, own, *way);
                }
            }
            let mut best = ways[0];
            for way in &mut ways {
                best = std::hint::select_unpredictable(way.energy < best.energy, *way, best);
                *way = best;
            }
            reach = ways.map(|way| way.energy - best.energy);
            self.offers[index].ways = ways;
        }

        let mut choice = CHOICES - 1;
        for (op, offer) in ops.clone().zip(&self.offers[..ops.len()]).rev() {
            let way = offer.ways[choice];
            let mode = plant.modes_of(op)[usize::from(way.mode)];
            choice = way.choice.into();
            let time = self.heads[op].max(offer.first + choice as Time * stride);
            state.table.modes[op] = mode;
            state.table.runs[op] = plant.station(mode).calendar.run(time, mode.duration);
        }
        state.put_down(ops);
    }

    /// Where each choice of one mode runs. Of those that would start together, the last counts.
    #[inline(always)]
    fn runs(&self, op: usize, mode: Mode, first: Time, stride: Time) -> Runs {
        let calendar = &self.score.plant.station(mode).calendar;
        let mut starts: Row<Time> = from_fn(|choice| first + choice as Time * stride);
        starts[0] = starts[0].max(self.heads[op]);
        let (mut ends, mut worked) = (starts.map(|start| start + mode.duration), starts);
        let mut bars = [0.0; CHOICES];
        if !calendar.is_plain() {
            let ready = starts;
            for (choice, run) in calendar.runs(&ready, mode.duration).enumerate() {
                [starts[choice], ends[choice], worked[choice]] = run;
            }
            for choice in 1..CHOICES {
                bars[choice - 1] = if starts[choice - 1] == starts[choice] { BARRED } else { 0.0 };
            }
        }
        Runs { starts, ends, worked, bars }
    }

    #[inline(always)]
    fn energies(
        &self,
        state: &State,
        op: usize,
        chain: &Range<usize>,
        mode: Mode,
        runs: &Runs,
        prices: Prices,
    ) -> Row {
        let (plant, step) = (state.plant, &state.plant.steps[op]);
        let (station, mut energies) =
            (plant.station(mode), conflicts(state, op, mode, runs, prices));
        // Charges the choices whose `times` lie past a limit, in the direction of `sign`.
        let mut charge = |times: &Row<Time>, sign: Time, limit: Time, weight: f32| {
            if (sign * (times[0] - limit)).max(sign * (times[CHOICES - 1] - limit)) > 0 {
                for (energy, &time) in energies.iter_mut().zip(times) {
                    let depth = (sign * (time - limit)) as f32;
                    *energy += if depth > 0.0 {
                        weight * prices.penalty.slope * (prices.penalty.step + depth)
                    } else {
                        0.0
                    };
                }
            }
        };
        let (own, closes) = (state.weight(op, op), station.calendar.closes);
        charge(&runs.starts, 1, step.start_by.min(closes - 1), own);
        charge(&runs.ends, 1, state.end_by(op).min(closes), own);
        charge(&runs.worked, -1, station.least_changeover(Before::NOTHING.class, mode.class), own);
        for before in plant.predecessors(op).filter(|other| !chain.contains(other)) {
            charge(&runs.starts, -1, state.table.done(plant, before), state.weight(before, op));
        }
        for next in plant.successors(op).filter(|other| !chain.contains(other)) {
            charge(&runs.ends, 1, state.table.runs[next].0 - step.lag, state.weight(op, next));
        }
        if step.closes_job && self.score.is_sum() {
            let charge = self.score.charges[step.job as usize];
            let least = charge.approximately(runs.ends[0] + step.lag);
            for (energy, &end) in energies.iter_mut().zip(&runs.ends) {
                *energy += prices.cost * (charge.approximately(end + step.lag) - least) as f32;
            }
        }
        energies
    }
}

/// By choice. `worked` is the start on the machine's working clock.
struct Runs {
    starts: Row<Time>,
    ends: Row<Time>,
    worked: Row<Time>,
    bars: Row,
}

/// Each rival adds a tent, as high as the cheaper of the two orders that would resolve the conflict.
#[inline(always)]
fn conflicts(state: &State, op: usize, mode: Mode, runs: &Runs, prices: Prices) -> Row {
    let (station, first, last) =
        (state.plant.station(mode), runs.worked[0], runs.worked[CHOICES - 1]);
    let times = runs.worked.map(|time| (time - first) as f32);
    let mut energies = [0.0; CHOICES];
    for rival in state.rivals(mode) {
        let opens = rival.from - mode.duration - station.changeover(mode.class, rival.class);
        let closes = rival.until + station.changeover(rival.class, mode.class);
        if opens < last && first < closes {
            let (opens, closes) = ((opens - first) as f32, (closes - first) as f32);
            let rise = prices.penalty.slope * state.weight(op, rival.op as usize);
            let fall = prices.penalty.slope * state.weight(rival.op as usize, op);
            for (energy, &time) in energies.iter_mut().zip(&times) {
                let (late, early) = (time - opens, closes - time);
                let (ahead, behind) =
                    (rise * (prices.penalty.step + late), fall * (prices.penalty.step + early));
                let cheaper = if ahead < behind { ahead } else { behind };
                *energy += if (late > 0.0) & (early > 0.0) { cheaper } else { 0.0 };
            }
        }
    }
    energies
}
