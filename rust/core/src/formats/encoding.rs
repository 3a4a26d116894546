//! From bytes to text whose lines end in `\n`.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{FormatError, Result, quoted};

/// Returns the text, and a note if its encoding had to be guessed.
pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<(Cow<'a, str>, Option<String>)> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(FormatError("the file is in UTF-32; save it as UTF-8".into()));
    }
    let named = label.map(by_label).transpose()?;
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((marked, length)) => (Some(marked), &bytes[length..]),
        None => (named.or_else(|| unmarked_utf16(bytes)), bytes),
    };
    let (text, note) = match (encoding, std::str::from_utf8(bytes)) {
        (Some(encoding), _) => (decode_as(encoding, bytes)?, None),
        (None, Ok(text)) => (text.into(), None),
        (None, Err(error)) => {
            let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&b| b == b'\n').count();
            let note = format!(
                "line {line} is not UTF-8 and was read as Windows-1252; if names look wrong, \
                 save the file as UTF-8 or give its encoding"
            );
            (decode_legacy(bytes), Some(note))
        }
    };
    let text = tidy(text);
    if text.trim().is_empty() {
        return Err(FormatError("the file is empty".into()));
    }
    let is_binary = |byte: &u8| *byte < 8;
    if 20 * text.bytes().take(4096).filter(is_binary).count() > text.len().min(4096) {
        return Err(FormatError("this is a binary file, not text, a workbook or a zip".into()));
    }
    Ok((text, note))
}

/// Puts the guess at the encoding first, where an error may have come of it. In the code pages of
/// East Asia, half of a letter may be a backslash.
pub fn blame(error: FormatError, doubt: &Option<String>) -> FormatError {
    let may_be_cause = error.0.starts_with("not valid JSON") || !error.0.is_ascii();
    match doubt.as_ref().and_then(|doubt| doubt.split_once(';')).filter(|_| may_be_cause) {
        Some((guess, _)) => FormatError(format!(
            "{guess}; save the file as UTF-8, or give its encoding, such as cp932 or cp1251, with \
             encoding= or --encoding. As it was read: {error}"
        )),
        None => error,
    }
}

/// Takes the labels of the web, and Python's names for the Windows code pages.
fn by_label(label: &str) -> Result<&'static Encoding> {
    let lower = label.to_ascii_lowercase();
    let standard = match lower.replace('_', "-").as_str() {
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "mac-roman" => "macintosh",
        "utf-8-sig" => "utf-8",
        _ => &lower,
    };
    Encoding::for_label_no_replacement(standard.as_bytes())
        .ok_or_else(|| FormatError(format!("the encoding {} is not known", quoted(label))))
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(256)];
    let zeros = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (4 * zeros(0) > start.len(), 4 * zeros(1) > start.len()) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

fn decode_as<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if damaged {
        let line = 1 + text.lines().take_while(|line| !line.contains('\u{fffd}')).count();
        return Err(FormatError(format!("line {line} is not valid {}", encoding.name())));
    }
    Ok(text)
}

/// Windows-1252, except that a file which is mostly UTF-8 keeps those parts.
fn decode_legacy(bytes: &[u8]) -> Cow<'_, str> {
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let wide = |text: &str| text.chars().filter(|letter| !letter.is_ascii()).count();
    let valid: usize = bytes.utf8_chunks().map(|chunk| wide(chunk.valid())).sum();
    let invalid: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if valid < invalid {
        return legacy(bytes);
    }
    let parts = bytes.utf8_chunks().flat_map(|part| [part.valid().into(), legacy(part.invalid())]);
    parts.collect::<String>().into()
}

/// Unifies line ends, and takes off a DOS end mark, padding and a Markdown code fence.
fn tidy(mut text: Cow<'_, str>) -> Cow<'_, str> {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if text.ends_with(['\u{1a}', '\0']) || text.starts_with('\u{feff}') {
        let trimmed = text.trim_end_matches(['\u{1a}', '\0']).trim_start_matches('\u{feff}');
        text = trimmed.to_owned().into();
    }
    if text.starts_with("```") {
        let lines = text.lines().map(|line| if line.starts_with("```") { "" } else { line });
        text = lines.collect::<Vec<_>>().join("\n").into();
    }
    text
}
