//! Searching identical machines once.
//!
//! Such machines can swap all their work. So some best schedule takes them into use in order: the
//! first operation of each, by number, comes before the first of the next (Law and Lee, 2004).

use super::encoding::Encoding;
use crate::proof::propagate::{Engine, Outcome};

/// Keeps each machine from all operations up to the first that its predecessor may take.
pub fn take_in_order(encoding: &Encoding, engine: &mut Engine) -> Outcome {
    let candidates = |machine: u32| &encoding.score.plant.stations[machine as usize].candidates;
    for pair in encoding.twins.iter().flat_map(|set| set.windows(2)) {
        for (&(_, earlier), &(_, later)) in candidates(pair[0]).iter().zip(candidates(pair[1])) {
            encoding.rule_out(engine, later as usize)?;
            if encoding.is_possible(engine, earlier as usize) {
                break;
            }
        }
    }
    Ok(())
}
