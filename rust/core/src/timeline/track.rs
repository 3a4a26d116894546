//! The operations of one machine in order of time, on its working clock.
//!
//! One that is taken out leaves its entry vacant, and one that is put in shifts the others only as
//! far as the nearest vacancy. Where none is near, some are made. So a move costs the same however
//! long the track is, and filling a track in any order costs about the root of its length for each.
//!
//! Invariant: all entries, the vacant ones too, rise by [`Stay::key`]. The first and the last stand
//! for no operation, and are never vacant.

use super::{Class, Mode, NEVER, OPENING};
use crate::model::Time;

/// A new track has one vacancy in this many entries.
const SPACING: usize = 8;
/// A vacancy is near within this many entries, or within the root of their number.
const NEAR: usize = 256;
const VACANT: Class = Class::MAX;

/// The working time that an operation takes up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stay {
    pub from: Time,
    pub to: Time,
    pub rank: u32,
    pub class: Class,
}

impl Stay {
    const FIRST: Self = Self { from: -NEVER, to: 0, rank: u32::MAX, class: OPENING };
    const LAST: Self = Self { from: 3 * NEVER, to: 3 * NEVER, rank: u32::MAX, class: OPENING };

    #[inline]
    pub fn new(from: Time, mode: Mode, rank: u32) -> Self {
        Self { from, to: from + mode.duration, rank, class: mode.class }
    }

    #[inline]
    pub fn key(&self) -> (Time, Time, u32) {
        (self.from, self.to, self.rank)
    }

    #[inline]
    pub fn is_end(&self) -> bool {
        self.rank == u32::MAX
    }
}

/// The stays from some place on, up to and with the last entry.
pub struct Later<'t>(std::slice::Iter<'t, Stay>);

impl<'t> Iterator for Later<'t> {
    type Item = &'t Stay;

    #[inline]
    fn next(&mut self) -> Option<&'t Stay> {
        self.0.find(|stay| stay.class != VACANT)
    }
}

#[derive(Clone)]
pub struct Track(Vec<Stay>);

impl Track {
    /// The `stays` are in order.
    pub fn new(stays: &[Stay]) -> Self {
        let mut entries = vec![Stay::FIRST];
        for some in stays.chunks(SPACING - 1) {
            entries.extend(some.iter().chain([&Stay { class: VACANT, ..some[some.len() - 1] }]));
        }
        entries.push(Stay::LAST);
        Self(entries)
    }

    pub fn clear(&mut self) {
        self.0.truncate(1);
        self.0.push(Stay::LAST);
    }

    /// The last stay that begins before `time`, and those after it.
    #[inline]
    pub fn around(&self, time: Time) -> (&Stay, Later<'_>) {
        self.split(self.0.partition_point(|stay| stay.from < time))
    }

    /// The same, but with no more than the last `count` entries after it.
    #[inline]
    pub fn ending(&self, count: usize, time: Time) -> (&Stay, Later<'_>) {
        let earlier = self.0[..self.0.len() - 1].iter().rev().take(count);
        self.split(self.0.len() - 1 - earlier.take_while(|stay| stay.from >= time).count())
    }

    /// The stays that begin before `time`, the latest first, down to and with the first entry.
    pub fn before(&self, time: Time) -> impl Iterator<Item = &Stay> {
        let earlier = &self.0[..self.0.partition_point(|stay| stay.from < time)];
        earlier.iter().rev().filter(|stay| stay.class != VACANT)
    }

    #[inline]
    fn split(&self, place: usize) -> (&Stay, Later<'_>) {
        let (earlier, later) = self.0.split_at(place);
        let last = earlier.iter().rfind(|stay| stay.class != VACANT);
        (last.unwrap_or(&Stay::FIRST), Later(later.iter()))
    }

    /// The place of a stay. A `hint` at that saves the search.
    #[inline]
    fn find(&self, own: Stay, hint: u32) -> usize {
        if self.0.get(hint as usize) == Some(&own) {
            return hint as usize;
        }
        let at = self.0.partition_point(|stay| stay.from < own.from);
        at + self.0[at..].iter().position(|stay| *stay == own).expect("it is there")
    }

    /// A stay between its neighbours.
    pub fn beside(&self, hint: u32, own: Stay) -> (&Stay, &Stay, &Stay) {
        let (before, mut later) = self.split(self.find(own, hint));
        (before, later.next().expect("it is there"), later.next().expect("the last entry follows"))
    }

    /// Returns its place.
    #[inline]
    pub fn remove(&mut self, own: Stay, hint: u32) -> u32 {
        let at = self.find(own, hint);
        self.0[at].class = VACANT;
        at as u32
    }

    /// Returns its place. A `hint` at the vacancy that it left saves the search.
    #[inline]
    pub fn insert(&mut self, stay: Stay, hint: u32) -> u32 {
        let (end, entries) = (self.0.len() - 1, &mut self.0);
        if entries.get(hint as usize) == Some(&Stay { class: VACANT, ..stay }) {
            entries[hint as usize] = stay;
            return hint;
        }
        let is_earlier = |other: &Stay| other.from < stay.from;
        let mut at =
            if is_earlier(&entries[end - 1]) { end } else { entries.partition_point(is_earlier) };
        if entries[at].from == stay.from {
            at += entries[at..].partition_point(|other| other.key() <= stay.key());
        }
        for distance in 0..entries.len() - at {
            if distance > NEAR && distance * distance > end {
                let vacancies =
                    std::iter::repeat_n(Stay { class: VACANT, ..entries[at - 1] }, distance);
                entries.splice(at..at, vacancies.chain([stay]));
                return (at + distance) as u32;
            }
            if distance < at && entries[at - 1 - distance].class == VACANT {
                entries.copy_within(at - distance..at, at - 1 - distance);
                entries[at - 1] = stay;
                return at as u32 - 1;
            }
            if entries[at + distance].class == VACANT {
                entries.copy_within(at..at + distance, at + 1);
                entries[at] = stay;
                return at as u32;
            }
        }
        entries.insert(at, stay);
        at as u32
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn a_long_track_that_is_filled_from_its_end_stays_in_order_and_lean() {
        let stay = |from: Time| Stay { from, to: from + 1, rank: from as u32, class: OPENING };
        let mut track = Track::new(&[]);
        (0..20_000).rev().for_each(|from| _ = track.insert(stay(from), 0));
        assert!(track.around(0).1.copied().eq((0..20_000).map(stay).chain([Stay::LAST])));
        assert!((20_003..21_000).contains(&track.0.len()));
    }

    #[test]
    fn a_track_holds_what_a_sorted_list_does() {
        let mut random = crate::random_stream(0, 0);
        let stay = |from, length, rank| Stay { from, to: from + length, rank, class: OPENING };
        let mut list: Vec<_> = (0..30).map(|op| stay(Time::from(op), 1, op)).collect();
        let mut track = Track::new(&list);
        for op in 30..3000 {
            if random.random_range(0..80) < list.len() {
                track.remove(list.remove(random.random_range(0..list.len())), op % 40);
            } else {
                list.push(stay(random.random_range(0..40), random.random_range(0..2), op));
                track.insert(list[list.len() - 1], op % 40);
                list.sort_by_key(Stay::key);
            }
            let time = random.random_range(0..42);
            let (earlier, later) = list.split_at(list.partition_point(|stay| stay.from < time));
            let (last, rest) = track.around(time);
            assert_eq!(last, earlier.last().unwrap_or(&Stay::FIRST));
            assert!(rest.eq(later.iter().chain([&Stay::LAST])));
        }
    }
}
