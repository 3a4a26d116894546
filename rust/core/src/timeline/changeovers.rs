//! One machine's changeovers as a table, with the shortest way round each of them.
//!
//! The triangle inequality need not hold: going from red to white through a short grey operation
//! may be quicker than going directly. So the direct time is right only between neighbours. Between
//! any two operations, only the shortest path through the table (Floyd and Warshall) is certain.

use std::collections::HashMap;

use super::calendar::NEVER;
use crate::model::{MachineRules, Side, Time};

/// A row and column of the table: a family that the machine's changeovers name.
pub type Class = u32;
/// The class of the machine before its first operation.
pub const OPENING: Class = 0;
/// The class of operations with no family, or with one that has no changeovers here.
const PLAIN: Class = 1;

/// Up to this many classes, shortest paths are worked out. That takes their number cubed.
const MAX_CLOSED: usize = 128;
/// The same, where entries stand for any family. Few such entries can fill many machines' tables.
const MAX_CLOSED_WITH_ANY: usize = 34;
/// A table is stored whole while it has at most this many cells for each that is filled.
const MAX_SPARSENESS: usize = 64;

enum Table {
    Dense(Vec<Time>),
    Sparse(Sparse),
}

struct Sparse {
    pairs: HashMap<(Class, Class), Time>,
    /// By class: the time from it to any other, which comes before the time from any other to it.
    leaving: Vec<Option<Time>>,
    entering: Vec<Time>,
}

impl Sparse {
    /// The time for two classes that are no named pair.
    fn by_any(&self, from: Class, to: Class) -> Time {
        if from == to || from == PLAIN || to <= PLAIN {
            return 0;
        }
        let entering = if from == OPENING { 0 } else { self.entering[to as usize] };
        self.leaving[from as usize].unwrap_or(entering)
    }

    /// No time from one family to another is shorter.
    fn floor(&self) -> Time {
        let pairs = self.pairs.iter().filter(|((from, to), _)| *from > PLAIN && from != to);
        let times = self.leaving[2..].iter().flatten().chain(&self.entering[2..]);
        times.chain(pairs.map(|(_, time)| time)).copied().min().unwrap_or(0)
    }
}

pub struct Changeovers {
    classes: usize,
    direct: Table,
    /// The shortest paths; empty where there are too many classes.
    shortest: Vec<Time>,
    /// No way from one class to another through a third is shorter.
    least_detour: Time,
    /// Whether an operation between two others can shorten the time from one to the other.
    pub has_detours: bool,
}

impl Changeovers {
    /// `operations` are the family and duration of each that the machine can run. Returns the table
    /// and their classes.
    pub fn new(rules: &MachineRules, operations: &[(Option<&str>, Time)]) -> (Self, Vec<Class>) {
        let (entries, has_any) = (rules.changeovers.entries(), rules.changeovers.has_any());
        let sides = entries.clone().flat_map(|(from, to, _)| [from, to]);
        let mut named: HashMap<Side, Option<Class>> = sides.map(|side| (side, None)).collect();
        named.insert(Side::Opening, Some(OPENING));
        // By class: its shortest operation, which is what a detour through it takes.
        let mut passage = vec![NEVER; 2];
        let mut classes = Vec::with_capacity(operations.len());
        for &(family, duration) in operations {
            let side = family.map(Side::Family).filter(|side| has_any || named.contains_key(side));
            let class = side.map_or(PLAIN, |side| {
                *named.entry(side).or_default().get_or_insert_with(|| {
                    passage.push(NEVER);
                    passage.len() as Class - 1
                })
            });
            passage[class as usize] = passage[class as usize].min(duration);
            classes.push(class);
        }
        let (leaving, entering) = (vec![None; passage.len()], vec![0; passage.len()]);
        let mut table = Sparse { pairs: HashMap::new(), leaving, entering };
        for (from, to, time) in entries {
            match ((from, named[&from]), (to, named[&to])) {
                ((Side::Any, _), (Side::Any, _)) => table.entering.fill(time),
                ((Side::Any, _), (_, Some(to))) => table.entering[to as usize] = time,
                ((_, Some(from)), (Side::Any, _)) => table.leaving[from as usize] = Some(time),
                ((_, Some(from)), (_, Some(to))) => _ = table.pairs.insert((from, to), time),
                _ => {}
            }
        }
        let is_closed = passage.len() <= if has_any { MAX_CLOSED_WITH_ANY } else { MAX_CLOSED };
        (Self::of(table, &passage, is_closed, rules.changeovers.longest()), classes)
    }

    fn of(table: Sparse, passage: &[Time], is_closed: bool, longest: Time) -> Self {
        let classes = passage.len();
        let through_family = passage[2..].iter().min().map_or(NEVER, |time| time + table.floor());
        let least_detour = through_family.min(passage[PLAIN as usize]);
        let (shortest, has_detours) = (Vec::new(), longest > least_detour);
        if !is_closed && classes * classes > MAX_SPARSENESS * table.pairs.len() {
            let direct = Table::Sparse(table);
            return Self { classes, direct, shortest, least_detour, has_detours };
        }
        let all = || 0..classes as Class;
        let cells = all().flat_map(|from| all().map(move |to| (from, to)));
        let mut direct: Vec<_> = cells.map(|(from, to)| table.by_any(from, to)).collect();
        for ((from, to), time) in table.pairs {
            direct[from as usize * classes + to as usize] = time;
        }
        let shortest = if is_closed { shortest_paths(direct.clone(), passage) } else { shortest };
        let has_detours = if is_closed { shortest != direct } else { has_detours };
        Self { classes, direct: Table::Dense(direct), shortest, least_detour, has_detours }
    }

    /// The working time between two neighbours.
    #[inline]
    pub fn direct(&self, from: Class, to: Class) -> Time {
        match &self.direct {
            Table::Dense(times) => times[from as usize * self.classes + to as usize],
            Table::Sparse(table) => {
                table.pairs.get(&(from, to)).copied().unwrap_or_else(|| table.by_any(from, to))
            }
        }
    }

    /// No more working time than lies between two operations, whatever runs between them.
    #[inline]
    pub fn least(&self, from: Class, to: Class) -> Time {
        let known = self.shortest.get(from as usize * self.classes + to as usize).copied();
        known.unwrap_or_else(|| self.direct(from, to).min(self.least_detour))
    }
}

fn shortest_paths(mut times: Vec<Time>, passage: &[Time]) -> Vec<Time> {
    let classes = passage.len();
    for via in 0..classes {
        let onward = times[via * classes..][..classes].to_vec();
        for row in times.chunks_exact_mut(classes) {
            let reached = row[via] + passage[via];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(time, rest)| *time = (*time).min(reached + rest));
        }
    }
    times
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::random_stream;

    #[test]
    fn a_short_operation_of_a_third_family_is_a_detour() {
        let changeovers = [(Side::Family("red"), Side::Family("white"), 9)].into_iter().collect();
        let rules = MachineRules { changeovers, ..Default::default() };
        let (red, white) = ((Some("red"), 5), (Some("white"), 5));
        for (others, least) in [(&[][..], 9), (&[(Some("grey"), 2)], 2), (&[(None, 12)], 9)] {
            let (table, classes) = Changeovers::new(&rules, &[&[red, white], others].concat());
            assert_eq!(table.direct(classes[0], classes[1]), 9);
            assert_eq!(table.direct(classes[1], classes[0]), 0);
            assert_eq!(
                (table.least(classes[0], classes[1]), table.has_detours),
                (least, least < 9)
            );
        }
    }

    #[test]
    fn a_table_of_any_size_has_the_rules_times_and_claims_no_more_than_the_shortest_paths() {
        let names: Vec<_> = (0..50).map(|family| family.to_string()).collect();
        let mut without_detours = 0;
        for seed in 0..200 {
            let random = &mut random_stream(seed, 0);
            let families = &names[..[4, 50][random.random_range(0..2)]];
            let mut sides: Vec<_> = families[..3].iter().map(|name| Side::Family(name)).collect();
            sides.extend([Side::Any, Side::Any, Side::Opening]);
            let entry = |_| {
                let (from, to) = (random.random_range(0..6), random.random_range(0..5));
                (sides[from], sides[to], random.random_range(0..12))
            };
            let rules =
                MachineRules { changeovers: (0..4).map(entry).collect(), ..Default::default() };
            let kinds = families.iter().map(|name| Some(name.as_str()));
            let kinds = kinds.chain(random.random_bool(0.3).then_some(None));
            let operations: Vec<_> = kinds.map(|kind| (kind, random.random_range(5..9))).collect();
            let (table, classes) = Changeovers::new(&rules, &operations);

            let froms = operations.iter().map(|op| op.0.map(Some)).chain([Some(None)]);
            let time = |from: Option<Option<&str>>, to: Option<&str>| {
                from.zip(to).and_then(|(from, to)| rules.changeovers.between(from, to)).unwrap_or(0)
            };
            let tos = || operations.iter().map(|op| op.0).chain([None]);
            let direct: Vec<_> =
                froms.flat_map(|from| tos().map(move |to| time(from, to))).collect();
            let passage: Vec<_> = operations.iter().map(|op| op.1).chain([NEVER]).collect();
            let shortest = shortest_paths(direct.clone(), &passage);
            for (row, &from) in classes.iter().chain([&OPENING]).enumerate() {
                for (cell, &to) in (row * passage.len()..).zip(&classes) {
                    assert_eq!(table.direct(from, to), direct[cell], "{seed}");
                    assert!(table.least(from, to) <= shortest[cell], "{seed}");
                    assert!(table.has_detours || table.least(from, to) == direct[cell], "{seed}");
                }
            }
            without_detours += usize::from(table.shortest.is_empty() && !table.has_detours);
        }
        assert!(without_detours > 5);
    }
}
