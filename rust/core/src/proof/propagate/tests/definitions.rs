//! The rules as the literature states them, tried on every subset of a machine.
//!
//! Tests of soundness pass with a rule that does nothing. These hold each quick form to exactly the
//! fixpoint of the definitions, so it can be neither stronger nor weaker.

use rand::Rng;

use crate::bounds::{preemptive_bound, shaving_bound};
use crate::control::Stop;
use crate::model::testing::random_shop;
use crate::model::{Instance, Time};
use crate::proof::propagate::*;
use crate::{Random, random_stream};

/// Times that fit 16 bits, that fit 32, and that only the tree takes.
const SCALES: [Time; 3] = [1, 1 << 14, 1 << 30];

#[derive(Debug, Clone, Copy, PartialEq)]
struct Task {
    length: Time,
    head: Time,
    deadline: Time,
}

impl Task {
    fn mirrored(self) -> Self {
        Self { head: -self.deadline, deadline: -self.head, ..self }
    }

    fn fits(&self) -> bool {
        self.head + self.length <= self.deadline
    }

    fn span(self, scale: Time) -> Span {
        let Self { length, head, deadline } = self;
        Span { length: scale * length, earliest: scale * head, latest: scale * (deadline - length) }
    }
}

fn subsets<T: Copy>(all: &[T]) -> impl Iterator<Item = Vec<T>> {
    let members = |mask: usize| (0..all.len()).filter(move |index| mask >> index & 1 == 1);
    (1..1 << all.len()).map(move |mask| members(mask).map(|index| all[index]).collect())
}

/// The earliest time by which all of a set can be done.
fn completion(set: &[Task]) -> Time {
    let from = |head| set.iter().filter(move |task| task.head >= head).map(|task| task.length);
    set.iter().map(|task| task.head + from(task.head).sum::<Time>()).max().unwrap_or(Time::MIN)
}

fn deadline(set: &[Task]) -> Time {
    set.iter().map(|task| task.deadline).max().unwrap()
}

/// What `others` leave of a task in forward time. Those that are flagged are known to come first.
fn pushed(mut task: Task, others: &[(Task, bool)], rules: Rules) -> Task {
    let (end, last_start) = (task.head + task.length, |task: &Task| task.deadline - task.length);
    let before = others.iter().filter(|(other, is_first)| *is_first || last_start(other) < end);
    let before: Vec<_> = before.map(|&(other, _)| other).collect();
    task.head = match rules {
        Rules::Paper => before.iter().map(|&other| completion(&[other])).fold(task.head, Time::max),
        Rules::Full => completion(&before).max(task.head),
    };
    for set in subsets(&others.iter().map(|other| other.0).collect::<Vec<_>>()) {
        if completion(&[&set[..], &[task]].concat()) > deadline(&set) {
            task.head = task.head.max(completion(&set));
        }
        if rules == Rules::Full && completion(&set) > last_start(&task) {
            task.deadline = task.deadline.min(set.iter().map(last_start).max().unwrap());
        }
    }
    task
}

/// One task against the others of its machine, on both sides of time.
fn narrowed(task: Task, others: &[(Task, [bool; 2])], rules: Rules) -> Task {
    let side = |side: usize, view: fn(Task) -> Task| -> Vec<_> {
        others.iter().map(|(other, is_first)| (view(*other), is_first[side])).collect()
    };
    let forward = pushed(task, &side(0, |task| task), rules);
    pushed(forward.mirrored(), &side(1, Task::mirrored), rules).mirrored()
}

fn fixpoint(
    shop: &Instance,
    mut tasks: Vec<Task>,
    arcs: &[(usize, usize)],
    rules: Rules,
) -> Option<Vec<Task>> {
    loop {
        let before = tasks.clone();
        for op in 0..tasks.len() {
            if let Some(next) = shop.next(op) {
                tasks[next].head = tasks[next].head.max(tasks[op].head + tasks[op].length);
                tasks[op].deadline = tasks[op].deadline.min(tasks[next].span(1).latest);
            }
            let others = shop.on_machine(shop.machine(op)).iter().filter(|&&other| other != op);
            let order = |other| [arcs.contains(&(other, op)), arcs.contains(&(op, other))];
            let others: Vec<_> = others.map(|&other| (tasks[other], order(other))).collect();
            tasks[op] = narrowed(tasks[op], &others, rules);
        }
        if tasks == before || !tasks.iter().all(Task::fits) {
            return tasks.iter().all(Task::fits).then_some(tasks);
        }
    }
}

fn probed(shop: &Instance, tasks: Vec<Task>) -> Option<Vec<Task>> {
    let mut tasks = fixpoint(shop, tasks, &[], Rules::Paper)?;
    for op in 0..tasks.len() {
        let task @ Task { length, head, deadline } = tasks[op];
        let first = [Task { deadline: head + length, ..task }, Task { head: head + 1, ..task }];
        let last =
            [Task { head: deadline - length, ..task }, Task { deadline: deadline - 1, ..task }];
        for [tried, rest] in [first, last] {
            tasks[op] = tried;
            if fixpoint(shop, tasks.clone(), &[], Rules::Paper).is_none() {
                tasks[op] = rest;
                return probed(shop, tasks);
            }
        }
        tasks[op] = task;
    }
    Some(tasks)
}

/// The same shop with no operation of no length, which the definitions leave out.
fn lengthened(shop: &Instance, scale: Time) -> Instance {
    let step = |op: usize| (shop.machine(op), scale * (shop.duration(op) + 1));
    Instance::new((0..shop.num_jobs()).map(|job| shop.of_job(job).map(step)), shop.num_machines())
        .unwrap()
}

/// Shops with at most five operations on a machine, and windows that are about as wide as they need.
fn cases(seeds: u64) -> impl Iterator<Item = (Instance, Vec<Task>, Random)> {
    (0..seeds).filter_map(|seed| {
        let (raw, mut random) = (random_shop(seed, 5, 3, 5), random_stream(seed, 1));
        let shop = lengthened(&raw, 1);
        let timespan = preemptive_bound(&shop) + random.random_range(2..9);
        let mut margin = || random.random_range(-6..7_i64).max(0);
        let task = |&length| Task { length, head: margin(), deadline: timespan - margin() };
        let tasks = shop.durations().iter().map(task).collect();
        let busiest = (0..shop.num_machines()).map(|machine| shop.on_machine(machine).len()).max();
        (3..=5).contains(&busiest?).then_some((raw, tasks, random))
    })
}

fn windows(tasks: &[Task], scale: Time) -> Windows {
    let spans = tasks.iter().map(|task| task.span(scale));
    let (earliest, latest) = spans.map(|span| (span.earliest, span.latest)).unzip();
    Windows { earliest, latest }
}

#[test]
fn the_engine_reaches_the_fixpoint_of_the_definitions_with_and_without_arcs() {
    let (stop, mut counts) = (Stop::never(), [0; 3]);
    for (raw, tasks, mut random) in cases(1500) {
        let shop = lengthened(&raw, 1);
        let ops = shop.on_machine(shop.machine(random.random_range(0..tasks.len())));
        let mut draw = || ops[random.random_range(0..ops.len())];
        let arcs: Vec<_> = [(); 2].map(|()| (draw(), draw())).into();
        let arcs: Vec<_> = arcs.into_iter().filter(|(first, second)| first != second).collect();
        let [paper, full] = [Rules::Paper, Rules::Full].map(|rules| {
            let expected = [&[], &arcs[..]].map(|arcs| fixpoint(&shop, tasks.clone(), arcs, rules));
            // The tree has only the paper's rules.
            for &scale in &SCALES[..if rules == Rules::Paper { 3 } else { 2 }] {
                let (scaled, start) = (lengthened(&raw, scale), windows(&tasks, scale));
                let [plain, decided] =
                    expected.each_ref().map(|found| Some(windows(found.as_ref()?, scale)));
                let engine = Engine::new(&scaled, &start, rules, &stop);
                let engine = engine.and_then(|mut engine| engine.propagate().ok().map(|()| engine));
                assert_eq!(engine.as_ref().map(Engine::windows), plain, "{tasks:?}");
                let Some(mut engine) = engine else { continue };
                // The second round finds whatever undoing has left behind.
                for turned in [true, false] {
                    let mark = engine.mark();
                    let mut impose = |&(a, b): &(usize, usize)| {
                        if turned { engine.impose_arc(b, a) } else { engine.impose_arc(a, b) }
                    };
                    let outcome = arcs.iter().try_for_each(&mut impose);
                    let found = outcome.and_then(|()| engine.propagate()).ok();
                    assert!(turned || found.map(|()| engine.windows()) == decided, "{tasks:?}");
                    engine.undo(mark);
                }
            }
            expected[0].clone()
        });
        for (count, holds) in
            counts.iter_mut().zip([paper.is_none(), full.is_some(), paper != full])
        {
            *count += usize::from(holds);
        }
    }
    assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
}

#[test]
fn probing_leaves_exactly_the_ends_that_survive_being_tried() {
    let mut gains = 0;
    for (raw, tasks, _) in cases(2500) {
        let shop = lengthened(&raw, 1);
        let expected = probed(&shop, tasks.clone());
        gains += usize::from(expected != fixpoint(&shop, tasks.clone(), &[], Rules::Paper));
        let found = tighten(&shop, windows(&tasks, 1), Pruning::Probe, &Stop::never());
        assert_eq!(found, expected.map(|tasks| windows(&tasks, 1)), "{tasks:?}");
    }
    assert!(gains > 20, "{gains}");
}

#[test]
fn optional_tasks_are_narrowed_or_ruled_out_by_the_sure_ones() {
    let mut counts = [0; 2];
    for seed in 0..1500 {
        let random = &mut random_stream(seed, 0);
        let sure = random.random_range(1..5);
        let task = |_| {
            let (length, head) = (random.random_range(1..6), random.random_range(0..12));
            Task { length, head, deadline: head + length + random.random_range(0..10) }
        };
        // At times there are more than the lanes hold at once.
        let tasks: Vec<_> = (0..if seed % 50 == 0 { 140 } else { sure + 3 }).map(task).collect();
        let shop = Instance::new(tasks[..sure].iter().map(|task| [(0, task.length)]), 1).unwrap();
        for (rules, scale) in [(Rules::Full, 1), (Rules::Paper, SCALES[2])] {
            let expected = fixpoint(&shop, tasks[..sure].into(), &[], rules).map(|present| {
                let others: Vec<_> = present.iter().map(|&task| (task, [false; 2])).collect();
                let left = |mut task: Task| {
                    // The tree only rules out what would overload the machine.
                    if rules == Rules::Paper {
                        let all = [&present[..], &[task]].concat();
                        let fits = subsets(&all).all(|set| completion(&set) <= deadline(&set));
                        return fits.then_some(task);
                    }
                    while task.fits() && narrowed(task, &others, rules) != task {
                        task = narrowed(task, &others, rules);
                    }
                    task.fits().then_some(task)
                };
                let optional = tasks[sure..].iter().filter_map(|&task| left(task));
                present.iter().copied().chain(optional).map(|task| task.span(scale)).collect()
            });
            let mut filter = OneMachine::new(30 * scale);
            let mut spans: Vec<_> = tasks.iter().map(|task| task.span(scale)).collect();
            let found = loop {
                let (before, has_room) =
                    (spans.clone(), |span: &Span| span.earliest <= span.latest);
                if filter.filter(&mut spans, sure).is_none() || !spans[..sure].iter().all(has_room)
                {
                    break None;
                }
                spans.retain(has_room);
                if spans == before {
                    break Some(spans);
                }
            };
            assert!(found == expected, "seed {seed}, {rules:?}");
            counts[usize::from(found.is_none())] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn the_bounds_are_those_of_the_worst_subset_and_of_the_first_timespan_that_stands() {
    let (stop, mut gains) = (Stop::never(), 0);
    for seed in 0..400 {
        let shop = lengthened(&random_shop(seed, 4, 4, 9), 1);
        let (heads, tails) = (shop.heads(), shop.tails());
        let least = |of: &[Time], set: &[usize]| set.iter().map(|&op| of[op]).min().unwrap();
        let work = |set: &[usize]| set.iter().map(|&op| shop.duration(op)).sum::<Time>();
        let sets = (0..shop.num_machines()).flat_map(|machine| subsets(shop.on_machine(machine)));
        let worst = sets.map(|set| least(&heads, &set) + work(&set) + least(&tails, &set)).max();
        assert_eq!(Some(preemptive_bound(&shop)), worst, "seed {seed}");
        for pruning in [Pruning::Simple, Pruning::Icp, Pruning::Probe] {
            let stands = |&timespan: &Time| super::shave(&shop, timespan, pruning).is_some();
            let first = (0..).find(stands).unwrap();
            assert_eq!(shaving_bound(&shop, pruning, shop.total_work(), &stop), first);
            assert_eq!(shaving_bound(&shop, pruning, first - 1, &stop), first - 1);
            gains += usize::from(Some(first) > worst);
        }
    }
    assert!(gains > 20, "{gains}");
}
