//! A grid with more rows.

use super::{Grid, Type};
use crate::error::Result;

/// The column, the text and the type of each cell of a row, from the left.
pub type NewRow = Vec<(usize, String, Type)>;

impl Grid {
    /// The same with `rows` below the row of the number `last`. Those that follow move down.
    pub fn extended(&self, last: usize, rows: &[NewRow]) -> Result<Self> {
        let mut grid = Self::new(self.origin.clone());
        (grid.file, grid.hidden) = (self.file.clone(), self.hidden.clone());
        (grid.kind, grid.unit) = (self.kind, self.unit);
        for row in self.rows() {
            let number = row.number() + if row.number() > last { rows.len() } else { 0 };
            row.cells().try_for_each(|(at, cell)| grid.push(number, at, cell.text, cell.kind))?;
            for (cells, number) in rows.iter().zip(last + 1..).filter(|_| row.number() == last) {
                cells
                    .iter()
                    .try_for_each(|(at, text, kind)| grid.push(number, *at, text, *kind))?;
            }
        }
        Ok(grid)
    }
}
