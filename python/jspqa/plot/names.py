"""Shortening users' names so that they can still be told apart."""

import re
from collections import defaultdict
from collections.abc import Sequence
from string import digits

from rich.cells import cell_len

from jspqa._text import printable

# Widths are in cells, of which a Chinese character takes two.
LONGEST_LABEL = 28
# A shortened name shows at most this many places where names differ, each at least this wide.
MOST_PLACES = 3
LEAST_PLACE = 4
_LAST_WORD = re.compile(r"(?<![^\W_])[^\W_]*$")


def label(name: str, limit: int = LONGEST_LABEL) -> str:
    """A name on one line, with its middle left out if it is wider than `limit`."""
    text = printable(name)
    if cell_len(text) <= limit:
        return text
    tail = _whole_numbers(text[::-1], (limit - 1) // 2)[::-1]
    return f"{_whole_numbers(text, limit - 1 - cell_len(tail))}…{tail}"


def labels(names: Sequence[str], limit: int = LONGEST_LABEL) -> list[str]:
    """A label for each name, all distinct. Those that `shortened` cannot part are numbered."""
    found = shortened(names, limit)
    taken, number = set(found), 0
    for index, name in enumerate(names):
        while found[index] is None:
            number += 1
            numbered = f"{label(name, limit - 2 - len(str(number)))} #{number}"
            found[index] = None if numbered in taken else numbered
    return [text or "" for text in found]


def shortened(names: Sequence[str], limit: int) -> list[str | None]:
    """Each name within `limit`, or None where it would look like another.

    Names that are alike without their middles keep the words in which they differ instead.
    """
    texts = [printable(name) for name in names]
    found = [label(text, limit) for text in texts]
    places: dict[int, set[int]] = defaultdict(set)
    for _ in range(MOST_PLACES):
        for group in _alike(found):
            place = len(_shared([texts[index] for index in group]))
            for index in group:
                if cell_len(texts[index]) > limit:
                    places[index].add(place)
                    found[index] = _around(texts[index], sorted(places[index]), limit)
    unclear = {index for group in _alike(found) for index in group}
    is_whole = [text == name for text, name in zip(found, names, strict=True)]
    return [None if n in unclear and not is_whole[n] else text for n, text in enumerate(found)]


def without_common_words(names: Sequence[str]) -> Sequence[str]:
    """Of "order 7 gate" and "order 12 gate", a narrow bar needs only the numbers."""
    if len(names) < 2:
        return names
    first = len(_LAST_WORD.sub("", _shared(names)))
    last = len(_LAST_WORD.sub("", _shared([name[first:][::-1] for name in names])))
    stubs = [name[first : len(name) - last] for name in names]
    return stubs if all(stubs) else names


def _shared(texts: Sequence[str]) -> str:
    """What they all begin with."""
    first, last = min(texts), max(texts)
    return first[: next((n for n, letter in enumerate(first) if letter != last[n]), len(first))]


def _alike(texts: Sequence[str]) -> list[list[int]]:
    groups = defaultdict(list)
    for index, text in enumerate(texts):
        groups[text].append(index)
    return [group for group in groups.values() if len(group) > 1]


def _around(text: str, places: list[int], limit: int) -> str:
    """The text near each of some places, after its beginning if there is room for that too."""
    if limit >= 2 * (LEAST_PLACE + 1) * (len(places) + 1):
        places = [0, *places]
    width = max((limit - len(places) - (places[0] > 0)) // len(places), 1)
    shown, end = "", 0
    for place in places:
        begin = len(_LAST_WORD.sub("", text[:place], count=1))
        while begin < place and cell_len(text[begin : place + 1]) > width:
            begin = max(begin + 1, place + 1 - width)
        begin = max(begin, end)
        piece = _head(text[begin:], width)
        shown += "…" * (begin > end) + piece
        end = begin + len(piece)
    return shown + "…" * (end < len(text))


def _whole_numbers(text: str, cells: int) -> str:
    """The beginning, without a part of a number, which would read as another number."""
    head = _head(text, cells)
    return (text[len(head)].isdigit() and head.rstrip(digits)) or head


def _head(text: str, cells: int) -> str:
    """As much of the beginning as fits."""
    head = text[:cells]
    while cell_len(head) > cells:
        head = head[:-1]
    return head
