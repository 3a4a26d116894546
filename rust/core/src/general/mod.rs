//! The general shop, with choices of machines, dates, time off, changeovers and any objective: its
//! timing, its shaving, and "auto".
//!
//! `plant` lays a shop out, with its `calendar`s and `changeovers`, and `aim` says what is
//! minimised. [`optimise`] then reads top to bottom: opening `bounds`, `dispatch`, `feasibility` if
//! that misses a deadline, and the `portfolio` of `local` search and `proof`. One thread also has
//! `sidelines`: `pricing` for a bound, and schedules with `no_delay`.

mod aim;
mod bounds;
mod calendar;
mod changeovers;
mod dispatch;
mod feasibility;
mod line;
mod local;
mod no_delay;
mod plant;
mod portfolio;
mod pricing;
mod priorities;
mod proof;
pub mod replan;
mod sequenced;
mod shaving;
mod sidelines;
mod slack;
#[cfg(test)]
mod tests;
mod timing;

pub use aim::Aim;
pub use line::{Line, Slot};
pub use plant::{Before, Mode, Place, Plant};
pub use portfolio::Team;
pub use shaving::shave;
pub use slack::without_slack;
pub use timing::Timetable;

use self::bounds::Alone;
use self::dispatch::dispatch;
use self::feasibility::{Answer, ask, conflict, hard_jobs};
use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Time};

/// The effort for ending sooner once the cost is proved optimal: about a second on each thread.
const SHORTENING: f64 = 2.5e7;

/// Works on the board's question until it is settled or a limit is reached. If the shop proves to
/// have no schedule at all, returns jobs that are in conflict. With one thread and no deadline, a
/// seed always gives the same run.
pub fn optimise(board: &Board<Aim>, team: Team) -> Vec<usize> {
    let (aim, plant) = (board.shop, board.shop.plant);
    let alone = Alone::new(plant);
    if let Some(job) = alone.hopeless {
        board.prove("job bound", Cost::MAX);
        return conflict(board, with_hard_leaders(plant, job), team);
    }
    open_from(board, &alone, true);
    if board.best().is_none() && !board.is_over() {
        match ask(board, &hard_jobs(plant), team, f64::INFINITY) {
            Answer::Found(pins, component) => {
                for whole in dispatch(aim, &pins, board.stop) {
                    board.ledger.offer(
                        component.clone(),
                        whole.schedule(plant),
                        aim.cost_of(&whole),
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
    improve(board, team, f64::INFINITY);
    if aim.is_sum() && board.upper() == board.lower() {
        end_sooner(board, &alone, team);
    }
    Vec::new()
}

/// Proves the opening bounds, and with `dispatches` offers the schedules of the priority rules.
pub fn open(board: &Board<Aim>, dispatches: bool) {
    let alone = Alone::new(board.shop.plant);
    match alone.hopeless {
        Some(_) => board.prove("job bound", Cost::MAX),
        None => open_from(board, &alone, dispatches),
    }
}

fn open_from(board: &Board<Aim>, alone: &Alone, dispatches: bool) {
    let (aim, plant) = (board.shop, board.shop.plant);
    board.prove("job bound", alone.job_bound(aim));
    if let Some(start) = board.best() {
        board.offer("left shift", Timetable::of(plant, &start).left_shifted(plant).schedule(plant));
    }
    if board.is_settled() {
        return;
    }
    let mut timetables = dispatches.then(|| dispatch(aim, &[], board.stop)).into_iter().flatten();
    let offer = |timetable: Timetable| {
        if timetable.excess(plant) == 0 {
            board.offer("dispatch", timetable.schedule(plant));
        }
    };
    timetables.by_ref().take(1).for_each(offer);
    board.prove("capacity bound", alone.capacity_bound(aim, board.stop));
    timetables.for_each(offer);
}

/// The least cost among the priority rules' schedules that are complete by `timespan`.
pub fn dispatched_cost(aim: &Aim, timespan: Time, stop: &Stop) -> Option<Cost> {
    let plant = aim.plant;
    let valid = dispatch(aim, &[], stop).filter(|timetable| timetable.excess(plant) == 0);
    valid.filter(|table| table.makespan(plant) <= timespan).map(|table| aim.cost_of(&table)).min()
}

/// A job that cannot be on time even alone may owe that to the fixed start of one that it waits for.
fn with_hard_leaders(plant: &Plant, job: usize) -> Vec<usize> {
    let mut is_leader = vec![false; plant.num_jobs()];
    is_leader[job] = true;
    plant.mark_leaders(&mut is_leader);
    hard_jobs(plant).into_iter().filter(|&other| is_leader[other]).collect()
}

fn improve(board: &Board<Aim>, team: Team, limit: f64) {
    if let Some(best) = board.best() {
        let start = Timetable::of(board.shop.plant, &best).left_shifted(board.shop.plant);
        team.search(board, &start, limit);
    }
}

/// Among the schedules of the best cost, looks for the one with the least makespan.
fn end_sooner(board: &Board<Aim>, alone: &Alone, team: Team) {
    let Some(best) = board.best() else { return };
    let (aim, ledger) = (board.shop.soonest_end_at(board.upper()), Ledger::default());
    let goal = Goal { within: None, work_limit: board.goal.work_limit.map(|_| board.work_left()) };
    let local = Board::new(&aim, board.stop, goal, &ledger);
    local.offer("start", (*best).clone());
    local.prove("capacity bound", alone.capacity_bound(&aim, board.stop));
    improve(&local, team, SHORTENING);
    board.spend(local.work());
    let credit = ledger.history(0).into_iter().rfind(|entry| entry.is_schedule);
    if let Some((credit, shortest)) = credit.zip(ledger.best()) {
        board.ledger.offer(credit.component, (*shortest).clone(), board.upper());
    }
}
