//! What each table of a book is, told by its titles and its name.

use super::cell::{is_blank, is_length, is_moment};
use super::lists;
use super::sheet::{Field, Kind, Layout, Sheet};
use super::statuses::{flag, status};
use crate::formats::dates::{parse, time_of_day, weekday};
use crate::formats::table::Role::{self, *};
use crate::formats::table::header::Column;
use crate::formats::{Result, error_at, unmodelled};

pub fn layout(sheet: &Sheet, is_alone: bool) -> Option<Layout> {
    let header = &sheet.header;
    let is_calendar = sheet.name().has_any("downtime holiday shift calendar");
    if !is_alone && is_calendar && header.has_any(&[Start, Date]) {
        return None;
    }
    let (job, machine) = (header.may_have(Job), header.may_have(Machine));
    let is_timed = header.has_any(&[Duration, Rate]);
    let has_numbered = header.best(Machine).iter().all(|column| column.title.number.is_some());
    match () {
        () if header.has(Job) && header.has(Machine) && is_timed => Some(Layout::Columns),
        () if job && route_column(sheet).is_some() => Some(Layout::Listed),
        () if job && machine && header.may_have(Duration) => Some(Layout::Guessed),
        () if job && machine && header.has(Start) && header.has(End) => Some(Layout::StartEnd),
        () if !is_alone && !is_calendar && header.has(Machine) && is_timed => {
            let is_other = header.has_any(&[From, Count, Days]) || names_centres(sheet);
            (!is_other).then_some(Layout::OneJob)
        }
        () if header.has(Job) && (has_numbered || !header.has(Machine)) => {
            let is_orders =
                !is_alone && names_orders(sheet) && header.has_any(&[Product, Quantity]);
            (machine_columns(sheet).len() > 1 && !is_orders).then_some(Layout::ByMachine)
        }
        () => None,
    }
}

/// The column whose cells list a job's machines, with their times or beside a list of those.
pub fn route_column<'a>(sheet: &'a Sheet) -> Option<&'a Column> {
    let header = &sheet.header;
    let has_times = header.may_have(Duration);
    let is_route = |text: &str| {
        let items = lists::sequence(text);
        items.iter().all(|item| lists::timed(item).is_some()) || (has_times && items.len() > 1)
    };
    let lists_times = |c: &&Column| sheet.texts(c.at).any(|text| lists::sequence(text).len() > 1);
    if has_times && !header.candidates(Duration).iter().any(lists_times) {
        return None;
    }
    let columns = header.candidates(Route).into_iter().chain(header.candidates(Machine));
    columns.take(8).find(|column| sheet.texts(column.at).take(20).any(is_route))
}

/// Whether a cell under a machine's title says that it has no time there.
pub fn is_ineligible(text: &str) -> bool {
    is_blank(text) || ["x", "inf", "∞"].iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// The columns of times that may each be titled by a machine.
pub fn machine_columns<'a>(sheet: &'a Sheet) -> Vec<&'a Column> {
    let is_machine = |column: &&Column| {
        let title = &column.title;
        let is_numbered = title.number.is_some()
            && (column.is(Machine) || column.is(Operation) || title.words.is_empty());
        let is_other = column.is_known() || (!title.words.is_empty() && !title.has_unknown_word);
        let texts = sheet.texts(column.at).filter(|text| !is_ineligible(text));
        let mut texts = texts.take(20).peekable();
        (is_numbered || !is_other) && texts.peek().is_some() && texts.all(is_length)
    };
    sheet.header.columns.iter().filter(is_machine).collect()
}

/// The columns titled by days of the week, each with its day.
pub fn weekday_columns(sheet: &Sheet) -> Vec<(usize, usize)> {
    let days = sheet.header.row.cells().filter_map(|(at, title)| Some((at, weekday(title)?)));
    Some(days.collect::<Vec<_>>()).filter(|days| days.len() >= 3).unwrap_or_default()
}

/// The columns whose cells are spans of the day, such as `06:00-14:00`.
pub fn span_columns<'a>(sheet: &'a Sheet) -> Vec<&'a Column> {
    let is_span = |text| {
        let span = lists::items(text).first().and_then(|item| lists::range(item));
        span.is_some_and(|(from, to)| time_of_day(from).or(time_of_day(to)).is_some())
    };
    let has_spans = |column: &&Column| sheet.texts(column.at).take(20).any(is_span);
    let is_no_day = |column: &&Column| weekday(sheet.header.row.get(column.at)).is_none();
    sheet.header.columns.iter().take(100).filter(has_spans).filter(is_no_day).collect()
}

fn names_orders(sheet: &Sheet) -> bool {
    sheet.name().has_any("order job wo so quantity lot batch")
}

fn names_centres(sheet: &Sheet) -> bool {
    sheet.name().has_any("machine resource centre wc workstation station equipment arbeitsplatz")
}

/// Whether a column names orders, rather than what they make.
pub fn is_of_orders(column: &Column) -> bool {
    column.is_assigned(Job) || (column.is(Job) && !column.is(Product))
}

/// Whether a column only says yes or no.
pub fn is_of_flags(sheet: &Sheet, column: &Column) -> bool {
    let mut texts = sheet.texts(column.at).take(400).peekable();
    texts.peek().is_some() && texts.all(|text| flag(text).is_some())
}

/// Whether a column is titled as one of time off.
pub fn says_off(sheet: &Sheet, column: &Column) -> bool {
    column.title.has_any("downtime holiday") && !is_of_flags(sheet, column)
}

pub fn titles_say_off(sheet: &Sheet) -> bool {
    let mut columns = [Start, End, Date].into_iter().flat_map(|role| sheet.header.candidates(role));
    columns.any(|column| says_off(sheet, column))
}

/// Whether a table has columns of shifts beside those of time off.
pub fn is_of_work_and_time_off(sheet: &Sheet) -> bool {
    let is_weekly = sheet.header.has(Days) || sheet.name().has("shift");
    let is_of_work = |column: &Column| {
        !says_off(sheet, column)
            && (is_weekly || column.title.has_any("shift work working available"))
    };
    let mut hours = sheet.header.candidates(Start).into_iter().chain(span_columns(sheet));
    titles_say_off(sheet) && (hours.any(is_of_work) || !weekday_columns(sheet).is_empty())
}

/// The kind of a table that holds no operations.
pub fn kind(sheet: &Sheet) -> Result<Kind> {
    let (header, name) = (&sheet.header, sheet.name());
    let has_orders = header.columns.iter().any(is_of_orders);
    let is_clock = |text| is_moment(text) || time_of_day(text).is_some();
    let from_is_time = header.best(From).first().is_some_and(|c| sheet.texts(c.at).all(is_clock));
    let has_pairs = header.has(From) && header.has(To) && header.has_any(&[Duration, Setup]);
    let has_hours = (header.has(Start) && header.has_any(&[End, Duration]))
        || !weekday_columns(sheet).is_empty()
        || !span_columns(sheet).is_empty();
    let marks_days = |column: &Column| {
        column.title.has_any("work working holiday open available") && is_of_flags(sheet, column)
    };
    let has_days = header.has(Date)
        && (name.has_any("shift calendar") || header.columns.iter().take(100).any(marks_days));
    let says_off = name.has_any("downtime holiday break")
        || (titles_say_off(sheet) && !is_of_work_and_time_off(sheet));
    let has_facts = [Product, Quantity, Release, Due, Deadline, Weight, Priority, Status, After];
    let is_stock = name.has_any("other material") && !name.has("master");

    let kind = match () {
        () if name.has_any("transport move worker tool") && !names_centres(sheet) => Kind::Other,
        () if name.has_any("changeover setup") && !header.has_any(&[Setup, Duration]) => {
            Kind::Changeovers
        }
        () if has_pairs
            && (!from_is_time || header.has(Setup) || name.has_any("changeover setup")) =>
        {
            Kind::Changeovers
        }
        () if header.has(Machine) && header.has(Count) && !has_orders => Kind::Centres,
        () if says_off && !name.has("shift") && (!has_orders || header.has(Machine)) => {
            Kind::Downtime
        }
        () if header.has(After) && header.has_any(&[Before, Step]) && !header.has(Due) => {
            Kind::Links
        }
        () if name.has_any("predecessor depends") && header.has_any(&[After, From]) => Kind::Links,
        () if has_orders && header.has(Machine) && header.has(Start) && !names_orders(sheet) => {
            Kind::Other
        }
        () if has_orders
            && !header.has(Step)
            && (header.has_any(&has_facts) || header.has(Family)) =>
        {
            Kind::Orders
        }
        () if names_orders(sheet)
            && !header.has(Step)
            && (header.may_have(Job) || header.has_any(&[Quantity, Due, Deadline])) =>
        {
            Kind::Orders
        }
        () if header.has(Product) && header.has_any(&[Due, Deadline]) => Kind::Orders,
        () if header.has(Product) && !is_stock && !header.has(Machine) => Kind::Products,
        () if has_orders => Kind::Other,
        () if names_centres(sheet) && !name.has_any("shift calendar available") => Kind::Centres,
        () if has_hours || has_days => Kind::Shifts,
        () if is_count_row(sheet) => Kind::Centres,
        () => Kind::Other,
    };
    let feature = unmodelled::feature(header.grid.name()).filter(|&f| f != "time lags");
    match feature.filter(|_| kind == Kind::Other && !sheet.rows.data.is_empty()) {
        Some(feature) => {
            let advice = "'jspqa template' writes a workbook that shows the titles";
            let cause = format!("its name speaks of {feature}, but its titles do not; {advice}");
            Err(error_at(header.grid.label(), cause))
        }
        None => Ok(kind),
    }
}

/// Stock is no demand, and nor are past orders beside the present ones. Without a table of orders,
/// one of products and their quantities is the demand.
pub fn settle(sheets: &mut [Sheet]) {
    let is_past = |sheet: &Sheet| sheet.name().has_any("other done downtime");
    let has_present = sheets.iter().any(|sheet| sheet.kind == Kind::Orders && !is_past(sheet));
    for sheet in sheets.iter_mut().filter(|sheet| sheet.kind == Kind::Orders && is_past(sheet)) {
        if has_present || !names_orders(sheet) {
            sheet.kind = Kind::Other;
        }
    }
    let is_demand = |sheet: &&mut Sheet| {
        let quantities = sheet.header.best(Quantity);
        sheet.kind == Kind::Products
            && quantities.iter().any(|c| c.is(Quantity) && !c.title.has("size"))
    };
    if sheets.iter().all(|sheet| sheet.kind != Kind::Orders)
        && let Some(sheet) = sheets.iter_mut().find(is_demand)
    {
        sheet.kind = Kind::Orders;
    }
}

/// Whether machines are the titles of a row of counts.
pub fn is_count_row(sheet: &Sheet) -> bool {
    let is_count = |label| Role::named(label) == Some(Count);
    let [row] = sheet.rows.data[..] else { return false };
    !sheet.header.has(Count) && (is_count(row.first().1) || is_count(sheet.header.grid.name()))
}

/// Finds the columns that tell of orders, and for a table of operations those that tell of steps.
pub fn find_facts(sheet: &mut Sheet) {
    let of_orders = [Quantity, Due, Deadline, Release, Weight, Priority, Rank, Status, Done];
    let of_orders = [&of_orders[..], &[ActualStart, ActualEnd]].concat();
    let of_steps = [Setup, Lag, Queue, Remaining, BaseQuantity, Start, ActualMachine];
    let roles = match sheet.kind {
        Kind::Operations(_) => [&of_orders[..], &of_steps, &[Family, After, Before]].concat(),
        Kind::Orders => [&of_orders[..], &[Family, After, Before]].concat(),
        Kind::Products => vec![Family],
        _ => return,
    };
    for role in roles {
        let may_guess = [Quantity, Due, Release, Setup, Family].contains(&role);
        let Some(column) = sheet.find(role, may_guess) else { continue };
        let header = &sheet.header;
        let is_total = |column: &&Column| column.title.has("total");
        let is_of_orders = sheet.kind == Kind::Orders;
        let is_meant = match role {
            _ if column.is_assigned(role) => true,
            // Beside operations, starts and ends are most often the last plan's.
            Start => false,
            Release => column.is(Release) || is_of_orders || !header.has(End),
            Due => column.is(Due) || is_of_orders || !column.title.has_any("end completion"),
            Setup => {
                let times = header.best(Duration);
                let is_included = times.iter().any(|time| is_total(time) || time.at == column.at);
                !is_included && sheet.kind != Kind::Operations(Layout::StartEnd)
            }
            _ => true,
        };
        let is_soft = role == Deadline
            && !(column.is_assigned(role) || column.title.has("hard") || sheet.tells(Due));
        let is_date = |text| parse(text).is_some() && !is_length(text);
        let role = match role {
            _ if is_soft => Due,
            Done if sheet.texts(column.at).any(is_date) => ActualEnd,
            _ => role,
        };
        if is_meant {
            let fields = fields(sheet, role, column);
            sheet.facts.retain(|other| other.role != fields[0].role);
            sheet.facts.extend(fields);
        }
    }
    add_second_status(sheet);
}

/// `Setup 1` comes with `Setup 2`, for a job's other steps.
fn fields(sheet: &Sheet, role: Role, column: &Column) -> Vec<Field> {
    let is_numbered = |column: &Column| column.title.number.is_some();
    let is_of_step = [Setup, Lag, Queue].contains(&role) && is_numbered(column);
    let others = sheet.header.best(role).into_iter().take(1000);
    let others = others.filter(|other| is_of_step && is_numbered(other) && other.at != column.at);
    [column].into_iter().chain(others).map(|column| sheet.field(role, column)).collect()
}

/// Beside the status of a step, that of its order can still close it.
fn add_second_status(sheet: &mut Sheet) {
    let tells = |column: &&Column| {
        let is_free = sheet.facts.iter().all(|field| field.at != column.at);
        column.is(Status) && is_free && sheet.texts(column.at).all(|text| status(text).is_some())
    };
    let second = sheet.header.candidates(Status).into_iter().find(tells);
    let field = second.filter(|_| sheet.fact(Status).is_some() && sheet.fact(Done).is_none());
    let field = field.map(|column| sheet.field(Done, column));
    sheet.facts.extend(field);
}
