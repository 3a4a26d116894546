//! The one owner of a search's best schedule and lower bound.
//!
//! A ledger outlives the methods that work on it. Every solver, annealer and caller offers it what
//! it finds and asks it what is known, and it keeps the record of who found what.

use std::borrow::Cow;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::model::{Cost, Schedule, Time};

/// The name that an improvement is credited to.
pub type Component = Cow<'static, str>;

/// What was known just after a better schedule or a better bound came in.
#[derive(Debug, Clone)]
pub struct Improvement {
    pub seconds: f64,
    pub component: Component,
    /// A schedule, as opposed to a bound.
    pub is_schedule: bool,
    /// The cost and the makespan of the best schedule.
    pub best: Option<(Cost, Time)>,
    pub lower: Cost,
}

#[derive(Default)]
struct Entries {
    best: Option<Arc<Schedule>>,
    history: Vec<Improvement>,
}

/// Open to all threads. The two bounds can be read without waiting.
pub struct Ledger {
    opened: Instant,
    upper: AtomicI64,
    lower: AtomicI64,
    entries: Mutex<Entries>,
}

impl Default for Ledger {
    fn default() -> Self {
        let (upper, lower) = (Cost::MAX.into(), 0.into());
        Self { opened: Instant::now(), upper, lower, entries: Mutex::default() }
    }
}

impl Ledger {
    /// The best cost, or `Cost::MAX` before the first schedule.
    #[inline]
    pub fn upper(&self) -> Cost {
        self.upper.load(SeqCst)
    }

    /// No schedule costs less. `Cost::MAX` says that there is no schedule at all.
    #[inline]
    pub fn lower(&self) -> Cost {
        self.lower.load(SeqCst)
    }

    pub fn best(&self) -> Option<Arc<Schedule>> {
        self.entries.lock().unwrap().best.clone()
    }

    /// The best schedule with its cost.
    pub fn scored(&self) -> Option<(Cost, Arc<Schedule>)> {
        let entries = self.entries.lock().unwrap();
        entries.best.clone().map(|best| (self.upper(), best))
    }

    /// The cost and the makespan of the best schedule.
    pub fn score(&self) -> Option<(Cost, Time)> {
        self.score_of(&self.entries.lock().unwrap())
    }

    pub fn seconds(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    /// Keeps a valid schedule if it costs less than the best, or the same and ends sooner.
    pub fn offer(&self, component: impl Into<Component>, schedule: Schedule, cost: Cost) {
        let mut entries = self.entries.lock().unwrap();
        if self.score_of(&entries).is_none_or(|best| (cost, schedule.makespan) < best) {
            entries.best = Some(Arc::new(schedule));
            self.upper.store(cost, SeqCst);
            self.record(&mut entries, component.into(), true);
        }
    }

    /// Keeps a valid schedule if it costs no more than the best, whenever it ends.
    pub fn prefer(&self, component: impl Into<Component>, schedule: Schedule, cost: Cost) {
        let mut entries = self.entries.lock().unwrap();
        if cost <= self.upper() {
            entries.best = Some(Arc::new(schedule));
            self.upper.store(cost, SeqCst);
            self.record(&mut entries, component.into(), true);
        }
    }

    /// Records a proof that no schedule costs less than `bound`.
    pub fn prove(&self, component: impl Into<Component>, bound: Cost) {
        let mut entries = self.entries.lock().unwrap();
        if self.lower.fetch_max(bound, SeqCst) < bound {
            self.record(&mut entries, component.into(), false);
        }
    }

    /// The improvements after the first `seen`, oldest first.
    pub fn history(&self, seen: usize) -> Vec<Improvement> {
        self.entries.lock().unwrap().history.get(seen..).unwrap_or_default().to_vec()
    }

    fn score_of(&self, entries: &Entries) -> Option<(Cost, Time)> {
        entries.best.as_ref().map(|best| (self.upper(), best.makespan))
    }

    fn record(&self, entries: &mut Entries, component: Component, is_schedule: bool) {
        let (seconds, best, lower) = (self.seconds(), self.score_of(entries), self.lower());
        entries.history.push(Improvement { seconds, component, is_schedule, best, lower });
    }
}
