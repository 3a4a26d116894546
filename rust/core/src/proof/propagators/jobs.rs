//! Propagation along the jobs: modes, time off, lags, precedences and the cost.
//!
//! A *mode* is one machine that an operation may take. The operation's window is the hull of its
//! modes' slots, and a mode with no room in that window is ruled out. Under a sum, a job may cost
//! what is left of the budget when all others are as early as they can be, which gives it a
//! deadline.
//!
//! Invariant: no start of a schedule within the budget is lost.

use super::encoding::{Encoding, start_by};
use crate::model::{Cost, Time};
use crate::proof::propagate::{Bound, Engine, Halt, Outcome};
use crate::timeline::{Mode, NEVER, OPENING, Station};

/// Narrows the slots of an operation's modes to its window, and its window to the slots that are
/// left, and pushes what waits for it. Once its mode is chosen, its earliest start is one that the
/// machine's calendar allows.
pub fn narrow(encoding: &Encoding, engine: &mut Engine, op: usize) -> Outcome {
    let (plant, modes) = (encoding.score.plant, encoding.score.plant.mode_numbers(op));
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
        let (mode, slot) = (plant.modes[number], encoding.slot(engine, number));
        let fit = Fit::of(plant.station(mode), mode, slot, from, until, end_by);
        let Some(fit) = fit.filter(|_| chosen.is_none_or(|chosen| chosen == number)) else {
            encoding.rule_out(engine, number)?;
            continue;
        };
        (earliest, soonest_end) = (earliest.min(fit.start), soonest_end.min(fit.end));
        (latest, left, survivor) = (latest.max(fit.last), left + 1, number);
        if fit.slot != slot {
            encoding.confine(engine, number, fit.slot)?;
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

/// The first start and end of a mode and its last start, and its slot for those.
struct Fit {
    start: Time,
    end: Time,
    last: Time,
    slot: (Time, Time),
}

impl Fit {
    #[inline(always)]
    fn of(
        station: &Station,
        mode: Mode,
        slot: (Time, Time),
        from: Time,
        until: Time,
        end_by: Time,
    ) -> Option<Self> {
        let (calendar, length) = (&station.calendar, mode.duration);
        let first = slot.0.max(station.least_changeover(OPENING, mode.class));
        if calendar.is_plain() {
            let (start, last) = (from.max(first), until.min(slot.1).min(end_by - length));
            return (start <= last).then_some(Self {
                start,
                end: start + length,
                last,
                slot: (start, last),
            });
        }
        let (start, end) = calendar.run(from.max(calendar.resumes(first)), length);
        let last = calendar.latest_start(until.min(calendar.resumes(slot.1)), end_by, length)?;
        (start <= last).then(|| Self {
            start,
            end,
            last,
            slot: (calendar.worked(start), calendar.worked(last)),
        })
    }
}

pub fn limit_makespan(encoding: &Encoding, engine: &mut Engine, makespan: Time) -> Outcome {
    let mut last_ops = encoding.score.plant.last_operations();
    last_ops.try_for_each(|op| start_by(engine, encoding.completion(op), makespan))
}

/// Each job may cost what the budget leaves when all the others are as early as they can be.
pub fn limit_sum(encoding: &Encoding, engine: &mut Engine, budget: Cost) -> Outcome {
    let (score, plant) = (encoding.score, encoding.score.plant);
    engine.spend(plant.num_jobs() / 4)?;
    let jobs = || {
        let job =
            |op: usize| (score.charges[plant.steps[op].job as usize], encoding.completion(op));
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
