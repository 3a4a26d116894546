//! Counting variables and couplers in O(n log n), however wide the windows are.
//!
//! A window is a run of consecutive starts, so the pairs of two windows that clash have a closed
//! form. Sums of those are counted in one sweep over the runs' ends.
//!
//! Invariant: the count is exactly what `assemble` writes.

use std::num::Wrapping;

use super::Layout;
use crate::model::{Instance, Time};

/// The first and last of some consecutive start times.
pub type Run = (Time, Time);

/// Partial sums can pass 128 bits but no result does, so they may wrap.
type Count = Wrapping<u128>;

/// How large a QUBO is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub variables: u128,
    pub couplers: u128,
}

/// Returns the size of the model in which operation `op` may start in any run of `starts[op]`.
pub fn size(shop: &Instance, starts: &[&[Run]], layout: Layout) -> Size {
    let eliminated = |runs| layout.eliminate && width(runs).0 == 1;
    let runs = starts.iter().map(|&runs| if eliminated(runs) { &[] } else { runs }).collect();
    let model = Variables { shop, runs };

    let mut couplers: Count =
        (0..shop.num_machines()).map(|machine| model.overlaps(shop.on_machine(machine))).sum();
    for op in 0..shop.num_operations() {
        let count = model.count(&[op]);
        couplers += (count * count - count) >> 1;
        let Some(next) = shop.next(op) else { continue };
        let in_order = model.in_order(&[op], &[next]);
        if layout.reward {
            couplers += in_order;
            continue;
        }
        couplers += count * model.count(&[next]) - in_order;
        if shop.machine(op) == shop.machine(next) {
            // An overlap of these two also breaks their order, and one coupler carries both.
            couplers -= model.overlaps(&[op, next]);
        }
    }
    let variables: Count = model.runs.iter().map(|runs| width(runs)).sum();
    Size { variables: variables.0, couplers: couplers.0 }
}

fn wide(value: i64) -> Count {
    Wrapping(value as u128)
}

fn width(runs: &[Run]) -> Count {
    runs.iter().map(|(first, last)| wide(last - first + 1)).sum()
}

struct Variables<'a> {
    shop: &'a Instance,
    runs: Vec<&'a [Run]>,
}

impl Variables<'_> {
    fn count(&self, ops: &[usize]) -> Count {
        ops.iter().map(|&op| width(self.runs[op])).sum()
    }

    /// The pairs in which a variable of `earlier` has ended when a variable of `later` starts.
    fn in_order(&self, earlier: &[usize], later: &[usize]) -> Count {
        // The numbers of variables that end and that start at a time only change at these events.
        let mut events = Vec::new();
        for &op in earlier {
            let length = self.shop.duration(op);
            for &(first, last) in self.runs[op] {
                events.extend([(first + length, 1, 0), (last + length + 1, -1, 0)]);
            }
        }
        for &(first, last) in later.iter().flat_map(|&op| self.runs[op]) {
            events.extend([(first, 0, 1), (last + 1, 0, -1)]);
        }
        events.sort_unstable_by_key(|event| event.0);

        let [mut pairs, mut ended, mut ending, mut starting] = [wide(0); 4];
        for (&(time, ends, starts), next) in events.iter().zip(events.iter().skip(1)) {
            ending += wide(ends);
            starting += wide(starts);
            let span = wide(next.0 - time);
            pairs += starting * (ended * span + ending * ((span * span + span) >> 1));
            ended += ending * span;
        }
        pairs
    }

    /// The pairs of variables, of two different operations among `ops`, that overlap in time.
    fn overlaps(&self, ops: &[usize]) -> Count {
        // Counts each pair twice, and pairs within an operation too.
        let ordered_overlaps = |ops: &[usize]| {
            let unordered =
                |ops: &[usize]| self.count(ops) * self.count(ops) - (self.in_order(ops, ops) << 1);
            // Zero-length operations at one moment are in order both ways round.
            let instants: Vec<_> =
                ops.iter().copied().filter(|&op| self.shop.duration(op) == 0).collect();
            unordered(ops) - unordered(&instants)
        };
        let within: Count = ops.iter().map(|&op| ordered_overlaps(&[op])).sum();
        (ordered_overlaps(ops) - within) >> 1
    }
}
