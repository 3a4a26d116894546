//! Several things in one cell: `saw | laser`, `[1 2]`, `saw[4] -> drill[3]`, `06:00-14:00`.

use crate::units::is_length;

const ARROWS: [&str; 6] = ["-->", "->", "=>", "→", "⇒", ">"];
/// Of those that a cell has, the first parts its items.
const SEPARATORS: [&str; 9] = ["|", ";", " or ", " oder ", ",", "，", "、", "/", " & "];

pub fn has_arrows(text: &str) -> bool {
    ARROWS[..5].iter().any(|arrow| text.contains(arrow))
}

/// The items of a list. A text that is no list is the one item.
pub fn items(text: &str) -> Vec<&str> {
    let inner = unbracketed(text);
    let spaces = (inner.len() < text.len()).then_some(" ");
    parted(inner, SEPARATORS.into_iter().chain(spaces))
}

/// The items of what is known to be a sequence.
pub fn sequence(text: &str) -> Vec<&str> {
    let inner = unbracketed(text);
    let separators = ARROWS.into_iter().chain(SEPARATORS).chain([" - ", "-", " "]);
    // `saw[4]` is one step, and `big saw[4]` as well.
    let is_one = timed(inner).is_some_and(|(machine, _)| !machine.contains(['[', '(', ':', ',']));
    let last = if is_one { ARROWS.len() + SEPARATORS.len() } else { usize::MAX };
    parted(inner, separators.take(last))
}

fn parted(text: &str, mut separators: impl Iterator<Item = &'static str>) -> Vec<&str> {
    let split = |separator| {
        let parts = text.contains(separator).then(|| outside_brackets(text, separator))?;
        (parts.len() > 1).then_some(parts)
    };
    let parts = separators.find_map(split).unwrap_or_else(|| vec![text]);
    let parts = parts.into_iter().map(|part| part.trim_matches([' ', '\'', '"']));
    parts.filter(|part| !part.is_empty()).collect()
}

fn outside_brackets<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (at, letter) in text.char_indices() {
        if depth == 0
            && at >= start
            && separator.starts_with(letter)
            && text[at..].starts_with(separator)
        {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
        depth = deeper(depth, letter);
    }
    parts.push(&text[start..]);
    parts
}

fn deeper(depth: usize, letter: char) -> usize {
    match letter {
        '(' | '[' | '{' => depth + 1,
        ')' | ']' | '}' => depth.saturating_sub(1),
        _ => depth,
    }
}

/// The text without a pair of brackets that encloses all of it.
fn unbracketed(text: &str) -> &str {
    let inner = text.strip_prefix(['(', '[', '{']).and_then(|t| t.strip_suffix([')', ']', '}']));
    let stays_open = |inner: &&str| {
        inner.chars().try_fold(1, |depth, c| Some(deeper(depth, c)).filter(|&d| d > 0)).is_some()
    };
    inner.filter(stays_open).map_or(text, str::trim)
}

/// The machine and the time of `saw[4]`, `saw (4 min)`, `saw: 4` or `(saw, 4)`.
pub fn timed(item: &str) -> Option<(&str, &str)> {
    let inner = unbracketed(item);
    let (machine, time) = if inner.len() < item.len() {
        inner.split_once([',', ':', ' '])?
    } else if let Some(opened) = item.strip_suffix([')', ']', '}']) {
        opened.rsplit_once(['(', '[', '{'])?
    } else {
        item.split_once([':', '='])?
    };
    let (machine, time) = (machine.trim_matches([' ', '\'', '"']), time.trim());
    (!machine.is_empty() && is_length(time)).then_some((machine, time))
}

/// The two ends of `Mon-Fri` or `6:00 to 14:00`.
pub fn range(text: &str) -> Option<(&str, &str)> {
    let marks = [
        " to ",
        " bis ",
        " thru ",
        " through ",
        " à ",
        " a ",
        "..",
        "–",
        "—",
        "~",
        "～",
        "至",
        "-",
    ];
    let (first, last) = marks.iter().find_map(|mark| text.split_once(mark))?;
    Some((first.trim(), last.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_cut_outside_brackets() {
        assert_eq!(items("[1 2]"), ["1", "2"]);
        assert_eq!(items("['big saw', 'laser']"), ["big saw", "laser"]);
        assert_eq!(items("saw (old, slow) or laser"), ["saw (old, slow)", "laser"]);
        assert_eq!(sequence("(0, 3) (1, 2)"), ["(0, 3)", "(1, 2)"]);
        assert_eq!(sequence("big saw[4]"), ["big saw[4]"]);
        assert_eq!(sequence("a[1,5] -> b[2]"), ["a[1,5]", "b[2]"]);
        assert_eq!(["(0, 3)", "0:3", "0 (3)"].map(timed), [Some(("0", "3")); 3]);
    }
}
