//! The job annealer's kernel for any shop, under any objective.
//!
//! A draw chooses machines too, and a job's own charge is part of its energy. Deadlines, fixed
//! starts, links between jobs and the timespan can be breached, like a machine.

mod draw;
mod repair;
mod state;

use std::ops::Range;

use rand::Rng;

use self::draw::{CHOICES, Drawer, Prices};
use self::repair::Repair;
use self::state::State;
use super::driver::{Kernel, Run, drive};
use super::recipe::{Course, Mix, OVERTAKEN, Recipe, at};
use super::settings::{Ingredient, Settings, chains, credit};
use super::walk::Walk;
use crate::Random;
use crate::board::Board;
use crate::model::Rule::{self, *};
use crate::model::{Schedule, Time};
use crate::timeline::{Plant, Score, Timetable};
use crate::vector::Instructions;

/// The rules that a draw keeps, or that `State::blame` weighs.
pub const ACCEPTS: &[Rule] = &[Choice, Release, Deadline, After, Lag, Start, Off, Changeover];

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
pub fn anneal(board: &Board<Score>, settings: &Settings) -> u64 {
    let plant = board.shop.plant;
    let (chains, (alone, heads)) = (chains(plant.problem.routes(), POLL, settings), alone(plant));
    drive(board, settings, |run, random| {
        let (drawer, state) =
            (Drawer::new(board.shop, heads.clone(), random), State::new(plant, &alone));
        let (repair, chains, alone) = (Repair::new(&state), &chains[..], &alone);
        let kernel =
            Any { run, chains, alone, drawer, state, repair, prices: Vec::new(), spanning: 0.0 };
        Instructions::widest().run(
            #[inline(always)]
            || run.cool(kernel, random),
        );
    })
}

struct Any<'a> {
    run: &'a Run<'a, Score<'a>>,
    chains: &'a [Range<usize>],
    alone: &'a Timetable,
    drawer: Drawer<'a>,
    state: State<'a>,
    repair: Repair<'a>,
    /// For the present stretch: by chain, and the stride in mean durations that spans the plan.
    prices: Vec<Prices>,
    spanning: f32,
}

impl Kernel for Any<'_> {
    fn recipe(&self) -> (Recipe, f32, f64) {
        let score = self.run.board.shop;
        (
            if score.is_sum() { FOR_SUMS } else { FOR_MAKESPAN },
            score.scale.tick as f32,
            self.unit_of_cost(),
        )
    }

    fn begin_stretch(
        &mut self,
        from: Option<&Schedule>,
        mix: &Mix,
        progress: f32,
        random: &mut Random,
    ) {
        let (board, plant) = (self.run.board, self.state.plant);
        let length = board.ledger.score().map_or(plant.problem.horizon(), |score| score.1);
        self.state.timespan = self.timespan(length, mix);
        if let Some(schedule) = from {
            self.state.adopt(&self.thrown(Timetable::of(plant, schedule), length, random));
        }
        self.prices = self.prices(mix, progress, random);
        self.spanning =
            (length as f32 / CHOICES as f32 / board.shop.scale.tick as f32).max(STRIDES[1]);
    }

    #[inline(always)]
    fn sweep(&mut self, sweep: usize, mix: &Mix, walk: &mut Walk, random: &mut Random) {
        let mean = self.run.board.shop.scale.tick as f32;
        for (ops, &prices) in self.chains.iter().zip(&self.prices) {
            if ops.end / POLL > ops.start / POLL && self.run.is_over() {
                return;
            }
            let stride = (mean * self.stride(random)).round().max(1.0) as Time;
            self.drawer.redraw(&mut self.state, ops.clone(), stride, prices, random);
        }
        self.state.relax(mix.decay);
        self.state.blame(mix.gain, DEEPEST * mean);
        self.harvest(walk, sweep);
    }
}

impl Any<'_> {
    /// What a mean duration's delay of one job costs.
    fn unit_of_cost(&self) -> f64 {
        let score = self.run.board.shop;
        let is_flat = score.charges[0].is_flat;
        score.scale.weight * if is_flat { 1.0 / LATENESS } else { score.plant.typical_duration() }
    }

    /// Under a sum it only keeps jobs that cost nothing from drifting away.
    fn timespan(&self, best_makespan: Time, mix: &Mix) -> Time {
        let board = self.run.board;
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
        let heat = if self.run.settings.uses(Ingredient::Temperature) { 1.0 } else { FROZEN };
        let own = |_| Prices { penalty: mix.penalty, cost: cost * waver(WAVERING[1]), heat };
        self.chains.iter().map(own).collect()
    }

    /// In mean durations.
    fn stride(&self, random: &mut Random) -> f32 {
        if !self.run.settings.uses(Ingredient::Energy) {
            return self.spanning;
        }
        at(
            if random.random_bool(FAR) { [STRIDES[1], self.spanning] } else { STRIDES },
            random.random(),
        )
    }

    /// Some jobs are laid down at a random time, mostly an early one, whatever else runs then.
    fn thrown(&self, mut table: Timetable, length: Time, random: &mut Random) -> Timetable {
        let (plant, alone) = (self.run.board.shop.plant, &self.alone.runs);
        while self.run.board.shop.is_sum() && random.random_bool(THROWING) {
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
    fn harvest(&mut self, walk: &mut Walk, sweep: usize) {
        let repairs = self.run.settings.uses(Ingredient::LeftShift);
        let (board, plant, Self { state, repair, .. }) =
            (self.run.board, self.state.plant, &mut *self);
        let fills_gaps = repairs && !sweep.is_multiple_of(SWEEPS_PER_PLAIN_REPAIR);
        let overtaken = if fills_gaps { OVERTAKEN } else { 0 };
        if !repair.run(state, overtaken) || !(repairs || repair.was_valid(&state.table)) {
            return;
        }
        let cost = board.shop.cost_of(&repair.table);
        let is_better = |best| (cost, repair.table.makespan(plant)) < best;
        if cost <= board.upper() && board.ledger.score().is_none_or(is_better) {
            let is_own = repair.keeps_orders && repair.was_valid(&state.table);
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
    let mut table = Timetable::untimed(modes);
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
