"""Checked values from a stored file, whose times are in the user's units."""

import json
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeVar

from jspqa.errors import FormatError
from jspqa.model import Instance
from jspqa.model.clock import exact_ratio
from jspqa.model.costs import Cost, cost_scale
from jspqa.model.document import LATEST_VERSION
from jspqa.model.instance import native

T = TypeVar("T")


def parse_json(text: str) -> Any:
    """JSON of any shape, unless it is ours and of a newer version."""
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FormatError(f"not valid JSON: {error}") from None
    if isinstance(stored, dict) and str(stored.get("format")).startswith("jspqa-"):
        version = member(stored, "version", int)
        if version > LATEST_VERSION:
            raise FormatError(
                f"version {version} is newer than this jspqa reads ({LATEST_VERSION}); "
                "upgrade jspqa"
            )
    return stored


def member(stored: Any, key: str, kind: type[T]) -> T:
    """A member of a JSON object that must be there."""
    if not isinstance(stored, dict) or not isinstance(value := stored.get(key), kind):
        raise FormatError(f"{key!r} is missing, or is not of type {kind.__name__}")
    return value


def to_ticks(instance: Instance, time: object, what: str) -> int:
    """A time in the user's units as ticks."""
    if isinstance(time, bool) or not isinstance(time, int | float | Decimal):
        raise FormatError(f"{what} must be a time, not {time!r:.40}")
    if not -(10**18) < time < 10**18:
        raise FormatError(f"{what} must be a time below 10^18, not {time!r:.40}")
    if isinstance(time, int):
        return time * instance.time_scale
    ticks = Fraction(str(time)) * instance.time_scale
    ticks = _as_stored(ticks, instance)
    if ticks.denominator != 1:
        raise FormatError(
            f"{what} is {time}, not a multiple of {instance.user_time(1)}, the shop's precision"
        )
    return int(ticks)


def to_cost(instance: Instance, objective: str, cost: object, what: str) -> Cost:
    """A cost in the user's units as one in ticks. It is text where a float would not hold it."""
    try:
        exact = Decimal(str(cost)) if isinstance(cost, int | float | str) else None
    except InvalidOperation:
        exact = None
    if exact is None or not exact.is_finite() or abs(exact.adjusted()) > 40:
        raise FormatError(f"{what} must be a cost, not {cost!r:.40}")
    scale = cost_scale(instance, objective)
    if isinstance(cost, int):
        return cost * scale
    if scale % 3:
        return exact_ratio(exact * scale, 1)
    weight = native(instance).unit_weight()
    return exact_ratio(round(Fraction(exact) * scale * weight), weight)


def _as_stored(ticks: Fraction, instance: Instance) -> Fraction:
    """A third of a unit is stored with a float's digits."""
    is_close = abs(ticks - round(ticks)) <= abs(ticks) / 10**14
    return Fraction(round(ticks)) if instance.time_scale % 3 == 0 and is_close else ticks


def stored_times(stored: Any, instance: Instance, key: str = "starts") -> list[list[int]]:
    """[job][step] -> time in ticks, from an object with `key` or from the bare lists."""
    rows = stored.get(key) if isinstance(stored, dict) else stored
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FormatError(f"it holds no schedule: {key!r} must be a list of times for each job")
    what = "a start" if key == "starts" else "an end"
    return [
        [to_ticks(instance, time, f"{what} of job {job}") for time in row]
        for job, row in enumerate(rows)
    ]


def stored_machines(stored: Any) -> list[list[Any]] | None:
    """[job][step] -> a machine's name or index, if the object has "machines"."""
    rows = stored.get("machines") if isinstance(stored, dict) else None
    if rows is not None and not (isinstance(rows, list) and all(isinstance(r, list) for r in rows)):
        raise FormatError("'machines' must be a list of machines for each job")
    return rows


def stored_resources(stored: Any) -> list[list[list[str]]] | None:
    """[job][step] -> the names of its people and tools, if the object has "resources"."""
    rows = stored.get("resources") if isinstance(stored, dict) else None

    def is_list(value: object, depth: int) -> bool:
        if not depth:
            return isinstance(value, str)
        return isinstance(value, list) and all(is_list(item, depth - 1) for item in value)

    if rows is not None and not is_list(rows, 3):
        raise FormatError("'resources' must be a list of names for each step of each job")
    return rows
