//! The readers of instances and schedules.

use jspqa_core::formats::{self, Format, JobStarts, Number, Reading, ScheduleFile, Start};
use pyo3::prelude::*;

use crate::errors::{FormatError, InputError};
use crate::shop::Shop;

type Names = Option<Vec<String>>;
type Labels = (Option<String>, Names, Names, i64, Vec<Option<String>>);
type Found = (Shop, Labels, &'static str, Vec<String>);
/// A whole number, and the decimals that it is to be shifted by.
type Exact = (i64, u32);
type StartRow = (String, Option<String>, Exact, Option<Exact>);

fn found(reading: Reading) -> Found {
    let Reading { name, job_names, machine_names, time_scale, operation_names, .. } = reading;
    let labels = (name, job_names, machine_names, time_scale, operation_names);
    (Shop(reading.shop), labels, reading.format.name(), reading.notes)
}

fn refusal(error: formats::FormatError) -> PyErr {
    FormatError::new_err(error.to_string())
}

#[pyfunction]
fn format_names() -> Vec<&'static str> {
    Format::ALL.map(Format::name).into()
}

#[pyfunction]
fn max_file_bytes() -> usize {
    formats::MAX_BYTES
}

#[pyfunction]
fn read_instances(
    py: Python<'_>,
    data: &[u8],
    format: Option<&str>,
    encoding: Option<&str>,
) -> PyResult<Vec<Found>> {
    let format = Format::ALL.into_iter().find(|known| Some(known.name()) == format);
    let readings = py.detach(|| formats::read(data, format, encoding)).map_err(refusal)?;
    Ok(readings.into_iter().map(found).collect())
}

#[pyfunction]
fn read_document(py: Python<'_>, text: &str) -> PyResult<Found> {
    let reading = py.detach(|| formats::read_own(text));
    let reading = reading.ok_or_else(|| InputError::new_err("this is not a shop in our JSON"))?;
    reading.map(found).map_err(|error| InputError::new_err(error.to_string()))
}

#[derive(IntoPyObject)]
#[allow(clippy::large_enum_variant)]
enum Own {
    Instance(Found),
    Refusal(String),
}

#[derive(IntoPyObject)]
#[allow(clippy::large_enum_variant)]
enum ScheduleContent {
    Json((String, Option<Own>)),
    Table(Vec<(String, Vec<StartRow>)>),
}

#[pyfunction]
fn read_schedule(py: Python<'_>, data: &[u8]) -> PyResult<ScheduleContent> {
    let exact = |number: Number| (number.units, number.decimals);
    let row = |Start { place, machine, time, duration }| {
        (place, machine, exact(time), duration.map(exact))
    };
    let job = |(name, starts): JobStarts| (name, starts.into_iter().map(row).collect());
    let own = |own: Box<Result<Reading, formats::FormatError>>| match *own {
        Ok(reading) => Own::Instance(found(reading)),
        Err(error) => Own::Refusal(error.to_string()),
    };
    Ok(match py.detach(|| formats::read_schedule(data)).map_err(refusal)? {
        ScheduleFile::Json(text, instance) => ScheduleContent::Json((text, instance.map(own))),
        ScheduleFile::Table(jobs) => ScheduleContent::Table(jobs.into_iter().map(job).collect()),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(format_names, module)?)?;
    module.add_function(wrap_pyfunction!(max_file_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(read_instances, module)?)?;
    module.add_function(wrap_pyfunction!(read_document, module)?)?;
    module.add_function(wrap_pyfunction!(read_schedule, module)?)
}
