//! What has been done already: statuses, finished quantities and remaining times.

use super::cell::{Cell, Coding, is_number};
use super::sheet::Line;
use super::values::Values;
use crate::formats::Result;
use crate::formats::dates;
use crate::formats::names::folded;
use crate::formats::number::{Exact, ONE};
use crate::formats::table::Role;
use crate::formats::units::nearest;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Open,
    Running,
    /// Finished or cancelled.
    Closed,
}

/// Each status in lower case, and without spaces or accents.
const WORDS: [(Status, &str); 3] = [
    (
        Status::Open,
        "open new planned firm firmplanned released ready waiting pending queued notstarted notbegun todo \
         scheduled unscheduled created approved active delayed late ontime crtd rel offen geplant \
         freigegeben nichtbegonnen neu abierto pendiente ouvert planifie",
    ),
    (
        Status::Running,
        "running started inprogress inprocess inwork wip ongoing processing partial partlydone \
         partiallycompleted pcnf inarbeit inbearbeitung begonnen gestartet lauft encours encurso \
         enproceso",
    ),
    (
        Status::Closed,
        "done complete completed finished closed ended shipped delivered cancelled canceled void \
         deleted cnf teco clsd dlv fertig erledigt abgeschlossen beendet storniert termine annule \
         terminado completado finalizado cerrado cancelado concluido",
    ),
];

pub fn status(text: &str) -> Option<Status> {
    let of = |text: &str| {
        let word = letters(text);
        WORDS.iter().position(|(_, words)| words.split(' ').any(|w| w == word))
    };
    // Of SAP's codes, as in "REL PCNF PRC", the furthest counts.
    let is_code =
        |word: &str| word.len() <= 4 && word.bytes().all(|byte| byte.is_ascii_uppercase());
    let are_codes = text.split(' ').all(is_code) && !text.starts_with("NO");
    let of_codes = || text.split(' ').filter(|_| are_codes).filter_map(of).max();
    of(text).or_else(of_codes).map(|index| WORDS[index].0)
}

/// Whether a status says outright that work has not begun. "Open" may just be out of date.
pub fn denies_start(text: &str) -> bool {
    ["notstarted", "notbegun", "nichtbegonnen"].contains(&&*letters(text))
}

fn letters(text: &str) -> String {
    folded(text).chars().filter(|c| c.is_alphabetic()).collect()
}

/// What a cell says that can only say yes or no.
pub fn flag(text: &str) -> Option<bool> {
    let is_in = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(text));
    let yes = is_in("1 x y yes true ja j wahr oui si sí ✓ ✔");
    (yes || is_in("0 n no false nein falsch non")).then_some(yes)
}

/// Whether a cell can say how much is done.
pub fn tells_progress(text: &str) -> bool {
    is_number(text.trim_end_matches([' ', '%']))
        || flag(text).is_some()
        || status(text).is_some()
        || dates::parse(text).is_some()
}

/// Whether a row's status says that nothing is left to plan.
pub fn is_closed(line: Line) -> bool {
    let says = |role| line.peek(role).map(|cell| cell.text.text);
    says(Role::Status).and_then(status) == Some(Status::Closed)
}

/// How far some work has come.
#[derive(Clone, Copy)]
pub struct Progress {
    pub status: Status,
    /// The share that is still to do, of [`ONE`].
    pub share_left: Exact,
    /// The pieces that are done.
    pub pieces_done: Exact,
}

impl Progress {
    pub const NONE: Self = Self { status: Status::Open, share_left: ONE, pieces_done: 0 };
}

/// Reads progress, and keeps the first status that it does not know.
#[derive(Default)]
pub struct Tracker {
    pub doubt: Option<String>,
}

impl Tracker {
    /// `quantity` is asked for only where pieces are counted.
    pub fn read<'a>(
        &mut self,
        get: impl Fn(Role) -> Option<Cell<'a>>,
        quantity: impl Fn() -> Option<Cell<'a>>,
        values: &mut Values,
    ) -> Result<Progress> {
        let mut progress = Progress::NONE;
        if let Some(cell) = get(Role::Status) {
            progress.status = status(cell.text.text).unwrap_or_else(|| {
                let cause = "the status {} is not known, and such work was planned as open";
                self.doubt.get_or_insert_with(|| cell.text.error(cause).to_string());
                Status::Open
            });
        }
        let Some(done) = get(Role::Done) else { return Ok(progress) };
        let text = done.text.text;
        let whole = match done.coding {
            _ if text.ends_with('%') => 100 * ONE,
            _ if !is_number(text) => {
                let is_closed = status(text).map(|status| status == Status::Closed);
                let is_done = flag(text).or(is_closed).or(dates::parse(text).map(|_| true));
                if is_done.ok_or_else(|| done.text.error("{} does not say how much is done"))? {
                    progress.status = Status::Closed;
                }
                return Ok(progress);
            }
            Coding::Share(whole) => Exact::from(whole) * ONE,
            _ => {
                let cause = "{} pieces are done, but there is no quantity that they are part of";
                progress.pieces_done = values.amount(done)?;
                values.amount(quantity().ok_or_else(|| done.text.error(cause))?)?
            }
        };
        let done = values.amount(done)?;
        if done >= whole {
            progress.status = Status::Closed;
        }
        progress.share_left = nearest((whole - done).max(0) * ONE, whole.max(1));
        Ok(progress)
    }
}
