//! Bills of materials, stock and deliveries: what steps take, and what orders make for others.
//!
//! Stock is what is there now. So work that has begun takes nothing more, and only what is left to
//! do adds to it.

use foldhash::{HashMap, HashSet};

use super::orders::Order;
use super::pools::ask_about;
use super::shop::exact;
use super::values::Values;
use super::work::Job;
use super::{Book, of_kind};
use crate::error::{Question, Result, listed};
use crate::grid::Text;
use crate::mapping::{Inquiry, PastDeliveries};
use crate::names::{code, without_point};
use crate::number::{Exact, ONE};
use crate::schema::{self, Leaf};
use crate::table::{Cell, Line, Table, is_date};
use crate::units::nearest;
use crate::vocabulary::{Kind, Role};

/// A delivery is for an order only under a title whose values are the book's orders.
pub fn settle(tables: &mut [Table], inquiry: &Inquiry) {
    let has_bill = of_kind(tables, Kind::Bill).next().is_some();
    let work = [Kind::Orders, Kind::Operations].into_iter().flat_map(|kind| of_kind(tables, kind));
    let work = work.filter(|_| of_kind(tables, Kind::Deliveries).any(|table| table.has(Role::Job)));
    let jobs = work.flat_map(|table| table.all(Role::Job).iter().flat_map(|&at| table.texts(at)));
    let jobs: HashSet<_> = jobs.map(code).collect();
    for table in tables {
        for at in table
            .all(Role::Job)
            .to_vec()
            .into_iter()
            .filter(|_| table.kind == Some(Kind::Deliveries))
            .collect::<Vec<_>>()
        {
            let own = &table.columns[at];
            let is_purchase = own.title.has("so")
                || (own.title.has_only("order no id") && own.mostly(crate::number::is_amount));
            if !own.is_given(Role::Job)
                && (is_purchase || !table.texts(at).any(|text| jobs.contains(&code(text))))
            {
                table.withdraw(at, Role::Job);
                table.give(at, Role::Carry);
            }
        }
        if table.kind.is_some_and(Kind::is_of_materials) {
            carry_labels(table);
        }
        let is_idle =
            table.is(Kind::Stock) || (table.is(Kind::Deliveries) && !table.has(Role::Job));
        if !has_bill && is_idle && !table.rows.is_empty() {
            let text = format!(
                "{} speaks of materials, but no bill of materials says which steps take them",
                table.grid.label()
            );
            inquiry.ask(table.name, || {
                Question::new(text).or(table.section(), "kind", "ignore", "plans without it")
            });
        } else if !has_bill && table.is(Kind::Products) {
            table.withdraw_all(Role::Stock, None);
        } else if table.is(Kind::Stock) && table.has(Role::Stock) {
            table.withdraw_all(Role::Quantity, None);
        } else if table.is(Kind::Bill) && table.has(Role::Usage) {
            table.withdraw_all(Role::Quantity, Some(Role::Carry));
        }
        let parent = table.first_of(&[Role::Job, Role::Product]).filter(|_| table.is(Kind::Bill));
        if let Some((parent, at)) =
            parent.zip(table.find(Role::Version)).filter(|(own, at)| !table.determines(own.1, *at))
        {
            let cause = format!("varies within one {}", parent.0.name());
            let filter = format!("[{}] = 'VALUE'", table.columns[at].name.text);
            inquiry.insist(table.name, || {
                table.question(at, &cause, &[]).or(
                    table.section(),
                    "where",
                    &filter,
                    "keeps just those rows",
                )
            });
        }
    }
}

/// Suppliers and the numbers of purchases change nothing, and a bill's positions are no steps.
fn carry_labels(table: &mut Table) {
    for at in 0..table.columns.len() {
        let own = &table.columns[at];
        let is_label = own.title.has_any("outside purchase")
            && own.title.has_only("outside purchase order id no name code");
        let role =
            own.roles.iter().copied().find(|role| [Role::Step, Role::Operation].contains(role));
        let is_position = |role: &Role| {
            !own.is_given(*role) && !own.title.has_any("step operation task stage process routing")
        };
        if let Some(role) = role.filter(is_position) {
            table.withdraw(at, role);
        } else if !is_label || !own.roles.is_empty() || own.mostly(is_date) {
            continue;
        }
        table.give(at, Role::Carry);
    }
}

struct Item<'a> {
    name: Text<'a>,
    /// What its amounts are said to be in, if anything.
    unit: Option<Text<'a>>,
    stock: Exact,
    arrivals: Vec<(Exact, Exact)>,
    /// Whether the book has stock, a delivery or an order for it.
    is_tracked: bool,
}

/// The components that open steps take.
#[derive(Default)]
struct Items<'a> {
    all: Vec<Item<'a>>,
    places: HashMap<String, usize>,
}

impl<'a> Items<'a> {
    fn admit(&mut self, name: Text<'a>) -> usize {
        *self.places.entry(code(name.text)).or_insert_with(|| {
            self.all.push(Item {
                name,
                unit: None,
                stock: 0,
                arrivals: Vec::new(),
                is_tracked: false,
            });
            self.all.len() - 1
        })
    }

    /// The item of a row, if a step takes it. Amounts are not converted between units.
    fn of(&mut self, line: Line<'a>) -> Result<Option<usize>> {
        let name = line.get(Role::Component).or(line.get(Role::Product));
        let Some(&at) = name.and_then(|cell| self.places.get(&code(cell.text.text))) else {
            return Ok(None);
        };
        let columns = line.table.columns.iter();
        let units = columns.into_iter().position(|own| {
            own.title.has("unit")
                && own.title.has_only("unit measure base stock")
                && own.roles == [Role::Carry]
        });
        if let Some(unit) = units.map(|at| line.text(at)).filter(|unit| !unit.text.is_empty()) {
            let first = *self.all[at].unit.get_or_insert(unit);
            let are_pieces =
                [first, unit].iter().all(|own| crate::vocabulary::Value::Pieces.is(own.text));
            if code(first.text) != code(unit.text) && !are_pieces {
                return Err(unit.error(&format!(
                    "the unit {{}} is not {}, as at {}",
                    first.quoted(),
                    first.at
                )));
            }
        }
        Ok(Some(at))
    }
}

fn needed(line: Line<'_>, roles: [Role; 2]) -> Result<Cell<'_>> {
    let place = line.table.first_of(&roles).map_or(line.text(0), |own| line.text(own.1));
    let cell = line.get(roles[0]).or(line.get(roles[1]));
    cell.ok_or_else(|| place.error(&format!("the {} is missing", roles[0].name())))
}

fn product<'a>(book: &Book<'a>, order: &Order<'a>) -> &'a str {
    book.fact(order, Role::Product).map_or(order.code, |cell| cell.text.text)
}

/// The jobs of each order that has work left.
fn by_order<'a, 'b>(jobs: &'b mut [Job<'a>]) -> impl Iterator<Item = &'b mut [Job<'a>]> {
    jobs.chunk_by_mut(|a, b| std::ptr::eq(a.order, b.order))
}

/// Has an order's step take the component of a row of the bill.
fn take<'a>(
    line: Line<'a>,
    jobs: &mut [Job<'a>],
    book: &Book<'a>,
    items: &mut Items<'a>,
    values: &mut Values,
) -> Result<()> {
    let steps = &book.routes[jobs[0].order.route].steps;
    let named = line
        .get(Role::Step)
        .or(line.get(Role::Operation))
        .map(|cell| cell.text)
        .filter(|own| own.text != "0");
    let position = named.map(|name| {
        let is_it = |(at, step): (usize, &super::routes::Step)| {
            [&*step.number(at), step.name].into_iter().any(|own| code(own) == code(name.text))
        };
        let unknown = || {
            name.error(&format!("{} has no step {{}}", crate::error::quoted(&jobs[0].order.name)))
        };
        steps.iter().enumerate().position(is_it).ok_or_else(unknown)
    });
    let position = position.transpose()?.unwrap_or(0);
    // A step that is no longer there was a wait, was cancelled, or is finished.
    let has_begun = jobs.iter().any(|job| job.has_begun && job.tasks[0].position > position);
    let tasks =
        jobs.iter_mut().flat_map(|job| &mut job.tasks).filter(|task| task.position >= position);
    let task = tasks
        .min_by_key(|task| task.position)
        .filter(|task| task.position == position || !has_begun);
    let Some(own) = task.map(|task| task.demands()).filter(|own| !own.has_begun) else {
        return Ok(());
    };
    let cell = needed(line, [Role::Quantity, Role::Usage])?;
    let is_each = cell.role == Role::Usage
        || line.get(Role::Job).is_none()
        || line.table.column(cell.role).is_some_and(|own| own.title.squashed.contains("per"));
    let base = line
        .get(Role::BaseQuantity)
        .map(|cell| values.amount(cell))
        .transpose()?
        .filter(|&base| base > 0);
    let base = base.unwrap_or(Exact::from(cell.measure.pieces.unwrap_or(1).max(1)) * ONE);
    let amount = match (values.amount(cell)?, is_each) {
        (amount, true) => nearest(amount.saturating_mul(own.pieces(values)?), base),
        (amount, false) => own.left_of(amount),
    };
    if amount > 0 {
        own.consumes.push((items.admit(needed(line, [Role::Component; 2])?.text), amount));
        items.of(line)?;
    }
    Ok(())
}

/// A delivery for an order is kept for it, and the step that takes the item waits for it.
/// Returns what is left over.
fn reserve(jobs: &mut [Job], item: Option<usize>, time: Exact, mut amount: Exact) -> Exact {
    let mut is_taken = false;
    for own in
        jobs.iter_mut().flat_map(|job| &mut job.tasks).filter_map(|task| task.demands.as_mut())
    {
        if let Some(flow) = own.consumes.iter_mut().find(|flow| Some(flow.0) == item) {
            let covered = flow.1.min(amount);
            (flow.1, amount, is_taken) = (flow.1 - covered, amount - covered, true);
            own.wait_for(if covered > 0 { time } else { 0 });
        }
    }
    for job in jobs.iter_mut().filter(|job| !is_taken && job.begun.is_none()) {
        job.release = job.release.max(time);
    }
    amount
}

/// Returns how many deliveries are for an order.
fn deliver<'a>(
    book: &Book<'a>,
    jobs: &mut [Job<'a>],
    items: &mut Items<'a>,
    values: &mut Values,
) -> Result<usize> {
    let mut reserved = 0;
    let mut lines = of_kind(book.tables, Kind::Deliveries).flat_map(Table::lines).peekable();
    let has_any = lines.peek().is_some();
    let mut orders: HashMap<_, Vec<_>> = HashMap::default();
    for own in by_order(jobs).filter(|_| has_any) {
        orders.entry(code(own[0].order.code)).or_default().push(own);
    }
    for line in lines {
        let (item, job) = (items.of(line)?, line.get(Role::Job).map(|cell| cell.text));
        let own = job.and_then(|job| orders.get_mut(&code(job.text)));
        if item.is_none() && own.is_none() {
            continue;
        }
        let date = needed(line, [Role::Arrival; 2])?;
        let time = values.beginning(date)?.ok_or_else(|| date.text.error("{} is no real date"))?;
        let mut amount =
            item.map_or(Ok(0), |_| values.amount(needed(line, [Role::Quantity; 2])?))?;
        if item.is_some() && values.end(date)? < Some(1) && time < 0 {
            let said = book.inquiry.settings().past_deliveries;
            if said.is_none() && !line.table.tells(Role::Status) {
                let question =
                    Question::new(date.text.error("the delivery of {} lies before the plan"));
                let answers =
                    [("received", "takes it to be in the stock"), ("due", "counts it at once")];
                book.inquiry
                    .ask("past deliveries", || question.option("past-deliveries", &answers));
            }
            amount = if said == Some(PastDeliveries::Received) { 0 } else { amount };
        }
        reserved += usize::from(own.is_some());
        for jobs in own.into_iter().flatten() {
            let is_product =
                |cell: Cell| code(cell.text.text) == code(product(book, jobs[0].order));
            if let Some(cell) = line.get(Role::Product).filter(|&cell| is_product(cell)) {
                let question = Question::new(cell.text.error(
                    "{} is the order's own product, so this may be a delivery to the customer",
                ));
                book.inquiry.ask("own product", || {
                    question.or(line.table.section(), "kind", "ignore", "plans without it")
                });
            }
            amount = reserve(jobs, item, time.max(0), amount);
        }
        if let Some(item) = item.map(|at| &mut items.all[at]) {
            item.is_tracked = true;
            item.arrivals.extend((amount > 0).then_some((time.max(0), amount)));
        }
    }
    Ok(reserved)
}

/// Gives the steps what they take and make, and returns the materials.
pub fn read<'a, 'b>(
    book: &Book<'a>,
    jobs: &mut [Job<'a>],
    values: &mut Values,
    said: &mut Vec<String>,
) -> Result<Vec<schema::Material<'b>>> {
    let (mut bills, mut items) = (HashMap::<_, Vec<_>>::default(), Items::default());
    for table in of_kind(book.tables, Kind::Bill) {
        let mut above = None;
        for line in table.lines() {
            // An empty parent continues the one above.
            above = line.get(Role::Job).or(line.get(Role::Product)).or(above);
            let parent = above.map_or_else(|| needed(line, [Role::Product, Role::Job]), Ok)?;
            bills.entry((parent.role, code(parent.text.text))).or_default().push(line);
        }
    }
    let mut without = Vec::new();
    for jobs in by_order(jobs).filter(|_| !bills.is_empty()) {
        let order = jobs[0].order;
        let keys = [(Role::Job, order.code), (Role::Product, product(book, order))];
        let lines = keys.into_iter().find_map(|(role, name)| bills.get(&(role, code(name))));
        without.extend(lines.is_none().then_some(&*order.name));
        lines
            .into_iter()
            .flatten()
            .try_for_each(|&line| take(line, jobs, book, &mut items, values))?;
    }
    if let Some(table) =
        of_kind(book.tables, Kind::Bill).next().filter(|_| without.len() == by_order(jobs).count())
    {
        let question = Question::new(format!(
            "{} is for none of the orders or their products",
            table.grid.label()
        ));
        book.inquiry
            .ask(table.name, || question.or(table.section(), "kind", "ignore", "plans without it"));
    } else if !without.is_empty() {
        values.draft.notes.push(format!("no bill of materials is for {}", listed(without, 3)));
    }
    let stocks =
        || book.tables.iter().filter(|table| table.is(Kind::Stock) || table.has(Role::Stock));
    for line in stocks().flat_map(Table::lines) {
        if let Some(item) = items.of(line)?.map(|at| &mut items.all[at]) {
            let cell = line.get(Role::Stock).or(line.get(Role::Quantity));
            (item.stock, item.is_tracked) =
                (item.stock + cell.map_or(Ok(0), |cell| values.amount(cell))?, true);
        }
    }
    match deliver(book, jobs, &mut items, values)? {
        0 => {}
        1 => said.push("1 delivery is for an order, which waits for it".into()),
        count => said.push(format!("{count} deliveries are for orders, which wait for them")),
    }
    let mut made = 0;
    for jobs in by_order(jobs) {
        let Some(&at) = items.places.get(&code(product(book, jobs[0].order))) else { continue };
        let mut finals = jobs.iter_mut().filter(|job| job.is_final);
        let (Some(job), None) = (finals.next(), finals.next()) else {
            return Err(items.all[at]
                .name
                .error("an order for {} must end in one step, to supply it"));
        };
        // Time outside has no row of its own.
        let own =
            job.tasks.iter().rfind(|task| !task.is_extra).and_then(|task| task.demands.as_ref());
        let pieces = own.map_or(Ok(0), |own| own.pieces(values))?;
        job.tasks
            .last_mut()
            .into_iter()
            .for_each(|task| task.demands().produces.push((at, pieces)));
        (items.all[at].is_tracked, made) = (true, made + 1);
    }

    let mut entries = Vec::new();
    let mut numbers = Vec::new();
    for Item { name, stock, arrivals, is_tracked, .. } in items.all {
        numbers.push(is_tracked.then_some(entries.len()));
        let pair =
            |(time, amount)| Ok([exact(Some(time), name.at)?, exact(Some(amount), name.at)?]);
        match is_tracked {
            true => entries.push(schema::Material {
                name: Leaf::name(without_point(name.text).to_owned()),
                stock: exact(Some(stock), name.at)?,
                arrivals: Some(arrivals.into_iter().map(pair).collect::<Result<_>>()?),
            }),
            false if stocks().next().is_some() => {
                ask_about(
                    name,
                    "there is no stock, delivery or order of {}",
                    "takes it to be never short",
                    book,
                );
            }
            false => values.doubt(
                name,
                "the book has no stock, so components such as {} were taken to be never short",
            ),
        }
    }
    for own in
        jobs.iter_mut().flat_map(|job| &mut job.tasks).filter_map(|task| task.demands.as_mut())
    {
        for flows in [&mut own.consumes, &mut own.produces] {
            *flows =
                flows.iter().filter_map(|&(at, amount)| Some((numbers[at]?, amount))).collect();
        }
    }
    let plural = |count: usize| if count == 1 { "" } else { "s" };
    let made = if made == 0 {
        String::new()
    } else {
        format!(", with {made} order{} to supply them", plural(made))
    };
    let count = entries.len();
    said.extend(
        (count > 0).then(|| format!("the steps take {count} material{}{made}", plural(count))),
    );
    Ok(entries)
}
