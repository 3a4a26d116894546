"""What a Gantt chart shows, whether it becomes a picture or a page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jspqa import _checks, _native
from jspqa._arrays import Floats, Ints
from jspqa._text import counted
from jspqa.errors import InputError
from jspqa.model import Instance, Result, Schedule, Status, details
from jspqa.model.columns import due_dates
from jspqa.model.costs import MAKESPAN, Cost, checked_objective, title
from jspqa.model.crews import Crews
from jspqa.model.details import Dated
from jspqa.model.instance import clock, has_free_steps, native, numbering, shortest_durations
from jspqa.model.moves import Move, Replanned
from jspqa.model.result import planned_from
from jspqa.model.schedule import timetable
from jspqa.model.stops import Stops
from jspqa.model.supplies import Load, has_supplies, oven_loads
from jspqa.model.weeks import present
from jspqa.plot.lanes import lanes
from jspqa.plot.tracks import Track, tracks

# Due dates widen the axis up to this multiple of the makespan.
FURTHEST_DUE_DATE = 1.3
NO_MACHINE = "(no machine)"

# An interval of ticks, with the operation or the row that it belongs to.
Spans = list[tuple[int, int, int]]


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
        now: The time that the plan was made from.
        moved: What differs from the old plan, after planning again.
    """

    instance: Instance
    schedule: Schedule | None
    timetable: _native.Timetable
    heading: str
    times: Times
    durations: Ints
    changeovers: Ints
    changeover_begins: Ints
    dated: Sequence[Dated]
    critical: Ints | None = None
    clashes: Sequence[Clash] = ()
    now: int = 0
    moved: Sequence[Move] = ()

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

    @cached_property
    def machine_names(self) -> tuple[str, ...]:
        """With one for the operations that hold no machine, if there are any."""
        return (*self.instance.machine_names, *[NO_MACHINE] * has_free_steps(self.instance))

    @cached_property
    def stops(self) -> Stops:
        return Stops(self.instance, self.span[1])

    @cached_property
    def loads(self) -> list[Load]:
        return oven_loads(self.instance, self.timetable)

    @cached_property
    def tracks(self) -> list[Track]:
        return tracks(self.instance, self.timetable, self.span[1])

    @cached_property
    def _phases(self) -> tuple[list[int], Spans]:
        return self.timetable.phases()

    @property
    def setup_ends(self) -> Ints:
        return np.array(self._phases[0]) if has_supplies(self.instance) else self.times.starts

    @property
    def pauses(self) -> Spans:
        """(operation, start, end) of each time in which one waits for its machine or its people to
        be back, by operation and in order."""
        starts, ends, _, _ = self.times
        return self._phases[1] if (ends - starts > self.durations).any() else []

    def lanes(self, by: str) -> tuple[Floats, Floats]:
        """Operations that overlap in a row share its height: each one's lane, and of how many."""
        starts, ends, machines, _ = self.times
        if not (self.clashes or has_supplies(self.instance)):
            return np.zeros(len(starts)), np.ones(len(starts))
        if by == "machine":
            return lanes(machines, starts, ends, self.loads)
        return lanes(numbering(self.instance).jobs, starts, ends)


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
        timetable=times,
        heading=", ".join(parts),
        times=Times(times.starts, times.ends, times.machines, times.completions),
        durations=details.durations(schedule),
        changeovers=changeovers,
        changeover_begins=begins,
        dated=details.dated_jobs(schedule),
        critical=times.without_slack() if critical_path and objective == MAKESPAN else None,
        now=planned_from(source),
        moved=source.moved if isinstance(source, Replanned) else (),
    )


def _cost(instance: Instance, objective: str, cost: Cost) -> str:
    text = details.cost_text(instance, objective, cost)
    if instance.unit is None or objective == "late-jobs":
        return text
    return f"{text} {details.UNIT_SYMBOLS[instance.unit]}"


def of_invalid_plan(
    instance: Instance,
    starts: Ints,
    machines: Ints | None,
    violations: Sequence[str],
    resources: Crews | None = None,
) -> Chart:
    """`violations` has a sentence for each of the checker's findings, in their order."""
    own = _native.Timetable(native(instance), starts, machines, resources)
    breaches, ends, machines, completions = own.breaches(), own.ends, own.machines, own.completions
    durations = own.durations
    # On a machine that cannot run it an operation has no duration, and would not be seen.
    misplaced = [op for rule, op, *_ in breaches if rule == "machine"]
    durations[misplaced] = shortest_durations(instance)[misplaced]
    times = Times(starts, np.maximum(ends, starts + durations), machines, completions)
    jobs = enumerate(zip(due_dates(instance), completions.tolist(), strict=True))
    found = zip(breaches, violations, strict=True)
    return Chart(
        instance=instance,
        schedule=None,
        timetable=own,
        heading=f"invalid, with {counted(len(violations), 'violation')}",
        times=times,
        durations=durations,
        changeovers=np.zeros_like(starts),
        changeover_begins=starts,
        dated=[Dated(job, due, end) for job, (due, end) in jobs if due is not None],
        now=present(instance),
        clashes=[Clash(text, _at_fault(breach, times)) for breach, text in found],
    )


def _at_fault(breach: _native.Breach, times: Times) -> list[tuple[int, int, int]]:
    _, op, other, *_ = breach
    start, end = int(times.starts[op]), int(times.ends[op])
    if other is None:
        return [(op, start, end)]
    other_start, other_end = int(times.starts[other]), int(times.ends[other])
    if other_end <= start:  # They are only too close, for a changeover or a lag.
        return [(op, other_end, start), (other, other_end, other_end)]
    shared = max(start, other_start), max(min(end, other_end), other_start)
    return [(op, start, min(end, other_end)), (other, *shared)]
