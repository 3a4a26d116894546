//! Keeping the near future as an old plan has it.

use super::under_way::pin;
use crate::model::{Problem, ProblemError, Time};
use crate::timeline::{NEVER, Plant, Reach, Timeline};

/// The shop in which each operation whose home lies before `until` is fixed there, if that is still
/// possible beside the fixed starts and the others, and if all that it waits for is fixed too.
pub fn frozen(plant: &Plant, until: Time) -> Result<Problem, ProblemError> {
    let mut timeline = Timeline::new(plant, Reach::ALL);
    let (fixed, mut near): (Vec<_>, Vec<_>) =
        plant.ranked.iter().partition(|&&op| plant.steps[op].start_by < NEVER);
    for op in fixed {
        let fits = plant.modes_of(op).iter().map(|&mode| timeline.fit(op, mode, 0));
        let found =
            timeline.fit_at_home(op).into_iter().chain(fits).find(|fit| fit.blocked_by.is_none());
        found.inspect(|fit| timeline.book(op, fit.placement));
    }
    near.retain(|&op| {
        plant.home(op).is_some_and(|home| home.start < until) && plant.chain(op).start == op
    });
    near.sort_by_key(|&op| {
        (plant.home(op).map(|home| home.start), plant.problem.routes().duration(op) > 0)
    });
    let mut kept = Vec::new();
    for first in near {
        let chain = plant.chain(first);
        let at_home = |timeline: &Timeline, op: usize, _| {
            timeline.fit_at_home(op).filter(|fit| fit.blocked_by.is_none())
        };
        let is_open = plant.predecessors(first).all(|op| timeline.is_booked(op))
            && !chain.clone().any(|op| timeline.is_booked(op));
        if is_open && timeline.book_chain(chain.clone(), at_home).is_ok() {
            kept.extend(chain);
        }
    }
    plant.problem.amended(|rules| {
        kept.into_iter()
            .for_each(|op| pin(plant, op, timeline.placement(op), &mut rules.operations[op]))
    })
}
