//! Testing the earliest starts, once every operation has its machine.
//!
//! Propagation has made them right for the jobs, the calendars and the cost. What may be left is two
//! neighbours on a machine that overlap, or lack their changeover. A schedule in these windows must
//! then delay the second, or put it first, or put a third operation between the two. Each of those
//! delays some operation to a known time, so the search splits there. If no window allows any of
//! them, there is no schedule. So the search is complete, however fine the ticks are.

use super::encoding::Encoding;
use crate::exact::Leaf;
use crate::general::plant::{Before, Plant};
use crate::general::timing::Timetable;
use crate::model::Time;
use crate::propagate::Engine;

pub fn examine(encoding: &Encoding, engine: &Engine) -> Leaf {
    let plant = encoding.aim.plant;
    let earliest = |op: usize| {
        let number = plant.mode_numbers(op).find(|&mode| encoding.is_chosen(engine, mode));
        let mode = plant.modes[number.expect("every choice is a split, and all are decided")];
        (mode, plant.station(mode).calendar.run(engine.earliest(op), mode.duration))
    };
    let (modes, runs) = (0..plant.num_operations()).map(earliest).unzip();
    let timetable = Timetable { modes, runs };
    let mut lines = vec![Vec::new(); plant.stations.len()];
    for op in timetable.order(plant) {
        lines[timetable.modes[op].machine as usize].push(op);
    }
    let mut places = lines.iter().flat_map(|line| (0..line.len()).map(move |at| (line, at)));
    match places.find_map(|(line, at)| remedies(plant, &timetable, line, at)) {
        None => Leaf::Solved(timetable.left_shifted(plant).schedule(plant)),
        Some(delays) => {
            let open = delays.into_iter().find(|&(op, time)| time <= engine.latest(op));
            open.map_or(Leaf::Dead, |(op, time)| Leaf::Split(op, time - 1))
        }
    }
}

/// If the operation at a place of a machine's line starts too soon after the one before: operations
/// and later starts for them, one of which any schedule must reach.
fn remedies(
    plant: &Plant,
    table: &Timetable,
    line: &[usize],
    at: usize,
) -> Option<Vec<(usize, Time)>> {
    let before = |op: usize| plant.before(op, table.modes[op], table.runs[op].1);
    let (op, previous) = (line[at], at.checked_sub(1).map(|at| line[at]));
    let needed = plant.machine_ready(op, table.modes[op], previous.map_or(Before::NOTHING, before));
    if table.runs[op].0 >= needed {
        return None;
    }
    let has_changeovers = plant.station(table.modes[op]).changeovers.is_some();
    // What it takes for `second` to come anywhere after `first`.
    let follows = |first: usize, second: usize| {
        let tie_gap = plant.tie_gap(second, table.modes[second], before(first));
        (second, table.runs[first].1 + if has_changeovers { tie_gap } else { 0 })
    };
    let reversed = previous.map(|previous| follows(op, previous));
    if let Some(previous) = previous.filter(|&other| table.runs[op].0 < table.runs[other].1) {
        return Some([follows(previous, op)].into_iter().chain(reversed).collect());
    }
    let earlier = previous
        .into_iter()
        .flat_map(|previous| line[..at - 1].iter().map(move |&other| follows(previous, other)));
    let later = line[at + 1..].iter().map(|&other| follows(other, op));
    Some([(op, needed)].into_iter().chain(reversed).chain(earlier).chain(later).collect())
}
