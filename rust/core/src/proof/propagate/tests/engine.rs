//! What the searches rely on in the engine, beyond its windows.

use crate::control::Stop;
use crate::model::{Instance, Time};
use crate::proof::propagate::*;

#[test]
fn a_window_narrows_to_one_start_and_no_further_from_either_end() {
    let (shop, stop) = (Instance::new([[(0, 3)]], 1).unwrap(), Stop::never());
    for [last, beyond] in
        [[7, 8].map(|time| Bound::starts_from(0, time)), [3, 2].map(|time| Bound::ends_by(0, time))]
    {
        let mut engine = Engine::within(&shop, 10, Rules::Full, &stop).unwrap();
        let before = engine.value(last.end);
        assert!(!engine.holds(last) && !engine.holds(engine.opposite(last)));
        assert_eq!([last, last].map(|bound| engine.impose(bound)), [Ok(()); 2]);
        assert!(engine.holds(last) && engine.holds(engine.opposite(beyond)));
        assert_eq!((engine.num_changes(), engine.change(0)), (1, (last.end, before)));
        assert_eq!(engine.impose(beyond), Err(Halt::Refuted));
        assert_eq!(engine.earliest(0), engine.latest(0));
    }
}

#[test]
fn shrinkage_is_the_product_of_the_shares_that_are_left() {
    let (shop, stop) = (Instance::new([[(0, 1), (1, 2)]], 2).unwrap(), Stop::never());
    let mut engine = Engine::within(&shop, 10, Rules::Full, &stop).unwrap();
    engine.impose(Bound::starts_from(0, 2)).unwrap(); // Each window keeps 6 of its 8 starts.
    assert_eq!(engine.shrinkage, 0.75 * 0.75);
}

/// Neither of the two that come first would hold the third up past 4 alone.
#[test]
fn decided_arcs_count_as_detected_precedences_in_every_lane() {
    let (shop, stop) = (Instance::new([[(0, 4)]; 60], 1).unwrap(), Stop::never());
    for last in 2..60 {
        let mut engine = Engine::within(&shop, 1000, Rules::Full, &stop).unwrap();
        (0..2).for_each(|first| engine.impose_arc(first, last).unwrap());
        engine.propagate().unwrap();
        assert_eq!(engine.earliest(last), 8);
    }
}

#[test]
fn propagation_in_lanes_and_in_the_tree_pauses_by_effort_and_heeds_a_stop_between_calls() {
    const MACHINES: usize = 100;
    for jobs in [60, 100] {
        let route = |job: usize| (0..MACHINES).map(move |step| ((job + step) % MACHINES, 1));
        let (shop, stop) = (Instance::new((0..jobs).map(route), MACHINES).unwrap(), Stop::never());
        let mut engine = Engine::within(&shop, 9 * MACHINES as Time, Rules::Full, &stop).unwrap();
        assert_eq!(engine.propagate_for(1000), Ok(false));
        stop.request();
        assert_eq!(engine.propagate(), Err(Halt::Stopped));
    }
}

#[test]
fn a_try_that_is_stopped_refutes_nothing() {
    let (shop, stop) = (Instance::new([[(0, 3)]], 1).unwrap(), Stop::never());
    let mut engine = Engine::within(&shop, 10, Rules::Full, &stop).unwrap();
    assert_eq!(probe_by(&mut engine, 1, 1, |_, _| Err(Halt::Stopped)), Err(Halt::Stopped));
    assert_eq!(engine.windows(), Windows::unpruned(&shop, 10));
}

/// Here every start before 10^12 is refuted, but only once it is tried.
#[test]
fn probing_crosses_a_long_stretch_in_few_tries() {
    const FIRST: Time = 1_000_000_000_000;
    let (shop, stop, mut tries) = (Instance::new([[(0, 3)]], 1).unwrap(), Stop::never(), 0);
    let mut engine = Engine::within(&shop, 3 * FIRST, Rules::Full, &stop).unwrap();
    let settle = |engine: &mut Engine, _| {
        tries += 1;
        assert!(tries < 200);
        if engine.latest(0) < FIRST { Err(Halt::Refuted) } else { Ok(()) }
    };
    assert_eq!((probe_by(&mut engine, 1, 1, settle), engine.earliest(0)), (Ok(()), FIRST));
}

/// The first window loses its first starts only once the second has lost its own.
#[test]
fn probing_goes_round_until_no_end_moves() {
    let (shop, stop) = (Instance::new([[(0, 1)], [(1, 1)]], 2).unwrap(), Stop::never());
    let earliest_after = |rounds| {
        let mut engine = Engine::within(&shop, 10, Rules::Full, &stop).unwrap();
        let settle = |engine: &mut Engine, _| {
            let is_too_early = engine.earliest(1) == 2 && engine.latest(0) < 3;
            if is_too_early || engine.latest(1) < 2 { Err(Halt::Refuted) } else { Ok(()) }
        };
        probe_by(&mut engine, 2, rounds, settle).unwrap();
        engine.earliest_starts()
    };
    assert_eq!([1, 9].map(earliest_after), [[0, 2], [3, 2]]);
}
