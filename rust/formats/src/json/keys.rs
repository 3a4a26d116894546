//! What keys stand for, by the one vocabulary, and the keys that nothing has used.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};

use super::{Json, Member};
use crate::Reading;
use crate::error::{FormatError, Question, Result, Section, listed, quoted};
use crate::mapping::Inquiry;
use crate::names::{Names, code, squash};
use crate::schema::{DEMAND_KEYS, JOB_KEYS, MACHINE_KEYS, OPERATION_KEYS};
use crate::table::leftovers::doubt_key;
use crate::units::Unit;
use crate::vocabulary::{Role, TABLES, Title};

/// Remembers the roles of each key, since every operation repeats them.
pub struct Keys<'a> {
    pub inquiry: &'a Inquiry<'a>,
    roles: RefCell<HashMap<&'a str, u128>>,
}

impl<'a> Keys<'a> {
    pub fn new(inquiry: &'a Inquiry<'a>) -> Self {
        Self { inquiry, roles: RefCell::default() }
    }

    /// Whether a key has one of some roles.
    pub fn is(&self, key: &'a str, roles: &[Role]) -> bool {
        let bits = *self.roles.borrow_mut().entry(key).or_insert_with(|| {
            let (title, said) = (Title::of_key(key), self.inquiry.role_of(key));
            let said = said.map(|role| if role == Role::UnitTime { Role::Duration } else { role });
            let is_telling =
                (!title.words.is_empty() || title.unit.is_some()) && !title.has_unknown_word;
            let has =
                |role: &Role| said.map_or(is_telling && role.fits(&title), |said| said == *role);
            Role::all().filter(has).map(|role| 1 << role as u8).sum()
        });
        roles.iter().any(|&role| bits >> role as u8 & 1 == 1)
    }

    /// The first member with a value whose key has one of some roles.
    pub fn find(&self, object: &'a Json<'a>, roles: &[Role]) -> Option<&'a Member<'a>> {
        object.members().iter().find(|(key, value)| !value.is_blank() && self.is(key, roles))
    }

    /// The whole number that an object gives for a role, such as that of its jobs.
    pub fn size(&self, root: &'a Json<'a>, role: Role) -> Option<usize> {
        root.members().iter().find(|member| size_of(member) == Some(role))?.1.count()
    }

    /// The unit that an object states for its times.
    pub fn unit(&self, object: &'a Json<'a>) -> Option<Unit> {
        let mut texts =
            object.members().iter().filter_map(|(key, value)| Some((key, value.text()?)));
        texts.find_map(|(key, text)| {
            Unit::named(text).filter(|unit| unit.is_of_plans() && self.is(key, &[Role::Unit]))
        })
    }

    /// Takes the name, checks the sizes, and settles the `rest` of the keys.
    pub fn finish(&self, reading: &mut Reading, root: &'a Json<'a>, rest: Leftovers) -> Result<()> {
        let (jobs, machines) = (reading.shop.routes().num_jobs(), reading.shop.num_machines());
        if let Some(promised) = self.size(root, Role::Job).filter(|&size| size != jobs) {
            return Err(FormatError(format!(
                "the file promises {promised} jobs, but holds {jobs}"
            )));
        }
        let promised = self.size(root, Role::Machine).filter(|&size| size != machines);
        // Machines that count from 1 leave the first index idle.
        if let Some(size) = promised
            .filter(|&size| machines.saturating_sub(size) > 1 && reading.shop.classic().is_some())
        {
            return Err(FormatError(format!(
                "the file promises {size} machines, but holds {machines}"
            )));
        }
        reading.notes.extend(
            promised.map(|size| format!("the file promises {size} machines, but holds {machines}")),
        );
        reading.name = root.value(&["name", "instance"]).and_then(Json::text).map(String::from);
        if let Some(unit) = self.unit(root).filter(|_| reading.labels.is_none()) {
            reading.labels = Some(serde_json::json!({"unit": unit.name()}).to_string());
        }
        reading.understood.extend(rest.settle(self.inquiry, Some(reading)));
        Ok(())
    }
}

/// Whether a member counts the jobs, the machines or the steps.
fn size_of((key, value): &Member) -> Option<Role> {
    let title = value.count().map(|_| Title::of_key(key))?;
    let roles = [
        ("machine resource", Role::Machine),
        ("operation step task stage", Role::Step),
        ("job product item", Role::Job),
    ];
    let role = roles.into_iter().find(|(words, _)| title.has_any(words))?.1;
    let counts = title.has_only(
        "count no total fixed machine resource operation step task stage job product item",
    );
    Some(role).filter(|_| counts && title.unit.is_none())
}

/// The keys that were not used, each with some of its values.
#[derive(Default)]
pub struct Leftovers<'a> {
    keys: Names<'a>,
    values: Vec<Vec<String>>,
    /// Those whose zeros say nothing.
    idle: HashSet<&'a str>,
}

impl<'a> Leftovers<'a> {
    pub fn meet(&mut self, key: &'a str, value: &'a Json<'a>) {
        const SAMPLE: usize = 16;
        let is_limit = || {
            self.keys.position(key).is_none()
                && value.is_scalar()
                && Title::of_key(key).has_any("max pause capacity")
        };
        if value.is_blank() || (value.is_void() && (self.idle.contains(key) || !is_limit())) {
            self.idle.extend((!value.is_blank()).then_some(key));
            return;
        }
        // What stands under `metadata` is harmless, unless it speaks of a rule.
        if self.keys.position(key).is_none()
            && TABLES.harmless.keys.has(&squash(key))
            && !(key == "problem" && value.is_scalar())
        {
            let rules =
                value.members().iter().filter(|member| Title::of_key(&member.0).speaks_of_rule());
            return rules.for_each(|(key, value)| self.meet(key, value));
        }
        let index = self.keys.index(key);
        self.values.resize(self.values.len().max(index + 1), Vec::new());
        if self.values[index].len() < SAMPLE {
            let mut leaves = vec![value];
            while leaves.iter().any(|leaf| leaf.list().is_some()) {
                let inner = leaves
                    .iter()
                    .flat_map(|&leaf| leaf.list().unwrap_or(std::slice::from_ref(leaf)));
                leaves = inner.filter(|leaf| !leaf.is_void()).take(SAMPLE).collect();
            }
            self.values[index].extend(leaves.into_iter().map(Json::to_string));
        }
    }

    /// Meets the members of a shop's own object that `is_used` does not claim, but for its sizes.
    pub fn meet_rest(&mut self, root: &'a Json<'a>, is_used: impl Fn(&'a Member<'a>) -> bool) {
        let rest =
            root.members().iter().filter(|member| !is_used(member) && size_of(member).is_none());
        rest.for_each(|(key, value)| self.meet(key, value));
    }

    /// Asks about each key that could change the plan. Returns a line on the others.
    pub fn settle(self, inquiry: &Inquiry, reading: Option<&Reading>) -> Option<String> {
        let names = reading
            .filter(|_| !self.values.is_empty())
            .into_iter()
            .flat_map(|own| own.job_names.iter().chain(&own.machine_names));
        let (codes, mut passed) = (names.flatten().map(|name| code(name)).collect(), Vec::new());
        for (&key, values) in
            self.keys.as_slice().iter().zip(&self.values).filter(|(key, _)| !inquiry.waives(key))
        {
            let ours = JOB_KEYS
                .iter()
                .chain(*OPERATION_KEYS)
                .chain(DEMAND_KEYS.iter().filter(|key| key.len() > 4))
                .chain(*MACHINE_KEYS)
                .filter(|own| **own != "name");
            let near = ours.map(|own| (strsim::osa_distance(own, key), own)).min();
            let near =
                near.filter(|(distance, own)| *distance == 1 && own.len() > 3).map(|near| near.1);
            let slip = near.map(|own| format!("is not used, and may be a slip for '{own}'"));
            let Some(cause) = slip.or_else(|| doubt_key(key, values, &codes)) else {
                passed.push(key);
                continue;
            };
            let samples = values.iter().take(3).map(|text| quoted(text)).collect();
            let question =
                Question { samples, ..Question::new(format!("the key {} {cause}", quoted(key))) };
            inquiry.ask(key, || question.or(Section::Columns, "ignore", key, "plans without it"));
        }
        passed
            .first()
            .map(|_| format!("keys that were not needed: {}", listed(passed.iter().copied(), 100)))
    }
}
