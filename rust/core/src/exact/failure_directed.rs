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
use crate::propagate::{Bound, Engine, Halt, Mark, Outcome, Rules};

const COMPONENT: &str = "failure-directed search";
/// The failures before the first restart, and the factor by which each later run is longer.
const FIRST_RESTART: f64 = 100.0;
const RESTART_GROWTH: f64 = 1.15;
/// The share of decisions made on a random operation, which keeps all ratings alive and sends the
/// threads different ways.
const EXPLORATION: f64 = 0.02;
/// The top decision weighs most, so this many splits are tried for it.
const SHORTLIST: usize = 8;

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
            restart_after: FIRST_RESTART,
            fresh: true,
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
            self.restart_after *= RESTART_GROWTH;
        }
        (self.failures, self.fresh) = (0.0, false);

        let seen = self.engine.num_changes();
        self.timespan = self.timespan.min(self.board.timespan());
        self.engine.impose_timespan(self.timespan)?;
        for nogood in self.exchange.fetch(&mut self.fetched, self.timespan) {
            self.nogoods.add(&mut self.engine, nogood)?;
        }
        self.nogoods.propagate(&mut self.engine, seen)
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
        let earned = match outcome {
            Ok(()) => 0.4 + 0.6 * self.engine.shrinkage.sqrt().sqrt().sqrt(),
            Err(Halt::Refuted) => 0.0,
            Err(Halt::Stopped) => return Err(Halt::Stopped),
        };
        self.choices.rate(branch, earned);
        Ok(earned)
    }

    /// Takes both sides of the best rated splits, and returns the branch that narrows most.
    fn try_shortlist(&mut self) -> Result<Option<Branch>, Halt> {
        let (mark, mut best) = (self.engine.mark(), (f32::MAX, None));
        for branch in self.choices.shortlist(&self.engine, SHORTLIST) {
            let mut total = 0.0;
            for side in [branch, branch.other()] {
                let earned = self.attempt(side)?;
                self.engine.undo(mark);
                if earned == 0.0 {
                    return Ok(Some(side));
                }
                total += earned;
            }
            if total < best.0 {
                best = (total, Some(branch));
            }
        }
        Ok(best.1)
    }

    /// The branch to take next; `None` after posting a schedule.
    fn choose(&mut self) -> Result<Option<Branch>, Halt> {
        let shop = self.board.shop;
        self.engine.spend(shop.num_operations() / 8 + 1)?;
        if self.levels.iter().all(|level| level.second)
            && let Some(branch) = self.try_shortlist()?
        {
            return Ok(Some(branch));
        }
        if self.random.random_bool(EXPLORATION) {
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
