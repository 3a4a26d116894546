//! What the user says about a file, where its tables may leave it open.

use super::dates::{DateOrder, Evidence, Stamp, parse};
use super::draft::Draft;
use super::table::Role;
use super::units::Unit;
use super::{FormatError, Number, Result, error_at, quoted};

#[derive(Default, Clone)]
pub struct Hints {
    /// The date of time 0, in seconds since 1970.
    pub begin: Option<Stamp>,
    /// The present, from which a plan without `begin` starts.
    pub now: Stamp,
    pub(super) columns: Vec<(Role, String)>,
    pub(super) date_order: Option<DateOrder>,
    /// The unit of the shop, and of numbers that have none.
    pub(super) unit: Option<Unit>,
}

impl Hints {
    /// `columns` are pairs of a role and a title. Fails on a name that is not known.
    pub fn new(
        columns: &[(String, String)],
        order: Option<&str>,
        unit: Option<&str>,
    ) -> Result<Self> {
        let role = |(name, title): &(String, String)| {
            let unknown = || {
                let known: Vec<_> = Role::all().map(Role::name).collect();
                FormatError(format!(
                    "no role is called {}; there are {}",
                    quoted(name),
                    known.join(", ")
                ))
            };
            Ok((Role::named(name).ok_or_else(unknown)?, title.clone()))
        };
        let unit = unit.map(|name| {
            let unit = Unit::named(name).filter(|unit| (Unit::Second..=Unit::Day).contains(unit));
            let known = "seconds, minutes, hours or days";
            unit.ok_or_else(|| FormatError(format!("unit must be {known}, not {}", quoted(name))))
        });
        let columns = columns.iter().map(role).collect::<Result<_>>()?;
        Ok(Self {
            columns,
            date_order: date_order(order)?,
            unit: unit.transpose()?,
            ..Self::default()
        })
    }

    /// Each role by our own name for it, with its title.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.columns.iter().map(|(role, title)| (role.name(), title.as_str()))
    }

    pub fn unit(&self) -> Option<&'static str> {
        self.unit.map(Unit::name)
    }
}

fn date_order(name: Option<&str>) -> Result<Option<DateOrder>> {
    match name.map(str::to_lowercase).as_deref() {
        None => Ok(None),
        Some("dmy") => Ok(Some(DateOrder::DayFirst)),
        Some("mdy") => Ok(Some(DateOrder::MonthFirst)),
        Some(other) => {
            Err(FormatError(format!("date_order must be dmy or mdy, not {}", quoted(other))))
        }
    }
}

/// Reads a column of dates, each with its place, as seconds since 1970. What is no date is `None`.
pub fn read_dates(cells: &[(String, String)], order: Option<&str>) -> Result<Vec<Option<Stamp>>> {
    let dates: Vec<_> = cells.iter().map(|(text, _)| parse(text)).collect();
    let dated = || dates.iter().zip(cells);
    let mut evidence = Evidence::default();
    dated()
        .for_each(|(date, (text, place))| date.iter().for_each(|&d| evidence.meet(d, text, place)));
    let order = match date_order(order)? {
        None => evidence.order().map_err(FormatError)?,
        given => given,
    };
    let stamps = dated().map(|(date, (text, place))| {
        let stamp = date.map(|date| Ok(date.day(text, order)? + date.time.unwrap_or(0)));
        stamp.transpose().map_err(|cause: String| error_at(place, cause))
    });
    stamps.collect()
}

/// Reads a column of numbers, each with its place, as fractions. Messages call each `what`.
pub fn read_numbers(
    cells: &[(String, String)],
    what: &str,
    comma_locale: bool,
) -> Result<Vec<(i64, i64)>> {
    let mut draft = Draft::default();
    draft.comma_locale = comma_locale;
    let numbers =
        cells.iter().map(|(text, place)| draft.number(what, text, place).map(Number::fraction));
    let numbers = numbers.collect::<Result<_>>()?;
    draft.check_marks().map(|()| numbers)
}
