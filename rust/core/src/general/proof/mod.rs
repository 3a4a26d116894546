//! The general shop as a theory for failure-directed search.
//!
//! The engine is given a relaxation: each operation at its shortest duration, and on its machine
//! only if it has no other. Completions and choices of machines are further windows of that engine,
//! so its trail, the splits and the nogoods serve them unchanged. The theory adds the rest.

mod encoding;
mod homes;
mod instants;
mod jobs;
mod leaf;
mod machines;
mod tasks;

pub use encoding::Encoding;

use self::machines::MachineFilter;
use crate::control::Stop;
use crate::exact::{Leaf, Theory};
use crate::general::aim::Minimised;
use crate::model::{Cost, Time};
use crate::propagate::{Engine, Halt, Outcome, Rules, probe_by};

/// The runs of the machines' filter at one node, per machine. More would mean that windows
/// are closing in tiny steps. The leaves do not rely on the filter, so it can be left unfinished.
const PATIENCE: usize = 64;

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
            filter: MachineFilter::default(),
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

    /// Puts on the agenda what a change to one end of a window bears on.
    fn wake(&mut self, end: usize) {
        let (plant, is_latest) = (self.encoding.aim.plant, end % 2 == 1);
        let (op, is_completion) = self.encoding.owner(end / 2);
        if is_completion && !is_latest {
            self.is_sum_due = true;
            return;
        }
        self.is_count_due |= !is_latest && self.encoding.moves[op] == Some(end / 2);
        self.operations.add(op);
        if end / 2 == op && is_latest {
            plant.predecessors(op).for_each(|before| self.operations.add(before));
        }
    }

    /// The cheap rules go first. Each machine's conclusions are passed on before the next machine.
    fn run(&mut self, engine: &mut Engine, mut seen: usize) -> Outcome {
        let encoding = self.encoding;
        loop {
            while seen < engine.num_changes() {
                self.wake(engine.change(seen).0);
                seen += 1;
            }
            if let Some(op) = self.operations.take() {
                homes::link(encoding, engine, op)?;
                jobs::narrow(encoding, engine, op)?;
                let machines = encoding.aim.plant.modes_of(op).iter().map(|m| m.machine as usize);
                machines.filter(|&m| encoding.needs_filter[m]).for_each(|m| self.machines.add(m));
            } else if std::mem::take(&mut self.is_sum_due) {
                jobs::limit_sum(encoding, engine, self.sum_budget)?;
            } else if std::mem::take(&mut self.is_count_due) {
                homes::limit_moves(encoding, engine, self.moves_budget)?;
            } else if let Some(machine) = self.machines.take() {
                let is_chosen = |mode| encoding.is_chosen(engine, mode);
                if self.runs_left == 1
                    && encoding.instants.has_cycle(encoding.aim.plant, engine, is_chosen)
                {
                    return Err(Halt::Refuted);
                }
                if self.runs_left > 0 {
                    self.runs_left -= 1;
                    self.filter.run(encoding, engine, machine)?;
                }
            } else {
                return Ok(());
            }
        }
    }
}

impl<'a> Theory<'a> for General<'a> {
    fn root(&mut self, budget: Cost, stop: &'a Stop) -> Result<Engine<'a>, Halt> {
        let encoding = self.encoding;
        let engine = Engine::new(&encoding.relaxation, &encoding.windows(), Rules::Full, stop);
        let mut engine = engine.ok_or(Halt::Refuted)?;
        encoding.aim.plant.ranked.iter().for_each(|&op| self.operations.add(op));
        self.tighten(&mut engine, budget)?;
        self.begin_node();
        self.propagate(&mut engine, 0)?;
        Ok(engine)
    }

    fn spacing(&self) -> f64 {
        self.encoding.aim.plant.typical_duration()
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

    fn begin_node(&mut self) {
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
