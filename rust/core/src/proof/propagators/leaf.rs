//! Testing the earliest starts, once every operation has its machine.
//!
//! Propagation has made them right for the jobs, the calendars and the cost. What may be left is two
//! neighbours on a machine that overlap, or lack their changeover. A schedule in these windows must
//! then delay the second, or put it first, or put a third operation between the two. Each of those
//! delays some operation to a known time, so the search splits there. If no window allows any of
//! them, there is no schedule. So the search is complete, however fine the ticks are.

use super::encoding::Encoding;
use crate::model::Time;
use crate::proof::Leaf;
use crate::proof::propagate::{Bound, Engine, Halt, Outcome};
use crate::timeline::{Before, Mode, Station, Timetable};

/// An operation at its earliest start.
#[derive(Clone, Copy)]
pub struct Visit {
    pub op: usize,
    /// That of the mode.
    pub number: usize,
    pub mode: Mode,
    pub start: Time,
    pub end: Time,
}

/// An operation and a later start for it.
pub type Remedy = (usize, Time);

/// The operations that are sure to be on a machine, in the order of their earliest starts.
fn line(encoding: &Encoding, engine: &Engine, station: &Station) -> Vec<Visit> {
    let plant = encoding.score.plant;
    let chosen =
        station.candidates.iter().filter(|(_, mode)| encoding.is_chosen(engine, *mode as usize));
    let run = |&(op, number): &(u32, u32)| {
        let (op, number, mode) = (op as usize, number as usize, plant.modes[number as usize]);
        let (start, end) = station.calendar.run(engine.earliest(op), mode.duration);
        Visit { op, number, mode, start, end }
    };
    let mut line: Vec<_> = chosen.map(run).collect();
    line.sort_unstable_by_key(|run| (run.start, run.end, plant.steps[run.op].rank));
    line
}

/// Every choice of machines is a split, so at a leaf each operation is on one line.
pub fn examine(encoding: &Encoding, engine: &Engine) -> Leaf {
    let plant = encoding.score.plant;
    let mut runs = Vec::with_capacity(plant.num_operations());
    for station in &plant.stations {
        let line = line(encoding, engine, station);
        if let Some(open) = (0..line.len()).find_map(|at| remedies(encoding, engine, &line, at)) {
            return open.first().map_or(Leaf::Dead, |&(op, time)| Leaf::Split(op, time - 1));
        }
        runs.extend(line);
    }
    runs.sort_unstable_by_key(|run| run.op);
    let (modes, runs) = runs.into_iter().map(|run| (run.mode, (run.start, run.end))).unzip();
    Leaf::Solved(
        Timetable { runs, ..Timetable::untimed(modes) }.left_shifted(plant).schedule(plant),
    )
}

/// On a machine whose operations are all known, fails where two neighbours have no remedy left, and
/// applies one that is the last. Found only at a leaf, such a failure would be found again for every
/// way to place the jobs that have nothing to do with it.
pub fn enforce(encoding: &Encoding, engine: &mut Engine, station: &Station) -> Outcome {
    let line = line(encoding, engine, station);
    for at in 0..line.len() {
        match remedies(encoding, engine, &line, at).as_deref() {
            Some([]) => return Err(Halt::Refuted),
            Some(&[(op, time)]) => return engine.impose(Bound::starts_from(op, time)),
            _ => {}
        }
    }
    Ok(())
}

/// If the operation at a place of a line starts too soon after the one before: operations and later
/// starts within their windows, one of which any schedule must reach.
pub fn remedies(
    encoding: &Encoding,
    engine: &Engine,
    line: &[Visit],
    at: usize,
) -> Option<Vec<Remedy>> {
    let plant = encoding.score.plant;
    let before = |run: Visit| plant.before(run.op, run.mode, run.end);
    let (own, previous) = (line[at], at.checked_sub(1).map(|at| line[at]));
    let needed = plant.machine_ready(own.op, own.mode, previous.map_or(Before::NOTHING, before));
    if own.start >= needed {
        return None;
    }
    let has_changeovers = plant.station(own.mode).changeovers.is_some();
    // What it takes for `second` to come anywhere after `first`, if it may.
    let follows = |first: Visit, second: Visit| {
        let tie_gap = plant.tie_gap(second.op, second.mode, before(first));
        let machine = first.mode.machine as usize;
        let is_allowed = encoding.instants.allows(engine, machine, first.number, second.number);
        is_allowed.then_some((second.op, first.end + if has_changeovers { tie_gap } else { 0 }))
    };
    let mut delays = match previous {
        Some(previous) if own.start < previous.end => Vec::from_iter(follows(previous, own)),
        _ => {
            // Of the ways to delay the operation itself, the least is implied by all the others.
            let behind_later =
                line[at + 1..].iter().filter_map(|&other| Some(follows(other, own)?.1));
            let earlier = previous.into_iter().flat_map(|previous| {
                line[..at - 1].iter().filter_map(move |&other| follows(previous, other))
            });
            [(own.op, behind_later.fold(needed, Time::min))].into_iter().chain(earlier).collect()
        }
    };
    delays.extend(previous.and_then(|previous| follows(own, previous)));
    delays.retain(|&(op, time)| time <= engine.latest(op));
    Some(delays)
}
