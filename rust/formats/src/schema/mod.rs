//! The one schema of a shop. It is the JSON that we store and that Python hands over, and order
//! books, other programs' JSON and arrays all end in it.

mod build;

mod machines;
mod resources;

use std::borrow::Cow;
use std::sync::LazyLock;

use serde::{Deserialize, Deserializer};
use serde_aux::serde_introspection::serde_introspect;

pub use build::Label;
pub use resources::{Demands, Material, Need, Resource};

use crate::json::Json;
use crate::number::Number;

/// A number, a name or nothing. It is checked where its place is known.
#[derive(Clone, Default, Deserialize)]
#[serde(from = "Json<'a>", bound = "'de: 'a")]
pub enum Leaf<'a> {
    #[default]
    Absent,
    Written(Json<'a>),
    /// A number that a reader has worked out.
    Exact(Number),
    /// Jobs or machines by their places in their list: the first, and how many.
    Listed(usize, usize),
    /// A duration that depends on who does the work: resources, each with its own.
    Timed(Box<[(Leaf<'a>, Leaf<'a>)]>),
}

impl<'a> From<Json<'a>> for Leaf<'a> {
    fn from(value: Json<'a>) -> Self {
        if let Json::Null = value { Self::Absent } else { Self::Written(value) }
    }
}

impl<'a> Leaf<'a> {
    pub fn name(name: impl Into<Cow<'a, str>>) -> Self {
        Self::Written(Json::Text(name.into()))
    }
}

#[derive(Default, Deserialize)]
#[serde(default, bound = "'de: 'a", expecting = "a shop's object")]
pub struct Shop<'a> {
    pub name: Leaf<'a>,
    /// These four are read entry by entry, since they have short forms, and a fault names its job.
    #[serde(skip)]
    pub jobs: Vec<Job<'a>>,
    #[serde(skip)]
    pub machines: Vec<Machine<'a>>,
    #[serde(skip)]
    pub resources: Vec<Resource<'a>>,
    #[serde(skip)]
    pub materials: Vec<Material<'a>>,
    pub version: Option<usize>,
    pub time_scale: Leaf<'a>,
    /// In version 1, where jobs and machines have no objects.
    pub job_names: Option<Vec<String>>,
    pub machine_names: Option<Vec<String>>,
    pub labels: Option<serde_json::Value>,
}

#[derive(Default, Deserialize)]
#[serde(default, bound = "'de: 'a", expecting = "a list of operations")]
pub struct Job<'a> {
    pub name: Leaf<'a>,
    pub operations: Option<Vec<Operation<'a>>>,
    pub release: Leaf<'a>,
    pub due: Leaf<'a>,
    pub deadline: Leaf<'a>,
    pub weight: Leaf<'a>,
    #[serde(deserialize_with = "one_or_more")]
    pub after: Vec<Leaf<'a>>,
}

/// As a list, it is its first two fields.
#[derive(Default, Deserialize)]
#[serde(default, bound = "'de: 'a", expecting = "[machine, duration], or an object")]
pub struct Operation<'a> {
    pub machine: Leaf<'a>,
    pub duration: Leaf<'a>,
    /// Each with its duration, unless there is one for all. A duration may be [`Leaf::Timed`].
    /// With none, the operation holds no machine.
    #[serde(deserialize_with = "choices")]
    pub machines: Vec<(Leaf<'a>, Leaf<'a>)>,
    pub name: Leaf<'a>,
    pub family: Leaf<'a>,
    pub lag: Leaf<'a>,
    pub start: Leaf<'a>,
    pub under_way: Leaf<'a>,
    /// Its keys stand beside the others. Few operations have any, so it is kept apart.
    #[serde(skip)]
    pub demands: Option<Box<Demands<'a>>>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, bound = "'de: 'a", expecting = "a machine's object")]
pub struct Machine<'a> {
    pub name: Leaf<'a>,
    /// How many identical ones there are.
    pub count: Leaf<'a>,
    pub off: Option<Vec<[Leaf<'a>; 2]>>,
    pub pauses: Option<bool>,
    /// From, to, and the time. With no `from`, it opens the machine's work.
    pub changeovers: Option<Vec<[Leaf<'a>; 3]>>,
    #[serde(deserialize_with = "resources::needs")]
    pub needs: Vec<Need<'a>>,
    pub batch: Leaf<'a>,
    /// The same changeovers from a reader that has had to work them out.
    #[serde(skip)]
    pub settled: jspqa_core::model::Changeovers<Number>,
}

/// The keys of each object.
pub static JOB_KEYS: Keys = Keys::new(serde_introspect::<Job>);
pub static OPERATION_KEYS: Keys = Keys::new(serde_introspect::<Operation>);
pub static MACHINE_KEYS: Keys = Keys::new(serde_introspect::<Machine>);
pub static DEMAND_KEYS: Keys = Keys::new(serde_introspect::<Demands>);
pub static RESOURCE_KEYS: Keys = Keys::new(serde_introspect::<Resource>);
pub static MATERIAL_KEYS: Keys = Keys::new(serde_introspect::<Material>);
type Keys = LazyLock<&'static [&'static str]>;

fn one_or_more<'de: 'a, 'a, D: Deserializer<'de>>(source: D) -> Result<Vec<Leaf<'a>>, D::Error> {
    Json::deserialize(source).map(leaves)
}

fn leaves(value: Json) -> Vec<Leaf> {
    match value {
        Json::List(items) => items.into_iter().map(Leaf::from).collect(),
        one => Vec::from_iter((one.is_object() || !one.is_blank()).then(|| one.into())),
    }
}

/// One machine, a list of machines or of [machine, duration], or an object from machines to
/// durations.
fn choices<'de: 'a, 'a, D: Deserializer<'de>>(
    source: D,
) -> Result<Vec<(Leaf<'a>, Leaf<'a>)>, D::Error> {
    let time = |value: Json<'a>| match value {
        Json::Object(_) => Leaf::Timed(named(value).into()),
        _ => value.into(),
    };
    let choice = |item: Json<'a>| match item.list() {
        Some([machine, duration]) => (machine.clone().into(), time(duration.clone())),
        _ => (item.into(), Leaf::Absent),
    };
    Ok(match Json::deserialize(source)? {
        Json::Object(members) => {
            members.into_iter().map(|(key, own)| (Leaf::name(key), time(own))).collect()
        }
        Json::List(items) => items.into_iter().map(choice).collect(),
        Json::Null => Vec::new(),
        one => vec![choice(one)],
    })
}

/// The members of an object.
fn named<'a>(object: Json<'a>) -> Vec<(Leaf<'a>, Leaf<'a>)> {
    let Json::Object(members) = object else { return Vec::new() };
    members.into_iter().map(|(key, value)| (Leaf::name(key), value.into())).collect()
}
