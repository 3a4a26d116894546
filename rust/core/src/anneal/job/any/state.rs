//! Machines and start times that keep each chain in order and each start in working time, but may
//! break any other rule; and the weights of those breaches.

use std::ops::Range;

use crate::anneal::job::recipe::SPILL;
use crate::model::Time;
use crate::timeline::{Mode, Plant, Timetable};

/// Beyond this many weights, some pairs of operations share theirs.
const MAX_WEIGHTS: usize = 1 << 22;

/// An operation on its machine's working clock.
#[derive(Clone, Copy)]
pub struct Rival {
    pub op: u32,
    pub class: u32,
    pub from: Time,
    pub until: Time,
}

pub struct State<'a> {
    pub plant: &'a Plant<'a>,
    pub table: Timetable,
    /// When all jobs should be complete.
    pub timespan: Time,
    /// By machine, in no order.
    lines: Vec<Vec<Rival>>,
    /// What each weight has gained above 1, divided by `fade`. So all decay in one step.
    gains: Vec<f32>,
    fade: f32,
}

impl<'a> State<'a> {
    pub fn new(plant: &'a Plant<'a>, table: &Timetable) -> Self {
        let pairs = plant.num_operations().saturating_pow(2).min(MAX_WEIGHTS).next_power_of_two();
        let (lines, gains) = (vec![Vec::new(); plant.stations.len()], vec![0.0; pairs]);
        let mut state = Self { plant, table: table.clone(), timespan: 0, lines, gains, fade: 1.0 };
        state.put_down(0..plant.num_operations());
        state
    }

    /// Moves to another timetable, and keeps the weights.
    pub fn adopt(&mut self, table: &Timetable) {
        self.lines.iter_mut().for_each(Vec::clear);
        self.table.clone_from(table);
        self.put_down(0..self.plant.num_operations());
    }

    /// Takes operations off their machines, so that they are no rivals of each other.
    pub fn pick_up(&mut self, ops: Range<usize>) {
        for op in ops {
            let line = &mut self.lines[self.table.modes[op].machine as usize];
            let place = line.iter().position(|rival| rival.op as usize == op);
            line.swap_remove(place.expect("it was put down"));
        }
    }

    pub fn put_down(&mut self, ops: Range<usize>) {
        for op in ops {
            let Mode { machine, class, duration } = self.table.modes[op];
            let from = self.plant.stations[machine as usize].calendar.worked(self.table.runs[op].0);
            let rival = Rival { op: op as u32, class, from, until: from + duration };
            self.lines[machine as usize].push(rival);
        }
    }

    #[inline(always)]
    pub fn rivals(&self, mode: Mode) -> &[Rival] {
        &self.lines[mode.machine as usize]
    }

    /// The latest end that an operation's deadline and the timespan allow.
    #[inline(always)]
    pub fn end_by(&self, op: usize) -> Time {
        let step = &self.plant.steps[op];
        if step.closes_job { step.end_by.min(self.timespan - step.lag) } else { step.end_by }
    }

    /// The weight of `first` ending too late for `second`. With both the same, for its own dates.
    #[inline(always)]
    pub fn weight(&self, first: usize, second: usize) -> f32 {
        1.0 + self.gains[self.slot(first, second)] * self.fade
    }

    #[inline(always)]
    fn slot(&self, first: usize, second: usize) -> usize {
        (first * (self.plant.num_operations() | 1) + second) & (self.gains.len() - 1)
    }

    /// Moves all weights towards 1 by the share `decay`.
    pub fn relax(&mut self, decay: f32) {
        self.fade *= 1.0 - decay;
        if self.fade < 1e-6 {
            let fade = std::mem::replace(&mut self.fade, 1.0);
            self.gains.iter_mut().for_each(|g| *g = if *g > 1e-6 { *g * fade } else { 0.0 });
        }
    }

    /// Adds `gain` times its depth to the weight of each breach. None is deeper than `deepest`.
    pub fn blame(&mut self, gain: f32, deepest: f32) {
        let (plant, mut lines) = (self.plant, std::mem::take(&mut self.lines));
        let raise = |state: &mut Self, first: usize, second: usize, depth: Time, spill: f32| {
            if depth > 0 {
                let depth = deepest.min(depth as f32);
                let amount = gain * depth / state.fade;
                let slots = [state.slot(first, second), state.slot(second, first)];
                state.gains[slots[0]] += amount;
                state.gains[slots[1]] += amount * spill;
            }
        };
        for (line, station) in lines.iter_mut().zip(&plant.stations) {
            line.sort_by_key(|rival| rival.from);
            for (index, first) in line.iter().enumerate() {
                for second in &line[index + 1..] {
                    let late =
                        first.until + station.changeover(first.class, second.class) - second.from;
                    let early =
                        second.until + station.changeover(second.class, first.class) - first.from;
                    let (first, second) = (first.op as usize, second.op as usize);
                    match late {
                        ..=0 => break,
                        _ if late <= early => raise(self, first, second, late, SPILL),
                        _ => raise(self, second, first, early, SPILL),
                    }
                }
            }
        }
        self.lines = lines;
        for op in 0..plant.num_operations() {
            let (mode, (start, end)) = (self.table.modes[op], self.table.runs[op]);
            raise(
                self,
                op,
                op,
                plant.excess(op, mode, (start, end)).max(end - self.end_by(op)),
                0.0,
            );
            for before in plant.predecessors(op) {
                raise(self, before, op, self.table.done(plant, before) - start, 0.0);
            }
        }
    }
}
