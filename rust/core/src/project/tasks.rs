//! A project as plain data, and what its searches have in common.

use smallvec::SmallVec;

/// A time. No schedule without needless waits ends after [`MAX_TICKS`].
pub type Ticks = i32;

/// Sums of a few times fit into [`Ticks`].
pub const MAX_TICKS: Ticks = 1 << 27;

pub struct Way {
    pub duration: Ticks,
    /// Each resource once, with the amount that it takes throughout. Without a duration it may only
    /// be a machine, and then may not lie strictly inside another task there.
    pub uses: SmallVec<[(u32, i64); 2]>,
}

pub struct Task {
    pub ways: Vec<Way>,
    /// The tasks that it waits for.
    pub after: Vec<u32>,
    pub release: Ticks,
    /// What waits for it, and the makespan, comes so long after its end.
    pub lag: Ticks,
    /// The next task starts at most so long after its end.
    pub max_lag: Option<Ticks>,
}

impl Task {
    /// Whether the next task has no choice of when to start.
    pub fn is_rigid(&self) -> bool {
        self.max_lag == Some(self.lag)
    }
}

pub struct Project {
    pub tasks: Vec<Task>,
    pub capacities: Vec<i64>,
    /// Each task after those that it waits for.
    pub order: Vec<u32>,
}

impl Project {
    /// By task: those that wait for it.
    pub fn successors(&self) -> Vec<Vec<u32>> {
        let mut successors = vec![Vec::new(); self.tasks.len()];
        for (task, number) in self.tasks.iter().zip(0..) {
            task.after.iter().for_each(|&before| successors[before as usize].push(number));
        }
        successors
    }

    /// That of the tasks' quickest ways, and at least 1.
    pub fn mean_duration(&self) -> f64 {
        let quickest = |task: &Task| task.ways.iter().map(|way| way.duration).min().unwrap_or(0);
        (f64::from(self.tasks.iter().map(quickest).sum::<Ticks>()) / self.tasks.len() as f64)
            .max(1.0)
    }
}

/// A valid schedule: a start and a way for each task.
#[derive(Clone, Default)]
pub struct Plan {
    pub makespan: Ticks,
    pub starts: Vec<Ticks>,
    pub ways: Vec<u32>,
}

/// What a batch of a search came to.
#[derive(Default)]
pub struct Batch {
    /// In the units of [`crate::proof::propagate::effort`], and in steps of a work limit.
    pub effort: u64,
    pub steps: u64,
    /// The shortest plan that it met, if that is within the budget, and who found it.
    pub found: Option<(&'static str, Plan)>,
    /// That no schedule is shorter than this, and who proved it.
    pub proved: Option<(&'static str, Ticks)>,
}

/// One thread's search, which works in rounds that go from broad to narrow.
pub trait Search {
    /// Begins a round of some effort. `best` is the best schedule so far.
    fn begin(&mut self, best: &Plan, effort: f64);

    /// `progress` goes from 0 to 1 over a round, and the `budget` never rises.
    fn run_batch(&mut self, progress: f64, budget: Ticks) -> Batch;
}

/// An exact search that can be paused.
pub trait Proof {
    /// The `budget` never rises.
    fn run_batch(&mut self, budget: Ticks) -> Batch;
}
