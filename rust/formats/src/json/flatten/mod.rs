//! The nested objects of other programs, as the tables of an order book: a row for each job, for
//! each way to do a step, and for each child that must be made before its parent.

mod steps;

use foldhash::HashSet;

use super::records::{self, Records};
use super::shapes::{Jobs, Steps};
use super::{Json, Keys, Leftovers, Member};
use crate::Reading;
use crate::arrays::entry;
use crate::arrays::likeness::{Likeness, likeness};
use crate::error::{Result, error_at};
use crate::names::squash;
use crate::number::{float, spreadsheet_text};
use crate::schema::Label;
use crate::units::Unit;
use crate::vocabulary::{Kind, Role, TABLES};

pub fn read<'a>(
    jobs: &Jobs<'a>,
    root: &'a Json<'a>,
    keys: &Keys<'a>,
    rest: &mut Leftovers<'a>,
) -> Result<Vec<Reading>> {
    let is_tree = jobs.all.iter().any(|job| std::ptr::eq(job.1, root));
    let (is_of_jobs, mut tables) = (jobs.has(), Vec::new());
    let beside = root
        .members()
        .iter()
        .filter(|member| !is_tree && !is_of_jobs(member) && !keys.inquiry.waives(&member.0));
    let is_table = |(key, list): &&Member| {
        list.items().any(Json::is_object) && !TABLES.harmless.keys.has(&squash(key))
    };
    let names = beside.clone().find(|(key, list)| {
        keys.is(key, &[Role::Machine]) && list.list().is_some() && list.items().all(Json::is_scalar)
    });
    let counts = beside.clone().find(|(key, list)| {
        keys.is(key, &[Role::Count]) && !list.is_scalar() && list.items().all(Json::is_scalar)
    });
    let route = names.and_then(|names| names.1.list()).unwrap_or_default();
    if let Some((key, counts)) = counts {
        let mut table = Records::new(key, Some(Kind::Centres));
        for (index, (name, count)) in counts.entries().enumerate() {
            let name = name
                .map(String::from)
                .or(route.get(index).map(Json::to_string))
                .unwrap_or(index.to_string());
            table.row().put_text("machine", name).put("count", count);
        }
        tables.push(table);
    }
    let lists = beside.clone().filter(is_table).map(|(key, list)| (&**key, list));
    lists
        .chain(root.list().filter(|_| jobs.all.is_empty()).map(|_| ("", root)))
        .for_each(|(key, list)| tables.extend(of_list(key, list, keys)));
    let is_used = |member: &'a Member<'a>| {
        [names, counts].into_iter().flatten().any(|own| std::ptr::eq(own, member))
    };
    rest.meet_rest(root, |member| {
        is_tree || is_of_jobs(member) || is_table(&member) || is_used(member)
    });

    // Beside a list of orders, what has the steps is a list of products.
    let holder = jobs.holder.map_or("jobs", |holder| &holder.0);
    let has_orders = !keys.is(holder, &[Role::Job])
        && beside.filter(is_table).any(|member| keys.is(&member.0, &[Role::Job, Role::Quantity]));
    let (title, kind) =
        if has_orders { ("product", Kind::Products) } else { ("job", Kind::Orders) };
    let holder = if holder == "operations" { "jobs" } else { holder };
    let own = [(holder, kind), ("operations", Kind::Operations), ("children", Kind::Precedences)];
    let [orders, steps, links] = own.map(|(name, kind)| Records::new(name, Some(kind)));
    let named = jobs
        .all
        .iter()
        .enumerate()
        .map(|(index, &(key, job))| (keys.name(key, job).unwrap_or(index.to_string()), job));
    let named: Vec<_> = named.collect();
    let names = named.iter().map(|job| job.0.clone()).collect();
    let mut writer = Writer {
        keys,
        title,
        orders,
        steps,
        links,
        route,
        names,
        rest,
        notes: Vec::new(),
        is_reversed: is_reversed(jobs),
        unit: None,
        needs_numbers: false,
    };
    if writer.is_reversed {
        writer.note("the numbers were read as pairs of duration and machine");
    }
    for (name, job) in named {
        writer.job(name, job, Order::default())?;
    }
    tables.splice(..0, [writer.orders, writer.steps, writer.links]);
    let mut readings = records::read(tables, keys.unit(root), keys.inquiry)?;
    readings
        .iter_mut()
        .for_each(|reading| reading.notes.extend(writer.notes.iter().map(|&note| note.into())));
    Ok(readings)
}

/// Whether the second numbers of each choice look more like machines than the first.
fn is_reversed(jobs: &Jobs) -> bool {
    let steps = || {
        jobs.all
            .iter()
            .filter_map(|job| job.1.list())
            .flatten()
            .filter(|step| step.items().all(Json::is_pair))
    };
    let of = |at| {
        likeness(
            steps()
                .map(|step| step.items().filter_map(move |way| Some(entry(way.list()?.get(at)?)))),
        )
    };
    of(1) >= Likeness::Distinct && of(1) > of(0)
}

/// A list of records, and the tables of what machines list as the schema's do.
fn of_list<'a>(name: &'a str, list: &'a Json<'a>, keys: &Keys<'a>) -> [Records<'a>; 3] {
    let (mut table, is_of_machines) = (Records::new(name, None), keys.is(name, &[Role::Machine]));
    let [mut off, mut changeovers] = [("off", Kind::Downtime), ("changeovers", Kind::Changeovers)]
        .map(|own| Records::new(own.0, Some(own.1)));
    for (key, record) in list.entries() {
        table.row();
        key.into_iter().for_each(|key| _ = table.put_text("name", key));
        (record.is_scalar() && key.is_none()).then(|| table.put("name", record));
        let machine = || keys.name(key, record).unwrap_or_default();
        for (key, value) in record.members() {
            let are_rows = |length| {
                is_of_machines
                    && value.list().is_some_and(|rows| {
                        rows.iter().all(|row| row.list().is_some_and(|row| row.len() == length))
                    })
            };
            let rows = value.items().filter_map(Json::list);
            match key.as_ref() {
                "off" if are_rows(2) => rows.for_each(|row| {
                    _ = off
                        .row()
                        .put_text("machine", machine())
                        .put("from", &row[0])
                        .put("to", &row[1])
                }),
                "changeovers" if are_rows(3) => rows.for_each(|row| {
                    _ = changeovers
                        .row()
                        .put_text("machine", machine())
                        .put("from", &row[0])
                        .put("to", &row[1])
                        .put("duration", &row[2]);
                }),
                _ => _ = table.put(&**key, value),
            }
        }
    }
    [table, off, changeovers]
}

impl<'a> Keys<'a> {
    /// The member that names a job or a machine: as the user says, or by a name before a number.
    pub(super) fn name_of(&self, object: &'a Json<'a>) -> Option<&'a Member<'a>> {
        let rank = |(key, value): &'a Member<'a>| {
            let is_label = || {
                self.is(key, &[Role::Job, Role::Product, Role::Routing, Role::Id])
                    || key.to_lowercase().ends_with("name")
            };
            let is_name = matches!(value, Json::Text(_) | Json::Number(_))
                && !self.is(key, &[Role::Machine, Role::Ignore])
                && is_label();
            let is_said = || self.inquiry.role_of(key) == Some(Role::Job);
            is_name.then(|| {
                (
                    !is_said(),
                    key != "name",
                    !self.is(key, &[Role::Job]),
                    !self.is(key, &[Role::Id]),
                    value.text().is_none(),
                )
            })
        };
        object
            .members()
            .iter()
            .filter_map(|member| Some((rank(member)?, member)))
            .min_by_key(|found| found.0)
            .map(|found| found.1)
    }

    fn name(&self, key: Option<&str>, object: &'a Json<'a>) -> Option<String> {
        key.map(String::from).or_else(|| Some(self.name_of(object)?.1.to_string()))
    }
}

/// What a job passes on to its children, each under its key.
#[derive(Clone, Copy, Default)]
struct Order<'a> {
    quantity: Option<(&'a str, f64)>,
    release: Option<&'a Member<'a>>,
}

struct Writer<'a, 'b> {
    keys: &'b Keys<'a>,
    /// The title of the jobs' names.
    title: &'static str,
    orders: Records<'a>,
    steps: Records<'a>,
    links: Records<'a>,
    /// The listed machines, which the jobs of a flow shop visit in turn.
    route: &'a [Json<'a>],
    /// The names that jobs have.
    names: HashSet<String>,
    rest: &'b mut Leftovers<'a>,
    notes: Vec<&'static str>,
    /// Whether pairs have the duration first, as those of OR-Tools' flexible shops do.
    is_reversed: bool,
    /// Of the job that is being written: its unit, and whether its steps have choices or children.
    unit: Option<Unit>,
    needs_numbers: bool,
}

impl<'a> Writer<'a, '_> {
    fn note(&mut self, note: &'static str) {
        self.notes.extend((!self.notes.contains(&note)).then_some(note));
    }

    /// Writes a job, and returns the names of what completes it.
    fn job(&mut self, name: String, job: &'a Json<'a>, parent: Order<'a>) -> Result<Vec<String>> {
        let (keys, label) = (self.keys, Label(Some(&name), 0));
        let (children, is_one_step) = (keys.children(job), job.is_object() && keys.is_step(job));
        let steps = keys
            .steps(job, !is_one_step && children.is_none())
            .filter(|steps| !is_one_step || matches!(steps, Steps::Listed(_)));
        let quantity = keys
            .find(job, &[Role::Quantity])
            .and_then(|(key, own)| Some((&**key, float(&own.to_string())?)));
        let times = |(key, own): (&'a str, f64)| {
            parent.quantity.map_or((key, own), |parent| (parent.0, own * parent.1))
        };
        let order = Order {
            quantity: quantity.map(times).or(parent.quantity),
            release: keys.find(job, &[Role::Release]).or(parent.release),
        };
        let is_moved = |member: &'a Member<'a>| {
            [keys.name_of(job), children, order.release]
                .into_iter()
                .flatten()
                .any(|own| std::ptr::eq(own, member))
                || quantity.is_some_and(|own| own.0 == member.0)
        };
        let lists = match steps {
            Some(Steps::Listed(list)) => [Some(list), None],
            Some(Steps::Timed(_, times, route)) => [Some(times), route],
            None => [None; 2],
        };
        let is_list = |value: &'a Json<'a>| {
            lists
                .into_iter()
                .flatten()
                .any(|list| std::ptr::eq(list, value) || std::ptr::eq(list, job))
        };
        let own: Vec<_> = job
            .members()
            .iter()
            .filter(|member| !is_list(&member.1) && !is_moved(member))
            .collect();
        let awaited = self.children(job, &name, order)?;
        if steps.is_none() && !is_one_step {
            own.into_iter().for_each(|(key, value)| self.rest.meet(key, value));
            return if children.is_some() {
                Ok(awaited)
            } else {
                Err(error_at(label, "expected a list of operations"))
            };
        }
        self.link(awaited, &name);

        let row = self.orders.row().put_text(self.title, name.clone());
        order.quantity.into_iter().for_each(|(key, all)| {
            _ = row.put_own(key, Json::Number(float(&spreadsheet_text(all)).unwrap_or(all)))
        });
        order
            .release
            .into_iter()
            .chain(own.iter().copied().filter(|_| steps.is_some()))
            .for_each(|(key, value)| _ = row.put(&**key, value));
        self.steps.runs.push((self.steps.rows + 1, name.clone(), 0));
        let unit = keys.unit(job);
        (self.unit, self.needs_numbers) = (unit, false);
        match steps {
            None => self.step(&name, (0, None), &own, job)?,
            Some(Steps::Timed(key, times, route)) => self.timed(&name, key, times, route)?,
            Some(Steps::Listed(list)) => {
                let needs_numbers = list
                    .items()
                    .flat_map(Json::items)
                    .any(|value| !value.is_scalar() && !value.is_blank());
                for (index, (key, step)) in list.entries().enumerate() {
                    let children = keys.children(step);
                    let own: Vec<_> = step
                        .members()
                        .iter()
                        .filter(|member| !children.is_some_and(|own| std::ptr::eq(own, *member)))
                        .collect();
                    // A job has one due date and one deadline, those of its last step.
                    let last = list.items().last().filter(|last| !std::ptr::eq(*last, step));
                    let is_early = |(key, date): &&'a Member<'a>| {
                        let is_own = |last: &Json| {
                            last.value(&[key]).map(Json::to_string) != Some(date.to_string())
                        };
                        keys.is(key, &[Role::Due, Role::Deadline]) && last.is_some_and(is_own)
                    };
                    let (early, own): (Vec<_>, Vec<_>) = own.into_iter().partition(is_early);
                    early.into_iter().for_each(|(key, date)| self.rest.meet(key, date));
                    (self.unit, self.needs_numbers) = (unit, needs_numbers);
                    self.step(&name, (index, key), &own, step)?;
                    let number = keys
                        .find(step, &[Role::Step])
                        .map_or((index + 1).to_string(), |own| own.1.to_string());
                    let awaited = self.children(step, &name, order)?;
                    self.link(awaited, &format!("{name}/{number}"));
                }
            }
        }
        Ok(vec![name])
    }

    /// Writes the jobs of a node's children, and returns the names of those that it waits for.
    fn children(
        &mut self,
        node: &'a Json<'a>,
        parent: &str,
        order: Order<'a>,
    ) -> Result<Vec<String>> {
        let mut awaited = Vec::new();
        for (index, (key, child)) in self
            .keys
            .children(node)
            .into_iter()
            .flat_map(|children| children.1.entries())
            .enumerate()
        {
            self.note("children were read as an assembly: each is a job that ends before its parent starts");
            let wish =
                self.keys.name(key, child).unwrap_or(format!("{parent:.60} part {}", index + 1));
            let mut names = [wish.clone()]
                .into_iter()
                .chain((self.names.len()..).map(|number| format!("{wish} ({number})")));
            let name = names.find(|name| self.names.insert(name.clone())).unwrap_or_default();
            awaited.extend(self.job(name, child, order)?);
        }
        Ok(awaited)
    }

    fn link(&mut self, firsts: Vec<String>, second: &str) {
        firsts.into_iter().for_each(|first| {
            _ = self.links.row().put_text("from", first).put_text("to", second.to_owned())
        });
    }
}
