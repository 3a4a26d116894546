//! The values of cells: lengths of time, dates and quantities, in the one unit of the shop.

use crate::dates::{self, DAY, Orders, Stamp, Written};
use crate::draft::{Draft, not_negative};
use crate::error::{Result, error_at};
use crate::grid::{Place, Text, Type};
use crate::number::{Exact, Fault, Number, ONE, bare_amount, float};
use crate::table::Cell;
use crate::units::{Spelled, Unit, is_length, nearest, spelled};

/// Exports write 1900-01-01 or 9999-12-31 for no date. These are the years 1971 to 2998.
const REAL_DATES: std::ops::Range<Stamp> = 365 * DAY..375_000 * DAY;

/// A point in time.
pub enum Moment {
    At(Exact),
    /// A date with no time of day: its beginning.
    Day(Exact),
    /// A date that stands for none.
    Never,
}

pub struct Values {
    pub draft: Draft,
    pub unit: Option<Unit>,
    /// The date of time 0. A shop that has one has a unit.
    pub origin: Option<Stamp>,
    pub orders: Orders,
    /// Whether a comma in a quantity groups thousands.
    pub comma_groups: bool,
    /// The causes that have had their note.
    pub doubts: Vec<&'static str>,
}

impl Values {
    /// Adds a note on a cell, unless there is one with this cause. `{}` stands for its text.
    pub fn doubt(&mut self, cell: Text, cause: &'static str) {
        if !self.doubts.contains(&cause) {
            self.doubts.push(cause);
            self.draft.notes.push(cell.error(cause).to_string());
        }
    }

    /// The point of a workbook's number marks decimals, whatever the other cells have.
    fn number(&mut self, cell: Cell, text: &str) -> Result<Number> {
        match Number::scan(text) {
            Ok(number) if cell.text.kind == Type::Number || number.mark == Default::default() => {
                Ok(number)
            }
            _ => self.draft.number(cell.role.name(), text, cell.text.at),
        }
    }

    /// A number that is no time, and is not negative. One that was worked out is rounded.
    pub fn amount(&mut self, cell: Cell) -> Result<Exact> {
        let text = bare_amount(cell.text.text, self.comma_groups);
        if let (Err(Fault::TooFine), Some(value @ 0.0..)) = (Number::scan(&text), float(&text)) {
            return Ok((value * ONE as f64).round() as Exact);
        }
        Ok(not_negative(cell.role.name(), self.number(cell, &text)?, cell.text.at)?.key())
    }

    /// An efficiency, which is `85%`, 85 or 0.85.
    pub fn share(&mut self, cell: Cell) -> Result<Exact> {
        let whole =
            if cell.text.text.ends_with('%') { 100 } else { cell.coding.whole.unwrap_or(1) };
        let share = self.amount(cell)? / Exact::from(whole);
        let cause = "the efficiency {} must be at least 5%, and written like the others";
        Some(share).filter(|&share| 20 * share >= ONE).ok_or_else(|| cell.text.error(cause))
    }

    pub fn length(&mut self, cell: Cell) -> Result<Exact> {
        Ok(self.length_for(cell, ONE, ONE)?.0)
    }

    /// The time for `quantity` pieces, where the cell gives it for `pieces`, or gives a rate. It
    /// comes with the unit that it was given in.
    pub fn length_for(
        &mut self,
        cell: Cell,
        quantity: Exact,
        pieces: Exact,
    ) -> Result<(Exact, Option<Unit>)> {
        let (mut value, unit, is_rough) = self.as_written(cell)?;
        if value < 0 {
            let cause = format!("the {} {} is negative", cell.role.name(), cell.text.text);
            return Err(error_at(cell.text.at, cause));
        }
        let is_computed = cell.measure.is_rate || quantity != pieces;
        if is_computed {
            let rate = || nearest(value.saturating_mul(pieces), ONE);
            let (times, per) = if cell.measure.is_rate { (ONE, rate()) } else { (value, pieces) };
            let product = times.checked_mul(quantity).filter(|_| per > 0);
            let endless = || cell.text.error("with {} and its quantity, the operation never ends");
            value = nearest(product.ok_or_else(endless)?, per);
        }
        Ok((self.converted(value, unit, is_computed || is_rough), unit))
    }

    /// A length, its unit, and whether it had more digits than are held.
    fn as_written(&mut self, cell: Cell) -> Result<(Exact, Option<Unit>, bool)> {
        let (text, unit) = (cell.text.text, cell.measure.unit.or(self.unit));
        let scanned = Number::scan(text);
        if let Some(number) = scanned.ok().filter(|_| cell.measure.has_minutes_as_decimals) {
            let minutes = number.key() / ONE * ONE * 60 + number.key() % ONE * 100;
            return Ok((minutes, Some(Unit::Minute), false));
        }
        if let (Err(Fault::TooFine), Some(value)) = (scanned, float(text)) {
            return Ok(((value * ONE as f64).round() as Exact, unit, true));
        }
        Ok(match scanned.err().and_then(|_| spelled(text)) {
            Some(Spelled::Worded(value, unit)) => (value, Some(unit), false),
            Some(Spelled::Sixtieths(value))
                if cell.measure.unit != Some(Unit::Minute)
                    || cell.measure.has_minutes_as_decimals =>
            {
                (value, Some(Unit::Minute), false)
            }
            Some(Spelled::Sixtieths(value) | Spelled::Clock(value)) => {
                (value, Some(Unit::Second), false)
            }
            None if scanned.is_err() && dates::parse(text).is_some() => {
                return Err(cell.text.error(&format!("the {} {{}} is a date", cell.role.name())));
            }
            None => {
                let number = self.number(cell, text)?;
                let whole =
                    unit.filter(|_| self.origin.is_some()).and_then(|u| unrounded(number, u));
                (whole.unwrap_or(number.key()), unit, false)
            }
        })
    }

    fn converted(&self, value: Exact, from: Option<Unit>, is_computed: bool) -> Exact {
        let converted = from.zip(self.unit).map_or(value, |(from, to)| from.convert(value, to));
        self.rounded(converted, is_computed || (from.is_some() && from != self.unit))
    }

    /// A value with many decimals that we worked out, or that meets a calendar, is rounded: to the
    /// second, or to a thousandth of a unit that is no more than seconds.
    pub fn rounded(&self, value: Exact, is_computed: bool) -> Exact {
        let kept = if self.origin.is_some() { ONE / 10_000 } else { ONE / 1_000_000 };
        if !(is_computed || self.origin.is_some()) || value % kept == 0 {
            return value;
        }
        let grain = match self.unit {
            Some(unit) if unit > Unit::Second && unit < Unit::Week => {
                Unit::Second.convert(ONE, unit)
            }
            _ if value % (ONE / 27_000) == 0 => return value,
            _ => ONE / 1000,
        };
        grain * nearest(value, grain).max(value.signum())
    }

    pub fn moment(&mut self, cell: Cell) -> Result<Moment> {
        if cell.is_no_date() {
            return Ok(Moment::Never);
        }
        let Some(date) = cell.date() else {
            if !is_length(cell.text.text) {
                return Err(cell.text.error("{} is neither a date nor a number"));
            }
            if cell.measure.unit.is_none()
                && float(cell.text.text).is_some_and(|time| (1e9..1e13).contains(&time))
            {
                return Err(cell.text.error(
                    "{} looks like a Unix time; write it as a date, or give its unit in the title",
                ));
            }
            if cell.coding.among_dates {
                return Err(cell.text.error("{} stands among dates, and is none"));
            }
            let (value, unit, is_rough) = self.as_written(cell)?;
            return Ok(Moment::At(self.converted(value, unit, is_rough)));
        };
        Ok(match (real_day(date, cell, self.orders)?, date.time) {
            (None, _) => Moment::Never,
            (Some(day), None) => Moment::Day(self.at(day)),
            (Some(day), Some(time)) => Moment::At(self.at(day + time)),
        })
    }

    /// A moment, of which a day means its beginning.
    pub fn beginning(&mut self, cell: Cell) -> Result<Option<Exact>> {
        Ok(match self.moment(cell)? {
            Moment::At(time) | Moment::Day(time) => Some(time),
            Moment::Never => None,
        })
    }

    /// The beginning of a date's day, whatever its time.
    pub fn day(&mut self, cell: Cell) -> Result<Option<Exact>> {
        let date = cell.date().ok_or_else(|| cell.text.error("{} is no date"))?;
        Ok(real_day(date, cell, self.orders)?.map(|day| self.at(day)))
    }

    /// A moment, of which a day means its end.
    pub fn end(&mut self, cell: Cell) -> Result<Option<Exact>> {
        Ok(match self.moment(cell)? {
            Moment::At(time) => Some(time),
            Moment::Day(time) => Some(time + self.seconds(DAY)),
            Moment::Never => None,
        })
    }

    /// A clock with no date, for what needs none.
    pub fn in_minutes() -> Self {
        let (draft, origin, orders, comma_groups, doubts) = Default::default();
        Self { draft, unit: Some(Unit::Minute), origin, orders, comma_groups, doubts }
    }

    /// The same clock, with its time 0 some seconds earlier.
    pub fn earlier_by(&self, seconds: i64) -> Self {
        let origin = self.origin.map(|origin| origin - seconds);
        Self { draft: Draft::default(), origin, doubts: Vec::new(), ..*self }
    }

    pub fn at(&self, stamp: Stamp) -> Exact {
        self.seconds(stamp - self.origin.unwrap_or(0))
    }

    pub fn seconds(&self, seconds: i64) -> Exact {
        Unit::Second.convert(Exact::from(seconds) * ONE, self.unit.unwrap_or(Unit::Minute))
    }

    /// A time as the draft takes it.
    pub fn time(&mut self, value: Exact, place: Place) -> Result<Number> {
        let too_large = || error_at(place, "the time is too large; use a coarser unit");
        Ok(self.draft.resolve(Number::from_key(value).ok_or_else(too_large)?))
    }
}

/// The beginning of a date's day, unless the date stands for none.
pub fn real_day(date: Written, cell: Cell, orders: Orders) -> Result<Option<Stamp>> {
    let order = orders[usize::from(date.has_points)];
    let day = date.day(cell.text.text, order).map_err(|cause| error_at(cell.text.at, cause))?;
    Ok(REAL_DATES.contains(&day).then_some(day))
}

/// The whole minutes or seconds that a number of four digits or more was rounded from, as 0.3333
/// hours was. Left as it is, it could end an operation just after its shift, and so a day later.
fn unrounded(number: Number, unit: Unit) -> Option<Exact> {
    if number.decimals < 3 || number.thirds > 0 || number.units.abs() < 1000 {
        return None;
    }
    let last_digit = ONE / 10_i128.pow(number.decimals);
    [Unit::Minute, Unit::Second].into_iter().find_map(|finer| {
        let grain = finer.convert(ONE, unit);
        let whole = grain * nearest(number.key(), grain.max(1));
        (10 * last_digit <= grain && 2 * (whole - number.key()).abs() <= last_digit)
            .then_some(whole)
    })
}
