//! A bit for each spot, and a coupler for each pair of spots that breaks a rule.

use std::ops::Range;

use smallvec::SmallVec;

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

/// The spots of `other`, a later operation, that one of `own` rules out, in order. None is charged
/// twice.
pub fn conflicts(
    menu: &Menu,
    own: &Block,
    spot: usize,
    other: &Block,
) -> SmallVec<[(Range<usize>, Term); 4]> {
    let ((start, end), mut in_order) = (menu.spots[spot], other.spots.clone());
    if menu.leads(other.op, own.op) {
        in_order.end = menu.undone_at(other, start).start;
    } else if menu.leads(own.op, other.op) {
        in_order.start = menu.starting_before(other, end + menu.plant.steps[own.op].lag).end;
    }
    if let Some(wait) = menu.longest_wait(own.op, other.op) {
        in_order.end = menu.starting_before(other, end + wait + 1).end.max(in_order.start);
    }
    let mut clashes = SmallVec::<[_; 4]>::new();
    clashes.push(menu.clashing(own, spot, other));
    if let Some((own, other)) = own.takings.as_ref().zip(other.takings.as_ref()) {
        own.claims(spot, |resource, times| clashes.extend(other.taking(resource, times)));
        clashes.sort_unstable_by_key(|spots| spots.start);
    }
    let (mut found, mut next) = (SmallVec::new(), in_order.start);
    found.push((other.spots.start..next, Term::Precedence));
    for clash in clashes {
        let rest = clash.start.max(next)..clash.end.min(in_order.end);
        if !rest.is_empty() {
            next = rest.end;
            found.push((rest, Term::Overlap));
        }
    }
    found.push((in_order.end..other.spots.end, Term::Precedence));
    found
}
