//! Propagation of the number of moves. An operation stays at its home unless its window of moving
//! is 1. That value asks for nothing, so the count is never below the true number of moves.

use super::encoding::{Encoding, start_by};
use crate::model::Cost;
use crate::proof::propagate::{Bound, Engine, Halt, Outcome};

/// Puts an operation that stays at its home, and counts one that can no longer be there.
pub fn link(encoding: &Encoding, engine: &mut Engine, op: usize) -> Outcome {
    let plant = encoding.score.plant;
    let Some((window, home)) = encoding.moves[op].zip(plant.home(op)) else { return Ok(()) };
    let mode = plant.mode_numbers(op).find(|&mode| plant.modes[mode].machine == home.machine);
    let mode = mode.expect("a home is on one of the operation's machines");
    if engine.latest(window) == 0 {
        encoding.choose(engine, mode)?;
        engine.impose(Bound::starts_from(op, home.start))?;
        return start_by(engine, op, home.start);
    }
    let is_within = (engine.earliest(op)..=engine.latest(op)).contains(&home.start);
    if is_within && encoding.is_possible(engine, mode) {
        return Ok(());
    }
    engine.impose(Bound::starts_from(window, 1))
}

/// Once `budget` operations have moved, all the others stay.
pub fn limit_moves(encoding: &Encoding, engine: &mut Engine, budget: Cost) -> Outcome {
    engine.spend(encoding.moves.len() / 4)?;
    let windows = || encoding.moves.iter().flatten().copied();
    let moved: Cost = windows().map(|window| engine.earliest(window)).sum();
    if moved != budget {
        return if moved < budget { Ok(()) } else { Err(Halt::Refuted) };
    }
    windows().try_for_each(|window| start_by(engine, window, engine.earliest(window)))
}
