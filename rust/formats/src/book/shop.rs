//! From the canonical tables to the schema.

use jspqa_core::model::Changeovers;

use super::calendars::Machines;
use super::centres::Centres;
use super::floor::{self, Ticks};
use super::hours::Hours;
use super::pools::Pools;
use super::times::{Survey, beginning};
use super::values::Values;
use super::work::Job;
use super::{
    Book, changeovers, demands, labels, links, materials, needs, of_kind, off, orders, ovens,
    routes, stops, ties,
};
use crate::draft::Draft;
use crate::error::{Result, error_at, past_limit};
use crate::grid::Place;
use crate::mapping::Inquiry;
use crate::number::{Exact, Number};
use crate::schema::{self, Leaf};
use crate::table::Table;
use crate::vocabulary::{Kind, Role};
use crate::{Format, MAX_OPERATIONS, Reading, dates};

pub fn assemble<'a>(
    tables: &'a [Table<'a>],
    format: Format,
    inquiry: &'a Inquiry<'a>,
) -> Result<Reading> {
    let mut draft = Draft::default();
    let routes = routes::read(
        &of_kind(tables, Kind::Operations).collect::<Vec<_>>(),
        inquiry,
        &mut draft.notes,
    )?;
    let orders = orders::read(tables, &routes, inquiry, &mut draft.notes)?;
    if orders.iter().map(|order| routes[order.route].steps.len()).sum::<usize>() > MAX_OPERATIONS {
        return Err(past_limit(MAX_OPERATIONS, "operations"));
    }
    let centres = Centres::read(tables, &routes, &orders, inquiry, &mut draft.notes)?;
    let book = Book { tables, orders: &orders, routes: &routes, centres: &centres, inquiry };
    let hours: Vec<_> = tables.iter().filter_map(|table| Hours::of(table, inquiry)).collect();

    let mut survey = Survey::default();
    tables.iter().filter(|table| !table.is(Kind::Choices)).for_each(|table| survey.table(table));
    hours.iter().for_each(|hours| hours.survey(&mut survey));
    let has_delimiter = |mark| tables.iter().any(|table| table.grid.delimiter() == Some(mark));
    draft.comma_locale = has_delimiter(b';');
    let all_are_released = book.tells(Role::Release)
        && orders.iter().all(|order| book.fact(order, Role::Release).is_some());
    let mut values = survey.settle(inquiry, draft, all_are_released)?;
    values.comma_groups = has_delimiter(b',') && !has_delimiter(b';');

    let mut pools = Pools::list(&book, &mut values)?;
    let mut machines = Machines::read(&hours, &book, &pools, &mut values)?;
    let (mut jobs, mut closed) = book.jobs(&links::pieces(&book)?, &mut machines, &mut values)?;
    machines.check_shifts(&jobs, &book);
    let last = jobs.iter().filter_map(|job| job.terms[0].or(job.terms[1])).max();
    if inquiry.options.begin.is_none()
        && values.origin.is_some()
        && last.is_some_and(|last| last <= 0)
    {
        return Err(inquiry.stop(beginning("every due date has passed")));
    }
    let rules = changeovers::read(&book, (&mut jobs, &mut closed), &mut values)?;
    let changeovers = changeovers::tables(&rules, &jobs, machines.names.len())?;
    let mut longest: Vec<_> = changeovers.iter().map(Changeovers::longest).collect();

    let mut shop = schema::Shop::default();
    let (mut shared, mut batches, mut said) = (Vec::new(), Vec::new(), Vec::new());
    if demands::are_stated(&book) {
        shared = needs::read(&book, &mut jobs, &mut pools, &mut values, &mut said)?;
        ties::read(&book, &mut jobs, &mut values, &mut said)?;
        batches = ovens::read(&book, &mut jobs, &changeovers, &mut values, &mut said)?;
        shop.materials = materials::read(&book, &mut jobs, &mut values, &mut said)?;
    }
    let mut staff = pools.calendars(&hours, &book, &machines.opening, &mut values)?;
    let stops = stops::of(&hours, &book, (&machines, &pools), &mut values);
    pools.keep_needed(demands::pools_in(&mut jobs, &mut shared), &mut staff);
    let held_up = demands::weeks_held_up(&jobs, &shared, &staff, &shop.materials, &values);
    let mut calendars = std::mem::take(&mut machines.calendars);
    calendars.extend(staff.iter().flatten().map(|part| part.1.clone()));
    longest.resize(calendars.len(), 0);
    let (mut off, horizon) = off::lay_out(&calendars, &jobs, &longest, held_up, &values)?;

    let place = jobs[0].tasks[0].place();
    shop.resources = pools.entries(&staff, off.split_off(machines.names.len()), place)?;
    for job in &mut jobs {
        let staffed = demands::staffed_since(job, &shared, &staff, &values);
        if let Some(begun) = &mut job.begun {
            begun.count_elapsed(&calendars, &values);
            begun.elapsed = begun.elapsed.min(staffed.unwrap_or(Exact::MAX));
        }
        let place = job.tasks[0].place();
        floor::times(&job.begun, &job.waits, &closed)
            .try_for_each(|time| values.time(time, place).map(drop))?;
    }
    let horizon = horizon.map(|horizon| values.time(horizon, place)).transpose()?;
    let (mut labels, understood) =
        (labels::of(&book, &jobs, &mut values), summary(&book, &values, horizon.is_some()));
    for (key, own) in [("stops", stops), ("centres", labels::centres(&book, &machines))] {
        labels.extend((!own.is_empty()).then(|| (key.into(), own.into())));
    }
    let (mut shared, mut batches) = (shared.into_iter(), batches.into_iter());
    for (((name, off), changeovers), is_unbroken) in
        machines.names.into_iter().zip(off).zip(changeovers).zip(machines.is_unbroken)
    {
        let off = off
            .into_iter()
            .map(|(from, until)| Ok([exact(Some(from), place)?, exact(until, place)?]));
        shop.machines.push(schema::Machine {
            name: Leaf::name(name),
            off: Some(off.collect::<Result<_>>()?),
            pauses: Some(!is_unbroken),
            needs: demands::entries(&shared.next().unwrap_or_default(), place)?,
            batch: exact(batches.next().flatten(), place)?,
            settled: changeovers.map(|time| Number::from_key(time).expect("it has been resolved")),
            ..Default::default()
        });
    }
    shop.jobs = jobs.iter_mut().map(entry).collect::<Result<_>>()?;

    let mut reading = shop.build(format, values.draft)?;
    let ticks = Ticks(reading.time_scale);
    labels.extend(horizon.map(|time| ("shifts_until".into(), time.scaled(ticks.0).into())));
    reading.labels = (!labels.is_empty()).then(|| serde_json::Value::Object(labels).to_string());
    reading.progress = ticks.progress(&jobs, &closed);
    reading.changeovers = (!rules.is_empty()).then(|| changeovers::as_json(&rules, ticks));
    reading.understood.extend(said.into_iter().chain(understood));
    Ok(reading)
}

pub fn exact<'a>(time: Option<Exact>, place: Place) -> Result<Leaf<'a>> {
    let too_large = || error_at(place, "the time is too large; use a coarser unit");
    time.map_or(Ok(Leaf::Absent), |time| {
        Number::from_key(time).map(Leaf::Exact).ok_or_else(too_large)
    })
}

/// Takes the job's name and its steps, which can be most of a book's memory.
fn entry<'a>(job: &mut Job<'a>) -> Result<schema::Job<'a>> {
    let (place, mut operations) = (job.tasks[0].place(), Vec::with_capacity(job.tasks.len()));
    for task in std::mem::take(&mut job.tasks) {
        let text = |text: Option<&'a str>| {
            text.filter(|text| !text.is_empty()).map_or(Leaf::Absent, Leaf::name)
        };
        if task.start.is_some_and(|start| start < 0) {
            return Err(error_at(task.place(), "its start lies before the plan begins"));
        }
        let runs = task.choices.chunk_by(|a, b| a.1 == b.1 && a.0 + 1 == b.0);
        let mut runs =
            runs.map(|run| Ok((Leaf::Listed(run[0].0, run.len()), exact(Some(run[0].1), place)?)));
        let mut operation = schema::Operation {
            name: text(Some(if task.is_extra { "outside" } else { task.step.name })),
            family: text(task.family),
            lag: exact(Some(task.lag).filter(|&lag| lag > 0), place)?,
            start: exact(task.start, place)?,
            ..Default::default()
        };
        match (&task.demands, runs.clone().count()) {
            (Some(own), _) if own.changes_times() => {
                own.enter_times(&task.choices, &mut operation, place)?
            }
            (_, 1) => {
                (operation.machine, operation.duration) = runs.next().expect("there is one")?
            }
            _ => operation.machines = runs.collect::<Result<_>>()?,
        }
        operation.demands = task.demands.map(|own| own.entry(place)).transpose()?.flatten();
        operations.push(operation);
    }
    Ok(schema::Job {
        name: Leaf::name(std::mem::take(&mut job.name)),
        operations: Some(operations),
        release: exact(Some(job.release), place)?,
        due: exact(job.terms[0], place)?,
        deadline: exact(job.terms[1], place)?,
        weight: exact(job.terms[2], place)?,
        after: job.after.iter().map(|&other| Leaf::Listed(other, 1)).collect(),
    })
}

fn summary(book: &Book, values: &Values, is_weekly: bool) -> Option<String> {
    let is_by_product = book.routes.iter().any(|route| route.is_by_product);
    let parts = [
        is_by_product.then(|| "each order takes its product's routing".into()),
        (is_by_product && book.tells(Role::Quantity))
            .then(|| "quantities multiply its times, but not set-ups".into()),
        book.tells(Role::Priority).then(|| "priorities weigh 1 (low), 2, 4 and 8 (urgent)".into()),
        values.unit.map(|unit| format!("times are in {}", unit.name())),
        values.origin.map(|origin| format!("time 0 is {}", dates::show(origin))),
        is_weekly.then(|| "shifts repeat each week".into()),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}
