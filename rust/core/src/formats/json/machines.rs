//! The machines of a general shop: their numbers, their time off and their changeovers.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use super::fields::{Field, Fields, MACHINE};
use super::value::Json;
use crate::formats::draft::Draft;
use crate::formats::names::Names;
use crate::formats::number::{Number, count};
use crate::formats::{ANY, FormatError, MAX_MACHINES, Result, error_at, quoted};
use crate::model::{Changeovers, MachineRules, Side};

/// The machines that operations name, numbered as they are met.
#[derive(Default)]
pub struct Machines {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    /// Whether one was written as text. Otherwise they are all indices.
    are_named: bool,
}

impl Machines {
    pub fn named(&mut self, name: &str) -> usize {
        self.are_named = true;
        self.number(name)
    }

    /// Takes a name, or an index from 0.
    pub fn meet(&mut self, machine: &Json, place: impl Display) -> Result<usize> {
        match (machine.text(), machine.count()) {
            (Some(name), _) => Ok(self.named(name)),
            (_, Some(index)) if index < MAX_MACHINES => Ok(self.number(&index.to_string())),
            _ => {
                let (last, found) = (MAX_MACHINES - 1, quoted(&machine.to_string()));
                let cause =
                    format!("a machine is a name or an index from 0 to {last}, not {found}");
                Err(error_at(place, cause))
            }
        }
    }

    fn number(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.names.len());
            self.names.push(name.into());
            self.names.len() - 1
        })
    }

    /// Reads the list of machines, if there is one, and gives the draft their final numbers.
    pub fn finish(self, list: Option<&Json>, fields: &mut Fields, draft: &mut Draft) -> Result<()> {
        let listed = list.map(|list| read_list(list, fields, draft)).transpose()?;
        let listed = listed.unwrap_or_default();
        let mut described = HashSet::new();
        if let Some((name, _)) = listed.iter().find(|(name, _)| !described.insert(name)) {
            return Err(FormatError(format!("two machines are named {}", quoted(name))));
        }
        let undescribed = self.names.iter().find(|name| !described.contains(name));
        if let Some(undescribed) = undescribed {
            draft.notes.extend(self.doubt_idle(&listed, undescribed)?);
        }

        let names = self.in_final_order(&listed, undescribed.is_none());
        let mut order = Names::default();
        names.iter().for_each(|name| _ = order.index(name));
        let numbers: Vec<_> = self.names.iter().map(|name| order.index(name)).collect();
        draft.renumber_machines(&numbers);
        for (name, rules) in &listed {
            draft.set_machine(order.index(name), rules.clone());
        }
        if !listed.is_empty() {
            draft.notes.extend(order.lookalikes("machine"));
        }
        draft.notes.extend(doubt_families(&listed, draft));
        draft.machine_names = Some(names);
        Ok(())
    }

    /// Indices are their own numbers. Names keep the order of the list if that has them all, and
    /// otherwise the order in which they were met.
    fn in_final_order(&self, listed: &[Described], is_complete: bool) -> Vec<String> {
        let listed = listed.iter().map(|(name, _)| name);
        let index =
            |name: &String| count(name).filter(|&n| n < MAX_MACHINES && n.to_string() == *name);
        let indices: Option<Vec<_>> = self.names.iter().chain(listed.clone()).map(index).collect();
        match indices.and_then(|all| all.into_iter().max()).filter(|_| !self.are_named) {
            Some(last) => (0..=last).map(|index| index.to_string()).collect(),
            None if is_complete => listed.cloned().collect(),
            None => {
                let idle = listed.filter(|&name| !self.numbers.contains_key(name));
                self.names.iter().chain(idle).cloned().collect()
            }
        }
    }

    /// A list of all machines may well have idle ones. In a list that leaves some out, rules for a
    /// machine that nothing runs on are a slip of the pen. `saw 3` beside `saw 1` gets only a note.
    fn doubt_idle(&self, listed: &[Described], undescribed: &str) -> Result<Option<String>> {
        let series = |name: &str| {
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
            (stem.len() < name.len()).then(|| stem.to_owned())
        };
        let known: HashSet<_> = self.names.iter().filter_map(|name| series(name)).collect();
        let is_idle = |(name, rules): &&Described| {
            *rules != MachineRules::default() && !self.numbers.contains_key(name)
        };
        let mut idle = listed.iter().filter(is_idle).map(|(name, _)| name);
        let advice = format!(
            "it has rules, but no operation runs on it. Correct its name or, if it is just idle, list \
             the other machines too, such as {}",
            quoted(undescribed)
        );
        match idle.clone().find(|name| series(name).is_none_or(|stem| !known.contains(&stem))) {
            Some(name) => Err(FormatError(format!("unknown machine {}: {advice}", quoted(name)))),
            None => Ok(idle.next().map(|name| format!("machine {}: {advice}", quoted(name)))),
        }
    }
}

/// A note where the families of the changeovers seem not to be those of the operations.
fn doubt_families(listed: &[Described], draft: &Draft) -> Option<String> {
    let mut families = Names::default();
    draft.families().for_each(|family| _ = families.index(family));
    let used = families.as_slice().len();
    let mut stranger = None;
    for (name, rules) in listed.iter().filter(|(_, rules)| !rules.changeovers.is_empty()) {
        let sides = rules.changeovers.entries().flat_map(|(from, to, _)| [from, to]);
        let named =
            sides.filter_map(|side| if let Side::Family(name) = side { Some(name) } else { None });
        let first = named.map(|family| families.index(family)).min();
        if first.is_some_and(|first| first >= used) && !rules.changeovers.has_any() {
            stranger.get_or_insert(name);
        }
    }
    let unused = stranger.map(|name| {
        format!("machine {}: no operation has a family that its changeovers name", quoted(name))
    });
    unused.or(families.lookalikes("family name").filter(|_| families.as_slice().len() > used))
}

const STAR_OF_OLD: &str =
    "no operation has the family '*', which stands for any family only from 'version' 3";

type Described = (String, MachineRules<Number>);

/// Reads a list of objects or names, or an object from names to objects.
fn read_list(list: &Json, fields: &mut Fields, draft: &mut Draft) -> Result<Vec<Described>> {
    let named = list.members().iter().map(|(name, machine)| (Some(name.to_string()), machine));
    let listed = list.list().unwrap_or(&[]).iter().map(|machine| (None, machine));
    let mut machines = Vec::new();
    let star = match draft.families().any(|family| family == ANY) {
        true => Some(Side::Family(ANY)),
        false => (!draft.predates_any).then_some(Side::Any),
    };
    for (index, (key, machine)) in named.chain(listed).enumerate() {
        let unnamed = format_args!("entry {} of 'machines'", index + 1);
        let name = match (key, machine.value(&["name", "machine", "machine_id", "id", "type"])) {
            (Some(key), _) if machine.is_object() || machine.is_blank() => key,
            (Some(key), _) => return Err(error_at(quoted(&key), "expected a machine's object")),
            (None, None) if machine.is_object() => return Err(error_at(unnamed, "it has no name")),
            (None, name) => name.unwrap_or(machine).as_name("name", unnamed)?,
        };
        let rules =
            read_rules(machine, fields, draft, star, format_args!("machine {}", quoted(&name)))?;
        machines.push((name, rules));
    }
    Ok(machines)
}

fn read_rules(
    machine: &Json,
    fields: &mut Fields,
    draft: &mut Draft,
    star: Option<Side>,
    place: impl Display + Copy,
) -> Result<MachineRules<Number>> {
    let mut rules = MachineRules::default();
    for (field, value) in fields.of(&MACHINE, machine, place)? {
        match (field, value) {
            (Field::Off, _) => rules.off = read_off(value, draft, place)?,
            (Field::Changeovers, _) => {
                rules.changeovers = read_changeovers(value, draft, star, place)?
            }
            (Field::Pauses, Json::Bool(pauses)) => rules.unbroken = !pauses,
            (Field::Pauses, _) => return Err(error_at(place, "'pauses' must be true or false")),
            _ => {}
        }
    }
    Ok(rules)
}

fn read_off(
    off: &Json,
    draft: &mut Draft,
    place: impl Display + Copy,
) -> Result<Vec<(Number, Option<Number>)>> {
    let misshapen = || error_at(place, "'off' must be a list of [start, end]");
    let interval = |interval: &Json| {
        let Some([from, until]) = interval.list() else { return Err(misshapen()) };
        let from = draft.time("start of the time off", from, place)?;
        if matches!(until, Json::Null) {
            return Ok((from, None));
        }
        let until = draft.signed_time("end of the time off", until, place)?;
        if until.key() < from.key() {
            let cause = format!("the time off from {from} to {until} ends before it starts");
            return Err(error_at(place, cause));
        }
        Ok((from, Some(until)))
    };
    off.list().ok_or_else(misshapen)?.iter().map(interval).collect()
}

/// `star` is what `*` means: any family, unless an operation has a family of that name.
fn read_changeovers(
    list: &Json,
    draft: &mut Draft,
    star: Option<Side>,
    place: impl Display + Copy,
) -> Result<Changeovers<Number>> {
    let misshapen = || error_at(place, "'changeovers' must be a list of [from, to, time]");
    let mut changeovers = Changeovers::<Number>::default();
    for entry in list.list().ok_or_else(misshapen)? {
        let Some([from, to, time]) = entry.list() else { return Err(misshapen()) };
        let from = (!matches!(from, Json::Null)).then(|| from.as_name("family", place));
        let (from, to) = (from.transpose()?, to.as_name("family after a changeover", place)?);
        let time = draft.time("changeover time", time, place)?;
        let side = |name| if name == ANY { star } else { Some(Side::Family(name)) };
        let sides = from.as_deref().map_or(Some(Side::Opening), side).zip(side(&to));
        if sides.is_none() && draft.notes.iter().all(|note| note != STAR_OF_OLD) {
            draft.notes.push(STAR_OF_OLD.into());
        }
        let earlier = sides.and_then(|(from, to)| changeovers.insert(from, to, time));
        if earlier.is_some_and(|earlier| earlier.key() != time.key()) {
            let (from, to) = (from.map_or("the start".into(), |from| quoted(&from)), quoted(&to));
            return Err(error_at(
                place,
                format!("the changeover from {from} to {to} has two times"),
            ));
        }
    }
    Ok(changeovers)
}
