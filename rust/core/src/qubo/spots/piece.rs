//! Cutting a piece out of a schedule as a small shop of its own: a few whole jobs, or a slice of time.
//!
//! The other operations are held at fixed times. To make room, what runs after some moment is first
//! put off as far as it can be at little or no cost. Under the makespan that sets a timespan, and any
//! valid answer will do. Under a sum, each spot has a cost.
//!
//! Invariant: no spot clashes with an operation that is held.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::menu::Spots;
use super::offer::Offers;
use crate::Random;
use crate::control::Stop;
use crate::model::Rule::{self, *};
use crate::model::{Charge, Cost, Problem, Time};
use crate::proof::propagate::Pruning;
use crate::timeline::{NEVER, Plant, Reach, Score, Timeline, Timetable};

/// The rules of a shop that can be cut.
pub const ACCEPTS: &[Rule] = &[Choice, Release, Deadline, After, Lag, Start, Off, Changeover];

/// The share of the pieces that are whole jobs, under a sum. Under the makespan there are none.
const WHOLE_JOBS: f64 = 0.6;
/// In mean durations: added to the distance of each job from the first of a piece, before a random
/// factor. More gives far jobs a better chance to join it.
const BLUR: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// About how many operations are freed, and the most variables.
    pub size: usize,
    pub budget: usize,
    /// How much later the jobs may be complete. Under the makespan, -1 asks for a shorter schedule.
    pub slack: Time,
    pub pruning: Pruning,
    pub stop: &'a Stop,
}

pub struct Piece {
    pub shop: Problem,
    /// Their numbers in the whole shop.
    pub operations: Vec<usize>,
    /// Where the others are held, and where these are at present.
    pub whole: Timetable,
    pub spots: Spots,
    /// By spot. Exact for a job's last operation. For another, it is what the job would cost if the
    /// rest of it moved by as much.
    pub costs: Vec<f64>,
    /// What the present schedule costs by those.
    pub present: f64,
}

impl Piece {
    fn new(
        offers: Offers,
        plant: &Plant,
        whole: Timetable,
        spots: Spots,
        cost: impl Fn(usize, Time) -> f64,
    ) -> Self {
        let (operations, cost) = (offers.free, &cost);
        let costs = operations
            .iter()
            .flat_map(|&op| offers.spots[op].iter().map(move |spot| cost(op, spot.end)))
            .collect();
        let present = operations.iter().map(|&op| cost(op, whole.runs[op].1)).sum();
        let shop = plant.problem.part(&operations, |_| {}).expect("it is part of a shop");
        Self { shop, operations, whole, spots, costs, present }
    }
}

/// Frees some operations of a left-shifted timetable. `None` if they have no room.
pub fn cut(
    score: &Score,
    now: &Timetable,
    request: &Request,
    random: &mut Random,
) -> Option<Piece> {
    let (plant, Request { size, slack, .. }, mut order) =
        (score.plant, *request, now.order(score.plant));
    let (free, pivot) = if !score.is_sum() {
        let first = critical_slice(plant, now, &mut order, size, random);
        (order[first..first + size].to_vec(), first + size)
    } else if random.random_bool(WHOLE_JOBS) {
        (
            some_jobs(plant, now, size, random),
            random.random_range(0..2 * order.len()).min(order.len()),
        )
    } else {
        let first = random
            .random_range(0..order.len() + size / 2)
            .saturating_sub(size / 2)
            .min(order.len() - size);
        (order[first..first + size].to_vec(), first + size)
    };
    let (makespan, mut is_free) = (now.makespan(plant), vec![false; order.len()]);
    free.iter().for_each(|&op| is_free[op] = true);
    let whole = now.right_shifted(plant, &order[pivot..], |op| {
        let (step, charge) = (&plant.steps[op], score.charges[plant.steps[op].job as usize]);
        let for_free = step.closes_job.then(|| charge.latest(charge.at(now.done(plant, op))));
        let done_by = for_free.flatten().map_or(makespan, |time| time.min(makespan)) + slack;
        (step.start_by, step.end_by.min(done_by - step.lag))
    })?;

    // By machine: the time between the held operations before the pivot, and those after it.
    let (mut timeline, mut room) =
        (Timeline::new(plant, Reach::END), vec![(0, NEVER); plant.stations.len()]);
    for (index, &op) in order.iter().enumerate().filter(|&(_, &op)| !is_free[op]) {
        let (own, room) = (whole.placement(plant, op), &mut room[whole.modes[op].machine as usize]);
        // Only a shorter timespan can bring a held operation too close to one before it.
        let is_in_time = || {
            timeline.fit(op, own.mode, own.start).placement == own
                && whole.done(plant, op) < makespan
        };
        (slack >= 0 || is_in_time()).then_some(())?;
        timeline.book(op, own);
        *room = if index < pivot { (own.end, NEVER) } else { (room.0, room.1.min(own.start)) };
    }
    timeline.reach = Reach::ALL;
    // Under the makespan, to stay in that room makes shaving far stronger.
    let room = |op: usize| match plant.modes_of(op) {
        [only] if !score.is_sum() => room[only.machine as usize],
        _ => (0, NEVER),
    };
    let mut offers = Offers::new(timeline, |op| room(op).0)?;

    // Each charge is on the end of a job's last free operation.
    let completions = now.completions(plant);
    let charge = |op: usize| {
        let (job, own) =
            (plant.steps[op].job as usize, score.charges[plant.steps[op].job as usize]);
        let weight = if plant.steps[op].closes_job || !is_free[op + 1] { own.weight } else { 0 };
        Charge { from: own.from - (completions[job] - now.runs[op].1), weight, ..own }
    };
    let (cost, soonest) =
        (|op: usize, end: Time| charge(op).approximately(end), offers.windows.clone());
    let spare: f64 =
        free.iter().map(|&op| cost(op, whole.runs[op].1) - cost(op, soonest[op].soonest_end)).sum();
    let beyond = if score.is_sum() { (free.len() as f64 * score.scale.tick) as Time } else { 0 };
    let useful = |op: usize| {
        let allowed = (cost(op, soonest[op].soonest_end) + spare).max(0.0) as Cost;
        let limit = room(op).1.min(makespan + slack + beyond - plant.steps[op].lag);
        charge(op).latest(allowed).map_or(limit, |latest| latest.min(limit))
    };
    offers.shave(useful, request.pruning, request.stop)?;
    let spots =
        offers.fill(|op| Some((whole.modes[op], whole.runs[op].0)), request.budget, random)?;
    Some(Piece::new(offers, plant, whole, spots, cost))
}

/// The whole of a shop that has no schedule yet, with a few spots that are complete by `timespan`.
pub fn sparse(
    plant: &Plant,
    timespan: Time,
    request: &Request,
    random: &mut Random,
) -> Option<Piece> {
    let mut offers = Offers::new(Timeline::new(plant, Reach::ALL), |_| 0)?;
    offers.shave(|op| timespan - plant.steps[op].lag, request.pruning, request.stop)?;
    let spots = offers.fill(|_| None, request.budget, random)?;
    let modes = (0..plant.num_operations()).map(|op| plant.modes_of(op)[0]).collect();
    Some(Piece::new(offers, plant, Timetable::untimed(modes), spots, |_, _| 0.0))
}

/// Sorts `order` by a blend of the earliest and the latest runs. Each blend keeps the machines'
/// orders, and cuts elsewhere. Returns where a slice of `size` around a critical operation begins.
fn critical_slice(
    plant: &Plant,
    now: &Timetable,
    order: &mut [usize],
    size: usize,
    random: &mut Random,
) -> usize {
    let (latest, eighths) = (now.latest(plant), random.random_range(0..=8));
    let middle = |(start, end): (Time, Time)| start + end;
    order.sort_by_key(|&op| {
        (8 - eighths) * middle(now.runs[op]) + eighths * middle(latest.runs[op])
    });
    let critical: Vec<_> =
        (0..order.len()).filter(|&at| latest.runs[order[at]] == now.runs[order[at]]).collect();
    let centre = critical.choose(random).copied().unwrap_or(order.len());
    centre.saturating_sub(random.random_range(0..size)).min(order.len() - size)
}

/// The operations of one job, and of others that use its machines at about the same time. A job that
/// does not fit into `size` gives its last ones.
fn some_jobs(plant: &Plant, now: &Timetable, size: usize, random: &mut Random) -> Vec<usize> {
    let first = random.random_range(0..plant.num_operations());
    let own = plant.of_job(plant.steps[first].job as usize);
    let mut distances = vec![f64::INFINITY; plant.num_jobs()];
    for op in own.clone() {
        for &mode in plant.modes_of(op) {
            let rivals = plant.station(mode).candidates.iter().map(|rival| rival.0 as usize);
            for rival in rivals.filter(|&rival| now.modes[rival].machine == mode.machine) {
                let distance = &mut distances[plant.steps[rival].job as usize];
                *distance = distance.min((now.runs[rival].0 - now.runs[op].0).abs() as f64);
            }
        }
    }
    let mut jobs: Vec<_> = (0..plant.num_jobs()).collect();
    jobs.shuffle(random);
    for distance in distances.iter_mut().filter(|distance| **distance > 0.0) {
        *distance = (*distance + BLUR * plant.typical_duration()) * (1.0 - random.random::<f64>());
    }
    jobs.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
    jobs.into_iter().flat_map(|job| plant.of_job(job).rev()).take(size).collect()
}
