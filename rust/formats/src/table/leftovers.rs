//! The columns that got no role. Each is carried to the plan if it cannot change that, and is
//! otherwise asked about.

use foldhash::HashSet;

use super::cells::is_date;
use super::{Column, Table};
use crate::dates::time_of_day;
use crate::grid::{Grid, Origin, Type};
use crate::lists;
use crate::mapping::{Inquiry, THE_REST, TableReport};
use crate::names::{STEP_WORDS, code, numbered, squash};
use crate::number::{count, is_amount};
use crate::units::is_length;
use crate::vocabulary::{Cells, Kind, Role, Status, Sureness, Title, Value, tick};

/// The roles of mere labels, which may be numbers.
const LABELS: [Role; 10] = [
    Role::Job,
    Role::Product,
    Role::Routing,
    Role::Version,
    Role::Line,
    Role::Id,
    Role::Operation,
    Role::Group,
    Role::Type,
    Role::Instance,
];

/// What JSON's objects and lists of them are as a cell.
pub const NESTED: &str = "{...}";

impl Column<'_> {
    /// Why it could change the plan, if it could. `codes` name the things of the book, and an
    /// order that is named in fewer than all `rows` is another than the row's own.
    fn doubt(&self, codes: &HashSet<String>, rows: usize) -> Option<String> {
        let (title, all) =
            (&self.title, |test: fn(&str) -> bool| self.sample.iter().all(|text| test(text)));
        let names_things =
            |text: &str| lists::items(text).iter().all(|item| codes.contains(&code(item)));
        let is_link = (title.has("component") || title.squashed == "source")
            && self.mostly(names_things)
            && !self.mostly(is_amount);
        let is_harmless = title.is_harmless()
            && !is_link
            && !(title.unit.is_some() && title.words.is_empty() && self.mostly(is_date));
        let is_counter = title.squashed.is_empty()
            && !self.has_faults
            && self.sample.iter().zip(1..).all(|(text, row)| count(text) == Some(row));
        // One at a time, and in use, is what holds anyway.
        let is_usual = (title.has_any("capacity parallel")
            && title.unit.is_none()
            && title.topic(false).is_none()
            && self.sample == ["1"]
            && !self.has_zeros)
            || (title.has_any("active primary")
                && title.has_only("can active primary")
                && all(|text| tick(text) == Some(true))
                && !self.has_zeros);
        if (self.sample.is_empty() && !self.has_faults) || is_harmless || is_counter || is_usual {
            return None;
        }
        if let Some(topic) = title.topic(false) {
            return (!all(|text| tick(text) == Some(false))).then(|| topic.doubt());
        }
        let is_label = LABELS.iter().any(|&role| self.fits(role, Sureness::Weak));
        let is_of_rule = |&(role, fit): &(Role, crate::vocabulary::Fit)| {
            role.rule().rule
                && !title.has_any("type name")
                && (fit.sureness != Sureness::Weak || !is_label)
        };
        let is_priority = |text: &str| {
            Value::among(&[Value::Low, Value::Medium, Value::High, Value::Urgent], text).is_some()
        };
        let is_telling = |text: &str| {
            let values = [Value::Unlimited, Value::Outside, Value::Down, Value::Held, Value::Lot];
            (text.len() > 2 && Value::among(&values, text).is_some())
                || Title::new(text).has("continuous")
        };
        let is_name =
            title.has_any("name description reason") || self.fits(Role::Product, Sureness::Weak);
        let held = match () {
            () if self.fits(Role::Priority, Sureness::Worded) && self.mostly(is_amount) => {
                "numbers that may run either way"
            }
            () if self.sample.is_empty() => "only errors, or formulas without a saved value",
            () if self.sample.contains(&NESTED) => "objects",
            () if self.mostly(|text| is_date(text) || time_of_day(text).is_some()) => {
                "dates or times"
            }
            () if !is_label && all(|text| tick(text).is_some()) && !self.mostly(is_amount) => {
                "ticks"
            }
            () if !is_label
                && self.mostly(|text| {
                    is_length(text) || is_amount(text) || numbered(text, &STEP_WORDS).is_some()
                }) =>
            {
                "numbers"
            }
            () if !is_label
                && self.mostly(|text| lists::sequence(text).into_iter().all(is_length)) =>
            {
                "numbers"
            }

            () if self.fits.iter().any(is_of_rule)
                || self.fits(Role::Machine, Sureness::Worded)
                || (title.speaks_of_rule() && !is_label && !title.has_any("type name"))
                || (self.sample.len() <= 8
                    && !is_name
                    && self.sample.iter().any(|text| is_telling(text))) =>
            {
                "what may be a rule"
            }
            () if [Role::Quantity, Role::Duration]
                .iter()
                .any(|&role| self.fits(role, Sureness::Plain)) =>
            {
                "text where numbers belong"
            }
            () if self.mostly(|text| Status::of(text).is_some() || Value::Down.is(text))
                && !all(|text| Status::of(text) == Some(Status::Open)) =>
            {
                "statuses"
            }
            () if !is_label && self.mostly(is_priority) && self.sample.len() > 1 => "priorities",
            () if (!is_label
                || (self.fits(Role::Job, Sureness::Guess) && self.sample.len() < rows))
                && self.mostly(names_things)
                && !(is_label && self.mostly(is_amount)) =>
            {
                "the names of orders, machines, shifts or families"
            }
            () => return None,
        };
        Some(format!("holds {held}, and is not used"))
    }

    /// The roles that it may be meant to have, each with what that would mean.
    fn suggestions(&self, table: &Table, cause: &str) -> Vec<(Role, &'static str)> {
        let possible = || table.kind.and_then(Kind::rule).into_iter().flat_map(|rule| rule.roles());
        if let Some(topic) = self.title.topic(false) {
            let is_open = |&role: &Role| {
                possible().any(|own| own == role)
                    && self.suits(role)
                    && (role.rule().many || !table.has(role))
            };
            return topic.roles().filter(is_open).map(|role| (role, "")).collect();
        }
        let names_oven = |own: &Column| own.sample.iter().any(|text| Title::new(text).has("oven"));
        if self.title.has_only("max capacity")
            && self.title.has("capacity")
            && table.is(Kind::Centres)
            && table.columns.iter().any(names_oven)
        {
            return vec![
                (Role::Count, "counts machines"),
                (Role::LoadOrders, ""),
                (Role::LoadPieces, ""),
            ];
        }
        if self.fits(Role::Priority, Sureness::Guess) && self.mostly(is_amount) {
            return vec![(Role::Rank, "1 comes first"), (Role::Weight, "more matters more")];
        }
        if table.is(Kind::Operations) && self.fits(Role::Start, Sureness::Guess) {
            return vec![
                (Role::Start, "fixes each start"),
                (Role::Release, "is the earliest start"),
            ];
        }
        let by_title = possible().filter(|&role| {
            let least = if table.has(role) { Sureness::Weak } else { Sureness::Guess };
            let was_tried = role == Role::Priority
                || (table.is(Kind::Centres) && [Role::Shift, Role::Start].contains(&role));
            self.fits(role, least) && self.suits(role) && !was_tried
        });
        let by_cells: &[Role] = match () {
            () if table.columns.iter().any(|other| other.roles == [Role::MachineTime]) => {
                &[Role::MachineTime]
            }
            () if self.mostly(|text| Value::Unlimited.is(text)) => &[Role::Count],
            () if cause.contains("names of orders") => &[Role::After, Role::Before],
            () if self.title.has("speed") => &[Role::Efficiency, Role::Rate],
            () if self.mostly(is_date) => &[Role::Due, Role::Release, Role::Date],
            () if self.title.unit.is_some() && !self.title.is_rate && !table.is(Kind::Centres) => {
                &[Role::FixedTime, Role::Lag]
            }
            () if self.title.has("capacity")
                && !self.title.has_any("batch load")
                && self.title.unit.is_none() =>
            {
                &[Role::Count]
            }
            () if self.mostly(|text| Status::of(text).is_some()) => &[Role::Status],
            () => &[],
        };
        let roles = by_title
            .chain(by_cells.iter().copied().filter(|role| possible().any(|own| own == *role)));
        let mut roles: Vec<_> = roles
            .take(2)
            .map(|role| (role, if role == Role::Count { "counts machines" } else { "" }))
            .collect();
        roles.dedup();
        roles
    }
}

/// Settles every column without a role, and reports each table. `needs_names` are the tables in
/// which any text may be the column that they lack.
pub fn settle(tables: &mut [Table], needs_names: impl Fn(&Table) -> bool, inquiry: &Inquiry) {
    let is_left =
        |column: &Column| column.roles.is_empty() && column.at.is_some() && !column.is_input;
    let mut codes = HashSet::default();
    if tables.iter().flat_map(|table| &table.columns).any(|c| is_left(c) && !c.mostly(is_amount)) {
        for table in &*tables {
            let roles = [Role::Job, Role::Machine, Role::Shift, Role::From, Role::To];
            let texts: HashSet<_> = roles
                .iter()
                .flat_map(|&role| table.all(role))
                .flat_map(|&at| table.texts(at))
                .collect();
            codes.extend(texts.into_iter().map(code));
        }
    }
    for table in tables {
        let given = table
            .own
            .into_iter()
            .flat_map(|own| &own.roles.0)
            .chain(&inquiry.options.mapping.columns.0);
        let rest = given
            .clone()
            .find(|given| given.1 == THE_REST && given.0 >= Role::Carry)
            .map(|given| given.0);
        let needs_names = needs_names(table);
        for at in
            (0..table.columns.len()).filter(|&at| is_left(&table.columns[at])).collect::<Vec<_>>()
        {
            let column = &table.columns[at];
            let is_unknown = needs_names
                && !column.sample.is_empty()
                && !column.title.is_harmless()
                && (table.is(Kind::Downtime)
                    || column.fits.iter().all(|fit| fit.1.sureness == Sureness::Guess));
            let doubt = column
                .doubt(
                    &codes,
                    if table.is(Kind::Orders) { table.rows.len().min(super::SAMPLE) } else { 0 },
                )
                .or(is_unknown.then(|| "has a title that is not understood".into()));
            match (doubt, rest) {
                (None, _) => table.give(at, Role::Carry),
                (Some(_), Some(role)) => table.give(at, role),
                (Some(cause), None) => {
                    let mut answers = column.suggestions(table, &cause);
                    let is_shown = matches!(table.kind, Some(Kind::Orders | Kind::Operations))
                        && !column.is_private();
                    answers.extend(is_shown.then_some((Role::Carry, "only shows it in the plan")));
                    answers.push((Role::Ignore, "plans without it"));
                    let question = table.question(at, &cause, &answers);
                    inquiry.insist(&question.text.clone(), || question);
                }
            }
        }
        inquiry.report.borrow_mut().tables.push(table.report());
    }
}

/// Why a key of JSON, with these values, could change the plan.
pub fn doubt_key(key: &str, values: &[String], codes: &HashSet<String>) -> Option<String> {
    let mut grid = Grid::new(Origin::Records(Vec::new()));
    grid.push(0, 0, "key", Type::Plain).ok()?;
    let mut column = Column::new(grid.row(0).cell(0).with(key), None);
    values.iter().for_each(|text| column.meet(column.name.with(text)));
    // To a program, 0 is the strictest of limits, and no empty cell.
    let is_limit = column.title.has_any("max pause capacity")
        && (column.has_zeros || column.sample == ["false"]);
    let is_other_shop = values.iter().any(|text| {
        ["nowait", "openshop", "blocking"].iter().any(|word| squash(text).contains(word))
    });
    let is_rule = (is_limit || is_other_shop) && !column.title.is_harmless();
    column.doubt(codes, 0).or(is_rule.then(|| "holds what may be a rule, and is not used".into()))
}

impl Table<'_> {
    /// Each column of the user's, by the name of the role that would give it the same use.
    pub fn uses(&self) -> impl Iterator<Item = (&Column<'_>, Role)> {
        let own = self.columns.iter().filter(|column| column.is_filled);
        own.flat_map(|column| {
            let is_step = column.roles.contains(&Role::Step) && !column.is_given(Role::Operation);
            let roles = column
                .roles
                .iter()
                .filter(move |&&role| role != Role::Spent && !(is_step && role == Role::Operation));
            roles.map(move |&role| match role {
                Role::Duration if column.measure.pieces.is_some() => (column, Role::UnitTime),
                role => (column, role),
            })
        })
    }

    fn report(&self) -> TableReport {
        // A column of times of day goes with its dates unasked.
        let is_own = |(column, role): &(&Column, Role)| {
            role.rule().cells != Cells::Moment && role.rule().cells != Cells::Actual
                || self.all(*role).iter().any(|&at| std::ptr::eq(&self.columns[at], *column))
        };
        // The columns of JSON are partly our own making.
        let columns = self
            .uses()
            .filter(|own| is_own(own) && !self.grid.is_of_records())
            .map(|(column, role)| (column.name.text.into(), role));
        TableReport { name: self.name.into(), kind: self.kind, columns: columns.collect() }
    }
}
