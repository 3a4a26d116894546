"""Telling whether a plan's workbook was edited on a machine's list, which is not what counts.

Each operation stands twice: on the sheet Operations, and on its machine's list. Where the two
differ, a digest of each list as it was written shows which was edited.
"""

from __future__ import annotations

import unicodedata
import zlib
from collections.abc import Callable, Iterable
from functools import cache
from math import isclose

from jspqa import _native
from jspqa.errors import FormatError
from jspqa.formats.memo import Memo
from jspqa.model.floor import Time
from jspqa.model.labels import SECONDS_IN
from jspqa.model.plan import Plan, Row

_NAME_KEPT = 100

# A plan's time for the text of a cell, or None if it is none.
Reader = Callable[[list[str]], list[Time | None]]


def digest(rows: Iterable[tuple[str, str, str, float | None]]) -> int:
    """Of each row's order, step, machine and start, in any order, as far as a spreadsheet keeps
    them. A list of one machine has "" for that."""
    name = cache(_letters)
    texts = (f"{name(a)}|{name(b)}|{name(c)}|{start or 0:.12g}" for a, b, c, start in rows)
    return sum(zlib.crc32(text.encode()) for text in texts) % 2**32


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).lower()))[:_NAME_KEPT]


def check_lists(plan: Plan, table: _native.PlanTable, memo: Memo | None, read: Reader) -> None:
    """Raise FormatError where a list was edited, and no longer agrees with the plan."""
    planned = {(job, row.step): row for job, rows in plan.jobs.items() for row in rows}
    for sheet, rows in table["lists"]:
        if (sheet not in memo.lists) if memo else any(cells[2] for _, cells in rows[:1]):
            continue
        starts = read([cells[3] for _, cells in rows])
        machine, written = memo.lists[sheet] if memo else (None, None)
        times = (None if start is None else float(start) for start in starts)
        if written == digest((c[0], c[1], c[2], t) for (_, c), t in zip(rows, times, strict=True)):
            continue
        ends = read([cells[4] for _, cells in rows])
        for (number, (job, step, named, *_)), start, end in zip(rows, starts, ends, strict=True):
            row = planned.get((job, step))
            is_alike = row and _is_near(row.start, start, plan) and _is_on(row, named or machine)
            if not is_alike and (memo or (row and _is_as_written(row, end))):
                raise _refusal(f"sheet {sheet!r}, row {number} differs from")
        count = sum(_is_on(row, machine) for row in planned.values())
        if memo and len(rows) < count:
            raise _refusal(f"sheet {sheet!r} lacks some of its operations on")


def _is_near(start: Time, listed: Time | None, plan: Plan) -> bool:
    """Dates are to the second."""
    second = 1 / SECONDS_IN[plan.unit] if plan.begin and plan.unit else 0
    return listed is not None and isclose(start, listed, rel_tol=1e-12, abs_tol=0.51 * second)


def _is_on(row: Row, machine: str | None) -> bool:
    return machine is None or _letters(str(row.machine)) == _letters(machine)


def _is_as_written(row: Row, listed_end: Time | None) -> bool:
    """Workbooks of version 2 have no digests. There a row shows this by its end."""
    return row.end == listed_end and row.end == row.start + (row.duration or 0)


def _refusal(finding: str) -> FormatError:
    return FormatError(
        f"a machine's list was edited: {finding} the sheet 'Operations', which alone is read. Make "
        "the change there too, or delete the list"
    )
