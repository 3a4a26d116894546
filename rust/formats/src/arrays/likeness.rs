//! Matrices with a row for each job: telling machines from durations, and taking off padding.

use std::collections::HashSet;

use crate::number::Number;

/// What a cell could be as a machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entry {
    /// Negative, or without a value.
    Absent,
    Whole(usize),
    Other,
}

impl From<Number> for Entry {
    fn from(number: Number) -> Self {
        number
            .count()
            .map_or(if number.units < 0 { Self::Absent } else { Self::Other }, Self::Whole)
    }
}

/// How much a matrix looks like one of machines.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    None,
    /// It holds every number from 0 or 1 up to its largest.
    Dense,
    /// And no row holds one twice.
    Distinct,
    /// And every row holds them all.
    Complete,
}

pub fn likeness(rows: impl Iterator<Item = impl Iterator<Item = Entry>>) -> Likeness {
    let number = |entry| if let Entry::Whole(number) = entry { Some(number) } else { None };
    let routes = rows.map(|row| row.filter(|&entry| entry != Entry::Absent).map(number).collect());
    let Some(mut routes) = routes.collect::<Option<Vec<Vec<usize>>>>() else {
        return Likeness::None;
    };
    let as_given = judge(&routes);
    for route in &mut routes {
        while route.pop_if(|last| *last == 0).is_some() {}
    }
    let may_be_padded = routes.iter().flatten().all(|&machine| machine > 0);
    if may_be_padded { as_given.max(judge(&routes).min(Likeness::Distinct)) } else { as_given }
}

fn judge(routes: &[Vec<usize>]) -> Likeness {
    let used: HashSet<usize> = routes.iter().flatten().copied().collect();
    let first = usize::from(!used.contains(&0));
    let is_distinct =
        |route: &Vec<usize>| route.iter().collect::<HashSet<_>>().len() == route.len();
    if used.iter().max().is_none_or(|&last| last - first >= used.len()) {
        Likeness::None
    } else if !routes.iter().all(is_distinct) {
        Likeness::Dense
    } else if routes.iter().any(|route| route.len() < used.len()) {
        Likeness::Distinct
    } else {
        Likeness::Complete
    }
}

/// Drops the operations that have neither a machine nor a duration.
pub fn drop_absent<T>(jobs: &mut [Vec<T>], entries: impl Fn(&T) -> (Entry, Entry)) {
    for job in jobs {
        job.retain(|op| !matches!(entries(op), (Entry::Absent, Entry::Absent | Entry::Whole(0))));
    }
}

/// Drops the zeros that fill up short jobs, if machine 0 stands nowhere else.
pub fn drop_zeros<T>(jobs: &mut [Vec<T>], entries: impl Fn(&T) -> (Entry, Entry)) {
    let length = |job: &[T]| {
        let is_filler =
            |op| matches!(entries(op), (Entry::Whole(0), Entry::Absent | Entry::Whole(0)));
        job.len() - job.iter().rev().take_while(|&op| is_filler(op)).count()
    };
    let mut kept = jobs.iter().flat_map(|job| &job[..length(job)]).peekable();
    if kept.peek().is_some() && kept.all(|op| entries(op).0 != Entry::Whole(0)) {
        jobs.iter_mut().for_each(|job| job.truncate(length(job)));
    }
}
