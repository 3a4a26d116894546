//! Two sheets, of machines and of times, each with a row for each job and a column for each step.

use super::grid::{Grid, Row};
use super::machines::{Cell, MACHINE_WORDS, fill};
use crate::formats::draft::Draft;
use crate::formats::names::{Names, numbered, squash};
use crate::formats::number::{Number, count};
use crate::formats::unmodelled::{self, refuse};
use crate::formats::{Format, FormatError, Reading, Result, error_at, quoted};

const TIME_WORDS: [&str; 6] = ["time", "duration", "processing", "dauer", "zeit", "tiempo"];
const ROUTE_WORDS: [&str; 6] = ["machine", "maschine", "rout", "sequence", "order", "máquina"];

/// The sheets of machines and of times, told by their names or by their first cells.
pub fn find(sheets: &[Grid]) -> Option<(&Grid, &Grid)> {
    let by = |label: fn(&Grid) -> &str| {
        let says =
            |sheet, words: &[&str]| words.iter().any(|word| squash(label(sheet)).contains(word));
        let times: Vec<_> = sheets.iter().filter(|s| says(s, &TIME_WORDS)).collect();
        let routes: Vec<_> =
            sheets.iter().filter(|s| says(s, &ROUTE_WORDS) && !says(s, &TIME_WORDS)).collect();
        (routes.len() == 1 && times.len() == 1).then(|| (routes[0], times[0]))
    };
    by(Grid::sheet_name).or_else(|| by(|sheet| sheet.row(0).first().1))
}

struct Matrix<'a> {
    titles: Option<Row<'a>>,
    rows: Vec<Row<'a>>,
    /// The first column of values.
    left: usize,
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
        let numeric = rows.last().is_some_and(|row| Number::resembles(row.get(row.last_column())));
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
        let left = left.ok_or_else(|| {
            FormatError(format!("sheet {} has no jobs", quoted(sheet.sheet_name())))
        })?;
        Ok(Self { titles, rows, left })
    }

    /// The first row without its corner, if it counts the columns.
    fn counting_row(&self) -> Option<Vec<&'a str>> {
        let cells = self.rows[0].cells().map(|(_, text)| text);
        let cells: Vec<_> =
            cells.skip(usize::from(count(self.rows[0].first().1).is_none())).collect();
        (self.titles.is_none() && self.rows.len() > 1 && counts_up(cells.iter().copied()))
            .then_some(cells)
    }

    fn first_column(&self) -> Vec<&'a str> {
        self.rows.iter().map(|row| row.get(self.left)).collect()
    }

    fn values(&self, row: Row<'a>) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let left = self.left;
        row.cells().filter(move |&(column, _)| column >= left)
    }

    /// The titles of the columns of values.
    fn headings(&self) -> Vec<(usize, &'a str)> {
        self.titles.map_or_else(Vec::new, |titles| self.values(titles).collect())
    }
}

pub fn read(routes: &Grid, times: &Grid) -> Result<Reading> {
    let sheets =
        format!("sheets {} and {}", quoted(routes.sheet_name()), quoted(times.sheet_name()));
    let mut times = Matrix::new(times, false)?;
    let mut routes = Matrix::new(routes, times.titles.is_some())?;
    let mut draft = Draft::default();

    if times.counting_row().is_some() && times.counting_row() == routes.counting_row() {
        let (column, corner) = times.rows[0].first();
        if column == times.left && count(corner).is_some() {
            draft.notes.push(format!("{sheets}: the first row counts up, and was read as titles"));
        }
        for matrix in [&mut times, &mut routes] {
            matrix.titles = Some(matrix.rows.remove(0));
        }
    }
    if times.rows.len() != routes.rows.len() {
        let (first, second) = (routes.rows.len(), times.rows.len());
        return Err(error_at(sheets, format!("they have {first} and {second} jobs")));
    }
    take_job_names(&mut routes, &mut times, &mut draft, &sheets)?;
    for matrix in [&routes, &times] {
        for (column, title) in matrix.headings() {
            if let Some((titles, feature)) = matrix.titles.zip(unmodelled::feature(title)) {
                return Err(refuse(titles.at(column), feature));
            }
        }
    }
    refuse_times_by_machine(&routes, &times)?;

    let job = |(&route, &lengths): (&Row<'_>, &Row<'_>)| {
        let mut steps: Vec<_> =
            routes.values(route).map(|(column, _)| column - routes.left).collect();
        steps.extend(times.values(lengths).map(|(column, _)| column - times.left));
        steps.sort_unstable();
        steps.dedup();
        steps
    };
    let jobs: Vec<Vec<(Cell, Cell)>> = (routes.rows.iter().zip(&times.rows))
        .map(|rows| {
            let cells = |step| ((*rows.0, routes.left + step), (*rows.1, times.left + step));
            job(rows).into_iter().map(cells).collect()
        })
        .collect();
    fill(&mut draft, &jobs)?;
    draft.finish(Format::Xlsx, 0)
}

/// Takes off a first column of job names, and puts the rows of times in the order of the routes.
fn take_job_names(
    routes: &mut Matrix,
    times: &mut Matrix,
    draft: &mut Draft,
    sheets: &str,
) -> Result<()> {
    let (route_labels, time_labels) = (routes.first_column(), times.first_column());
    let corner = |matrix: &Matrix| matrix.titles.map(|titles| titles.get(matrix.left).to_owned());
    let titled_as_names = corner(times)
        .is_some_and(|title| title.is_empty() || super::header::Role::Job.fits(&title));
    let named = 2 * time_labels.iter().filter(|label| !Number::resembles(label)).count()
        > time_labels.len();
    if !named && !titled_as_names {
        if route_labels != time_labels || route_labels.len() < 2 {
            return Ok(());
        }
        if !counts_up(time_labels.iter().copied()) {
            let doubt = "the first column is the same in both, and was read as the first step";
            draft.notes.push(format!("{sheets}: {doubt}; title it 'job' if it names the jobs"));
            return Ok(());
        }
        draft
            .notes
            .push(format!("{sheets}: the first column counts up, and was read as job names"));
    }
    let mut names = Names::default();
    for (index, (row, &label)) in times.rows.iter().zip(&time_labels).enumerate() {
        if label.is_empty() || names.index(label) != index {
            return Err(error_at(row.at(times.left), "the job's name is missing or repeated"));
        }
    }
    let row_of_times = |(row, &label): (&Row, &'_ &str)| {
        names.position(label).ok_or_else(|| {
            error_at(row.at(routes.left), format!("job {} has no row of times", quoted(label)))
        })
    };
    let order: Vec<_> =
        routes.rows.iter().zip(&route_labels).map(row_of_times).collect::<Result<_>>()?;
    times.rows = order.into_iter().map(|index| times.rows[index]).collect();
    draft.job_names = Some(route_labels.into_iter().map(String::from).collect());
    routes.left += 1;
    times.left += 1;
    Ok(())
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
    let headings = times.headings();
    match times.titles {
        Some(titles) if !headings.is_empty() && headings.iter().all(is_machine) => Err(error_at(
            titles.place(),
            "the times are titled by machine; put each job's times in the order of its steps, \
             and title the columns 'Step 1', 'Step 2', ...",
        )),
        _ => Ok(()),
    }
}
