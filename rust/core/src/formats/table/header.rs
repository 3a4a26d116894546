//! Finding the row of column titles, and what each column may hold.

use super::grid::{Grid, Origin, Row};
use super::roles::{Fit, Role, Sureness};
use super::words::Title;
use crate::formats::names::{folded, numbered};
use crate::formats::number::Number;
use crate::formats::{FormatError, Result, error_at, quoted};

/// The titles must be among this many filled rows.
pub const MAX_TITLE_ROWS: usize = 50;
/// A row is told to be the titles by this many of its cells.
const MAX_TELLING_CELLS: usize = 200;

/// The roles that the user gave to titles.
pub type Assigned = [(Role, String)];

#[derive(Clone)]
pub struct Column {
    pub at: usize,
    pub title: Title,
    fits: Vec<(Role, Fit)>,
}

impl Column {
    fn new(at: usize, text: &str, assigned: &Assigned) -> Self {
        let mut title = Title::new(text);
        let given = assigned.iter().filter(|(_, given)| is_same_title(given, text));
        let mut fits: Vec<_> = given.map(|&(role, _)| (role, Fit::ASSIGNED)).collect();
        if let Some(fit) = fits.iter_mut().find(|fit| fit.0 == Role::UnitTime) {
            fit.0 = Role::Duration;
            title.pieces.get_or_insert(1);
        }
        if fits.is_empty() && (!title.words.is_empty() || title.unit.is_some()) {
            fits.extend(Role::all().filter_map(|role| Some((role, role.fit(&title)?))));
        }
        Self { at, title, fits }
    }

    pub fn fit(&self, role: Role) -> Option<Fit> {
        self.fits.iter().find(|fit| fit.0 == role).map(|fit| fit.1)
    }

    pub fn is_assigned(&self, role: Role) -> bool {
        self.fit(role) == Some(Fit::ASSIGNED)
    }

    /// Whether it has a role by more than a guess.
    pub fn is(&self, role: Role) -> bool {
        self.fit(role).is_some_and(|fit| fit.sureness < Sureness::Guess)
    }

    /// Whether it has any role by more than a guess.
    pub fn is_known(&self) -> bool {
        self.fits.iter().any(|&(role, _)| self.is(role))
    }
}

/// Of some candidates for a role, those that fit as well as the first.
pub fn the_best(mut candidates: Vec<&Column>, role: Role) -> Vec<&Column> {
    let best = candidates.first().map(|column| column.fit(role));
    candidates.retain(|column| Some(column.fit(role)) == best);
    candidates
}

/// `given` may be veiled.
pub fn is_same_title(given: &str, title: &str) -> bool {
    folded(given).split_whitespace().eq(folded(title).split_whitespace())
        || (is_veiled(given) && given == veiled(title))
}

/// What stands for a title that must reach no output, such as that of an ignored column.
pub fn veiled(title: &str) -> String {
    let mut sum = flate2::Crc::new();
    sum.update(folded(title).split_whitespace().collect::<Vec<_>>().join(" ").as_bytes());
    if is_veiled(title) { title.into() } else { format!("#{:08x}#", sum.sum()) }
}

pub fn is_veiled(title: &str) -> bool {
    title.len() == 10 && title.starts_with('#') && title.ends_with('#')
}

#[derive(Clone)]
pub struct Header<'a> {
    pub grid: &'a Grid,
    pub row: Row<'a>,
    pub columns: Vec<Column>,
    index: usize,
}

impl<'a> Header<'a> {
    /// The first row that has all the `needed` columns. Without one, the row with the most of
    /// them, and then with the most titles that are known.
    pub fn find(grid: &'a Grid, needed: &[Role], assigned: &Assigned) -> Option<Self> {
        let at = |index: usize, cells: usize| {
            let row = grid.row(index);
            let columns = row.cells().take(cells).map(|(at, text)| Column::new(at, text, assigned));
            Self { grid, row, index, columns: columns.collect() }
        };
        let mut best = None;
        for (index, _) in grid.rows().take(MAX_TITLE_ROWS).enumerate() {
            let header = at(index, MAX_TELLING_CELLS);
            let score = header.score(needed);
            if header.is_plausible() && best.is_none_or(|(_, best)| score > best) {
                best = Some((index, score));
                if score.0 == needed.len() {
                    break;
                }
            }
        }
        best.map(|(index, _)| at(index, usize::MAX))
    }

    /// How much the row looks like titles. More is better. `Machine 2` is as often a value, and a
    /// lone cell a caption.
    pub fn score(&self, needed: &[Role]) -> (usize, usize, bool) {
        let is_telling = |column: &&Column| column.title.number.is_none() && column.is_known();
        let (telling, is_wide) = (self.columns.iter().filter(is_telling), self.columns.len() > 1);
        let sure = needed.iter().filter(|&&role| self.has(role)).count();
        let sure = if sure > 1 && is_wide { sure } else { 0 };
        let numbers = self.row.cells().take(MAX_TELLING_CELLS).filter(|c| Number::resembles(c.1));
        let is_words = 2 * numbers.count() < self.columns.len();
        (sure, if is_wide && is_words { telling.count() } else { 0 }, is_wide)
    }

    /// Between spaces, the words of a sentence would pass for titles.
    fn is_plausible(&self) -> bool {
        !matches!(self.grid.origin, Origin::Text { delimiter: b' ' })
            || self.columns.iter().all(Column::is_known)
    }

    /// For the only table of a file: takes what a title cannot say by itself from the others.
    pub fn complete(&mut self) {
        self.pair_letters();
        if self.may_have(Role::Job) {
            return;
        }
        // Tasks with predecessors, or with starts and ends, are a job each.
        let is_network = self.has(Role::After) || (self.has(Role::Start) && self.has(Role::End));
        let task = self.best(Role::Operation).first().map(|c| c.at).filter(|_| is_network);
        if let Some(at) = task {
            self.take_for(Role::Job, at);
        } else if self.row.first().0 == 1
            && self.columns.iter().all(|column| column.title.number.is_some() || !column.is_known())
            && numbered(self.row.first().1, &["j", "job"]).is_none()
            && self.rows_below().take(20).all(|row| row.first().0 == 0)
        {
            // pandas leaves the corner above the names of a matrix's rows empty.
            self.columns.insert(0, Column::new(0, "job", &[]));
        }
    }

    /// Takes a column as if its title were the name of a role.
    pub fn take_for(&mut self, role: Role, at: usize) {
        for column in self.columns.iter_mut().filter(|column| column.at == at) {
            *column = Column::new(at, role.name(), &[]);
        }
    }

    /// `M1, T1, M2, T2` are machines and their times.
    fn pair_letters(&mut self) {
        let letter = |column: &Column, letters: [&str; 3]| {
            numbered(self.row.get(column.at), &letters).filter(|_| column.title.number.is_some())
        };
        let is_pair = |pair: &[Column]| {
            let machine = letter(&pair[0], ["m"; 3]);
            machine.is_some() && machine == letter(&pair[1], ["t", "p", "d"])
        };
        let firsts: Vec<_> =
            (1..self.columns.len()).filter(|&i| is_pair(&self.columns[i - 1..])).collect();
        for (index, word) in firsts.into_iter().flat_map(|i| [(i - 1, "machine"), (i, "time")]) {
            let Column { at, title, .. } = &self.columns[index];
            self.columns[index] =
                Column::new(*at, &format!("{word} {}", title.number.unwrap_or(0)), &[]);
        }
    }

    /// Whether a column has the role by more than a guess.
    pub fn has(&self, role: Role) -> bool {
        self.columns.iter().any(|column| column.is(role))
    }

    pub fn has_any(&self, roles: &[Role]) -> bool {
        roles.iter().any(|&role| self.has(role))
    }

    /// Whether a column has the role, be it by a guess.
    pub fn may_have(&self, role: Role) -> bool {
        self.columns.iter().any(|column| column.fit(role).is_some())
    }

    /// Every column that fits a role, the best first.
    pub fn candidates(&self, role: Role) -> Vec<&Column> {
        let mut fitting: Vec<_> = self.columns.iter().filter(|c| c.fit(role).is_some()).collect();
        fitting.sort_by_key(|column| column.fit(role));
        fitting
    }

    /// The columns that fit a role best, from left to right.
    pub fn best(&self, role: Role) -> Vec<&Column> {
        the_best(self.candidates(role), role)
    }

    /// The one column that fits a role best.
    pub fn column(&self, role: Role) -> Result<Option<&Column>> {
        match self.best(role)[..] {
            [first, second, ..] => Err(self.either(role, first.at, second.at)),
            ref found => Ok(found.first().copied()),
        }
    }

    pub fn required(&self, role: Role) -> Result<&Column> {
        self.column(role)?.ok_or_else(|| self.missing(role))
    }

    pub fn either(&self, role: Role, first: usize, second: usize) -> FormatError {
        let (word, choice) = (role.name(), self.option(role, first));
        let (first, second) = (self.title(first), self.title(second));
        let cause =
            format!("both {first} and {second} could be the {word}; keep one, or choose as");
        error_at(self.row.place(), format!("{cause} in {choice}"))
    }

    pub fn missing(&self, role: Role) -> FormatError {
        let titles: Vec<_> = self.row.cells().take(12).map(|(_, title)| quoted(title)).collect();
        let (word, titles) = (role.name(), titles.join(", "));
        let advice = format!("title one '{word}', or name it with --column \"{word}=TITLE\"");
        error_at(self.row.place(), format!("there is no {word} column among {titles}; {advice}"))
    }

    /// The option that gives a column a role.
    pub fn option(&self, role: Role, column: usize) -> String {
        let title = self.row.get(column).replace(char::is_control, " ");
        format!("--column \"{}={title:.80}\"", role.name())
    }

    pub fn title(&self, column: usize) -> String {
        quoted(self.row.get(column))
    }

    pub fn rows_below(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        self.grid.rows().skip(self.index + 1)
    }
}
