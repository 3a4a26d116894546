"""Instances and plans as CSV, in the dialect that the user's own file had."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from jspqa.errors import InputError
from jspqa.formats.memo import TITLE as MEMO
from jspqa.formats.memo import Memo
from jspqa.model import Instance, Schedule
from jspqa.model.columns import (
    SUPPLIED,
    Field,
    Kind,
    Table,
    aftermath_columns,
    plan_columns,
    route_columns,
    titled,
    with_user_columns,
)
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import (
    clock,
    is_plain,
    labels,
    numbering,
    quickest_machines,
    shortest_durations,
)
from jspqa.model.labels import Dialect, ReadWith
from jspqa.model.schedule import objective_of, timetable

# What a spreadsheet would run, and ditto marks. The reader takes the guarding apostrophe off again.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]")
_DITTO = re.compile(r"""'*"|''+""")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)?")
# Text that a spreadsheet would turn into another number, such as 007 or 12E3, is put in quotes.
# That is all the mark that CSV has for text; any other would change the name for other readers.
_CODE = re.compile(r"0[0-9]+|[0-9]{12,}|[0-9]+[eE][0-9]+")
# A number such as 1,125, which could be a decimal or over a thousand.
_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


def instance_csv(instance: Instance, newline: str) -> str:
    """For a classic shop."""
    for names in (instance.job_names, instance.machine_names):
        if len({" ".join(name.split()) for name in names} - {""}) < len(names):
            raise InputError("CSV cannot keep names that are blank or differ by spaces; use .json")
    if not numbering(instance).steps.all():
        raise InputError("CSV cannot keep a job that has no operations; use .json or .txt")
    route = route_columns(instance, quickest_machines(instance), shortest_durations(instance))
    table = _released(instance, route) | titled(route, {"operation": "operation"})
    if labels(instance).steps:
        table["step no"] = route["step"]
    if instance.unit is not None:
        table["unit"] = Field(Kind.TEXT, [instance.unit] * instance.num_operations)
    return _text(instance, table, newline)


def plan_csv(schedule: Schedule, newline: str) -> str:
    """The columns after `end` are there only for a shop that has something to put in them."""
    instance = schedule.instance
    plan = plan_columns(instance, timetable(schedule))
    table = _released(instance, plan) | {key: plan[key] for key in ("start", "end")}
    table |= titled(plan, {"operation": "name"})
    table |= {key: plan[key] for key in ("changeover", *SUPPLIED, "due", "late by") if key in plan}
    if labels(instance).steps:
        table["step no"] = plan["step"]
    if instance.begin is not None:
        instant = cache(clock(instance).instant)
        for key in filter(plan.__contains__, ("start", "end", "due")):
            dates = [None if ticks is None else instant(ticks) for ticks in plan[key].cells]
            table[f"{key} date"] = Field(Kind.TEXT, dates)
    # The rows of a classic shop's plan tell all, unless the user said something of it.
    is_told = is_plain(instance) and objective_of(schedule) == MAKESPAN
    is_told = is_told and labels(instance).read_with == ReadWith() and not labels(instance).outset
    memo = None if is_told else Memo.of(schedule)
    return _text(instance, table | aftermath_columns(instance), newline, memo)


def _released(instance: Instance, route: Table) -> Table:
    """The first four columns, in which a step is a position."""
    counts = numbering(instance).steps.tolist()
    steps = Field(Kind.NUMBER, [step + 1 for count in counts for step in range(count)])
    return {key: route[key] for key in ("job", "step", "machine", "duration")} | {"step": steps}


def _text(instance: Instance, ours: Table, newline: str, memo: Memo | None = None) -> str:
    table, time = with_user_columns(ours, instance), _time_writer(instance)
    if memo is not None:
        pieces, rows = (
            replace(memo, tables={"": [*table, MEMO]}).to_cells(),
            instance.num_operations,
        )
        cells = [" ".join(pieces[row::rows]) for row in range(min(len(pieces), rows))]
        # At both ends, since planners delete the rows of finished orders.
        again = cells if 2 * len(cells) <= rows else []
        table[MEMO] = Field(Kind.TEXT, [*cells, *[None] * (rows - len(cells + again)), *again])
    delimiter = labels(instance).dialect.delimiter
    special = re.compile(f'["\r\n{delimiter}]')

    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text

    def written(title: str, field: Field) -> list[str]:
        guard = _as_text if title in ours else _as_given
        writers: dict[Kind, Callable[[Any], str]] = {Kind.TEXT: guard, Kind.NUMBER: str}
        write, cells = writers.get(field.kind, time), {None: ""}
        for cell in set(field.cells) - {None}:
            is_code = field.kind is Kind.TEXT and _CODE.fullmatch(cell)
            cells[cell] = f'"{cell}"' if is_code else quoted(write(cell))
        return [quoted(_as_text(title)), *map(cells.__getitem__, field.cells)]

    lines = zip(*(written(*column) for column in table.items()), strict=True)
    return "".join(delimiter.join(row) + newline for row in lines)


def _time_writer(instance: Instance) -> Callable[[int], str]:
    dialect = labels(instance).dialect

    def time(ticks: int) -> str:
        text = exact_time(instance, ticks)
        if dialect != Dialect() and _LIKE_THOUSANDS.fullmatch(text):
            text += "0"
        return text.replace(".", dialect.decimal_mark)

    return time


def exact_time(instance: Instance, ticks: int) -> str:
    """In the user's unit, with every digit and no exponent."""
    time = instance.user_time(ticks)
    return str(time) if isinstance(time, int) else f"{time:f}"


def _as_text(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) or _DITTO.fullmatch(name) else name


def _as_given(cell: str) -> str:
    """A cell of the user's, where a minus sign alone makes no formula."""
    return cell if _NEGATIVE_NUMBER.fullmatch(cell) or _DITTO.fullmatch(cell) else _as_text(cell)
