//! Propagation on an oven, pair by pair.
//!
//! Two operations that are sure to be there run one after the other, or else start together as one
//! load. Each window is narrowed to the hull of the cases that are still possible.
//!
//! Example: a takes 3 and starts in 0..2, and b is of another family and starts in 1..9. Then b cannot
//! be first, so it starts at 3 or later.

use super::encoding::{Encoding, start_by};
use crate::model::Time;
use crate::proof::propagate::{Bound, Engine, Halt, Outcome};
use crate::timeline::{Mode, Way};

/// On an oven with more operations, the pairs would take longer than they save.
const MAX_OPERATIONS: usize = 200;

/// An operation that is sure to be there, with its way if that is settled.
struct Guest<'a> {
    op: usize,
    mode: Mode,
    way: Option<Way<'a>>,
}

impl Guest<'_> {
    /// Its earliest end.
    fn end(&self, encoding: &Encoding, engine: &Engine) -> Time {
        let (first, calendar) =
            (engine.earliest(self.op), &encoding.score.plant.station(self.mode).calendar);
        let run = self.way.as_ref().and_then(|way| way.pausing(first));
        run.map_or_else(|| calendar.run(first, self.mode.duration).1, |run| run.end)
    }
}

pub fn narrow(encoding: &Encoding, engine: &mut Engine, machine: usize) -> Outcome {
    let (plant, station) = (encoding.score.plant, &encoding.score.plant.stations[machine]);
    let Some(room) = station.batch.filter(|_| station.candidates.len() <= MAX_OPERATIONS) else {
        return Ok(());
    };
    let sure = station.candidates.iter().filter(|own| encoding.is_chosen(engine, own.1 as usize));
    let guest = |&(op, mode): &(u32, u32)| {
        let (op, way) = (op as usize, encoding.way(engine, op as usize));
        Guest { op, mode: way.as_ref().map_or(plant.modes[mode as usize], |way| way.mode), way }
    };
    let guests: Vec<_> = sure.map(guest).collect();
    engine.spend(guests.len() * guests.len())?;
    let may_share = |a: &Guest, b: &Guest| {
        let [own, theirs] = [a.op, b.op].map(|op| plant.problem.demands(op));
        let is_open = |guest: &Guest| {
            guest.way.is_none() && !plant.problem.demands(guest.op).timed.is_empty()
        };
        let agree =
            a.way.as_ref().zip(b.way.as_ref()).is_none_or(|(a, b)| a.shared() == b.shared());
        let are_alike = is_open(a) || is_open(b) || plant.may_share(a.op, a.mode, b.op, b.mode);
        are_alike && agree && own.size().0 + theirs.size().0 <= room.0
    };
    for (at, a) in guests.iter().enumerate() {
        for b in &guests[..at] {
            let window = |guest: &Guest| (engine.earliest(guest.op), engine.latest(guest.op));
            // The windows of the first and of the second, if they run in that order.
            let in_order = |first: &Guest, second: &Guest| {
                let gap = station.least_changeover(first.mode.class, second.mode.class);
                let free = station.calendar.after_work(first.end(encoding, engine), gap);
                let (own, theirs) = (window(first), window(second));
                let last = own.1.min(theirs.1 - first.mode.duration - gap);
                (free <= theirs.1).then_some([(own.0, last), (theirs.0.max(free), theirs.1)])
            };
            let common = (window(a).0.max(window(b).0), window(a).1.min(window(b).1));
            let together = (common.0 <= common.1 && may_share(a, b)).then_some([common; 2]);
            let cases = [in_order(a, b), in_order(b, a).map(|[b, a]| [a, b]), together];
            let hull = |x: [(Time, Time); 2], y: [(Time, Time); 2]| {
                [0, 1].map(|n| (x[n].0.min(y[n].0), x[n].1.max(y[n].1)))
            };
            let windows = cases.into_iter().flatten().reduce(hull).ok_or(Halt::Refuted)?;
            for (guest, (first, last)) in [a, b].into_iter().zip(windows) {
                engine.impose(Bound::starts_from(guest.op, first))?;
                start_by(engine, guest.op, last)?;
            }
        }
    }
    Ok(())
}
