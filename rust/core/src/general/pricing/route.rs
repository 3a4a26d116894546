//! The least that one job can pay, for its time on the machines and for its completion.
//!
//! After each step there is a list of *labels*: times from which the job can go on, each later and
//! cheaper than the one before. A label stands for a short range of starts, with the earliest end
//! and the lowest price of any of them. So no real route is cheaper than the best label.

use super::tariff::{Pool, Tariffs};
use crate::general::aim::Aim;
use crate::general::bounds::Alone;
use crate::general::plant::Plant;
use crate::model::Time;

/// The most labels that a step keeps, and that all the steps of a job do.
const MAX_LABELS: usize = 1024;
const MAX_JOB_LABELS: usize = 1 << 18;

/// A step on a pool, from a start on its working clock.
#[derive(Clone, Copy, Default)]
struct Booking {
    pool: usize,
    start: Time,
    length: Time,
}

#[derive(Clone, Copy)]
struct Label {
    time: Time,
    paid: f64,
    /// The label that it goes on from, and how.
    parent: usize,
    booking: Booking,
}

pub struct Router {
    /// By operation: its earliest start, and the least time from when it lets its job go on until
    /// the job's completion.
    starts: Vec<Time>,
    rests: Vec<Time>,
    /// By operation: where the latest pass put it.
    bookings: Vec<Booking>,
    is_routed: Vec<bool>,
    /// Those of all steps so far.
    labels: Vec<Label>,
    fresh: Vec<Label>,
    options: Vec<(usize, Time)>,
    /// The starts that have been tried.
    pub effort: u64,
}

impl Router {
    pub fn new(plant: &Plant, alone: &Alone) -> Self {
        let rests = alone.tails.iter().zip(&plant.steps).map(|(tail, step)| tail - step.lag);
        let (labels, fresh, options) = Default::default();
        let (bookings, is_routed) =
            (vec![Booking::default(); plant.num_operations()], vec![false; plant.num_jobs()]);
        Self {
            starts: alone.starts.clone(),
            rests: rests.collect(),
            bookings,
            is_routed,
            labels,
            fresh,
            options,
            effort: 0,
        }
    }

    /// Books the cheapest route of a job, and returns what it pays.
    pub fn route(&mut self, aim: &Aim, tariffs: &mut Tariffs, job: usize) -> f64 {
        self.effort += 1;
        let (plant, charge) = (aim.plant, aim.charges[job]);
        let ops = plant.of_job(job);
        if ops.is_empty() || charge.weight == 0 {
            return 0.0;
        }
        let ceiling = self.former_price(aim, tariffs, job);
        let first = Label { time: 0, paid: 0.0, parent: 0, booking: Booking::default() };
        self.labels.clear();
        self.labels.push(first);
        let (mut from, most) = (0, (MAX_JOB_LABELS / ops.len()).clamp(1, MAX_LABELS));
        for op in ops.clone() {
            let rest = self.rests[op];
            let room = |time: Time| ceiling - charge.approximately(time + rest);
            self.list_options(plant, tariffs, op);
            for index in 0..self.options.len() {
                let (pool, length) = self.options[index];
                let booking = Booking { pool, start: 0, length };
                self.extend(from, &tariffs.pools[pool], booking, op, plant.steps[op].lag, room);
            }
            from = self.labels.len();
            self.keep_the_undominated(most);
        }
        let total = |label: &Label| label.paid + charge.approximately(label.time);
        let best = self.labels[from..].iter().min_by(|a, b| total(a).total_cmp(&total(b)));
        let paid = best.map_or(ceiling, total).min(ceiling);
        self.is_routed[job] = true;
        let route = std::iter::successors(best, |label| Some(&self.labels[label.parent]));
        ops.clone().rev().zip(route).for_each(|(op, label)| self.bookings[op] = label.booking);
        for &Booking { pool, start, length } in &self.bookings[ops] {
            tariffs.pools[pool].book(start, length);
        }
        paid
    }

    /// About what the job's former route would pay now. Dearer labels are dropped, and the result
    /// is held to it, so any figure would be sound.
    fn former_price(&self, aim: &Aim, tariffs: &Tariffs, job: usize) -> f64 {
        let ops = aim.plant.of_job(job);
        let Some(former) = self.bookings.get(ops.clone()).filter(|_| self.is_routed[job]) else {
            return f64::INFINITY;
        };
        let (mut ready, mut paid) = (0, 0.0);
        for (op, &Booking { pool, start, length }) in ops.zip(former) {
            let (pool, calendar) = (&tariffs.pools[pool], tariffs.pools[pool].calendar);
            let (start, end) = calendar.run(calendar.resumes(start).max(ready), length);
            paid += pool.price(calendar.worked(start), length);
            ready = end + aim.plant.steps[op].lag;
        }
        paid + aim.charges[job].approximately(ready)
    }

    /// The pools that can run an operation, each with its shortest duration there.
    fn list_options(&mut self, plant: &Plant, tariffs: &Tariffs, op: usize) {
        let modes = plant.modes_of(op).iter();
        self.options.clear();
        self.options
            .extend(modes.map(|mode| (tariffs.pool_of[mode.machine as usize], mode.duration)));
        self.options.sort_unstable();
        self.options.dedup_by_key(|option| option.0);
    }

    /// Goes on from the labels of the last step, which begin at `from`, on one pool. `room` is what
    /// may have been paid by the time that the job can go on.
    #[inline]
    fn extend(
        &mut self,
        from: usize,
        pool: &Pool,
        booking: Booking,
        op: usize,
        lag: Time,
        room: impl Fn(Time) -> f64,
    ) {
        let (calendar, length) = (pool.calendar, booking.length);
        let Some(first) = self.labels.get(from) else { return };
        let least = self.labels[self.labels.len() - 1].paid;
        let (mut parent, mut time, mut record) =
            (from, first.time.max(self.starts[op]), f64::INFINITY);
        loop {
            self.effort += 1;
            let (start, end) = calendar.run(time, length);
            let room = room(end + lag);
            if room < least || record <= least {
                return;
            }
            while self.labels.get(parent + 1).is_some_and(|next| next.time <= start) {
                parent += 1;
            }
            // The range of starts ends with its period, or where a cheaper label begins.
            let worked = calendar.worked(start);
            let cheaper = self.labels.get(parent + 1).map(|next| calendar.worked(next.time));
            let until = pool.next_period(worked).into_iter().chain(cheaper).min();
            let (price, cheapest) = pool.cheapest(worked, until, length);
            let paid = self.labels[parent].paid + price;
            if paid < record && paid <= room {
                record = paid;
                let booking = Booking { start: cheapest, ..booking };
                self.fresh.push(Label { time: end + lag, paid, parent, booking });
            }
            let Some(until) = until else { return };
            time = calendar.after_work(start, until - worked);
        }
    }

    /// Moves the fresh labels over, but for those that an earlier one beats. Of more than `most`,
    /// runs are merged into one that is as early and as cheap as any of them.
    fn keep_the_undominated(&mut self, most: usize) {
        if self.options.len() > 1 {
            self.fresh.sort_by_key(|label| label.time);
            self.fresh.dedup_by(|later, earlier| later.paid >= earlier.paid);
        }
        let merged = self.fresh.chunks(self.fresh.len().div_ceil(most).max(1));
        self.labels.extend(merged.map(|run| Label { time: run[0].time, ..run[run.len() - 1] }));
        self.fresh.clear();
    }
}
