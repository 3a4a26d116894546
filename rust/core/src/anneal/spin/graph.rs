//! The neighbours of each variable, in the forms that the kernels read.

use std::collections::HashMap;
use std::ops::Range;

use super::lanes::{LANES, Level, Row};
use super::model::{Model, whole};

/// A model in whole multiples of `unit`.
pub struct Graph<T> {
    pub unit: f64,
    /// The cost of setting each bit while all others are 0.
    pub fields: Vec<T>,
    offsets: Vec<usize>,
    neighbours: Vec<u32>,
    weights: Vec<T>,
    /// Present where neighbours have numbers close together.
    pub tiles: Option<Tiles<T>>,
}

/// Each variable's couplers as whole rows of 32 consecutive neighbours. Structured models repeat
/// a few patterns of weights, which are stored once and so stay in the cache.
pub struct Tiles<T> {
    offsets: Vec<usize>,
    /// (row of variables, pattern).
    entries: Vec<(u32, u32)>,
    patterns: Vec<Row<T>>,
}

impl<T: Level> Graph<T> {
    pub fn new(model: &Model, unit: f64) -> Self {
        let mut offsets = vec![0; model.num_variables() + 1];
        for (&row, &column) in model.rows.iter().zip(model.columns) {
            offsets[row as usize + 1] += 1;
            offsets[column as usize + 1] += 1;
        }
        for variable in 0..model.num_variables() {
            offsets[variable + 1] += offsets[variable];
        }
        let mut neighbours = vec![0; 2 * model.values.len()];
        let mut weights = vec![T::default(); neighbours.len()];
        let mut filled = offsets.clone();
        let scale = model.coupler_scale() / unit;
        for ((&row, &column), value) in model.rows.iter().zip(model.columns).zip(model.values) {
            let weight = T::from_whole(whole(value * scale));
            for (from, to) in [(row, column), (column, row)] {
                let slot = &mut filled[from as usize];
                (neighbours[*slot], weights[*slot]) = (to as u32, weight);
                *slot += 1;
            }
        }
        let fields = model.fields.iter().map(|field| T::from_whole(whole(field / unit))).collect();
        let mut graph = Self { unit, fields, offsets, neighbours, weights, tiles: None };
        graph.tiles = graph.tiled();
        graph
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    #[inline(always)]
    fn span(&self, variable: usize) -> Range<usize> {
        self.offsets[variable]..self.offsets[variable + 1]
    }

    /// (neighbour, weight) for each coupler of a variable.
    #[inline(always)]
    pub fn couplers(&self, variable: usize) -> impl Iterator<Item = (usize, T)> {
        let span = self.span(variable);
        let neighbours = self.neighbours[span.clone()].iter().map(|&other| other as usize);
        neighbours.zip(self.weights[span].iter().copied())
    }

    /// What a flip at inverse temperature `beta` pays, in bits of chance, for each unit of energy.
    pub fn scale(&self, beta: f64) -> f32 {
        ((beta * self.unit * std::f64::consts::LOG2_E) as f32).min(f32::MAX)
    }

    /// Whether a sweep is cheaper read by read than with `reads` side by side, if it has `flips`
    /// in all, at `touched` of the variables. The figures are rough processor cycles.
    pub fn favours_single_reads(&self, reads: usize, flips: usize, touched: usize) -> bool {
        const ROW_TEST: f64 = 40.0;
        const FLIP: f64 = 70.0;
        let row_update = 1.25 * size_of::<T>() as f64;
        let variables = self.len().max(1) as f64;
        let degree = self.neighbours.len() as f64 / variables;
        let flip = match &self.tiles {
            Some(tiles) => FLIP + 1.5 * row_update * tiles.entries.len() as f64 / variables,
            None => FLIP + 2.5 * degree,
        };
        let tests = (reads * self.len().div_ceil(LANES)) as f64;
        let single = tests * ROW_TEST + flips as f64 * flip;
        single < variables * ROW_TEST + touched as f64 * (20.0 + degree * row_update)
    }

    fn tiled(&self) -> Option<Tiles<T>> {
        let groups = |variable| {
            let same_row = |a: &u32, b: &u32| *a as usize / LANES == *b as usize / LANES;
            self.neighbours[self.span(variable)].chunk_by(same_row)
        };
        let count: usize = (0..self.len()).map(|variable| groups(variable).count()).sum();
        if count * 2 * size_of::<T>() > self.neighbours.len() {
            return None;
        }
        let mut tiles =
            Tiles { offsets: vec![0], entries: Vec::with_capacity(count), patterns: vec![] };
        let mut known = HashMap::new();
        let mut weights = self.weights.iter();
        for variable in 0..self.len() {
            for group in groups(variable) {
                let (mut pattern, mut hash) = (Row::<T>::default(), 0_u64);
                for (&other, &weight) in group.iter().zip(&mut weights) {
                    let lane = other as usize % LANES;
                    pattern.0[lane] = pattern.0[lane] + weight;
                    let word = weight.into().to_bits().rotate_left(32) ^ (lane as u64 + 1) << 40;
                    hash = (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                }
                let mut index = *known.entry(hash).or_insert(tiles.patterns.len());
                if tiles.patterns.get(index) != Some(&pattern) {
                    index = tiles.patterns.len();
                    tiles.patterns.push(pattern);
                }
                tiles.entries.push((group[0] / LANES as u32, index as u32));
            }
            tiles.offsets.push(tiles.entries.len());
        }
        Some(tiles)
    }
}

impl<T> Tiles<T> {
    /// (row of variables, their weights) for each tile of a variable.
    #[inline(always)]
    pub fn of(&self, variable: usize) -> impl Iterator<Item = (usize, &Row<T>)> {
        let entries = &self.entries[self.offsets[variable]..self.offsets[variable + 1]];
        let patterns = &self.patterns[..];
        entries.iter().map(move |&(row, pattern)| (row as usize, &patterns[pattern as usize]))
    }
}
