//! Unpacking gzip and zip within the size limit, and turning bytes into text.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Cursor, Read, Write};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::error::{FormatError, Result, past_limit, quoted};
use crate::{MAX_BYTES, MAX_TABLES};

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
        let file = name.rsplit('/').next().unwrap_or(name);
        file.is_empty() || file.starts_with('.') || file.starts_with("~$")
    };
    let names = zip.file_names().map(|name| name.map(String::from).map_err(damaged));
    let mut names = names.collect::<Result<Vec<_>>>()?;
    names.retain(|name| !is_clutter(name));
    if zip.index_for_name("xl/workbook.bin").is_some() {
        return Err(FormatError("this is an .xlsb workbook; save it as .xlsx".into()));
    }
    if names.len() > MAX_TABLES {
        return Err(past_limit(MAX_TABLES, "files"));
    }
    Ok(names)
}

fn expand(source: impl Read, target: &mut impl Write, limit: usize) -> Result<usize> {
    let size = io::copy(&mut source.take(limit as u64 + 1), target).map_err(damaged)? as usize;
    if size > limit { Err(too_large("the archive expands to")) } else { Ok(size) }
}

fn damaged(cause: impl Display) -> FormatError {
    FormatError(format!("the archive is damaged, cut short or encrypted ({cause})"))
}

pub fn too_large(subject: &str) -> FormatError {
    FormatError(format!("{subject} more than the limit of {} MiB", MAX_BYTES >> 20))
}

/// The text, with lines that end in `\n`, and its code page if that was not stated or UTF-8.
pub fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
) -> Result<(Cow<'a, str>, Option<&'static str>)> {
    /// The bytes, from the first that is not ASCII, by which a code page is told.
    const SAMPLE: usize = 1 << 13;
    let unknown = |label| FormatError(format!("the code page {} is not known", quoted(label)));
    let given =
        label.map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label)));
    let guessed = given.transpose()?.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let first = Encoding::ascii_valid_up_to(bytes);
        detector.feed(&bytes[first.saturating_sub(8)..bytes.len().min(first + SAMPLE)], false);
        detector.guess(Some(b"fr"), Utf8Detection::Allow)
    });
    let (mut text, encoding, is_damaged) = guessed.decode(bytes);
    if text.bytes().take(4096).filter(|&byte| byte < 8).count() * 20 > text.len().min(4096) {
        let cause = "this is a binary file, or text that must be saved as UTF-8";
        return Err(FormatError(cause.into()));
    }
    if is_damaged {
        let line = 1 + text.lines().take_while(|line| !line.contains('\u{fffd}')).count();
        return Err(FormatError(format!("line {line} is not valid {}", encoding.name())));
    }
    if text.contains(['\r', '\u{1a}']) {
        text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n").into();
    }
    let is_guess = label.is_none() && encoding == guessed && encoding != UTF_8;
    Ok((text, is_guess.then(|| encoding.name())))
}
