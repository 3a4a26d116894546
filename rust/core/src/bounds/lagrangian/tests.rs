//! Routes against a search through every tick, at random prices.

use rand::Rng;

use super::*;
use crate::control::Stop;
use crate::model::{Instance, Objective, Problem, Rules};
use crate::random_stream;
use crate::search::tests::shops::random_problem;
use crate::timeline::Plant;

/// Only working time before this has a price, and every best route ends before the second.
const PRICED: Time = 32;
const HORIZON: Time = 200;

/// By time: the least that a node and all before it pay if its job can go on by then.
fn by_every_tick(
    plant: &Plant,
    trees: &Trees,
    tariffs: &[Tariff],
    tree: usize,
    at: usize,
) -> Vec<f64> {
    let nodes = trees.nodes(tree);
    let (node, step) = (&nodes[at], &plant.steps[nodes[at].op]);
    let feeders = (0..at).filter(|&other| nodes[other].next == Some(at));
    let feeders: Vec<_> =
        feeders.map(|other| by_every_tick(plant, trees, tariffs, tree, other)).collect();
    let mut least = vec![f64::INFINITY; HORIZON as usize];
    for &Way { pool, length } in trees.ways(node) {
        let (tariff, calendar) = (&tariffs[pool], tariffs[pool].pool.calendar);
        for (start, end) in (node.soonest.0..HORIZON).map(|time| calendar.run(time, length)) {
            if start > step.start_by || end > step.end_by || end + step.lag >= HORIZON {
                continue;
            }
            let ticks = (0..length).map(|tick| (calendar.worked(start) + tick) >> tariff.shift);
            let paid = ticks.filter_map(|period| tariff.prices().get(period as usize)).sum::<f64>()
                + feeders.iter().map(|feeder| feeder[start as usize]).sum::<f64>()
                + node.charge_at(end);
            least[(end + step.lag) as usize..].iter_mut().for_each(|best| *best = best.min(paid));
        }
    }
    least
}

#[test]
fn a_route_is_never_dearer_than_a_real_one_and_is_exact_in_single_ticks() {
    let (mut exact, mut joined, mut rounded) = (0, 0, 0);
    let stop = Stop::never();
    for seed in 0..1500 {
        let Some(problem) = random_problem(seed, 4, 3, 1) else { continue };
        let (plant, random) = (Plant::new(&problem), &mut random_stream(seed, 2));
        let score = Score::new(&plant, Objective::ALL[1 + seed as usize % 3]).unwrap();
        let pools = if seed % 2 == 0 { Pools::centres(&plant) } else { Pools::machines(&plant) };
        let shift = random.random_range(-2..4).max(0) as u32;
        let priced = |&pool| {
            let mut tariff = Tariff::free_of_charge(pool).recast(pool, shift, HORIZON);
            let prices = (0..PRICED >> shift).map(|_| f64::from(random.random_range(-2..6)));
            tariff.set_prices(prices.chain(std::iter::repeat(0.0)));
            tariff
        };
        let tariffs: Vec<_> = pools.list.iter().map(priced).collect();
        let trees = Trees::new(&score, &Alone::new(&plant), &pools.numbers);
        let mut router = Router::new(&plant, trees, &stop);
        for tree in 0..router.trees.spans.len() {
            let (trees, nodes) = (&router.trees, router.trees.nodes(tree));
            let real = by_every_tick(&plant, trees, &tariffs, tree, nodes.len() - 1).pop().unwrap();
            // A start that takes no time, or is fixed, may be let into a break.
            let is_sharp = nodes.iter().all(|node| {
                plant.steps[node.op].start_by > HORIZON
                    && trees.ways(node).iter().all(|way| way.length > 0)
            });
            let jobs = nodes.iter().filter(|node| node.charge.is_some()).count();
            let former = nodes.iter().map(|node| Booking { way: trees.ways(node)[0], start: 0 });
            let (mut bookings, terms) =
                (Vec::from_iter(former), Terms { tariffs: &tariffs, rounding: Rounding::Down });
            let found = router.least(terms, tree, &bookings);
            assert!(found <= real, "seed {seed}");
            rounded += usize::from(shift > 0 && found < real);
            if shift == 0 && is_sharp {
                router.reroute(terms, tree, &mut bookings);
                assert_eq!(
                    (found, router.former_price(&tariffs, tree, &bookings)),
                    (real, real),
                    "seed {seed}"
                );
                (exact, joined) = (exact + 1, joined + usize::from(jobs > 1));
            }
        }
    }
    assert!(exact > 200 && joined > 10 && rounded > 200, "{exact}, {joined} and {rounded}");
}

#[test]
fn a_long_route_is_given_up_at_a_stop_and_counts_as_free() {
    const STEPS: Time = 2000;
    let routes = Instance::new([vec![(0, 1); STEPS as usize]], 1).unwrap();
    let problem = Problem::new(routes, Rules::default(), 1).unwrap();
    let (plant, stop) = (Plant::new(&problem), Stop::never());
    let (score, pools) = (Score::new(&plant, Objective::FlowTime).unwrap(), Pools::centres(&plant));
    let tariffs = [Tariff::free_of_charge(pools.list[0]).recast(pools.list[0], 0, 4 * STEPS)];
    let late = |step| Booking { way: Way { pool: 0, length: 1 }, start: 2 * STEPS + step };
    let former: Vec<_> = (0..STEPS).map(late).collect();
    let route = || {
        let trees = Trees::new(&score, &Alone::new(&plant), &pools.numbers);
        let mut router = Router::new(&plant, trees, &stop);
        let paid = router.least(Terms { tariffs: &tariffs, rounding: Rounding::Down }, 0, &former);
        (paid, router.effort)
    };
    assert!(matches!(route(), (paid, effort) if paid == STEPS as f64 && effort > 10 * BATCH));
    stop.request();
    assert!(matches!(route(), (paid, effort) if paid == 0.0 && effort < 2 * BATCH));
}
