//! Which form of the one-machine rules a machine gets.

use super::{Engine, Halt, Outcome, Rules};
use crate::proof::propagate::lanes::Filter;
use crate::proof::propagate::optional::Span;
use crate::proof::propagate::paired::PairedFilter;
use crate::proof::propagate::{Bound, effort};

impl Engine<'_> {
    /// Fills `updates` with what the rules find on one machine.
    pub(super) fn filter(&mut self, machine: usize) -> Outcome {
        let ops = self.shop.on_machine(machine);
        self.updates.clear();
        let Some(lanes) = &self.machines[machine] else {
            let fits = self.filter_by_tree(ops);
            return if fits { self.spend(effort::OF_TREE * ops.len()) } else { Err(Halt::Refuted) };
        };
        let raised = &mut self.raised;
        let changed = match (self.rules, &mut self.paired) {
            (_, Some(scratch)) if self.arcs.is_empty() => {
                self.instructions.dispatch(PairedFilter { lanes, raised, scratch })
            }
            (Rules::Paper, _) => {
                self.instructions.dispatch(Filter::<false, false> { lanes, raised })
            }
            (Rules::Full, _) => self.instructions.dispatch(Filter::<true, false> { lanes, raised }),
        };
        for (side, mut mask) in changed.ok_or(Halt::Refuted)?.into_iter().enumerate() {
            while mask != 0 {
                let lane = mask.trailing_zeros() as usize;
                mask &= mask - 1;
                let value = raised.0[side][lane].into();
                self.updates.push(Bound { end: 2 * ops[lane] + side, value });
            }
        }
        self.spend(effort::of_lanes(ops.len(), ops.len()))
    }

    fn filter_by_tree(&mut self, ops: &[usize]) -> bool {
        self.spans.clear();
        for &op in ops {
            let (earliest, latest) = (self.earliest(op), self.latest(op));
            self.spans.push(Span { length: self.ends[2 * op].length, earliest, latest });
        }
        if !self.by_tree.filter(&mut self.spans, ops.len()) {
            return false;
        }
        for side in 0..2 {
            let bound =
                |(op, span): (&usize, &Span)| Bound { end: 2 * op + side, value: span.head(side) };
            let bounds = ops.iter().zip(&self.spans).map(bound);
            self.updates.extend(bounds.filter(|bound| bound.value > self.ends[bound.end].value));
        }
        true
    }
}
