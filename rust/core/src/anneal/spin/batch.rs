//! Up to 32 reads side by side, one in each lane.

use super::graph::Graph;
use super::lanes::{LANES, Level, Moves, Row, costs, first_lanes, move_from};
use super::noise::Noise;
use super::single::Single;

pub struct Batch<'a, T> {
    graph: &'a Graph<T>,
    /// For each variable, what its bit being 1 rather than 0 costs in each read.
    fields: Vec<Row<T>>,
    moves: Vec<Moves>,
    in_use: u32,
    noise: Noise,
}

/// How busy a sweep was.
#[derive(Default)]
pub struct Activity {
    pub flips: usize,
    /// The variables that flipped in some read.
    pub touched: usize,
}

impl<'a, T: Level> Batch<'a, T> {
    #[inline(always)]
    pub fn new(graph: &'a Graph<T>, states: &[Vec<bool>], noise: Noise) -> Self {
        let mut fields: Vec<_> = graph.fields.iter().map(|&field| Row([field; LANES])).collect();
        let mut moves = vec![[move_from(false); LANES]; graph.len()];
        for variable in 0..graph.len() {
            let set = states.iter().rev().fold(0, |set, bits| set << 1 | u32::from(bits[variable]));
            flip(graph, &mut fields, &mut moves[variable], variable, set);
        }
        Self { graph, fields, moves, in_use: first_lanes(states.len()), noise }
    }

    /// Makes as many offers of a flip as there are variables; `pick` says to which, by their count.
    #[inline(always)]
    pub fn sweep(
        &mut self,
        scale: f32,
        gibbs: bool,
        mut pick: impl FnMut(usize) -> usize,
    ) -> Activity {
        let (fields, moves) = (&mut self.fields[..], &mut self.moves[..]);
        let (mut noise, mut activity) = (self.noise, Activity::default());
        for offer in 0..fields.len() {
            let variable = pick(offer);
            let (costs, thresholds) = (costs(&moves[variable], scale), noise.thresholds(gibbs));
            let accepted = fields[variable].below(&costs, &thresholds) & self.in_use;
            if accepted != 0 {
                activity.flips += accepted.count_ones() as usize;
                activity.touched += 1;
                flip(self.graph, fields, &mut moves[variable], variable, accepted);
            }
        }
        self.noise = noise;
        activity
    }

    /// One of the reads, to be continued on its own.
    pub fn read(&self, lane: usize, noise: Noise) -> Single<'a, T> {
        let state = self.fields.iter().zip(&self.moves);
        Single::resume(self.graph, state.map(|(row, moves)| (row.0[lane], moves[lane])), noise)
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
    for (other, weight) in graph.couplers(variable) {
        fields[other].add_scaled(weight, steps);
    }
}
