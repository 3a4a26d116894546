//! The orders of a book, each joined to its route: to rows of its own among the operations, or to
//! the routing of its product.

use foldhash::HashSet;

use super::of_kind;
use super::progress::is_closed;
use super::routes::Route;
use crate::error::{Question, Result, error_at, listed, quoted};
use crate::mapping::{Inquiry, Unlisted};
use crate::names::{Codes, code, grouped};
use crate::table::{Cell, Line, Table};
use crate::vocabulary::{Kind, Role};

pub struct Order<'a> {
    pub name: String,
    pub route: usize,
    /// Its rows in the tables of orders and of products.
    pub lines: Vec<Line<'a>>,
    /// The code that it has in the tables, where it may be one of several lines or parts.
    pub code: &'a str,
}

impl<'a> Order<'a> {
    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.lines.iter().find_map(|line| line.get(role))
    }
}

/// Those with rows of their own come first, in the order of the operations.
pub fn read<'a>(
    tables: &'a [Table],
    routes: &'a [Route],
    inquiry: &Inquiry,
    notes: &mut Vec<String>,
) -> Result<Vec<Order<'a>>> {
    let own = routes.iter().enumerate().filter(|(_, route)| !route.is_by_product);
    let order = |(route, of): (usize, &'a Route)| Order {
        name: of.name.clone(),
        route,
        lines: Vec::new(),
        code: of.whole.unwrap_or(&of.name),
    };
    let mut orders: Vec<_> = own.map(order).collect();
    let (own, catalogue) = (orders.len(), Catalogue::new(tables, routes));
    let mut lists: Vec<_> = of_kind(tables, Kind::Orders).collect();
    lists.sort_by_key(|table| table.first_of(&[Role::Product, Role::Routing]).is_none());
    let mut demand: Option<&Table> = None;
    for table in &lists {
        let (known, before) =
            (grouped(orders.iter().map(|order| order.code).zip(0..)), orders.len());
        let key = table.first_of(&[Role::Job, Role::Product]).map_or(0, |key| key.1);
        for line in table.lines() {
            let name = line.text(key);
            if let Some(indices) =
                known.get(name.text).filter(|_| table.has(Role::Job) || catalogue.is_empty)
            {
                indices.iter().try_for_each(|&index| attach(line, key, &mut orders[index]))?;
            } else if let Some(route) = catalogue.route(line, inquiry) {
                orders.push(Order {
                    name: name.text.into(),
                    route,
                    lines: vec![line],
                    code: name.text,
                });
            } else if !is_closed(line, inquiry) {
                let product =
                    table.first_of(&[Role::Routing, Role::Product]).filter(|_| !catalogue.is_empty);
                return Err(match product.map(|product| line.text(product.1)) {
                    Some(product) if product.text.is_empty() => {
                        product.error("the product is missing")
                    }
                    Some(product) => product.error(&format!(
                        "order {} is for {{}}, which has no routing",
                        name.quoted()
                    )),
                    None => name.error("order {} has no routing: no operation is for it"),
                });
            }
        }
        // Sales orders beside the work orders for them would be made twice.
        let is_told = table.own.is_some_and(|own| own.kind.is_some());
        if let Some(first) = demand.filter(|first| {
            orders.len() > before && !is_told && !first.titles.texts().eq(table.titles.texts())
        }) {
            let question = Question::new(format!(
                "{} has more orders to make, beside those of {}",
                table.grid.label(),
                first.grid.label()
            ));
            let question = question.or(table.section(), "kind", "orders", "plans them too");
            inquiry.insist(table.name, || {
                question.or(table.section(), "kind", "ignore", "plans without it")
            });
        }
        demand = demand.or((orders.len() > before).then_some(table));
    }
    notes.extend(number_lines(&mut orders[own..], routes));
    let taken: HashSet<_> = orders.iter().map(|order| order.route).collect();
    let idle = routes
        .iter()
        .enumerate()
        .filter(|(at, _)| !taken.contains(at))
        .map(|(_, route)| route.name.as_str());
    notes.extend(
        idle.clone().next().map(|_| format!("no order takes the routing of {}", listed(idle, 1))),
    );

    let dropped: HashSet<_> =
        lists.iter().flat_map(|table| &table.dropped).map(|name| code(name)).collect();
    orders.retain(|order| {
        !order.lines.is_empty() || dropped.is_empty() || !dropped.contains(&code(order.code))
    });
    let is_open = |order: &&Order| {
        order.lines.is_empty()
            && !routes[order.route].steps.iter().all(|step| is_closed(step.line, inquiry))
    };
    let unlisted = orders.iter().filter(is_open).map(|order| order.code);
    match (
        lists.iter().find(|table| table.tells(Role::Job) && !table.grid.is_of_records()),
        inquiry.settings().unlisted_orders,
    ) {
        (Some(_), Some(Unlisted::Skip)) => orders.retain(|order| !order.lines.is_empty()),
        (Some(table), None) if unlisted.clone().next().is_some() => inquiry.ask("unlisted", || {
            let question = Question::new(format!(
                "{} has no row for {}, though there are operations",
                table.grid.label(),
                listed(unlisted, 3)
            ));
            question.option(
                "unlisted-orders",
                &[("plan", "plans them all the same"), ("skip", "leaves them out")],
            )
        }),
        _ => {}
    }
    for table in of_kind(tables, Kind::Products).filter(|table| table.tells(Role::Family)) {
        let products: Codes<_> =
            table.lines().map(|line| (line.name(Role::Product), line)).collect();
        for order in &mut orders {
            let named = order
                .get(Role::Product)
                .or_else(|| routes[order.route].steps[0].get(Role::Product));
            order.lines.extend(products.get(named.map_or(order.code, |cell| cell.text.text)));
        }
    }
    Ok(orders)
}

/// The routings of products.
struct Catalogue<'a> {
    routes: Codes<'a, usize>,
    /// The rows that give each product its routing.
    bridges: Vec<Line<'a>>,
    by_product: Codes<'a, Vec<usize>>,
    is_empty: bool,
}

impl<'a> Catalogue<'a> {
    fn new(tables: &'a [Table], routes: &'a [Route]) -> Self {
        let own = routes.iter().zip(0..).filter(|(route, _)| route.is_by_product);
        let bridges = of_kind(tables, Kind::Products).flat_map(Table::lines);
        let bridges: Vec<_> = bridges.filter(|line| line.get(Role::Routing).is_some()).collect();
        let by_product = grouped(bridges.iter().map(|line| line.name(Role::Product)).zip(0..));
        let is_empty = own.clone().next().is_none();
        Self {
            routes: own.map(|(route, at)| (route.name.as_str(), at)).collect(),
            bridges,
            by_product,
            is_empty,
        }
    }

    fn route(&self, order: Line, inquiry: &Inquiry) -> Option<usize> {
        let product = order.name(Role::Product);
        let bridged = || {
            let mut rows = self.by_product.get(product)?.iter().map(|&row| self.bridges[row]);
            let first = rows.next()?;
            if let Some(second) =
                rows.find(|other| other.name(Role::Routing) != first.name(Role::Routing))
            {
                let question = Question::new(error_at(
                    second.row().place(),
                    format!("{} has a second routing", quoted(product)),
                ));
                inquiry.insist("routings", || {
                    question.or(
                        second.table.section(),
                        "where",
                        "[TITLE] = 'VALUE'",
                        "keeps just those rows",
                    )
                });
            }
            self.routes.get(first.name(Role::Routing))
        };
        self.routes
            .get(order.name(Role::Routing))
            .or_else(bridged)
            .or_else(|| self.routes.get(product))
            .copied()
    }
}

fn attach<'a>(line: Line<'a>, key: usize, order: &mut Order<'a>) -> Result<()> {
    if let Some(other) = order.lines.last().filter(|other| std::ptr::eq(other.table, line.table)) {
        return Err(line
            .text(key)
            .error(&format!("order {{}} is here and at {}", other.row().place())));
    }
    order.lines.push(line);
    Ok(())
}

/// Gives the several lines of one order names of their own, which stay when other lines go: by
/// their numbers, or else by their products, or else by their places.
fn number_lines(orders: &mut [Order], routes: &[Route]) -> Option<String> {
    let (codes, mut note) = (grouped(orders.iter().map(|order| order.code).zip(0..)), None);
    for first in 0..orders.len() {
        let Some(lines) =
            codes.get(orders[first].code).filter(|lines| lines.len() > 1 && lines[0] == first)
        else {
            continue;
        };
        let labels = |label: &dyn Fn(&Order) -> String| {
            let labels: Vec<_> = lines.iter().map(|&line| label(&orders[line])).collect();
            (labels.iter().filter(|label| !label.is_empty()).collect::<HashSet<_>>().len()
                == lines.len())
            .then_some(labels)
        };
        let labels = labels(&|order| order.lines[0].name(Role::Line).into())
            .or_else(|| labels(&|order| routes[order.route].name.clone()));
        let labels = labels.unwrap_or_else(|| (1..=lines.len()).map(|n| n.to_string()).collect());
        lines
            .iter()
            .zip(labels)
            .for_each(|(&line, label)| orders[line].name += &format!("/{label}"));
        let Order { name, lines, code, .. } = &orders[first];
        note.get_or_insert_with(|| {
            format!(
                "{}: {} has several rows; each is a job, such as {}",
                lines[0].row().place(),
                quoted(code),
                quoted(name)
            )
        });
    }
    note
}
