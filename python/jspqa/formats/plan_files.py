"""Loading a plan from its file, before there is a shop to lay it over."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from jspqa import _native
from jspqa.errors import FormatError
from jspqa.formats.hints import checked_order, code_page
from jspqa.formats.memo import Memo
from jspqa.formats.plan_tables import from_table, times_of
from jspqa.formats.reading import named_reading
from jspqa.formats.sources import opened
from jspqa.formats.stored import parse_json, stored_machines, stored_resources
from jspqa.formats.work_lists import check_lists
from jspqa.model import Instance
from jspqa.model.costs import MAKESPAN, OBJECTIVES, checked_objective
from jspqa.model.fingerprint import Fingerprint
from jspqa.model.floor import Time
from jspqa.model.instance import machine_labels, native, numbering
from jspqa.model.plan import Plan, Row, in_units

_PROPERTY = re.compile(rb'name="jspqa shop"[^>]*>\s*<[^>]*>([^<]{0,200})<')
_MAX_PROPERTIES = 1 << 16


def load_plan(source: Any, *, encoding: str | None = None, date_order: str | None = None) -> Plan:
    """JSON with "starts", or a table with columns for job and start. Raises FormatError."""
    encoding, date_order = code_page(encoding), checked_order(date_order)
    with opened(source) as loaded:
        content = _native.read_schedule(loaded.data, encoding)
        if not isinstance(content, tuple):
            return replace(_from_table(content, loaded.data, date_order), label=loaded.label)
        text, found = content
        shop = named_reading(found, None).instance if isinstance(found, tuple) else None
        return replace(_from_json(parse_json(text), shop), label=loaded.label)


def _from_table(table: _native.PlanTable, data: bytes, date_order: str | None) -> Plan:
    memo = Memo.from_cells(table["memo"])
    known = memo or Memo()
    date_order = date_order or known.read_with.date_order
    plan = from_table(table, date_order)
    check_lists(plan, table, memo, partial(times_of, plan, date_order))
    fingerprint = memo.fingerprint if memo else _fingerprint(data)
    objective = known.objective
    if memo is None and fingerprint and fingerprint.objective in set(OBJECTIVES) - {MAKESPAN}:
        objective = fingerprint.objective
    elif objective is None and any(
        row.due is not None for rows in plan.jobs.values() for row in rows
    ):
        objective = "tardiness"
    return replace(
        plan,
        fingerprint=fingerprint,
        objective=objective,
        read_with=known.read_with,
        outset=known.outset,
        parts=known.parts,
        terms=known.terms,
    )


def _fingerprint(data: bytes) -> Fingerprint | None:
    """A workbook of version 2 has it among its properties. A plan without it is as good."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book, book.open("docProps/custom.xml") as part:
            found = _PROPERTY.search(part.read(_MAX_PROPERTIES))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError):
        return None
    return Fingerprint.from_text(found[1].decode(errors="replace")) if found else None


def _from_json(stored: Any, shop: Instance | None) -> Plan:
    """`shop` is the one that our own JSON holds."""
    starts, machines = stored.get("starts") if isinstance(stored, dict) else stored, None
    if not isinstance(starts, list) or not all(isinstance(job, list) for job in starts):
        raise FormatError("it holds no schedule: 'starts' must be a list of times for each job")
    shape = [*map(len, starts)]
    if (machines := stored_machines(stored)) is not None and [*map(len, machines)] != shape:
        raise FormatError("'machines' must have one machine for each of the 'starts'")
    if (crews := stored_resources(stored)) is not None and [*map(len, crews)] != shape:
        raise FormatError("'resources' must have a list of names for each of the 'starts'")
    given = _job_names(stored)
    is_named = given is not None and len(given) == len(set(given)) == len(starts)
    names = given if given and is_named else [*map(str, range(len(starts)))]
    rows = [
        Row(f"job {name}", _time(start, f"a start of job {name}"), _machine(machine, name))
        for job, name in enumerate(names)
        for start, machine in zip(
            starts[job], machines[job] if machines else [None] * shape[job], strict=True
        )
    ]
    if crews is not None:
        flat = (tuple(crew) for job in crews for crew in job)
        rows = [row._replace(resources=crew) for row, crew in zip(rows, flat, strict=True)]
    if shop is None or not is_named or numbering(shop).steps.tolist() != shape:
        remaining = iter(rows)
        jobs = {
            name: [next(remaining) for _ in own] for name, own in zip(names, starts, strict=True)
        }
        return Plan(jobs=jobs, is_named=is_named)
    named = stored.get("objective", MAKESPAN if "status" in stored else None)
    objective = checked_objective(shop, named if named in OBJECTIVES else None)
    end = _time(stored.get("makespan", 0), "'makespan'") * shop.time_scale
    return Plan.of_shop(shop, _described(rows, stored, shop), objective, round(end))


def _described(rows: list[Row], stored: dict[str, Any], shop: Instance) -> list[Row]:
    """With what the plan's own shop says of each. The ends count only if they are all there."""
    try:
        ends = [_time(end, "an end") for job in stored["ends"] for end in job]
    except (KeyError, TypeError, FormatError):
        ends = []
    names = machine_labels(shop)
    own_needs = cache(lambda machine: len(native(shop).machine(machine)["needs"]))

    def described(op: int, row: Row) -> Row:
        rules = native(shop).operation(op)
        lengths = {names[at]: time for at, time in rules["machines"]}
        machine = next(iter(lengths)) if row.machine is None and len(lengths) == 1 else row.machine
        duration = lengths.get(None if machine is None else str(machine))
        for at, resource, time in rules.get("timed", ()):
            by = (row.resources or ())[own_needs(at) :][:1]
            if (names[at], *by) == (machine, shop.resource_names[resource]):
                duration = time
        return row._replace(
            machine=machine,
            end=ends[op] if len(ends) == len(rows) else None,
            duration=duration and in_units(duration, shop.time_scale),
        )

    return [described(*pair) for pair in enumerate(rows)]


def _job_names(stored: Any) -> list[str] | None:
    match stored:
        case {"instance": {"job_names": list(names)}}:
            return list(map(str, names))
        case {"instance": {"jobs": list(jobs)}} if all(isinstance(job, dict) for job in jobs):
            return [str(job.get("name", index)) for index, job in enumerate(jobs)]
    return None


def _time(value: object, what: str) -> Time:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise FormatError(f"{what} must be a time, not {value!r:.40}")
    if not -(10**18) < value < 10**18:
        raise FormatError(f"{what} must be a time below 10^18, not {value!r:.40}")
    return value if isinstance(value, int) else Fraction(str(value))


def _machine(value: object, job: str) -> str | int | None:
    if isinstance(value, bool) or not isinstance(value, str | int | None):
        raise FormatError(f"a machine of job {job} must be a name or an index, not {value!r:.40}")
    return value
