"""Loading the results and schedules that `write` stored as JSON."""

from typing import Any

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.formats.reading import parse, warn_of_doubts
from jspqa.formats.sources import opened
from jspqa.formats.stored import member, parse_json, stored_starts, to_ticks
from jspqa.model import Event, Instance, Result, Schedule, Status


def load_result(path: Any) -> Result:
    """Load a result, or a schedule, that `write` stored as JSON.

    The schedule is checked again. The status and the bound are taken on the file's word, as long
    as they agree with the schedule. A bare schedule loads as "feasible".
    """
    with opened(path) as source:
        content = _native.read_schedule(source.data)
        stored = parse_json(content) if isinstance(content, str) else None
        kind = stored.get("format") if isinstance(stored, dict) else None
        if not isinstance(stored, dict) or kind not in ("jspqa-result", "jspqa-schedule"):
            raise FormatError("this is not a result or a schedule that jspqa wrote as JSON")
        readings = parse(source)
        warn_of_doubts(readings)
        instance = readings[0].instance
        instance.name = stored["instance"].get("name") and instance.name
        try:
            return (_result if kind == "jspqa-result" else _bare_schedule)(stored, instance)
        except InputError as error:
            raise FormatError(str(error)) from None


def _optional_ticks(instance: Instance, stored: dict[str, Any], key: str) -> int | None:
    return None if stored.get(key) is None else to_ticks(instance, stored[key], repr(key))


def _schedule(stored: dict[str, Any], instance: Instance) -> Schedule:
    schedule = Schedule(instance, stored_starts(stored, instance))
    if _optional_ticks(instance, stored, "makespan") != schedule.makespan:
        raise FormatError(
            f"the starts end at {instance.user_time(schedule.makespan)}, not at 'makespan'"
        )
    return schedule


def _bare_schedule(stored: dict[str, Any], instance: Instance) -> Result:
    return Result(
        instance=instance,
        status=Status.FEASIBLE,
        schedule=_schedule(stored, instance),
        lower_bound=max(instance.job_bound, instance.machine_bound),
        method="file",
        seconds=0.0,
    )


def _result(stored: dict[str, Any], instance: Instance) -> Result:
    result = Result(
        instance=instance,
        status=Status(_checks.choice("'status'", stored.get("status"), [s.value for s in Status])),
        schedule=None if stored.get("starts") is None else _schedule(stored, instance),
        lower_bound=to_ticks(instance, stored.get("lower_bound"), "'lower_bound'"),
        method=member(stored, "method", str),
        seconds=_checks.number("'seconds'", stored.get("seconds")),
        history=tuple(_event(event, instance) for event in member(stored, "history", list)),
        interrupted=member(stored, "interrupted", bool),
        notes=tuple(map(str, member(stored, "notes", list))),
    )
    if result.makespan is None and result.status in (Status.OPTIMAL, Status.FEASIBLE):
        raise FormatError(f"the status is {result.status}, but there is no schedule")
    if result.makespan is not None and result.makespan < result.lower_bound:
        raise FormatError("the lower bound is above the makespan")
    if result.status == Status.OPTIMAL and result.makespan != result.lower_bound:
        raise FormatError("the status is optimal, but the lower bound is below the makespan")
    return result


def _event(stored: Any, instance: Instance) -> Event:
    return Event(
        kind=member(stored, "kind", str),
        seconds=_checks.number("'seconds'", stored.get("seconds")),
        component=member(stored, "component", str),
        outcome=member(stored, "outcome", str),
        makespan=_optional_ticks(instance, stored, "makespan"),
        lower_bound=to_ticks(instance, stored.get("lower_bound"), "'lower_bound'"),
        timespan=_optional_ticks(instance, stored, "timespan"),
        details=member(stored, "details", dict),
    )
