//! Telling the rows of data from rulers, comments, units, totals and repeated titles.

use super::grid::{Origin, Row, is_sum};
use super::header::Header;
use super::roles::Role;
use crate::formats::units::Unit;
use crate::formats::{Result, error_at};

#[derive(Clone)]
pub struct Rows<'a> {
    pub data: Vec<Row<'a>>,
    /// A row of units right below the titles.
    pub units: Option<Row<'a>>,
    pub totals: usize,
}

pub fn below<'a>(header: &Header<'a>) -> Rows<'a> {
    let sure = |role| header.best(role).first().filter(|c| c.is(role)).map(|column| column.at);
    let (job, machine, step) = (sure(Role::Job), sure(Role::Machine), sure(Role::Step));
    let is_total = |row: Row| match machine.map(|column| row.get(column)) {
        Some("") => row.cells().take(4).any(|(_, text)| speaks_of_sum(text)),
        Some(name) => {
            let has_no_step = step.is_some_and(|at| row.get(at).is_empty() || is_sum(row.get(at)));
            let sums = |column: Option<usize>| column.is_some_and(|at| speaks_of_sum(row.get(at)));
            is_sum(name) || (has_no_step && (sums(job) || sums(step) || sums(machine)))
        }
        None => is_sum(row.first().1),
    };
    let timed = header.candidates(Role::Duration).first().map(|column| column.at);
    let is_unit = |text: &str| Unit::named(text).is_some();
    let is_units = |row: &Row| {
        let has_no_value = || row.cells().all(|cell| !cell.1.contains(|c: char| c.is_numeric()));
        let has_no_name = job.or(machine).is_some_and(|at| ["", "-"].contains(&row.get(at)));
        timed.is_some_and(|at| is_unit(row.get(at)))
            || (has_no_name && has_no_value() && row.cells().any(|cell| is_unit(cell.1)))
    };
    let units = header.rows_below().next().filter(is_units);
    let mut rows = Rows { data: Vec::new(), units, totals: 0 };
    for row in header.rows_below().skip(usize::from(units.is_some())) {
        if is_total(row) {
            rows.totals += 1;
        } else if !is_decoration(header, row) {
            rows.data.push(row);
        }
    }
    rows
}

/// As `Total`, `A Total` and `Total for A` do.
fn speaks_of_sum(text: &str) -> bool {
    is_sum(text)
        || [text.split(' ').next(), text.rsplit(' ').next()].into_iter().flatten().any(is_sum)
}

fn is_decoration(header: &Header, row: Row) -> bool {
    row.cells().all(|(_, text)| text.chars().all(|c| "-=:+".contains(c)))
        || (row.cells().len() == 1 && row.first().1.starts_with('#'))
        || row.cells().eq(header.row.cells())
}

impl Rows<'_> {
    /// Fails where a separator within a cell has pushed the cells after it to the right.
    pub fn check_widths(&self, header: &Header) -> Result<()> {
        let Origin::Text { delimiter } = header.grid.origin else { return Ok(()) };
        let last = header.row.last_column();
        let is_off = |row: &&Row| {
            row.last_column() > last || (delimiter == b' ' && row.last_column() < last)
        };
        let cause = "the cells do not match the column titles; put quotation marks around a name \
                     or a number that holds the separator";
        self.data.iter().find(is_off).map_or(Ok(()), |row| Err(error_at(row.place(), cause)))
    }

    pub fn check_any(&self, header: &Header) -> Result<()> {
        if self.data.is_empty() {
            return Err(error_at(header.row.place(), "there are no rows below the column titles"));
        }
        Ok(())
    }
}
