//! The machines of the shop, each with its calendar from all tables of shifts and of downtime.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::Book;
use super::budget::Budget;
use super::centres::Centre;
use super::hours::{Hours, Use};
use super::lengths::Work;
use super::off::{Calendar, Span};
use super::pools::Pools;
use super::values::Values;
use super::work::Job;
use crate::error::{Question, Result, Section, listed, past_limit, quoted};
use crate::mapping::{OwnHours, THE_REST};
use crate::names::code;
use crate::number::Exact;
use crate::vocabulary::{Kind, Role};
use crate::{MAX_MACHINES, lists};

pub struct Machines {
    pub names: Vec<String>,
    pub calendars: Vec<Calendar>,
    pub is_unbroken: Vec<bool>,
    pub budget: Budget,
    /// The working days of the plant, with its holidays.
    plant: Calendar,
    /// Its hours, or else all those of its machines.
    pub opening: Calendar,
    /// What the book says of each centre whose machine has become that of one job.
    centres: HashMap<usize, Calendar>,
    /// The machine that a job has outside: by its centre, its name, and whether it counts days.
    outside: HashMap<(Option<usize>, String, bool), usize>,
}

pub type Spans = Vec<(Span, Use)>;

pub fn calendar(spans: &[(Span, Use)], uses: &[Use]) -> Calendar {
    let of = |uses: &[Use]| {
        spans.iter().filter(|span| uses.contains(&span.1)).map(|span| span.0).collect()
    };
    Calendar { work: of(uses), off: of(&[Use::Off]) }
}

/// "Down until" a date takes in that day, while "free from" it does not.
fn is_down_until(centre: &Centre) -> bool {
    centre
        .line
        .and_then(|line| line.table.column(Role::Release))
        .is_some_and(|column| column.title.has("downtime"))
}

/// When a centre is first there, if the book says.
pub fn free_from(centre: &Centre, values: &mut Values) -> Result<Option<Exact>> {
    let Some(cell) = centre.get(Role::Release) else { return Ok(None) };
    if is_down_until(centre) { values.end(cell) } else { values.beginning(cell) }
}

impl Machines {
    /// The machines that jobs have outside, in order, by the first machine of their centre.
    pub fn outside_by_centre(&self) -> BTreeMap<Option<usize>, BTreeSet<usize>> {
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        for (key, &machine) in &self.outside {
            found.entry(key.0).or_default().insert(machine);
        }
        found
    }

    pub fn read(tables: &[Hours], book: &Book, pools: &Pools, values: &mut Values) -> Result<Self> {
        const WORK: [Use; 3] = [Use::Shift, Use::Overtime, Use::Dated];
        let (centres, mut budget) = (book.centres, Budget::default());
        let mut own = vec![Spans::new(); centres.machine_names.len()];
        let (mut general, mut named) = (Spans::new(), HashMap::<_, Spans>::default());
        let has_references =
            super::of_kind(book.tables, Kind::Centres).any(|table| table.tells(Role::Shift));
        for hours in tables {
            let mut seen = HashSet::default();
            for line in hours.table.lines().filter(|&line| pools.owner(line, book).is_none()) {
                let (cell, mut spans) =
                    (line.get(Role::Machine).map(|cell| cell.text), hours.spans(line, values)?);
                budget.spend(spans.len())?;
                let name = line
                    .get(Role::Shift)
                    .filter(|_| has_references)
                    .map(|cell| code(cell.text.text));
                spans.retain(|&span| seen.insert((cell.map(|cell| cell.text), name.clone(), span)));
                let is_of_work = |name: &String| {
                    spans.iter().any(|span| span.1 != Use::Off) || named.contains_key(name)
                };
                match (
                    cell.map(|cell| centres.machines(cell)).transpose()?.flatten(),
                    name.filter(is_of_work),
                ) {
                    (Some(machines), _) => {
                        budget.spend(machines.len() * spans.len())?;
                        machines.into_iter().for_each(|machine| own[machine].extend(&spans));
                    }
                    (None, Some(name)) => named.entry(name).or_default().extend(spans),
                    (None, None) => general.extend(spans),
                }
            }
        }
        let (mut is_unbroken, mut has_named) = (vec![false; own.len()], vec![false; own.len()]);
        for centre in centres.all.iter().filter(|centre| !centre.machines.is_empty()) {
            let mut spans = Spans::new();
            if let Some(cell) = centre.get(Role::Shift).map(|cell| cell.text) {
                let items = || {
                    lists::items(cell.text).into_iter().flat_map(|item| item.split('+')).collect()
                };
                for name in
                    if named.contains_key(&code(cell.text)) { vec![cell.text] } else { items() }
                {
                    spans.extend(named.get(&code(name)).ok_or_else(|| {
                        cell.with(name).error("there is no shift or calendar {}")
                    })?);
                }
            }
            let free = free_from(centre, values)?;
            spans.extend(free.map(|free| (Span::Once(0, Some(free)), Use::Off)));
            spans.extend(centre.is_down.then_some((Span::Once(0, None), Use::Off)));
            for machine in centre.machines.clone() {
                budget.spend(spans.len())?;
                own[machine].extend(&spans);
                (is_unbroken[machine], has_named[machine]) =
                    (centre.is_unbroken(), centre.get(Role::Shift).is_some());
            }
        }

        let (plant, mut calendars) = (calendar(&general, &WORK), Vec::<Calendar>::new());
        for (machine, spans) in own.iter().enumerate() {
            budget.spend(general.len())?;
            let (mut own, shifts) = (calendar(spans, &WORK), calendar(spans, &[Use::Shift]));
            // Its own shifts replace the plant's on the same days, unless they may be overtime.
            let is_apart = shifts.days() & plant.days() != 0
                && !shifts.overlaps(&plant)
                && !has_named[machine];
            let said = book.inquiry.settings().own_hours.filter(|_| !has_named[machine]);
            if is_apart && said.is_none() {
                let text = format!(
                    "{} has shifts outside the plant's hours, on the same days",
                    quoted(&centres.machine_names[machine])
                );
                let answers = [
                    ("add", "takes them for overtime"),
                    ("replace", "takes them for its only hours"),
                ];
                book.inquiry
                    .insist("own hours", || Question::new(text).option("own-hours", &answers));
            }
            let adds = shifts.work.is_empty()
                || (plant.days() != 0 && shifts.days() & plant.days() == 0 && !has_named[machine]);
            let shared = if adds || said == Some(OwnHours::Add) {
                plant.work.clone()
            } else {
                calendar(&general, &[Use::Overtime, Use::Dated]).work
            };
            own.work.extend(shared);
            // A shift with a date of its own is worked even on a holiday.
            let dated =
                spans.iter().chain(&general).filter(|span| span.1 == Use::Dated && own.days() != 0);
            own.off.extend(dated.fold(plant.off.clone(), |off, span| span.0.cut_out_of(off)));
            own.limit_to(calendar(spans, &[Use::Window]).work);
            calendars.push(own);
        }
        let mut opening = calendar(&general, &WORK);
        if opening.days() == 0 {
            let mut seen = HashSet::default();
            let all = calendars.iter().filter(|own| own.days() != 0).flat_map(|own| &own.work);
            opening.work = all.copied().filter(|&span| seen.insert(span)).collect();
        }
        // Without hours of the plant, a working day is one on which most machines work.
        let shifted: Vec<_> = calendars.iter().filter(|own| !own.work.is_empty()).collect();
        let is_common = |day: &u8| {
            2 * shifted.iter().filter(|own| own.days() >> day & 1 == 1).count() > shifted.len()
        };
        let days = (0..7).filter(is_common).fold(0, |all, day| all | 1 << day);
        let common = if days > 0 {
            vec![Span::Weekly { days, from: 0, to: 1 }]
        } else {
            shifted.first().map_or(Vec::new(), |own| own.work.clone())
        };
        let plant = Calendar { work: if plant.days() > 0 { plant.work } else { common }, ..plant };
        let (names, (centres, outside)) = (centres.machine_names.clone(), Default::default());
        Ok(Self { names, calendars, is_unbroken, budget, plant, opening, centres, outside })
    }

    /// The machine that a job has to itself at a centre with no limit, or else just outside, and how
    /// long some work takes there. Days are whole working days.
    pub fn outside(
        &mut self,
        centre: Option<&Centre>,
        job: &str,
        work: Work,
        values: &Values,
    ) -> Result<(usize, Exact)> {
        let key = (centre.map(|centre| centre.machines.start), job.to_owned(), work.is_in_days());
        let own = key
            .0
            .map(|at| self.centres.get(&at).unwrap_or(&self.calendars[at]).clone())
            .unwrap_or_default();
        let mut calendar = if key.2 && own.work.is_empty() {
            Calendar {
                work: self.plant.work.clone(),
                off: [&own.off[..], &self.plant.off].concat(),
            }
        } else {
            own.clone()
        };
        if key.2 {
            calendar = calendar.whole_days(values);
        }
        let length = work.on(calendar.worked(), values);
        if let Some(&known) = self.outside.get(&key) {
            return Ok((known, length));
        }
        let is_second = self.outside.contains_key(&(key.0, key.1.clone(), !key.2));
        let name = format!(
            "{} ({job}){}",
            centre.map_or("Outside", |centre| centre.name.text),
            if is_second { " 2" } else { "" }
        );
        self.budget.spend(calendar.work.len() + calendar.off.len())?;
        // The first job takes the place that the centre was given.
        let first = key.0.filter(|at| {
            centre.is_some_and(|centre| centre.is_unlimited) && !self.centres.contains_key(at)
        });
        let at = first.unwrap_or(self.names.len());
        if at >= MAX_MACHINES {
            return Err(past_limit(MAX_MACHINES, "machines"));
        }
        self.centres.extend(first.map(|at| (at, own)));
        self.names.resize(self.names.len().max(at + 1), String::new());
        self.calendars.resize(self.names.len(), Calendar::default());
        self.is_unbroken.resize(self.names.len(), false);
        (self.names[at], self.calendars[at]) = (name, calendar);
        self.is_unbroken[at] = centre.is_some_and(Centre::is_unbroken) && !key.2;
        self.outside.insert(key, at);
        Ok((at, length))
    }

    /// A machine without hours, among others that have them, has more likely been forgotten than
    /// meant to work day and night.
    pub fn check_shifts(&self, jobs: &[Job], book: &Book) {
        let mut is_used = vec![false; self.names.len()];
        jobs.iter()
            .flat_map(|job| &job.tasks)
            .flat_map(|task| &task.choices)
            .for_each(|choice| is_used[choice.0] = true);
        let is_forgotten = |centre: &&Centre| {
            let is_meant = centre.is_unlimited
                || centre.is_down
                || book.inquiry.settings().around_the_clock.has(centre.name.text);
            !is_meant
                && centre
                    .machines
                    .clone()
                    .any(|at| is_used[at] && self.calendars[at].work.is_empty())
        };
        let names: Vec<_> =
            book.centres.all.iter().filter(is_forgotten).map(|centre| centre.name.text).collect();
        if !names.is_empty() && self.calendars.iter().any(|calendar| !calendar.work.is_empty()) {
            let question = Question::new(format!(
                "{} has no shifts, though other machines do",
                listed(names.iter().copied(), 10)
            ));
            let answer = |all: Question, name: &&str| {
                all.or(Section::Options, "around-the-clock", name, "lets them work day and night")
            };
            book.inquiry.ask("shifts", || {
                answer(question, if names.len() == 1 { &names[0] } else { &THE_REST })
            });
        }
    }
}
