//! The people, crews and tools of a book, with their skills and their hours. Each is a *pool*: one
//! or more headcounts, each with its calendar, which add up to a resource's capacity.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::Book;
use super::budget::Budget;
use super::calendars::{Spans, calendar};
use super::centres::is_down;
use super::hours::{Hours, OWNERS, Use};
use super::off::{Calendar, Intervals, Span};
use super::shop::exact;
use super::values::Values;
use crate::error::{Question, Result, Section, quoted};
use crate::grid::{Place, Text};
use crate::lists;
use crate::mapping::OwnHours;
use crate::names::{code, without_point};
use crate::number::{Exact, ONE};
use crate::schema::{self, Leaf};
use crate::table::{Line, Table};
use crate::vocabulary::{Kind, Role, Value, tick};

pub struct Pool<'a> {
    pub name: Text<'a>,
    /// [`Role::Worker`], [`Role::Crew`] or [`Role::Tool`].
    pub role: Role,
    /// Its rows, each with the headcount that it gives. There are none if only steps name it.
    pub lines: Vec<(Line<'a>, Option<Exact>)>,
    pub skills: Vec<Text<'a>>,
    /// The workers of a crew, who then stand for it.
    pub members: Vec<usize>,
}

#[derive(Default)]
pub struct Pools<'a> {
    pub all: Vec<Pool<'a>>,
    /// By whether it is a tool, and by each of its codes.
    places: HashMap<(bool, String), usize>,
}

/// What a crew is called that has only a headcount.
const UNNAMED: &str = "Operators";

fn is_out(line: Line, book: &Book) -> bool {
    let says = |role, answer| tick(line.name(role)) == Some(answer);
    line.table.lists_things()
        && (says(Role::Active, false)
            || says(Role::Closed, true)
            || line.all(Role::Status).any(|cell| is_down(cell.text, book.inquiry)))
}

/// The roles that may name the rows of a table, the surest first.
fn naming(table: &Table) -> &'static [Role] {
    match table.kind {
        Some(Kind::Workers) => &[Role::Worker],
        Some(Kind::Crews) => &[Role::Crew, Role::Worker, Role::Skill, Role::Machine],
        Some(Kind::Tools) => &[Role::Tool],
        Some(Kind::Shifts) => &[Role::Worker, Role::Crew],
        _ => &[],
    }
}

impl<'a> Pools<'a> {
    pub fn list(book: &Book<'a>, values: &mut Values) -> Result<Self> {
        let mut pools = Self::default();
        let mut tables: Vec<_> = book.tables.iter().filter(|own| !naming(own).is_empty()).collect();
        tables.sort_by_key(|table| table.is(Kind::Shifts));
        for line in tables.into_iter().flat_map(Table::lines) {
            pools.enter(line, book, values)?;
        }
        for crew in pools.all.iter().filter(|pool| pool.role == Role::Crew) {
            let counts = crew.lines.iter().filter_map(|line| line.1);
            if !crew.members.is_empty()
                && counts.clone().next().is_some()
                && counts.sum::<Exact>() != crew.members.len() as Exact * ONE
            {
                let cause = "crew {} has a headcount, and another number of workers by name";
                return Err(crew.name.error(cause));
            }
        }
        Ok(pools)
    }

    fn enter(&mut self, line: Line<'a>, book: &Book, values: &mut Values) -> Result<()> {
        let table = line.table;
        let count = line.get(if table.is(Kind::Tools) { Role::Count } else { Role::Headcount });
        let named = naming(table).iter().find_map(|&role| line.get(role));
        let named = named.filter(|cell| table.lists_things() || !Value::Every.is(cell.text.text));
        let unnamed = count.filter(|_| !table.is(Kind::Tools)).map(|cell| cell.text.with(UNNAMED));
        let Some(name) = named.map(|cell| cell.text).or(unnamed) else {
            let missing = || Err(line.text(0).error("the name is missing"));
            return if table.lists_things() { missing() } else { Ok(()) };
        };
        let role = match named.map(|cell| cell.role) {
            Some(role @ Role::Tool) => role,
            Some(role @ Role::Worker) if count.is_none() => role,
            _ => Role::Crew,
        };
        let at = self.admit(name, role);
        for other in line.all(role).skip(1) {
            self.places.entry((role == Role::Tool, code(other.text.text))).or_insert(at);
        }
        let count = count.map(|cell| match Value::Unlimited.is(cell.text.text) {
            true => Ok(crate::MAX_MACHINES as Exact * ONE),
            false => values.amount(cell),
        });
        self.all[at].lines.push((line, count.transpose()?));
        let cells = [Role::Skill, Role::Machine].into_iter().flat_map(|role| line.all(role));
        for cell in cells.map(|cell| cell.text).filter(|_| table.lists_things()) {
            let is_one = book.centres.known(cell.text).is_some();
            let names = if is_one { vec![cell.text] } else { lists::items(cell.text) };
            self.all[at].skills.extend(names.into_iter().map(|name| cell.with(name)));
        }
        let marks = table.all(Role::SkillMark).iter();
        let marks = marks.filter(|&&mark| tick(line.text(mark).text) == Some(true));
        self.all[at].skills.extend(marks.map(|&mark| table.columns[mark].name));
        for cell in
            line.get(Role::Crew).filter(|_| role == Role::Worker).map(|cell| cell.text).iter()
        {
            for name in lists::items(cell.text) {
                let crew = self.admit(cell.with(name), Role::Crew);
                let members = &mut self.all[crew].members;
                members.extend((!members.contains(&at)).then_some(at));
            }
        }
        Ok(())
    }

    /// The place of a pool, which is a new one unless it has been met.
    pub fn admit(&mut self, name: Text<'a>, role: Role) -> usize {
        *self.places.entry((role == Role::Tool, code(name.text))).or_insert_with(|| {
            let (lines, skills, members) = Default::default();
            self.all.push(Pool { name, role, lines, skills, members });
            self.all.len() - 1
        })
    }

    pub fn find(&self, name: &str, is_tool: bool) -> Option<usize> {
        self.places.get(&(is_tool, code(name))).copied()
    }

    /// The cell that says whose hours a row gives, unless they are those of machines or the plant.
    pub fn owner(&self, line: Line<'a>, book: &Book) -> Option<(Role, Text<'a>)> {
        if line.table.lists_things() {
            return (!line.table.is(Kind::Centres)).then(|| (Role::Id, line.text(0)));
        }
        let cell = OWNERS.into_iter().find_map(|role| line.get(role))?;
        let name = cell.text.text;
        let is_pool = || {
            !self.all.is_empty()
                && book.centres.machines(cell.text).is_err()
                && self.find(name, false).or(self.find(name, true)).is_some()
        };
        let is_own = if cell.role == Role::Machine { is_pool() } else { !Value::Every.is(name) };
        is_own.then_some((cell.role, cell.text))
    }

    /// The time off that tables of downtime give each pool, and the hours that shifts give it under
    /// the title of machines.
    fn absences(
        &self,
        tables: &[Hours<'a>],
        book: &Book,
        values: &mut Values,
    ) -> Result<Vec<Spans>> {
        let mut spans = vec![Spans::new(); self.all.len()];
        for (hours, line) in
            tables.iter().flat_map(|own| own.table.lines().map(move |line| (own, line)))
        {
            let Some((role, cell)) = self.owner(line, book) else {
                let column = line.table.first_of(&OWNERS).filter(|own| own.0 != Role::Machine);
                let is_leave =
                    line.table.is(Kind::Downtime) && line.table.name_title().has("absence");
                if let Some((_, at)) =
                    column.filter(|own| is_leave && line.text(own.1).text.is_empty())
                    && line.get(Role::Machine).is_none()
                    && !line.table.columns[at].is_input
                {
                    return Err(line
                        .text(at)
                        .error("the name is missing; write 'all' to close the plant"));
                }
                continue;
            };
            if !line.table.is(Kind::Downtime) && role != Role::Machine {
                continue;
            }
            let find = |name| {
                self.find(name, role == Role::Tool).or(self.find(name, role != Role::Worker))
            };
            let names =
                if find(cell.text).is_some() { vec![cell.text] } else { lists::items(cell.text) };
            for name in names {
                let is_listed = |pool: &Pool| {
                    !pool.lines.is_empty() && (pool.role == Role::Tool) == (role == Role::Tool)
                };
                match find(name) {
                    Some(at) => spans[at].extend(hours.spans(line, values)?),
                    None if self.all.iter().any(is_listed) => ask_about(
                        cell.with(name),
                        "{} is absent, but in no other table",
                        "leaves the row out",
                        book,
                    ),
                    None => values
                        .doubt(cell.with(name), "no step needs {}, whose time off was not used"),
                }
            }
        }
        Ok(spans)
    }

    /// Each pool's headcounts, with their calendars. People without hours have the `plant`'s.
    pub fn calendars(
        &self,
        tables: &[Hours<'a>],
        book: &Book,
        plant: &Calendar,
        values: &mut Values,
    ) -> Result<Vec<Vec<(Exact, Calendar)>>> {
        let (mut common, mut budget) = (self.absences(tables, book, values)?, Budget::default());
        let mut shifts = HashMap::<_, Spans>::default();
        for hours in tables.iter().filter(|own| own.table.is(Kind::Shifts) && !self.all.is_empty())
        {
            for (line, name) in
                hours.table.lines().filter_map(|own| Some((own, own.get(Role::Shift)?)))
            {
                shifts.entry(code(name.text.text)).or_default().extend(hours.spans(line, values)?);
            }
        }
        let mut counts = Vec::new();
        for (pool, common) in self.all.iter().zip(&mut common) {
            let mut own = Vec::<(Exact, Spans)>::new();
            for &(line, count) in pool.lines.iter().filter(|own| !is_out(own.0, book)) {
                let spans = hours_of(line, tables, &shifts, values)?;
                budget.spend(spans.len() + own.len())?;
                let is_break = !spans.is_empty() && !line.table.lists_things() && !has_work(&spans);
                match (count.filter(|_| !is_break), own.iter().find(|other| other.1 == spans)) {
                    (None, _) => common.extend(spans),
                    (Some(count), None) => own.push((count, spans)),
                    (Some(count), Some(other)) if other.0 == count => {}
                    _ => {
                        return Err(pool
                            .name
                            .error("{} is listed with two counts for the same hours"));
                    }
                }
            }
            if own.len() > 1 && own.iter().any(|part| !has_work(&part.1)) {
                return Err(pool
                    .name
                    .error("{} has several counts, so each needs its shift or its hours"));
            }
            let is_there =
                pool.lines.is_empty() || pool.lines.iter().any(|own| !is_out(own.0, book));

            own.extend((own.is_empty() && is_there).then(|| (ONE, Spans::new())));
            counts.push(own);
        }
        for (crew, pool) in self.all.iter().enumerate() {
            for &member in &pool.members {
                let of_crew =
                    common[crew].iter().chain(counts[crew].iter().flat_map(|part| &part.1));
                let is_own = has_work(&common[member]);
                let of_crew: Spans =
                    of_crew.filter(|span| !is_own || span.1 == Use::Off).copied().collect();
                common[member].extend(of_crew);
            }
        }
        let mut all = Vec::new();
        for ((pool, common), counts) in self.all.iter().zip(common).zip(counts) {
            budget.spend(counts.len() * (common.len() + plant.work.len() + plant.off.len()))?;
            let part = |(count, mut spans): (Exact, Spans)| {
                let is_own = has_work(&spans);
                spans.extend(common.iter().filter(|span| !is_own || span.1 == Use::Off));
                (count, pool.calendar(&spans, plant, book))
            };
            all.push(counts.into_iter().map(part).collect());
        }
        Ok(all)
    }

    /// Leaves out the pools that nothing needs, with their `staff`, and numbers the others anew.
    pub fn keep_needed(
        &mut self,
        mut needs: Vec<&mut Vec<usize>>,
        staff: &mut Vec<Vec<(Exact, Calendar)>>,
    ) {
        let needed: BTreeSet<_> = needs.iter().flat_map(|own| own.iter().copied()).collect();
        let numbers: HashMap<_, _> = needed.into_iter().zip(0..).collect();
        needs.iter_mut().flat_map(|own| own.iter_mut()).for_each(|at| *at = numbers[at]);
        let all = std::mem::take(&mut self.all).into_iter().zip(std::mem::take(staff)).enumerate();
        (self.all, *staff) =
            all.filter(|own| numbers.contains_key(&own.0)).map(|own| own.1).unzip();
    }

    /// `off` is the time off of each of the `staff`'s calendars.
    pub fn entries<'b>(
        &self,
        staff: &[Vec<(Exact, Calendar)>],
        off: Vec<Intervals>,
        place: Place,
    ) -> Result<Vec<schema::Resource<'b>>> {
        let (mut off, mut entries) = (off.into_iter(), Vec::new());
        let pair = |(first, second)| Ok([exact(Some(first), place)?, exact(second, place)?]);
        for (pool, parts) in self.all.iter().zip(staff) {
            let is_tool = pool.role == Role::Tool;
            let mut name = without_point(pool.name.text).to_owned();
            name += if is_tool && self.find(&name, false).is_some() { " (tool)" } else { "" };
            let mut entry = schema::Resource {
                name: Leaf::name(name),
                held: Some(is_tool),
                ..Default::default()
            };
            let mut capacity = parts.iter().map(|part| part.0).sum();
            if parts.len() == 1 {
                entry.off =
                    Some(off.next().into_iter().flatten().map(pair).collect::<Result<_>>()?);
            } else {
                let mut steps = BTreeMap::<Exact, Exact>::new();
                for (&(count, _), off) in parts.iter().zip(off.by_ref()) {
                    for (from, until) in off {
                        *steps.entry(from).or_default() -= count;
                        until
                            .into_iter()
                            .for_each(|until| *steps.entry(until).or_default() += count);
                    }
                }
                capacity += steps.remove(&0).unwrap_or(0);
                let levels = steps.into_iter().filter(|step| step.1 != 0).scan(
                    capacity,
                    |level, (time, step)| {
                        *level += step;
                        Some((time, Some(*level)))
                    },
                );
                entry.changes = Some(levels.map(pair).collect::<Result<_>>()?);
            }
            entries.push(schema::Resource { capacity: exact(Some(capacity), place)?, ..entry });
        }
        Ok(entries)
    }
}

impl Pool<'_> {
    fn calendar(&self, spans: &Spans, plant: &Calendar, book: &Book) -> Calendar {
        let mut own = calendar(spans, &[Use::Shift, Use::Overtime, Use::Dated]);
        let has = |meaning| spans.iter().any(|span| span.1 == meaning);
        if self.role != Role::Tool {
            let said = book.inquiry.settings().own_hours;
            let is_dated = has(Use::Dated) && !has(Use::Shift);
            if is_dated && said.is_none() && plant.days() != 0 {
                let text = format!("{} has shifts on single dates only", quoted(self.name.text));
                let answers = [
                    ("add", "takes them for overtime"),
                    ("replace", "takes them for the only hours"),
                ];
                book.inquiry
                    .insist("own hours", || Question::new(text).option("own-hours", &answers));
            }
            if !has(Use::Shift) && (!is_dated || said == Some(OwnHours::Add)) {
                own.work.extend(&plant.work);
            }
            // A shift with a date of its own is worked even on a holiday.
            let dated = own.work.iter().filter(|_| own.days() != 0);
            let holidays = dated.fold(plant.off.clone(), |off, span| span.cut_out_of(off));
            own.off.extend(holidays);
        }
        own.limit_to(calendar(spans, &[Use::Window]).work);
        own
    }
}

fn has_work(spans: &Spans) -> bool {
    spans.iter().any(|span| span.1 != Use::Off)
}

/// The hours that a pool's row has itself, or names among the `shifts`.
fn hours_of<'a>(
    line: Line<'a>,
    tables: &[Hours<'a>],
    shifts: &HashMap<String, Spans>,
    values: &mut Values,
) -> Result<Spans> {
    let hours = tables.iter().find(|own| std::ptr::eq(own.table, line.table));
    let mut spans = hours.map(|hours| hours.spans(line, values)).transpose()?.unwrap_or_default();
    let has_hours = spans.iter().any(|span| !matches!(span.1, Use::Off | Use::Window));
    let is_named = !has_hours && (line.table.lists_things() || spans.is_empty());
    if let Some(cell) = line.get(Role::Shift).filter(|_| is_named).map(|cell| cell.text) {
        let items =
            || lists::items(cell.text).into_iter().flat_map(|item| item.split('+')).collect();
        let day = line.get(Role::Date).map(|date| values.day(date)).transpose()?.flatten();
        for name in if shifts.contains_key(&code(cell.text)) { vec![cell.text] } else { items() } {
            let unknown = || cell.with(name).error("there is no shift or calendar {}");
            let own = shifts.get(&code(name)).filter(|own| !own.is_empty()).ok_or_else(unknown)?;
            for &(span, meaning) in own {
                match (day, span) {
                    (Some(day), Span::Weekly { from, to, .. }) => {
                        let meaning = if meaning == Use::Off { meaning } else { Use::Dated };
                        spans.push((super::off::on(day, (from, to), values), meaning));
                    }
                    _ => spans.push((span, meaning)),
                }
            }
        }
    }
    let free = line.get(Role::Release).map(|cell| values.beginning(cell)).transpose()?.flatten();
    spans.extend(free.map(|free| (Span::Once(0, Some(free)), Use::Off)));
    Ok(spans)
}

/// Asks about a name that only one table has, unless the user has said that it is meant.
pub fn ask_about(name: Text, cause: &str, meaning: &'static str, book: &Book) {
    const MOST_ASKED: usize = 12;
    let inquiry = book.inquiry;
    if !inquiry.settings().other_names.has(name.text)
        && inquiry.report.borrow().questions.len() < MOST_ASKED
    {
        let question = Question::new(name.error(cause)).or(
            Section::Options,
            "other-names",
            name.text,
            meaning,
        );
        inquiry.ask(name.text, || question);
    }
}
