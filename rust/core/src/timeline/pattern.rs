//! What a crew makes of an operation, whatever its duration: whose hours count in each part, and
//! what it takes there. A search asks for the same few again and again, so they are kept.

use std::collections::BTreeMap;
use std::sync::Mutex;

use smallvec::SmallVec;

use super::{Calendar, NEVER, Plant, Want};
use crate::model::{MachineRules, Phase, Time};

/// The parts of an operation.
pub const SETUP: usize = 0;
pub const WAIT: usize = 1;
pub const RUN: usize = 2;

/// The most stretches that all joint calendars have. Each takes about 90 bytes.
const MAX_JOINT: usize = 1 << 18;

/// What it takes of one resource in each part: in all, and without what a load takes once.
#[derive(Clone, Copy)]
pub struct Take {
    pub resource: u32,
    pub is_held: bool,
    pub amounts: [[i64; 3]; 2],
}

/// The calendars that are ever off, each as a resource and its calendar's number. `None` is the machine.
pub type Hours = SmallVec<[Option<(u32, u32)>; 3]>;

#[derive(Default)]
pub struct Pattern {
    /// The resources for the oven's needs, on which the operations of a load must agree.
    pub shared: SmallVec<[u32; 4]>,
    pub is_phased: bool,
    /// For the set-up and the run: its hours, and perhaps all of them as one calendar.
    pub hours: [Hours; 2],
    pub joint: [Option<Calendar>; 2],
    pub takes: SmallVec<[Take; 4]>,
}

impl Pattern {
    /// `has` says whether there is a set-up, and a run. A need whose pick is still open is left out.
    pub fn new(
        plant: &Plant,
        machine: &Calendar,
        wants: &[Want],
        picks: impl Iterator<Item = Option<usize>>,
        has: [bool; 2],
    ) -> Self {
        let picked =
            wants.iter().zip(picks).filter_map(|(want, pick)| Some((want, want.candidates[pick?])));
        let mut chosen: SmallVec<[_; 4]> = picked.collect();
        let shared =
            chosen.iter().filter(|own| own.0.is_shared).map(|own| own.1.resource).collect();
        chosen.retain(|(want, _)| match want.during {
            Some(Phase::Setup) => has[0],
            Some(Phase::Run) => has[1],
            None => has[0] || has[1],
        });
        let is_phased = has[0] && has[1] && chosen.iter().any(|own| own.0.during.is_some());
        let mut pattern = Self { shared, is_phased, ..Self::default() };
        if !machine.is_plain() {
            pattern.work_in(None, None);
        }
        for (want, candidate) in chosen {
            let (resource, during) = (candidate.resource, want.during.filter(|_| is_phased));
            let supply = plant.supply.as_ref().expect("there is a need");
            if !supply.calendars[candidate.hours as usize].is_plain() {
                pattern.work_in(Some((resource, candidate.hours)), during);
            }
            let takes = &mut pattern.takes;
            let at = takes.iter().position(|take| take.resource == resource).unwrap_or_else(|| {
                let is_held = plant.problem.rules().resources[resource as usize].held;
                takes.push(Take { resource, is_held, amounts: [[0; 3]; 2] });
                takes.len() - 1
            });
            let parts = match during {
                Some(Phase::Setup) => SETUP..=SETUP,
                Some(Phase::Run) => RUN..=RUN,
                None => SETUP..=RUN,
            };
            for amounts in &mut takes[at].amounts[..if want.is_shared { 1 } else { 2 }] {
                amounts[parts.clone()].iter_mut().for_each(|sum| *sum += want.amount);
            }
        }
        pattern
    }

    fn work_in(&mut self, whose: Option<(u32, u32)>, during: Option<Phase>) {
        let phases = [self.is_phased && during != Some(Phase::Run), during != Some(Phase::Setup)];
        let lists = self.hours.iter_mut().zip(phases).filter(|own| own.1);
        lists.for_each(|(hours, _)| hours.push(whose));
    }
}

/// The first time from `time` on at which some hours are all working, and until when.
pub fn common_stretch<'c>(
    hours: &Hours,
    calendar: impl Fn(Option<(u32, u32)>) -> &'c Calendar,
    mut time: Time,
) -> (Time, Time) {
    let (mut agreed, mut until, mut at) = (0, NEVER, 0);
    while agreed < hours.len() && time < NEVER {
        let (from, end) = calendar(hours[at]).stretch(time);
        (agreed, until) = if from > time { (1, end) } else { (agreed + 1, until.min(end)) };
        (time, at) = (from, if at + 1 == hours.len() { 0 } else { at + 1 });
    }
    (time, until)
}

/// By the number of the machine's calendar, if that counts, and a set of hours.
type Known = BTreeMap<(u32, Hours), Calendar>;

/// The common working time of each set of hours that has been asked for, and their stretches in all.
#[derive(Default)]
pub struct JointCalendars(Mutex<(Known, usize)>);

impl JointCalendars {
    /// `None` once they take too much memory.
    pub fn get<'c>(
        &self,
        machine: u32,
        hours: &Hours,
        calendar: impl Fn(Option<(u32, u32)>) -> &'c Calendar,
    ) -> Option<Calendar> {
        if let [only] = hours[..] {
            return Some(calendar(only).clone());
        }
        let (known, size) = &mut *self.0.lock().expect("no holder panics");
        let key = (if hours.contains(&None) { machine } else { 0 }, hours.clone());
        if *size < MAX_JOINT && !hours.is_empty() && !known.contains_key(&key) {
            let (mut off, mut time) = (Vec::new(), 0);
            while time < NEVER {
                let (from, until) = common_stretch(hours, &calendar, time);
                off.extend((from > time).then_some((time, (from < NEVER).then_some(from))));
                time = until.max(from);
            }
            *size += off.len();
            known.insert(
                key.clone(),
                Calendar::new(&MachineRules { off, ..MachineRules::default() }),
            );
        }
        known.get(&key).cloned()
    }
}
