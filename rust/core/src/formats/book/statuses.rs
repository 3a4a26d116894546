//! The words for a status, and for yes and no.

use super::cell::is_number;
use crate::formats::dates;
use crate::formats::names::folded;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Open,
    Running,
    Finished,
    Cancelled,
}

impl Status {
    /// Whether nothing is left to plan.
    pub fn is_closed(self) -> bool {
        matches!(self, Self::Finished | Self::Cancelled)
    }
}

/// Each status in lower case, and without spaces or accents.
const WORDS: [(Status, &str); 4] = [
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
        Status::Finished,
        "done complete completed finished closed ended shipped delivered cnf teco clsd dlv fertig \
         erledigt abgeschlossen beendet termine terminado completado finalizado cerrado concluido",
    ),
    (Status::Cancelled, "cancelled canceled void deleted storniert annule cancelado"),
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
