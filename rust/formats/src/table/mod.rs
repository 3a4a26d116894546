//! From typed cells to canonical tables, in which each column has its role.
//!
//! `titles` and `rows` find the table in its grid, `kinds` says what it is, and `roles` what its
//! columns are, with what the user has `given` and the `clues` of its cells. `layouts`, `joins` and
//! `matrices` reshape it to a row for each thing, and `leftovers` asks about every column that is
//! then neither used nor harmless.

mod cells;
mod clues;
mod given;
pub mod joins;
pub mod kinds;
mod layouts;
pub mod leftovers;
pub mod matrices;
mod resources;
mod roles;
mod rows;
mod steps;
mod titles;

pub use cells::is_date;
pub use cells::{Cell, Coding, Measure};
pub use steps::step_number;
pub use titles::{Likeness, likeness};

use crate::error::{Question, Section, quoted};
use crate::grid::{Grid, Row, Text, Type};
use crate::mapping::TableMapping;
use crate::mapping::formula::Formula;
use crate::number::float;
use crate::vocabulary::{Fit, Kind, Role, Sureness, Title, is_blank};

/// A column is told by this many of its values.
const SAMPLE: usize = 48;

#[derive(Clone)]
pub struct Column<'a> {
    /// Its title as it is written.
    pub name: Text<'a>,
    pub title: Title,
    /// Its place in the grid, unless it was made.
    pub at: Option<usize>,
    /// A cell for each row, where they are not simply the grid's.
    cells: Option<Vec<Text<'a>>>,
    fits: Vec<(Role, Fit)>,
    pub roles: Vec<Role>,
    /// Whether a formula or the filter reads it.
    pub is_input: bool,
    /// Its first distinct values, but for zeros.
    pub sample: Vec<&'a str>,
    pub is_filled: bool,
    has_faults: bool,
    has_zeros: bool,
    pub measure: Measure,
    /// For each row, where that varies.
    measures: Option<Vec<Measure>>,
    pub coding: Coding,
    /// The column with the time of day of each of its dates.
    clock: Option<usize>,
}

#[derive(Clone)]
pub struct Table<'a> {
    pub grid: &'a Grid,
    /// What a mapping calls it.
    pub name: &'a str,
    pub titles: Row<'a>,
    pub rows: Vec<Row<'a>>,
    pub columns: Vec<Column<'a>>,
    pub kind: Option<Kind>,
    by_role: Vec<Vec<usize>>,
    /// For each row, once it is reshaped: whether it is another way to do the step above it.
    pub is_choice: Vec<bool>,
    /// The orders whose rows the filter took out.
    pub dropped: Vec<&'a str>,
    /// The columns that the filter reads.
    filtered: Vec<usize>,
    formulas: std::rc::Rc<Vec<(Option<usize>, Formula)>>,
    pub has_totals: bool,
    /// Whether its operations are the routings of products, which orders take.
    pub is_by_product: bool,
    /// What the mapping says of it.
    pub own: Option<&'a TableMapping>,
    pub notes: Vec<String>,
}

/// A row of a table.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub table: &'a Table<'a>,
    pub index: usize,
}

impl<'a> Column<'a> {
    fn new(name: Text<'a>, at: Option<usize>) -> Self {
        let is_key = name.at.grid.is_of_records();
        let title = if is_key { Title::of_key(name.text) } else { Title::new(name.text) };
        let is_telling = !title.words.is_empty() || title.unit.is_some();
        let fits =
            Role::all().filter(|_| is_telling).filter_map(|role| Some((role, role.fit(&title)?)));
        let (fits, measure) = (fits.collect(), Measure::of(&title));
        let (cells, roles, sample, measures, coding, clock) = Default::default();
        let (is_input, is_filled, has_faults, has_zeros) = Default::default();
        Self {
            name,
            title,
            at,
            cells,
            fits,
            roles,
            is_input,
            sample,
            is_filled,
            has_faults,
            has_zeros,
            measure,
            measures,
            coding,
            clock,
        }
    }

    pub fn fit(&self, role: Role) -> Option<Fit> {
        self.fits.iter().filter(|fit| fit.0 == role).map(|fit| fit.1).min()
    }

    /// Whether its title has a role at least so surely.
    pub fn fits(&self, role: Role, least: Sureness) -> bool {
        self.fit(role).is_some_and(|fit| fit.sureness <= least)
    }

    pub fn is_given(&self, role: Role) -> bool {
        self.fits(role, Sureness::Given)
    }

    /// Whether the user has said to ignore or to carry it.
    fn is_waived(&self) -> bool {
        self.is_given(Role::Ignore) || self.is_given(Role::Carry)
    }

    /// Whether it is ignored or hidden, so that no output repeats it or its title.
    pub fn is_private(&self) -> bool {
        self.roles.contains(&Role::Ignore) || self.at.is_some_and(|at| self.name.at.grid.hides(at))
    }

    pub fn has_one_unit(&self) -> bool {
        self.measure.unit.is_some() && self.measures.is_none()
    }

    /// Whether at least half of its values pass a test.
    pub fn mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        let passed = self.sample.iter().filter(|text| test(text)).count();
        passed > 0 && 2 * passed >= self.sample.len()
    }

    fn meet(&mut self, cell: Text<'a>) {
        if matches!(cell.kind, Type::Error | Type::Unsaved) {
            (self.has_faults, self.is_filled) = (true, true);
        } else if self.sample.len() < SAMPLE
            && !self.sample.contains(&cell.text)
            && !is_blank(cell.text)
        {
            self.is_filled = true;
            let is_zero = float(cell.text) == Some(0.0);
            self.has_zeros |= is_zero;
            self.sample.extend((!is_zero).then_some(cell.text));
        }
    }
}

impl<'a> Table<'a> {
    pub fn cell(&self, row: usize, column: usize) -> Text<'a> {
        match &self.columns[column] {
            Column { cells: Some(cells), .. } => cells[row],
            Column { at: Some(at), .. } => self.rows[row].cell(*at),
            Column { name, .. } => name.with(""),
        }
    }

    /// The cells of a column, blank or not.
    pub fn texts(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.rows.len()).map(move |row| self.cell(row, column).text)
    }

    pub fn lines(&'a self) -> impl Iterator<Item = Line<'a>> + Clone {
        (0..self.rows.len()).map(move |index| Line { table: self, index })
    }

    /// The columns that have a role.
    pub fn all(&self, role: Role) -> &[usize] {
        &self.by_role[role as usize]
    }

    pub fn find(&self, role: Role) -> Option<usize> {
        self.all(role).first().copied()
    }

    pub fn column(&self, role: Role) -> Option<&Column<'a>> {
        self.find(role).map(|at| &self.columns[at])
    }

    /// The first of some roles that a column has, and that column.
    pub fn first_of(&self, roles: &[Role]) -> Option<(Role, usize)> {
        roles.iter().find_map(|&role| Some((role, self.find(role)?)))
    }

    pub fn has(&self, role: Role) -> bool {
        self.find(role).is_some()
    }

    /// Whether a role's column has a value.
    pub fn tells(&self, role: Role) -> bool {
        self.all(role).iter().any(|&at| self.columns[at].is_filled)
    }

    pub fn filters_by(&self, column: usize) -> bool {
        self.filtered.contains(&column)
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.kind == Some(kind)
    }

    pub fn lists_things(&self) -> bool {
        self.kind.is_some_and(Kind::lists_things)
    }

    pub fn give(&mut self, column: usize, role: Role) {
        self.columns[column].roles.push(role);
        self.by_role[role as usize].push(column);
    }

    /// Takes a role from a column, which is then left over unless it has another.
    pub fn withdraw(&mut self, column: usize, role: Role) {
        self.columns[column].roles.retain(|&own| own != role);
        self.by_role[role as usize].retain(|&at| at != column);
    }

    /// The same for all its columns that the user has not named. They may get another role.
    pub fn withdraw_all(&mut self, role: Role, instead: Option<Role>) {
        for at in self
            .all(role)
            .to_vec()
            .into_iter()
            .filter(|&at| !self.columns[at].is_given(role))
            .collect::<Vec<_>>()
        {
            self.withdraw(at, role);
            instead.into_iter().for_each(|role| self.give(at, role));
        }
    }

    /// Ends the use of a role that has done its work.
    pub fn retire(&mut self, role: Role) {
        self.by_role[role as usize].clear();
    }

    /// Makes a column, which takes over a role from those that it was made of.
    fn replace(&mut self, role: Role, cells: Vec<Text<'a>>, measures: Option<Vec<Measure>>) {
        let made = || Column::new(self.titles.cell(0).with(role.name()), None);
        let mut column = self.column(role).cloned().unwrap_or_else(made);
        (column.at, column.sample, column.roles) = (None, Vec::new(), Vec::new());
        cells.iter().for_each(|&cell| column.meet(cell));
        self.columns.push(Column { cells: Some(cells), measures, ..column });
        self.by_role[role as usize] = vec![self.columns.len() - 1];
    }

    /// Keeps these rows, in this order. One may come several times.
    pub fn select(&mut self, rows: &[usize]) {
        fn picked<T: Copy>(all: &mut Vec<T>, rows: &[usize]) {
            *all = rows.iter().filter_map(|&row| all.get(row).copied()).collect();
        }
        picked(&mut self.rows, rows);
        picked(&mut self.is_choice, rows);
        for column in &mut self.columns {
            column.cells.iter_mut().for_each(|cells| picked(cells, rows));
            column.measures.iter_mut().for_each(|measures| picked(measures, rows));
        }
    }

    pub fn part(&self, rows: &[usize]) -> Self {
        let mut part = self.clone();
        part.select(rows);
        part
    }

    /// What messages put before a column's title.
    pub fn place(&self) -> String {
        Some(self.grid.label())
            .filter(|label| !label.is_empty())
            .map_or(String::new(), |label| label + ", ")
    }

    /// A question about a column, with some of its values. Each role is an answer, with its meaning.
    pub fn question(&self, column: usize, cause: &str, roles: &[(Role, &'static str)]) -> Question {
        let Column { name, sample, .. } = &self.columns[column];
        let text = format!("{}column {} {cause}", self.place(), quoted(name.text));
        let samples = sample.iter().take(3).map(|text| quoted(text)).collect();
        roles.iter().fold(
            Question { text, samples, answers: Vec::new() },
            |question, (role, meaning)| {
                question.or(self.section(), role.name(), name.text, meaning)
            },
        )
    }

    pub fn section(&self) -> Section {
        Section::Tables(self.name.into())
    }
}

impl<'a> Line<'a> {
    pub fn text(self, column: usize) -> Text<'a> {
        self.table.cell(self.index, column)
    }

    pub fn row(self) -> Row<'a> {
        self.table.rows[self.index]
    }

    /// A cell, blank or not.
    pub fn cell(self, column: usize, role: Role) -> Cell<'a> {
        let own = &self.table.columns[column];
        let measure = own.measures.as_ref().map_or(own.measure, |measures| measures[self.index]);
        let clock = own.clock.map_or("", |at| self.text(at).text);
        Cell { text: self.text(column), role, measure, coding: own.coding, clock }
    }

    /// The cells of a role that are not blank.
    pub fn all(self, role: Role) -> impl Iterator<Item = Cell<'a>> + Clone {
        let columns = self.table.by_role[role as usize].iter();
        columns.map(move |&at| self.cell(at, role)).filter(|cell| !is_blank(cell.text.text))
    }

    pub fn get(self, role: Role) -> Option<Cell<'a>> {
        self.all(role).next()
    }

    /// The text of a role, which may be blank.
    pub fn name(self, role: Role) -> &'a str {
        self.table.find(role).map_or("", |at| self.text(at).text)
    }
}
