//! The roles that only other tables can show: whose hours a calendar has, what a grid of ticks
//! says of skills, which item is the component, and what a recipe is.

use foldhash::HashSet;

use super::{Column, Table};
use crate::names::{code, machine_code};
use crate::number::is_amount;
use crate::vocabulary::{Role, Sureness};

/// `machines` are the codes of those that cells name.
pub fn recognise(tables: &mut [Table], machines: &HashSet<String>) {
    let listed = tables.iter().filter(|table| table.may_list_people());
    let names = listed.flat_map(|table| table.names().into_iter().flat_map(|at| table.texts(at)));
    let people: HashSet<_> = names.filter(|name| !is_amount(name)).map(code).collect();
    let has = |table: &Table, roles: &[Role]| {
        roles.iter().any(|&role| !table.candidates(role, Sureness::Worded).is_empty())
    };
    let has_loads = |table: &Table| {
        has(table, &[Role::Load, Role::LoadOrders, Role::LoadPieces, Role::LoadSize])
            || table.columns.iter().any(|own| own.title.pair("batch", "size").is_some())
    };
    let has_ovens =
        tables.iter().any(|table| !has(table, &[Role::Job, Role::Product]) && has_loads(table));
    let go_by_recipe = tables.iter().any(|table| {
        has(table, &[Role::Recipe])
            && has(table, &[Role::Machine])
            && !has(table, &[Role::Job, Role::Product])
    });
    for table in tables {
        table.find_owners(&people);
        table.find_skills(machines);
        table.find_components();
        for column in
            table.columns.iter_mut().filter(|own| own.fits(Role::Recipe, Sureness::Worded))
        {
            let is_recipe = has_ovens && !go_by_recipe;
            column.fits.retain(|&(role, fit)| {
                fit.sureness == Sureness::Given || (role == Role::Recipe) == is_recipe
            });
        }
    }
}

impl Table<'_> {
    fn is_calendar(&self) -> bool {
        let has = |role| !self.candidates(role, Sureness::Worded).is_empty();
        [Role::Start, Role::Date, Role::DownStart].into_iter().any(has) && !has(Role::Job)
    }

    fn may_list_people(&self) -> bool {
        self.name_title().has_any("worker skill") || !self.is_calendar()
    }

    /// The columns of people's names. In a table that is named for them, a mere label is one.
    fn names(&self) -> Vec<usize> {
        let mut names = self.candidates(Role::Worker, Sureness::Weak);
        if names.is_empty() && self.name_title().has_any("worker absence") {
            let is_label =
                |own: &Column| own.title.has_only("id no name") && !own.title.words.is_empty();
            names.extend((0..self.columns.len()).filter(|&at| is_label(&self.columns[at])));
            names.sort_by_key(|&at| !self.columns[at].title.has("name"));
        }
        names
    }

    /// One person's leave must not close the plant, whatever the title above the name.
    fn find_owners(&mut self, people: &HashSet<String>) {
        if !self.is_calendar() || !self.candidates(Role::Worker, Sureness::Weak).is_empty() {
            return;
        }
        let is_person = |text: &&str| people.contains(&code(text));
        let names_people = |own: &Column| {
            !own.fits(Role::Machine, Sureness::Worded) && own.sample.iter().any(is_person)
        };
        let is_leave = self.name_title().has("absence");
        let own = self.columns.iter().position(names_people);
        if let Some(at) = own.or(self.names().first().copied().filter(|_| is_leave)) {
            self.suggest(at, Role::Worker);
        }
    }

    /// A row for each worker, and a column of ticks for each work centre.
    fn find_skills(&mut self, machines: &HashSet<String>) {
        if self.names().is_empty() || !self.candidates(Role::Job, Sureness::Worded).is_empty() {
            return;
        }
        for at in 0..self.columns.len() {
            let column = &self.columns[at];
            if machines.contains(&machine_code(column.name.text)) && column.suits(Role::SkillMark) {
                self.suggest(at, Role::SkillMark);
            }
        }
    }

    /// Of two columns of items in a bill of materials, the humbler has the components.
    fn find_components(&mut self) {
        let has = |role| !self.candidates(role, Sureness::Worded).is_empty();
        let is_bill = self.name_title().has_any("bom component material") || has(Role::Usage);
        if !is_bill || has(Role::Component) || has(Role::Machine) || has(Role::Stock) {
            return;
        }
        let mut items = self.candidates(Role::Product, Sureness::Worded);
        items.retain(|&at| !self.columns[at].title.has_any("name type"));
        let has_parent = items.len() > 1
            || has(Role::Job)
            || self.columns.iter().any(|own| own.title.has_any("parent assembly bom"));
        let own = ["material", "item", "part"]
            .into_iter()
            .find_map(|word| items.iter().copied().rfind(|&at| self.columns[at].title.has(word)));
        if let Some(at) = own.filter(|&at| has_parent && !self.columns[at].is_given(Role::Product))
        {
            self.suggest(at, Role::Component);
        }
    }
}
