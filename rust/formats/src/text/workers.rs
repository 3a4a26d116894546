//! Flexible shops with workers, in the layout of Hutter, Steinberger and Hellwig: the numbers of
//! jobs, machines and workers, and a row for each job. That has its number of operations; for each,
//! its number of machines; and for each of those the machine, its number of workers, and pairs of
//! worker and duration. All count from 1.

use super::sections::{Body, Row};
use crate::draft::Draft;
use crate::number::Number;
use crate::schema::{self, Leaf};
use crate::{Format, MAX_MACHINES, Reading, Result, error_at};

/// A machine, with its pairs of worker and duration.
type Way<'a> = (Number, &'a [Number]);

/// Each operation's ways, if the row's counts account for all its numbers.
fn operations(row: &Row) -> Option<Vec<Vec<Way<'_>>>> {
    fn take<'a>(rest: &mut &'a [Number], count: usize) -> Option<&'a [Number]> {
        rest.split_off(..count)
    }
    let count = |rest: &mut &[Number]| take(rest, 1)?[0].count().filter(|&count| count > 0);
    let (mut rest, mut operations) = (&row.numbers[..], Vec::new());
    for _ in 0..count(&mut rest)? {
        let mut ways = Vec::new();
        for _ in 0..count(&mut rest)? {
            let (machine, workers) = (take(&mut rest, 1)?[0], count(&mut rest)?);
            ways.push((machine, take(&mut rest, workers.checked_mul(2)?)?));
        }
        operations.push(ways);
    }
    rest.is_empty().then_some(operations)
}

fn workers(body: &Body) -> Option<usize> {
    let [_, _, workers] = body.section.rows[0].numbers[..] else { return None };
    workers.count().filter(|workers| (1..=MAX_MACHINES).contains(workers))
}

/// Whether the size line and the first row have this layout.
pub fn opens(body: &Body) -> bool {
    workers(body).is_some() && body.rows.first().and_then(operations).is_some()
}

pub fn read(body: &Body) -> Result<Reading> {
    let size_line = body.section.rows[0].line;
    let no_size = || error_at(size_line, "expected the numbers of jobs, machines and workers");
    let workers = workers(body).ok_or_else(no_size)?;
    body.expect_rows(body.jobs)?;
    let mut shop = schema::Shop::default();
    for row in body.rows {
        let listed = |what: &str, number: Number, count: usize| {
            let index = number.count().filter(|own| (1..=count).contains(own));
            let cause = || format!("{what} {number} is not among the {what}s, 1 to {count}");
            index.map(|own| Leaf::Listed(own - 1, 1)).ok_or_else(|| error_at(row.line, cause()))
        };
        let timed =
            |pair: &[Number]| Ok((listed("worker", pair[0], workers)?, Leaf::Exact(pair[1])));
        let way = |(machine, pairs): Way| {
            let times = pairs.chunks(2).map(timed).collect::<Result<_>>()?;
            Ok((listed("machine", machine, body.machines)?, Leaf::Timed(times)))
        };
        let operation = |ways: Vec<Way>| {
            let machines = ways.into_iter().map(way).collect::<Result<_>>()?;
            Ok(schema::Operation { machines, ..Default::default() })
        };
        let cause =
            "the counts of operations, machines and workers do not match the numbers that follow";
        let own = operations(row).ok_or_else(|| error_at(row.line, cause))?;
        let operations = Some(own.into_iter().map(operation).collect::<Result<_>>()?);
        shop.jobs.push(schema::Job { operations, ..Default::default() });
    }
    let machine =
        |at: usize| schema::Machine { name: Leaf::name(at.to_string()), ..Default::default() };
    let worker = |at| schema::Resource { name: Leaf::name(format!("W{at}")), ..Default::default() };
    shop.machines = (1..=body.machines).map(machine).collect();
    shop.resources = (1..=workers).map(worker).collect();
    shop.build(Format::Workers, Draft::default())
}
