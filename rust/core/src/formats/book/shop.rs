//! From the routes and the tables around them to a shop.

use super::cell::LENGTHS;
use super::centres::Centres;
use super::facts::Book;
use super::hours::Hours;
use super::off::{self, Intervals};
use super::orders::{self, Join};
use super::routes::Route;
use super::sheet::{Kind, Sheet};
use super::times::Survey;
use super::values::Values;
use super::work::Job;
use super::{calendars, changeovers, labels, links};
use crate::formats::dates;
use crate::formats::draft::Draft;
use crate::formats::number::{Exact, Number};
use crate::formats::table::{Origin, Role};
use crate::formats::{Format, FormatError, Hints, MAX_OPERATIONS, Reading, Result, error_at};
use crate::model::{MachineRules, OperationRules};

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

    let mut jobs = book.jobs(&links::pieces(sheets, &orders, routes)?, &mut values)?;
    let mut changeovers = changeovers::read(&entries, &mut jobs, &book, &mut values)?;
    let longest: Vec<_> =
        changeovers.iter().map(|t| t.values().copied().max().unwrap_or(0)).collect();
    let calendars = calendars::read(&hours, &centres, &mut values)?;
    let (off, horizon) = off::lay_out(&calendars, &jobs, &longest, &values)?;
    for machine in pin_running(&mut jobs, &off, &mut values.draft.notes) {
        changeovers[machine].retain(|pair, _| pair.0.is_some());
    }

    let place = jobs[0].tasks[0].place();
    for (machine, (off, table)) in off.into_iter().zip(changeovers).enumerate() {
        let mut rules = MachineRules::<Number>::default();
        for (from, until) in off {
            let until = until.map(|until| values.time(until, place)).transpose()?;
            rules.off.push((values.time(from, place)?, until));
        }
        for ((from, to), time) in table {
            let row = rules.changeovers.entry(from.map(String::from)).or_default();
            row.insert(to.into(), values.time(time, place)?);
        }
        values.draft.set_machine(machine, rules);
    }
    jobs.iter().try_for_each(|job| push(job, &mut values))?;
    let horizon = horizon.map(|horizon| values.time(horizon, place)).transpose()?;
    let mut labels = labels::of(sheets, &jobs, &values);
    values.draft.understood.extend(summary(&book, &values, horizon.is_some()));
    let mut draft = values.draft;
    draft.machine_names = Some(centres.machine_names.clone());
    draft.job_names = Some(jobs.into_iter().map(|job| job.name).collect());
    let mut reading = draft.finish(format, 0)?;
    labels.extend(
        horizon.map(|time| ("shifts_until".into(), time.scaled(reading.time_scale).into())),
    );
    reading.labels = (!labels.is_empty()).then(|| serde_json::Value::Object(labels).to_string());
    Ok(reading)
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
            Role::Release | Role::Due | Role::Deadline | Role::Start => Survey::moment,
            role if LENGTHS.contains(&role) => Survey::length,
            _ => continue,
        };
        sheet.rows.data.iter().for_each(|&row| meet(&mut survey, field.peek(row)));
    }
    survey
}

/// Work that is under way goes on as soon as its machine works. Returns those machines.
fn pin_running(jobs: &mut [Job], off: &[Intervals], notes: &mut Vec<String>) -> Vec<usize> {
    let (mut is_taken, mut crowded) = (vec![false; off.len()], None);
    for task in jobs.iter_mut().map(|job| &mut job.tasks[0]).filter(|task| task.is_running) {
        let free = task.choices.iter().filter(|choice| !is_taken[choice.0]);
        let free =
            free.filter_map(|&choice| Some((off::first_working_time(&off[choice.0])?, choice)));
        match free.min_by_key(|found| found.0) {
            Some((start, choice)) => {
                // It keeps its choices, since an old plan may know which machine has it.
                (task.start, is_taken[choice.0]) = (Some(start), true);
            }
            None => (crowded, task.is_running) = (crowded.or(Some(task.place())), false),
        }
    }
    let machines: Vec<_> = (0..off.len()).filter(|&machine| is_taken[machine]).collect();
    if !machines.is_empty() {
        let (count, are) =
            (machines.len(), if machines.len() == 1 { "operation is" } else { "operations are" });
        notes.push(format!(
            "{count} {are} under way, and will come first; the whole time counts unless a column \
             says what is done or remains"
        ));
    }
    let cause = "this is under way, but other work has its machine, so it is planned like the rest";
    notes.extend(crowded.map(|place| error_at(place, cause).to_string()));
    machines
}

fn push(job: &Job, values: &mut Values) -> Result<()> {
    for task in &job.tasks {
        let place = task.place();
        let mut time = |time: Exact| values.time(time, place);
        let choices = task.choices.iter().map(|&(machine, length)| Ok((machine, time(length)?)));
        let choices = choices.collect::<Result<_>>()?;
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
