//! Start times that keep every job in order but may collide on machines, and the weights of
//! those conflicts.
//!
//! An operation has two weights for each rival: one for ending too late ahead of it, and one for
//! starting too early behind it. A conflict that lasts thus makes the opposite order the cheaper.

use std::ops::Range;

use super::clock::{Clock, Ticks};
use crate::anneal::job::recipe::SPILL;
use crate::model::Instance;
use crate::vector::{Floats, Row, WIDTH};

/// Beyond this many rows of weights, some pairs of operations share theirs.
const MAX_WEIGHT_ROWS: usize = 1 << 16;

/// Some operations of one machine. Spare slots meet nothing.
#[derive(Clone)]
pub struct Block {
    pub starts: Row,
    pub ends: Row,
    jobs: Row,
}

impl Block {
    /// How far an operation of `job` that runs over `from..until` must shift to clear each of these.
    /// That is 0 for those of the same job.
    #[inline(always)]
    pub fn depths<V: Floats>(&self, from: f32, until: f32, job: usize) -> V {
        let zero = V::splat(0.0);
        let back = V::splat(until).minus(V::load(&self.starts.0));
        let forth = V::load(&self.ends.0).minus(V::splat(from));
        let of_others = zero.below(V::load(&self.jobs.0).minus(V::splat(job as i32 as f32)).abs());
        back.min(forth).max(zero).only(of_others)
    }
}

/// Where an operation is kept.
#[derive(Clone, Default)]
struct Place {
    /// Those of its machine.
    blocks: Range<usize>,
    column: usize,
    /// Its first row in the table of weights.
    row: usize,
}

pub struct State<'a> {
    pub shop: &'a Instance,
    pub clock: &'a Clock,
    starts: Vec<Ticks>,
    places: Vec<Place>,
    blocks: Vec<Block>,
    /// What each weight has gained above 1, divided by `fade`. So all decay in one step.
    gains: Vec<[Row; 2]>,
    fade: f32,
    /// By how much the timespan is shorter than the clock's.
    cut: Ticks,
}

impl<'a> State<'a> {
    /// Takes the starts nearest to `wanted` that fit the windows and the jobs' orders.
    pub fn new(shop: &'a Instance, clock: &'a Clock, wanted: &[Ticks]) -> Self {
        let mut places = vec![Place::default(); shop.num_operations()];
        let spare = Block { starts: Row::splat(1e9), ends: Row::default(), jobs: Row::default() };
        let (mut blocks, mut row) = (Vec::new(), 0);
        for ops in (0..shop.num_machines()).map(|machine| shop.on_machine(machine)) {
            let (first, count) = (blocks.len(), ops.len().div_ceil(WIDTH));
            blocks.resize(first + count, spare.clone());
            for (column, &op) in ops.iter().enumerate() {
                places[op] = Place { blocks: first..first + count, column, row };
                blocks[first + column / WIDTH].jobs.0[column % WIDTH] = shop.job(op) as f32;
                row += count;
            }
        }
        let gains = vec![[Row::default(); 2]; row.next_power_of_two().min(MAX_WEIGHT_ROWS)];
        let starts = vec![0; places.len()];
        let mut state = Self { shop, clock, starts, places, blocks, gains, fade: 1.0, cut: 0 };
        state.fit(wanted, 0);
        state
    }

    /// The same in a timespan that is shorter by `cut`. The weights stay.
    pub fn fit(&mut self, wanted: &[Ticks], cut: Ticks) {
        self.cut = cut;
        for op in 0..wanted.len() {
            let (earliest, latest) = self.window(op, &(op..wanted.len()));
            self.set_start(op, wanted[op].clamp(earliest, latest));
        }
    }

    #[inline(always)]
    pub fn starts(&self) -> &[Ticks] {
        &self.starts
    }

    #[inline(always)]
    pub fn set_start(&mut self, op: usize, start: Ticks) {
        let Place { blocks, column, .. } = &self.places[op];
        let block = &mut self.blocks[blocks.start + column / WIDTH];
        block.starts.0[column % WIDTH] = start as f32;
        block.ends.0[column % WIDTH] = (start + self.clock.durations[op]) as f32;
        self.starts[op] = start;
    }

    /// The window of `op` while all operations outside `moving` stand still.
    #[inline(always)]
    pub fn window(&self, op: usize, moving: &Range<usize>) -> (Ticks, Ticks) {
        let Clock { durations, earliest, latest, .. } = self.clock;
        let (mut earliest, mut latest) = (earliest[op], latest[op] - self.cut);
        if op == moving.start
            && let Some(before) = self.shop.previous(op)
        {
            earliest = earliest.max(self.starts[before] + durations[before]);
        }
        if op + 1 == moving.end
            && let Some(after) = self.shop.next(op)
        {
            latest = latest.min(self.starts[after] - durations[op]);
        }
        (earliest, latest)
    }

    /// The blocks of the machine of `op`.
    #[inline(always)]
    pub fn rivals(&self, op: usize) -> &[Block] {
        &self.blocks[self.places[op].blocks.clone()]
    }

    /// The weights of `op` ahead of, and behind, each operation in one block of its rivals.
    #[inline(always)]
    pub fn weights<V: Floats>(&self, op: usize, block: usize) -> [V; 2] {
        let [ahead, behind] = &self.gains[(self.places[op].row + block) & (self.gains.len() - 1)];
        let (fade, one) = (V::splat(self.fade), V::splat(1.0));
        [V::load(&ahead.0).times(fade).plus(one), V::load(&behind.0).times(fade).plus(one)]
    }

    /// Moves all weights towards 1 by the share `decay`.
    pub fn relax(&mut self, decay: f32) {
        self.fade *= 1.0 - decay;
        if self.fade < 1e-6 {
            let fade = std::mem::replace(&mut self.fade, 1.0);
            for gain in self.gains.iter_mut().flatten().flat_map(|row| &mut row.0) {
                *gain = if *gain > 1e-6 { *gain * fade } else { 0.0 };
            }
        }
    }

    /// Adds `gain` times its depth to the weights of each conflict of `ops`, as they see it. Returns
    /// the sum of the depths, which counts a conflict once from each side.
    #[inline(always)]
    pub fn blame<V: Floats>(&mut self, ops: Range<usize>, gain: f32) -> f32 {
        let slope = V::splat(gain / self.fade);
        let (last_row, zero) = (self.gains.len() - 1, V::splat(0.0));
        let mut total = zero;
        for op in ops {
            let (Place { blocks, row, .. }, start) = (&self.places[op], self.starts[op]);
            let (start, end) = (start as f32, (start + self.clock.durations[op]) as f32);
            for (index, block) in self.blocks[blocks.clone()].iter().enumerate() {
                let depths: V = block.depths(start, end, self.shop.job(op));
                let whole = slope.times(depths);
                let spilt = whole.times(V::splat(SPILL));
                let middles = V::load(&block.starts.0).plus(V::load(&block.ends.0));
                let is_ahead = V::splat(start + end).below(middles);
                let [ahead, behind] = &mut self.gains[(row + index) & last_row];
                *ahead = V::load(&ahead.0).plus(whole.or_else(is_ahead, spilt)).row();
                *behind = V::load(&behind.0).plus(spilt.or_else(is_ahead, whole)).row();
                total = total.plus(depths);
            }
        }
        total.prefix_sums().row().0[WIDTH - 1]
    }
}
