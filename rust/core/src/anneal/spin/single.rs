//! One read, with 32 consecutive variables in the lanes.

use super::graph::Graph;
use super::lanes::{LANES, Level, Moves, Row, first_lanes, move_from};
use super::noise::{Heat, Noise};

pub struct Single<'a, T> {
    graph: &'a Graph<T>,
    /// What each bit being 1 rather than 0 costs.
    fields: Vec<Row<T>>,
    moves: Vec<Moves>,
    thresholds: Vec<Row<T>>,
    noise: Noise,
}

impl<'a, T: Level> Single<'a, T> {
    #[inline(always)]
    pub fn new(graph: &'a Graph<T>, bits: &[bool], noise: Noise) -> Self {
        let state = graph.fields.iter().zip(bits).map(|(&field, &bit)| (field, move_from(bit)));
        let mut read = Self::resume(graph, state, noise);
        for variable in (0..graph.len()).filter(|&variable| bits[variable]) {
            spread(graph, &mut read.fields, variable, T::from(1));
        }
        read
    }

    /// Takes over the (field, move) of each variable.
    pub fn resume(graph: &'a Graph<T>, state: impl Iterator<Item = (T, i8)>, noise: Noise) -> Self {
        let rows = graph.len().div_ceil(LANES);
        let (mut fields, mut moves) = (vec![Row::default(); rows], vec![[0; LANES]; rows]);
        for (variable, (field, step)) in state.enumerate() {
            fields[variable / LANES].0[variable % LANES] = field;
            moves[variable / LANES][variable % LANES] = step;
        }
        Self { graph, fields, moves, thresholds: vec![Row::default(); rows], noise }
    }

    /// Offers each variable a flip, in order. Returns true if it saw that none can be accepted at
    /// this heat, nor therefore at a colder one.
    #[inline(always)]
    pub fn sweep(&mut self, heat: Heat) -> bool {
        let (graph, fields, mut noise) = (self.graph, &mut self.fields[..], self.noise);
        let mut frozen = heat.sparse.is_none();
        if let Some(spacing) = heat.sparse {
            noise.sparse_thresholds(heat, spacing, &mut self.thresholds);
            let rows = self.moves.iter_mut().zip(&self.thresholds);
            for (row, (moves, thresholds)) in rows.enumerate() {
                offer_row(graph, fields, row, moves, thresholds);
            }
        } else {
            let (ceiling, mut upcoming) = (heat.ceiling(), noise.thresholds(heat));
            for (row, moves) in self.moves.iter_mut().enumerate() {
                if fields[row].accepts(moves, &ceiling) & in_use(graph, row) != 0 {
                    // Drawn one row ahead, so that the test does not wait for it.
                    let thresholds = std::mem::replace(&mut upcoming, noise.thresholds(heat));
                    offer_row(graph, fields, row, moves, &thresholds);
                    frozen = false;
                }
            }
        }
        self.noise = noise;
        frozen
    }

    /// The (field, move) of each variable.
    fn state(&self) -> impl Iterator<Item = (f64, i8)> {
        let fields = self.fields.iter().flat_map(|row| row.0).map(Into::into);
        fields.zip(self.moves.iter().flatten().copied()).take(self.graph.len())
    }

    pub fn bits(&self) -> Vec<bool> {
        self.moves.as_flattened()[..self.graph.len()].iter().map(|&step| step < 0).collect()
    }

    /// What flipping each variable would add to the energy.
    pub fn flip_costs(&self) -> impl Iterator<Item = f64> {
        self.state().map(|(field, step)| field * f64::from(step) * self.graph.unit)
    }

    /// The graph's energy, above that with all bits 0.
    pub fn energy(&self) -> f64 {
        let set = self.state().zip(&self.graph.fields).filter(|((_, step), _)| *step < 0);
        set.map(|((field, _), &own)| field + own.into()).sum::<f64>() / 2.0 * self.graph.unit
    }
}

/// The lanes of a row that hold a variable.
#[inline(always)]
fn in_use<T: Level>(graph: &Graph<T>, row: usize) -> u32 {
    first_lanes(graph.len() - row * LANES)
}

/// Offers a flip to each variable of one row, in order.
#[inline(always)]
fn offer_row<T: Level>(
    graph: &Graph<T>,
    fields: &mut [Row<T>],
    row: usize,
    moves: &mut Moves,
    thresholds: &Row<T>,
) {
    let (offered, mut waiting) = (*moves, in_use(graph, row));
    loop {
        // Only the first answer stands: its flip changes the fields of those after it.
        let accepted = fields[row].accepts(&offered, thresholds) & waiting;
        if accepted == 0 {
            return;
        }
        let lane = accepted.trailing_zeros() as usize;
        waiting &= !1 << lane;
        spread(graph, fields, row * LANES + lane, T::from(moves[lane]));
        moves[lane] = -moves[lane];
    }
}

/// Tells the neighbours of a variable that `step` was added to its bit.
#[inline(always)]
fn spread<T: Level>(graph: &Graph<T>, fields: &mut [Row<T>], variable: usize, step: T) {
    if let Some(tiles) = &graph.tiles {
        for (row, weights) in tiles.of(variable) {
            fields[row].add_scaled(step, *weights);
        }
    } else {
        for (other, weight) in graph.couplers.of(variable) {
            let field = &mut fields[other / LANES].0[other % LANES];
            *field = *field + step * weight;
        }
    }
}
