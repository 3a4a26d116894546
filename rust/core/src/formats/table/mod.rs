//! The cells of CSV files, workbooks and lists of JSON records, and what their titles say.
//! `book` makes a shop of them.

mod delimited;
pub mod grid;
pub mod header;
pub mod jobs;
pub mod matrices;
pub mod plan;
pub mod roles;
pub mod rows;
pub mod words;
pub mod workbook;

use std::collections::BTreeSet;

pub use grid::{Grid, Origin};
use header::{Assigned, Header};
pub use roles::Role;

use super::archive::{self, Content};
use super::{FormatError, MAX_BYTES, MAX_TABLES, Result, encoding, error_at, quoted};

/// The columns of a table of operations.
pub const NEEDED: [Role; 3] = [Role::Job, Role::Machine, Role::Duration];

/// Among several files, only those with such an extension are taken for tables.
const EXTENSIONS: [&str; 8] = ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "xls", "ods"];

/// How much a text looks like a table of operations.
#[derive(PartialEq, Eq)]
pub enum Likeness {
    Whole,
    /// A column of jobs is there, with as many titles as the row below has cells.
    Titled,
    /// Two of its columns are there.
    Partial,
    Slight,
    None,
}

pub fn recognise(text: &str, assigned: &Assigned) -> Likeness {
    let grid = best_opening(text, &NEEDED, assigned);
    let Some(mut header) = grid.as_ref().and_then(|grid| Header::find(grid, &NEEDED, assigned))
    else {
        return Likeness::None;
    };
    header.complete();
    let is_parted = !matches!(header.grid.origin, Origin::Text { delimiter: b' ' });
    let width = header.row.last_column();
    let is_titled = is_parted
        && header.has(Role::Job)
        && (width > 1 || header.has(Role::Route))
        && header.rows_below().take(3).any(|row| row.last_column() == width);
    let telling = [Role::Job, Role::Step, Role::Machine, Role::Duration];
    match telling.into_iter().filter(|&role| header.has(role)).count() {
        2.. if NEEDED.iter().all(|&role| header.may_have(role)) => Likeness::Whole,
        0 => Likeness::None,
        _ if is_titled => Likeness::Titled,
        1 => Likeness::Slight,
        _ => Likeness::Partial,
    }
}

/// The first rows of a text, cut at the delimiter that reveals the most titles.
fn best_opening(text: &str, needed: &[Role], assigned: &Assigned) -> Option<Grid> {
    let opening = delimited::opening(text);
    let grids = delimited::DELIMITERS.iter().filter_map(|&delimiter| {
        // Quotation marks that are out of balance are for the full reading to report.
        let lenient = |_| delimited::cells(&opening.replace('"', ""), delimiter);
        delimited::cells(opening, delimiter).or_else(lenient).ok()
    });
    grids.rev().max_by_key(|grid| {
        let header = Header::find(grid, needed, assigned)?;
        let score = header.score(needed);
        // Spaces would also cut titles of several words into ones that are known.
        let is_parted = score.1 > 1 && !matches!(grid.origin, Origin::Text { delimiter: b' ' });
        Some((score.0, is_parted, score, header.columns.len()))
    })
}

pub fn delimited_grid(text: &str, needed: &[Role], assigned: &Assigned) -> Result<Grid> {
    match best_opening(text, needed, assigned).map(|grid| grid.origin) {
        Some(Origin::Text { delimiter }) => delimited::cells(text, delimiter),
        _ => delimited::cells(text, b','),
    }
}

/// Whether a file of this name is read, when it is one of several.
pub fn is_table_file(name: &str) -> bool {
    let extension = name.trim_end_matches(".gz").rsplit_once('.').map(|parts| parts.1);
    extension.is_some_and(|extension| EXTENSIONS.iter().any(|e| e.eq_ignore_ascii_case(extension)))
}

/// The tables of a file, or of several.
#[derive(Default)]
pub struct Tables {
    pub grids: Vec<Grid>,
    /// The names of the files that are no tables.
    pub others: Vec<String>,
    /// A doubt about an encoding.
    pub doubt: Option<String>,
}

impl Tables {
    pub fn of_files(
        files: &[(String, impl AsRef<[u8]>)],
        encoding: Option<&str>,
        assigned: &Assigned,
    ) -> Result<Self> {
        let (mut tables, mut size) = (Self::default(), 0);
        for (name, bytes) in files {
            if !is_table_file(name) {
                tables.others.push(name.clone());
                continue;
            }
            let grids = tables.grids_of(bytes.as_ref(), encoding, assigned, &mut size);
            for mut grid in grids.map_err(|error| error_at(quoted(name), error))? {
                grid.file = Some(name.clone());
                tables.grids.push(grid);
            }
            if size > MAX_BYTES {
                return Err(archive::too_large("the files hold"));
            }
            if tables.grids.len() > MAX_TABLES {
                return Err(FormatError(format!("more than the limit of {MAX_TABLES} tables")));
            }
        }
        tables.grids.retain(|grid| grid.rows().next().is_some());
        Ok(tables)
    }

    /// A plan of ours that was saved beside the tables of its book is none of them.
    pub fn set_plans_aside(&mut self) {
        let opens_with = |grid: &Grid, titles: &str| {
            titles.split(' ').enumerate().all(|(at, title)| grid.row(0).get(at) == title)
        };
        let is_plan = |grid: &&Grid| {
            opens_with(grid, "job step machine duration start end")
                || (grid.name() == "Summary" && opens_with(grid, "Item Value"))
        };
        let plans: BTreeSet<_> =
            self.grids.iter().filter(is_plan).map(|g| g.file.clone()).collect();
        let has_operations = |grid: &Grid| {
            !plans.contains(&grid.file)
                && Header::find(grid, &NEEDED, &[])
                    .is_some_and(|header| header.may_have(Role::Duration))
        };
        if !plans.is_empty() && self.grids.iter().any(has_operations) {
            self.grids.retain(|grid| !plans.contains(&grid.file));
            self.others.extend(plans.into_iter().flatten());
        }
    }

    fn grids_of(
        &mut self,
        bytes: &[u8],
        encoding: Option<&str>,
        assigned: &Assigned,
        size: &mut usize,
    ) -> Result<Vec<Grid>> {
        let content = archive::unpack(bytes)?;
        *size += content.size();
        match content {
            Content::Workbook(kind, bytes) => {
                let sheets = workbook::sheets(kind, &bytes)?;
                *size += sheets.iter().map(Grid::size).sum::<usize>();
                Ok(sheets)
            }
            Content::Files(_) => Err(FormatError("this is an archive of files; unpack it".into())),
            Content::Plain(bytes) if bytes.is_empty() => Ok(Vec::new()),
            Content::Plain(bytes) => {
                let (text, doubt) = encoding::decode(&bytes, encoding)?;
                self.doubt = self.doubt.take().or(doubt);
                Ok(vec![delimited_grid(&text, &NEEDED, assigned)?])
            }
        }
    }
}
