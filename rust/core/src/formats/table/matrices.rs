//! Two sheets, of machines and of times, each with a row for each job and a column for each step.

use std::collections::HashMap;

use super::grid::{Grid, Row, Text, is_sum};
use super::jobs::STEP_WORDS;
use super::roles::Role;
use crate::formats::names::{MACHINE_WORDS, Names, numbered, squash};
use crate::formats::number::{Number, count};
use crate::formats::unmodelled::{self, refuse};
use crate::formats::{FormatError, Result, error_at, quoted};

const TIME_WORDS: [&str; 6] = ["time", "duration", "processing", "dauer", "zeit", "tiempo"];
const ROUTE_WORDS: [&str; 6] = ["machine", "maschine", "rout", "sequence", "order", "máquina"];

pub struct Jobs<'a> {
    pub names: Option<Vec<String>>,
    /// For each job, the machine and the duration of each step.
    pub steps: Vec<Vec<(Text<'a>, Text<'a>)>>,
    /// The titles of columns that hold neither steps nor names.
    pub unused: Vec<Text<'a>>,
}

/// The sheets of machines and of times, told by their names or by their first cells.
pub fn find<'a>(sheets: &[&'a Grid]) -> Option<(&'a Grid, &'a Grid)> {
    let by = |label: fn(&Grid) -> &str| {
        let says = |s: &Grid, words: &[&str]| words.iter().any(|w| squash(label(s)).contains(w));
        // Of "Times" and "Cart times", or of "Machines" and "Orders", the first is meant.
        let only = |mut found: Vec<&'a Grid>, roles: [Role; 2]| {
            if found.len() > 1 {
                found.retain(|sheet| roles.iter().any(|role| role.fits(label(sheet))));
            }
            (found.len() == 1).then(|| found[0])
        };
        let is_times = |sheet: &&Grid| says(sheet, &TIME_WORDS);
        let is_routes = |sheet: &&Grid| says(sheet, &ROUTE_WORDS) && !is_times(sheet);
        let routes = sheets.iter().copied().filter(is_routes).collect();
        let times = sheets.iter().copied().filter(is_times).collect();
        only(routes, [Role::Machine, Role::Route]).zip(only(times, [Role::Duration; 2]))
    };
    by(Grid::name).or_else(|| by(|sheet| sheet.row(0).first().1))
}

struct Matrix<'a> {
    titles: Option<Row<'a>>,
    rows: Vec<Row<'a>>,
    /// The first column that is not known to hold job names.
    left: usize,
    /// Where titles such as `O1` number the steps: each step's column, and each column's step.
    columns: Vec<usize>,
    steps: HashMap<usize, usize>,
}

fn has_number(row: &Row) -> bool {
    row.cells().any(|(_, text)| Number::resembles(text))
}

/// Whether the texts count up from 0 or 1.
fn counts_up<'a>(mut texts: impl Iterator<Item = &'a str>) -> bool {
    let first = texts.next().and_then(count).filter(|&first| first <= 1);
    first.is_some_and(|first| texts.zip(first + 1..).all(|(text, next)| count(text) == Some(next)))
}

impl<'a> Matrix<'a> {
    /// Takes off totals and the rows above the values. Where the values are names, only the other
    /// sheet can tell them from titles: `titled` says whether that has titles.
    fn new(sheet: &'a Grid, titled: bool) -> Result<Self> {
        let mut rows: Vec<_> = sheet.rows().filter(|row| !row.is_total()).collect();
        let is_wide = |row: &Row| row.cells().len() > 1;
        let numbers = |row: &Row| row.cells().filter(|(_, text)| Number::resembles(text)).count();
        let numeric = rows.last().is_some_and(|row| {
            2 * numbers(row) > row.cells().len() || Number::resembles(row.get(row.last_column()))
        });
        let above = if numeric {
            let width = rows.last().map_or(0, |row| row.cells().len());
            // Export details, as in "Rows: 10", are narrower than the titles below them.
            let titles = rows
                .iter()
                .take(10)
                .rposition(|row| !has_number(row) && row.cells().len() + 1 >= width);
            let first = titles.map_or(0, |index| index + 1);
            let details = rows[..first]
                .iter()
                .all(|row| !has_number(row) || row.cells().len() <= 2.min(width - 1));
            let first = if details { first } else { 0 };
            first + rows[first..].iter().take_while(|row| !has_number(row)).count()
        } else {
            rows.iter().position(is_wide).unwrap_or(0) + usize::from(titled)
        };
        let titles = rows.drain(..above.min(rows.len())).rfind(is_wide);
        let left = rows.iter().map(|row| row.first().0).min();
        let left =
            left.ok_or_else(|| FormatError(format!("sheet {} has no jobs", quoted(sheet.name()))))?;
        Ok(Self { titles, rows, left, columns: Vec::new(), steps: HashMap::new() })
    }

    /// The first row without its corner, if it counts the columns.
    fn counting_row(&self) -> Option<Vec<&'a str>> {
        let cells = self.rows[0].cells().map(|(_, text)| text);
        let cells: Vec<_> =
            cells.skip(usize::from(count(self.rows[0].first().1).is_none())).collect();
        (self.titles.is_none() && self.rows.len() > 1 && counts_up(cells.iter().copied()))
            .then_some(cells)
    }

    /// If at least half the titles number steps, goes by those, wherever their columns are.
    fn follow_titles(&mut self) {
        let Some(titles) = self.titles else { return };
        let step = |(column, title)| Some((numbered(title, &STEP_WORDS)?.key(), column));
        let mut found: Vec<_> = titles.cells().filter_map(step).collect();
        found.sort_unstable();
        let enough = found.len() > 1 && 2 * found.len() >= titles.cells().len();
        if enough && found.windows(2).all(|w| w[0].0 < w[1].0) {
            self.columns = found.into_iter().map(|(_, column)| column).collect();
            self.steps = self.columns.iter().copied().zip(0..).collect();
        }
    }

    /// The column where job names would be.
    fn names_column(&self) -> Option<usize> {
        let titled = self.titles.into_iter().flat_map(Row::cells).map(|(column, _)| column);
        std::iter::once(self.left).chain(titled).find(|column| !self.steps.contains_key(column))
    }

    /// The step and the text of each value of a row.
    fn values(&self, row: Row<'a>) -> impl Iterator<Item = (usize, &'a str)> {
        row.cells().filter_map(|(column, text)| match self.columns[..] {
            [] => Some((column.checked_sub(self.left)?, text)),
            _ => Some((*self.steps.get(&column)?, text)),
        })
    }

    fn cell(&self, row: Row<'a>, step: usize) -> Text<'a> {
        match self.columns[..] {
            [] => row.cell(self.left + step),
            _ => row.cell(self.columns.get(step).copied().unwrap_or(row.last_column() + 1)),
        }
    }

    fn other_titles(&self, names_column: Option<usize>) -> Vec<Text<'a>> {
        let Some(titles) = self.titles.filter(|_| !self.steps.is_empty()) else {
            return Vec::new();
        };
        let is_other = |at: &usize| !self.steps.contains_key(at) && Some(*at) != names_column;
        let others = titles.cells().filter(|(_, title)| !is_sum(title)).map(|(at, _)| at);
        others.filter(is_other).map(|at| titles.cell(at)).collect()
    }

    /// Fails on what we do not model, and on a number that no step's title accounts for.
    fn check_other_columns(&self, names_column: Option<usize>) -> Result<()> {
        let Some(titles) = self.titles else { return Ok(()) };
        let unmodelled = |(column, title)| Some((column, unmodelled::feature(title)?));
        if let Some((column, feature)) = titles.cells().find_map(unmodelled) {
            return Err(refuse(titles.at(column), feature));
        }
        let is_stray = |&(column, text): &(usize, &str)| {
            !self.steps.is_empty()
                && !self.steps.contains_key(&column)
                && Some(column) != names_column
                && squash(titles.get(column)) != "total"
                && Number::resembles(text)
        };
        match self.rows.iter().find_map(|row| Some(row.at(row.cells().find(is_stray)?.0))) {
            Some(place) => {
                Err(error_at(place, "this column is not titled as a step, like the others"))
            }
            None => Ok(()),
        }
    }
}

pub fn read<'a>(routes: &'a Grid, times: &'a Grid, notes: &mut Vec<String>) -> Result<Jobs<'a>> {
    routes.check_saved(|_| true).and(times.check_saved(|_| true))?;
    let sheets = format!("sheets {} and {}", quoted(routes.name()), quoted(times.name()));
    let mut times = Matrix::new(times, false)?;
    let mut routes = Matrix::new(routes, times.titles.is_some())?;

    if times.counting_row().is_some() && times.counting_row() == routes.counting_row() {
        let (column, corner) = times.rows[0].first();
        if column == times.left && count(corner).is_some() {
            notes.push(format!("{sheets}: the first row counts up, and was read as titles"));
        }
        for matrix in [&mut times, &mut routes] {
            matrix.titles = Some(matrix.rows.remove(0));
        }
    }
    if times.rows.len() != routes.rows.len() {
        let (first, second) = (routes.rows.len(), times.rows.len());
        return Err(error_at(sheets, format!("they have {first} and {second} jobs")));
    }
    routes.follow_titles();
    times.follow_titles();
    let names_columns = job_name_columns(&routes, &times, &sheets, notes);
    routes.check_other_columns(names_columns.map(|columns| columns.0))?;
    times.check_other_columns(names_columns.map(|columns| columns.1))?;
    let mut unused = routes.other_titles(names_columns.map(|columns| columns.0));
    unused.extend(times.other_titles(names_columns.map(|columns| columns.1)));
    let mut names = None;
    if let Some(columns) = names_columns {
        names = Some(match_jobs(&routes, &mut times, columns)?);
        routes.left += 1;
        times.left += 1;
    }
    refuse_times_by_machine(&routes, &times)?;

    let job = |(&route, &lengths)| {
        let filled = routes.values(route).chain(times.values(lengths));
        let mut steps: Vec<_> = filled.map(|(step, _)| step).collect();
        steps.sort_unstable();
        steps.dedup();
        let cells = |step| (routes.cell(route, step), times.cell(lengths, step));
        steps.into_iter().map(cells).collect()
    };
    Ok(Jobs { names, steps: routes.rows.iter().zip(&times.rows).map(job).collect(), unused })
}

/// The columns of job names in the two sheets, if they have them.
fn job_name_columns(
    routes: &Matrix,
    times: &Matrix,
    sheets: &str,
    notes: &mut Vec<String>,
) -> Option<(usize, usize)> {
    let columns = routes.names_column().zip(times.names_column())?;
    let route_labels: Vec<_> = routes.rows.iter().map(|row| row.get(columns.0)).collect();
    let labels: Vec<_> = times.rows.iter().map(|row| row.get(columns.1)).collect();
    let title = times.titles.map(|titles| titles.get(columns.1));
    if title.is_some_and(|title| title.is_empty() || Role::Job.fits(title))
        || 2 * labels.iter().filter(|label| !Number::resembles(label)).count() > labels.len()
    {
        return Some(columns);
    }
    if route_labels != labels || labels.len() < 2 {
        return None;
    }
    let are_names = !times.steps.is_empty() || counts_up(labels.into_iter());
    let reading =
        if are_names { "job names" } else { "the first step; title it 'job' if it is not" };
    notes
        .push(format!("{sheets}: the first column is the same in both, and was read as {reading}"));
    are_names.then_some(columns)
}

/// Puts the rows of times in the order of the routes, and returns the jobs' names.
fn match_jobs(routes: &Matrix, times: &mut Matrix, columns: (usize, usize)) -> Result<Vec<String>> {
    let mut names = Names::default();
    for (index, row) in times.rows.iter().enumerate() {
        if row.get(columns.1).is_empty() || names.index(row.get(columns.1)) != index {
            return Err(error_at(row.at(columns.1), "the job's name is missing or repeated"));
        }
    }
    let row_of_times = |row: &Row| {
        let name = row.get(columns.0);
        let unknown =
            || error_at(row.at(columns.0), format!("job {} has no row of times", quoted(name)));
        names.position(name).map(|index| times.rows[index]).ok_or_else(unknown)
    };
    times.rows = routes.rows.iter().map(row_of_times).collect::<Result<_>>()?;
    Ok(routes.rows.iter().map(|row| row.get(columns.0).into()).collect())
}

/// Under titles that are machines, the times may be in the order of the steps or of the machines.
fn refuse_times_by_machine(routes: &Matrix, times: &Matrix) -> Result<()> {
    let mut machines = Names::default();
    for (_, name) in routes.rows.iter().flat_map(|&row| routes.values(row)) {
        machines.index(name);
    }
    let is_machine = |&(_, title): &(usize, &str)| {
        !Number::resembles(title)
            && (machines.contains(title) || numbered(title, &MACHINE_WORDS).is_some())
    };
    let headings: Vec<_> = times.titles.into_iter().flat_map(|row| times.values(row)).collect();
    match times.titles {
        Some(titles) if !headings.is_empty() && headings.iter().all(is_machine) => Err(error_at(
            titles.place(),
            "the times are titled by machine; put each job's times in the order of its steps, \
             and title the columns 'Step 1', 'Step 2', ...",
        )),
        _ => Ok(()),
    }
}
