//! One thread's moves: propose a change, time it, and take it by Metropolis' rule.

use rand::Rng;

use super::energy::{Energy, Totals};
use super::homing;
use super::moves::Proposer;
use super::recipe::Recipe;
use super::sequencing::{Node, Sequencing};
use crate::Random;
use crate::timeline::{Score, Term};

/// The effort of proposing where one operation goes.
const PROPOSAL: u64 = 3;
/// The share of moves that undo a disturbance, where those have a price.
const RESTORING: f64 = 0.1;
/// The moves for which one critical path is used.
const MOVES_PER_PATH: u64 = 16;
/// The operations of a window that are looked at to find one whose job costs something.
const MAX_SUSPECTS: usize = 256;

pub struct Walk<'a> {
    score: &'a Score<'a>,
    pub state: Sequencing<'a>,
    pub energy: Energy<'a>,
    pub totals: Totals,
    pub random: Random,
    proposer: Proposer,
    /// The nodes that a change gives another predecessor, where the score has links.
    relinked: Vec<usize>,
    /// [`Recipe::patience`], in ticks.
    patience: f64,
    pub moves: u64,
    /// In operations timed.
    pub effort: u64,
}

impl<'a> Walk<'a> {
    pub fn new(
        score: &'a Score<'a>,
        state: Sequencing<'a>,
        recipe: Recipe,
        random: Random,
    ) -> Self {
        let tick = score.plant.typical_duration();
        Self {
            score,
            state,
            energy: Energy::new(score, recipe),
            totals: Totals::default(),
            random,
            proposer: Proposer::new(tick, recipe),
            relinked: Vec::new(),
            patience: recipe.patience * tick,
            moves: 0,
            effort: 0,
        }
    }

    /// Drops what it knows of the state, after that has been replaced or has a new focus.
    pub fn forget_path(&mut self) {
        self.proposer.path.clear();
    }

    /// Tries one change, and returns whether it was kept.
    #[inline]
    pub fn step(&mut self, temperature: f64) -> bool {
        if self.moves.is_multiple_of(MOVES_PER_PATH) {
            let culprit = self.culprit();
            self.effort += self.proposer.trace(&self.state, culprit, &mut self.random);
        }
        self.moves += 1;
        let is_kept = self.propose() && self.judge(temperature);
        if is_kept {
            self.state.keep(&self.proposer.change);
        } else {
            self.state.undo();
        }
        let proposed = 1 + self.proposer.change.len() as u64;
        self.effort += PROPOSAL * proposed + std::mem::take(&mut self.state.effort);
        is_kept
    }

    #[inline]
    fn propose(&mut self) -> bool {
        let Self { state, proposer, random, .. } = self;
        if let Some(links) = self
            .score
            .links
            .as_ref()
            .filter(|_| self.score.is_calm() && random.random_bool(RESTORING))
        {
            proposer.restore(state, links, random)
        } else if state.plant.has_homes() {
            homing::propose(proposer, state, random)
        } else {
            proposer.propose(state, random)
        }
    }

    /// Makes the proposed change, and returns whether it is to stay.
    #[inline]
    fn judge(&mut self, temperature: f64) -> bool {
        let Self { state, energy, proposer, random, relinked, score, .. } = self;
        let mut links = |state: &Sequencing, is_before: bool| {
            let Some(links) = &score.links else { return 0 };
            if is_before {
                relinked.clear();
                relinked.extend(
                    proposer
                        .change
                        .iter()
                        .flat_map(|own| [own.op, state.nodes[own.op].next as usize, own.before]),
                );
                relinked.sort_unstable();
                relinked.dedup();
            }
            relinked.iter().map(|&node| state.link(links, node)).sum()
        };
        let old_links = links(state, true);
        let allowed = -temperature * random.random::<f64>().ln();
        let hopeless = energy.of_jobs(&self.totals) + allowed + self.patience;
        let mut totals = self.totals;
        let watch = |op: usize, old: &Node, new: &Node| {
            !energy.follow(&mut totals, op, old, new) || energy.of_jobs(&totals) <= hopeless
        };
        if !state.try_change(&proposer.change, watch) {
            return false;
        }
        totals.tally.links += links(state, false) - old_links;
        self.effort += energy.settle(&mut totals, state);
        let is_taken = energy.of(&totals) - energy.of(&self.totals) <= allowed;
        if is_taken {
            self.totals = totals;
        }
        is_taken
    }

    /// An operation that is too late or has moved, or the last of a job that costs something.
    fn culprit(&mut self) -> usize {
        let (plant, nodes, minimised) =
            (self.state.plant, &self.state.nodes, self.score.minimised());
        let seeks_excess =
            self.totals.tally.excess > 0 && (minimised.is_none() || self.random.random());
        let seeks_moves =
            minimised == Some(Term::Moves) && self.totals.tally.charges <= self.score.caps.charges;
        let is_culprit = |op: usize| {
            let (node, step) = (&nodes[op], &plant.steps[op]);
            let completion = node.end + step.lag;
            if seeks_excess {
                plant.excess(op, node.mode, (node.start, node.end)) > 0
            } else if seeks_moves {
                plant.has_moved(op, node.mode, node.start)
            } else if let (Some(Term::Changeovers), Some(links)) = (minimised, &self.score.links) {
                self.state.link(links, op) > 0
            } else if matches!(minimised, Some(Term::Charges | Term::Moves)) {
                step.closes_job && self.score.charges[step.job as usize].at(completion) > 0
            } else {
                completion == self.totals.makespan
            }
        };
        let free = self.state.free();
        let (earlier, later) = free.split_at(self.random.random_range(0..free.len()));
        let most = if self.state.is_whole() { free.len() } else { MAX_SUSPECTS };
        let mut suspects =
            later.iter().chain(earlier).take(most).map(|&op| op as usize).enumerate();
        let (passed, op) =
            suspects.find(|&(_, op)| is_culprit(op)).unwrap_or((most, later[0] as usize));
        self.effort += passed as u64 / 8;
        op
    }
}
