//! Failure-directed search, after Vilím, Laborie and Shaw (2015).
//!
//! It expects no schedule within the timespan, and aims at the smallest tree that shows it: it
//! splits the windows that have failed soonest so far. Restarts bring the best splits to the top,
//! and nogoods keep it out of the parts that it has finished.

use rand::Rng;

use super::choices::{Branch, Choices};
use super::nogoods::{Exchange, Nogoods};
use crate::Random;
use crate::board::Board;
use crate::model::{Schedule, Time, Violation, violations};
use crate::propagate::{Bound, Engine, Halt, Mark, Outcome, Rules, probe};

const COMPONENT: &str = "failure-directed search";

/// A decision on the way down. A `second` one was made after its opposite had been refuted.
struct Level {
    mark: Mark,
    branch: Branch,
    second: bool,
}

/// One thread's search, which can be paused between batches of nodes.
pub struct FailureDirected<'a> {
    board: &'a Board<'a>,
    exchange: &'a Exchange,
    fetched: usize,
    engine: Engine<'a>,
    timespan: Time,
    choices: Choices,
    nogoods: Nogoods,
    levels: Vec<Level>,
    random: Random,
    failures: f64,
    restart_after: f64,
    fresh: bool,
    k: [f64; 8],
}

impl<'a> FailureDirected<'a> {
    /// A search for schedules within `timespan`, or the board's timespan once that is shorter.
    /// `None` if the job precedences refute it, which is then posted.
    pub fn new(
        board: &'a Board<'a>,
        exchange: &'a Exchange,
        timespan: Time,
        random: Random,
    ) -> Option<Self> {
        let Some(engine) = Engine::within(board.shop, timespan, Rules::Full, board.stop) else {
            board.prove(COMPONENT, timespan + 1);
            return None;
        };
        use crate::tune;
        Some(Self {
            board,
            exchange,
            fetched: 0,
            choices: Choices::new(&engine),
            nogoods: Nogoods::new(board.shop.num_operations()),
            engine,
            timespan,
            levels: Vec::new(),
            random,
            failures: 0.0,
            restart_after: tune("RESTART", 100.0),
            fresh: true,
            k: [
                tune("GROW", 1.15),
                tune("EPS", 0.0),
                tune("RW", 0.5),
                tune("SBD", 4.0),
                tune("SBS", 8.0),
                tune("POW", 1.0),
                tune("PROBE", 0.0),
                tune("SEC", 1.0),
            ],
        })
    }

    pub fn timespan(&self) -> Time {
        self.timespan
    }

    /// Searches for about a millisecond, posts what it finds or proves, and returns its effort.
    pub fn run_batch(&mut self) -> u64 {
        const EFFORT: u64 = 25_000;
        let (before, mut nodes, allowed) = (self.engine.effort, 0, self.board.work_left());
        let mut outcome = Ok(());
        while outcome.is_ok()
            && self.engine.effort - before < EFFORT
            && nodes < allowed
            && !self.board.is_settled()
        {
            nodes += 1;
            let due = self.fresh || self.failures >= self.restart_after;
            let outdated = self.board.timespan() < self.timespan;
            outcome = if due || outdated { self.restart() } else { self.descend() };
        }
        self.board.spend(nodes);
        if outcome == Err(Halt::Refuted) {
            self.board.prove(COMPONENT, self.timespan + 1);
        }
        self.engine.effort - before
    }

    /// Goes back to the root with what has been refuted, here and on other threads.
    fn restart(&mut self) -> Outcome {
        let (mut assumed, mut learnt) = (Vec::new(), Vec::new());
        for level in &self.levels {
            if level.second {
                learnt.push([&assumed[..], &[level.branch.other().bound(&self.engine)]].concat());
            } else {
                assumed.push(level.branch.bound(&self.engine));
            }
        }
        self.exchange.post(self.timespan, learnt);
        if let Some(top) = self.levels.first() {
            self.engine.undo(top.mark);
        }
        self.levels.clear();
        if self.failures >= self.restart_after {
            self.restart_after *= self.k[0];
        }
        (self.failures, self.fresh) = (0.0, false);

        let seen = self.engine.num_changes();
        self.timespan = self.timespan.min(self.board.timespan());
        self.engine.impose_timespan(self.timespan)?;
        for nogood in self.exchange.fetch(&mut self.fetched, self.timespan) {
            self.nogoods.add(&mut self.engine, nogood)?;
        }
        self.nogoods.propagate(&mut self.engine, seen)?;
        if self.k[6] > 0.0 && self.restart_after > self.k[6] {
            probe(&mut self.engine, 1)?;
            self.nogoods.propagate(&mut self.engine, seen)?;
        }
        Ok(())
    }

    /// Makes one decision, and backtracks until the node stands. `Refuted` ends the whole search.
    fn descend(&mut self) -> Outcome {
        let Some(mut branch) = self.choose()? else { return Ok(()) };
        let (mut mark, mut second) = (self.engine.mark(), false);
        loop {
            if self.attempt(branch)? > 0.0 {
                self.levels.push(Level { mark, branch, second });
                return Ok(());
            }
            self.failures += 1.0;
            while second {
                Level { mark, branch, second } = self.levels.pop().ok_or(Halt::Refuted)?;
            }
            self.engine.undo(mark);
            (branch, second) = (branch.other(), true);
        }
    }

    /// Takes a branch and rates it: 0 if it fails, and the more, the more of the windows it leaves.
    fn attempt(&mut self, branch: Branch) -> Result<f32, Halt> {
        let bound: Bound = branch.bound(&self.engine);
        let seen = self.engine.num_changes();
        self.engine.shrinkage = 1.0;
        let outcome =
            self.engine.impose(bound).and_then(|()| self.nogoods.propagate(&mut self.engine, seen));
        let w = self.k[2] as f32;
        let earned = match outcome {
            Ok(()) => 1.0 - w + w * self.engine.shrinkage.powf(self.k[5] as f32),
            Err(Halt::Refuted) => 0.0,
            Err(Halt::Stopped) => return Err(Halt::Stopped),
        };
        self.choices.rate(branch, earned);
        Ok(earned)
    }

    /// The branch to take next; `None` after posting a schedule.
    fn choose(&mut self) -> Result<Option<Branch>, Halt> {
        let shop = self.board.shop;
        self.engine.spend(shop.num_operations() / 8 + 1)?;
        if self.levels.iter().filter(|level| !level.second).take(99).count() < self.k[3] as usize {
            let mut best = (f32::MAX, None);
            let mark = self.engine.mark();
            for branch in self.choices.shortlist(&self.engine, self.k[4] as usize) {
                let mut earned = self.attempt(branch)?;
                self.engine.undo(mark);
                if earned == 0.0 {
                    return Ok(Some(branch));
                }
                if self.k[7] > 0.0 {
                    let other = self.attempt(branch.other())?;
                    self.engine.undo(mark);
                    if other == 0.0 {
                        return Ok(Some(branch.other()));
                    }
                    earned += other;
                }
                if earned < best.0 {
                    best = (earned, Some(branch));
                }
            }
            if best.1.is_some() {
                return Ok(best.1);
            }
        }
        if self.random.random_bool(self.k[1]) {
            let op = self.random.random_range(0..shop.num_operations());
            if let Some(branch) = self.choices.best_of(&self.engine, op) {
                return Ok(Some(branch));
            }
        }
        if let Some(branch) = self.choices.best(&self.engine) {
            return Ok(Some(branch));
        }
        // Every split is decided: the earliest starts are a schedule, or show where to split next.
        let starts = self.engine.earliest_starts();
        let width = |&op: &usize| self.engine.latest(op) - self.engine.earliest(op);
        let clashing =
            violations(shop, &starts).into_iter().flat_map(|violation| match violation {
                Violation::Overlap(first, second) => [first, second],
                _ => unreachable!("propagation keeps the jobs in order"),
            });
        Ok(match clashing.max_by_key(width) {
            Some(op) => Some(self.choices.add(&self.engine, op)),
            None => {
                self.board.offer(COMPONENT, Schedule::new(shop, starts).left_shifted(shop));
                None
            }
        })
    }
}
