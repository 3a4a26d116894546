//! Start times that keep every job in order but may collide on machines, and the weight of each
//! pair's conflict.

use std::ops::Range;

use crate::model::{Instance, Time};
use crate::propagate::Windows;

pub const BLOCK: usize = 16;
/// Beyond this many pairs of operations, some share a weight.
const MAX_WEIGHTS: usize = 1 << 20;

/// Some operations of one machine. Spare slots meet nothing.
#[derive(Clone)]
#[repr(align(64))]
pub struct Block {
    pub starts: [Time; BLOCK],
    pub ends: [Time; BLOCK],
    jobs: [u32; BLOCK],
}

impl Block {
    /// As a bit mask: the operations of other jobs that one running over `from..until` collides with.
    #[inline(always)]
    pub fn meeting(&self, from: Time, until: Time, job: u32) -> u32 {
        let mut mask = 0;
        for slot in 0..BLOCK {
            let meets = (self.starts[slot] < until) & (self.ends[slot] > from);
            mask |= u32::from(meets & (self.jobs[slot] != job)) << slot;
        }
        mask
    }
}

/// Where an operation is kept.
#[derive(Clone, Copy)]
struct Place {
    /// Its machine's first block, and how many there are.
    blocks: (usize, usize),
    column: usize,
    /// Its first entry in the table of weights.
    row: usize,
}

/// The operations on one operation's machine.
pub struct Rivals<'s> {
    pub blocks: &'s [Block],
    pub job: u32,
    row: usize,
    gained: &'s [f32],
    fade: f32,
}

impl Rivals<'_> {
    #[inline(always)]
    pub fn weight(&self, column: usize) -> f32 {
        1.0 + self.fade * self.gained[(self.row + column) & (self.gained.len() - 1)]
    }
}

pub struct State<'a> {
    pub shop: &'a Instance,
    windows: &'a Windows,
    starts: Vec<Time>,
    places: Vec<Place>,
    blocks: Vec<Block>,
    /// What each pair's weight has gained above 1, divided by `fade`. So all decay in one step.
    gained: Vec<f32>,
    fade: f32,
}

impl<'a> State<'a> {
    /// `windows` leave room for the rest of each job. Call [`Self::restart_from`] before a draw.
    pub fn new(shop: &'a Instance, windows: &'a Windows) -> Self {
        let mut places = vec![Place { blocks: (0, 0), column: 0, row: 0 }; shop.num_operations()];
        let spare = Block { starts: [Time::MAX; BLOCK], ends: [0; BLOCK], jobs: [0; BLOCK] };
        let (mut blocks, mut row) = (Vec::new(), 0);
        for ops in (0..shop.num_machines()).map(|machine| shop.on_machine(machine)) {
            let (first, count) = (blocks.len(), ops.len().div_ceil(BLOCK));
            blocks.resize(first + count, spare.clone());
            for (column, &op) in ops.iter().enumerate() {
                places[op] = Place { blocks: (first, count), column, row };
                blocks[first + column / BLOCK].jobs[column % BLOCK] = shop.job(op) as u32;
                row += ops.len();
            }
        }
        let gained = vec![0.0; row.next_power_of_two().min(MAX_WEIGHTS)];
        Self { shop, windows, starts: vec![0; places.len()], places, blocks, gained, fade: 1.0 }
    }

    /// Takes the nearest starts that fit the windows and the jobs' orders, and forgets the weights.
    pub fn restart_from(&mut self, wanted: &[Time]) {
        for op in 0..wanted.len() {
            let (earliest, latest) = self.window(op, &(op..wanted.len()));
            self.set_start(op, wanted[op].clamp(earliest, latest));
        }
        self.gained.fill(0.0);
    }

    pub fn starts(&self) -> &[Time] {
        &self.starts
    }

    #[inline(always)]
    pub fn start(&self, op: usize) -> Time {
        self.starts[op]
    }

    #[inline(always)]
    pub fn set_start(&mut self, op: usize, start: Time) {
        let Place { blocks: (first, _), column, .. } = self.places[op];
        let block = &mut self.blocks[first + column / BLOCK];
        block.starts[column % BLOCK] = start;
        block.ends[column % BLOCK] = start + self.shop.duration(op);
        self.starts[op] = start;
    }

    /// The window of `op` while all operations outside `moving` stand still.
    #[inline(always)]
    pub fn window(&self, op: usize, moving: &Range<usize>) -> (Time, Time) {
        let (mut earliest, mut latest) = (self.windows.earliest[op], self.windows.latest[op]);
        if op == moving.start
            && let Some(before) = self.shop.previous(op)
        {
            earliest = earliest.max(self.starts[before] + self.shop.duration(before));
        }
        if op + 1 == moving.end
            && let Some(after) = self.shop.next(op)
        {
            latest = latest.min(self.starts[after] - self.shop.duration(op));
        }
        (earliest, latest)
    }

    #[inline(always)]
    pub fn rivals(&self, op: usize) -> Rivals<'_> {
        let Place { blocks: (first, count), row, .. } = self.places[op];
        let (blocks, job) = (&self.blocks[first..first + count], self.shop.job(op) as u32);
        Rivals { blocks, job, row, gained: &self.gained, fade: self.fade }
    }

    /// Moves all weights towards 1 by the share `decay`.
    pub fn relax(&mut self, decay: f32) {
        self.fade *= 1.0 - decay;
        if self.fade < 1e-6 {
            let fade = std::mem::replace(&mut self.fade, 1.0);
            for gained in &mut self.gained {
                *gained = if *gained > 1e-6 { *gained * fade } else { 0.0 };
            }
        }
    }
}

/// Adds `gain` to the weight of each conflict of `ops`, as they see it. Returns the sum of the
/// depths, which counts a conflict once from each side.
#[inline(always)]
pub fn blame(state: &mut State, ops: Range<usize>, gain: f32) -> f64 {
    let (gain, last_weight, mut total) = (gain / state.fade, state.gained.len() - 1, 0.0);
    for op in ops {
        let Place { blocks: (first, count), row, .. } = state.places[op];
        let (start, job) = (state.starts[op], state.shop.job(op) as u32);
        let end = start + state.shop.duration(op);
        for (index, block) in state.blocks[first..first + count].iter().enumerate() {
            let mut near = block.meeting(start, end, job);
            while near != 0 {
                let slot = near.trailing_zeros() as usize % BLOCK;
                near &= near - 1;
                total += (end - block.starts[slot]).min(block.ends[slot] - start) as f64;
                state.gained[(row + index * BLOCK + slot) & last_weight] += gain;
            }
        }
    }
    total
}
