//! The owner of a search's best schedule and bound, for Python's part of the search.

use jspqa_core::ledger::{self, Improvement};
use jspqa_core::model::{Cost, Time};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::shop::{IntsIn, IntsOut, Shop};

type Entry = (f64, String, bool, Option<(Cost, Time)>, Cost);

#[pyclass(frozen, module = "jspqa._native")]
pub struct Ledger {
    pub shop: Py<Shop>,
    pub entries: ledger::Ledger,
}

#[pymethods]
impl Ledger {
    #[new]
    fn new(shop: Py<Shop>) -> Self {
        Self { shop, entries: ledger::Ledger::default() }
    }

    fn seconds(&self) -> f64 {
        self.entries.seconds()
    }

    fn lower_bound(&self) -> Cost {
        self.entries.lower()
    }

    fn score(&self) -> Option<(Cost, Time)> {
        self.entries.score()
    }

    fn starts<'py>(&self, py: Python<'py>) -> Option<IntsOut<'py>> {
        self.entries.best().map(|best| PyArray1::from_slice(py, &best.starts))
    }

    fn offer(&self, component: String, starts: IntsIn<'_>) -> PyResult<()> {
        let schedule = self.shop.get().schedule(&starts)?;
        let cost = schedule.makespan;
        self.entries.offer(component, schedule, cost);
        Ok(())
    }

    fn prove(&self, component: String, bound: Cost) {
        self.entries.prove(component, bound);
    }

    fn history(&self, seen: usize) -> Vec<Entry> {
        let entry = |Improvement { seconds, component, is_schedule, best, lower }| {
            (seconds, component.into_owned(), is_schedule, best, lower)
        };
        self.entries.history(seen).into_iter().map(entry).collect()
    }
}
