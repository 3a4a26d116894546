//! The weights of orders: as numbers, as ranks, or as words.

use super::facts::Book;
use super::orders::Order;
use super::sheet::Kind;
use super::values::Values;
use crate::formats::Result;
use crate::formats::names::folded;
use crate::formats::number::{Exact, Number};
use crate::formats::table::Role;

/// Each word of priority weighs twice the one below.
const LEVELS: [&str; 4] = [
    "low lowest niedrig gering baja basse",
    "medium normal standard regular mittel media moyenne",
    "high hoch important alta haute",
    "urgent critical rush hot highest expedite dringend eilig urgente",
];

pub enum Weights {
    None,
    Numbers,
    /// The sum of the first and the last rank. An order weighs that less its own.
    Ranks(Exact),
    Words,
}

fn level(text: &str) -> Option<usize> {
    let word = folded(text);
    let word = word.strip_prefix("very ").unwrap_or(&word);
    LEVELS.iter().position(|words| words.split(' ').any(|known| known == word))
}

impl Weights {
    /// Beside mere operations, a weight may as well be in kilograms. And numbers of priority run
    /// either way, so only the user can make them weights.
    pub fn of(book: &Book, values: &mut Values) -> Result<Self> {
        let is_meant = book.sheets.iter().any(|sheet| {
            sheet.fact(Role::Weight).is_some_and(|field| {
                sheet.kind == Kind::Orders || sheet.column(field.at).is_assigned(Role::Weight)
            })
        });
        if book.tells(Role::Rank) {
            let cells = book.orders.iter().filter_map(|order| book.fact(order, Role::Rank));
            let ranks = cells.map(|cell| values.amount(cell)).collect::<Result<Vec<_>>>()?;
            let (first, last) = (ranks.iter().min(), ranks.iter().max());
            let at_least_one = first.map_or(0, |&first| first.max(crate::formats::number::ONE));
            return Ok(Self::Ranks(at_least_one + last.unwrap_or(&0)));
        }
        if book.tells(Role::Weight) && (is_meant || book.tells(Role::Due)) {
            return Ok(Self::Numbers);
        }
        let priorities =
            book.sheets.iter().filter_map(|s| Some(s.texts(s.fact(Role::Priority)?.at)));
        if book.tells(Role::Priority)
            && book.tells(Role::Due)
            && priorities.flatten().all(|t| level(t).is_some())
        {
            let note = "priorities were read as weights: low 1, medium 2, high 4 and urgent 8";
            values.draft.understood.push(note.into());
            return Ok(Self::Words);
        }
        Ok(Self::None)
    }

    pub fn of_order<'a>(
        &self,
        book: &Book<'a>,
        order: &Order<'a>,
        values: &mut Values,
    ) -> Result<Option<Number>> {
        let role = match self {
            Self::None => return Ok(None),
            Self::Numbers => Role::Weight,
            Self::Ranks(_) => Role::Rank,
            Self::Words => Role::Priority,
        };
        let Some(cell) = book.fact(order, role) else {
            return Ok(matches!(self, Self::Words).then(|| Number::whole(2)));
        };
        let weight = match self {
            Self::Ranks(sum) => {
                Number::from_key(sum - values.amount(cell)?).unwrap_or_default().to_string()
            }
            Self::Words => (1 << level(cell.text.text).unwrap_or(1)).to_string(),
            _ => cell.text.text.into(),
        };
        values.draft.weight(weight, cell.text.at).map(Some)
    }
}
