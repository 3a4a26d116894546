"""Keeping tables and sentences within the width of the terminal."""

import shutil
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from rich.cells import cell_len, chop_cells, set_cell_size

from jspqa._text import printable
from jspqa.cli.terminal import table

# For a file or a pipe, which has no width of its own.
DEFAULT_WIDTH = 160
# In a table that is too wide, names are cut to the first of these, and as far as the second before
# a column is given up. Only when no column can go are they cut as far as the third.
LONG_NAME, SHORT_NAME, SHORTEST_NAME = 32, 14, 5
GAP = 2


class Column(NamedTuple):
    """`spare` ranks the columns that may be left out: the highest goes first, and 0 never."""

    title: str
    cells: Sequence[str]
    is_text: bool = False
    spare: int = 0


def terminal_width() -> int:
    return shutil.get_terminal_size((DEFAULT_WIDTH, 0)).columns


def fitted_table(columns: Sequence[Column], width: int) -> tuple[str, list[str]]:
    """The table, and the titles of the columns that it had no room for. Numbers are never cut."""
    sizes = [max(cell_len(printable(cell)) for cell in {c.title, *c.cells}) for c in columns]
    shown = [*range(len(columns))]

    def fits(limit: int) -> bool:
        taken = (min(sizes[at], limit) if columns[at].is_text else sizes[at] for at in shown)
        return sum(taken) + GAP * (len(shown) - 1) <= width

    spare = sorted((at for at in shown if columns[at].spare), key=lambda at: columns[at].spare)
    while spare and not fits(SHORT_NAME):
        shown.remove(spare.pop())
    limit = next(filter(fits, (max(sizes), *range(LONG_NAME, SHORTEST_NAME, -1))), SHORTEST_NAME)
    kept = [columns[at] for at in shown]
    titles = [_shortened(printable(c.title), limit) if c.is_text else c.title for c in kept]
    cells = [_distinct(c.cells, limit) if c.is_text else c.cells for c in kept]
    left = {at for at, column in enumerate(kept) if column.is_text}
    left_out = [column.title for at, column in enumerate(columns) if at not in shown]
    return table(titles, zip(*cells, strict=True), left=left), left_out


def _distinct(cells: Sequence[str], limit: int) -> list[str]:
    """Each within the limit. Those that would then look alike are numbered, as in a…z~2."""
    short = {cell: _shortened(printable(cell), limit) for cell in sorted(set(cells))}
    uses, numbers = Counter(short.values()), count(1)
    for cell, text in short.items():
        if uses[text] > 1 and text != printable(cell):
            number = f"~{next(numbers)}"
            short[cell] = _shortened(printable(cell), limit - len(number)) + number
    return [short[cell] for cell in cells]


def _shortened(text: str, limit: int) -> str:
    """Without its middle, since names tend to differ at their ends."""
    if cell_len(text) <= limit:
        return text
    room = max(limit - 1, 0)
    tail = set_cell_size(text[::-1], room // 2).rstrip()[::-1]
    return f"{set_cell_size(text, room - room // 2).rstrip()}…{tail}"


def wrapped(sentence: str, width: int, indent: str = "    ") -> str:
    """Broken between words where it can be, with the later lines indented."""
    room = max(width - len(indent), SHORT_NAME)
    words = printable(sentence).split(" ")
    lines: list[str] = []
    for piece in (piece for word in words for piece in chop_cells(word, room)):
        if lines and cell_len(f"{lines[-1]} {piece}") <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(indent + piece if lines else piece)
    return "\n".join(lines)
