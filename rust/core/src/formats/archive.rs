//! Unpacking gzip and zip, within the size limit.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Cursor, Read, Write};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::{FormatError, MAX_BYTES, Result, quoted};

const MAX_NESTING: usize = 3;

/// Files that people try and that we do not read: the offset and bytes of a signature, and advice.
const OTHER_KINDS: [(usize, &[u8], &str); 8] = [
    (0, b"\xD0\xCF\x11\xE0", "an .xls or password-protected workbook; save it as plain .xlsx"),
    (4, b"1AY&SY", "a bzip2 archive; unpack it first"),
    (0, b"\xFD7zXZ", "an xz archive; unpack it first"),
    (0, b"7z\xBC\xAF", "a 7z archive; unpack it first"),
    (0, b"\x28\xB5\x2F\xFD", "a zstd archive; unpack it first"),
    (257, b"ustar", "a tar archive; unpack it first"),
    (0, b"%PDF-", "a PDF document; save its table as CSV"),
    (0, b"\x93NUMPY", "a NumPy file; it is read only as a shop, and only unpacked"),
];

pub enum Content<'a> {
    Plain(Cow<'a, [u8]>),
    Workbook(Cow<'a, [u8]>),
}

/// Takes off every layer of compression but a workbook's own.
pub fn unpack(bytes: &[u8]) -> Result<Content<'_>> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large("the file is"));
    }
    let mut bytes = Cow::Borrowed(bytes);
    for _ in 0..=MAX_NESTING {
        let mut inner = Vec::new();
        if bytes.starts_with(b"\x1F\x8B") {
            expand(MultiGzDecoder::new(&*bytes), &mut inner, MAX_BYTES)?;
        } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
            let mut zip = ZipArchive::new(Cursor::new(&*bytes)).map_err(damaged)?;
            if zip.decompressed_size().is_some_and(|size| size > MAX_BYTES as u128) {
                return Err(too_large("the archive expands to"));
            }
            if zip.index_for_name("xl/workbook.xml").is_some() {
                // The sizes that an archive declares need not be true.
                let mut left = MAX_BYTES;
                for index in 0..zip.len() {
                    left -= expand(zip.by_index(index).map_err(damaged)?, &mut io::sink(), left)?;
                }
                return Ok(Content::Workbook(bytes));
            }
            let name = only_file(zip.file_names())?;
            expand(zip.by_name(&name).map_err(damaged)?, &mut inner, MAX_BYTES)?;
        } else {
            let has = |at, magic| bytes.get(at..).is_some_and(|b: &[u8]| b.starts_with(magic));
            return match OTHER_KINDS.iter().find(|&&(at, magic, _)| has(at, magic)) {
                Some((_, _, kind)) => Err(FormatError(format!("this is {kind}"))),
                None => Ok(Content::Plain(bytes)),
            };
        }
        bytes = Cow::Owned(inner);
    }
    Err(FormatError(format!("archives are nested deeper than the limit of {MAX_NESTING}")))
}

fn only_file<'a>(names: impl Iterator<Item = &'a str>) -> Result<String> {
    let is_clutter = |name: &str| {
        name.ends_with('/') || name.starts_with("__MACOSX/") || name.ends_with(".DS_Store")
    };
    let names: Vec<_> = names.filter(|name| !is_clutter(name)).collect();
    if let [name] = names[..] {
        return Ok(name.into());
    }
    if names.contains(&"content.xml") || names.contains(&"xl/workbook.bin") {
        return Err(FormatError("this is an .ods or .xlsb workbook; save it as .xlsx".into()));
    }
    let listed: Vec<_> = names.iter().take(8).map(|name| quoted(name)).collect();
    let (count, listed) = (names.len(), listed.join(", "));
    Err(FormatError(format!("the zip archive holds {count} files [{listed}]; it must hold one")))
}

pub fn expand(source: impl Read, target: &mut impl Write, limit: usize) -> Result<usize> {
    let size = io::copy(&mut source.take(limit as u64 + 1), target).map_err(damaged)? as usize;
    if size > limit { Err(too_large("the archive expands to")) } else { Ok(size) }
}

pub fn damaged(cause: impl Display) -> FormatError {
    FormatError(format!("the archive is damaged, cut short or encrypted ({cause})"))
}

pub fn too_large(subject: &str) -> FormatError {
    FormatError(format!("{subject} more than the limit of {} MiB", MAX_BYTES >> 20))
}
