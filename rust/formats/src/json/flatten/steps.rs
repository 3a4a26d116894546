//! The rows of a job's steps: one for each way to do each.

use super::Writer;
use crate::arrays::FLOW_SHOP;
use crate::error::{Result, error_at, quoted};
use crate::json::shapes::MACHINES;
use crate::json::{Json, Member};
use crate::names::{STEP_WORDS, numbered};
use crate::schema::Label;
use crate::vocabulary::{Role, Title};

/// A way to do a step: a pair or an object, or else a duration with its machine's name.
type Way<'a> = (Option<&'a str>, &'a Json<'a>);

impl<'a> Writer<'a, '_> {
    /// Writes a step, which has its place and perhaps a key in its job, and these `own` members.
    pub(super) fn step(
        &mut self,
        job: &str,
        (index, key): (usize, Option<&'a str>),
        own: &[&'a Member<'a>],
        step: &'a Json<'a>,
    ) -> Result<()> {
        let keys = self.keys;
        let is_machine = |(key, name): &&'a Member<'a>| {
            name.is_scalar() && !name.is_blank() && keys.is(key, &[Role::Machine])
        };
        let is_only_choices = (step.list().is_some() && !step.is_pair())
            || (key.is_some() && keys.is_by_machine(step));
        let own = if is_only_choices { &[] } else { own };
        let has_machine = own.iter().any(is_machine);
        let choice = own.iter().copied().find(|member| self.is_choice(member, has_machine));
        let choices = choice.map(|choice| &choice.1).or(is_only_choices.then_some(step));
        let listed = choices
            .into_iter()
            .flat_map(Json::entries)
            .filter(|way| way.0.is_none() || !way.1.is_blank());
        let ways: Vec<_> = (has_machine || choices.is_none())
            .then_some((None, step))
            .into_iter()
            .chain(listed)
            .collect();

        let time = choice.map(|choice| &*choice.0).filter(|key| keys.is(key, &[Role::Duration]));
        let number = key.and_then(|key| numbered(key, &STEP_WORDS));
        let is_numbered = own.iter().any(|member| self.is_number(member));
        for (option, way) in ways.into_iter().enumerate() {
            let row = self.steps.row().put_text(self.title, job.to_owned());
            self.unit.map(|unit| row.put_text("time unit", unit.name()));
            key.filter(|_| number.is_none()).map(|key| row.put_text("operation name", key));
            if !is_numbered {
                row.put_text("step", number.map_or((index + 1).to_string(), |own| own.to_string()));
            }
            if option > 0 {
                row.put_text("option", option.to_string());
                self.steps.runs.push((self.steps.rows, job.into(), index));
            }
            let is_itself = step.is_object() && std::ptr::eq(way.1, step);
            if !is_itself && !self.put_way(way, time.unwrap_or("duration")) {
                return Err(error_at(
                    format!("job {}, step {index}", quoted(job)),
                    "expected [machine, duration], or an object",
                ));
            }
            // An alternative has the step's other keys, and its duration if it has none.
            let is_timed = !way.1.is_object() || keys.is_step(way.1);
            let replaced: &[_] =
                if is_timed { &[Role::Machine, Role::Duration] } else { &[Role::Machine] };
            for &member in
                own.iter().filter(|member| !choice.is_some_and(|own| std::ptr::eq(own, **member)))
            {
                if is_itself || !has_machine || !keys.is(&member.0, replaced) {
                    self.put_member(member);
                }
            }
        }
        Ok(())
    }

    /// Whether a member lists ways. Beside a step's own machine, only alternatives are such.
    fn is_choice(&self, (key, ways): &'a Member<'a>, has_machine: bool) -> bool {
        let is = |roles| self.keys.is(key, roles);
        match ways {
            _ if has_machine && !is(&[Role::Alternative, Role::Option]) => false,
            Json::List(ways) => is(MACHINES) && ways.iter().any(|way| !way.is_scalar()),
            _ => (is(MACHINES) || is(&[Role::Duration])) && self.keys.is_by_machine(ways),
        }
    }

    /// Whether a member gives a step its place. A mere index is left to the table's judgement,
    /// unless choices or children need our numbers.
    fn is_number(&self, (key, value): &'a Member<'a>) -> bool {
        if key == "order" || self.keys.is(key, &[Role::Step]) {
            return value.count().is_some() || numbered(&value.to_string(), &STEP_WORDS).is_some();
        }
        let is_index =
            || self.keys.is(key, &[Role::Id, Role::Operation]) && !key.eq_ignore_ascii_case("id");
        !self.needs_numbers && value.count().is_some() && is_index()
    }

    /// False if it is no way. `time` is the key of a duration that has none of its own.
    fn put_way(&mut self, way: Way<'a>, time: &'a str) -> bool {
        let (keys, row) = (self.keys, &mut self.steps);
        match way {
            (Some(machine), duration) => _ = row.put_text("machine", machine).put(time, duration),
            (None, pair @ Json::List(both)) if pair.is_pair() => {
                let at = usize::from(self.is_reversed);
                row.put("machine", &both[at]).put("duration", &both[1 - at]);
            }
            (None, object @ Json::Object(members)) => {
                let is_unnamed = keys.find(object, &[Role::Machine]).is_none();
                for (key, value) in members {
                    let is_name = is_unnamed && (key == "name" || keys.is(key, &[Role::Id]));
                    row.put(if is_name { "machine" } else { key }, value);
                }
            }
            _ => return false,
        }
        true
    }

    fn put_member(&mut self, member @ (key, value): &'a Member<'a>) {
        let keys = self.keys;
        // Several resources, or a count of machines, may all be needed at once.
        let are_several = value.items().count() > 1 && keys.is(key, &[Role::Machine]);
        let are_needed = keys.is(key, &[Role::Count])
            || (are_several && !Title::of_key(key).has_any("machine eligible"));
        match key.as_ref() {
            key if keys.inquiry.role_of(key).is_some() => _ = self.steps.put(key, value),
            key if are_needed => self.rest.meet(key, value),
            "machines" => _ = self.steps.put("machine", value),
            "order" if self.is_number(member) => _ = self.steps.put("step", value),
            key => _ = self.steps.put(key, value),
        }
    }

    /// Writes the steps of a job that has a list of durations, or one for each machine.
    pub(super) fn timed(
        &mut self,
        job: &str,
        key: &'a str,
        times: &'a Json<'a>,
        route: Option<&'a Json<'a>>,
    ) -> Result<()> {
        let count = times.items().count();
        let machines: Vec<_> = match route {
            Some(route) => route.items().map(Json::to_string).collect(),
            None if times.is_object() => {
                times.members().iter().map(|member| member.0.to_string()).collect()
            }
            None if self.route.len() == count => self.route.iter().map(Json::to_string).collect(),
            None => (0..count).map(|machine| machine.to_string()).collect(),
        };
        if route.is_none() {
            self.note(if times.is_object() {
                "each job was read as visiting its machines in the order of their keys"
            } else {
                FLOW_SHOP
            });
        }
        if machines.len() != count {
            return Err(error_at(
                Label(Some(job), 0),
                format!("it has {} machines, but {count} durations", machines.len()),
            ));
        }
        let named: foldhash::HashMap<_, _> =
            times.members().iter().map(|(key, time)| (&**key, time)).collect();
        for (index, (machine, time)) in machines.into_iter().zip(times.items()).enumerate() {
            let time = if times.is_object() {
                named.get(&*machine).copied().unwrap_or(&Json::Null)
            } else {
                time
            };
            if route.is_some() || !time.is_blank() {
                let row = self.steps.row().put_text(self.title, job.to_owned());
                row.put_text("step", (index + 1).to_string())
                    .put_text("machine", machine)
                    .put(key, time);
                self.unit.map(|unit| row.put_text("time unit", unit.name()));
            }
        }
        Ok(())
    }
}
