//! What each table of a book is, told by the user, its name and its titles.

use super::{Table, clues, given, matrices};
use crate::error::{FormatError, Question, Result, Section, listed, quoted};
use crate::grid::Grid;
use crate::grid::files::{Grids, stem};
use crate::mapping::{Inquiry, TableReport, is_veiled, plain, veiled};
use crate::number::is_amount;
use crate::vocabulary::{Kind, KindRule, Role, Sureness, TABLES, Title, Topic, Words};

/// The tables that are planned, each with its kind and its roles, and a row for each thing.
/// `passed` gets the names of those that are known to hold nothing to plan.
pub fn tables<'a>(
    grids: &'a Grids,
    inquiry: &'a Inquiry,
    passed: &mut Vec<String>,
) -> Result<Vec<Table<'a>>> {
    let filled = grids.grids.iter().filter(|grid| grid.rows().len() > 0).count();
    let (mut tables, mut named) = (Vec::new(), Vec::new());
    for grid in &grids.grids {
        let entry = given::mapping_of(grid, filled == 1 && grid.rows().len() > 0, inquiry);
        named.extend(entry.map(|entry| entry.0));
        let own = entry.map(|entry| entry.1);
        if own.is_some_and(|own| own.kind == Some(Kind::Ignore)) {
            inquiry.report.borrow_mut().tables.push(TableReport {
                name: grid.name().into(),
                kind: Some(Kind::Ignore),
                columns: Vec::new(),
            });
        } else if let Some(mut table) = Table::new(grid, &given::titles(own, inquiry), inquiry) {
            table.take_given(own, inquiry)?;
            tables.push(table);
        } else {
            ask_about_file(&grid.label(), grid.name(), "is empty", inquiry);
        }
    }
    let is_met = |name: &&String| {
        named.contains(name) || grids.others.iter().any(|file| stem(file) == stem(name))
    };
    let absent = inquiry
        .options
        .mapping
        .tables
        .iter()
        .find(|(name, own)| !is_met(name) && own.kind != Some(Kind::Ignore));
    if let Some((name, _)) = absent {
        let (name, names) = (quoted(name), listed(tables.iter().map(|table| table.name), 40));
        return Err(FormatError(format!("the mapping has a table {name}, but there are {names}")));
    }
    for file in &grids.others {
        ask_about_file(&quoted(file), stem(file), "is no kind of file that is read", inquiry);
        passed.push(quoted(file));
    }
    // A name that no column has is a table's.
    let has_column = |name: &str| {
        tables
            .iter()
            .flat_map(|t| &t.columns)
            .any(|c| c.is_given(Role::Ignore) && c.name.text.eq_ignore_ascii_case(name))
    };
    let waived: Vec<_> = tables
        .iter()
        .map(|table| filled > 1 && !has_column(table.name) && inquiry.waives(table.name))
        .collect();
    tables
        .iter_mut()
        .zip(waived)
        .filter(|(_, is_waived)| *is_waived)
        .for_each(|(table, _)| table.kind = Some(Kind::Ignore));

    clues::recognise(&mut tables, inquiry);
    let is_told: Vec<_> = tables.iter().map(|table| table.kind.is_some()).collect();
    tables.iter_mut().for_each(|table| table.kind = table.kind.or_else(|| table.kind_by_itself()));
    let pair = matrices::take_pair(&mut tables, inquiry)?;
    fall_back(&mut tables, &is_told, pair.is_some());
    let doubts: Vec<_> = tables
        .iter()
        .zip(is_told)
        .map(|(table, is_told)| table.doubt(&tables, pair.is_some()).filter(|_| !is_told))
        .collect();

    let mut kept = Vec::from_iter(pair);
    for (mut table, doubt) in tables.into_iter().zip(doubts) {
        match doubt {
            None if table.is(Kind::Ignore) => {}
            None => {
                table.take_roles(inquiry)?;
                kept.push(table);
            }
            Some(Doubt::Harmless) if table.name_title().has("readme") => {}
            Some(Doubt::Harmless) => passed.push(table.grid.label()),
            Some(Doubt::Open(cause, kinds)) => table.ask(&cause, &kinds, inquiry),
        }
    }
    Ok(kept)
}

/// Fails if the user has named a column that no table has, or none that could use it.
pub fn check_met<'a>(titles: impl Iterator<Item = &'a str>, inquiry: &Inquiry) -> Result<()> {
    let mut given = inquiry.options.mapping.columns.0.iter().enumerate();
    let is_unmet = |(index, (_, title)): &(usize, &(Role, String))| {
        !inquiry.met.borrow().contains(index)
            && !is_veiled(title)
            && title != crate::mapping::THE_REST
    };
    let Some((_, (role, title))) = given.find(is_unmet) else { return Ok(()) };
    let titles: Vec<_> = titles.collect();
    if titles.iter().any(|own| plain(own) == plain(title)) {
        return Err(FormatError(format!(
            "column {} is in no table that can have the role {}",
            quoted(title),
            role.name()
        )));
    }
    let (title, role, titles) = (quoted(title), role.name(), listed(titles, 40));
    Err(FormatError(format!("no column is titled {title}, to be the {role}; there are {titles}")))
}

/// A file that gives nothing is passed over, unless its name promises something.
fn ask_about_file(label: &str, name: &str, cause: &str, inquiry: &Inquiry) {
    let title = Title::new(name);
    let is_told = inquiry.waives(name)
        || inquiry.options.mapping.tables.iter().any(|(own, table)| {
            table.kind == Some(Kind::Ignore) && (stem(own) == name || *own == veiled(name))
        });
    let is_promising =
        TABLES.kinds.iter().any(|rule| rule.is_named_by(&title)) || title.topic(true).is_some();
    let is_document = [".pdf", ".html", ".png", ".svg", ".toml", "/"]
        .iter()
        .any(|end| label.ends_with(&format!("{end}'")));
    if is_promising && !title.has_unknown_word && !is_told && !is_document {
        let question = Question::new(format!("{label} {cause}"));
        inquiry.ask(label, || {
            question.or(Section::Tables(name.into()), "kind", "ignore", "plans without it")
        });
    }
}

/// Gives each kind that no table is of to the tables that come closest to it.
fn fall_back(tables: &mut [Table], is_told: &[bool], has_matrices: bool) {
    let is_alone =
        !has_matrices && tables.iter().filter(|table| !table.is(Kind::Ignore)).count() == 1;
    for rule in TABLES.kinds.iter().filter(|rule| !(has_matrices && rule.kind == Kind::Operations))
    {
        for needs in &rule.fallbacks {
            let may_be = |table: &Table| match table.kind {
                None => table.name_title().topic(true).is_none(),
                Some(Kind::Choices) => rule.kind == Kind::Operations,
                Some(kind) => matches!(kind, Kind::Orders | Kind::Products),
            };
            // Of a table of orders and one that is not yet anything, the second is meant.
            for is_first_round in [true, false] {
                if tables.iter().all(|table| !table.is(rule.kind)) {
                    let open = tables
                        .iter_mut()
                        .zip(is_told)
                        .filter(|(table, is_told)| !**is_told && may_be(table));
                    let open = open
                        .map(|(table, _)| table)
                        .filter(|table| table.is(Kind::Orders) != is_first_round);
                    open.filter(|table| table.meets(rule, needs, Sureness::Weak))
                        .for_each(|table| table.kind = Some(rule.kind));
                }
            }
        }
    }
    let lone = tables.iter_mut().zip(is_told).filter(|(_, is_told)| is_alone && !**is_told);
    lone.for_each(|(table, _)| table.kind = Some(Kind::Operations));
}

enum Doubt {
    Harmless,
    /// Why, and the kinds that it may be.
    Open(String, Vec<Kind>),
}

impl KindRule {
    fn is_named_by(&self, name: &Title) -> bool {
        self.names.iter().any(|word| name.has(word))
            && !self.not_named.iter().any(|word| name.has(word))
    }
}

impl Table<'_> {
    pub fn name_title(&self) -> Title {
        Title::new(self.grid.name())
    }

    /// Whether it has a column for each of some `needs`.
    pub(super) fn meets(&self, rule: &KindRule, needs: &Words, least: Sureness) -> bool {
        let has = |role: Role| {
            self.columns.iter().any(|column| {
                let own =
                    || rule.fits(&column.title).any(|fit| fit.0 == role && fit.1.sureness <= least);
                // In a calendar, "Type" says what a row is.
                let is_waived = column.is_waived()
                    || (role == Role::Group
                        && (column.fits(Role::Type, least)
                            || rule.is_named_by(&self.name_title()))
                        && rule.kind == Kind::Shifts);
                column.is_given(role)
                    || (!is_waived && (column.fits(role, least) || own()) && column.suits(role))
            })
        };
        needs.iter().all(|roles| {
            roles.split('|').any(|name| Role::called(name).map_or(self.is_matrix(), has))
        })
    }

    fn kind_by_itself(&self) -> Option<Kind> {
        let name = self.name_title();
        let any =
            |rule, lists: &[Words], least| lists.iter().any(|needs| self.meets(rule, needs, least));
        let possible =
            || TABLES.kinds.iter().filter(|rule| !any(rule, &rule.unless, Sureness::Worded));
        let named = possible()
            .find(|rule| rule.is_named_by(&name) && any(rule, &rule.named, Sureness::Weak));
        let least = |rule: &KindRule| if rule.surely { Sureness::Worded } else { Sureness::Weak };
        // Beside machines, a count is theirs unless the table's name says otherwise.
        let has_machines = !self.candidates(Role::Machine, Sureness::Worded).is_empty();
        let mut unnamed = possible().filter(|rule| rule.kind != Kind::Crews || !has_machines);
        named
            .or_else(|| unnamed.find(|rule| any(rule, &rule.needs, least(rule))))
            .map(|rule| rule.kind)
    }

    /// Why it cannot simply be taken for its kind, among `all` and perhaps a pair of matrices.
    fn doubt(&self, all: &[Self], has_matrices: bool) -> Option<Doubt> {
        let name = self.name_title();
        let is_past = |table: &Self| {
            table.name_title().has_any("history done") || table.grid.hides(usize::MAX)
        };
        let has_rival = all.iter().any(|other| other.kind == self.kind && !is_past(other));
        let named =
            TABLES.kinds.iter().filter(|rule| rule.is_named_by(&name)).map(|rule| rule.kind);
        // Beside proper operations, a number for each machine may as well be a count or a distance.
        let is_matrix =
            |table: &Self| !table.candidates(Role::MachineTime, Sureness::Worded).is_empty();
        let has_proper =
            has_matrices || all.iter().any(|other| other.is(Kind::Operations) && !is_matrix(other));
        let is_spare = self.is(Kind::Operations) && is_matrix(self) && has_proper;
        let is_main = (self.is(Kind::Operations) && !is_spare)
            || (self.is(Kind::Products) && name.has("master"));
        let open = |cause: &str, kinds| Some(Doubt::Open(cause.into(), kinds));
        // One person's leave must not close the plant, so a calendar of people is all about them.
        let is_calendar = matches!(self.kind, Some(Kind::Shifts | Kind::Downtime));
        let is_personal = is_calendar && self.names_owners();
        let is_of_all = is_calendar
            && !is_personal
            && self.candidates(Role::Machine, Sureness::Weak).is_empty();
        let is_own = |column: &&super::Column| is_of_all && column.is_filled && !column.is_input;
        let is_staffed =
            |column: &&super::Column| self.is(Kind::Shifts) && column.mostly(is_amount);
        let own = self.columns.iter().filter(is_own).filter(|column| !is_staffed(column));
        let of_column = own.into_iter().find_map(|column| column.title.topic(false));
        let is_foreign = |topic: &&Topic| {
            !is_main && !is_personal && self.kind.is_none_or(|kind| !topic.kinds.contains(&kind))
        };
        match (self.kind, name.topic(true).filter(is_foreign).or(of_column)) {
            (Some(Kind::Ignore), _) => None,
            (Some(Kind::Shifts), None)
                if self.rows.is_empty()
                    && !all
                        .iter()
                        .any(|other| other.is(Kind::Shifts) && !other.rows.is_empty()) =>
            {
                open("has no rows, so machines would never stop", Vec::new())
            }
            (_, Some(_)) | (None, _) if self.rows.is_empty() => Some(Doubt::Harmless),
            (_, Some(topic)) => open(
                &topic.doubt(),
                Vec::from_iter(self.kind.filter(|_| {
                    named.clone().count() > 0 && of_column.is_none() && !name.has("purchase")
                })),
            ),
            (None, _)
                if TABLES.harmless.tables.iter().any(|word| name.has(word))
                    && named.clone().count() == 0 =>
            {
                Some(Doubt::Harmless)
            }
            (None, _) => {
                let topic = self.columns.iter().find_map(|column| column.title.topic(false));
                let about = topic.map_or(String::new(), |topic| format!(", and {}", topic.doubt()));
                open(&format!("has titles that are not understood{about}"), named.collect())
            }
            (Some(kind), _) if is_spare => open(
                "has numbers for each machine, and another table has the operations",
                vec![kind],
            ),
            (Some(Kind::Orders), _)
                if name.has_any("history done downtime")
                    && has_rival
                    && !self.grid.hides(usize::MAX) =>
            {
                Some(Doubt::Harmless)
            }
            (Some(kind), _) if is_past(self) && has_rival => open(
                &format!("is hidden or old, and another table has {} too", kind.name()),
                vec![kind],
            ),
            (Some(Kind::Shifts), _) if !self.says_work() => open(
                "may give the times at which machines work, or at which they do not",
                vec![Kind::Shifts, Kind::Downtime],
            ),
            _ => None,
        }
    }

    /// Whether a calendar has a column for the people or tools that its rows are about.
    fn names_owners(&self) -> bool {
        let owners = [Role::Worker, Role::Crew, Role::Tool].into_iter();
        let mut columns = owners.flat_map(|role| self.candidates(role, Sureness::Weak));
        columns.any(|at| self.columns[at].roles.is_empty() && !self.columns[at].is_waived())
    }

    /// Whether a table of times says that they are those of work. Times of day do.
    fn says_work(&self) -> bool {
        // A person's days with a reason are more likely those of leave.
        let words = match self.names_owners() {
            true => "shift working overtime weekday",
            false => {
                "shift calendar available working overtime capacity open holiday downtime reason weekday"
            }
        };
        let says = |column: &super::Column| {
            column.title.has_any(words)
                || [Role::Days, Role::Hours, Role::Weekday]
                    .iter()
                    .any(|&role| column.fits(role, Sureness::Weak))
                || column.mostly(|text| crate::dates::time_of_day(text).is_some())
        };
        let name = self.name_title();
        (name.has_any(words) && !name.has("exception")) || self.columns.iter().any(says)
    }

    fn ask(&self, cause: &str, kinds: &[Kind], inquiry: &Inquiry) {
        let label = self.grid.label();
        inquiry.report.borrow_mut().tables.push(TableReport {
            name: self.name.into(),
            kind: None,
            columns: Vec::new(),
        });
        inquiry.ask(&label, || {
            let samples =
                self.columns.iter().take(12).map(|column| quoted(column.name.text)).collect();
            let question = Question { samples, ..Question::new(format!("{label} {cause}")) };
            let is_unknown = self.kind.is_none() && self.name_title().topic(true).is_none();
            let meaning = if is_unknown {
                "reads it, once its columns have roles"
            } else {
                "reads it as that"
            };
            let mut names: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
            names.extend((names.is_empty() && is_unknown).then(|| "KIND".into()));
            let question = names
                .iter()
                .fold(question, |all, kind| all.or(self.section(), "kind", kind, meaning));
            question.or(self.section(), "kind", "ignore", "plans without it")
        });
    }
}

/// The title of each column of some grids' tables, for a message.
pub fn all_titles<'a>(grids: &'a [Grid], inquiry: &'a Inquiry) -> impl Iterator<Item = &'a str> {
    let tables = grids.iter().filter_map(|grid| Table::new(grid, &Default::default(), inquiry));
    tables.flat_map(|table| table.titles.texts())
}
