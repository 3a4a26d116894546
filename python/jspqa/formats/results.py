"""Results and schedules as stored files, and back."""

import json
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from jspqa import _checks, _native
from jspqa.errors import FormatError, InputError
from jspqa.formats.objects import VERSION, result_to_dict, schedule_to_dict
from jspqa.formats.reading import parse
from jspqa.formats.sources import opened
from jspqa.model import Event, Instance, Result, Schedule, Status
from jspqa.model.schedule import flatten_starts

__all__ = ["load_result", "read_starts", "result_to_dict", "schedule_to_dict"]

T = TypeVar("T")


def load_result(path: Any) -> Result:
    """Load a result, or a schedule, that `write` stored as JSON.

    The schedule is checked again. The status and the bound are taken on the file's word, as long
    as they agree with the schedule. A bare schedule loads as "feasible".
    """
    with opened(path) as source:
        content = _native.read_schedule(source.data)
        stored = _json(content) if isinstance(content, str) else None
        kind = stored.get("format") if isinstance(stored, dict) else None
        if not isinstance(stored, dict) or kind not in ("jspqa-result", "jspqa-schedule"):
            raise FormatError("this is not a result or a schedule that jspqa wrote as JSON")
        instance = parse(source)[0].instance
        instance.name = stored["instance"].get("name") and instance.name
        try:
            return (_result if kind == "jspqa-result" else _bare_schedule)(stored, instance)
        except InputError as error:
            raise FormatError(str(error)) from None


def read_starts(path: Any, instance: Instance) -> list[list[int]]:
    """Read [job][step] -> start, in ticks, without checking that the schedule is valid.

    The file is JSON with "starts", or a table with columns for job, step and start.
    """
    _checks.of_type("instance", instance, Instance)
    with opened(path) as source:
        content = _native.read_schedule(source.data)
        try:
            if isinstance(content, str):
                starts = _json_starts(_json(content), instance)
            else:
                starts = _table_starts(dict(content), instance)
            flatten_starts(instance, starts)
        except InputError as error:
            raise FormatError(str(error)) from None
    return starts


def _json(text: str) -> Any:
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FormatError(f"not valid JSON: {error}") from None
    if isinstance(stored, dict) and str(stored.get("format")).startswith("jspqa-"):
        version = _member(stored, "version", int)
        if version > VERSION:
            raise FormatError(
                f"version {version} is newer than this jspqa reads ({VERSION}); upgrade jspqa"
            )
    return stored


def _member(stored: Any, key: str, kind: type[T]) -> T:
    if not isinstance(stored, dict) or not isinstance(value := stored.get(key), kind):
        raise FormatError(f"{key!r} is missing, or is not of type {kind.__name__}")
    return value


def _ticks(instance: Instance, time: object, what: str) -> int:
    """A time in the user's units as ticks."""
    if isinstance(time, bool) or not isinstance(time, int | float | Decimal):
        raise FormatError(f"{what} must be a time, not {time!r:.40}")
    if not -(10**18) < time < 10**18:
        raise FormatError(f"{what} must be a time below 10^18, not {time!r:.40}")
    if isinstance(time, int):
        return time * instance.time_scale
    ticks = Fraction(str(time)) * instance.time_scale
    if ticks.denominator != 1:
        raise FormatError(f"{what} is {time}, not a multiple of {instance.user_time(1)}")
    return int(ticks)


def _optional_ticks(instance: Instance, stored: dict[str, Any], key: str) -> int | None:
    return None if stored.get(key) is None else _ticks(instance, stored[key], repr(key))


def _json_starts(stored: Any, instance: Instance) -> list[list[int]]:
    rows = stored.get("starts") if isinstance(stored, dict) else stored
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FormatError("it holds no schedule: 'starts' must be a list of times for each job")
    starts = [
        [_ticks(instance, time, f"a start of job {job}") for time in row]
        for job, row in enumerate(rows)
    ]
    own = stored.get("instance") if isinstance(stored, dict) else None
    names = own.get("job_names") if isinstance(own, dict) else None
    if isinstance(names, list) and len(names) == len(starts):
        by_name = dict(zip(map(str, names), starts, strict=True))
        if by_name.keys() == set(instance.job_names):
            return [by_name[name] for name in instance.job_names]
    return starts


def _as_cell(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split()))


def _table_starts(
    jobs: dict[str, list[tuple[str, str | None, int, int]]], instance: Instance
) -> list[list[int]]:
    names = [_as_cell(name) for name in instance.job_names]
    if strangers := jobs.keys() - set(names):
        name = min(strangers)
        raise FormatError(f"{jobs[name][0][0]}: the instance has no job {name!r:.60}")
    machines = [_as_cell(name) for name in instance.machine_names]
    starts = []
    for name, job in zip(names, instance.jobs, strict=True):
        rows = jobs.get(name, [])
        if len(rows) != len(job):
            raise FormatError(f"job {name!r} has {len(job)} operations, but {len(rows)} rows")
        times = []
        for (place, machine, units, decimals), (index, _) in zip(rows, job, strict=True):
            if machine not in (None, machines[index], f"{machines[index]}.0"):
                raise FormatError(
                    f"{place}: the instance has this step on machine {machines[index]!r}, "
                    f"not {machine!r:.60}"
                )
            time = Decimal(units).scaleb(-decimals) if decimals else units
            times.append(_ticks(instance, time, f"{place}: the start"))
        starts.append(times)
    return starts


def _schedule(stored: dict[str, Any], instance: Instance) -> Schedule:
    schedule = Schedule(instance, _json_starts(stored, instance))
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
        lower_bound=_ticks(instance, stored.get("lower_bound"), "'lower_bound'"),
        method=_member(stored, "method", str),
        seconds=_checks.number("'seconds'", stored.get("seconds")),
        history=tuple(_event(event, instance) for event in _member(stored, "history", list)),
        interrupted=_member(stored, "interrupted", bool),
        notes=tuple(map(str, _member(stored, "notes", list))),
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
        kind=_member(stored, "kind", str),
        seconds=_checks.number("'seconds'", stored.get("seconds")),
        component=_member(stored, "component", str),
        outcome=_member(stored, "outcome", str),
        makespan=_optional_ticks(instance, stored, "makespan"),
        lower_bound=_ticks(instance, stored.get("lower_bound"), "'lower_bound'"),
        timespan=_optional_ticks(instance, stored, "timespan"),
        details=_member(stored, "details", dict),
    )
