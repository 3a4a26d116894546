//! Probing: narrowing a window by trying its ends.
//!
//! Suppose that an operation starts within a few ticks of its earliest start, and propagate. If
//! that ends in a contradiction, those starts can go. This finds what no single machine shows, for
//! the price of one propagation a try. The literature calls it *shaving*, which the paper uses for
//! all narrowing of windows.
//!
//! Invariant: each try is undone, and only the opposite of a refuted one is imposed. So no schedule
//! is lost.
//!
//! Sources: Carlier and Pinson (1994); Martin and Shmoys (1996).

use super::{Bound, Engine, Halt, Outcome};
use crate::model::Time;

/// Tries both ends of each window, and cuts off the starts that propagation then refutes, until
/// no end moves or `rounds` passes are done. The engine must be at a fixpoint.
pub fn probe(engine: &mut Engine, rounds: usize) -> Outcome {
    probe_by(engine, engine.shop.num_operations(), rounds, |engine, _| engine.propagate())
}

/// The same for the first `windows`. `settle` propagates the changes after the number it is given.
pub fn probe_by(
    engine: &mut Engine,
    windows: usize,
    rounds: usize,
    mut settle: impl FnMut(&mut Engine, usize) -> Outcome,
) -> Outcome {
    let mut impose = |engine: &mut Engine, bound| {
        let seen = engine.num_changes();
        engine.impose(bound).and_then(|()| settle(engine, seen))
    };
    let ends = 2 * windows;
    let mut unmoved = 0;
    for end in (0..ends).cycle().take(ends.saturating_mul(rounds)) {
        unmoved = if cut(engine, end, &mut impose)? { 0 } else { unmoved + 1 };
        if unmoved == ends {
            break;
        }
    }
    Ok(())
}

/// Moves one end inwards in growing steps while they are refuted, then in shrinking ones.
fn cut(
    engine: &mut Engine,
    end: usize,
    impose: &mut impl FnMut(&mut Engine, Bound) -> Outcome,
) -> Result<bool, Halt> {
    let before = engine.value(end);
    let (mut step, mut growing): (Time, bool) = (1, true);
    while step > 0 {
        let beyond = Bound { end, value: engine.value(end) + step };
        let short_of = engine.opposite(beyond);
        if !engine.holds(short_of) && refutes(engine, short_of, impose)? {
            impose(engine, beyond)?;
            step = if growing { step * 2 } else { step / 2 };
        } else {
            (step, growing) = (step / 2, false);
        }
    }
    Ok(engine.value(end) > before)
}

fn refutes(
    engine: &mut Engine,
    bound: Bound,
    impose: &mut impl FnMut(&mut Engine, Bound) -> Outcome,
) -> Result<bool, Halt> {
    let mark = engine.mark();
    let outcome = impose(engine, bound);
    engine.undo(mark);
    match outcome {
        Err(Halt::Stopped) => Err(Halt::Stopped),
        _ => Ok(outcome.is_err()),
    }
}
