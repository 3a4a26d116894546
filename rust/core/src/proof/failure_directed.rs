//! Failure-directed search: the proof of "auto".
//!
//! Most searches head for a schedule. This one expects none within its budget, and aims at the
//! smallest tree that shows it. So it splits the windows that have failed soonest so far, and takes
//! the branch that is likelier to fail first. What it learns early is poor, so it restarts ever
//! more seldom, which brings the best splits to the top. Nogoods keep it out of the parts that it
//! has finished.
//!
//! Invariant: `levels` is the path from the root. A level is `second` only once its other branch
//! has been refuted under the levels above it. So a failure with no first branch left to turn
//! refutes the budget.
//!
//! Sources: Vilím, Laborie and Shaw (2015); Heinz, Vilím and Hanzálek (2025) for the random
//! decisions and the shortlist at the top.

use rand::Rng;

use super::choices::{Branch, Choices};
use super::dives::{self, Dives};
use super::nogoods::{Exchange, Nogoods};
use super::propagate::{Bound, Engine, Halt, Mark, Outcome};
use super::theory::{Guide, Leaf, Theory};
use crate::Random;
use crate::board::{Board, Costed};
use crate::model::Cost;

const COMPONENT: &str = "failure-directed search";
/// The failures before the first restart, and the factor by which each later run is longer.
const FIRST_RESTART: f64 = 100.0;
const RESTART_GROWTH: f64 = 1.15;
/// The share of decisions made on a random operation, which keeps all ratings alive and sends the
/// threads different ways.
const EXPLORATION: f64 = 0.014;
/// The top decision weighs most, so this many splits are tried for it.
const SHORTLIST: usize = 4;
/// What a branch earns if it leaves next to nothing of the windows, where a failure earns 0 and a
/// branch that narrows nothing earns 1.
const SURVIVAL: f32 = 0.49;
/// Deep in the tree nearly everything fails, and near the root nothing does. So this share of what
/// is usual at a depth is taken off what a branch earns there.
const BY_DEPTH: f32 = 0.6;
/// What is usual is the mean of about this many latest branches.
const DEPTH_MEMORY: f32 = 100.0;
/// The effort of a batch. Shorter ones hear of a better schedule sooner, and take turns more often.
const BATCH: u64 = 25_000;
/// Choosing a split costs a unit of effort for this many windows.
const WINDOWS_PER_EFFORT: usize = 8;

/// A decision on the way down. A `second` one was made after its opposite had been refuted.
struct Level {
    mark: Mark,
    branch: Branch,
    second: bool,
}

/// What comes after a node.
enum Next {
    Take(Branch),
    Backtrack,
    /// A schedule has been posted, so the budget has fallen.
    Restart,
}

/// One thread's search, which can be paused between batches of nodes.
pub struct FailureDirected<'a, S, T> {
    board: &'a Board<'a, S>,
    exchange: &'a Exchange,
    fetched: usize,
    engine: Engine<'a>,
    theory: T,
    budget: Cost,
    choices: Choices,
    nogoods: Nogoods,
    levels: Vec<Level>,
    /// By depth: how much more than a half its branches usually earn.
    usual: Vec<f32>,
    random: Random,
    failures: f64,
    restart_after: f64,
    fresh: bool,
    dives: Dives,
    /// Only during a dive.
    guide: Option<Guide>,
}

impl<'a, S: Costed, T: Theory<'a>> FailureDirected<'a, S, T> {
    /// A search for schedules within `budget`, or the board's budget once that is lower. `None`
    /// if time is up, or if the root refutes the budget, which is then posted.
    pub fn new(
        board: &'a Board<'a, S>,
        exchange: &'a Exchange,
        mut theory: T,
        budget: Cost,
        random: Random,
    ) -> Option<Self> {
        let root = theory.root(budget, board.stop);
        if matches!(root, Err(Halt::Refuted)) {
            board.prove(COMPONENT, budget + 1);
        }
        let engine = root.ok()?;
        Some(Self {
            board,
            exchange,
            fetched: 0,
            choices: Choices::new(&engine, |window| theory.spacing(window)),
            nogoods: Nogoods::new(engine.shop.num_operations()),
            engine,
            theory,
            budget,
            levels: Vec::new(),
            usual: Vec::new(),
            random,
            failures: 0.0,
            restart_after: FIRST_RESTART,
            fresh: true,
            dives: Dives::new(T::DIVE_PATIENCE),
            guide: None,
        })
    }

    pub fn budget(&self) -> Cost {
        self.budget
    }

    /// Searches for about a millisecond, posts what it finds or proves, and returns its effort.
    pub fn run_batch(&mut self) -> u64 {
        let (before, mut nodes, allowed) = (self.engine.effort, 0, self.board.work_left());
        let mut outcome = Ok(());
        while outcome.is_ok()
            && self.engine.effort - before < BATCH
            && nodes < allowed
            && !self.board.is_settled()
        {
            nodes += 1;
            let length = if self.guide.is_some() { dives::LENGTH } else { self.restart_after };
            let due = self.fresh || self.failures >= length;
            let outdated = self.board.budget() < self.budget;
            outcome = if due || outdated { self.restart() } else { self.descend() };
        }
        self.board.spend(nodes);
        if outcome == Err(Halt::Refuted) {
            self.board.prove(COMPONENT, self.budget + 1);
        }
        self.engine.effort - before
    }

    /// Posts what this run has refuted.
    fn learn(&mut self) {
        let (mut assumed, mut learnt) = (Vec::new(), Vec::new());
        for level in &self.levels {
            if level.second {
                learnt.push([&assumed[..], &[level.branch.other().bound(&self.engine)]].concat());
            } else {
                assumed.push(level.branch.bound(&self.engine));
            }
        }
        self.exchange.post(self.budget, learnt);
        if self.failures >= self.restart_after {
            self.restart_after *= RESTART_GROWTH;
        }
    }

    /// Goes back to the root with what has been refuted, here and on other threads. A dive's
    /// nogoods would be too long to be of use.
    fn restart(&mut self) -> Outcome {
        if self.guide.is_none() {
            self.learn();
        }
        if let Some(top) = self.levels.first() {
            self.engine.undo(top.mark);
        }
        self.levels.clear();
        let wanted = self.board.budget();
        if wanted < self.budget {
            // A lower budget makes another tree, whose best top splits are still to be found.
            self.restart_after = FIRST_RESTART;
        }
        let is_due = self.dives.are_due(self.guide.is_some(), self.failures, wanted < self.budget);
        // A search below the board's budget is only there to raise the bound.
        let best = self.board.best().filter(|_| is_due && wanted <= self.budget);
        self.guide = best.and_then(|best| self.theory.guide(&best, &mut self.random));
        (self.failures, self.fresh) = (0.0, false);

        let seen = self.engine.num_changes();
        self.budget = self.budget.min(self.board.budget());
        self.theory.tighten(&mut self.engine, self.budget)?;
        for nogood in self.exchange.fetch(&mut self.fetched, self.budget) {
            self.nogoods.add(&mut self.engine, nogood)?;
        }
        self.propagate(seen)
    }

    /// Brings the engine, the nogoods and the theory to a fixpoint, after the first `seen` changes.
    #[inline]
    fn propagate(&mut self, mut seen: usize) -> Outcome {
        self.theory.begin_node();
        let mut seen_by_theory = seen;
        loop {
            self.nogoods.propagate(&mut self.engine, seen)?;
            seen = self.engine.num_changes();
            self.theory.propagate(&mut self.engine, seen_by_theory)?;
            seen_by_theory = self.engine.num_changes();
            if seen_by_theory == seen {
                return Ok(());
            }
        }
    }

    /// Makes one decision, and backtracks until the node stands. `Refuted` ends the whole search.
    fn descend(&mut self) -> Outcome {
        let mut level = match self.choose()? {
            Next::Take(branch) => {
                let branch = self.guide.as_ref().map_or(branch, |guide| branch.towards(guide));
                Level { mark: self.engine.mark(), branch, second: false }
            }
            Next::Backtrack => self.backtrack()?,
            Next::Restart => return Ok(()),
        };
        let mut opposite_failed = false;
        loop {
            let (branch, second) = (level.branch, level.second);
            let earned = self.attempt(branch)?;
            self.levels.push(level);
            if earned > 0.0 {
                return Ok(());
            }
            if opposite_failed {
                self.choices.reward_dead_end(branch);
            }
            opposite_failed = !second;
            level = self.backtrack()?;
        }
    }

    /// After a failure, goes back to the latest decision whose opposite is still to be tried.
    fn backtrack(&mut self) -> Result<Level, Halt> {
        self.failures += 1.0;
        loop {
            let Level { mark, branch, second } = self.levels.pop().ok_or(Halt::Refuted)?;
            if !second {
                self.engine.undo(mark);
                return Ok(Level { mark, branch: branch.other(), second: true });
            }
        }
    }

    /// Takes a branch and rates it: 0 if it fails, and the more, the more of the windows it leaves.
    fn attempt(&mut self, branch: Branch) -> Result<f32, Halt> {
        let bound: Bound = branch.bound(&self.engine);
        let seen = self.engine.num_changes();
        self.engine.shrinkage = 1.0;
        let outcome = self.engine.impose(bound).and_then(|()| self.propagate(seen));
        // A product over many windows is tiny, and its eighth root spreads it out below 1.
        let earned = match outcome {
            Ok(()) => SURVIVAL + (1.0 - SURVIVAL) * self.engine.shrinkage.sqrt().sqrt().sqrt(),
            Err(Halt::Refuted) => 0.0,
            Err(Halt::Stopped) => return Err(Halt::Stopped),
        };
        let depth = self.levels.len();
        self.usual.resize(self.usual.len().max(depth + 1), 0.0);
        self.usual[depth] += (earned - 0.5 - self.usual[depth]) / DEPTH_MEMORY;
        self.choices.rate(branch, earned - BY_DEPTH * self.usual[depth]);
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

    fn choose(&mut self) -> Result<Next, Halt> {
        let windows = self.choices.num_windows();
        self.engine.spend(windows / WINDOWS_PER_EFFORT + 1)?;
        if self.guide.is_none()
            && self.levels.iter().all(|level| level.second)
            && let Some(branch) = self.try_shortlist()?
        {
            return Ok(Next::Take(branch));
        }
        if self.random.random_bool(EXPLORATION) {
            let op = self.random.random_range(0..windows);
            if let Some(branch) = self.choices.best_of(&self.engine, op) {
                return Ok(Next::Take(branch));
            }
        }
        if let Some(branch) = self.choices.best(&self.engine) {
            return Ok(Next::Take(branch));
        }
        Ok(match self.theory.leaf(&self.engine) {
            Leaf::Solved(schedule) => {
                self.board.offer(COMPONENT, schedule);
                Next::Restart
            }
            Leaf::Halve(op) => {
                let (earliest, latest) = (self.engine.earliest(op), self.engine.latest(op));
                Next::Take(self.choices.add(op, earliest + (latest - earliest - 1) / 2))
            }
            Leaf::Split(op, time) => Next::Take(self.choices.add(op, time)),
            Leaf::Dead => {
                self.levels.last().inspect(|level| self.choices.rate(level.branch, 0.0));
                Next::Backtrack
            }
        })
    }
}
