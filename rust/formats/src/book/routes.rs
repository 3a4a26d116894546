//! The routes of a table of operations: its rows by job or product, in the order of their steps.

use foldhash::HashMap;

use crate::error::{FormatError, Question, Result, error_at, quoted};
use crate::grid::Text;
use crate::lists;
use crate::mapping::{Inquiry, Repeats};
use crate::names::{Names, machine_code, spelling, without_point};
use crate::number::{Exact, Number, count};
use crate::table::{Cell, Line, Table, step_number};
use crate::vocabulary::Role;

/// The steps of a job, or of every order of a product.
pub struct Route<'a> {
    pub name: String,
    pub steps: Vec<Step<'a>>,
    /// The order that it is one part of.
    pub whole: Option<&'a str>,
    pub is_by_product: bool,
}

pub struct Step<'a> {
    /// The user's number for it, and its name. Either may be empty.
    pub label: &'a str,
    pub name: &'a str,
    pub line: Line<'a>,
    /// The rows of other ways to do it.
    others: Vec<Line<'a>>,
    /// Whether it runs side by side with the step before it.
    pub is_beside: bool,
}

impl<'a> Step<'a> {
    /// What outputs call it: the user's number, or else its `position` in its route, from 1.
    pub fn number(&self, position: usize) -> String {
        if self.label.is_empty() {
            (position + 1).to_string()
        } else {
            without_point(self.label).into()
        }
    }

    pub fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'a>> + Clone {
        std::iter::once(self.line).chain(self.others.iter().copied())
    }

    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.lines().find_map(|line| line.get(role))
    }

    /// Each cell that names machines for it, with the row that has its times.
    pub fn ways(&self) -> impl Iterator<Item = (Line<'a>, Text<'a>)> + Clone {
        self.lines().flat_map(|line| {
            let own = line.table.all(Role::Machine).iter().map(move |&at| line.text(at));
            own.chain(line.all(Role::Alternative).map(|cell| cell.text))
                .map(move |machine| (line, machine))
        })
    }
}

/// A job's name and its rows.
pub type Rows<'a> = (&'a str, Vec<Line<'a>>);

/// Groups rows by job. Jobs keep the order of the table, unless they count up from 0 or 1.
pub fn group<'a>(table: &'a Table, key: usize, same: fn(&str) -> String) -> Result<Vec<Rows<'a>>> {
    let (mut jobs, mut places, mut last) = (Vec::<Rows>::new(), HashMap::default(), ("", 0));
    for line in table.lines() {
        let name = without_point(line.text(key).text);
        if name.is_empty() {
            return Err(error_at(line.text(key).at, "the job is missing"));
        }
        if name != last.0 {
            last = (name, *places.entry(same(name)).or_insert(jobs.len()));
            jobs.extend((last.1 == jobs.len()).then(|| (name, Vec::new())));
        }
        jobs[last.1].1.push(line);
    }
    if jobs.iter().all(|job| count(job.0).is_some_and(|number| number <= jobs.len())) {
        jobs.sort_by_key(|job| count(job.0));
    }
    Ok(jobs)
}

/// Puts rows in the order of their steps, and returns the number of each.
pub fn sort(lines: &mut Vec<Line>) -> Result<Vec<Option<Exact>>> {
    let number =
        |line: Line| line.table.find(Role::Step).map(|at| step_number(line.text(at))).transpose();
    let mut steps =
        lines.iter().map(|&line| Ok((number(line)?, line))).collect::<Result<Vec<_>>>()?;
    steps.sort_by_key(|step| step.0);
    let numbers;
    (numbers, *lines) = steps.into_iter().unzip();
    Ok(numbers)
}

/// The error for a step that a job has in two rows.
pub fn twice(job: &str, first: Line, second: Line) -> FormatError {
    let (job, step) = (quoted(job), quoted(first.name(Role::Step)));
    error_at(
        second.row().place(),
        format!("job {job} has step {step} here and at {}", first.row().place()),
    )
}

/// The routes of some tables. Rows of one job in several of them are one route.
pub fn read<'a>(
    tables: &[&'a Table<'a>],
    inquiry: &Inquiry,
    notes: &mut Vec<String>,
) -> Result<Vec<Route<'a>>> {
    let (mut jobs, mut places) = (Vec::<Rows>::new(), HashMap::default());
    for table in tables {
        for (name, lines) in group(table, table.key().map_or(0, |key| key.1), spelling)? {
            let at = if tables.len() > 1 {
                *places.entry((table.is_by_product, spelling(name))).or_insert(jobs.len())
            } else {
                jobs.len()
            };
            match jobs.get_mut(at) {
                Some(known) if table.has(Role::Step) && known.1[0].table.has(Role::Step) => {
                    known.1.extend(lines)
                }
                Some(_) => {
                    return Err(error_at(
                        lines[0].row().place(),
                        format!("{} is in two tables, so its steps need numbers", quoted(name)),
                    ));
                }
                None => jobs.push((name, lines)),
            }
        }
    }
    let names =
        tables.iter().map(|table| (std::ptr::from_ref(*table), name_column(table))).collect();
    let (mut reader, mut routes) =
        (Reader { inquiry, names, notes: Default::default() }, Vec::with_capacity(jobs.len()));
    let mut skipping = Vec::new();
    for (name, mut lines) in jobs {
        let numbers = sort(&mut lines)?;
        skipping.extend(skipped(&numbers).map(|(at, step)| (name, lines[at], step)));
        if !lines[0].table.has(Role::Step) && lines[0].table.has(Role::End) {
            sort_by_start(&mut lines);
        }
        let is_by_product = lines[0].table.is_by_product;
        for (part, rows) in reader.parts(name, lines.into_iter().zip(numbers).collect()) {
            let own = part.map_or(name.into(), |part| format!("{name}/{part}"));
            routes.push(Route {
                steps: reader.steps(&own, rows)?,
                name: own,
                whole: part.map(|_| name),
                is_by_product,
            });
        }
    }
    // Where most jobs count their steps one by one, one that skips has lost a row to a typing error.
    if let Some((name, line, step)) = skipping.first().filter(|_| 2 * skipping.len() < routes.len())
    {
        let at = line.table.find(Role::Step).map_or(line.row().place(), |at| line.text(at).at);
        notes.push(format!(
            "{at}: job {} has no step {step}; is a row missing, or a name misspelt?",
            quoted(name)
        ));
    }
    notes.extend(reader.notes.into_iter().flatten());
    Ok(routes)
}

/// The first row whose step does not follow on, and the step that should be there.
fn skipped(numbers: &[Option<Exact>]) -> Option<(usize, Exact)> {
    let whole = numbers.iter().flatten().map(|number| number / crate::number::ONE);
    let before = std::iter::once(0).chain(whole.clone());
    whole
        .zip(before)
        .enumerate()
        .find(|(_, (own, before))| *own > before + 1)
        .map(|(at, (_, before))| (at, before + 1))
}

/// Without step numbers, an old plan's steps are in the order of their starts, if all are clear.
fn sort_by_start(lines: &mut [Line]) {
    let start = |line: &Line| {
        let cell = line.get(Role::Start)?;
        let dated = cell
            .date()
            .and_then(|date| date.stamp("", None).ok())
            .or(crate::dates::time_of_day(cell.text.text));
        dated.map(Into::into).or(Number::scan(cell.text.text).map(Number::key).ok())
    };
    if lines.iter().all(|line| start(line).is_some()) {
        lines.sort_by_cached_key(start);
    }
}

/// The column that names the operations: words rather than codes, and codes rather than nothing.
pub fn name_column(table: &Table) -> Option<usize> {
    let named = table.all(Role::Operation).iter().map(|&at| (at, &table.columns[at])).filter(
        |(at, column)| {
            let is_words = column.sample.iter().any(|text| !Number::resembles(text));
            let is_spare =
                ![Role::Job, Role::Step].iter().any(|&role| table.all(role).contains(at));
            column.is_given(Role::Operation) || (is_words && is_spare && !column.is_private())
        },
    );
    let best = named.min_by_key(|(_, column)| {
        (!column.is_given(Role::Operation), column.title.has_any("id no code key"))
    });
    best.map(|best| best.0).filter(|_| !table.has(Role::Route))
}

type Numbered<'a> = Vec<(Line<'a>, Option<Exact>)>;

struct Reader<'a, 'b> {
    inquiry: &'b Inquiry<'b>,
    /// Each table's column of the operations' names.
    names: HashMap<*const Table<'a>, Option<usize>>,
    /// The first on parts, on choices, and on rows that only repeat.
    notes: [Option<String>; 3],
}

impl<'a> Reader<'a, '_> {
    /// An order that has a step once for each of its parts or assemblies is a job for each.
    fn parts(&mut self, job: &str, rows: Numbered<'a>) -> Vec<(Option<&'a str>, Numbered<'a>)> {
        let table = rows[0].0.table;
        let columns = [Role::Assembly, Role::Product].into_iter().filter(|_| table.has(Role::Job));
        let parting =
            columns.filter_map(|role| Some((role, table.find(role)?))).find(|&(role, at)| {
                let mut changes =
                    rows.windows(2).filter(|pair| pair[0].0.name(role) != pair[1].0.name(role));
                let (column, is_whole) =
                    (&table.columns[at], || rows.iter().all(|row| !row.0.name(role).is_empty()));
                if changes.clone().next().is_none()
                    || !is_whole()
                    || column.is_given(Role::Assembly)
                {
                    return column.is_given(Role::Assembly) && changes.next().is_some();
                }
                let repeats = changes.any(|pair| pair[0].1 == pair[1].1);
                // Parts that share each step, with its machine and its time, may be the components of one.
                let is_same = |pair: &[(Line, _)]| {
                    pair[0].1 == pair[1].1
                        && [Role::Machine, Role::Duration]
                            .iter()
                            .all(|&role| pair[0].0.name(role) == pair[1].0.name(role))
                };
                let is_clear = table.has(Role::Step)
                    && (role == Role::Assembly || !rows.windows(2).any(is_same))
                    && !column.title.has("material");
                if repeats && !is_clear && !column.is_given(role) {
                    let answers = [
                        (Role::Assembly, "makes a job of each"),
                        (Role::Carry, "keeps the order one job"),
                    ];
                    self.inquiry.ask("parts", || {
                        table.question(at, &format!("varies within {}", quoted(job)), &answers)
                    });
                }
                repeats && is_clear
            });
        let Some((role, at)) = parting else { return vec![(None, rows)] };
        let (place, title) = (rows[0].0.row().place(), table.columns[at].name.quoted());
        let (mut names, mut parts) = (Names::default(), Vec::new());
        for row in rows {
            let index = names.index(row.0.name(role));
            parts.resize(parts.len().max(index + 1), (Some(row.0.name(role)), Vec::new()));
            parts[index].1.push(row);
        }
        let job = quoted(job);
        self.notes[0].get_or_insert_with(|| format!("{place}: {job} has steps for each {title}, so each is a job that waits for no other"));
        parts
    }

    fn steps(&mut self, job: &str, rows: Numbered<'a>) -> Result<Vec<Step<'a>>> {
        let (mut steps, mut above, mut is_renumbered) =
            (Vec::<Step>::with_capacity(rows.len()), None, false);
        for (line, number) in rows {
            let name =
                self.names[&std::ptr::from_ref(line.table)].map_or("", |at| line.text(at).text);
            let mut step = Step {
                label: line.name(Role::Step),
                name,
                line,
                others: Vec::new(),
                is_beside: false,
            };
            let is_same = std::mem::replace(&mut above, number) == number;
            let is_choice = line.table.is_choice.get(line.index) == Some(&true);
            match steps.last_mut().filter(|_| is_same) {
                Some(kept) if is_choice => kept.others.push(line),
                Some(kept) if kept.lines().any(|own| only_repeats(own, line)) => {
                    self.notes[2].get_or_insert_with(|| {
                        format!(
                            "{}: rows that differ only in their component are one step",
                            line.row().place()
                        )
                    });
                }
                Some(kept) if number.is_some() => match self.repeats(job, kept, &step)? {
                    Repeats::Choice => kept.others.push(line),
                    way => {
                        (step.is_beside, is_renumbered) =
                            (way == Repeats::Parallel, way == Repeats::Sequence);
                        steps.push(step);
                    }
                },
                Some(kept)
                    if !name.is_empty()
                        && kept.name == name
                        && line.table.is_choice.is_empty()
                        && self.is_choice(job, kept, line) =>
                {
                    kept.others.push(line);
                }
                _ => steps.push(step),
            }
        }
        steps.iter().filter(|step| !step.others.is_empty()).for_each(|step| self.check_ways(step));
        // A plan needs a number of its own for each step of a job.
        steps.iter_mut().filter(|_| is_renumbered).for_each(|step| step.label = "");
        Ok(steps)
    }

    /// A step has one lag and one family, whichever machine does it.
    fn check_ways(&self, step: &Step) {
        for role in [Role::Lag, Role::Queue, Role::Family] {
            let mut cells =
                step.lines().filter_map(|line| Some((line.table, line.get(role)?.text)));
            let first = cells.next().map(|cell| spelling(cell.1.text));
            let Some((table, cell)) = cells.find(|cell| Some(spelling(cell.1.text)) != first)
            else {
                continue;
            };
            let question = Question::new(cell.error(&format!(
                "the {} {{}} differs between the machines of a step, which jspqa does not model",
                role.name()
            )));
            let title = table.column(role).map_or("", |column| column.name.text);
            self.inquiry.ask(role.name(), || {
                question.or(table.section(), "ignore", title, "plans without the column")
            });
        }
    }

    /// Whether a row that only has the name of the step above it is another way to do that.
    fn is_choice(&self, job: &str, kept: &Step, line: Line) -> bool {
        let said = self.inquiry.settings().repeated_steps;
        let is_other = kept.lines().all(|own| own.name(Role::Machine) != line.name(Role::Machine));
        if is_other && said.is_none() {
            let (place, job, name) = (line.row().place(), quoted(job), quoted(kept.name));
            let question = Question::new(format!(
                "{place}: {job} has {name} in two rows, on different machines"
            ));
            self.inquiry.ask("repeats", || {
                question.option(
                    "repeated-steps",
                    &[("choice", "does one of them"), ("sequence", "does both")],
                )
            });
        }
        is_other && said == Some(Repeats::Choice)
    }

    /// What a second row with the number of a step is.
    fn repeats(&mut self, job: &str, kept: &Step, step: &Step) -> Result<Repeats> {
        let (line, table, said) =
            (step.line, step.line.table, self.inquiry.settings().repeated_steps);
        let (place, label) = (line.row().place(), quoted(step.label));
        let machine = machine_code(line.name(Role::Machine));
        let names_it = |at: &usize| {
            table.columns[*at]
                .sample
                .iter()
                .flat_map(|text| lists::items(text))
                .any(|item| count(item).is_none() && machine_code(item) == machine)
        };
        let differs = |&at: &usize| {
            std::ptr::eq(kept.line.table, table)
                && spelling(kept.line.text(at).text) != spelling(line.text(at).text)
        };
        let is_other = !table.has(Role::Option)
            && (table
                .all(Role::Operation)
                .iter()
                .chain(table.all(Role::Carry).iter().filter(|&&at| {
                    table.columns[at].title.has_only("description")
                        && table.columns[at].title.has("description")
                }))
                .any(differs)
                || table.all(Role::After).iter().any(names_it));
        if is_other && said.is_none() {
            let answers = [
                ("choice", "does one of them"),
                ("parallel", "does all, side by side"),
                ("sequence", "does all, in the order of their rows"),
            ];
            let text =
                format!("{place}: {} has different operations under step {label}", quoted(job));
            self.inquiry
                .insist("repeats", || Question::new(text).option("repeated-steps", &answers));
        }
        let way = said.unwrap_or(if is_other { Repeats::Parallel } else { Repeats::Choice });
        if let Some(first) = kept.lines().find(|own| {
            way == Repeats::Choice && own.name(Role::Machine) == line.name(Role::Machine)
        }) {
            return Err(twice(job, first, line));
        }
        if said.is_none() && !table.has(Role::Option) {
            self.notes[1].get_or_insert_with(|| {
                let at = line.get(Role::Machine).map_or(place, |cell| cell.text.at);
                format!("{at}: {} has step {label} in more than one row; such rows were read as a choice of machines, of which one is used", quoted(job))
            });
        }
        Ok(way)
    }
}

/// Whether two rows agree in all that is planned, and list different components.
fn only_repeats(first: Line, second: Line) -> bool {
    let table = first.table;
    let differs = |at: &usize| first.text(*at).text != second.text(*at).text;
    let is_component = |at: &usize| {
        table.columns[*at].title.has_any("component material part item")
            && table.key().is_none_or(|key| key.1 != *at)
    };
    let is_for_pieces = table.has(Role::Rate)
        || table.column(Role::Duration).is_some_and(|time| time.measure.pieces.is_some());
    let is_planned = |at: &usize| {
        table.columns[*at].roles.iter().any(|&role| {
            role < Role::Carry && role != Role::Id && (role != Role::Quantity || is_for_pieces)
        })
    };
    let columns = 0..table.columns.len().min(100);
    std::ptr::eq(table, second.table)
        && !first.row().is(second.row())
        && columns.clone().filter(is_component).any(|at| differs(&at))
        && columns.filter(differs).all(|at| is_component(&at) || !is_planned(&at))
}
