//! Branch-and-bound for one machine with heads and tails.
//!
//! Schrage's rule runs the ready task with the longest tail. That is optimal unless some task with
//! a short tail holds up a set of more urgent ones. Then it must go before all of them or after,
//! and each child raises its tail or its head to say so.
//!
//! Invariant: the two children between them keep a best order of their node.
//!
//! Source: Carlier (1982).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::Time;

/// The search is cut short after sequencing about this many tasks, keeping its best order.
const EFFORT: usize = 50_000;

#[derive(Debug, Clone, Copy)]
pub struct Task {
    pub head: Time,
    pub length: Time,
    pub tail: Time,
}

/// Returns the least makespan found for the tasks, and their order.
pub fn sequence(tasks: &[Task]) -> (Time, Vec<usize>) {
    let mut best = (Time::MAX, Vec::new());
    let mut open = vec![(0, tasks.to_vec())];
    for _ in 0..(EFFORT / tasks.len().max(1)).max(1) {
        let Some((bound, node)) = open.pop() else { break };
        if bound >= best.0 {
            continue;
        }
        let order = schrage(&node);
        let makespan = finishes(tasks, &order).into_iter().map(|(_, done)| done).max().unwrap_or(0);
        open.extend(branch(node, &order));
        if makespan < best.0 {
            best = (makespan, order);
        }
    }
    best
}

/// Whenever the machine is free, it takes the released task with the longest tail.
fn schrage(tasks: &[Task]) -> Vec<usize> {
    let mut unreleased: Vec<usize> = (0..tasks.len()).collect();
    unreleased.sort_unstable_by_key(|&task| Reverse(tasks[task].head));
    let (mut order, mut ready, mut now) = (Vec::new(), BinaryHeap::new(), 0);
    while order.len() < tasks.len() {
        while let Some(task) = unreleased.pop_if(|task| tasks[*task].head <= now) {
            ready.push((tasks[task].tail, Reverse(task)));
        }
        match ready.pop() {
            Some((_, Reverse(task))) => {
                order.push(task);
                now += tasks[task].length;
            }
            None => now = tasks[unreleased[unreleased.len() - 1]].head,
        }
    }
    order
}

/// For each place in the order, the start and the end of the tail.
fn finishes(tasks: &[Task], order: &[usize]) -> Vec<(Time, Time)> {
    let mut now = 0;
    let run = |&task: &usize| {
        let Task { head, length, tail } = tasks[task];
        let start = head.max(now);
        now = start + length;
        (start, now + tail)
    };
    order.iter().map(run).collect()
}

/// The two children with their bounds: the interfering task goes before, or after, the tasks that
/// it delays. None where Schrage's order is optimal.
fn branch(tasks: Vec<Task>, order: &[usize]) -> Vec<(Time, Vec<Task>)> {
    let times = finishes(&tasks, order);
    let Some(last) = (0..order.len()).max_by_key(|&place| times[place].1) else { return vec![] };
    let task = |place: usize| tasks[order[place]];
    let mut block = (0..last)
        .rev()
        .take_while(|&place| times[place].0 + task(place).length == times[place + 1].0);
    let Some(pivot) = block.find(|&place| task(place).tail < task(last).tail) else {
        return vec![];
    };
    let head = (pivot + 1..=last).map(|place| task(place).head).min().unwrap_or(0);
    let work: Time = (pivot + 1..=last).map(|place| task(place).length).sum();
    let (tail, moved) = (task(last).tail, task(pivot));
    let before = Task { tail: moved.tail.max(work + tail), ..moved };
    let after = Task { head: moved.head.max(head + work), ..moved };
    let child = |moved: Task| {
        let mut tasks = tasks.clone();
        tasks[order[pivot]] = moved;
        let with_pivot = head.min(moved.head) + work + moved.length + tail.min(moved.tail);
        (with_pivot.max(head + work + tail), tasks)
    };
    vec![child(before), child(after)]
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::model::Instance;
    use crate::model::testing::brute_force_optimum;

    #[test]
    fn matches_brute_force() {
        let mut random = crate::random_stream(0, 0);
        for _ in 0..30 {
            let mut time = || random.random_range(0..12);
            let tasks = [(); 4].map(|()| Task { head: time(), length: time(), tail: time() });
            let jobs =
                (1..).zip(tasks).map(|(own, t)| [(own, t.head), (0, t.length), (own, t.tail)]);
            assert_eq!(sequence(&tasks).0, brute_force_optimum(&Instance::new(jobs, 5).unwrap()));
        }
    }
}
