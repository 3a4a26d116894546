"""Our versioned JSON objects. Their times are in the user's units."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from jspqa import _checks
from jspqa.model import Event, Instance, Result, Schedule

VERSION = 1


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """An instance as a JSON object."""
    return {
        "format": "jspqa-instance",
        "version": VERSION,
        "name": instance.name,
        "time_scale": instance.time_scale,
        "job_names": list(instance.job_names),
        "machine_names": list(instance.machine_names),
        "jobs": [[[m, _time(instance, length)] for m, length in job] for job in instance.jobs],
    }


def schedule_to_dict(schedule: Schedule) -> dict[str, Any]:
    """A schedule as a JSON object, with its instance."""
    return {
        "format": "jspqa-schedule",
        "version": VERSION,
        "makespan": _time(schedule.instance, schedule.makespan),
        "starts": _starts(schedule),
        "instance": instance_to_dict(schedule.instance),
    }


def result_to_dict(result: Result) -> dict[str, Any]:
    """A result as a JSON object, with its history and its instance."""
    instance = _checks.of_type("result", result, Result).instance
    return {
        "format": "jspqa-result",
        "version": VERSION,
        "status": str(result.status),
        "makespan": _time(instance, result.makespan),
        "lower_bound": _time(instance, result.lower_bound),
        "method": result.method,
        "found_by": result.found_by,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "notes": list(result.notes),
        "starts": None if result.schedule is None else _starts(result.schedule),
        "history": [_event(instance, event) for event in result.history],
        "instance": instance_to_dict(instance),
    }


def _event(instance: Instance, event: Event) -> dict[str, Any]:
    return {
        "seconds": event.seconds,
        "kind": event.kind,
        "component": event.component,
        "outcome": event.outcome,
        "makespan": _time(instance, event.makespan),
        "lower_bound": _time(instance, event.lower_bound),
        "timespan": _time(instance, event.timespan),
        "details": _plain(event.details),
    }


def _starts(schedule: Schedule) -> list[list[float | None]]:
    return [[_time(schedule.instance, start) for start in job] for job in schedule.starts]


def _time(instance: Instance, ticks: int | None) -> float | None:
    """Ticks are below 2^52, so the shortest text of this float is the exact decimal."""
    if ticks is None:
        return None
    whole, rest = divmod(int(ticks), instance.time_scale)
    return int(ticks) / instance.time_scale if rest else whole


def _plain(value: Any) -> Any:
    """`value` in strict JSON, which has no infinity: null stands for it."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
