"""What a file that is already there may be replaced by.

A plan replaces only a plan, and only one that holds nothing which its user added. A file that
holds next to nothing is replaced by anything.
"""

from __future__ import annotations

import os
from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from jspqa import _native
from jspqa._files import PathLike
from jspqa._text import listed
from jspqa.errors import FormatError, InputError
from jspqa.formats.hints import ignored_titles
from jspqa.formats.memo import TITLE as MEMO
from jspqa.formats.memo import Memo
from jspqa.formats.sources import opened
from jspqa.formats.stored import parse_json
from jspqa.model import Instance
from jspqa.model.columns import squashed
from jspqa.model.instance import labels

# How our CSV plans open.
_OF_PLAN = ["job", "step", "machine", "duration", "start", "end"]
# The titles of a plan that has no memo of its own: a CSV file, or a workbook of version 2.
_IN_CSV = (
    "job,step,machine,duration,start,end,name,changeover,due,late by,step no,start date,end date,"
    "due date,family,lag,jspqa"
)
_IN_LISTS = "Order,Step,Operation,Machine,Start,End,Duration,Changeover,Order late by,Offset"
_IN_SHEETS = {
    "Orders": "Order,Due,Planned end,Late by,Weight,Why late",
    "Operations": _IN_LISTS,
    "Summary": "Item,Value",
    "Moved": "Order,Step,Operation,Now on,Was on,Now at,Was at",
    "Load": "Machine,Operations,Work,Changeovers,Available,Load,Busy from,Busy until,Sheet",
}


class _Content(NamedTuple):
    """`kind` is "nothing", "plan", "no plan" (a result without one) or "other"."""

    kind: str
    tables: tuple[tuple[str, list[str]], ...] = ()
    memo: Memo | None = None


def holds_plan(path: PathLike) -> bool:
    return _content(path).kind == "plan"


def is_written_plan(path: PathLike) -> bool:
    """Whether it is a table of ours, which the reader of a folder sets aside."""
    tables = dict(_content(path).tables)
    return holds_plan(path) and ("Summary" in tables or tables.get("", [])[:6] == _OF_PLAN)


def is_empty(path: PathLike) -> bool:
    return _content(path).kind == "nothing"


def check_replaceable_by_plan(path: PathLike, shop: Instance | None) -> None:
    """Raise InputError if a plan of the shop would cost the file's user anything but the old plan.
    Without a shop, only as far as that can be told."""
    kind, tables, memo = _content(path)
    if kind == "other":
        raise refusal(path, "it is there already, and is no plan; it may be an order book")
    if shop is None and not (memo and memo.tables):
        return
    added = []
    for name, titles in tables:
        if (ours := _written(name, titles, memo)) is None:
            added.append(f"the sheet {name!r}")
        else:
            place = f" of {name!r}" if name else ""
            added += [f"the column {title!r:.60}{place}" for title in _others(titles, ours, shop)]
    if added:
        raise refusal(path, f"it has {listed(added, most=5)}, which the new plan would drop")


def _written(name: str, titles: list[str], memo: Memo | None) -> list[str] | None:
    """The titles that we gave a table, or may have. None for a sheet that is not ours."""
    if memo and memo.tables:
        # A workbook that was saved as CSV, or the reverse, has only one of its tables' names.
        return memo.tables.get(name, memo.tables.get("") if len(memo.tables) == 1 else None)
    is_list = titles[:2] == ["Order", "Step"] or titles[:2] == ["Machine", "Order"]
    known = _IN_SHEETS.get(name, _IN_LISTS if is_list else None) if name else _IN_CSV
    return None if known is None else known.split(",")


def _others(titles: list[str], ours: list[str], shop: Instance | None) -> list[str]:
    """Those that are not ours, and are neither carried from the book nor ignored in it."""
    marks = labels(shop) if shop else None
    carried = [c.title for c in (*marks.job_columns, *marks.operation_columns)] if marks else []
    ignored = ignored_titles(marks.read_with) if marks else ()
    spare = Counter(map(squashed, ours)) | Counter(map(squashed, carried))
    spare.update(squashed(f"input {title}") for title in carried)
    others = []
    for title in titles:
        spare[squashed(title)] -= 1
        if spare[squashed(title)] < 0 and _native.veiled(title) not in ignored:
            others.append(title)
    return others


def refusal(path: PathLike, cause: str) -> InputError:
    return InputError(f"cannot write {path}: {cause}. Choose another name, or delete it first")


def _content(path: PathLike) -> _Content:
    if not (file := Path(path).expanduser()).is_file():
        return _Content("nothing")
    status = file.stat()
    return _read(os.path.abspath(file), status.st_ino, status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=8)
def _read(path: str, *_: int) -> _Content:
    """A command looks before it starts its work, and again before it writes."""
    try:
        with opened(path) as source:
            if source.data.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] in (b"{", b"["):
                return _Content(_kind_of_json(source.data))
            return _of_tables(_native.outline(source.data))
    except InputError:
        return _Content("other")


def _kind_of_json(data: bytes) -> str:
    content = _native.read_schedule(data, None)
    match parse_json(content[0]) if isinstance(content, tuple) else None:
        case {"format": "jspqa-result", "starts": None}:
            return "no plan"
        case {"starts": list()}:
            return "plan"
        case stored:
            return "nothing" if stored in ({}, []) else "other"


def _of_tables(outlines: list[tuple[str, list[str], int, list[str]]]) -> _Content:
    tables = {name: titles for name, titles, _, _ in outlines}
    if sum(rows * len(titles) for _, titles, rows, _ in outlines) <= 1:
        return _Content("nothing")
    titles = [*map(squashed, tables.get("", []))]
    is_ours = tables.get("Summary", [])[:2] == ["Item", "Value"] and "Operations" in tables
    # Starts with neither durations nor ends make no order book.
    is_bare = {"job", "start"} <= {*titles} <= {"job", "step", "machine", "start"}
    if not (is_ours or is_bare or titles[:6] == _OF_PLAN or MEMO in titles):
        return _Content("other")
    try:
        memo = Memo.from_cells(cell for *_, cells in outlines for cell in cells)
    except FormatError:
        memo = None
    return _Content("plan", tuple(tables.items()), memo)
