//! An old plan with every machine's order kept, and each operation pushed as far as it must be.
//!
//! Fixed starts are served first, and new operations go into the gaps that are left. A load waits for
//! all that it had, which shows only once they are timed, so the pass is repeated.

use std::collections::BTreeMap;

use crate::control::Stop;
use crate::model::Time;
use crate::search::priorities::latest_starts;
use crate::search::serial::{self, Guide};
use crate::timeline::{Chooser, Fit, Links, NEVER, Plant, Reach, Timeline, Timetable, Wish};

const MAX_PASSES: usize = 40;

struct OldOrder<'a> {
    plant: &'a Plant<'a>,
    links: &'a Links,
    latest: Vec<Time>,
    /// By operation: it starts no earlier.
    floors: Vec<Time>,
    /// Whether an operation waits for its old people, even where others could begin sooner.
    is_loyal: bool,
}

impl Guide for OldOrder<'_> {
    type Key = (Time, bool, u32);

    fn key(&self, op: usize) -> Self::Key {
        let start = self.plant.home(op).map_or(NEVER, |home| home.start).min(self.latest[op]);
        (start, self.plant.problem.routes().duration(op) > 0, self.plant.steps[op].rank)
    }

    /// One that is too late for a hard date at its home goes wherever it can.
    fn fit(
        &self,
        timeline: &Timeline,
        op: usize,
        wish: Wish,
        chooser: &mut Chooser,
    ) -> Option<Fit> {
        let home = self.plant.home(op).filter(|home| home.start <= self.latest[op])?;
        let before = self.links.old(op).and_then(|old| old.1).map(|other| other as usize);
        let before = before
            .filter(|&other| timeline.is_booked(other))
            .map(|other| timeline.placement(other));
        let behind =
            before.filter(|own| own.mode.machine == home.machine).map_or(0, |own| own.start);
        let wish =
            Wish { from: self.floors[op].max(behind).min(self.plant.steps[op].start_by), ..wish };
        let mode = self.plant.mode_on(op, home.machine)?;
        let free = chooser.best(timeline, op, &[mode], wish);
        let kept = home.crew.and_then(|crew| chooser.same(timeline, op, (mode, crew), wish));
        let is_as_good = |kept: &Fit| {
            let (own, other) = (kept.placement, free.map_or(kept.placement, |free| free.placement));
            let is_prompt =
                own.start <= other.start && own.end - other.end <= other.end - other.start;
            is_prompt || (self.is_loyal && self.plant.excess(op, mode, own.run()) == 0)
        };
        kept.filter(is_as_good)
            .or(free)
            .filter(|fit| self.plant.excess(op, mode, fit.placement.run()) == 0)
    }
}

/// The plant has the old places as they were, possible or not. A timetable may miss hard dates.
/// Handing work over gains time at once, but takes people from later work, so both ways are tried.
pub fn in_old_order(plant: &Plant, links: &Links, stop: &Stop) -> Vec<Timetable> {
    let ways = [false, true].into_iter().take(1 + usize::from(plant.supply.is_some()));
    ways.flat_map(|is_loyal| pushed(plant, links, is_loyal, stop)).collect()
}

fn pushed(plant: &Plant, links: &Links, is_loyal: bool, stop: &Stop) -> Vec<Timetable> {
    let (ops, mut loads) = (0..plant.num_operations(), BTreeMap::<_, Vec<usize>>::new());
    for (op, home) in ops.clone().filter_map(|op| Some((op, plant.home(op)?))) {
        if plant.stations[home.machine as usize].batch.is_some() {
            loads.entry((home.machine, home.start)).or_default().push(op);
        }
    }
    let floors = ops.map(|op| plant.home(op).map_or(0, |home| home.start)).collect();
    let mut guide = OldOrder { plant, links, latest: latest_starts(plant), floors, is_loyal };
    let (mut timeline, mut found) = (Timeline::new(plant, Reach::ALL), Vec::new());
    for _ in 0..MAX_PASSES {
        if !serial::fill(&mut timeline, &[], &guide, &mut Chooser::plain()) {
            break;
        }
        found.truncate(1);
        found.push(timeline.timetable());
        let mut is_settled = true;
        for load in loads.values() {
            let ready = load.iter().map(|&op| timeline.ready(op, 0).0).fold(0, Time::max);
            for &op in load.iter().filter(|&&op| timeline.placement(op).start < ready) {
                is_settled &= std::mem::replace(&mut guide.floors[op], ready) >= ready;
            }
        }
        if is_settled || stop.is_due() {
            break;
        }
    }
    found
}
