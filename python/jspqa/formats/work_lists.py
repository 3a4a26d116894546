"""Telling whether a plan's workbook was edited on a work list, which is not what counts.

Each operation stands twice: on the sheet Operations, and on its machine's list. Where the two
differ, a digest of each list as it was written shows which was edited. The lists of workers, of
loads and of the next days are only views, which may not be edited at all.
"""

from __future__ import annotations

import unicodedata
import zlib
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import isclose

from jspqa import _native
from jspqa.errors import FormatError
from jspqa.formats.memo import Memo
from jspqa.formats.plan_tables import number
from jspqa.model.duties import names_in
from jspqa.model.floor import Time
from jspqa.model.labels import SECONDS_IN
from jspqa.model.plan import Plan, Row

_NAME_KEPT = 100
# The further columns that the lists of a shop with people or tools have in their digests.
CREW_TITLES = ("Setter", "Workers", "Tools", "Who", "Task")

# A plan's time for the text of a cell, or None if it is none.
Reader = Callable[[list[str]], list[Time | None]]


def digest(names: Iterable[Sequence[str]], times: Iterable[Iterable[Time | float | None]]) -> int:
    """Of each row's order, step, machine and any `CREW_TITLES`, and its start, end and duration,
    as far as a spreadsheet keeps them, and in any order of the rows. What a list lacks is ""."""
    name, time = cache(_letters), cache(lambda value: f"{float(value or 0):.10g}")
    columns = (*(map(name, cells) for cells in names), *(map(time, cells) for cells in times))
    texts = map("|".join, zip(*columns, strict=True))
    return sum(map(zlib.crc32, map(str.encode, texts))) % 2**32


def nearest_minute(seconds: int) -> int:
    """A list's dates are to the minute."""
    return (seconds + 30) // 60 * 60


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).lower()))[:_NAME_KEPT]


def check_lists(plan: Plan, table: _native.PlanTable, memo: Memo | None, read: Reader) -> None:
    """Raise FormatError where a list was edited, and no longer agrees with the plan."""
    planned = {(job, row.step): row for job, rows in plan.jobs.items() for row in rows}
    written, views = (memo.lists, memo.views) if memo else ({}, {})
    # A list that is not there under its own name may have been renamed.
    missing = written.keys() - {sheet for sheet, _ in table["lists"]}
    lost = views.keys() - {sheet for sheet, _ in table["lists"]}
    has_people = memo is not None and memo.has_resources
    renamed = {*(written[name][1] for name in missing), *(views[name] for name in lost)}
    for sheet, rows in table["lists"]:
        jobs, steps, machines, *texts = (
            zip(*(cells for _, cells in rows), strict=True) if rows else [()] * 11
        )
        is_ours = sheet in written or sheet in views
        if not (is_ours or lost) and (any(machines) or (memo and not missing)):
            continue
        times = read([*texts[0]]), read([*texts[1]]), [*map(number, texts[2])]
        machine, own = written.get(sheet, (None, views.get(sheet)))
        forms = (jobs, steps, machines), (jobs, steps, machines, *texts[3:])
        if any(digest(names, times) in {own, *renamed} for names in forms):
            continue
        if sheet in views:
            raise FormatError(
                f"the list on sheet {sheet!r} was edited, but the sheet 'Operations' alone is "
                "read. Make the change there, and undo it on the list or delete the list"
            )
        for (line, (job, step, named, *rest)), start, end, length in zip(rows, *times, strict=True):
            row = planned.get((job, step))
            pairs = ((row.start, start), (row.end, end)) if row else ()
            is_alike = (
                row
                and _is_on(row, named or machine)
                and (not has_people or _has_crew(row, rest[3:6]))
                and all(_is_near(*pair, plan) or _is_rounded(*pair, plan) for pair in pairs)
                and _is_near(row.duration, length, plan)
            )
            if not is_alike and (memo or (row and _is_as_written(row, end))):
                raise _refusal(f"sheet {sheet!r}, row {line} differs from")
        if sheet in written and len(rows) < sum(_is_on(row, machine) for row in planned.values()):
            raise _refusal(f"sheet {sheet!r} lacks some of its operations on")


def _is_near(time: Time | None, listed: Time | None, plan: Plan) -> bool:
    """Dates are to the second."""
    second = 1 / SECONDS_IN[plan.unit] if plan.begin and plan.unit else 0
    return time is None or (
        listed is not None and isclose(time, listed, rel_tol=1e-9, abs_tol=0.51 * second)
    )


def _is_rounded(time: Time | None, listed: Time | None, plan: Plan) -> bool:
    if time is None or listed is None or plan.begin is None or plan.unit is None:
        return False
    exact, shown = (plan.begin.second + round(t * SECONDS_IN[plan.unit]) for t in (time, listed))
    return nearest_minute(exact) == shown


def _is_on(row: Row, machine: str | None) -> bool:
    return machine is None or _letters(str(row.machine or "")) == _letters(machine)


def _has_crew(row: Row, cells: Sequence[str]) -> bool:
    listed = (name for cell in cells for name in names_in(cell))
    names = [sorted(map(_letters, own)) for own in (listed, row.resources or ())]
    return names[0] == names[1]


def _is_as_written(row: Row, listed_end: Time | None) -> bool:
    """Workbooks of version 2 have no digests. There a row shows this by its end."""
    return row.end == listed_end and row.end == row.start + (row.duration or 0)


def _refusal(finding: str) -> FormatError:
    return FormatError(
        f"a machine's list was edited: {finding} the sheet 'Operations', which alone is read. Make "
        "the change there too, or delete the list"
    )
