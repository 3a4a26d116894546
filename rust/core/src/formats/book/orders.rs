//! The orders of a book, each joined to its route.
//!
//! An order has rows of its own in the table of operations, or takes the routing of its product.
//! Which of the two, and on which columns, is told by the titles and by the codes that match.

use std::collections::{HashMap, HashSet};

use super::cell::Cell;
use super::kinds::is_of_orders;
use super::progress::is_closed;
use super::routes::Route;
use super::sheet::{Kind, Line, Sheet};
use crate::formats::names::{code, squash};
use crate::formats::table::Role;
use crate::formats::table::grid::Text;
use crate::formats::table::header::Column;
use crate::formats::table::jobs::{check_name, is_ditto};
use crate::formats::{Result, error_at, quoted};

const LINE_TITLES: &str = "line lineno linenumber orderline pos position";

pub struct Order<'a> {
    pub name: String,
    pub route: usize,
    /// Its rows in the tables of orders and of products.
    pub lines: Vec<Line<'a>>,
    /// The code that it has among several lines of one order.
    pub group: Option<&'a str>,
}

impl<'a> Order<'a> {
    pub fn get(&self, role: Role) -> Option<Cell<'a>> {
        self.lines.iter().find_map(|line| line.get(role))
    }
}

/// Values by their codes, which are matched as they are written if they can be.
pub struct Codes<T> {
    exact: HashMap<String, T>,
    loose: HashMap<String, T>,
}

impl<T: Clone> Codes<T> {
    pub fn new<'a>(entries: impl IntoIterator<Item = (&'a str, T)>) -> Self {
        let (mut exact, mut loose) = (HashMap::new(), HashMap::new());
        for (name, value) in entries {
            if !exact.contains_key(name) {
                loose.entry(code(name)).or_insert_with(|| value.clone());
                exact.insert(name.into(), value);
            }
        }
        Self { exact, loose }
    }

    pub fn is_empty(&self) -> bool {
        self.exact.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.exact.get(name).or_else(|| self.loose.get(&code(name)))
    }
}

/// A way to name routes: a column of the operations, or names that come with them.
pub struct Key<'a> {
    pub column: Option<&'a Column>,
    pub codes: Codes<()>,
}

/// Which key the orders are joined to, and by what.
pub struct Join<'a> {
    pub key: usize,
    sheet: &'a Sheet<'a>,
    column: &'a Column,
    /// A table that gives each product's routing, with its two columns.
    bridge: Option<(&'a Sheet<'a>, usize, usize)>,
    /// Whether a route is a product's, which many orders may take.
    pub by_product: bool,
}

fn of_kind<'a>(sheets: &'a [Sheet], kind: Kind) -> impl Iterator<Item = &'a Sheet<'a>> + Clone {
    sheets.iter().filter(move |sheet| sheet.kind == kind && !sheet.rows.data.is_empty())
}

/// The columns that may hold a code of an order or a product, the likeliest first.
pub fn code_columns<'a>(sheet: &'a Sheet) -> Vec<&'a Column> {
    let mut columns = sheet.header.candidates(Role::Job);
    let products = sheet.header.candidates(Role::Product);
    columns.extend(products.into_iter().filter(|column| column.fit(Role::Job).is_none()));
    columns.truncate(8);
    columns
}

fn matches(sheet: &Sheet, at: usize, codes: &Codes<impl Clone>) -> usize {
    sheet.texts(at).take(1000).filter(|text| codes.get(text).is_some()).count()
}

/// Numbers match by chance, so titles that agree count for more than codes that do.
pub fn join<'a>(sheets: &'a [Sheet], keys: &[Key]) -> Option<Join<'a>> {
    let best_of = |kind| {
        let pairs = of_kind(sheets, kind).flat_map(|sheet| {
            let named = code_columns(sheet);
            let others = sheet.header.columns.iter().take(50).filter(|column| !column.is_known());
            named.into_iter().chain(others).map(move |column| (sheet, column))
        });
        let pairs: Vec<_> = pairs.collect();
        let scored = keys.iter().enumerate().flat_map(|(index, key)| {
            pairs.iter().rev().map(move |&(sheet, column)| {
                let found = matches(sheet, column.at, &key.codes);
                let agreement = key.column.map_or(0, |key| agreement(key, column));
                let is_product = column.is(Role::Product);
                ((found > 0, agreement, usize::MAX - index, found, is_product), sheet, column)
            })
        });
        let (score, sheet, column) = scored.max_by_key(|scored| scored.0)?;
        Some((score.0, usize::MAX - score.2, sheet, column))
    };
    let (is_found, key, sheet, column) = best_of(Kind::Orders)?;
    let product = sheet.header.candidates(Role::Product).into_iter().next();
    if let (false, Some(column), Some((true, key, products, to))) =
        (is_found, product, best_of(Kind::Products))
    {
        let codes = Codes::new(sheet.texts(column.at).map(|text| (text, ())));
        let from =
            code_columns(products).into_iter().max_by_key(|c| matches(products, c.at, &codes));
        let bridge = from.map(|from| (products, from.at, to.at));
        return Some(Join { key, sheet, column, bridge, by_product: true });
    }
    let has_twins = || {
        let mut seen = HashSet::new();
        !sheet.texts(column.at).all(|text| seen.insert(text))
    };
    let has_other_name = sheet.header.columns.iter().any(|c| c.at != column.at && is_of_orders(c));
    let is_catalogue = keys[key].column.is_some_and(|c| c.is(Role::Product) && !is_of_orders(c));
    let by_product = !is_of_orders(column)
        && (column.is(Role::Product) || has_other_name || is_catalogue)
        || (has_other_name && has_twins());
    Some(Join { key, sheet, column, bridge: None, by_product })
}

fn agreement(first: &Column, second: &Column) -> u8 {
    let noun = |column: &Column| {
        let nouns = "job order wo so lot batch product part item material routing";
        nouns.split(' ').find(|noun| column.title.has(noun))
    };
    let are_alike = (is_of_orders(first) && is_of_orders(second))
        || (first.is(Role::Product) && second.is(Role::Product));
    u8::from(are_alike) + u8::from(are_alike && noun(first) == noun(second))
}

/// The orders, in the order of their table if they take routings, and otherwise of the operations.
pub fn read<'a>(
    sheets: &'a [Sheet],
    join: Option<&Join<'a>>,
    routes: &[Route<'a>],
    notes: &mut Vec<String>,
) -> Result<Vec<Order<'a>>> {
    let own = |(route, of): (usize, &Route<'a>)| Order {
        name: of.name.clone(),
        route,
        lines: Vec::new(),
        group: of.whole,
    };
    let mut tables: Vec<_> = of_kind(sheets, Kind::Orders).collect();
    let mut orders = match join {
        Some(join) if join.by_product => of_products(&mut tables, join, routes, notes)?,
        _ => routes.iter().enumerate().map(own).collect(),
    };
    for sheet in tables {
        attach(sheet, join, &mut orders)?;
    }
    if let Some(join) = join.filter(|join| !join.by_product) {
        let mut unlisted = orders.iter().filter(|order| order.lines.is_empty());
        if let Some(first) = unlisted.next() {
            let (name, table) = (quoted(&first.name), join.sheet.header.grid.label());
            let others = super::report::and_others(unlisted.count());
            notes.push(format!(
                "{table} has no row for {name}{others}, whose operations are planned all the same"
            ));
        }
    }
    for sheet in of_kind(sheets, Kind::Products).filter(|sheet| sheet.tells(Role::Family)) {
        attach_products(sheet, routes, &mut orders);
    }
    Ok(orders)
}

/// Makes orders of the tables that have a column of products, and takes those out of `tables`.
fn of_products<'a>(
    tables: &mut Vec<&'a Sheet>,
    join: &Join<'a>,
    routes: &[Route],
    notes: &mut Vec<String>,
) -> Result<Vec<Order<'a>>> {
    let mut codes = Codes::new(routes.iter().map(|route| route.name.as_str()).zip(0..));
    if let Some((products, from, to)) = join.bridge {
        [from, to].into_iter().for_each(|at| products.mark(at, Role::Product));
        let rows = products.rows.data.iter();
        codes = Codes::new(rows.filter_map(|row| Some((row.get(from), *codes.get(row.get(to))?))));
    }
    let title = join.sheet.header.row.get(join.column.at);
    let (mut orders, mut rest, mut taken) = (Vec::new(), Vec::new(), vec![false; routes.len()]);
    for sheet in tables.drain(..) {
        let Some((product, _)) = sheet.header.row.cells().find(|cell| cell.1 == title) else {
            rest.push(sheet);
            continue;
        };
        sheet.mark(product, Role::Product);
        let names = code_columns(sheet).into_iter().find(|c| c.at != product && is_of_orders(c));
        let is_id =
            |c: &&Column| c.title.words.iter().all(|w| ["id", "no", "key"].contains(&w.standard));
        let id = sheet.header.columns.iter().find(|c| {
            !c.title.words.is_empty() && !c.title.has_unknown_word && is_id(c) && c.at != product
        });
        let names = names.or(id).map_or(product, |column| column.at);
        sheet.mark(names, Role::Job);
        let mut above = "";
        for line in sheet.lines() {
            let name = line.row.cell(names);
            above = if name.text.is_empty() || is_ditto(name) { above } else { check_name(name)? };
            let product = line.row.cell(product);
            match codes.get(product.text) {
                _ if above.is_empty() => return Err(name.error("the order is missing")),
                Some(&route) => {
                    taken[route] = true;
                    orders.push(Order {
                        name: above.into(),
                        route,
                        lines: vec![line],
                        group: Some(above),
                    });
                }
                None if is_closed(line) => {}
                None if product.text.is_empty() => {
                    return Err(product.error("the product is missing"));
                }
                None => {
                    let cause =
                        format!("order {} is for {{}}, which has no routing", quoted(above));
                    return Err(product.error(&cause));
                }
            }
        }
    }
    *tables = rest;
    notes.extend(number_lines(&mut orders, routes));
    let mut idle = routes.iter().zip(taken).filter(|(_, is_taken)| !is_taken);
    if let Some((first, _)) = idle.next() {
        let (name, others) = (quoted(&first.name), super::report::and_others(idle.count()));
        notes.push(format!("no order takes the routing of {name}{others}"));
    }
    Ok(orders)
}

/// Gives the several lines of one order names of their own, which stay when other lines go: by
/// their numbers, or else by their products, or else by their places.
fn number_lines(orders: &mut [Order], routes: &[Route]) -> Option<String> {
    let mut groups: HashMap<_, Vec<usize>> = HashMap::new();
    (0..orders.len()).for_each(|index| groups.entry(orders[index].group).or_default().push(index));
    let mut groups: Vec<_> = groups.into_values().filter(|lines| lines.len() > 1).collect();
    groups.sort_unstable();
    let mut note = None;
    for lines in groups {
        let first = orders[lines[0]].lines[0];
        let is_number = |cell: &(usize, &str)| LINE_TITLES.split(' ').any(|t| t == squash(cell.1));
        let mut numbers = first.sheet.header.row.cells().take(100).filter(is_number).map(|c| c.0);
        let at = numbers.find(|&at| !first.sheet.column(at).is_assigned(Role::Ignore));
        let labels = |label: &dyn Fn(&Order) -> Option<String>| {
            let labels =
                lines.iter().map(|&line| label(&orders[line])).collect::<Option<Vec<_>>>()?;
            (labels.iter().collect::<HashSet<_>>().len() == lines.len()).then_some(labels)
        };
        let own = labels(&|order| {
            Some(order.lines[0].row.get(at?).to_string()).filter(|n| !n.is_empty())
        });
        at.filter(|_| own.is_some()).into_iter().for_each(|at| first.sheet.mark(at, Role::Job));
        let labels = own.or_else(|| labels(&|order| Some(routes[order.route].name.clone())));
        let labels = labels.unwrap_or_else(|| (1..=lines.len()).map(|n| n.to_string()).collect());
        let whole = quoted(&orders[lines[0]].name);
        for (&line, label) in lines.iter().zip(labels) {
            orders[line].name += &format!("/{label}");
        }
        note.get_or_insert_with(|| {
            let (place, name) = (first.row.place(), quoted(&orders[lines[0]].name));
            format!("{place}: {whole} has several rows; each is a job, such as {name}")
        });
    }
    note
}

/// Adds the rows of a table to the orders that they name.
fn attach<'a>(sheet: &'a Sheet, join: Option<&Join>, orders: &mut [Order<'a>]) -> Result<()> {
    let mut groups: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, order) in orders.iter().enumerate() {
        groups.entry(order.group.unwrap_or(&order.name)).or_default().push(index);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_unstable_by_key(|group| group.1[0]);
    let codes = Codes::new(groups);
    let joined = join.filter(|join| std::ptr::eq(join.sheet, sheet)).map(|join| join.column);
    let likeliest =
        || code_columns(sheet).into_iter().rev().max_by_key(|c| matches(sheet, c.at, &codes));
    let column = joined.or_else(likeliest).ok_or_else(|| sheet.header.missing(Role::Job))?;
    sheet.mark(column.at, Role::Job);
    for line in sheet.lines() {
        let name = line.row.cell(column.at);
        match codes.get(name.text) {
            Some(indices) => {
                indices.iter().try_for_each(|&index| add(line, name, &mut orders[index]))?
            }
            None if is_closed(line) => {}
            None if name.text.is_empty() => return Err(name.error("the order is missing")),
            None => return Err(name.error("order {} has no routing: no operation is for it")),
        }
    }
    Ok(())
}

fn add<'a>(line: Line<'a>, name: Text, order: &mut Order<'a>) -> Result<()> {
    if let Some(other) = order.lines.last().filter(|other| std::ptr::eq(other.sheet, line.sheet)) {
        let cause = format!("order {} is here and at {}", name.quoted(), other.row.place());
        return Err(error_at(name.at, cause));
    }
    order.lines.push(line);
    Ok(())
}

/// The product that an order is for, if the book says.
pub fn product<'a>(order: &Order<'a>, route: &Route<'a>) -> Option<(Line<'a>, usize)> {
    let mut lines =
        order.lines.iter().copied().chain(route.steps.first().and_then(|s| s.lines().next()));
    lines.find_map(|line| {
        let columns = line.sheet.header.columns.iter().take(100).filter(|c| c.is(Role::Product));
        Some((line, columns.min_by_key(|column| column.fit(Role::Product))?.at))
    })
}

fn attach_products<'a>(sheet: &'a Sheet, routes: &[Route<'a>], orders: &mut [Order<'a>]) {
    let Some(column) = sheet.header.best(Role::Product).into_iter().next() else { return };
    let codes = Codes::new(sheet.lines().map(|line| (line.row.get(column.at), line)));
    for order in orders {
        let name = product(order, &routes[order.route]).map(|(line, at)| line.row.get(at));
        if let Some(&line) = codes.get(name.unwrap_or(&order.name)) {
            sheet.mark(column.at, Role::Product);
            order.lines.push(line);
        }
    }
}
