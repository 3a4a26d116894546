//! A book whose tables have been joined, and what it says of each order.

use super::cell::Cell;
use super::centres::Centres;
use super::orders::Order;
use super::routes::Route;
use super::sheet::Sheet;
use crate::formats::table::Role;

pub struct Book<'a> {
    pub sheets: &'a [Sheet<'a>],
    pub orders: &'a [Order<'a>],
    pub routes: &'a [Route<'a>],
    pub centres: &'a Centres<'a>,
    pub by_product: bool,
}

impl<'a> Book<'a> {
    /// What holds for a whole order: from its own rows, or else from those of its steps.
    pub fn fact(&self, order: &Order<'a>, role: Role) -> Option<Cell<'a>> {
        let steps = &self.routes[order.route].steps;
        let is_of_end = [Role::Due, Role::Deadline].contains(&role);
        order.get(role).or_else(|| match is_of_end {
            true => steps.iter().rev().find_map(|step| step.get(role)),
            false => steps.iter().find_map(|step| step.get(role)),
        })
    }

    pub fn tells(&self, role: Role) -> bool {
        self.sheets.iter().any(|sheet| sheet.tells(role))
    }
}
