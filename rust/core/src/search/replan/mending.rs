//! Schedules that are as close to an old plan as a single pass can make them.

use crate::control::Stop;
use crate::search::dispatch::{Pin, dispatch};
use crate::timeline::{Place, Plant, Reach, Score, Timeline, Timetable};

/// The priority rules that are tried for the operations that need a new place.
const RULES: usize = 3;

/// Valid timetables, of which there may be none, that keep most operations at or near their homes.
/// An operation whose home is taken either pushes its followers along, or goes into a gap as new
/// operations do.
pub fn mend<'a>(score: &'a Score, stop: &'a Stop) -> impl Iterator<Item = Timetable> {
    let filled = |pushes| -> Vec<_> {
        let pins = pins(score.plant, pushes);
        dispatch(score, &pins, stop).take(RULES).collect()
    };
    [false, true]
        .into_iter()
        .flat_map(filled)
        .filter(|timetable| timetable.excess(score.plant) == 0)
}

fn pins(plant: &Plant, pushes: bool) -> Vec<Pin> {
    let homed = |&op: &usize| {
        let home = plant.home(op)?;
        Some((op, plant.mode_on(op, home.machine)?.duration, home))
    };
    let mut homes: Vec<_> = plant.ranked.iter().filter_map(homed).collect();
    homes.sort_by_key(|&(_, duration, home)| (home.start, duration));
    let mut timeline = Timeline::new(plant, Reach::END);
    let pin = |(op, _, home): (usize, _, Place)| {
        let fit = timeline.fit_near(op, home)?;
        ((pushes || fit.placement.start == home.start) && fit.is_in_time()).then(|| {
            timeline.book(op, fit.placement);
            (op, fit.placement)
        })
    };
    homes.into_iter().filter_map(pin).collect()
}
