//! The readers of instances and schedules.

use jspqa_core::formats::{self, Format, JobStarts, Reading, ScheduleFile, Start};
use pyo3::prelude::*;

use crate::errors::FormatError;
use crate::shop::Shop;

type Names = Option<Vec<String>>;
type Labels = (Option<String>, Names, Names, i64);
type Found = (Shop, Labels, &'static str, Vec<String>);
type StartRow = (String, Option<String>, i64, u32);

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
    let converted = readings.into_iter().map(|reading| {
        let Reading { shop, format, name, job_names, machine_names, time_scale, notes } = reading;
        (Shop(shop), (name, job_names, machine_names, time_scale), format.name(), notes)
    });
    Ok(converted.collect())
}

#[derive(IntoPyObject)]
enum ScheduleContent {
    Json(String),
    Table(Vec<(String, Vec<StartRow>)>),
}

#[pyfunction]
fn read_schedule(py: Python<'_>, data: &[u8]) -> PyResult<ScheduleContent> {
    let row = |Start { place, machine, time }| (place, machine, time.units, time.decimals);
    let job = |(name, starts): JobStarts| (name, starts.into_iter().map(row).collect());
    Ok(match py.detach(|| formats::read_schedule(data)).map_err(refusal)? {
        ScheduleFile::Json(text) => ScheduleContent::Json(text),
        ScheduleFile::Table(jobs) => ScheduleContent::Table(jobs.into_iter().map(job).collect()),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(format_names, module)?)?;
    module.add_function(wrap_pyfunction!(max_file_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(read_instances, module)?)?;
    module.add_function(wrap_pyfunction!(read_schedule, module)?)
}
