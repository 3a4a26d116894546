//! Propagation along the jobs: modes, time off, lags, precedences and the cost.

use super::encoding::{Encoding, start_by};
use crate::general::calendar::NEVER;
use crate::general::changeovers::OPENING;
use crate::model::{Cost, Time};
use crate::propagate::{Bound, Engine, Halt, Outcome};

/// Rules out the modes that no longer fit an operation's window, narrows the window to the rest,
/// and pushes what waits for the operation. Once its mode is chosen, its earliest start is one that
/// the machine's calendar allows.
pub fn narrow(encoding: &Encoding, engine: &mut Engine, op: usize) -> Outcome {
    let (plant, modes) = (encoding.aim.plant, encoding.aim.plant.mode_numbers(op));
    engine.spend(modes.len())?;
    let chosen = modes.clone().find(|&mode| encoding.is_chosen(engine, mode));
    let (from, until, end_by) =
        (engine.earliest(op), engine.latest(op), encoding.end_by(engine, op));
    let (mut earliest, mut soonest_end, mut latest) = (NEVER, NEVER, 0);
    let (mut left, mut survivor) = (0, 0);
    for number in modes {
        if !encoding.is_possible(engine, number) {
            continue;
        }
        let (mode, station) = (plant.modes[number], plant.station(plant.modes[number]));
        let set_up = station.calendar.after_work(0, station.least_changeover(OPENING, mode.class));
        let (start, end) = station.calendar.run(from.max(set_up), mode.duration);
        match station.calendar.latest_start(until, end_by, mode.duration) {
            Some(last) if start <= last && chosen.is_none_or(|chosen| chosen == number) => {
                (earliest, soonest_end) = (earliest.min(start), soonest_end.min(end));
                (latest, left, survivor) = (latest.max(last), left + 1, number);
            }
            _ => encoding.rule_out(engine, number)?,
        }
    }
    match left {
        0 => return Err(Halt::Refuted),
        1 => encoding.choose(engine, survivor)?,
        _ => {}
    }
    engine.impose(Bound::starts_from(op, earliest))?;
    start_by(engine, op, latest)?;
    let done = soonest_end + plant.steps[op].lag;
    encoding.waiting_for(op).try_for_each(|window| engine.impose(Bound::starts_from(window, done)))
}

pub fn limit_makespan(encoding: &Encoding, engine: &mut Engine, makespan: Time) -> Outcome {
    let mut last_ops = encoding.aim.plant.last_operations();
    last_ops.try_for_each(|op| start_by(engine, encoding.completion(op), makespan))
}

/// Each job may cost what the budget leaves when all the others are as early as they can be.
pub fn limit_sum(encoding: &Encoding, engine: &mut Engine, budget: Cost) -> Outcome {
    let (aim, plant) = (encoding.aim, encoding.aim.plant);
    engine.spend(plant.num_jobs() / 4)?;
    let jobs = || {
        let job = |op: usize| (aim.charges[plant.steps[op].job as usize], encoding.completion(op));
        plant.last_operations().map(job)
    };
    let least: Cost = jobs().map(|(charge, window)| charge.at(engine.earliest(window))).sum();
    if least > budget {
        return Err(Halt::Refuted);
    }
    jobs().try_for_each(|(charge, window)| {
        let latest = charge.latest(budget - least + charge.at(engine.earliest(window)));
        latest.map_or(Ok(()), |time| start_by(engine, window, time))
    })
}
