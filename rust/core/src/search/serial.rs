//! The serial scheme for any rule: the most urgent chain that is ready goes where it ends
//! soonest. One whose material is yet to be made waits until some more of it is.
//!
//! Invariant: a timetable keeps every rule but fixed starts and deadlines, for which it may be late.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dispatch::Pin;
use crate::model::Time;
use crate::timeline::{Chooser, Fit, NEVER, Timeline, Wish};

/// The chains that are placed between two looks at the clock.
const POLL: usize = 256;

/// What a caller says of each operation.
pub trait Guide {
    type Key: Ord;

    /// The lowest goes first.
    fn key(&self, op: usize) -> Self::Key;

    /// Its placement, where the guide has its own mind. It may then still go anywhere if this is `None`.
    fn fit(&self, _: &Timeline, _op: usize, _: Wish, _: &mut Chooser) -> Option<Fit> {
        None
    }

    fn is_stopped(&self) -> bool {
        false
    }
}

/// Clears the timeline and books every operation. False if one finds no place.
pub fn fill(
    timeline: &mut Timeline,
    pins: &[Pin],
    guide: &impl Guide,
    chooser: &mut Chooser,
) -> bool {
    let plant = timeline.plant;
    let mut choose = |timeline: &Timeline, op: usize, ends_from: Time| {
        let wish = Wish { ends_from, ..Wish::from(0) };
        guide
            .fit(timeline, op, wish, chooser)
            .or_else(|| chooser.best(timeline, op, plant.modes_of(op), wish))
    };
    timeline.clear();
    pins.iter().for_each(|&(op, placement)| timeline.book(op, placement));
    // Places are kept for fixed starts, and then for what must follow those without a long wait.
    let is_open = |&op: &usize| plant.steps[op].start_by < NEVER && !timeline.is_booked(op);
    let mut fixed: Vec<_> = plant.ranked.iter().copied().filter(is_open).collect();
    fixed.sort_by_key(|&op| (plant.steps[op].start_by, plant.modes_of(op).len()));
    for &op in &fixed {
        choose(timeline, op, 0).inspect(|fit| timeline.book(op, fit.placement));
    }
    for &op in &fixed {
        let rest = op + 1..plant.chain(op).end;
        if timeline.is_booked(op) && !rest.clone().any(|next| timeline.is_booked(next)) {
            _ = timeline.book_chain(rest, &mut choose);
        }
    }

    let ops = 0..plant.num_operations();
    let mut waits: Vec<_> = ops.clone().map(|op| plant.predecessors(op).count()).collect();
    let entry = |op: usize| Reverse((guide.key(op), op));
    let mut queue: BinaryHeap<_> = ops.clone().filter(|&op| waits[op] == 0).map(entry).collect();
    let mut lacking = vec![Vec::new(); plant.problem.rules().materials.len()];
    let (mut placed, mut chains) = (0, 0);
    while let Some(Reverse((_, first))) = queue.pop() {
        let chain = plant.chain(first);
        chains += 1;
        if chains % POLL == 0 && guide.is_stopped() {
            return false;
        }
        if !chain.clone().all(|op| timeline.is_booked(op) && timeline.is_in_place(op)) {
            chain.clone().for_each(|op| _ = timeline.is_booked(op).then(|| timeline.unbook(op)));
            if let Err(op) = timeline.book_chain(chain.clone(), &mut choose) {
                let Some((_, material)) = timeline.stocked(op) else {
                    return false;
                };
                lacking[material].push(first);
                continue;
            }
        }
        placed += chain.len();
        for &(material, _) in chain.clone().flat_map(|op| &plant.problem.demands(op).produces) {
            queue.extend(lacking[material].drain(..).map(entry));
        }
        for next in plant.successors(chain.end - 1) {
            waits[next] -= 1;
            queue.extend((waits[next] == 0).then(|| entry(next)));
        }
    }
    // A kept place that was given up may have made material for others, or spared a changeover.
    placed == ops.len() && timeline.has_left_no_hole()
}
