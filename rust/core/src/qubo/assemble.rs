//! Writing the coefficients straight into arrays of the size that was counted.

use std::ops::Range;

use super::Layout;
use crate::model::{Instance, Time};

/// For each operation, its start times in rising order; at least one.
pub type Candidates<'a> = [&'a [Time]];

/// What breaking each rule costs.
#[derive(Debug, Clone, Copy)]
pub struct Weights {
    /// β, the weight of (starts − 1)² for each operation.
    pub start_once: f64,
    /// α, for two operations on one machine at one time.
    pub overlap: f64,
    /// η for two steps of a job out of order, or the reward η′ for two in order.
    pub precedence: f64,
    /// With a step, an overlap costs α (step + the smallest shift that ends it).
    pub graded_step: Option<Time>,
}

/// Where the coefficients go. Variables are numbered by operation, then by time.
pub struct Arrays<'a> {
    pub linear: &'a mut [f64],
    pub rows: &'a mut [i32],
    pub columns: &'a mut [i32],
    pub values: &'a mut [f64],
}

/// Fills `out` and returns the constant term. Couplers come sorted, each once, with row < column.
///
/// # Panics
/// If the arrays do not have the lengths that [`size`](super::size) gives.
pub fn assemble(
    shop: &Instance,
    candidates: &Candidates,
    layout: Layout,
    weights: Weights,
    out: Arrays,
) -> f64 {
    let mut first_variable = Vec::with_capacity(candidates.len());
    let mut variables = 0;
    for times in candidates {
        let free = !layout.eliminate || times.len() > 1;
        first_variable.push(free.then_some(variables));
        variables += if free { times.len() } else { 0 };
    }
    assert_eq!(out.linear.len(), variables, "the count of variables is wrong");
    out.linear.fill(-weights.start_once);
    let offset = weights.start_once * first_variable.iter().flatten().count() as f64;
    let mut writer = Writer { out, written: 0, offset };

    for (op, partners) in later_partners(shop, candidates).iter().enumerate() {
        let (own, length) = (first_variable[op], shop.duration(op));
        for (index, &start) in candidates[op].iter().enumerate() {
            let row = own.map(|first| first + index);
            writer.couple(row, own, index + 1..candidates[op].len(), |_| 2.0 * weights.start_once);
            for &other in partners {
                let (times, other_length) = (candidates[other], shop.duration(other));
                let columns = first_variable[other];
                // The other's starts fall into three ranges: before, overlapping and after.
                let after = times.partition_point(|&time| time < start + length);
                let overlapping = if shop.machine(op) == shop.machine(other) {
                    times[..after].partition_point(|&time| time + other_length <= start)
                } else {
                    after
                };
                let is_next = shop.next(op) == Some(other);
                let mut disorder = 0.0;
                if is_next && !layout.reward {
                    disorder = weights.precedence;
                    writer.couple(row, columns, 0..overlapping, |_| disorder);
                }
                writer.couple(row, columns, overlapping..after, |at| {
                    let depth = (start + length - times[at]).min(times[at] + other_length - start);
                    let grade = weights.graded_step.map_or(1, |step| step + depth);
                    disorder + weights.overlap * grade as f64
                });
                if is_next && layout.reward {
                    writer.couple(row, columns, after..times.len(), |_| -weights.precedence);
                }
            }
        }
    }
    assert_eq!(writer.written, writer.out.values.len(), "the count of couplers is wrong");
    writer.offset
}

/// For each operation, in order, those of higher number that it can share a coupler with.
fn later_partners(shop: &Instance, candidates: &Candidates) -> Vec<Vec<usize>> {
    let mut partners: Vec<Vec<usize>> =
        (0..shop.num_operations()).map(|op| shop.next(op).into_iter().collect()).collect();
    for machine in 0..shop.num_machines() {
        let mut ops = shop.on_machine(machine).to_vec();
        ops.sort_by_key(|&op| candidates[op][0]);
        for (index, &op) in ops.iter().enumerate() {
            let last_end = candidates[op][candidates[op].len() - 1] + shop.duration(op);
            for &other in ops[index + 1..].iter().take_while(|&&o| candidates[o][0] < last_end) {
                partners[op.min(other)].push(op.max(other));
            }
        }
    }
    for list in &mut partners {
        list.sort_unstable();
        list.dedup();
    }
    partners
}

struct Writer<'a> {
    out: Arrays<'a>,
    written: usize,
    offset: f64,
}

impl Writer<'_> {
    /// Couples `row` to a range of the starts of an operation whose variables begin at `first`.
    /// `None` is an eliminated bit, whose couplers become fields or constants.
    fn couple(
        &mut self,
        row: Option<usize>,
        first: Option<usize>,
        starts: Range<usize>,
        value: impl Fn(usize) -> f64,
    ) {
        match (row, first) {
            (Some(row), Some(first)) => {
                let slots = self.written..self.written + starts.len();
                self.written = slots.end;
                self.out.rows[slots.clone()].fill(row as i32);
                for (slot, at) in self.out.columns[slots.clone()].iter_mut().zip(starts.clone()) {
                    *slot = (first + at) as i32;
                }
                for (slot, at) in self.out.values[slots].iter_mut().zip(starts) {
                    *slot = value(at);
                }
            }
            (Some(row), None) => starts.for_each(|at| self.out.linear[row] += value(at)),
            (None, Some(first)) => starts.for_each(|at| self.out.linear[first + at] += value(at)),
            (None, None) => starts.for_each(|at| self.offset += value(at)),
        }
    }
}
