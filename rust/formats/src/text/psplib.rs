//! Projects in PSPLIB's single-mode layout, by Kolisch and Sprecher. Each activity becomes a job of
//! one operation that holds no machine. The project's due date is left out, since the library's
//! objective is the makespan.

use super::sections::{Line, Row};
use crate::draft::Draft;
use crate::names::squash;
use crate::number::Number;
use crate::schema::{self, Leaf};
use crate::{Format, FormatError, Reading, Result, error_at};

const PRECEDENCES: &str = "PRECEDENCE RELATIONS";
const REQUESTS: &str = "REQUESTS/DURATIONS";
const CAPACITIES: &str = "RESOURCEAVAILABILITIES";

pub fn recognise(text: &str) -> bool {
    text.lines().take(40).any(|line| line.trim_start().starts_with(PRECEDENCES))
}

/// The rows of numbers under a heading, as far as the next row of stars.
fn block(text: &str, heading: &str) -> Result<Vec<Row>> {
    let lines = text.lines().map(str::trim).zip(1..);
    let mut lines = lines.skip_while(|line| squash(line.0) != squash(heading));
    lines.next().ok_or_else(|| FormatError(format!("there is no block {heading}")))?;
    let row = |(content, line): (&str, usize)| {
        let numbers = content.split_whitespace().map(Number::parse);
        let numbers = numbers.collect::<std::result::Result<_, _>>();
        Ok(Row { line: Line(line), numbers: numbers.map_err(|cause| error_at(Line(line), cause))? })
    };
    let own = lines.take_while(|line| !line.0.starts_with('*'));
    own.filter(|line| line.0.starts_with(|c: char| c.is_ascii_digit())).map(row).collect()
}

/// The one row under a heading.
fn lone_row(text: &str, heading: &str) -> Result<Row> {
    let cause = |_| FormatError(format!("expected one row of numbers under {heading}"));
    <[Row; 1]>::try_from(block(text, heading)?).map(|[row]| row).map_err(cause)
}

fn refuse_other_resources(text: &str) -> Result<()> {
    for (content, line) in text.lines().zip(1..) {
        let Some((kind, value)) = content.split_once(':') else { continue };
        let kind = kind.trim_matches([' ', '\t', '-']);
        if ["nonrenewable", "doubly constrained"].contains(&kind)
            && value.split_whitespace().next() != Some("0")
        {
            return Err(error_at(Line(line), format!("{kind} resources are not read")));
        }
    }
    Ok(())
}

/// The numbers of an activity's row after its own number and its one mode.
fn after_mode(row: &Row, index: usize) -> Result<(Number, &[Number])> {
    match row.numbers[..] {
        [own, modes, first, ref rest @ ..] if own.count() == Some(index + 1) => match modes.is(1) {
            true => Ok((first, rest)),
            false => Err(error_at(row.line, "activities with several modes are not read")),
        },
        _ => Err(error_at(row.line, format!("expected the row of activity {}", index + 1))),
    }
}

pub fn read(text: &str) -> Result<Reading> {
    let links = block(text, PRECEDENCES)?;
    let mut after = vec![Vec::new(); links.len()];
    for (index, row) in links.iter().enumerate() {
        let (count, successors) = after_mode(row, index)?;
        if count.count() != Some(successors.len()) {
            let cause = "the count of successors does not match the numbers that follow";
            return Err(error_at(row.line, cause));
        }
        for next in successors {
            let own = next.count().and_then(|number| after.get_mut(number.checked_sub(1)?));
            own.ok_or_else(|| error_at(row.line, format!("there is no activity {next}")))?
                .push(Leaf::Listed(index, 1));
        }
    }
    refuse_other_resources(text)?;
    let (requests, capacities) = (block(text, REQUESTS)?, lone_row(text, CAPACITIES)?.numbers);
    if requests.len() != links.len() {
        let (links, requests) = (links.len(), requests.len());
        return Err(FormatError(format!("of {links} activities, {requests} have a duration")));
    }
    let release = lone_row(text, "PROJECT INFORMATION")?.numbers.get(2).copied();
    let mut shop = schema::Shop::default();
    for (index, (row, after)) in requests.iter().zip(after).enumerate() {
        let (duration, amounts) = after_mode(row, index)?;
        if amounts.len() != capacities.len() {
            let cause = format!("expected a request for each of {} resources", capacities.len());
            return Err(error_at(row.line, cause));
        }
        let need = |(at, &amount): (usize, &Number)| schema::Need {
            one_of: vec![Leaf::Listed(at, 1)],
            amount: Leaf::Exact(amount),
            ..Default::default()
        };
        let needs: Vec<_> =
            amounts.iter().enumerate().filter(|own| !own.1.is(0)).map(need).collect();
        let demands =
            (!needs.is_empty()).then(|| schema::Demands { needs, ..Default::default() }.into());
        let duration = Leaf::Exact(duration);
        shop.jobs.push(schema::Job {
            name: Leaf::name((index + 1).to_string()),
            operations: Some(vec![schema::Operation { duration, demands, ..Default::default() }]),
            release: release.map_or(Leaf::Absent, Leaf::Exact),
            after,
            ..Default::default()
        });
    }
    let resource = |(&capacity, number): (&Number, usize)| schema::Resource {
        name: Leaf::name(format!("R{number}")),
        capacity: Leaf::Exact(capacity),
        ..Default::default()
    };
    shop.resources = capacities.iter().zip(1..).map(resource).collect();
    shop.build(Format::Psplib, Draft::default())
}
