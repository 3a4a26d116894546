//! A plan with fixed times, in which an operation is taken out and put into a gap. Nothing else
//! moves to make room or to close up.

use std::collections::BTreeMap;

use super::row::{Row, Stay};
use crate::general::calendar::Calendar;
use crate::general::plant::{Mode, Plant};
use crate::general::timing::Timetable;
use crate::model::Time;

/// The gaps of a machine that are tried, from an operation's ready time on.
const MAX_GAPS: usize = 512;
/// Effort is counted in machines tried. Passing this many gaps takes as long.
const GAPS_PER_EFFORT: u64 = 32;

/// Where and when an operation runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Seat {
    pub mode: Mode,
    pub start: Time,
    pub end: Time,
    /// Its start on the machine's working clock.
    pub from: Time,
}

impl Seat {
    #[inline]
    pub fn to(&self) -> Time {
        self.from + self.mode.duration
    }

    #[inline]
    fn stay(&self, op: usize) -> Stay {
        Stay { from: self.from, to: self.to(), op: op as u32, class: self.mode.class }
    }
}

/// A seat in a gap, with the working time that it adds to the changeovers.
pub struct Offer {
    pub seat: Seat,
    pub changeover: Time,
}

/// By machine. Those with the same hours share one, which keeps it in the processor's cache.
pub fn shared_calendars<'a>(plant: &'a Plant) -> Vec<&'a Calendar> {
    let mut by_hours = BTreeMap::new();
    let shared = |(machine, station): (usize, &'a _)| {
        let rules = plant.problem.machine(machine);
        *by_hours.entry((&rules.off, rules.unbroken)).or_insert(station)
    };
    plant.stations.iter().map(|station| &station.calendar).enumerate().map(shared).collect()
}

#[derive(Clone)]
pub struct Seating<'a> {
    pub plant: &'a Plant<'a>,
    calendars: &'a [&'a Calendar],
    rows: Vec<Row>,
    /// By operation. One that is out keeps its last.
    pub seats: Vec<Seat>,
    pub effort: u64,
}

impl<'a> Seating<'a> {
    pub fn new(plant: &'a Plant<'a>, calendars: &'a [&'a Calendar], timetable: &Timetable) -> Self {
        let seat = |(&mode, &(start, end)): (&Mode, _)| {
            let from = calendars[mode.machine as usize].worked(start);
            Seat { mode, start, end, from }
        };
        let seats: Vec<_> = timetable.modes.iter().zip(&timetable.runs).map(seat).collect();
        let mut stays = vec![Vec::new(); calendars.len()];
        for &op in &plant.ranked {
            stays[seats[op].mode.machine as usize].push(seats[op].stay(op));
        }
        let row = |mut stays: Vec<Stay>| {
            stays.sort_by_key(|stay| (stay.from, stay.to));
            Row::new(&stays)
        };
        Self { plant, calendars, rows: stays.into_iter().map(row).collect(), seats, effort: 0 }
    }

    #[inline]
    pub fn ready(&self, op: usize) -> Time {
        self.plant.ready(op, |other| self.seats[other].end)
    }

    #[inline]
    pub fn take_out(&mut self, op: usize) {
        self.rows[self.seats[op].mode.machine as usize].remove(self.seats[op].stay(op));
    }

    #[inline]
    pub fn put_in(&mut self, op: usize, seat: Seat) {
        self.rows[seat.mode.machine as usize].insert(seat.stay(op));
        self.seats[op] = seat;
    }

    /// The first operation of a machine that is not over at `time`.
    #[inline]
    pub fn first_after(&self, machine: u32, time: Time) -> Option<usize> {
        let worked = self.calendars[machine as usize].worked(time);
        let (last, mut later) = self.rows[machine as usize].around(worked + 1);
        if last.to > worked { last.operation() } else { later.next()?.operation() }
    }

    /// Whether those on either side of a seat that was left have room for their changeover.
    pub fn can_do_without(&self, seat: Seat) -> bool {
        let station = self.plant.station(seat.mode);
        !station.has_detours() || {
            let (last, mut later) = self.rows[seat.mode.machine as usize].around(seat.from);
            let has_room = |next: &Stay| next.from - last.to;
            later
                .next()
                .is_none_or(|next| has_room(next) >= station.changeover(last.class, next.class))
        }
    }

    /// The earliest seat in a mode for an operation that is `ready`, unless that is too late for a
    /// hard date or too far off.
    #[inline]
    pub fn offer(&mut self, op: usize, mode: Mode, ready: Time) -> Option<Offer> {
        let (station, calendar) = (self.plant.station(mode), self.calendars[mode.machine as usize]);
        let soonest = calendar.worked(ready);
        let (mut last, later) = self.rows[mode.machine as usize].around(soonest + mode.duration);
        for (passed, next) in later.take(MAX_GAPS).enumerate() {
            let last = std::mem::replace(&mut last, next);
            if next.from - last.to < mode.duration {
                continue;
            }
            let into = station.changeover(last.class, mode.class);
            let onward = station.changeover(mode.class, next.class);
            let (free, latest) = (last.to + into, next.from - onward - mode.duration);
            if free.max(soonest) > latest {
                continue;
            }
            let ready = if free > soonest { calendar.resumes(free) } else { ready };
            let (start, end) = calendar.run(ready, mode.duration);
            let from =
                if calendar.is_unbroken() { calendar.worked(start) } else { free.max(soonest) };
            if from <= latest {
                self.effort += 1 + passed as u64 / GAPS_PER_EFFORT;
                let changeover = into + onward - station.changeover(last.class, next.class);
                let seat = Seat { mode, start, end, from };
                let is_in_time = self.plant.excess(op, mode, (start, end)) == 0;
                return is_in_time.then_some(Offer { seat, changeover });
            }
        }
        self.effort += MAX_GAPS as u64 / GAPS_PER_EFFORT;
        None
    }
}
