//! Where the jobs of a schedule spend their time, and how little they could.

use std::collections::BTreeMap;

use super::{Blocker, Calendar, Fit, Plant, Reach, Timeline, Timetable, Wish};
use crate::model::Time;

/// What a job loses on one machine. Changeovers count as `busy`, and `slower` is the working time
/// beyond that of the quickest machines.
#[derive(Debug, Clone, Copy, Default)]
pub struct Loss {
    pub busy: Time,
    pub off: Time,
    pub idle: Time,
    pub slower: Time,
}

/// What comes before a fixed start is left out, since it cannot have made the job later.
#[derive(Default)]
pub struct Waits {
    /// The last job that it waits for, and for how long.
    pub leader: Option<(usize, Time)>,
    /// By step, with its machine.
    pub steps: Vec<(u32, Loss)>,
    /// The time lost to each resource that was taken or away, and to each material.
    pub supplies: BTreeMap<Blocker, Time>,
    /// Each step, with the time from which it waited for its machine, its people and its tools.
    pub readies: Vec<(usize, Time)>,
}

pub struct Delays<'a> {
    timeline: Timeline<'a>,
    /// By machine, on its working clock: when each stay begins with its changeover, when it ends,
    /// and for how long the machine has been taken by then.
    taken: Vec<Vec<[Time; 3]>>,
}

impl<'a> Delays<'a> {
    pub fn new(plant: &'a Plant<'a>, timetable: &Timetable) -> Self {
        let timeline = Timeline::of(plant, timetable, Reach::ALL);
        let changeovers = timetable.fits(plant, true, |_, _, Fit { changeover, .. }| changeover);
        let mut taken = vec![vec![[0; 3]]; plant.stations.len()];
        for op in timetable.order(plant) {
            let own = timeline.placement(op);
            let (stays, begin) =
                (&mut taken[own.mode.machine as usize], own.from - changeovers[op]);
            stays.push([begin, own.to(), stays[stays.len() - 1][2] + own.to() - begin]);
        }
        Self { timeline, taken }
    }

    /// By job: its completion if every machine were free and needed no changeover. None begins
    /// before its `arrival`.
    pub fn earliest_completions(&self, arrival: impl Fn(usize) -> Time) -> Vec<Time> {
        let plant = self.timeline.plant;
        let (mut starts, mut ends) =
            (vec![0; plant.num_operations()], vec![0; plant.num_operations()]);
        for &op in &plant.ranked {
            if plant.supply.is_some() {
                let from =
                    arrival(plant.steps[op].job as usize).min(self.timeline.placement(op).start);
                (starts[op], ends[op]) =
                    plant.alone(op, from, |other| (starts[other], ends[other]));
                continue;
            }
            let ready =
                plant.ready(op, |other| ends[other]).max(arrival(plant.steps[op].job as usize));
            let ready = plant.problem.operation(op).start.unwrap_or(ready);
            let runs = plant.modes_of(op).iter().filter_map(|&mode| {
                let run = plant.station(mode).calendar.run(ready, mode.duration);
                (plant.excess(op, mode, run) == 0).then_some(run.1)
            });
            ends[op] = runs.fold(self.timeline.placement(op).end, Time::min);
        }
        let completion =
            |job| plant.of_job(job).last().map_or(0, |op| ends[op] + plant.steps[op].lag);
        (0..plant.num_jobs()).map(completion).collect()
    }

    pub fn waits(&mut self, job: usize, arrival: Time) -> Waits {
        let (plant, mut waits) = (self.timeline.plant, Waits::default());
        for op in plant.of_job(job) {
            let (step, own) = (&plant.steps[op], self.timeline.placement(op));
            let released = if step.opens_job { arrival.max(step.earliest) } else { 0 };
            let (mut ready, waits_for) = self.timeline.ready(op, released);
            if plant.problem.operation(op).start.is_some() {
                (ready, waits) = (own.start, Waits::default());
            } else if let (true, Blocker::Predecessor(leader)) = (step.opens_job, waits_for) {
                waits.leader = Some((plant.steps[leader].job as usize, ready - released));
            }
            let (calendar, ready) = (&plant.station(own.mode).calendar, ready.min(own.start));
            if plant.supply.is_some() {
                self.account(op, ready, &mut waits);
                continue;
            }
            waits.readies.push((op, ready));
            // Working time that is too short to hold the operation is lost to time off.
            let open = calendar.run(ready, own.mode.duration).0;
            let [(busy, _), (_, idle)] = [ready, open].map(|time| self.use_of(calendar, op, time));
            let off = own.end - ready - own.mode.duration - busy - idle;
            let slower = own.mode.duration - plant.problem.routes().duration(op);
            waits.steps.push((own.mode.machine, Loss { busy, off, idle, slower }));
        }
        waits
    }

    /// In a shop with a supply: fits an operation afresh from when it was `ready`, and books each
    /// push to its cause. If it was held back so that the next need not wait, that counts as a wait
    /// for the next one's machine.
    fn account(&mut self, op: usize, ready: Time, waits: &mut Waits) {
        let (plant, own) = (self.timeline.plant, self.timeline.placement(op));
        let (way, calendar) =
            (plant.way(op, own.mode, own.crew), &plant.station(own.mode).calendar);
        let slower = own.mode.duration - plant.problem.routes().duration(op);
        let (mut loss, mut counted) = (Loss { slower, ..Loss::default() }, ready);
        let mut lose = |blocker: Blocker, from: Time, until: Time| {
            let (from, until) = (from.min(own.start), until.min(own.start));
            let open = calendar.worked(until) - calendar.worked(from);
            counted += until - from;
            match blocker {
                Blocker::Machine(_) => {
                    (loss.busy, loss.off) = (loss.busy + open, loss.off + until - from - open)
                }
                Blocker::Closing => loss.off += until - from,
                Blocker::Resource(_) => {
                    *waits.supplies.entry(blocker).or_default() += open;
                    loss.off += until - from - open;
                }
                supply => *waits.supplies.entry(supply).or_default() += until - from,
            }
        };
        self.timeline.unbook(op);
        let stocked = self.timeline.stocked(op).filter(|stocked| stocked.0 > ready);
        stocked.inspect(|&(time, material)| lose(Blocker::Material(material), ready, time));
        let wish = Wish { ends_before: own.end + 1, ..Wish::from(ready) };
        self.timeline.fit_way(&way, wish, &mut 0, &mut lose);
        self.timeline.undo();
        waits.readies.push((op, stocked.map_or(ready, |stocked| stocked.0.min(own.start))));
        let (rest, pauses) = (own.start - counted, own.end - own.start - own.mode.duration);
        match way.absentee(own.start, own.end) {
            Some(resource) => {
                *waits.supplies.entry(Blocker::Absent(resource)).or_default() += pauses
            }
            None => loss.off += pauses,
        }
        if plant.steps[op].holds_next {
            let next = self.timeline.placement(op + 1).mode.machine;
            waits.steps.push((next, Loss { busy: rest, ..Loss::default() }));
        } else {
            loss.idle = rest;
        }
        waits.steps.push((own.mode.machine, loss));
    }

    /// The working time from `time` to an operation's start in which its machine is taken, and free.
    fn use_of(&self, calendar: &Calendar, op: usize, time: Time) -> (Time, Time) {
        let (own, from) = (self.timeline.placement(op), calendar.worked(time));
        let stays = &self.taken[own.mode.machine as usize];
        let taken = |time: Time| {
            let [_, end, total] = stays[stays.partition_point(|stay| stay[0] <= time) - 1];
            total - (end - time).max(0)
        };
        let busy = taken(own.from) - taken(from);
        (busy, own.from - from - busy)
    }
}
