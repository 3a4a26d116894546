//! The people and tools that each step needs.
//!
//! Who may do a step is what its row says, or else its work centre's row, or else whoever has the
//! work centre as a skill. Needs stay with the step, unless they depend on its machine or that is an
//! oven: then each machine takes over those that all its steps have.

use foldhash::{HashMap, HashSet};
use jspqa_core::model::Phase;

use super::demands::{Need, Way};
use super::orders::Order;
use super::pools::{Pools, ask_about};
use super::routes::Step;
use super::values::Values;
use super::work::{Job, Task};
use super::{Book, of_kind, ovens};
use crate::error::{Question, Result, error_at, listed};
use crate::grid::Text;
use crate::lists;
use crate::mapping::NameLists;
use crate::names::{code, machine_code};
use crate::number::{Exact, ONE, float, is_amount};
use crate::table::{Cell, Column, Line, Table};
use crate::vocabulary::{Kind, Role, Sureness, Title, Value, is_blank, tick};

/// What a step or a work centre may say of its people.
pub const PEOPLE: [Role; 6] =
    [Role::Worker, Role::Crew, Role::Skill, Role::Setter, Role::CrewSize, Role::SetupCrewSize];

/// Whether a step's own row asks for someone or something.
pub fn are_named(step: &Step) -> bool {
    let size = step.get(Role::CrewSize).map(|cell| float(cell.text.text) != Some(0.0));
    let has = |role| step.get(role).is_some();
    has(Role::Tool) || size.unwrap_or_else(|| PEOPLE[..4].iter().copied().any(has))
}

/// Takes their roles from the columns that speak of people or tools, but cannot be followed.
pub fn settle(tables: &mut [Table]) {
    let is_list =
        |table: &&Table| matches!(table.kind, Some(Kind::Workers | Kind::Crews | Kind::Tools));
    let has_lists = tables.iter().any(|table| {
        let is_roster =
            table.is(Kind::Shifts) && table.first_of(&[Role::Worker, Role::Headcount]).is_some();
        is_roster || table.is(Kind::Workers) || table.is(Kind::Crews)
    });
    let lists = tables.iter().filter(is_list);
    let names = lists.flat_map(|table| {
        let roles = [Role::Worker, Role::Crew, Role::Tool].into_iter();
        roles.flat_map(|role| table.all(role)).flat_map(|&at| table.texts(at))
    });
    let names: HashSet<_> = names.map(code).collect();
    // Bare numbers may count people or pallets, or give a gauge.
    let is_count = |own: &Column| {
        own.mostly(is_amount)
            && !own.title.has_any("id no code key")
            && !own.mostly(|text| names.contains(&code(text)))
    };
    for table in tables {
        let is_weak =
            |role| table.column(role).is_some_and(|own| !own.fits(role, Sureness::Worded));
        // A "Capacity" may be a worker's hours, and a "Count" of shifts anything.
        let is_no_headcount = is_weak(Role::Headcount) && !table.has(Role::Crew);
        if is_weak(Role::Machine) && table.is(Kind::Workers) && table.has(Role::Skill) {
            table.withdraw_all(Role::Machine, Some(Role::Carry));
        } else if is_no_headcount && (table.has(Role::Worker) || table.is(Kind::Shifts)) {
            table.withdraw_all(Role::Headcount, None);
        }
        if is_list(&&*table) {
            continue;
        }
        let is_calendar = table.is(Kind::Shifts) || table.is(Kind::Downtime);
        let has_machines = |at: usize| {
            let is_named = |text: &str| !is_blank(text) && !Value::Every.is(text);
            let mut machines = table.all(Role::Machine).iter();
            machines.any(|&own| {
                table.texts(own).zip(table.texts(at)).any(|(a, b)| is_named(a) && is_named(b))
            })
        };
        let is_lost = |role: Role, at: usize| {
            let own = &table.columns[at];
            let is_anyone = role != Role::Tool && !own.title.has("worker");
            match role {
                _ if own.is_given(role) => false,
                // Who mends a machine is not absent.
                _ if is_calendar => has_machines(at),
                Role::CrewSize | Role::SetupCrewSize => {
                    !has_lists && table.first_of(&[Role::Worker, Role::Setter]).is_none()
                }
                _ => {
                    is_count(own)
                        || (is_anyone && !has_lists)
                        || (role == Role::Skill && !has_lists)
                }
            }
        };
        let roles = PEOPLE.into_iter().chain([Role::Tool, Role::Headcount]);
        let columns = roles.flat_map(|role| table.all(role).iter().map(move |&at| (role, at)));
        let lost: Vec<_> = columns.filter(|&(role, at)| is_lost(role, at)).collect();
        lost.into_iter().for_each(|(role, at)| table.withdraw(at, role));
        // `Tool name` beside `Tool no.` is no second tool.
        let tools = table.all(Role::Tool).to_vec();
        for &at in tools.iter().filter(|_| tools.len() > 1) {
            if table.columns[at].title.has("name")
                && !table.columns[at].is_given(Role::Tool)
                && table.all(Role::Tool).len() > 1
            {
                table.withdraw(at, Role::Tool);
                table.give(at, Role::Carry);
            }
        }
    }
}

/// Pools of which one will do, for each of several needs.
type Groups = Vec<Vec<usize>>;

struct Reader<'a, 'b> {
    book: &'b Book<'a>,
    pools: &'b mut Pools<'a>,
    values: &'b mut Values,
    /// Who has each skill, by its code; and who has each machine as one.
    by_skill: HashMap<String, Vec<usize>>,
    by_machine: Vec<Vec<usize>>,
    /// What each cell has been found to mean, by its role and whether a size goes with it.
    known: HashMap<(&'a str, Role, bool), Groups>,
}

/// Gives the steps their needs, and returns those of each machine. `said` gets a summary.
pub fn read<'a>(
    book: &Book<'a>,
    jobs: &mut [Job<'a>],
    pools: &mut Pools<'a>,
    values: &mut Values,
    said: &mut Vec<String>,
) -> Result<Vec<Vec<Need>>> {
    let (by_skill, by_machine, known) = Default::default();
    let mut reader = Reader { book, pools, values, by_skill, by_machine, known };
    reader.index_skills();
    let mut tasks = Vec::new();
    for Job { order, tasks: own, .. } in jobs.iter_mut() {
        let is_one_step = book.routes[order.route].steps.len() == 1;
        for task in own.iter_mut().filter(|task| !task.is_extra) {
            let (ways, mut people) = (task.demands().ways.clone(), Vec::new());
            for (at, &way) in ways.iter().enumerate() {
                let mut needs = reader.people(task, way, task.choices.get(at).map(|own| own.0))?;
                needs.extend(reader.tools(task, way, order, is_one_step)?);
                people.push(needs);
            }
            if people.iter().flatten().any(|need| need.during.is_some()) {
                task.part_setup(reader.values);
            }
            tasks.push((task, people));
        }
    }
    reader.check(&tasks, said);
    share(book, tasks, pools, values)
}

/// A step, with its needs on each of its machines.
type Needy<'a, 'b> = (&'b mut Task<'a>, Vec<Vec<Need>>);

/// Takes out of `all` those that `others` has too, each as often as it is there.
fn take_common(all: &mut Vec<Need>, others: &[Need]) -> Vec<Need> {
    let mut take = |need: &Need| Some(all.remove(all.iter().position(|own| own == need)?));
    others.iter().filter_map(&mut take).collect()
}

fn share(
    book: &Book,
    tasks: Vec<Needy>,
    pools: &Pools,
    values: &mut Values,
) -> Result<Vec<Vec<Need>>> {
    let depend = tasks.iter().any(|(_, needs)| needs.iter().any(|own| *own != needs[0]));
    let is_person = |need: &Need| pools.all[need.one_of[0]].role != Role::Tool;
    let mut shared = vec![None::<Vec<Need>>; book.centres.machine_names.len()];
    for (task, needs) in &tasks {
        let ways = task.demands.iter().flat_map(|own| &own.ways);
        for ((choice, way), needs) in task.choices.iter().zip(ways).zip(needs) {
            let is_shared = depend || way.centre.is_some_and(ovens::is_oven);
            let mut own: Vec<_> =
                needs.iter().filter(|need| is_shared && is_person(need)).cloned().collect();
            shared.resize(shared.len().max(choice.0 + 1), None);
            let all = &mut shared[choice.0];
            *all = Some(all.as_ref().map(|all| take_common(&mut own, all)).unwrap_or(own));
        }
    }
    let shared: Vec<_> = shared.into_iter().map(Option::unwrap_or_default).collect();
    for (task, mut needs) in tasks {
        for (choice, own) in task.choices.iter().zip(&mut needs) {
            take_common(own, &shared[choice.0]);
        }
        let common = needs.iter().fold(needs[0].clone(), |mut all, own| take_common(&mut all, own));
        let (place, mut staff) = (task.place(), Vec::new());
        for (choice, own) in task.choices.iter().zip(&mut needs) {
            take_common(own, &common);
            match &own[..] {
                [] => {}
                [Need { one_of, amount: ONE, during: None }] => {
                    staff.push((choice.0, one_of.clone()))
                }
                _ => {
                    let cause = "the people or tools of this step differ between its machines, and from \
                                 those of the machines' other steps; name the same for all of them";
                    return Err(error_at(place, cause));
                }
            }
        }
        let own = task.demands();
        if common.iter().any(is_person)
            && own.ways.iter().any(|way| way.centre.is_some_and(ovens::is_oven))
        {
            let cause = "the steps of an oven need different people, so each in a load has its own";
            values.doubt(own.ways[0].line.text(0), cause);
        }
        (own.needs, own.staff) = (common, staff);
    }
    Ok(shared)
}

impl<'a> Reader<'a, '_> {
    /// The workers of a crew, or else the pool itself.
    fn standing_for(&self, pool: usize) -> Vec<usize> {
        let members = &self.pools.all[pool].members;
        if members.is_empty() { vec![pool] } else { members.clone() }
    }

    fn index_skills(&mut self) {
        let centres = self.book.centres;
        self.by_machine = vec![Vec::new(); centres.machine_names.len()];
        let inside = centres.all.iter().filter(|centre| !centre.is_unlimited);
        let (inside, mut allrounders): (Vec<_>, _) =
            (inside.flat_map(|own| own.machines.clone()).collect(), Vec::new());
        for (at, pool) in self.pools.all.iter().enumerate() {
            let people = self.standing_for(at);
            for &skill in &pool.skills {
                match centres.machines(skill) {
                    Ok(None) => allrounders.extend(&people),
                    Ok(Some(own)) => {
                        own.into_iter().for_each(|at| self.by_machine[at].extend(&people))
                    }
                    Err(_) => {}
                }
                self.by_skill.entry(code(skill.text)).or_default().extend(&people);
            }
        }
        inside.into_iter().for_each(|at| self.by_machine[at].extend(&allrounders));
        self.by_skill.values_mut().for_each(|people| people.extend(&allrounders));
        for people in self.by_skill.values_mut().chain(&mut self.by_machine) {
            people.sort_unstable();
            people.dedup();
        }
    }

    fn known(&self, name: &str, role: Role) -> Option<Vec<usize>> {
        let named = self.pools.find(name, role == Role::Tool).map(|at| self.standing_for(at));
        let skilled = self.by_skill.get(&code(name)).filter(|_| role != Role::Tool).cloned();
        if role == Role::Skill { skilled.or(named) } else { named.or(skilled) }
    }

    /// The pools that a name stands for. A person or a tool that no table lists is a new one.
    fn resolve(&mut self, name: Text<'a>, role: Role) -> Result<Vec<usize>> {
        if let Some(known) = self.known(name.text, role) {
            return Ok(known);
        }
        let is_listed = |is_tool| {
            self.pools
                .all
                .iter()
                .any(|own| !own.lines.is_empty() && (own.role == Role::Tool) == is_tool)
        };
        let is_centre = self
            .book
            .centres
            .known(name.text)
            .is_some_and(|own| self.book.centres.all[own[0]].line.is_some());
        match role {
            Role::Skill => return Err(name.error("nobody has the skill {}")),
            Role::Crew => {
                return Err(name.error("there is no crew {} with a headcount or with workers"));
            }
            _ if is_centre && !is_amount(name.text) => {
                let cause = "{} is among the work centres, whose counts and hours are not those of people or tools";
                ask_about(name, cause, "counts it as one, with the plant's hours", self.book);
            }
            Role::Tool if is_listed(true) => {
                self.values.doubt(name, "{} is not among the tools, and counts as one")
            }
            Role::Tool => {}
            _ if is_listed(false) => ask_about(
                name,
                "{} is not among the workers",
                "counts it as one, with the plant's hours",
                self.book,
            ),
            _ => {}
        }
        Ok(vec![self.pools.admit(name, if role == Role::Tool { role } else { Role::Worker })])
    }

    /// `A | B` is one of them, and `A + B` both. `A, B` may be either, unless a size says how many.
    fn groups(&mut self, cell: Cell<'a>, has_size: bool) -> Result<Groups> {
        let (Cell { text, role, .. }, inquiry) = (cell, self.book.inquiry);
        if let Some(groups) = self.known.get(&(text.text, role, has_size)) {
            return Ok(groups.clone());
        }
        let is_one = self.known(text.text, role).is_some()
            || inquiry.settings().other_names.0.iter().any(|own| own == text.text);
        let parts = text.text.split(|mark| !is_one && "+&".contains(mark)).map(str::trim);
        let mut groups = Groups::new();
        for part in parts.filter(|part| !part.is_empty()) {
            let names = if is_one { vec![part] } else { lists::items(part) };
            let is_choice =
                has_size || ["|", " or ", " oder "].iter().any(|mark| part.contains(mark));
            let said = inquiry.settings().name_lists.filter(|_| !is_choice);
            if names.len() > 1 && !is_choice && said.is_none() {
                let question = Question::new(text.error("of {}, a step may need one or all"));
                let answers = [("one-of", "as if parted by |"), ("all-of", "as if parted by +")];
                let question = question.option("name-lists", &answers);
                inquiry.insist("lists", || {
                    question.option("other-names", &[(text.text, "takes it for one name")])
                });
            }
            let own: Groups = names
                .into_iter()
                .map(|name| self.resolve(text.with(name), role))
                .collect::<Result<_>>()?;
            groups.extend(if said == Some(NameLists::AllOf) { own } else { vec![own.concat()] });
        }
        groups.retain(|group| !group.is_empty());
        for group in &mut groups {
            group.sort_unstable();
            group.dedup();
        }
        self.known.insert((text.text, role, has_size), groups.clone());
        Ok(groups)
    }

    /// Whom a row names. Skills and a crew narrow each other.
    fn named_in(&mut self, line: Line<'a>, has_size: bool) -> Result<Groups> {
        let (mut workers, mut able) = (Groups::new(), None::<Vec<usize>>);
        for cell in line.all(Role::Worker) {
            workers.extend(self.groups(cell, has_size)?);
        }
        if !workers.is_empty() {
            return Ok(workers);
        }
        let mut crews =
            line.get(Role::Crew).map_or(Ok(Groups::new()), |own| self.groups(own, has_size))?;
        if let Some(cell) = line.get(Role::Skill) {
            for group in self
                .groups(cell, false)?
                .into_iter()
                .chain((crews.len() == 1).then(|| crews.remove(0)))
            {
                able.get_or_insert_with(|| group.clone()).retain(|own| group.contains(own));
            }
            if able.as_ref().is_some_and(Vec::is_empty) {
                return Err(cell
                    .text
                    .error("nobody has all that the step asks for, with the skill {}"));
            }
        }
        crews.extend(able);
        Ok(crews)
    }

    /// The one crew that there is for a phase, or else all workers if none has a skill.
    fn anyone(&self, is_for_setup: bool) -> Option<Vec<usize>> {
        let all = || self.pools.all.iter().enumerate().filter(|own| own.1.role != Role::Tool);
        let is_meant = |name: Text| Title::new(name.text).has("setup") == is_for_setup;
        let crews: Vec<_> =
            all().filter(|own| own.1.role == Role::Crew && is_meant(own.1.name)).collect();
        let workers: Vec<_> =
            all().filter(|own| own.1.role == Role::Worker).map(|own| own.0).collect();
        match crews[..] {
            [(only, _)] => Some(self.standing_for(only)),
            _ if is_for_setup || workers.is_empty() || !self.by_skill.is_empty() => None,
            _ => Some(workers),
        }
    }

    /// The needs for some people, or for so many of them as a cell says.
    fn sized(
        &mut self,
        groups: Groups,
        size: Option<Cell<'a>>,
        during: Option<Phase>,
    ) -> Result<Vec<Need>> {
        let need = |one_of, amount| Need { one_of, amount, during };
        let Some(cell) = size else {
            return Ok(groups.into_iter().map(|own| need(own, ONE)).collect());
        };
        let size = self.values.amount(cell)? / if cell.text.text.ends_with('%') { 100 } else { 1 };
        let all = &self.pools.all;
        match &groups[..] {
            _ if size == 0 => Ok(Vec::new()),
            [] => {
                let cause = "{} people are needed, but no worker, crew or skill says who";
                let question = Question::new(cell.text.error(cause));
                let question =
                    question.or(crate::error::Section::Columns, "crew", "TITLE", "names them");
                self.book.inquiry.ask("nobody", || question);
                Ok(Vec::new())
            }
            [only] if only.iter().all(|&at| all[at].role == Role::Crew) => {
                Ok(vec![need(only.clone(), size)])
            }
            [only] => {
                let heads = |&at: &usize| {
                    all[at].lines.iter().filter_map(|own| own.1).sum::<Exact>().max(ONE)
                };
                if size > only.iter().map(heads).sum::<Exact>().min(100 * ONE) {
                    let names = listed(only.iter().map(|&at| all[at].name.text), 5);
                    return Err(cell
                        .text
                        .error(&format!("{{}} people are needed, but only {names} can do it")));
                }
                let shares = (0..(size + ONE - 1) / ONE).map(|nth| (size - nth * ONE).min(ONE));
                Ok(shares.map(|share| need(only.clone(), share)).collect())
            }
            _ if size == groups.len() as Exact * ONE => self.sized(groups, None, during),
            _ => Err(cell.text.error("{} people are needed, but another number is named")),
        }
    }

    fn people(
        &mut self,
        task: &Task<'a>,
        way: Way<'a>,
        machine: Option<usize>,
    ) -> Result<Vec<Need>> {
        let of_centre = way.centre.into_iter().flat_map(|centre| centre.lines());
        let lines = [way.line].into_iter().chain(task.step.lines()).chain(of_centre);
        let get = |role| lines.clone().find_map(|line| line.get(role));
        let (size, setup_size) = (get(Role::CrewSize), get(Role::SetupCrewSize));
        let mut operators = Groups::new();
        for line in lines.clone() {
            if operators.is_empty() {
                operators = self.named_in(line, size.is_some())?;
            }
        }
        if operators.is_empty() {
            let machine = way.centre.map(|own| {
                machine.filter(|at| own.machines.contains(at)).unwrap_or(own.machines.start)
            });
            let skilled =
                machine.and_then(|at| self.by_machine.get(at)).filter(|own| !own.is_empty());
            operators.extend(skilled.cloned().or_else(|| size.and_then(|_| self.anyone(false))));
        }
        let has_setup = task.demands.iter().flat_map(|own| &own.ways).any(|way| way.setup > 0);
        let mut setters = Vec::new();
        if has_setup {
            let groups = match get(Role::Setter) {
                Some(cell) => self.groups(cell, setup_size.is_some())?,
                None if setup_size.is_none() => Groups::new(),
                None => self.anyone(true).map_or(operators.clone(), |own| vec![own]),
            };
            setters = self.sized(groups, setup_size, Some(Phase::Setup))?;
        } else if let Some(cell) =
            get(Role::Setter).filter(|_| !self.book.tables.iter().any(|own| own.has(Role::Setup)))
        {
            self.values.doubt(
                cell.text,
                "no step has a set-up time, so setters such as {} are not needed",
            );
        }
        let is_set = !setters.is_empty() || (has_setup && setup_size.is_some());
        let mut needs = self.sized(operators, size, is_set.then_some(Phase::Run))?;
        let is_running = task.demands.as_ref().is_some_and(|own| own.is_running);
        if let Some(cell) = task
            .step
            .get(Role::ActualWorker)
            .filter(|_| is_running && !way.centre.is_some_and(ovens::is_oven))
        {
            self.narrow(&mut needs, cell.text, size.is_none());
        }
        needs.extend(setters);
        Ok(needs)
    }

    /// Work that is running stays with those who are doing it.
    fn narrow(&mut self, needs: &mut Vec<Need>, cell: Text<'a>, may_add: bool) {
        let find = |name: &str| self.pools.find(name.trim(), false);
        let names = || cell.text.split('+').flat_map(lists::items).map(find).collect();
        let found: Vec<_> = find(cell.text).map_or_else(names, |own| vec![Some(own)]);
        for (nth, person) in found.into_iter().enumerate() {
            match (person.map(|at| self.standing_for(at)), needs.get_mut(nth)) {
                (Some(own), Some(need)) => need.one_of = own,
                (Some(one_of), None) if may_add => {
                    needs.push(Need { one_of, amount: ONE, during: None })
                }
                (None, Some(_)) => self.values.doubt(
                    cell,
                    "{} is not among the workers, so the step goes on with any who can do it",
                ),
                _ => {}
            }
        }
    }

    fn tools(
        &mut self,
        task: &Task<'a>,
        way: Way<'a>,
        order: &Order<'a>,
        is_one_step: bool,
    ) -> Result<Vec<Need>> {
        let is_outside = task.demands.as_ref().is_some_and(|own| own.is_outside)
            || way.centre.is_some_and(|centre| centre.is_unlimited);
        let names_one = |line: &Line| line.get(Role::Tool).is_some();
        let own = [way.line].into_iter().chain(task.step.lines()).find(names_one);
        let of_order = order.lines.iter().copied().find(names_one).filter(|_| !is_outside);
        if let Some(cell) = of_order.and_then(|line| line.get(Role::Tool)).filter(|_| !is_one_step)
        {
            self.values
                .doubt(cell.text, "{} is given for a whole order, so each of its steps needs it");
        }
        let mut groups = Groups::new();
        for cell in own.into_iter().chain(of_order).flat_map(|line| line.all(Role::Tool)) {
            if cell.text.text == "0"
                || (cell.text.text.len() > 1 && tick(cell.text.text) == Some(false))
            {
                continue;
            }
            for group in self.groups(cell, false)? {
                groups.extend((!groups.contains(&group)).then_some(group));
            }
        }
        Ok(groups.into_iter().map(|one_of| Need { one_of, amount: ONE, during: None }).collect())
    }

    /// Asks about lists and skills that nothing uses, and says what was understood.
    fn check(&mut self, tasks: &[Needy], said: &mut Vec<String>) {
        let (book, all) = (self.book, &self.pools.all);
        let (mut is_used, mut unaided) = (vec![false; all.len()], Vec::new());
        for (task, needs) in tasks {
            needs.iter().flatten().flat_map(|need| &need.one_of).for_each(|&at| is_used[at] = true);
            for (way, needs) in task.demands.iter().flat_map(|own| &own.ways).zip(needs) {
                let is_unaided = needs.iter().all(|need| all[need.one_of[0]].role == Role::Tool);
                let name = way
                    .centre
                    .filter(|own| is_unaided && !own.is_unlimited)
                    .map(|own| own.name.text);
                unaided.extend(name.filter(|name| !unaided.contains(name)));
            }
        }
        let count =
            |role| all.iter().zip(&is_used).filter(|own| *own.1 && own.0.role == role).count();
        let has_people = count(Role::Worker) + count(Role::Crew) > 0;
        let work = || {
            [Kind::Operations, Kind::Orders, Kind::Products, Kind::Centres]
                .into_iter()
                .flat_map(|kind| of_kind(book.tables, kind))
        };
        for (pool, line) in all.iter().filter_map(|pool| Some((pool, pool.lines.last()?.0))) {
            let (table, is_tool) = (line.table, pool.role == Role::Tool);
            let roles = if is_tool { &[Role::Tool] } else { &PEOPLE[..] };
            let has_use = work().any(|own| own.first_of(roles).is_some()) && table.lists_things();
            if !has_use && (is_tool || !has_people) {
                let what = if is_tool { "tools" } else { "workers" };
                let text = format!(
                    "{} lists {what}, but no step or work centre needs one",
                    table.grid.label()
                );
                let question = Question::new(text);
                let question = match table
                    .first_of(&[Role::Headcount, Role::Crew])
                    .filter(|_| table.is(Kind::Shifts))
                {
                    Some((_, at)) => question.or(
                        table.section(),
                        "ignore",
                        table.columns[at].name.text,
                        "takes the hours for the plant's",
                    ),
                    None => question.or(table.section(), "kind", "ignore", "plans without it"),
                };
                book.inquiry.ask(table.name, || question);
            }
        }
        let asked_for: HashSet<_> = self
            .known
            .keys()
            .flat_map(|key| key.0.split(['+', '&']).flat_map(lists::items))
            .map(code)
            .collect();
        for &skill in all.iter().flat_map(|pool| &pool.skills).filter(|_| has_people) {
            if asked_for.contains(&code(skill.text)) || book.centres.machines(skill).is_ok() {
                continue;
            }
            let own = machine_code(skill.text);
            let is_near = |name: &&&str| {
                let name = machine_code(name);
                let is_word = name.len().min(own.len()) > 2 && !own.contains(char::is_numeric);
                is_word
                    && (own.starts_with(&name)
                        || name.starts_with(&own)
                        || strsim::osa_distance(&own, &name) == 1)
            };
            if let Some(name) = unaided.iter().find(is_near) {
                let cause = format!(
                    "no step asks for the skill {{}}, and {} would run without people",
                    crate::error::quoted(name)
                );
                ask_about(skill, &cause, "leaves it so", book);
            } else if Title::new(skill.text).has("setup")
                && !work().any(|own| own.has(Role::Setter))
            {
                ask_about(
                    skill,
                    "no column of setters asks for the skill {}",
                    "plans set-ups without it",
                    book,
                );
            } else {
                self.values.doubt(skill, "no step or work centre asks for skills such as {}");
            }
        }
        let counts =
            [(Role::Worker, "worker"), (Role::Crew, "crew"), (Role::Tool, "tool")].into_iter();
        let counts = counts.filter(|own| count(own.0) > 0).map(|(role, what)| match count(role) {
            1 => format!("1 {what}"),
            count => format!("{count} {what}s"),
        });
        let counts = counts.collect::<Vec<_>>().join(", ");
        let alone = match has_people && !unaided.is_empty() {
            true => format!("; work on {} needs nobody", listed(unaided, 10)),
            false => String::new(),
        };
        said.extend((!counts.is_empty()).then(|| format!("the steps draw on {counts}{alone}")));
    }
}
