//! The backward pass of the critical path method, on each machine's own calendar.

use super::plant::Plant;
use super::timing::Timetable;
use crate::model::Time;

/// The operations that cannot start any later, in the same order on each machine, without delaying
/// the makespan. Fixed starts and deadlines do not count: they hold an operation, not the makespan.
pub fn without_slack(plant: &Plant, table: &Timetable) -> Vec<usize> {
    let makespan = table.makespan(plant);
    let mut latest: Vec<Time> = table.runs.iter().map(|run| run.0).collect();
    let mut next_on_machine = vec![None; plant.stations.len()];
    for op in table.order(plant).into_iter().rev() {
        let mode = table.modes[op];
        let done_by = plant.successors(op).map(|next| latest[next]).fold(makespan, Time::min);
        let mut end_by = done_by - plant.steps[op].lag;
        if let Some(next) = next_on_machine[mode.machine as usize].replace(op) {
            end_by = end_by.min(latest_end_before(plant, table, op, next, latest[next]));
        }
        let start = plant.station(mode).calendar.latest_start(end_by, end_by, mode.duration);
        latest[op] = latest[op].max(start.unwrap_or(0));
    }
    (0..latest.len()).filter(|&op| latest[op] == table.runs[op].0).collect()
}

/// The latest end of `op` that lets `next`, which follows it on its machine, start at `start`.
fn latest_end_before(
    plant: &Plant,
    table: &Timetable,
    op: usize,
    next: usize,
    start: Time,
) -> Time {
    let (mode, before) = (table.modes[next], plant.before(op, table.modes[op], table.runs[op].1));
    let calendar = &plant.station(mode).calendar;
    let gap =
        calendar.worked(plant.machine_ready(next, mode, before)) - calendar.worked(before.end);
    calendar.resumes(calendar.worked(start) - gap)
}
