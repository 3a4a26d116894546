//! A bit for each spot, and a coupler for each pair of spots that breaks a rule.

use std::ops::Range;

use super::Penalties;
use super::menu::{Block, Menu};
use super::output::{Output, Term};

/// The rows that are written between two looks at the limits.
const POLL: usize = 256;

/// Writes the rows of one operation.
pub fn write(
    menu: &Menu,
    op: usize,
    costs: &[f64],
    penalties: Penalties,
    output: &mut Output,
) -> Option<()> {
    let (spots, once) = (menu.spots_of(op), penalties[Term::StartOnce as usize]);
    let later = menu.partners[op].iter().filter(|&&other| other > op);
    let others: Vec<_> = later.flat_map(|&other| &menu.blocks[other]).collect();
    // The least cost is charged whatever the bits are, so that taking no spot does not save it.
    let least = costs[spots.clone()].iter().copied().fold(f64::INFINITY, f64::min);
    output.add(None, least + once);
    for own in &menu.blocks[op] {
        for spot in own.spots.clone() {
            let row = menu.bit(op, spot);
            output.add(row, costs[spot] - least - once);
            if let Some(row) = row {
                output.couple(
                    Some(row),
                    row + 1..row + spots.end - spot,
                    Term::StartOnce,
                    2.0 * once,
                );
            }
            for &other in &others {
                for (forbidden, term) in conflicts(menu, own, spot, other) {
                    let Some(last) = forbidden.clone().last() else { continue };
                    // Only the first levels of the makespan are forbidden, and one bit tells those.
                    let count = if menu.is_wall(other.op) { 1 } else { forbidden.len() };
                    let value = penalties[term as usize];
                    match menu.bit(other.op, last) {
                        Some(last) => output.couple(row, last + 1 - count..last + 1, term, value),
                        None => output.add(row, value),
                    }
                }
            }
            if spot % POLL == 0 {
                output.goes_on()?;
            }
        }
    }
    output.goes_on()
}

/// The spots of `other` that one of `own` rules out, in order. None is charged twice.
fn conflicts(menu: &Menu, own: &Block, spot: usize, other: &Block) -> [(Range<usize>, Term); 2] {
    let ((start, end), clash) = (menu.spots[spot], menu.clashing(own, spot, other));
    if menu.leads(other.op, own.op) {
        let late = menu.undone_at(other, start);
        return [(clash.start..clash.end.min(late.start), Term::Overlap), (late, Term::Precedence)];
    }
    let done = if menu.leads(own.op, other.op) { end + menu.plant.steps[own.op].lag } else { 0 };
    let early = menu.starting_before(other, done);
    let rest = clash.start.max(early.end)..clash.end;
    [(early, Term::Precedence), (rest, Term::Overlap)]
}
