//! The roles that depend on more than one column or table. What cannot be used as its title
//! promised loses its role here, and so is asked about like any other leftover.

use foldhash::HashSet;

use super::{changeovers, materials, needs, of_kind, ovens, progress, ties, weights};
use crate::error::{FormatError, Question, Result, Section, listed};
use crate::mapping::{Inquiry, THE_REST};
use crate::names::{Codes, code};
use crate::number::{count, is_amount};
use crate::table::{Measure, Table, is_date, joins, leftovers};
use crate::vocabulary::{Kind, Role, Sureness, Title, Value, tick};

const TIMES: [Role; 4] = [Role::Duration, Role::Rate, Role::FixedTime, Role::LeadTime];

/// What a step may run on. With people and no machine, it holds none.
const DOERS: [Role; 4] = [Role::Machine, Role::Worker, Role::Crew, Role::Skill];

/// Returns whether all tables of operations belong to one shop.
pub fn settle<'a>(tables: &mut [Table<'a>], inquiry: &'a Inquiry) -> Result<bool> {
    let has_orders = of_kind(tables, Kind::Orders).next().is_some();
    let has_keys = of_kind(tables, Kind::Operations).any(|table| table.key().is_some());
    let is_alternative =
        of_kind(tables, Kind::Operations).any(|table| table.name_title().has("alternative"));
    for at in 0..tables.len() {
        let (before, rest) = tables.split_at_mut(at);
        let Some((table, after)) = rest.split_first_mut() else { break };
        let others: Vec<_> = before.iter().chain(&*after).collect();
        match table.kind {
            Some(Kind::Operations) => operations(table, &others, inquiry)?,
            Some(Kind::Centres | Kind::Workers | Kind::Crews | Kind::Tools) => {
                centres(table, &others)
            }
            Some(Kind::Products | Kind::Bill | Kind::Deliveries) => {
                progress::drop_obsolete(table, inquiry)
            }
            _ => {}
        }
    }
    quantities(tables, inquiry);
    weights::settle(tables);
    needs::settle(tables);
    ovens::settle(tables);
    ties::settle(tables, inquiry)?;
    materials::settle(tables, inquiry);
    changeovers::settle(tables, inquiry);
    let lacks_names = |table: &Table| match table.kind {
        Some(Kind::Operations) => {
            table.first_of(&DOERS).is_none() || !(table.has(Role::Job) || table.is_by_product)
        }
        Some(Kind::Orders) => !table.has(Role::Job),
        kind => matches!(kind, Some(Kind::Shifts | Kind::Downtime | Kind::Changeovers)),
    };
    let asked = inquiry.report.borrow().questions.len();
    leftovers::settle(tables, lacks_names, inquiry);
    let is_clear = inquiry.report.borrow().questions.len() == asked && tables.len() == 1;
    let has_rates = of_kind(tables, Kind::Centres)
        .any(|table| table.has(Role::Rate) || table.has(Role::LeadTime));
    let lacking =
        tables.iter_mut().filter_map(|table| lacks(table, is_clear, has_rates)).collect::<Vec<_>>();
    if let Some(end) = lacking.into_iter().map(|question| inquiry.stop_first(question)).last() {
        return Err(end);
    }
    if of_kind(tables, Kind::Operations).next().is_none() {
        let question = Question::new(
            "no table has operations, with a job or a product, a machine and a duration",
        );
        let question = question.or(Section::Tables("NAME".into()), "kind", "operations", "");
        return Err(inquiry.stop_first(question));
    }
    // Without orders, each product of a catalogue would be planned once.
    let is_catalogue = of_kind(tables, Kind::Operations).any(|table| table.is_by_product);
    let orders =
        of_kind(tables, Kind::Orders).max_by_key(|table| table.rows.len()).filter(|_| is_catalogue);
    of_kind(tables, Kind::Operations).chain(orders).try_for_each(Table::check_any)?;
    Ok::<_, FormatError>(has_orders || !has_keys || is_alternative)
}

/// The question about the columns that a table cannot do without.
fn lacks(table: &mut Table, is_clear: bool, has_rates: bool) -> Option<Question> {
    // With nothing else that could be the machine, there is just one.
    let is_one_each =
        table.key().is_some_and(|key| table.is_unique(key.1)) && !table.has(Role::Step);
    if is_clear && table.first_of(&DOERS).is_none() && table.has(Role::Duration) && is_one_each {
        table.fill(Role::Machine, "machine");
        table.notes.push("no column names a machine, so all jobs share one".into());
    }
    let needs: &[&[Role]] = match table.kind? {
        Kind::Operations if has_rates => {
            &[&[Role::Job, Role::Product, Role::Routing], &[Role::Machine]]
        }
        Kind::Operations => &[
            &[Role::Job, Role::Product, Role::Routing],
            &DOERS,
            &[TIMES[0], TIMES[1], TIMES[2], TIMES[3], Role::End],
        ],
        Kind::Orders => &[&[Role::Job, Role::Product]],
        Kind::Products => &[&[Role::Product]],
        Kind::Centres | Kind::Choices => &[&[Role::Machine]],
        Kind::Shifts | Kind::Downtime => {
            &[&[Role::Start, Role::Date, Role::Hours, Role::Weekday, Role::Days, Role::DownStart]]
        }
        Kind::Changeovers => &[&[Role::From], &[Role::To], &[Role::Duration]],
        Kind::Precedences if table.has(Role::From) && table.has(Role::After) => &[],
        Kind::Precedences => &[&[Role::After, Role::From], &[Role::Before, Role::Job]],
        Kind::Workers => &[&[Role::Worker]],
        Kind::Crews => &[&[Role::Headcount]],
        Kind::Tools => &[&[Role::Tool]],
        Kind::Bill => {
            &[&[Role::Product, Role::Job], &[Role::Component], &[Role::Usage, Role::Quantity]]
        }
        Kind::Stock => &[&[Role::Component, Role::Product], &[Role::Stock, Role::Quantity]],
        Kind::Deliveries if table.has(Role::Job) => &[&[Role::Arrival]],
        Kind::Deliveries => {
            &[&[Role::Component, Role::Product], &[Role::Quantity], &[Role::Arrival]]
        }
        Kind::Ignore => &[],
    };
    let missing: Vec<_> = needs
        .iter()
        .filter(|roles| table.first_of(roles).is_none())
        .map(|roles| roles[0].name())
        .collect();
    let titles = listed(table.titles.texts(), 20);
    let text = format!(
        "{}: there is no {} column among {titles}",
        table.titles.place(),
        missing.join(" or ")
    );
    let question = missing
        .iter()
        .fold(Question::new(text), |all, role| all.or(table.section(), role, "TITLE", ""));
    let numbers = table
        .columns
        .iter()
        .filter(|column| column.roles.is_empty() && column.mostly(is_amount))
        .count();
    match missing[..] {
        [] => None,
        ["machine", "duration"] if numbers > 1 => Some(question.or(
            table.section(),
            "machine-time",
            THE_REST,
            "takes the other titles for machines, in a flow shop",
        )),
        _ => Some(question),
    }
}

fn operations<'a>(
    table: &mut Table<'a>,
    others: &[&Table<'a>],
    inquiry: &'a Inquiry,
) -> Result<()> {
    let of = |kind| others.iter().copied().filter(move |other| other.is(kind));
    let is_weak = table
        .column(Role::Machine)
        .is_some_and(|column| !column.fits(Role::Machine, Sureness::Worded));
    if is_weak && of(Kind::Choices).next().is_some() {
        table.withdraw_all(Role::Machine, None);
    }
    if !table.has(Role::Machine) {
        of(Kind::Choices).next().map_or(Ok(()), |choices| joins::join(table, choices))?;
    }
    // Where work centres list the operations that each can do, those stand for groups of machines.
    let groups = of(Kind::Centres)
        .flat_map(|other| other.all(Role::Group).iter().flat_map(|&at| other.texts(at)));
    let groups: HashSet<_> = groups.flat_map(crate::lists::items).map(code).collect();
    let is_listed = |&&at: &&usize| {
        !groups.is_empty() && table.texts(at).all(|name| groups.contains(&code(name)))
    };
    if let Some(&at) =
        table.all(Role::Operation).iter().find(is_listed).filter(|_| !table.has(Role::Machine))
    {
        table.alias(at, Role::Machine);
    }
    if table.key().is_none() {
        of(Kind::Precedences).for_each(|links| joins::take_jobs(table, links));
    }
    match table.find(Role::Operation) {
        _ if table.key().is_some() => {}
        Some(task) if of(Kind::Precedences).next().is_some() => table.alias(task, Role::Job),
        _ if of(Kind::Operations).next().is_some() => table.fill(Role::Job, table.name),
        _ => {}
    }

    let orders_have = |role| of(Kind::Orders).any(|orders| orders.has(role));
    let has_bridge = of(Kind::Products).any(|products| products.has(Role::Routing));
    if let (Some((Role::Routing, at)), true) =
        (table.key(), table.has(Role::Product) && !orders_have(Role::Routing) && !has_bridge)
    {
        table.withdraw(at, Role::Routing);
        table.give(at, Role::Version);
    }
    table.is_by_product = table.key().is_some_and(|(role, at)| {
        let codes: Codes<_> = table.texts(at).take(10_000).map(|name| (name, ())).collect();
        let matches = |role| {
            of(Kind::Orders).any(|orders| {
                orders
                    .all(role)
                    .iter()
                    .any(|&at| orders.texts(at).any(|name| codes.get(name).is_some()))
            })
        };
        match role {
            Role::Job => {
                orders_have(Role::Job) != matches(Role::Job)
                    && matches(Role::Product)
                    && !table.has(Role::Product)
            }
            _ => orders_have(Role::Product) || orders_have(Role::Routing),
        }
    });
    if table.is_by_product {
        progress::drop_obsolete(table, inquiry);
        let of_orders = [
            Role::Quantity,
            Role::Done,
            Role::Remaining,
            Role::ActualStart,
            Role::ActualEnd,
            Role::ActualMachine,
        ];
        of_orders.into_iter().for_each(|role| table.withdraw_all(role, None));
    }
    if let Some(((_, key), at)) =
        table.key().zip(table.find(Role::Version)).filter(|(key, at)| !table.determines(key.1, *at))
    {
        let (title, value) =
            (table.columns[at].name.text, table.cell(0, at).text.replace('\'', "''"));
        let question = table.question(
            at,
            &format!("varies within one {}", table.columns[key].name.quoted()),
            &[],
        );
        let question = question.or(
            table.section(),
            "where",
            &format!("[{title}] = '{value}'"),
            "keeps just those rows",
        );
        inquiry.insist(&question.text.clone(), || {
            question.or(table.section(), "ignore", title, "reads them all")
        });
    }

    // Beside durations, starts and ends are most often those of the last plan.
    if table.first_of(&TIMES).is_some() || !table.has(Role::Start) {
        let is_pair = table.has(Role::Start) && table.has(Role::End);
        for role in [Role::Start, Role::End] {
            let is_old = table
                .column(role)
                .is_some_and(|c| c.title.has("planned") || (is_pair && !c.title.has("date")));
            // With no other due date, one end for a whole order may be that.
            let is_for_order = |at| {
                table
                    .key()
                    .is_some_and(|key| table.determines(key.1, at) && !table.is_unique(key.1))
            };
            let may_be_due = role == Role::End
                && !table.has(Role::Due)
                && !orders_have(Role::Due)
                && table.find(role).is_some_and(is_for_order);
            table.withdraw_all(role, (is_old && !may_be_due).then_some(Role::Carry));
        }
    } else if table.has(Role::End) {
        table.withdraw_all(Role::Setup, Some(Role::Carry));
    }
    // A total may or may not have the other times in it, and a rate is one time too many.
    if table
        .column(Role::Duration)
        .is_some_and(|time| time.title.has("total") && !time.is_given(Role::Duration))
    {
        [Role::Setup, Role::FixedTime].into_iter().for_each(|role| table.withdraw_all(role, None));
    }
    if table.tells(Role::Duration) {
        table.withdraw_all(Role::Rate, None);
    }
    // `num_machines` may have the size of the whole shop in every row.
    let machines = || {
        table
            .all(Role::Machine)
            .iter()
            .flat_map(|&at| table.texts(at))
            .collect::<HashSet<_>>()
            .len()
    };
    let is_size = |column: &crate::table::Column| matches!(column.sample[..], [size] if count(size) == Some(machines()));
    if table
        .column(Role::Count)
        .is_some_and(|column| !column.title.has("parallel") && is_size(column))
    {
        table.withdraw_all(Role::Count, Some(Role::Carry));
    }
    Ok(())
}

/// A table of work centres, or of other things that may have hours.
fn centres(table: &mut Table, others: &[&Table]) {
    // A type such as "batch" or "uninterruptible" is a rule, and no mere group.
    let is_rule =
        |text: &&str| Value::Lot.is(text) && text.len() > 2 || Title::new(text).has("continuous");
    let has_loads = table.first_of(&ovens::LOADS).is_some();
    let is_rule = |text: &&str| is_rule(text) && !(has_loads && Value::Lot.is(text));
    for at in table.all(Role::Group).to_vec() {
        if table.columns[at].sample.iter().any(is_rule) && !table.columns[at].is_given(Role::Group)
        {
            table.withdraw(at, Role::Group);
        }
    }
    if let Some(at) = table.find(Role::Group).filter(|_| !table.has(Role::Machine)) {
        table.alias(at, Role::Machine);
    }
    let shifts = others.iter().filter(|other| other.is(Kind::Shifts));
    let names: HashSet<_> = shifts
        .flat_map(|other| other.all(Role::Shift).iter().flat_map(|&at| other.texts(at)))
        .map(code)
        .collect();
    // "Shifts: 2" counts them.
    let is_count = |text: &str| is_amount(text) && !names.contains(&code(text));
    let is_plural =
        |column: &crate::table::Column| column.title.words.iter().any(|word| word.spelling == 1);
    if table.column(Role::Shift).is_some_and(|c| {
        names.is_empty() || c.mostly(is_count) || (is_plural(c) && c.mostly(is_amount))
    }) {
        table.withdraw_all(Role::Shift, None);
    }
    // "Available hours" are so many a day, and not the time from which it is free.
    let says_when = |c: &crate::table::Column| {
        c.title.has_any("from start release earliest first date")
            || (c.title.has("ready") && c.title.has("time"))
            || c.mostly(is_date)
    };
    if table
        .column(Role::Release)
        .is_some_and(|column| !says_when(column) && column.title.squashed != "ready")
    {
        table.withdraw_all(Role::Release, None);
    }
    if let Some(until) = table.find(Role::DownEnd).filter(|_| !table.has(Role::DownStart)) {
        table.withdraw(until, Role::DownEnd);
        (!table.has(Role::Release)).then(|| table.give(until, Role::Release));
    }
    if let Some(start) = table.find(Role::Start).filter(|_| !table.has(Role::End)) {
        table.withdraw(start, Role::Start);
        if table.columns[start].fits(Role::Release, Sureness::Weak)
            || table.columns[start].title.has_any("valid available")
        {
            table.give(start, Role::Release);
        }
    }
    if table.first_of(&[Role::Start, Role::Hours, Role::Weekday, Role::DownStart]).is_none() {
        [Role::Days, Role::End, Role::BreakStart, Role::BreakEnd]
            .into_iter()
            .for_each(|role| table.withdraw_all(role, None));
    }
    // A rate beside the steps' own times is one time too many.
    if others.iter().any(|other| other.is(Kind::Operations) && other.tells(Role::Duration)) {
        table.withdraw_all(Role::Rate, None);
    }
}

/// A quantity multiplies only times for one piece. Where a title leaves that open, it is asked.
fn quantities(tables: &[Table], inquiry: &Inquiry) {
    let is_many = |table: &Table| {
        table
            .column(Role::Quantity)
            .is_some_and(|column| column.sample.iter().any(|text| count(text) != Some(1)))
    };
    let has_basis =
        |unit: &str| Measure::in_cell(unit).is_some_and(|m| m.pieces.is_some() || m.is_fixed);
    let has_orders = of_kind(tables, Kind::Orders).any(is_many);
    for table in of_kind(tables, Kind::Operations)
        .filter(|table| !table.is_by_product && (has_orders || is_many(table)))
    {
        let Some(at) = table.find(Role::Duration).filter(|_| {
            !table.has(Role::BaseQuantity)
                && !table
                    .column(Role::Unit)
                    .is_some_and(|c| c.sample.iter().any(|text| has_basis(text)))
                && !table.column(Role::Fixed).is_some_and(|c| c.mostly(|text| tick(text).is_none()))
        }) else {
            continue;
        };
        let column = &table.columns[at];
        let is_said = column.measure.pieces.is_some()
            || column.measure.is_fixed
            || column.is_given(Role::Duration);
        if !is_said
            && column.title.has_any("run standard processing machine labour")
            && !column.title.has_any("duration planned required")
        {
            let answers = [
                (Role::UnitTime, "multiplies it by the quantity"),
                (Role::Duration, "takes it for the whole order"),
            ];
            inquiry.ask(&table.place(), || {
                table.question(at, "may be for one piece, or for all", &answers)
            });
        } else if !is_said && !column.title.has("duration") && !column.is_private() {
            inquiry.assume(table.question(
                at,
                "was not multiplied by the quantity",
                &[(Role::UnitTime, "")],
            ));
        }
    }
}
