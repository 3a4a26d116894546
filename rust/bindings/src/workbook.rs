//! Writing xlsx workbooks, a column at a time, through rust_xlsxwriter.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyBytes, PyString};
use rust_xlsxwriter::{
    ConditionalFormatDataBar, ConditionalFormatType, Format, FormatAlign, FormatBorder,
    IgnoreError, Worksheet, XlsxError,
};

use crate::errors::InputError;
use crate::gil;

const A4: u8 = 9;
/// The sheet's name, on the left.
const HEADER: &str = r#"&L&"-,Bold"&14&A"#;
/// The default of 6 takes far longer, for a file that is a sixth smaller.
const COMPRESSION: u8 = 3;

/// Python's `Style`.
#[derive(FromPyObject)]
struct Style {
    align: String,
    indent: u8,
    number_format: String,
    wraps: bool,
    is_bold: bool,
    ink: Option<u32>,
    fill: Option<u32>,
    rule: Option<u32>,
}

impl From<Style> for Format {
    fn from(style: Style) -> Self {
        let align = match style.align.as_str() {
            "left" => FormatAlign::Left,
            "right" => FormatAlign::Right,
            _ => FormatAlign::Center,
        };
        let mut format = Self::new().set_align(align).set_align(FormatAlign::Top);
        format = format.set_indent(style.indent).set_num_format(style.number_format);
        format = if style.wraps { format.set_text_wrap() } else { format };
        format = if style.is_bold { format.set_bold() } else { format };
        format = style.ink.into_iter().fold(format, Self::set_font_color);
        format = style.fill.into_iter().fold(format, Self::set_background_color);
        style.rule.into_iter().fold(format, |format, colour| {
            format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(colour)
        })
    }
}

enum Cell {
    Text(PyBackedStr),
    Number(f64),
}

impl<'py> FromPyObject<'_, 'py> for Cell {
    type Error = PyErr;

    fn extract(cell: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match cell.is_instance_of::<PyString>() {
            true => cell.extract().map(Self::Text),
            false => cell.extract().map(Self::Number),
        }
    }
}

fn refusal(error: XlsxError) -> PyErr {
    InputError::new_err(format!("the workbook cannot be made: {error}; .csv has no limit"))
}

fn done<T>(outcome: Result<T, XlsxError>) -> PyResult<()> {
    outcome.map(drop).map_err(refusal)
}

#[pyclass(module = "jspqa._native")]
struct Sheet(Worksheet);

#[pymethods]
impl Sheet {
    #[new]
    fn new(name: &str) -> PyResult<Self> {
        let mut sheet = Worksheet::new();
        done(sheet.set_name(name))?;
        sheet.set_paper_size(A4).set_landscape().set_print_fit_to_pages(1, 0);
        sheet.set_margins(0.5, 0.5, 0.9, 0.75, 0.45, 0.3);
        sheet.set_header(HEADER).set_footer("&R&P / &N");
        Ok(Self(sheet))
    }

    fn name(&self) -> String {
        self.0.name()
    }

    fn write(
        &mut self,
        first_row: u32,
        column: u16,
        cells: Vec<Option<Cell>>,
        styles: (Style, Style),
        mut marked: Vec<bool>,
    ) -> PyResult<()> {
        let formats: [Format; 2] = [styles.0.into(), styles.1.into()];
        for (row, cell) in (first_row..).zip(&cells) {
            match cell {
                Some(Cell::Text(text)) => done(self.0.write_string(row, column, &**text))?,
                Some(Cell::Number(number)) => done(self.0.write_number(row, column, *number))?,
                None => {}
            }
        }
        // Looking a format up takes longer than writing a cell, so it is done for whole runs.
        marked.resize(cells.len(), false);
        let mut row = first_row;
        for run in marked.chunk_by(|a, b| a == b) {
            let (last, format) = (row + run.len() as u32 - 1, &formats[usize::from(run[0])]);
            done(self.0.set_range_format(row, column, last, column, format))?;
            row = last + 1;
        }
        Ok(())
    }

    fn set_column(&mut self, column: u16, width: f64, style: Option<Style>) -> PyResult<()> {
        done(self.0.set_column_width(column, width))?;
        style.map_or(Ok(()), |style| done(self.0.set_column_format(column, &style.into())))
    }

    fn set_height(&mut self, row: u32, height: f64) -> PyResult<()> {
        done(self.0.set_row_height(row, height))
    }

    fn make_table(&mut self, last_row: u32, last_column: u16, has_filters: bool) -> PyResult<()> {
        let as_text = IgnoreError::NumberStoredAsText;
        done(self.0.set_freeze_panes(1, 1))?;
        if has_filters {
            done(self.0.autofilter(0, 0, last_row, last_column))?;
        }
        done(self.0.ignore_error_range(0, 0, last_row, last_column, as_text))?;
        done(self.0.set_repeat_rows(0, 0))
    }

    fn set_caption(&mut self, text: &str) {
        self.0.set_header(format!("{HEADER}&R{}", text.replace('&', "&&")));
    }

    fn hide_gridlines(&mut self) {
        self.0.set_screen_gridlines(false);
    }

    fn break_pages(&mut self, rows: Vec<u32>) -> PyResult<()> {
        done(self.0.set_page_breaks(&rows))
    }

    fn show_shares(&mut self, column: u16, last_row: u32, colour: u32) -> PyResult<()> {
        // Any style but the classic one makes pandas warn.
        let bar = ConditionalFormatDataBar::new().set_fill_color(colour).use_classic_style();
        let bar = bar.set_minimum(ConditionalFormatType::Number, 0);
        let bar = bar.set_maximum(ConditionalFormatType::Number, 1);
        done(self.0.add_conditional_format(1, column, last_row, column, &bar))
    }
}

#[pyfunction]
fn workbook<'py>(py: Python<'py>, sheets: Vec<PyRefMut<Sheet>>) -> PyResult<Bound<'py, PyBytes>> {
    let sheets: Vec<_> = sheets.into_iter().map(|mut sheet| std::mem::take(&mut sheet.0)).collect();
    let content = gil::detach(py, || {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.set_zip_compression_level(COMPRESSION);
        sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
        workbook.save_to_buffer()
    });
    Ok(PyBytes::new(py, &content.map_err(refusal)?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Sheet>()?;
    module.add_function(wrap_pyfunction!(workbook, module)?)
}
