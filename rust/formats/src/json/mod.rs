//! Shops in JSON. What has the keys of the schema goes straight there, matrices go to `arrays`,
//! and all else is flattened into tables, which are read like those of a workbook.

mod direct;
mod flatten;
mod keys;
mod records;
mod shapes;
mod value;

use std::borrow::Cow;

pub use direct::machine_entries;
pub use keys::{Keys, Leftovers};
use shapes::Layout;
pub use value::{Json, Member};

use crate::error::{FormatError, Result, error_at, listed, quoted};
use crate::mapping::{Inquiry, Options};
use crate::names::Names;
use crate::vocabulary::Role;
use crate::{Format, Reading, arrays, collect};

/// Keys that hold a shop without naming it.
const WRAPPERS: [&str; 6] = ["data", "instance", "problem", "shop", "input", "model"];

pub fn recognise(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
    let mut marks = lines.by_ref().flat_map(str::chars).filter(|mark| !mark.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), _) | (Some('['), Some('[' | '{' | ']' | '0'..='9'))
    )
}

/// Empties the lines that are `//` comments; no JSON string can span lines.
pub fn without_comments(text: &str) -> Cow<'_, str> {
    let is_comment = |line: &str| line.trim_start().starts_with("//");
    if !text.lines().any(is_comment) {
        return text.into();
    }
    text.lines().flat_map(|line| [if is_comment(line) { "" } else { line }, "\n"]).collect()
}

fn parse(text: &str) -> Result<Json<'_>> {
    let values = serde_json::Deserializer::from_str(text).into_iter();
    let mut values: Vec<Json> = values.collect::<serde_json::Result<_>>().map_err(|error| {
        let cause =
            error.to_string().replace("recursion limit exceeded", "nested beyond the limit of 127");
        FormatError(format!("not valid JSON: {cause}"))
    })?;
    // Several values are JSON Lines.
    Ok(if values.len() == 1 { values.remove(0) } else { Json::List(values.into()) })
}

/// The instance in one of our own files; `None` for any other text.
pub fn read_own(text: &str) -> Option<Result<Reading>> {
    let (text, options) = (without_comments(text), Options::default());
    let (root, inquiry) = (parse(&text).ok()?, Inquiry::new(&options));
    direct::own_kind(&root).map(|_| direct::own(&root, &Keys::new(&inquiry)))
}

/// Reads every instance of a JSON text.
pub fn read(text: &str, inquiry: &Inquiry) -> Result<Vec<Reading>> {
    let text = without_comments(text);
    let (root, keys) = (parse(&text)?, Keys::new(inquiry));
    if let Some(layout) = keys.layout(&root) {
        return instance(&root, layout, &keys);
    }
    let (mut shops, mut beside) = (Vec::new(), Leftovers::default());
    search(&root, &keys, &mut shops, &mut beside);
    if shops.is_empty() {
        let mut found = Names::default();
        gather_keys(&root, &mut found);
        let found = found.as_slice();
        let found = found.first().map_or(String::new(), |_| {
            format!("; its keys are {}", listed(found.iter().copied(), 40))
        });
        let expected = r#"{"jobs": {"gate": [[machine, duration], ...], ...}}"#;
        return Err(FormatError(format!("found no jobs; expected the like of {expected}{found}")));
    }
    let passed = beside.settle(inquiry, None);
    let parts = shops.into_iter().zip(1..).flat_map(|((key, shop, layout), number)| {
        let place = |error| error_at(key.map_or(format!("instance {number}"), quoted), error);
        let name =
            key.filter(|key| !WRAPPERS.contains(&key.to_lowercase().as_str())).map(String::from);
        let finished = |mut reading: Reading| {
            reading.understood.extend(passed.clone());
            Ok(Reading { name: name.clone().or(reading.name), ..reading })
        };
        instance(shop, layout, &keys).map_or_else(
            |error| vec![Err(place(error))],
            |all| all.into_iter().map(finished).collect(),
        )
    });
    collect(parts)
}

fn instance<'a>(root: &'a Json<'a>, layout: Layout<'a>, keys: &Keys<'a>) -> Result<Vec<Reading>> {
    if let Layout::Jobs(jobs) = &layout {
        jobs.check_size()?;
    }
    let mut rest = Leftovers::default();
    let mut readings = match layout {
        Layout::Own => return Ok(vec![direct::own(root, keys)?]),
        Layout::Arrays(found) => return Ok(vec![arrays::build(found?, root, Format::Json, keys)?]),
        Layout::Jobs(jobs) if direct::suits(&jobs, root, keys) => {
            vec![direct::read(&jobs, root, keys, &mut rest)?]
        }
        Layout::Jobs(jobs) => flatten::read(&jobs, root, keys, &mut rest)?,
        Layout::Tables => flatten::read(&shapes::Jobs::default(), root, keys, &mut rest)?,
        Layout::Frame(records) => records::read(vec![records], None, keys.inquiry)?,
    };
    if let [reading] = &mut readings[..] {
        keys.finish(reading, root, rest)?;
    }
    Ok(readings)
}

type Found<'a> = (Option<&'a str>, &'a Json<'a>, Layout<'a>);

/// Finds the shops inside a value: one under a wrapper, or several side by side.
fn search<'a>(
    parent: &'a Json<'a>,
    keys: &Keys<'a>,
    shops: &mut Vec<Found<'a>>,
    beside: &mut Leftovers<'a>,
) {
    let mut others = Vec::new();
    let count = shops.len();
    for (key, value) in parent.entries() {
        // With one more level of lists, a job whose steps have choices looks like a shop.
        let stem =
            key.unwrap_or("").trim_end_matches(|c: char| c.is_ascii_digit() || " _-".contains(c));
        let may_be_job = value.list().is_some()
            && ["", "j", "job", "order"].contains(&&*stem.to_lowercase())
            && value.items().flat_map(Json::items).all(Json::is_pair);
        // What stands under "jobs" is the parts of one shop, however it is laid out.
        let may_be_job = may_be_job
            || key.is_some_and(|key| {
                key.ends_with('s') && keys.is(key, &[Role::Job, Role::Duration])
            });
        let before = shops.len();
        // Rows of numbers may be anything, unless they stand alone.
        let is_sure = |layout: &Layout| {
            !may_be_job && (value.is_object() || !matches!(layout, Layout::Arrays(_)))
        };
        match keys.layout(value).filter(is_sure) {
            Some(layout) => shops.push((key, value, layout)),
            None if !may_be_job => search(value, keys, shops, beside),
            None => {}
        }
        others.extend((shops.len() == before).then_some((key.unwrap_or("an item"), value)));
    }
    others
        .into_iter()
        .filter(|_| shops.len() > count)
        .for_each(|(key, value)| beside.meet(key, value));
}

/// The keys of an object, and of the first item of each list, at every depth.
fn gather_keys<'a>(value: &'a Json, keys: &mut Names<'a>) {
    value.members().iter().for_each(|member| _ = keys.index(&member.0));
    let inner = value.items().take(if value.is_object() { usize::MAX } else { 1 });
    inner.for_each(|item| gather_keys(item, keys));
}
