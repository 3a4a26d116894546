//! OpenDocument spreadsheets.
//!
//! calamine gives neither their merged cells nor their errors, and reads them into dense ranges. Here a row that is repeated a
//! million times costs nothing while it is empty.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Cursor};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use super::looks::{Shown, unit_after};
use super::{Book, MAX_COLUMNS, Typed, clock_text, damaged, number, unsaved};
use crate::error::Result;
use crate::grid::Type;
use crate::number::{ONE, float};
use crate::units::{Spelled, spelled};

const MAX_ROWS: usize = 1 << 24;

/// A cell that has a value or a formula, and the cells to its right that repeat it.
struct Cell {
    columns: std::ops::Range<usize>,
    content: Typed,
    /// The further rows and columns that it is merged over.
    spans: [usize; 2],
}

pub fn read(bytes: &[u8], book: &mut Book) -> Result<()> {
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut xml = Reader::from_reader(BufReader::new(zip.by_name("content.xml").map_err(damaged)?));
    xml.config_mut().expand_empty_elements = true;
    let (mut buffer, mut cells) = (Vec::new(), Vec::new());
    let (mut rows, mut column) = (0..0, 0);
    // The style that is being read, and those that hide a sheet.
    let (mut style, mut unseen) = (None, HashSet::new());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => {
                    book.begin_sheet(attribute(&tag, "table:name")?.unwrap_or_default())?;
                    (rows, column) = (0..0, 0);
                    if attribute(&tag, "table:style-name")?.is_some_and(|s| unseen.contains(&s)) {
                        book.hide(0..=usize::MAX);
                    }
                }
                "style:style" => style = attribute(&tag, "style:name")?,
                "style:table-properties" => {
                    let is_hidden = attribute(&tag, "table:display")?.as_deref() == Some("false");
                    unseen.extend(style.take().filter(|_| is_hidden));
                }
                "table:table-column" => {
                    let first = column;
                    column += count(&tag, "table:number-columns-repeated")?;
                    if attribute(&tag, "table:visibility")?.is_some_and(|way| way != "visible") {
                        book.hide(first..=column - 1);
                    }
                }
                "table:table-row" => {
                    let repeats = count(&tag, "table:number-rows-repeated")?;
                    (rows, column) = (rows.end..MAX_ROWS.min(rows.end + repeats), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let repeats = count(&tag, "table:number-columns-repeated")?;
                    let columns = column..MAX_COLUMNS.min(column + repeats);
                    column = columns.end;
                    let content = content(&tag, paragraphs(&mut xml)?)?;
                    if !content.0.is_empty() && !columns.is_empty() {
                        let down = count(&tag, "table:number-rows-spanned")?;
                        let spans = [down - 1, count(&tag, "table:number-columns-spanned")? - 1];
                        cells.push(Cell { columns, content, spans });
                    }
                }
                _ => {}
            },
            Event::End(tag) if tag.name().as_ref() == "table:table-row" => {
                for row in rows.clone().take_while(|_| !cells.is_empty()) {
                    for Cell { columns, content, spans: [down, across] } in &cells {
                        let push =
                            |at| book.push((row, at), content.clone(), (row + down, at + across));
                        columns.clone().try_for_each(push)?;
                    }
                }
                cells.clear();
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(damaged)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.into()))
}

fn count(tag: &BytesStart, name: &str) -> Result<usize> {
    Ok(attribute(tag, name)?.and_then(|text| text.parse().ok()).unwrap_or(1).clamp(1, MAX_ROWS))
}

/// What a cell holds. `shown` is `None` unless it has a paragraph, as a saved formula does.
fn content(tag: &BytesStart, shown: Option<String>) -> Result<Typed> {
    let kind = attribute(tag, "office:value-type")?;
    if shown.is_none() && kind.is_none() && attribute(tag, "table:formula")?.is_some() {
        return Ok(unsaved());
    }
    let shown = shown.unwrap_or_default();
    let text = match kind.as_deref() {
        _ if attribute(tag, "calcext:value-type")?.as_deref() == Some("error") => {
            return Ok((shown, Type::Error));
        }
        Some(kind @ ("float" | "currency" | "percentage")) => {
            let value = attribute(tag, "office:value")?.and_then(|text| float(&text));
            let format =
                Shown { percentage: kind == "percentage", time: false, unit: unit_after(&shown) };
            return Ok(value.map_or((shown, Type::Plain), |value| number(value, format)));
        }
        // Midnight is left out of the value even where it is shown. Day 0 is an empty cell's date.
        Some("date") => {
            attribute(tag, "office:date-value")?.map(|text| match text.replace('T', " ") {
                day if day.len() == 10 && shown.contains(':') => day + " 00:00",
                day if day.starts_with("1899-12-30") && !shown.contains(':') => String::new(),
                text if !shown.is_empty() && !shown.contains(':') => {
                    text.trim_end_matches(" 00:00:00").into()
                }
                text => text,
            })
        }
        Some("time") => attribute(tag, "office:time-value")?.map(|text| match spelled(&text) {
            Some(Spelled::Clock(seconds)) => clock_text(seconds as f64 / ONE as f64),
            _ => text,
        }),
        Some("boolean") => attribute(tag, "office:boolean-value")?,
        _ => attribute(tag, "office:string-value")?,
    };
    Ok((text.unwrap_or(shown), Type::Plain))
}

/// The text up to the end of a cell, without its comments and drawings.
fn paragraphs(xml: &mut Reader<impl BufRead>) -> Result<Option<String>> {
    let (mut buffer, mut text) = (Vec::new(), String::new());
    let (mut depth, mut is_shown, mut has_any) = (0_usize, false, false);
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => {
                let name = tag.name();
                if depth == 0 {
                    is_shown = name.as_ref() == "text:p";
                    has_any |= is_shown;
                }
                let parts = ["text:p", "text:s", "text:tab", "text:line-break"];
                if is_shown && !text.is_empty() && parts.contains(&name.as_ref()) {
                    text.push(' ');
                }
                depth += 1;
            }
            Event::End(_) if depth == 0 => return Ok(has_any.then_some(text)),
            Event::End(_) => depth -= 1,
            Event::Text(piece) if is_shown && depth > 0 => text.push_str(&piece.xml10_content()),
            Event::GeneralRef(entity) if is_shown => {
                text.extend(entity.resolve_char_ref().map_err(damaged)?);
                text.extend(resolve_xml_entity(entity.as_ref()));
            }
            Event::Eof => return Err(damaged("it ends within a cell")),
            _ => {}
        }
    }
}
