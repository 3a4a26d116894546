//! From the routes and the tables around them to a shop.

use super::cell::{DATES, LENGTHS};
use super::centres::Centres;
use super::facts::Book;
use super::floor::{self, Begun, Closed, Ticks};
use super::hours::Hours;
use super::off::{self, Calendar};
use super::orders::{self, Join};
use super::routes::Route;
use super::sheet::{Kind, Sheet};
use super::times::{ASK_FOR_BEGINNING, Survey};
use super::values::Values;
use super::work::Job;
use super::{calendars, changeovers, labels, links};
use crate::formats::dates;
use crate::formats::draft::Draft;
use crate::formats::number::{Exact, Number};
use crate::formats::table::{Origin, Role};
use crate::formats::{Format, FormatError, Hints, MAX_OPERATIONS, Reading, Result, error_at};
use crate::model::{Changeovers, MachineRules, OperationRules};

pub fn assemble<'a>(
    sheets: &'a [Sheet<'a>],
    routes: &'a [Route<'a>],
    join: Option<&Join<'a>>,
    mut draft: Draft,
    (format, hints): (Format, &Hints),
) -> Result<Reading> {
    let orders = orders::read(sheets, join, routes, &mut draft.notes)?;
    if orders.iter().map(|order| routes[order.route].steps.len()).sum::<usize>() > MAX_OPERATIONS {
        return Err(FormatError(format!("more than the limit of {MAX_OPERATIONS} operations")));
    }
    let centres = Centres::read(sheets, routes, &orders, &mut draft.notes)?;
    let by_product = join.is_some_and(|join| join.by_product);
    let book = Book { sheets, orders: &orders, routes, centres: &centres, by_product };
    let hours = sheets.iter().map(Hours::of).collect::<Result<Vec<_>>>()?;
    let hours: Vec<_> = hours.into_iter().flatten().collect();
    let mut entries = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.kind == Kind::Changeovers) {
        entries.extend(changeovers::entries(sheet, &centres)?);
    }

    let mut survey = survey(&book);
    hours.iter().for_each(|hours| hours.survey(&mut survey));
    entries.iter().for_each(|entry| survey.length(entry.time));
    let has_delimiter = |mark| {
        sheets.iter().any(
            |s| matches!(s.header.grid.origin, Origin::Text { delimiter } if delimiter == mark),
        )
    };
    draft.comma_locale = has_delimiter(b';');
    let all_are_released = orders.iter().all(|order| book.fact(order, Role::Release).is_some());
    let mut values = survey.settle(hints, draft, all_are_released)?;
    values.comma_groups = has_delimiter(b',') && !has_delimiter(b';');

    let (mut jobs, mut closed) =
        book.jobs(&links::pieces(sheets, &orders, routes)?, &mut values)?;
    if hints.begin.is_none() && values.origin.is_some() && is_all_overdue(&jobs) {
        return Err(FormatError(format!("every due date has passed; {ASK_FOR_BEGINNING}")));
    }
    let changeovers = changeovers::read(&entries, (&mut jobs, &mut closed), &book, &mut values)?;
    let tables = changeovers::tables(&changeovers, &jobs, centres.machine_names.len())?;
    let longest: Vec<_> = tables.iter().map(Changeovers::longest).collect();
    let calendars = calendars::read(&hours, &centres, &mut values)?;
    let (off, horizon) = off::lay_out(&calendars, &jobs, &longest, &values)?;

    let place = jobs[0].tasks[0].place();
    for (machine, (off, table)) in off.into_iter().zip(tables).enumerate() {
        let changeovers = table.map(|time| Number::from_key(time).expect("it has been resolved"));
        let mut rules = MachineRules { changeovers, ..MachineRules::default() };
        for (from, until) in off {
            let until = until.map(|until| values.time(until, place)).transpose()?;
            rules.off.push((values.time(from, place)?, until));
        }
        values.draft.set_machine(machine, rules);
    }
    for job in &mut jobs {
        job.begun.iter_mut().for_each(|begun| begun.elapsed = elapsed(begun, &calendars, &values));
        let place = job.tasks[0].place();
        let mut times = floor::times(&job.begun, &job.waits, &closed);
        times.try_for_each(|time| values.time(time, place).map(drop))?;
    }
    jobs.iter_mut().try_for_each(|job| push(job, &mut values))?;
    let horizon = horizon.map(|horizon| values.time(horizon, place)).transpose()?;
    let mut labels = labels::of(sheets, &jobs, &values);
    labels.extend(floor::is_reported(&book).then(|| ("reports_progress".into(), true.into())));
    values.draft.understood.extend(summary(&book, &values, horizon.is_some()));
    let mut draft = values.draft;
    draft.machine_names = Some(centres.machine_names.clone());
    draft.job_names = Some(jobs.iter_mut().map(|job| std::mem::take(&mut job.name)).collect());
    let mut reading = draft.finish(format, 0)?;
    labels.extend(
        horizon.map(|time| ("shifts_until".into(), time.scaled(reading.time_scale).into())),
    );
    reading.labels = (!labels.is_empty()).then(|| serde_json::Value::Object(labels).to_string());
    let ticks = Ticks(reading.time_scale);
    reading.progress = progress(&jobs, &closed, ticks);
    reading.changeovers =
        (!changeovers.is_empty()).then(|| changeovers::as_json(&changeovers, ticks));
    Ok(reading)
}

/// The working time that a step has had before time 0, on whichever machine it may be.
fn elapsed(begun: &Begun, calendars: &[Calendar], values: &Values) -> Exact {
    let Some((_, start)) = begun.start.filter(|span| span.1 < 0) else { return 0 };
    let machines = begun.setups.iter().map(|setup| setup.0);
    let own = machines.filter(|&machine| begun.machine.is_none_or(|own| own == machine));
    own.map(|machine| calendars[machine].worked_since(start, values)).min().unwrap_or(0)
}

fn is_all_overdue(jobs: &[Job]) -> bool {
    let dates = jobs.iter().filter_map(|job| job.rules.due.or(job.rules.deadline));
    dates.map(Number::key).max().is_some_and(|last| last <= 0)
}

fn progress(jobs: &[Job], closed: &[Closed], ticks: Ticks) -> Option<String> {
    let (mut begun, mut waits) = (Vec::new(), Vec::new());
    for (index, job) in jobs.iter().enumerate() {
        begun.extend(job.begun.iter().map(|own| ticks.begun(index, own)));
        waits.extend(job.waits.iter().map(|&wait| ticks.wait(index, wait)));
    }
    let closed: Vec<_> = closed.iter().map(|step| ticks.closed(step)).collect();
    let is_told = !(closed.is_empty() && begun.is_empty() && waits.is_empty());
    is_told
        .then(|| serde_json::json!({"closed": closed, "begun": begun, "waits": waits}).to_string())
}

fn survey<'a>(book: &Book<'a>) -> Survey<'a> {
    let mut survey = Survey::default();
    for way in book.routes.iter().flat_map(|route| &route.steps).flat_map(|step| &step.ways) {
        way.start().into_iter().chain([way.time]).for_each(|cell| survey.work(cell));
    }
    for (sheet, field) in
        book.sheets.iter().flat_map(|s| s.facts.iter().map(move |field| (s, field)))
    {
        let meet = match field.role {
            Role::Setup => Survey::work,
            role if role == Role::Start || DATES.contains(&role) => Survey::moment,
            role if LENGTHS.contains(&role) => Survey::length,
            _ => continue,
        };
        sheet.rows.data.iter().for_each(|&row| meet(&mut survey, field.peek(row)));
    }
    survey
}

/// Moves the choices of machines, which can be most of a book's memory.
fn push(job: &mut Job, values: &mut Values) -> Result<()> {
    for task in &mut job.tasks {
        let place = task.place();
        let mut time = |time: Exact| values.time(time, place);
        let mut choices = Vec::with_capacity(task.choices.len());
        for alike in std::mem::take(&mut task.choices).chunk_by(|a, b| a.1 == b.1) {
            let length = time(alike[0].1)?;
            choices.extend(alike.iter().map(|choice| (choice.0, length)));
        }
        if task.start.is_some_and(|start| start < 0) {
            return Err(error_at(place, "its start lies before the plan begins; see --from"));
        }
        let (lag, start) = (time(task.lag)?, task.start.map(time).transpose()?);
        let rules = OperationRules { choices, lag, family: task.family.map(String::from), start };
        let name = Some(task.step.name).filter(|name| !name.is_empty()).map(String::from);
        values.draft.push_with(rules, name, place)?;
    }
    values.draft.end_job_with(job.rules.clone());
    Ok(())
}

fn summary(book: &Book, values: &Values, is_weekly: bool) -> Option<String> {
    let multiplies =
        book.sheets.iter().flat_map(Sheet::uses).any(|found| found.1 == Some(Role::Quantity));
    let parts = [
        book.by_product.then(|| "each order takes its product's routing".into()),
        (multiplies && book.by_product)
            .then(|| "quantities multiply its times, but not set-ups".into()),
        values.unit.map(|unit| format!("times are in {}", unit.name())),
        values.origin.map(|origin| format!("time 0 is {}", dates::show(origin))),
        is_weekly.then(|| "shifts repeat each week".into()),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}
