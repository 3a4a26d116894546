//! Up to 32 reads side by side, one in each lane.
//!
//! Where the graph has `changes`, each field is held as its difference from the one before, and a
//! sweep adds them up as it goes. A flip then costs two updates for a whole run of neighbours.
//! It never disturbs the running sum, since no variable is its own neighbour.

use super::graph::{Activity, Graph};
use super::lanes::{LANES, Level, Moves, Row, first_lanes, move_from};
use super::noise::{Heat, Noise};
use super::single::Single;

pub struct Batch<'a, T> {
    graph: &'a Graph<T>,
    /// For each variable, what its bit being 1 rather than 0 costs in each read. One spare row.
    fields: Vec<Row<T>>,
    moves: Vec<Moves>,
    in_use: u32,
    noise: Noise,
}

impl<'a, T: Level> Batch<'a, T> {
    #[inline(always)]
    pub fn new(graph: &'a Graph<T>, states: &[Vec<bool>], noise: Noise) -> Self {
        let mut before = T::default();
        let mut fields = Vec::with_capacity(graph.len() + 1);
        for &field in graph.fields.iter().chain([&T::default()]) {
            fields.push(Row([field - before; LANES]));
            if graph.changes.is_some() {
                before = field;
            }
        }
        let mut moves = vec![[move_from(false); LANES]; graph.len()];
        for variable in 0..graph.len() {
            let set = states.iter().rev().fold(0, |set, bits| set << 1 | u32::from(bits[variable]));
            flip(graph, &mut fields, &mut moves[variable], variable, set);
        }
        Self { graph, fields, moves, in_use: first_lanes(states.len()), noise }
    }

    /// Makes as many offers of a flip as there are variables; `pick` says to which, by their count.
    #[inline(always)]
    pub fn sweep(&mut self, heat: Heat, mut pick: impl FnMut(usize) -> usize) -> Activity {
        let (graph, fields, moves) = (self.graph, &mut self.fields[..], &mut self.moves[..]);
        let (mut noise, mut activity) = (self.noise, Activity::default());
        let (summing, mut field) = (graph.changes.is_some(), Row::default());
        let mut upcoming = noise.thresholds(heat);
        for offer in 0..moves.len() {
            let variable = pick(offer);
            if summing {
                field.add_scaled(T::from(1), fields[variable]);
            } else {
                field = fields[variable];
            }
            let accepted = field.accepts(&moves[variable], &upcoming) & self.in_use;
            // Drawn ahead of the branch, so that a wrong guess at it does not throw this away.
            upcoming = noise.thresholds(heat);
            if accepted != 0 {
                activity.flips += accepted.count_ones() as usize;
                activity.touched += 1;
                flip(graph, fields, &mut moves[variable], variable, accepted);
            }
        }
        self.noise = noise;
        activity
    }

    pub fn bits(&self, lane: usize) -> Vec<bool> {
        self.moves.iter().map(|moves| moves[lane] < 0).collect()
    }

    /// One of the reads, to be continued on its own.
    pub fn read(&self, lane: usize, noise: Noise) -> Single<'a, T> {
        let (summing, mut field) = (self.graph.changes.is_some(), T::default());
        let state = self.fields.iter().zip(&self.moves).map(|(row, moves)| {
            field = if summing { field + row.0[lane] } else { row.0[lane] };
            (field, moves[lane])
        });
        Single::resume(self.graph, state, noise)
    }
}

/// Flips a variable in the lanes that are set in `mask`.
#[inline(always)]
fn flip<T: Level>(
    graph: &Graph<T>,
    fields: &mut [Row<T>],
    moves: &mut Moves,
    variable: usize,
    mask: u32,
) {
    let mut steps = Row::default();
    for lane in 0..LANES {
        let step = if mask & (1 << lane) != 0 { moves[lane] } else { 0 };
        steps.0[lane] = T::from(step);
        moves[lane] -= 2 * step;
    }
    for (other, weight) in graph.changes.as_ref().unwrap_or(&graph.couplers).of(variable) {
        fields[other].add_scaled(weight, steps);
    }
}
