"""Our versioned JSON objects. Their times are in the user's units.

The makespan of a classic shop is stored in version 1, which every release reads. Anything else is
stored in version 2, or in version 3 if its shop needs that.
"""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from jspqa import _checks
from jspqa.formats.report import replan_members, report_members
from jspqa.model import Event, Instance, Result, Schedule
from jspqa.model.costs import MAKESPAN, Cost, checked_objective, user_cost
from jspqa.model.document import CLASSIC_VERSION, FORMAT, GENERAL_VERSION
from jspqa.model.instance import classic_labels, is_plain, to_document
from jspqa.model.moves import Replanned
from jspqa.model.result import planned_from
from jspqa.model.schedule import objective_of
from jspqa.model.supplies import has_supplies
from jspqa.model.values import number


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """An instance as a JSON object."""
    if not _is_classic(instance):
        return to_document(instance)
    members = classic_members(instance, lambda ticks: _time(instance, ticks))
    order = ("name", "time_scale", "job_names", "machine_names", "jobs")
    content = {"format": FORMAT, "version": CLASSIC_VERSION} | {key: members[key] for key in order}
    return content | ({"labels": labels} if (labels := classic_labels(instance)) else {})


def _is_classic(instance: Instance) -> bool:
    """The first release knows no thirds of a unit."""
    return is_plain(instance) and instance.time_scale % 3 != 0


def classic_members(instance: Instance, time: Callable[[int], object]) -> dict[str, Any]:
    """What version 1 holds of an instance, with each duration as `time` writes its ticks."""
    return {
        "name": instance.name,
        "job_names": list(instance.job_names),
        "machine_names": list(instance.machine_names),
        "time_scale": instance.time_scale,
        "jobs": [[[machine, time(length)] for machine, length in job] for job in instance.jobs],
    }


def schedule_to_dict(schedule: Schedule) -> dict[str, Any]:
    """A schedule as a JSON object, with its instance."""
    shop, objective = instance_to_dict(schedule.instance), objective_of(schedule)
    is_general = not _is_classic(schedule.instance)
    is_default = objective == checked_objective(schedule.instance, None)
    return {
        "format": "jspqa-schedule",
        "version": shop["version"],
        **({} if is_default else {"objective": objective}),
        "makespan": _time(schedule.instance, schedule.makespan),
        **report_members(schedule.instance, schedule),
        **_plan(schedule.instance, schedule, is_general),
        "instance": shop,
    }


def result_to_dict(result: Result, *, with_cost: bool = False) -> dict[str, Any]:
    """A result as a JSON object, with its history and its instance. `with_cost` gives even version
    1 the members that version 2 adds."""
    instance = _checks.of_type("result", result, Result).instance
    is_general = not _is_classic(instance) or result.objective != MAKESPAN
    with_cost |= is_general
    shop = instance_to_dict(instance)
    costed = {
        "objective": result.objective,
        "cost": stored_cost(instance, result.objective, result.cost),
    }
    return {
        "format": "jspqa-result",
        "version": max(shop["version"], GENERAL_VERSION if is_general else CLASSIC_VERSION),
        "status": str(result.status),
        **(costed if with_cost else {}),
        "makespan": _time(instance, result.makespan),
        "lower_bound": stored_cost(instance, result.objective, result.lower_bound),
        "method": result.method,
        "found_by": result.found_by,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "notes": list(result.notes),
        **report_members(instance, result.schedule, planned_from(result)),
        **(replan_members(result) if isinstance(result, Replanned) else {}),
        **_plan(instance, result.schedule, with_cost),
        "history": [_event(result, event, with_cost) for event in result.history],
        "instance": shop,
    }


def stored_cost(instance: Instance, objective: str, cost: Cost | None) -> object:
    """A number, or text for a decimal with more digits than a float holds."""
    value = None if cost is None else user_cost(instance, objective, cost)
    return number(value, "cost", "the result") if isinstance(value, Decimal) else value


def _event(result: Result, event: Event, with_cost: bool) -> dict[str, Any]:
    instance, objective = result.instance, result.objective
    return {
        "seconds": event.seconds,
        "kind": event.kind,
        "component": event.component,
        "outcome": event.outcome,
        **({"cost": stored_cost(instance, objective, event.cost)} if with_cost else {}),
        "makespan": _time(instance, event.makespan),
        "lower_bound": stored_cost(instance, objective, event.lower_bound),
        "timespan": _time(instance, event.timespan),
        "details": _plain(event.details),
    }


def _plan(instance: Instance, schedule: Schedule | None, is_general: bool) -> dict[str, Any]:
    crews = {"resources": schedule and schedule.resources} if has_supplies(instance) else {}
    if schedule is None:
        return dict.fromkeys(("starts", "ends", "machines") if is_general else ("starts",)) | crews
    plan: dict[str, Any] = {
        "starts": [[_time(instance, t) for t in job] for job in schedule.starts]
    }
    if is_general:
        plan["ends"] = [[_time(instance, end) for end in job] for job in schedule.ends]
        names = dict(enumerate(instance.machine_names))
        plan["machines"] = [[*map(names.get, job)] for job in schedule.machines]
    return plan | crews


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
