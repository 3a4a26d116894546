"""The nights, weekends and holidays that a page can fold away, since nothing happens in them."""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from jspqa.model import details
from jspqa.model.centres import inside_machines
from jspqa.model.instance import clock, labels
from jspqa.model.stops import CLOSED
from jspqa.plot.chart import Chart

# In seconds. A lunch break stays.
SHORTEST = 3 * 3_600

Intervals = list[tuple[int, int]]


def folds(chart: Chart) -> Intervals:
    """The times in which no machine with shifts is open, and no other is at work. What is done
    outside does not count. A breakdown is never folded away whole."""
    shop, (first, last) = chart.instance, chart.span
    if shop.begin is None:
        return []
    starts, ends, machines, _ = chart.times
    inside = set(inside_machines(shop))
    kept: Intervals = []
    unshifted, down = [shop.num_machines], []
    for machine in inside.intersection(np.unique(machines).tolist()):
        off = [(t, min(end, last)) for t, end in details.time_off(shop, machine, last)]
        stops = chart.stops.of_machine(machine)
        down += [(stop.start, stop.end) for stop in stops if stop.state != CLOSED]
        if sum(end - t for t, end in off) > sum(stop.end - stop.start for stop in stops):
            kept += _gaps(off, first, last)
        else:
            unshifted.append(machine)
    if not kept:
        return []
    pauses: dict[int, Intervals] = {}
    for op, since, until in chart.pauses:
        pauses.setdefault(op, []).append((since, until))
    for op in np.flatnonzero(np.isin(machines, unshifted)).tolist():
        kept += _gaps(pauses.get(op, ()), int(starts[op]), int(ends[op]))
    shortest = SHORTEST / clock(shop).tick_seconds
    idle = _gaps({*kept}, first, last)
    hidden = [stop for stop in down if _lies_in(idle, *stop)]
    found = [gap for gap in _gaps({*kept, *hidden}, first, last) if gap[1] - gap[0] >= shortest]
    return found if len(found) > 1 or labels(shop).shifts_until is not None else []


def _gaps(intervals: Iterable[tuple[int, int]], first: int, last: int) -> Intervals:
    """What some intervals leave of a stretch of time."""
    found = []
    for since, until in [*sorted(intervals), (last, last)]:
        if first < min(since, last):
            found.append((first, min(since, last)))
        first = max(first, until)
    return found


def _lies_in(intervals: Intervals, start: int, end: int) -> bool:
    at = bisect_right(intervals, start, key=lambda interval: interval[0]) - 1
    return at >= 0 and end <= intervals[at][1]
