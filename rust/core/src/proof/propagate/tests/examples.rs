//! Each rule worked through on one machine. A task is (length, head, deadline).

use crate::bounds::preemptive_bound;
use crate::control::Stop;
use crate::model::{Instance, Time};
use crate::proof::propagate::*;

type Task = (Time, Time, Time);

/// The tasks at the fixpoint of `rules`, or `None` if those refute them.
fn narrowed<const N: usize>(rules: Rules, tasks: [Task; N]) -> Option<[Task; N]> {
    let (shop, stop) = (Instance::new(tasks.map(|task| [(0, task.0)]), 1).unwrap(), Stop::never());
    let windows = Windows {
        earliest: tasks.iter().map(|&(_, head, _)| head).collect(),
        latest: tasks.iter().map(|&(length, _, deadline)| deadline - length).collect(),
    };
    let mut engine = Engine::new(&shop, &windows, rules, &stop)?;
    engine.propagate().ok()?;
    let task = |op: usize| (tasks[op].0, engine.earliest(op), engine.latest(op) + tasks[op].0);
    Some(std::array::from_fn(task))
}

/// Any two fit, but all three need 9 ticks and have 8.
#[test]
fn overload_checking_refutes_more_work_than_there_is_time_for() {
    assert_eq!(narrowed(Rules::Paper, [(3, 0, 8); 3]), None);
    assert_eq!(narrowed(Rules::Paper, [(3, 0, 9); 3]), Some([(3, 0, 9); 3]));
}

/// The second cannot end before 6, and the first must start by 5. So it waits for the first.
#[test]
fn an_immediate_selection_orders_a_pair() {
    assert_eq!(narrowed(Rules::Paper, [(5, 0, 10), (3, 3, 30)]), Some([(5, 0, 10), (3, 5, 30)]));
}

/// The last could go before either of the others, but all three are 10 ticks of work, and those two
/// are due at 9. So it comes after both, which take until 7.
#[test]
fn edge_finding_puts_a_task_after_a_whole_set() {
    let found = narrowed(Rules::Paper, [(3, 0, 9), (4, 0, 9), (3, 0, 30)]);
    assert_eq!(found, Some([(3, 0, 9), (4, 0, 9), (3, 7, 30)]));
}

/// The same in mirrored time: two tasks fill the end, so the last must be done before them.
#[test]
fn edge_finding_puts_a_task_before_a_whole_set() {
    let found = narrowed(Rules::Paper, [(3, 21, 30), (4, 21, 30), (3, 0, 30)]);
    assert_eq!(found, Some([(3, 21, 30), (4, 21, 30), (3, 0, 23)]));
}

/// The last cannot end before 11, and each of the others must start by 10. Either alone is done at
/// 5, which says nothing. Both together take until 10.
#[test]
fn detectable_precedences_add_up_all_that_must_come_first() {
    let tasks = [(5, 0, 15), (5, 0, 15), (3, 8, 40)];
    assert_eq!(narrowed(Rules::Paper, tasks), Some(tasks));
    assert_eq!(narrowed(Rules::Full, tasks), Some([(5, 0, 15), (5, 0, 15), (3, 10, 40)]));
}

/// The first two take until 10, and the third must start by 9. So it is not last, and ends by the
/// time that one of them must start: 8.
#[test]
fn not_last_lowers_a_deadline() {
    let tasks = [(5, 0, 13), (5, 0, 13), (2, 0, 11)];
    assert_eq!(narrowed(Rules::Paper, tasks), Some(tasks));
    assert_eq!(narrowed(Rules::Full, tasks), Some([(5, 0, 13), (5, 0, 13), (2, 0, 8)]));
}

/// The same machine again. The paper's rules miss that the third cannot start at 9, but once it is
/// tried there they refute it. So it goes for 8 and 7.
#[test]
fn probing_cuts_the_starts_that_fail_once_they_are_tried() {
    let shop = Instance::new([[(0, 5)], [(0, 5)], [(0, 2)]], 1).unwrap();
    let windows = Windows { earliest: vec![0; 3], latest: vec![8, 8, 9] };
    let latest = |pruning| tighten(&shop, windows.clone(), pruning, &Stop::never()).unwrap().latest;
    assert_eq!((latest(Pruning::Icp), latest(Pruning::Probe)), (vec![8, 8, 9], vec![8, 8, 6]));
}

/// A job of 2 and then 3 ticks, within 9.
#[test]
fn the_steps_of_a_job_leave_room_for_each_other() {
    let shop = Instance::new([[(0, 2), (1, 3)]], 2).unwrap();
    let shaved = |timespan, pruning| {
        tighten(&shop, Windows::unpruned(&shop, timespan), pruning, &Stop::never())
    };
    let windows = |earliest: [Time; 2], latest: [Time; 2]| {
        Some(Windows { earliest: earliest.into(), latest: latest.into() })
    };
    assert_eq!(shaved(9, Pruning::None), windows([0, 0], [7, 6]));
    assert_eq!(shaved(9, Pruning::Simple), windows([0, 2], [4, 6]));
    assert_eq!(shaved(3, Pruning::None), windows([0, 0], [1, 0]));
    assert_eq!((shaved(2, Pruning::None), shaved(4, Pruning::Simple)), (None, None));
}

/// No job is longer than 7, and no machine has more than 8 ticks of work. But the middle machine can
/// begin only at 1, and 2 ticks follow its last operation.
#[test]
fn the_preemptive_bound_adds_a_head_and_a_tail_to_a_machines_work() {
    let shop = Instance::new([[(0, 1), (1, 4), (2, 2)]; 2], 3).unwrap();
    assert_eq!((shop.job_bound(), shop.machine_bound(), preemptive_bound(&shop)), (7, 8, 11));
}
