//! One step: take out a job and a few operations that are in its way, and put them all back.
//!
//! An operation that no longer fits before the next of its job takes that one out in turn. The
//! numbers are near what an evolution strategy found on generated shops of 200 to 1,000 jobs.
//!
//! Invariant: after a step that succeeds, each operation is seated after all that it waits for.

use std::ops::Range;

use rand::Rng;

use super::draft::Draft;
use super::seating::Offer;
use crate::Random;
use crate::model::Time;

/// A job that costs no more than it would alone is drawn again with this chance, so many times.
const REDRAW: f64 = 0.9;
const MAX_REDRAWS: usize = 4;
/// The most operations of a job that are taken out at first, and the most jobs that it waits for.
const MAX_SPAN: usize = 24;
const MAX_LEADERS: usize = 4;
/// The most jobs that give way, and the tries to find each.
const MAX_RIVALS: usize = 6;
const TRIES: usize = 3;
/// The share of rivals that are sought for the job itself, not for other rivals.
const OWN_SHARE: f64 = 0.6;
/// So many operations in a row give way at once.
const STRING: usize = 2;
/// A step is given up once it has put back this many jobs and operations. Where jobs wait for each
/// other along several paths, it could else come to the same ones ever more often.
const MAX_CHORES: usize = 400;
/// Jobs go back by their due dates, give or take so many typical durations. One with a typical weight
/// more is this many of those earlier.
const JITTER: f64 = 40.0;
const WEIGHT_LEAD: f64 = 7.0;
/// The ticks of a later end that a tick less of machine time is worth. It is drawn for each job.
const THRIFTS: Range<f64> = 0.5..4.7;
/// Up to this many typical durations are added to an offer at random.
const NOISE: f64 = 0.3;

pub struct Stepper<'a, 'r> {
    pub draft: Draft<'a>,
    random: &'r mut Random,
    /// The jobs that are to be put back, the last first.
    waiting: Vec<usize>,
    keyed: Vec<(f64, usize)>,
    /// Towards [`MAX_CHORES`].
    chores: usize,
}

impl<'a, 'r> Stepper<'a, 'r> {
    pub fn new(draft: Draft<'a>, random: &'r mut Random) -> Self {
        Self { draft, random, waiting: Vec::new(), keyed: Vec::new(), chores: 0 }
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
            if !self.put_back(job) || self.draft.rise > allowed {
                return false;
            }
        }
        self.draft.touched.iter().all(|&(_, old)| self.draft.seating.can_do_without(old))
    }

    /// Counts a chore.
    #[inline]
    fn may_go_on(&mut self) -> bool {
        self.chores += 1;
        self.chores <= MAX_CHORES
    }

    #[inline]
    fn job_of(&self, op: usize) -> usize {
        self.draft.aim.plant.steps[op].job as usize
    }

    fn enlist(&mut self, job: usize) {
        if !self.waiting.contains(&job) {
            self.waiting.push(job);
        }
    }

    fn take_out(&mut self, ops: Range<usize>) {
        self.enlist(self.job_of(ops.start));
        ops.for_each(|op| self.draft.take_out(op));
    }

    /// The operations of the job of `op`, or those around it if the job is long.
    fn span(&self, op: usize) -> Range<usize> {
        let job = self.draft.aim.plant.of_job(self.job_of(op));
        let end = job.end.min(op.saturating_sub(MAX_SPAN / 2).max(job.start) + MAX_SPAN);
        end.saturating_sub(MAX_SPAN).max(job.start)..end
    }

    fn take_out_a_job(&mut self, focus: &[u32]) {
        let plant = self.draft.aim.plant;
        let mut op = focus[self.random.random_range(0..focus.len())] as usize;
        for _ in 0..MAX_REDRAWS {
            let last = plant.of_job(self.job_of(op)).end - 1;
            let is_delayed = self.draft.delay(last, self.draft.seating.seats[last].end) > 0.0;
            if is_delayed || !self.random.random_bool(REDRAW) {
                break;
            }
            op = focus[self.random.random_range(0..focus.len())] as usize;
        }
        let ops = self.span(op);
        let leaders = plant.predecessors(ops.start).filter(|_| plant.steps[ops.start].opens_job);
        self.take_out(ops.clone());
        leaders.take(MAX_LEADERS).for_each(|leader| self.take_out(self.span(leader)));
    }

    fn take_out_rivals(&mut self) {
        let (own, rivals) = (self.draft.touched.len(), self.random.random_range(0..=MAX_RIVALS));
        let wanted = self.waiting.len() + rivals;
        for _ in 0..TRIES * rivals {
            if self.waiting.len() >= wanted {
                break;
            }
            let among =
                if self.random.random_bool(OWN_SHARE) { own } else { self.draft.touched.len() };
            let (machine, time) = self.coveted(among);
            for _ in 0..STRING {
                let rival = self.draft.seating.first_after(machine, time);
                rival.inspect(|&rival| self.take_out(rival..rival + 1));
            }
        }
    }

    /// A machine and a time at which one of the first `among` operations that are out had to wait.
    /// It favours long waits, and their later part.
    fn coveted(&mut self, among: usize) -> (u32, Time) {
        let (Draft { seating, touched, .. }, random) = (&self.draft, &mut *self.random);
        let mut draw = || {
            let (op, seat) = touched[random.random_range(0..among)];
            (seat.start - seating.ready(op), op, seat.start)
        };
        let (wait, op, start) = draw().max(draw());
        let modes = seating.plant.modes_of(op);
        let sooner = wait as f64 * (1.0 - random.random::<f64>().sqrt());
        (modes[random.random_range(0..modes.len())].machine, start - sooner as Time)
    }

    fn sort_waiting(&mut self) {
        let Draft { aim, scale, .. } = self.draft;
        self.keyed.extend(self.waiting.drain(..).map(|job| {
            let charge = aim.charges[job];
            let lead = WEIGHT_LEAD * charge.weight as f64 / scale.weight;
            (charge.from as f64 + scale.tick * (JITTER * self.random.random::<f64>() - lead), job)
        }));
        self.keyed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.waiting.extend(self.keyed.drain(..).map(|(_, job)| job));
    }

    /// The most urgent job, or before it one that it waits for.
    fn next_job(&mut self) -> Option<usize> {
        let (problem, mut at) = (self.draft.aim.plant.problem, self.waiting.len().checked_sub(1)?);
        let leader = |at: usize| {
            let after = &problem.job(self.waiting[at]).after;
            self.waiting.iter().position(|job| after.contains(job))
        };
        while let Some(earlier) = leader(at) {
            at = earlier;
        }
        Some(self.waiting.remove(at))
    }

    /// Seats the operations of a job that are out or no longer fit. False if it gives up.
    fn put_back(&mut self, job: usize) -> bool {
        let plant = self.draft.aim.plant;
        let (ops, thrift) = (plant.of_job(job), self.random.random_range(THRIFTS));
        let mut follows = plant.predecessors(ops.start).any(|leader| self.draft.is_touched(leader));
        let old_end = self.draft.seating.seats[ops.end - 1].end;
        self.draft.seating.effort += ops.len() as u64 / 8;
        for op in ops.clone() {
            let (ready, old) = (self.draft.seating.ready(op), self.draft.seating.seats[op]);
            if !std::mem::take(&mut follows) && old.start >= ready && !self.draft.is_out(op) {
                continue;
            }
            self.draft.take_out(op);
            let Some(Offer { seat, .. }) = self.best_offer(op, ready, thrift) else { return false };
            self.draft.put_in(op, seat);
            if !self.may_go_on() {
                return false;
            }
        }
        let has_moved = self.draft.seating.seats[ops.end - 1].end != old_end;
        plant.successors(ops.end - 1).filter(|_| has_moved).all(|follower| {
            self.enlist(self.job_of(follower));
            self.may_go_on()
        })
    }

    #[inline]
    fn best_offer(&mut self, op: usize, ready: Time, thrift: f64) -> Option<Offer> {
        let (plant, tick) = (self.draft.aim.plant, self.draft.scale.tick);
        let (mut best, mut least) = (None, f64::INFINITY);
        for &mode in plant.modes_of(op) {
            let Some(offer) = self.draft.seating.offer(op, mode, ready) else { continue };
            let used = (mode.duration + offer.changeover) as f64;
            let noise = NOISE * tick * self.random.random::<f64>();
            let score = offer.seat.end as f64 + thrift * used + noise;
            if score < least {
                (best, least) = (Some(offer), score);
            }
        }
        best
    }
}
