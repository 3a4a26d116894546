//! The rules as cliques: sets of spots of which a valid schedule takes at most one. Each pair of
//! spots that breaks a rule lies in some clique.
//!
//! - A precedence has one for each time: the first is not yet done, or the second has started.
//! - So has a longest wait: the first has ended too long before, and the second is yet to start.
//! - A machine, a person or a tool has one for each time: the spots that hold it then.
//! - A changeover, or an operation of no length, has one for each spot, with all that clash with it.

use std::collections::BTreeSet;
use std::ops::Range;

use super::menu::{Block, Menu};
use super::output::Term;
use crate::model::Time;

/// Consecutive spots of one operation.
pub type Member = (usize, Range<usize>);

/// The times whose cliques are no part of another's. Of two operations that overlap, one starts
/// while the other runs, so only starts count, and of those the last before some end.
pub struct Points {
    by_machine: Vec<Vec<Time>>,
    by_resource: Vec<Vec<Time>>,
}

impl Points {
    pub fn new(menu: &Menu) -> Self {
        let mut machines = vec![Vec::new(); menu.plant.stations.len()];
        let mut resources = vec![Vec::new(); menu.plant.problem.rules().resources.len()];
        for block in menu.blocks.iter().flatten().filter(|block| block.mode.duration > 0) {
            let spots = menu.spots[block.spots.clone()].iter();
            let own = spots.flat_map(|&(start, end)| [(start, true), (end, false)]);
            machines[block.mode.machine as usize].extend(own);
            let Some(takings) = &block.takings else { continue };
            for spot in block.spots.clone() {
                takings.claims(spot, |resource, times| {
                    resources[resource as usize].extend([(times.start, true), (times.end, false)]);
                });
            }
        }
        let peaks = |mut events: Vec<(Time, bool)>| {
            events.sort_unstable();
            events.windows(2).filter(|pair| pair[0].1 && !pair[1].1).map(|pair| pair[0].0).collect()
        };
        let [by_machine, by_resource] =
            [machines, resources].map(|events| events.into_iter().map(peaks).collect());
        Self { by_machine, by_resource }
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
                if let Some(wait) = menu.longest_wait(first, second) {
                    longest_wait(menu, first, second, wait, &mut visit)?;
                }
            }
        }
    }
    let others = || menu.partners[op].iter().flat_map(|&other| &menu.blocks[other]);
    for blocks in menu.blocks[op].chunk_by(|a, b| a.mode.machine == b.mode.machine) {
        let rivals: Vec<_> =
            others().filter(|other| menu.share_machine(&blocks[0], other)).collect();
        for own in blocks {
            for &rival in rivals.iter().filter(|rival| is_more_than_overlap(menu, own, rival)) {
                let (first, second) = if op < rival.op { (own, rival) } else { (rival, own) };
                spot_by_spot(menu, first, second, &mut visit)?;
            }
        }
        let own: Vec<_> = blocks.iter().filter(|block| block.mode.duration > 0).collect();
        let Some(machine) = own.first().map(|block| block.mode.machine as usize) else { continue };
        let running = |block: &Block, time: Time, members: &mut Vec<Member>| {
            let until = menu.starting_before(block, time + 1).end;
            let spots = menu.split(block, |_, end| end <= time)..until;
            members.extend((!spots.is_empty()).then_some((block.op, spots)));
        };
        holding(menu, &points.by_machine[machine], [&own, &rivals], running, &mut visit)?;
    }
    let resources: BTreeSet<_> = menu.blocks[op].iter().flat_map(Block::resources).collect();
    for &resource in resources {
        let is_user = |block: &&Block| block.resources().contains(&resource);
        let own: Vec<_> = menu.blocks[op].iter().filter(is_user).collect();
        let rivals: Vec<_> = others().filter(is_user).collect();
        let taking = |block: &Block, time: Time, members: &mut Vec<Member>| {
            let spots = block.takings.iter().flat_map(|own| own.taking(resource, time..time + 1));
            members.extend(spots.map(|spots| (block.op, spots)));
        };
        holding(menu, &points.by_resource[resource as usize], [&own, &rivals], taking, &mut visit)?;
    }
    Some(())
}

fn precedence(
    menu: &Menu,
    first: usize,
    second: usize,
    visit: &mut impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    let (mut members, mut undone_later) = (Vec::new(), 0);
    for time in sorted_starts(menu, second).into_iter().rev() {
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

fn longest_wait(
    menu: &Menu,
    first: usize,
    second: usize,
    wait: Time,
    visit: &mut impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    let (mut members, mut overdue_earlier) = (Vec::new(), 0);
    for time in sorted_starts(menu, second) {
        let ended = |own: &Block| own.spots.start..menu.split(own, |_, end| end + wait < time);
        members.clear();
        members.extend(menu.blocks[first].iter().map(|block| (first, ended(block))));
        // With no more of the first, this clique is part of the one of an earlier time.
        let overdue = members.iter().map(|member| member.1.len()).sum();
        if std::mem::replace(&mut overdue_earlier, overdue) < overdue {
            let to_come = |own: &Block| menu.starting_before(own, time).end..own.spots.end;
            members.extend(menu.blocks[second].iter().map(|block| (second, to_come(block))));
            visit(Term::Precedence, &members)?;
        }
    }
    Some(())
}

fn sorted_starts(menu: &Menu, op: usize) -> Vec<Time> {
    let mut times: Vec<_> = menu.spots[menu.spots_of(op)].iter().map(|run| run.0).collect();
    times.sort_unstable();
    times
}

/// The cliques of one operation's blocks with their rivals. `holds` appends the spots of a block
/// that have the machine or the resource at a time.
fn holding(
    menu: &Menu,
    points: &[Time],
    [own, rivals]: [&[&Block]; 2],
    holds: impl Fn(&Block, Time, &mut Vec<Member>),
    visit: &mut impl FnMut(Term, &[Member]) -> Option<()>,
) -> Option<()> {
    let spans = own.iter().map(|block| menu.span(block));
    let span = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
    let points = &points[points.partition_point(|&time| time < span.start)..];
    let mut members = Vec::new();
    for &time in points.iter().take_while(|&&time| time < span.end) {
        members.clear();
        own.iter().for_each(|block| holds(block, time, &mut members));
        let alone = members.len();
        if alone > 0 {
            rivals.iter().for_each(|rival| holds(rival, time, &mut members));
        }
        if members.len() > alone {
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
