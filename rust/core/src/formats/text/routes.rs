//! What the text layouts share: jobs of numbered machines, counted from 0 or from 1.

use super::sections::{Heading, Line};
use crate::formats::draft::Draft;
use crate::formats::number::Number;
use crate::formats::{Format, Reading, Result, error_at};

#[derive(Clone, Copy)]
pub struct Operation {
    pub machine: Number,
    pub machine_line: Line,
    pub duration: Number,
    pub duration_line: Line,
}

impl Operation {
    pub fn on(line: Line, machine: Number, duration: Number) -> Self {
        Self { machine, machine_line: line, duration, duration_line: line }
    }
}

/// Whether `route` names each of its machines once, counting from 0 or from 1.
pub fn is_permutation(route: impl Iterator<Item = Number>) -> bool {
    let Some(mut route) = route.map(Number::count).collect::<Option<Vec<_>>>() else {
        return false;
    };
    route.sort_unstable();
    route.first().is_some_and(|&first| first <= 1) && route.windows(2).all(|w| w[1] == w[0] + 1)
}

/// Makes the instance. Machines that count from 1 keep those numbers as their names.
pub fn build(
    jobs: &[Vec<Operation>],
    machines: usize,
    format: Format,
    heading: &Heading,
) -> Result<Reading> {
    let uses = |number| jobs.iter().flatten().any(|op| op.machine.is(number));
    let usually_from_one = matches!(format, Format::Taillard | Format::Fjsplib);
    let first = usize::from(!uses(0) && (usually_from_one || uses(machines as i64)));
    let mut draft = Draft::default();
    for job in jobs {
        for op in job {
            let index = op.machine.count().and_then(|number| number.checked_sub(first));
            let index = index.filter(|&index| index < machines).ok_or_else(|| {
                let (machine, last) = (op.machine, first + machines - 1);
                let cause = format!(
                    "machine {machine} is not among the {machines} machines, {first} to {last}"
                );
                error_at(op.machine_line, cause)
            })?;
            draft.push(index, op.duration, op.duration_line)?;
        }
        draft.end_job();
    }
    let numbers = || (first == 1).then(|| (1..=machines).map(|m| m.to_string()).collect());
    draft.machine_names = heading.machine_names.clone().or_else(numbers);
    draft.job_names = heading.job_names.clone();
    draft.finish(format, machines)
}
