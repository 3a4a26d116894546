//! One more order, written into the book's cells as a planner would: by copying the rows of an
//! order for the same product, less its dates and its progress. The book is then read as ever, so
//! the new order has all that the book says of its product, the mapping's formulas included.

use std::collections::{BTreeMap, BTreeSet};

use super::orders::{self, Order};
use super::routes::{self, Route};
use super::{of_kind, settle};
use crate::error::{FormatError, Result, listed, quoted};
use crate::grid::Type;
use crate::grid::extended::NewRow;
use crate::grid::files::Grids;
use crate::mapping::{Inquiry, NewOrder};
use crate::names::code;
use crate::number::float;
use crate::table::{Cell, Line, Table, kinds};
use crate::vocabulary::{Kind, Role, Status};

const MAX_LISTED: usize = 60;
/// What is said of one order, and not of its product.
#[rustfmt::skip]
const ITS_OWN: [Role; 20] = {
    use Role::*;
    [
        Release, Due, Deadline, Weight, Priority, Rank, Status, Held, Done, Remaining, Spent, Line,
        ActualStart, ActualEnd, ActualMachine, ActualWorker, Start, End, Closed, Carry,
    ]
};

/// The grids with the order in them, and notes on where it comes from.
pub fn enter(grids: &Grids, new: &NewOrder, asked: &Inquiry) -> Result<(Grids, Vec<String>)> {
    let inquiry = &Inquiry::new(asked.options);
    let mut tables = kinds::tables(grids, inquiry, &mut Vec::new())?;
    settle::settle(&mut tables, inquiry)?;
    let steps: Vec<_> = of_kind(&tables, Kind::Operations).collect();
    let routes = routes::read(&steps, inquiry, &mut Vec::new())?;
    let orders = orders::read(&tables, &routes, inquiry, &mut Vec::new())?;
    let clerk = Clerk { new, tables: &tables, routes: &routes, orders: &orders, inquiry };

    let (model, mut notes) = (clerk.model(), Vec::new());
    let lines = match model {
        Some(model) => clerk.lines_of(model, &mut notes)?,
        None => vec![clerk.any_order()?],
    };
    let has_quantity = |line: &Line| line.table.columns.iter().any(is_quantity);
    if new.quantity.is_some_and(|pieces| pieces != 1.0) && !lines.iter().any(has_quantity) {
        return Err(FormatError("the orders have no column for the quantity".into()));
    }
    let mut extended = Grids::default();
    for grid in &grids.grids {
        let own = lines.iter().filter(|line| std::ptr::eq(line.table.grid, grid));
        let last = own.clone().take(1).flat_map(|line| &line.table.rows).map(|row| row.number());
        let rows: BTreeMap<_, _> = own.map(|line| (line.row().number(), *line)).collect();
        let rows = rows.into_values().map(|line| clerk.copy(line, model));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        extended.grids.push(grid.extended(last.max().unwrap_or(0), &rows)?);
    }
    extended.others.clone_from(&grids.others);
    Ok((extended, notes))
}

fn is_quantity(column: &crate::table::Column) -> bool {
    column.at.is_some() && column.roles.contains(&Role::Quantity)
}

struct Clerk<'a> {
    new: &'a NewOrder,
    tables: &'a [Table<'a>],
    routes: &'a [Route<'a>],
    orders: &'a [Order<'a>],
    inquiry: &'a Inquiry<'a>,
}

impl<'a> Clerk<'a> {
    fn fact(&self, order: &Order<'a>, role: Role) -> Option<Cell<'a>> {
        order.get(role).or_else(|| self.routes[order.route].steps[0].get(role))
    }

    fn product(&self, order: &Order<'a>) -> Option<&'a str> {
        self.fact(order, Role::Product).map(|cell| cell.text.text)
    }

    fn pieces(&self, order: &Order<'a>) -> Option<f64> {
        float(self.fact(order, Role::Quantity)?.text.text)
    }

    fn is_cancelled(&self, line: Line) -> bool {
        self.inquiry.status(line.name(Role::Status)) == Some(Status::Cancelled)
    }

    /// The last of the product's orders that have the most steps, or else the order of that name.
    fn model(&self) -> Option<&'a Order<'a>> {
        let is_it = |name: &str| code(name) == code(&self.new.product);
        let steps = |order: &&Order| {
            self.routes[order.route].steps.iter().filter(|s| !self.is_cancelled(s.line)).count()
        };
        let own = self.orders.iter().filter(|order| self.product(order).is_some_and(is_it));
        let named = || self.orders.iter().find(|order| is_it(&order.name) || is_it(order.code));
        own.max_by_key(steps).or_else(named)
    }

    /// For a product that has a routing but no order: a row that shows where orders are.
    fn any_order(&self) -> Result<Line<'a>> {
        let routed = self.routes.iter().filter(|route| route.is_by_product);
        let bridged = of_kind(self.tables, Kind::Products).flat_map(Table::lines);
        let bridged = bridged.filter(|line| line.get(Role::Routing).is_some());
        let mut known: BTreeSet<_> = bridged.map(|line| line.name(Role::Product)).collect();
        if known.is_empty() {
            known.extend(routed.map(|route| route.name.as_str()));
        }
        let mut lines = self.orders.iter().flat_map(|order| &order.lines).copied();
        let line = lines.find(|line| line.table.is(Kind::Orders) && line.table.has(Role::Product));
        let is_known = known.iter().any(|name| code(name) == code(&self.new.product));
        line.filter(|_| is_known).ok_or_else(|| {
            known.extend(self.orders.iter().filter_map(|order| self.product(order)));
            let choice = match known.is_empty() {
                true => {
                    let names = listed(self.orders.iter().map(|order| order.code), MAX_LISTED);
                    format!("the book names none, but an order can be repeated: {names}")
                }
                false => format!("the products are {}", listed(known, MAX_LISTED)),
            };
            FormatError(format!("there is no product {}; {choice}", quoted(&self.new.product)))
        })
    }

    /// The rows that are about an order, but for its deliveries.
    fn lines_of(&self, model: &Order<'a>, notes: &mut Vec<String>) -> Result<Vec<Line<'a>>> {
        let route = &self.routes[model.route];
        let is_model = |cell: Cell| code(cell.text.text) == code(model.code);
        let is_about = |line: &Line| line.get(Role::Job).is_some_and(is_model);
        let mut lines: Vec<_> =
            model.lines.iter().copied().filter(|line| line.table.is(Kind::Orders)).collect();
        lines.extend(of_kind(self.tables, Kind::Bill).flat_map(Table::lines).filter(is_about));
        let (name, other) = (&self.new.name, model.code);
        let mut parents = self.orders.iter().filter_map(|order| order.get(Role::Before));
        if model.get(Role::After).is_some() || parents.any(is_model) {
            notes.push(format!("{name} waits for no other order, though {other} does"));
        }
        if route.is_by_product {
            return Ok(lines);
        }
        let times = |role| route.steps.iter().filter_map(move |step| step.get(role));
        let table = route.steps[0].line.table;
        let scales = times(Role::UnitTime).chain(times(Role::Rate)).next().is_some()
            || times(Role::Duration).any(|cell| cell.measure.pieces.is_some())
            || times(Role::Duration).next().is_none()
            || table.columns.iter().any(|column| column.is_input && is_quantity(column));
        let had = self.pieces(model).unwrap_or(1.0);
        if !scales && self.new.quantity.is_some_and(|pieces| pieces != had) {
            return Err(FormatError(format!(
                "order {other} has its times for the whole lot, not for a piece; give no quantity, \
                 and it is repeated as it is"
            )));
        }
        notes.push(format!("{name} has the steps of order {other}"));
        for kind in [Kind::Operations, Kind::Choices, Kind::Precedences] {
            lines.extend(of_kind(self.tables, kind).flat_map(Table::lines).filter(is_about));
        }
        Ok(lines)
    }

    /// A row for the new order. With no model, only what a filter looks at is taken from `line`.
    fn copy(&self, line: Line<'a>, model: Option<&Order<'a>>) -> Result<NewRow> {
        let (table, new) = (line.table, self.new);
        let (mut row, mut is_named) = (BTreeMap::new(), false);
        let factor = new.quantity.zip(model.and_then(|model| self.pieces(model)));
        let factor = factor.filter(|pair| pair.1 > 0.0).map(|(pieces, had)| pieces / had);
        for (index, column) in table.columns.iter().enumerate() {
            let Some(at) = column.at else { continue };
            let (old, has) = (line.row().cell(at), |role| column.roles.contains(&role));
            let is_link = table.is(Kind::Orders) && (has(Role::After) || has(Role::Before));
            let is_kept = table.filters_by(index)
                || (has(Role::Status) && !table.is(Kind::Orders) && self.is_cancelled(line));
            let is_total = has(Role::Quantity) && !column.title.squashed.ends_with("per");
            let number = |value: f64| (((value * 1e6).round() / 1e6).to_string(), Type::Number);
            let cell = if has(Role::Job) {
                is_named = true;
                (new.name.clone(), Type::Literal)
            } else if has(Role::Product) && !table.is(Kind::Bill) {
                let known = model.map(|_| line.name(Role::Product));
                (known.unwrap_or(&new.product).into(), Type::Plain)
            } else if has(Role::Quantity) && table.is(Kind::Orders) {
                match new.quantity.or(model.is_none().then_some(1.0)) {
                    Some(pieces) => number(pieces),
                    None => (old.text.into(), old.kind),
                }
            } else if let Some(scaled) = float(old.text).zip(factor).filter(|_| is_total) {
                number(scaled.0 * scaled.1)
            } else if !is_kept && (model.is_none() || is_link || ITS_OWN.into_iter().any(has)) {
                continue;
            } else {
                (old.text.into(), old.kind)
            };
            row.insert(at, cell);
        }
        if !is_named {
            return Err(FormatError("the orders have no column for their names".into()));
        }
        Ok(row.into_iter().map(|(at, (text, kind))| (at, text, kind)).collect())
    }
}
