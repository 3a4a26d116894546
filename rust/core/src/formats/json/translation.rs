//! The nested jobs of other programs, put into the keys of a general shop.
//!
//! Quantities are multiplied out, and a tree of children is cut into jobs that wait for each other.
//! What is not understood is passed on under its own key, so that the general reader uses, names or
//! refuses it.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use super::counts::is_count;
use super::dialect::{Dialect, Steps};
use super::fields::{Field, JOB};
use super::keys::Kind;
use super::pairs::{JobLabel, is_pair};
use super::rows::{BY_MACHINE, FLOW_SHOP};
use super::value::{Json, Member};
use super::{entries, general};
use crate::formats::draft::Draft;
use crate::formats::names::{Names, squash};
use crate::formats::number::Number;
use crate::formats::units::Unit;
use crate::formats::{Reading, Result, error_at, quoted};

/// `None` if no jobs are found.
pub fn read<'a>(root: &'a Json, dialect: &Dialect<'a>) -> Option<Result<Reading>> {
    let jobs = dialect.jobs(root)?;
    let mut writer = Writer {
        dialect,
        jobs: Vec::new(),
        names: HashSet::new(),
        machine_names: HashMap::new(),
        flow_route: Vec::new(),
        unit: dialect.finest_unit(jobs),
        notes: Vec::new(),
    };
    Some(writer.shop(root, jobs).and_then(|shop| {
        let mut draft = Draft::default();
        draft.notes = writer.notes;
        let mut reading = general::read(&entries(&writer.jobs), Some(&shop), draft)?;
        let mut names = Names::default();
        reading.machine_names.iter().flatten().for_each(|name| _ = names.index(name));
        let doubt = names.lookalikes("machine").filter(|doubt| !reading.notes.contains(doubt));
        reading.notes.extend(doubt);
        Ok(reading)
    }))
}

struct Writer<'a, 'd> {
    dialect: &'d Dialect<'a>,
    jobs: Vec<Json<'a>>,
    /// The names that jobs have or will have.
    names: HashSet<String>,
    /// By id, where the list of machines gives both.
    machine_names: HashMap<String, &'a Json<'a>>,
    /// The listed machines, which the jobs of a flow shop visit in turn.
    flow_route: Vec<Json<'a>>,
    /// The finest that a key states. The other times are converted to it.
    unit: Option<Unit>,
    notes: Vec<String>,
}

/// What a job passes on to its steps and its children.
#[derive(Clone, Copy, Default)]
struct Order<'a> {
    quantity: Option<f64>,
    release: Option<&'a Member<'a>>,
}

fn member<'a>(key: &'static str, value: Json<'a>) -> Member<'a> {
    (Cow::Borrowed(key), value)
}

/// The members of an object, but for those whose values were `used`.
fn rest<'a>(object: &'a Json, used: &[Option<&Json>]) -> Vec<Member<'a>> {
    let is_used = |value: &Json| used.iter().flatten().any(|&used| std::ptr::eq(used, value));
    object.members().iter().filter(|member| !is_used(&member.1)).cloned().collect()
}

fn value<'a>(member: Option<&'a Member<'a>>) -> Option<&'a Json<'a>> {
    member.map(|member| &member.1)
}

fn amount((key, value): &Member, place: impl Display) -> Result<f64> {
    let number = Number::parse(value.to_string().trim()).ok().filter(|number| number.units >= 0);
    let number = number.and_then(|number| number.to_string().parse().ok());
    number.ok_or_else(|| error_at(place, format!("{} must be a number from 0", quoted(key))))
}

impl<'a> Writer<'a, '_> {
    /// Writes the jobs, and returns what else the shop has.
    fn shop(&mut self, root: &'a Json, jobs: &'a Json) -> Result<Json<'a>> {
        let is_bare = std::ptr::eq(root, jobs);
        let is_one_tree = is_bare && self.dialect.children(root).is_some();
        let machines = value(self.dialect.find(root, &[Kind::Machine]));
        let listed = machines.and_then(Json::list).unwrap_or(&[]);
        self.flow_route = listed.iter().map(|machine| self.machine(machine)).collect();
        let machines = machines.filter(|list| !is_bare && list.items().any(Json::is_object));
        let mut shop = if is_bare { Vec::new() } else { rest(root, &[Some(jobs), machines]) };
        let lists_orders = |(key, list): &&Member| {
            ["jobs", "orders", "workorders", "demand"].contains(&squash(key).as_str())
                && list.items().any(Json::is_object)
        };
        if let Some((key, _)) = shop.iter().find(lists_orders) {
            let cause = "these have no operations; give each its own, or use a workbook with a \
                         sheet of orders and one of routings";
            return Err(error_at(quoted(key), cause));
        }
        shop.extend(machines.map(|list| member("machines", self.machines(list))));

        let mut named = Vec::new();
        let nodes = if is_one_tree { vec![root] } else { jobs.items().collect() };
        for (index, job) in nodes.into_iter().enumerate() {
            let key = jobs.members().get(index).filter(|_| !is_one_tree);
            if let Some(scalar) = key.filter(|_| job.is_scalar()) {
                shop.push(scalar.clone());
                continue;
            }
            let own = self.name(job).map(Json::to_string);
            let name = key.map(|key| key.0.to_string()).or(own).unwrap_or(index.to_string());
            self.names.insert(name.clone());
            named.push((name, job));
        }
        for (name, job) in named {
            self.job(name, job, Order::default())?;
        }
        Ok(Json::Object(shop.into()))
    }

    fn name(&self, object: &'a Json) -> Option<&'a Json<'a>> {
        let found = value(self.dialect.find(object, &[Kind::Name, Kind::Id]));
        found.filter(|name| name.is_scalar())
    }

    fn machines(&mut self, list: &'a Json) -> Json<'a> {
        let Some(machines) = list.list() else { return list.clone() };
        let entry = |machine: &'a Json| {
            let [name, id] = self.dialect.labels(machine);
            let Some(label) = name.or(id) else { return machine.clone() };
            self.machine_names.extend(id.map(|id| (id.to_string(), label)));
            let mut members = rest(machine, &[name, id]);
            members.retain(|(key, value)| !is_count(key, value));
            members.push(member("name", label.clone()));
            Json::Object(members.into())
        };
        Json::List(machines.iter().map(entry).collect())
    }

    fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.into());
        }
    }

    /// `wish`, or else the same with a number that makes it new.
    fn new_name(&mut self, wish: String) -> String {
        let numbered = (self.jobs.len() + 1..).map(|number| format!("{wish} ({number})"));
        let name = [wish.clone()].into_iter().chain(numbered).find(|n| !self.names.contains(n));
        self.names.extend(name.clone());
        name.unwrap_or(wish)
    }

    /// Writes the jobs of a node's children, and returns the names of those that it waits for.
    fn children(
        &mut self,
        node: &'a Json,
        parent: &str,
        order: Order<'a>,
    ) -> Result<Vec<Json<'a>>> {
        let Some((key, children)) = self.dialect.children(node) else { return Ok(Vec::new()) };
        let key = quoted(key);
        self.note(&format!(
            "{key} was read as an assembly: each is a job that ends before its parent starts"
        ));
        let mut awaited = Vec::new();
        for (index, child) in children.items().enumerate() {
            let key = children.members().get(index).map(|member| member.0.to_string());
            let own = key.or(self.name(child).map(Json::to_string));
            let name = self.new_name(own.unwrap_or(format!("{parent:.60}/{}", index + 1)));
            awaited.extend(self.job(name, child, order)?);
        }
        Ok(awaited)
    }

    /// Writes a job, cut before each step that has children, and returns what completes it.
    fn job(&mut self, name: String, job: &'a Json, parent: Order<'a>) -> Result<Vec<Json<'a>>> {
        let dialect = self.dialect;
        let label = JobLabel(Some(&name), 0);
        let is_one_step = dialect.steps(job, true).is_none() && dialect.is_step(job);
        let quantity = dialect.find(job, &[Kind::Quantity]);
        let quantity = quantity.filter(|_| !is_one_step && dialect.has_unit_times(job));
        let pieces = quantity.map(|quantity| amount(quantity, label)).transpose()?;
        let order = Order {
            quantity: pieces.map(|own| own * parent.quantity.unwrap_or(1.0)).or(parent.quantity),
            release: JOB.get(job, Field::Release).or(parent.release),
        };
        let children = value(dialect.children(job));
        let mut used = vec![self.name(job), value(quantity), value(order.release), children];
        let mut after = if is_one_step { Vec::new() } else { self.children(job, &name, order)? };
        if let Some((_, given)) = JOB.get(job, Field::After) {
            after.extend(given.list().unwrap_or(std::slice::from_ref(given)).iter().cloned());
            after.retain(|name| !name.is_blank());
            used.push(Some(given));
        }

        let mut operations = Vec::new();
        let mut steps = Vec::new();
        match dialect.steps(job, true) {
            Some(Steps::Listed(list)) => {
                used.push(Some(list));
                steps.extend(list.items());
            }
            Some(Steps::Parallel(machines, durations)) => {
                used.extend([machines, Some(durations)]);
                operations = self.parallel(machines, durations, label)?;
            }
            None if is_one_step => steps.push(job),
            None if children.is_some() && rest(job, &used).is_empty() => return Ok(after),
            None => return Err(error_at(label, "expected a list of operations")),
        }
        for (index, step) in steps.into_iter().enumerate() {
            let awaited = self.children(step, &name, order)?;
            if !awaited.is_empty() && !operations.is_empty() {
                let part = self.new_name(format!("{name:.60} up to step {index}"));
                let steps = std::mem::take(&mut operations);
                after = self.write(part, steps, after, order, Vec::new());
            }
            after.extend(awaited);
            let place = format_args!("{label}, step {index}");
            operations.push(self.step(step, is_one_step, order, place)?);
        }
        let mut others = rest(job, &used);
        others.retain(|(key, _)| !is_one_step || JOB.is_rule(key));
        Ok(self.write(name.clone(), operations, after, order, others))
    }

    fn write(
        &mut self,
        name: String,
        operations: Vec<Json<'a>>,
        after: Vec<Json<'a>>,
        order: Order<'a>,
        others: Vec<Member<'a>>,
    ) -> Vec<Json<'a>> {
        let name = Json::Text(name.into());
        let ours = [
            member("name", name.clone()),
            member("operations", Json::List(operations.into())),
            member("after", Json::List(after.into())),
        ];
        let members = ours.into_iter().chain(order.release.cloned()).chain(others);
        self.jobs.push(Json::Object(members.collect()));
        vec![name]
    }

    fn parallel(
        &mut self,
        machines: Option<&'a Json>,
        durations: &'a Json,
        label: JobLabel,
    ) -> Result<Vec<Json<'a>>> {
        let steps = durations.items().count();
        let route: Vec<_> = match machines {
            Some(machines) => machines.items().map(|machine| self.machine(machine)).collect(),
            None if durations.is_object() => {
                self.note(BY_MACHINE);
                durations.members().iter().map(|member| Json::Text(member.0.clone())).collect()
            }
            None if self.flow_route.len() == steps => {
                self.note(FLOW_SHOP);
                self.flow_route.clone()
            }
            None => {
                self.note(FLOW_SHOP);
                (0..steps).map(|step| Json::Number(step as f64)).collect()
            }
        };
        if route.len() != steps {
            let cause = format!("it has {} machines, but {steps} durations", route.len());
            return Err(error_at(label, cause));
        }
        let step = |(machine, duration): (Json<'a>, &Json<'a>)| {
            Json::Object([member("machine", machine), member("duration", duration.clone())].into())
        };
        let named: HashMap<_, _> =
            durations.members().iter().map(|(k, v)| (k.as_ref(), v)).collect();
        let by_name = |machine: &Json| {
            named.get(machine.to_string().as_str()).copied().unwrap_or(&Json::Null)
        };
        let times: Vec<_> = match machines {
            Some(_) if durations.is_object() => route.iter().map(by_name).collect(),
            _ => durations.items().collect(),
        };
        Ok(route.into_iter().zip(times).map(step).collect())
    }

    /// A machine that is given by its name, its id or its object; or a list of those.
    fn machine(&self, machine: &'a Json) -> Json<'a> {
        if let Some(list) = machine.list().filter(|list| !list.iter().any(is_pair)) {
            return Json::List(list.iter().map(|machine| self.machine(machine)).collect());
        }
        let [name, id] = self.dialect.labels(machine);
        let label = name.or(id).unwrap_or(machine);
        let listed = self.machine_names.get(&label.to_string()).filter(|_| name.is_none());
        listed.copied().unwrap_or(label).clone()
    }

    /// A step that `is_job` too leaves the rules of a job to that.
    fn step(
        &mut self,
        step: &'a Json,
        is_job: bool,
        order: Order<'a>,
        place: impl Display + Copy,
    ) -> Result<Json<'a>> {
        let dialect = self.dialect;
        let Some((_, machines)) = dialect.find(step, &[Kind::Machine, Kind::Alternatives]) else {
            return Ok(step.clone());
        };
        let name = value(dialect.find(step, &[Kind::Name]));
        let mut used = vec![Some(machines), name, value(dialect.children(step))];
        let mut ours: Vec<_> = name.map(|name| member("name", name.clone())).into_iter().collect();
        let mut others = Vec::new();
        if let Some(duration) = self.duration(step, order, &mut used, place)? {
            ours.extend([member("machine", self.machine(machines)), member("duration", duration)]);
            let [name, id] = self.dialect.labels(machines);
            others = rest(machines, &[name, id]);
            others.retain(|_| name.or(id).is_some());
        } else if machines.list().is_some_and(|list| list.iter().all(|m| dialect.is_step(m))) {
            let mut choices = Vec::new();
            for choice in machines.items() {
                let machine = value(dialect.find(choice, &[Kind::Machine])).unwrap_or(&Json::Null);
                let mut used = vec![Some(machine)];
                let duration = self.duration(choice, order, &mut used, place)?;
                choices.push(Json::List(
                    [self.machine(machine), duration.unwrap_or(Json::Null)].into(),
                ));
                others.extend(rest(choice, &used));
            }
            ours.push(member("machines", Json::List(choices.into())));
        } else {
            ours.push(member("machines", machines.clone()));
        }
        // The keys of a machine's own object must not pass for those of the step.
        ours.extend(
            others.into_iter().map(|(key, value)| (format!("{key} of a machine").into(), value)),
        );
        ours.extend(rest(step, &used).into_iter().filter(|(key, _)| !is_job || !JOB.is_rule(key)));
        Ok(Json::Object(ours.into()))
    }

    /// A step's set-up, plus its duration or else its quantity times its time for one piece.
    fn duration(
        &mut self,
        step: &'a Json,
        order: Order,
        used: &mut Vec<Option<&'a Json<'a>>>,
        place: impl Display + Copy,
    ) -> Result<Option<Json<'a>>> {
        let dialect = self.dialect;
        let Some(time) = dialect.duration(step) else { return Ok(None) };
        let setup = dialect.find(step, &[Kind::Setup]);
        used.extend([value(setup), Some(&time.1)]);
        let mut pieces = 1.0;
        if dialect.is_for_one(time) {
            let own = dialect.find(step, &[Kind::Quantity]);
            used.push(value(own));
            match own.map(|own| amount(own, place)).transpose()?.or(order.quantity) {
                Some(quantity) => pieces = quantity,
                None => self.note("a time for one piece has no quantity, so one piece was planned"),
            }
        } else if setup.is_none() && [None, self.unit].contains(&dialect.measure(&time.0).0) {
            return Ok(Some(time.1.clone()));
        }
        let setup = setup.map_or(Ok(0.0), |setup| self.length(setup, 1.0, place))?;
        Ok(Some(Json::Number(setup + self.length(time, pieces, place)?)))
    }

    /// A time in the shop's unit, for `pieces` of what its key says that it is for.
    fn length(&mut self, time: &'a Member, pieces: f64, place: impl Display) -> Result<f64> {
        let (stated, batch) = self.dialect.measure(&time.0);
        let mut factor = 1;
        if let Some((stated, unit)) = stated.zip(self.unit).filter(|(stated, unit)| stated != unit)
        {
            self.note(&format!("the keys state several units, so times are in {}", unit.name()));
            factor = stated.convert(1, unit);
        }
        Ok(amount(time, place)? * factor as f64 * pieces / batch as f64)
    }
}
