//! A change to a seating that is under way: what it has touched, and what it adds to the energy.
//!
//! Invariant: an operation that is out counts with the least energy that it could have.

use super::seating::{Seat, Seating};
use crate::general::aim::Aim;
use crate::general::bounds::Alone;
use crate::general::local::energy::Scale;
use crate::model::Time;

/// What a tick of machine time adds to the energy. Room on the machines is what other jobs gain by.
const WORK_WEIGHT: f64 = 0.8;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Untouched,
    Out,
    Back,
}

pub struct Draft<'a> {
    pub aim: &'a Aim<'a>,
    pub scale: Scale,
    alone: &'a Alone,
    pub seating: Seating<'a>,
    /// By operation.
    states: Vec<State>,
    /// Each operation that has been taken out, with its seat before the change.
    pub touched: Vec<(usize, Seat)>,
    pub rise: f64,
}

impl<'a> Draft<'a> {
    pub fn new(aim: &'a Aim<'a>, scale: Scale, alone: &'a Alone, seating: Seating<'a>) -> Self {
        let states = vec![State::Untouched; seating.seats.len()];
        Self { aim, scale, alone, seating, states, touched: Vec::new(), rise: 0.0 }
    }

    #[inline]
    pub fn is_out(&self, op: usize) -> bool {
        self.states[op] == State::Out
    }

    #[inline]
    pub fn is_touched(&self, op: usize) -> bool {
        self.states[op] != State::Untouched
    }

    /// What the job that an operation closes is charged for its `end`, above its charge alone.
    #[inline]
    pub fn delay(&self, op: usize, end: Time) -> f64 {
        let step = &self.aim.plant.steps[op];
        let charged =
            |end| self.scale.smoothed(self.aim.charges[step.job as usize], end + step.lag);
        if step.closes_job { charged(end) - charged(self.alone.ends[op]) } else { 0.0 }
    }

    #[inline]
    fn energy(&self, op: usize, seat: Seat) -> f64 {
        let detour = seat.mode.duration - self.aim.plant.problem.routes().duration(op);
        self.delay(op, seat.end) + WORK_WEIGHT * detour as f64
    }

    #[inline]
    pub fn take_out(&mut self, op: usize) {
        let seat = self.seating.seats[op];
        match std::mem::replace(&mut self.states[op], State::Out) {
            State::Out => return,
            State::Untouched => self.touched.push((op, seat)),
            State::Back => {}
        }
        self.seating.take_out(op);
        self.seating.effort += 1;
        self.rise -= self.energy(op, seat);
    }

    #[inline]
    pub fn put_in(&mut self, op: usize, seat: Seat) {
        self.seating.put_in(op, seat);
        self.states[op] = State::Back;
        self.rise += self.energy(op, seat);
    }

    /// The operations that are back in another seat, with that seat.
    pub fn changes(&self) -> impl Iterator<Item = (usize, Seat)> + Clone {
        let now = |&(op, old): &(usize, Seat)| {
            Some((op, self.seating.seats[op])).filter(|new| new.1 != old)
        };
        self.touched.iter().filter_map(now)
    }

    /// Every operation must be back.
    pub fn keep(&mut self) {
        self.touched.drain(..).for_each(|(op, _)| self.states[op] = State::Untouched);
        self.rise = 0.0;
    }

    pub fn undo(&mut self) {
        for &(op, old) in &self.touched {
            if self.is_out(op) {
                self.seating.put_in(op, old);
            } else if self.seating.seats[op] != old {
                self.seating.take_out(op);
                self.seating.put_in(op, old);
            }
        }
        self.keep();
    }
}
