//! Cutting a piece out of a general shop's schedule: a few whole jobs, or a slice of time.
//!
//! The other operations are held at fixed times, so that a piece is a model of the whole shop in
//! which most operations have one spot. To make room, what runs after some moment is first put off
//! as far as it can be at little or no cost. The answer's gaps are closed again.

use rand::Rng;
use rand::seq::SliceRandom;

use super::menu::Spots;
use super::offer::{Offers, Slot};
use crate::Random;
use crate::model::{Charge, Cost, Time};
use crate::timeline::{Plant, Score, Timetable};

/// The share of the pieces that are whole jobs, under a sum. Under the makespan there are none.
const WHOLE_JOBS: f64 = 0.6;
/// In mean durations: how much later a job may be, on average, to make room for a piece.
const SLACK: f64 = 0.5;
/// In mean durations: an operation with less slack than this is charged under the makespan.
const CRITICAL: f64 = 1.0;
/// In mean durations: added to the distance of each job from the first of a piece, before a random
/// factor. More gives far jobs a better chance to join it.
const BLUR: f64 = 8.0;

pub struct Piece {
    pub spots: Spots,
    /// By spot. Exact for a job's last operation. For another, it is what the job would cost if the
    /// rest of it moved by as much.
    pub costs: Vec<f64>,
    /// What the present schedule costs by those.
    pub present: f64,
    pub operations: usize,
}

/// Frees about `size` operations of a left-shifted timetable, with at most `budget` variables.
pub fn cut(
    score: &Score,
    now: &Timetable,
    size: usize,
    budget: usize,
    random: &mut Random,
) -> Piece {
    let (plant, order) = (score.plant, now.order(score.plant));
    let (free, pivot) = if score.is_sum() && random.random_bool(WHOLE_JOBS) {
        let pivot = random.random_range(0..2 * order.len()).min(order.len());
        (some_jobs(plant, now, size, random), pivot)
    } else {
        let first = random.random_range(0..order.len() + size / 2).saturating_sub(size / 2);
        let first = first.min(order.len().saturating_sub(size));
        let pivot = order.len().min(first + size);
        (order[first..pivot].to_vec(), pivot)
    };
    let slack = (-SLACK * plant.typical_duration() * (1.0 - random.random::<f64>()).ln()) as Time;
    let latest = put_off(score, now, slack).runs;

    let mut is_free = vec![false; order.len()];
    free.iter().for_each(|&op| is_free[op] = true);
    let spot = |(index, &op): (usize, &usize)| {
        let (start, end) = if index < pivot { now.runs[op] } else { latest[op] };
        Slot { op, mode: now.modes[op], start, end }
    };
    let (present, held): (Vec<_>, Vec<_>) =
        order.iter().enumerate().map(spot).partition(|spot| is_free[spot.op]);
    let mut offers = Offers::new(plant, &held, &present);

    // Each charge is on the end of a job's last free operation.
    let (completions, makespan) = (now.completions(plant), now.makespan(plant));
    let charge = |op: usize| {
        let (step, end) = (&plant.steps[op], now.runs[op].1);
        let own = score.charges[step.job as usize];
        if !is_free[op] || (!step.closes_job && is_free[op + 1]) {
            Charge { weight: 0, ..own }
        } else if score.is_sum() {
            Charge { from: own.from - (completions[step.job as usize] - end), ..own }
        } else {
            let margin = slack + (CRITICAL * plant.typical_duration()) as Time;
            Charge { from: latest[op].1 - margin, weight: 1, is_flat: false }
        }
    };
    let cost = |op: usize, end: Time| charge(op).approximately(end);
    let spent: f64 = present.iter().map(|spot| cost(spot.op, spot.end)).sum();
    let spare = spent - free.iter().map(|&op| cost(op, offers.soonest[op])).sum::<f64>();
    let useful: Vec<_> = (0..order.len())
        .map(|op| {
            let allowed = (cost(op, offers.soonest[op]) + spare).max(0.0) as Cost;
            let limit = makespan + slack + (free.len() as f64 * plant.typical_duration()) as Time;
            charge(op).latest(allowed).map_or(limit, |latest| latest.min(limit))
        })
        .collect();
    offers.fill(|op| useful[op], budget, random);
    let spots = offers.sorted().expect("each operation has its present spot");
    let costs = offers.spots.iter().flatten().map(|spot| cost(spot.op, spot.end)).collect();
    Piece { spots, costs, present: spent, operations: free.len() }
}

/// A few spots for every operation of a shop that has no schedule yet, all complete by `timespan`.
pub fn sparse(plant: &Plant, timespan: Time, budget: usize, random: &mut Random) -> Option<Spots> {
    let mut offers = Offers::new(plant, &[], &[]);
    offers.fill(|op| timespan - plant.steps[op].lag, budget, random);
    offers.sorted()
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

/// Each operation's latest run that keeps the machines' orders and all hard dates, and makes no job
/// later by more than `slack` than it is or may be for free.
fn put_off(score: &Score, now: &Timetable, slack: Time) -> Timetable {
    let (plant, makespan) = (score.plant, now.makespan(score.plant));
    now.right_shifted(plant, |op| {
        let (step, charge) = (&plant.steps[op], score.charges[plant.steps[op].job as usize]);
        let free = step.closes_job.then(|| charge.latest(charge.at(now.done(plant, op))));
        let done_by = free.flatten().map_or(makespan, |free| free.min(makespan)) + slack;
        (step.start_by, step.end_by.min(done_by - step.lag))
    })
}
