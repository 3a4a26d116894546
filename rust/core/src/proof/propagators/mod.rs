//! Any shop as a theory for failure-directed search.
//!
//! The engine is given a relaxation: each operation at its shortest duration, and on its machine
//! only if that is plain and has no optional work. Completions, choices of machines and the starts
//! on each are further windows of that engine, so its trail, the splits and the nogoods serve them
//! unchanged. The propagators of the `list` add the rest.
//!
//! Invariant: every rule keeps some schedule within the budget, and `leaf` settles whatever the
//! rules leave open. So the search is both sound and complete.
//!
//! Sources: Vilím, Laborie and Shaw (2015) for the search; Vilím, Barták and Čepek (2005) for
//! optional operations.

mod clashes;
mod encoding;
mod homes;
mod instants;
mod jobs;
mod leaf;
mod list;
mod loads;
mod machines;
mod ovens;
mod tasks;
mod timetabling;
mod timing;
mod twins;

pub use encoding::Encoding;

use self::encoding::Role;
use self::list::{Event, PROPAGATORS, Workspace};
use super::propagate::{Engine, Halt, Outcome, Rules, probe_by};
use super::{Guide, Leaf, Theory, guided_jobs};
use crate::Random;
use crate::control::Stop;
use crate::model::Rule::{self, *};
use crate::model::{Cost, Schedule, Time};
use crate::timeline::{Term, Timetable};

/// The rules that the propagators and `leaf` settle between them.
pub const ACCEPTS: &[Rule] = &[
    Choice,
    Release,
    Deadline,
    After,
    Lag,
    Start,
    Off,
    Changeover,
    Resource,
    NoMachine,
    Oven,
    Material,
    MaxLag,
    SendAhead,
    StepRelease,
];

/// The distance between first splits, in typical durations. Half was a tenth quicker than one.
const SPACING: f64 = 0.5;

/// The share of the jobs that a dive keeps near the best schedule. With more, it seldom finds news.
const GUIDED_JOBS: std::ops::Range<f64> = 0.2..0.7;

/// A set of numbers that wait for their turn.
struct Agenda {
    waiting: std::collections::VecDeque<usize>,
    is_waiting: Vec<bool>,
}

impl Agenda {
    fn new(count: usize) -> Self {
        Self { waiting: Default::default(), is_waiting: vec![false; count] }
    }

    #[inline]
    fn add(&mut self, item: usize) {
        if !std::mem::replace(&mut self.is_waiting[item], true) {
            self.waiting.push_back(item);
        }
    }

    #[inline]
    fn take(&mut self) -> Option<usize> {
        self.waiting.pop_front().inspect(|&item| self.is_waiting[item] = false)
    }
}

/// A propagator by its place in the list, and the operation or the machine that it is to run on.
type Call = (u32, u32);

/// One search's propagators.
pub struct Propagators<'a> {
    encoding: &'a Encoding<'a>,
    dives: bool,
    /// By event, and once more at the end: where the `calls` that it wakes begin.
    wake_ups: Vec<u32>,
    calls: Vec<Call>,
    agendas: [Agenda; PROPAGATORS.len()],
    workspace: Workspace<'a>,
}

/// The first rows of the wake-up table. One for each end of each window follows.
const EVENTS: [Event; 2] = [Event::Node, Event::Budget];
const NODE: usize = 0;
const BUDGET: usize = 1;

impl<'a> Propagators<'a> {
    pub fn new(encoding: &'a Encoding<'a>, dives: bool) -> Self {
        let (plant, mut wake_ups, mut calls) = (encoding.score.plant, vec![0], Vec::new());
        let ends =
            encoding.owners.iter().flat_map(|&own| [Event::Earliest(own), Event::Latest(own)]);
        for event in EVENTS.into_iter().chain(ends) {
            for (propagator, number) in PROPAGATORS.iter().zip(0..) {
                (propagator.wakes)(encoding, event, &mut |item| calls.push((number, item as u32)));
            }
            wake_ups.push(calls.len() as u32);
        }
        let agendas =
            std::array::from_fn(|_| Agenda::new(plant.num_operations().max(plant.stations.len())));
        Self { encoding, dives, wake_ups, calls, agendas, workspace: Workspace::new(encoding) }
    }

    /// The root's windows at a fixpoint, or as far as they got before `stop`. With `probes`, both
    /// ends of each operation's window are tried too.
    pub fn shaved(
        mut self,
        budget: Cost,
        probes: bool,
        stop: &'a Stop,
    ) -> Result<Engine<'a>, Halt> {
        let mut engine = self.root(budget, stop)?;
        let operations = self.encoding.score.plant.num_operations();
        let mut settle = |engine: &mut Engine, mut seen: usize| loop {
            self.begin_node();
            engine.propagate()?;
            let by_engine = engine.num_changes();
            self.propagate(engine, seen)?;
            seen = engine.num_changes();
            if seen == by_engine {
                return Ok(());
            }
        };
        let rounds = if probes { usize::MAX } else { 0 };
        match settle(&mut engine, 0)
            .and_then(|()| probe_by(&mut engine, operations, rounds, settle))
        {
            Err(Halt::Refuted) => Err(Halt::Refuted),
            Ok(()) | Err(Halt::Stopped) => Ok(engine),
        }
    }

    /// Puts on the agendas what a row of the table wakes, but for a call that is `settled`.
    #[inline]
    fn wake(&mut self, row: usize, settled: Option<Call>) {
        for &call in &self.calls[self.wake_ups[row] as usize..self.wake_ups[row + 1] as usize] {
            if Some(call) != settled {
                self.agendas[call.0 as usize].add(call.1 as usize);
            }
        }
    }

    #[inline]
    fn next_call(&mut self) -> Option<Call> {
        self.agendas
            .iter_mut()
            .zip(0..)
            .find_map(|(agenda, number)| Some((number, agenda.take()? as u32)))
    }

    fn run(&mut self, engine: &mut Engine, mut seen: usize) -> Outcome {
        let mut settled = None;
        loop {
            while seen < engine.num_changes() {
                self.wake(EVENTS.len() + engine.change(seen).0, settled);
                seen += 1;
            }
            let Some(call @ (number, item)) = self.next_call() else { return Ok(()) };
            let run = PROPAGATORS[number as usize].run;
            settled = run(&mut self.workspace, engine, item as usize)?.then_some(call);
        }
    }
}

impl<'a> Theory<'a> for Propagators<'a> {
    const DIVE_PATIENCE: f64 = 50_000.0;

    fn root(&mut self, budget: Cost, stop: &'a Stop) -> Result<Engine<'a>, Halt> {
        let encoding = self.encoding;
        let engine = Engine::new(&encoding.relaxation, &encoding.windows(), Rules::Full, stop);
        let mut engine = engine.ok_or(Halt::Refuted)?;
        // By rank, one pass carries the earliest starts through all links between jobs.
        encoding.score.plant.ranked.iter().for_each(|&op| self.agendas[0].add(op));
        (0..self.wake_ups.len() - 1).for_each(|row| self.wake(row, None));
        self.tighten(&mut engine, budget)?;
        self.begin_node();
        self.propagate(&mut engine, 0)?;
        Ok(engine)
    }

    fn spacing(&self, window: usize) -> Option<f64> {
        match self.encoding.owners[window].role {
            Role::Slot => None,
            Role::Pick(_) => Some(1.0),
            _ => Some(SPACING * self.encoding.score.plant.typical_duration()),
        }
    }

    fn tighten(&mut self, engine: &mut Engine, budget: Cost) -> Outcome {
        self.wake(BUDGET, None);
        match self.encoding.score.minimised() {
            Some(Term::Charges) => self.workspace.caps.charges = budget,
            Some(Term::Moves) => self.workspace.caps.moves = budget,
            _ => jobs::limit_makespan(self.encoding, engine, budget as Time)?,
        }
        Ok(())
    }

    fn guide(&self, best: &Schedule, random: &mut Random) -> Option<Guide> {
        let plant = self.encoding.score.plant;
        self.dives.then(|| {
            let is_guided = guided_jobs(plant.num_jobs(), GUIDED_JOBS, random);
            self.encoding.values(&Timetable::of(plant, best), &is_guided)
        })
    }

    fn begin_node(&mut self) {
        self.wake(NODE, None);
        self.workspace.filter.begin_node(self.encoding);
    }

    fn propagate(&mut self, engine: &mut Engine, seen: usize) -> Outcome {
        self.run(engine, seen).inspect_err(|_| while self.next_call().is_some() {})
    }

    fn leaf(&mut self, engine: &Engine) -> Leaf {
        match self.encoding.score.plant.supply {
            Some(_) => clashes::examine(self.encoding, engine),
            None => leaf::examine(self.encoding, engine),
        }
    }
}
