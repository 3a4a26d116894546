//! What ties a step to the next: a longest wait between them, or an overlap.

use foldhash::HashSet;

use super::routes::{self, Step};
use super::values::Values;
use super::work::{Job, Task};
use super::{Book, of_kind};
use crate::error::{Question, Result};
use crate::mapping::{Inquiry, ZeroWaits};
use crate::names::{code, spelling};
use crate::number::{Exact, ONE, float};
use crate::table::{Cell, Column, Line, Table};
use crate::units::nearest;
use crate::vocabulary::{Kind, Role, is_blank, tick};

const OVERLAPS: [Role; 3] = [Role::TransferBatch, Role::SendAhead, Role::Overlap];
/// The least share that the shop holds.
const SPECK: Exact = ONE / 1_000_000;

pub fn settle(tables: &mut [Table], inquiry: &Inquiry) -> Result<()> {
    for table in tables {
        if !table.has(Role::MaxWait) {
            table.withdraw_all(Role::MaxWaitUntil, None);
        }
        // A bare "Overlap" may as well be pieces or hours.
        let is_share =
            |own: &Column| own.title.has("percent") || own.mostly(|text| text.ends_with('%'));
        if table.column(Role::Overlap).is_some_and(|own| !is_share(own)) {
            table.withdraw_all(Role::Overlap, None);
        }
        settle_side(table, inquiry)?;
    }
    Ok(())
}

/// A longest wait is after its step, unless last steps have one and first steps have none.
fn settle_side(table: &mut Table, inquiry: &Inquiry) -> Result<()> {
    let is_open =
        |&at: &usize| !table.columns[at].is_given(Role::MaxWait) && table.columns[at].is_filled;
    let (Some(at), Some((_, key))) = (table.find(Role::MaxWait).filter(is_open), table.key())
    else {
        return Ok(());
    };
    let zero_is_none = zero_is_none(table, at, inquiry);
    let is_limit =
        |line: &Line| line.get(Role::MaxWait).is_some_and(|own| !zero_is_none || !is_zero(&own));
    let (mut on_first, mut on_last, mut has_pairs) = (false, false, false);
    for (_, mut lines) in routes::group(table, key, spelling)? {
        routes::sort(&mut lines)?;
        if let [first, .., last] = &lines[..] {
            (on_first, on_last, has_pairs) =
                (on_first || is_limit(first), on_last || is_limit(last), true);
        }
    }
    let column = &table.columns[at];
    if !has_pairs {
        table.withdraw(at, Role::MaxWait);
    } else if !on_first
        && !column.sample.is_empty()
        && !column.title.has_any("after next to between")
    {
        let (side, other) =
            if on_last { ("before", Role::MaxWait) } else { ("after", Role::MaxWaitBefore) };
        inquiry.assume(table.question(
            at,
            &format!("was read as the longest wait {side} its step"),
            &[(other, "")],
        ));
        if on_last {
            table.withdraw_all(Role::MaxWait, Some(Role::MaxWaitBefore));
        }
    }
    Ok(())
}

fn is_zero(cell: &Cell) -> bool {
    float(cell.text.text.trim_end_matches('%')) == Some(0.0)
}

/// Whether 0 sets no limit, as it may in an export's column that has no empty cell.
fn zero_is_none(table: &Table, at: usize, inquiry: &Inquiry) -> bool {
    let is_full =
        !table.texts(at).any(is_blank) && table.texts(at).any(|text| float(text) == Some(0.0));
    let said = inquiry.settings().zero_waits;
    if is_full && said.is_none() {
        let question = table.question(at, "has 0, which may forbid waiting or set no limit", &[]);
        inquiry.ask("zero waits", || {
            question.option("zero-waits", &[("no-wait", ""), ("no-limit", "")])
        });
    }
    said.map_or(is_full, |said| said == ZeroWaits::NoLimit)
}

pub fn read<'a>(
    book: &Book<'a>,
    jobs: &mut [Job<'a>],
    values: &mut Values,
    said: &mut Vec<String>,
) -> Result<()> {
    let zero_is_none = |role| {
        let mut tables = of_kind(book.tables, Kind::Operations);
        tables.any(|own| own.find(role).is_some_and(|at| zero_is_none(own, at, book.inquiry)))
    };
    let sides = [Role::MaxWait, Role::MaxWaitBefore].map(|role| (role, zero_is_none(role)));
    // The limits on the wait before a step, or after it.
    let limits = |step: &Step<'a>, is_before: bool| {
        let (role, zero_is_none) = sides[usize::from(is_before)];
        let none =
            step.get(Role::NoWait).filter(|own| !is_before && tick(own.text.text) == Some(true));
        step.get(role).filter(|own| !zero_is_none || !is_zero(own)).into_iter().chain(none)
    };
    let awaited: HashSet<_> = jobs.iter().flat_map(|job| job.after.clone()).collect();
    let mut counts = [0, 0];
    for (index, job) in jobs.iter_mut().enumerate() {
        let steps = &book.routes[job.order.route].steps;
        let (first, last) = (job.tasks[0].position, job.tasks[job.tasks.len() - 1].position);
        let before = first.checked_sub(1).into_iter().flat_map(|at| limits(&steps[at], false));
        if let Some(cell) = before
            .chain(limits(&steps[first], true).filter(|_| first > 0 || !job.after.is_empty()))
            .next()
        {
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
        let goes_on = awaited.contains(&index);
        if goes_on || steps[last].get(Role::MaxWaitUntil).is_some() {
            limits(&steps[last], false).for_each(|cell| refuse(cell, book));
        }
        if let Some(cell) = OVERLAPS
            .iter()
            .find_map(|&role| steps[last].get(role))
            .filter(|own| goes_on && !is_zero(own))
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

    let Some(cell) = OVERLAPS.iter().filter_map(|&role| step.get(role)).find(|own| !is_zero(own))
    else {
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
