"""Loading the results and schedules that `write` stored as JSON."""

from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.formats.reading import named_reading, warn_of_doubts
from jspqa.formats.sources import opened
from jspqa.formats.stored import (
    member,
    parse_json,
    stored_machines,
    stored_resources,
    stored_times,
    to_cost,
    to_ticks,
)
from jspqa.model import Event, Instance, Result, Schedule, Status
from jspqa.model.costs import MAKESPAN, OBJECTIVES, Cost, checked_objective, title, user_cost


def load_result(path: Any) -> Result:
    """Load a result, or a schedule, that `write` stored as JSON.

    The schedule is checked again. The status and the bound are taken on the file's word, as long
    as they agree with the schedule. A bare schedule loads as "feasible".
    """
    with opened(path) as source:
        content = _native.read_schedule(source.data, None)
        text, found = content if isinstance(content, tuple) else ("null", None)
        stored = parse_json(text)
        kind = stored.get("format") if isinstance(stored, dict) else None
        if kind not in ("jspqa-result", "jspqa-schedule") or found is None:
            raise FormatError("this is not a result or a schedule that jspqa wrote as JSON")
        if isinstance(found, str):
            raise FormatError(found)
        reading = named_reading(found, None)
        warn_of_doubts([reading])
        instance = reading.instance
        try:
            return (_result if kind == "jspqa-result" else _bare_schedule)(stored, instance)
        except InputError as error:
            raise FormatError(str(error)) from None


def _optional_ticks(instance: Instance, stored: dict[str, Any], key: str) -> int | None:
    return None if stored.get(key) is None else to_ticks(instance, stored[key], repr(key))


def _optional_cost(instance: Instance, objective: str, stored: dict[str, Any]) -> Cost | None:
    cost = stored.get("cost")
    return None if cost is None else to_cost(instance, objective, cost, "'cost'")


def _schedule(stored: dict[str, Any], instance: Instance) -> Schedule:
    choices = stored_machines(stored), stored_resources(stored)
    schedule = Schedule(instance, stored_times(stored, instance), *choices)
    if _optional_ticks(instance, stored, "makespan") != schedule.makespan:
        raise FormatError(
            f"the starts end at {instance.user_time(schedule.makespan)}, not at 'makespan'"
        )
    if "ends" in stored and stored_times(stored, instance, "ends") != schedule.ends:
        raise FormatError("'ends' are not those of the starts and the machines")
    return schedule


def _bare_schedule(stored: dict[str, Any], instance: Instance) -> Result:
    objective = checked_objective(instance, stored.get("objective"))
    return Result(
        instance=instance,
        objective=objective,
        status=Status.FEASIBLE,
        schedule=_schedule(stored, instance),
        lower_bound=max(instance.job_bound, instance.machine_bound) if objective == MAKESPAN else 0,
        method="file",
        seconds=0.0,
    )


def _result(stored: dict[str, Any], instance: Instance) -> Result:
    objective = _checks.choice("'objective'", stored.get("objective", MAKESPAN), OBJECTIVES)
    events = member(stored, "history", list)
    result = Result(
        objective=objective,
        instance=instance,
        status=Status(_checks.choice("'status'", stored.get("status"), [s.value for s in Status])),
        schedule=None if stored.get("starts") is None else _schedule(stored, instance),
        lower_bound=to_cost(instance, objective, stored.get("lower_bound"), "'lower_bound'"),
        method=member(stored, "method", str),
        seconds=_checks.number("'seconds'", stored.get("seconds")),
        history=tuple(_event(event, instance, objective) for event in events),
        interrupted=member(stored, "interrupted", bool),
        notes=tuple(map(str, member(stored, "notes", list))),
    )
    cost = result.cost
    if cost is None and result.status in (Status.OPTIMAL, Status.FEASIBLE):
        raise FormatError(f"the status is {result.status}, but there is no schedule")
    if cost is not None and _optional_cost(instance, objective, stored) not in (None, cost):
        raise FormatError(f"the schedule costs {user_cost(instance, objective, cost)}, not 'cost'")
    if cost is not None and cost < result.lower_bound:
        raise FormatError(f"the lower bound is above the {title(objective)}")
    if result.status == Status.OPTIMAL and cost != result.lower_bound:
        raise FormatError(
            f"the status is optimal, but the lower bound is below the {title(objective)}"
        )
    return result


def _event(stored: Any, instance: Instance, objective: str) -> Event:
    return Event(
        kind=member(stored, "kind", str),
        seconds=_checks.number("'seconds'", stored.get("seconds")),
        component=member(stored, "component", str),
        outcome=member(stored, "outcome", str),
        makespan=_optional_ticks(instance, stored, "makespan"),
        lower_bound=to_cost(instance, objective, stored.get("lower_bound"), "'lower_bound'"),
        cost=_optional_cost(instance, objective, stored),
        timespan=_optional_ticks(instance, stored, "timespan"),
        details=member(stored, "details", dict),
    )
