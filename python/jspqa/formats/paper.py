"""Fitting a work list across a landscape A4 page, so that it prints at 9 points or more."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len

# In characters of the sheet's font. That prints at 11 points in Calibri, and at over 9 in DejaVu
# Sans, which is far wider and stands in where Calibri is missing.
PAGE_WIDTH = 130
# What a spreadsheet adds to each column.
GUTTER = 0.75
# Text wraps between words. A word longer than this is broken, and so is any if it must be.
LONGEST_WORD = 14
NARROWEST = 5
WIDEST = 30


class Size(NamedTuple):
    """The widths of a column in which no word is broken, and in which no cell is wrapped."""

    least: float
    best: float
    wraps: bool = False


def text_size(title: str, texts: set[str]) -> Size:
    measures = [_measured(text[: 4 * WIDEST]) for text in texts]
    word, whole = map(max, zip((0.0, 0.0), *measures, strict=True))
    least = min(max(word, _title_width(title)), LONGEST_WORD)
    return Size(least, max(least, min(whole, WIDEST)), wraps=True)


def fixed_size(title: str, characters: int) -> Size:
    """For numbers and dates, which do not wrap."""
    width = max(characters + 0.5, min(_title_width(title), LONGEST_WORD))
    return Size(width, width)


def layout(sizes: dict[str, Size], wanted: Sequence[str], spare: Sequence[str]) -> dict[str, float]:
    """The width of each column that is printed. Those that are `wanted` are left out only if words
    would be broken, and the `spare` ones if any cell would wrap. The first have the first claim."""
    optional = {*wanted, *spare}
    chosen = {title: size for title, size in sizes.items() if title not in optional}
    for titles, measure in ((wanted, 0), (spare, 1)):
        for title in filter(sizes.__contains__, titles):
            if (
                sum(size[measure] + GUTTER for size in (*chosen.values(), sizes[title]))
                <= PAGE_WIDTH
            ):
                chosen[title] = sizes[title]
    # The widest give way first: by wrapping, and then by breaking their words.
    for breaks in (False, True):
        for most in range(WIDEST, NARROWEST - 1, -1):
            widths = {
                title: _within(chosen[title], most, breaks) for title in sizes if title in chosen
            }
            if sum(widths.values()) + GUTTER * len(widths) <= PAGE_WIDTH:
                return widths
    return widths


def wraps_in(text: str, width: float) -> bool:
    return _measured(text[: 4 * WIDEST])[1] > width


def letters_in(text: str, width: float) -> int:
    """How many cells of a text go on a line."""
    text = text[: 4 * WIDEST]
    return max(int(width * cell_len(text) / _width(text)), 1)


def _within(size: Size, most: int, breaks: bool) -> float:
    if breaks and size.wraps:
        return min(size.least, most)
    return max(size.least, min(size.best, most))


def _title_width(title: str) -> float:
    """Titles are bold, and wrap."""
    return max((1.05 * _width(word) for word in title.split()), default=0)


@lru_cache(maxsize=1 << 17)  # Every machine's list has the same orders.
def _measured(text: str) -> tuple[float, float]:
    """The width of its longest word, and its own."""
    return max(map(_width, text.split()), default=0), _width(text)


def _width(text: str) -> float:
    """Capitals are wider than the digits that widths are counted in, and other letters narrower."""
    wide = sum(0.55 if letter in "MW" else 0.12 for letter in text if letter.isupper())
    return cell_len(text) + wide - 0.08 * sum(map(str.islower, text)) + 0.5
