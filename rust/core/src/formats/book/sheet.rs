//! One table of an order book. It keeps track of the columns that are looked at, so that the
//! others can be named.

use std::collections::HashMap;
use std::rc::Rc;

use super::cell::{
    Cell, Coding, DATES, LENGTHS, Measure, is_blank, is_length, is_moment, is_number, is_zeros,
};
use super::statuses::{flag, tells_progress};
use crate::formats::MAX_TABLES;
use crate::formats::dates::{parse, time_of_day};
use crate::formats::names::Names;
use crate::formats::table::Role;
use crate::formats::table::grid::Row;
use crate::formats::table::header::{Column, Header};
use crate::formats::table::roles::Sureness;
use crate::formats::table::rows::{self, Rows};
use crate::formats::table::words::Title;
use crate::formats::units::Unit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Operations(Layout),
    Orders,
    /// What holds for every order of a product.
    Products,
    Centres,
    Shifts,
    Downtime,
    Changeovers,
    /// Pairs of a predecessor and a successor.
    Links,
    Other,
}

/// How a table gives operations. Of the layouts in a book, only the first in this list is read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layout {
    /// Columns of jobs, machines and durations.
    Columns,
    /// A job's route in one cell.
    Listed,
    /// As `Columns`, with a title that is only guessed at.
    Guessed,
    /// Durations from starts and ends.
    StartEnd,
    /// The table is one job's, and is named after it.
    OneJob,
    /// A column for each machine.
    ByMachine,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Operations(_) => "operations",
            Self::Orders => "orders",
            Self::Products => "products",
            Self::Centres => "work centres",
            Self::Shifts => "shifts",
            Self::Downtime => "downtime",
            Self::Changeovers => "changeovers",
            Self::Links => "precedences",
            Self::Other => "other",
        }
    }
}

#[derive(Clone)]
pub struct Sheet<'a> {
    pub header: Header<'a>,
    pub rows: Rows<'a>,
    pub kind: Kind,
    /// What it says of orders and of steps.
    pub facts: Vec<Field>,
    /// For each titled column, what it was used as.
    uses: Vec<std::cell::Cell<Option<Role>>>,
}

/// A column in a role.
#[derive(Clone)]
pub struct Field {
    pub role: Role,
    pub at: usize,
    index: usize,
    measure: Measure,
    /// A column of units, and what each of its texts means.
    units: Option<(usize, Rc<HashMap<String, Measure>>)>,
    coding: Coding,
    /// A column with the time of day of each date.
    clock: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub sheet: &'a Sheet<'a>,
    pub row: Row<'a>,
}

impl<'a> Sheet<'a> {
    pub fn new(header: Header<'a>) -> Self {
        let (rows, uses) = (rows::below(&header), vec![None.into(); header.columns.len()]);
        Self { header, rows, kind: Kind::Other, facts: Vec::new(), uses }
    }

    /// The table of each instance, where a column tells several apart.
    pub fn by_instance(&self) -> Option<Vec<(&'a str, Self)>> {
        let tells = |column: &&Column| {
            column.title.has("instance") && !column.is_assigned(Role::Ignore) && !column.is_known()
        };
        let at = self.header.columns.iter().find(tells)?.at;
        let (mut names, mut parts) = (Names::default(), Vec::<Vec<Row>>::new());
        for &row in &self.rows.data {
            let index = names.index(row.get(at));
            parts.resize(parts.len().max(index + 1), Vec::new());
            parts[index].push(row);
        }
        let part = |data| {
            let (header, facts, uses) =
                (self.header.clone(), self.facts.clone(), self.uses.clone());
            let sheet =
                Self { header, rows: Rows { data, ..self.rows }, kind: self.kind, facts, uses };
            sheet.mark(at, Role::Ignore);
            sheet
        };
        let is_collection = (2..=MAX_TABLES).contains(&parts.len()) && !names.contains("");
        is_collection
            .then(|| names.as_slice().iter().copied().zip(parts.into_iter().map(part)).collect())
    }

    pub fn name(&self) -> Title {
        Title::new(self.header.grid.name())
    }

    pub fn lines(&'a self) -> impl Iterator<Item = Line<'a>> + Clone {
        self.rows.data.iter().map(move |&row| Line { sheet: self, row })
    }

    /// The texts of a column that stand for a value.
    pub fn texts(&self, at: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.data.iter().map(move |row| row.get(at)).filter(|text| !is_blank(text))
    }

    fn index(&self, at: usize) -> usize {
        self.header.columns.partition_point(|column| column.at < at)
    }

    pub fn column(&self, at: usize) -> &Column {
        &self.header.columns[self.index(at)]
    }

    /// Records that a titled column is used.
    pub fn mark(&self, at: usize, role: Role) {
        let used = &self.uses[self.index(at)];
        used.set(used.get().or(Some(role)));
    }

    pub fn mark_units(&self, field: &Field) {
        field.units.iter().for_each(|(at, _)| self.mark(*at, Role::Unit));
        field.clock.iter().for_each(|&at| self.mark(at, field.role));
    }

    /// Each titled column, and what it was used as.
    pub fn uses(&self) -> impl Iterator<Item = (&Column, Option<Role>)> {
        self.header.columns.iter().zip(self.uses.iter().map(std::cell::Cell::get))
    }

    /// Whether a column is ignored or hidden, so that no output repeats it or its title.
    pub fn is_private(&self, column: &Column) -> bool {
        column.is_assigned(Role::Ignore) || self.header.grid.hides(column.at)
    }

    pub fn is_used(&self, at: usize) -> bool {
        let index = self.index(at);
        self.header
            .columns
            .get(index)
            .is_some_and(|c| c.at == at && self.uses[index].get().is_some())
    }

    pub fn field(&self, role: Role, column: &Column) -> Field {
        let mut measure = Measure::of(&column.title);
        let below = self.rows.units.and_then(|row| Measure::in_cell(row.get(column.at)));
        if let Some(below) = below.filter(|_| measure.unit.is_none()) {
            measure = Measure { pieces: measure.pieces.or(below.pieces), ..below };
        }
        measure.is_rate |= role == Role::Rate;
        let is_length = LENGTHS.contains(&role);
        let units =
            (is_length && measure.unit.is_none()).then(|| self.units_of(role, column.at)).flatten();
        let coding =
            Coding::of(role, column, self.header.row.get(column.at), self.texts(column.at));
        let (at, clock) = (column.at, self.clock_of(role, column.at));
        Field { role, at, index: self.index(at), measure, units, coding, clock }
    }

    /// `Due time`, beside `Due date`.
    fn clock_of(&self, role: Role, date: usize) -> Option<usize> {
        let is_of_job = DATES.contains(&role);
        let is_clock = |&at: &usize| {
            let mut texts = self.texts(at).peekable();
            at != date && texts.peek().is_some() && texts.all(|text| time_of_day(text).is_some())
        };
        let is_dated = is_of_job && self.texts(date).take(20).any(|text| parse(text).is_some());
        let columns = self.header.candidates(role).into_iter().filter(|_| is_dated);
        columns.take(4).map(|column| column.at).find(is_clock)
    }

    /// The column that gives the unit of each length in a role: its own, or else the next to
    /// the right of the lengths, which are `at` a column.
    fn units_of(&self, role: Role, at: usize) -> Option<(usize, Rc<HashMap<String, Measure>>)> {
        let owner = |column: &Column| match () {
            () if column.title.has("setup") => Some(Role::Setup),
            () if column.title.has_any("move wait") => Some(Role::Lag),
            () if column.title.has("queue") => Some(Role::Queue),
            () => column.title.has_any("run processing").then_some(Role::Duration),
        };
        let mut columns = self.header.candidates(Role::Unit);
        columns.retain(|column| owner(column).is_none_or(|owner| owner == role));
        columns.sort_by_key(|column| {
            (owner(column).is_none(), column.at < at, column.at.abs_diff(at))
        });
        columns.into_iter().take(4).find_map(|column| {
            let (mut meanings, mut strangers) = (HashMap::new(), 0);
            for text in self.texts(column.at) {
                if !meanings.contains_key(text) {
                    let measure = Measure::in_cell(text);
                    strangers += usize::from(measure.is_none());
                    meanings.insert(text.into(), measure.unwrap_or_default());
                }
            }
            // Among pieces and kilograms, `m` is for metres.
            let known = meanings.len()
                - strangers
                - usize::from(strangers > 0 && meanings.contains_key("m"));
            (known > 0 && known >= strangers).then(|| (column.at, Rc::new(meanings)))
        })
    }

    /// The best column for a role among those whose cells suit it.
    pub fn find(&self, role: Role, may_guess: bool) -> Option<&Column> {
        let suits = match role {
            _ if LENGTHS.contains(&role) => is_length,
            Role::Release | Role::Due | Role::Deadline => is_moment,
            Role::ActualStart | Role::ActualEnd => {
                |text: &str| is_moment(text) || flag(text).is_some() || is_zeros(text)
            }
            Role::Quantity | Role::BaseQuantity | Role::Weight | Role::Count => is_number,
            Role::Done => tells_progress,
            _ => |_: &str| true,
        };
        let mut columns = self.header.candidates(role);
        if role == Role::Status {
            columns
                .sort_by_key(|c| !(c.is_assigned(role) || c.title.has_any("operation step task")));
        }
        columns.into_iter().find(|column| {
            let mut texts = self.texts(column.at);
            let is_free = self.facts.iter().all(|field| field.at != column.at);
            let mostly = || 2 * texts.clone().filter(|t| suits(t)).count() >= texts.clone().count();
            match column.fit(role).map(|fit| fit.sureness) {
                Some(Sureness::Assigned) => true,
                Some(Sureness::Plain) => is_free && (mostly() || texts.any(suits)),
                Some(Sureness::Worded) => is_free && mostly(),
                _ => is_free && may_guess && mostly(),
            }
        })
    }

    pub fn fact(&self, role: Role) -> Option<&Field> {
        self.facts.iter().find(|field| field.role == role)
    }

    /// Whether a role's column has a value.
    pub fn tells(&self, role: Role) -> bool {
        self.fact(role).is_some_and(|field| self.texts(field.at).next().is_some())
    }
}

impl Field {
    /// The same column as lengths in a unit, whatever its title says.
    pub fn into_length(self, unit: Option<Unit>) -> Self {
        Self { role: Role::Duration, measure: Measure { unit, ..Measure::default() }, ..self }
    }

    /// The cell of a row, blank or not. This does not count as using the column.
    pub fn peek<'a>(&self, row: Row<'a>) -> Cell<'a> {
        let own = self.units.as_ref().and_then(|(at, meanings)| meanings.get(row.get(*at)));
        let measure = own.map_or(self.measure, |own| Measure {
            unit: own.unit,
            pieces: own.pieces.or(self.measure.pieces),
            is_rate: own.is_rate || self.measure.is_rate,
            is_fixed: own.is_fixed || self.measure.is_fixed,
            ..*own
        });
        let clock = self.clock.and_then(|at| Some(time_of_day(row.get(at))? as i32));
        Cell { text: row.cell(self.at), role: self.role, measure, coding: self.coding, clock }
    }
}

impl<'a> Line<'a> {
    /// A cell, blank or not. Its column counts as used.
    pub fn take(self, field: &Field) -> Cell<'a> {
        let used = &self.sheet.uses[field.index];
        if used.get().is_none() {
            used.set(Some(field.role));
            self.sheet.mark_units(field);
        }
        field.peek(self.row)
    }

    /// A cell, unless it is blank.
    pub fn value(self, field: &Field) -> Option<Cell<'a>> {
        Some(self.take(field)).filter(|cell| !is_blank(cell.text.text))
    }

    pub fn get(self, role: Role) -> Option<Cell<'a>> {
        self.value(self.sheet.fact(role)?)
    }

    /// Like `get`, in a row of several steps: `Setup 2` goes with the `time` under `Time 2`.
    pub fn beside(self, role: Role, time: Cell) -> Option<Cell<'a>> {
        let number = |at| self.sheet.column(at).title.number;
        let own = || time.text.at.column().filter(|&at| self.sheet.is_used(at)).and_then(number);
        let belongs =
            |field: &&Field| number(field.at).is_none_or(|n| own().is_none_or(|own| n == own));
        self.value(self.sheet.facts.iter().filter(|field| field.role == role).find(belongs)?)
    }

    /// Like `get`, but the column does not count as used.
    pub fn peek(self, role: Role) -> Option<Cell<'a>> {
        Some(self.sheet.fact(role)?.peek(self.row)).filter(|cell| !is_blank(cell.text.text))
    }
}
