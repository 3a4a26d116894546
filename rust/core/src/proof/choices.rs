//! The points at which failure-directed search splits windows, rated by how soon they fail.
//!
//! A *split* asks whether an operation starts by some time, or later. Each of its two branches has
//! a rating: the running mean of what it has earned, which is 0 for a failure. The search takes the
//! open split with the lowest sum, and its lower branch first. Each operation's best split is
//! cached with the range of windows for which it stays so, since this choice is made at every node.
//!
//! Invariant: a split is offered only while both branches narrow the window. Ratings steer the
//! search, and never bear on what it proves.
//!
//! Sources: Vilím, Laborie and Shaw (2015); Heinz, Vilím and Hanzálek (2025). The numbers here and
//! in `failure_directed` were tuned on the hard proofs of docs/benchmarks.md.

use std::hint::select_unpredictable;

use super::propagate::{Bound, Engine};
use super::theory::Guide;
use crate::model::Time;

/// A new split's rating is better than most earn, so that each gets tried.
const FIRST_RATING: f32 = 0.23;
/// A rating is the mean of about this many latest visits.
const MEMORY: u16 = 40;
/// A narrow window is nearly decided, and so fails sooner: its rating falls by up to this much.
const NARROWNESS: f32 = 0.17;
/// When both sides of a split fail at once, its ratings are multiplied by this.
const DEAD_END: f32 = 0.965;
/// Its operation is also favoured by this much, since the same conflict is likely to close the
/// neighbouring nodes. Each later dead end leaves the share [`FADING`] of the favour.
const FAVOUR: f32 = 0.05;
const FADING: f32 = 0.8;
/// The first splits of a window lie this many spacings apart.
const FIRST_STEP: f64 = 1.1;
/// They cut it into at most this many parts, since each is scanned when the cache misses.
const MAX_PARTS: Time = 64;

/// Whether an operation starts by `time`, or later.
#[derive(Clone, Copy)]
struct Split {
    time: Time,
    /// For the early and the late branch: low where it tends to fail at once.
    ratings: [f32; 2],
    visits: [u16; 2],
}

impl Split {
    fn at(time: Time) -> Self {
        Self { time, ratings: [FIRST_RATING; 2], visits: [0; 2] }
    }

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
    /// A window has to cover the first range, and to lie within the second.
    narrowest: (Time, Time),
    widest: (Time, Time),
    index: u32,
    rating: f32,
}

const ANY: (Time, Time) = (Time::MIN, Time::MAX);
const NOTHING: (Time, Time) = (Time::MAX, Time::MIN);
const STALE: Cached = Cached { narrowest: NOTHING, widest: NOTHING, index: 0, rating: f32::MAX };

impl Cached {
    #[inline(never)]
    fn of(splits: &[Split], (earliest, latest): (Time, Time)) -> Self {
        let (mut index, mut rating) = (0, f32::MAX);
        for (number, split) in (0..).zip(splits) {
            let is_better =
                (earliest <= split.time) & (split.time < latest) & (split.rating() < rating);
            (index, rating) =
                select_unpredictable(is_better, (number, split.rating()), (index, rating));
        }
        let mut widest = ANY;
        for split in splits {
            let is_rival = split.rating() <= rating;
            widest.0 =
                select_unpredictable(is_rival & (split.time < earliest), split.time + 1, widest.0);
            let limit =
                select_unpredictable(is_rival & (latest <= split.time), split.time, Time::MAX);
            widest.1 = widest.1.min(limit);
        }
        let best = splits.get(index as usize).filter(|_| rating < f32::MAX);
        let narrowest = best.map_or(NOTHING, |split| (split.time, split.time + 1));
        Self { narrowest, widest, index, rating }
    }

    #[inline(always)]
    fn holds_for(&self, (earliest, latest): (Time, Time)) -> bool {
        let Self { narrowest, widest, .. } = self;
        (widest.0 <= earliest)
            & (earliest <= narrowest.0)
            & (narrowest.1 <= latest)
            & (latest <= widest.1)
    }
}

pub struct Choices {
    /// By operation, in order of time.
    splits: Vec<Vec<Split>>,
    cache: Vec<Cached>,
    spacings: Vec<f32>,
    favours: Vec<f32>,
}

impl Choices {
    /// Splits each window at steps of about its `spacing`, up to the first that has none.
    pub fn new(engine: &Engine, spacing: impl Fn(usize) -> Option<f64>) -> Self {
        let spacings: Vec<_> = (0..engine.shop.num_operations()).map_while(spacing).collect();
        let splits = spacings.iter().enumerate().map(|(op, spacing)| {
            let (from, width) = (engine.earliest(op), engine.latest(op) - engine.earliest(op));
            let parts = ((width as f64 / (FIRST_STEP * spacing).max(1.0)) as Time + 1)
                .clamp(2, MAX_PARTS)
                .min(width + 1);
            let time = |part: Time| from + (width + 1) * part / parts - 1;
            (1..parts).map(|part| Split::at(time(part))).collect()
        });
        Self {
            splits: splits.collect(),
            cache: vec![STALE; spacings.len()],
            favours: vec![0.0; spacings.len()],
            spacings: spacings.into_iter().map(|spacing| spacing.max(1.0) as f32).collect(),
        }
    }

    pub fn num_windows(&self) -> usize {
        self.splits.len()
    }

    /// Brings the cache of one operation up to date, and returns its best rating.
    #[inline(always)]
    fn refresh(&mut self, engine: &Engine, op: usize) -> f32 {
        let window = (engine.earliest(op), engine.latest(op));
        let (cached, spacing) = (&mut self.cache[op], self.spacings[op]);
        if !cached.holds_for(window) {
            *cached = Cached::of(&self.splits[op], window);
        }
        let narrowness = spacing / (spacing + (window.1 - window.0 + 1) as f32);
        cached.rating - NARROWNESS * narrowness - self.favours[op]
    }

    /// The branch likelier to fail of one operation's best open split.
    pub fn best_of(&mut self, engine: &Engine, op: usize) -> Option<Branch> {
        (self.refresh(engine, op) < f32::MAX).then(|| {
            let split = self.splits[op][self.cache[op].index as usize];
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
        self.splits[op].insert(index, Split::at(time));
        self.cache[op] = STALE;
        Branch { op, time, late: false }
    }

    /// Moves a branch's rating towards what it has just earned.
    pub fn rate(&mut self, branch: Branch, earned: f32) {
        let (split, side) = (self.split_to_change(branch), usize::from(branch.late));
        split.visits[side] = (split.visits[side] + 1).min(MEMORY);
        split.ratings[side] += (earned - split.ratings[side]) / f32::from(split.visits[side] + 1);
    }

    /// Takes note that both sides of a split have failed at once.
    pub fn reward_dead_end(&mut self, branch: Branch) {
        self.split_to_change(branch).ratings.iter_mut().for_each(|rating| *rating *= DEAD_END);
        // Floats too close to 0 are slow.
        let fade = |favour: f32| if favour > 1e-6 { FADING * favour } else { 0.0 };
        self.favours.iter_mut().for_each(|favour| *favour = fade(*favour));
        self.favours[branch.op] += FAVOUR;
    }

    fn split_to_change(&mut self, branch: Branch) -> &mut Split {
        self.cache[branch.op] = STALE;
        let splits = &mut self.splits[branch.op];
        let index = splits.partition_point(|split| split.time < branch.time);
        &mut splits[index]
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::random_stream;

    #[test]
    fn a_cached_split_is_the_best_of_every_window_that_it_holds_for() {
        let windows =
            || (0..14).flat_map(|earliest| (earliest..14).map(move |latest| (earliest, latest)));
        let mut reused = 0;
        for seed in 0..40 {
            let mut random = random_stream(seed, 0);
            let rated = |step: Time| Split {
                ratings: [random.random_range(0..4) as f32, 0.0],
                ..Split::at(2 * step)
            };
            let splits: Vec<_> = (1..6).map(rated).collect();
            for cached in windows().map(|window| Cached::of(&splits, window)) {
                for (earliest, latest) in windows().filter(|&window| cached.holds_for(window)) {
                    let open =
                        splits.iter().filter(|split| (earliest..latest).contains(&split.time));
                    let best = open.map(Split::rating).fold(f32::MAX, f32::min);
                    assert_eq!(cached.rating, best, "seed {seed}");
                    assert!(
                        best == f32::MAX
                            || (earliest..latest).contains(&splits[cached.index as usize].time)
                    );
                    reused += 1;
                }
            }
        }
        assert!(reused > 5 * 40 * windows().count());
    }
}
