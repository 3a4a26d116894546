"""Whether the floor has gone as an old plan had it, but for what a report in whole pieces loses."""

from functools import cache

import numpy as np

from jspqa._native import Timetable
from jspqa.formats.placing import Placing
from jspqa.model.fingerprint import terms
from jspqa.model.instance import labels, native, shortest_durations


def is_on_course(old: Placing, now: int) -> bool:
    """Nothing is new, changed or cancelled, the work to come is valid where it was, and what should
    be running or over is off by no more working time than a typical operation takes."""
    shop, rules = old.shop, native(old.shop)
    if (old.machines < 0).any() or not terms(shop) <= old.plan.terms:
        return False
    tolerance, calendar = np.median(shortest_durations(shop)), cache(rules.calendar)

    def is_near(machine: int, first: int, second: int) -> bool:
        worked = calendar(machine).worked
        return bool(abs(worked(first) - worked(second)) <= tolerance)

    for row in (row for rows in old.left.values() for row in rows):
        end, machine = old.timing.ticks(row.last_moment()), old.machine_of(row)
        if end > now and not (machine >= 0 and is_near(machine, now, end)):
            return False
    starts, is_current = old.starts.copy(), old.starts < now
    for op in is_current.nonzero()[0].tolist():
        fixed = rules.operation(op)["start"]
        starts[op] = starts[op] if fixed is None else fixed
    times = Timetable(rules, starts, old.machines, old.resources)
    for op, (own, end) in enumerate(zip(old.rows, times.ends.tolist(), strict=True)):
        assert own is not None
        machine, planned = int(old.machines[op]), old.timing.ticks(own.last_moment())
        if not is_current[op]:
            is_kept = old.timing.agrees(own.end, end)
        elif rules.operation(op)["start"] is None and labels(shop).reports_progress:
            is_kept = is_near(machine, int(starts[op]), now)
        else:
            is_kept = is_near(machine, planned, end)
        # Working time does not show a breakdown, but that leaves less than the work was given.
        had = calendar(machine).worked(planned) - calendar(machine).worked(int(old.starts[op]))
        if not is_kept or had < (old.timing.length(own.duration) or 0):
            return False
    breaches = ((op, other) for _, op, other, *_ in times.breaches())
    return all(
        is_current[op] or (other is not None and is_current[other]) for op, other in breaches
    )
