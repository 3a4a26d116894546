//! Schedules in which no operation waits while one of its quickest machines is free: the parallel
//! scheme.
//!
//! Where operations have many machines and the makespan is about the work of them all, every path
//! is nearly critical, and tabu search gains little by mending one. Here time runs forward instead.
//! Whenever machines are free, the ready operations with the most work left are matched to them.
//! Each try redoes the best schedule from a random time on, with a little noise in that order.
//!
//! Invariant: the score is a longest path, as for tabu search, so every try is a schedule.
//!
//! Source: Kolisch (1996); Kuhn (1955) for the matching.

use rand::Rng;

use super::priorities::by_work_left;
use super::turns::BRIEF;
use crate::Random;
use crate::board::Board;
use crate::model::Time;
use crate::timeline::{Mode, Plant, Score, Timetable};

/// The first tries begin at time 0. It ends there unless one is as short as the board's best.
const FRESH_TRIES: u32 = 20;
/// Otherwise it has this effort, about a tenth of a second.
const ALLOWANCE: f64 = 25.0 * BRIEF;
/// Up to this many typical durations are added to an operation's work left.
const NOISE: f64 = 0.3;
/// A try takes time in proportion to the modes times the jobs. Beyond this, it takes too long.
const MAX_SIZE: usize = 4_000_000;

pub struct NoDelay<'a> {
    board: &'a Board<'a, Score<'a>>,
    random: Random,
    /// By operation; the lowest goes first.
    keys: Vec<Time>,
    best: Option<Timetable>,
    tries: u32,
    effort: u64,
}

impl<'a> NoDelay<'a> {
    /// `None` for a shop without a choice of machines, and for a very large one.
    pub fn new(board: &'a Board<'a, Score<'a>>, random: Random) -> Option<Self> {
        let plant = board.shop.plant;
        let size = plant.modes.len() * plant.num_jobs().max(plant.stations.len());
        (plant.modes.len() > plant.num_operations() && size <= MAX_SIZE).then(|| {
            let keys = by_work_left(plant, 0.0);
            Self { board, random, keys, best: None, tries: 0, effort: 0 }
        })
    }

    pub fn is_done(&self) -> bool {
        let is_behind =
            |best: &Timetable| best.makespan(self.board.shop.plant) > self.board.upper();
        self.effort as f64 > ALLOWANCE
            || (self.tries >= FRESH_TRIES && self.best.as_ref().is_some_and(is_behind))
    }

    /// Makes one try, and returns the effort spent, in the units of
    /// [`crate::proof::propagate::effort`].
    pub fn run_batch(&mut self) -> u64 {
        let (plant, random) = (self.board.shop.plant, &mut self.random);
        let least = self.best.as_ref().map_or(Time::MAX, |best| best.makespan(plant));
        let floor = match self.best.clone().filter(|_| self.tries >= FRESH_TRIES) {
            Some(best) => Floor::new(plant, best, random.random_range(0..=least)),
            None => {
                let modes = (0..plant.num_operations()).map(|op| plant.modes_of(op)[0]);
                Floor::new(plant, Timetable::untimed(modes.collect()), 0)
            }
        };
        let noise = NOISE * plant.typical_duration();
        let keys: Vec<_> =
            self.keys.iter().map(|&key| key as f64 + noise * random.random::<f64>()).collect();
        let (timetable, effort) = floor.fill(&keys, random);
        if timetable.makespan(plant) <= least {
            if timetable.makespan(plant) < self.board.upper() {
                self.board.offer("dispatch", timetable.schedule(plant));
            }
            self.best = Some(timetable);
        }
        self.board.spend(1);
        (self.tries, self.effort) = (self.tries + 1, self.effort + effort);
        effort
    }
}

/// The shop at one moment of a try.
struct Floor<'a> {
    plant: &'a Plant<'a>,
    timetable: Timetable,
    now: Time,
    /// By operation: how many of those that it waits for have not begun.
    waits: Vec<usize>,
    /// The operations that wait for none but have not begun, each with when it is ready.
    open: Vec<(usize, Time)>,
    /// By machine: when it is free, what it is matched to, and whether the search for a match has
    /// been there.
    free: Vec<Time>,
    matched: Vec<Option<(usize, Mode)>>,
    is_seen: Vec<bool>,
}

impl<'a> Floor<'a> {
    /// All that `timetable` begins before `now` has begun.
    fn new(plant: &'a Plant<'a>, timetable: Timetable, now: Time) -> Self {
        let (ops, machines) = (0..plant.num_operations(), plant.stations.len());
        let is_left = |&op: &usize| timetable.runs[op].0 >= now;
        let waits: Vec<_> =
            ops.clone().map(|op| plant.predecessors(op).filter(is_left).count()).collect();
        let (mut open, mut free) = (Vec::new(), vec![0; machines]);
        for op in ops {
            if !is_left(&op) {
                let free = &mut free[timetable.modes[op].machine as usize];
                *free = timetable.runs[op].1.max(*free);
            } else if waits[op] == 0 {
                open.push((op, plant.ready(op, |other| timetable.runs[other].1)));
            }
        }
        let (matched, is_seen) = (vec![None; machines], vec![false; machines]);
        Self { plant, timetable, now, waits, open, free, matched, is_seen }
    }

    /// The whole timetable, and the effort.
    fn fill(mut self, keys: &[f64], random: &mut Random) -> (Timetable, u64) {
        let mut effort = keys.len();
        while !self.open.is_empty() {
            effort += (self.open.len() + self.free.len()) / 2;
            self.open.sort_by(|a, b| keys[a.0].total_cmp(&keys[b.0]));
            for index in 0..self.open.len() {
                let (op, ready) = self.open[index];
                if ready <= self.now && self.find_machine(op, random.random::<u16>().into()) {
                    self.is_seen.fill(false);
                }
            }
            self.is_seen.fill(false);
            if !self.begin_matched() {
                let times = self.open.iter().map(|open| &open.1).chain(&self.free);
                self.now = *times.filter(|&&time| time > self.now).min().unwrap_or(&self.now);
            }
        }
        (self.timetable, effort as u64)
    }

    /// Matches an operation to one of its quickest machines that are free, if need be by sending
    /// others elsewhere. It tries them from the one of some `turn` on.
    fn find_machine(&mut self, op: usize, turn: usize) -> bool {
        let (modes, least) = (self.plant.modes_of(op), self.plant.problem.routes().duration(op));
        let (earlier, later) = modes.split_at(turn % modes.len());
        for &mode in later.iter().chain(earlier).filter(|mode| mode.duration == least) {
            let machine = mode.machine as usize;
            if self.free[machine] <= self.now
                && !std::mem::replace(&mut self.is_seen[machine], true)
                && self.matched[machine].is_none_or(|(other, _)| self.find_machine(other, turn))
            {
                self.matched[machine] = Some((op, mode));
                return true;
            }
        }
        false
    }

    /// Returns whether one took no time, so that more may begin at once.
    fn begin_matched(&mut self) -> bool {
        let (plant, mut is_instant) = (self.plant, false);
        for (op, mode) in self.matched.iter_mut().filter_map(Option::take) {
            let end = self.now + mode.duration;
            (self.timetable.modes[op], self.timetable.runs[op]) = (mode, (self.now, end));
            self.free[mode.machine as usize] = end;
            is_instant |= mode.duration == 0;
            self.open.retain(|open| open.0 != op);
            for next in plant.successors(op) {
                self.waits[next] -= 1;
                if self.waits[next] == 0 {
                    self.open.push((next, plant.ready(next, |other| self.timetable.runs[other].1)));
                }
            }
        }
        is_instant
    }
}
