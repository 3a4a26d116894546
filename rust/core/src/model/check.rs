//! The schedule checker. It shares no logic with any solver.

use super::{Instance, Time};

/// A rule that some start times break.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Violation {
    /// The operation starts before time 0.
    Negative(usize),
    /// The second operation starts before the first, its job predecessor, has ended.
    Precedence(usize, usize),
    /// The two operations hold their machine at once. A zero-length operation may touch the
    /// boundary of another, but not lie strictly inside it.
    Overlap(usize, usize),
}

/// Lists what is wrong with `starts`, one for each operation; nothing for a valid schedule.
/// An operation that starts inside several others is listed once, with the one that ends last.
pub fn violations(shop: &Instance, starts: &[Time]) -> Vec<Violation> {
    assert_eq!(starts.len(), shop.num_operations());
    let start = |op: usize| i128::from(starts[op]);
    let end = |op: usize| start(op) + i128::from(shop.duration(op));
    let mut found = Vec::new();
    for op in 0..starts.len() {
        if starts[op] < 0 {
            found.push(Violation::Negative(op));
        }
        if let Some(before) = shop.previous(op).filter(|&before| end(before) > start(op)) {
            found.push(Violation::Precedence(before, op));
        }
    }
    for machine in 0..shop.num_machines() {
        let mut ops = shop.on_machine(machine).to_vec();
        ops.sort_unstable_by_key(|&op| (starts[op], shop.duration(op), op));
        let mut holder: Option<usize> = None;
        for op in ops {
            if let Some(other) = holder.filter(|&other| start(op) < end(other)) {
                found.push(Violation::Overlap(other, op));
            }
            if holder.is_none_or(|other| end(op) > end(other)) {
                holder = Some(op);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zero_length_operation_may_touch_but_not_lie_inside() {
        let shop = Instance::new([[(0, 2)], [(0, 0)]], 1).unwrap();
        assert_eq!(violations(&shop, &[0, 0]), []);
        assert_eq!(violations(&shop, &[0, 2]), []);
        assert_eq!(violations(&shop, &[0, 1]), [Violation::Overlap(0, 1)]);
    }

    #[test]
    fn extreme_starts_do_not_wrap() {
        let shop = Instance::new([[(0, 2), (1, 1)]], 2).unwrap();
        assert_eq!(violations(&shop, &[Time::MAX, 0]), [Violation::Precedence(0, 1)]);
        assert_eq!(violations(&shop, &[Time::MIN, 0]), [Violation::Negative(0)]);
    }
}
