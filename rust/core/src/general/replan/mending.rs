//! Schedules that are as close to an old plan as a single pass can make them.

use crate::control::Stop;
use crate::general::aim::Aim;
use crate::general::dispatch::{Pin, dispatch};
use crate::general::plant::{Before, Plant};
use crate::general::timing::Timetable;

/// The priority rules that are tried for the operations that need a new place.
const RULES: usize = 3;

/// Valid timetables, of which there may be none, that keep most operations at or near their homes.
/// An operation whose home is taken either pushes its followers along, or goes into a gap as new
/// operations do.
pub fn mend<'a>(aim: &'a Aim, stop: &'a Stop) -> impl Iterator<Item = Timetable> {
    let filled = |pushes| -> Vec<_> {
        let pins = pins(aim.plant, pushes);
        dispatch(aim, &pins, stop).take(RULES).collect()
    };
    [false, true].into_iter().flat_map(filled).filter(|timetable| timetable.excess(aim.plant) == 0)
}

fn pins(plant: &Plant, pushes: bool) -> Vec<Pin> {
    let homed = |&op: &usize| {
        let home = plant.home(op)?;
        Some((op, plant.mode_on(op, home.machine)?, home.start))
    };
    let mut homes: Vec<Pin> = plant.ranked.iter().filter_map(homed).collect();
    homes.sort_by_key(|&(_, mode, start)| (start, mode.duration));
    let mut last = vec![Before::NOTHING; plant.stations.len()];
    let mut ends = vec![0; plant.num_operations()];
    let pin = |(op, mode, home): Pin| {
        let (ready, last) =
            (plant.ready(op, |other| ends[other]), &mut last[mode.machine as usize]);
        let run = plant.place(op, mode, ready.max(home), *last);
        ((pushes || run.0 == home) && plant.excess(op, mode, run) == 0).then(|| {
            (*last, ends[op]) = (plant.before(op, mode, run.1), run.1);
            (op, mode, run.0)
        })
    };
    homes.into_iter().filter_map(pin).collect()
}
