//! The operations that are placed on one machine, and the gaps between them.

use super::plant::{Before, Mode, Plant};
use crate::model::Time;

/// An operation in its place.
#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub op: usize,
    pub mode: Mode,
    pub start: Time,
    pub end: Time,
}

/// One machine's slots, in order of time. Gap `n` lies before slot `n`.
#[derive(Clone, Copy)]
pub struct Line<'a>(pub &'a Plant<'a>, pub &'a [Slot]);

impl Line<'_> {
    /// What the machine has done last, at a gap.
    #[inline]
    pub fn before(self, gap: usize) -> Before {
        self.1[..gap].last().map_or(Before::NOTHING, |s| self.0.before(s.op, s.mode, s.end))
    }

    /// The first gap that is not too early for an operation that is `ready`.
    #[inline]
    pub fn first_open(self, mode: Mode, ready: Time) -> usize {
        self.1.partition_point(|slot| slot.start < ready + mode.duration)
    }

    /// The first of some `gaps` that holds an operation with its changeovers, or else the end of the
    /// line; and its earliest slot there.
    #[inline]
    pub fn fit(
        self,
        op: usize,
        mode: Mode,
        ready: Time,
        gaps: impl Iterator<Item = usize>,
    ) -> (usize, Slot) {
        let Self(plant, line) = self;
        let slot_at = |gap: usize| {
            let (start, end) = plant.place(op, mode, ready, self.before(gap));
            (gap, Slot { op, mode, start, end })
        };
        let is_wide = |&at: &usize| at == 0 || line[at].start - line[at - 1].end >= mode.duration;
        let leaves_room = |&(gap, slot): &(usize, Slot)| {
            let (next, before) = (line[gap], plant.before(op, mode, slot.end));
            plant.machine_ready(next.op, next.mode, before) <= next.start
        };
        gaps.filter(is_wide).map(slot_at).find(leaves_room).unwrap_or_else(|| slot_at(line.len()))
    }
}
