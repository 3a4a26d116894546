"""A plan on its own terms: rows that name their jobs, before they are paired with any shop."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from jspqa.model.fingerprint import Fingerprint
from jspqa.model.instance import native, numbering, operation_names, step_labels
from jspqa.model.schedule import Schedule, timetable

Time = int | Fraction


class Row(NamedTuple):
    """One operation of a plan. None is what the plan does not say.

    `place` is what a message calls the row, and `step` is the user's own number. A machine is a
    name, or an index into the shop's machines.
    """

    place: str
    start: Time
    machine: str | int | None = None
    step: str | None = None
    name: str | None = None
    end: Time | None = None
    duration: Time | None = None
    due: Time | None = None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """
    Attributes:
        jobs: Each job's rows, in the order of their steps.
        is_table: Whether it is a table, whose rows may be in any order unless they have steps. Any
            other plan has each job's operations in their order.
        is_named: Whether the keys of `jobs` are names, and not just positions.
        unit: What its times are in. None stands for the unit of the shop.
        begin: The date of its time 0, if it has dates.
        has_shops_clock: Whether those two are its shop's, and not just what its dates suggest.
        fingerprint: That of the shop that it was made for.
        label: What a message calls it.
    """

    jobs: dict[str, list[Row]]
    is_table: bool = False
    is_named: bool = True
    unit: str | None = None
    begin: datetime | None = None
    has_shops_clock: bool = True
    fingerprint: Fingerprint | None = None
    label: str = "the old plan"

    @classmethod
    def of(cls, schedule: Schedule, objective: str | None) -> Plan:
        """`objective` is the one that it was made for, if that is known."""
        shop, (starts, ends, machines, _) = schedule.instance, timetable(schedule)
        durations, scale = native(shop).durations(machines), shop.time_scale
        times = ([in_units(t, scale) for t in row.tolist()] for row in (starts, ends, durations))
        names = operation_names(shop) or [None] * shop.num_operations
        columns = numbering(shop).jobs.tolist(), machines.tolist(), step_labels(shop), names, *times
        rows = [
            Row(f"job {shop.job_names[job]}", start, shop.machine_names[at], step, name, end, time)
            for job, at, step, name, start, end, time in zip(*columns, strict=True)
        ]
        return cls(
            jobs=dict(zip(shop.job_names, numbering(shop).by_job(rows), strict=True)),
            unit=shop.unit,
            begin=shop.begin,
            fingerprint=Fingerprint.of(shop, objective, schedule.makespan),
        )


def in_units(ticks: int, scale: int) -> Time:
    return Fraction(ticks, scale) if ticks % scale else ticks // scale
