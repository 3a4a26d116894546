//! One machine's changeovers: the working time that it needs between operations of two families.
//!
//! Either side of an entry may be "any other family", so that one entry can stand for millions of
//! pairs. A named pair comes first, then an entry from that family to any, then one from any to that
//! family, and last the one from any to any.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use super::Time;

/// How [`Side::Any`] is written.
pub const ANY: &str = "*";

/// What a changeover goes from or to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side<'a> {
    /// The machine before its first operation. Nothing goes to it.
    Opening,
    /// Any family but the one on the other side.
    Any,
    Family(&'a str),
}

/// The changeovers from one side.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Targets<T> {
    named: BTreeMap<String, T>,
    any: Option<T>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Changeovers<T = Time> {
    opening: Targets<T>,
    any: Targets<T>,
    named: BTreeMap<String, Targets<T>>,
}

impl<T> Default for Targets<T> {
    fn default() -> Self {
        Self { named: BTreeMap::new(), any: None }
    }
}

impl<T> Default for Changeovers<T> {
    fn default() -> Self {
        Self { opening: Targets::default(), any: Targets::default(), named: BTreeMap::new() }
    }
}

impl<'a, T: Copy> FromIterator<(Side<'a>, Side<'a>, T)> for Changeovers<T> {
    fn from_iter<I: IntoIterator<Item = (Side<'a>, Side<'a>, T)>>(entries: I) -> Self {
        let mut table = Self::default();
        entries.into_iter().for_each(|(from, to, time)| _ = table.insert(from, to, time));
        table
    }
}

/// A list of from, to and the time.
impl<T: Copy + Serialize> Serialize for Changeovers<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let name = |side| match side {
            Side::Opening => None,
            Side::Any => Some(ANY),
            Side::Family(family) => Some(family),
        };
        out.collect_seq(Vec::from_iter(
            self.entries().map(|(from, to, time)| (name(from), name(to), time)),
        ))
    }
}

impl<T: Copy> Changeovers<T> {
    /// Returns the time that the entry had before.
    pub fn insert(&mut self, from: Side, to: Side, time: T) -> Option<T> {
        let targets = match from {
            Side::Opening => &mut self.opening,
            Side::Any => &mut self.any,
            Side::Family(family) => self.named.entry(family.into()).or_default(),
        };
        match to {
            Side::Family(family) => targets.named.insert(family.into(), time),
            _ => targets.any.replace(time),
        }
    }

    /// Inserts an entry that also beats every earlier one for the pairs that it stands for.
    /// Returns how many rows that has touched.
    pub fn overrule(&mut self, from: Side, to: Side, time: T) -> usize {
        let keep_own = |family: &String, targets: &mut Targets<T>| {
            targets.named.retain(|to, _| to == family);
            targets.any = None;
        };
        match (from, to) {
            (Side::Opening, Side::Any) => self.opening.named.clear(),
            (Side::Family(family), Side::Any) => {
                self.named.get_mut(family).into_iter().for_each(|t| keep_own(&family.into(), t));
            }
            (Side::Any, Side::Any) => {
                self.any.named.clear();
                self.named.iter_mut().for_each(|(family, targets)| keep_own(family, targets));
            }
            (Side::Any, Side::Family(to)) => {
                let others = self.named.iter_mut().filter(|(family, _)| *family != to);
                others.for_each(|(_, targets)| _ = targets.named.insert(to.into(), time));
            }
            _ => {}
        }
        self.insert(from, to, time);
        1 + if from == Side::Any { self.named.len() } else { 0 }
    }

    /// The time before an operation of family `to`. `from` is `None` for the machine's first.
    pub fn between(&self, from: Option<&str>, to: &str) -> Option<T> {
        let targets = from.map_or(Some(&self.opening), |family| self.named.get(family));
        let by_any = || {
            let entering = from.and(self.any.named.get(to).copied().or(self.any.any));
            targets.and_then(|targets| targets.any).or(entering).filter(|_| from != Some(to))
        };
        targets.and_then(|targets| targets.named.get(to).copied()).or_else(by_any)
    }

    /// Each entry. Of two that stand for one pair, the later counts.
    pub fn entries(&self) -> impl Iterator<Item = (Side<'_>, Side<'_>, T)> + Clone {
        let named = self.named.iter().map(|(family, targets)| (Side::Family(family), targets));
        let rows = [(Side::Opening, &self.opening), (Side::Any, &self.any)].into_iter();
        rows.chain(named).flat_map(|(from, targets)| {
            let named = targets.named.iter().map(|(family, &time)| (Side::Family(family), time));
            let all = targets.any.map(|time| (Side::Any, time)).into_iter().chain(named);
            all.map(move |(to, time)| (from, to, time))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.entries().next().is_none()
    }

    /// Whether an entry goes from or to any family.
    pub fn has_any(&self) -> bool {
        let mut rows = self.named.values().chain([&self.opening, &self.any]);
        !self.any.named.is_empty() || rows.any(|targets| targets.any.is_some())
    }

    /// The same between some families, as named pairs.
    pub fn spelled_out<'a>(&self, families: impl Iterator<Item = &'a str> + Clone) -> Self {
        let froms = families.clone().map(Some).chain([None]);
        let pairs = froms.flat_map(|from| families.clone().map(move |to| (from, to)));
        let entry = |(from, to): (Option<&'a str>, &'a str)| {
            let time = self.between(from, to)?;
            Some((from.map_or(Side::Opening, Side::Family), Side::Family(to), time))
        };
        pairs.filter_map(entry).collect()
    }

    pub fn map<U>(self, mut time: impl FnMut(T) -> U) -> Changeovers<U> {
        let mut map = |targets: Targets<T>| Targets {
            any: targets.any.map(&mut time),
            named: targets.named.into_iter().map(|(to, given)| (to, time(given))).collect(),
        };
        let (opening, any) = (map(self.opening), map(self.any));
        let named = self.named.into_iter().map(|(from, targets)| (from, map(targets))).collect();
        Changeovers { opening, any, named }
    }

    pub fn longest(&self) -> T
    where
        T: Ord + Default,
    {
        self.entries().map(|entry| entry.2).max().unwrap_or_default()
    }
}

impl Changeovers {
    /// Leaves out the times of 0, unless they may overrule a longer one.
    pub(super) fn normalise(&mut self) {
        self.named.retain(|_, targets| *targets != Targets::default());
        let is_wide = |&(from, to, time): &(Side, Side, Time)| {
            time > 0 && (from == Side::Any || to == Side::Any)
        };
        if self.entries().any(|entry| entry.2 == 0) && !self.entries().any(|entry| is_wide(&entry))
        {
            *self = self.entries().filter(|entry| entry.2 > 0).collect();
        }
    }

    /// The same for a machine that opens as an operation of `family`, or of none, has left it.
    pub fn after(&self, family: Option<&str>) -> Self {
        let mut table = Self { opening: Targets::default(), ..self.clone() };
        let Some(family) = family else { return table };
        let own = self.named.get(family).cloned().unwrap_or_default();
        table.opening = match own.any {
            Some(_) => own,
            None => {
                let mut targets = self.any.clone();
                targets.named.extend(own.named);
                targets
            }
        };
        table.opening.named.insert(family.into(), self.between(Some(family), family).unwrap_or(0));
        table
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::Rng;

    use super::*;
    use crate::random_stream;

    const FAMILIES: [&str; 3] = ["red", "white", "black"];

    #[test]
    fn a_table_is_its_entries_laid_over_each_other() {
        for seed in 0..2000 {
            let random = &mut random_stream(seed, 0);
            let (mut table, mut pairs) = (Changeovers::default(), HashMap::new());
            let sides = [&FAMILIES.map(Side::Family)[..], &[Side::Any, Side::Opening]].concat();
            for time in 0..random.random_range(0..7) {
                let (from, to) =
                    (sides[random.random_range(0..5)], sides[random.random_range(0..4)]);
                table.overrule(from, to, time);
                let meant = |side, family| side == Side::Any || side == Side::Family(family);
                for new in FAMILIES.into_iter().filter(|&new| meant(to, new)) {
                    let is_named = from != Side::Any && to != Side::Any;
                    let olds = FAMILIES.into_iter().filter(|&old| meant(from, old));
                    let olds = olds.filter(|&old| is_named || old != new).map(Some);
                    let olds = olds.chain((from == Side::Opening).then_some(None));
                    pairs.extend(olds.map(|old| ((old, new), time)));
                }
            }
            let mut normal = table.clone();
            normal.normalise();
            let spelled = table.spelled_out(FAMILIES.into_iter());
            for from in FAMILIES.map(Some).into_iter().chain([None]) {
                for to in FAMILIES {
                    let expected = pairs.get(&(from, to)).copied().unwrap_or(0);
                    for same in [&table, &normal, &spelled] {
                        assert_eq!(same.between(from, to).unwrap_or(0), expected, "{seed}");
                    }
                    let opening = table.after(from).between(None, to).unwrap_or(0);
                    assert_eq!(opening, from.map_or(0, |_| expected), "{seed}");
                }
            }
        }
    }
}
