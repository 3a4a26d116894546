//! The readers of instances and schedules.

use std::collections::HashMap;

use jspqa_formats::{
    self as formats, Array, DateOrder, Format, Input, ListRow, Mapping, Outline, PlanRow,
    PlanTable, Reading, ScheduleFile, Values,
};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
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
struct ReadOptions(formats::Options);

#[pymethods]
impl ReadOptions {
    #[new]
    fn new(
        mapping: &str,
        begin: Option<i64>,
        now: i64,
        code_page: Option<String>,
        file_name: String,
    ) -> PyResult<Self> {
        let mapping = Mapping::from_json(mapping).map_err(bad_input)?;
        Ok(Self(formats::Options { mapping, begin, now, code_page, file_name }))
    }
}

#[pyfunction]
fn role_named(name: &str) -> PyResult<&'static str> {
    formats::role_named(name).map(|role| role.name()).map_err(bad_input)
}

#[pyfunction]
fn unit_named(name: &str) -> PyResult<&'static str> {
    formats::unit_named(name).map_err(bad_input)
}

fn bad_input(error: formats::FormatError) -> PyErr {
    InputError::new_err(error.to_string())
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
enum Data<'py> {
    File(PyBackedBytes),
    Files(Vec<(String, PyBackedBytes)>),
    Arrays(Vec<(String, Loaded<'py>)>),
}

#[derive(FromPyObject)]
enum Loaded<'py> {
    Numbers(PyReadonlyArrayDyn<'py, f64>),
    Texts(Vec<usize>, Vec<String>),
}

fn array((name, loaded): &(String, Loaded)) -> PyResult<Array> {
    let (shape, values) = match loaded {
        Loaded::Numbers(numbers) => {
            (numbers.shape().into(), Values::Numbers(numbers.as_slice()?.into()))
        }
        Loaded::Texts(shape, texts) => (shape.clone(), Values::Texts(texts.clone())),
    };
    Ok(Array { name: name.clone(), shape, values })
}

#[pyfunction]
fn read_instances(
    py: Python<'_>,
    data: Data,
    format: Option<&str>,
    options: &ReadOptions,
) -> PyResult<(Vec<Found>, String, String)> {
    let format = Format::ALL.into_iter().find(|known| Some(known.name()) == format);
    let input = match &data {
        Data::File(bytes) => Input::File(bytes),
        Data::Files(files) => {
            Input::Files(files.iter().map(|(name, bytes)| (name.clone(), &**bytes)).collect())
        }
        Data::Arrays(arrays) => Input::Arrays(arrays.iter().map(array).collect::<PyResult<_>>()?),
    };
    let (readings, report) = gil::detach(py, || formats::read_with(input, format, &options.0));
    let fault = readings.as_ref().err().map(ToString::to_string).unwrap_or_default();
    Ok((
        readings.unwrap_or_default().into_iter().map(found).collect(),
        fault,
        serde_json::json!(report).to_string(),
    ))
}

#[pyfunction]
fn read_dates(cells: Vec<(String, String)>, order: Option<&str>) -> PyResult<Vec<Option<i64>>> {
    let order = order.map(|order| {
        if order.eq_ignore_ascii_case("mdy") { DateOrder::MonthFirst } else { DateOrder::DayFirst }
    });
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
    reading.map(found).map_err(bad_input)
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
fn read_schedule(
    py: Python<'_>,
    data: &[u8],
    code_page: Option<&str>,
) -> PyResult<ScheduleContent> {
    let row = |(place, cells): PlanRow| (place, cells.into_iter().collect());
    let job = |(name, rows): (_, Vec<_>)| (name, rows.into_iter().map(row).collect());
    let own = |own: Box<Result<Reading, formats::FormatError>>| match *own {
        Ok(reading) => Own::Instance(found(reading)),
        Err(error) => Own::Refusal(error.to_string()),
    };
    Ok(match gil::detach(py, || formats::read_schedule(data, code_page)).map_err(refusal)? {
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
    module.add_class::<ReadOptions>()?;
    module.add_function(wrap_pyfunction!(role_named, module)?)?;
    module.add_function(wrap_pyfunction!(unit_named, module)?)?;
    module.add_function(wrap_pyfunction!(is_table_file, module)?)?;
    module.add_function(wrap_pyfunction!(read_dates, module)?)?;
    module.add_function(wrap_pyfunction!(read_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(read_instances, module)?)?;
    module.add_function(wrap_pyfunction!(read_document, module)?)?;
    module.add_function(wrap_pyfunction!(read_schedule, module)?)
}
