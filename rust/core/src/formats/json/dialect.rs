//! Finding the jobs and steps in the nested objects of other programs, by the words of their keys.

use std::cell::RefCell;
use std::collections::HashMap;

use super::fields::{OPERATION, STEPS_KEYS};
use super::keys::{self, Kind};
use super::pairs::is_pair;
use super::value::{Json, Member};
use super::{job_of_record, jobs_of};
use crate::formats::table::words::Title;
use crate::formats::units::Unit;
use crate::formats::unmodelled::feature;

/// Remembers what each key stands for, since every operation repeats them.
#[derive(Default)]
pub struct Dialect<'a> {
    kinds: RefCell<HashMap<&'a str, Option<Kind>>>,
    measures: RefCell<HashMap<&'a str, Measure>>,
}

/// The unit that the key of a time states, and the pieces that the time is for.
pub type Measure = (Option<Unit>, usize);

/// How a job gives its steps.
#[derive(Clone, Copy)]
pub enum Steps<'a> {
    Listed(&'a Json<'a>),
    /// Durations in a list or by machine, and perhaps a list of machines.
    Parallel(Option<&'a Json<'a>>, &'a Json<'a>),
}

impl<'a> Dialect<'a> {
    fn kind(&self, key: &'a str) -> Option<Kind> {
        *self.kinds.borrow_mut().entry(key).or_insert_with(|| keys::kind(key))
    }

    pub fn measure(&self, key: &'a str) -> Measure {
        *self.measures.borrow_mut().entry(key).or_insert_with(|| {
            let title = Title::new(key);
            (title.unit, title.pieces.unwrap_or(1))
        })
    }

    /// The finest unit that any time in a value states.
    pub fn finest_unit(&self, value: &'a Json) -> Option<Unit> {
        let times = self.duration(value).into_iter().chain(self.find(value, &[Kind::Setup]));
        let own = times.filter_map(|time| self.measure(&time.0).0);
        own.chain(value.items().filter_map(|item| self.finest_unit(item))).min()
    }

    /// The first member with a value, of the first of `kinds` that has one.
    pub fn find(&self, object: &'a Json, kinds: &[Kind]) -> Option<&'a Member<'a>> {
        let members = || object.members().iter().filter(|member| !member.1.is_blank());
        kinds.iter().find_map(|&kind| members().find(|member| self.kind(&member.0) == Some(kind)))
    }

    /// A step's time. It may be blank, so that the fault is reported at its place.
    pub fn duration(&self, step: &'a Json) -> Option<&'a Member<'a>> {
        let is_left_blank = |(key, _): &&'a Member| self.kind(key) == Some(Kind::Duration);
        let has_one_each =
            |(_, machines): &Member| machines.items().any(|item| item.text().is_none());
        self.find(step, &[Kind::Duration, Kind::UnitTime]).or_else(|| {
            let is_needed =
                !self.find(step, &[Kind::Machine, Kind::Alternatives]).is_none_or(has_one_each);
            step.members().iter().find(is_left_blank).filter(|_| is_needed)
        })
    }

    /// Whether it is an object with a machine and a duration, or with a choice of those.
    pub fn is_step(&self, value: &'a Json) -> bool {
        let Some((_, machines)) = self.find(value, &[Kind::Machine, Kind::Alternatives]) else {
            return false;
        };
        match self.duration(value) {
            Some((_, duration)) => duration.is_scalar(),
            None if machines.is_object() => machines.items().all(|time| time.is_scalar()),
            None => machines.items().next().is_some_and(|m| is_pair(m) || self.is_step(m)),
        }
    }

    fn are_steps(&self, list: &'a Json) -> bool {
        list.items().next().is_some_and(|step| is_pair(step) || self.is_step(step))
            && !list.items().any(Json::is_scalar)
    }

    /// A job that is not `is_listed` could be a whole shop, so its key must speak of steps.
    pub fn steps(&self, job: &'a Json, is_listed: bool) -> Option<Steps<'a>> {
        if job.list().is_some() {
            let lists_records = job.items().next().and_then(job_of_record).is_some();
            return (self.are_steps(job) && !lists_records).then_some(Steps::Listed(job));
        }
        let lists = job.members().iter().filter(|(key, list)| match self.kind(key) {
            Some(Kind::Steps | Kind::Route) => self.are_steps(list),
            Some(Kind::Children | Kind::Alternatives) => false,
            _ => is_listed && list.list().and_then(<[_]>::first).is_some_and(|s| self.is_step(s)),
        });
        if let [(_, list)] = lists.collect::<Vec<_>>()[..] {
            return Some(Steps::Listed(list));
        }
        let list = |kinds| self.find(job, kinds).map(|m| &m.1).filter(|l| l.list().is_some());
        let is_flat = |list: &&Json| list.items().all(|item| item.is_scalar());
        let durations = &self.find(job, &[Kind::Duration])?.1;
        let durations = Some(durations).filter(|list| !list.is_scalar()).filter(is_flat)?;
        Some(Steps::Parallel(list(&[Kind::Machine, Kind::Route, Kind::Steps]), durations))
    }

    /// The member that lists what must be made first.
    pub fn children(&self, node: &'a Json) -> Option<&'a Member<'a>> {
        let is_node = |child: &'a Json| {
            self.is_step(child)
                || self.steps(child, true).is_some()
                || self.children(child).is_some()
        };
        node.members().iter().find(|(key, children)| {
            children.items().next().is_some()
                && (self.kind(key) == Some(Kind::Children) || key == "parts")
                && children.items().any(is_node)
        })
    }

    fn is_job(&self, job: &'a Json, is_listed: bool) -> bool {
        self.steps(job, is_listed).is_some() || self.children(job).is_some()
    }

    /// The list of jobs, or the object from names to jobs. `None` unless there is just one.
    pub fn jobs(&self, root: &'a Json) -> Option<&'a Json<'a>> {
        let holds_jobs =
            |list: &'a Json| list.items().any(|job| self.is_job(job, !list.is_object()));
        if root.list().is_some() || self.children(root).is_some() {
            return (root.is_object() || holds_jobs(root)).then_some(root);
        }
        // Under any other key, an object from names to jobs is a shop of its own.
        let may_hold_jobs = |(key, list): &&'a Member| {
            !list.is_object()
                || key == "data"
                || matches!(self.kind(key), Some(Kind::Id | Kind::Route))
        };
        let lists = root.members().iter().filter(may_hold_jobs).map(|member| &member.1);
        let lists: Vec<_> = lists.filter(|list| holds_jobs(list)).take(2).collect();
        let is_by_name = root
            .members()
            .iter()
            .any(|(key, job)| self.is_job(job, false) && feature(key).is_none());
        match lists[..] {
            [list] if !self.is_job(list, false) => Some(list),
            _ => is_by_name.then_some(root),
        }
    }

    /// Whether a translation would do more than find the same fault again.
    pub fn is_foreign(&self, root: &'a Json) -> bool {
        let Some(jobs) = self.jobs(root) else { return false };
        let is_foreign_step = |step: &'a Json| {
            let Some((key, machine)) = self.find(step, &[Kind::Machine, Kind::Alternatives]) else {
                return false;
            };
            let duration = self.duration(step);
            !OPERATION.is_rule(key)
                || duration.is_some_and(|(key, _)| !OPERATION.is_rule(key))
                || self.find(step, &[Kind::Setup]).is_some()
                || machine.items().any(Json::is_object)
                || machine.is_object()
                    && duration.is_some()
                    && self.labels(machine).iter().any(Option::is_some)
        };
        let is_foreign_job = |job: &'a Json| match self.steps(job, true) {
            Some(Steps::Listed(steps)) => {
                !std::ptr::eq(job.value(&STEPS_KEYS).unwrap_or(job), steps)
                    || steps.is_object()
                    || steps.items().any(is_foreign_step)
            }
            parallel => parallel.is_some(),
        };
        !std::ptr::eq(jobs_of(root).unwrap_or(root), jobs) || jobs.items().any(is_foreign_job)
    }

    /// Whether the jobs have children or times for one piece, which no other reader would use.
    pub fn is_needed(&self, root: &'a Json) -> bool {
        self.jobs(root).is_some_and(|jobs| self.has_unit_times(jobs) || self.has_children(jobs))
    }

    fn has_children(&self, value: &'a Json) -> bool {
        self.children(value).is_some() || value.items().any(|item| self.has_children(item))
    }

    /// Whether a time for one piece stands anywhere in a value.
    pub fn has_unit_times(&self, value: &'a Json) -> bool {
        self.duration(value).is_some_and(|time| self.is_for_one(time))
            || value.items().any(|item| self.has_unit_times(item))
    }

    /// The name and the id in an object that describes a machine.
    pub fn labels(&self, machine: &'a Json) -> [Option<&'a Json<'a>>; 2] {
        let is_label = |(key, label): &&'a Member| {
            matches!(self.kind(key), Some(Kind::Name | Kind::Id | Kind::Machine))
                && matches!(label, Json::Text(_) | Json::Number(_))
        };
        let labels = machine.members().iter().filter(is_label);
        let (names, ids): (Vec<_>, Vec<_>) = labels.partition(|m| keys::is_of_names(&m.0));
        [names, ids].map(|found| found.first().map(|member| &member.1))
    }

    pub fn is_for_one(&self, time: &'a Member) -> bool {
        self.kind(&time.0) == Some(Kind::UnitTime)
    }
}
