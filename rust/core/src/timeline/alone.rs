//! How soon an operation could run in a shop with a supply, if it had that shop to itself.
//!
//! Invariant: no schedule starts or ends it sooner.

use super::{Crew, Mode, Plant};
use crate::model::Time;

/// With more crews than this, only the machine's hours count.
const MAX_CREWS: Crew = 64;

impl Plant<'_> {
    /// The least time from the start of an operation that sends ahead to that of the next.
    pub fn lead(&self, op: usize) -> Time {
        let (own, least) = (self.problem.demands(op), self.problem.routes().duration(op));
        let first_part =
            own.send_ahead.map_or(least, |share| own.setup + share.of(least - own.setup));
        first_part + self.steps[op].lag
    }

    /// The earliest start and end, given those of the operations that it waits for, and a time
    /// before which it does not start. Both are past the horizon if it can never run.
    pub fn alone(
        &self,
        op: usize,
        from: Time,
        run: impl Fn(usize) -> (Time, Time),
    ) -> (Time, Time) {
        let (supply, never) = (self.supply.as_ref().expect("it has"), self.problem.horizon() + 1);
        let (mut ready, mut end_from) = (from.max(self.steps[op].earliest), 0);
        for before in self.predecessors(op) {
            let ((start, end), step) = (run(before), &self.steps[before]);
            ready = ready.max(if step.sends_ahead {
                start + self.lead(before)
            } else {
                end + step.lag
            });
            end_from = end_from.max(end + step.lag);
        }
        let bought = self.problem.demands(op).consumes.iter().filter(|own| !supply.is_made[own.0]);
        let stocked =
            bought.map(|&(material, amount)| supply.stocks[material].enough_from(amount.0));
        let ready = stocked.fold(ready, Time::max).min(never);
        let mut least = (never, never);
        for &mode in self.modes_of(op) {
            let runs = self.soonest_runs(op, mode, ready);
            least =
                runs.into_iter().fold(least, |least, run| (least.0.min(run.0), least.1.min(run.1)));
        }
        (least.0, least.1.max(end_from).min(never))
    }

    fn soonest_runs(&self, op: usize, mode: Mode, ready: Time) -> Vec<(Time, Time)> {
        let crews: Crew =
            self.wants(op, mode).iter().map(|want| want.candidates.len() as Crew).product();
        if crews > MAX_CREWS {
            return vec![self.station(mode).calendar.run(ready, mode.duration)];
        }
        let (free, last) = (&self.supply.as_ref().expect("it has").free, self.problem.horizon());
        let runs =
            (0..crews).filter_map(|crew| self.way(op, mode, crew).first_clear(free, ready, last));
        runs.map(|run| (run.start, run.end)).collect()
    }
}
