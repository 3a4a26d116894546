//! Rows of numbers with no size line above them.
//!
//! Nothing then checks the layout but the numbers themselves, so they must look like machines.

use super::routes::{Operation, build, machines_used};
use super::sections::{Body, Row, Section};
use super::{standard, taillard};
use crate::arrays::likeness::{Likeness, likeness};
use crate::{Format, Reading, Result};

/// Whether the first row cannot be meant as a size, since the rows below would not bear it out.
fn lacks_size(section: &Section) -> bool {
    let Ok(body) = section.body() else { return true };
    let has_rows = [body.jobs, 2 * body.jobs].contains(&body.rows.len());
    let is_as_wide = |row: &Row| [1, 2].map(|n| n * body.machines).contains(&row.numbers.len());
    let uses_most = || {
        standard::pairs_of(body.rows, 0).is_ok_and(|jobs| 2 * machines_used(&jobs) >= body.machines)
    };
    body.extras > 0 && !(has_rows && (body.rows.iter().all(is_as_wide) || uses_most()))
}

/// A job's row may pass for a size line with seeds and bounds, so the surest fit is tried first.
pub fn surely_fits(section: &Section) -> bool {
    let has_own_width = |body: Body| body.extras == 0 || body.extras + 2 == 2 * body.machines;
    if section.body().is_ok_and(|body| body.rows.len() == body.jobs && has_own_width(body)) {
        return false;
    }
    let least = if lacks_size(section) { Likeness::Distinct } else { Likeness::Complete };
    pairs(section).is_some_and(|(_, fit)| fit >= least)
}

fn pairs(section: &Section) -> Option<(Vec<Vec<Operation>>, Likeness)> {
    let has_pairs = section.labels.is_empty() && section.rows[0].numbers.len() >= 4;
    let jobs = standard::pairs_of(has_pairs.then_some(&section.rows)?, 0).ok()?;
    let fit = likeness(jobs.iter().map(|job| job.iter().map(|op| op.machine.into())));
    Some((jobs, fit))
}

/// `None` if the rows are neither jobs of machine and duration in turn, nor two matrices.
pub fn read(section: &Section, format: Option<Format>) -> Option<Result<Reading>> {
    let pairs = pairs(section).filter(|_| format != Some(Format::Taillard));
    let halves = taillard::Halves::find(section, 0).filter(|_| format != Some(Format::Standard));
    let halves =
        halves.filter(|halves| halves.is_labelled || section.rows.len() > 2 && lacks_size(section));
    let (jobs, format, layout) = match (pairs.filter(|found| found.1 > Likeness::None), halves) {
        (Some((jobs, fit)), halves)
            if halves
                .as_ref()
                .is_none_or(|halves| !halves.is_labelled && halves.likeness <= fit) =>
        {
            (jobs, Format::Standard, "jobs of machine and duration in turn")
        }
        (_, Some(halves)) if halves.is_labelled || halves.likeness >= Likeness::Distinct => {
            let layout = if halves.are_machines_first {
                "machines above durations"
            } else {
                "durations above machines"
            };
            (halves.jobs(), Format::Taillard, layout)
        }
        _ => return None,
    };
    let line = section.rows[0].line;
    Some(build(&jobs, machines_used(&jobs), format, &section.heading).map(|mut reading| {
        reading.notes.push(format!(
            "{line}: the numbers of jobs and machines are not given, so the rows were read as {layout}"
        ));
        reading
    }))
}
