"""What has changed since an old plan, and how the new one differs from it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from functools import cache

import numpy as np

from jspqa._arrays import Ints
from jspqa._text import counted, listed
from jspqa.formats.placing import Placing
from jspqa.model import Schedule
from jspqa.model.columns import due_dates
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import clock, describe_operation, labels, native, numbering, rules
from jspqa.model.moves import Move
from jspqa.model.schedule import timetable
from jspqa.model.variants import running_operations
from jspqa.model.working_time import NEVER, WorkingTime

# The most jobs or operations that one note names.
MOST_NAMED = 5


class Sameness(Enum):
    """Whether a shop is the one that an old plan was made for."""

    CHANGED = auto()
    # The plan does not record every rule, and agrees in those that it does.
    SEEMING = auto()
    CERTAIN = auto()


def sameness(old: Placing, kept: Schedule, objective: str) -> Sameness:
    """`kept` is the old plan, which has proved to be a valid schedule of the shop as it is now."""
    shop, timing = old.shop, old.timing
    if old.plan.fingerprint is not None:
        return Sameness.CERTAIN if old.plan.fingerprint.fits(shop, objective) else Sameness.CHANGED
    dues, jobs = due_dates(shop), numbering(shop).jobs.tolist()
    is_alike = not old.left and all(
        row is not None and timing.agrees(row.end, end) and timing.agrees(row.due, dues[job])
        for row, end, job in zip(old.rows, timetable(kept).ends.tolist(), jobs, strict=True)
    )
    if not is_alike:
        return Sameness.CHANGED
    return Sameness.SEEMING if rules(shop) or objective != MAKESPAN else Sameness.CERTAIN


def moves(old: Placing, new: Schedule) -> tuple[Move, ...]:
    shop, (starts, _, machines, _) = new.instance, timetable(new)
    found = []
    for op in np.flatnonzero((starts != old.starts) | (machines != old.machines)).tolist():
        if (row := old.rows[op]) is not None:
            was = shop.machine_names[old.machines[op]] if old.machines[op] >= 0 else row.machine
            places = (
                str(was),
                int(old.starts[op]),
                shop.machine_names[machines[op]],
                int(starts[op]),
            )
            found.append(Move(*numbering(shop).locate(op), *places))
    return tuple(sorted(found, key=lambda move: move.start))


def has_shrunk(old: Placing, op: int) -> bool:
    """Whether an operation takes less time than the old plan gave it."""
    row, lengths = old.rows[op], dict(native(old.shop).operation(op)[0])
    before = None if row is None else old.timing.length(row.duration)
    return before is not None and lengths.get(old.machines[op], before) < before


def new_jobs(old: Placing) -> list[int]:
    by_job = numbering(old.shop).by_job(old.rows)
    return [job for job, rows in enumerate(by_job) if rows and not any(rows)]


def notes_on_finished_work(old: Placing) -> Iterator[str]:
    """What the work that has left the shop may still ask of the rest."""
    shop, used = old.shop, {row.machine for rows in old.left.values() for row in rows}
    if machines := [m for m in shop.machine_names if m in used and shop.machine(m).changeovers]:
        yield (
            "no changeover is planned after work that has left the book, though one may be needed "
            f"on {listed(machines, most=MOST_NAMED)}"
        )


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


def notes_on_begun_work(old: Placing, starts: Ints, ends: Ints, now: int) -> Iterator[str]:
    """Where the past is not what the old plan had. `starts` is negative for what has not begun."""
    shop, time = old.shop, clock(old.shop)
    working_time = cache(lambda machine: WorkingTime(shop, machine, NEVER))
    running, denied = set(running_operations(shop)), set(labels(shop).not_started)
    reduced = set(labels(shop).reduced)
    found: dict[str, list[str]] = defaultdict(list)
    for op, row in enumerate(old.rows):
        start, machine = int(old.starts[op]), int(old.machines[op])
        if row is None or (start >= now and starts[op] in (start, -1)):
            continue
        duration = dict(native(shop).operation(op)[0]).get(machine)
        if starts[op] == start:
            if old.timing.length(row.duration) not in (None, duration):
                what = "has another duration now, and keeps its start"
            elif row.end is not None and not old.timing.agrees(row.end, int(ends[op])):
                what = "keeps its start and its machine, whose time off has changed"
            elif op in running and ends[op] <= now:
                what = (
                    "is marked as under way, but counts as over unless the shop says what remains"
                )
            else:
                continue
            detail = f" (it ends at {time.instant(ends[op])})"
        elif starts[op] >= 0 and (op in running or op in reduced):
            what, detail = (
                "goes on for the time that the shop gives",
                f" (until {time.instant(ends[op])})",
            )
        elif starts[op] >= 0:
            what, detail = "starts as the shop says", f" (at {time.instant(starts[op])})"
        else:
            cause = _obstacle(working_time, machine, start, duration)
            cause = "the book says that it has not started" if op in denied else cause
            what, detail = f"is planned again in full, since {cause}", ""
        found[what].append(describe_operation(shop, op) + detail)
    for what, operations in found.items():
        yield f"begun work that {what}: {_some(operations)}"


def _obstacle(
    working_time: Callable[[int], WorkingTime], machine: int, start: int, duration: int | None
) -> str:
    if duration is None:
        return "its machine can no longer run it"
    if working_time(machine).run(start, duration)[0] != start:
        return "its machine is off at its start, or goes off where it cannot pause"
    return "its job or its machine cannot have been ready in time"


def _some(operations: Sequence[str]) -> str:
    rest = len(operations) - MOST_NAMED
    return listed([*operations[:MOST_NAMED], *[counted(rest, "more operation")] * (rest > 0)])
