//! What a step asks for beyond a machine. `needs`, `ties`, `ovens` and `materials` fill it in.
//!
//! A step's times have its set-up in them. That is told apart only where it matters, so a book
//! without these rules gives a shop without them.

use super::Book;
use super::calendars::Machines;
use super::centres::Centre;
use super::lengths::Lot;
use super::off::Calendar;
use super::shop::exact;
use super::values::Values;
use super::work::{Job, Task};
use crate::dates::WEEK;
use crate::error::Result;
use crate::grid::Place;
use crate::number::{Exact, ONE};
use crate::schema::{self, Leaf};
use crate::table::{Cell, Line, Table};
use crate::vocabulary::{Kind, Role, Status};
use jspqa_core::model::Phase;

pub fn are_stated(book: &Book) -> bool {
    book.tables.iter().any(|table: &Table| {
        let is_theirs = |kind: Kind| kind.is_of_materials() || kind == Kind::Workers;
        let mut roles = table.columns.iter().filter(|own| own.is_filled).flat_map(|own| &own.roles);
        table.kind.is_some_and(is_theirs)
            || roles.any(|role| (Role::Worker..=Role::Arrival).contains(role))
    })
}

#[derive(Clone, PartialEq)]
pub struct Need {
    /// By their places among the pools.
    pub one_of: Vec<usize>,
    pub amount: Exact,
    pub during: Option<Phase>,
}

/// Where one of a step's choices comes from.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub line: Line<'a>,
    pub centre: Option<&'a Centre<'a>>,
    pub setup: Exact,
}

#[derive(Default)]
pub struct Demands<'a> {
    /// One for each choice, or just one if it holds no machine.
    pub ways: Vec<Way<'a>>,
    /// Its time, if it holds no machine.
    pub length: Option<Exact>,
    pub quantity: Option<Cell<'a>>,
    /// The share of it that is done, of [`ONE`].
    pub share_done: Exact,
    pub is_outside: bool,
    pub is_running: bool,
    /// Whether it has taken its material.
    pub has_begun: bool,

    pub needs: Vec<Need>,
    /// By machine, the people of whom it needs one there, where that depends on the machine.
    pub staff: Vec<(usize, Vec<usize>)>,
    /// The part of its times that is kept apart as its set-up.
    pub setup: Exact,
    pub size: Option<Exact>,
    pub release: Exact,
    pub max_lag: Option<Exact>,
    pub send_ahead: Option<Exact>,
    pub consumes: Vec<(usize, Exact)>,
    pub produces: Vec<(usize, Exact)>,
}

impl<'a> Demands<'a> {
    pub fn of(
        lot: &Lot<'a, '_>,
        choices: &[(usize, Exact)],
        is_outside: bool,
        machines: &Machines,
        values: &mut Values,
    ) -> Result<Self> {
        let (centres, progress, mut ways) = (lot.book.centres, lot.progress, Vec::new());
        for (line, cell) in lot.step.ways().filter(|_| !is_outside && !choices.is_empty()) {
            for centre in centres.of(cell.text).iter().map(|&at| &centres.all[at]) {
                let count = if centre.is_unlimited { 1 } else { centre.machines.len() };
                ways.extend(std::iter::repeat_n(
                    Way { line, centre: Some(centre), setup: 0 },
                    count,
                ));
            }
        }
        // A machine that it is running on, off its routing, is like the first.
        let bare = Way { line: lot.step.line, centre: None, setup: 0 };
        ways.resize(choices.len().max(1), ways.first().copied().unwrap_or(bare));
        let worked = |at: usize| match choices.get(at) {
            Some(choice) => machines.calendars[choice.0].worked(),
            None => machines.opening.worked(),
        };
        for (at, way) in ways.iter_mut().enumerate().filter(|_| lot.counts_setup() && !is_outside) {
            let setup = lot.setup(way.line, way.centre, values)?;
            way.setup =
                if setup.is_in_days() { setup.on(worked(at), values) } else { setup.clock_time() };
        }
        let work = choices.is_empty().then(|| lot.work(bare.line, None, values)).transpose()?;
        let is_running = progress.status == Status::Running;
        let is_partial = progress.is_counted && progress.share_left < ONE && !lot.is_by_product;
        Ok(Self {
            ways,
            length: work.map(|work| work.on(worked(0), values)),
            quantity: lot.quantity,
            share_done: ONE - progress.share_left,
            is_outside,
            is_running,
            has_begun: is_running || is_partial,
            ..Self::default()
        })
    }

    pub fn wait_for(&mut self, time: Exact) {
        self.release = self.release.max(time);
    }

    /// The part of some amount that goes with the work that is left.
    pub fn left_of(&self, whole: Exact) -> Exact {
        // Shares such as a seventh are not exact, and must not leave a speck too few or too many.
        const GRAIN: Exact = ONE / 10_000;
        match crate::units::nearest(whole.saturating_mul(self.share_done), ONE * GRAIN) {
            0 => whole,
            done => (whole - done * GRAIN).max(0),
        }
    }

    /// The pieces that are left. In a book without quantities, there is one.
    pub fn pieces(&self, values: &mut Values) -> Result<Exact> {
        Ok(self.left_of(self.quantity.map_or(Ok(ONE), |cell| values.amount(cell))?))
    }

    pub fn changes_times(&self) -> bool {
        self.setup > 0 || self.length.is_some() || !self.staff.is_empty()
    }

    /// Gives an operation its machines, and its times without the set-up.
    pub fn enter_times(
        &self,
        choices: &[(usize, Exact)],
        operation: &mut schema::Operation,
        place: Place,
    ) -> Result<()> {
        let run = |time: Exact| exact(Some(time - self.setup), place);
        operation.duration = self.length.map_or(Ok(Leaf::Absent), run)?;
        for &(machine, time) in choices {
            let mut time = run(time)?;
            if let Some((_, people)) = self.staff.iter().find(|own| own.0 == machine) {
                time = Leaf::Timed(
                    people.iter().map(|&at| (Leaf::Listed(at, 1), time.clone())).collect(),
                );
            }
            operation.machines.push((Leaf::Listed(machine, 1), time));
        }
        Ok(())
    }

    /// `None` if it asks for nothing.
    pub fn entry<'b>(&self, place: Place) -> Result<Option<Box<schema::Demands<'b>>>> {
        let flows = |flows: &[(usize, Exact)]| -> Result<Vec<_>> {
            let flow = |&(at, amount)| Ok((Leaf::Listed(at, 1), exact(Some(amount), place)?));
            flows.iter().map(flow).collect()
        };
        let is_plain = self.needs.len() + self.consumes.len() + self.produces.len() == 0
            && (self.setup, self.release) == (0, 0)
            && self.size.or(self.max_lag).or(self.send_ahead).is_none();
        let entry = || {
            Ok(Box::new(schema::Demands {
                needs: entries(&self.needs, place)?,
                setup: exact(Some(self.setup), place)?,
                assigned: Vec::new(),
                size: exact(self.size, place)?,
                release: exact(Some(self.release), place)?,
                max_lag: exact(self.max_lag, place)?,
                send_ahead: exact(self.send_ahead, place)?,
                consumes: flows(&self.consumes)?,
                produces: flows(&self.produces)?,
            }))
        };
        (!is_plain).then(entry).transpose()
    }
}

pub fn entries<'a>(needs: &[Need], place: Place) -> Result<Vec<schema::Need<'a>>> {
    let entry = |need: &Need| {
        Ok(schema::Need {
            one_of: need.one_of.iter().map(|&at| Leaf::Listed(at, 1)).collect(),
            amount: exact(Some(need.amount), place)?,
            during: need.during.map_or(Leaf::Absent, |phase| match phase {
                Phase::Setup => Leaf::name("setup"),
                Phase::Run => Leaf::name("run"),
            }),
        })
    };
    needs.iter().map(entry).collect()
}

/// Every list of pools that a step or a machine has.
pub fn pools_in<'a>(jobs: &'a mut [Job], shared: &'a mut [Vec<Need>]) -> Vec<&'a mut Vec<usize>> {
    let mut lists: Vec<_> = shared.iter_mut().flatten().map(|need| &mut need.one_of).collect();
    for own in
        jobs.iter_mut().flat_map(|job| &mut job.tasks).filter_map(|task| task.demands.as_mut())
    {
        lists.extend(own.needs.iter_mut().map(|need| &mut need.one_of));
        lists.extend(own.staff.iter_mut().map(|own| &mut own.1));
    }
    lists
}

impl Task<'_> {
    /// Its times: one for each choice, or just one if it holds no machine.
    pub fn times(&self) -> impl Iterator<Item = Exact> {
        let own = self.demands.as_ref().and_then(|own| own.length);
        self.choices.iter().map(|choice| choice.1).chain(own)
    }

    /// Tells its set-up from its run. An operation has one set-up on all its machines.
    pub fn part_setup(&mut self, values: &mut Values) {
        let Some(own) = &mut self.demands else { return };
        let setups = own.ways.iter().map(|way| way.setup);
        let (least, most) = (setups.clone().min().unwrap_or(0), setups.max().unwrap_or(0));
        own.setup = if own.has_begun { least } else { most };
        if least < own.setup {
            for (choice, way) in self.choices.iter_mut().zip(&mut own.ways) {
                choice.1 += most - std::mem::replace(&mut way.setup, most);
            }
            let cause = "the set-up differs between the machines of a step that has a setter or an \
                         overlap, so the longest was planned on each";
            values.doubt(own.ways[0].line.text(0), cause);
        }
    }
}

/// How many weeks a job may wait for people, tools and material. `shared` are each machine's needs,
/// and `staff` each pool's headcounts with their calendars.
pub fn weeks_held_up(
    jobs: &[Job],
    shared: &[Vec<Need>],
    staff: &[Vec<(Exact, Calendar)>],
    materials: &[schema::Material],
    values: &Values,
) -> f64 {
    /// A job is taken to wait for all the work of so many of the busiest pools.
    const QUEUES: f64 = 3.0;
    let weeks = |time: Exact| time as f64 / values.seconds(WEEK) as f64;
    let present = |part: &(Exact, Calendar)| part.0 as f64 * part.1.weekly_share(values);
    let rates: Vec<f64> = staff.iter().map(|parts| parts.iter().map(present).sum()).collect();
    let (mut loads, mut latest, mut made) = (vec![0.0; staff.len()], 0, 0.0);
    for task in jobs.iter().flat_map(|job| &job.tasks) {
        let Some(own) = &task.demands else { continue };
        let length = weeks(task.times().max().unwrap_or(0));
        let of_machine = task.choices.first().and_then(|choice| shared.get(choice.0));
        let needs = own.needs.iter().chain(of_machine.into_iter().flatten());
        let needs = needs.map(|need| (&need.one_of, need.amount));
        for (one_of, amount) in needs.chain(own.staff.first().map(|own| (&own.1, ONE))) {
            let rate = one_of.iter().map(|&at| rates[at]).sum::<f64>().max(0.1 * ONE as f64);
            one_of.iter().for_each(|&at| loads[at] += length * amount as f64 / rate);
        }
        latest = latest.max(own.release);
        made += if own.produces.is_empty() { 0.0 } else { QUEUES * length };
    }
    let arrivals = materials.iter().flat_map(|own| own.arrivals.iter().flatten());
    let dates = arrivals.map(|own| if let Leaf::Exact(date) = own[0] { date.key() } else { 0 });
    weeks(dates.fold(latest, Exact::max)) + made + QUEUES * loads.into_iter().fold(0.0, f64::max)
}
