"""Pairing the start times of a plan, ours or a planner's, with an instance's operations."""

import unicodedata
import warnings
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.formats.reading import FormatWarning, parse
from jspqa.formats.sources import Source, opened
from jspqa.formats.stored import parse_json, stored_starts, to_ticks
from jspqa.model import Instance
from jspqa.model.schedule import flatten_starts

# How gzip, zip (and so xlsx) and UTF-16 begin.
_SIGNATURES = (b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"\xfe\xff")


class _Row(NamedTuple):
    place: str
    machine: str | None
    start: int
    duration: int | Decimal | None


def read_starts(path: Any, instance: Instance, *, encoding: str | None = None) -> list[list[int]]:
    """Read [job][step] -> start, in ticks, without checking that the schedule is valid.

    The file is JSON with "starts", or a table with columns for job and start, and for step or
    machine unless each job's rows are in order. `encoding` is for text that is not Unicode.
    Warns with FormatWarning where the plan may mean something else.
    """
    _checks.of_type("instance", instance, Instance)
    doubts: dict[str, str] = {}  # The first of each kind.
    with opened(path) as source:
        source = _recoded(source, encoding)
        content = _native.read_schedule(source.data)
        try:
            if isinstance(content, str):
                starts = _from_json(parse_json(content), instance, doubts)
            else:
                starts = _from_table(_rows(content, source, instance), instance, doubts)
            flatten_starts(instance, starts)
        except InputError as error:
            raise FormatError(str(error)) from None
    for doubt in doubts.values():
        warnings.warn(f"{source.label}: {doubt}", FormatWarning, stacklevel=2)
    return starts


def _recoded(source: Source, encoding: str | None) -> Source:
    """A plan that we wrote is UTF-8, whatever the code page of its instance."""
    if encoding is not None and not source.data.startswith(_SIGNATURES):
        for candidate in ("utf-8", encoding):
            with suppress(UnicodeError, LookupError):
                return replace(source, data=source.data.decode(candidate).encode())
    return source


def _from_json(stored: Any, instance: Instance, doubts: dict[str, str]) -> list[list[int]]:
    starts = stored_starts(stored, instance)
    own = stored.get("instance") if isinstance(stored, dict) else None
    names = own.get("job_names") if isinstance(own, dict) else None
    if isinstance(names, list) and len(names) == len(starts):
        by_name = dict(zip(map(str, names), starts, strict=True))
        if by_name.keys() == set(instance.job_names):
            return [by_name[name] for name in instance.job_names]
        doubts["names"] = "its jobs have other names than the instance's, and were paired in order"
    return starts


def _rows(content: list[Any], source: Source, instance: Instance) -> dict[str, list[_Row]]:
    """Each job's rows, in the order of their steps if the table has them."""
    stated = _stated_durations(source)
    jobs: dict[str, list[_Row]] = {}
    for name, rows in content:
        durations = stated.get(name, [])
        jobs[name] = []
        for at, (place, machine, units, decimals) in enumerate(rows):
            time = Decimal(units).scaleb(-decimals) if decimals else units
            start = to_ticks(instance, time, f"{place}: the start")
            duration = durations[at] if len(durations) == len(rows) else None
            jobs[name].append(_Row(place, machine, start, duration))
    return jobs


def _stated_durations(source: Source) -> dict[str, list[int | Decimal]]:
    """A plan that has machines and durations is also an instance, with its rows in one order."""
    try:
        readings = parse(source)
    except FormatError:
        return {}
    if len(readings) != 1:
        return {}
    shop = readings[0].instance
    return {
        name: [shop.user_time(length) for _, length in job]
        for name, job in zip(shop.job_names, shop.jobs, strict=True)
    }


def _from_table(
    jobs: dict[str, list[_Row]], instance: Instance, doubts: dict[str, str]
) -> list[list[int]]:
    names = [_as_cell(name) for name in instance.job_names]
    if strangers := jobs.keys() - set(names):
        name = min(strangers)
        raise FormatError(f"{jobs[name][0].place}: the instance has no job {name!r:.60}")
    machines = [_as_cell(name) for name in instance.machine_names]
    starts = []
    for name, job in zip(names, instance.jobs, strict=True):
        rows = jobs.get(name, [])
        if len(rows) != len(job):
            raise FormatError(f"job {name!r} has {len(job)} operations, but {len(rows)} rows")
        rows = _along_route(name, rows, [machines[machine] for machine, _ in job])
        last: dict[str | None, _Row] = {}
        for row, (_, length) in zip(rows, job, strict=True):
            if row.duration not in (None, duration := instance.user_time(length)):
                doubts.setdefault(
                    "duration",
                    f"{row.place}: the duration is {row.duration}, but the instance's {duration} "
                    "counts; durations are changed in the instance, not in the plan",
                )
            if row.start < (before := last.get(row.machine, row)).start:
                doubts.setdefault(
                    "order",
                    f"{row.place} was taken as a later step of job {name!r} than {before.place}; "
                    "the step column decides, or without one the order of the rows",
                )
            last[row.machine] = row
        starts.append([row.start for row in rows])
    return starts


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
