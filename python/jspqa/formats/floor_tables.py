"""The foreman's tables in a plan's workbook: the work lists' columns, and the load by week."""

from collections.abc import Sequence

from jspqa._native import Timetable
from jspqa.formats.list_sheets import LATE_BY, NEXT, QUANTITY, texts, with_units
from jspqa.model import Instance
from jspqa.model.centres import work_centres
from jspqa.model.columns import Field, Kind, Table, titled
from jspqa.model.instance import clock, families, labels, numbering, operation_names
from jspqa.model.weeks import WeekLoad

_TITLES = {
    "job": "Order",
    "step": "Step",
    "operation": "Operation",
    "machine": "Machine",
    "quantity": QUANTITY,
    "family": "Family",
    "start": "Start",
    "end": "End",
    "duration": "Duration",
    "changeover": "Changeover",
    "setup": "Set-up",
    "setter": "Setter",
    "workers": "Workers",
    "tools": "Tools",
    "load": "Load",
    "filled": "Filled",
    "next": NEXT,
    "due": "Due",
    "late by": LATE_BY,
}


def work_table(shop: Instance, times: Timetable, plan: Table) -> Table:
    """A row for each operation, with all that a work list may show. `plan` are its columns."""
    table = plan | {"next": texts(_next_machines(shop, times))}
    # On paper zeros are clutter, and the colour of a late order is lost.
    for key in filter(plan.__contains__, ("changeover", "late by")):
        table[key] = Field(Kind.LENGTH, [ticks or None for ticks in plan[key].cells])
    if "due" in plan:
        table["due"] = Field(Kind.DUE, plan["due"].cells)
    if any(own := families(shop)):
        table["family"] = texts([family or None for family in own])
    if left := labels(shop).quantities:
        are_whole = all(
            text.isascii() and text.isdecimal() and len(text) < 12 for text in {*left} - {""}
        )
        cells = [(int(text) if are_whole else text) if text else None for text in left]
        table["quantity"] = Field(Kind.NUMBER if are_whole else Kind.TEXT, cells)
    return with_units(shop, titled(table, _TITLES))


def _next_machines(shop: Instance, times: Timetable) -> list[str | None]:
    """Where each operation's lot goes next. A step that holds no machine is told by its name."""
    places = dict(enumerate(shop.machine_names))
    places |= {at: c.name for c in work_centres(shop) if c.is_outside for at in c.machines}
    names, jobs = operation_names(shop), numbering(shop).jobs.tolist()
    found: list[str | None] = [None] * len(jobs)
    for op, machine in enumerate(times.machines.tolist()):
        if op and jobs[op] == jobs[op - 1]:
            found[op - 1] = places.get(machine) or (names[op] if names else None) or "(none)"
    return found


def caption(shop: Instance, period: tuple[int, int]) -> str:
    """The days that a work list is for."""
    if shop.begin is None:
        return ""
    first, last = (
        clock(shop).date(time).date() for time in (period[0], max(period[0], period[1] - 1))
    )
    return str(first) if first == last else f"{first} to {last}"


def week_table(rows: Sequence[Sequence[WeekLoad]]) -> Table:
    """A column for each week, under its Monday. A week with no working time is empty."""
    table = {
        "Name": texts([row[0].name for row in rows]),
        "Kind": texts([row[0].kind for row in rows]),
        "Fullest week": Field(Kind.SHARE, [max(week.load for week in row) for row in rows]),
    }
    for weeks in zip(*rows, strict=True):
        shares = [week.load if week.available else None for week in weeks]
        table[weeks[0].week.isoformat()] = Field(Kind.SHARE, shares)
    return table
