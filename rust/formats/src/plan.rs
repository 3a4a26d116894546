//! The cells of a plan. What they mean depends on the shop, which the caller has.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::repeat;

use crate::archive::{self, Content};
use crate::book::routes::{group, sort, twice};
use crate::error::{FormatError, Result, error_at, listed};
use crate::grid::files::Grids;
use crate::grid::{Grid, MAX_TITLE_ROWS, Row, Type, delimited};
use crate::mapping::{Inquiry, Options, plain};
use crate::table::{Line, Table};
use crate::units::Unit;
use crate::vocabulary::{Role, Sureness};
use crate::{Reading, dates, json};

/// What a file of start times holds.
pub enum ScheduleFile {
    /// Text for the caller to parse, with the instance in it if it is a file of our own.
    Json(String, Option<Box<Result<Reading>>>),
    Table(PlanTable),
}

/// A plan that we wrote is UTF-8, whatever the `code_page` of its book.
pub fn read_schedule(bytes: &[u8], code_page: Option<&str>) -> Result<ScheduleFile> {
    let grids = match archive::unpack(bytes)? {
        Content::Plain(bytes) => {
            let (text, _) =
                archive::decode(&bytes, code_page.filter(|_| str::from_utf8(&bytes).is_err()))?;
            if json::recognise(&text) {
                let own = json::read_own(&text).map(Box::new);
                return Ok(ScheduleFile::Json(json::without_comments(&text).into_owned(), own));
            }
            vec![delimited::cells(&text)?]
        }
        content => Grids::of(content, None)?.grids,
    };
    read(&grids).map(ScheduleFile::Table)
}

/// A row's place, and its cells by what they hold.
pub type PlanRow = (String, Vec<(&'static str, String)>);

pub struct PlanTable {
    /// Each job's name, and its rows in the order of its steps.
    pub jobs: Vec<(String, Vec<PlanRow>)>,
    /// The date of time 0, where a workbook of ours says it.
    pub begins: Option<String>,
    /// The unit that the title of the starts or of the durations names.
    pub unit: Option<&'static str>,
    /// Whether it comes from where a point groups thousands.
    pub comma_locale: bool,
    /// The cells in which a plan of ours remembers how it was made, each once, empty or not.
    pub memo: Vec<String>,
    /// The other sheets that have our titles for orders, steps and starts, by their names.
    pub lists: Vec<(String, Vec<ListRow>)>,
}

/// A row's number, and its cells under `LISTED`.
pub type ListRow = (usize, [String; LISTED.len()]);

const LISTED: [&str; 11] = [
    "Order", "Step", "Machine", "Start", "End", "Duration", "Setter", "Workers", "Tools", "Who",
    "Task",
];

/// The titles that a plan's people and tools may stand under. The first of each is ours.
const DUTIES: [&[&str]; 3] =
    [&["setter", "setters"], &["workers", "worker", "operators", "operator"], &["tools", "tool"]];

/// What a table holds, as far as it matters before its file is replaced.
pub struct Outline {
    pub name: String,
    /// Its first row. Columns that have values and no title come last, by their letters.
    pub titles: Vec<String>,
    pub rows: usize,
    pub memo: Vec<String>,
}

/// The title of the column, or the label of the rows, that a plan's memo is in.
const MEMO: &str = "jspqa";

/// The outline of each sheet of a workbook, or of the one table that any other text is taken for.
pub fn outline(bytes: &[u8]) -> Result<Vec<Outline>> {
    Ok(Grids::of(archive::unpack(bytes)?, None)?.grids.iter().map(outline_of).collect())
}

fn outline_of(grid: &Grid) -> Outline {
    let mut columns = BTreeMap::new();
    for row in grid.rows() {
        let is_titles = columns.is_empty();
        for (at, cell) in row.cells() {
            let untitled = || format!("{} (no title)", row.at(at).column_name());
            columns
                .entry(at)
                .or_insert_with(|| if is_titles { cell.text.into() } else { untitled() });
        }
    }
    let (name, titles) = (grid.name().into(), columns.into_values().collect());
    Outline { name, titles, rows: grid.rows().count(), memo: memo(grid) }
}

fn memo(grid: &Grid) -> Vec<String> {
    let cells: Vec<_> = if grid.name() == "Summary" {
        let rows = grid.rows().filter(|row| row.first().1 == MEMO);
        rows.map(|row| row.get(row.first().0 + 1)).collect()
    } else {
        let below = titled(grid, [MEMO]).into_iter().flat_map(|([at], rows)| rows.zip(repeat(at)));
        below.filter_map(|(row, at)| Some(row.get(at?))).collect()
    };
    cells.into_iter().collect::<BTreeSet<_>>().into_iter().map(String::from).collect()
}

/// Where a row near the top has the first of some titles: the column of each, and the rows below.
fn titled<'a, const N: usize>(
    grid: &'a Grid,
    titles: [&str; N],
) -> Option<([Option<usize>; N], impl Iterator<Item = Row<'a>> + use<'a, N>)> {
    let column = |row: Row, title| {
        row.cells().find(|cell| without_unit(cell.1.text) == title).map(|cell| cell.0)
    };
    let index =
        grid.rows().take(MAX_TITLE_ROWS).position(|row| column(row, titles[0]).is_some())?;
    Some((titles.map(|title| column(grid.row(index), title)), grid.rows().skip(index + 1)))
}

fn without_unit(title: &str) -> &str {
    title.split_once(" (").map_or(title, |parts| parts.0)
}

fn list(grid: &Grid) -> Option<(String, Vec<ListRow>)> {
    let (columns, rows) = titled(grid, LISTED)?;
    let cells = |row: Row| (row.number(), columns.map(|at| at.map_or("", |at| row.get(at)).into()));
    columns[3].map(|_| (grid.name().into(), rows.map(cells).collect()))
}

/// Reads the first of the tables that look most like a plan.
fn read(grids: &[Grid]) -> Result<PlanTable> {
    let options = Options::default();
    let inquiry = Inquiry::new(&options);
    let likeness = |table: &Table| {
        let has = |role| !table.candidates(role, Sureness::Weak).is_empty();
        (
            usize::from(has(Role::Job) || has(Role::Product)) + usize::from(has(Role::Start)),
            has(Role::Machine),
        )
    };
    let tables =
        grids.iter().rev().filter_map(|grid| Table::new(grid, &Default::default(), &inquiry));
    let none =
        || FormatError("found no schedule: neither columns titled job and start, nor JSON".into());
    let mut table =
        tables.max_by_key(likeness).filter(|table| likeness(table).0 > 0).ok_or_else(none)?;
    table.check_any().and(table.check_widths())?;
    table.take_names(&inquiry)?;
    let (table, missing) = (&table, |role: Role| {
        let titles = listed(table.titles.texts(), 20);
        error_at(table.titles.place(), format!("there is no {} column among {titles}", role.name()))
    });
    let (job, mut columns) = (
        table.key().ok_or_else(|| missing(Role::Job))?.1,
        columns(table).ok_or_else(|| missing(Role::Start))?,
    );
    let unit_of = |key| table.columns[columns.iter().find(|column| column.0 == key)?.1].title.unit;
    let (of_durations, unit) = (unit_of("duration"), unit_of("start").or(unit_of("duration")));
    columns.retain(|column| {
        column.0 != "duration" || of_durations.is_none_or(|own| Some(own) == unit)
    });

    let cells = |line: Line| {
        let cell = |&(key, at): &(&'static str, usize)| match line.text(at) {
            cell if cell.kind == Type::Unsaved => cell.checked().map(|_| (key, String::new())),
            cell => Ok((key, cell.text.into())),
        };
        Ok((line.row().place().to_string(), columns.iter().map(cell).collect::<Result<_>>()?))
    };
    let mut jobs = Vec::new();
    for (name, mut lines) in group(table, job, str::to_owned)? {
        let numbers = sort(&mut lines)?;
        if let Some(at) =
            numbers.windows(2).position(|pair| pair[0].is_some() && pair[0] == pair[1])
        {
            return Err(twice(name, lines[at], lines[at + 1]));
        }
        jobs.push((name.into(), lines.into_iter().map(cells).collect::<Result<_>>()?));
    }
    Ok(PlanTable {
        jobs,
        begins: grids.iter().find_map(begins),
        unit: unit.filter(Unit::is_of_plans).map(Unit::name),
        comma_locale: table.grid.delimiter() == Some(b';'),
        memo: grids.iter().flat_map(memo).collect(),
        lists: grids
            .iter()
            .filter(|&grid| !std::ptr::eq(grid, table.grid))
            .filter_map(list)
            .collect(),
    })
}

/// The columns by what they hold, unless there is none of starts.
fn columns(table: &Table) -> Option<Vec<(&'static str, usize)>> {
    let sure = |role| table.candidates(role, Sureness::Worded).into_iter();
    let (start, end) = (sure(Role::Start).next()?, sure(Role::End).next());
    // Our CSV has both: numbers under "start", and dates under "start date".
    let dated = |role, first| {
        sure(role).find(|&at| table.columns[at].title.has("date") && Some(at) != first)
    };
    let titled = |title| {
        table.columns.iter().position(|column| plain(without_unit(column.name.text)) == title)
    };
    let found = [
        ("start", Some(start)),
        ("end", end),
        ("start date", dated(Role::Start, Some(start))),
        ("end date", dated(Role::End, end)),
        ("machine", sure(Role::Machine).find(|at| table.all(Role::Machine).contains(at))),
        ("duration", sure(Role::Duration).next()),
        ("step", table.find(Role::Step)),
        (
            "operation",
            sure(Role::Operation).find(|&at| table.find(Role::Step) != Some(at)).or(titled("name")),
        ),
    ];
    let ours =
        ["due", "offset", "step no", "family", "lag", "pin"].map(|title| (title, titled(title)));
    let duties = DUTIES.map(|titles| (titles[0], titles.iter().find_map(|&title| titled(title))));
    let is_own = |&(key, at): &(&str, usize)| key == "step" || table.find(Role::Step) != Some(at);
    Some(
        found
            .into_iter()
            .chain(ours)
            .chain(duties)
            .filter_map(|(key, at)| Some((key, at?)))
            .filter(is_own)
            .collect(),
    )
}

fn begins(grid: &Grid) -> Option<String> {
    let row = grid.rows().take(20).find(|row| plain(row.first().1) == "plan begins")?;
    row.texts().nth(1).filter(|text| dates::parse(text).is_some()).map(String::from)
}
