//! The neighbours of each variable, in the forms that the kernels read.

use std::collections::HashMap;

use super::lanes::{LANES, Level, Row};
use super::model::{Model, whole};
use super::noise::Heat;

/// A model in whole multiples of `unit`.
pub struct Graph<T> {
    pub unit: f64,
    /// The cost of setting each bit while all others are 0.
    pub fields: Vec<T>,
    /// (neighbour, weight).
    pub couplers: Lists<T>,
    /// Each variable's weights as (neighbour, change from the weight of the variable before it).
    /// Present where runs of neighbours share a weight, which makes these lists the shorter.
    pub changes: Option<Lists<T>>,
    /// Present where neighbours have numbers close together.
    pub tiles: Option<Tiles<T>>,
}

/// A list of (index, value) for each variable.
pub struct Lists<T> {
    offsets: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<T>,
}

/// Each variable's couplers as whole rows of 32 consecutive neighbours. Structured models repeat
/// a few patterns of weights, which are stored once and so stay in the cache.
pub struct Tiles<T> {
    /// (row of variables, pattern).
    lists: Lists<u32>,
    patterns: Vec<Row<T>>,
}

/// How busy a sweep of several reads was.
#[derive(Default)]
pub struct Activity {
    pub flips: usize,
    /// The variables that flipped in some read.
    pub touched: usize,
}

impl<T: Level> Graph<T> {
    /// `in_order` says whether sweeps go through the variables in order, which `changes` needs.
    pub fn new(model: &Model, unit: f64, in_order: bool) -> Self {
        let couplers = couplers(model, unit);
        Self {
            unit,
            fields: model.fields.iter().map(|field| T::from_whole(whole(field / unit))).collect(),
            changes: in_order.then(|| changes(&couplers)).flatten(),
            tiles: Tiles::new(&couplers),
            couplers,
        }
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// Whether a sweep is cheaper read by read than with `reads` side by side.
    /// The figures are rough processor cycles.
    pub fn favours_single_reads(&self, reads: usize, seen: Activity, heat: Heat) -> bool {
        const ROW_TEST: f64 = 70.0;
        const SPARSE_ROW_TEST: f64 = 20.0;
        const FLIP: f64 = 70.0;
        const COUPLER_UPDATE: f64 = 3.0;
        const ROW_FLIP: f64 = 30.0;
        let row_update = 2.0 * size_of::<T>() as f64;
        let flip = match &self.tiles {
            Some(tiles) => FLIP + row_update * tiles.lists.mean_length(),
            None => FLIP + COUPLER_UPDATE * self.couplers.mean_length(),
        };
        let test = if heat.sparse.is_some() { SPARSE_ROW_TEST } else { ROW_TEST };
        let apart = (reads * self.len().div_ceil(LANES)) as f64 * test + seen.flips as f64 * flip;
        let updates = self.changes.as_ref().unwrap_or(&self.couplers).mean_length();
        apart
            < self.len() as f64 * ROW_TEST + seen.touched as f64 * (ROW_FLIP + updates * row_update)
    }
}

impl<T: Copy> Lists<T> {
    fn new() -> Self {
        Self { offsets: vec![0], indices: vec![], values: vec![] }
    }

    fn push(&mut self, index: u32, value: T) {
        self.indices.push(index);
        self.values.push(value);
    }

    fn end_list(&mut self) {
        self.offsets.push(self.indices.len());
    }

    fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    fn mean_length(&self) -> f64 {
        self.indices.len() as f64 / self.count().max(1) as f64
    }

    #[inline(always)]
    fn slices(&self, variable: usize) -> (&[u32], &[T]) {
        let span = self.offsets[variable]..self.offsets[variable + 1];
        (&self.indices[span.clone()], &self.values[span])
    }

    #[inline(always)]
    pub fn of(&self, variable: usize) -> impl Iterator<Item = (usize, T)> {
        let (indices, values) = self.slices(variable);
        indices.iter().zip(values).map(|(&index, &value)| (index as usize, value))
    }
}

fn couplers<T: Level>(model: &Model, unit: f64) -> Lists<T> {
    let mut offsets = vec![0; model.num_variables() + 1];
    for (&row, &column) in model.rows.iter().zip(model.columns) {
        offsets[row as usize + 1] += 1;
        offsets[column as usize + 1] += 1;
    }
    for variable in 0..model.num_variables() {
        offsets[variable + 1] += offsets[variable];
    }
    let mut indices = vec![0; 2 * model.values.len()];
    let mut values = vec![T::default(); indices.len()];
    let mut filled = offsets.clone();
    let scale = model.coupler_scale() / unit;
    for ((&row, &column), value) in model.rows.iter().zip(model.columns).zip(model.values) {
        let weight = T::from_whole(whole(value * scale));
        for (from, to) in [(row, column), (column, row)] {
            let slot = &mut filled[from as usize];
            (indices[*slot], values[*slot]) = (to as u32, weight);
            *slot += 1;
        }
    }
    Lists { offsets, indices, values }
}

/// `None` unless that saves a fifth of the entries. A list may name the variable after the last.
fn changes<T: Level>(couplers: &Lists<T>) -> Option<Lists<T>> {
    let (mut changes, zero) = (Lists::new(), T::default());
    for variable in 0..couplers.count() {
        // The weight so far, and the first neighbour that it is not known to hold for.
        let (mut level, mut end) = (zero, 0);
        for (other, weight) in couplers.of(variable) {
            if other as u32 != end && level != zero {
                changes.push(end, zero - level);
                level = zero;
            }
            if weight != level {
                changes.push(other as u32, weight - level);
            }
            (level, end) = (weight, other as u32 + 1);
        }
        changes.push(end, zero - level);
        changes.end_list();
        // Differences pay for their running sum only if they save a fifth of the updates.
        if changes.indices.len() * 5 > couplers.indices.len() * 4 {
            return None;
        }
    }
    Some(changes)
}

impl<T: Level> Tiles<T> {
    /// `None` unless the tiles are full enough to beat updating neighbours one by one.
    fn new(couplers: &Lists<T>) -> Option<Self> {
        let groups = |variable| {
            let same_row = |a: &u32, b: &u32| *a as usize / LANES == *b as usize / LANES;
            couplers.slices(variable).0.chunk_by(same_row)
        };
        let count: usize = (0..couplers.count()).map(|variable| groups(variable).count()).sum();
        if count * 2 * size_of::<T>() > couplers.indices.len() {
            return None;
        }
        let (mut lists, mut patterns, mut known) = (Lists::new(), vec![], HashMap::new());
        let mut weights = couplers.values.iter();
        for variable in 0..couplers.count() {
            for group in groups(variable) {
                let (mut pattern, mut hash) = (Row::<T>::default(), 0_u64);
                for (&other, &weight) in group.iter().zip(&mut weights) {
                    let lane = other as usize % LANES;
                    pattern.0[lane] = pattern.0[lane] + weight;
                    let word = weight.into().to_bits().rotate_left(32) ^ (lane as u64 + 1) << 40;
                    hash = (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                }
                let mut index = *known.entry(hash).or_insert(patterns.len());
                if patterns.get(index) != Some(&pattern) {
                    index = patterns.len();
                    patterns.push(pattern);
                }
                lists.push(group[0] / LANES as u32, index as u32);
            }
            lists.end_list();
        }
        Some(Self { lists, patterns })
    }

    /// (row of variables, their weights) for each tile of a variable.
    #[inline(always)]
    pub fn of(&self, variable: usize) -> impl Iterator<Item = (usize, &Row<T>)> {
        let patterns = &self.patterns[..];
        self.lists.of(variable).map(move |(row, pattern)| (row, &patterns[pattern as usize]))
    }
}
