//! The text layouts: a line with the numbers of jobs and machines, then rows of numbers.

mod assembly;
mod bare;
mod fjsplib;
pub mod psplib;
mod routes;
mod sections;
mod standard;
mod taillard;
mod workers;

use sections::{Body, Section};

use crate::arrays::likeness::Likeness;
use crate::number::Number;
use crate::{Format, Reading, Result, collect, error_at};

/// Whether the text opens as only these layouts do.
pub fn recognise(text: &str) -> bool {
    let mut lines = text.lines().map(sections::without_comment).filter(|line| !line.is_empty());
    let opens_with_size = lines.clone().next().is_some_and(|line| {
        let words: Vec<_> = line.split_whitespace().take(4).collect();
        (2..=3).contains(&words.len()) && words.into_iter().all(Number::resembles)
    });
    opens_with_size
        || (text.starts_with("#Num of") && lines.nth(1).is_some_and(sections::is_dwave_titles))
}

/// Reads every instance, in the given layout or in the one that fits it.
pub fn read(text: &str, format: Option<Format>) -> Result<Vec<Reading>> {
    let sections = sections::split(text)?;
    // Among several, rows without a size are more likely the rest of the instance above them.
    let may_be_bare =
        sections.len() == 1 && matches!(format, None | Some(Format::Standard | Format::Taillard));
    collect(sections.into_iter().map(|section| {
        let bare = || {
            (may_be_bare && !section.heading.dwave_titles).then(|| bare::read(&section, format))?
        };
        let mut reading = match bare::surely_fits(&section).then(bare).flatten() {
            Some(reading) => reading,
            None => read_section(&section, format).or_else(|error| bare().unwrap_or(Err(error))),
        }?;
        reading.name = section.heading.name;
        reading.notes.extend(section.notes);
        Ok(reading)
    }))
}

fn read_section(section: &Section, format: Option<Format>) -> Result<Reading> {
    if format == Some(Format::Dwave) || (format.is_none() && section.heading.dwave_titles) {
        return standard::read_dwave(section);
    }
    if format == Some(Format::Assembly) || (format.is_none() && assembly::fits(section)) {
        return assembly::read(section);
    }
    let body = section.body()?;
    match format {
        Some(Format::Taillard) => taillard::read(&body),
        Some(Format::Fjsplib) => fjsplib::read(&body),
        Some(Format::Workers) => workers::read(&body),
        Some(_) => standard::read(&body),
        None if !section.labels.is_empty() => taillard::read(&body),
        None if taillard::fits(&body) => {
            let mut reading = taillard::read(&body)?;
            if standard::is_wrapped(&body) {
                reading.notes.push(also_fits(body.line, Format::Taillard, Format::Standard));
            }
            Ok(reading)
        }
        None if workers::opens(&body) && !fjsplib::fits(&body) => {
            workers::read(&body).or_else(|error| standard::read(&body).map_err(|_| error))
        }
        None if body.extras == 1 && fjsplib::opens(&body) => fjsplib::read(&body),
        None if fjsplib::fits(&body) => match standard::read(&body) {
            Ok(mut reading) => {
                reading.notes.push(also_fits(body.line, Format::Standard, Format::Fjsplib));
                Ok(reading)
            }
            Err(_) => fjsplib::read(&body),
        },
        None if is_loosely_taillard(&body) => taillard::read(&body),
        None => standard::read(&body),
    }
}

fn is_loosely_taillard(body: &Body) -> bool {
    let least = if standard::is_swapped(body) { Likeness::Distinct } else { Likeness::Dense };
    taillard::loose_fit(body) >= least && !standard::is_wrapped(body)
}

fn also_fits(line: usize, chosen: Format, other: Format) -> String {
    let (chosen, other) = (chosen.name(), other.name());
    let doubt =
        format!("read as {chosen}, but the numbers also fit {other}; give the format to choose");
    error_at(sections::Line(line), doubt).to_string()
}
