//! The jobs that are left to plan: durations from quantities, dates, weights and started work.

use std::collections::HashSet;

use super::budget::Budget;
use super::cell::{Cell, is_length, written};
use super::centres::is_wait;
use super::facts::Book;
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
use crate::formats::unmodelled::is_void;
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
    pub is_running: bool,
    /// Whether its times are for what remains of it.
    pub is_reduced: bool,
    /// Whether a finished step before it has a lag, of which the book does not say how much is left.
    pub follows_lag: bool,
}

pub struct Job<'a> {
    pub name: String,
    pub order: &'a Order<'a>,
    pub route: &'a Route<'a>,
    pub tasks: Vec<Task<'a>>,
    pub rules: JobRules<Number>,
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
    heeds_progress: bool,
    has_quantities: bool,
    tracker: Tracker,
    budget: Budget,
    finished: usize,
    /// Notes, of which only the first of each kind is kept.
    doubts: Vec<(&'static str, String)>,
}

impl<'a> Book<'a> {
    pub fn jobs(&self, pieces: &[Piece], values: &mut Values) -> Result<Vec<Job<'a>>> {
        let jobs = self.build(pieces, values, true)?;
        if !jobs.is_empty() {
            return Ok(jobs);
        }
        let jobs = self.build(pieces, values, false)?;
        if jobs.is_empty() {
            return Err(FormatError("there is no order with anything to plan".into()));
        }
        values.draft.notes.push("all the work is marked as finished, and was planned again".into());
        Ok(jobs)
    }

    fn build(
        &self,
        pieces: &[Piece],
        values: &mut Values,
        heeds_progress: bool,
    ) -> Result<Vec<Job<'a>>> {
        let weights = Weights::of(self, values)?;
        let (has_quantities, (tracker, budget, doubts)) =
            (self.tells(Role::Quantity), Default::default());
        let mut builder = Builder {
            book: self,
            values,
            heeds_progress,
            has_quantities,
            tracker,
            budget,
            finished: 0,
            doubts,
        };
        let mut jobs = Vec::with_capacity(pieces.len());
        for piece in pieces {
            let mut job = builder.job(piece)?;
            job.rules.weight = weights.of_order(self, job.order, builder.values)?;
            jobs.push(job);
        }
        let Builder { tracker, finished, doubts, .. } = builder;
        let mut notes: Vec<_> =
            doubts.into_iter().map(|doubt| doubt.1).chain(tracker.doubt).collect();
        notes.extend(name_pieces(pieces, &mut jobs));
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
        values.draft.notes.extend(notes.into_iter().filter(|_| !jobs.is_empty()));
        Ok(jobs)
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
        if self.heeds_progress {
            let quantity = || context.quantity(book, None);
            context.progress = self.tracker.read(|role| order.get(role), quantity, self.values)?;
        }
        if book.by_product
            && let Some(cell) = order.get(Role::Quantity)
            && self.values.amount(cell)? == 0
        {
            context.progress.status = Status::Closed;
        }
        let (mut tasks, mut wait, mut has_begun) = (Vec::<Task>::new(), 0, false);
        let mut follows_lag = false;
        for &position in &piece.steps {
            let step = &route.steps[position];
            let progress = self.progress(&context, step)?;
            has_begun |= progress.status != Status::Open;
            if progress.status == Status::Closed {
                self.finished += 1;
                let mut lags = step.lines().filter_map(|line| line.peek(Role::Lag));
                follows_lag = lags.any(|cell| !is_void(cell.text.text));
                continue;
            }
            let before = tasks.last_mut().map_or(&mut wait, |task| &mut task.lag);
            if progress.status == Status::Open {
                *before += self.length(step, Role::Queue)?;
            }
            let lag = self.length(step, Role::Lag)?;
            if let Some(way) = step.ways.iter().find(|way| is_wait(step, way.machine)) {
                *before += self.duration(&context, step, way, progress, false)? + lag;
                continue;
            }
            let start =
                step.get(Role::Start).map(|cell| self.values.beginning(cell)).transpose()?;
            let (choices, start) = (self.choices(&context, step, progress)?, start.flatten());
            let is_first = tasks.is_empty() && wait == 0;
            let is_running = progress.status == Status::Running && is_first && start.is_none();
            let is_reduced = progress.share_left < ONE
                || step.lines().any(|line| line.peek(Role::Remaining).is_some());
            let follows_lag = follows_lag && tasks.is_empty() && progress.status == Status::Open;
            if follows_lag {
                let cause = "the lag after the finished step before this one counts as over, unless an old plan is planned again";
                self.doubt("lag", || error_at(step.ways[0].machine.at, cause));
            }
            let family = None;
            tasks.push(Task {
                step,
                position,
                choices,
                lag,
                family,
                start,
                is_running,
                is_reduced,
                follows_lag,
            });
        }
        let mut rules = JobRules { after: piece.after.clone(), ..JobRules::default() };
        if let Some(first) = tasks.first() {
            if has_begun {
                rules.after.clear();
            }
            if wait > 0 && !rules.after.is_empty() {
                let cause = "a wait can follow a step of its own job, but no predecessor";
                return Err(error_at(first.place(), cause));
            }
            if context.progress.status == Status::Running && !has_begun {
                let cause = "the order has begun, but no step says how far, so all are planned";
                self.doubt("begun", || error_at(order.lines[0].row.place(), cause));
            }
            let release = self.date(order, Role::Release)?.filter(|_| !has_begun).unwrap_or(0);
            rules.release = self.values.time(release.max(0) + wait, first.place())?;
            for (role, date) in [(Role::Due, &mut rules.due), (Role::Deadline, &mut rules.deadline)]
            {
                let time = self.date(order, role)?.filter(|_| piece.is_final);
                *date = time.map(|time| self.values.time(time, first.place())).transpose()?;
            }
        } else if wait > 0 && !has_begun {
            let place = route.steps[piece.steps[0]].ways[0].machine.at;
            return Err(error_at(
                place,
                format!("{} only waits, and needs no machine", quoted(&order.name)),
            ));
        } else if piece.steps.is_empty() {
            self.doubt("empty", || FormatError(format!("{} has no steps", quoted(&order.name))));
        }
        Ok(Job { name: order.name.clone(), order, route, tasks, rules })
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
            Status::Closed => return Ok(context.progress),
            _ => Progress { status: Status::Open, ..context.progress },
        };
        if !self.heeds_progress || self.book.by_product {
            return Ok(of_order);
        }
        let quantity = || context.quantity(self.book, Some(step));
        let mut own = self.tracker.read(|role| step.get(role), quantity, self.values)?;
        if step.get(Role::Remaining).map(|cell| self.values.length(cell)).transpose()? == Some(0) {
            own.status = Status::Closed;
        }
        Ok(if own.share_left < ONE { own } else { Progress { status: own.status, ..of_order } })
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
        if let Some(cell) =
            step.get(Role::Remaining).filter(|_| self.heeds_progress && !self.book.by_product)
        {
            return self.values.length(cell);
        }
        if let Some(start) = way.start() {
            return self.between(start, way.time);
        }
        let is_under_way = progress.status == Status::Running && progress.share_left < ONE;
        let setup = way
            .get(Role::Setup)
            .filter(|_| !is_under_way)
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

/// Nothing waits for a job that has nothing left to do.
fn without_empty(mut jobs: Vec<Job>) -> Result<Vec<Job>> {
    let mut kept = 0;
    let numbers = jobs.iter().map(|job| (!job.tasks.is_empty()).then(|| (kept += 1, kept - 1).1));
    let numbers: Vec<_> = numbers.collect();
    jobs.retain(|job| !job.tasks.is_empty());
    for job in &mut jobs {
        job.rules.after = job.rules.after.iter().filter_map(|&other| numbers[other]).collect();
    }
    Ok(jobs)
}
