//! Two sheets, of machines and of times, each with a row for each job and a column for each step.

use foldhash::HashSet;

use super::Table;
use crate::error::{FormatError, Result, error_at, quoted};
use crate::grid::{Grid, Row, Text};
use crate::mapping::Inquiry;
use crate::names::{MACHINE_WORDS, Names, STEP_WORDS, numbered};
use crate::number::{Number, count};
use crate::vocabulary::{Kind, Role, Sureness, Title, Value};

/// Makes one table of operations of such sheets, unless there is another that is more than a matrix.
pub fn take_pair<'a>(tables: &mut [Table<'a>], inquiry: &'a Inquiry) -> Result<Option<Table<'a>>> {
    let is_long = |table: &Table| {
        table
            .candidates(Role::Machine, Sureness::Weak)
            .iter()
            .any(|&at| at > 0 && table.columns[at].title.number.is_none())
    };
    let is_list = |table: &Table| {
        table.columns.iter().skip(1).any(|c| {
            [Role::Count, Role::Shift, Role::Quantity]
                .iter()
                .any(|&role| c.fits(role, Sureness::Worded))
        })
    };
    let by = |label: fn(&Grid) -> &str, roles: &[Role]| {
        let fit = |table: &Table| {
            roles.iter().filter_map(|role| role.fit(&Title::new(label(table.grid)))).min()
        };
        let open = tables.iter().enumerate().filter(|(_, table)| {
            !table.is(Kind::Ignore)
                && !table.grid.is_of_records()
                && !is_long(table)
                && !is_list(table)
        });
        open.filter_map(|(at, table)| Some((fit(table)?, at))).min().map(|best| best.1)
    };
    let pair = |label| {
        by(label, &[Role::Machine, Role::Route])
            .zip(by(label, &[Role::Duration]))
            .filter(|pair| pair.0 != pair.1)
    };
    let has_other = tables.iter().any(|table| table.is(Kind::Operations) && is_long(table));
    let Some((routes, times)) =
        pair(Grid::name).or_else(|| pair(|grid| grid.row(0).first().1)).filter(|_| !has_other)
    else {
        return Ok(None);
    };
    [routes, times].into_iter().for_each(|at| tables[at].kind = Some(Kind::Ignore));
    read(tables[routes].grid, tables[times].grid, inquiry).map(Some)
}

struct Matrix<'a> {
    titles: Option<Row<'a>>,
    rows: Vec<Row<'a>>,
    /// The column of each step, after any that may hold the names of the jobs.
    columns: Vec<usize>,
    /// Whether titles such as `O1` number the steps.
    is_numbered: bool,
}

/// Whether the texts count up from 0 or 1.
fn counts_up<'a>(mut texts: impl Iterator<Item = &'a str>) -> bool {
    let first = texts.next().and_then(count).filter(|&first| first <= 1);
    first.is_some_and(|first| texts.zip(first + 1..).all(|(text, next)| count(text) == Some(next)))
}

impl<'a> Matrix<'a> {
    /// Takes off totals, captions and titles. Where the values are names, only the sheet of times
    /// can tell them from titles: `jobs` is how many rows that has.
    fn new(sheet: &'a Grid, jobs: Option<usize>) -> Result<Self> {
        let mut rows: Vec<_> = sheet
            .rows()
            .filter(|row| !row.texts().take(2).any(|text| Value::Sum.is(text)))
            .collect();
        let is_values = |row: &Row| Number::resembles(row.get(row.last_column()));
        let is_counter = |row: &Row| {
            let has_corner = count(row.first().1).is_none()
                || rows.last().is_some_and(|last| last.first().0 < row.first().0);
            has_corner
                && row.cells().len() > 1
                && counts_up(row.texts().skip(usize::from(count(row.first().1).is_none())))
        };
        let is_titles = |row: &Row| {
            row.texts().filter(|text| !Number::resembles(text)).count() > 1 && !is_values(row)
        };
        let above = match jobs.filter(|_| !rows.last().is_some_and(is_values)) {
            Some(jobs) => rows.len().saturating_sub(jobs),
            None => rows.iter().take(10).rposition(is_titles).map_or_else(
                || {
                    let first = rows.iter().take_while(|row| !is_values(row)).count();
                    let is_job = rows.get(first + 1).is_some_and(|next| {
                        count(next.first().1).is_none()
                            && !Role::Job.fits(&Title::new(rows[first].first().1))
                            && count(rows[first].first().1).is_none()
                    });
                    first
                        + usize::from(
                            rows.get(first).is_some_and(is_counter)
                                && !is_job
                                && rows.len() > first + 1,
                        )
                },
                |index| index + 1,
            ),
        };
        let titles = rows.drain(..above).rfind(|row| row.cells().len() > 1);
        let mut columns: Vec<_> = rows
            .iter()
            .flat_map(|row| row.cells().map(|cell| cell.0))
            .collect::<HashSet<_>>()
            .into_iter()
            .collect();
        columns.retain(|&at| !titles.is_some_and(|titles| Value::Sum.is(titles.get(at))));
        let step = |at: usize| numbered(titles?.get(at), &STEP_WORDS).map(Number::key);
        let is_numbered =
            2 * columns.iter().filter(|&&at| step(at).is_some()).count() >= columns.len().max(3);
        columns.sort_by_key(|&at| (step(at).filter(|_| is_numbered), at));
        if let Some((titles, &at)) =
            titles.zip(columns.get(1)).filter(|(_, at)| is_numbered && step(**at).is_none())
        {
            return Err(error_at(
                titles.at(at),
                "this column is not titled as a step, like the others",
            ));
        }
        let none = || FormatError(format!("sheet {} has no jobs", quoted(sheet.name())));
        let is_numbered = is_numbered && step(*columns.first().ok_or_else(none)?).is_none();
        columns.first().ok_or_else(none)?;
        Ok(Self { titles, rows, columns, is_numbered })
    }

    fn labels(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.iter().map(|row| row.get(self.columns[0]))
    }
}

fn read<'a>(routes: &'a Grid, times: &'a Grid, inquiry: &'a Inquiry) -> Result<Table<'a>> {
    let sheets = format!("sheets {} and {}", quoted(routes.name()), quoted(times.name()));
    let mut table = Table::bare(times.row(0), times.name());
    let mut times = Matrix::new(times, None)?;
    let mut routes = Matrix::new(routes, Some(times.rows.len()))?;
    if times.rows.len() != routes.rows.len() {
        return Err(error_at(
            sheets,
            format!("they have {} and {} jobs", routes.rows.len(), times.rows.len()),
        ));
    }
    let corner = times.titles.map(|titles| titles.get(times.columns[0]));
    let has_names = corner
        .is_some_and(|title| title.is_empty() || Role::Job.fits(&Title::new(title)))
        || 2 * times.labels().filter(|label| !Number::resembles(label)).count() > times.rows.len()
        || (routes.labels().eq(times.labels())
            && times.rows.len() > 1
            && (times.is_numbered || counts_up(times.labels())));
    if times.is_numbered && !has_names {
        return Err(error_at(
            times.titles.unwrap_or(times.rows[0]).at(times.columns[0]),
            "this column is not titled as a step, like the others",
        ));
    }
    let mut names = None;
    if has_names {
        let mut known = Names::default();
        if let Some(row) = times
            .labels()
            .enumerate()
            .position(|(row, name)| name.is_empty() || known.index(name) != row)
        {
            return Err(error_at(
                times.rows[row].at(times.columns[0]),
                "the job's name is missing or repeated",
            ));
        }
        let own: Vec<_> = routes.rows.iter().map(|row| row.cell(routes.columns[0])).collect();
        let row_of = |name: &Text| {
            known
                .position(name.text)
                .map(|row| times.rows[row])
                .ok_or_else(|| name.error("job {} has no row of times"))
        };
        times.rows = own.iter().map(row_of).collect::<Result<_>>()?;
        (names, _, _) = (Some(own), routes.columns.remove(0), times.columns.remove(0));
    }
    // Under titles that are machines, the times may be in the order of the steps or of the machines.
    let machines: HashSet<_> = routes.rows.iter().flat_map(|row| row.texts()).collect();
    let is_machine = |title: &str| {
        !Number::resembles(title)
            && (machines.contains(title) || numbered(title, &MACHINE_WORDS).is_some())
    };
    if let Some(titles) =
        times.titles.filter(|titles| times.columns.iter().all(|&at| is_machine(titles.get(at))))
    {
        let cause = "the times are titled by machine; put each job's times in the order of its steps, \
                     and title the columns 'Step 1', 'Step 2', ...";
        return Err(error_at(titles.place(), cause));
    }
    if let Some(title) = [&routes, &times]
        .iter()
        .flat_map(|own| own.titles)
        .flat_map(Row::cells)
        .find(|cell| Title::new(cell.1.text).speaks_of_rule())
    {
        return Err(title.1.error("{} stands for a rule that this layout has no place for"));
    }

    let mut cells = [Vec::new(), Vec::new(), Vec::new()];
    let steps = [&routes, &times]
        .map(|own| own.columns.iter().copied().zip(0..).collect::<foldhash::HashMap<_, usize>>());
    for (index, rows) in routes.rows.iter().zip(&times.rows).map(|(&a, &b)| [a, b]).enumerate() {
        let name = names.as_ref().map_or_else(
            || rows[1].cell(0).with(inquiry.keep(index.to_string())),
            |names| names[index],
        );
        let filled = rows
            .iter()
            .zip(&steps)
            .flat_map(|(row, steps)| row.cells().filter_map(|(at, _)| steps.get(&at).copied()));
        for step in filled.collect::<std::collections::BTreeSet<_>>() {
            let cell = |own: &Matrix, row: Row<'a>| {
                row.cell(own.columns.get(step).copied().unwrap_or(row.last_column() + 1)).checked()
            };
            cells
                .iter_mut()
                .zip([name, cell(&routes, rows[0])?, cell(&times, rows[1])?])
                .for_each(|(all, cell)| all.push(cell));
            table.rows.push(rows[1]);
        }
    }
    [Role::Job, Role::Machine, Role::Duration]
        .into_iter()
        .zip(cells)
        .for_each(|(role, cells)| table.replace(role, cells, None));
    table.kind = Some(Kind::Operations);
    Ok(table)
}
