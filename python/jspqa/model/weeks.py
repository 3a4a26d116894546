"""The load of each work centre, crew, worker and tool, week by week."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa._text import printable
from jspqa.model.centres import work_centres
from jspqa.model.instance import Instance, clock, has_changeovers, labels, native
from jspqa.model.supplies import Stint, capacities, resource_kind, stints

# A longer plan has the load of its first weeks only.
MAX_WEEKS = 104
MOST_NAMED = 3
# No week that is less full than this is called a bottleneck.
TIGHT = 0.5
# A week with less than this share of the usual hours is soon full, and so tells of no bottleneck.
SHORT_WEEK = 0.25
CENTRE = "work centre"


class WeekLoad(NamedTuple):
    """`kind` is "work centre", "crew", "worker" or "tool", and `week` is a Monday. `work` and
    `available` are ticks, counted for every machine, head or copy."""

    name: str
    kind: str
    week: date
    work: int
    available: int

    @property
    def load(self) -> float:
        """The work as a share of the available time."""
        return self.work / (self.available or 1)


def present(shop: Instance) -> int:
    """The time that a shop's book reports its progress for, or else 0."""
    marks = labels(shop)
    return ceil(marks.outset.now * shop.time_scale) if marks.outset else 0


def weeks(shop: Instance, start: int, end: int) -> tuple[list[date], list[int]]:
    """The Mondays of the weeks from one time to another; and when each begins and the last ends.
    The first begins at `start`. There are none without dates."""
    if shop.begin is None or end <= start:
        return [], []
    own = clock(shop)
    first = own.date(start).date()
    mondays, edges = [first - timedelta(days=first.weekday())], [start]
    while len(edges) <= MAX_WEEKS and edges[-1] < end and (date.max - mondays[-1]).days >= 7:
        mondays.append(mondays[-1] + timedelta(weeks=1))
        edges.append(ceil(own.ticks(datetime.combine(mondays[-1], time()))))
    return mondays[:-1], edges


def weekly_load(shop: Instance, times: Timetable, now: int | None = None) -> list[list[WeekLoad]]:
    """A row of weeks for each, from `now` on. Work outside has no limit, and so no load."""
    mondays, edges = weeks(shop, present(shop) if now is None else now, times.makespan)
    if not mondays:
        return []

    def row(name: str, kind: str, work: Sequence[float], hours: Sequence[float]) -> list[WeekLoad]:
        amounts = zip(mondays, map(round, work), map(round, hours), strict=True)
        return [WeekLoad(name, kind, *own) for own in amounts]

    rows, work = [], _machine_work(shop, times, edges)
    for name, machines, is_outside in work_centres(shop):
        if not is_outside:
            clocks = [[*map(native(shop).calendar(at).worked, edges)] for at in machines]
            hours = np.diff(clocks).sum(axis=0).tolist()
            rows.append(row(name, CENTRE, work[machines].sum(axis=0).tolist(), hours))
    for resource, own in enumerate(stints(shop, times)):
        parts = capacities(shop, resource, edges[-1])
        kind = resource_kind(shop, resource, max((count for _, _, count in parts), default=0))
        rows.append(row(shop.resource_names[resource], kind, *_resource_work(parts, own, edges)))
    return rows


def peak(row: Sequence[WeekLoad]) -> WeekLoad:
    """The fullest week, but for very short ones."""
    usual = max(week.available for week in row)
    return max((w for w in row if w.available >= SHORT_WEEK * usual), key=lambda week: week.load)


def bottlenecks(rows: Sequence[Sequence[WeekLoad]]) -> str | None:
    """The fullest weeks, as in "saw 86%, Ann 80% (week of 2027-03-22)"."""
    peaks = sorted(
        (week for week in map(peak, rows) if week.load >= TIGHT), key=lambda week: -week.load
    )
    named: dict[date, list[str]] = {}
    for week in peaks[:MOST_NAMED]:
        named.setdefault(week.week, []).append(f"{printable(week.name)} {week.load:.0%}")
    return "; ".join(f"{', '.join(own)} (week of {day})" for day, own in named.items()) or None


def _machine_work(shop: Instance, times: Timetable, edges: list[int]) -> Ints:
    """By machine and week: work and changeovers. An oven's load counts once."""
    work = np.zeros((shop.num_machines + 1, len(edges) + 1), np.int64)
    machines, starts, counts = times.machines, times.starts, np.ones(shop.num_operations, bool)
    counts[[op for load in times.loads() for op in load[1:]]] = False
    calendar = cache(native(shop).calendar)

    def add(begins: Ints, ends: Ints, lengths: Ints, worked: Callable[[int, int], int]) -> None:
        """`worked` is the working time of an operation's stretch before a time within it."""
        first, last = np.searchsorted(edges, begins, "right"), np.searchsorted(edges, ends)
        np.add.at(work, (machines[counts], first[counts]), lengths[counts])
        for op in np.flatnonzero(counts & (first < last) & (machines < shop.num_machines)).tolist():
            for week in range(first[op], last[op]):
                later = lengths[op] - worked(op, edges[week])
                work[machines[op], week : week + 2] += (-later, later)

    def on_machine(begins: Ints) -> Callable[[int, int], int]:
        def worked(op: int, until: int) -> int:
            own = calendar(int(machines[op]))
            return own.worked(until) - own.worked(int(begins[op]))

        return worked

    pauses: dict[int, list[tuple[int, int]]] = {}
    for op, since, until in times.phases()[1] if shop.resource_names else ():
        pauses.setdefault(op, []).append((since, until))

    def with_people(op: int, until: int) -> int:
        paused = sum(min(end, until) - min(since, until) for since, end in pauses.get(op, ()))
        return until - int(starts[op]) - paused

    add(starts, times.ends, times.durations, with_people if pauses else on_machine(starts))
    if has_changeovers(shop):
        lengths, begins = times.changeovers()
        add(np.where(lengths > 0, begins, starts), starts, lengths, on_machine(begins))
    return work[:, 1:-1]


def _resource_work(
    parts: list[tuple[int, int, float]], own: list[Stint], edges: list[int]
) -> tuple[list[float], list[float]]:
    """By week: its work, and its available time. A tool that is away is not at work."""
    work, hours = [0.0] * len(edges), [0.0] * len(edges)

    def spread(totals: list[float], start: int, end: int, amount: float) -> None:
        first = max(bisect_right(edges, start) - 1, 0)
        for week, (since, until) in enumerate(pairwise(edges[first:]), first):
            if since >= end:
                break
            totals[week] += amount * max(min(end, until) - max(start, since), 0)

    for since, until, count in parts:
        spread(hours, since, until, count)
    for _, amount, start, end in own:
        at = max(bisect_right(parts, start, key=lambda part: part[0]) - 1, 0)
        while at < len(parts) and parts[at][0] < end:
            since, until, count = parts[at]
            spread(work, max(since, start), min(until, end), amount * (count > 0))
            at += 1
    return work[:-1], hours[:-1]
