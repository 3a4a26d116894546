"""The people and tools of a plan's operations, between their names and their numbers."""

from collections.abc import Sequence

from jspqa._arrays import Ints
from jspqa._native import Timetable
from jspqa._text import listed
from jspqa.errors import InputError
from jspqa.model.instance import Instance, describe_operation, native, quickest_machines

# For each operation: the number of the resource for each of its needs.
Crews = list[list[int]]


def resource_names(instance: Instance, times: Timetable) -> list[list[str]]:
    """For each operation."""
    crews = times.resources or [[]] * instance.num_operations
    return [[instance.resource_names[resource] for resource in crew] for crew in crews]


def chosen_resources(
    instance: Instance, machines: Ints | None, names: Sequence[Sequence[str]] | None
) -> Crews | None:
    """From the names for each operation. Without any, no need may have a choice."""
    if not instance.resource_names and not any(names or ()):
        return None
    if names is None:
        places = (quickest_machines(instance) if machines is None else machines).tolist()
        return [_only_crew(instance, op, machine) for op, machine in enumerate(places)]
    numbers = {name: number for number, name in enumerate(instance.resource_names)}
    for op, crew in enumerate(names):
        if unknown := [name for name in crew if name not in numbers]:
            what = describe_operation(instance, op)
            raise InputError(f"{what} is given an unknown resource, {unknown[0]!r:.60}")
    return [[numbers[name] for name in crew] for crew in names]


def _only_crew(instance: Instance, op: int, machine: int) -> list[int]:
    needs = [need["one_of"] for need in native(instance).needs(op, machine)]
    if choice := next((own for own in needs if len(own) > 1), None):
        able = listed([instance.resource_names[resource] for resource in choice], "or")
        raise InputError(
            f"{describe_operation(instance, op)} needs {able}, so a schedule needs its resources"
        )
    return [own[0] for own in needs]
