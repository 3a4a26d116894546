//! What the components of a search share: the best schedule, the best bound, and the work done.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex};

use crate::control::Stop;
use crate::model::{Instance, Schedule, Time, violations};

/// A better schedule, or with no schedule a better lower bound.
#[derive(Debug, Clone)]
pub struct Improvement {
    pub seconds: f64,
    pub component: &'static str,
    pub value: Time,
    pub schedule: Option<Arc<Schedule>>,
}

/// What a search is asked for, besides its time limit.
#[derive(Debug, Clone, Copy, Default)]
pub struct Goal {
    /// With a timespan, any schedule within it will do, as will a proof that there is none.
    pub timespan: Option<Time>,
    /// The most steps to take. A step is a node of a tree search, or a move of the tabu search.
    pub work_limit: Option<u64>,
}

/// The state of one search, open to all its threads.
pub struct Board<'a> {
    pub shop: &'a Instance,
    pub stop: &'a Stop,
    pub goal: Goal,
    upper: AtomicI64,
    lower: AtomicI64,
    work: AtomicU64,
    best: Mutex<Option<Arc<Schedule>>>,
    news: Mutex<Vec<Improvement>>,
}

impl<'a> Board<'a> {
    /// Starts from a valid schedule, if one is known, and a proved lower bound.
    pub fn new(
        shop: &'a Instance,
        stop: &'a Stop,
        goal: Goal,
        start: Option<Schedule>,
        lower: Time,
    ) -> Self {
        Self {
            shop,
            stop,
            goal,
            upper: start.as_ref().map_or(Time::MAX, |schedule| schedule.makespan).into(),
            lower: lower.into(),
            work: 0.into(),
            best: Mutex::new(start.map(Arc::new)),
            news: Mutex::default(),
        }
    }

    /// The best makespan, or `Time::MAX` before the first schedule.
    #[inline]
    pub fn upper(&self) -> Time {
        self.upper.load(SeqCst)
    }

    #[inline]
    pub fn lower(&self) -> Time {
        self.lower.load(SeqCst)
    }

    pub fn best(&self) -> Option<Arc<Schedule>> {
        self.best.lock().unwrap().clone()
    }

    /// The longest makespan that is still of interest. It never rises.
    #[inline]
    pub fn timespan(&self) -> Time {
        (self.upper() - 1).min(self.goal.timespan.unwrap_or(Time::MAX)).min(self.shop.total_work())
    }

    /// A makespan that ends the search when a schedule reaches it.
    #[inline]
    pub fn enough(&self) -> Time {
        self.lower().max(self.goal.timespan.unwrap_or(0))
    }

    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    pub fn work_left(&self) -> u64 {
        self.goal.work_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.work()))
    }

    pub fn spend(&self, steps: u64) {
        self.work.fetch_add(steps, Relaxed);
    }

    /// Whether the question has its answer.
    pub fn is_settled(&self) -> bool {
        self.upper() <= self.enough() || self.lower() > self.timespan()
    }

    /// Whether the question has its answer, or a limit is reached.
    pub fn is_over(&self) -> bool {
        self.is_settled() || self.work_left() == 0 || self.stop.is_due()
    }

    /// Keeps `schedule` if it is the best so far.
    pub fn offer(&self, component: &'static str, schedule: Schedule) {
        debug_assert_eq!(violations(self.shop, &schedule.starts), []);
        let mut best = self.best.lock().unwrap();
        if schedule.makespan < self.upper() {
            let value = schedule.makespan;
            *best = Some(Arc::new(schedule));
            self.announce(component, value, best.clone());
            self.upper.store(value, SeqCst);
        }
    }

    /// Records a proof that no schedule is shorter than `bound`.
    pub fn prove(&self, component: &'static str, bound: Time) {
        let _in_order = self.best.lock().unwrap();
        if self.lower.fetch_max(bound, SeqCst) < bound {
            self.announce(component, bound, None);
        }
    }

    fn announce(&self, component: &'static str, value: Time, schedule: Option<Arc<Schedule>>) {
        let seconds = self.stop.elapsed();
        self.news.lock().unwrap().push(Improvement { seconds, component, value, schedule });
    }

    /// The improvements since the last call, oldest first.
    pub fn take_news(&self) -> Vec<Improvement> {
        std::mem::take(&mut self.news.lock().unwrap())
    }
}
