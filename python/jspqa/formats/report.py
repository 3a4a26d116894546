"""Members of our JSON objects that are there for their readers, and that jspqa never reads back."""

from functools import partial
from typing import Any

from jspqa.model import Instance, Schedule
from jspqa.model.details import dated_jobs
from jspqa.model.instance import clock, numbering, step_labels
from jspqa.model.lateness import reasons
from jspqa.model.moves import Delivery, Move, Replanned
from jspqa.model.schedule import timetable
from jspqa.model.weeks import weekly_load


def time_members(instance: Instance) -> dict[str, str]:
    """What times are counted in and counted from, as far as that is known."""
    members = {"unit": instance.unit, "begin": instance.begin and instance.begin.isoformat()}
    return {key: value for key, value in members.items() if value}


def report_members(
    instance: Instance, schedule: Schedule | None, now: int | None = None
) -> dict[str, Any]:
    """Those; for a shop with due dates its late jobs, the latest first; and for one with dates its
    load by week, from `now` on."""
    if schedule is None:
        return time_members(instance)
    load = [
        {
            "name": week.name,
            "kind": week.kind,
            "week": week.week.isoformat(),
            "work": _time(instance, week.work),
            "available": _time(instance, week.available),
            "load": round(week.load, 4),
        }
        for row in weekly_load(instance, timetable(schedule), now)
        for week in row
    ]
    weekly = {"load_by_week": load} if load else {}
    return {**time_members(instance), **_late_members(instance, schedule), **weekly}


def _late_members(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    if not (jobs := dated_jobs(schedule)):
        return {}
    time, why = partial(_time, instance), reasons(schedule)
    late = [
        {
            "job": instance.job_names[job.job],
            "due": time(job.due),
            "completion": time(job.completion),
            "late_by": time(job.tardiness),
            "why": why[job.job],
        }
        for job in sorted(jobs, key=lambda job: -job.tardiness)[: len(why)]
    ]
    return {"late": late}


def replan_members(result: Replanned) -> dict[str, Any]:
    """The dates that changed, when it was planned from, how much was assumed, and what moved."""
    shop, steps = result.instance, step_labels(result.instance)

    def moved(move: Move) -> dict[str, Any]:
        starts = {"old_start": move.old_start, "start": move.start}
        return {
            "job": shop.job_names[move.job],
            "step": steps[numbering(shop).of_job(move.job)[move.step]],
            "old_machine": move.old_machine,
            "machine": move.machine,
            **{key: _time(shop, ticks) for key, ticks in starts.items()},
            **{f"{key}_date": clock(shop).instant(t) for key, t in starts.items() if shop.begin},
        }

    def delivery(own: Delivery) -> dict[str, Any]:
        times = {"old_completion": own.old_completion, "completion": own.completion, "due": own.due}
        known = {key: ticks for key, ticks in times.items() if ticks is not None}
        return {
            "job": shop.job_names[own.job],
            **{key: _time(shop, ticks) for key, ticks in known.items()},
            **{f"{key}_date": clock(shop).instant(t) for key, t in known.items() if shop.begin},
        }

    return {
        "deliveries": [*map(delivery, result.deliveries)],
        "now": _time(shop, result.now),
        "assumed": result.assumed,
        "moved": [*map(moved, result.moved)],
        "disturbed": [
            {"job": shop.job_names[job], "step": steps[numbering(shop).of_job(job)[step]]}
            for job, step in result.disturbed
        ],
    }


def _time(instance: Instance, ticks: int) -> float:
    exact = instance.user_time(ticks)
    return exact if isinstance(exact, int) else float(exact)
