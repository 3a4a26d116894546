//! The jobs that are left to plan: their open steps, their dates, and the work that has begun.

use std::borrow::Cow;

use foldhash::HashSet;

use super::budget::Budget;
use super::calendars::Machines;
use super::centres::is_wait;
use super::demands::{self, Demands};
use super::floor::{Begun, Closed, Since};
use super::lengths::Lot;
use super::links::Piece;
use super::orders::Order;
use super::progress::{Progress, Tracker};
use super::routes::{Route, Step};
use super::values::Values;
use super::weights::Weights;
use super::{Book, labels, needs};
use crate::error::{FormatError, Result, error_at, listed, quoted};
use crate::grid::Place;
use crate::number::{Exact, ONE};
use crate::table::Cell;
use crate::vocabulary::{Role, Status};

pub struct Task<'a> {
    pub step: &'a Step<'a>,
    /// Its place in its route, from 0.
    pub position: usize,
    /// Whether it is the time outside that follows its step's work on a machine.
    pub is_extra: bool,
    /// There are none if it holds no machine.
    pub choices: Vec<(usize, Exact)>,
    pub lag: Exact,
    pub family: Option<&'a str>,
    pub start: Option<Exact>,
    /// The pieces that it has still to do, as a work list says it.
    pub left: Cow<'a, str>,
    /// In a book with people, tools, ovens, materials or ties between steps.
    pub demands: Option<Box<Demands<'a>>>,
}

pub struct Job<'a> {
    pub name: String,
    pub order: &'a Order<'a>,
    pub tasks: Vec<Task<'a>>,
    pub release: Exact,
    /// Its due date, its deadline and its weight.
    pub terms: [Option<Exact>; 3],
    pub after: Vec<usize>,
    pub begun: Option<Begun>,
    /// The waits that its first open step comes after, and that have begun.
    pub waits: Vec<(Since, Exact)>,
    /// Whether some of its work has been done.
    pub has_begun: bool,
    /// Whether no step of its order follows it.
    pub is_final: bool,
}

impl<'a> Task<'a> {
    pub fn place(&self) -> Place<'a> {
        self.step.get(Role::Duration).map_or(self.step.line.row().place(), |cell| cell.text.at)
    }

    pub fn demands(&mut self) -> &mut Demands<'a> {
        self.demands.get_or_insert_default()
    }

    pub fn length_on(&self, machine: usize) -> Exact {
        self.choices.iter().find(|choice| choice.0 == machine).map_or(0, |choice| choice.1)
    }
}

struct Builder<'a, 'b> {
    book: &'b Book<'a>,
    values: &'b mut Values,
    machines: &'b mut Machines,
    has_quantities: bool,
    has_demands: bool,
    tracker: Tracker<'a>,
    closed: Vec<Closed<'a>>,
}

impl<'a> Book<'a> {
    /// The jobs that have work left, and the steps that have none.
    pub fn jobs(
        &self,
        pieces: &[Piece],
        machines: &mut Machines,
        values: &mut Values,
    ) -> Result<(Vec<Job<'a>>, Vec<Closed<'a>>)> {
        let (weights, names) =
            (Weights::of(self, values)?, self.names(pieces, &mut values.draft.notes));
        let (has_quantities, tracker) = (self.tells(Role::Quantity), Tracker::new(self.inquiry));
        let mut builder = Builder {
            book: self,
            values,
            machines,
            has_quantities,
            has_demands: demands::are_stated(self),
            tracker,
            closed: Vec::new(),
        };
        let (is_held, mut jobs) = (builder.held(pieces), Vec::with_capacity(pieces.len()));
        for (piece, name) in pieces.iter().zip(names) {
            let mut job = builder.job(piece, name, is_held[piece.order])?;
            job.terms[2] = weights.of_order(self, job.order, builder.values)?;
            jobs.push(job);
        }
        let (closed, notes) = (builder.closed, &mut values.draft.notes);
        let held = self
            .orders
            .iter()
            .zip(&is_held)
            .filter(|(_, is_held)| **is_held)
            .map(|(order, _)| order.name.as_str());
        let finished = closed.iter().filter(|step| !is_held[step.order] && !step.is_extra).count();
        if finished > 0 {
            let done = jobs
                .iter()
                .zip(pieces)
                .filter(|(job, piece)| job.tasks.is_empty() && !is_held[piece.order]);
            let done = done.map(|(job, _)| job.name.as_str());
            let whole = done
                .clone()
                .next()
                .map_or(String::new(), |_| format!("; nothing is left of {}", listed(done, 1)));
            let were = if finished == 1 { "operation that is" } else { "operations that are" };
            notes.push(format!("left out: {finished} {were} finished or cancelled{whole}"));
        }
        if held.clone().next().is_some() {
            notes.push(format!(
                "not planned, being on hold, only quoted, or waiting for such an order: {}",
                listed(held, 500)
            ));
        }
        let jobs = without_empty(jobs)?;
        if jobs.is_empty() {
            let cause = if closed.is_empty() {
                ""
            } else {
                ": all the work is finished or cancelled, or on hold"
            };
            return Err(FormatError(format!("there is no order with anything to plan{cause}")));
        }
        Ok((jobs, closed))
    }

    /// Of an order's several chains, the last has its name, and the others that of their first step.
    fn names(&self, pieces: &[Piece], notes: &mut Vec<String>) -> Vec<String> {
        let mut names: Vec<_> =
            pieces.iter().map(|piece| self.orders[piece.order].name.clone()).collect();
        let (mut named, mut taken, mut found) =
            (HashSet::default(), HashSet::default(), [None, None]);
        for (piece, name) in
            pieces.iter().zip(&mut names).rev().filter(|(piece, _)| !piece.is_whole)
        {
            if piece.is_final && named.insert(piece.order) {
                continue;
            }
            let (order, first) = (&self.orders[piece.order], piece.steps[0]);
            let (step, whole) = (&self.routes[order.route].steps[first], quoted(name));
            let mut own = format!("{name} (from {})", step.number(first));
            if !taken.insert(own.clone()) {
                own = format!(
                    "{name} (from {}, row {})",
                    step.number(first),
                    step.line.row().number()
                );
            }
            found[0] = Some(format!(
                "the steps of {whole} branch, so each chain is a job, such as {}",
                quoted(&own)
            ));
            if piece.is_final && self.fact(order, Role::Due).is_some() {
                found[1] = Some(format!(
                    "{whole} ends in several chains, each of which counts if it is late"
                ));
            }
            *name = own;
        }
        notes.extend(found.into_iter().flatten());
        names
    }
}

impl<'a> Builder<'a, '_> {
    /// For each order: whether it is on hold, or waits for one that is.
    fn held(&mut self, pieces: &[Piece]) -> Vec<bool> {
        let book = self.book;
        let has_states = book.tells(Role::Status) || book.tells(Role::Held);
        let mut is_own = |order: &Order<'a>| {
            let steps = book.routes[order.route].steps.iter().filter(|_| has_states);
            let own = self.tracker.status(order.lines.iter().copied());
            own == Status::Held
                || (!own.is_closed()
                    && steps
                        .into_iter()
                        .any(|step| self.tracker.status(step.lines()) == Status::Held))
        };
        let mut is_held: Vec<_> = book.orders.iter().map(&mut is_own).collect();
        let (mut waiting, mut open): (_, Vec<_>) = (
            vec![Vec::new(); is_held.len()],
            (0..is_held.len()).filter(|&at| is_held[at]).collect(),
        );
        pieces.iter().for_each(|piece| {
            piece.after.iter().for_each(|&other| waiting[pieces[other].order].push(piece.order))
        });
        while let Some(order) = open.pop() {
            open.extend(
                waiting[order]
                    .iter()
                    .filter(|&&other| !std::mem::replace(&mut is_held[other], true)),
            );
        }
        is_held
    }

    /// The quantity of an order or one of its steps: the most particular, or else a blank cell.
    fn quantity(&self, order: &Order<'a>, step: Option<&Step<'a>>) -> Option<Cell<'a>> {
        let own = || {
            step.and_then(|step| step.get(Role::Quantity))
                .or_else(|| self.book.fact(order, Role::Quantity))
        };
        let blank = || {
            let mut lines = order.lines.iter().copied().chain(step.map(|step| step.line));
            let cell = lines
                .find_map(|line| Some(line.cell(line.table.find(Role::Quantity)?, Role::Quantity)));
            cell.or(step.map(|step| step.line.cell(0, Role::Quantity)))
                .map(|cell| Cell { text: cell.text.with(""), ..cell })
        };
        self.has_quantities.then(|| own().or_else(blank)).flatten()
    }

    fn job(&mut self, piece: &Piece, name: String, is_held: bool) -> Result<Job<'a>> {
        let order = &self.book.orders[piece.order];
        let route = &self.book.routes[order.route];
        let quantity = self.quantity(order, None);
        let mut progress =
            self.tracker.read(order.lines.iter().copied(), || quantity, self.values)?;
        if route.is_by_product
            && order.get(Role::Quantity).map(|cell| self.values.amount(cell)).transpose()?
                == Some(0)
        {
            progress.status = progress.status.max(Status::Finished);
        }
        progress.status = progress.status.max(if is_held { Status::Held } else { Status::Open });
        let (after, (tasks, release, terms, begun, waits, has_begun)) =
            (piece.after.clone(), Default::default());
        let mut job = Job {
            name,
            order,
            tasks,
            release,
            terms,
            after,
            begun,
            waits,
            has_begun,
            is_final: piece.is_final,
        };
        let closed_before = self.closed.len();
        let (since, mut wait) = self.steps(&mut job, piece, route, progress)?;
        if job.has_begun && wait > 0 {
            job.waits.push((since, std::mem::take(&mut wait)));
        }
        let Some(first) = job.tasks.first() else {
            let cause = || {
                error_at(
                    route.steps[0].line.row().place(),
                    format!("{} only waits, and needs no machine", quoted(&order.name)),
                )
            };
            return if wait > 0 && self.closed.len() == closed_before {
                Err(cause())
            } else {
                Ok(job)
            };
        };
        if wait > 0 && !job.after.is_empty() {
            return Err(error_at(
                first.place(),
                "a wait can follow a step of its own job, but no predecessor",
            ));
        }
        if let Some(cell) =
            order.get(Role::Status).filter(|_| progress.status == Status::Running && !job.has_begun)
        {
            self.values.doubt(
                cell.text,
                "the order has begun, but no step says how far, so all are planned",
            );
        }
        job.release = self.release(&mut job, route)? + wait;
        for (at, role) in
            [Role::Due, Role::Deadline].into_iter().enumerate().filter(|_| piece.is_final)
        {
            job.terms[at] = self.end(order, route, role)?;
        }
        Ok(job)
    }

    /// Gives a job its open steps. Returns the wait before the first, and what that counts from.
    fn steps(
        &mut self,
        job: &mut Job<'a>,
        piece: &Piece,
        route: &'a Route,
        whole: Progress,
    ) -> Result<(Since, Exact)> {
        let (book, mut since, mut wait) = (self.book, Since::Date((0, 0)), 0);
        for &position in &piece.steps {
            let step = &route.steps[position];
            let quantity = self.quantity(job.order, Some(step));
            let progress = self.progress(whole, step, quantity, route.is_by_product)?;
            let lot = Lot { book, step, progress, is_by_product: route.is_by_product, quantity };
            let (status, is_first) = (progress.status, job.tasks.is_empty());
            job.has_begun |= [Status::Running, Status::Finished].contains(&status);
            let (lag, lead) = (lot.wait(Role::Lag, self.values)?, lot.lead_time(self.values)?);
            let waits = step.ways().any(|way| is_wait(step, way.1));
            // Time outside is the whole step, unless that also has time on a machine.
            let mut is_only_outside =
                || Ok(waits || lot.work(step.line, lot.centre(), self.values)?.clock_time() == 0);
            let is_outside =
                lead.is_some() && is_only_outside().map_err(|error: FormatError| error)?;
            if status.is_closed() {
                for is_extra in
                    [false, true].into_iter().take(1 + usize::from(lead.is_some() && !is_outside))
                {
                    if status == Status::Finished && is_first {
                        (since, wait) = (Since::Step(self.closed.len()), lag);
                    }
                    self.closed.push(book.closed(
                        &job.name,
                        piece.order,
                        (position, is_extra),
                        progress,
                    ));
                }
                continue;
            }
            let is_gradual = !is_outside && !lot.comes_at_once();
            let is_reduced = progress.share_left < ONE
                || lot.remaining().is_some()
                || (progress.is_counted && status == Status::Running && is_gradual);
            if status == Status::Running && is_first {
                // What was waited for before it is over.
                let own = progress.start.map(Since::Date).filter(|_| !is_reduced);
                (since, wait) = (own.unwrap_or(if is_reduced { Since::Now } else { since }), 0);
            }
            let before = job.tasks.last_mut().map_or(&mut wait, |task| &mut task.lag);
            if status == Status::Open {
                *before += lot.wait(Role::Queue, self.values)?;
            }
            let is_unaided = waits && !is_outside && needs::are_named(step);
            if waits && !is_outside && !is_unaided {
                *before += Lot { is_by_product: false, ..lot }
                    .work(step.line, None, self.values)?
                    .clock_time()
                    + lag;
                continue;
            }
            let start = step.get(Role::Start).filter(|_| !step.line.table.has(Role::End));
            let start = start.map(|cell| self.values.beginning(cell)).transpose()?.flatten();
            let choices = match lead.filter(|_| is_outside) {
                Some(lead) => {
                    vec![self.machines.outside(lot.centre(), &job.name, lead, self.values)?]
                }
                None if is_unaided => Vec::new(),
                None => lot.choices(&job.name, self.machines, self.values)?,
            };
            let mut task = Task {
                step,
                position,
                is_extra: false,
                choices,
                lag,
                family: None,
                start,
                left: labels::left(quantity, progress.share_left, self.values),
                demands: None,
            };
            if is_first && (status == Status::Running || is_reduced) {
                job.begun = Some(self.begun(&mut task, &lot, is_reduced)?);
            }
            if self.has_demands {
                let has_begun = whole.status == Status::Running && !job.has_begun && is_first;
                let own = Demands::of(&lot, &task.choices, is_outside, self.machines, self.values)?;
                task.demands =
                    Some(Box::new(Demands { has_begun: own.has_begun || has_begun, ..own }));
            }
            if let Some(lead) = lead.filter(|_| !is_outside) {
                let choices = vec![self.machines.outside(None, &job.name, lead, self.values)?];
                job.tasks.push(Task { lag: 0, ..task });
                task = Task {
                    step,
                    position,
                    is_extra: true,
                    choices,
                    lag,
                    family: None,
                    start: None,
                    left: labels::left(quantity, ONE, self.values),
                    demands: None,
                };
            }
            job.tasks.push(task);
        }
        Ok((since, wait))
    }

    /// Work that is running began at its fixed start, and can run where it does.
    fn begun(&mut self, task: &mut Task<'a>, lot: &Lot<'a, '_>, is_reduced: bool) -> Result<Begun> {
        let (centres, is_running) = (self.book.centres, lot.progress.status == Status::Running);
        let fixed = task.start.take_if(|_| is_running).map(|start| (start, start));
        let actual = task.step.get(Role::ActualMachine).map(|cell| centres.machines(cell.text));
        let machine = actual
            .transpose()?
            .flatten()
            .filter(|all| all.len() == 1 && !task.choices.is_empty())
            .map(|all| all[0]);
        let mut setups: Vec<_> = task.choices.iter().map(|choice| (choice.0, 0)).collect();
        for (line, cell) in task.step.ways() {
            for centre in centres.of(cell.text).iter().map(|&at| &centres.all[at]) {
                let setup = lot.setup(line, Some(centre), self.values)?;
                let own = setups.iter_mut().filter(|own| centre.machines.contains(&own.0));
                own.for_each(|own| {
                    own.1 = setup.on(self.machines.calendars[own.0].worked(), self.values)
                });
            }
        }
        if let Some(machine) = machine.filter(|&own| setups.iter().all(|setup| setup.0 != own)) {
            task.choices.push((machine, task.choices[0].1));
            setups.push((machine, setups[0].1));
        }
        let (start, counts_setup) = (lot.progress.start.or(fixed), lot.counts_setup());
        Ok(Begun { is_running, is_reduced, start, machine, setups, counts_setup, elapsed: 0 })
    }

    /// The latest of the dates before which a job may not start. Later steps get their own.
    fn release(&mut self, job: &mut Job<'a>, route: &'a Route) -> Result<Exact> {
        let steps = route.steps.iter().filter(|_| self.book.tells(Role::Release));
        let of_order = job
            .order
            .lines
            .iter()
            .copied()
            .chain(steps.clone().take(1).flat_map(Step::lines))
            .filter(|_| !job.has_begun);
        let first = job.tasks[0].step.lines().filter(|_| job.begun.is_none());
        let mut release = 0;
        for cell in of_order.chain(first).flat_map(|line| line.all(Role::Release)) {
            release = release.max(self.values.beginning(cell)?.unwrap_or(0));
        }
        let is_own = |cell: &Cell| {
            route.steps[0].get(Role::Release).is_none_or(|first| first.text.text != cell.text.text)
        };
        for task in job.tasks[1..].iter_mut().filter(|task| task.step.line.table.has(Role::Release))
        {
            let (step, is_extra) = (task.step, task.is_extra);
            for cell in step.lines().flat_map(|line| line.all(Role::Release)).filter(is_own) {
                if let Some(own) =
                    self.values.beginning(cell)?.filter(|&own| own > release && !is_extra)
                {
                    task.demands().wait_for(own);
                }
            }
        }
        Ok(release)
    }

    /// An order's due date or deadline, which is that of its last step. An earlier step's due date
    /// is only a milestone on the way to it.
    fn end(&mut self, order: &Order<'a>, route: &'a Route, role: Role) -> Result<Option<Exact>> {
        let Some(cell) = self.book.tells(role).then(|| self.book.fact(order, role)).flatten()
        else {
            return Ok(None);
        };
        let end = self.values.end(cell)?;
        for (line, other) in
            route.steps.iter().filter_map(|step| Some((step.line, step.get(role)?)))
        {
            if other.text.text != cell.text.text
                && (role == Role::Deadline || self.values.end(other)? > end)
            {
                self.ask(
                    line.table,
                    role,
                    other,
                    &format!("is not {}, and a job has only one", cell.text.quoted()),
                );
            } else if other.text.text != cell.text.text {
                self.values.doubt(
                    other.text,
                    "a job has one due date, that of its order or last step, so {} was not used",
                );
            }
        }
        Ok(end)
    }

    fn ask(&self, table: &crate::table::Table, role: Role, cell: Cell, cause: &str) {
        let question = crate::error::Question::new(
            cell.text.error(&format!("the {} {{}} {cause}", role.name())),
        );
        let title = table.column(role).map_or("", |column| column.name.text);
        self.book.inquiry.ask(role.name(), || {
            question.or(table.section(), "ignore", title, "plans without the column")
        });
    }

    fn progress(
        &mut self,
        order: Progress,
        step: &'a Step,
        quantity: Option<Cell<'a>>,
        is_by_product: bool,
    ) -> Result<Progress> {
        let of_order = Progress { status: Status::Open, start: None, end: None, ..order };
        if is_by_product {
            return Ok(if order.status.is_closed() { order } else { of_order });
        }
        let own = self.tracker.read(step.lines(), || quantity, self.values);
        if order.status.is_closed() {
            // A step of a closed order may still tell that it was done, and when.
            let own = own.ok().filter(|own| own.status >= Status::Finished);
            return Ok(own.map_or(order, |own| Progress { end: own.end.or(order.end), ..own }));
        }
        let own = own?;
        let Progress { share_left, pieces_done, .. } =
            if own.share_left < ONE { own } else { of_order };
        Ok(Progress { share_left, pieces_done, ..own })
    }
}

/// Whoever waited for a job that has been done now waits for what that one left: its last wait, and
/// its own parts.
fn without_empty(mut jobs: Vec<Job>) -> Result<Vec<Job>> {
    let mut kept = 0;
    let numbers = jobs.iter().map(|job| (!job.tasks.is_empty()).then(|| (kept += 1, kept - 1).1));
    let (numbers, mut budget): (Vec<_>, _) = (numbers.collect(), Budget::default());
    for job in (0..jobs.len()).filter(|&job| numbers[job].is_some()) {
        let (mut awaited, mut seen) = (std::mem::take(&mut jobs[job].after), HashSet::default());
        while let Some(other) = awaited.pop() {
            jobs[job].after.extend(numbers[other]);
            if numbers[other].is_none() && jobs[other].has_begun && seen.insert(other) {
                let (parts, waits) = (&jobs[other].after, jobs[other].waits.clone());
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
