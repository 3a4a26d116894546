//! One step: take out a job and a few operations that are in its way, and put them all back.
//!
//! An operation that no longer fits before the next of its job takes that one out in turn. The
//! numbers are near what an evolution strategy found on generated shops of 200 to 1,000 jobs.
//!
//! Invariant: after a step that succeeds, each operation is booked after all that it waits for.

mod supplied;

use std::ops::Range;

use rand::Rng;

use super::change::Change;
use super::tuning::Tuning;
use crate::Random;
use crate::model::Time;
use crate::timeline::{Chooser, Fit, Placement, Score, Timeline, Wish};

/// A job that costs no more than it would alone is drawn again at most so many times.
const MAX_REDRAWS: usize = 4;
/// The most operations of a job that are taken out at first, and the most jobs that it waits for.
const MAX_SPAN: usize = 24;
const MAX_LEADERS: usize = 4;
/// The tries to find each job that gives way.
const TRIES: usize = 3;
/// The share of rivals that are sought for the job itself, not for other rivals.
const OWN_SHARE: f64 = 0.6;
/// A step is given up once it has put back this many jobs and operations. Where jobs wait for each
/// other along several paths, it could else come to the same ones ever more often.
const MAX_CHORES: usize = 400;
/// The chance that an operation goes to its home, if that is free.
const HOMING: f64 = 0.9;
/// Where disturbances have a price, that chance is the first for the step's own job, and the second
/// for the others. Fewer jobs then give way.
const ORDERLY: (f64, f64) = (0.4, 0.8);
const MAX_CALM_RIVALS: usize = 3;
/// There this share of the steps is about a job that has moved, found in so many draws, and sends it
/// home. With less, the plan keeps disturbances that gain nothing.
const RESTORING: f64 = 0.6;
const MAX_SEARCHES: usize = 20;
/// Passing this many gaps takes as long as trying a machine.
const GAPS_PER_EFFORT: u64 = 32;

pub struct Stepper<'a, 'r> {
    pub change: Change<'a>,
    tuning: &'static Tuning,
    random: &'r mut Random,
    /// The jobs that are to be put back, the last first.
    waiting: Vec<usize>,
    keyed: Vec<(f64, usize)>,
    /// Towards [`MAX_CHORES`].
    chores: usize,
    /// The job that the step is about, and whether that is to go home.
    own: usize,
    is_restoring: bool,
}

impl<'a, 'r> Stepper<'a, 'r> {
    pub fn new(change: Change<'a>, random: &'r mut Random) -> Self {
        Self {
            tuning: Tuning::of(change.score),
            change,
            random,
            waiting: Vec::new(),
            keyed: Vec::new(),
            chores: 0,
            own: 0,
            is_restoring: false,
        }
    }

    /// Drafts a change around one of the operations in `focus`, and returns whether it passes
    /// Metropolis' rule. If not, it is half done.
    pub fn propose(&mut self, focus: &[u32], temperature: f64) -> bool {
        self.waiting.clear();
        self.chores = 0;
        self.take_out_a_job(focus);
        self.take_out_rivals();
        self.sort_waiting();
        let allowed = -temperature * self.random.random::<f64>().ln();
        while let Some(job) = self.next_job() {
            if !self.put_back(job) || self.change.rise() > allowed {
                return false;
            }
        }
        self.change.count_links();
        self.change.rise() <= allowed && self.change.timeline.has_left_no_hole()
    }

    /// Counts a chore.
    #[inline]
    fn may_go_on(&mut self) -> bool {
        self.chores += 1;
        self.chores <= MAX_CHORES
    }

    #[inline]
    fn job_of(&self, op: usize) -> usize {
        self.change.score.plant.steps[op].job as usize
    }

    fn enlist(&mut self, job: usize) {
        if !self.waiting.contains(&job) {
            self.waiting.push(job);
        }
    }

    fn take_out(&mut self, ops: Range<usize>) {
        self.enlist(self.job_of(ops.start));
        ops.for_each(|op| self.change.take_out(op));
    }

    /// The operations of the job of `op`, or those around it if the job is long.
    fn span(&self, op: usize) -> Range<usize> {
        let job = self.change.score.plant.of_job(self.job_of(op));
        let end = job.end.min(op.saturating_sub(MAX_SPAN / 2).max(job.start) + MAX_SPAN);
        end.saturating_sub(MAX_SPAN).max(job.start)..end
    }

    fn take_out_a_job(&mut self, focus: &[u32]) {
        let plant = self.change.score.plant;
        let mut op = focus[self.random.random_range(0..focus.len())] as usize;
        self.is_restoring =
            self.change.score.is_calm() && plant.has_homes() && self.random.random_bool(RESTORING);
        for _ in 0..if self.is_restoring { MAX_SEARCHES } else { MAX_REDRAWS } {
            let (own, last) =
                (self.change.timeline.placement(op), plant.of_job(self.job_of(op)).end - 1);
            let will_do = match self.is_restoring {
                true => plant.has_moved(op, own.mode, own.start),
                false => {
                    self.change.is_culprit(last)
                        || self.change.is_culprit(op)
                        || !self.random.random_bool(self.tuning.redraw)
                }
            };
            if will_do {
                break;
            }
            op = focus[self.random.random_range(0..focus.len())] as usize;
        }
        self.own = self.job_of(op);
        let ops = self.span(op);
        let leaders = plant.predecessors(ops.start).filter(|_| plant.steps[ops.start].opens_job);
        self.take_out(ops.clone());
        leaders.take(MAX_LEADERS).for_each(|leader| self.take_out(self.span(leader)));
    }

    fn take_out_rivals(&mut self) {
        let (own, rivals) = (
            self.change.timeline.journal().len(),
            self.random.random_range(
                0..=if self.change.score.is_calm() {
                    MAX_CALM_RIVALS
                } else {
                    self.tuning.max_rivals
                },
            ),
        );
        let wanted = self.waiting.len() + rivals;
        for _ in 0..TRIES * rivals {
            if self.waiting.len() >= wanted {
                break;
            }
            let among = if self.random.random_bool(OWN_SHARE) {
                own
            } else {
                self.change.timeline.journal().len()
            };
            let (op, machine, time) = self.coveted(among);
            if self.change.score.plant.supply.is_some() {
                self.take_out_holders(op, machine, time);
                continue;
            }
            for _ in 0..self.tuning.string {
                let rival = self.change.timeline.booked_after(machine, time).next();
                rival.inspect(|&rival| self.take_out(rival..rival + 1));
            }
        }
    }

    /// One of the first `among` operations that are out, and a machine and a time at which it had to wait.
    /// It favours long waits, and their later part. One that has a home wants that.
    fn coveted(&mut self, among: usize) -> (usize, u32, Time) {
        let (timeline, random) = (&self.change.timeline, &mut *self.random);
        let mut draw = || {
            let (op, Placement { start, .. }) = timeline.journal()[random.random_range(0..among)];
            (start - timeline.plant.ready(op, |other| timeline.placement(other).end), op, start)
        };
        let (wait, op, start) = draw().max(draw());
        let seeks_home = !self.change.score.is_calm() || self.is_restoring;
        if let Some(home) = timeline.plant.home(op).filter(|_| seeks_home) {
            return (op, home.machine, home.start);
        }
        let modes = timeline.plant.modes_of(op);
        let sooner = wait as f64 * (1.0 - random.random::<f64>().sqrt());
        (op, modes[random.random_range(0..modes.len())].machine, start - sooner as Time)
    }

    fn sort_waiting(&mut self) {
        let (score, scale) = (self.change.score, self.change.score.scale);
        self.keyed.extend(self.waiting.drain(..).map(|job| {
            let charge = score.charges[job];
            let lead = self.tuning.weight_lead * charge.weight as f64 / scale.weight;
            (
                charge.from as f64
                    + scale.tick * (self.tuning.jitter * self.random.random::<f64>() - lead),
                job,
            )
        }));
        self.keyed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.waiting.extend(self.keyed.drain(..).map(|(_, job)| job));
    }

    /// The most urgent job, or before it one that it waits for.
    fn next_job(&mut self) -> Option<usize> {
        let (problem, mut at) =
            (self.change.score.plant.problem, self.waiting.len().checked_sub(1)?);
        let leader = |at: usize| {
            let after = &problem.job(self.waiting[at]).after;
            self.waiting.iter().position(|job| after.contains(job))
        };
        while let Some(earlier) = leader(at) {
            at = earlier;
        }
        Some(self.waiting.remove(at))
    }

    /// Books the operations of a job that are out or no longer fit. False if it gives up.
    fn put_back(&mut self, job: usize) -> bool {
        let plant = self.change.score.plant;
        if plant.supply.is_some() {
            return self.put_back_chains(job);
        }
        let (ops, thrift) =
            (plant.of_job(job), self.random.random_range(self.tuning.thrifts.clone()));
        let timeline = &self.change.timeline;
        let mut follows =
            plant.predecessors(ops.start).any(|leader| timeline.is_journalled(leader));
        let old_end = timeline.placement(ops.end - 1).end;
        self.change.effort += ops.len() as u64 / 8;
        for op in ops.clone() {
            let timeline = &self.change.timeline;
            let is_in_place = || timeline.placement(op).start >= timeline.ready(op, 0).0;
            if !std::mem::take(&mut follows) && timeline.is_booked(op) && is_in_place() {
                continue;
            }
            self.change.take_out(op);
            let goes_back = self.goes_back(job);
            let Change { score, timeline, .. } = &self.change;
            let kept = goes_back
                .then(|| old_place(score, timeline, op, Wish::from(0), &mut Chooser::plain()));
            let kept = kept.flatten().filter(Fit::is_in_time).map(|fit| fit.placement);
            let Some(placement) = kept.or_else(|| self.best_placement(op, thrift)) else {
                return false;
            };
            self.change.put_in(op, placement);
            if !self.may_go_on() {
                return false;
            }
        }
        self.enlist_followers(ops.end - 1, old_end)
    }

    fn enlist_followers(&mut self, last: usize, old_end: Time) -> bool {
        let (plant, has_moved) =
            (self.change.score.plant, self.change.timeline.placement(last).end != old_end);
        plant.successors(last).filter(|_| has_moved).all(|follower| {
            self.enlist(self.job_of(follower));
            self.may_go_on()
        })
    }

    /// Whether an operation of a job is to go back to where an old plan had it, if it can.
    #[inline]
    fn goes_back(&mut self, job: usize) -> bool {
        match self.change.score {
            score if !score.is_calm() => score.plant.has_homes() && self.random.random_bool(HOMING),
            _ if job == self.own && !self.is_restoring => self.random.random_bool(ORDERLY.0),
            _ => self.random.random_bool(ORDERLY.1),
        }
    }

    #[inline]
    fn best_placement(&mut self, op: usize, thrift: f64) -> Option<Placement> {
        let Change { score, timeline, is_mending, effort, .. } = &mut self.change;
        let (mut best, mut least) = (None, (Time::MAX, f64::INFINITY));
        for &mode in score.plant.modes_of(op) {
            let to_beat =
                if least.0 == 0 { least.1 - thrift * mode.duration as f64 } else { f64::INFINITY };
            *effort += 1;
            let Some(fit) = timeline.fit_before(op, mode, 0, to_beat as Time) else { continue };
            *effort += fit.passed as u64 / GAPS_PER_EFFORT;
            let excess = match fit.is_in_time() {
                true => 0,
                false if *is_mending => score.plant.excess(op, mode, fit.placement.run()),
                false => continue,
            };
            let used = (mode.duration + fit.added_changeover) as f64;
            let noise = self.tuning.noise * score.scale.tick * self.random.random::<f64>();
            let rating = (excess, fit.placement.end as f64 + thrift * used + noise);
            if rating < least {
                (best, least) = (Some(fit.placement), rating);
            }
        }
        best
    }
}

/// The fit of an operation at its home, or else in its old order where that has a price.
fn old_place(
    score: &Score,
    timeline: &Timeline,
    op: usize,
    wish: Wish,
    chooser: &mut Chooser,
) -> Option<Fit> {
    let home = timeline.fit_at_home(op).filter(|fit| fit.placement.end >= wish.ends_from);
    home.or_else(|| timeline.fit_in_old_order(score.links.as_ref()?, op, wish, chooser))
}
