//! What depends on which operation comes directly before another on its machine.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Chooser, Class, Fit, Mode, OPENING, Place, Plant, Station, Timeline, Timetable, Wish};
use crate::model::Cost;

/// A machine, and the operation that comes before there.
type Link = (u32, Option<u32>);

#[derive(Clone)]
pub enum Links {
    /// The time of each changeover.
    Changeovers,
    /// 1 for each operation that is *disturbed*: it has another machine than in an old plan, or
    /// another operation before it there. This has both by operation, where there was a place.
    Disturbances(Arc<[Option<Link>]>),
}

impl Links {
    pub fn beside(plant: &Plant, old: &[Option<Place>]) -> Self {
        let placed = |&op: &usize| {
            old[op].filter(|own| {
                plant.stations.get(own.machine as usize).is_some_and(|at| !at.is_none)
            })
        };
        let mut places: Vec<_> =
            plant.ranked.iter().filter_map(|op| Some((placed(op)?, *op))).collect();
        places.sort_by_key(|&(own, op)| {
            (own.machine, own.start, plant.problem.routes().duration(op) > 0)
        });
        let (mut links, mut last) = (vec![None; old.len()], vec![None; plant.stations.len()]);
        for (Place { machine, .. }, op) in places {
            links[op] = Some((machine, last[machine as usize].replace(op as u32)));
        }
        Self::Disturbances(links.into())
    }

    /// An operation's old machine, and the operation before it there.
    #[inline]
    pub fn old(&self, op: usize) -> Option<Link> {
        if let Self::Disturbances(old) = self { old[op] } else { None }
    }

    /// For an operation that comes after another of some class. One that `joins` its load has no
    /// changeover.
    #[inline]
    pub fn of(
        &self,
        plant: &Plant,
        before: Option<(usize, Class)>,
        op: usize,
        mode: Mode,
        joins: bool,
    ) -> Cost {
        match self {
            Self::Changeovers if joins => 0,
            Self::Changeovers => {
                plant.station(mode).changeover(before.map_or(OPENING, |own| own.1), mode.class)
            }
            Self::Disturbances(old) => Cost::from(
                old[op].is_some_and(|old| old != (mode.machine, before.map(|own| own.0 as u32))),
            ),
        }
    }

    /// Each operation with its part.
    pub fn parts(&self, plant: &Plant, plan: &Timetable) -> impl Iterator<Item = (usize, Cost)> {
        let mut last: Vec<Option<usize>> = vec![None; plant.stations.len()];
        plan.order(plant).into_iter().map(move |op| {
            let (mode, run) = (plan.modes[op], plan.runs[op]);
            let before = last[mode.machine as usize].replace(op);
            let joins = before.is_some_and(|other| plan.runs[other] == run && run.1 > run.0);
            (
                op,
                self.of(
                    plant,
                    before.map(|other| (other, plan.modes[other].class)),
                    op,
                    mode,
                    joins,
                ),
            )
        })
    }

    /// No plan has less changeover time: each family that must be on a machine is changed to once.
    pub fn least_changeovers(plant: &Plant) -> Cost {
        const MAX_CLASSES: usize = 300;
        let of_station = |station: &Station| {
            let classes = |is_sure: bool| {
                let own = station
                    .candidates
                    .iter()
                    .filter(|own| !is_sure || plant.modes_of(own.0 as usize).len() == 1);
                own.map(|own| plant.modes[own.1 as usize].class).collect::<BTreeSet<_>>()
            };
            let (all, sure) = (classes(false), classes(true));
            if all.len() > MAX_CLASSES {
                return 0;
            }
            let into = |to: Class| {
                all.iter()
                    .filter(|&&from| from != to)
                    .map(|&from| station.changeover(from, to))
                    .min()
            };
            let times: Vec<_> =
                sure.iter().map(|&to| (station.changeover(OPENING, to), into(to))).collect();
            // One of them may be the first.
            let saved = times
                .iter()
                .map(|&(first, later)| later.unwrap_or(first) - first)
                .fold(0, Cost::max);
            times.iter().map(|&(first, later)| later.unwrap_or(first)).sum::<Cost>() - saved
        };
        plant.stations.iter().filter(|station| station.changeovers.is_some()).map(of_station).sum()
    }
}

impl Timeline<'_> {
    /// The fit of an operation directly behind the one that an old plan had before it, if that is
    /// booked there, and else in the gap that it has left. `None` if there is no room.
    pub fn fit_in_old_order(
        &self,
        links: &Links,
        op: usize,
        wish: Wish,
        chooser: &mut Chooser,
    ) -> Option<Fit> {
        let (machine, before) = links.old(op)?;
        let before = before.map(|other| other as usize).filter(|&other| self.is_booked(other));
        let before =
            before.map(|other| self.placement(other)).filter(|own| own.mode.machine == machine);
        let (from, free) = before.map_or((self.placement(op).start, 0), |own| (own.start, own.end));
        let next =
            self.booked_after(machine, from.max(free)).next().map(|next| self.placement(next).end);
        let wish = Wish {
            from: from.max(wish.from),
            ends_before: next.map_or(wish.ends_before, |end| end + 1),
            ..wish
        };
        chooser.best(self, op, &[self.plant.mode_on(op, machine)?], wish)
    }
}
