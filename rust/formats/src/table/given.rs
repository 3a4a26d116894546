//! What the user has said of a table: the roles of its columns, its formulas and its filter.

use foldhash::{HashMap, HashSet};

use super::{Column, Table};
use crate::draft::Draft;
use crate::error::{FormatError, Result, error_at, listed, quoted};
use crate::grid::{Grid, Text, Type, files};
use crate::mapping::formula::{Formula, Scope};
use crate::mapping::{Inquiry, THE_REST, TableMapping, is_veiled, plain, veiled};
use crate::number::{Number, bare_amount, float};
use crate::units::Unit;
use crate::vocabulary::{Fit, Kind, Role, Sureness, tick};

/// A mapping's entry for a grid. The only table of a file takes the only entry, whatever its name.
pub fn mapping_of<'a>(
    grid: &Grid,
    is_alone: bool,
    inquiry: &'a Inquiry,
) -> Option<(&'a String, &'a TableMapping)> {
    let tables = &inquiry.options.mapping.tables;
    let own = if grid.name().is_empty() { &inquiry.options.file_name } else { grid.name() };
    let is_it = |name: &str| {
        let is_file = grid.file.as_ref().is_none_or(|file| plain(file).ends_with(&plain(name)));
        plain(name) == plain(own)
            || name == veiled(own)
            || (is_file && plain(files::stem(name)) == plain(own))
    };
    tables.iter().find(|(name, _)| {
        is_it(name) || (is_alone && tables.len() == 1 && tables[*name].kind != Some(Kind::Ignore))
    })
}

/// The titles that the user has named, by which the row of titles can be told.
pub fn titles(own: Option<&TableMapping>, inquiry: &Inquiry) -> HashSet<String> {
    let pairs = inquiry
        .options
        .mapping
        .columns
        .0
        .iter()
        .chain(own.into_iter().flat_map(|own| &own.roles.0));
    pairs.flat_map(|(_, text)| text.split(['[', ']']).chain([text.as_str()])).map(plain).collect()
}

impl<'a> Table<'a> {
    /// Gives columns the roles that the user has given them. Those for all tables count more than
    /// this one's `own`, since they come from the command.
    pub(super) fn take_given(
        &mut self,
        own: Option<&'a TableMapping>,
        inquiry: &'a Inquiry,
    ) -> Result<()> {
        (self.own, self.kind) = (own, own.and_then(|own| own.kind).or(self.grid.kind));
        let (general, mut places) =
            (&inquiry.options.mapping.columns.0, HashMap::<_, Vec<_>>::default());
        if general.is_empty() && own.is_none() {
            return Ok(());
        }
        for (at, column) in self.columns.iter().enumerate() {
            [plain(column.name.text), veiled(column.name.text)]
                .into_iter()
                .for_each(|key| places.entry(key).or_default().push(at));
        }
        let titled = |title: &str| places.get(&plain(title)).cloned().unwrap_or_default();
        let (mut given, mut formulas) = (Vec::new(), Vec::new());
        for (index, (role, title)) in general.iter().enumerate() {
            given.extend(titled(title).into_iter().map(|at| (at, *role)));
            inquiry
                .met
                .borrow_mut()
                .extend((*role >= Role::Carry && !titled(title).is_empty()).then_some(index));
        }
        let (count, place) = (given.len(), format!("the mapping of {}", quoted(self.name)));
        let names: Vec<_> = self.columns.iter().map(|column| column.name.text).collect();
        let missing = |title: &str| {
            FormatError(format!(
                "no column is titled {}; there are {}",
                quoted(title),
                listed(names.iter().copied(), 40)
            ))
        };
        let mut inputs = Vec::new();
        let mut parse = |text: &str, role: Option<Role>| {
            let mut column = |title: &str| {
                let at = *titled(title).first().ok_or_else(|| missing(title))?;
                inputs.push((at, role));
                Ok(at)
            };
            Formula::parse(text, &mut column).map_err(|error| error_at(&place, error))
        };
        for (role, text) in own.into_iter().flat_map(|own| &own.roles.0) {
            let is_overruled = |at: Option<usize>| {
                given[..count].iter().any(|&(other, own)| {
                    Some(other) == at || (own == *role && !role.rule().many && own < Role::Carry)
                })
            };
            let is_formula =
                text.contains('[') || text.starts_with('\'') || Number::resembles(text);
            match &titled(text)[..] {
                _ if *role == Role::Unit && Unit::named(text).is_some() => {}
                [] if text == THE_REST || is_veiled(text) => {}
                [] if is_formula && !is_overruled(None) => {
                    formulas.push((Some(self.columns.len()), parse(text, Some(*role))?));
                    given.push((self.columns.len(), *role));
                    let bare = Column::new(self.titles.cell(0).with(""), None);
                    self.columns.push(Column {
                        name: bare.name.with(text),
                        is_filled: true,
                        ..bare
                    });
                }
                [] if is_formula => {}
                [] => return Err(error_at(&place, missing(text))),
                found => given.extend(
                    found
                        .iter()
                        .filter(|&&at| !is_overruled(Some(at)))
                        .map(|&at| (at, *role))
                        .collect::<Vec<_>>(),
                ),
            }
        }
        if let Some(filter) = own.and_then(|own| own.filter.as_ref()) {
            formulas.push((None, parse(filter, None)?));
        }
        for (at, role) in inputs {
            // What a formula has taken in must not count a second time.
            let column = &mut self.columns[at];
            column.fits.retain(|fit| {
                role.is_none() || !fit.0.makes_time() || !role.is_some_and(Role::makes_time)
            });
            column.is_input = true;
            self.filtered.extend(role.is_none().then_some(at));
        }
        for &(at, role) in &given {
            self.columns[at].fits.retain(|_| role < Role::Carry);
        }
        for (at, role) in given {
            let column = &mut self.columns[at];
            if role == Role::UnitTime {
                column.measure.pieces.get_or_insert(1);
            }
            column.fits.push((
                if role == Role::UnitTime { Role::Duration } else { role },
                Fit::just(Sureness::Given),
            ));
        }
        self.formulas = formulas.into();
        Ok(())
    }

    /// Drops the rows that the filter does not keep, and works out the formulas in the others.
    pub(super) fn evaluate(&mut self, inquiry: &'a Inquiry) -> Result<()> {
        let formulas = std::mem::take(&mut self.formulas);
        let mut marks = Draft::default();
        marks.comma_locale = self.grid.delimiter() == Some(b';');
        let (marks, comma_groups) =
            (std::cell::RefCell::new(marks), self.grid.delimiter() == Some(b','));
        let number = |cell: Text| {
            let text = bare_amount(cell.text, comma_groups);
            let ticked = || tick(&text).map(f64::from);
            let value = float(&text)
                .or_else(ticked)
                .ok_or_else(|| FormatError(format!("{} is no number", cell.quoted())))?;
            if cell.kind != Type::Number {
                _ = marks.borrow_mut().number("number", &text, cell.at);
            }
            Ok(if cell.text.ends_with('%') { value / 100.0 } else { value })
        };
        for (column, formula) in formulas.iter().rev() {
            let (mut kept, mut cells) = (Vec::new(), Vec::new());
            for row in 0..self.rows.len() {
                let scope = Scope {
                    cell: &|at| self.cell(row, at),
                    number: &number,
                    date_order: inquiry.settings().date_order,
                };
                let what = column.map_or("the filter", |at| self.columns[at].name.text);
                let at = self.rows[row].place();
                let fault = |error| error_at(format!("{at}, in {}", quoted(what)), error);
                if column.is_some() {
                    cells.push(Text {
                        text: inquiry.keep(formula.text(&scope).map_err(fault)?),
                        kind: Type::Number,
                        at,
                    });
                } else if formula.holds(&scope).map_err(fault)? {
                    kept.push(row);
                } else if let Some(job) = self.find(Role::Job) {
                    let name = self.cell(row, job).text;
                    self.dropped.push(name);
                }
            }
            match *column {
                Some(at) => self.columns[at].cells = Some(cells),
                None => self.select(&kept),
            }
        }
        if !formulas.is_empty() {
            self.take_samples(inquiry);
        }
        marks.into_inner().check_marks()
    }
}
