//! Planning again. An old plan is a start, a machine and resources for each operation, and a
//! machine of -1 says that it has no place for the operation.

use std::collections::HashMap;

use jspqa_core::control::Stop;
use jspqa_core::model::{Cost, Problem, ProblemError, Rules, Side, Time};
use jspqa_core::search::Team;
use jspqa_core::search::replan::{self, Calm, Past, Remainder};
use jspqa_core::timeline::{self, Links, Place, Placement, Plant, Score};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::gil;
use crate::ledger::too_costly;
use crate::shop::{IntsIn, IntsOut, Shop, parse_objective};
use crate::supervise::supervise;
use crate::timetable::Timetable;

type PlanIn<'py> = (IntsIn<'py>, IntsIn<'py>, Vec<Vec<u32>>);
type PlanOut<'py> = (IntsOut<'py>, IntsOut<'py>, Vec<Vec<u32>>);

fn too_long(_: ProblemError) -> PyErr {
    InputError::new_err("the plan's times are too late or too fine: they could pass 2^50 ticks")
}

fn places(
    shop: &Shop,
    plant: &Plant,
    (starts, machines, resources): &PlanIn<'_>,
) -> PyResult<Vec<Option<Place>>> {
    let place = |(op, (start, machine)): (usize, (Time, i64))| {
        let machine = u32::try_from(machine).ok().filter(|_| start >= 0)?;
        Some(Place {
            machine,
            start,
            crew: resources.get(op).and_then(|own| plant.crew(op, machine, own)),
        })
    };
    Ok(shop.times(starts)?.into_iter().zip(shop.times(machines)?).enumerate().map(place).collect())
}

/// The shop with a horizon beyond all of an old plan.
fn reaching(shop: &Shop, (starts, machines, _): &PlanIn<'_>) -> PyResult<Problem> {
    let places = shop.times(starts)?.into_iter().zip(shop.times(machines)?);
    let last = places.filter(|place| place.1 >= 0).map(|place| place.0).fold(0, Time::max);
    shop.0.clone().reaching(last).map_err(too_long)
}

fn homely<'a>(shop: &Shop, problem: &'a Problem, old: &PlanIn<'_>) -> PyResult<Plant<'a>> {
    let plant = Plant::new(problem);
    let places = places(shop, &plant, old)?;
    Ok(plant.with_homes(&places))
}

#[pyfunction]
fn frozen(shop: &Shop, old: PlanIn<'_>, until: Time) -> PyResult<Shop> {
    replan::frozen(&homely(shop, &reaching(shop, &old)?, &old)?, until).map(Shop).map_err(too_long)
}

#[pyfunction]
fn timely_releases(py: Python<'_>, shop: &Shop, early: Time) -> PyResult<Vec<Time>> {
    let dues = (0..shop.0.routes().num_jobs()).filter_map(|job| shop.0.job(job).due);
    let problem = shop.0.clone().reaching(dues.fold(0, Time::max)).map_err(too_long)?;
    Ok(gil::detach(py, || Plant::new(&problem).timely_releases(early)))
}

#[pyfunction]
fn disturbed(py: Python<'_>, times: &Timetable, old: PlanIn<'_>) -> PyResult<Vec<usize>> {
    let (shop, plant) = (times.shop.get(), Plant::new(&times.shop.get().0));
    let (links, plan) = (
        Links::beside(&plant, &places(shop, &plant, &old)?),
        timeline::Timetable::of(&plant, &times.schedule(py)),
    );
    Ok(links.parts(&plant, &plan).filter(|part| part.1 > 0).map(|part| part.0).collect())
}

#[pyfunction]
#[pyo3(signature = (cheapest, objective, old, *, price, is_on_course, lower, time_limit, work_limit, seed, threads))]
#[allow(clippy::too_many_arguments)]
fn calm<'py>(
    py: Python<'py>,
    cheapest: &Timetable,
    objective: &str,
    old: PlanIn<'py>,
    price: Option<f64>,
    is_on_course: bool,
    lower: Cost,
    time_limit: Option<f64>,
    work_limit: Option<u64>,
    seed: u64,
    threads: usize,
) -> PyResult<(Timetable, bool)> {
    let (handle, shop, stop) =
        (cheapest.shop.bind(py), cheapest.shop.get(), Stop::after(time_limit));
    let (objective, problem) = (parse_objective(objective)?, reaching(shop, &old)?);
    let (plant, cheapest) = (Plant::new(&problem), cheapest.schedule(py));
    let score = Score::new(&plant, objective).ok_or_else(|| too_costly(objective))?;
    let calm = Calm { score: &score, old: &places(shop, &plant, &old)?, price, is_on_course };
    let work = || calm.search(&cheapest, lower, &stop, work_limit, Team { seed, threads });
    let (schedule, interrupted) = supervise(py, &stop, || Ok(false), work)?;
    Ok((Timetable::of(handle, schedule), interrupted))
}

#[pyfunction]
fn staffed(shop: &Shop, had: Vec<Vec<u32>>) -> PyResult<Shop> {
    let plant = Plant::new(&shop.0);
    let staffed = plant.supply.as_ref().map(|_| replan::staffed(&plant, &had));
    staffed.unwrap_or_else(|| Ok(shop.0.clone())).map(Shop).map_err(too_long)
}

#[pyfunction]
fn refined(shop: &Shop, factor: Time) -> PyResult<Shop> {
    shop.0.refined(factor).map(Shop).map_err(too_long)
}

/// Python's `Amendments`.
#[derive(FromPyObject)]
struct Amendments {
    starts: HashMap<usize, Option<Time>>,
    choices: HashMap<usize, Vec<(usize, Time)>>,
    families: HashMap<usize, String>,
    setups: HashMap<usize, Time>,
    releases: HashMap<usize, Time>,
    dues: HashMap<usize, Time>,
    off_until: HashMap<usize, Time>,
    changeovers: HashMap<(usize, Option<String>, String), Time>,
}

#[pyfunction]
fn amended(shop: &Shop, amendments: Amendments) -> PyResult<Either> {
    let Amendments { starts, choices, families, setups, releases, dues, off_until, changeovers } =
        amendments;
    let amended = shop.0.amended(|Rules { operations, jobs, machines, .. }| {
        starts.into_iter().for_each(|(op, start)| operations[op].start = start);
        choices.into_iter().for_each(|(op, choices)| operations[op].choices = choices);
        families.into_iter().for_each(|(op, family)| operations[op].family = Some(family));
        setups
            .into_iter()
            .for_each(|(op, time)| operations[op].demands.get_or_insert_default().setup = time);
        dues.into_iter().for_each(|(job, due)| jobs[job].due = Some(due));
        releases.into_iter().for_each(|(job, release)| jobs[job].release = release);
        off_until.into_iter().for_each(|(machine, end)| machines[machine].off.push((0, Some(end))));
        for ((machine, from, to), time) in changeovers {
            let from = from.as_deref().map_or(Side::Opening, Side::Family);
            machines[machine].changeovers.insert(from, Side::Family(&to), time);
        }
    });
    match amended {
        Err(ProblemError::FitsNowhere(op)) => Ok(Either::Misfit(op)),
        other => other.map(|problem| Either::Shop(Shop(problem))).map_err(too_long),
    }
}

#[derive(IntoPyObject)]
#[allow(clippy::large_enum_variant)]
enum Either {
    Shop(Shop),
    Misfit(usize),
}

#[derive(IntoPyObject)]
enum Rest {
    Open((Py<Shop>, Vec<usize>, Vec<usize>)),
    Hopeless(usize),
}

#[pyfunction]
fn cut_off_past<'py>(
    py: Python<'py>,
    shop: &Shop,
    old: PlanIn<'py>,
    ends: IntsIn<'py>,
    now: Time,
) -> PyResult<(PlanOut<'py>, IntsOut<'py>, Option<Rest>)> {
    let problem = reaching(shop, &old)?;
    let plant = Plant::new(&problem);
    let old = places(shop, &plant, &old)?;
    let past = Past::new(&plant, &old, &shop.times(&ends)?, now);
    let rest = match (past.overdue_job(), past.remainder()) {
        (Some(job), _) => Some(Rest::Hopeless(job)),
        (_, Err(ProblemError::FitsNowhere(op))) => Some(Rest::Hopeless(shop.0.routes().job(op))),
        (_, found) => match found.map_err(too_long)? {
            Some(Remainder { problem, jobs, operations }) => {
                Some(Rest::Open((Py::new(py, Shop(problem))?, jobs, operations)))
            }
            None => None,
        },
    };
    let column = |cell: fn(Placement) -> i64| {
        PyArray1::from_iter(py, (0..old.len()).map(|op| past.placement(op).map_or(-1, cell)))
    };
    let crew =
        |op: usize| past.placement(op).map(|own| plant.resources(op, own.mode, own.crew).collect());
    let crews =
        (0..old.len()).filter(|_| plant.supply.is_some()).map(|op| crew(op).unwrap_or_default());
    let plan = (column(|run| run.start), column(|run| run.mode.machine.into()), crews.collect());
    Ok((plan, column(|run| run.end), rest))
}

#[pyfunction]
fn mend(shop: &Bound<'_, Shop>, objective: &str, old: PlanIn<'_>) -> PyResult<Option<Timetable>> {
    let (py, handle, shop) = (shop.py(), shop, shop.get());
    let (objective, problem) = (parse_objective(objective)?, reaching(shop, &old)?);
    let plant = homely(shop, &problem, &old)?;
    let score = Score::new(&plant, objective).ok_or_else(|| too_costly(objective))?;
    let rating =
        |timetable: &timeline::Timetable| (score.cost_of(timetable), timetable.moves(&plant));
    let best = gil::detach(py, || replan::mend(&score, &Stop::never()).min_by_key(rating));
    Ok(best.map(|timetable| Timetable::of(handle, timetable.schedule(&plant))))
}

#[pyfunction]
#[pyo3(signature = (start, objective, old, *, cost, time_limit, work_limit, seed, threads))]
#[allow(clippy::too_many_arguments)]
fn settle<'py>(
    py: Python<'py>,
    start: &Timetable,
    objective: &str,
    old: PlanIn<'py>,
    cost: Cost,
    time_limit: Option<f64>,
    work_limit: Option<u64>,
    seed: u64,
    threads: usize,
) -> PyResult<(Timetable, bool, bool)> {
    let (handle, shop) = (start.shop.bind(py), start.shop.get());
    let (objective, problem) = (parse_objective(objective)?, reaching(shop, &old)?);
    let (plant, start) = (homely(shop, &problem, &old)?, start.schedule(py));
    let score = Score::new(&plant, objective).ok_or_else(|| too_costly(objective))?;
    let stop = Stop::after(time_limit);
    let work = || replan::settle(&score, cost, &start, &stop, work_limit, Team { seed, threads });
    let ((schedule, is_fewest), interrupted) = supervise(py, &stop, || Ok(false), work)?;
    Ok((Timetable::of(handle, schedule), is_fewest, interrupted))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(refined, module)?)?;
    module.add_function(wrap_pyfunction!(amended, module)?)?;
    module.add_function(wrap_pyfunction!(cut_off_past, module)?)?;
    module.add_function(wrap_pyfunction!(staffed, module)?)?;
    module.add_function(wrap_pyfunction!(frozen, module)?)?;
    module.add_function(wrap_pyfunction!(timely_releases, module)?)?;
    module.add_function(wrap_pyfunction!(disturbed, module)?)?;
    module.add_function(wrap_pyfunction!(calm, module)?)?;
    module.add_function(wrap_pyfunction!(mend, module)?)?;
    module.add_function(wrap_pyfunction!(settle, module)?)
}
