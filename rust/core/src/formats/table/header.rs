//! Finding the row of column titles, and what each column holds.

use super::grid::{Grid, Origin, Row};
use crate::formats::names::squash;
use crate::formats::{FormatError, Result, error_at, quoted};

/// The titles must be among this many filled rows.
pub const MAX_TITLE_ROWS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Job,
    Step,
    /// A column that may number a job's operations, or may only name them.
    Operation,
    Machine,
    Duration,
    Start,
}

const ROLES: [Role; 6] =
    [Role::Job, Role::Step, Role::Operation, Role::Machine, Role::Duration, Role::Start];
const LABEL_ENDINGS: &str = "id no nr num number index idx code key name";
const UNITS: &str =
    "s sec secs seconds m min mins minutes h hr hrs hour hours d day days ms ticks units";

impl Role {
    /// The titles of such a column, without spaces, the surest first.
    fn titles(self) -> &'static str {
        match self {
            Self::Job => {
                "job jobs auftrag trabajo workorder productionorder wo order lot batch part \
                 product item project"
            }
            Self::Step => {
                "step steps sequence seq operationsequence opseq operationorder oporder steporder \
                 sequenceorder taskorder routingstep processstep position pos schritt reihenfolge \
                 paso étape"
            }
            Self::Operation => {
                "operation operations op task stage vorgang opération operación order"
            }
            Self::Machine => {
                "machine machines maschine máquina maquina mach mc resource workcenter workcentre \
                 workstation station equipment arbeitsplatz"
            }
            Self::Duration => {
                "duration durations dur processingtime processingtimes processtime proctime \
                 processing pt runtime operationtime optime machinetime tasktime dauer \
                 bearbeitungszeit durée duree duración duracion cycletime time times zeit tiempo \
                 temps minutes mins hours hrs seconds days length"
            }
            Self::Start => "start starttime starts begin",
        }
    }

    fn word(self) -> &'static str {
        self.titles().split(' ').next().unwrap_or("")
    }

    /// How well a squashed title fits; less is better.
    fn rank(self, title: &str) -> Option<(usize, usize)> {
        let title = title.trim_end_matches(|c: char| c.is_ascii_digit());
        self.titles().split(' ').enumerate().find_map(|(rank, word)| {
            let ending = match (title.strip_prefix(word)?, self) {
                ("", _) => 0,
                (unit, Self::Duration | Self::Start) => {
                    is_unit(unit.strip_prefix("in").unwrap_or(unit)).then_some(0)?
                }
                (ending, _) => 1 + LABEL_ENDINGS.split(' ').position(|known| known == ending)?,
            };
            Some((rank, ending))
        })
    }

    pub fn fits(self, title: &str) -> bool {
        self.rank(&squash(title)).is_some()
    }
}

pub fn is_unit(word: &str) -> bool {
    UNITS.split(' ').any(|unit| unit == word)
}

pub struct Header<'a> {
    pub grid: &'a Grid,
    pub row: Row<'a>,
    index: usize,
    titles: Vec<(usize, String)>,
}

impl<'a> Header<'a> {
    /// The first row that has the most of the `needed` columns, if it has any.
    pub fn find(grid: &'a Grid, needed: &[Role]) -> Option<Self> {
        let candidates = grid.rows().take(MAX_TITLE_ROWS).enumerate().map(|(index, row)| {
            let titles = row.cells().map(|(column, title)| (column, squash(title))).collect();
            Self { grid, row, index, titles }
        });
        let mut best: Option<Self> = None;
        for header in candidates.filter(Self::is_plausible) {
            let found = header.count(needed);
            if found == needed.len() {
                return Some(header);
            }
            if found > best.as_ref().map_or(0, |best| best.count(needed)) {
                best = Some(header);
            }
        }
        best
    }

    /// Between spaces, the words of a sentence would pass for titles.
    fn is_plausible(&self) -> bool {
        let is_known = |title: &str| {
            title == "end"
                || ROLES.iter().any(|role| role.rank(title).is_some())
                || crate::formats::unmodelled::feature(title).is_some()
        };
        !matches!(self.grid.origin, Origin::Text { delimiter: b' ' })
            || self.titles.iter().all(|(_, title)| is_known(title))
    }

    /// How many of the roles have a column.
    pub fn count(&self, roles: &[Role]) -> usize {
        roles.iter().filter(|&&role| !self.ranked(role).is_empty()).count()
    }

    /// Says which of the `needed` columns is missing, if one is.
    pub fn missing(&self, needed: &[Role]) -> Option<FormatError> {
        let role = needed.iter().find(|&&role| self.ranked(role).is_empty())?;
        let titles: Vec<_> = self.row.cells().take(12).map(|(_, title)| quoted(title)).collect();
        let (word, titles) = (role.word(), titles.join(", "));
        let cause = format!("there is no {word} column among {titles}; title one '{word}'");
        Some(error_at(self.row.place(), cause))
    }

    /// The columns that fit a role with their ranks, the best first.
    fn ranked(&self, role: Role) -> Vec<((usize, usize), usize)> {
        let fits = self.titles.iter().filter_map(|(at, title)| Some((role.rank(title)?, *at)));
        let mut fits: Vec<_> = fits.collect();
        fits.sort_unstable();
        fits
    }

    /// Every column that fits a role, the best first.
    pub fn candidates(&self, role: Role) -> Vec<usize> {
        self.ranked(role).into_iter().map(|(_, column)| column).collect()
    }

    /// The columns that fit a role best, from left to right.
    pub fn columns(&self, role: Role) -> Vec<usize> {
        let ranked = self.ranked(role);
        ranked.iter().take_while(|fit| fit.0 == ranked[0].0).map(|fit| fit.1).collect()
    }

    /// The one column that fits a role best.
    pub fn column(&self, role: Role) -> Result<Option<usize>> {
        match self.columns(role)[..] {
            [first, second, ..] => {
                let (first, second, word) = (self.title(first), self.title(second), role.word());
                let cause = format!("both {first} and {second} could be the {word}; keep one");
                Err(error_at(self.row.place(), cause))
            }
            ref found => Ok(found.first().copied()),
        }
    }

    pub fn required(&self, role: Role) -> Result<usize> {
        self.missing(&[role]).map_or(Ok(()), Err)?;
        Ok(self.column(role)?.unwrap_or_default())
    }

    /// The first column whose squashed title is one of `words`.
    pub fn titled(&self, words: &[&str]) -> Option<usize> {
        self.titles.iter().find(|(_, title)| words.contains(&title.as_str())).map(|found| found.0)
    }

    pub fn title(&self, column: usize) -> String {
        quoted(self.row.get(column))
    }

    pub fn rows_below(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        self.grid.rows().skip(self.index + 1)
    }
}
