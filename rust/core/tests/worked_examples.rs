//! Each rule of the proof worked through on a few operations, by the windows that it leaves.

use jspqa_core::control::Stop;
use jspqa_core::model::{Cost, Objective, Time};
use jspqa_core::proof::propagate::Pruning;
use jspqa_core::proof::shave;
use jspqa_core::timeline::{Plant, Score};
use jspqa_formats::read;

const OUT: (Time, Time) = (1, 0);

/// The first and last start of each mode of a shop in JSON. A `budget` is on its tardiness.
fn starts(shop: &str, timespan: Time, budget: Option<Cost>) -> Option<Vec<(Time, Time)>> {
    let problem = read(shop.as_bytes()).unwrap().remove(0).shop;
    let plant = Plant::new(&problem);
    let score = Score::new(&plant, Objective::default_for(&problem)).unwrap();
    let windows = shave(&score, timespan, budget, Pruning::Icp, &Stop::never())?;
    Some(windows.earliest.into_iter().zip(windows.latest).collect())
}

/// The saw is full until 6, and the second job is due by then. So it goes to the mill, whose 4 ticks
/// then hold up its next step.
#[test]
fn a_machine_without_room_is_ruled_out_and_the_job_waits_for_the_other() {
    let shop = r#"{"jobs": [
        {"deadline": 6, "operations": [{"machines": {"saw": 6}}]},
        {"deadline": 7, "operations": [{"machines": {"saw": 2, "mill": 4}}, {"machines": {"drill": 1}}]}
    ]}"#;
    assert_eq!(starts(shop, 20, None).unwrap(), [(0, 0), OUT, (0, 2), (4, 6)]);
}

/// The first job takes 3 of the 4 ticks before the break. The second would pause, so it can start
/// at 3; but where the oven cannot pause, it waits for the morning.
#[test]
fn machines_are_filtered_on_their_working_clock() {
    let shop = |pauses: bool| {
        format!(
            r#"{{"jobs": [{{"deadline": 3, "operations": [{{"machines": {{"oven": 3}}}}]}},
                          {{"operations": [{{"machines": {{"oven": 2}}}}]}}],
                "machines": [{{"name": "oven", "off": [[4, 10]], "pauses": {pauses}}}]}}"#
        )
    };
    assert_eq!(starts(&shop(true), 15, None).unwrap(), [(0, 0), (3, 13)]);
    assert_eq!(starts(&shop(false), 15, None).unwrap(), [(0, 0), (10, 13)]);
}

/// Red must come first, and white needs 5 ticks after it. So red also leaves room for those.
#[test]
fn a_changeover_keeps_two_operations_apart() {
    let shop = r#"{"jobs": [
        {"deadline": 6, "operations": [{"machines": {"booth": 2}, "family": "red"}]},
        {"release": 4, "operations": [{"machines": {"booth": 3}, "family": "white"}]}],
        "machines": [{"name": "booth", "changeovers": [["red", "white", 5]]}]}"#;
    assert_eq!(starts(shop, 12, None).unwrap(), [(0, 2), (7, 9)]);
    assert_eq!(starts(shop, 9, None), None);
}

/// White can come before neither red. So it waits until both are done at 4, and then for the
/// changeover.
#[test]
fn an_operation_waits_for_the_changeover_from_whichever_is_directly_before_it() {
    let shop = r#"{"jobs": [
        {"deadline": 2, "operations": [{"machines": {"booth": 2}, "family": "red"}]},
        {"deadline": 6, "operations": [{"machines": {"booth": 2}, "family": "red"}]},
        {"operations": [{"machines": {"booth": 3}, "family": "white"}]}],
        "machines": [{"name": "booth", "changeovers": [["red", "white", 5]]}]}"#;
    assert_eq!(starts(shop, 20, None).unwrap(), [(0, 0), (2, 4), (9, 17)]);
}

/// Each machine has room for any one of them, so no machine alone sees a fault. But three operations
/// of at least 5 ticks do not fit into twice 7.
#[test]
fn loads_refute_more_work_than_all_machines_have_room_for() {
    let shop = r#"{"jobs": [
        {"operations": [{"machines": {"saw": 5, "mill": 6}}]},
        {"operations": [{"machines": {"saw": 6, "mill": 5}}]},
        {"operations": [{"machines": {"saw": 5, "mill": 5}}]}]}"#;
    assert_eq!(starts(shop, 7, None), None);
    assert!(starts(shop, 10, None).is_some());
    // Prices times such lengths must not overflow.
    let long = shop.replace('5', "5e13").replace('6', "6e13");
    assert!(starts(&long, 100_000_000_000_000, None).is_some());
}

/// The first job is 2 late at best, which costs 6 of the budget of 10. That leaves the second 2
/// ticks at a weight of 2, and the first one more tick at a weight of 3.
#[test]
fn a_budget_on_the_sum_gives_each_job_a_deadline() {
    let shop = r#"{"jobs": [
        {"due": 3, "weight": 3, "operations": [{"machines": {"saw": 5}}]},
        {"due": 4, "weight": 2, "operations": [{"machines": {"mill": 1}}]}]}"#;
    assert_eq!(starts(shop, 20, Some(10)).unwrap(), [(0, 1), (0, 5)]);
    assert_eq!(starts(shop, 20, Some(6)).unwrap(), [(0, 0), (0, 3)]);
    assert_eq!(starts(shop, 20, Some(5)), None);
}
