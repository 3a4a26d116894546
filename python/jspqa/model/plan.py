"""A plan on its own terms: rows that name their jobs, before they are paired with any shop."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from jspqa.model.costs import chosen_objective
from jspqa.model.crews import resource_names
from jspqa.model.fingerprint import Fingerprint, terms
from jspqa.model.floor import Outset, Time
from jspqa.model.instance import (
    Instance,
    families,
    labels,
    machine_labels,
    native,
    numbering,
    operation_names,
    pins,
    step_labels,
)
from jspqa.model.labels import ReadWith
from jspqa.model.schedule import Schedule, objective_of, timetable


class Row(NamedTuple):
    """One operation of a plan. None is what the plan does not say.

    `place` is what a message calls the row, and `step` is the user's own number. A machine is a
    name, or an index into the shop's machines. `resources` are the names of its people and tools:
    in a schedule's order, or in a table with the column of each in `duties`.
    """

    place: str
    start: Time
    machine: str | int | None = None
    step: str | None = None
    name: str | None = None
    end: Time | None = None
    duration: Time | None = None
    due: Time | None = None
    lag: Time | None = None
    family: str | None = None
    resources: tuple[str, ...] | None = None
    duties: tuple[str, ...] | None = None
    pin: str | None = None

    def last_moment(self) -> Time:
        """Its end, as far as the plan tells."""
        return self.start + (self.duration or 0) if self.end is None else self.end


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
        terms: Checksums of what its shop said of each job, machine and resource.
        objective: What it was made for, unless there was no choice to make.
        read_with: What the user said about its book.
        outset: What earlier work had left behind.
        parts: Job -> those that it waits for and that end in a lag.
        label: What a message calls it.
    """

    jobs: dict[str, list[Row]]
    is_table: bool = False
    is_named: bool = True
    unit: str | None = None
    begin: datetime | None = None
    has_shops_clock: bool = True
    fingerprint: Fingerprint | None = None
    terms: frozenset[int] = frozenset()
    objective: str | None = None
    read_with: ReadWith = ReadWith()  # noqa: RUF009 (a tuple)
    outset: Outset | None = None
    parts: dict[str, list[str]] = field(default_factory=dict)
    label: str = "the old plan"

    @classmethod
    def of(cls, schedule: Schedule) -> Plan:
        shop, own = schedule.instance, timetable(schedule)
        starts, ends, machines = own.starts, own.ends, own.machines
        arrays, scale = (starts, ends, own.durations), shop.time_scale
        times = zip(*([in_units(t, scale) for t in row.tolist()] for row in arrays), strict=True)
        jobs, names = numbering(shop).jobs.tolist(), machine_labels(shop)
        places = [f"job {name}" for name in shop.job_names]
        crews = map(tuple, resource_names(shop, own))
        rows = [
            Row(places[job], start, names[at], end=end, duration=time, resources=crew)
            for job, at, crew, (start, end, time) in zip(
                jobs, machines.tolist(), crews, times, strict=True
            )
        ]
        return cls.of_shop(shop, rows, objective_of(schedule), schedule.makespan)

    @classmethod
    def of_shop(cls, shop: Instance, rows: list[Row], objective: str, end: int) -> Plan:
        """With a row for each operation of the shop that it was made for, which tells the rest."""
        names = operation_names(shop) or [None] * shop.num_operations
        lags = [in_units(lag, shop.time_scale) for lag in native(shop).lags().tolist()]
        described = [
            row._replace(step=step, name=name, lag=lag, family=family)
            for row, step, name, lag, family in zip(
                rows, step_labels(shop), names, lags, families(shop), strict=True
            )
        ]
        for op, pin in pins(shop).items():
            described[op] = described[op]._replace(pin=pin)
        return cls(
            terms=terms(shop),
            jobs=dict(zip(shop.job_names, numbering(shop).by_job(described), strict=True)),
            unit=shop.unit,
            begin=shop.begin,
            fingerprint=Fingerprint.of(shop, objective, end),
            objective=chosen_objective(shop, objective),
            read_with=labels(shop).read_with,
            outset=labels(shop).outset,
            parts=lagging_parts(shop),
        )


def lagging_parts(shop: Instance) -> dict[str, list[str]]:
    """A book may drop a finished part, and with it the link that its assembly still waits by."""
    lags, names, parts = native(shop).lags(), shop.job_names, {}
    for job in range(shop.num_jobs) if lags.any() else ():
        awaited = native(shop).job(job)["after"]
        if own := [names[part] for part in awaited if lags[numbering(shop).of_job(part)[-1]]]:
            parts[names[job]] = own
    return parts


def in_units(ticks: int, scale: int) -> Time:
    return Fraction(ticks, scale) if ticks % scale else ticks // scale
