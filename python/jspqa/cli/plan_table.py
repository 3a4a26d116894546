"""A schedule as text: a line for each operation, and for a shop with due dates one for each job."""

from collections.abc import Callable, Iterator

import numpy as np

from jspqa._text import counted
from jspqa.cli.terminal import table
from jspqa.model import Schedule, details
from jspqa.model.costs import MAKESPAN
from jspqa.model.instance import numbering, operation_names
from jspqa.model.schedule import critical_operations, timetable

COLUMNS = ("operation", "start", "end", "duration", "changeover", "paused", "critical")
TEXT_COLUMNS = ("machine", "job", "operation", "critical")
TIME_OFF = "(time off)"

Row = dict[str, str]


def operations_table(schedule: Schedule, by: str, objective: str) -> str:
    """Machine by machine or job by job, in order of time. Empty columns are left out.

    `changeover` is the one before the operation, and `paused` the time off within it.
    """
    rows = list(_operation_rows(schedule, by, objective))
    filled = {title for row in rows for title, cell in row.items() if cell}
    sides = ("machine", "job") if by == "machine" else ("job", "machine")
    header = [*sides, *(title for title in COLUMNS if title in filled)]
    left = [column for column, title in enumerate(header) if title in TEXT_COLUMNS]
    return table(header, ([row.get(title, "") for title in header] for row in rows), left=left)


def jobs_table(schedule: Schedule, most: int | None = None) -> str | None:
    """Each job that has a due date, the latest first; with `most`, just that many late ones."""
    jobs = sorted(details.dated_jobs(schedule), key=lambda job: (-job.tardiness, job.due))
    late = [job for job in jobs if job.tardiness]
    if not (shown := jobs if most is None else late[:most]):
        return None
    time, names = _clock(schedule), schedule.instance.job_names
    rows = (
        [
            names[job.job],
            time(job.due),
            time(job.completion),
            time(job.tardiness) if job.tardiness else "",
        ]
        for job in shown
    )
    text = table(["job", "due", "complete", "late by"], rows, left=(0,))
    unshown = len(late) - len(shown)
    return text + (f"\nand {counted(unshown, 'more late job')}" if unshown > 0 else "")


def _clock(schedule: Schedule) -> Callable[[int], str]:
    """Times in the user's units, all with as many decimals."""
    shop = schedule.instance
    decimals = len(str(shop.time_scale)) - 1
    return lambda ticks: f"{shop.user_time(ticks):.{decimals}f}"


def _operation_rows(schedule: Schedule, by: str, objective: str) -> Iterator[Row]:
    shop, time = schedule.instance, _clock(schedule)
    starts, ends, machines, _ = timetable(schedule)
    jobs, names = numbering(shop).jobs, operation_names(shop)
    durations, (changeovers, _) = details.durations(schedule), details.changeovers(schedule)
    critical = set(critical_operations(schedule).tolist()) if objective == MAKESPAN else set()
    machine, off = None, []
    for op in np.lexsort((ends, starts, machines if by == "machine" else jobs)).tolist():
        if by == "machine" and machines[op] != machine:
            machine = machines[op]
            off = details.time_off(shop, machine, schedule.makespan)[::-1]
        where = {"machine": shop.machine_names[machines[op]]}
        # Time off is listed up to the machine's last operation.
        while off and off[-1][0] < starts[op]:
            yield where | _time_off_row(off.pop(), time)
        paused = ends[op] - starts[op] - durations[op]
        yield where | {
            "job": shop.job_names[jobs[op]],
            "operation": (names and names[op]) or "",
            "start": time(starts[op]),
            "end": time(ends[op]),
            "duration": time(durations[op]),
            "changeover": time(changeovers[op]) if changeovers[op] else "",
            "paused": time(paused) if paused else "",
            "critical": "*" * (op in critical),
        }
        while off and off[-1][0] < ends[op]:
            yield where | _time_off_row(off.pop(), time)


def _time_off_row(interval: tuple[int, int], time: Callable[[int], str]) -> Row:
    return {"job": TIME_OFF, "start": time(interval[0]), "end": time(interval[1])}
