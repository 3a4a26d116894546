//! The QUBO of any shop under any objective, in either encoding.
//!
//! Each operation has a [`Menu`] of spots, which are a machine, a crew and a start. Dates and time
//! off only keep spots off the menu, a cost is a number for each spot, and every other rule forbids
//! pairs of spots. `one_hot` gives each spot a bit, and `walls` each boundary between two.

mod cliques;
mod crews;
mod menu;
mod offer;
mod one_hot;
mod output;
mod piece;
mod rows;
mod walls;

pub use crews::{MAX_CREWS, Sharing, num_crews, sharing};
pub use menu::{Menu, Spots};
pub use output::{Coefficients, Term};
pub use piece::{ACCEPTS as PIECES_ACCEPT, Piece, Request, cut, sparse};
pub use rows::{Rows, rows};

use self::output::Output;
use crate::control::Stop;
use crate::model::Rule::{self, *};

/// The rules that its spots and couplers state, and that shaving knows. Of resources, the couplers
/// state all but those that are shared by [`Sharing::Some`].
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
    MaxLag,
    StepRelease,
];

/// What breaking each rule costs, by [`Term`].
pub type Penalties = [f64; 3];

/// The number of couplers; `None` if it is past `limit`, or if `stop` came first.
pub fn count(menu: &Menu, limit: u64, stop: &Stop) -> Option<u64> {
    let mut output = Output::counting(menu.num_variables(), limit, stop);
    write(menu, &vec![0.0; menu.spots.len()], [1.0; 3], &mut output)?;
    Some(output.couplers)
}

/// The model in which each spot has its cost. `None` if memory does not hold the `couplers` that
/// were counted, or if `stop` came first.
pub fn assemble(
    menu: &Menu,
    costs: &[f64],
    penalties: Penalties,
    couplers: usize,
    stop: &Stop,
) -> Option<Coefficients> {
    let mut output = Output::storing(menu.num_variables(), couplers, stop)?;
    write(menu, costs, penalties, &mut output)?;
    Some(output.coefficients)
}

/// By [`Term`]: the operations that have `taken` no spot, and the pairs of the others in conflict.
pub fn violations(menu: &Menu, taken: &[Option<usize>]) -> [i64; 3] {
    let placed = |op: usize| {
        let spot = taken[op]?;
        let blocks = &menu.blocks[op];
        Some((&blocks[blocks.partition_point(|block| block.spots.end <= spot)], spot))
    };
    let mut counts = [0; 3];
    for op in 0..taken.len() {
        let Some((own, spot)) = placed(op) else {
            counts[Term::StartOnce as usize] += 1;
            continue;
        };
        let later = menu.partners[op].iter().filter(|&&other| other > op);
        for (other, theirs) in later.filter_map(|&other| placed(other)) {
            for (forbidden, term) in one_hot::conflicts(menu, own, spot, other) {
                counts[term as usize] += i64::from(forbidden.contains(&theirs));
            }
        }
    }
    counts
}

fn write(menu: &Menu, costs: &[f64], penalties: Penalties, output: &mut Output) -> Option<()> {
    let points = menu.has_walls.then(|| cliques::Points::new(menu));
    (0..menu.num_operations()).try_for_each(|op| {
        if menu.is_wall(op) {
            walls::write(menu, points.as_ref(), op, costs, penalties, output)
        } else {
            one_hot::write(menu, op, costs, penalties, output)
        }
    })
}
