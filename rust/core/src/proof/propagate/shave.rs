//! The levels of pruning that a QUBO is built with. Each keeps at most the starts of the one
//! before.
//!
//! Source: Venturelli, Marchand and Rojo (2015), who have all but probing.

use super::{Engine, Halt, Rules, Windows, probe};
use crate::control::Stop;
use crate::model::Instance;

/// How hard to narrow windows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pruning {
    /// Leave them as they are.
    None,
    /// Leave room for the rest of each job.
    Simple,
    /// Also immediate selections and edge finding, to a fixpoint: iterated Carlier and Pinson.
    Icp,
    /// Also try the ends of each window, and cut what `Icp` refutes.
    Probe,
}

/// Narrows `windows` without losing a valid schedule; `None` where they hold none. When `stop` is
/// due, returns what has been narrowed so far.
pub fn tighten(
    shop: &Instance,
    windows: Windows,
    pruning: Pruning,
    stop: &Stop,
) -> Option<Windows> {
    match pruning {
        Pruning::None => (!windows.is_refuted()).then_some(windows),
        Pruning::Simple => windows.with_precedences(shop),
        Pruning::Icp | Pruning::Probe => {
            let mut engine = Engine::new(shop, &windows, Rules::Paper, stop)?;
            let rounds = if pruning == Pruning::Probe { usize::MAX } else { 0 };
            let outcome = engine.propagate().and_then(|()| probe(&mut engine, rounds));
            (outcome != Err(Halt::Refuted)).then(|| engine.windows())
        }
    }
}
