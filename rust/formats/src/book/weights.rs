//! The weights of orders: as numbers, as ranks, or as words.

use super::Book;
use super::orders::Order;
use super::values::Values;
use crate::error::Result;
use crate::number::{Exact, ONE};
use crate::table::Table;
use crate::units::nearest;
use crate::vocabulary::{Kind, Role, Value};

/// Each word of priority weighs twice the one below.
fn level(text: &str) -> Option<Exact> {
    let levels = [Value::Low, Value::Medium, Value::High, Value::Urgent];
    levels.iter().position(|level| level.is(text)).map(|level| ONE << level)
}

/// Beside mere operations, a weight may as well be in kilograms. And numbers of priority run either
/// way, so only the user can make them weights.
pub fn settle(tables: &mut [Table]) {
    let tell = |tables: &[Table], role| tables.iter().any(|table| table.tells(role));
    let has_dates = tell(tables, Role::Due) || tell(tables, Role::Deadline);
    let has_ranks = tell(tables, Role::Rank);
    for table in
        tables.iter_mut().filter(|table| has_ranks || !(has_dates || table.is(Kind::Orders)))
    {
        table.withdraw_all(Role::Weight, None);
    }
    let has_weights = has_ranks || tell(tables, Role::Weight);
    for table in tables {
        let Some(at) = table.find(Role::Priority) else { continue };
        let are_words =
            table.texts(at).all(|text| level(text).is_some() || crate::vocabulary::is_blank(text));
        let is_idle =
            table.texts(at).all(|text| text == table.cell(0, at).text) || (are_words && !has_dates);
        if is_idle || !are_words || has_weights {
            table.withdraw(at, Role::Priority);
            is_idle.then(|| table.give(at, Role::Carry));
        }
    }
}

pub enum Weights {
    None,
    Numbers,
    /// The sum of the first and the last rank. An order weighs that less its own.
    Ranks(Exact),
    Words,
}

impl Weights {
    pub fn of(book: &Book, values: &mut Values) -> Result<Self> {
        if book.tells(Role::Rank) {
            let cells = book.orders.iter().filter_map(|order| book.fact(order, Role::Rank));
            let ranks = cells.map(|cell| values.amount(cell)).collect::<Result<Vec<_>>>()?;
            let first = ranks.iter().min().map_or(0, |&first| first.max(ONE));
            return Ok(Self::Ranks(first + ranks.iter().max().unwrap_or(&0)));
        }
        let words = if book.tells(Role::Priority) { Self::Words } else { Self::None };
        Ok(if book.tells(Role::Weight) { Self::Numbers } else { words })
    }

    pub fn of_order<'a>(
        &self,
        book: &Book<'a>,
        order: &Order<'a>,
        values: &mut Values,
    ) -> Result<Option<Exact>> {
        let mut amount = |role| book.fact(order, role).map(|cell| values.amount(cell)).transpose();
        let weight = match self {
            Self::None => None,
            Self::Numbers => amount(Role::Weight)?,
            Self::Ranks(sum) => amount(Role::Rank)?.map(|rank| sum - rank),
            Self::Words => book
                .fact(order, Role::Priority)
                .and_then(|cell| level(cell.text.text))
                .or(Some(2 * ONE)),
        };
        // A weight that was worked out, such as 3/7, keeps three decimals.
        let grain = ONE / 1000;
        Ok(weight.map(|weight| {
            if weight % (ONE / 1_000_000) == 0 { weight } else { grain * nearest(weight, grain) }
        }))
    }
}
