"""A schedule as text: a line for each operation, and for a shop with due dates one for each job."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from jspqa._text import counted, listed
from jspqa.cli.fitting import Column, fitted_table, terminal_width, wrapped
from jspqa.cli.terminal import remark
from jspqa.model import Instance, Schedule, details
from jspqa.model.columns import SUPPLIED, Kind, supplied_columns
from jspqa.model.costs import MAKESPAN, title
from jspqa.model.duties import DUTIES
from jspqa.model.instance import clock, labels, machine_labels, numbering, operation_names, rules
from jspqa.model.labels import Column as UserColumn
from jspqa.model.lateness import reasons
from jspqa.model.schedule import timetable

COLUMNS = (
    *("step", "operation", "start", "end", "duration", "changeover", "paused"),
    *(*SUPPLIED, "critical"),
)
TEXT_COLUMNS = ("machine", "job", "operation", *DUTIES, "critical")
# A narrow terminal loses the user's other columns, and then these from the last.
SPARE_COLUMNS = (
    *("workers", "setter", "tools", "load", "operation", "step", "duration", "changeover"),
    *("critical", "filled", "setup", "paused"),
)
TIME_OFF, NO_MACHINE = "(time off)", "(none)"
LATE_JOBS_UNASKED = 10

Row = dict[str, str]


def operations_table(schedule: Schedule, by: str, objective: str) -> str:
    """Machine by machine or job by job, in order of time. Empty columns are left out.

    `changeover` is the one before the operation, and `paused` the time within it in which its
    machine is off or its people are away. Operations with no machine come last.
    """
    shop, given = schedule.instance, labels(schedule.instance)
    ops, rows = zip(*_operation_rows(schedule, by, objective), strict=True)
    filled = {title for row in rows for title, cell in row.items() if cell}
    sides = ("machine", "job") if by == "machine" else ("job", "machine")
    spare = {title: rank for rank, title in enumerate(SPARE_COLUMNS, 1)}
    columns = [
        Column(key, [row.get(key, "") for row in rows], key in TEXT_COLUMNS, spare.get(key, 0))
        for key in (*sides, *filter(filled.__contains__, COLUMNS))
    ]
    if not details.dated_jobs(schedule):  # Otherwise the table of jobs has them.
        jobs = numbering(shop).jobs
        columns += _user_columns(given.job_columns, [op if op is None else jobs[op] for op in ops])
    return _table(columns + _user_columns(given.operation_columns, ops))


def jobs_table(schedule: Schedule, most: int | None = None) -> str | None:
    """Each job that has a due date, the latest first, and why each late one is late. With `most`,
    just that many late ones."""
    jobs = sorted(details.dated_jobs(schedule), key=lambda job: (-job.tardiness, job.due))
    late = [job for job in jobs if job.tardiness]
    if not (shown := jobs if most is None else late[:most]):
        return None
    shop, width = schedule.instance, terminal_width()
    length, instant = _writers(shop)
    numbers, due = [job.job for job in shown], clock(shop).due if shop.begin else length
    columns = [
        Column("job", [shop.job_names[job] for job in numbers], is_text=True),
        Column("due", [due(job.due) for job in shown]),
        Column("complete", [instant(job.completion) for job in shown]),
        Column("late by", [length(job.tardiness) if job.tardiness else "" for job in shown]),
    ]
    text = _table(columns + _user_columns(labels(shop).job_columns, numbers))
    if (unshown := len(late) - len(shown)) > 0:
        text += f"\nand {counted(unshown, 'more late job')}"
    if why := reasons(schedule, numbers):
        said = (f"{shop.job_names[job]}: {why[job]}" for job in numbers if job in why)
        lines = (wrapped(sentence, width) for sentence in said)
        text += "\n\nWhy late:\n" + "\n".join(lines)
    return text


def verdict(schedule: Schedule, objective: str) -> str:
    """What `check` says of a valid schedule, in one line."""
    shop, instant = schedule.instance, clock(schedule.instance).instant
    figures = ["valid"] + [
        f"{title(name)} {details.cost_text(shop, name, schedule.cost(name))}"
        for name in dict.fromkeys((objective, MAKESPAN))
    ]
    if late := details.late_count(schedule):
        figures.append(f"late jobs {late}")
    if shop.unit and (rules(shop) or shop.begin):  # Scripts may match a classic shop's line.
        figures.append(f"times in {shop.unit}")
    dates = f"\nplan {instant(0)} to {instant(schedule.makespan)}" if shop.begin else ""
    return ", ".join(figures) + dates


def _table(columns: Sequence[Column]) -> str:
    width = terminal_width()
    text, left_out = fitted_table(columns, width)
    if left_out:
        note = f"Columns left out for lack of room: {listed(left_out)}. A saved plan has them all."
        remark(wrapped(note, width))
    return text


def _user_columns(columns: Sequence[UserColumn], rows: Sequence[int | None]) -> list[Column]:
    rank = len(SPARE_COLUMNS) + 1
    return [
        Column(title, ["" if row is None else cells[row] for row in rows], True, rank)
        for title, cells in columns
    ]


def _writers(shop: Instance) -> tuple[Callable[[int], str], Callable[[int], str]]:
    """For lengths, all with as many decimals, and for instants."""
    decimals = clock(shop).decimals

    def length(ticks: int) -> str:
        return f"{shop.user_time(ticks):.{decimals}f}"

    return length, cache(clock(shop).instant) if shop.begin else length


def _operation_rows(
    schedule: Schedule, by: str, objective: str
) -> Iterator[tuple[int | None, Row]]:
    """Each with its operation, or with None for time off."""
    shop, given = schedule.instance, labels(schedule.instance)
    length, instant = _writers(shop)
    times = timetable(schedule)
    starts, ends, machines = times.starts, times.ends, times.machines
    jobs, names = numbering(shop).jobs, operation_names(shop)
    durations, (changeovers, _) = details.durations(schedule), details.changeovers(schedule)
    critical = set(times.without_slack().tolist()) if objective == MAKESPAN else set()
    # With weekly shifts, the nights and weekends would outnumber the operations.
    lists_time_off = by == "machine" and given.shifts_until is None
    machine, machine_names = None, machine_labels(shop)
    supplied = supplied_columns(shop, times)
    off: list[tuple[int, int]] = []

    def time_off(before: int) -> Iterator[tuple[None, Row]]:
        while off and off[-1][0] < before:
            start, end = map(instant, off.pop())
            yield None, where | {"job": TIME_OFF, "start": start, "end": end}

    for op in np.lexsort((ends, starts, machines if by == "machine" else jobs)).tolist():
        if lists_time_off and machines[op] != machine:
            machine = machines[op]
            off = details.time_off(shop, machine, schedule.makespan)[::-1]
        where = {"machine": machine_names[machines[op]] or NO_MACHINE}
        paused = ends[op] - starts[op] - durations[op]
        row = where | {
            "job": shop.job_names[jobs[op]],
            "step": given.steps[op] if given.steps else "",
            "operation": (names and names[op]) or "",
            "start": instant(starts[op]),
            "end": instant(ends[op]),
            "duration": length(durations[op]),
            "changeover": length(changeovers[op]) if changeovers[op] else "",
            "paused": length(paused) if paused else "",
            "critical": "*" * (op in critical),
        }
        for key, (kind, cells) in supplied.items():
            if cells[op] is not None:
                row[key] = length(cells[op]) if kind is Kind.LENGTH else str(cells[op])
        # Time off is listed up to the end of the machine's last operation.
        yield from time_off(starts[op])
        yield op, row
        yield from time_off(ends[op])
