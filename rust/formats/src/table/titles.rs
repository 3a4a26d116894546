//! Finding a table in its grid: the row of titles, its columns, and a sample of each.

use foldhash::HashSet;

use super::{Column, Table, given, rows};
use crate::grid::{Grid, MAX_TITLE_ROWS, Row, Text, Type, delimited};
use crate::mapping::{Inquiry, plain};
use crate::number::Number;
use crate::vocabulary::{Role, Sureness};

/// A row is told to be the titles by this many of its cells.
const MAX_TELLING_CELLS: usize = 100;

/// The first row with the most titles that are known or `given`, and their number. `Machine 2` is as
/// often a value, and a lone cell a caption.
fn find<'a>(grid: &'a Grid, given: &HashSet<String>) -> Option<(Row<'a>, usize)> {
    let mut best = None;
    for row in grid.rows().take(MAX_TITLE_ROWS) {
        let cells =
            row.cells().take(MAX_TELLING_CELLS).filter(|(_, cell)| cell.kind != Type::Spread);
        let words: Vec<_> =
            cells.clone().filter(|(_, cell)| !Number::resembles(cell.text)).collect();
        let is_telling = |(at, cell): &&(usize, Text)| {
            let Column { title, fits, .. } = Column::new(*cell, Some(*at));
            let is_known = fits.iter().any(|fit| fit.1.sureness < Sureness::Weak);
            (is_known && title.number.is_none()) || given.contains(&plain(cell.text))
        };
        let (width, telling) = (cells.count(), words.iter().filter(is_telling).count());
        // Between spaces, the words of a sentence would pass for titles.
        let is_plausible = grid.delimiter() != Some(b' ') || telling == width;
        let is_words = width > 1 && 2 * words.len() > width && is_plausible;
        let score = (if is_words { telling } else { 0 }, width > 1 && is_plausible);
        if best.is_none_or(|(_, best)| score > best) {
            best = Some((row, score));
        }
        if grid.is_of_records() || (score.0 >= 3 && 2 * score.0 > width) {
            break;
        }
    }
    best.map(|(row, score)| (row, score.0))
}

/// How much some text looks like a table.
pub enum Likeness {
    None,
    /// A line has titles that are known.
    Titled,
    /// A line of words has rows of cells below it.
    Table,
}

pub fn likeness(text: &str, inquiry: &Inquiry) -> Likeness {
    let head = text.split_inclusive('\n').take(2 * MAX_TITLE_ROWS).map(str::len).sum();
    let Ok(grid) = delimited::cells(&text[..head]) else { return Likeness::Titled };
    let given =
        given::titles(given::mapping_of(&grid, true, inquiry).map(|entry| entry.1), inquiry);
    let Some((titles, telling)) = find(&grid, &given) else { return Likeness::None };
    let is_words = titles.texts().filter(|text| !Number::resembles(text)).count() > 1;
    let is_comment = titles.first().1.starts_with('#') && titles.first().1.len() > 1 && telling < 3;
    let fits = |row: &Row| {
        row.cells().len() > 1 && (row.last_column() <= titles.last_column() || telling > 2)
    };
    let has_rows = 2 * titles.below().filter(fits).count() > titles.below().count();
    match () {
        () if is_words
            && has_rows
            && !is_comment
            && (telling > 2 || grid.delimiter() != Some(b' ')) =>
        {
            Likeness::Table
        }
        () if telling > 1 || !given.is_empty() => Likeness::Titled,
        () => Likeness::None,
    }
}

impl<'a> Table<'a> {
    /// `None` for a grid with no cells. `given` are the titles that the user has named.
    pub fn new(grid: &'a Grid, given: &HashSet<String>, inquiry: &'a Inquiry) -> Option<Self> {
        let (titles, _) = find(grid, given)?;
        let name = Some(grid.name()).filter(|name| !name.is_empty());
        let mut table = Self::bare(titles, name.unwrap_or(&inquiry.options.file_name));
        table.columns = titles.cells().map(|(at, name)| Column::new(name, Some(at))).collect();
        rows::find(&mut table);
        table.take_samples(inquiry);
        Some(table)
    }

    /// With no rows or columns yet.
    pub(super) fn bare(titles: Row<'a>, name: &'a str) -> Self {
        let (rows, columns, kind, is_choice, dropped, formulas, notes, own) = Default::default();
        let (grid, by_role, has_totals) =
            (titles.place().grid, vec![Vec::new(); Role::COUNT], false);
        Self {
            grid,
            name,
            titles,
            rows,
            columns,
            kind,
            by_role,
            is_choice,
            dropped,
            filtered: Vec::new(),
            formulas,
            has_totals,
            is_by_product: false,
            own,
            notes,
        }
    }

    /// In one pass over the cells, however many columns there are. Values without a title get one.
    pub(super) fn take_samples(&mut self, inquiry: &'a Inquiry) {
        let mut places = Vec::new();
        for (index, column) in self.columns.iter_mut().enumerate() {
            (column.sample, column.is_filled, column.has_faults) = (Vec::new(), false, false);
            column.cells.clone().into_iter().flatten().for_each(|cell| column.meet(cell));
            if let Some(at) = column.at {
                places.resize(places.len().max(at + 1), None);
                places[at] = Some(index);
            }
        }
        // Later rows of a long column of few values have little to add, and would be slow to compare.
        let mut repeats = vec![0; self.columns.len()];
        for (at, cell) in self.rows.iter().flat_map(|row| row.cells()) {
            places.resize(places.len().max(at + 1), None);
            let index = *places[at].get_or_insert_with(|| {
                let name = self.titles.cell(at);
                let title = inquiry.keep(format!("untitled {}", name.at.column_name()));
                let column = Column::new(name.with(""), Some(at));
                self.columns.push(Column { name: name.with(title), ..column });
                repeats.push(0);
                self.columns.len() - 1
            });
            let column = &mut self.columns[index];
            repeats[index] += usize::from(column.sample.len() > 4);
            if repeats[index] < 1000 || !matches!(cell.kind, Type::Plain | Type::Number) {
                column.meet(cell);
            }
        }
    }

    /// The columns whose titles have a role at least so surely, the best first.
    pub fn candidates(&self, role: Role, least: Sureness) -> Vec<usize> {
        let mut found: Vec<_> =
            (0..self.columns.len()).filter(|&at| self.columns[at].fits(role, least)).collect();
        found.sort_by_key(|&at| self.columns[at].fit(role));
        found
    }
}
