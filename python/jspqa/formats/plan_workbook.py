"""A plan as a workbook: its orders, its operations, a summary, and each machine's load and work."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from jspqa._native import Sheet
from jspqa.formats.memo import TITLE as MEMO
from jspqa.formats.memo import Memo
from jspqa.formats.sheets import LEFT, MAX_PAGE_BREAKS, WIDEST, Book, check_size, sheet_names
from jspqa.formats.work_lists import digest
from jspqa.model import Instance, Result, Schedule, details
from jspqa.model.clock import exact_ratio
from jspqa.model.columns import (
    Field,
    Kind,
    Table,
    aftermath_columns,
    due_columns,
    plan_columns,
    titled,
    with_user_columns,
)
from jspqa.model.costs import MAKESPAN, Cost, title
from jspqa.model.instance import clock, native, numbering
from jspqa.model.labels import SECONDS_IN
from jspqa.model.lateness import reasons
from jspqa.model.moves import Replanned
from jspqa.model.schedule import objective_of, timetable

SHEETS = ("Orders", "Operations", "Summary", "Moved", "Load", "Work lists")
ORDERS, OPERATIONS, SUMMARY, MOVED, LOAD, WORK_LISTS = SHEETS
# With more machines than this, tabs are no way to find one, so their lists share a sheet.
MAX_MACHINE_SHEETS = 100
LOAD_BAR = 0x9DC3E6

_OPERATIONS = ("job", "step", "operation", "machine", "start", "end", "duration", "changeover")


def plan_workbook(schedule: Schedule, result: Result | None) -> bytes:
    """The content of an .xlsx file. `result` adds what the search proved."""
    shop, times = schedule.instance, timetable(schedule)
    check_size(max(shop.num_operations, shop.num_jobs, shop.num_machines))
    book, plan = Book(clock(shop)), plan_columns(shop, times)
    _add_orders(book, schedule)
    titles = {key: "Order" if key == "job" else key.capitalize() for key in _OPERATIONS}
    aftermath = {key.capitalize(): field for key, field in aftermath_columns(shop).items()}
    operations = with_user_columns(_with_units(shop, titled(plan, titles) | aftermath), shop)
    if shop.begin and (times.starts % clock(shop).tick_seconds.denominator).any():
        operations["Offset"] = Field(Kind.LENGTH, plan["start"].cells)  # Dates are to the second.
    late = [*map(bool, plan["late by"].cells)] if "late by" in plan else []
    book.add(OPERATIONS, operations, late)
    summary, rows = _add_summary(book, schedule, result)
    if isinstance(result, Replanned) and result.moved:
        book.add(MOVED, _moved(result, operations))

    runs: list[list[int]] = [[] for _ in shop.machine_names]
    order = np.lexsort((times.ends, times.starts))
    for op, machine in zip(order.tolist(), times.machines[order].tolist(), strict=True):
        runs[machine].append(op)
    load = book.add(LOAD, table := _load(schedule, plan, runs))
    load.show_shares([*table].index("Load"), shop.num_machines, LOAD_BAR)
    # A work list is for printing, where zeros are clutter and the colour of a late order is lost.
    for key in filter(plan.__contains__, ("changeover", "late by")):
        plan[key] = Field(Kind.LENGTH, [ticks or None for ticks in plan[key].cells])
    work = _with_units(shop, titled(plan, titles | {"late by": "Order late by"}))
    lists = _add_work_lists(book, shop, with_user_columns(work, shop), runs, late)

    memo = replace(Memo.of(schedule), tables=book.titles, lists=lists)
    for row, piece in enumerate(memo.to_cells(), rows + 1):
        for column, text in enumerate((MEMO, piece)):
            book.write_text(summary, row, column, text, LEFT)
        summary.set_height(row, 0)
    return book.content()


def _with_units(shop: Instance, table: Table) -> Table:
    return {
        _in_unit(shop, title) if field.kind is Kind.LENGTH else title: field
        for title, field in table.items()
    }


def _in_unit(shop: Instance, title: str) -> str:
    return title if shop.unit is None else f"{title} ({details.UNIT_SYMBOLS[shop.unit]})"


def _add_orders(book: Book, schedule: Schedule) -> None:
    """The latest first, and those that are on time as the user had them."""
    shop, why = schedule.instance, reasons(schedule)
    jobs, due = range(shop.num_jobs), due_columns(shop, timetable(schedule).completions)
    table = {
        "Order": Field(Kind.TEXT, shop.job_names),
        **({"Due": Field(Kind.DUE, due["due"].cells)} if due else {}),
        "Planned end": Field(Kind.INSTANT, schedule.completions),
        **titled(due, {"late by": "Late by"}),
    }
    weights = [
        exact_ratio(native(shop).job(job)["weight"], native(shop).unit_weight()) for job in jobs
    ]
    if due or set(weights) != {1}:
        table["Weight"] = Field(Kind.NUMBER, weights)
    if due:
        table["Why late"] = Field(Kind.TEXT, [*map(why.get, jobs)])
    table = with_user_columns(_with_units(shop, table), shop, by_job=True)
    order = sorted(jobs, key=lambda job: -due["late by"].cells[job] if job in why else 0)
    book.add(ORDERS, _rows(table, order), marked=[True] * len(why))


def _add_summary(book: Book, schedule: Schedule, result: Result | None) -> tuple[Sheet, int]:
    """Returns the sheet, and its number of rows below the titles."""
    shop, objective = schedule.instance, objective_of(schedule)
    again = result if isinstance(result, Replanned) else None

    def cost(name: str, value: Cost) -> tuple[str, Kind, object]:
        number = float(details.cost_text(shop, objective, value))
        return name if objective == "late-jobs" else _in_unit(shop, name), Kind.NUMBER, number

    is_dated = shop.begin is not None
    lines: list[tuple[str, Kind, object]] = [
        ("Shop", Kind.TEXT, shop.name),
        ("Plan begins", Kind.INSTANT, 0 if is_dated else None),
        ("Planned again from", Kind.INSTANT, again and again.now),
        ("Assumed", Kind.TEXT, again and again.assumption()),
        ("Plan ends", Kind.INSTANT, schedule.makespan if is_dated else None),
        ("Late orders", Kind.TEXT, details.late_count(schedule)),
        cost(title(objective).capitalize(), schedule.cost(objective)),
    ]
    if result is not None:
        lines += [
            cost("Lower bound", result.lower_bound),
            ("Status", Kind.TEXT, str(result.status)),
        ]
    if objective != MAKESPAN:
        lines.append((_in_unit(shop, "Makespan"), Kind.LENGTH, schedule.makespan))
    lines += [("Note", Kind.TEXT, note) for note in (result.notes if result else ())]
    lines = [line for line in lines if line[2] is not None]
    items = Field(Kind.TEXT, [item for item, _, _ in lines])
    sheet = book.add(SUMMARY, {"Item": items, "Value": Field(Kind.TEXT, [])})
    for row, (_, kind, value) in enumerate(lines, 1):
        book.fill(sheet, row, 1, Field(kind, [value]))
    sheet.set_column(1, WIDEST, None)
    return sheet, len(lines)


def _moved(result: Replanned, operations: Table) -> Table:
    """Its titles are not those of a plan, so that no reader takes it for one."""
    moves, numbers = result.moved, numbering(result.instance)
    names = titled(operations, {title: title for title in ("Order", "Step", "Operation")})
    return _rows(names, [numbers.of_job(move.job)[move.step] for move in moves]) | {
        "Now on": Field(Kind.TEXT, [move.machine for move in moves]),
        "Was on": Field(Kind.TEXT, [move.old_machine for move in moves]),
        "Now at": Field(Kind.INSTANT, [move.start for move in moves]),
        "Was at": Field(Kind.INSTANT, [move.old_start for move in moves]),
    }


def _load(schedule: Schedule, plan: Table, runs: list[list[int]]) -> Table:
    """Load is work and changeovers, as a share of the working time until the plan ends."""
    shop, end = schedule.instance, schedule.makespan
    spent = {
        title: Field(Kind.LENGTH, [sum(field.cells[op] for op in ops) for ops in runs])
        for title, field in titled(plan, {"duration": "Work", "changeover": "Changeovers"}).items()
    }
    available = [native(shop).calendar(machine).worked(end) for machine in range(len(runs))]
    taken = map(sum, zip(*(field.cells for field in spent.values()), strict=True))
    shares = [time / (whole or 1) for time, whole in zip(taken, available, strict=True)]
    starts, ends = plan["start"].cells, plan["end"].cells
    table = {
        "Machine": Field(Kind.TEXT, shop.machine_names),
        "Operations": Field(Kind.NUMBER, [*map(len, runs)]),
        **spent,
        "Available": Field(Kind.LENGTH, available),
        "Load": Field(Kind.SHARE, shares),
        "Busy from": Field(Kind.INSTANT, [starts[ops[0]] if ops else None for ops in runs]),
        "Busy until": Field(Kind.INSTANT, [ends[ops[-1]] if ops else None for ops in runs]),
    }
    if len(runs) <= MAX_MACHINE_SHEETS and (tabs := _tabs(shop)) != [*shop.machine_names]:
        table["Sheet"] = Field(Kind.TEXT, tabs)
    return _with_units(shop, table)


def _tabs(shop: Instance) -> list[str]:
    return sheet_names(shop.machine_names, "Machine", SHEETS)


def _add_work_lists(
    book: Book, shop: Instance, operations: Table, runs: list[list[int]], late: list[bool]
) -> dict[str, tuple[str | None, int]]:
    """Returns each sheet's machine and digest."""
    lists: dict[str, tuple[str | None, int]] = {}
    time = clock(shop)
    unit = SECONDS_IN[shop.unit] if shop.begin and shop.unit else None

    def instant(ticks: int) -> float:
        return time.whole_seconds(ticks) / unit if unit else ticks / time.scale

    def add(name: str, machine: str | None, table: Table, ops: list[int]) -> Sheet:
        table = _rows(table, ops)
        machines = table["Machine"].cells if machine is None else [""] * len(ops)
        names = table["Order"].cells, [*map(str, table["Step"].cells)], machines
        starts, ends = (map(instant, table[key].cells) for key in ("Start", "End"))
        lengths = (ticks / time.scale for ticks in table[_in_unit(shop, "Duration")].cells)
        lists[name] = machine, digest(names, (starts, ends, lengths))
        return book.add(name, table, [late[op] for op in ops] if late else ())

    if len(runs) <= MAX_MACHINE_SHEETS:
        table = {title: field for title, field in operations.items() if title != "Machine"}
        for tab, machine, ops in zip(_tabs(shop), shop.machine_names, runs, strict=True):
            add(tab, machine, table, ops)
        return lists
    table = {"Machine": operations["Machine"]} | operations
    sheet = add(WORK_LISTS, None, table, [op for ops in runs for op in ops])
    last_rows = [*accumulate((len(ops) for ops in runs if ops), initial=1)]
    sheet.break_pages(last_rows[1:-1][:MAX_PAGE_BREAKS])
    return lists


def _rows(table: Table, rows: list[int]) -> Table:
    return {title: field.at(rows) for title, field in table.items()}
