//! What calamine does not tell of Excel's workbooks: the columns that they hide, and the number
//! formats of an xls file. Sheets come in the workbook's order.

use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read};
use std::ops::RangeInclusive;

use quick_xml::Reader;
use quick_xml::events::Event;
use zip::ZipArchive;

use super::damaged;
use crate::error::Result;
use crate::units::Unit;

#[derive(Default)]
pub struct Looks {
    pub hidden: Vec<RangeInclusive<usize>>,
    /// By row and column, where that is not plain.
    pub formats: HashMap<(u32, u32), Shown>,
}

/// What a number format shows.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Shown {
    pub percentage: bool,
    pub time: bool,
    /// A unit that is written after the number, as by `0 "min"`.
    pub unit: &'static str,
}

impl Shown {
    pub fn of(code: &str) -> Self {
        // What stands in quotation marks or after a backslash is mere text.
        let marks =
            code.split('"').step_by(2).collect::<String>().replace("\\%", "").to_lowercase();
        let for_positives = code.split(';').next().unwrap_or(code).replace(['"', '\\'], "");
        let unit = unit_after(&for_positives);
        Self { percentage: marks.contains('%'), time: marks.contains(":m"), unit }
    }
}

/// The unit of time, or the per cent sign, that follows the last digit of a text.
pub fn unit_after(text: &str) -> &'static str {
    match text.rsplit_once(|c: char| c.is_ascii_digit() || c == '#').map(|parts| parts.1.trim()) {
        Some("%") => "%",
        word => word.and_then(Unit::named).map_or("", Unit::name),
    }
}

type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub fn in_xlsx(bytes: &[u8]) -> Result<Vec<Looks>> {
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
        let hidden = elements(zip, &part, "col")?.into_iter().filter_map(hidden).collect();
        Ok(Looks { hidden, ..Looks::default() })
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

pub fn in_xls(bytes: &[u8]) -> Result<Vec<Looks>> {
    const SHEET: usize = 0x85;
    const COLUMNS: usize = 0x7D;
    const FORMAT: usize = 0x41E;
    const STYLE: usize = 0xE0;
    /// The records of one number or formula, and that of several numbers.
    const NUMBERS: [usize; 3] = [0x203, 0x27E, 0x06];
    const SEVERAL: usize = 0xBD;
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let (name, mut stream) =
        (if file.exists("Workbook") { "Workbook" } else { "Book" }, Vec::new());
    file.open_stream(name).and_then(|mut s| s.read_to_end(&mut stream)).map_err(damaged)?;
    let of_kind =
        |kind| records(&stream).filter(move |record| record.0 == kind).map(|record| record.1);
    let code = |data: &[u8]| String::from_utf8_lossy(&data[5..]).replace('\0', "");
    let own: HashMap<_, _> =
        of_kind(FORMAT).map(|data| (word(data, 0), Shown::of(&code(data)))).collect();
    let built_in = |id| Shown {
        percentage: matches!(id, 9 | 10),
        time: matches!(id, 18..=22 | 45..=47),
        unit: "",
    };
    let formats = of_kind(STYLE).map(|data| word(data, 1));
    let styles: Vec<_> = formats.map(|id| own.get(&id).copied().unwrap_or(built_in(id))).collect();
    let of_sheet = |(_, sheet): (usize, &[u8])| {
        let mut looks = Looks::default();
        for (kind, data) in records(&stream[word(sheet, 0) + (word(sheet, 1) << 16)..]) {
            if kind == COLUMNS && (word(data, 2) == 0 || word(data, 4) & 1 == 1) {
                looks.hidden.push(word(data, 0)..=word(data, 1));
            }
            let cells =
                if kind == SEVERAL { data.len() / 6 - 1 } else { NUMBERS.contains(&kind).into() };
            for cell in 0..cells {
                let shown =
                    styles.get(word(data, 2 + 3 * cell)).filter(|&&own| own != Shown::default());
                let place = (word(data, 0) as u32, (word(data, 1) + cell) as u32);
                looks.formats.extend(shown.map(|&shown| (place, shown)));
            }
        }
        looks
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
