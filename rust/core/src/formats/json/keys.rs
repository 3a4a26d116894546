//! What the keys of other programs stand for, told by the words that they are made of.
//!
//! Programs have short forms that no table's title has, such as `nbMchs` and `p_times`.

use crate::formats::table::roles::{Role, Sureness};
use crate::formats::table::words::Title;

const MAX_LETTERS: usize = 60;

/// Each entry is a standard word and its other spellings. Any of them may take an `s`.
const DICTIONARY: &str = "machine mach mch mc resource res workcenter workcentre workstation \
    station equipment, route routing sequence seq order itinerary, time duration dur ptime pt \
    proctime length, job product item part, step operation op oper task activity stage process \
    processes activities, run processing proc execution cycle work std standard, of in the list \
    matrix mat array data table required assigned eligible, name label title, id code no, \
    number num nb nr n, count instance copies parallel identical, capacity capacities, quantity \
    qty amount lotsize batchsize, per each, unit piece pc, setup, size, alternative option mode, \
    children child component subassembly subassemblies subjob subtask suboperation input \
    prerequisite predecessor require dependency dependencies bom, second sec, \
    minute min, hour hr, day";
const UNITS: [&str; 4] = ["second", "minute", "hour", "day"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Machine,
    /// A job's machines or its steps, in order.
    Route,
    Steps,
    Duration,
    /// A duration for one piece.
    UnitTime,
    Setup,
    Quantity,
    Capacity,
    /// How many there are of one machine.
    Count,
    NumJobs,
    NumMachines,
    NumSteps,
    Name,
    Id,
    Alternatives,
    Children,
}

/// The standard words of a key, unless some of its letters belong to none.
fn words(key: &str) -> Option<Vec<&'static str>> {
    let key = key.replace('/', "per").to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    if key.len() > MAX_LETTERS || !key.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return None;
    }
    // The fewest words that spell each beginning of the key.
    let mut before: Vec<Option<Vec<&str>>> = vec![None; key.len() + 1];
    before[0] = Some(Vec::new());
    for start in 0..key.len() {
        let Some(so_far) = before[start].take() else { continue };
        for entry in DICTIONARY.split(", ") {
            let standard = entry.split(' ').next()?;
            for rest in entry.split(' ').filter_map(|word| key[start..].strip_prefix(word)) {
                for rest in [Some(rest), rest.strip_prefix('s')].into_iter().flatten() {
                    let slot = &mut before[key.len() - rest.len()];
                    if slot.as_ref().is_none_or(|known| known.len() > so_far.len() + 1) {
                        *slot = Some([&so_far[..], &[standard]].concat());
                    }
                }
            }
        }
    }
    before.pop()?
}

pub fn kind(key: &str) -> Option<Kind> {
    match key.to_ascii_lowercase().as_str() {
        "m" | "mu" | "sigma" => Some(Kind::Machine),
        "d" | "p" | "t" => Some(Kind::Duration),
        _ => words(key).and_then(|words| of_words(&words)).or_else(|| as_title(key)),
    }
}

/// What a key would be as the title of a column, which knows more words and languages.
fn as_title(key: &str) -> Option<Kind> {
    const ROLES: [(Role, Kind); 4] = [
        (Role::Machine, Kind::Machine),
        (Role::Setup, Kind::Setup),
        (Role::Duration, Kind::Duration),
        (Role::Quantity, Kind::Quantity),
    ];
    let title = Title::new(key);
    let fits = |role: Role| role.fit(&title).is_some_and(|fit| fit.sureness < Sureness::Guess);
    let is_free = title.number.is_none() && !(title.has("time") && fits(Role::Unit));
    match (ROLES.into_iter().find(|found| is_free && fits(found.0))?.1, title.pieces) {
        (Kind::Duration, Some(_)) => Some(Kind::UnitTime),
        (kind, pieces) => pieces.is_none().then_some(kind),
    }
}

fn of_words(words: &[&str]) -> Option<Kind> {
    let has = |word| words.contains(&word);
    let is_time = has("time") || UNITS.into_iter().any(has);
    let is_for_one = has("per") && has("unit")
        || words.last() == Some(&"per")
        || words.first() == Some(&"unit") && !has("of");
    let counts = words.first() == Some(&"number")
        || words.len() > 1 && (words[0] == "id" || has("count") || has("per"));
    Some(match () {
        _ if has("setup") => (!is_for_one && !has("id") && !has("name")).then_some(Kind::Setup)?,
        _ if is_time && is_for_one => {
            (words[0] != "unit" || !has("per")).then_some(Kind::UnitTime)?
        }
        _ if is_time => (!has("unit") && !has("capacity")).then_some(Kind::Duration)?,
        _ if has("children") => Kind::Children,
        _ if has("alternative") => Kind::Alternatives,
        _ if has("capacity") => Kind::Capacity,
        _ if has("quantity") || words == ["unit"] => Kind::Quantity,
        _ if counts && has("machine") => Kind::NumMachines,
        _ if counts && has("step") => Kind::NumSteps,
        _ if counts && has("job") || words == ["number"] || words == ["size"] => Kind::NumJobs,
        _ if has("count") => Kind::Count,
        _ if has("machine") => Kind::Machine,
        _ if has("name") => Kind::Name,
        _ if has("id") || has("number") => Kind::Id,
        _ if has("route") => Kind::Route,
        _ if has("step") => Kind::Steps,
        _ if words == ["run"] => Kind::Duration,
        _ if words == ["job"] => Kind::Id,
        _ => return None,
    })
}

/// Whether a key says that it holds names, as `machineName` does and `machineId` does not.
pub fn is_of_names(key: &str) -> bool {
    words(key).is_some_and(|words| words.contains(&"name"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_told_by_their_words() {
        for (keys, expected) in [
            ("mc job_task_machine taskMachine machineSequence resourceId", Some(Kind::Machine)),
            ("p p_times OpDurations machine_times run_hours Dauer", Some(Kind::Duration)),
            (
                "minutes_per_unit unitTime min/pc time_each hours_per_100 Stückzeit",
                Some(Kind::UnitTime),
            ),
            ("nbMchs no_mach machine_count numberOfMachines", Some(Kind::NumMachines)),
            ("n n_jobs nbJobs jobCount", Some(Kind::NumJobs)),
            ("itineraryName task_name", Some(Kind::Name)),
            ("time_unit units_per_hour due_time start_times p1 machine_cost", None),
        ] {
            keys.split(' ').for_each(|key| assert!(kind(key) == expected, "{key}"));
        }
    }
}
