//! What a search remembers when it restarts: *nogoods*, which are sets of bounds that cannot all
//! hold.
//!
//! Each refuted branch on the path gives one: that branch, with the first branches above it. Once
//! all bounds of a nogood but one hold, the opposite of the last is imposed. A nogood *watches* two
//! bounds that do not hold, and is looked at only when one of them comes to.
//!
//! Invariant: at a fixpoint, neither watched bound holds, unless the other can no longer hold.
//! Undoing only widens windows, so it keeps that true at no cost.
//!
//! Source: Lecoutre, Saïs, Tabary and Vidal (2007).

use std::sync::Mutex;

use super::propagate::{Bound, Engine, Halt, Outcome};
use crate::model::{Cost, Time};

/// Nogoods that threads pass each other, each with the budget up to which it is valid.
#[derive(Default)]
pub struct Exchange(Mutex<Vec<(Cost, Vec<Bound>)>>);

impl Exchange {
    pub(super) fn post(&self, budget: Cost, nogoods: Vec<Vec<Bound>>) {
        self.0.lock().unwrap().extend(nogoods.into_iter().map(|nogood| (budget, nogood)));
    }

    /// The nogoods after the first `seen` that are valid at `budget`.
    pub(super) fn fetch(&self, seen: &mut usize, budget: Cost) -> Vec<Vec<Bound>> {
        let posted = self.0.lock().unwrap();
        let fresh = &posted[std::mem::replace(seen, posted.len())..];
        let valid = fresh.iter().filter(|(up_to, _)| budget <= *up_to);
        valid.map(|(_, nogood)| nogood.clone()).collect()
    }
}

/// Nogoods under propagation. Each watches its first two bounds.
pub struct Nogoods {
    sets: Vec<Vec<Bound>>,
    /// By window end: the value that wakes a nogood, and its number.
    watches: Vec<Vec<(Time, usize)>>,
}

impl Nogoods {
    pub fn new(operations: usize) -> Self {
        Self { sets: Vec::new(), watches: vec![Vec::new(); 2 * operations] }
    }

    /// Adds a nogood at the root of the search.
    pub fn add(&mut self, engine: &mut Engine, mut set: Vec<Bound>) -> Outcome {
        set.retain(|&bound| !engine.holds(bound));
        if set.iter().any(|&bound| engine.holds(engine.opposite(bound))) {
            return Ok(());
        }
        // The deepest decisions are the least likely to hold, so they are watched.
        set.reverse();
        match set[..] {
            [] => Err(Halt::Refuted),
            [only] => engine.impose(engine.opposite(only)),
            _ => {
                for bound in &set[..2] {
                    self.watches[bound.end].push((bound.value, self.sets.len()));
                }
                self.sets.push(set);
                Ok(())
            }
        }
    }

    /// Brings the engine and the nogoods to a fixpoint, after the first `seen` changes.
    pub fn propagate(&mut self, engine: &mut Engine, mut seen: usize) -> Outcome {
        loop {
            engine.propagate()?;
            if seen == engine.num_changes() {
                return Ok(());
            }
            while seen < engine.num_changes() {
                let (end, before) = engine.change(seen);
                seen += 1;
                self.wake(engine, end, before)?;
            }
        }
    }

    #[inline]
    fn wake(&mut self, engine: &mut Engine, end: usize, before: Time) -> Outcome {
        let (mut index, now) = (0, engine.value(end));
        while let Some(&(value, number)) = self.watches[end].get(index) {
            index += 1;
            if value <= before || value > now {
                continue;
            }
            let set = &mut self.sets[number];
            if set[0] == (Bound { end, value }) {
                set.swap(0, 1);
            }
            let escape = engine.opposite(set[0]);
            if engine.holds(escape) {
                continue;
            }
            match (2..set.len()).find(|&other| !engine.holds(set[other])) {
                Some(other) => {
                    set.swap(1, other);
                    index -= 1;
                    self.watches[end].swap_remove(index);
                    self.watches[set[1].end].push((set[1].value, number));
                }
                None => engine.impose(escape)?,
            }
        }
        Ok(())
    }
}
