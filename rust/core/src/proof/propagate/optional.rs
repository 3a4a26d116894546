//! The one-machine rules for tasks of which some are *optional*: they may yet go elsewhere.
//!
//! The sure tasks narrow each other as usual. They also narrow each optional task as if it were the
//! only one to join them, and an optional task narrows nothing (Vilím, Barták and Čepek, 2005).
//!
//! Invariant: a sure task keeps every start that it has in some schedule. An optional one keeps
//! every start that it has in some schedule which puts it on this machine.

use super::effort;
use super::lanes::{FAR, Filter, Lanes, MAX_LANES, Raised};
use super::theta::ThetaTree;
use crate::model::Time;
use crate::vector::Instructions;

/// With fewer lanes than this left beside the sure tasks, the tree is quicker.
const LEAST_SPARE_LANES: usize = 8;

/// A task's length, and its first and last start.
#[derive(Clone, Copy, PartialEq)]
pub struct Span {
    pub length: Time,
    pub earliest: Time,
    pub latest: Time,
}

impl Span {
    #[inline]
    pub(super) fn head(&self, side: usize) -> Time {
        if side == 0 { self.earliest } else { -self.latest - self.length }
    }

    #[inline]
    fn raise(&mut self, side: usize, head: Time) {
        if side == 0 {
            self.earliest = self.earliest.max(head);
        } else {
            self.latest = self.latest.min(-head - self.length);
        }
    }
}

/// Scratch space, kept between calls.
pub struct OneMachine {
    /// Whether all times fit vector lanes.
    fits: bool,
    instructions: Instructions,
    lanes: Box<Lanes>,
    raised: Raised,
    by_tree: ByTree,
}

impl OneMachine {
    /// For tasks that begin within twice the `horizon`, and whose lengths add up to at most it.
    pub fn new(horizon: Time) -> Self {
        Self {
            fits: horizon.saturating_mul(4) < Time::from(FAR),
            instructions: Instructions::widest(),
            lanes: Lanes::new(std::iter::empty()).into(),
            raised: Raised::default(),
            by_tree: ByTree::default(),
        }
    }

    /// Narrows `spans`, of which the first `sure` are sure. One that has no room is left with its
    /// first start after its last. Returns the effort, or `None` if the sure ones overload the
    /// machine.
    pub fn filter(&mut self, spans: &mut [Span], sure: usize) -> Option<usize> {
        if !self.fits || (sure + LEAST_SPARE_LANES).min(spans.len()) > MAX_LANES {
            return self.by_tree.filter(spans, sure).then_some(effort::OF_TREE * spans.len());
        }
        let (present, optional) = spans.split_at_mut(sure);
        present.iter().enumerate().for_each(|(lane, span)| self.load(lane, span));
        let mut groups = optional.chunks_mut((MAX_LANES - sure).max(1));
        for group in [groups.next().unwrap_or_default()].into_iter().chain(groups) {
            (sure..).zip(group.iter()).for_each(|(lane, span)| self.load(lane, span));
            self.lanes.resize(sure, sure + group.len());
            let kernel = Filter::<true, true> { lanes: &self.lanes, raised: &mut self.raised };
            for (side, mut mask) in self.instructions.dispatch(kernel)?.into_iter().enumerate() {
                while mask != 0 {
                    let lane = mask.trailing_zeros() as usize;
                    mask &= mask - 1;
                    let span =
                        if lane < sure { &mut present[lane] } else { &mut group[lane - sure] };
                    span.raise(side, self.raised.0[side][lane].into());
                }
            }
        }
        Some(effort::of_lanes(spans.len(), sure))
    }

    #[inline]
    fn load(&mut self, lane: usize, span: &Span) {
        self.lanes.set(lane, [span.head(0) as i32, span.head(1) as i32], span.length as i32);
    }
}

/// The paper's rules for a machine of any size and times of any range. An optional task is only ruled
/// out, where it would overload the machine. It keeps its scratch space between calls.
#[derive(Default)]
pub(super) struct ByTree {
    tree: ThetaTree,
    columns: [Vec<Time>; 4],
    excluded: Vec<usize>,
}

impl ByTree {
    /// Returns false if the sure tasks overload the machine.
    pub fn filter(&mut self, spans: &mut [Span], sure: usize) -> bool {
        self.columns.iter_mut().for_each(Vec::clear);
        let [forward, backward, lengths, raised] = &mut self.columns;
        forward.extend(spans.iter().map(|span| span.head(0)));
        backward.extend(spans.iter().map(|span| span.head(1)));
        lengths.extend(spans.iter().map(|span| span.length));
        for (side, heads, mirrored) in [(0, &*forward, &*backward), (1, &*backward, &*forward)] {
            raised.clone_from(heads);
            if !self.tree.filter(&heads[..sure], &mirrored[..sure], &lengths[..sure], raised) {
                return false;
            }
            spans.iter_mut().zip(&*raised).for_each(|(span, &head)| span.raise(side, head));
        }
        if sure < spans.len() {
            self.tree.exclude(forward, backward, lengths, sure, &mut self.excluded);
        }
        self.excluded.drain(..).for_each(|task| spans[task].earliest = spans[task].latest + 1);
        true
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::random_stream;

    fn span(length: Time, earliest: Time, latest: Time) -> Span {
        Span { length, earliest, latest }
    }

    #[test]
    fn sure_tasks_push_an_optional_one_and_it_pushes_none() {
        // Two sure tasks fill 0..8 but for one tick. The third fits only after them, the fourth
        // nowhere.
        let mut spans = [span(3, 0, 5), span(4, 0, 4), span(2, 0, 20), span(2, 0, 6)];
        OneMachine::new(100).filter(&mut spans, 2).unwrap();
        assert!(spans[..3] == [span(3, 0, 5), span(4, 0, 4), span(2, 7, 20)]);
        assert!(spans[3].earliest > spans[3].latest);
    }

    #[test]
    fn no_start_of_a_real_schedule_is_lost_in_lanes_or_in_the_tree() {
        let mut narrowed = [0; 2];
        for seed in 0..600 {
            let random = &mut random_stream(seed, 0);
            let (sure, mut now, mut tasks) = (random.random_range(1..70), 0, Vec::new());
            // Each optional task fits one of the gaps between the sure ones.
            let mut gaps = Vec::new();
            for _ in 0..sure {
                let (gap, length) = (random.random_range(0..3), random.random_range(0..9));
                gaps.push((now, gap));
                tasks.push((now + gap, length));
                now += gap + length;
            }
            tasks.extend(
                (0..random.random_range(0..90)).map(|_| gaps[random.random_range(0..sure)]),
            );
            let mut slack = || random.random_range(0..12);
            let before: Vec<_> = tasks
                .iter()
                .map(|&(at, length)| span(length, at - slack(), at + slack()))
                .collect();
            for (way, horizon) in [1000, Time::MAX].into_iter().enumerate() {
                let mut spans = before.clone();
                OneMachine::new(horizon).filter(&mut spans, sure).expect("there is a schedule");
                let holds = |(span, task): (&Span, &(Time, Time))| {
                    (span.earliest..=span.latest).contains(&task.0)
                };
                assert!(spans.iter().zip(&tasks).all(holds), "seed {seed}");
                narrowed[way] += usize::from(spans != before);
            }
        }
        assert!(narrowed.iter().all(|&count| count > 400), "{narrowed:?}");
    }
}
