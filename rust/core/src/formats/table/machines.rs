//! Numbering the machines that the cells of a table name.

use super::grid::Row;
use super::jobs::{check_name, plain};
use crate::formats::draft::Draft;
use crate::formats::names::{Names, numbered};
use crate::formats::number::count;
use crate::formats::unmodelled::{CHOICE, refuse};
use crate::formats::{Result, error_at, quoted};

pub const MACHINE_WORDS: [&str; 3] = ["m", "mc", "machine"];

/// A row, and a column of it.
pub type Cell<'a> = (Row<'a>, usize);

/// Fills a draft with jobs of (machine cell, duration cell).
pub fn fill(draft: &mut Draft, jobs: &[Vec<(Cell, Cell)>]) -> Result<()> {
    let mut names = Names::default();
    let mut first_cells = Vec::new();
    let mut met = Vec::new();
    for &((row, column), _) in jobs.iter().flatten() {
        let name = check_name(row, column, row.get(column))?;
        if name.is_empty() {
            return Err(error_at(row.at(column), "the machine is missing"));
        }
        met.push(names.index(name));
        if first_cells.len() < names.as_slice().len() {
            first_cells.push((row, column));
        }
    }
    let named = names.as_slice().iter().zip(&first_cells);
    let words: Vec<_> = named.clone().filter(|(name, _)| count(name).is_none()).collect();
    if let Some((name, (row, column))) = words.first().filter(|_| 2 * words.len() < named.len()) {
        let (place, name) = (row.at(*column), quoted(name));
        draft.notes.push(format!("{place}: {name} was read as a machine, though most are numbers"));
    }
    for (name, &(row, column)) in named {
        if offers_choice(name, &names) {
            return Err(refuse(error_at(row.at(column), quoted(name)), CHOICE));
        }
    }

    let (indices, machine_names) = renumber(&names).unwrap_or_else(|| {
        draft.notes.extend(names.lookalikes("machine"));
        ((0..names.as_slice().len()).collect(), names.to_vec())
    });
    draft.machine_names = Some(machine_names);
    let mut met = met.into_iter();
    for job in jobs {
        for (&(_, (row, column)), name) in job.iter().zip(met.by_ref()) {
            draft.push_text(indices[name], row.get(column), row.at(column))?;
        }
        draft.end_job();
    }
    Ok(())
}

/// If every name is a whole number: each name's index, and the machines' names in rising order.
/// Numbers from 0 with few gaps are the indices themselves.
fn renumber(names: &Names) -> Option<(Vec<usize>, Vec<String>)> {
    let names = names.as_slice();
    let numbers = names.iter().map(|name| count(name));
    let numbers: Vec<_> = numbers.collect::<Option<_>>()?;
    let mut rising = numbers.clone();
    rising.sort_unstable();
    rising.dedup();
    let last = *rising.last()?;
    if rising[0] == 0 && last < 2 * rising.len() {
        rising = (0..=last).collect();
    }
    let indices: Vec<_> =
        numbers.iter().map(|n| rising.partition_point(|other| other < n)).collect();
    let mut labels: Vec<_> = rising.iter().map(usize::to_string).collect();
    for (&index, name) in indices.iter().zip(names) {
        labels[index] = plain(name, rising[index]);
    }
    Some((indices, labels))
}

/// Whether a name lists machines. `Saw or Laser`, `M1|M2` and `[1, 2]` do; `Cut/Weld` does if one
/// of those is a machine too, and `Saw, large` if both are.
fn offers_choice(name: &str, names: &Names) -> bool {
    if count(name).is_some() {
        return false;
    }
    let listed = name.trim_matches(['[', ']', '{', '}', '(', ')']).replace(" or ", "|");
    let parts = listed.split(['|', ',', ';', '/']).map(|part| part.trim_matches([' ', '\'', '"']));
    let parts: Vec<_> = parts.filter(|part| !part.is_empty()).collect();
    let is_machine = |part: &&str| names.contains(part) || numbered(part, &MACHINE_WORDS).is_some();
    let is_list = listed.contains('|') || name.starts_with('[');
    let surely = if listed.contains(',') {
        parts.iter().all(is_machine)
    } else {
        parts.iter().any(|part| names.contains(part)) || parts.iter().all(is_machine)
    };
    parts.len() > 1 && (is_list || surely)
}
