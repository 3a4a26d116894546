//! The people, tools and materials of the schema, and what operations and machines ask of them.

use std::fmt::Display;

use foldhash::HashMap;
use jspqa_core::model::{self, Amount, MaterialRules, Phase, ResourceRules};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::{Leaf, named, one_or_more};
use crate::MAX_MACHINES;
use crate::draft::{Draft, not_negative};
use crate::error::{FormatError, Result, error_at, past_limit, quoted};
use crate::json::Json;
use crate::number::{Number, ONE};

/// The most ways in which the needs of an operation, or of a machine, can be met. The solvers number
/// those of both together in 64 bits.
const MAX_WAYS: f64 = 1e6;

/// Resources and materials go by their names, or as [`Leaf::Listed`] by their places in the shop's lists.
#[derive(Clone, Default)]
pub struct Need<'a> {
    pub one_of: Vec<Leaf<'a>>,
    pub amount: Leaf<'a>,
    pub during: Leaf<'a>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, bound = "'de: 'a")]
pub struct Demands<'a> {
    #[serde(deserialize_with = "needs")]
    pub needs: Vec<Need<'a>>,
    /// It comes on top of each of the operation's durations.
    pub setup: Leaf<'a>,
    #[serde(deserialize_with = "one_or_more")]
    pub assigned: Vec<Leaf<'a>>,
    pub size: Leaf<'a>,
    pub release: Leaf<'a>,
    pub max_lag: Leaf<'a>,
    pub send_ahead: Leaf<'a>,
    #[serde(deserialize_with = "flows")]
    pub consumes: Vec<(Leaf<'a>, Leaf<'a>)>,
    #[serde(deserialize_with = "flows")]
    pub produces: Vec<(Leaf<'a>, Leaf<'a>)>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, bound = "'de: 'a", expecting = "a resource's object")]
pub struct Resource<'a> {
    pub name: Leaf<'a>,
    pub capacity: Leaf<'a>,
    pub changes: Option<Vec<[Leaf<'a>; 2]>>,
    pub off: Option<Vec<[Leaf<'a>; 2]>>,
    pub held: Option<bool>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, bound = "'de: 'a", expecting = "a material's object")]
pub struct Material<'a> {
    pub name: Leaf<'a>,
    pub stock: Leaf<'a>,
    pub arrivals: Option<Vec<[Leaf<'a>; 2]>>,
}

/// One need or a list of them. A bare name is a need of that one resource.
pub fn needs<'de: 'a, 'a, D: Deserializer<'de>>(
    source: D,
) -> std::result::Result<Vec<Need<'a>>, D::Error> {
    let need = |leaf: Leaf<'a>| match leaf {
        Leaf::Written(Json::Object(members)) => {
            members.into_iter().try_fold(Need::default(), |need, (key, value)| match &*key {
                "one_of" => Ok(Need { one_of: super::leaves(value), ..need }),
                "amount" => Ok(Need { amount: value.into(), ..need }),
                "during" => Ok(Need { during: value.into(), ..need }),
                _ => Err(D::Error::custom(format!(
                    "a need has 'one_of', 'amount' and 'during', but no {}",
                    quoted(&key)
                ))),
            })
        }
        Leaf::Written(Json::List(_)) => {
            Err(D::Error::custom("a choice of resources is written {\"one_of\": [...]}"))
        }
        name => Ok(Need { one_of: vec![name], ..Need::default() }),
    };
    one_or_more(source)?.into_iter().map(need).collect()
}

fn flows<'de: 'a, 'a, D: Deserializer<'de>>(
    source: D,
) -> std::result::Result<Vec<(Leaf<'a>, Leaf<'a>)>, D::Error> {
    match Json::deserialize(source)? {
        value if value.is_object() || value.is_void() => Ok(named(value)),
        _ => Err(D::Error::custom("expected an object from materials to amounts")),
    }
}

impl Leaf<'_> {
    /// What is finer than an [`Amount`] holds is cut to six decimals.
    pub(super) fn amount(
        &self,
        what: &str,
        draft: &mut Draft,
        place: impl Display,
    ) -> Result<Option<Amount>> {
        const FINEST: i128 = ONE / Amount::ONE.0 as i128;
        let Some(number) = self.number(what, draft, &place)? else { return Ok(None) };
        let key = not_negative(what, number, &place)?.key();
        let held = if key % FINEST == 0 { key } else { key - key % (ONE / 1_000_000) } / FINEST;
        if held > Amount::MAX.0.into() || (held == 0 && key > 0) {
            let cause = "is not between a millionth and 200 billion; use another unit";
            return Err(error_at(place, format!("the {what} {number} {cause}")));
        }
        Ok(Some(Amount(held as i64)))
    }

    pub(super) fn above_zero(
        &self,
        what: &str,
        draft: &mut Draft,
        place: impl Display,
    ) -> Result<Option<Amount>> {
        match self.amount(what, draft, &place)? {
            Some(Amount(0)) => Err(error_at(place, format!("the {what} must be more than 0"))),
            other => Ok(other),
        }
    }
}

/// Times, each with an amount that messages call `what`.
fn dated(
    list: &Option<Vec<[Leaf; 2]>>,
    what: &str,
    draft: &mut Draft,
    place: &str,
) -> Result<Vec<(Number, Amount)>> {
    let entry = |[time, amount]: &[Leaf; 2]| {
        let missing = || error_at(place, format!("the {what} is missing"));
        Ok((
            time.needed("time", draft, place)?,
            amount.amount(what, draft, place)?.ok_or_else(missing)?,
        ))
    };
    list.iter().flatten().map(entry).collect()
}

/// The numbers of the resources and of the materials, by their names.
pub struct Stores([HashMap<String, usize>; 2]);

const KINDS: [&str; 2] = ["resource", "material"];
const RESOURCE: usize = 0;
const MATERIAL: usize = 1;

impl Stores {
    /// Gives the draft their rules.
    pub fn new(resources: &[Resource], materials: &[Material], draft: &mut Draft) -> Result<Self> {
        let mut stores = Self(Default::default());
        for own in resources {
            let (name, place) = stores.enter(RESOURCE, &own.name)?;
            let mut changes = dated(&own.changes, "capacity", draft, &place)?;
            changes.sort_unstable_by_key(|&(time, capacity)| (time.key(), capacity));
            changes.dedup_by_key(|&mut (time, capacity)| (time.key(), capacity));
            if let Some(pair) = changes.windows(2).find(|pair| pair[0].0.key() == pair[1].0.key()) {
                return Err(error_at(place, format!("it has two capacities from {}", pair[0].0)));
            }
            let rules = ResourceRules {
                name,
                capacity: own.capacity.amount("capacity", draft, &place)?.unwrap_or(Amount::ONE),
                changes,
                off: super::machines::time_off(&own.off, draft, &place)?,
                held: own.held.unwrap_or(false),
            };
            draft.rules.resources.push(rules);
        }
        for own in materials {
            let (name, place) = stores.enter(MATERIAL, &own.name)?;
            let stock = own.stock.amount("stock", draft, &place)?.unwrap_or_default();
            let arrivals = dated(&own.arrivals, "amount", draft, &place)?;
            draft.rules.materials.push(MaterialRules { name, stock, arrivals });
        }
        Ok(stores)
    }

    /// Returns the name, and the place for messages.
    fn enter(&mut self, kind: usize, name: &Leaf) -> Result<(String, String)> {
        let (what, numbers) = (KINDS[kind], &mut self.0[kind]);
        let place = format!("entry {} of '{what}s'", numbers.len() + 1);
        let name = name.text("name", &place)?.ok_or_else(|| error_at(&place, "it has no name"))?;
        if numbers.len() == MAX_MACHINES {
            return Err(past_limit(MAX_MACHINES, &format!("{what}s")));
        }
        if numbers.insert(name.clone(), numbers.len()).is_some() {
            return Err(FormatError(format!("two {what}s are named {}", quoted(&name))));
        }
        let place = format!("{what} {}", quoted(&name));
        Ok((name, place))
    }

    fn number(&self, kind: usize, name: &Leaf, place: impl Display) -> Result<usize> {
        if let Leaf::Listed(number, _) = name {
            return Ok(*number);
        }
        let (what, name) = (KINDS[kind], name.text(KINDS[kind], &place)?.unwrap_or_default());
        let unknown =
            || format!("there is no {what} named {}; list it in '{what}s'", quoted(&name));
        self.0[kind].get(&name).copied().ok_or_else(|| error_at(&place, unknown()))
    }

    pub fn resource(&self, name: &Leaf, place: impl Display) -> Result<usize> {
        self.number(RESOURCE, name, place)
    }

    pub fn needs(
        &self,
        needs: &[Need],
        draft: &mut Draft,
        place: impl Display + Copy,
    ) -> Result<Vec<model::Need>> {
        let need = |need: &Need| {
            let one_of = need.one_of.iter().map(|name| self.resource(name, place));
            let mut one_of: Vec<_> = one_of.collect::<Result<_>>()?;
            one_of.sort_unstable();
            one_of.dedup();
            if one_of.is_empty() {
                return Err(error_at(place, "a need names no resource in 'one_of'"));
            }
            let during = match need.during.text("'during'", place)?.as_deref() {
                None => None,
                Some("setup") => Some(Phase::Setup),
                Some("run") => Some(Phase::Run),
                Some(_) => return Err(error_at(place, "'during' must be \"setup\" or \"run\"")),
            };
            let amount = need.amount.above_zero("amount", draft, place)?.unwrap_or(Amount::ONE);
            Ok(model::Need { one_of, amount, during })
        };
        let needs: Vec<_> = needs.iter().map(need).collect::<Result<_>>()?;
        if needs.iter().map(|need| need.one_of.len() as f64).product::<f64>() > MAX_WAYS {
            let cause = "the needs can be met in more than a million ways; make like people a crew";
            return Err(error_at(place, cause));
        }
        Ok(needs)
    }

    /// All but the durations by resource.
    pub fn demands(
        &self,
        own: &Demands,
        draft: &mut Draft,
        place: impl Display + Copy,
    ) -> Result<model::Demands<Number>> {
        let mut flows = |list: &[(Leaf, Leaf)]| {
            let mut flows = std::collections::BTreeMap::<usize, Amount>::new();
            for (name, amount) in list {
                let total = flows.entry(self.number(MATERIAL, name, place)?).or_default();
                let amount = amount.amount("amount", draft, place)?.unwrap_or_default();
                total.0 = total.0.saturating_add(amount.0);
            }
            Ok::<_, FormatError>(flows.into_iter().collect())
        };
        let (consumes, produces) = (flows(&own.consumes)?, flows(&own.produces)?);
        let send_ahead = own.send_ahead.above_zero("share that is sent ahead", draft, place)?;
        if send_ahead > Some(Amount::ONE) {
            return Err(error_at(place, "'send_ahead' is a share of the lot, of at most 1"));
        }
        let assigned = own.assigned.iter().map(|name| self.resource(name, place));
        Ok(model::Demands {
            needs: self.needs(&own.needs, draft, place)?,
            setup: own.setup.time("set-up", draft, place)?.unwrap_or_default(),
            timed: Vec::new(),
            assigned: assigned.collect::<Result<_>>()?,
            size: own.size.amount("size", draft, place)?,
            release: own.release.time("release date", draft, place)?.unwrap_or_default(),
            max_lag: own.max_lag.time("longest wait", draft, place)?,
            send_ahead,
            consumes,
            produces,
        })
    }
}
