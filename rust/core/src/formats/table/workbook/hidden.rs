//! The columns that Excel's workbooks hide, of which calamine tells nothing.
//!
//! Each function gives them for every sheet, in the workbook's order.

use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read};
use std::ops::RangeInclusive;

use quick_xml::Reader;
use quick_xml::events::Event;
use zip::ZipArchive;

use super::damaged;
use crate::formats::Result;

pub type Hidden = Vec<RangeInclusive<usize>>;
type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn in_xlsx(bytes: &[u8]) -> Result<Vec<Hidden>> {
    let zip = &mut ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let links = elements(zip, "xl/_rels/workbook.xml.rels", "Relationship")?;
    let targets: HashMap<_, _> = links.iter().map(|l| (l.get("Id"), l.get("Target"))).collect();
    let hidden = |column: HashMap<String, String>| {
        let number = |key: &str| column.get(key)?.parse::<f64>().ok();
        let is_hidden = column.get("hidden").is_some_and(|flag| ["1", "true"].contains(&&**flag));
        let columns = (number("min")? - 1.0) as usize..=(number("max")? - 1.0) as usize;
        (is_hidden || number("width") == Some(0.0)).then_some(columns)
    };
    let of_sheet = |sheet: HashMap<String, String>| {
        let target = targets.get(&sheet.get("id")).copied().flatten().map_or("", String::as_str);
        let part = format!("xl/{}", target.trim_start_matches('/').trim_start_matches("xl/"));
        Ok(elements(zip, &part, "col")?.into_iter().filter_map(hidden).collect())
    };
    let listing = &mut ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    elements(listing, "xl/workbook.xml", "sheet")?.into_iter().map(of_sheet).collect()
}

/// The attributes of each element of some name in a part, as far as its cells.
fn elements(zip: &mut Zip, part: &str, name: &str) -> Result<Vec<HashMap<String, String>>> {
    let is_it = |index: &usize| matches!(zip.name_for_index(*index), Some(Ok(own)) if own.eq_ignore_ascii_case(part));
    let Some(index) = (0..zip.len()).find(is_it) else { return Ok(Vec::new()) };
    let mut xml = Reader::from_reader(BufReader::new(zip.by_index(index).map_err(damaged)?));
    let (mut buffer, mut found) = (Vec::new(), Vec::new());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == name => {
                let attributes = tag.attributes().flatten();
                let pairs =
                    attributes.map(|a| (a.key.local_name().as_ref().into(), a.value.into()));
                found.push(pairs.collect());
            }
            Event::Start(tag) if tag.local_name().as_ref() == "sheetData" => return Ok(found),
            Event::Eof => return Ok(found),
            _ => {}
        }
    }
}

pub fn in_xls(bytes: &[u8]) -> Result<Vec<Hidden>> {
    const SHEET: usize = 0x85;
    const COLUMNS: usize = 0x7D;
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let (name, mut stream) =
        (if file.exists("Workbook") { "Workbook" } else { "Book" }, Vec::new());
    file.open_stream(name).and_then(|mut s| s.read_to_end(&mut stream)).map_err(damaged)?;
    let of_sheet = |(_, sheet): (usize, &[u8])| {
        let columns = records(&stream[word(sheet, 0) + (word(sheet, 1) << 16)..]);
        let is_hidden = |data: &[u8]| word(data, 2) == 0 || word(data, 4) & 1 == 1;
        let hidden = columns.filter(|&(kind, data)| kind == COLUMNS && is_hidden(data));
        hidden.map(|(_, data)| word(data, 0)..=word(data, 1)).collect()
    };
    Ok(records(&stream).filter(|record| record.0 == SHEET).map(of_sheet).collect())
}

/// The kind and the data of each record of an xls file, up to the end of their part.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    const END: usize = 0x0A;
    std::iter::from_fn(move || {
        let (head, rest) = stream.split_at_checked(4)?;
        let data;
        (data, stream) = rest.split_at_checked(word(head, 1))?;
        Some((word(head, 0), data)).filter(|record| record.0 != END)
    })
}

fn word(data: &[u8], index: usize) -> usize {
    u16::from_le_bytes([data[2 * index], data[2 * index + 1]]).into()
}
