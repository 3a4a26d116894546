//! The rules as cliques: sets of spots of which a valid schedule takes at most one. Each pair of
//! spots that breaks a rule lies in some clique.
//!
//! - A precedence has one for each time: the first is not yet done, or the second has started.
//! - A machine has one for each time: the spots that hold it then.
//! - A changeover, or an operation of no length, has one for each spot, with all that clash with it.

use std::ops::Range;

use super::menu::{Block, Menu};
use super::output::Term;
use crate::model::Time;

/// Consecutive spots of one operation.
pub type Member = (usize, Range<usize>);

/// By machine: the times whose cliques are no part of another's. Of two operations that overlap,
/// one starts while the other runs, so only starts count, and of those the last before some end.
pub struct Points(Vec<Vec<Time>>);

impl Points {
    pub fn new(menu: &Menu) -> Self {
        let mut events = vec![Vec::new(); menu.plant.stations.len()];
        for block in menu.blocks.iter().flatten().filter(|block| block.mode.duration > 0) {
            let spots = menu.spots[block.spots.clone()].iter();
            let own = spots.flat_map(|&(start, end)| [(start, true), (end, false)]);
            events[block.mode.machine as usize].extend(own);
        }
        let peaks = |mut events: Vec<(Time, bool)>| {
            events.sort_unstable();
            events.windows(2).filter(|pair| pair[0].1 && !pair[1].1).map(|pair| pair[0].0).collect()
        };
        Self(events.into_iter().map(peaks).collect())
    }
}

/// Shows `visit` each clique that `op` shares with another operation, until that returns `None`.
/// Every operation of a clique is shown the same one.
pub fn around(
    menu: &Menu,
    points: &Points,
    op: usize,
    mut visit: impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    for &other in &menu.partners[op] {
        for (first, second) in [(op, other), (other, op)] {
            if menu.leads(first, second) {
                precedence(menu, first, second, &mut visit)?;
            }
        }
    }
    for own in &menu.blocks[op] {
        let blocks = menu.partners[op].iter().flat_map(|&other| &menu.blocks[other]);
        let rivals: Vec<_> = blocks.filter(|b| b.mode.machine == own.mode.machine).collect();
        for &rival in rivals.iter().filter(|rival| is_more_than_overlap(menu, own, rival)) {
            let (first, second) = if op < rival.op { (own, rival) } else { (rival, own) };
            spot_by_spot(menu, first, second, &mut visit)?;
        }
        if own.mode.duration > 0 {
            holding(menu, &points.0[own.mode.machine as usize], own, &rivals, &mut visit)?;
        }
    }
    Some(())
}

fn precedence(
    menu: &Menu,
    first: usize,
    second: usize,
    visit: &mut impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    let mut times: Vec<_> = menu.spots[menu.spots_of(second)].iter().map(|run| run.0).collect();
    times.sort_unstable();
    let (mut members, mut undone_later) = (Vec::new(), 0);
    for &time in times.iter().rev() {
        members.clear();
        members.extend(menu.blocks[first].iter().map(|block| (first, menu.undone_at(block, time))));
        // With no more of the first, this clique is part of the one of a later time.
        let undone = members.iter().map(|member| member.1.len()).sum();
        if std::mem::replace(&mut undone_later, undone) < undone {
            let started = |block| (second, menu.starting_before(block, time + 1));
            members.extend(menu.blocks[second].iter().map(started));
            visit(Term::Precedence, &members)?;
        }
    }
    Some(())
}

fn holding(
    menu: &Menu,
    points: &[Time],
    own: &Block,
    rivals: &[&Block],
    visit: &mut impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    let (opens, closes) = (menu.spots[own.spots.start].0, menu.spots[own.spots.end - 1].1);
    let points = &points[points.partition_point(|&time| time < opens)..];
    let mut members = Vec::new();
    for &time in points.iter().take_while(|&&time| time < closes) {
        let running = |block: &Block| {
            let until = menu.starting_before(block, time + 1).end;
            let spots = menu.split(block, |_, end| end <= time)..until;
            (!spots.is_empty()).then_some((block.op, spots))
        };
        members.clear();
        members.extend(running(own));
        if !members.is_empty() {
            members.extend(rivals.iter().filter_map(|rival| running(rival)));
        }
        if members.len() > 1 {
            visit(Term::Overlap, &members)?;
        }
    }
    Some(())
}

/// Whether the two can clash without both holding their machine during some tick.
fn is_more_than_overlap(menu: &Menu, own: &Block, rival: &Block) -> bool {
    let (station, classes) = (menu.plant.station(own.mode), [own.mode.class, rival.mode.class]);
    let changeover = station.changeover(classes[0], classes[1]);
    changeover + station.changeover(classes[1], classes[0]) > 0
        || own.mode.duration.min(rival.mode.duration) == 0
}

/// Neighbouring spots of `first` that clash with the same of `second` share a clique.
fn spot_by_spot(
    menu: &Menu,
    first: &Block,
    second: &Block,
    visit: &mut impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    let clashes: Vec<_> = first.spots.clone().map(|at| menu.clashing(first, at, second)).collect();
    let mut from = first.spots.start;
    for alike in clashes.chunk_by(PartialEq::eq) {
        if !alike[0].is_empty() {
            let members = [(first.op, from..from + alike.len()), (second.op, alike[0].clone())];
            visit(Term::Overlap, &members)?;
        }
        from += alike.len();
    }
    Some(())
}
