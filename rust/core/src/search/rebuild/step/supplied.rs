//! What a step does otherwise in a shop with a supply: rivals may hold a resource or a material, a
//! load gives way as a whole, and operations go back in chains, each with a crew.

use rand::Rng;
use smallvec::SmallVec;

use super::{GAPS_PER_EFFORT, Stepper, old_place};
use crate::model::Time;
use crate::timeline::{Chooser, Timeline, Wish};

/// A job is put back no more than so many typical durations before it began, unless it is late by
/// more. That keeps a step as quick in a long book as in a short one.
const LOOK_BACK: f64 = 60.0;
/// Booking an operation and taking it out takes as long as trying this many plain machines.
const BOOKING: u64 = 8;
/// Passing a gap takes this many times as long as on a plain machine.
const SLOWER: u64 = 5;

impl Stepper<'_, '_> {
    /// Takes out some that have the machine, a resource or a material of an operation at a time.
    pub(super) fn take_out_holders(&mut self, op: usize, machine: u32, time: Time) {
        let (timeline, plant) = (&self.change.timeline, self.change.score.plant);
        let mode = plant.mode_on(op, machine).expect("it may run there");
        let (wants, consumes) = (plant.wants(op, mode), &plant.problem.demands(op).consumes);
        let count = wants.len() + consumes.len() + usize::from(!plant.station(mode).is_none);
        let drawn = self.random.random_range(0..count.max(1));
        let rivals: SmallVec<[usize; 8]> = if let Some(want) = wants.get(drawn) {
            let resource =
                want.candidates[self.random.random_range(0..want.candidates.len())].resource;
            timeline.users_after(resource, time).take(self.tuning.string).collect()
        } else if let Some(&(material, _)) = consumes.get(drawn - wants.len()) {
            let start = timeline.placement(op).start;
            let among =
                timeline.takers_before(material, start).take(1 << self.random.random_range(0..6));
            among.last().into_iter().collect()
        } else {
            let mut rivals: SmallVec<_> =
                timeline.booked_after(machine, time).take(self.tuning.string).collect();
            let load = rivals.first().map(|&first| timeline.load(timeline.placement(first)));
            rivals.extend(load.into_iter().flatten());
            rivals
        };
        rivals.into_iter().for_each(|rival| self.take_out(plant.chain(rival)));
    }

    /// [`Self::put_back`] there.
    pub(super) fn put_back_chains(&mut self, job: usize) -> bool {
        let (score, plant) = (self.change.score, self.change.score.plant);
        let (ops, thrift) =
            (plant.of_job(job), self.random.random_range(self.tuning.thrifts.clone()));
        let timeline = &self.change.timeline;
        let mut follows =
            plant.predecessors(ops.start).any(|leader| timeline.is_journalled(leader));
        let (old_end, charge) = (timeline.placement(ops.end - 1).end, score.charges[job]);
        let late =
            if charge.weight > 0 && score.is_sum() { (old_end - charge.from).max(0) } else { 0 };
        let floor =
            timeline.placement(ops.start).start - late - (LOOK_BACK * score.scale.tick) as Time;
        let mut chain = plant.chain(ops.start);
        loop {
            let timeline = &self.change.timeline;
            let stays = |op: usize| timeline.is_booked(op) && timeline.is_in_place(op);
            if std::mem::take(&mut follows) || !chain.clone().all(stays) {
                chain.clone().for_each(|op| self.change.take_out(op));
                let goes_back = self.goes_back(job);
                let noise = Some((self.tuning.noise * score.scale.tick, &mut *self.random));
                let mut chooser = Chooser { thrift, noise, effort: 0 };
                let choose = |timeline: &Timeline, op: usize, ends_from: Time| {
                    let wish =
                        Wish { ends_from, ..Wish::from(floor.min(plant.steps[op].start_by)) };
                    let kept =
                        goes_back.then(|| old_place(score, timeline, op, wish, &mut chooser));
                    kept.flatten().or_else(|| chooser.best(timeline, op, plant.modes_of(op), wish))
                };
                let is_placed = self.change.put_in_chain(chain.clone(), choose);
                self.change.effort +=
                    SLOWER * chooser.effort as u64 / GAPS_PER_EFFORT + BOOKING * chain.len() as u64;
                if !is_placed || !self.may_go_on() {
                    return false;
                }
            }
            if chain.end == ops.end {
                return self.enlist_followers(ops.end - 1, old_end);
            }
            chain = plant.chain(chain.end);
        }
    }
}
