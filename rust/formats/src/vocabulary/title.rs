//! The words of a title, each in one standard spelling.
//!
//! `Prod.OrderNo`, `Fertigungsauftragsnummer` and `生产订单号` are cut at their spaces and capitals,
//! and then into words of the vocabulary. A long word may be misspelt.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use foldhash::HashMap;

use super::{VOCABULARY, Words};
use crate::names::{folded, squash};
use crate::units::Unit;

const MAX_LETTERS: usize = 80;
/// A shorter word with one wrong letter is too often another word.
const MIN_MISSPELT: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Word {
    pub standard: &'static str,
    /// The place of its spelling among those of the standard word. A plural comes second.
    pub spelling: usize,
}

#[derive(Clone, Copy)]
enum Entry {
    /// One or more standard words.
    Words(&'static str, usize),
    Unit(Unit),
}

static ENTRIES: LazyLock<HashMap<&'static str, Entry>> = LazyLock::new(|| {
    let words = VOCABULARY.words.iter().flat_map(|(standard, others)| {
        let spellings = [standard.as_str()].into_iter().chain(others.iter()).enumerate();
        spellings.map(|(spelling, word)| (word, Entry::Words(standard, spelling)))
    });
    words.chain(Unit::spellings().map(|(unit, word)| (word, Entry::Unit(unit)))).collect()
});

/// The words that may be misspelt, in a fixed order.
static LONG_WORDS: LazyLock<Vec<&'static str>> = LazyLock::new(|| {
    let is_long = |word: &&str| word.len() >= MIN_MISSPELT && word.is_ascii();
    let mut words: Vec<_> = ENTRIES.keys().copied().filter(is_long).collect();
    words.sort_unstable();
    words
});

#[derive(Clone, Default)]
pub struct Title {
    /// Without units, and without what says "for each piece".
    pub words: Vec<Word>,
    /// Its letters and digits, in lower case.
    pub squashed: String,
    pub unit: Option<Unit>,
    /// The pieces that a time is stated for, as in `min/pc` or `hours per 100`.
    pub pieces: Option<usize>,
    /// Whether it counts something for each unit of time, as `pieces per hour` does.
    pub is_rate: bool,
    /// As in `machine 2`.
    pub number: Option<usize>,
    /// Whether it says `h.mm`.
    pub has_minutes_as_decimals: bool,
    pub has_unknown_word: bool,
    pub is_misspelt: bool,
}

impl Title {
    /// A program's key has short forms, and no slips of the pen.
    pub fn of_key(key: &str) -> Self {
        let mut title = Self::new(idiom(&VOCABULARY.keys, key).unwrap_or(key));
        title.has_unknown_word |= title.is_misspelt;
        Self { squashed: squash(key), ..title }
    }

    pub fn new(text: &str) -> Self {
        let mut title = Self { squashed: folded(&squash(text)), ..Self::default() };
        if !text.chars().any(char::is_alphabetic) && text != "#" {
            return title;
        }
        let text = plainly(text);
        let (lower, tokens) = (folded(&text), tokens(&text));
        title.has_minutes_as_decimals = lower.contains("h.mm");
        if title.has_minutes_as_decimals || (lower.contains("m:ss") && !lower.contains("h:m")) {
            title.unit = Some(Unit::Minute);
        }
        let is_german = ["zeit", "dauer", "rust", "stuck"].iter().any(|word| lower.contains(word));
        let mut follows_per = false;
        for (index, (token, is_aside)) in tokens.iter().enumerate() {
            let (token, is_aside) = (token.as_str(), *is_aside);
            let multiple = idiom(&VOCABULARY.multiples, token).filter(|_| follows_per);
            if let Some(multiple) = multiple.and_then(|multiple| multiple.parse().ok()) {
                title.pieces = title.pieces.unwrap_or(1).checked_mul(multiple);
                continue;
            }
            if let Ok(number) = token.parse::<usize>() {
                match (follows_per, index) {
                    // `per 1,000` comes as two numbers.
                    (true, _) => {
                        let pieces = title.pieces.unwrap_or(0).saturating_mul(1000);
                        title.pieces = pieces.checked_add(number).filter(|&pieces| pieces > 0);
                    }
                    // `5 min` is a value, while `1st machine` and `2. Start` are titles.
                    (_, 0) => title.has_unknown_word = true,
                    _ => title.number = Some(number),
                }
                continue;
            }
            let is_numbered = tokens.get(1).is_some_and(|next| next.0.parse::<usize>().is_ok());
            let entries = match token {
                // `M1` and `H2` are names, and have no unit.
                _ if index == 0 && token.len() == 1 && is_numbered => Vec::new(),
                "std" if is_german && index > 0 => vec![Entry::Unit(Unit::Hour)],
                "時間" if is_aside => vec![Entry::Unit(Unit::Hour)],
                "run" if follows_per => title.look_up("batch"),
                _ => title.look_up(token),
            };
            title.has_unknown_word |= entries.is_empty() && (!is_aside || follows_per);
            for entry in entries {
                title.add(entry, follows_per, is_aside);
                follows_per = matches!(entry, Entry::Words("per", _));
            }
        }
        title.settle();
        title
    }

    fn look_up(&mut self, token: &str) -> Vec<Entry> {
        compound(token).unwrap_or_else(|| {
            let is_near = |word: &&&str| {
                word.as_bytes().first() == token.as_bytes().first()
                    && word.len().abs_diff(token.len()) <= 1
                    && strsim::osa_distance(word, token) == 1
            };
            let near = LONG_WORDS.iter().find(is_near).map(|word| ENTRIES[word]);
            self.is_misspelt |= near.is_some();
            near.into_iter().collect()
        })
    }

    fn add(&mut self, entry: Entry, follows_per: bool, is_aside: bool) {
        match entry {
            Entry::Unit(unit) => {
                self.is_rate |= follows_per;
                self.unit = self
                    .unit
                    .filter(|_| !is_aside || follows_per || self.has_minutes_as_decimals)
                    .or(Some(unit));
            }
            Entry::Words("unit" | "piece" | "part" | "item" | "product" | "mass", _)
                if follows_per =>
            {
                self.pieces.get_or_insert(1);
            }
            Entry::Words("each", _) => _ = self.pieces.get_or_insert(1),
            Entry::Words("lot" | "batch" | "order" | "job", _) if follows_per => {
                self.words.push(Word { standard: "fixed", spelling: 0 });
            }
            Entry::Words("load", _) if follows_per && (self.unit.is_some() || self.has("time")) => {
                self.words.push(Word { standard: "fixed", spelling: 0 });
            }
            Entry::Words("per" | "filler", _) => {}
            Entry::Words(words, _) if is_aside && !VOCABULARY.asides.has(words) => {}
            Entry::Words(words, spelling) => {
                self.words.extend(words.split(' ').map(|standard| Word { standard, spelling }));
            }
        }
    }

    /// Joins the words that are one, and takes `unit time` and `piece minutes` as times for each.
    fn settle(&mut self) {
        const PAIRS: [(&str, &str, &str); 7] = [
            ("set", "up", "setup"),
            ("cleanup", "up", "cleanup"),
            ("change", "over", "changeover"),
            ("not", "working", "downtime"),
            ("not", "available", "downtime"),
            ("not", "pause", "continuous"),
            ("no", "pause", "continuous"),
        ];
        for (first, second, standard) in PAIRS {
            if let Some(at) = self.pair(first, second) {
                self.words.splice(at..at + 2, [Word { standard, spelling: 0 }]);
            }
        }
        // `No. of machines` counts them, while `Machine no.` names one.
        if let [first, second] = &mut self.words[..]
            && first.standard == "no"
            && (self.squashed.ends_with('s') || second.standard == "parallel")
        {
            first.standard = "count";
        }
        let is_time = self.unit.is_some() || self.has("time") || self.has("duration");
        for word in self.words.iter_mut().filter(|word| is_time && word.standard == "set") {
            word.standard = "setup";
        }
        self.words.retain(|word| word.standard != "rate" || self.pieces.is_none());
        let is_of_time =
            self.words.last().is_some_and(|word| word.standard == "unit") && self.unit.is_none();
        let each = self.words.iter().position(|word| ["unit", "piece"].contains(&word.standard));
        if let Some(at) = each.filter(|_| is_time && !self.is_rate) {
            // `Time units` may be a duration or its unit, but `unit of time` is no time for each.
            if !is_of_time && self.words[at].spelling != 1 && !self.has("measure") {
                self.words.remove(at);
                self.pieces.get_or_insert(1);
            }
        }
    }

    /// Where two words follow each other.
    pub fn pair(&self, first: &str, second: &str) -> Option<usize> {
        self.words.windows(2).position(|w| w[0].standard == first && w[1].standard == second)
    }

    pub fn has(&self, standard: &str) -> bool {
        self.words.iter().any(|word| word.standard == standard)
    }

    /// Whether it has one of some standard words, which are separated by spaces.
    pub fn has_any(&self, standards: &str) -> bool {
        standards.split(' ').any(|standard| self.has(standard))
    }

    /// Whether it has no words but some of these.
    pub fn has_only(&self, standards: &str) -> bool {
        let is_one = |word: &Word| standards.split(' ').any(|known| known == word.standard);
        self.words.iter().all(is_one) && !self.has_unknown_word
    }

    /// How many different words and units of the vocabulary a line has, less its numbers.
    pub fn count_subjects(line: &str) -> usize {
        let words = tokens(&line.chars().take(400).collect::<String>());
        let (numbers, words): (Vec<_>, Vec<_>) =
            words.into_iter().map(|word| word.0).partition(|word| word.parse::<u64>().is_ok());
        let known: BTreeSet<_> =
            words.iter().filter(|word| word.len() > 1 && compound(word).is_some()).collect();
        known.len().saturating_sub(numbers.len())
    }

    /// Whether a title is the name of a machine, as `M2`, `Station B` and `Paint booth` are.
    pub fn names_machine(text: &str) -> bool {
        let words = tokens(text).into_iter().filter(|token| !token.1).map(|token| token.0);
        let (labels, words): (Vec<_>, Vec<_>) =
            words.partition(|word| word.len() == 1 || word.parse::<usize>().is_ok());
        let is_own = |word: &String| VOCABULARY.machines.has(word);
        let is_noun = |word: &String| {
            Self::new(word)
                .has_any("machine station workstation work centre wc resource operation stage step")
        };
        match words.first() {
            None => labels.len() == 2 && labels[0] == "m",
            _ => {
                words.iter().all(|word| is_own(word) || is_noun(word))
                    && (words.iter().any(is_own) || !labels.is_empty())
            }
        }
    }
}

fn idiom(idioms: &'static BTreeMap<String, Words>, title: &str) -> Option<&'static str> {
    let squashed = folded(&squash(title));
    idioms.iter().find(|(_, titles)| titles.has(&squashed)).map(|idiom| idiom.0.as_str())
}

/// A title without an idiom, and without the table that Odoo puts before it.
fn plainly(text: &str) -> String {
    let text: String = text.chars().take(MAX_LETTERS).collect();
    // An elided letter, as in `d'usinage` or `Req'd`, is no unit.
    let spellings = [
        ("（", "("),
        ("）", ")"),
        ("UoM", "Uom"),
        ("’", "'"),
        (" d'", " "),
        (" l'", " "),
        ("'s ", " "),
        ("'d ", " "),
        ("M/C", "machine"),
        ("<=", " max "),
        ("≤", " max "),
    ];
    let text = spellings.iter().fold(text, |text, (from, to)| text.replace(from, to));
    let parts = text.split_once('/').filter(|parts| VOCABULARY.prefixes.has(&squash(parts.0)));
    let text = parts.map_or(&*text, |parts| parts.1);
    let (head, aside) = text.split_at(text.find(['(', '[']).unwrap_or(text.len()));
    // `M/C` is a machine, and no number of minutes for each C.
    let is_mc = head.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("m/c"));
    let meaning = idiom(&VOCABULARY.idioms, head).or(is_mc.then_some("machine"));
    meaning.map_or(text.into(), |meaning| format!("{meaning} {aside}"))
}

/// The runs of letters and of digits, folded, each with whether it stands in brackets.
fn tokens(text: &str) -> Vec<(String, bool)> {
    let mut tokens = Vec::new();
    let (mut token, mut is_aside, mut last) = (String::new(), false, ' ');
    for letter in text.chars().chain([' ']) {
        let is_boundary = !letter.is_alphanumeric()
            || letter.is_ascii_digit() != last.is_ascii_digit()
            || (letter.is_uppercase() && last.is_lowercase());
        if is_boundary && !token.is_empty() {
            tokens.push((folded(&std::mem::take(&mut token)), is_aside));
        }
        match letter {
            '(' | '[' => is_aside = !tokens.is_empty(),
            ')' | ']' => is_aside = false,
            '/' => tokens.push(("per".into(), is_aside)),
            '#' => tokens.push(("no".into(), is_aside)),
            '%' => tokens.push(("percent".into(), is_aside)),
            _ if letter.is_alphanumeric() => token.push(letter),
            _ => {}
        }
        last = letter;
    }
    tokens
}

/// The fewest words of the vocabulary that a token is made of. Only the last may be very short.
fn compound(token: &str) -> Option<Vec<Entry>> {
    const LONGEST: usize = 24;
    if let Some(&entry) = ENTRIES.get(token) {
        return Some(vec![entry]);
    }
    let mut from: Vec<Option<Vec<Entry>>> = vec![None; token.len() + 1];
    from[token.len()] = Some(Vec::new());
    for start in (0..token.len()).rev() {
        let cut = |end: usize| {
            let (rest, piece) = (from[end].as_ref()?, token.get(start..end)?);
            let entry = *ENTRIES.get(piece)?;
            let may_be_short = match (piece.len(), entry) {
                (1, Entry::Unit(_)) => end == token.len() && piece != "s",
                (1, _) => false,
                _ => start > 0 || ["op", "wo", "mc", "pt", "no", "nb"].contains(&piece),
            };
            (piece.len() > 2 || may_be_short).then(|| [&[entry], &rest[..]].concat())
        };
        let ends = start + 1..=token.len().min(start + LONGEST);
        from[start] = ends.rev().filter_map(cut).min_by_key(Vec::len);
    }
    from.swap_remove(0)
}
