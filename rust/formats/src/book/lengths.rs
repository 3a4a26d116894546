//! How long a step takes on each of its machines: set-ups, fixed times and times for each piece
//! add up, and the efficiency of a work centre divides the last.

use super::Book;
use super::calendars::Machines;
use super::centres::Centre;
use super::ovens;
use super::progress::Progress;
use super::routes::Step;
use super::values::Values;
use crate::error::{Result, error_at};
use crate::number::{Exact, ONE};
use crate::table::{Cell, Line};
use crate::units::{Unit, is_length, nearest};
use crate::vocabulary::{Role, Status, Value, tick};

/// A length of work. What was given in days and in weeks is kept apart, as if those had 24 and 168
/// hours, since it depends on the machine's shifts.
#[derive(Clone, Copy, Default)]
pub struct Work([Exact; 3]);

impl Work {
    fn add(&mut self, (length, unit): (Exact, Option<Unit>)) {
        let part =
            &mut self.0[unit.map_or(0, |unit| (unit as usize).saturating_sub(Unit::Hour as usize))];
        *part = part.saturating_add(length);
    }

    pub fn clock_time(self) -> Exact {
        self.0.into_iter().fold(0, Exact::saturating_add)
    }

    pub fn is_in_days(self) -> bool {
        self.0[0] < self.clock_time()
    }

    /// On a machine that works so many seconds of a working day, and of a week.
    pub fn on(self, [day, week]: [i64; 2], values: &Values) -> Exact {
        let share = |length: Exact, worked: i64, whole: i64| {
            nearest(length.saturating_mul(worked.into()), whole.into())
        };
        let days = share(self.0[1], day, crate::dates::DAY).saturating_add(share(
            self.0[2],
            week,
            crate::dates::WEEK,
        ));
        self.0[0].saturating_add(if days == 0 { 0 } else { values.rounded(days, true) })
    }
}

/// One step of one order.
pub struct Lot<'a, 'b> {
    pub book: &'b Book<'a>,
    pub step: &'a Step<'a>,
    pub progress: Progress,
    pub is_by_product: bool,
    /// The cell of its quantity, or where that should be. `None` in a book without quantities.
    pub quantity: Option<Cell<'a>>,
}

impl<'a> Lot<'a, '_> {
    pub fn remaining(&self) -> Option<Cell<'a>> {
        self.step.get(Role::Remaining)
    }

    /// Work that is running has had its set-up once any of it is done.
    pub fn counts_setup(&self) -> bool {
        let is_under_way =
            self.progress.status == Status::Running && self.progress.share_left < ONE;
        !is_under_way && self.remaining().is_none()
    }

    /// Whether no piece is done until all are, as in an oven or at a supplier.
    pub fn comes_at_once(&self) -> bool {
        self.centre().is_some_and(|centre| centre.is_unlimited || ovens::is_oven(centre))
    }

    /// The first work centre that it may run on.
    pub fn centre(&self) -> Option<&'a Centre<'a>> {
        let centres = self.book.centres;
        centres.of(self.step.line.name(Role::Machine)).first().map(|&at| &centres.all[at])
    }

    /// All the waits of a role that it has, or else those of its work centre.
    pub fn wait(&self, role: Role, values: &mut Values) -> Result<Exact> {
        if !self.book.tables.iter().any(|table| table.has(role)) {
            return Ok(0);
        }
        let mut lines = self.step.lines().chain(self.centre().and_then(|centre| centre.line));
        let cells =
            lines.find(|line| line.get(role).is_some()).into_iter().flat_map(|line| line.all(role));
        cells
            .map(|cell| values.length(cell))
            .try_fold(0, |sum: Exact, length| Ok(sum.saturating_add(length?)))
    }

    /// The time that it spends outside, which holds no machine.
    pub fn lead_time(&self, values: &mut Values) -> Result<Option<Work>> {
        let own = self
            .step
            .get(Role::LeadTime)
            .filter(|cell| crate::number::float(cell.text.text) != Some(0.0));
        let Some(cell) = own.or_else(|| self.centre()?.get(Role::LeadTime)) else {
            return Ok(None);
        };
        let mut work = Work::default();
        work.add(values.length_for(cell, ONE, ONE)?);
        Ok(Some(work).filter(|work| work.clock_time() > 0))
    }

    pub fn setup(
        &self,
        line: Line<'a>,
        centre: Option<&Centre<'a>>,
        values: &mut Values,
    ) -> Result<Work> {
        let mut work = Work::default();
        let own = centre
            .and_then(|centre| centre.line)
            .into_iter()
            .flat_map(|line| line.all(Role::Setup));
        for cell in line.all(Role::Setup).chain(own) {
            work.add(self.for_pieces(
                cell,
                cell.measure.pieces.map(|pieces| Exact::from(pieces) * ONE),
                ONE,
                ONE,
                values,
            )?);
        }
        Ok(work)
    }

    /// The set-up, and the time for what is left. A product's routing is for one piece.
    pub fn work(
        &self,
        line: Line<'a>,
        centre: Option<&Centre<'a>>,
        values: &mut Values,
    ) -> Result<Work> {
        let (mut work, left) = (Work::default(), self.progress.share_left);
        if let Some(cell) = self.remaining() {
            work.add(values.length_for(cell, ONE, ONE)?);
            return Ok(work);
        }
        if let Some((start, end)) = line.table.find(Role::Start).zip(line.table.find(Role::End)) {
            return Ok(Work([
                between(line.cell(start, Role::Start), line.cell(end, Role::End), values)?,
                0,
                0,
            ]));
        }
        if self.counts_setup() {
            work = self.setup(line, centre, values)?;
        }
        for cell in line.all(Role::FixedTime) {
            work.add(values.length_for(cell, left, ONE)?);
        }
        let of_centre = |role| centre.and_then(|centre| centre.get(role));
        let Some(time) =
            line.get(Role::Duration).or(line.get(Role::Rate)).or_else(|| of_centre(Role::Rate))
        else {
            let has_other = line
                .get(Role::FixedTime)
                .or(line.get(Role::LeadTime))
                .or(of_centre(Role::LeadTime))
                .is_some();
            let place = line
                .table
                .first_of(&[Role::Duration, Role::Rate])
                .map_or(line.row().place(), |own| line.text(own.1).at);
            return if has_other {
                Ok(work)
            } else {
                Err(error_at(place, "the duration is missing"))
            };
        };
        let efficiency = line.get(Role::Efficiency).or_else(|| of_centre(Role::Efficiency));
        let efficiency = efficiency.map_or(Ok(ONE), |cell| values.share(cell))?;
        let base = line.get(Role::BaseQuantity).map(|cell| values.amount(cell)).transpose()?;
        // An oven's time is for a load, unless it is said to be for pieces.
        let is_for_load = centre.is_some_and(ovens::is_oven) && !ovens::is_timed_by_piece(line);
        let stated = base.or(time.measure.pieces.map(|pieces| Exact::from(pieces) * ONE));
        let is_for_one = time.measure.is_rate || (self.is_by_product && !time.measure.is_fixed);
        let basis = line.name(Role::Fixed);
        let (is_fixed, is_for_one) = (
            tick(basis) == Some(true) || Value::Lot.is(basis) || is_for_load,
            is_for_one || Value::Each.is(basis),
        );
        work.add(self.for_pieces(
            time,
            stated.or(is_for_one.then_some(ONE)).filter(|_| !is_fixed),
            left,
            efficiency,
            values,
        )?);
        Ok(work)
    }

    /// The time for the share that is `left`, where the cell gives it for some `pieces`, or for all.
    fn for_pieces(
        &self,
        time: Cell,
        pieces: Option<Exact>,
        left: Exact,
        efficiency: Exact,
        values: &mut Values,
    ) -> Result<(Exact, Option<Unit>)> {
        let per = nearest(pieces.unwrap_or(ONE).saturating_mul(efficiency), ONE);
        let (Some(_), Some(quantity)) = (pieces, self.quantity) else {
            if pieces.is_some() && (time.measure.pieces.is_some() || time.measure.is_rate) {
                values.doubt(time.text, "the times are for each piece, and there is no quantity: one of each was planned");
            }
            return values.length_for(time, left, per);
        };
        let whole = values.amount(quantity)?;
        let count = match self.progress.pieces_done {
            _ if left == ONE => whole,
            0 => whole.saturating_mul(left) / ONE,
            done => (whole - done).max(0),
        };
        values.length_for(time, count, per)
    }

    /// Each machine that can do it, with its duration there. `job` names those of unlimited centres.
    pub fn choices(
        &self,
        job: &str,
        machines: &mut Machines,
        values: &mut Values,
    ) -> Result<Vec<(usize, Exact)>> {
        let (mut choices, centres) = (Vec::with_capacity(1), self.book.centres);
        for (line, cell) in self.step.ways() {
            for centre in centres.of(cell.text).iter().map(|&at| &centres.all[at]) {
                let work = self.work(line, Some(centre), values)?;
                machines.budget.spend(centre.machines.len())?;
                if centre.is_unlimited {
                    choices.push(machines.outside(Some(centre), job, work, values)?);
                } else if work.is_in_days() {
                    choices.extend(
                        centre
                            .machines
                            .clone()
                            .map(|at| (at, work.on(machines.calendars[at].worked(), values))),
                    );
                } else {
                    choices.extend(centre.machines.clone().map(|at| (at, work.clock_time())));
                }
            }
        }
        let (first, all) = (self.step.line.get(Role::Machine), || {
            self.step.ways().flat_map(|way| centres.of(way.1.text))
        });
        match first.map(|cell| cell.text) {
            Some(cell) if choices.is_empty() => {
                Err(cell.error("work centre {} has no machines: its count is 0"))
            }
            Some(cell) if all().all(|&at| centres.all[at].is_down) => {
                Err(cell.error("{} is out of service, and no other machine can do the step"))
            }
            _ => Ok(choices),
        }
    }
}

fn between(start: Cell, end: Cell, values: &mut Values) -> Result<Exact> {
    let mut moment = |cell: Cell| match is_length(cell.text.text) || cell.date().is_some() {
        true => values.beginning(cell)?.ok_or_else(|| cell.text.error("{} is no real date")),
        false => Err(cell.text.error("a duration needs a start and an end, and {} is neither")),
    };
    let length = moment(end)? - moment(start)?;
    if length < 0 {
        return Err(end.text.error("the end {} lies before the start"));
    }
    values.doubt(start.text, "durations were taken from starts and ends, which are not kept");
    Ok(length)
}
