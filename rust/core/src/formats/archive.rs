//! Unpacking gzip and zip, within the size limit.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Cursor, Read, Write};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::{FormatError, MAX_BYTES, MAX_TABLES, Result};

const MAX_NESTING: usize = 3;

/// Files that people try and that we do not read: the offset and bytes of a signature, and advice.
const OTHER_KINDS: [(usize, &[u8], &str); 7] = [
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
    Workbook(Workbook, Cow<'a, [u8]>),
    /// The names and the contents of an archive's several files.
    Files(Vec<(String, Vec<u8>)>),
}

#[derive(Clone, Copy)]
pub enum Workbook {
    Xlsx,
    Xls,
    Ods,
}

impl Content<'_> {
    /// The bytes that it expands to.
    pub fn size(&self) -> usize {
        match self {
            Self::Plain(bytes) | Self::Workbook(_, bytes) => bytes.len(),
            Self::Files(files) => files.iter().map(|file| file.1.len()).sum(),
        }
    }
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
            // The sizes that an archive declares need not be true.
            let mut left = MAX_BYTES;
            let kinds = [("xl/workbook.xml", Workbook::Xlsx), ("content.xml", Workbook::Ods)];
            if let Some((_, kind)) = kinds.into_iter().find(|k| zip.index_for_name(k.0).is_some()) {
                for index in 0..zip.len() {
                    left -= expand(zip.by_index(index).map_err(damaged)?, &mut io::sink(), left)?;
                }
                return Ok(Content::Workbook(kind, bytes));
            }
            let mut files = Vec::new();
            for name in file_names(&zip)? {
                let mut content = Vec::new();
                left -= expand(zip.by_name(&name).map_err(damaged)?, &mut content, left)?;
                files.push((name, content));
            }
            if files.len() > 1 {
                return Ok(Content::Files(files));
            }
            inner = files.pop().ok_or_else(|| FormatError("the zip archive is empty".into()))?.1;
        } else if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            return Ok(Content::Workbook(Workbook::Xls, bytes));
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

fn file_names(zip: &ZipArchive<Cursor<&[u8]>>) -> Result<Vec<String>> {
    let is_clutter = |name: &str| {
        name.ends_with('/') || name.starts_with("__MACOSX/") || name.ends_with(".DS_Store")
    };
    let names = zip.file_names().map(|name| name.map(String::from).map_err(damaged));
    let mut names = names.collect::<Result<Vec<_>>>()?;
    names.retain(|name| !is_clutter(name));
    if zip.index_for_name("xl/workbook.bin").is_some() {
        return Err(FormatError("this is an .xlsb workbook; save it as .xlsx".into()));
    }
    if names.len() > MAX_TABLES {
        return Err(FormatError(format!("more than the limit of {MAX_TABLES} files")));
    }
    Ok(names)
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
