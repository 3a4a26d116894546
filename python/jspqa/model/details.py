"""What a table or a chart shows of a schedule besides its operations' times."""

from typing import NamedTuple

import numpy as np

from jspqa._arrays import Ints
from jspqa._text import printable, quantity
from jspqa.model.clock import Clock
from jspqa.model.columns import due_dates
from jspqa.model.costs import Cost, cost_scale
from jspqa.model.instance import Instance, clock, has_changeovers, has_due_dates, native
from jspqa.model.schedule import Schedule, timetable
from jspqa.model.supplies import has_supplies, oven_loads, stints, workload

UNIT_SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
MOST_BUSY = 3
_DECIMALS_OF_A_MINUTE = {"hours": 2, "days": 3}


class Dated(NamedTuple):
    """A job that has a due date. Times are ticks."""

    job: int
    due: int
    completion: int

    @property
    def tardiness(self) -> int:
        return max(self.completion - self.due, 0)


def dated_jobs(schedule: Schedule) -> list[Dated]:
    """The jobs that have a due date, in the instance's order."""
    if not has_due_dates(schedule.instance):
        return []
    jobs = enumerate(zip(due_dates(schedule.instance), schedule.completions, strict=True))
    return [Dated(job, due, completion) for job, (due, completion) in jobs if due is not None]


def late_count(schedule: Schedule) -> str | None:
    """How many jobs are late, as in "3 of 12"; None for a shop without due dates."""
    jobs = dated_jobs(schedule)
    return f"{sum(job.tardiness > 0 for job in jobs):,} of {len(jobs):,}" if jobs else None


def supply_lines(schedule: Schedule) -> list[tuple[str, str]]:
    """For a summary: the people and tools with the highest load, and how full the ovens run."""
    shop, times, lines = schedule.instance, timetable(schedule), []
    used = ((at, own) for at, own in enumerate(stints(shop, times)) if own)
    shares = {at: workload(shop, at, own, schedule.makespan).share for at, own in used}
    if busiest := sorted(shares, key=lambda at: -shares[at])[:MOST_BUSY]:
        named = (f"{printable(shop.resource_names[at])} {shares[at]:.0%}" for at in busiest)
        lines.append(("busiest", ", ".join(named)))
    if has_supplies(shop) and (loads := oven_loads(shop, times)):
        full = sum(load.share for load in loads) / len(loads)
        lines.append(("oven loads", f"{len(loads):,}, on average {full:.0%} full"))
    return lines


def durations(schedule: Schedule) -> Ints:
    """The working time of each operation on its machine."""
    return timetable(schedule).durations


def lags(instance: Instance) -> Ints:
    """The lag after each operation."""
    return native(instance).lags()


def changeovers(schedule: Schedule) -> tuple[Ints, Ints]:
    """The changeover before each operation, and when it begins if it is done at the last moment."""
    times = timetable(schedule)
    if not has_changeovers(schedule.instance):
        return np.zeros_like(times.starts), times.starts
    return times.changeovers()


def time_off(instance: Instance, machine: int, until: int) -> list[tuple[int, int]]:
    """A machine's intervals off that begin before `until`. One that never ends is cut there."""
    off = native(instance).machine(machine)["off"]
    return [(start, until if end is None else end) for start, end in off if start < until]


def amount(instance: Instance, ticks: int) -> str:
    """A length of time in a sentence, with its unit if that is known."""
    number = clock(instance).length(ticks)
    return number if instance.unit is None else f"{number} {UNIT_SYMBOLS[instance.unit]}"


def rough_amount(instance: Instance, ticks: int) -> str:
    """The same to about a minute, in a shop with dates, unless that would leave nothing."""
    decimals = _DECIMALS_OF_A_MINUTE.get(instance.unit or "", 0)
    if instance.begin is None or not (time := round(ticks / instance.time_scale, decimals)):
        return amount(instance, ticks)
    return f"{quantity(time)} {UNIT_SYMBOLS[instance.unit or '']}"


def cost_text(instance: Instance, objective: str, cost: Cost) -> str:
    """A cost as a number in the user's units, with no more decimals than a person reads."""
    return Clock(cost_scale(instance, objective)).length(cost)
