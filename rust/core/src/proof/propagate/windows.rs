//! Windows of start times, and claims about one of their ends.

use crate::model::{Instance, Time};

/// The earliest and latest start of each operation, both included.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Windows {
    pub earliest: Vec<Time>,
    pub latest: Vec<Time>,
}

impl Windows {
    /// Every start that lets its operation end by `timespan`.
    pub fn unpruned(shop: &Instance, timespan: Time) -> Self {
        Self {
            earliest: vec![0; shop.num_operations()],
            latest: shop.durations().iter().map(|length| timespan - length).collect(),
        }
    }

    /// Whether some operation has no start left.
    pub fn is_refuted(&self) -> bool {
        self.earliest.iter().zip(&self.latest).any(|(earliest, latest)| earliest > latest)
    }

    /// Leaves room in each window for the rest of its job; `None` if one is then empty.
    pub fn with_precedences(mut self, shop: &Instance) -> Option<Self> {
        let ops = 0..shop.num_operations();
        for op in ops.clone().filter(|&op| shop.next(op).is_some()) {
            let end = self.earliest[op] + shop.duration(op);
            self.earliest[op + 1] = self.earliest[op + 1].max(end);
        }
        for op in ops.rev().filter(|&op| shop.next(op).is_some()) {
            self.latest[op] = self.latest[op].min(self.latest[op + 1] - shop.duration(op));
        }
        (!self.is_refuted()).then_some(self)
    }
}

/// The claim that one end of a window has moved inwards to `value`. End `2 * op` is the earliest
/// start, and end `2 * op + 1` the negated latest completion, so that both only rise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bound {
    pub end: usize,
    pub value: Time,
}

impl Bound {
    pub fn starts_from(op: usize, time: Time) -> Self {
        Self { end: 2 * op, value: time }
    }

    pub fn ends_by(op: usize, time: Time) -> Self {
        Self { end: 2 * op + 1, value: -time }
    }
}
