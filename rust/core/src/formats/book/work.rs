//! The jobs that are left to plan: durations from quantities, dates, weights and started work.

use std::collections::HashSet;

use super::budget::Budget;
use super::cell::{Cell, is_length, written};
use super::centres::is_wait;
use super::facts::Book;
use super::floor::{Begun, Closed, Since};
use super::links::Piece;
use super::orders::Order;
use super::progress::{Progress, Tracker};
use super::report::and_others;
use super::routes::Route;
use super::statuses::Status;
use super::steps::{Step, Way};
use super::values::Values;
use super::weights::Weights;
use crate::formats::number::{Exact, Number, ONE};
use crate::formats::table::Role;
use crate::formats::table::grid::Place;
use crate::formats::{FormatError, Result, error_at, quoted};
use crate::model::JobRules;

pub struct Task<'a> {
    pub step: &'a Step<'a>,
    /// Its place in its route, from 0.
    pub position: usize,
    pub choices: Vec<(usize, Exact)>,
    pub lag: Exact,
    pub family: Option<&'a str>,
    pub start: Option<Exact>,
}

pub struct Job<'a> {
    pub name: String,
    pub order: &'a Order<'a>,
    pub route: &'a Route<'a>,
    pub tasks: Vec<Task<'a>>,
    pub rules: JobRules<Number>,
    pub begun: Option<Begun>,
    /// The waits that its first open step comes after, and that have begun.
    pub waits: Vec<(Since, Exact)>,
    /// Whether some of its work has been done.
    has_begun: bool,
}

impl<'a> Task<'a> {
    pub fn place(&self) -> Place<'a> {
        self.step.ways[0].time.text.at
    }

    pub fn length_on(&self, machine: usize) -> Exact {
        self.choices.iter().find(|choice| choice.0 == machine).map_or(0, |choice| choice.1)
    }
}

struct Builder<'a, 'b> {
    book: &'b Book<'a>,
    values: &'b mut Values,
    has_quantities: bool,
    tracker: Tracker,
    budget: Budget,
    closed: Vec<Closed<'a>>,
    /// Notes, of which only the first of each kind is kept.
    doubts: Vec<(&'static str, String)>,
}

impl<'a> Book<'a> {
    /// The jobs that have work left, and the steps that have none.
    pub fn jobs(
        &self,
        pieces: &[Piece],
        values: &mut Values,
    ) -> Result<(Vec<Job<'a>>, Vec<Closed<'a>>)> {
        let weights = Weights::of(self, values)?;
        let (has_quantities, (tracker, budget, closed, doubts)) =
            (self.tells(Role::Quantity), Default::default());
        let mut builder =
            Builder { book: self, values, has_quantities, tracker, budget, closed, doubts };
        let mut owners = Vec::new();
        let mut jobs = Vec::with_capacity(pieces.len());
        for piece in pieces {
            let mut job = builder.job(piece)?;
            job.rules.weight = weights.of_order(self, job.order, builder.values)?;
            owners.resize(builder.closed.len(), jobs.len());
            jobs.push(job);
        }
        let Builder { tracker, mut closed, doubts, .. } = builder;
        let mut notes: Vec<_> =
            doubts.into_iter().map(|doubt| doubt.1).chain(tracker.doubt).collect();
        notes.extend(name_pieces(pieces, &mut jobs));
        closed.iter_mut().zip(owners).for_each(|(step, job)| step.job.clone_from(&jobs[job].name));
        let finished = closed.len();
        if finished > 0 {
            let done = jobs.iter().filter(|job| job.tasks.is_empty());
            let names = done
                .clone()
                .next()
                .map(|job| format!("{}{}", quoted(&job.name), and_others(done.count() - 1)));
            let whole =
                names.map_or(String::new(), |names| format!("; nothing is left of {names}"));
            let were = if finished == 1 { "operation that is" } else { "operations that are" };
            notes.push(format!("left out: {finished} {were} finished or cancelled{whole}"));
        }
        let jobs = without_empty(jobs)?;
        if jobs.is_empty() {
            let cause = if finished > 0 { ": all the work is finished or cancelled" } else { "" };
            return Err(FormatError(format!("there is no order with anything to plan{cause}")));
        }
        values.draft.notes.extend(notes);
        Ok((jobs, closed))
    }
}

/// What is known of an order while its steps are read.
struct Context<'a> {
    order: &'a Order<'a>,
    progress: Progress,
    quantity: std::cell::OnceCell<Option<Cell<'a>>>,
}

impl<'a> Context<'a> {
    fn quantity(&self, book: &Book<'a>, step: Option<&Step<'a>>) -> Option<Cell<'a>> {
        let own = self.order.get(Role::Quantity).or_else(|| step?.get(Role::Quantity));
        own.or_else(|| *self.quantity.get_or_init(|| book.fact(self.order, Role::Quantity)))
    }
}

impl<'a> Builder<'a, '_> {
    fn doubt(&mut self, kind: &'static str, note: impl FnOnce() -> FormatError) {
        if self.doubts.iter().all(|doubt| doubt.0 != kind) {
            self.doubts.push((kind, note().to_string()));
        }
    }

    fn job(&mut self, piece: &Piece) -> Result<Job<'a>> {
        let book = self.book;
        let order = &book.orders[piece.order];
        let route = &book.routes[order.route];
        let mut context = Context { order, progress: Progress::NONE, quantity: Default::default() };
        let quantity = || context.quantity(book, None);
        context.progress = self.tracker.read(|role| order.get(role), quantity, self.values)?;
        if book.by_product
            && let Some(cell) = order.get(Role::Quantity)
            && self.values.amount(cell)? == 0
        {
            context.progress.status = context.progress.status.max(Status::Finished);
        }
        let rules = JobRules { after: piece.after.clone(), ..JobRules::default() };
        let (name, (tasks, begun, waits, has_begun)) = (order.name.clone(), Default::default());
        let mut job = Job { name, order, route, tasks, rules, begun, waits, has_begun };
        let closed_before = self.closed.len();
        let (since, mut wait) = self.steps(&mut job, piece, &context)?;
        if job.has_begun && wait > 0 {
            job.waits.push((since, std::mem::take(&mut wait)));
        }
        if let Some(place) = job.tasks.first().map(Task::place) {
            if wait > 0 && !job.rules.after.is_empty() {
                let cause = "a wait can follow a step of its own job, but no predecessor";
                return Err(error_at(place, cause));
            }
            if context.progress.status == Status::Running && !job.has_begun {
                let cause = "the order has begun, but no step says how far, so all are planned";
                self.doubt("begun", || error_at(order.lines[0].row.place(), cause));
            }
            let release = self.date(order, Role::Release)?.filter(|_| !job.has_begun).unwrap_or(0);
            let JobRules { release: first, due, deadline, .. } = &mut job.rules;
            *first = self.values.time(release.max(0) + wait, place)?;
            for (role, date) in [(Role::Due, due), (Role::Deadline, deadline)] {
                let time = self.date(order, role)?.filter(|_| piece.is_final);
                *date = time.map(|time| self.values.time(time, place)).transpose()?;
            }
        } else if wait > 0 && self.closed.len() == closed_before {
            let place = route.steps[piece.steps[0]].ways[0].machine.at;
            return Err(error_at(
                place,
                format!("{} only waits, and needs no machine", quoted(&order.name)),
            ));
        } else if piece.steps.is_empty() {
            self.doubt("empty", || FormatError(format!("{} has no steps", quoted(&order.name))));
        }
        Ok(job)
    }

    /// Gives a job its open steps. Returns the wait before the first, and what that counts from.
    fn steps(
        &mut self,
        job: &mut Job<'a>,
        piece: &Piece,
        context: &Context<'a>,
    ) -> Result<(Since, Exact)> {
        let (mut since, mut wait) = (Since::Date((0, 0)), 0);
        for &position in &piece.steps {
            let step = &job.route.steps[position];
            let progress = self.progress(context, step)?;
            let (status, is_first) = (progress.status, job.tasks.is_empty());
            job.has_begun |= [Status::Running, Status::Finished].contains(&status);
            if status == Status::Finished && is_first {
                (since, wait) = (Since::Step(self.closed.len()), self.length(step, Role::Lag)?);
            }
            if status.is_closed() {
                self.closed.push(self.book.closed(piece.order, position, progress));
                continue;
            }
            let is_reduced = progress.share_left < ONE
                || self.remaining(step).is_some()
                || (progress.is_counted && status == Status::Running);
            if status == Status::Running && is_first {
                // What was waited for before it is over.
                let own = progress.start.map(Since::Date).filter(|_| !is_reduced);
                since = own.unwrap_or(if is_reduced { Since::Now } else { since });
                wait = 0;
            }
            let before = job.tasks.last_mut().map_or(&mut wait, |task| &mut task.lag);
            if status == Status::Open {
                *before += self.length(step, Role::Queue)?;
            }
            let lag = self.length(step, Role::Lag)?;
            if let Some(way) = step.ways.iter().find(|way| is_wait(step, way.machine)) {
                *before += self.duration(context, step, way, progress, false)? + lag;
                continue;
            }
            let start =
                step.get(Role::Start).map(|cell| self.values.beginning(cell)).transpose()?;
            let (choices, start) = (self.choices(context, step, progress)?, start.flatten());
            let mut task = Task { step, position, choices, lag, family: None, start };
            if is_first && (status == Status::Running || is_reduced) {
                job.begun = Some(self.begun(&mut task, progress, is_reduced)?);
            }
            job.tasks.push(task);
        }
        Ok((since, wait))
    }

    /// Work that is running began at its fixed start, and can run where it does.
    fn begun(
        &mut self,
        task: &mut Task<'a>,
        progress: Progress,
        is_reduced: bool,
    ) -> Result<Begun> {
        let (step, is_running) = (task.step, progress.status == Status::Running);
        let fixed = task.start.take_if(|_| is_running).map(|start| (start, start));
        let actual =
            step.get(Role::ActualMachine).map(|cell| self.book.centres.machines(cell.text));
        let machine = match actual.transpose()?.flatten().as_deref() {
            Some(&[machine]) => Some(machine),
            _ => None,
        };
        let mut setups = Vec::new();
        for way in &step.ways {
            let setup = way.get(Role::Setup).map_or(Ok(0), |cell| self.values.length(cell))?;
            setups.extend(self.book.centres.machines_of(way.machine.text).map(|at| (at, setup)));
        }
        if let Some(machine) = machine.filter(|&own| setups.iter().all(|setup| setup.0 != own)) {
            task.choices.push((machine, task.choices[0].1));
            setups.push((machine, setups[0].1));
        }
        let start = progress.start.or(fixed);
        let counts_setup = self.counts_setup(step, progress);
        Ok(Begun { is_running, is_reduced, start, machine, setups, counts_setup, elapsed: 0 })
    }

    fn date(&mut self, order: &Order<'a>, role: Role) -> Result<Option<Exact>> {
        if self.book.sheets.iter().all(|sheet| sheet.fact(role).is_none()) {
            return Ok(None);
        }
        let Some(cell) = self.book.fact(order, role) else { return Ok(None) };
        let steps = self.book.routes[order.route].steps.iter();
        let mut others = steps.flat_map(Step::lines).filter_map(|line| line.peek(role));
        if let Some(other) = others.find(|other| other.text.text != cell.text.text) {
            let (what, used) = (role.name(), cell.text.quoted());
            let cause = format!("a job has one {what} date, so {used} was used, and not {{}}");
            self.doubt(what, || other.text.error(&cause));
        }
        if role == Role::Release { self.values.beginning(cell) } else { self.values.end(cell) }
    }

    fn progress(&mut self, context: &Context<'a>, step: &'a Step) -> Result<Progress> {
        let of_order = match context.progress.status {
            status if status.is_closed() => return Ok(self.within_closed(context.progress, step)),
            _ => Progress { status: Status::Open, start: None, end: None, ..context.progress },
        };
        if self.book.by_product {
            return Ok(of_order);
        }
        let quantity = || context.quantity(self.book, Some(step));
        let own = self.tracker.read(|role| step.get(role), quantity, self.values)?;
        let Progress { share_left, pieces_done, .. } =
            if own.share_left < ONE { own } else { of_order };
        Ok(Progress { share_left, pieces_done, ..own })
    }

    /// A step of a closed order may still tell that it was done, and when.
    fn within_closed(&mut self, order: Progress, step: &'a Step) -> Progress {
        let get = |role| step.get(role).filter(|_| !self.book.by_product && role != Role::Done);
        let own = Tracker::default().read(get, || None, self.values).ok();
        own.filter(|own| own.status.is_closed())
            .map_or(order, |own| Progress { end: own.end.or(order.end), ..own })
    }

    fn remaining(&self, step: &'a Step) -> Option<Cell<'a>> {
        (!self.book.by_product).then(|| step.get(Role::Remaining)).flatten()
    }

    /// Work that is running has had its set-up once any of it is done.
    fn counts_setup(&self, step: &'a Step, progress: Progress) -> bool {
        let is_under_way = progress.status == Status::Running && progress.share_left < ONE;
        !is_under_way && self.remaining(step).is_none()
    }

    fn length(&mut self, step: &'a Step, role: Role) -> Result<Exact> {
        step.ways
            .iter()
            .find_map(|way| way.get(role))
            .map_or(Ok(0), |cell| self.values.length(cell))
    }

    fn choices(
        &mut self,
        context: &Context<'a>,
        step: &'a Step,
        progress: Progress,
    ) -> Result<Vec<(usize, Exact)>> {
        let mut choices = Vec::with_capacity(1);
        let centres = self.book.centres;
        for way in &step.ways {
            let length = self.duration(context, step, way, progress, self.book.by_product)?;
            for &centre in centres.of(way.machine.text) {
                let machines = centres.all[centre].machines.clone();
                self.budget.spend(machines.len())?;
                choices.extend(machines.map(|machine| (machine, length)));
            }
        }
        if choices.is_empty() {
            return Err(step.ways[0]
                .machine
                .error("work centre {} has no machines: its count is 0"));
        }
        Ok(choices)
    }

    /// The set-up, and the time for what is left. A product's routing is for one piece.
    fn duration(
        &mut self,
        context: &Context<'a>,
        step: &'a Step,
        way: &Way<'a>,
        progress: Progress,
        is_of_product: bool,
    ) -> Result<Exact> {
        if let Some(cell) = self.remaining(step) {
            return self.values.length(cell);
        }
        if let Some(start) = way.start() {
            return self.between(start, way.time);
        }
        let setup = way
            .get(Role::Setup)
            .filter(|_| self.counts_setup(step, progress))
            .map_or(Ok(0), |c| self.values.length(c))?;
        let base = way.get(Role::BaseQuantity).map(|cell| self.values.amount(cell)).transpose()?;
        let measure = way.time.measure;
        let pieces = base.or(measure.pieces.map(|pieces| pieces as Exact * ONE));
        let is_stated = pieces.is_some() || measure.is_rate;
        let is_for_pieces = is_stated || (is_of_product && !measure.is_fixed);
        if !(is_for_pieces && self.has_quantities) {
            if is_stated {
                let cause = "the times are for each piece, and there is no quantity: one of each was planned";
                self.doubt("one", || error_at(way.time.text.at, cause));
            }
            return Ok(setup
                + self.values.length_for(way.time, progress.share_left, pieces.unwrap_or(ONE))?);
        }
        let Some(quantity) = context.quantity(self.book, Some(step)) else {
            let lines = context.order.lines.iter().copied().chain(step.lines());
            let mut cells =
                lines.filter_map(|line| Some(line.row.at(line.sheet.fact(Role::Quantity)?.at)));
            return Err(error_at(
                cells.next().unwrap_or(way.time.text.at),
                "the quantity is missing",
            ));
        };
        let whole = self.values.amount(quantity)?;
        let left = match progress.pieces_done {
            0 if progress.share_left < ONE => whole.saturating_mul(progress.share_left) / ONE,
            done => (whole - done).max(0),
        };
        Ok(setup.saturating_add(self.values.length_for(way.time, left, pieces.unwrap_or(ONE))?))
    }

    fn between(&mut self, start: Cell, end: Cell) -> Result<Exact> {
        let mut moment = |cell: Cell| match is_length(cell.text.text) || written(cell).is_some() {
            true => {
                self.values.beginning(cell)?.ok_or_else(|| cell.text.error("{} is no real date"))
            }
            false => Err(cell.text.error("a duration needs a start and an end, and {} is neither")),
        };
        let length = moment(end)? - moment(start)?;
        if length < 0 {
            return Err(end.text.error("the end {} lies before the start"));
        }
        let cause = "durations were taken from starts and ends, which are not kept";
        self.doubt("between", || error_at(start.text.at, cause));
        Ok(length)
    }
}

/// Of an order's several chains, the last has its name, and the others that of their first step.
fn name_pieces(pieces: &[Piece], jobs: &mut [Job]) -> Vec<String> {
    let (mut named, mut notes) = (HashSet::new(), [None, None]);
    for (piece, job) in pieces.iter().zip(jobs).rev().filter(|(piece, _)| !piece.is_whole) {
        if piece.is_final && named.insert(piece.order) {
            continue;
        }
        let (step, whole) = (&job.route.steps[piece.steps[0]], quoted(&job.name));
        let label = if step.label.is_empty() {
            (piece.steps[0] + 1).to_string()
        } else {
            step.label.into()
        };
        job.name = format!("{} (from {label})", job.name);
        let name = quoted(&job.name);
        notes[0] =
            Some(format!("the steps of {whole} branch, so each chain is a job, such as {name}"));
        if piece.is_final && job.rules.due.is_some() {
            notes[1] =
                Some(format!("{whole} ends in several chains, each of which counts if it is late"));
        }
    }
    notes.into_iter().flatten().collect()
}

/// Whoever waited for a job that has been done now waits for what that one left: its last wait, and
/// its own parts.
fn without_empty(mut jobs: Vec<Job>) -> Result<Vec<Job>> {
    let mut kept = 0;
    let numbers = jobs.iter().map(|job| (!job.tasks.is_empty()).then(|| (kept += 1, kept - 1).1));
    let (numbers, mut budget): (Vec<_>, _) = (numbers.collect(), Budget::default());
    for job in (0..jobs.len()).filter(|&job| numbers[job].is_some()) {
        let (mut awaited, mut seen) = (std::mem::take(&mut jobs[job].rules.after), HashSet::new());
        while let Some(other) = awaited.pop() {
            jobs[job].rules.after.extend(numbers[other]);
            if numbers[other].is_none() && jobs[other].has_begun && seen.insert(other) {
                let (parts, waits) = (&jobs[other].rules.after, jobs[other].waits.clone());
                budget.spend(parts.len())?;
                awaited.extend(parts);
                let own = &mut jobs[job];
                own.waits.extend(waits.into_iter().filter(|_| !own.has_begun));
            }
        }
    }
    jobs.retain(|job| !job.tasks.is_empty());
    Ok(jobs)
}
