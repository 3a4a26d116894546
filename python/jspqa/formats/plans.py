"""Pairing the rows of a plan, ours or a planner's, with an instance's operations."""

from __future__ import annotations

import unicodedata
import warnings
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from jspqa import _checks, _native
from jspqa.errors import FormatError, FormatWarning, InputError
from jspqa.formats.sources import Source, opened
from jspqa.formats.stored import parse_json, stored_machines, stored_times, to_ticks
from jspqa.model import Instance
from jspqa.model.clock import exact_ratio
from jspqa.model.instance import native, numbering
from jspqa.model.schedule import flatten_machines, flatten_starts

# How gzip, zip (and so xlsx) and UTF-16 begin.
_SIGNATURES = (b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"\xfe\xff")


class Plan(NamedTuple):
    """[job][step] -> the start in ticks, and the machine's index or name if the file has it."""

    starts: list[list[int]]
    machines: list[list[Any]] | None


class _Row(NamedTuple):
    place: str
    machine: str | None
    start: int
    duration: int | Decimal | None


def read_plan(path: Any, instance: Instance, *, encoding: str | None = None) -> Plan:
    """Read a plan of the right shape, without checking that it is valid.

    The file is JSON with "starts", or a table with columns for job and start, and for step or
    machine unless each job's rows are in order. Where operations have a choice of machines, it must
    name those. `encoding` is for text that is not Unicode. Warns with FormatWarning where the plan
    may mean something else.
    """
    _checks.of_type("instance", instance, Instance)
    doubts: dict[str, str] = {}  # The first of each kind.
    with opened(path) as source:
        content = _native.read_schedule(_recoded(source, encoding).data)
        try:
            if isinstance(content, tuple):
                plan = _from_json(parse_json(content[0]), instance, doubts)
            else:
                plan = _from_table(_rows(content["jobs"], instance), instance, doubts)
            flatten_starts(instance, plan.starts)
            flatten_machines(instance, plan.machines)
        except InputError as error:
            raise FormatError(str(error)) from None
    for doubt in doubts.values():
        warnings.warn(f"{source.label}: {doubt}", FormatWarning, stacklevel=2)
    return plan


def _recoded(source: Source, encoding: str | None) -> Source:
    """A plan that we wrote is UTF-8, whatever the code page of its instance."""
    if encoding is not None and not source.data.startswith(_SIGNATURES):
        for candidate in ("utf-8", encoding):
            with suppress(UnicodeError, LookupError):
                return replace(source, data=source.data.decode(candidate).encode())
    return source


def _from_json(stored: Any, instance: Instance, doubts: dict[str, str]) -> Plan:
    starts, machines = stored_times(stored, instance), stored_machines(stored)
    names = _stored_job_names(stored)
    if names is not None and len(names) == len(starts) == len(machines or starts):
        position = {name: job for job, name in enumerate(names)}
        if position.keys() == set(instance.job_names):
            order = [position[name] for name in instance.job_names]
            return Plan(
                [starts[job] for job in order], machines and [machines[job] for job in order]
            )
        doubts["names"] = "its jobs have other names than the instance's, and were paired in order"
    return Plan(starts, machines)


def _stored_job_names(stored: Any) -> list[str] | None:
    match stored:
        case {"instance": {"job_names": list(names)}}:
            return list(map(str, names))
        case {"instance": {"jobs": list(jobs)}} if all(isinstance(job, dict) for job in jobs):
            return [str(job.get("name", index)) for index, job in enumerate(jobs)]
    return None


def _rows(content: list[_native.JobRows], instance: Instance) -> dict[str, list[_Row]]:
    """Each job's rows, in the order of their steps if the table has them."""

    def number(place: str, text: str, what: str) -> int | Decimal:
        return exact_ratio(*_native.read_numbers([(text, place)], what, False)[0])

    def row(place: str, cells: dict[str, str]) -> _Row:
        ticks = to_ticks(instance, number(place, cells["start"], "start"), f"{place}: the start")
        duration = None
        with suppress(FormatError):
            duration = number(place, cells.get("duration", ""), "duration")
        return _Row(place, cells.get("machine"), ticks, duration)

    return {name: [row(*cells) for cells in rows] for name, rows in content}


def _from_table(jobs: dict[str, list[_Row]], instance: Instance, doubts: dict[str, str]) -> Plan:
    names = [_as_cell(name) for name in instance.job_names]
    if strangers := jobs.keys() - set(names):
        name = min(strangers)
        raise FormatError(f"{jobs[name][0].place}: the instance has no job {name!r:.60}")
    machine_names = [_as_cell(name) for name in instance.machine_names]
    indices = {name: index for index, name in enumerate(machine_names)}
    starts, machines = [], []
    for job, name in enumerate(names):
        steps = [dict(native(instance).operation(op)[0]) for op in numbering(instance).of_job(job)]
        rows = jobs.get(name, [])
        if len(rows) != len(steps):
            raise FormatError(f"job {name!r} has {len(steps)} operations, but {len(rows)} rows")
        if all(len(choices) == 1 for choices in steps):
            chosen = [min(choices) for choices in steps]
            rows = _along_route(name, rows, [machine_names[machine] for machine in chosen])
        else:
            rows, chosen = _among_choices(name, rows, steps, indices)
        lengths = [choices.get(machine) for choices, machine in zip(steps, chosen, strict=True)]
        _find_doubts(
            name, rows, [n if n is None else instance.user_time(n) for n in lengths], doubts
        )
        starts.append([row.start for row in rows])
        machines.append(chosen)
    return Plan(starts, machines)


def _find_doubts(
    job: str, rows: list[_Row], durations: list[int | Decimal | None], doubts: dict[str, str]
) -> None:
    last: dict[str | None, _Row] = {}
    for row, duration in zip(rows, durations, strict=True):
        if duration is not None and row.duration not in (None, duration):
            doubts.setdefault(
                "duration",
                f"{row.place}: the duration is {row.duration}, but the instance's {duration} "
                "counts; durations are changed in the instance, not in the plan",
            )
        if row.start < (before := last.get(row.machine, row)).start:
            doubts.setdefault(
                "order",
                f"{row.place} was taken as a later step of job {job!r} than {before.place}; "
                "the step column decides, or without one the order of the rows",
            )
        last[row.machine] = row


def _among_choices(
    job: str, rows: list[_Row], steps: list[dict[int, int]], indices: dict[str, int]
) -> tuple[list[_Row], list[int]]:
    """Rows keep their order, unless only the order of time gives each step a machine of its own."""

    def machine(row: _Row) -> int:
        if not row.machine:
            raise FormatError(
                f"{row.place}: job {job!r} has a choice of machines, so name its machine"
            )
        if (index := indices.get(row.machine, indices.get(row.machine.removesuffix(".0")))) is None:
            raise FormatError(f"{row.place}: the instance has no machine {row.machine!r:.60}")
        return index

    orders = rows, sorted(rows, key=lambda row: row.start)
    fitting = (order for order in orders if all(map(dict.__contains__, steps, map(machine, order))))
    rows = next(fitting, rows)
    return rows, list(map(machine, rows))


def _along_route(job: str, rows: list[_Row], route: list[str]) -> list[_Row]:
    """Rows that are not in the route's order are paired by machine, and return visits by time."""
    if all(
        row.machine in (None, machine, f"{machine}.0")
        for row, machine in zip(rows, route, strict=True)
    ):
        return rows
    visits: dict[str, deque[int]] = defaultdict(deque)
    for step, machine in enumerate(route):
        visits[machine].append(step)
    paired = {}
    for row in sorted(rows, key=lambda row: row.start):
        machine = row.machine or ""
        if not (steps := visits.get(machine, visits.get(machine.removesuffix(".0")))):
            which = "no step" if steps is None else "no further step"
            raise FormatError(f"{row.place}: job {job!r} has {which} on machine {machine!r:.60}")
        paired[steps.popleft()] = row
    return [paired[step] for step in range(len(route))]


def _as_cell(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split()))
