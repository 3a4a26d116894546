//! The points at which failure-directed search splits windows, rated by how soon they fail.

use super::theory::Guide;
use crate::model::Time;
use crate::propagate::{Bound, Engine};

/// A new split's rating is better than most earn, so that each gets tried.
const FIRST_RATING: f32 = 0.35;
/// A rating is the mean of about this many latest visits.
const MEMORY: u16 = 50;

/// Whether an operation starts by `time`, or later.
#[derive(Clone, Copy)]
struct Split {
    time: Time,
    /// For the early and the late branch: low where it tends to fail at once.
    ratings: [f32; 2],
    visits: [u16; 2],
}

impl Split {
    fn rating(&self) -> f32 {
        self.ratings[0] + self.ratings[1]
    }
}

/// One side of a split.
#[derive(Debug, Clone, Copy)]
pub struct Branch {
    op: usize,
    time: Time,
    late: bool,
}

impl Branch {
    pub fn other(self) -> Self {
        Self { late: !self.late, ..self }
    }

    /// The side that holds the guide's value, or else the other one, which is less likely to fail.
    pub fn towards(self, guide: &Guide) -> Self {
        guide[self.op].map_or(self.other(), |value| Self { late: value > self.time, ..self })
    }

    pub fn bound(self, engine: &Engine) -> Bound {
        let late = Bound::starts_from(self.op, self.time + 1);
        if self.late { late } else { engine.opposite(late) }
    }
}

/// The best open split of an operation, and the range of windows for which that stays so.
#[derive(Clone, Copy)]
struct Cached {
    window: (Time, Time),
    index: usize,
    rating: f32,
}

const STALE: Cached = Cached { window: (-1, -1), index: 0, rating: f32::MAX };

pub struct Choices {
    /// By operation, in order of time.
    splits: Vec<Vec<Split>>,
    cache: Vec<Cached>,
}

impl Choices {
    /// Splits each window at steps of about its `spacing`, up to the first that has none.
    pub fn new(engine: &Engine, spacing: impl Fn(usize) -> Option<f64>) -> Self {
        let spacings = (0..engine.shop.num_operations()).map_while(spacing);
        let splits = spacings.enumerate().map(|(op, spacing)| {
            let (from, width) = (engine.earliest(op), engine.latest(op) - engine.earliest(op));
            let parts = ((width as f64 / spacing.max(1.0)) as Time + 1).clamp(2, 64).min(width + 1);
            let time = |part: Time| from + (width + 1) * part / parts - 1;
            (1..parts)
                .map(|part| Split { time: time(part), ratings: [FIRST_RATING; 2], visits: [0; 2] })
                .collect()
        });
        let splits: Vec<_> = splits.collect();
        Self { cache: vec![STALE; splits.len()], splits }
    }

    pub fn num_windows(&self) -> usize {
        self.splits.len()
    }

    /// Brings the cache of one operation up to date, and returns its best rating.
    #[inline]
    fn refresh(&mut self, engine: &Engine, op: usize) -> f32 {
        let window = (engine.earliest(op), engine.latest(op));
        let cached = &mut self.cache[op];
        if cached.window != window {
            *cached = Cached { window, ..STALE };
            for (index, split) in self.splits[op].iter().enumerate() {
                let open = (window.0 <= split.time) & (split.time < window.1);
                let rating = if open { split.rating() } else { f32::MAX };
                if rating < cached.rating {
                    (cached.index, cached.rating) = (index, rating);
                }
            }
        }
        cached.rating
    }

    /// The branch likelier to fail of one operation's best open split.
    pub fn best_of(&mut self, engine: &Engine, op: usize) -> Option<Branch> {
        (self.refresh(engine, op) < f32::MAX).then(|| {
            let split = self.splits[op][self.cache[op].index];
            Branch { op, time: split.time, late: split.ratings[1] < split.ratings[0] }
        })
    }

    /// The branch likelier to fail of the best open split; `None` if all are decided.
    pub fn best(&mut self, engine: &Engine) -> Option<Branch> {
        let (mut best, mut least) = (0, f32::MAX);
        for op in 0..self.cache.len() {
            let rating = self.refresh(engine, op);
            if rating < least {
                (best, least) = (op, rating);
            }
        }
        self.best_of(engine, best)
    }

    /// The best branches of the `count` best operations.
    pub fn shortlist(&mut self, engine: &Engine, count: usize) -> Vec<Branch> {
        let mut rated: Vec<_> =
            (0..self.cache.len()).map(|op| (self.refresh(engine, op), op)).collect();
        rated.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        rated.into_iter().take(count).filter_map(|(_, op)| self.best_of(engine, op)).collect()
    }

    /// Adds a split to a window that holds none, and returns its early branch.
    pub fn add(&mut self, op: usize, time: Time) -> Branch {
        let index = self.splits[op].partition_point(|split| split.time < time);
        self.splits[op].insert(index, Split { time, ratings: [FIRST_RATING; 2], visits: [0; 2] });
        self.cache[op] = STALE;
        Branch { op, time, late: false }
    }

    /// Moves a branch's rating towards what it has just earned.
    pub fn rate(&mut self, branch: Branch, earned: f32) {
        let splits = &mut self.splits[branch.op];
        let index = splits.partition_point(|split| split.time < branch.time);
        let (split, side) = (&mut splits[index], usize::from(branch.late));
        split.visits[side] = (split.visits[side] + 1).min(MEMORY);
        split.ratings[side] += (earned - split.ratings[side]) / f32::from(split.visits[side] + 1);
        self.cache[branch.op] = STALE;
    }
}
