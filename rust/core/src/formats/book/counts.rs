//! The column that counts the identical machines of each work centre.

use super::sheet::Sheet;
use crate::formats::Result;
use crate::formats::names::folded;
use crate::formats::number::count;
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;
use crate::formats::table::words::Word;

/// The most identical machines of a centre.
const MAX_COUNT: usize = 1000;
/// A capacity above this is more likely hours or pieces than machines.
const MAX_LIKELY_CAPACITY: usize = 20;

/// Whether `num_machines` has the size of the whole shop in every row.
pub fn gives_size(sheet: &Sheet, machines: usize) -> bool {
    sheet.find(Role::Count, false).is_some_and(|column| {
        !column.is_assigned(Role::Count)
            && !column.title.has("parallel")
            && sheet.rows.data.iter().all(|row| count(row.get(column.at)) == Some(machines))
    })
}

/// Among operations, a bare "count" or "capacity" is more likely one of pieces.
pub fn count_column(sheet: &Sheet, is_of_centres: bool) -> Option<usize> {
    let column = sheet.find(Role::Count, false).filter(|column| {
        let is_small = |text| count(text).is_some_and(|count| count <= MAX_LIKELY_CAPACITY);
        column.is_assigned(Role::Count)
            || column.title.has_any("machine resource station workstation parallel")
                && !column.title.has("capacity")
            || is_of_centres
                && (!column.title.has("capacity") || sheet.texts(column.at).all(is_small))
    });
    let bare =
        || sheet.find(Role::Quantity, false).filter(|c| is_of_centres && c.title.words.len() == 1);
    let loose = || sheet.header.columns.iter().find(|c| is_of_centres && counts_loosely(sheet, c));
    let at = column.or_else(bare).or_else(loose)?.at;
    sheet.mark(at, Role::Count);
    Some(at)
}

/// Whether small numbers under `Machines`, `Units` or `Number` count what another column names.
fn counts_loosely(sheet: &Sheet, column: &Column) -> bool {
    let (title, numbers) = (&column.title, sheet.texts(column.at).map(count));
    let nouns = ["machine", "resource", "station", "workstation", "unit"];
    let is_plural = title.words.iter().any(|w| nouns.contains(&w.standard) && w.spelling == 1);
    let is_bare = folded(sheet.header.row.get(column.at)) == "number";
    let is_index = numbers.clone().zip(1..).all(|(number, row)| number == Some(row));
    let is_counting = |word: &Word| {
        nouns.contains(&word.standard) || ["available", "total"].contains(&word.standard)
    };
    (is_plural && !title.has_unknown_word && title.words.iter().all(is_counting)
        || is_bare && !is_index)
        && numbers.clone().all(|number| number.is_some_and(|n| n <= MAX_LIKELY_CAPACITY))
        && sheet.header.columns.iter().any(|other| other.at != column.at && other.is(Role::Machine))
}

pub fn machine_count(cell: Text) -> Result<usize> {
    let cause = format!("the count {{}} must be a whole number of machines, up to {MAX_COUNT}");
    count(cell.text).filter(|&count| count <= MAX_COUNT).ok_or_else(|| cell.error(&cause))
}
