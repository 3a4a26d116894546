//! What the user says about a file. It always beats the vocabulary.

pub mod formula;

use std::cell::RefCell;
use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use typed_arena::Arena;

use crate::dates::{DateOrder, Stamp};
use crate::error::{FormatError, Question, Result, quoted};
use crate::names::folded;
use crate::units::Unit;
use crate::vocabulary::{Kind, Role, Status};

/// In place of a title: every column that would otherwise be open.
pub const THE_REST: &str = "*";

#[derive(Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    pub options: Settings,
    /// Roles, for the columns of these titles in every table.
    pub columns: Roles,
    pub tables: BTreeMap<String, TableMapping>,
    pub statuses: BTreeMap<String, Status>,
    /// One to read the book with, as if it stood there. The notes are then just about that.
    pub new_order: Option<NewOrder>,
}

#[derive(Clone, Deserialize)]
pub struct NewOrder {
    pub name: String,
    /// Or an order to repeat.
    pub product: String,
    pub quantity: Option<f64>,
}

#[derive(Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub date_order: Option<DateOrder>,
    /// The unit of the shop, and of numbers that have none.
    pub unit: Option<Unit>,
    pub repeated_steps: Option<Repeats>,
    pub unlisted_orders: Option<Unlisted>,
    pub own_hours: Option<OwnHours>,
    pub early_ends: Option<EarlyEnds>,
    pub open_ends: Option<OpenEnds>,
    pub clock_decimals: Option<ClockDecimals>,
    pub name_lists: Option<NameLists>,
    pub zero_waits: Option<ZeroWaits>,
    pub past_deliveries: Option<PastDeliveries>,
    /// Machines that have no shifts, machines that are not among the work centres, and families
    /// that no operation has: all on purpose.
    pub around_the_clock: Texts,
    pub other_machines: Texts,
    pub other_families: Texts,
    /// People, tools, skills and components that are named, on purpose, in just one table.
    pub other_names: Texts,
}

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident: $($value:ident)*;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { $($value),* }
    )*};
}

choices! {
    /// What different operations under one step number are.
    Repeats: Choice Parallel Sequence;
    /// What becomes of operations whose order is in no table of orders.
    Unlisted: Plan Skip;
    /// What a machine's own shifts do to the plant's on the same days.
    OwnHours: Add Replace;
    /// When a shift from 8:00 to 4:30 ends.
    EarlyEnds: Afternoon NextDay;
    /// How long downtime with a date and no end lasts.
    OpenEnds: ThatDay ForGood;
    /// What the decimals of a time of day such as 7.20 are.
    ClockDecimals: Minutes Hours;
    /// What a step needs of the people or tools in a cell such as `F1, F2`.
    NameLists: OneOf AllOf;
    /// What a longest wait of 0 is, in a column with no empty cell.
    ZeroWaits: NoWait NoLimit;
    /// What a delivery is whose date lies before the plan.
    PastDeliveries: Received Due;
}

#[derive(Default, Clone, Deserialize)]
pub struct TableMapping {
    pub kind: Option<Kind>,
    #[serde(rename = "where")]
    pub filter: Option<String>,
    #[serde(flatten)]
    pub roles: Roles,
}

/// A text, a number, or a list of texts.
#[derive(Default, Clone, Deserialize)]
#[serde(try_from = "serde_json::Value")]
pub struct Texts(pub Vec<String>);

impl TryFrom<serde_json::Value> for Texts {
    type Error = &'static str;

    fn try_from(value: serde_json::Value) -> std::result::Result<Self, Self::Error> {
        let text = |item: &serde_json::Value| {
            item.as_str().map(String::from).or_else(|| Some(item.as_number()?.to_string()))
        };
        let items = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
        items
            .iter()
            .map(text)
            .collect::<Option<_>>()
            .map(Self)
            .ok_or("expected text, or a list of it")
    }
}

impl Texts {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|own| own == THE_REST || plain(own) == plain(name))
    }
}

/// Each role with a title, or with a formula.
#[derive(Default, Clone, Deserialize)]
#[serde(try_from = "BTreeMap<String, Texts>")]
pub struct Roles(pub Vec<(Role, String)>);

impl TryFrom<BTreeMap<String, Texts>> for Roles {
    type Error = FormatError;

    fn try_from(roles: BTreeMap<String, Texts>) -> Result<Self> {
        let mut pairs = Vec::new();
        for (name, titles) in roles {
            let role = role_named(&name)?;
            pairs.extend(titles.0.into_iter().map(|title| (role, title)));
        }
        Ok(Self(pairs))
    }
}

pub fn role_named(name: &str) -> Result<Role> {
    Role::named(name).ok_or_else(|| {
        let is_of_tables = |role: &Role| {
            ![Role::Steps, Role::Children, Role::JobCount, Role::Spent].contains(role)
        };
        let known: Vec<_> = Role::all().filter(is_of_tables).map(Role::name).collect();
        FormatError(format!("no role is called {}; there are {}", quoted(name), known.join(", ")))
    })
}

/// Our name for a unit that a plan can be in.
pub fn unit_named(name: &str) -> Result<&'static str> {
    let unknown = || {
        FormatError(format!("unit must be seconds, minutes, hours or days, not {}", quoted(name)))
    };
    Unit::named(name).filter(Unit::is_of_plans).map(Unit::name).ok_or_else(unknown)
}

impl Mapping {
    pub fn from_json(text: &str) -> Result<Self> {
        let value = serde_json::from_str::<serde_json::Value>(text);
        let value = value.map_err(|error| FormatError(error.to_string()))?;
        serde_path_to_error::deserialize(value).map_err(|error| FormatError(error.to_string()))
    }
}

/// What two spellings of one title have in common.
pub fn plain(title: &str) -> String {
    folded(title).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What stands for a title that must reach no output, such as that of an ignored column.
pub fn veiled(title: &str) -> String {
    let mut sum = flate2::Crc::new();
    sum.update(plain(title).as_bytes());
    if is_veiled(title) || title == THE_REST {
        title.into()
    } else {
        format!("#{:08x}#", sum.sum())
    }
}

pub fn is_veiled(title: &str) -> bool {
    title.len() == 10 && title.starts_with('#') && title.ends_with('#')
}

#[derive(Default, Clone)]
pub struct Options {
    pub mapping: Mapping,
    /// The date of time 0, in seconds since 1970.
    pub begin: Option<Stamp>,
    /// The present, from which a plan without `begin` starts.
    pub now: Stamp,
    pub code_page: Option<String>,
    /// What a mapping calls the table of a file that has no sheets.
    pub file_name: String,
}

/// How a table was understood.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TableReport {
    pub name: String,
    pub kind: Option<Kind>,
    /// The title of each column that is not open, with its role.
    pub columns: Vec<(String, Role)>,
}

/// What a reading has found beside the shop.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub tables: Vec<TableReport>,
    pub questions: Vec<Question>,
    /// Questions that had one sensible answer, which was taken.
    pub assumptions: Vec<Question>,
}

/// One reading: what the user has said, and what is yet to be asked. A reader goes on past a
/// question with some answer of its own, so that all can be asked at once.
pub struct Inquiry<'a> {
    pub options: &'a Options,
    pub report: RefCell<Report>,
    /// The texts that were worked out, which live as long as those of the cells.
    texts: Arena<String>,
    asked: RefCell<HashSet<String>>,
    /// The roles of `columns` that some column has taken, by their places.
    pub met: RefCell<HashSet<usize>>,
}

impl<'a> Inquiry<'a> {
    pub fn new(options: &'a Options) -> Self {
        let (report, texts, asked, met) = Default::default();
        Self { options, report, texts, asked, met }
    }

    pub fn settings(&self) -> &Settings {
        &self.options.mapping.options
    }

    pub fn keep(&self, text: String) -> &str {
        self.texts.alloc(text)
    }

    /// Asks once about a topic, unless the user has waived all that is left.
    pub fn ask(&self, topic: &str, question: impl FnOnce() -> Question) {
        let mut roles = self.options.mapping.columns.0.iter();
        if !roles.any(|(role, title)| *role == Role::Ignore && title == THE_REST) {
            self.insist(topic, question);
        }
    }

    /// Asks what no plan can do without.
    pub fn insist(&self, topic: &str, question: impl FnOnce() -> Question) {
        if self.asked.borrow_mut().insert(topic.into()) {
            self.report.borrow_mut().questions.push(question());
        }
    }

    /// Asks what the reader cannot go on without. The error only ends the reading.
    pub fn stop(&self, question: Question) -> FormatError {
        self.insist(&question.text.clone(), || question);
        FormatError(String::new())
    }

    /// The same for what explains the other questions, and so stands before them.
    pub fn stop_first(&self, question: Question) -> FormatError {
        self.report.borrow_mut().questions.insert(0, question);
        FormatError(String::new())
    }

    pub fn assume(&self, question: Question) {
        let assumptions = &mut self.report.borrow_mut().assumptions;
        assumptions.extend((!assumptions.contains(&question)).then_some(question));
    }

    /// The status that a cell stands for.
    pub fn status(&self, text: &str) -> Option<Status> {
        self.own_status(text).or_else(|| Status::of(text))
    }

    pub fn own_status(&self, text: &str) -> Option<Status> {
        self.options
            .mapping
            .statuses
            .iter()
            .find(|own| plain(own.0) == plain(text))
            .map(|own| *own.1)
    }

    /// Whether the user has said to ignore or to carry a key or a table of this name.
    pub fn waives(&self, name: &str) -> bool {
        let is_general =
            || self.options.mapping.columns.0.iter().any(|given| veiled(&given.1) == veiled(name));
        is_general() && self.role_of(name) >= Some(Role::Carry)
    }

    /// The role that the user has given to a key, in any table.
    pub fn role_of(&self, key: &str) -> Option<Role> {
        let mapping = &self.options.mapping;
        let is_of_jobs =
            |name: &str| mapping.tables.len() == 1 || ["operations", "jobs"].contains(&name);
        let of_tables = mapping
            .tables
            .iter()
            .filter(|table| is_of_jobs(table.0))
            .flat_map(|table| &table.1.roles.0);
        let is_it = |own: &str| {
            own != THE_REST && (plain(own) == plain(key) || (is_veiled(own) && own == veiled(key)))
        };
        let (index, given) = mapping
            .columns
            .0
            .iter()
            .chain(of_tables)
            .enumerate()
            .find(|(_, given)| is_it(&given.1))?;
        self.met
            .borrow_mut()
            .extend((given.0 >= Role::Carry || given.0 == Role::Job).then_some(index));
        Some(given.0)
    }
}
