//! "auto", and the searches that work on the timeline.
//!
//! [`optimise`] reads top to bottom: opening bounds, `dispatch`, `feasibility` if that misses a hard
//! date, tabu search on the `relaxed` shop, and then the `portfolio`, in which a local search and the
//! proof take `turns`. One thread also has work in the `background`. `rebuild` is the local search
//! that takes every rule. A `classic` shop has a portfolio of its own, and so has one that is
//! `supplied` with people, tools, ovens or materials. There the `serial` scheme dispatches, and also
//! decodes activity `lists`, and `causes` says why there is no schedule.

mod background;
mod causes;
pub mod classic;
mod dispatch;
mod feasibility;
mod lists;
mod no_delay;
mod portfolio;
mod priorities;
mod rebuild;
mod relaxed;
pub mod replan;
mod sequenced;
mod serial;
mod supplied;
#[cfg(test)]
pub(crate) mod tests;
mod turns;

pub use causes::Cause;
pub use portfolio::Team;

use self::dispatch::dispatch;
use self::feasibility::{Answer, ask, conflict, hard_jobs};
use crate::board::Board;
use crate::bounds::Alone;
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Time};
use crate::timeline::{Plant, Score, Timetable};

/// The effort for a lower level once the one above is proved optimal: about a second on each thread.
const DESCENDING: f64 = 2.5e7;

/// Works on the board's question until it is settled or a limit is reached. If the shop proves to
/// have no schedule at all, returns the causes. With one thread and no deadline, a
/// seed always gives the same run.
pub fn optimise(board: &Board<Score>, team: Team) -> Vec<Cause> {
    if board.shop.plant.supply.is_none() {
        return optimise_machines(board, team).into_iter().map(Cause::Job).collect();
    }
    open(board, true);
    supplied::search(board, team, f64::INFINITY);
    if board.lower() == Cost::MAX {
        return causes::causes(board, team);
    }
    if board.upper() == board.lower() {
        descend(board, team);
    }
    Vec::new()
}

/// The same without a supply. Returns jobs that are in conflict.
fn optimise_machines(board: &Board<Score>, team: Team) -> Vec<usize> {
    let (score, plant) = (board.shop, board.shop.plant);
    let alone = Alone::new(plant);
    if let Some(job) = alone.hopeless {
        board.prove("job bound", Cost::MAX);
        return conflict(board, with_hard_leaders(plant, job), team);
    }
    open_from(board, &alone, true);
    if board.best().is_none() && !board.is_over() {
        match ask(board, &hard_jobs(plant), team, f64::INFINITY) {
            Answer::Found(pins, component) => {
                for whole in dispatch(score, &pins, board.stop) {
                    board.ledger.offer(
                        component.clone(),
                        whole.schedule(plant),
                        score.cost_of(&whole),
                    );
                }
            }
            Answer::Refuted(component) => board.ledger.prove(component, Cost::MAX),
            Answer::Unknown => {}
        }
    }
    if board.lower() == Cost::MAX {
        return conflict(board, hard_jobs(plant), team);
    }
    relaxed::search(board, team);
    improve(board, team, f64::INFINITY);
    if board.upper() == board.lower() {
        descend(board, team);
    }
    Vec::new()
}

/// Proves the opening bounds, and with `dispatches` offers the schedules of the priority rules.
pub fn open(board: &Board<Score>, dispatches: bool) {
    let alone = Alone::new(board.shop.plant);
    match alone.hopeless {
        _ if causes::obstacle(board.shop.plant).is_some() => board.prove("supply", Cost::MAX),
        Some(_) => board.prove("job bound", Cost::MAX),
        None => open_from(board, &alone, dispatches),
    }
}

fn open_from(board: &Board<Score>, alone: &Alone, dispatches: bool) {
    let (score, plant) = (board.shop, board.shop.plant);
    board.prove("job bound", alone.job_bound(score));
    if let Some(start) = board.best() {
        board.offer("left shift", Timetable::of(plant, &start).left_shifted(plant).schedule(plant));
    }
    if board.is_settled() {
        return;
    }
    let mut timetables = dispatches.then(|| dispatch(score, &[], board.stop)).into_iter().flatten();
    let offer = |timetable: Timetable| {
        if timetable.excess(plant) == 0 {
            board.offer("dispatch", timetable.schedule(plant));
        }
    };
    timetables.by_ref().take(1).for_each(offer);
    board.prove("capacity bound", alone.capacity_bound(score, board.stop));
    timetables.for_each(offer);
}

/// The least cost among the priority rules' schedules that are complete by `timespan`.
pub fn dispatched_cost(score: &Score, timespan: Time, stop: &Stop) -> Option<Cost> {
    let plant = score.plant;
    let valid = dispatch(score, &[], stop).filter(|timetable| timetable.excess(plant) == 0);
    valid.filter(|table| table.makespan(plant) <= timespan).map(|table| score.cost_of(&table)).min()
}

/// A job that cannot be on time even alone may owe that to the fixed start of one that it waits for.
fn with_hard_leaders(plant: &Plant, job: usize) -> Vec<usize> {
    let mut is_leader = vec![false; plant.num_jobs()];
    is_leader[job] = true;
    plant.mark_leaders(&mut is_leader);
    hard_jobs(plant).into_iter().filter(|&other| is_leader[other]).collect()
}

fn improve(board: &Board<Score>, team: Team, limit: f64) {
    if board.shop.plant.supply.is_some() {
        supplied::search(board, team, limit);
    } else if let Some(best) = board.best().filter(|_| !board.is_over()) {
        let start = Timetable::of(board.shop.plant, &best).left_shifted(board.shop.plant);
        team.search(board, &start, limit);
    }
}

/// Among the schedules of the best cost, searches the score's last level, which is the makespan.
fn descend(board: &Board<Score>, team: Team) {
    let Some((best, score)) = board.best().zip(board.shop.below(board.upper())) else { return };
    let ledger = Ledger::default();
    let local = board.inner(&score, None, &ledger);
    local.offer("start", (*best).clone());
    local.prove("capacity bound", Alone::new(score.plant).capacity_bound(&score, board.stop));
    improve(&local, team, DESCENDING);
    board.spend(local.work());
    let credit = ledger.history(0).into_iter().rfind(|entry| entry.is_schedule);
    if let Some((credit, shortest)) = credit.zip(ledger.best()) {
        board.ledger.offer(credit.component, (*shortest).clone(), board.upper());
    }
}
