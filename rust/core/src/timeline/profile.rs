//! A level through time: what is free of a resource, or what is left of a material.
//!
//! Invariant: the steps rise in time from before 0, and no two neighbours have the same level.

use super::NEVER;
use crate::model::Time;

#[derive(Debug, PartialEq)]
pub struct Profile(Vec<(Time, i64)>);

impl Clone for Profile {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    fn clone_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }
}

impl Profile {
    /// The level from each time on, by rising time. Of two for one time, the later counts.
    pub fn new(first: i64, later: impl Iterator<Item = (Time, i64)>) -> Self {
        let mut steps = vec![(-NEVER, first)];
        for step in later {
            steps.pop_if(|last| last.0 == step.0);
            steps.push(step);
        }
        steps.dedup_by_key(|step| step.1);
        Self(steps)
    }

    pub fn num_steps(&self) -> usize {
        self.0.len()
    }

    /// The step that holds `time`.
    #[inline]
    fn at(&self, time: Time) -> usize {
        self.0.partition_point(|step| step.0 <= time) - 1
    }

    #[inline]
    fn begin(&self, step: usize) -> Time {
        self.0.get(step).map_or(NEVER, |step| step.0)
    }

    /// Makes a step begin at `time`, which the step `at` holds, and returns it.
    #[inline]
    fn split(&mut self, at: usize, time: Time) -> usize {
        if self.0[at].0 == time {
            return at;
        }
        self.0.insert(at + 1, (time, self.0[at].1));
        at + 1
    }

    /// `until` may be [`NEVER`].
    pub fn add(&mut self, from: Time, until: Time, change: i64) {
        let first = self.split(self.at(from), from);
        let inside = self.0[first..].iter().take_while(|step| step.0 <= until).count();
        let end = if until < NEVER { self.split(first + inside - 1, until) } else { self.0.len() };
        self.0[first..end].iter_mut().for_each(|step| step.1 += change);
        for edge in [end, first] {
            if self.0.get(edge).is_some_and(|step| step.1 == self.0[edge - 1].1) {
                self.0.remove(edge);
            }
        }
    }

    /// If the level falls below `amount` between two times: when the last such shortage ends.
    #[inline]
    pub fn shortage_end(&self, from: Time, until: Time, amount: i64) -> Option<Time> {
        let mut step = self.at(until - 1);
        while self.0[step].1 >= amount {
            if self.0[step].0 <= from {
                return None;
            }
            step -= 1;
        }
        Some(self.begin(step + self.0[step..].iter().take_while(|step| step.1 < amount).count()))
    }

    /// The mirror of that: when the first such shortage begins.
    pub fn shortage_begin(&self, from: Time, until: Time, amount: i64) -> Option<Time> {
        let first = self.at(from);
        let mut inside = self.0[first..].iter().take_while(|step| step.0 < until);
        let step = first + inside.position(|step| step.1 < amount)?;
        let before = self.0[..step].iter().rev().take_while(|step| step.1 < amount).count();
        Some(self.begin(step - before))
    }

    /// The time from which the level stays at `amount` or more, or [`NEVER`].
    pub fn enough_from(&self, amount: i64) -> Time {
        self.0.iter().rposition(|step| step.1 < amount).map_or(0, |step| self.begin(step + 1))
    }

    /// The sum of the level over the ticks from 0 until some time.
    pub fn area(&self, until: Time) -> i128 {
        let length = |step: usize| self.begin(step + 1).clamp(0, until) - self.0[step].0.max(0);
        (0..=self.at(until)).map(|step| i128::from(self.0[step].1) * i128::from(length(step))).sum()
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn a_profile_answers_as_a_list_of_its_ticks_does() {
        let mut random = crate::random_stream(0, 0);
        let (mut profile, mut ticks) = (Profile::new(1, [].into_iter()), [1; 30]);
        for _ in 0..3000 {
            let [(from, until), (begin, end)] = [0, 1].map(|_| {
                let from = random.random_range(0..20);
                (from, from + random.random_range(1..8))
            });
            let change = if ticks[from] > 1 { -1 } else { 1 };
            profile.add(from as Time, until as Time, change);
            ticks[from..until].iter_mut().for_each(|level| *level += change);
            assert_eq!(profile, Profile::new(1, (0..).zip(ticks)));
            assert_eq!(profile.area(end as Time), ticks[..end].iter().sum::<i64>().into());
            let last = (begin..end).rfind(|&tick| ticks[tick] < 1);
            let over = last.and_then(|last| (last..).find(|&tick| ticks[tick] >= 1));
            let (begin, end) = (begin as Time, end as Time);
            assert_eq!(profile.shortage_end(begin, end, 1), over.map(|tick| tick as Time));
            let first = (begin..end).find(|&tick| ticks[tick as usize] < 1);
            let since = |first| (0..first).rfind(|&t| ticks[t as usize] >= 1).map_or(0, |t| t + 1);
            assert_eq!(profile.shortage_begin(begin, end, 1), first.map(since));
        }
    }
}
