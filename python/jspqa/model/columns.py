"""The columns of a plan, from which its CSV file, its workbook and its DataFrame each choose."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import Enum, auto
from itertools import chain, count
from typing import Any, NamedTuple

from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa.model.duties import TITLES as DUTY_TITLES
from jspqa.model.duties import duty_cells
from jspqa.model.instance import (
    Instance,
    clock,
    families,
    has_changeovers,
    has_due_dates,
    labels,
    machine_labels,
    native,
    numbering,
    operation_names,
    pins,
    rules,
    step_labels,
)
from jspqa.model.supplies import oven_loads

# What the reader of a plan looks for, whether or not we wrote such a column.
_READ_BACK = (
    *("job", "order", "step", "step no", "operation", "machine", "duration"),
    *("start", "end", "start date", "end date", "offset", "pin", "jspqa"),
)
# The columns of a shop with set-ups, people, tools or ovens.
SUPPLIED: tuple[str, ...] = ("setup", "setter", "workers", "tools", "load", "filled")
# A spreadsheet shows a longer one with an exponent.
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
_LAST_DATE = datetime(9999, 12, 31, 23, 59)


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    SHARE = auto()
    LENGTH = auto()
    INSTANT = auto()
    DUE = auto()  # An instant, where midnight is shown as the end of the day before.
    DATE = auto()  # Python's own dates, datetimes or times of day, not ticks.


class Field(NamedTuple):
    """A column's cells. Lengths and instants are in ticks, and None is an empty cell."""

    kind: Kind
    cells: Sequence[Any]

    def at(self, rows: Iterable[int]) -> "Field":
        return Field(self.kind, [*map(self.cells.__getitem__, rows)])


Table = dict[str, Field]


def route_columns(instance: Instance, machines: Ints, durations: Ints) -> Table:
    """A row for each operation: its job, step, machine and duration, and its name if any has one.

    The step is the user's own.
    """
    table = {
        "job": Field(Kind.TEXT, instance.job_names).at(numbering(instance).jobs.tolist()),
        "step": _as_given(step_labels(instance)),
        "machine": Field(Kind.TEXT, machine_labels(instance)).at(machines.tolist()),
        "duration": Field(Kind.LENGTH, durations.tolist()),
    }
    if names := operation_names(instance):
        table["operation"] = Field(Kind.TEXT, names)
    return table


def plan_columns(instance: Instance, times: Timetable) -> Table:
    """Those, with start and end; then changeover, `SUPPLIED`, due and late by, if there are any."""
    table = route_columns(instance, times.machines, times.durations)
    table["start"] = Field(Kind.INSTANT, times.starts.tolist())
    table["end"] = Field(Kind.INSTANT, times.ends.tolist())
    if has_changeovers(instance):
        changeovers, _ = times.changeovers()
        table["changeover"] = Field(Kind.LENGTH, changeovers.tolist())
    table |= supplied_columns(instance, times)
    jobs = numbering(instance).jobs.tolist()
    return table | {key: f.at(jobs) for key, f in due_columns(instance, times.completions).items()}


def supplied_columns(instance: Instance, times: Timetable) -> Table:
    """Those of `SUPPLIED` that have anything. The set-up is a part of the duration."""
    table, count = {}, instance.num_operations
    if "set-ups" in rules(instance):
        setups = (native(instance).operation(op).get("setup") for op in range(count))
        table["setup"] = Field(Kind.LENGTH, [ticks or None for ticks in setups])
    table |= {key: Field(Kind.TEXT, cells) for key, cells in duty_cells(instance, times).items()}
    if loads := oven_loads(instance, times):
        numbers = {op: load.number for load in loads for op in load.operations}
        fills = {op: text for load in loads for text in [load.filled] for op in load.operations}
        table["load"] = Field(Kind.NUMBER, [*map(numbers.get, range(count))])
        table["filled"] = Field(Kind.TEXT, [*map(fills.get, range(count))])
    return table


def aftermath_columns(instance: Instance) -> Table:
    """What each operation leaves behind, which tomorrow's book may no longer tell: its family and
    its lag, where the shop has changeovers and lags; and its pin, where there are any."""
    table = {}
    if has_changeovers(instance):
        table["family"] = Field(Kind.TEXT, [family or None for family in families(instance)])
    if (lags := native(instance).lags()).any():
        table["lag"] = Field(Kind.LENGTH, [lag or None for lag in lags.tolist()])
    if pinned := pins(instance):
        table["pin"] = Field(Kind.TEXT, [*map(pinned.get, range(instance.num_operations))])
    return table


def due_columns(instance: Instance, completions: Ints) -> Table:
    """A row for each job: due and late by. Empty for a shop without due dates."""
    if not has_due_dates(instance):
        return {}
    dues = due_dates(instance)
    pairs = zip(dues, completions.tolist(), strict=True)
    late = [None if due is None else max(end - due, 0) for due, end in pairs]
    return {"due": Field(Kind.INSTANT, dues), "late by": Field(Kind.LENGTH, late)}


def due_dates(instance: Instance) -> list[int | None]:
    """By job. Exports write 9999-12-31 for never, and the end of that day is past every date."""
    dues = [native(instance).job(job)["due"] for job in range(instance.num_jobs)]
    if instance.begin is None:
        return dues
    last = int(clock(instance).ticks(_LAST_DATE))
    return [due and min(due, last) for due in dues]


def titled(table: Table, titles: dict[str, str]) -> Table:
    """The columns that `titles` has as keys and the table has too, under its values."""
    return {title: table[key] for key, title in titles.items() if key in table}


def with_user_columns(table: Table, instance: Instance, *, by_job: bool = False) -> Table:
    """The table of operations, or of jobs, followed by what else the user's file said of them."""
    given = labels(instance)
    columns = [(title, _as_given(cells)) for title, cells in given.job_columns]
    if not by_job:
        jobs = numbering(instance).jobs.tolist()
        columns = [(title, field.at(jobs)) for title, field in columns]
        columns += [(title, _as_given(cells)) for title, cells in given.operation_columns]
    of_people = (*DUTY_TITLES, "who", "task") if instance.resource_names else ()
    ours, table = set(map(squashed, (*table, *_READ_BACK, *of_people))), dict(table)
    for title, field in columns:
        title = f"input {title}" if squashed(title) in ours else title
        variants = chain([title], (f"{title} {number}" for number in count(2)))
        table[next(variant for variant in variants if variant not in table)] = field
    return table


def _as_given(cells: Sequence[str]) -> Field:
    """Numbers, such as quantities, unless that would change how any cell is written."""
    if any(cells) and all(map(_PLAIN_NUMBER.fullmatch, set(cells) - {""})):
        return Field(Kind.NUMBER, [int(cell) if cell else None for cell in cells])
    return Field(Kind.TEXT, [cell or None for cell in cells])


def squashed(title: str) -> str:
    """What a reader sees of a title: neither case, nor punctuation, nor what is in brackets."""
    bare = re.sub(r"(?<=.)[(\[].*", "", unicodedata.normalize("NFKC", title), flags=re.DOTALL)
    return "".join(filter(str.isalnum, bare.lower()))
