//! One machine's changeovers as a table, with the shortest way round each of them.
//!
//! The triangle inequality need not hold: going from red to white through a short grey operation
//! may be quicker than going directly. So the direct time is right only between neighbours. Between
//! any two operations, only the shortest path through the table (Floyd and Warshall) is certain.

use std::collections::HashMap;

use super::calendar::NEVER;
use crate::model::{MachineRules, Time};

/// A row and column of the table: a family that the machine's changeovers name.
pub type Class = u32;
/// The class of the machine before its first operation.
pub const OPENING: Class = 0;
/// The class of operations with no family, or with one that has no changeovers here.
const PLAIN: Class = 1;

/// Up to this many classes, shortest paths are worked out. That takes their number cubed.
const MAX_CLOSED: usize = 128;
/// A table is stored whole while it has at most this many cells for each that is filled.
const MAX_SPARSENESS: usize = 64;

enum Table {
    Dense(Vec<Time>),
    Sparse(HashMap<(Class, Class), Time>),
}

pub struct Changeovers {
    classes: usize,
    direct: Table,
    /// The shortest paths; empty where there are too many classes, and 0 must stand in for them.
    shortest: Vec<Time>,
    /// Whether an operation between two others can shorten the time from one to the other.
    pub has_detours: bool,
}

impl Changeovers {
    /// `operations` are the family and duration of each that the machine can run. Returns the table
    /// and their classes.
    pub fn new(rules: &MachineRules, operations: &[(Option<&str>, Time)]) -> (Self, Vec<Class>) {
        let entries = rules.changeovers.iter().flat_map(|(from, row)| {
            row.iter().map(move |(to, &time)| (from.as_deref(), to.as_str(), time))
        });
        let mut named: HashMap<&str, Option<Class>> = HashMap::new();
        for (from, to, _) in entries.clone() {
            named.extend(from.into_iter().chain([to]).map(|family| (family, None)));
        }
        // By class: its shortest operation, which is what a detour through it takes.
        let mut passage = vec![NEVER; 2];
        let mut classes = Vec::with_capacity(operations.len());
        for &(family, duration) in operations {
            let class = family.and_then(|family| named.get_mut(family)).map_or(PLAIN, |class| {
                *class.get_or_insert_with(|| {
                    passage.push(NEVER);
                    passage.len() as Class - 1
                })
            });
            passage[class as usize] = passage[class as usize].min(duration);
            classes.push(class);
        }
        let cells = entries.filter_map(|(from, to, time)| {
            Some(((from.map_or(Some(OPENING), |from| named[from])?, named[to]?), time))
        });
        (Self::of_cells(cells.collect(), &passage), classes)
    }

    fn of_cells(cells: HashMap<(Class, Class), Time>, passage: &[Time]) -> Self {
        let classes = passage.len();
        if classes > MAX_CLOSED && classes * classes > MAX_SPARSENESS * cells.len() {
            let direct = Table::Sparse(cells);
            return Self { classes, direct, shortest: Vec::new(), has_detours: true };
        }
        let mut direct = vec![0; classes * classes];
        for ((from, to), time) in cells {
            direct[from as usize * classes + to as usize] = time;
        }
        let mut shortest = Vec::new();
        if classes <= MAX_CLOSED {
            shortest.clone_from(&direct);
            for via in 0..classes {
                for cell in 0..classes * classes {
                    let (from, to) = (cell / classes, cell % classes);
                    let detour = shortest[from * classes + via]
                        + passage[via]
                        + shortest[via * classes + to];
                    shortest[cell] = shortest[cell].min(detour);
                }
            }
        }
        Self { classes, has_detours: shortest != direct, direct: Table::Dense(direct), shortest }
    }

    /// The working time between two neighbours.
    #[inline]
    pub fn direct(&self, from: Class, to: Class) -> Time {
        match &self.direct {
            Table::Dense(times) => times[from as usize * self.classes + to as usize],
            Table::Sparse(times) => times.get(&(from, to)).copied().unwrap_or(0),
        }
    }

    /// The least working time between two operations, whatever runs between them.
    #[inline]
    pub fn least(&self, from: Class, to: Class) -> Time {
        self.shortest.get(from as usize * self.classes + to as usize).copied().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_operation_of_a_third_family_is_a_detour() {
        let row = [("white".to_owned(), 9)].into();
        let rules =
            MachineRules { changeovers: [(Some("red".into()), row)].into(), ..Default::default() };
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
}
