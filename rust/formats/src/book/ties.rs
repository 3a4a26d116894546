//! What ties a step to the next: a longest wait between them, or an overlap.

use super::routes::Step;
use super::values::Values;
use super::work::{Job, Task};
use super::{Book, of_kind};
use crate::error::{Question, Result};
use crate::mapping::ZeroWaits;
use crate::names::code;
use crate::number::{Exact, ONE, float};
use crate::table::{Cell, Table};
use crate::units::nearest;
use crate::vocabulary::{Kind, Role, is_blank, tick};

const OVERLAPS: [Role; 3] = [Role::TransferBatch, Role::SendAhead, Role::Overlap];
/// The least share that the shop holds.
const SPECK: Exact = ONE / 1_000_000;

pub fn settle(tables: &mut [Table]) {
    for table in tables {
        if !table.has(Role::MaxWait) {
            table.withdraw_all(Role::MaxWaitUntil, None);
        }
        // A bare "Overlap" may as well be pieces or hours.
        let is_share = |text: &str| text.ends_with('%');
        if table
            .column(Role::Overlap)
            .is_some_and(|own| !own.title.has("percent") && !own.mostly(is_share))
        {
            table.withdraw_all(Role::Overlap, None);
        }
    }
}

/// How a table's longest waits are read.
#[derive(Clone, Copy, Default)]
struct Waits {
    /// Whether a limit of no stated side is on the wait before its step.
    are_before: bool,
    zero_is_none: bool,
}

fn waits(table: &Table, book: &Book) -> Waits {
    let Some((role, at)) = table.first_of(&[Role::MaxWait, Role::MaxWaitBefore]) else {
        return Waits::default();
    };
    let (column, inquiry) = (&table.columns[at], book.inquiry);
    let is_limit = |step: Option<&Step>| {
        let own =
            step.filter(|own| std::ptr::eq(own.line.table, table)).and_then(|own| own.get(role));
        own.is_some_and(|cell| float(cell.text.text) != Some(0.0))
    };
    let routes = || book.routes.iter().filter(|route| route.steps.len() > 1);
    let (on_first, on_last) = (
        routes().any(|own| is_limit(own.steps.first())),
        routes().any(|own| is_limit(own.steps.last())),
    );
    let is_open = role == Role::MaxWait
        && !column.is_given(role)
        && !column.title.has_any("after next to between");
    let are_before = is_open && on_last && !on_first;
    if is_open && !on_first && column.is_filled {
        let (side, other) =
            if are_before { ("before", Role::MaxWait) } else { ("after", Role::MaxWaitBefore) };
        inquiry.assume(table.question(
            at,
            &format!("was read as the longest wait {side} its step"),
            &[(other, "")],
        ));
    }
    // Exports write 0 for no limit.
    let is_full =
        !table.texts(at).any(is_blank) && table.texts(at).any(|text| float(text) == Some(0.0));
    let said = inquiry.settings().zero_waits;
    if is_full && said.is_none() {
        let question = table.question(at, "has 0, which may forbid waiting or set no limit", &[]);
        inquiry.ask("zero waits", || {
            question.option("zero-waits", &[("no-wait", ""), ("no-limit", "")])
        });
    }
    Waits { are_before, zero_is_none: said.map_or(is_full, |said| said == ZeroWaits::NoLimit) }
}

pub fn read<'a>(
    book: &Book<'a>,
    jobs: &mut [Job<'a>],
    values: &mut Values,
    said: &mut Vec<String>,
) -> Result<()> {
    let tables: Vec<_> =
        of_kind(book.tables, Kind::Operations).map(|own| (own, waits(own, book))).collect();
    // The limits on the wait before a step, or after it.
    let limits = |step: &Step<'a>, is_before: bool| {
        let own = tables.iter().find(|own| std::ptr::eq(own.0, step.line.table));
        let waits = own.map_or(Waits::default(), |own| own.1);
        let cells = [
            step.get(Role::MaxWait).filter(|_| waits.are_before == is_before),
            step.get(Role::MaxWaitBefore).filter(|_| is_before),
        ];
        let cells = cells.into_iter().flatten();
        let none =
            step.get(Role::NoWait).filter(|own| !is_before && tick(own.text.text) == Some(true));
        cells
            .filter(move |own| !waits.zero_is_none || float(own.text.text) != Some(0.0))
            .chain(none)
    };
    let mut counts = [0, 0];
    for job in jobs.iter_mut() {
        let steps = &book.routes[job.order.route].steps;
        let (first, last) = (job.tasks[0].position, job.tasks[job.tasks.len() - 1].position);
        let before = first.checked_sub(1).into_iter().flat_map(|at| limits(&steps[at], false));
        if let Some(cell) = before.chain(limits(&steps[first], true).filter(|_| first > 0)).next() {
            match job.has_begun {
                true if job.begun.is_some() => {}
                true => values
                    .doubt(cell.text, "the longest wait {} has begun already, and is not held"),
                false => refuse(cell, book),
            }
        }
        for at in 1..job.tasks.len() {
            let [task, next] = &mut job.tasks[at - 1..=at] else { continue };
            if next.is_extra {
                continue;
            }
            let between = steps.get(task.position + 1..next.position).unwrap_or_default();
            let skipped =
                between.iter().flat_map(|own| limits(own, true).chain(limits(own, false)));
            skipped.for_each(|cell| refuse(cell, book));
            for cell in limits(task.step, false).chain(limits(next.step, true)) {
                let is_next = |name: Cell| {
                    [next.step.label, next.step.name].map(code).contains(&code(name.text.text))
                };
                if !between.is_empty() || !task.step.get(Role::MaxWaitUntil).is_none_or(is_next) {
                    refuse(cell, book);
                    continue;
                }
                let limit =
                    if cell.role == Role::NoWait { task.lag } else { values.length(cell)? };
                if limit < task.lag {
                    return Err(cell
                        .text
                        .error("the longest wait {} is less than the move and queue times in it"));
                }
                let own = &mut task.demands().max_lag;
                counts[0] += usize::from(own.is_none());
                *own = Some(own.unwrap_or(limit).min(limit));
            }
            counts[1] += usize::from(overlap(task, next, book, values)?);
        }
        if !job.is_final || job.tasks[job.tasks.len() - 1].step.get(Role::MaxWaitUntil).is_some() {
            limits(&steps[last], false).for_each(|cell| refuse(cell, book));
        }
        if let Some(cell) =
            OVERLAPS.iter().find_map(|&role| steps[last].get(role)).filter(|_| !job.is_final)
        {
            values.doubt(cell.text, "steps overlap only within a chain, so {} was not used");
        }
    }
    let kinds = [
        ("has a longest wait", "have a longest wait"),
        ("sends pieces ahead", "send pieces ahead"),
    ];
    for (count, (one, many)) in counts.into_iter().zip(kinds).filter(|own| own.0 > 0) {
        said.push(if count == 1 {
            format!("1 step {one}")
        } else {
            format!("{count} steps {many}")
        });
    }
    Ok(())
}

fn refuse(cell: Cell, book: &Book) {
    let cause = "the longest wait {} lies between steps that are not neighbours in a chain, which jspqa does not model";
    let tables = of_kind(book.tables, Kind::Operations);
    let mut own = tables.filter(|table| std::ptr::eq(table.grid, cell.text.at.grid));
    let answer = own.find_map(|table| Some((table.section(), table.column(cell.role)?.name.text)));
    let question = Question::new(cell.text.error(cause));
    book.inquiry.ask("not neighbours", || {
        answer.into_iter().fold(question, |all, (section, title)| {
            all.or(section, "ignore", title, "plans without the column")
        })
    });
}

/// Lets the next step begin on the first pieces of a step, if its row says so.
fn overlap<'a>(
    task: &mut Task<'a>,
    next: &mut Task<'a>,
    book: &Book,
    values: &mut Values,
) -> Result<bool> {
    let step = task.step;
    let is_given = |cell: &Cell| float(cell.text.text.trim_end_matches('%')) != Some(0.0);
    let Some(cell) = OVERLAPS.iter().filter_map(|&role| step.get(role)).find(is_given) else {
        return Ok(false);
    };
    if task.is_extra {
        values.doubt(cell.text, "the whole lot goes outside, so {} was not used");
        return Ok(false);
    }
    let (amount, own) = (values.amount(cell)?, task.demands());
    let whole = if cell.text.text.ends_with('%') { Some(100) } else { cell.coding.whole };
    let share = match whole.map(|whole| amount / Exact::from(whole)) {
        Some(share) if share > ONE => return Err(cell.text.error("{} is more than the whole lot")),
        Some(share) if cell.role == Role::Overlap => {
            let table = step.line.table;
            let cause = "was read as the share of a step that is left when the next may start";
            let question = table.find(cell.role).map(|at| {
                table.question(
                    at,
                    cause,
                    &[(Role::SendAhead, "takes it for the share that is done")],
                )
            });
            question.into_iter().for_each(|question| book.inquiry.assume(question));
            ONE - share
        }
        Some(share) => share,
        None if own.quantity.is_none() || amount < ONE => {
            return Err(cell.text.error(
                "a transfer batch such as {} is in pieces of a quantity; a share ends in %",
            ));
        }
        None => amount.saturating_mul(ONE) / own.pieces(values)?.max(1),
    };
    if share >= ONE {
        return Ok(false);
    }
    own.send_ahead = Some(share.max(SPECK));
    for task in [task, next] {
        task.part_setup(values);
        // The shop rounds a share of the run up to a tick, so ticks must be fine enough.
        let setup = task.demands.as_ref().map_or(0, |own| own.setup);
        for time in task.times() {
            let part = nearest((time - setup).saturating_mul(share), ONE);
            values.time(values.rounded(part, true), task.place())?;
        }
    }
    Ok(true)
}
