//! What a column holds, told by the words of its title.
//!
//! A role has phrases, and words that may go with them. A title fits if it has all the words of a
//! phrase, in any order, and no word that speaks of something else. So `Order` is a job,
//! `Order qty` a quantity, and `Order value` neither.

use super::words::Title;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Job,
    Product,
    Step,
    /// A column that may number a job's operations, or may only name them.
    Operation,
    Machine,
    Alternative,
    /// A job's machines in one cell, perhaps with their durations.
    Route,
    Duration,
    /// A duration for one piece. Titles say so themselves; this is for a column that is assigned.
    UnitTime,
    Rate,
    Setup,
    Lag,
    Queue,
    Unit,
    Quantity,
    BaseQuantity,
    Release,
    Due,
    Deadline,
    Weight,
    Priority,
    /// A priority in which 1 comes first. No title tells that.
    Rank,
    Family,
    Status,
    /// How much is done: a mark, a quantity or a percentage.
    Done,
    Remaining,
    ActualStart,
    ActualEnd,
    ActualMachine,
    After,
    Before,
    Count,
    Start,
    End,
    Date,
    Days,
    Shift,
    BreakStart,
    BreakEnd,
    From,
    To,
    Ignore,
}

/// What follows a name, as in `Job ID`. A title with no more than these is as sure as one without.
const LABELS: &str = "id no index code key name";

struct Rule {
    role: Role,
    name: &'static str,
    /// The surest first. `?` marks one that is only a guess.
    phrases: &'static str,
    companions: &'static str,
}

const fn rule(role: Role, name: &'static str, phrases: &'static str, with: &'static str) -> Rule {
    Rule { role, name, phrases, companions: with }
}

const OF_WORK: &str = "time duration planned operation step task process processing machine work \
                       job total fixed tick unit required";
const OF_DATE: &str = "date time job order work production customer planned required by target \
                       end completion delivery start from material termin";
const OF_ACTUAL: &str = "date time termin operation step task job order work production";

const RULES: [Rule; 42] = [
    rule(
        Role::Job,
        "job",
        "job,work order,production order,wo,order,lot,batch,part,product,item,project,\
         customer order,so,routing,material,?production,?job type",
        "job order work production routing",
    ),
    rule(
        Role::Product,
        "product",
        "product,part,item,material,routing,job type,?production",
        "type product",
    ),
    rule(
        Role::Step,
        "step",
        "step,sequence,operation sequence,operation order,step order,sequence order,task order,\
         routing step,process step,position",
        "operation step task process processing routing sequence work stage",
    ),
    rule(
        Role::Operation,
        "operation",
        "operation,task,stage,order,process,?step description",
        "description type routing work",
    ),
    rule(
        Role::Machine,
        "machine",
        "machine,resource,work centre,workstation,work station,station,equipment,arbeitsplatz,wc,\
         centre,?department,?group",
        "machine resource work centre group type primary eligible planned required production list \
         operation step task stage",
    ),
    rule(
        Role::Alternative,
        "alternative",
        "alternative machine,alternative resource,alternative centre,alternative wc,\
         alternative workstation,alternative station,alternative,eligible",
        "machine work eligible list",
    ),
    rule(Role::Route, "route", "routing,machine sequence,machine order,operation,step", "process"),
    rule(
        Role::Duration,
        "duration",
        "duration,processing time,process time,processing,pt,run time,operation time,\
         machine time,task time,cycle time,time,?length,?run,?cycle,?worker time",
        "time duration planned operation step task process processing machine work job total \
         fixed tick unit required run cycle production batch lot primary",
    ),
    rule(Role::UnitTime, "unit-time", "", ""),
    rule(Role::Rate, "rate", "", ""),
    rule(Role::Setup, "setup", "setup,changeover time,?changeover,?fixed time", OF_WORK),
    rule(Role::Lag, "lag", "move,lag,wait,transport", "time duration planned after to next"),
    rule(Role::Queue, "queue", "queue,wait before", "time duration planned"),
    rule(Role::Unit, "unit", "unit", "time duration measure run processing setup move wait queue"),
    rule(
        Role::Quantity,
        "quantity",
        "quantity,lot size,batch size,order size,piece,?unit,?count,?size",
        "order job lot batch production work wo planned required total piece unit product part \
         open remaining mass need customer target to due release run start",
    ),
    rule(Role::BaseQuantity, "base-quantity", "base quantity", "operation"),
    rule(
        Role::Release,
        "release",
        "release,ready,arrival,earliest,not before,start after,available from,available date,\
         available time,?available,start date,?start termin",
        OF_DATE,
    ),
    rule(
        Role::Due,
        "due",
        "due,need,promise,delivery date,delivery termin,required date,required by,end by,\
         ship date,ship by,delivery by,latest end,latest completion,target date,done by,\
         ?end date,?end termin,?completion date,?termin,?delivery,?required,?latest,?target",
        "date time job order work production customer planned required by target end completion \
         delivery ship termin promise due done",
    ),
    rule(Role::Deadline, "deadline", "deadline", "date time job order customer delivery hard"),
    rule(Role::Weight, "weight", "weight", "job order tardiness priority customer weight"),
    rule(Role::Priority, "priority", "priority,rank", "job order customer type"),
    rule(Role::Rank, "rank", "", ""),
    rule(
        Role::Family,
        "family",
        "family,setup group,setup type,changeover group,changeover type,setup key,setup code,\
         ?colour,?tool",
        "setup changeover product part job item operation",
    ),
    rule(
        Role::Status,
        "status",
        "status",
        "operation step task job order work wo production system",
    ),
    rule(Role::Done, "done", "done,progress", "progress quantity piece unit operation step"),
    rule(Role::Remaining, "remaining", "remaining time,remaining duration", "run work processing"),
    rule(Role::ActualStart, "actual-start", "actual start", OF_ACTUAL),
    rule(
        Role::ActualEnd,
        "actual-end",
        "actual end,actual completion,actual done,done date",
        OF_ACTUAL,
    ),
    rule(
        Role::ActualMachine,
        "actual-machine",
        "actual machine,actual resource,actual centre,actual wc,actual workstation,actual station,\
         actual arbeitsplatz,done machine",
        "work operation step",
    ),
    rule(
        Role::After,
        "after",
        "predecessor,depends,after,from operation,from step,from task,from job,from order",
        "job order operation step task list",
    ),
    rule(Role::Before, "before", "successor,parent,next operation", "job order operation task"),
    rule(
        Role::Count,
        "count",
        "machine count,parallel,machine quantity,count,capacity",
        "machine resource station workstation unit count capacity parallel available quantity",
    ),
    rule(
        Role::Start,
        "start",
        "start,from,open",
        "time date shift work working available downtime holiday planned fixed valid",
    ),
    rule(
        Role::End,
        "end",
        "end,to,completion",
        "time date shift work working available downtime holiday planned valid",
    ),
    rule(Role::Date, "date", "date,holiday", "holiday downtime calendar shift work"),
    rule(Role::Days, "days", "weekday", "work working shift"),
    rule(Role::Shift, "shift", "shift,calendar,working time", "shift calendar time work type"),
    rule(Role::BreakStart, "break-start", "break start,break from,break", "time"),
    rule(Role::BreakEnd, "break-end", "break end,break to", "time"),
    rule(Role::From, "from", "from,before,predecessor", "family product job part item type setup"),
    rule(Role::To, "to", "to,next,after,successor", "family product job part item type setup"),
    rule(Role::Ignore, "ignore", "", ""),
];

/// How sure it is that a title has a role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sureness {
    Assigned,
    /// Just a phrase, with a label or a unit.
    Plain,
    /// With companions, a wrong letter, or a unit in place of the word "time".
    Worded,
    /// With a word that is not known.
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
    pub const ASSIGNED: Self = Self::just(Sureness::Assigned);

    const fn just(sureness: Sureness) -> Self {
        Self { sureness, phrase: 0, spelling: 0, companions: 0 }
    }
}

impl Role {
    pub fn all() -> impl Iterator<Item = Self> {
        RULES.iter().map(|rule| rule.role)
    }

    /// What the user calls it.
    pub fn name(self) -> &'static str {
        RULES[self as usize].name
    }

    /// The role that the user means by a name of ours, or by any sure title.
    pub fn named(name: &str) -> Option<Self> {
        let ours = name.trim().to_lowercase().replace([' ', '_'], "-");
        let title = Title::new(name);
        let by_title = || {
            let fits = Self::all().filter_map(|role| Some((role.fit(&title)?.sureness, role)));
            let best = fits.filter(|fit| fit.0 < Sureness::Guess).min_by_key(|fit| fit.0)?.1;
            Some(if best == Self::Duration && title.pieces.is_some() {
                Self::UnitTime
            } else {
                best
            })
        };
        Self::all().find(|role| role.name() == ours).or_else(by_title)
    }

    /// Whether a title or a key plainly has this role.
    pub fn fits(self, title: &str) -> bool {
        self.fit(&Title::new(title)).is_some_and(|fit| fit.sureness == Sureness::Plain)
    }

    /// Whether a title or a key has this role, be it by a guess.
    pub fn may_fit(self, title: &str) -> bool {
        self.fit(&Title::new(title)).is_some()
    }

    /// Whether its cells are lengths of time or points in time, so that its title may have a unit.
    fn is_timed(self) -> bool {
        use Role::*;
        matches!(self, Duration | Setup | Lag | Queue | Remaining | Release | Due | Deadline)
            || matches!(self, Start | End | Shift | BreakStart | BreakEnd | ActualStart | ActualEnd)
    }

    pub fn fit(self, title: &Title) -> Option<Fit> {
        if title.is_rate || self == Self::Rate {
            return (self == Self::Rate && is_rate(title)).then_some(Fit::just(Sureness::Worded));
        }
        if self == Self::Days && is_days(title) {
            return Some(Fit::just(Sureness::Worded));
        }
        if self == Self::Operation && title.pair("work", "order").is_some() {
            return None;
        }
        if counts_machines(title) {
            let may_be = self == Self::Count || (self == Self::Quantity && title.has("unit"));
            return may_be.then_some(Fit::just(Sureness::Worded));
        }
        if (title.unit.is_some() || title.pieces.is_some()) && !self.is_timed() {
            return None;
        }
        let Rule { phrases, companions, .. } = RULES[self as usize];
        let phrases = phrases.split(',').filter(|phrase| !phrase.is_empty()).enumerate();
        phrases.filter_map(|(index, phrase)| fit(title, index, phrase, companions)).min()
    }
}

fn fit(title: &Title, index: usize, phrase: &str, companions: &str) -> Option<Fit> {
    let words = phrase.trim_start_matches('?');
    let mut fit = Fit::just(Sureness::Plain);
    let mut weaken = |is_so: bool, to: Sureness| {
        fit.sureness = fit.sureness.max(if is_so { to } else { Sureness::Plain });
    };
    let mut spelling = 0;
    for standard in words.split(' ') {
        match (title.words.iter().find(|word| word.standard == standard), title.unit) {
            (Some(word), _) => spelling += word.spelling,
            // Of bare units, minutes are the likeliest to be the duration, and days the least.
            (None, Some(unit)) if standard == "time" => {
                spelling += 100 + (unit as usize + 4) % 6;
                weaken(words != "time", Sureness::Worded);
            }
            _ => return None,
        }
    }
    let mut beside = 0;
    for word in title.words.iter().filter(|word| !words.split(' ').any(|w| w == word.standard)) {
        let label = LABELS.split(' ').position(|label| label == word.standard);
        label.or_else(|| companions.split_whitespace().position(|with| with == word.standard))?;
        weaken(label.is_none() && word.standard != "tick", Sureness::Worded);
        beside += 1 + 20 * label.unwrap_or(10) + word.spelling;
    }
    weaken(title.is_misspelt || title.pieces.is_some(), Sureness::Worded);
    weaken(title.has_unknown_word || words.len() < phrase.len(), Sureness::Guess);
    // A fixed time is the duration only where no other time is.
    let phrase = index + if title.has("fixed") { 100 } else { 0 };
    Some(Fit { phrase, spelling, companions: beside + usize::from(title.has_unknown_word), ..fit })
}

fn is_rate(title: &Title) -> bool {
    let of_output = "piece unit part item quantity rate run production machine planned capacity";
    title.is_rate
        && !title.words.is_empty()
        && title.words.iter().all(|word| of_output.split(' ').any(|w| w == word.standard))
        && title.has_any("piece unit part item quantity")
}

fn is_days(title: &Title) -> bool {
    title.unit == Some(crate::formats::units::Unit::Day)
        && title
            .words
            .iter()
            .all(|word| ["work", "working", "shift", "name"].contains(&word.standard))
}

/// `No. of machines` counts them, while `Machine no.` names one.
fn counts_machines(title: &Title) -> bool {
    let plural = |at: usize| title.words[at + 1].spelling == 1;
    let nouns = ["machine", "resource", "station", "workstation", "unit", "parallel"];
    nouns
        .iter()
        .any(|noun| title.pair("no", noun).is_some_and(|at| plural(at) || *noun == "parallel"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_is_at_its_role() {
        RULES.iter().enumerate().for_each(|(index, rule)| assert_eq!(rule.role as usize, index));
    }

    #[test]
    fn each_word_of_a_rule_is_a_standard_word() {
        let phrases = RULES.iter().flat_map(|rule| [rule.phrases, rule.companions, LABELS]);
        for word in phrases.flat_map(|text| text.split([' ', ',', '?'])).filter(|w| !w.is_empty()) {
            assert!(Title::new(word).has(word), "{word}");
        }
    }

    #[test]
    fn titles_are_told_by_their_words() {
        for (titles, role) in [
            ("Prod. Order;ORDER_NO;WO #;Fertigungsauftragsnummer;Routing_ID", Some(Role::Job)),
            ("Work Ctr;centre of work;machineName;M/C;Maschiene", Some(Role::Machine)),
            ("Run Hrs;Std hrs;time, processing;Bearbeitungszeit [min]", Some(Role::Duration)),
            ("minutes_per_unit;Run (h/pc);Unit time;Stückzeit", Some(Role::UnitTime)),
            ("Needed on;Need by;date due;Liefertermin;Promised delivery", Some(Role::Due)),
            ("Set-up (min);setup_minutes;Rüstzeit", Some(Role::Setup)),
            ("Order qty;Pieces;Lot size;Quantitiy", Some(Role::Quantity)),
            ("No. of machines;num_machines;Parallel", Some(Role::Count)),
            (
                "Actual start;Act. start date;Iststart;Started at;Inicio real",
                Some(Role::ActualStart),
            ),
            ("Actual finish;Ist-Ende;Date completed;actual_end_time", Some(Role::ActualEnd)),
            ("Actual work centre;Ist-Maschine;Done on machine", Some(Role::ActualMachine)),
            ("Pcs/hour;units per min", Some(Role::Rate)),
            ("Order value;Machine cost;Weight (kg);Height;Scrap qty;Actual hours;Operator", None),
        ] {
            titles.split(';').for_each(|title| assert_eq!(Role::named(title), role, "{title}"));
        }
    }
}
