//! A shop's people, tools and materials, laid out for the solvers.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::OnceLock;

use super::pattern::{JointCalendars, Pattern};
use super::{Calendar, Mode, Profile, Station};
use crate::model::Rule::{self, *};
use crate::model::{Amount, MachineRules, Need, Phase, Problem, ResourceRules, Time};

/// With any of these, an operation's place depends on more than its job's ends and its machine.
const RULES: [Rule; 7] = [Resource, NoMachine, Oven, Material, MaxLag, SendAhead, StepRelease];
/// What is free of a held resource while its capacity is 0, when nothing counts against it.
const BOUNDLESS: i64 = 2 * Amount::MAX.0;
/// The most crews whose patterns may be kept: for one list of needs, and in all.
const MAX_KEPT: (usize, usize) = (1 << 10, 1 << 16);

/// The choice for each need of a mode, as the digits of one number.
pub type Crew = u64;

/// A resource that will do for a need.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub resource: u32,
    /// The number of the calendar in which it has enough for that need.
    pub hours: u32,
    /// The operation's, if that depends on this choice.
    pub duration: Option<Time>,
}

/// A need of a mode.
pub struct Want {
    pub candidates: Vec<Candidate>,
    pub amount: i64,
    pub during: Option<Phase>,
    /// Whether it is an oven's, and so taken once for a load.
    pub is_shared: bool,
}

/// The needs of a mode.
pub struct Wants {
    list: Vec<Want>,
    /// By crew, in which a pick may be open, and by whether there is a set-up and a run. Empty if
    /// that would be too many.
    pub(super) patterns: Vec<[[OnceLock<Box<Pattern>>; 2]; 2]>,
}

pub(super) static NO_WANTS: Wants = Wants { list: Vec::new(), patterns: Vec::new() };

impl Deref for Wants {
    type Target = [Want];

    #[inline]
    fn deref(&self) -> &[Want] {
        &self.list
    }
}

pub struct Supply {
    /// Modes that have the same needs and the same hours share a list.
    lists: Vec<Wants>,
    list_of_mode: Vec<u32>,
    pub calendars: Vec<Calendar>,
    pub(super) joint: JointCalendars,
    /// With nothing booked: what is free of each resource, and what there is of each material.
    pub free: Vec<Profile>,
    pub stocks: Vec<Profile>,
    /// By material: whether any operation makes it.
    pub is_made: Vec<bool>,
    /// By resource: its share of the work for its capacity, beside that of the busiest.
    pub scarcity: Vec<f64>,
}

impl Supply {
    /// `modes` are all the plant's, each with its operation.
    pub fn new(
        problem: &Problem,
        stations: &[Station],
        modes: impl Iterator<Item = (usize, Mode)>,
    ) -> Option<Self> {
        if !RULES.iter().any(|rule| problem.kinds().contains(rule)) {
            return None;
        }
        let (resources, materials) = (&problem.rules().resources, &problem.rules().materials);
        let free = |rules: &ResourceRules| {
            let level = |own: Amount| if own.0 == 0 && rules.held { BOUNDLESS } else { own.0 };
            Profile::new(0, rules.steps().map(|(time, capacity)| (time, level(capacity))))
        };
        let stocks = materials.iter().map(|rules| {
            let levels = rules.arrivals.iter().scan(rules.stock.0, |level, &(time, amount)| {
                *level += amount.0;
                Some((time, *level))
            });
            Profile::new(rules.stock.0, levels)
        });
        let mut supply = Self {
            lists: Vec::new(),
            list_of_mode: Vec::new(),
            calendars: Vec::new(),
            joint: JointCalendars::default(),
            free: resources.iter().map(free).collect(),
            stocks: stocks.collect(),
            is_made: vec![false; materials.len()],
            scarcity: vec![0.0; resources.len()],
        };
        let (mut lists, mut hours, mut room) = (BTreeMap::new(), BTreeMap::new(), MAX_KEPT.1);
        for (op, mode) in modes {
            let (machine, own) = (mode.machine as usize, problem.demands(op));
            let (needs, rules) = (problem.needs(op, machine), problem.machine(machine));
            let timed: Vec<_> = own.timed.iter().filter(|timed| timed.0 == machine).collect();
            own.produces.iter().for_each(|&(material, _)| supply.is_made[material] = true);
            for need in &needs {
                let ways = need.one_of.len() * problem.choices(op).count();
                let work = mode.duration as f64 * need.amount.0 as f64 / ways as f64;
                need.one_of.iter().for_each(|&resource| supply.scarcity[resource] += work);
            }
            let shared = if rules.batch.is_some() { rules.needs.len() } else { 0 };
            let key = (needs, shared, rules.needs.len(), timed, stations[machine].calendar_of);
            let list =
                lists.entry(key).or_insert_with_key(|(needs, shared, timed_at, timed, _)| {
                    let want = |(at, need): (usize, &Need)| {
                        let candidate = |&resource: &usize| Candidate {
                            resource: resource as u32,
                            hours: *hours.entry((resource, need.amount)).or_insert_with(|| {
                                supply.calendars.push(calendar(&resources[resource], need.amount));
                                supply.calendars.len() as u32 - 1
                            }),
                            duration: (timed.iter().filter(|_| at == *timed_at))
                                .find_map(|timed| (timed.1 == resource).then_some(timed.2)),
                        };
                        let candidates = need.one_of.iter().map(candidate).collect();
                        let (amount, during) = (need.amount.0, need.during);
                        Want { candidates, amount, during, is_shared: at < *shared }
                    };
                    let list = needs.iter().enumerate().map(want).collect();
                    let crews = needs
                        .iter()
                        .fold(1_usize, |crews, need| crews.saturating_mul(need.one_of.len() + 1));
                    let kept = if crews <= room.min(MAX_KEPT.0) { crews } else { 0 };
                    room -= kept;
                    supply.lists.push(Wants {
                        list,
                        patterns: (0..kept).map(|_| Default::default()).collect(),
                    });
                    supply.lists.len() as u32 - 1
                });
            supply.list_of_mode.push(*list);
        }
        for (work, rules) in supply.scarcity.iter_mut().zip(resources) {
            *work /= rules.steps().map(|step| step.1.0).fold(1, i64::max) as f64;
        }
        let most = supply.scarcity.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        supply.scarcity.iter_mut().for_each(|work| *work /= most);
        Some(supply)
    }

    /// The needs of the mode of some number, in the order of a schedule's resources.
    #[inline]
    pub fn wants(&self, mode: usize) -> &Wants {
        &self.lists[self.list_of_mode[mode] as usize]
    }
}

/// The times in which a resource has a capacity of `amount` or more.
fn calendar(rules: &ResourceRules, amount: Amount) -> Calendar {
    let mut off: Vec<(Time, Option<Time>)> = Vec::new();
    for (time, capacity) in rules.steps() {
        match off.last_mut().filter(|last| last.1.is_none()) {
            Some(last) if capacity >= amount => last.1 = Some(time),
            None if capacity < amount => off.push((time, None)),
            _ => {}
        }
    }
    Calendar::new(&MachineRules { off, ..MachineRules::default() })
}

/// The candidate of each need that a crew stands for.
pub fn picks(wants: &[Want], mut crew: Crew) -> impl Iterator<Item = Option<usize>> + Clone {
    wants.iter().map(move |want| match want.candidates.len() as Crew {
        1 => Some(0),
        count => {
            let pick = crew % count;
            crew /= count;
            Some(pick as usize)
        }
    })
}

/// The crew of a resource for each need, if each will do.
pub fn crew_of(wants: &[Want], resources: &[u32]) -> Option<Crew> {
    let mut pairs = wants.iter().zip(resources).rev();
    let crew = pairs.try_fold(0, |crew, (want, &resource)| {
        let pick = want.candidates.iter().position(|own| own.resource == resource)?;
        Some(crew * want.candidates.len() as Crew + pick as Crew)
    });
    crew.filter(|_| wants.len() == resources.len())
}
