//! Assemblies, in the layout of Birgin and others: the numbers of operations, arcs and machines; a
//! row for each arc, from one operation to a later one, and perhaps with its job; and a row for each operation, with its
//! number of machines and a pair of machine and duration for each of those.
//!
//! The graph is cut into chains, which become jobs that wait for each other.

use super::routes::MachineNumbers;
use super::sections::{Row, Section};
use crate::draft::Draft;
use crate::number::Number;
use crate::{Format, MAX_MACHINES, Reading, Result, error_at};
use jspqa_core::model::{JobRules, OperationRules};

/// The numbers of operations, arcs and machines.
fn sizes(section: &Section) -> Option<[usize; 3]> {
    let [operations, arcs, machines] = section.rows[0].numbers[..] else { return None };
    let machines = machines.count().filter(|machines| (1..=MAX_MACHINES).contains(machines))?;
    Some([operations.count().filter(|&count| count > 0)?, arcs.count()?, machines])
}

/// An operation's pairs, if the row's count accounts for all its numbers.
fn pairs(row: &Row) -> Option<&[Number]> {
    let (count, pairs) = row.numbers.split_first()?;
    (pairs.len() == 2 * count.count().filter(|&count| count > 0)?).then_some(pairs)
}

/// Whether the rows open with arcs and close with an operation, as no other layout's do.
pub fn fits(section: &Section) -> bool {
    let rows = &section.rows[1..];
    sizes(section).is_some_and(|[operations, arcs, _]| {
        let is_whole = rows.len() == operations + arcs;
        let width = rows.first().map_or(0, |row| row.numbers.len());
        let opens = width == 2 || (width == 3 && is_whole);
        (is_whole || opens && rows.len() != operations)
            && (arcs == 0 || opens)
            && rows.last().and_then(pairs).is_some()
    })
}

pub fn read(section: &Section) -> Result<Reading> {
    let (size_line, rows) = (section.rows[0].line, &section.rows[1..]);
    let no_sizes = || error_at(size_line, "expected the numbers of operations, arcs and machines");
    let [count, arcs, machines] = sizes(section).ok_or_else(no_sizes)?;
    if rows.len() != count + arcs {
        let cause = format!(
            "it promises {arcs} arcs and {count} operations, but {} rows follow",
            rows.len()
        );
        return Err(error_at(size_line, cause));
    }
    let (arcs, operations) = rows.split_at(arcs);
    let graph = Graph::read(arcs, count)?;
    let miscounted = "the count of machines does not match the numbers that follow";
    let choices =
        operations.iter().map(|row| pairs(row).ok_or_else(|| error_at(row.line, miscounted)));
    let choices: Vec<_> = choices.collect::<Result<_>>()?;
    let used = choices.iter().flat_map(|pairs| pairs.iter().step_by(2).copied());
    let numbers = MachineNumbers::find(used, machines, false);

    let chains = graph.chains();
    let mut job_of = vec![0; count];
    for (job, chain) in chains.iter().enumerate() {
        chain.iter().for_each(|&op| job_of[op] = job);
    }
    let mut draft = Draft::default();
    for chain in &chains {
        for &op in chain {
            let line = operations[op].line;
            let choices = numbers.choices(choices[op], line)?;
            let rules = OperationRules { choices, ..OperationRules::default() };
            draft.push_with(rules, Some((op + graph.first).to_string()), line)?;
        }
        let after = graph.before[chain[0]].iter().map(|&op| job_of[op]).collect();
        draft.end_job_with(JobRules { after, ..JobRules::default() });
    }
    draft.machine_names = numbers.names();
    draft.finish(Format::Assembly, machines)
}

struct Graph {
    /// The number that the file gives its first operation: 0 or 1.
    first: usize,
    before: Vec<Vec<usize>>,
    after: Vec<Vec<usize>>,
}

impl Graph {
    /// Fails on an arc that is not between two operations, and on a cycle.
    fn read(arcs: &[Row], count: usize) -> Result<Self> {
        let all_ends = || arcs.iter().flat_map(|row| row.numbers.iter().take(2));
        let uses = |number| all_ends().any(|end| end.is(number));
        let first = usize::from(!uses(0) && uses(count as i64));
        let mut graph = Self { first, before: vec![vec![]; count], after: vec![vec![]; count] };
        let index = |end: &Number| end.count()?.checked_sub(first).filter(|&op| op < count);
        let mut ends = Vec::new();
        for row in arcs {
            let ([Some(from), Some(to)] | [Some(from), Some(to), _]) =
                row.numbers.iter().map(index).collect::<Vec<_>>()[..]
            else {
                let last = first + count - 1;
                let cause = format!("expected an arc between two operations, {first} to {last}");
                return Err(error_at(row.line, cause));
            };
            ends.push((from, to));
            graph.after[from].push(to);
            graph.before[to].push(from);
        }
        let closing = graph.arc_on_cycle().and_then(|arc| ends.iter().position(|&own| own == arc));
        closing
            .map_or(Ok(graph), |arc| Err(error_at(arcs[arc].line, "this arc is part of a cycle")))
    }

    fn arc_on_cycle(&self) -> Option<(usize, usize)> {
        let mut waits: Vec<_> = self.before.iter().map(Vec::len).collect();
        let mut ready: Vec<_> = (0..waits.len()).filter(|&op| waits[op] == 0).collect();
        while let Some(op) = ready.pop() {
            for &next in &self.after[op] {
                waits[next] -= 1;
                ready.extend((waits[next] == 0).then_some(next));
            }
        }
        // Going back through the operations that still wait must come round to one of them.
        let (mut op, mut met) =
            (waits.iter().position(|&left| left > 0)?, vec![false; waits.len()]);
        loop {
            let earlier = *self.before[op].iter().find(|&&earlier| waits[earlier] > 0)?;
            if std::mem::replace(&mut met[op], true) {
                return Some((earlier, op));
            }
            op = earlier;
        }
    }

    /// The longest runs of operations that neither fork nor join.
    fn chains(&self) -> Vec<Vec<usize>> {
        let next = |&op: &usize| match self.after[op][..] {
            [only] if self.before[only].len() == 1 => Some(only),
            _ => None,
        };
        let opens = |&op: &usize| self.before[op].first().and_then(next) != Some(op);
        let firsts = (0..self.before.len()).filter(opens);
        firsts.map(|op| std::iter::successors(Some(op), next).collect()).collect()
    }
}
