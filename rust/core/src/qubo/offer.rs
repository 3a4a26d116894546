//! Choosing a few start times for each operation, so that a QUBO stays small at any durations.

use rand::seq::SliceRandom;

use crate::Random;
use crate::model::{Instance, Time};
use crate::proof::propagate::Windows;

/// Rising start times inside `windows` for each operation, which make at most `budget` variables.
///
/// An operation need only start at its earliest, or when another of its job or its machine ends.
/// So the `present` and the earliest starts come first, then the ends that those lead to, and so on.
pub fn few_starts(
    shop: &Instance,
    windows: &Windows,
    present: &[Time],
    mut budget: usize,
    random: &mut Random,
) -> Vec<Vec<Time>> {
    let Windows { earliest, latest } = windows;
    let nearest = |op: usize| present[op].min(latest[op]).max(earliest[op]);
    let mut sources: Vec<_> = (0..shop.num_operations()).map(|op| (op, nearest(op))).collect();
    let mut chosen: Vec<_> = sources.iter().map(|&(_, start)| vec![start]).collect();
    let mut wave: Vec<_> = earliest.iter().copied().enumerate().collect();
    loop {
        wave.shuffle(random);
        for (op, start) in wave.drain(..) {
            let cost = if chosen[op].len() == 1 { 2 } else { 1 }; // A lone start is no variable.
            if let Err(place) = chosen[op].binary_search(&start)
                && cost <= budget
            {
                budget -= cost;
                chosen[op].insert(place, start);
                sources.push((op, start));
            }
        }
        if sources.is_empty() || budget == 0 {
            return chosen;
        }
        for (op, start) in sources.drain(..) {
            let end = start + shop.duration(op);
            let rivals = shop.on_machine(shop.machine(op)).iter().copied();
            let followers = rivals.filter(|&other| other != op).chain(shop.next(op));
            let fitting = followers.filter(|&other| earliest[other] < end && end <= latest[other]);
            wave.extend(fitting.map(|other| (other, end)));
        }
        wave.sort_unstable();
        wave.dedup();
    }
}
