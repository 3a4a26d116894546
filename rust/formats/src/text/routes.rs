//! What the text layouts share: jobs of numbered machines, counted from 0 or from 1.

use super::sections::{Heading, Line};
use crate::draft::Draft;
use crate::number::Number;
use crate::{Format, MAX_MACHINES, Reading, Result, error_at};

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

pub fn machines_used(jobs: &[Vec<Operation>]) -> usize {
    let numbers = || jobs.iter().flatten().filter_map(|op| op.machine.count());
    let from_zero = usize::from(numbers().any(|number| number == 0));
    (numbers().max().unwrap_or(0) + from_zero).clamp(1, MAX_MACHINES)
}

/// How a file numbers its machines. Those that count from 1 keep their numbers as names.
pub struct MachineNumbers {
    first: usize,
    count: usize,
}

impl MachineNumbers {
    /// Where neither 0 nor `count` is `used`, the habit of the layout decides.
    pub fn find(
        used: impl Iterator<Item = Number> + Clone,
        count: usize,
        usually_from_one: bool,
    ) -> Self {
        let uses = |number| used.clone().any(|machine| machine.is(number));
        Self { first: usize::from(!uses(0) && (usually_from_one || uses(count as i64))), count }
    }

    fn index(&self, machine: Number, line: Line) -> Result<usize> {
        let Self { first, count } = *self;
        let index = machine.count().and_then(|number| number.checked_sub(first));
        index.filter(|&index| index < count).ok_or_else(|| {
            let last = first + count - 1;
            let cause =
                format!("machine {machine} is not among the {count} machines, {first} to {last}");
            error_at(line, cause)
        })
    }

    /// The choices that pairs of machine and duration stand for.
    pub fn choices(&self, pairs: &[Number], line: Line) -> Result<Vec<(usize, Number)>> {
        pairs.chunks(2).map(|pair| Ok((self.index(pair[0], line)?, pair[1]))).collect()
    }

    pub fn names(&self) -> Option<Vec<String>> {
        (self.first == 1).then(|| (1..=self.count).map(|number| number.to_string()).collect())
    }

    /// Names the draft's jobs and machines, and makes the instance.
    pub fn finish(&self, mut draft: Draft, format: Format, heading: &Heading) -> Result<Reading> {
        draft.machine_names = heading.machine_names.clone().or_else(|| self.names());
        draft.job_names = heading.job_names.clone();
        draft.finish(format, self.count)
    }
}

/// Makes the instance of jobs that have one machine for each operation.
pub fn build(
    jobs: &[Vec<Operation>],
    machines: usize,
    format: Format,
    heading: &Heading,
) -> Result<Reading> {
    let used = jobs.iter().flatten().map(|op| op.machine);
    let numbers = MachineNumbers::find(used, machines, format == Format::Taillard);
    let mut draft = Draft::default();
    for job in jobs {
        for op in job {
            draft.push(
                numbers.index(op.machine, op.machine_line)?,
                op.duration,
                op.duration_line,
            )?;
        }
        draft.end_job();
    }
    numbers.finish(draft, format, heading)
}
