//! Records as the rows of a table, whose titles are their keys.

use std::borrow::Cow;

use foldhash::HashMap;

use super::{Json, Keys};
use crate::error::Result;
use crate::grid::files::Grids;
use crate::grid::{Grid, Origin, Type};
use crate::mapping::Inquiry;
use crate::units::Unit;
use crate::vocabulary::{Kind, Role};
use crate::{Format, Reading, book};

#[derive(Default)]
pub struct Records<'a> {
    pub name: &'a str,
    kind: Option<Kind>,
    columns: HashMap<Cow<'a, str>, usize>,
    /// The row, from 1, and the column of each value.
    cells: Vec<(usize, usize, Cow<'a, Json<'a>>)>,
    pub rows: usize,
    /// As in [`Origin::Records`].
    pub runs: Vec<(usize, String, usize)>,
}

impl<'a> Records<'a> {
    pub fn new(name: &'a str, kind: Option<Kind>) -> Self {
        Self { name, kind, ..Self::default() }
    }

    /// Adds a row, to which cells then go.
    pub fn row(&mut self) -> &mut Self {
        self.rows += 1;
        self
    }

    /// The members of an object get a column each, as in `machine name`.
    pub fn put(&mut self, key: impl Into<Cow<'a, str>>, value: &'a Json<'a>) -> &mut Self {
        let key = key.into();
        if !value.is_object() || value.members().len() > 20 {
            return self.put_cell(key, Cow::Borrowed(value));
        }
        value
            .members()
            .iter()
            .fold(self, |all, (inner, value)| all.put(format!("{key} {inner}"), value))
    }

    pub fn put_own(&mut self, key: &'a str, value: Json<'a>) -> &mut Self {
        self.put_cell(key.into(), Cow::Owned(value))
    }

    pub fn put_text(&mut self, key: &'a str, text: impl Into<Cow<'a, str>>) -> &mut Self {
        self.put_own(key, Json::Text(text.into()))
    }

    fn put_cell(&mut self, key: Cow<'a, str>, value: Cow<'a, Json<'a>>) -> &mut Self {
        let next = self.columns.len();
        self.cells.push((self.rows, *self.columns.entry(key).or_insert(next), value));
        self
    }

    fn grid(mut self) -> Result<Grid> {
        let mut grid = Grid::new(Origin::Records(self.runs));
        (grid.kind, grid.file) =
            (self.kind, Some(self.name.into()).filter(|_| !self.name.is_empty()));
        let mut keys: Vec<_> = self.columns.iter().collect();
        keys.sort_by_key(|key| key.1);
        keys.into_iter().try_for_each(|(key, &column)| grid.push(0, column, key, Type::Plain))?;
        self.cells.chunk_by_mut(|a, b| a.0 == b.0).for_each(|row| row.sort_by_key(|cell| cell.1));
        self.cells.dedup_by_key(|cell| (cell.0, cell.1));
        for (row, column, value) in self.cells {
            match &*value {
                Json::Text(text) => grid.push(row, column, text, Type::Plain),
                Json::Number(_) => grid.push(row, column, &value.to_string(), Type::Number),
                _ => grid.push(row, column, &value.to_string(), Type::Plain),
            }?;
        }
        Ok(grid)
    }
}

pub fn read(tables: Vec<Records>, unit: Option<Unit>, inquiry: &Inquiry) -> Result<Vec<Reading>> {
    let mut grids = Grids::default();
    grids.grids = tables
        .into_iter()
        .filter(|table| table.rows > 0)
        .map(Records::grid)
        .collect::<Result<_>>()?;
    grids.grids.iter_mut().for_each(|grid| grid.unit = unit);
    book::read(&grids, Format::Json, inquiry)
}

/// One table as pandas writes it: by its columns, or as `columns` and `data`.
pub fn of_frame<'a>(root: &'a Json<'a>, keys: &Keys<'a>) -> Option<Records<'a>> {
    let mut records = Records::default();
    if let Some((titles, data)) = root.value(&["columns"]).zip(root.value(&["data"])) {
        let titles = titles.items().map(Json::text).collect::<Option<Vec<_>>>()?;
        for row in data.items() {
            let cells = row.list().filter(|cells| cells.len() == titles.len())?;
            titles.iter().zip(cells).fold(records.row(), |all, (&key, cell)| all.put(key, cell));
        }
        return Some(records);
    }
    let first = &root.members().first()?.1;
    let labels = |column: &'a Json<'a>| column.entries().map(|entry| entry.0);
    let is_column = |column: &'a Json<'a>| {
        column.items().all(Json::is_scalar) && labels(column).eq(labels(first))
    };
    let has = |roles| keys.find(root, roles).is_some();
    let is_table = !first.is_scalar()
        && root.items().all(is_column)
        && has(&[Role::Job, Role::Product])
        && has(&[Role::Machine]);
    let mut columns: Vec<_> = root
        .members()
        .iter()
        .filter(|_| is_table)
        .map(|(key, column)| (&**key, column.items()))
        .collect();
    for _ in first.items().filter(|_| is_table) {
        records.row();
        columns
            .iter_mut()
            .try_for_each(|(key, cells)| cells.next().map(|cell| _ = records.put(*key, cell)))?;
    }
    is_table.then_some(records)
}
