//! "auto", and the searches that work on the timeline.
//!
//! [`optimise`] reads top to bottom: opening bounds, `dispatch`, `feasibility` if that misses a hard
//! date, tabu search on the `relaxed` shop, and then the `portfolio`, in which a local search and the
//! proof take `turns`; the `descent` then breaks ties. One thread also has work in the `background`. `rebuild` is the local search
//! that takes every rule. A `classic` shop has a portfolio of its own, and so has one that is
//! `supplied` with people, tools, ovens or materials. There the `serial` scheme dispatches, and also
//! decodes activity `lists`, a `specialist` takes a project, and `causes` says why there is no schedule.

mod background;
mod causes;
pub mod classic;
mod descent;
mod dispatch;
mod feasibility;
mod lists;
mod no_delay;
mod portfolio;
mod priorities;
mod rebuild;
mod relaxed;
pub mod replan;
mod round;
mod sequenced;
mod serial;
mod specialist;
mod supplied;
#[cfg(test)]
pub(crate) mod tests;
mod turns;

pub use causes::Cause;
pub use portfolio::Team;

use self::descent::{TIDYING, descend, has_changeovers};
use self::dispatch::dispatch;
use self::feasibility::{Answer, ask, conflict, hard_jobs};
use crate::board::{Board, Goal};
use crate::bounds::Alone;
use crate::control::Stop;
use crate::model::{Cost, Schedule};
use crate::timeline::{Plant, Score, Timetable};

/// Works on the board's question until it is settled or a limit is reached. If the shop proves to
/// have no schedule at all, returns the causes. With one thread and no deadline, a
/// seed always gives the same run.
pub fn optimise(board: &Board<Score>, team: Team) -> Vec<Cause> {
    let tidies = has_changeovers(board.shop) && board.goal.within.is_none();
    let share = if tidies { 1.0 - TIDYING } else { 1.0 };
    let (stop, kept) = (board.stop.share(share), ((1.0 - share) * board.work_left() as f64) as u64);
    let goal =
        Goal { work_limit: board.goal.work_limit.map(|_| board.work_left() - kept), ..board.goal };
    let first = Board::new(board.shop, &stop, goal, board.ledger);
    let causes = match board.shop.plant.supply {
        Some(_) => optimise_with_supply(&first, team),
        None => optimise_machines(&first, team).into_iter().map(Cause::Job).collect(),
    };
    board.spend(first.work());
    if tidies || board.upper() == board.lower() {
        descend(board, team);
    }
    causes
}

fn optimise_with_supply(board: &Board<Score>, team: Team) -> Vec<Cause> {
    open(board, true);
    relaxed::search(board, team);
    supplied::search(board, team, f64::INFINITY);
    if board.lower() == Cost::MAX { causes::causes(board, team) } else { Vec::new() }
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

/// The priority rules' schedules that keep the hard dates.
pub fn dispatched(score: &Score, stop: &Stop) -> Vec<Schedule> {
    let valid = dispatch(score, &[], stop).filter(|timetable| timetable.excess(score.plant) == 0);
    valid.map(|timetable| timetable.schedule(score.plant)).collect()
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
