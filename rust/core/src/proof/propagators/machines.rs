//! Propagation on one machine with time off, changeovers, or operations that may go elsewhere.
//!
//! On the machine's working clock it is a plain machine, so the one-machine rules apply to the
//! slots as they stand. With changeovers, [`super::tasks`] adds its own.

use super::encoding::Encoding;
use super::leaf;
use super::tasks::Tasks;
use crate::proof::propagate::{Engine, Halt, OneMachine, Outcome, Span};

/// The runs at one node, per machine. More would mean that windows are closing in tiny steps. The
/// leaves do not rely on the filter, so it can be left unfinished.
const PATIENCE: usize = 64;

/// Scratch space, kept between calls.
pub struct MachineFilter {
    /// The modes that may be used here. Those that are sure to be come first.
    modes: Vec<(u32, u32)>,
    optional: Vec<(u32, u32)>,
    /// Their slots as they were, and as they are narrowed.
    before: Vec<Span>,
    spans: Vec<Span>,
    rules: OneMachine,
    tasks: Tasks,
    runs_left: usize,
}

impl MachineFilter {
    pub fn new(encoding: &Encoding) -> Self {
        let rules = OneMachine::new(encoding.horizon.max(encoding.score.plant.problem.horizon()));
        let (modes, optional, before, spans, tasks) = Default::default();
        Self { modes, optional, before, spans, rules, tasks, runs_left: 0 }
    }

    pub fn begin_node(&mut self, encoding: &Encoding) {
        self.runs_left = PATIENCE * encoding.score.plant.stations.len();
    }

    /// Returns whether another run may find more: it does not where only optional slots changed.
    pub fn run(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        machine: usize,
    ) -> Result<bool, Halt> {
        let (plant, is_chosen) = (encoding.score.plant, |mode| encoding.is_chosen(engine, mode));
        if self.runs_left == 1 && encoding.instants.has_cycle(plant, engine, is_chosen) {
            return Err(Halt::Refuted);
        }
        let Some(left) = self.runs_left.checked_sub(1) else { return Ok(true) };
        self.runs_left = left;
        let station = &plant.stations[machine];
        let sure = self.gather(encoding, engine, machine)?;
        let has_changeovers = station.changeovers.is_some();
        if has_changeovers {
            self.tasks.fill(encoding.score.plant, &self.modes, &self.spans, sure);
            self.tasks.narrow(encoding, engine, machine, &mut self.spans)?;
        }
        if sure == 0 {
            return Ok(has_changeovers);
        }
        if self.spans[..sure].iter().any(|span| span.earliest > span.latest) {
            return Err(Halt::Refuted);
        }
        engine.spend(self.rules.filter(&mut self.spans, sure).ok_or(Halt::Refuted)?)?;
        self.post(encoding, engine)?;
        if has_changeovers && self.tasks.needs_leaf_test(station) {
            leaf::enforce(encoding, engine, station)?;
        }
        Ok(has_changeovers || self.spans[..sure] != self.before[..sure])
    }

    /// Lists the modes that may be used here, and returns how many are sure to be.
    fn gather(
        &mut self,
        encoding: &Encoding,
        engine: &mut Engine,
        machine: usize,
    ) -> Result<usize, Halt> {
        let (plant, candidates) =
            (encoding.score.plant, &encoding.score.plant.stations[machine].candidates);
        self.modes.clear();
        for &(op, mode) in candidates {
            if encoding.is_chosen(engine, mode as usize) {
                self.modes.push((op, mode));
            } else if encoding.is_possible(engine, mode as usize) {
                self.optional.push((op, mode));
            }
        }
        let sure = self.modes.len();
        self.modes.append(&mut self.optional);
        self.spans.clear();
        self.spans.extend(self.modes.iter().map(|&(_, mode)| {
            let (earliest, latest) = encoding.slot(engine, mode as usize);
            Span { length: plant.modes[mode as usize].duration, earliest, latest }
        }));
        self.before.clone_from(&self.spans);
        engine.spend(candidates.len() / 2).map(|()| sure)
    }

    fn post(&self, encoding: &Encoding, engine: &mut Engine) -> Outcome {
        for ((span, before), &(_, mode)) in self.spans.iter().zip(&self.before).zip(&self.modes) {
            if span != before {
                encoding.confine(engine, mode as usize, (span.earliest, span.latest))?;
            }
        }
        Ok(())
    }
}
