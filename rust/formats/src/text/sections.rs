//! Cutting a text into instances: runs of rows of numbers, each with what is written above it.

use std::borrow::Cow;
use std::fmt;

use crate::names::squash;
use crate::number::{MAX_DECIMALS, Number, count};
use crate::vocabulary::Title;
use crate::{FormatError, MAX_MACHINES, MAX_OPERATIONS, Result, error_at, quoted};

/// No layout needs more numbers for `MAX_OPERATIONS` operations.
const MAX_NUMBERS: usize = 4 * MAX_OPERATIONS + 6;

#[derive(Clone, Copy)]
pub struct Line(pub usize);

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "line {}", self.0)
    }
}

pub struct Row {
    pub line: Line,
    pub numbers: Vec<Number>,
}

/// What the prose and comments above an instance say about it.
#[derive(Default)]
pub struct Heading {
    pub name: Option<String>,
    /// Whether an `instance NAME` line outside a comment gave the name, as in the OR-Library.
    pub or_library: bool,
    pub dwave_titles: bool,
    pub jobs: Option<usize>,
    pub machines: Option<usize>,
    pub job_names: Option<Vec<String>>,
    pub machine_names: Option<Vec<String>>,
}

/// The word above one of Taillard's matrices.
#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    Times,
    Machines,
}

#[derive(Default)]
pub struct Section {
    pub heading: Heading,
    /// There is at least one.
    pub rows: Vec<Row>,
    /// Each label, with the number of rows above it.
    pub labels: Vec<(Label, usize)>,
    /// The same for those in comments or above the first row, where a size line counts as a row.
    pub hints: Vec<(Label, usize)>,
    /// Whether the file ends inside the last row, with no line end.
    pub ends_abruptly: bool,
    pub notes: Vec<String>,
}

/// A section whose first row has been read as its size.
pub struct Body<'a> {
    pub section: &'a Section,
    pub line: usize,
    pub jobs: usize,
    pub machines: usize,
    /// How many more numbers the size line has: seeds, bounds, or machines for each operation.
    pub extras: usize,
    pub rows: &'a [Row],
}

impl Section {
    pub fn body(&self) -> Result<Body<'_>> {
        let Row { line, numbers } = &self.rows[0];
        let size = |index: usize| numbers.get(index)?.count().filter(|&size| size > 0);
        let (Some(jobs), Some(machines), ..=6) = (size(0), size(1), numbers.len()) else {
            let cause = "expected the numbers of jobs and machines, as in '6 6', or a table's \
                         column titles: job, machine and duration";
            return Err(error_at(line, cause));
        };
        if jobs > MAX_OPERATIONS || machines > MAX_MACHINES {
            let cause = format!(
                "{jobs} jobs on {machines} machines is beyond the limit of {MAX_OPERATIONS} jobs \
                 and {MAX_MACHINES} machines"
            );
            return Err(error_at(line, cause));
        }
        let (extras, rows) = (numbers.len() - 2, &self.rows[1..]);
        Ok(Body { section: self, line: line.0, jobs, machines, extras, rows })
    }
}

impl Body<'_> {
    /// Fails unless there are `expected` rows.
    pub fn expect_rows(&self, expected: usize) -> Result<()> {
        let (jobs, found) = (self.jobs, self.rows.len());
        let promise = format!("line {} promises {jobs} jobs in {expected} rows", self.line);
        match self.rows.get(expected) {
            _ if found == expected => Ok(()),
            None => Err(FormatError(format!("{promise}, but only {found} follow"))),
            Some(row) => Err(FormatError(format!(
                "{promise}, but {found} follow; if {} starts release dates, deadlines or set-up \
                 times, give them in JSON",
                row.line
            ))),
        }
    }
}

pub fn without_comment(line: &str) -> &str {
    let line = line.split_once('#').map_or(line, |(before, _)| before).trim();
    if ["//", "%", "```"].iter().any(|mark| line.starts_with(mark)) { "" } else { line }
}

pub fn is_dwave_titles(line: &str) -> bool {
    squash(line).starts_with("jobidmachinedur")
}

const NO_INSTANCE: &str = "found no instance: neither a line with the numbers of jobs and machines, nor a \
    table, nor JSON";

/// Returns the instances of a text; there is at least one.
pub fn split(text: &str) -> Result<Vec<Section>> {
    let text = with_spaces(text);
    let mut sections = Vec::new();
    let mut current = Section::default();
    // The last line of prose since the last row, if it is more than a ruler or an end mark.
    let mut prose = None;
    let mut budget = MAX_NUMBERS;
    for (index, whole) in text.split_inclusive('\n').enumerate() {
        let (line, content) = (Line(index + 1), without_comment(whole));
        let inside = !current.rows.is_empty();
        if content.is_empty() {
            let comment = whole.trim().trim_start_matches(['#', '/', '%']).trim_start();
            if inside && instance_name(comment).is_some() {
                sections.push(std::mem::take(&mut current));
            }
            current.heading.learn(comment, line)?;
            current.hints.extend(label(comment).map(|label| (label, current.rows.len())));
            continue;
        }
        match numbers(if inside { content } else { with_short_mean(content) }, budget) {
            Ok(numbers) => {
                budget = budget.checked_sub(numbers.len()).ok_or_else(|| {
                    error_at(line, format!("more than the limit of {MAX_OPERATIONS} operations"))
                })?;
                current.rows.push(Row { line, numbers });
                current.ends_abruptly = !whole.ends_with('\n');
                prose = None;
            }
            Err(cause) => {
                refuse_unmodelled(content, line)?;
                if inside && let Some(label) = label(content) {
                    current.labels.push((label, current.rows.len() - 1));
                    continue;
                }
                if (inside || current.heading.dwave_titles) && is_damaged_row(content) {
                    return Err(error_at(line, cause));
                }
                if inside {
                    sections.push(std::mem::take(&mut current));
                }
                current.heading.or_library |= instance_name(content).is_some();
                current.heading.learn(content, line)?;
                current.hints.extend(label(content).map(|label| (label, 0)));
                if !["", "eof", "end"].contains(&squash(content).as_str()) {
                    prose = Some(format!("{line}: {}", quoted(content)));
                }
            }
        }
    }
    if !current.rows.is_empty() {
        sections.push(current);
    }
    let last = sections.last_mut().ok_or_else(|| FormatError(NO_INSTANCE.into()))?;
    last.notes.extend(prose.map(|text| format!("{text} follows the last job and was ignored")));
    Ok(sections)
}

/// Turns the commas or semicolons that a spreadsheet puts between numbers into spaces.
fn with_spaces(text: &str) -> Cow<'_, str> {
    let opens_with_digit = |line: &&str| line.starts_with(|c: char| c.is_ascii_digit());
    let size_line = text.lines().map(without_comment).find(opens_with_digit).unwrap_or("");
    let separates = |mark: &char| {
        let mut cells = size_line.split(*mark).map(str::trim);
        cells.by_ref().take(2).filter_map(count).count() == 2
    };
    let Some(mark) = [';', ','].into_iter().find(separates) else { return text.into() };
    let lines = text.split_inclusive('\n');
    lines
        .map(|line| if line.starts_with('#') { line.into() } else { line.replace(mark, " ") })
        .collect::<String>()
        .into()
}

/// A flexible shop's size line may end in the mean number of choices, to any precision. Nothing
/// depends on its value, so its decimals are cut off.
fn with_short_mean(line: &str) -> &str {
    let is_size_line = line.split_whitespace().count() == 3;
    let is_too_fine = |decimals: &str| {
        decimals.len() > MAX_DECIMALS as usize && decimals.bytes().all(|byte| byte.is_ascii_digit())
    };
    match line.rsplit_once(['.', ',']) {
        Some((head, decimals)) if is_size_line && is_too_fine(decimals) => head,
        _ => line,
    }
}

/// The numbers of a line, stopping once there are more than `most`.
fn numbers(line: &str, most: usize) -> std::result::Result<Vec<Number>, String> {
    line.split_whitespace().take(most + 1).map(Number::parse).collect()
}

fn is_damaged_row(line: &str) -> bool {
    let numeric = line.split_whitespace().filter(|word| Number::resembles(word)).count();
    line.starts_with(|c: char| c.is_ascii_digit())
        || (2 * numeric >= line.split_whitespace().count() && instance_name(line).is_none())
}

fn label(line: &str) -> Option<Label> {
    match squash(line).as_str() {
        "times" | "processingtimes" | "durations" | "durationmatrix" | "timematrix" => {
            Some(Label::Times)
        }
        "machines" | "machinematrix" | "machinesequence" | "machineorder" | "routes" => {
            Some(Label::Machines)
        }
        _ => None,
    }
}

/// Refuses a line such as `Due dates:` or `release 0 4 9`, but not a sentence.
fn refuse_unmodelled(content: &str, line: Line) -> Result<()> {
    let label = content.split(|c: char| c == ':' || c.is_ascii_digit()).next().unwrap_or("");
    let is_label = label.split_whitespace().count() <= 4 && instance_name(content).is_none();
    if is_label && Title::new(label).speaks_of_rule() {
        let cause =
            "stands for a rule that this layout has no place for; give it in JSON, or remove it";
        return Err(error_at(line, format!("{} {cause}", quoted(label.trim()))));
    }
    Ok(())
}

fn instance_name(line: &str) -> Option<&str> {
    let mut words = line.split_whitespace();
    let (word, name) = (words.next()?, words.next()?);
    let is_keyword = word.trim_end_matches(':').eq_ignore_ascii_case("instance");
    (is_keyword && words.next().is_none()).then_some(name)
}

impl Heading {
    fn learn(&mut self, text: &str, line: Line) -> Result<()> {
        if let Some(name) = instance_name(text) {
            self.name = Some(name.into());
        } else if let Some((key, value)) = text.split_once(':') {
            let names = || {
                serde_json::from_str(value)
                    .map_err(|_| error_at(line, format!("{key} must be a JSON list of strings")))
            };
            match (key, squash(key).as_str()) {
                ("job_names", _) => self.job_names = Some(names()?),
                ("machine_names", _) => self.machine_names = Some(names()?),
                (_, "numofjobs") => self.jobs = count(value.trim()),
                (_, "numofmachines") => self.machines = count(value.trim()),
                _ => {}
            }
        } else {
            self.dwave_titles |= is_dwave_titles(text);
        }
        Ok(())
    }
}
