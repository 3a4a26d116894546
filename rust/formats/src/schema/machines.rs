//! The machines of the schema: their numbers, their copies, their time off and their changeovers.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Range;

use foldhash::HashMap;
use jspqa_core::model::{MachineRules, Side};

use super::resources::Stores;
use super::{Job, Leaf, Machine, Shop};
use crate::draft::Draft;
use crate::error::{FormatError, Result, error_at, past_limit, quoted};
use crate::json::Json;
use crate::names::Names;
use crate::number::{Number, count};
use crate::{ANY, MAX_MACHINES, MAX_OPERATIONS};

pub struct Machines {
    /// With a name for each copy.
    pub names: Vec<String>,
    /// The place of each that the file names, unless they are all indices.
    places: HashMap<String, usize>,
    /// The number of each one's first copy, and then the number of machines.
    firsts: Vec<usize>,
}

/// A machine's name, or its index as text.
fn label<'a>(machine: &'a Leaf) -> Option<Cow<'a, str>> {
    match machine {
        Leaf::Written(Json::Text(name)) => Some(name.as_ref().into()),
        Leaf::Written(index) => {
            Some(index.count().filter(|&n| n < MAX_MACHINES)?.to_string().into())
        }
        _ => None,
    }
}

impl Machines {
    /// Numbers the machines, and gives the draft their rules.
    pub fn new(shop: &Shop, jobs: &[Job], stores: &Stores, draft: &mut Draft) -> Result<Self> {
        let operations = || jobs.iter().flat_map(|job| job.operations.iter().flatten());
        let used = || operations().flat_map(|operation| operation.choices()).map(|choice| choice.0);
        let name = |(machine, index): (&Machine, usize)| {
            let place = format!("entry {} of 'machines'", index + 1);
            let has_rules =
                machine.off.is_some() || machine.changeovers.is_some() || machine.is_staffed();
            let name =
                machine.name.text("name", &place)?.or((!has_rules).then(|| index.to_string()));
            name.ok_or_else(|| error_at(place, "it has no name"))
        };
        let listed: Vec<_> = shop.machines.iter().zip(0..).map(name).collect::<Result<_>>()?;
        let mut known = Names::default();
        if let Some((name, _)) =
            listed.iter().zip(0..).find(|(name, index)| known.index(name) != *index)
        {
            return Err(FormatError(format!("two machines are named {}", quoted(name))));
        }
        // Indices are their own numbers. Names keep the order of the list if that has them all, and
        // otherwise the order in which they are met.
        let index =
            |machine: &Leaf| if let Leaf::Written(own) = machine { own.count() } else { None };
        let own_index = |name: &String| count(name).filter(|number| number.to_string() == *name);
        let mut indices = used().map(index).chain(listed.iter().map(own_index));
        let end = indices.try_fold(0, |end, index| Some(end.max(index?.min(MAX_MACHINES) + 1)));
        let (mut order, mut places) = (Vec::new(), HashMap::default());
        let mut meet = |name: Cow<str>| {
            if !places.contains_key(&*name) {
                places.insert(name.to_string(), order.len());
                order.push(name.into_owned());
            }
        };
        let stranger = used()
            .filter(|_| end.is_none())
            .filter_map(label)
            .find(|name| known.position(name).is_none());
        (0..end.unwrap_or(0)).for_each(|index| meet(index.to_string().into()));
        used().filter(|_| stranger.is_some()).filter_map(label).for_each(&mut meet);
        listed.iter().for_each(|name| meet(name.into()));
        if let Some(stranger) = &stranger {
            check_idle(
                &shop.machines,
                &listed,
                used().filter_map(label).collect(),
                stranger,
                draft,
            )?;
        }

        let mut families = Names::default();
        let has_changeovers = shop.machines.iter().any(|machine| machine.changeovers.is_some());
        for operation in operations().take(if has_changeovers { usize::MAX } else { 0 }) {
            if let Leaf::Written(Json::Text(family)) = &operation.family {
                families.index(family);
            }
        }
        // In version 2, and beside a family of that name, `*` is just a name.
        let is_name = families.position(ANY).is_some() || shop.version.is_some_and(|own| own < 3);
        let star = if is_name { Side::Family(ANY) } else { Side::Any };
        let (mut names, mut firsts, mut size) = (Vec::new(), vec![0], 0);
        for name in &order {
            let (entry, place) = (
                known.position(name).map(|at| &shop.machines[at]),
                format!("machine {}", quoted(name)),
            );
            let count = entry.map_or(Ok(1), |entry| copies(entry, &place))?;
            let rules = entry
                .map(|entry| rules(entry, star, stores, draft, &place))
                .transpose()?
                .unwrap_or_default();
            draft.notes.extend(
                doubt_families(&rules, &families, &place)
                    .filter(|_| has_changeovers && draft.notes.is_empty()),
            );
            size += (count - 1) * (rules.off.len() + rules.changeovers.entries().count());
            if names.len() + count > MAX_MACHINES || size > MAX_OPERATIONS {
                return Err(past_limit(
                    MAX_MACHINES,
                    "machines, or ten times as many of their rules",
                ));
            }
            for (copy, rules) in (1..).zip(std::iter::repeat_n(rules, count)) {
                draft.set_machine(names.len(), rules);
                names.push(if count == 1 { name.clone() } else { format!("{name} {copy}") });
            }
            firsts.push(names.len());
        }
        let mut spellings = Names::default();
        order.iter().filter(|_| end.is_none()).for_each(|name| _ = spellings.index(name));
        draft.notes.extend(
            spellings
                .lookalikes("machine")
                .filter(|_| shop.version.is_none() || !listed.is_empty()),
        );
        places.retain(|_, _| end.is_none());
        let machines = Self { names: shop.machine_names.clone().unwrap_or(names), places, firsts };
        let choices =
            || used().filter_map(|machine| machines.copies(machine, "").ok()).map(|all| all.len());
        if machines.firsts[order.len()] > order.len() && choices().sum::<usize>() > MAX_OPERATIONS {
            return Err(past_limit(MAX_OPERATIONS, "choices of a machine"));
        }
        Ok(machines)
    }

    pub fn copies(&self, machine: &Leaf, place: impl Display) -> Result<Range<usize>> {
        let at = match machine {
            Leaf::Listed(first, count) => {
                return Ok(self.firsts[*first]..self.firsts[first + count]);
            }
            Leaf::Written(index) if self.places.is_empty() => index.count(),
            _ => label(machine).and_then(|name| self.places.get(&*name).copied()),
        };
        let at = at.filter(|&at| at < self.firsts.len() - 1).ok_or_else(|| {
            let found =
                if let Leaf::Written(value) = machine { value.to_string() } else { String::new() };
            let (last, found) = (MAX_MACHINES - 1, quoted(&found));
            error_at(
                place,
                format!("a machine is a name or an index from 0 to {last}, not {found}"),
            )
        })?;
        Ok(self.firsts[at]..self.firsts[at + 1])
    }
}

/// A list of all machines may well have idle ones. In a list that leaves some out, rules for a
/// machine that nothing runs on are a slip of the pen. `saw 3` beside `saw 1` gets only a note.
fn check_idle(
    entries: &[Machine],
    names: &[String],
    used: foldhash::HashSet<Cow<str>>,
    stranger: &str,
    draft: &mut Draft,
) -> Result<()> {
    fn series(name: &str) -> Option<&str> {
        Some(name.trim_end_matches(|c: char| c.is_ascii_digit()))
            .filter(|stem| stem.len() < name.len())
    }
    let known: foldhash::HashSet<_> = used.iter().filter_map(|name| series(name)).collect();
    let has_rules = |machine @ Machine { count, off, pauses, changeovers, .. }: &Machine| {
        off.iter().flatten().count() + changeovers.iter().flatten().count() > 0
            || *pauses == Some(false)
            || machine.is_staffed()
            || !matches!(count, Leaf::Absent)
    };
    let idle = entries
        .iter()
        .zip(names)
        .filter(|(entry, name)| has_rules(entry) && !used.contains(name.as_str()));
    let Some((_, name)) =
        idle.min_by_key(|(_, name)| series(name).is_some_and(|stem| known.contains(stem)))
    else {
        return Ok(());
    };
    let doubt = format!(
        "machine {}: it has rules, but no operation runs on it. Correct its name or, if it is just \
         idle, list the other machines too, such as {}",
        quoted(name),
        quoted(stranger)
    );
    if series(name).is_none_or(|stem| !known.contains(stem)) {
        return Err(FormatError(format!("unknown {doubt}")));
    }
    draft.notes.push(doubt);
    Ok(())
}

/// A note where the families of the changeovers seem not to be those of the operations.
fn doubt_families(rules: &MachineRules<Number>, families: &Names, place: &str) -> Option<String> {
    let sides = rules.changeovers.entries().flat_map(|(from, to, _)| [from, to]);
    let named: Vec<_> = sides
        .filter_map(|side| if let Side::Family(name) = side { Some(name) } else { None })
        .collect();
    let stranger = named.iter().find(|name| families.position(name).is_none())?;
    let is_alike = |own: &&&str| crate::names::code(own) == crate::names::code(stranger);
    if let Some(own) = families.as_slice().iter().take(1000).find(is_alike) {
        return Some(format!(
            "{} and {} look alike, but were read as two family names",
            quoted(own),
            quoted(stranger)
        ));
    }
    let are_strange = named.iter().all(|name| families.position(name).is_none());
    let cause = match *stranger {
        ANY => "no operation has the family '*', which stands for any family only from 'version' 3",
        _ if are_strange && !rules.changeovers.has_any() => {
            "no operation has a family that its changeovers name"
        }
        _ => return None,
    };
    Some(format!("{place}: {cause}"))
}

fn copies(machine: &Machine, place: &str) -> Result<usize> {
    let Some(text) = machine.count.text("count", place)? else { return Ok(1) };
    let cause =
        || error_at(place, format!("'count' must be a whole number from 1 to {MAX_MACHINES}"));
    count(text.trim()).filter(|count| (1..=MAX_MACHINES).contains(count)).ok_or_else(cause)
}

impl Machine<'_> {
    fn is_staffed(&self) -> bool {
        !self.needs.is_empty() || !matches!(self.batch, Leaf::Absent)
    }
}

pub fn time_off(
    off: &Option<Vec<[Leaf; 2]>>,
    draft: &mut Draft,
    place: &str,
) -> Result<Vec<(Number, Option<Number>)>> {
    let interval = |[from, until]: &[Leaf; 2]| {
        let from = from.needed("start of the time off", draft, place)?;
        match until.time("end of the time off", draft, place)? {
            Some(until) if until.key() < from.key() => Err(error_at(
                place,
                format!("the time off from {from} to {until} ends before it starts"),
            )),
            until => Ok((from, until)),
        }
    };
    off.iter().flatten().map(interval).collect()
}

fn rules(
    machine: &Machine,
    star: Side,
    stores: &Stores,
    draft: &mut Draft,
    place: &str,
) -> Result<MachineRules<Number>> {
    let mut rules = MachineRules {
        unbroken: machine.pauses == Some(false),
        changeovers: machine.settled.clone(),
        off: time_off(&machine.off, draft, place)?,
        needs: stores.needs(&machine.needs, draft, place)?,
        batch: machine.batch.above_zero("room in a load", draft, place)?,
        is_none: false,
    };
    for [from, to, time] in machine.changeovers.iter().flatten() {
        let (from, to) = (from.text("family", place)?, to.text("family", place)?);
        let to = to.ok_or_else(|| {
            error_at(place, "the family after a changeover must be text or a number")
        })?;
        let time = time.needed("changeover time", draft, place)?;
        let side = |name| if name == ANY { star } else { Side::Family(name) };
        let earlier =
            rules.changeovers.insert(from.as_deref().map_or(Side::Opening, side), side(&to), time);
        if earlier.is_some_and(|earlier| earlier.key() != time.key()) {
            let (from, to) = (from.map_or("the start".into(), |from| quoted(&from)), quoted(&to));
            return Err(error_at(
                place,
                format!("the changeover from {from} to {to} has two times"),
            ));
        }
    }
    Ok(rules)
}
