//! The checker on plans that just keep a rule, and that just break it.

use super::Violation::*;
use super::testing::judge;
use super::testing::violations;
use super::*;

/// Three jobs of one operation each, which take 2, 3 and 0 ticks on one machine.
fn one_machine(machine: MachineRules, families: [Option<&str>; 3]) -> Problem {
    let operation = |family: Option<&str>| OperationRules {
        family: family.map(Into::into),
        ..Default::default()
    };
    let rules = Rules {
        operations: families.map(operation).into(),
        jobs: vec![],
        machines: vec![machine],
        ..Rules::default()
    };
    Problem::new(Instance::new([[(0, 2)], [(0, 3)], [(0, 0)]], 1).unwrap(), rules, 1).unwrap()
}

fn changeovers(pairs: &[(Option<&str>, &str, Time)]) -> MachineRules {
    let mut rules = MachineRules::default();
    for &(from, to, time) in pairs {
        rules.changeovers.insert(from.map_or(Side::Opening, Side::Family), Side::Family(to), time);
    }
    rules
}

#[test]
fn a_zero_length_operation_may_touch_but_not_lie_inside() {
    let shop = Instance::new([[(0, 2)], [(0, 0)]], 1).unwrap();
    assert_eq!(violations(&shop, &[0, 0]), []);
    assert_eq!(violations(&shop, &[0, 2]), []);
    assert_eq!(violations(&shop, &[0, 1]), [Overlap(0, 1)]);
}

#[test]
fn extreme_starts_do_not_wrap() {
    let shop = Instance::new([[(0, 2), (1, 1)]], 2).unwrap();
    assert_eq!(violations(&shop, &[Time::MAX, 0]), [Precedence(0, 1)]);
    assert_eq!(violations(&shop, &[Time::MIN, 0]), [Negative(0)]);
}

#[test]
fn an_overlap_names_the_operation_that_holds_the_machine_longest() {
    let shop = Instance::new([[(0, 6)], [(0, 2)], [(0, 2)]], 1).unwrap();
    assert_eq!(violations(&shop, &[0, 6, 8]), []);
    assert_eq!(violations(&shop, &[0, 1, 4]), [Overlap(0, 1), Overlap(0, 2)]);
    assert_eq!(violations(&shop, &[0, 4, 5]), [Overlap(0, 1), Overlap(0, 2)]);
    assert_eq!(violations(&shop, &[0, 5, 6]), [Overlap(0, 1), Overlap(1, 2)]);
}

#[test]
fn each_rule_of_a_job_is_kept_to_the_tick() {
    let routes = Instance::new([vec![(0, 2), (1, 1)], vec![(2, 1), (2, 1)]], 3).unwrap();
    let lagging = |lag| OperationRules { lag, ..Default::default() };
    let rules = Rules {
        operations: vec![
            OperationRules { choices: vec![(0, 2), (1, 3)], ..lagging(1) },
            lagging(2),
            lagging(0),
            OperationRules { start: Some(12), ..lagging(0) },
        ],
        jobs: vec![
            JobRules { release: 2, deadline: Some(9), ..Default::default() },
            JobRules { after: vec![0], ..Default::default() },
        ],
        machines: vec![],
        ..Rules::default()
    };
    let problem = Problem::new(routes, rules, 1).unwrap();
    let valid = judge(&problem, &[2, 6, 9, 12], &[1, 1, 2, 2]);
    let (ends, completions) = (vec![5, 7, 10, 13], vec![9, 13]);
    assert_eq!(valid, Verdict { ends, completions, ..Verdict::default() });
    for (starts, machine, expected) in [
        ([2, 5, 8, 12], 0, vec![]),
        ([1, 5, 8, 12], 0, vec![Release(0)]),
        ([0, 1, 8, 12], 0, vec![Release(0), Precedence(0, 1)]),
        ([-1, 5, 8, 12], 0, vec![Negative(0)]),
        ([2, 4, 8, 12], 0, vec![Precedence(0, 1)]),
        ([2, 5, 8, 12], 1, vec![Precedence(0, 1)]),
        ([2, 5, 8, 12], 2, vec![Machine(0)]),
        ([2, 5, 7, 12], 0, vec![Precedence(1, 2)]),
        ([2, 5, 5, 6], 0, vec![Precedence(1, 2), Start(3)]),
        ([2, 7, 10, 12], 0, vec![Deadline(1)]),
        ([2, 5, 8, 13], 0, vec![Start(3)]),
    ] {
        assert_eq!(
            judge(&problem, &starts, &[machine, 1, 2, 2]).violations,
            expected,
            "{starts:?}"
        );
    }
}

#[test]
fn an_operation_pauses_over_time_off_only_if_its_machine_may() {
    let off = vec![(4, Some(7)), (8, Some(10)), (30, None)];
    let second = |unbroken, start| {
        let machine = MachineRules { off: off.clone(), unbroken, ..Default::default() };
        let verdict = judge(&one_machine(machine, [None; 3]), &[20, start, 20], &[]);
        (verdict.ends[1], verdict.violations)
    };
    assert_eq!(
        [1, 2, 3, 7].map(|start| second(false, start)),
        [4, 8, 11, 12].map(|end| (end, vec![]))
    );
    assert_eq!(second(true, 1), (4, vec![]));
    assert_eq!(second(true, 2).1, [Broken(1, 4)]);
    assert_eq!([4, 6].map(|start| second(false, start).1), [[Off(1, 4)]; 2]);
    assert_eq!(second(false, 27), (30, vec![]));
    assert_eq!(second(false, 28).1, [Broken(1, 30)]);
    assert_eq!(second(false, 40).1, [Off(1, 30)]);
}

#[test]
fn a_changeover_takes_working_time_between_neighbours() {
    let pairs = [(None, "red", 1), (Some("red"), "white", 4), (None, "white", 9)];
    let machine = MachineRules { off: vec![(5, Some(8)), (20, Some(22))], ..changeovers(&pairs) };
    let problem = one_machine(machine, [Some("red"), Some("white"), None]);
    let short = |before, op, needed, given| vec![Changeover { before, op, needed, given }];
    for (starts, expected) in [
        ([1, 10, 30], vec![]),
        ([1, 9, 30], short(Some(0), 1, 4, 3)),
        ([1, 3, 30], short(Some(0), 1, 4, 0)),
        ([3, 11, 30], short(Some(0), 1, 4, 3)),
        ([0, 10, 30], short(None, 0, 1, 0)),
        ([30, 11, 40], short(None, 1, 9, 8)),
        // An operation without a family in between needs none, and neither does the one after it.
        ([1, 3, 3], vec![]),
    ] {
        assert_eq!(judge(&problem, &starts, &[]).violations, expected, "{starts:?}");
    }
}
