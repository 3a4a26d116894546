//! Who goes on with the lots that are under way, in a shop with a supply.

use crate::model::{OperationRules, Problem, ProblemError};
use crate::timeline::{Chooser, Fit, NEVER, Placement, Plant, Reach, Timeline, Wish};

/// Fixes the start, the machine and the crew of an operation.
pub fn pin(plant: &Plant, op: usize, own: Placement, rules: &mut OperationRules) {
    rules.start = Some(own.start);
    rules.choices =
        plant.problem.choices(op).filter(|choice| choice.0 == own.mode.machine as usize).collect();
    let assigned = plant.resources(op, own.mode, own.crew).map(|resource| resource as usize);
    rules.demands.get_or_insert_default().assigned = assigned.collect();
}

/// The shop in which each lot goes on, from its fixed start on, as soon as it has its people. It
/// keeps the tools that it `had` on its machine. It keeps the people too, unless others could go on
/// sooner, or be done in half the time. One that can never go on there is planned like the rest.
pub fn staffed(plant: &Plant, had: &[Vec<u32>]) -> Result<Problem, ProblemError> {
    let is_running = |&op: &usize| {
        plant.problem.operation(op).under_way.is_some() && plant.steps[op].start_by < NEVER
    };
    let old_way = |op: usize| {
        let &[mode] = plant.modes_of(op) else { return None };
        Some((mode, plant.crew(op, mode.machine, had.get(op)?)?))
    };
    let mut lots: Vec<_> = (0..plant.num_operations()).filter(is_running).collect();
    lots.sort_by_key(|&op| (plant.steps[op].start_by, old_way(op).is_none()));
    let (mut timeline, mut chooser, wish) =
        (Timeline::new(plant, Reach::ALL), Chooser::plain(), Wish::from(0));
    // Those that keep their people go first, so that none of those is given to another lot.
    for may_change in [false, true] {
        for &op in &lots {
            if timeline.is_booked(op) {
                continue;
            }
            let kept = old_way(op).and_then(|way| chooser.same(&timeline, op, way, wish));
            let best = old_way(op).and_then(|way| chooser.with_tools(&timeline, op, way, wish));
            let best = best.or_else(|| chooser.best(&timeline, op, plant.modes_of(op), wish));
            let is_fair = |Fit { placement: own, .. }: &Fit| {
                best.is_none_or(|Fit { placement: best, .. }| {
                    own.start <= best.start && own.end - best.end <= best.end - best.start
                })
            };
            if let Some(fit) = kept.filter(is_fair).or(best.filter(|_| may_change)) {
                timeline.book(op, fit.placement);
            }
        }
    }
    plant.problem.amended(|rules| {
        for op in lots {
            let (own, rules) =
                (timeline.is_booked(op).then(|| timeline.placement(op)), &mut rules.operations[op]);
            rules.start = own.map(|own| own.start);
            rules.under_way = own.and(rules.under_way);
            if let Some(own) = own.filter(|own| old_way(op).is_some_and(|way| way.1 == own.crew)) {
                pin(plant, op, own, rules);
            }
        }
    })
}
