//! Telling the rows of data from rulers, comments, units, totals and repeated titles.

use foldhash::HashMap;

use super::{Measure, Table};
use crate::error::{Result, error_at};
use crate::grid::Row;
use crate::number::float;
use crate::units::Unit;
use crate::vocabulary::{Role, Sureness, Value};

/// Gives a table its rows. A row of units right below the titles gives its columns those.
pub fn find(table: &mut Table) {
    let sure = |role| table.columns[*table.candidates(role, Sureness::Worded).first()?].at;
    let [job, product, machine, step, time] =
        [Role::Job, Role::Product, Role::Machine, Role::Step, Role::Duration].map(sure);
    let (job, titles) = (job.or(product.filter(|_| machine.is_some())), table.titles);
    let get = |row: Row<'_>, at: Option<usize>| at.map_or(0, |at| row.get(at).len()) > 0;
    let is_units = |row: &Row| {
        let has_no_value = || row.texts().all(|text| !text.contains(char::is_numeric));
        let has_no_name = job.or(machine).is_some_and(|at| ["", "-"].contains(&row.get(at)));
        time.is_some_and(|at| Unit::named(row.get(at)).is_some())
            || (has_no_name
                && has_no_value()
                && row.texts().any(|text| Unit::named(text).is_some()))
    };
    if table.grid.is_of_records() {
        return table.rows.extend(titles.below());
    }
    let units = titles.below().next().filter(is_units);
    for column in table.columns.iter_mut().filter(|column| column.measure.unit.is_none()) {
        let below = units.zip(column.at).and_then(|(row, at)| Measure::in_cell(row.get(at)));
        column.measure = below.map_or(column.measure, |below| below.with(column.measure));
    }
    let mut sums = Sums::default();
    for row in titles.below().skip(usize::from(units.is_some())) {
        let text = |at: Option<usize>| at.map_or("", |at| row.get(at));
        let (name, place, length) = (text(job), text(machine), float(text(time)));
        let is_total = match machine.map(|_| place) {
            // Changeovers and downtime leave the machine empty to mean all of them.
            Some("") => {
                let is_bare =
                    name.is_empty() && (job.is_some() || row.texts().all(|t| float(t).is_some()));
                row.texts().take(4).any(speaks_of_sum) || (is_bare && sums.has(length, None))
            }
            // An order or a machine may be called "Total", so it must lack its step, or add up.
            Some(_) => {
                let is_marked = [name, place, text(step)].into_iter().any(speaks_of_sum);
                let has_step = get(row, step) && !Value::Sum.is(text(step));
                is_marked
                    && !has_step
                    && (step.is_some() || Value::Sum.is(place) || sums.has(length, Some(place)))
            }
            None => {
                Value::Sum.is(row.first().1)
                    && (product == Some(row.first().0) || !get(row, product))
            }
        };
        if is_total || is_footer(row) {
            (table.has_totals, sums.since_total) = (true, 0.0);
        } else if !is_decoration(titles, row) {
            sums.add(length.unwrap_or(0.0), Some(place).filter(|_| step.is_none()));
            table.rows.push(row);
        }
    }
}

/// The times of the rows so far: of all, of those below the last total, and of each machine.
#[derive(Default)]
struct Sums<'a> {
    all: f64,
    since_total: f64,
    by_machine: HashMap<&'a str, f64>,
}

impl<'a> Sums<'a> {
    fn add(&mut self, time: f64, machine: Option<&'a str>) {
        (self.all, self.since_total) = (self.all + time, self.since_total + time);
        machine
            .into_iter()
            .for_each(|machine| *self.by_machine.entry(machine).or_default() += time);
    }

    fn has(&self, time: Option<f64>, machine: Option<&str>) -> bool {
        let own = machine.and_then(|machine| self.by_machine.get(machine));
        let mut sums = [&self.all, &self.since_total].into_iter().chain(own);
        time.is_some_and(|time| sums.any(|sum| (time - sum).abs() < 1e-6 * sum))
    }
}

/// What a report puts below its rows: `Page 1 of 2`, `6 rows selected`, `End of report`.
fn is_footer(row: Row) -> bool {
    let words = || row.first().1.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty());
    row.cells().len() == 1
        && words().count() > 1
        && words().take(3).any(|word| Value::Footer.is(word))
}

/// As `Total`, `A Total` and `Total for A` do.
fn speaks_of_sum(text: &str) -> bool {
    let ends = text.split_once(' ').zip(text.rsplit_once(' '));
    Value::Sum.is(text)
        || ends.is_some_and(|(first, last)| Value::Sum.is(first.0) || Value::Sum.is(last.1))
}

fn is_decoration(titles: Row, row: Row) -> bool {
    row.texts().all(|text| text.bytes().all(|byte| b"-=:+".contains(&byte)))
        || (row.cells().len() == 1 && row.first().1.starts_with('#'))
        || row.texts().eq(titles.texts())
}

impl Table<'_> {
    /// Fails where a separator within a cell has pushed the cells after it to the right.
    pub fn check_widths(&self) -> Result<()> {
        let Some(delimiter) = self.grid.delimiter() else { return Ok(()) };
        let last = self.titles.last_column();
        let is_off = |row: &&Row| {
            row.last_column() > last || (delimiter == b' ' && row.last_column() < last)
        };
        let cause = "the cells do not match the column titles; put quotation marks around a name \
                     or a number that holds the separator";
        self.rows.iter().find(is_off).map_or(Ok(()), |row| Err(error_at(row.place(), cause)))
    }

    pub fn check_any(&self) -> Result<()> {
        let none = || error_at(self.titles.place(), "there are no rows below the column titles");
        self.rows.first().map(drop).ok_or_else(none)
    }
}
