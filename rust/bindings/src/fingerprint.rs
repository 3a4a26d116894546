//! The text that a shop's fingerprint is the digest of. Stored plans hold such digests, so its form,
//! which is that of Python's tuples and lists, must not change. A shop with any later rule has all
//! its rules added as the schema writes them.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

use jspqa_core::model::Rule::{self, *};
use jspqa_core::model::{Amount, Need, Problem, Side, Time};
use jspqa_formats::ANY;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::gil;
use crate::shop::Shop;

/// The rules that the fixed form tells, or leaves out on purpose.
const TOLD: &[Rule] = &[
    Choice,
    Release,
    Deadline,
    After,
    Lag,
    Start,
    Off,
    Changeover,
    Resource,
    NoMachine,
    Oven,
    Material,
    MaxLag,
    SendAhead,
    StepRelease,
];
/// So many of them are from before people, tools, ovens and materials.
const EARLIEST: usize = 8;

/// Each name's place among the sorted names, and its text.
type Names = Vec<(usize, String)>;

struct Writer<'a> {
    shop: &'a Problem,
    jobs: Names,
    machines: Names,
    families: HashMap<String, String>,
    scale: Time,
}

fn ratio(value: Option<Time>, scale: Time) -> String {
    let Some(value) = value else { return "None".into() };
    let (mut divisor, mut rest) = (scale, value.abs() % scale);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    format!("({}, {})", value / divisor, scale / divisor)
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

impl Writer<'_> {
    fn time(&self, time: impl Into<Option<Time>>) -> String {
        ratio(time.into(), self.scale)
    }

    fn family(&self, side: Side) -> &str {
        match side {
            Side::Opening => "None",
            Side::Any => ANY,
            Side::Family(family) => &self.families[family],
        }
    }

    fn operation(&self, op: usize) -> String {
        let (rules, mut choices) = (self.shop.operation(op), Vec::from_iter(self.shop.choices(op)));
        choices.sort_unstable_by_key(|choice| self.machines[choice.0].0);
        let mut text = String::new();
        for alike in choices.chunk_by(|a, b| a.1 == b.1) {
            let time = self.time(alike[0].1);
            alike
                .iter()
                .for_each(|&(at, _)| _ = write!(text, ", ({}, {time})", self.machines[at].1));
        }
        let family = self.family(rules.family.as_deref().map_or(Side::Opening, Side::Family));
        format!("([{}], {}, {family}){}", &text[2..], self.time(rules.lag), self.demands(op))
    }

    fn needs(&self, needs: &[Need]) -> String {
        list(needs.iter().map(|Need { one_of, amount, during }| {
            let names = one_of.iter().map(|&resource| &self.shop.rules().resources[resource].name);
            format!("{:?} {} {during:?}", names.collect::<BTreeSet<_>>(), amount.0)
        }))
    }

    /// Nothing in a shop that earlier releases could hold, where a set-up is part of the duration.
    fn demands(&self, op: usize) -> String {
        let (own, rules) = (self.shop.demands(op), self.shop.rules());
        if self.shop.is_within(&TOLD[..EARLIEST]) {
            return String::new();
        }
        let timed = own.timed.iter().map(|&(at, by, time)| {
            (&self.machines[at].1, &rules.resources[by].name, self.time(time))
        });
        let flows = [&own.consumes, &own.produces].map(|flows| {
            flows
                .iter()
                .map(|&(at, amount)| (&rules.materials[at].name, amount.0))
                .collect::<BTreeSet<_>>()
        });
        let times = [Some(own.setup), Some(own.release), own.max_lag].map(|time| self.time(time));
        let amounts = [own.size, own.send_ahead].map(|amount| amount.map(|amount| amount.0));
        format!(
            "{} {:?} {flows:?} {times:?} {amounts:?}",
            self.needs(&own.needs),
            timed.collect::<BTreeSet<_>>()
        )
    }

    /// A resource's capacities or a material's arrivals, up to the `last` time.
    fn dated(
        &self,
        name: &str,
        amounts: impl Iterator<Item = (Time, Amount)>,
        last: Time,
    ) -> String {
        let entries = amounts
            .take_while(|own| own.0 <= last)
            .map(|(time, own)| format!("{} {}", self.time(time), own.0));
        format!("{name:?} {}", list(entries))
    }

    fn job(&self, job: usize) -> String {
        let (rules, weight) = (self.shop.job(job), self.shop.weight(job));
        let dates = [Some(rules.release), rules.due, rules.deadline].map(|date| self.time(date));
        let (dates, weight) = (dates.join(", "), ratio(Some(weight), self.shop.unit_weight()));
        let mut after: Vec<_> = rules.after.iter().map(|&other| &self.jobs[other]).collect();
        after.sort_unstable();
        let after = list(after.into_iter().map(|name| name.1.clone()));
        let steps = list(self.shop.routes().of_job(job).map(|op| self.operation(op)));
        format!("({}, ({dates}, {weight}), {after}, {steps})", self.jobs[job].1)
    }

    fn machine(&self, machine: usize, last: Time) -> String {
        let rules = self.shop.machine(machine);
        let off = rules.off.iter().filter(|interval| interval.0 < last).map(|&(start, end)| {
            format!("({}, {})", self.time(start), self.time(end.unwrap_or(last).min(last)))
        });
        let changeovers = rules.changeovers.entries().map(|(from, to, time)| {
            format!("({}, {}, {})", self.family(from), self.family(to), self.time(time))
        });
        let (off, changeovers) = (list(off), list(changeovers));
        let may_pause = off != "[]" || !self.shop.rules().resources.is_empty();
        let pauses = if rules.unbroken && may_pause { "False" } else { "True" };
        let more = (!rules.needs.is_empty() || rules.batch.is_some())
            .then(|| format!("{} {:?}", self.needs(&rules.needs), rules.batch.map(|room| room.0)));
        format!(
            "({}, {off}, {pauses}, {changeovers}){}",
            self.machines[machine].1,
            more.unwrap_or_default()
        )
    }
}

#[pyfunction]
fn canonical_text<'py>(
    py: Python<'py>,
    shop: &Shop,
    jobs: Names,
    machines: Names,
    families: HashMap<String, String>,
    scale: Time,
    last: Time,
) -> Bound<'py, PyBytes> {
    let writer = Writer { shop: &shop.0, jobs, machines, families, scale };
    let text = gil::detach(py, || {
        let mut parts: Vec<_> = (0..writer.jobs.len()).map(|job| writer.job(job)).collect();
        parts.extend((0..writer.machines.len()).map(|machine| writer.machine(machine, last)));
        let rules = shop.0.rules();
        parts.extend(
            rules
                .resources
                .iter()
                .map(|own| format!("{} {}", writer.dated(&own.name, own.steps(), last), own.held)),
        );
        parts.extend(rules.materials.iter().map(|own| {
            format!(
                "{} {}",
                writer.dated(&own.name, own.arrivals.iter().copied(), last),
                own.stock.0
            )
        }));
        parts.sort_unstable();
        if !shop.0.is_within(TOLD) {
            parts.extend(serde_json::to_string(shop.0.rules()));
        }
        parts.concat()
    });
    PyBytes::new(py, text.as_bytes())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(canonical_text, module)?)
}
