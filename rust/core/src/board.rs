//! What the threads of one method share: the shop, the question, the ledger and the work done.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Instance, Schedule};

/// What a search is asked for, besides its time limit.
#[derive(Debug, Clone, Copy, Default)]
pub struct Goal {
    /// Any schedule that costs no more will do, as will a proof that there is none.
    pub within: Option<Cost>,
    /// The most steps to take. A step is a node of a tree search, or a move of a local search.
    pub work_limit: Option<u64>,
}

/// A shop together with the meaning of its cost.
pub trait Costed: Sync {
    fn num_operations(&self) -> usize;

    /// If there is any schedule, there is one that costs no more than this.
    fn ceiling(&self) -> Cost;

    fn cost(&self, schedule: &Schedule) -> Cost;
}

/// The cost of a classic shop is its makespan.
impl Costed for Instance {
    fn num_operations(&self) -> usize {
        self.num_operations()
    }

    #[inline]
    fn ceiling(&self) -> Cost {
        self.total_work()
    }

    fn cost(&self, schedule: &Schedule) -> Cost {
        schedule.makespan
    }
}

/// Hears of the finds on a board whose shop stands in for another, and may end its search.
pub trait Relay: Sync {
    fn offer(&self, component: &'static str, schedule: &Schedule);
    fn prove(&self, component: &'static str, bound: Cost);
    /// Given the best cost on that board, what is left of its limit, and its work.
    fn is_over(&self, upper: Cost, left: Option<f64>, work: u64) -> bool;
}

/// One method's view of a search, open to all its threads.
pub struct Board<'a, S = Instance> {
    pub shop: &'a S,
    pub stop: &'a Stop,
    pub goal: Goal,
    pub ledger: &'a Ledger,
    relay: Option<&'a dyn Relay>,
    work: AtomicU64,
}

impl<'a, S: Costed> Board<'a, S> {
    pub fn new(shop: &'a S, stop: &'a Stop, goal: Goal, ledger: &'a Ledger) -> Self {
        Self { shop, stop, goal, ledger, relay: None, work: 0.into() }
    }

    /// A board for another question, with what is left of the limits. Its work is yet to be spent
    /// on this one.
    pub fn inner<'b, T: Costed>(
        &self,
        shop: &'b T,
        within: Option<Cost>,
        ledger: &'b Ledger,
    ) -> Board<'b, T>
    where
        'a: 'b,
    {
        let work_limit = self.goal.work_limit.map(|_| self.work_left());
        Board::new(shop, self.stop, Goal { within, work_limit }, ledger)
    }

    pub fn relayed(self, relay: &'a dyn Relay) -> Self {
        Self { relay: Some(relay), ..self }
    }

    /// The best cost, or `Cost::MAX` before the first schedule.
    #[inline]
    pub fn upper(&self) -> Cost {
        self.ledger.upper()
    }

    #[inline]
    pub fn lower(&self) -> Cost {
        self.ledger.lower()
    }

    pub fn best(&self) -> Option<Arc<Schedule>> {
        self.ledger.best()
    }

    /// The highest cost that is still of interest: for a classic shop, a timespan. It never rises.
    #[inline]
    pub fn budget(&self) -> Cost {
        (self.upper() - 1).min(self.goal.within.unwrap_or(Cost::MAX)).min(self.shop.ceiling())
    }

    /// A cost that ends the search when a schedule reaches it.
    #[inline]
    pub fn enough(&self) -> Cost {
        self.lower().max(self.goal.within.unwrap_or(0))
    }

    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    pub fn work_left(&self) -> u64 {
        self.goal.work_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.work()))
    }

    /// In steps or else in seconds, if there is a limit. A run with a work limit must not depend on
    /// the clock.
    pub fn left_of_limit(&self) -> Option<f64> {
        self.goal.work_limit.map(|_| self.work_left() as f64).or_else(|| self.stop.remaining())
    }

    pub fn spend(&self, steps: u64) {
        self.work.fetch_add(steps, Relaxed);
    }

    /// Whether the question has its answer.
    pub fn is_settled(&self) -> bool {
        self.upper() <= self.enough() || self.lower() > self.budget()
    }

    /// Whether the question has its answer, or a limit is reached.
    pub fn is_over(&self) -> bool {
        self.is_settled()
            || self.work_left() == 0
            || self.stop.is_due()
            || self
                .relay
                .is_some_and(|relay| relay.is_over(self.upper(), self.left_of_limit(), self.work()))
    }

    /// Keeps a valid schedule if it is the best so far.
    pub fn offer(&self, component: &'static str, schedule: Schedule) {
        let cost = self.shop.cost(&schedule);
        self.relay
            .filter(|_| cost < self.upper())
            .inspect(|relay| relay.offer(component, &schedule));
        self.ledger.offer(component, schedule, cost);
    }

    /// Records a proof that no schedule costs less than `bound`. Above the ceiling, that is a proof
    /// that there is no schedule.
    pub fn prove(&self, component: &'static str, bound: Cost) {
        self.relay.inspect(|relay| relay.prove(component, bound));
        self.ledger.prove(component, if bound > self.shop.ceiling() { Cost::MAX } else { bound });
    }
}
