"""An operation's people and tools as the cells of a plan: under setter, workers and tools.

A cell lists names in the order of their needs, each with its amount unless that is 1. A name that
could be taken for a list, or for one with an amount, stands in quotes.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from jspqa._native import Timetable
from jspqa._text import quantity
from jspqa.model.instance import Instance, native

SETTER, WORKERS, TOOLS = DUTIES = ("setter", "workers", "tools")
# What the reader of a plan takes for those.
TITLES = (*DUTIES, "setters", "worker", "operators", "operator", "tool")

_UNCLEAR = re.compile(r'[,;"×]')
_ENTRY = re.compile(r'\s*(?:"(?P<quoted>(?:[^"]|"")*)"|(?P<bare>[^,;×]*))\s*(?:×[^,;]*)?(?:[,;]|$)')


def held_resources(instance: Instance) -> list[bool]:
    """By resource: whether it is a tool, and no person."""
    return [native(instance).resource(at)["held"] for at in range(len(instance.resource_names))]


def duty(need: dict[str, Any], held: Sequence[bool]) -> str:
    """The column that a need is filled in under."""
    if all(held[resource] for resource in need["one_of"]):
        return TOOLS
    return SETTER if need["during"] == "setup" else WORKERS


def duty_cells(instance: Instance, times: Timetable) -> dict[str, list[str | None]]:
    """A cell for each operation, in each column that has anything."""
    if not instance.resource_names:
        return {}
    held = held_resources(instance)
    columns: dict[str, list[str | None]] = {key: [None] * instance.num_operations for key in DUTIES}

    @cache
    def entry(resource: int, amount: float) -> str:
        name = instance.resource_names[resource]
        name = '"' + name.replace('"', '""') + '"' if _UNCLEAR.search(name) else name
        return name if amount == 1 else f"{name} ×{quantity(amount)}"

    for op, (machine, crew) in enumerate(
        zip(times.machines.tolist(), times.resources, strict=True)
    ):
        for need, resource in zip(native(instance).needs(op, machine), crew, strict=False):
            cells, text = columns[duty(need, held)], entry(resource, need["amount"])
            cells[op] = text if cells[op] is None else f"{cells[op]}, {text}"
    return {key: cells for key, cells in columns.items() if any(cells)}


def names_in(cell: str) -> list[str]:
    """Without their amounts, which are the shop's to say."""
    entries = _ENTRY.finditer(cell)
    names = (
        (own["quoted"] or "").replace('""', '"') or (own["bare"] or "").strip() for own in entries
    )
    return [name for name in names if name]
