//! The engine's windows for a general shop, in this order:
//!
//! - the start of each operation, and the completion of each job;
//! - a *switch* for each mode of an operation with a choice, from 0 (not used) to 1 (used);
//! - the pairs of operations of no length, and for each operation with a home a window from 0 (it
//!   stays) to 1 (it may move);
//! - a *pick* for each need with a choice of resources: the number of the one that is chosen;
//! - a *slot* for each mode: when it would start if it were used, by its machine's working clock.
//!
//! The search splits all but the slots. An operation with one mode on a plain machine is its own
//! slot.

use std::ops::Range;

use super::instants::Instants;
use crate::model::{Instance, Time};
use crate::proof::Guide;
use crate::proof::propagate::{Bound, Engine, Halt, Outcome, Windows};
use crate::timeline::{Crew, Score, Station, Timetable, Want, Way, picks};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Start,
    Completion,
    Switch,
    Flag,
    /// With the most candidates that it has in any mode.
    Pick(u32),
    Slot,
}

/// What a window stands for. `machine` is that of a switch or a slot, if its filter must hear of
/// it.
#[derive(Clone, Copy)]
pub struct Owner {
    pub role: Role,
    pub op: u32,
    pub machine: Option<u32>,
}

/// A mode's windows.
#[derive(Clone, Copy)]
pub struct Cell {
    pub switch: Option<u32>,
    pub slot: u32,
}

pub struct Encoding<'a> {
    pub score: &'a Score<'a>,
    pub relaxation: Instance,
    pub instants: Instants,
    /// By operation: the window of its moving, if it has a home.
    pub moves: Vec<Option<usize>>,
    /// By operation, in a shop with a supply: the windows of its picks. In each mode they stand for
    /// the needs that have a choice, in their order.
    pub picks: Vec<Range<usize>>,
    /// Whether any operation has been given its resources.
    pub has_assigned: bool,
    /// By window.
    pub owners: Vec<Owner>,
    /// By mode.
    pub cells: Vec<Cell>,
    /// By operation: whether the engine knows all that there is to know about its job's next step.
    pub is_simple: Vec<bool>,
    /// Identical machines, of which only one order of use is searched.
    pub twins: Vec<Vec<u32>>,
    /// By job: the window of its completion.
    completions: Vec<usize>,
    /// When all jobs must be complete.
    pub horizon: Time,
    /// By operation: the only starts that are of interest.
    pub given: Option<&'a Windows>,
}

impl<'a> Encoding<'a> {
    /// Keeps some best schedule: one that is complete by the shop's horizon.
    pub fn new(score: &'a Score<'a>) -> Self {
        Self { twins: score.plant.twins(), ..Self::until(score, score.plant.problem.horizon()) }
    }

    /// Keeps every schedule that is complete by `horizon`.
    pub fn until(score: &'a Score<'a>, horizon: Time) -> Self {
        let (plant, routes) = (score.plant, score.plant.problem.routes());
        let ops = 0..plant.num_operations();
        let has_choice = |op: usize| plant.modes_of(op).len() > 1;
        let is_its_own_slot =
            |op: usize| !has_choice(op) && plant.station(plant.modes_of(op)[0]).is_plain();
        // The engine filters a machine itself if it is plain, and sure of all its operations.
        let needs_filter = |station: &Station| {
            !station.is_single()
                || station.candidates.iter().any(|&(op, _)| !is_its_own_slot(op as usize))
        };
        let needs_filter: Vec<_> = plant.stations.iter().map(needs_filter).collect();
        let filtered = |machine: u32| needs_filter[machine as usize].then_some(machine);

        let mut owners = Vec::new();
        let mut add = |role, op: usize, machine| {
            owners.push(Owner { role, op: op as u32, machine });
            owners.len() - 1
        };
        for op in ops.clone() {
            let machine = filtered(routes.machine(op) as u32).filter(|_| is_its_own_slot(op));
            add(Role::Start, op, machine);
        }
        let mut completions = vec![0; plant.num_jobs()];
        for op in plant.last_operations() {
            completions[routes.job(op)] = add(Role::Completion, op, None);
        }
        let modes = || ops.clone().flat_map(|op| plant.modes_of(op).iter().map(move |m| (op, m)));
        let mut cells = Vec::new();
        for (op, mode) in modes() {
            let switch = has_choice(op).then(|| add(Role::Switch, op, Some(mode.machine)) as u32);
            cells.push(Cell { switch, slot: op as u32 });
        }
        let instants = Instants::new(plant, |op, machine| add(Role::Flag, op, Some(machine)));
        let moves =
            ops.clone().map(|op| plant.home(op).map(|_| add(Role::Flag, op, None))).collect();
        let picks = ops.clone().take_while(|_| plant.supply.is_some()).map(|op| {
            let mut most: Vec<u32> = Vec::new();
            for &mode in plant.modes_of(op) {
                for (at, want) in choosing(plant.wants(op, mode)).enumerate() {
                    most.resize(most.len().max(at + 1), 0);
                    most[at] = most[at].max(want.candidates.len() as u32);
                }
            }
            let windows: Vec<_> =
                most.into_iter().map(|most| add(Role::Pick(most), op, None)).collect();
            windows.first().map_or(0..0, |&first| first..first + windows.len())
        });
        let picks = picks.collect();
        for ((op, mode), cell) in modes().zip(&mut cells) {
            if !is_its_own_slot(op) {
                cell.slot = add(Role::Slot, op, Some(mode.machine)) as u32;
            }
        }

        // What the engine does not filter has a machine of its own, where it meets nothing.
        let own_machine = |window: usize| routes.num_machines() + window;
        let relaxed = |op: usize| {
            let machine = routes.machine(op);
            (if needs_filter[machine] { own_machine(op) } else { machine }, routes.duration(op))
        };
        // The engine pushes along a job by whole durations, so a job is cut where steps overlap.
        let all: Vec<_> = ops.clone().collect();
        let jobs =
            all.chunk_by(|&op, _| !plant.steps[op].closes_job && !plant.steps[op].sends_ahead);
        let jobs = jobs.map(|ops| ops.iter().copied().map(relaxed).collect());
        let others = (ops.end..owners.len()).map(|window| vec![(own_machine(window), 0)]);
        let relaxation = Instance::new(jobs.chain(others), own_machine(owners.len()))
            .expect("it has the durations of the routes");
        let is_simple = |op: usize| {
            let step = &plant.steps[op];
            is_its_own_slot(op) && step.lag == 0 && !step.closes_job && plant.home(op).is_none()
        };
        let (is_simple, twins) = (ops.map(is_simple).collect(), Vec::new());
        Self {
            score,
            relaxation,
            instants,
            moves,
            picks,
            has_assigned: all.iter().any(|&op| !plant.problem.demands(op).assigned.is_empty()),
            owners,
            cells,
            is_simple,
            twins,
            completions,
            horizon,
            given: None,
        }
    }

    /// The windows before any propagation.
    pub fn windows(&self) -> Windows {
        let range = |owner: &Owner| {
            let (step, horizon) = (&self.score.plant.steps[owner.op as usize], self.horizon);
            match owner.role {
                Role::Start => {
                    let (op, own) =
                        (owner.op as usize, (step.earliest, horizon.min(step.start_by)));
                    let within = |given: &Windows| {
                        (own.0.max(given.earliest[op]), own.1.min(given.latest[op]))
                    };
                    self.given.map_or(own, within)
                }
                Role::Completion => (0, horizon.min(step.end_by + step.lag)),
                Role::Switch | Role::Flag => (0, 1),
                Role::Pick(most) => (0, Time::from(most) - 1),
                Role::Slot => (0, horizon),
            }
        };
        let (earliest, latest) = self.owners.iter().map(range).unzip();
        Windows { earliest, latest }
    }

    /// The starts, completions and switches of a timetable, for the jobs that are `wanted`.
    pub fn values(&self, timetable: &Timetable, wanted: &[bool]) -> Guide {
        let plant = self.score.plant;
        let value = |(window, &Owner { role, op, machine }): (usize, &Owner)| {
            let op = op as usize;
            let value = match role {
                Role::Start => timetable.runs[op].0,
                Role::Completion => timetable.done(plant, op),
                Role::Switch => Time::from(machine == Some(timetable.modes[op].machine)),
                Role::Pick(_) => {
                    let wants = plant.wants(op, timetable.modes[op]);
                    let all = wants.iter().zip(picks(wants, timetable.crews[op]).flatten());
                    let mut open = all.filter(|own| own.0.candidates.len() > 1);
                    open.nth(window - self.picks[op].start).map_or(0, |own| own.1 as Time)
                }
                Role::Flag | Role::Slot => return None,
            };
            wanted[plant.steps[op].job as usize].then_some(value)
        };
        self.owners.iter().enumerate().map(value).collect()
    }

    /// The window of the completion of the job that `op` closes.
    #[inline]
    pub fn completion(&self, op: usize) -> usize {
        self.completions[self.score.plant.steps[op].job as usize]
    }

    /// The windows that must wait for `op` and its lag.
    #[inline]
    pub fn waiting_for(&self, op: usize) -> impl Iterator<Item = usize> {
        let completion = self.score.plant.steps[op].closes_job.then(|| self.completion(op));
        let waits = !self.score.plant.steps[op].sends_ahead;
        self.score.plant.successors(op).filter(move |_| waits).chain(completion)
    }

    /// The latest end that those windows leave `op`.
    #[inline]
    pub fn end_by(&self, engine: &Engine, op: usize) -> Time {
        let step = &self.score.plant.steps[op];
        if step.sends_ahead {
            return self.horizon;
        }
        if !step.closes_job {
            return engine.latest(op + 1) - step.lag;
        }
        let latest = self.waiting_for(op).map(|window| engine.latest(window)).min();
        latest.expect("the completion waits for it") - step.lag
    }

    pub fn chosen_mode(&self, engine: &Engine, op: usize) -> Option<usize> {
        self.score.plant.mode_numbers(op).find(|&mode| self.is_chosen(engine, mode))
    }

    /// An operation with its mode and its crew, once those are settled.
    pub fn way(&self, engine: &Engine, op: usize) -> Option<Way<'a>> {
        let (plant, mode) = (self.score.plant, self.chosen_mode(engine, op)?);
        let (wants, mut windows) = (plant.supply.as_ref()?.wants(mode), self.picks[op].clone());
        let is_settled = |(want, window): (&Want, usize)| {
            engine.earliest(window) == engine.latest(window)
                && engine.latest(window) < want.candidates.len() as Time
        };
        choosing(wants).zip(windows.clone()).all(is_settled).then_some(())?;
        let pick = |want: &Want| match want.candidates.len() {
            1 => Some(0),
            _ => windows.next().map(|window| engine.earliest(window) as usize),
        };
        Some(Way::new(plant, op, plant.modes[mode], wants, wants.iter().map(pick)))
    }

    /// The ways of one of an operation's modes that the picks still allow, unless they are too many.
    pub fn ways(
        &self,
        engine: &Engine,
        op: usize,
        mode: usize,
        most: usize,
    ) -> Option<Vec<Way<'a>>> {
        let plant = self.score.plant;
        let (wants, mut windows) = (plant.supply.as_ref()?.wants(mode), self.picks[op].clone());
        let mut crews = vec![0];
        let mut digit = 1;
        for want in choosing(wants) {
            let (window, count) = (windows.next()?, want.candidates.len() as Time);
            let picks = engine.earliest(window)..=engine.latest(window).min(count - 1);
            crews = picks
                .flat_map(|pick| crews.iter().map(move |crew| crew + digit * pick as Crew))
                .collect();
            digit *= count as Crew;
            (crews.len() <= most).then_some(())?;
        }
        Some(
            crews
                .into_iter()
                .map(|crew| Way::new(plant, op, plant.modes[mode], wants, picks(wants, crew)))
                .collect(),
        )
    }

    #[inline]
    pub fn is_possible(&self, engine: &Engine, mode: usize) -> bool {
        self.cells[mode].switch.is_none_or(|window| engine.latest(window as usize) == 1)
    }

    #[inline]
    pub fn is_chosen(&self, engine: &Engine, mode: usize) -> bool {
        self.cells[mode].switch.is_none_or(|window| engine.earliest(window as usize) == 1)
    }

    #[inline]
    pub fn choose(&self, engine: &mut Engine, mode: usize) -> Outcome {
        let Some(window) = self.cells[mode].switch else { return Ok(()) };
        engine.impose(Bound::starts_from(window as usize, 1))
    }

    /// Fails if the mode is chosen, or its operation's only one.
    #[inline]
    pub fn rule_out(&self, engine: &mut Engine, mode: usize) -> Outcome {
        let window = self.cells[mode].switch.ok_or(Halt::Refuted)?;
        engine.impose(Bound::ends_by(window as usize, 0))
    }

    /// The first and the last start of a mode, by its machine's working clock.
    #[inline]
    pub fn slot(&self, engine: &Engine, mode: usize) -> (Time, Time) {
        let slot = self.cells[mode].slot as usize;
        (engine.earliest(slot), engine.latest(slot))
    }

    /// Narrows a mode's slot to some starts within it, or rules it out if there are none.
    #[inline]
    pub fn confine(&self, engine: &mut Engine, mode: usize, starts: (Time, Time)) -> Outcome {
        if starts.0 > starts.1 {
            return self.rule_out(engine, mode);
        }
        let (slot, shrinkage) = (self.cells[mode].slot as usize, engine.shrinkage);
        engine.impose(Bound::starts_from(slot, starts.0))?;
        start_by(engine, slot, starts.1)?;
        // What a slot loses shows in its operation's window, and is counted there.
        if self.owners[slot].role == Role::Slot {
            engine.shrinkage = shrinkage;
        }
        Ok(())
    }
}

/// The needs that have a choice.
pub fn choosing(wants: &[Want]) -> impl Iterator<Item = &Want> {
    wants.iter().filter(|want| want.candidates.len() > 1)
}

/// Lets a window be taken no later than `time`.
#[inline]
pub fn start_by(engine: &mut Engine, window: usize, time: Time) -> Outcome {
    engine.impose(engine.opposite(Bound::starts_from(window, time + 1)))
}
