//! The readers of instances and schedules.

use std::collections::HashMap;

use jspqa_core::formats::{
    self, Format, ListRow, Outline, PlanRow, PlanTable, Reading, ScheduleFile,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::{FormatError, InputError};
use crate::gil;
use crate::shop::Shop;

type Names = Option<Vec<String>>;
type Labels = (Option<String>, Names, Names, i64, Vec<Option<String>>, Option<String>);
type Floor = (Option<String>, Option<String>);
type Found = (Shop, Labels, &'static str, Vec<String>, Vec<String>, Floor);
type Cells = (String, HashMap<&'static str, String>);

fn found(reading: Reading) -> Found {
    let Reading { name, job_names, machine_names, time_scale, operation_names, .. } = reading;
    let labels = (name, job_names, machine_names, time_scale, operation_names, reading.labels);
    let floor = (reading.progress, reading.changeovers);
    (Shop(reading.shop), labels, reading.format.name(), reading.notes, reading.understood, floor)
}

#[pyclass(frozen, module = "jspqa._native")]
struct Hints(formats::Hints);

#[pymethods]
impl Hints {
    #[new]
    fn new(
        columns: Vec<(String, String)>,
        date_order: Option<&str>,
        unit: Option<&str>,
        begin: Option<i64>,
        now: i64,
    ) -> PyResult<Self> {
        let hints = formats::Hints::new(&columns, date_order, unit);
        let mut hints = hints.map_err(|error| InputError::new_err(error.to_string()))?;
        (hints.begin, hints.now) = (begin, now);
        Ok(Self(hints))
    }

    fn columns(&self) -> Vec<(&'static str, &str)> {
        self.0.columns().collect()
    }

    fn unit(&self) -> Option<&'static str> {
        self.0.unit()
    }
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
fn is_table_file(name: &str) -> bool {
    formats::is_table_file(name)
}

#[derive(FromPyObject)]
enum Data {
    File(PyBackedBytes),
    Files(Vec<(String, PyBackedBytes)>),
}

#[pyfunction]
fn read_instances(
    py: Python<'_>,
    data: Data,
    format: Option<&str>,
    encoding: Option<&str>,
    hints: &Hints,
) -> PyResult<Vec<Found>> {
    let format = Format::ALL.into_iter().find(|known| Some(known.name()) == format);
    let readings = gil::detach(py, || match &data {
        Data::File(bytes) => formats::read_with(bytes, format, encoding, &hints.0),
        Data::Files(files) => formats::read_files(files, format, encoding, &hints.0),
    });
    Ok(readings.map_err(refusal)?.into_iter().map(found).collect())
}

#[pyfunction]
fn read_dates(cells: Vec<(String, String)>, order: Option<&str>) -> PyResult<Vec<Option<i64>>> {
    formats::read_dates(&cells, order).map_err(refusal)
}

#[pyfunction]
fn read_numbers(
    cells: Vec<(String, String)>,
    what: &str,
    comma_locale: bool,
) -> PyResult<Vec<(i64, i64)>> {
    formats::read_numbers(&cells, what, comma_locale).map_err(refusal)
}

#[pyfunction]
fn read_document(py: Python<'_>, text: &str) -> PyResult<Found> {
    let reading = gil::detach(py, || formats::read_own(text));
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
    Table {
        jobs: Vec<(String, Vec<Cells>)>,
        begins: Option<String>,
        unit: Option<&'static str>,
        comma_locale: bool,
        memo: Vec<String>,
        lists: Vec<(String, Vec<ListRow>)>,
    },
}

#[pyfunction]
fn read_schedule(py: Python<'_>, data: &[u8]) -> PyResult<ScheduleContent> {
    let row = |(place, cells): PlanRow| (place, cells.into_iter().collect());
    let job = |(name, rows): (_, Vec<_>)| (name, rows.into_iter().map(row).collect());
    let own = |own: Box<Result<Reading, formats::FormatError>>| match *own {
        Ok(reading) => Own::Instance(found(reading)),
        Err(error) => Own::Refusal(error.to_string()),
    };
    Ok(match gil::detach(py, || formats::read_schedule(data)).map_err(refusal)? {
        ScheduleFile::Json(text, instance) => ScheduleContent::Json((text, instance.map(own))),
        ScheduleFile::Table(PlanTable { jobs, begins, unit, comma_locale, memo, lists }) => {
            let jobs = jobs.into_iter().map(job).collect();
            ScheduleContent::Table { jobs, begins, unit, comma_locale, memo, lists }
        }
    })
}

type Table = (String, Vec<String>, usize, Vec<String>);

#[pyfunction]
fn outline(py: Python<'_>, data: &[u8]) -> PyResult<Vec<Table>> {
    let tables = gil::detach(py, || formats::outline(data)).map_err(refusal)?.into_iter();
    Ok(tables.map(|Outline { name, titles, rows, memo }| (name, titles, rows, memo)).collect())
}

#[pyfunction]
fn veiled(title: &str) -> String {
    formats::veiled(title)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(outline, module)?)?;
    module.add_function(wrap_pyfunction!(veiled, module)?)?;
    module.add_function(wrap_pyfunction!(format_names, module)?)?;
    module.add_function(wrap_pyfunction!(max_file_bytes, module)?)?;
    module.add_class::<Hints>()?;
    module.add_function(wrap_pyfunction!(is_table_file, module)?)?;
    module.add_function(wrap_pyfunction!(read_dates, module)?)?;
    module.add_function(wrap_pyfunction!(read_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(read_instances, module)?)?;
    module.add_function(wrap_pyfunction!(read_document, module)?)?;
    module.add_function(wrap_pyfunction!(read_schedule, module)?)
}
