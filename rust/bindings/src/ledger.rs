//! The owner of a search's best schedule and bound, for Python's part of the search.

use jspqa_core::ledger::{self, Improvement};
use jspqa_core::model::{Cost, MAX_COST, Objective, Time, check};
use jspqa_core::timeline::{Plant, Score};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::errors::InputError;
use crate::shop::{IntsIn, IntsOut, Shop, indices, parse_objective};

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

    fn best<'py>(&self, py: Python<'py>) -> Option<(IntsOut<'py>, Option<IntsOut<'py>>)> {
        let best = self.entries.best()?;
        let machines = best.machines.iter().map(|&machine| machine as usize);
        let machines = (!best.machines.is_empty()).then(|| indices(py, machines));
        Some((PyArray1::from_slice(py, &best.starts), machines))
    }

    fn offer(
        &self,
        component: String,
        starts: IntsIn<'_>,
        machines: Option<IntsIn<'_>>,
    ) -> PyResult<()> {
        let shop = self.shop.get();
        let mut schedule = shop.schedule(&starts, machines)?;
        let mut cost = schedule.makespan;
        if self.objective != Objective::Makespan || shop.0.classic().is_none() {
            let completions = check(&shop.0, &schedule.starts, &schedule.machines).completions;
            schedule.makespan = completions.iter().copied().max().unwrap_or(0);
            let exact = Cost::try_from(self.objective.cost(&shop.0, completions)).ok();
            cost =
                exact.filter(|&cost| cost <= MAX_COST).ok_or_else(|| too_costly(self.objective))?;
        }
        self.entries.offer(component, schedule, cost);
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
