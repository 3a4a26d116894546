"""What has changed since an old plan, and how the new one differs from it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import cache

import numpy as np

from jspqa._arrays import Ints
from jspqa._native import Calendar, Timetable
from jspqa._text import listed, some
from jspqa.formats.placing import Placing
from jspqa.model import Instance, Schedule
from jspqa.model.columns import due_dates
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import (
    clock,
    describe_operation,
    labels,
    machine_labels,
    native,
    numbering,
    rules,
)
from jspqa.model.moves import Delivery, Move
from jspqa.model.schedule import timetable

# The most jobs or machines that one note names.
MOST_NAMED = 5
_NOT_READY = "its job or its machine cannot have been ready in time"


def is_unchanged(old: Placing, kept: Schedule, objective: str) -> bool:
    """Whether the shop is the one that the old plan was made for. `kept` is that plan, which has
    proved to be a valid schedule of it. Only a classic shop's rows tell that by themselves."""
    if old.plan.fingerprint is not None:
        return old.plan.fingerprint.fits(old.shop, objective)
    ends = zip(old.rows, timetable(kept).ends.tolist(), strict=True)
    is_told = not (old.left or rules(old.shop)) and objective == MAKESPAN
    return is_told and all(row and old.timing.agrees(row.end, end) for row, end in ends)


def moves(old: Placing, new: Schedule) -> tuple[Move, ...]:
    shop, starts, machines = new.instance, timetable(new).starts, timetable(new).machines
    found, names = [], machine_labels(shop)
    for op in np.flatnonzero((starts != old.starts) | (machines != old.machines)).tolist():
        if (row := old.rows[op]) is not None:
            was = names[old.machines[op]] if old.machines[op] >= 0 else row.machine
            places = str(was or ""), int(old.starts[op]), names[machines[op]] or "", int(starts[op])
            found.append(Move(*numbering(shop).locate(op), *places))
    return tuple(sorted(found, key=lambda move: move.start))


def deliveries(old: Placing, new: Schedule) -> tuple[Delivery, ...]:
    shop, found, dues = new.instance, [], due_dates(new.instance)
    lags, time = native(shop).lags(), clock(shop)

    def day(ticks: int) -> object:
        """Midnight belongs to the day that it ends."""
        return ticks if shop.begin is None else (time.date(ticks) - timedelta.resolution).date()

    for job, (rows, end) in enumerate(
        zip(numbering(shop).by_job(old.rows), new.completions, strict=True)
    ):
        if planned := [old.timing.ticks(row.last_moment()) for row in rows if row]:
            was = max(planned) + int(lags[numbering(shop).of_job(job)[-1]])
            if day(was) != day(end):
                found.append(Delivery(job, was, end, dues[job]))
    return tuple(sorted(found, key=lambda own: own.old_completion - own.completion))


def notes_on_people(old: Placing, new: Schedule) -> Iterator[str]:
    """The work that others do than in the old plan."""
    names, found = old.shop.resource_names, []
    for op, crew in enumerate(timetable(new).resources):
        had, has = (row := old.rows[op]) and row.resources, [names[own] for own in crew]
        if had and (gone := [name for name in had if name not in has]):
            taken = listed([name for name in has if name not in had]) or "nobody"
            found.append(f"{describe_operation(old.shop, op)} from {listed(gone)} to {taken}")
    if found:
        yield f"handed over: {some(found)}"


def new_jobs(old: Placing) -> list[int]:
    by_job = numbering(old.shop).by_job(old.rows)
    return [job for job, rows in enumerate(by_job) if rows and not any(rows)]


def notes_on_jobs(old: Placing) -> Iterator[str]:
    """The jobs, the steps and the machines that only one of the plan and the shop has."""
    shop, by_job = old.shop, numbering(old.shop).by_job(old.rows)
    new = [shop.job_names[job] for job in new_jobs(old)]
    longer = [
        n for n, rows in zip(shop.job_names, by_job, strict=True) if any(rows) and None in rows
    ]
    known = set(shop.job_names)
    for what, names in (
        ("new since the old plan: {}", new),
        ("with steps that the old plan lacks: {}", longer),
        ("finished or cancelled since the old plan: {}", [n for n in old.left if n not in known]),
        ("with steps that were finished or dropped: {}", [n for n in old.left if n in known]),
    ):
        if names:
            jobs = (
                f"job {names[0]}" if len(names) == 1 else f"jobs {listed(names, most=MOST_NAMED)}"
            )
            yield what.format(jobs)
    rows = (old.rows[op] for op in np.flatnonzero(old.machines < 0).tolist())
    if gone := sorted({str(row.machine) for row in rows if row}):
        yield f"the old plan has machines that the shop lacks: {listed(gone, most=MOST_NAMED)}"


def notes_on_begun_work(
    old: Placing, claimed: Ints, starts: Ints, ends: Ints, now: int
) -> Iterator[str]:
    """Where the past is not what the old plan had. `claimed` is negative for what the book rules
    out, and `starts` for all that has not begun."""
    shop, time = old.shop, clock(old.shop)
    working_time = cache(native(shop).calendar)
    under_way = set(native(shop).under_way())
    if outset := labels(shop).outset:
        names = enumerate(shop.job_names)
        under_way.update(numbering(shop).of_job(j)[0] for j, n in names if n in outset.under_way)
    found: dict[str, list[str]] = defaultdict(list)
    durations = Timetable(native(shop), old.starts, old.machines, old.resources).durations
    for op, row in enumerate(old.rows):
        start, machine = int(old.starts[op]), int(old.machines[op])
        if row is None or op in under_way or (start >= now and starts[op] in (start, -1)):
            continue
        detail = ""
        if starts[op] == start:
            if old.timing.length(row.duration) not in (None, durations[op]):
                what = "has another duration now, and keeps its start"
            elif row.end is not None and not old.timing.agrees(row.end, int(ends[op])):
                what = "keeps its start and its machine, whose time off has changed"
                if shop.resource_names:
                    what = "keeps its start, its machine and its people, whose hours have changed"
            else:
                continue
            detail = f" (it ends at {time.instant(ends[op])})"
        elif starts[op] >= 0:
            what, detail = "starts as the shop says", f" (at {time.instant(starts[op])})"
        elif claimed[op] < 0 <= machine:
            what = "is planned again, since the book has it as open"
        else:
            cause = _obstacle(working_time, machine, start, _duration(shop, op, machine))
            if shop.resource_names and cause == _NOT_READY:
                cause = "its people are away, or it cannot have been ready in time"
            what = f"is planned again in full, since {cause}"
        found[what].append(describe_operation(shop, op) + detail)
    for what, operations in found.items():
        yield f"work that the old plan had begun, and that {what}: {some(operations)}"


def _duration(shop: Instance, op: int, machine: int) -> int | None:
    return dict(native(shop).operation(op)["machines"]).get(machine)


def _obstacle(
    working_time: Callable[[int], Calendar], machine: int, start: int, duration: int | None
) -> str:
    if duration is None:
        return "its machine can no longer run it"
    if working_time(machine).run(start, duration)[0] != start:
        return "its machine is off at its start, or goes off where it cannot pause"
    return _NOT_READY


def notes_on_waits(shop: Instance, begun: Ints) -> list[str]:
    """For a shop with no schedule: the longest waits that begun work has set running."""
    open_ends = np.flatnonzero((begun[:-1] >= 0) & (begun[1:] < 0)).tolist()
    ops = [op for op in open_ends if native(shop).operation(op).get("max_lag") is not None]
    if not ops:
        return []
    return [
        f"a longest wait runs from {some([describe_operation(shop, op) for op in ops])}, which "
        "has begun; if it cannot be kept, lengthen it, or enter the step as a new one"
    ]
