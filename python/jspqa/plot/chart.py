"""What a Gantt chart shows, whether it becomes a picture or a page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Ints
from jspqa._text import counted
from jspqa.errors import InputError
from jspqa.model import Instance, Result, Schedule, Status, details
from jspqa.model.columns import due_dates
from jspqa.model.costs import MAKESPAN, Cost, checked_objective, title
from jspqa.model.details import Dated
from jspqa.model.instance import clock, native, shortest_durations
from jspqa.model.schedule import timetable

# Due dates widen the axis up to this multiple of the makespan.
FURTHEST_DUE_DATE = 1.3


class Times(NamedTuple):
    """What is drawn: by operation, but `completions` by job."""

    starts: Ints
    ends: Ints
    machines: Ints
    completions: Ints


class Clash(NamedTuple):
    """A broken rule. `spans` has (operation, begin, end) for each operation that breaks it, with
    the time in which it does."""

    text: str
    spans: list[tuple[int, int, int]]


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Times are ticks, and arrays are by operation.

    Attributes:
        schedule: None for a plan that breaks rules. That has `clashes`, and no changeovers.
        critical: The operations without slack, if they are to be marked.
    """

    instance: Instance
    schedule: Schedule | None
    heading: str
    times: Times
    durations: Ints
    changeovers: Ints
    changeover_begins: Ints
    dated: Sequence[Dated]
    critical: Ints | None = None
    clashes: Sequence[Clash] = ()

    def __post_init__(self) -> None:
        if self.instance.begin is not None:
            for time in self.span:
                clock(self.instance).date(time)  # Raises InputError outside the calendar.

    @cached_property
    def makespan(self) -> int:
        return int(max(self.times.completions.max(), self.times.ends.max()))

    @cached_property
    def span(self) -> tuple[int, int]:
        """The first and the last time of the axis."""
        near = [job.due for job in self.dated if job.due <= FURTHEST_DUE_DATE * self.makespan]
        return min(int(self.times.starts.min()), 0), max([self.makespan, 0, *near])

    def lanes(self, rows: Ints) -> tuple[Ints, Ints]:
        """Operations that overlap in a row share its height: each one's lane, and of how many."""
        lanes, counts = np.zeros_like(rows), np.ones_like(rows)
        if not self.clashes:
            return lanes, counts
        starts, ends = self.times.starts.tolist(), self.times.ends.tolist()
        piles: list[list[int]] = []
        row, reach = -1, 0
        for op in np.lexsort((ends, starts, rows)).tolist():
            if rows[op] != row or starts[op] >= reach:
                piles.append([])
                row, reach = rows[op], ends[op]
            piles[-1].append(op)
            reach = max(reach, ends[op])
        for pile in (pile for pile in piles if len(pile) > 1):
            taken: list[tuple[int, int]] = []  # When each lane is free again, and the lane.
            for op in pile:
                lane = heappop(taken)[1] if taken and taken[0][0] <= starts[op] else len(taken)
                heappush(taken, (ends[op], lane))
                lanes[op] = lane
            counts[pile] = len(taken)
        return lanes, counts


def of_schedule(source: Schedule | Result, *, critical_path: bool = True) -> Chart:
    if not isinstance(source, Result):
        schedule = _checks.of_type("schedule", source, Schedule)
        objective, verdict = checked_objective(schedule.instance, None), ""
    elif source.schedule is None:
        raise InputError(f"there is no schedule to draw: the result's status is {source.status}")
    else:
        schedule, objective = source.schedule, source.objective
        bound = _cost(source.instance, objective, source.lower_bound)
        verdict = " (optimal)" if source.status is Status.OPTIMAL else f" (lower bound {bound})"
    shop = schedule.instance
    parts = [f"{title(objective)} {_cost(shop, objective, schedule.cost(objective))}{verdict}"]
    if late := details.late_count(schedule):
        parts.append(f"late jobs {late}")
    if objective != MAKESPAN:
        parts.append(f"makespan {details.amount(shop, schedule.makespan)}")
    times = timetable(schedule)
    changeovers, begins = details.changeovers(schedule)
    return Chart(
        instance=shop,
        schedule=schedule,
        heading=", ".join(parts),
        times=Times(times.starts, times.ends, times.machines, times.completions),
        durations=details.durations(schedule),
        changeovers=changeovers,
        changeover_begins=begins,
        dated=details.dated_jobs(schedule),
        critical=times.without_slack() if critical_path and objective == MAKESPAN else None,
    )


def _cost(instance: Instance, objective: str, cost: Cost) -> str:
    text = details.cost_text(instance, objective, cost)
    if instance.unit is None or objective == "late-jobs":
        return text
    return f"{text} {details.UNIT_SYMBOLS[instance.unit]}"


def of_invalid_plan(
    instance: Instance, starts: Ints, machines: Ints | None, violations: Sequence[str]
) -> Chart:
    """`violations` has a sentence for each of the checker's findings, in their order."""
    own = _native.Timetable(native(instance), starts, machines)
    breaches, ends, machines, completions = own.breaches(), own.ends, own.machines, own.completions
    durations = native(instance).durations(machines)
    # On a machine that cannot run it an operation has no duration, and would not be seen.
    misplaced = [op for rule, op, *_ in breaches if rule == "machine"]
    durations[misplaced] = shortest_durations(instance)[misplaced]
    times = Times(starts, np.maximum(ends, starts + durations), machines, completions)
    jobs = enumerate(zip(due_dates(instance), completions.tolist(), strict=True))
    found = zip(breaches, violations, strict=True)
    return Chart(
        instance=instance,
        schedule=None,
        heading=f"invalid, with {counted(len(violations), 'violation')}",
        times=times,
        durations=durations,
        changeovers=np.zeros_like(starts),
        changeover_begins=starts,
        dated=[Dated(job, due, end) for job, (due, end) in jobs if due is not None],
        clashes=[Clash(text, _at_fault(breach, times)) for breach, text in found],
    )


def _at_fault(breach: _native.Breach, times: Times) -> list[tuple[int, int, int]]:
    _, op, other, _, _ = breach
    start, end = int(times.starts[op]), int(times.ends[op])
    if other is None:
        return [(op, start, end)]
    other_start, other_end = int(times.starts[other]), int(times.ends[other])
    if other_end <= start:  # They are only too close, for a changeover or a lag.
        return [(op, other_end, start), (other, other_end, other_end)]
    shared = max(start, other_start), max(min(end, other_end), other_start)
    return [(op, start, min(end, other_end)), (other, *shared)]
