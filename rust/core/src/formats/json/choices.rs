//! Steps that are nothing but a choice of machines. As they stand, they would pass for whole jobs.

use super::fields::STEPS_KEYS;
use super::keys::{Kind, kind};
use super::value::{Json, Member};
use crate::formats::names::numbered;
use crate::formats::table::jobs::STEP_WORDS;

fn under<'a>(key: &'static str, value: Json<'a>) -> Json<'a> {
    Json::Object([(key.into(), value)].into())
}

fn is_by_machine(times: &Json) -> bool {
    let is_time = |(key, time): &Member| {
        matches!(time, Json::Number(_))
            && !matches!(kind(key), Some(Kind::Duration | Kind::UnitTime))
    };
    !times.members().is_empty() && times.members().iter().all(is_time)
}

/// Puts the choices of such steps under keys that say so.
fn spell_out(steps: &mut [Json]) {
    let by_machine = |step: &Json| {
        let times = step.members().iter().position(|m| m.1.is_object())?;
        let (key, value) = Some(&step.members()[times]).filter(|member| member.0 != "machines")?;
        let is_so = kind(key) == Some(Kind::Duration) && is_by_machine(value);
        (is_so && step.members().iter().all(|m| kind(&m.0) != Some(Kind::Machine))).then_some(times)
    };
    let lists =
        |step: &Json| step.list().is_some_and(|l| !l.is_empty() && l.iter().all(Json::is_object));
    for step in steps {
        match (by_machine(step), lists(step), &mut *step) {
            (Some(times), _, Json::Object(members)) => members[times].0 = "machines".into(),
            (_, true, _) => *step = under("alternatives", std::mem::replace(step, Json::Null)),
            _ => {}
        }
    }
}

fn spell_out_job(job: &mut Json) {
    let is_numbered = |(key, times): &Member| {
        key.starts_with(char::is_alphabetic)
            && numbered(key, &STEP_WORDS).is_some()
            && is_by_machine(times)
    };
    match job {
        Json::Object(members) if !members.is_empty() && members.iter().all(is_numbered) => {
            members
                .sort_by_key(|member| numbered(&member.0, &STEP_WORDS).map(|number| number.key()));
            *job = Json::List(members.iter().map(|m| under("machines", m.1.clone())).collect());
        }
        Json::Object(members) => {
            let steps = members.iter_mut().find(|m| STEPS_KEYS.contains(&m.0.as_ref()));
            if let Some((_, Json::List(steps))) = steps {
                spell_out(steps);
            }
        }
        _ => {}
    }
}

/// Rewrites the jobs of a shop in place. Bare lists are taken for jobs only under the key `jobs`.
pub fn normalise(root: &mut Json) {
    let Json::Object(members) = root else { return };
    for (key, value) in members.iter_mut() {
        let jobs: Vec<_> = match (key == "jobs", value) {
            (true, Json::List(jobs)) => jobs.iter_mut().collect(),
            (true, Json::Object(jobs)) => jobs.iter_mut().map(|member| &mut member.1).collect(),
            (false, job @ Json::Object(_)) if job.value(&STEPS_KEYS).is_none() => vec![job],
            _ => continue,
        };
        for job in jobs {
            match job {
                Json::List(steps) => spell_out(steps),
                _ => spell_out_job(job),
            }
        }
    }
}
