//! The roles of columns and the kinds of table, and how well a title fits a role.
//! `data/tables.toml` explains its own keys.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use super::{Title, VOCABULARY, Words};
use crate::units::Unit;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
#[rustfmt::skip]
pub enum Role {
    Job, Product, Routing, Version, Assembly, Line, Id, Instance, Step, Operation, Option,
    Machine, Group, Alternative, Route, MachineTime,
    Duration, UnitTime, FixedTime, Fixed, Rate, Setup, Lag, Queue, LeadTime, Unit,
    Quantity, BaseQuantity, Efficiency, Release, Due, Deadline, Weight, Priority, Rank, Family,
    Status, Held, Done, Remaining, ActualStart, ActualEnd, ActualMachine, After, Before,
    Count, Pauses, NoPauses, Outside, Finite, Active, Closed,
    Start, End, DownStart, DownEnd, Date, Days, Weekday, Hours, Shift, Type, BreakStart, BreakEnd,
    From, To,
    Worker, Crew, Skill, SkillMark, Setter, ActualWorker, CrewSize, SetupCrewSize, Headcount, Tool,
    LoadOrders, LoadPieces, Load, LoadSize, Recipe,
    MaxWait, MaxWaitBefore, MaxWaitUntil, NoWait, TransferBatch, SendAhead, Overlap,
    Component, Usage, Stock, Arrival,
    Steps, Children, JobCount, Spent, Carry, Ignore,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    #[serde(alias = "routings")]
    Operations,
    /// The machines and the times of operations that another table lists.
    Choices,
    Orders,
    Products,
    #[serde(rename = "work centres", alias = "work-centres", alias = "machines")]
    Centres,
    Shifts,
    #[serde(alias = "holidays", alias = "absences")]
    Downtime,
    Changeovers,
    Precedences,
    Workers,
    Crews,
    Tools,
    #[serde(rename = "bill of materials", alias = "bill-of-materials", alias = "bom")]
    Bill,
    Stock,
    Deliveries,
    Ignore,
}

/// What the cells of a role hold.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[rustfmt::skip]
pub enum Cells {
    #[default]
    Any,
    Names, Length, Unit, Number, Count, Moment, Date, Clock, Progress, Actual, Tick, Outside,
}

/// Each phrase's words, and whether it is one of the weak.
#[derive(Default, Deserialize)]
#[serde(from = "String")]
pub struct Phrases(Vec<(Words, bool)>);

impl From<String> for Phrases {
    fn from(text: String) -> Self {
        let phrase = |text: &str| (text.replace('?', "").into(), text.contains('?'));
        Self(text.split(',').map(phrase).collect())
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RoleRule {
    titles: Phrases,
    with: Words,
    pub cells: Cells,
    pub many: bool,
    pub rule: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KindRule {
    pub kind: Kind,
    #[serde(default)]
    pub names: Words,
    #[serde(default, rename = "not-named")]
    pub not_named: Words,
    #[serde(default)]
    pub named: Vec<Words>,
    #[serde(default)]
    pub needs: Vec<Words>,
    #[serde(default)]
    pub surely: bool,
    #[serde(default)]
    pub unless: Vec<Words>,
    #[serde(default)]
    pub fallbacks: Vec<Words>,
    roles: Words,
    #[serde(default)]
    many: Words,
    #[serde(default)]
    titles: BTreeMap<Role, Phrases>,
    #[serde(default)]
    exact: BTreeMap<Role, Words>,
}

#[derive(Deserialize)]
pub struct Harmless {
    words: Words,
    titles: Words,
    pub keys: Words,
    pub tables: Words,
}

/// A rule that a title may speak of.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Topic {
    rule: String,
    titles: Phrases,
    tables: Phrases,
    lacks: Option<String>,
    roles: Words,
    pub kinds: Vec<Kind>,
}

impl Topic {
    /// Why a column or a table that speaks of it is asked about.
    pub fn doubt(&self) -> String {
        let lacks = self.lacks.as_deref().unwrap_or("which jspqa does not model");
        format!("speaks of {}, {lacks}", self.rule)
    }

    pub fn roles(&self) -> impl Iterator<Item = Role> {
        self.roles.iter().filter_map(Role::called)
    }
}

#[derive(Deserialize)]
pub struct Tables {
    roles: BTreeMap<Role, RoleRule>,
    pub harmless: Harmless,
    topics: Vec<Topic>,
    pub kinds: Vec<KindRule>,
}

pub static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    toml::from_str(include_str!("../../data/tables.toml")).expect("a test reads it")
});

/// How sure it is that a title has a role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sureness {
    /// The user says so.
    Given,
    /// Just a phrase, with a label or a unit.
    Plain,
    /// With companions, a wrong letter, or a unit in place of the word "time".
    Worded,
    Weak,
    /// With a word that is not known. This is only ever suggested.
    Guess,
}

/// How well a title fits a role. Less is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    pub sureness: Sureness,
    phrase: usize,
    spelling: usize,
    companions: usize,
}

impl Fit {
    pub const fn just(sureness: Sureness) -> Self {
        Self { sureness, phrase: 0, spelling: 0, companions: 0 }
    }
}

fn name_of(value: impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().into()
}

impl Role {
    pub const COUNT: usize = Self::Ignore as usize + 1;

    pub fn all() -> impl Iterator<Item = Self> {
        TABLES.roles.keys().copied()
    }

    pub fn rule(self) -> &'static RoleRule {
        static RULES: LazyLock<Vec<&RoleRule>> = LazyLock::new(|| TABLES.roles.values().collect());
        RULES[self as usize]
    }

    /// What the user calls it.
    pub fn name(self) -> &'static str {
        static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| Role::all().map(name_of).collect());
        &NAMES[self as usize]
    }

    pub fn called(name: &str) -> Option<Self> {
        Self::deserialize(name.into_deserializer()).map_err(|_: serde::de::value::Error| ()).ok()
    }

    /// The role that the user means by a name of ours, or by any sure title.
    pub fn named(name: &str) -> Option<Self> {
        Self::called(&name.trim().to_lowercase().replace([' ', '_'], "-")).or_else(|| {
            let title = Title::new(name);
            let fits = Self::all().filter_map(|role| Some((role.fit(&title)?.sureness, role)));
            let best = fits.filter(|fit| fit.0 < Sureness::Weak && fit.1 != Self::Carry).min()?.1;
            Some(if best == Self::Duration && title.pieces.is_some() {
                Self::UnitTime
            } else {
                best
            })
        })
    }

    /// Whether its cells go into a length of time.
    pub fn makes_time(self) -> bool {
        self.rule().cells == Cells::Length
            || matches!(self, Self::Efficiency | Self::BaseQuantity | Self::Fixed)
    }

    /// Whether a program's key has this role by more than a guess.
    pub fn fits(self, title: &Title) -> bool {
        self.fit(title).is_some_and(|fit| fit.sureness < Sureness::Guess)
    }

    pub fn fit(self, title: &Title) -> Option<Fit> {
        let is_days = title.unit == Some(Unit::Day) && title.has_only("work working shift name");
        let of_output =
            "piece unit part item quantity rate speed run production machine planned capacity";
        match self {
            Self::Rate => (title.is_rate && title.has_only(of_output))
                .then_some(Fit::just(Sureness::Worded))
                .filter(|_| title.has_any("piece unit part item quantity rate speed")),
            Self::Days if is_days && !title.is_rate => Some(Fit::just(Sureness::Worded)),
            Self::Usage if title.pieces.is_none() => None,
            // `Week` and `Day` say when, and not for how long.
            Self::Duration if TABLES.harmless.titles.has(&title.squashed) => None,
            _ => self.fit_among(&self.rule().titles, title),
        }
    }

    fn fit_among(self, phrases: &Phrases, title: &Title) -> Option<Fit> {
        use Cells::{Actual, Clock, Length, Moment, Tick};
        let RoleRule { with, cells, .. } = self.rule();
        let is_timed = matches!(cells, Length | Moment | Clock | Actual)
            || matches!(self, Self::Shift | Self::Type | Self::Usage)
            || (*cells == Tick && self != Self::Fixed);
        if title.is_rate || ((title.unit.is_some() || title.pieces.is_some()) && !is_timed) {
            return None;
        }
        let fits = phrases.0.iter().enumerate().filter_map(|(index, (words, is_weak))| {
            let fit = fit(title, words, with)?;
            let least = if *is_weak { Sureness::Weak } else { Sureness::Plain };
            Some(Fit { phrase: index, sureness: fit.sureness.max(least), ..fit })
        });
        fits.min()
    }
}

fn fit(title: &Title, phrase: &Words, companions: &Words) -> Option<Fit> {
    let mut fit = Fit::just(Sureness::Plain);
    let mut is_worded = title.is_misspelt || title.pieces.is_some();
    for standard in phrase.iter() {
        match (title.words.iter().find(|word| word.standard == standard), title.unit) {
            (Some(word), _) => fit.spelling += word.spelling,
            (None, Some(_)) if standard == "time" => {
                fit.spelling += 100;
                is_worded |= phrase.0.len() > 1;
            }
            _ => return None,
        }
    }
    for word in title.words.iter().filter(|word| !phrase.has(word.standard)) {
        let label = VOCABULARY.labels.iter().position(|label| label == word.standard);
        if label.is_none() && !companions.has(word.standard) {
            return None;
        }
        is_worded |= label.is_none() && word.standard != "tick";
        fit.companions += 1 + 20 * label.unwrap_or(10) + word.spelling;
    }
    let worded = if is_worded { Sureness::Worded } else { Sureness::Plain };
    Some(Fit { sureness: if title.has_unknown_word { Sureness::Guess } else { worded }, ..fit })
}

impl Kind {
    pub fn name(self) -> String {
        name_of(self)
    }

    /// Whether each row is a thing that may have hours of its own.
    pub fn lists_things(self) -> bool {
        matches!(self, Self::Centres | Self::Workers | Self::Crews | Self::Tools)
    }

    pub fn is_of_materials(self) -> bool {
        matches!(self, Self::Bill | Self::Stock | Self::Deliveries)
    }

    pub fn rule(self) -> Option<&'static KindRule> {
        TABLES.kinds.iter().find(|rule| rule.kind == self)
    }
}

impl KindRule {
    pub fn roles(&self) -> impl Iterator<Item = Role> {
        self.roles.iter().filter_map(Role::called)
    }

    pub fn has_many(&self, role: Role) -> bool {
        role.rule().many || self.many.has(role.name())
    }

    /// The roles that a title has only in a table of this kind.
    pub fn fits(&self, title: &Title) -> impl Iterator<Item = (Role, Fit)> {
        let worded = self.titles.iter().filter_map(|(&role, phrases)| {
            let fit = role.fit_among(phrases, title)?;
            Some((role, Fit { phrase: fit.phrase + 100, ..fit }))
        });
        let exact = self.exact.iter().filter(|(_, titles)| titles.has(&title.squashed));
        worded.chain(exact.map(|(&role, _)| (role, Fit::just(Sureness::Worded))))
    }
}

impl Title {
    /// Whether its column is known to leave the plan as it is, whatever it holds.
    pub fn is_harmless(&self) -> bool {
        let Harmless { words, titles, .. } = &TABLES.harmless;
        let is_dominant = words.iter().any(|word| self.has(word));
        let is_of_lateness = self.has("tardiness") || (is_dominant && self.has("weight"));
        (is_dominant || titles.has(&self.squashed) || Role::Carry.fits(self)) && !is_of_lateness
    }

    /// Whether it speaks of a rule beyond the jobs' machines and durations.
    pub fn speaks_of_rule(&self) -> bool {
        use Role::{After, Alternative, Deadline, DownStart, Due, Lag, Release, Setup, Weight};
        let roles = [Release, Due, Deadline, Weight, Setup, Lag, After, Alternative, DownStart];
        roles.iter().any(|role| role.fit(self).is_some_and(|fit| fit.sureness != Sureness::Weak))
            || self.has_any("downtime changeover holiday hold")
            || self.topic(false).is_some()
    }

    /// The rule that it speaks of, beyond those of jobs and machines.
    pub fn topic(&self, is_of_table: bool) -> Option<&'static Topic> {
        let has = |word| self.has(word) || (word == "time" && self.unit.is_some());
        let says =
            |phrases: &'static Phrases| phrases.0.iter().any(|(words, _)| words.iter().all(has));
        let is_meant =
            |rule: &&'static Topic| says(&rule.titles) || (is_of_table && says(&rule.tables));
        TABLES.topics.iter().find(is_meant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_data_files_agree_with_each_other_and_with_the_code() {
        assert!(Role::all().map(|role| role as usize).eq(0..Role::COUNT));
        let of_roles = TABLES.roles.values().map(|rule| &rule.titles);
        let of_kinds = TABLES.kinds.iter().flat_map(|kind| kind.titles.values());
        let of_rules = TABLES.topics.iter().flat_map(|rule| [&rule.titles, &rule.tables]);
        let phrases = of_roles.chain(of_kinds).chain(of_rules).flat_map(|all| &all.0);
        let others = TABLES.roles.values().map(|rule| &rule.with);
        let others = others.chain(TABLES.kinds.iter().map(|kind| &kind.names));
        let harmless = [&TABLES.harmless.words, &TABLES.harmless.tables];
        for word in
            phrases.map(|phrase| &phrase.0).chain(others).chain(harmless).flat_map(Words::iter)
        {
            assert!(Title::new(word).has(word), "{word} is no standard word");
        }
        for kind in &TABLES.kinds {
            let lists = [&kind.named, &kind.needs, &kind.unless, &kind.fallbacks].into_iter();
            let names = lists.flatten().chain([&kind.roles, &kind.many]).flat_map(Words::iter);
            for name in names.flat_map(|names| names.split('|')) {
                assert!(Role::called(name).is_some() || name == "matrix", "{name} is no role");
            }
        }
        let mut spellings: Vec<_> = VOCABULARY.words.values().flat_map(Words::iter).collect();
        spellings.extend(VOCABULARY.words.keys().map(String::as_str));
        spellings.extend(Unit::spellings().map(|spelling| spelling.1));
        spellings.sort_unstable();
        let twice: Vec<_> = spellings.windows(2).filter(|pair| pair[0] == pair[1]).collect();
        assert!(twice.is_empty(), "{twice:?}");
    }

    #[test]
    fn titles_are_told_by_their_words() {
        for (titles, role) in [
            (
                "Prod. Order;ORDER_NO;WO #;Fertigungsauftragsnummer;生产订单号;製造指図",
                Some(Role::Job),
            ),
            (
                "Work Ctr;centre of work;machineName;M/C;Maschiene;设备编号;作業区",
                Some(Role::Machine),
            ),
            (
                "Run Hrs;Std hrs;time, processing;Bearbeitungszeit [min];加工時間（分）",
                Some(Role::Duration),
            ),
            (
                "minutes_per_unit;Run (h/pc);Unit time;Stückzeit;Tempo unitário;单件工时",
                Some(Role::UnitTime),
            ),
            (
                "Date needed;Need by;date due;Liefertermin;Promised delivery;納期;交货日期",
                Some(Role::Due),
            ),
            ("Set-up (min);setup_minutes;Rüstzeit;Time (setup);段取時間", Some(Role::Setup)),
            ("Order qty;Pieces;Quantitiy;Qty To Manufacture", Some(Role::Quantity)),
            ("No. of machines;num_machines;Parallel;Job Capacity", Some(Role::Count)),
            (
                "Actual start;Act. start date;Iststart;Started at;Inicio real",
                Some(Role::ActualStart),
            ),
            ("Actual finish;Ist-Ende;Date completed;actual_end_time", Some(Role::ActualEnd)),
            ("Actual work centre;Ist-Maschine;Done on machine", Some(Role::ActualMachine)),
            ("Pcs/hour;units per min", Some(Role::Rate)),
            ("Operator;Assigned to;Mitarbeiter;作業者", Some(Role::Worker)),
            ("Setter;Set-up crew;Einrichter;Setup operator", Some(Role::Setter)),
            ("Operators needed;Crew Size;No. of operators", Some(Role::CrewSize)),
            ("Orders per load;Jobs per batch", Some(Role::LoadOrders)),
            ("Max queue time (h);Q-time;Maximale Liegezeit", Some(Role::MaxWait)),
            ("Transfer batch;Send-ahead quantity;Weitergabemenge", Some(Role::TransferBatch)),
            ("Order value;Machine cost;Weight (kg);Height;Scrap qty;Actual hours;Week", None),
        ] {
            titles.split(';').for_each(|title| assert_eq!(Role::named(title), role, "{title}"));
        }
    }
}
