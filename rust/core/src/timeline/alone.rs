//! How soon an operation could run if it had the shop to itself.
//!
//! Invariant: no schedule starts or ends it sooner.

use super::{Crew, Mode, NEVER, Plant};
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
        let never = self.problem.horizon() + 1;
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
        let stocked = self.problem.demands(op).consumes.iter().filter_map(|&(material, amount)| {
            let supply = self.supply.as_ref().filter(|supply| !supply.is_made[material])?;
            Some(supply.stocks[material].enough_from(amount.0))
        });
        let ready = stocked.fold(ready, Time::max).min(never);
        let mut least = (never, never);
        for &mode in self.modes_of(op) {
            let runs = self.soonest_runs(op, mode, ready);
            least =
                runs.into_iter().fold(least, |least, run| (least.0.min(run.0), least.1.min(run.1)));
        }
        (least.0, least.1.max(end_from).min(never))
    }

    /// By job: the release from which it could not be complete, even alone, more than `early` before
    /// it is due. A part is held back until its assembly would have to wait. A job with a fixed
    /// start, or one that makes a material for others, is not held. The horizon is past every due date.
    pub fn timely_releases(&self, early: Time) -> Vec<Time> {
        let (problem, flows, mut releases) =
            (self.problem, self.problem.flows(), vec![0; self.num_jobs()]);
        for &job in problem.job_order().iter().rev().filter(|&&job| !self.of_job(job).is_empty()) {
            let (ops, rules) = (self.of_job(job), problem.job(job));
            let completion = |from: Time| {
                let run = ops
                    .clone()
                    .fold((-NEVER, -NEVER), |before, op| self.alone(op, from, |_| before));
                run.1 + self.steps[ops.end - 1].lag
            };
            // The first release from which it is complete after some time.
            let past = |time: Time| {
                let (mut low, mut high) = (0, time.clamp(0, problem.horizon()));
                while low < high {
                    let middle = low + (high - low) / 2;
                    if completion(middle) > time { high = middle } else { low = middle + 1 }
                }
                low
            };
            let by = rules.due.into_iter().chain(rules.deadline).min();
            let own = by.map(|by| past(by - early - 1).min(past(by) - 1));
            let awaited = self
                .followers(ops.end - 1)
                .iter()
                .map(|&op| past(releases[self.steps[op].job as usize]) - 1);
            let is_free = |op: usize| {
                self.steps[op].start_by == NEVER
                    && problem.demands(op).produces.iter().all(|own| flows[own.0][1] == 0)
            };
            let release = own.into_iter().chain(awaited).min().filter(|_| ops.clone().all(is_free));
            releases[job] = release.unwrap_or(0).max(rules.release);
        }
        releases
    }

    fn soonest_runs(&self, op: usize, mode: Mode, ready: Time) -> Vec<(Time, Time)> {
        let crews: Crew =
            self.wants(op, mode).iter().map(|want| want.candidates.len() as Crew).product();
        if crews > MAX_CREWS {
            return vec![self.station(mode).calendar.run(ready, mode.duration)];
        }
        let (free, last) =
            (self.supply.as_ref().map_or(&[][..], |own| &own.free), self.problem.horizon());
        let runs =
            (0..crews).filter_map(|crew| self.way(op, mode, crew).first_clear(free, ready, last));
        runs.map(|run| (run.start, run.end)).collect()
    }
}
