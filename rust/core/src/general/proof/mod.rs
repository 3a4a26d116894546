//! The general shop as a theory for failure-directed search.
//!
//! The engine is given a relaxation: each operation at its shortest duration, and on its machine
//! only if that is plain and has no optional work. Completions, choices of machines and the starts
//! on each are further windows of that engine, so its trail, the splits and the nogoods serve them
//! unchanged. The theory adds the rest.
//!
//! Invariant: every rule keeps some schedule within the budget, and `leaf` settles whatever the
//! rules leave open. So the search is both sound and complete.
//!
//! Sources: Vilím, Laborie and Shaw (2015) for the search; Vilím, Barták and Čepek (2005) for
//! optional operations.

mod encoding;
mod homes;
mod instants;
mod jobs;
mod leaf;
mod loads;
mod machines;
mod tasks;
mod twins;

pub use encoding::Encoding;

use self::encoding::{Owner, Role};
use self::loads::Loads;
use self::machines::MachineFilter;
use crate::Random;
use crate::control::Stop;
use crate::exact::{Guide, Leaf, Theory, guided_jobs};
use crate::general::aim::Minimised;
use crate::general::timing::Timetable;
use crate::model::{Cost, Schedule, Time};
use crate::propagate::{Engine, Halt, Outcome, Rules, probe_by};

/// The runs of the machines' filter at one node, per machine. More would mean that windows
/// are closing in tiny steps. The leaves do not rely on the filter, so it can be left unfinished.
const PATIENCE: usize = 64;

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

/// What has just run, and would find nothing new in its own changes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Settled {
    Nothing,
    Operation(usize),
    Machine(usize),
}

/// One search's propagators.
pub struct General<'a> {
    encoding: &'a Encoding<'a>,
    /// The most that the sum of the charges may be.
    sum_budget: Cost,
    /// The most operations that may move.
    moves_budget: Cost,
    operations: Agenda,
    machines: Agenda,
    is_sum_due: bool,
    is_count_due: bool,
    is_choice_due: bool,
    is_load_due: bool,
    loads: Loads,
    filter: MachineFilter,
    runs_left: usize,
}

impl<'a> General<'a> {
    pub fn new(encoding: &'a Encoding<'a>) -> Self {
        let plant = encoding.aim.plant;
        Self {
            encoding,
            sum_budget: encoding.aim.sum_cap,
            moves_budget: encoding.aim.moves_cap,
            operations: Agenda::new(plant.num_operations()),
            machines: Agenda::new(plant.stations.len()),
            is_sum_due: true,
            is_count_due: false,
            is_choice_due: true,
            is_load_due: false,
            loads: Loads::default(),
            filter: MachineFilter::new(encoding),
            runs_left: 0,
        }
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
        let operations = self.encoding.aim.plant.num_operations();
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

    /// Puts on the agenda what a change to one end of a window bears on, but for an operation or a
    /// machine that is `settled`.
    #[inline]
    fn wake(&mut self, end: usize, settled: Settled) {
        let (encoding, is_latest) = (self.encoding, end % 2 == 1);
        let Owner { role, op, machine } = encoding.owners[end / 2];
        let mut machine = machine.map(|machine| machine as usize);
        let mut narrow = |op: usize| {
            if !encoding.is_simple[op] && settled != Settled::Operation(op) {
                self.operations.add(op);
            }
        };
        match role {
            Role::Start if is_latest => {
                encoding.aim.plant.predecessors(op as usize).for_each(&mut narrow)
            }
            Role::Completion if !is_latest => return self.is_sum_due = true,
            Role::Switch if is_latest => {
                self.is_choice_due = true;
                // Only changeovers gain from the loss of an optional operation.
                machine.take_if(|&mut at| encoding.aim.plant.stations[at].changeovers.is_none());
            }
            Role::Flag => self.is_count_due |= machine.is_none() && !is_latest,
            _ => {}
        }
        narrow(op as usize);
        if let Some(machine) = machine.filter(|&machine| settled != Settled::Machine(machine)) {
            self.machines.add(machine);
        }
    }

    /// The cheap rules go first. Each machine's conclusions are passed on before the next machine.
    fn run(&mut self, engine: &mut Engine, mut seen: usize) -> Outcome {
        let (encoding, mut settled) = (self.encoding, Settled::Nothing);
        loop {
            while seen < engine.num_changes() {
                self.wake(engine.change(seen).0, settled);
                seen += 1;
            }
            settled = Settled::Nothing;
            if let Some(op) = self.operations.take() {
                homes::link(encoding, engine, op)?;
                jobs::narrow(encoding, engine, op)?;
                if encoding.moves[op].is_none() {
                    settled = Settled::Operation(op);
                }
            } else if std::mem::take(&mut self.is_sum_due) {
                jobs::limit_sum(encoding, engine, self.sum_budget)?;
            } else if std::mem::take(&mut self.is_count_due) {
                homes::limit_moves(encoding, engine, self.moves_budget)?;
            } else if std::mem::take(&mut self.is_choice_due) {
                twins::take_in_order(encoding, engine)?;
            } else if let Some(machine) = self.machines.take() {
                settled = self.filter_machine(engine, machine)?;
            } else if std::mem::take(&mut self.is_load_due) {
                self.loads.narrow(encoding, engine)?;
            } else {
                return Ok(());
            }
        }
    }

    fn filter_machine(&mut self, engine: &mut Engine, machine: usize) -> Result<Settled, Halt> {
        let encoding = self.encoding;
        let is_chosen = |mode| encoding.is_chosen(engine, mode);
        if self.runs_left == 1 && encoding.instants.has_cycle(encoding.aim.plant, engine, is_chosen)
        {
            return Err(Halt::Refuted);
        }
        let Some(left) = self.runs_left.checked_sub(1) else { return Ok(Settled::Nothing) };
        self.runs_left = left;
        let may_find_more = self.filter.run(encoding, engine, machine)?;
        Ok(if may_find_more { Settled::Nothing } else { Settled::Machine(machine) })
    }
}

impl<'a> Theory<'a> for General<'a> {
    const DIVE_PATIENCE: f64 = 50_000.0;

    fn root(&mut self, budget: Cost, stop: &'a Stop) -> Result<Engine<'a>, Halt> {
        let encoding = self.encoding;
        let engine = Engine::new(&encoding.relaxation, &encoding.windows(), Rules::Full, stop);
        let mut engine = engine.ok_or(Halt::Refuted)?;
        encoding.aim.plant.ranked.iter().for_each(|&op| self.operations.add(op));
        let filtered = encoding.owners.iter().filter_map(|owner| owner.machine);
        filtered.for_each(|machine| self.machines.add(machine as usize));
        self.tighten(&mut engine, budget)?;
        self.begin_node();
        self.propagate(&mut engine, 0)?;
        Ok(engine)
    }

    fn spacing(&self, window: usize) -> Option<f64> {
        let is_split = self.encoding.owners[window].role != Role::Slot;
        is_split.then(|| SPACING * self.encoding.aim.plant.typical_duration())
    }

    fn tighten(&mut self, engine: &mut Engine, budget: Cost) -> Outcome {
        self.is_count_due = self.encoding.aim.plant.has_homes();
        match self.encoding.aim.minimised {
            Minimised::Sum => (self.sum_budget, self.is_sum_due) = (budget, true),
            Minimised::Moves => self.moves_budget = budget,
            _ => jobs::limit_makespan(self.encoding, engine, budget as Time)?,
        }
        Ok(())
    }

    fn guide(&self, best: &Schedule, random: &mut Random) -> Option<Guide> {
        let (aim, plant) = (self.encoding.aim, self.encoding.aim.plant);
        (!aim.is_longest_path()).then(|| {
            let is_guided = guided_jobs(plant.num_jobs(), GUIDED_JOBS, random);
            self.encoding.values(&Timetable::of(plant, best), &is_guided)
        })
    }

    fn begin_node(&mut self) {
        let plant = self.encoding.aim.plant;
        self.is_load_due = plant.modes.len() > plant.num_operations();
        self.runs_left = PATIENCE * self.encoding.aim.plant.stations.len();
    }

    fn propagate(&mut self, engine: &mut Engine, seen: usize) -> Outcome {
        self.run(engine, seen).inspect_err(|_| {
            while self.operations.take().or_else(|| self.machines.take()).is_some() {}
        })
    }

    fn leaf(&mut self, engine: &Engine) -> Leaf {
        leaf::examine(self.encoding, engine)
    }
}
