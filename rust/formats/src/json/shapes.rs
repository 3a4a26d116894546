//! Finding the jobs and their steps in nested objects, by their shape and the roles of their keys.

use super::records::{self, Records};
use super::{Json, Keys, Member, direct};
use crate::error::{Result, past_limit};
use crate::names::{STEP_WORDS, numbered};
use crate::vocabulary::Role::{
    self, Alternative, Children, Duration, Id, Job, JobCount, Machine, Operation, Product,
    Quantity, Rate, Route, Routing, Steps as StepList,
};
use crate::vocabulary::TABLES;
use crate::{MAX_OPERATIONS, arrays};

/// The roles of a key that gives a step its machine, or a choice of them.
pub const MACHINES: &[Role] = &[Machine, Alternative, Role::Option];

pub enum Layout<'a> {
    Own,
    Arrays(Result<arrays::Found<'a>>),
    Jobs(Jobs<'a>),
    /// Lists of records.
    Tables,
    Frame(Records<'a>),
}

#[derive(Default)]
pub struct Jobs<'a> {
    /// The member that holds them, unless they stand by themselves.
    pub holder: Option<&'a Member<'a>>,
    pub all: Vec<(Option<&'a str>, &'a Json<'a>)>,
}

impl Jobs<'_> {
    /// Refuses what is plainly too large, before anything is made of it.
    pub fn check_size(&self) -> Result<()> {
        let steps =
            self.all.iter().filter_map(|job| job.1.value(&["operations"]).unwrap_or(job.1).list());
        if steps.map(<[_]>::len).sum::<usize>() > MAX_OPERATIONS {
            Err(past_limit(MAX_OPERATIONS, "operations"))
        } else {
            Ok(())
        }
    }

    /// Whether a member of the shop's object is a job, or holds them all.
    pub fn has(&self) -> impl Fn(&Member) -> bool {
        let own = self.all.iter().filter(|_| self.holder.is_none()).map(|job| job.1);
        let own: foldhash::HashSet<_> = own
            .chain(self.holder.map(|holder| &holder.1))
            .map(|job| std::ptr::from_ref(job).addr())
            .collect();
        move |member| own.contains(&std::ptr::from_ref(&member.1).addr())
    }
}

/// How a job gives its steps.
#[derive(Clone, Copy)]
pub enum Steps<'a> {
    Listed(&'a Json<'a>),
    /// Durations in a list or by machine, under their key, and perhaps a list of machines.
    Timed(&'a str, &'a Json<'a>, Option<&'a Json<'a>>),
}

impl<'a> Keys<'a> {
    /// How a value is laid out, if it is one shop, be it a faulty one.
    pub(super) fn layout(&self, root: &'a Json<'a>) -> Option<Layout<'a>> {
        let is_whole = |value: &'a Json<'a>| {
            direct::own_kind(value).is_some() || arrays::named::by_usual_keys(value).is_some()
        };
        if direct::own_kind(root).is_some() {
            return Some(Layout::Own);
        }
        if root.is_scalar() || root.items().any(is_whole) {
            return None;
        }
        let has_records = |list: &'a Json<'a>| {
            list.list().and_then(<[_]>::first).is_some_and(|first| self.is_record(first))
        };
        let are_tables =
            || has_records(root) || (root.is_object() && root.items().any(has_records));
        (records::of_frame(root, self).map(Layout::Frame))
            .or_else(|| arrays::named::in_json(root, self).map(Layout::Arrays))
            .or_else(|| self.jobs(root).map(Layout::Jobs))
            .or_else(|| are_tables().then_some(Layout::Tables))
            .or_else(|| arrays::untitled::in_json(root, self).map(Layout::Arrays))
    }

    /// Whether it is an object with nothing in it that could be a table, or a shop.
    fn is_record(&self, value: &'a Json<'a>) -> bool {
        let is_flat =
            |inner: &'a Json<'a>| inner.items().all(|item| item.is_scalar() || item.is_pair());
        value.members().len() > 1 && (value.items().all(is_flat) || self.is_step(value))
    }

    /// Whether it is an object from machines to durations.
    pub(super) fn is_by_machine(&self, times: &'a Json<'a>) -> bool {
        let is_visit = |(key, time): &'a Member<'a>| {
            let is_field = || {
                self.is(
                    key,
                    &[
                        Duration,
                        Rate,
                        Quantity,
                        Id,
                        Machine,
                        Job,
                        JobCount,
                        Role::Due,
                        Role::Release,
                    ],
                )
            };
            matches!(time, Json::Number(_) | Json::Null)
                && (key.len() < 2 || key.ends_with(char::is_numeric) || !is_field())
        };
        !times.members().is_empty() && times.members().iter().all(is_visit)
    }

    pub(super) fn is_step(&self, value: &'a Json<'a>) -> bool {
        let tells = |(key, inner): &'a Member<'a>| match inner {
            Json::List(items) => {
                self.is(key, MACHINES)
                    && items.first().is_some_and(|first| first.is_pair() || self.is_step(first))
            }
            Json::Object(_) => self.is(key, MACHINES) && self.is_by_machine(inner),
            _ => self.is(key, &[Duration, Rate]) && !self.is(key, &[Role::Unit]),
        };
        value.is_pair() || value.members().iter().any(tells)
    }

    /// The job that an operation's record names.
    fn job_of(&self, record: &'a Json<'a>) -> Option<String> {
        let mut members =
            record.members().iter().filter(|member| member.1.is_scalar() && member.0 != "order");
        members.find(|member| self.is(&member.0, &[Job])).map(|member| member.1.to_string())
    }

    /// Whether a list holds the steps of one job. `is_sure` says that it stands where steps do, so
    /// that they need not prove themselves.
    fn are_steps(&self, list: &'a Json<'a>, is_sure: bool) -> bool {
        let Some(first) = list.items().next() else { return is_sure && list.list().is_some() };
        let may_be_step = || match first {
            Json::List(ways) => ways.iter().all(Json::is_scalar) || self.is_step(&ways[0]),
            Json::Object(_) => {
                first.items().all(|inner| inner.list().is_none())
                    || self.steps(first, false).is_none()
            }
            _ => false,
        };
        let owner = self.job_of(first);
        let is_of_one_job =
            || owner.is_none() || list.items().all(|step| self.job_of(step) == owner);
        (self.is_step(first) || (is_sure && may_be_step())) && is_of_one_job()
    }

    /// Whether a job's member holds its steps by what its key says.
    fn names_steps(&self, (key, list): &'a Member<'a>, is_sure: bool) -> bool {
        // "machines" may describe those, and "routes" may be several ways to make the job.
        let is_nested = |item: &Json| item.list().is_some() && item.items().any(Json::is_object);
        let is_doubtful =
            self.is(key, &[Machine]) || (self.is(key, &[Routing]) && list.items().any(is_nested));
        let are_steps = || self.are_steps(list, !is_doubtful) || (is_sure && key == "operations");
        self.is(key, &[StepList, Route]) && are_steps() && !self.is_step(list)
    }

    /// `is_sure` says that it stands where jobs do, so that its steps may have any key.
    pub(super) fn steps(&self, job: &'a Json<'a>, is_sure: bool) -> Option<Steps<'a>> {
        if let Some(list) = job.list() {
            let is_record = !is_sure && list.len() == 1 && self.job_of(&list[0]).is_some();
            return (self.are_steps(job, is_sure) && !is_record).then_some(Steps::Listed(job));
        }
        let lists = || job.members().iter().filter(|member| !member.1.is_scalar());
        let is_unknown = |(key, list): &&'a Member<'a>| {
            let has_objects = list.list().and_then(<[_]>::first).is_some_and(Json::is_object);
            is_sure
                && has_objects
                && !self.is(key, &[Children])
                && !self.is(key, MACHINES)
                && self.are_steps(list, true)
        };
        let named = lists().find(|member| self.names_steps(member, is_sure));
        if let Some((_, list)) = named.or_else(|| lists().find(is_unknown)) {
            return Some(Steps::Listed(list));
        }
        let flat = |roles| {
            lists().find(|(key, list)| list.items().all(Json::is_scalar) && self.is(key, roles))
        };
        if let Some((key, times)) = flat(&[Duration]) {
            return Some(Steps::Timed(
                key,
                times,
                flat(&[Machine, Route, StepList]).map(|route| &route.1),
            ));
        }
        // As in `{"O1": {"saw": 4, "laser": 3}}`.
        let is_numbered = |(key, times): &'a Member<'a>| {
            let is_step = self.is_by_machine(times) || (times.is_object() && self.is_step(times));
            (is_sure || key.starts_with(char::is_alphabetic))
                && numbered(key, &STEP_WORDS).is_some()
                && is_step
        };
        if !job.members().is_empty() && job.members().iter().all(is_numbered) {
            return Some(Steps::Listed(job));
        }
        self.is_by_machine(job).then_some(Steps::Timed("duration", job, None))
    }

    /// The member that lists what must be made first.
    pub(super) fn children(&self, node: &'a Json<'a>) -> Option<&'a Member<'a>> {
        let is_node = |child: &'a Json<'a>| {
            child.is_object() && (self.is_step(child) || self.is_job(child, false))
        };
        node.members().iter().find(|(key, children)| {
            !children.is_scalar() && self.is(key, &[Children]) && children.items().any(is_node)
        })
    }

    fn is_job(&self, job: &'a Json<'a>, is_sure: bool) -> bool {
        self.steps(job, is_sure).is_some() || self.children(job).is_some()
    }

    /// Whether an item of a list is a job, and no record of an operation.
    fn is_listed_job(&self, item: &'a Json<'a>, is_sure: bool) -> bool {
        match self.steps(item, is_sure || item.is_object()) {
            Some(Steps::Timed(_, times, None)) if times.is_object() => {
                (is_sure || !std::ptr::eq(times, item)) && self.job_of(item).is_none()
            }
            Some(Steps::Listed(list)) if item.list().is_some() => list.items().next().is_some(),
            found => found.is_some() || self.children(item).is_some(),
        }
    }

    /// Whether a member of a shop holds its jobs, and is neither one job nor a shop of its own.
    fn holds_jobs(&self, (key, list): &'a Member<'a>) -> bool {
        const SAMPLE: usize = 100;
        let Some(first) = list.items().next() else { return false };
        if self.is_step(first) && self.children(first).is_none() {
            return false;
        }
        let mut items =
            list.items().take(SAMPLE).filter(|item| !item.is_pair() && !item.is_scalar());
        match list {
            _ if self.is(key, &[Job]) => items.any(|item| self.is_listed_job(item, true)),
            Json::List(_) => {
                !self.is(key, &[Machine, Duration])
                    && items.any(|item| self.is_listed_job(item, false))
            }
            _ => {
                let is_named = key == "data" || self.is(key, &[Product, Routing, Operation]);
                let is_job = || matches!(self.steps(list, false), Some(Steps::Listed(_)));
                is_named && items.any(|item| self.is_job(item, false)) && !is_job()
            }
        }
    }

    /// The jobs of a shop, unless it has none, or several lists that could each be a shop.
    fn jobs(&self, root: &'a Json<'a>) -> Option<Jobs<'a>> {
        let all_of = |holder, list: &'a Json<'a>| Jobs { holder, all: list.entries().collect() };
        if root.list().is_some() {
            return root
                .items()
                .any(|job| self.is_listed_job(job, false))
                .then(|| all_of(None, root));
        }
        if self.children(root).is_some() {
            return Some(Jobs { holder: None, all: vec![(None, root)] });
        }
        let mut holders = root.members().iter().filter(|member| self.holds_jobs(member));
        match (holders.next(), holders.next()) {
            (Some(holder), None) => Some(all_of(Some(holder), &holder.1)),
            (Some(_), Some(_)) => None,
            (None, _) => self.jobs_by_name(root),
        }
    }

    /// The members of an object that are jobs, and those that can only be faulty ones.
    fn jobs_by_name(&self, root: &'a Json<'a>) -> Option<Jobs<'a>> {
        let is_table = |(key, list): &'a Member<'a>, roles: &[Role]| {
            let has_records = list.list().is_some_and(|items| items.iter().any(Json::is_object));
            has_records
                && !key.ends_with(char::is_numeric)
                && (key == "data" || self.is(key, roles))
        };
        let is_job = |member @ (key, job): &'a Member<'a>| {
            let is_remark = job.is_object() && TABLES.harmless.keys.has(key);
            !is_table(member, &[Machine]) && self.is_job(job, false) && !is_remark
        };
        let is_faulty = |(key, value): &'a Member<'a>| {
            let is_flat = value.items().next().is_some() && value.items().all(Json::is_scalar);
            matches!(value, Json::Null | Json::List(_))
                && !is_flat
                && !self.is(key, &[Machine, Role::Count])
        };
        let members = || root.members().iter();
        let has_tables = members().any(|member| is_table(member, &[Operation, Routing, Job]));
        let all = members()
            .filter(|member| is_job(member) || is_faulty(member))
            .map(|(key, job)| (Some(&**key), job));
        (!has_tables && members().any(is_job)).then(|| Jobs { holder: None, all: all.collect() })
    }
}
