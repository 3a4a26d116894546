"""Members of our JSON objects that are there for their readers, and that jspqa never reads back."""

from typing import Any

from jspqa.model import Instance, Schedule
from jspqa.model.details import dated_jobs
from jspqa.model.lateness import reasons


def time_members(instance: Instance) -> dict[str, str]:
    """What times are counted in and counted from, as far as that is known."""
    members = {"unit": instance.unit, "begin": instance.begin and instance.begin.isoformat()}
    return {key: value for key, value in members.items() if value}


def report_members(instance: Instance, schedule: Schedule | None) -> dict[str, Any]:
    """Those, and for a shop with due dates its late jobs, the latest first."""
    if schedule is None or not (jobs := dated_jobs(schedule)):
        return time_members(instance)

    def time(ticks: int) -> float:
        exact = instance.user_time(ticks)
        return exact if isinstance(exact, int) else float(exact)

    why = reasons(schedule)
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
    return {**time_members(instance), "late": late}
