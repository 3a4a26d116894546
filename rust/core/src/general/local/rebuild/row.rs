//! The operations of one machine in order of time, on its working clock.
//!
//! One that is taken out leaves its entry vacant, and one that is put in shifts the others only as
//! far as the nearest vacancy. So a change costs the same however long the row is.
//!
//! Invariant: all entries, the vacant ones too, rise by `(from, to)`. The first and the last stand
//! for no operation, and are never vacant.

use crate::general::calendar::NEVER;
use crate::general::changeovers::{Class, OPENING};
use crate::model::Time;

/// A new row has one vacancy in this many entries.
const SPACING: usize = 8;
const VACANT: u32 = u32::MAX;
const NOBODY: u32 = u32::MAX - 1;

/// The working time that an operation takes up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stay {
    pub from: Time,
    pub to: Time,
    pub op: u32,
    pub class: Class,
}

impl Stay {
    const FIRST: Self = Self { from: -NEVER, to: 0, op: NOBODY, class: OPENING };
    const LAST: Self = Self { from: 2 * NEVER, to: 2 * NEVER, op: NOBODY, class: OPENING };

    /// `None` for the two ends of a row.
    #[inline]
    pub fn operation(&self) -> Option<usize> {
        (self.op < NOBODY).then_some(self.op as usize)
    }
}

#[derive(Clone)]
pub struct Row(Vec<Stay>);

impl Row {
    /// The `stays` are in order.
    pub fn new(stays: &[Stay]) -> Self {
        let mut entries = vec![Stay::FIRST];
        for some in stays.chunks(SPACING - 1) {
            entries.extend(some.iter().chain([&Stay { op: VACANT, ..some[some.len() - 1] }]));
        }
        entries.push(Stay::LAST);
        Self(entries)
    }

    /// The last stay that begins before `time`, and those after it.
    #[inline]
    pub fn around(&self, time: Time) -> (&Stay, impl Iterator<Item = &Stay>) {
        let (earlier, later) = self.0.split_at(self.0.partition_point(|stay| stay.from < time));
        let is_real = |stay: &&Stay| stay.op != VACANT;
        (earlier.iter().rfind(is_real).unwrap_or(&Stay::FIRST), later.iter().filter(is_real))
    }

    #[inline]
    pub fn remove(&mut self, Stay { from, op, .. }: Stay) {
        let first = self.0.partition_point(|stay| stay.from < from);
        self.0[first..].iter_mut().find(|stay| stay.op == op).expect("it is there").op = VACANT;
    }

    #[inline]
    pub fn insert(&mut self, stay: Stay) {
        let entries = &mut self.0;
        let at = entries.partition_point(|other| (other.from, other.to) <= (stay.from, stay.to));
        for distance in 0..entries.len() - at {
            if distance < at && entries[at - 1 - distance].op == VACANT {
                entries.copy_within(at - distance..at, at - 1 - distance);
                return entries[at - 1] = stay;
            }
            if entries[at + distance].op == VACANT {
                entries.copy_within(at..at + distance, at + 1);
                return entries[at] = stay;
            }
        }
        entries.insert(at, stay);
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn a_row_holds_what_a_sorted_list_does() {
        let mut random = crate::random_stream(0, 0);
        let stay = |from, length, op| Stay { from, to: from + length, op, class: OPENING };
        let mut list: Vec<_> = (0..30).map(|op| stay(Time::from(op), 1, op)).collect();
        let mut row = Row::new(&list);
        for op in 30..3000 {
            if random.random_range(0..80) < list.len() {
                row.remove(list.remove(random.random_range(0..list.len())));
            } else {
                list.push(stay(random.random_range(0..40), random.random_range(0..2), op));
                row.insert(list[list.len() - 1]);
                list.sort_by_key(|stay| (stay.from, stay.to));
            }
            let time = random.random_range(0..42);
            let (earlier, later) = list.split_at(list.partition_point(|stay| stay.from < time));
            let (last, rest) = row.around(time);
            assert_eq!(last, earlier.last().unwrap_or(&Stay::FIRST));
            assert!(rest.eq(later.iter().chain([&Stay::LAST])));
        }
    }
}
