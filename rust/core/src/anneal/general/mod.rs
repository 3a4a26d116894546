//! The job annealer for a general shop, under any objective.
//!
//! As for a classic shop, a sweep redraws each job, and the breaches that remain then weigh more.
//! Here a draw chooses machines too, and a job's own charge is part of its energy. Deadlines, fixed
//! starts, links between jobs and the timespan can be breached, like a machine.
//!
//! Invariant: only valid schedules are posted, and no bound is. The sources are those of [the
//! classic form](super::job).

mod draw;
mod repair;
mod state;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::Rng;

use self::draw::{CHOICES, Drawer, Prices};
use self::repair::Repair;
use self::state::State;
use super::recipe::{Course, Mix, OVERTAKEN, Recipe, at};
use super::settings::{Ingredient, Settings, chains, credit};
use super::walk::Walk;
use crate::board::Board;
use crate::control::on_threads;
use crate::general::{Aim, Plant, Timetable};
use crate::model::Time;
use crate::vector::Instructions;
use crate::{Random, random_stream};

// These were chosen on order books of 15 and 50 orders, and on Brandimarte's flexible shops.
const FOR_MAKESPAN: Recipe = Recipe {
    bits: [12.0, 24.0],
    step: 0.3,
    pace: [0.5, 0.3],
    squeeze: [0.03, 0.005],
    acceptance: [0.3, 0.03],
    stretch: 100,
};
const FOR_SUMS: Recipe = Recipe { stretch: 20, ..FOR_MAKESPAN };
/// What a job's delay costs, beside a conflict as deep. More leaves conflicts that the repair pays
/// for, and less lets jobs drift.
const PRESSURE: Course = [0.45, 0.25];
/// For each stretch, that pressure is doubled or halved up to this often for all jobs, and then for
/// each. So jobs win over others that they would always lose to.
const WAVERING: [f32; 2] = [1.5, 1.0];
/// Under a sum: the chance that a stretch begins by throwing a job, and then another, elsewhere.
/// Draws alone seldom carry a job over a night.
const THROWING: f64 = 0.55;
/// The finest and the coarsest usual spacing of the starts on offer, in mean durations, and the
/// share of the draws whose spacing is anything from there up to one that spans the plan.
const STRIDES: Course = [0.2, 0.7];
const FAR: f64 = 0.08;
/// In mean durations: no breach is blamed for more than this. A night may lie inside one.
const DEEPEST: f32 = 3.0;
/// In mean durations: the delay that being late counts as, where only late jobs are counted.
const LATENESS: f64 = 2.0;
/// The most operations of a job that are redrawn together, and between two looks at the clock.
const POLL: usize = 1024;
/// The heat that stands for zero temperature: a trace of noise, which still breaks ties.
const FROZEN: f32 = 1e-4;
/// Filling gaps mostly helps a repair. But a changeover or a fixed start may need a gap left open,
/// so one sweep in this many fills none.
const SWEEPS_PER_PLAIN_REPAIR: usize = 4;

/// Anneals until the board's question is settled or a limit is reached. Returns the sweeps made.
pub fn anneal(board: &Board<Aim>, settings: &Settings) -> u64 {
    let plant = board.shop.plant;
    let (chains, (alone, heads)) = (chains(plant.problem.routes(), POLL, settings), alone(plant));
    let run = Run { board, settings, chains, alone, sweeps: 0.into() };
    on_threads(settings.threads, |thread| {
        let random = &mut random_stream(settings.seed, thread as u64);
        let drawer = Drawer::new(board.shop, heads.clone(), random);
        Instructions::widest().run(
            #[inline(always)]
            || run.cool(drawer, random),
        );
    });
    run.sweeps.into_inner()
}

/// What the threads of one run share.
struct Run<'a> {
    board: &'a Board<'a, Aim<'a>>,
    settings: &'a Settings,
    chains: Vec<Range<usize>>,
    alone: Timetable,
    sweeps: AtomicU64,
}

impl Run<'_> {
    fn is_over(&self) -> bool {
        self.board.is_settled()
            || self.settings.is_spent(self.sweeps.load(Relaxed), self.board.stop)
    }

    #[inline(always)]
    fn cool(&self, mut drawer: Drawer, random: &mut Random) {
        let (Self { board, settings, .. }, aim) = (self, self.board.shop);
        let (plant, mean) = (aim.plant, aim.plant.typical_duration() as f32);
        let recipe = if aim.is_sum() { FOR_SUMS } else { FOR_MAKESPAN };
        let mut state = State::new(plant, &self.alone);
        let first = board.ledger.scored().filter(|_| settings.uses(Ingredient::WarmStart));
        let mut walk = Walk::new(first.clone(), recipe.stretch, self.unit_of_cost());
        let (mut from, mut repair) = (first.as_ref().map(|scored| &*scored.1), Repair::new(&state));
        loop {
            let progress = settings.progress(self.sweeps.load(Relaxed), board.stop);
            let mix = recipe.mix(progress, mean, settings);
            let length = board.ledger.score().map_or(plant.problem.horizon(), |score| score.1);
            state.timespan = self.timespan(length, &mix);
            if let Some(schedule) = from {
                state.adopt(&self.thrown(Timetable::of(plant, schedule), length, random));
            }
            let prices = self.prices(&mix, progress, random);
            let spanning = (length as f32 / CHOICES as f32 / mean).max(STRIDES[1]);
            for sweep in 0..recipe.stretch {
                for (ops, &prices) in self.chains.iter().zip(&prices) {
                    if ops.end / POLL > ops.start / POLL && self.is_over() {
                        return;
                    }
                    let stride = mean * self.stride(spanning, random);
                    drawer.redraw(
                        &mut state,
                        ops.clone(),
                        stride.round().max(1.0) as Time,
                        prices,
                        random,
                    );
                }
                state.relax(mix.decay);
                state.blame(mix.gain, DEEPEST * mean);
                self.harvest(&state, &mut repair, &mut walk, sweep);
                self.sweeps.fetch_add(1, Relaxed);
                if self.is_over() {
                    return;
                }
            }
            from = walk.step(board.ledger, mix.acceptance, progress, random);
            from = from.filter(|_| settings.uses(Ingredient::Selection));
        }
    }

    /// What a mean duration's delay of one job costs.
    fn unit_of_cost(&self) -> f64 {
        let aim = self.board.shop;
        let is_flat = aim.charges[0].is_flat;
        aim.typical_weight() * if is_flat { 1.0 / LATENESS } else { aim.plant.typical_duration() }
    }

    /// Under a sum it only keeps jobs that cost nothing from drifting away.
    fn timespan(&self, best_makespan: Time, mix: &Mix) -> Time {
        let board = self.board;
        if board.shop.is_sum() {
            return board.shop.plant.problem.horizon().min(2 * best_makespan);
        }
        ((board.upper() as f64 * (1.0 - mix.squeeze)) as Time).min(board.budget())
    }

    /// By chain, for one stretch.
    fn prices(&self, mix: &Mix, progress: f32, random: &mut Random) -> Vec<Prices> {
        let mut waver = |doublings: f32| random.random_range(-doublings..doublings).exp2();
        let usual = mix.bits * at(PRESSURE, progress) / self.unit_of_cost() as f32;
        let cost = usual * waver(WAVERING[0]);
        let heat = if self.settings.uses(Ingredient::Temperature) { 1.0 } else { FROZEN };
        let own = |_| Prices { penalty: mix.penalty, cost: cost * waver(WAVERING[1]), heat };
        self.chains.iter().map(own).collect()
    }

    /// In mean durations.
    fn stride(&self, spanning: f32, random: &mut Random) -> f32 {
        if !self.settings.uses(Ingredient::Energy) {
            return spanning;
        }
        at(if random.random_bool(FAR) { [STRIDES[1], spanning] } else { STRIDES }, random.random())
    }

    /// Some jobs are laid down at a random time, mostly an early one, whatever else runs then.
    fn thrown(&self, mut table: Timetable, length: Time, random: &mut Random) -> Timetable {
        let (plant, alone) = (self.board.shop.plant, &self.alone.runs);
        while self.board.shop.is_sum() && random.random_bool(THROWING) {
            let ops = plant.of_job(plant.steps[random.random_range(0..alone.len())].job as usize);
            let room = (length - alone[ops.start].0).max(0) as f64;
            let mut ready = alone[ops.start].0 + (room * random.random::<f64>().powi(3)) as Time;
            for op in ops {
                let (mode, from) = (table.modes[op], ready.max(alone[op].0));
                table.runs[op] = plant.station(mode).calendar.run(from, mode.duration);
                ready = table.done(plant, op);
            }
        }
        table
    }

    /// Repairs the state, and offers the schedule to the board and to the walk.
    fn harvest(&self, state: &State, repair: &mut Repair, walk: &mut Walk, sweep: usize) {
        let (board, plant) = (self.board, state.plant);
        let repairs = self.settings.uses(Ingredient::LeftShift);
        let fills_gaps = repairs && !sweep.is_multiple_of(SWEEPS_PER_PLAIN_REPAIR);
        let overtaken = if fills_gaps { OVERTAKEN } else { 0 };
        if !repair.run(state, overtaken) || !(repairs || repair.was_valid(plant, &state.table)) {
            return;
        }
        let cost = board.shop.cost_of(&repair.table);
        let is_better = |best| (cost, repair.table.makespan(plant)) < best;
        if cost <= board.upper() && board.ledger.score().is_none_or(is_better) {
            let is_own = repair.keeps_orders && repair.was_valid(plant, &state.table);
            board.offer(credit(is_own), repair.table.schedule(plant));
        }
        if cost < walk.bar(sweep) {
            walk.propose(cost, repair.table.schedule(plant));
        }
    }
}

/// Each operation on the machine that would finish it soonest if it had the shop to itself, and when
/// its job would be ready for it.
fn alone(plant: &Plant) -> (Timetable, Vec<Time>) {
    let modes = (0..plant.num_operations()).map(|op| plant.modes_of(op)[0]).collect();
    let mut table = Timetable { modes, runs: vec![(0, 0); plant.num_operations()] };
    let mut heads = vec![0; plant.num_operations()];
    for &op in &plant.ranked {
        heads[op] = plant.ready(op, |other| table.runs[other].1);
        let modes = plant.modes_of(op).iter();
        let runs =
            modes.map(|&mode| (mode, plant.station(mode).calendar.run(heads[op], mode.duration)));
        (table.modes[op], table.runs[op]) =
            runs.min_by_key(|(_, run)| run.1).expect("it has a mode");
    }
    (table, heads)
}
