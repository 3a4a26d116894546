//! Propagation for one operation of a shop with a supply: its people's hours, its overlap with the
//! next of its job, and its longest wait.
//!
//! Invariant: once its mode and crew are settled, its earliest start is one at which it can work,
//! and from which it keeps every link to the earliest starts of its job.

use super::encoding::{Encoding, choosing, start_by};
use crate::model::{Phase, Time};
use crate::proof::propagate::{Bound, Engine, Halt, Outcome};
use crate::timeline::{Want, Way};

/// Laying out an operation's way takes this much effort.
const EFFORT: usize = 4;

pub fn narrow(encoding: &Encoding, engine: &mut Engine, op: usize) -> Outcome {
    let (plant, step) = (encoding.score.plant, &encoding.score.plant.steps[op]);
    engine.spend(EFFORT)?;
    if let Some(mode) = encoding.chosen_mode(engine, op) {
        // Any resource will do for a set-up of no length, unless a load must agree on it.
        let is_idle = |want: &Want| {
            want.during == Some(Phase::Setup)
                && plant.problem.demands(op).setup == 0
                && !(want.is_shared && encoding.has_assigned)
        };
        let count = |want: &Want| if is_idle(want) { 1 } else { want.candidates.len() };
        let counts = choosing(plant.wants(op, plant.modes[mode])).map(count);
        for (window, count) in encoding.picks[op].clone().zip(counts.chain(std::iter::repeat(1))) {
            start_by(engine, window, count as Time - 1)?;
        }
    }
    if step.sends_ahead {
        engine.impose(Bound::starts_from(op + 1, engine.earliest(op) + plant.lead(op)))?;
        start_by(engine, op, engine.latest(op + 1) - plant.lead(op))?;
    }
    let Some(way) = encoding.way(engine, op) else { return Ok(()) };
    let (own, room) = (plant.problem.demands(op), plant.station(way.mode).batch);
    let run = way.run(first_time(encoding, engine, &way)?);
    let run = run.filter(|_| room.is_none_or(|room| own.size() <= room)).ok_or(Halt::Refuted)?;
    engine.impose(Bound::starts_from(op, run.start))?;
    for window in encoding.waiting_for(op) {
        engine.impose(Bound::starts_from(window, run.end + step.lag))?;
    }
    if let Some(share) = own.send_ahead.filter(|_| step.sends_ahead) {
        engine.impose(Bound::starts_from(op + 1, way.first_part(run, share) + step.lag))?;
    }
    start_by(engine, op, way.ending_from(run.start, encoding.end_by(engine, op) + 1) - 1)?;
    match own.max_lag.filter(|_| step.holds_next).zip(way.pausing(engine.latest(op))) {
        Some((most, last)) => start_by(engine, op + 1, last.end + most),
        None => Ok(()),
    }
}

/// From when it neither overtakes the operation before it, nor ends too soon for the next.
fn first_time(encoding: &Encoding, engine: &Engine, way: &Way) -> Result<Time, Halt> {
    let (plant, op) = (encoding.score.plant, way.op);
    let mut time = engine.earliest(op);
    if !plant.steps[op].opens_job
        && let Some(share) = plant.problem.demands(op - 1).send_ahead
    {
        let begins = engine.earliest(op - 1);
        let end = match encoding.way(engine, op - 1) {
            Some(before) => before.pausing(begins).ok_or(Halt::Refuted)?.end,
            None => begins + plant.problem.routes().duration(op - 1),
        };
        time = way.trailing(time, share, end + plant.steps[op - 1].lag);
    }
    let most = plant.problem.demands(op).max_lag.filter(|_| plant.steps[op].holds_next);
    Ok(most.map_or(time, |most| way.ending_from(time, engine.earliest(op + 1) - most)))
}
