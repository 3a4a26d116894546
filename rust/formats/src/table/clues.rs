//! The roles that only a table's cells or its other titles can show.

use foldhash::HashSet;

use super::layouts::{is_unable, machine_in};
use super::{Column, Table};
use crate::dates::{time_of_day, weekday};
use crate::lists;
use crate::mapping::{Inquiry, THE_REST};
use crate::names::{machine_code, numbered};
use crate::number::float;
use crate::units::is_length;
use crate::vocabulary::{Fit, Role, Status, Sureness, Title, Value};

/// Adds the roles that titles cannot tell by themselves, and takes away those that cells belie.
pub fn recognise(tables: &mut [Table], inquiry: &Inquiry) {
    let mut machines = HashSet::default();
    for table in tables.iter().filter(|table| table.rows.len() <= 10_000) {
        let columns = [Role::Machine, Role::Route]
            .into_iter()
            .flat_map(|role| table.candidates(role, Sureness::Worded));
        let texts: HashSet<_> = columns.flat_map(|at| table.texts(at)).collect();
        machines.extend(
            texts
                .into_iter()
                .flat_map(|text| lists::sequence(text).into_iter().chain([text]))
                .map(machine_code),
        );
    }
    super::resources::recognise(tables, &machines);
    for table in tables {
        let mut given = table
            .own
            .into_iter()
            .flat_map(|own| &own.roles.0)
            .chain(&inquiry.options.mapping.columns.0);
        let all_are_machines =
            given.any(|given| given.0 == Role::MachineTime && given.1 == THE_REST);
        table.find_machines();
        table.find_wide_layout(&machines, all_are_machines);
        table.find_by_cells();
        table.find_jobs();
    }
}

/// Whether a cell is a span of the day, such as `06:00-14:00`.
fn is_span(text: &str) -> bool {
    let span = lists::items(text).first().and_then(|item| lists::range(item));
    span.is_some_and(|(from, to)| time_of_day(from).or(time_of_day(to)).is_some())
}

impl Table<'_> {
    fn may_have(&self, role: Role) -> bool {
        self.columns.iter().any(|column| column.fits(role, Sureness::Weak) && column.suits(role))
    }

    fn is_timed(&self) -> bool {
        self.may_have(Role::Duration) || self.may_have(Role::Rate)
    }

    /// Whether one column has the machine of each row.
    fn has_machine(&self) -> bool {
        let is_one = |title: &Title| title.number.is_none() && !title.has("sequence");
        self.columns
            .iter()
            .any(|column| column.fits(Role::Machine, Sureness::Worded) && is_one(&column.title))
    }

    fn find_machines(&mut self) {
        // `M1, T1, M2, T2` are machines and their times.
        let letter = |column: &Column, letters| {
            numbered(column.name.text, letters).filter(|_| column.title.number.is_some())
        };
        for at in 1..self.columns.len() {
            let machine = letter(&self.columns[at - 1], &["m"]);
            if machine.is_some() && machine == letter(&self.columns[at], &["t", "p", "d"]) {
                self.suggest(at - 1, Role::Machine);
                self.suggest(at, Role::Duration);
            }
        }
        // In Business Central, "No." is that of whatever "Type" says.
        let titled = |title| self.columns.iter().position(|column| column.title.squashed == title);
        let is_centre = |text: &str| {
            Title::new(text).has("centre") && Title::new(text).has_only("work machine centre")
        };
        if let (Some(kind), Some(number)) = (titled("type"), titled("no"))
            && self.columns[kind].mostly(is_centre)
            && !self.has_machine()
        {
            self.suggest(number, Role::Machine);
        }
    }

    /// A column for each machine, and whole routes in one cell. `machines` are those that cells name.
    fn find_wide_layout(&mut self, machines: &HashSet<String>, all_are_machines: bool) {
        let (is_timed, has_machine) = (self.is_timed(), self.has_machine());
        let is_of_times = |column: &Column| {
            let is_named = || machines.contains(&machine_code(machine_in(column.name).text));
            let is_other = column.fits.is_empty()
                && (is_named() || (all_are_machines && !column.title.is_harmless()));
            let is_machine = is_other
                || column.is_given(Role::MachineTime)
                || Title::names_machine(column.name.text);
            is_machine
                && column.is_filled
                && column.sample.iter().all(|text| is_unable(text) || is_length(text))
        };
        let mut times: Vec<_> =
            (0..self.columns.len()).filter(|_| !is_timed && !has_machine).collect();
        times.retain(|&at| is_of_times(&self.columns[at]));
        let is_list = |text: &&str| !is_length(text) && lists::sequence(text).len() > 1;
        let has_listed_times = self.columns.iter().any(|column| {
            column.fits(Role::Duration, Sureness::Weak) && column.sample.iter().any(is_list)
        });
        let is_route = |column: &Column, text: &str| {
            let items = lists::sequence(text);
            let is_list =
                items.len() > 1 && (has_listed_times || (times.len() > 1 && !is_length(text)));
            if column.fits(Role::Machine, Sureness::Worded) && column.title.number.is_none() {
                return lists::has_arrows(text)
                    || (is_list && column.title.has_any("sequence order"));
            }
            let has_time = |text: &str| lists::timed(text).is_some();
            let has_times =
                |item: &&str| has_time(item) || lists::items(item).into_iter().all(has_time);
            is_list || (!is_timed && (has_time(text) || items.iter().all(has_times)))
        };
        for column in &mut self.columns {
            let has_routes = || column.sample.iter().any(|text| is_route(column, text));
            if column.is_given(Role::Route)
                || (column.fits(Role::Route, Sureness::Weak) && has_routes())
            {
                column.fits.retain(|fit| fit.0 == Role::Route || fit.1.sureness == Sureness::Given);
            } else {
                column.fits.retain(|fit| fit.0 != Role::Route);
            }
        }
        if times.len() > 1 {
            times.into_iter().for_each(|at| self.suggest(at, Role::MachineTime));
        }
    }

    /// Under a title that says little, the cells may say what they are.
    fn find_by_cells(&mut self) {
        let days = self.columns.iter().filter(|column| weekday(column.name.text).is_some()).count();
        for at in 0..self.columns.len() {
            let column @ Column { title, sample, .. } = &self.columns[at];
            let says = |value: Value| sample.iter().any(|text| value.is(text));
            let is_vague = column.fits.is_empty() || title.has_any("type option stage capacity");
            let is_vague = is_vague && title.topic(false).is_none();
            let has_no_counts =
                || sample.iter().all(|text| float(text).is_none_or(|count| count == 1.0));
            let has_statuses = || sample.iter().all(|text| Status::of(text).is_some());
            let role = match () {
                () if days >= 3 && weekday(column.name.text).is_some() => Role::Weekday,
                () if title.is_harmless() => continue,
                () if is_vague
                    && says(Value::Each)
                    && says(Value::Lot)
                    && column.suits(Role::Fixed) =>
                {
                    Role::Fixed
                }
                () if is_vague && says(Value::Unlimited) && has_no_counts() => Role::Outside,
                () if title.has_any("type stage") && says(Value::Held) && has_statuses() => {
                    Role::Status
                }
                () if sample.iter().take(8).any(|text| is_span(text)) => Role::Hours,
                () => continue,
            };
            self.suggest(at, role);
        }
    }

    /// In a table with no title for its jobs.
    fn find_jobs(&mut self) {
        let has = |role| self.may_have(role);
        if has(Role::Job) {
            return;
        }
        let titled = |role| self.candidates(role, Sureness::Worded).first().copied();
        // An ID that gathers rows is a job's, unless they are those of a routing.
        let gathers = |&at: &usize| self.columns[at].title.has("id") && !self.is_unique(at);
        let may_have_id = self.is_timed() && !self.name_title().has_any("bom routing");
        let id = titled(Role::Id).filter(|_| may_have_id).filter(gathers);
        // Tasks are a job each if they have predecessors, or starts and ends, or share one machine.
        let are_jobs = |&at: &usize| match self.has_machine() {
            true => has(Role::After) || (has(Role::Start) && has(Role::End)),
            false => {
                self.is_timed() && (has(Role::Due) || has(Role::Deadline)) && self.is_unique(at)
            }
        };
        let task = titled(Role::Operation).or(titled(Role::Id));
        let task = task.filter(|_| !has(Role::Product) && !has(Role::Routing)).filter(are_jobs);
        // pandas leaves the corner above the names of a matrix's rows empty.
        let is_corner = |column: &Column| column.at == Some(0) && column.title.squashed.is_empty();
        let corner = self.columns.iter().position(is_corner).filter(|_| has(Role::MachineTime));
        if let Some(at) = id.or(task).or(corner) {
            self.suggest(at, Role::Job);
        }
    }

    pub(super) fn suggest(&mut self, column: usize, role: Role) {
        let column = &mut self.columns[column];
        if !column.is_waived() {
            column.fits.push((role, Fit::just(Sureness::Worded)));
        }
    }
}
