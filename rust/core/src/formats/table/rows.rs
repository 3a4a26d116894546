//! Telling the rows of data from rulers, comments, units, totals and repeated titles.

use super::grid::{Origin, Row, is_sum};
use super::header::Header;
use super::roles::Role;
use crate::formats::number::float;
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
    let product = sure(Role::Product);
    let is_total = |row: Row| match machine.map(|column| row.get(column)) {
        Some("") => row.cells().take(4).any(|(_, text)| speaks_of_sum(text)),
        Some(name) => {
            let has_no_step = step.is_some_and(|at| row.get(at).is_empty() || is_sum(row.get(at)));
            let sums = |column: Option<usize>| column.is_some_and(|at| speaks_of_sum(row.get(at)));
            is_sum(name) || (has_no_step && (sums(job) || sums(step) || sums(machine)))
        }
        None => {
            let has_product = |at| at != row.first().0 && !row.get(at).is_empty();
            is_sum(row.first().1) && !product.is_some_and(has_product)
        }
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
    let mut sums = Sums::default();
    for row in header.rows_below().skip(usize::from(units.is_some())) {
        // A name such as "Job total" could be a machine's, so its time must be the sum as well.
        let adds_up = || {
            let names = [job, machine].map(|at| at.map_or("", |at| row.get(at)));
            let is_marked = |name| speaks_of_sum(name) || name == "Result";
            // Changeovers and downtime leave the machine empty to mean all of them.
            let is_bare = job.is_some() || row.cells().all(|cell| float(cell.1).is_some());
            let may_be = (names == ["", ""] && is_bare) || names.into_iter().any(is_marked);
            may_be && machine.is_some() && timed.is_some_and(|at| sums.has(row.get(at)))
        };
        if is_total(row) || adds_up() || is_footer(row) {
            rows.totals += 1;
            sums.since_total = 0.0;
        } else if !is_decoration(header, row) {
            sums.add(timed.map_or("", |at| row.get(at)));
            rows.data.push(row);
        }
    }
    rows
}

/// The times of the rows so far, and of those below the last total.
#[derive(Default)]
struct Sums {
    all: f64,
    since_total: f64,
}

impl Sums {
    fn add(&mut self, time: &str) {
        let time = float(time).unwrap_or(0.0);
        (self.all, self.since_total) = (self.all + time, self.since_total + time);
    }

    fn has(&self, time: &str) -> bool {
        let is_it = |sum: f64| float(time).is_some_and(|time| (time - sum).abs() < 1e-6 * sum);
        is_it(self.all) || is_it(self.since_total)
    }
}

/// What a report puts below its rows: `Page 1 of 2`, `6 rows selected`, `End of report`.
fn is_footer(row: Row) -> bool {
    let words = || row.first().1.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty());
    let has = |known: &str, word: &str| known.split(' ').any(|k| k.eq_ignore_ascii_case(word));
    let telling = "page seite rows records report printed generated exported";
    row.cells().len() == 1 && words().count() > 1 && words().take(3).any(|word| has(telling, word))
}

/// As `Total`, `A Total` and `Total for A` do.
fn speaks_of_sum(text: &str) -> bool {
    is_sum(text)
        || text.contains(' ')
            && [text.split(' ').next(), text.rsplit(' ').next()].into_iter().flatten().any(is_sum)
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
