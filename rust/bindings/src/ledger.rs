//! The owner of a search's best schedule and bound, for Python's part of the search.

use jspqa_core::ledger::{self, Improvement};
use jspqa_core::model::{Cost, MAX_COST, Objective, Time};
use jspqa_core::timeline::{Plant, Score};
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::shop::{Shop, parse_objective};
use crate::timetable::Timetable;

type Entry = (f64, String, bool, Option<(Cost, Time)>, Option<Cost>);

#[pyclass(frozen, module = "jspqa._native")]
pub struct Ledger {
    pub shop: Py<Shop>,
    pub objective: Objective,
    pub entries: ledger::Ledger,
}

/// The least cost of any schedule; `None` if there is no schedule.
fn bound(lower: Cost) -> Option<Cost> {
    (lower < Cost::MAX).then_some(lower)
}

pub fn too_costly(objective: Objective) -> PyErr {
    InputError::new_err(format!(
        "the {} of this shop could pass 2^61 and overflow; use smaller weights, a coarser unit of \
         time or fewer decimals",
        objective.name()
    ))
}

pub fn score<'a>(plant: &'a Plant<'a>, objective: Objective) -> PyResult<Score<'a>> {
    Score::new(plant, objective).ok_or_else(|| too_costly(objective))
}

#[pymethods]
impl Ledger {
    #[new]
    fn new(shop: Py<Shop>, objective: &str) -> PyResult<Self> {
        let objective = parse_objective(objective)?;
        if objective.ceiling(&shop.get().0).is_none() {
            return Err(too_costly(objective));
        }
        Ok(Self { shop, objective, entries: ledger::Ledger::default() })
    }

    fn seconds(&self) -> f64 {
        self.entries.seconds()
    }

    fn lower_bound(&self) -> Option<Cost> {
        bound(self.entries.lower())
    }

    fn score(&self) -> Option<(Cost, Time)> {
        self.entries.score()
    }

    fn best(&self, py: Python<'_>) -> Option<Timetable> {
        Some(Timetable::of(self.shop.bind(py), (*self.entries.best()?).clone()))
    }

    fn offer(&self, py: Python<'_>, component: String, timetable: &Timetable) -> PyResult<()> {
        let cost = Cost::try_from(timetable.cost_under(py, self.objective)).ok();
        let cost =
            cost.filter(|&cost| cost <= MAX_COST).ok_or_else(|| too_costly(self.objective))?;
        self.entries.offer(component, timetable.schedule(py), cost);
        Ok(())
    }

    fn prove(&self, component: String, bound: Cost) {
        self.entries.prove(component, bound);
    }

    fn history(&self, seen: usize) -> Vec<Entry> {
        let entry = |Improvement { seconds, component, is_schedule, best, lower }| {
            (seconds, component.into_owned(), is_schedule, best, bound(lower))
        };
        self.entries.history(seen).into_iter().map(entry).collect()
    }
}
